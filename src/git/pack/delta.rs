//! Git's deltas: the sizes before and after, then orders to copy from the base or to insert.

/// Fills `result`, unless the delta is damaged or makes more than `most` bytes.
pub fn apply(mut delta: &[u8], base: &[u8], result: &mut Vec<u8>, most: usize) -> Option<()> {
    let (before, after) = (size(&mut delta)?, size(&mut delta)?);
    (before == base.len() && after <= most).then_some(())?;
    result.clear();
    result.reserve(after);
    while let Some(&order) = delta.split_off_first() {
        let part = match order {
            0 => return None,
            1..0x80 => delta.split_off(..usize::from(order))?,
            _ => {
                let start = sparse_number(order & 0xF, &mut delta)?;
                let length = match sparse_number(order >> 4 & 7, &mut delta)? {
                    0 => 0x10000,
                    length => length,
                };
                base.get(start..)?.get(..length)?
            }
        };
        (part.len() <= after - result.len()).then_some(())?;
        result.extend_from_slice(part);
    }
    (result.len() == after).then_some(())
}

/// Takes a number of seven bits a byte, the lowest first. `None` from 2²⁸ up.
pub fn size(bytes: &mut &[u8]) -> Option<usize> {
    let mut size = 0;
    for shift in [0, 7, 14, 21] {
        let byte = *bytes.split_off_first()?;
        size |= usize::from(byte & 0x7F) << shift;
        if byte & 0x80 == 0 {
            return Some(size);
        }
    }
    None
}

/// Takes a number of which only the bytes that `present` marks are written.
fn sparse_number(present: u8, bytes: &mut &[u8]) -> Option<usize> {
    let mut places = (0..4).filter(|place| present >> place & 1 == 1);
    places.try_fold(0, |number, place| {
        Some(number | usize::from(*bytes.split_off_first()?) << (8 * place))
    })
}
