//! A pack's index, in version 2: counts by first byte, sorted ids, checksums, and offsets.

use std::fs::File;
use std::path::Path;

use super::read_at;

type Id = [u8; 20];

const MAGIC: &[u8] = b"\xFFtOc\0\0\0\x02";
const HEAD: usize = MAGIC.len() + 4 * 256;
/// Ids are spread evenly, so this many around the likely place nearly always hold the one wanted.
const WINDOW: u64 = 128;
/// Marks an offset as a position in the table of 64-bit ones.
const IS_LARGE: u32 = 1 << 31;

pub struct Index {
    file: File,
    /// How many ids start with each byte or a lower one.
    counts: [u32; 256],
}

impl Index {
    pub fn open(path: &Path) -> Option<Index> {
        let file = File::open(path).ok()?;
        let head = read_array::<HEAD>(&file, 0)?;
        let (counts, _) = head.strip_prefix(MAGIC)?.as_chunks();
        let counts = std::array::from_fn(|byte| u32::from_be_bytes(counts[byte]));
        counts.is_sorted().then_some(Index { file, counts })
    }

    /// Where the object is in the pack.
    pub fn find(&self, id: &Id) -> Option<u64> {
        let (position, count) = (self.position(id)?, u64::from(self.counts[255]));
        let offsets = HEAD as u64 + 24 * count;
        let offset = u32::from_be_bytes(read_array(&self.file, offsets + 4 * position)?);
        if offset & IS_LARGE == 0 {
            return Some(offset.into());
        }
        let place = offsets + 4 * count + 8 * u64::from(offset ^ IS_LARGE);
        read_array(&self.file, place).map(u64::from_be_bytes)
    }

    fn position(&self, id: &Id) -> Option<u64> {
        let first = usize::from(id[0]);
        let mut low = u64::from(first.checked_sub(1).map_or(0, |it| self.counts[it]));
        let mut high = u64::from(self.counts[first]);
        let share = u64::from(u16::from_be_bytes([id[1], id[2]]));
        let mut likely = low + (((high - low) * share) >> 16);
        let mut buffer = [0; 20 * WINDOW as usize];
        while low < high {
            let start = likely.saturating_sub(WINDOW / 2).max(low);
            let end = high.min(start + WINDOW);
            let window = &mut buffer[..20 * (end - start) as usize];
            let (ids, _) = read_at(&self.file, HEAD as u64 + 20 * start, window)?.as_chunks();
            match ids.binary_search(id) {
                Ok(at) => return Some(start + at as u64),
                Err(0) => high = start,
                Err(at) if at == ids.len() => low = end,
                Err(_) => return None,
            }
            likely = low.midpoint(high);
        }
        None
    }
}

fn read_array<const N: usize>(file: &File, offset: u64) -> Option<[u8; N]> {
    read_at(file, offset, &mut [0; N])?.try_into().ok()
}
