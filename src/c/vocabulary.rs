//! Bounds the names that an expansion can hold, without making it.

use rustc_hash::FxHashSet;

use super::hash;
use super::preprocess::Table;

/// The words of some code and of every macro that it may reach.
pub struct Vocabulary {
    words: FxHashSet<u64>,
    /// For each first byte, a bit for the length of each word. The last bit is for all long ones.
    lengths: Box<[u64; 256]>,
    pastes: bool,
    /// It may hold the end of a declaration.
    pub ends_declarations: bool,
}

fn length_bit(length: usize) -> u64 {
    1 << length.min(63)
}

impl Vocabulary {
    pub fn new<'a>(table: &'a Table, code: impl Iterator<Item = &'a str>) -> Vocabulary {
        let mut vocabulary = Vocabulary {
            words: FxHashSet::default(),
            lengths: Box::new([0; 256]),
            pastes: false,
            ends_declarations: false,
        };
        let mut pending = Vec::from_iter(code);
        while !pending.is_empty() {
            while let Some(word) = pending.pop() {
                if vocabulary.add(word) {
                    pending.extend(table.body_words(word));
                }
            }
            // Pasting can make the name of a macro.
            if vocabulary.pastes {
                pending.extend(
                    table.macro_names().filter(|name| {
                        vocabulary.can_make(name) && !vocabulary.has(name.as_bytes())
                    }),
                );
            }
        }
        vocabulary
    }

    /// Whether the word is a new name or number.
    fn add(&mut self, word: &str) -> bool {
        self.pastes |= word == "##";
        self.ends_declarations |= matches!(word, ";" | "{" | "##");
        let Some(first) = word
            .bytes()
            .next()
            .filter(|first| !first.is_ascii_punctuation() || b"_$".contains(first))
        else {
            return false;
        };
        self.lengths[usize::from(first)] |= length_bit(word.len());
        self.words.insert(hash::of(word))
    }

    pub fn hashes(&self) -> impl Iterator<Item = u64> {
        self.words.iter().copied()
    }

    fn has(&self, word: &[u8]) -> bool {
        let is_possible =
            |&first: &u8| self.lengths[usize::from(first)] & length_bit(word.len()) != 0;
        word.first().is_some_and(is_possible)
            && self.words.contains(&xxhash_rust::xxh3::xxh3_64(word))
    }

    pub fn can_make(&self, name: &str) -> bool {
        let name = name.as_bytes();
        if !self.pastes || name.len() >= 64 {
            return self.pastes || self.has(name);
        }
        // A bit for each prefix that words can make.
        let mut reached = 1_u64;
        for (start, &first) in name.iter().enumerate() {
            let mut lengths = if reached >> start & 1 == 1 {
                self.lengths[usize::from(first)]
            } else {
                0
            };
            while let Some(word) = name.get(start..start + lengths.trailing_zeros() as usize) {
                reached |= u64::from(self.has(word)) << (start + word.len());
                lengths &= lengths - 1;
            }
            if reached >> (start + 1) == 0 {
                return false;
            }
        }
        true
    }
}
