//! Sets of positions in a function's code, and the search that fills them.

use std::collections::VecDeque;

/// A bit for each position from the least to the greatest, so a short life costs little.
#[derive(Default)]
pub struct Positions {
    first_word: usize,
    words: VecDeque<u64>,
}

impl Positions {
    pub fn contains(&self, at: usize) -> bool {
        let word = self.words.get((at / 64).wrapping_sub(self.first_word));
        word.is_some_and(|word| word >> (at % 64) & 1 == 1)
    }

    /// In increasing order.
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        let words = self.words.iter().zip(self.first_word..);
        words.flat_map(|(&word, index)| {
            let rests =
                std::iter::successors(Some(word), |&rest| Some(rest & rest.wrapping_sub(1)));
            let rests = rests.take_while(|&rest| rest != 0);
            rests.map(move |rest| 64 * index + rest.trailing_zeros() as usize)
        })
    }

    /// Whether it is new.
    fn insert(&mut self, at: usize) -> bool {
        if self.words.is_empty() {
            self.first_word = at / 64;
        }
        while at / 64 < self.first_word {
            self.words.push_front(0);
            self.first_word -= 1;
        }
        let index = at / 64 - self.first_word;
        if index >= self.words.len() {
            self.words.resize(index + 1, 0);
        }
        let (word, bit) = (&mut self.words[index], 1 << (at % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }
}

/// The starts, and all that `next` leads to from them.
pub fn reach<Next: Iterator<Item = usize>>(
    starts: &[usize],
    next: impl Fn(usize) -> Next,
) -> Positions {
    let (mut reached, mut pending) = (Positions::default(), starts.to_vec());
    pending.retain(|&start| reached.insert(start));
    while let Some(at) = pending.pop() {
        for next in next(at) {
            if reached.insert(next) {
                pending.push(next);
            }
        }
    }
    reached
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grows_in_both_directions() {
        let reached = reach(&[200], |at| {
            [63, 640, 64].into_iter().filter(move |_| at == 200)
        });
        assert_eq!(Vec::from_iter(reached.iter()), [63, 64, 200, 640]);
        assert!(reached.contains(640) && !reached.contains(0) && !reached.contains(704));
    }
}
