//! The paper's `Distance`: a scored edit distance, by dynamic programming.
//!
//! As in the paper there is no insertion: a symbol is removed from the other string instead.

/// One step of an alignment. The numbers are positions in the old and the new string.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    /// The two symbols correspond: a match if they are the same, and otherwise a replacement.
    Pair {
        old: usize,
        new: usize,
    },
    RemoveOld(usize),
    RemoveNew(usize),
}

/// The most cells that the table may have. Longer strings are aligned within a band around the
/// diagonal, which may miss the cheapest alignment but keeps time and memory bounded.
const MAX_CELLS: usize = 4 << 20;

/// Most strings differ in a few places, so a narrow band is tried first.
const FIRST_MARGIN: usize = 16;

#[derive(Clone, Copy)]
enum Step {
    Pair,
    RemoveOld,
    RemoveNew,
}

/// The cheapest way to make two strings equal, in order of position.
///
/// `score(old, new)` is the cost of pairing two symbols, or `None` if they cannot correspond.
/// Ties go to pairing early, and then to removing from the old string first.
pub fn align(
    old_len: usize,
    new_len: usize,
    score: impl Fn(usize, usize) -> Option<u32>,
    remove_cost: u32,
) -> Vec<Edit> {
    let (skew, widest) = (
        old_len.abs_diff(new_len),
        (MAX_CELLS / (old_len + 1)).max(1),
    );
    let mut margin = FIRST_MARGIN;
    loop {
        let reach = widest.min(skew + margin);
        let (cost, edits) = within_band(old_len, new_len, &score, remove_cost, reach);
        // To leave the band takes so many removals, so a cheaper alignment is the best of all (Ukkonen).
        if reach == widest || cost < u64::from(remove_cost) * (skew + 2 * margin) as u64 {
            return edits;
        }
        margin *= 8;
    }
}

/// The cheapest alignment that keeps within `reach` of the diagonal, and its cost.
fn within_band(
    old_len: usize,
    new_len: usize,
    score: impl Fn(usize, usize) -> Option<u32>,
    remove_cost: u32,
    reach: usize,
) -> (u64, Vec<Edit>) {
    const UNREACHABLE: u64 = u64::MAX / 2;
    let band = |old: usize| {
        let diagonal = |row: usize| row * new_len / old_len.max(1);
        diagonal(old).saturating_sub(reach)..=(diagonal(old + 1) + reach).min(new_len)
    };

    // Costs are of the suffixes, so that the steps can be read off from the front.
    let mut steps = vec![Vec::new(); old_len + 1];
    let (mut below, mut row) = (
        vec![UNREACHABLE; new_len + 2],
        vec![UNREACHABLE; new_len + 2],
    );
    for old in (0..=old_len).rev() {
        row[band(old).end() + 1] = UNREACHABLE;
        for new in band(old).rev() {
            let paired = (old < old_len && new < new_len)
                .then(|| score(old, new))
                .flatten()
                .map_or(UNREACHABLE, |cost| below[new + 1] + u64::from(cost));
            let options = [
                (paired, Step::Pair),
                (below[new] + u64::from(remove_cost), Step::RemoveOld),
                (row[new + 1] + u64::from(remove_cost), Step::RemoveNew),
            ];
            let (cost, step) = options
                .into_iter()
                .min_by_key(|&(cost, _)| cost)
                .expect("there are three options");
            row[new] = if (old, new) == (old_len, new_len) {
                0
            } else {
                cost
            };
            steps[old].push(step);
        }
        std::mem::swap(&mut below, &mut row);
    }

    let (mut old, mut new, mut edits) = (0, 0, Vec::new());
    while (old, new) != (old_len, new_len) {
        let (edit, next) = match steps[old][band(old).end() - new] {
            Step::Pair => (Edit::Pair { old, new }, (old + 1, new + 1)),
            Step::RemoveOld => (Edit::RemoveOld(old), (old + 1, new)),
            Step::RemoveNew => (Edit::RemoveNew(new), (old, new + 1)),
        };
        edits.push(edit);
        (old, new) = next;
    }
    (below[0], edits)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Replacing costs 3 and removing 2. Small letters and capitals do not correspond.
    fn score(old: u8, new: u8) -> Option<u32> {
        (old.is_ascii_lowercase() == new.is_ascii_lowercase()).then_some(if old == new {
            0
        } else {
            3
        })
    }

    fn cost(old: &[u8], new: &[u8]) -> u32 {
        let edits = align(old.len(), new.len(), |i, j| score(old[i], new[j]), 2);
        let costs = edits.iter().map(|edit| match *edit {
            Edit::Pair { old: i, new: j } => score(old[i], new[j]).unwrap(),
            Edit::RemoveOld(_) | Edit::RemoveNew(_) => 2,
        });
        costs.sum()
    }

    /// The recursion as the paper prints it.
    fn exponential(old: &[u8], new: &[u8]) -> u32 {
        let ([a, old_rest @ ..], [b, new_rest @ ..]) = (old, new) else {
            return 2 * (old.len() + new.len()) as u32;
        };
        let removed = 2 + exponential(old_rest, new).min(exponential(old, new_rest));
        score(*a, *b).map_or(removed, |cost| {
            removed.min(cost + exponential(old_rest, new_rest))
        })
    }

    #[test]
    fn agrees_with_the_recursion() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut string = || -> Vec<u8> {
            (0..rng.usize(..7))
                .map(|_| b"abAB"[rng.usize(..4)])
                .collect()
        };
        for _ in 0..300 {
            let (old, new) = (string(), string());
            assert_eq!(cost(&old, &new), exponential(&old, &new));
        }
    }

    #[test]
    fn a_narrow_band_gives_what_the_whole_table_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for moved in [3, 15, 40, 150] {
            let old = Vec::from_iter((0..400).map(|_| random.alphabetic() as u8));
            let new = [&old[moved..], &old[..moved / 2]].concat();
            let score = |at: usize, other: usize| score(old[at], new[other]);
            let whole = within_band(old.len(), new.len(), score, 2, old.len()).1;
            assert_eq!(align(old.len(), new.len(), score, 2), whole);
        }
    }

    #[test]
    fn long_strings_are_aligned_within_a_band() {
        let old: Vec<u8> = (0..3_000).map(|i| b'A' + (i * i % 23) as u8).collect();
        assert_eq!(cost(&old, &old[5..]), 10);
    }
}
