//! Tells at a glance which files cannot hold a word, so that only the rest are lexed.

use std::hash::Hasher;
use std::sync::{Arc, Mutex};

use rustc_hash::{FxHashMap, FxHasher};

use crate::tree::{ContentId, Tree};

/// A Bloom filter of a file's words, comments included. It is an eighth to a quarter of the
/// file's size, and lets about one absent word in a thousand through.
pub struct Sieve {
    bits: Vec<u64>,
}

/// A word, hashed once for all files.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key(u64);

impl Key {
    pub fn of(word: &[u8]) -> Key {
        let mut hasher = FxHasher::default();
        hasher.write(word);
        Key(hasher.finish())
    }

    /// Stands for `#include` of a file with this name: its last word and its ending.
    pub fn of_include(name: &str) -> Key {
        let stem = &name.as_bytes()[..name.rfind('.').unwrap_or(0)];
        let start = stem.iter().rposition(|&byte| !is_in_word(byte));
        Key::of(&name.as_bytes()[start.map_or(0, |at| at + 1)..])
    }
}

fn is_in_word(byte: u8) -> bool {
    const TABLE: [bool; 256] = {
        let mut table = [true; 256];
        let mut byte = 0u8;
        while byte < 128 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$';
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

impl Sieve {
    pub fn new(bytes: &[u8]) -> Sieve {
        if has_split_word(bytes) || memchr::memchr(0, bytes).is_some() {
            // Spliced words and UTF-16 are left to the lexer.
            return Sieve { bits: vec![!0] };
        }
        let bits = vec![0; (bytes.len() / 64).next_power_of_two().max(8)];
        let mut sieve = Sieve { bits };
        let (mut at, mut previous) = (0, 0);
        while let Some(skipped) = bytes[at..].iter().position(|&byte| is_in_word(byte)) {
            let start = at + skipped;
            let length = bytes[start..].iter().position(|&byte| !is_in_word(byte));
            at = length.map_or(bytes.len(), |length| start + length);
            sieve.insert(Key::of(&bytes[start..at]));
            if matches!(bytes.get(at), Some(b'"' | b'>')) && skipped == 1 {
                sieve.insert(Key::of(&bytes[previous..at]));
            }
            previous = start;
        }
        sieve
    }

    fn positions(&self, key: Key) -> [usize; 3] {
        let mask = self.bits.len() * 64 - 1;
        [0, 21, 42].map(|shift| key.0.rotate_right(shift) as usize & mask)
    }

    fn insert(&mut self, key: Key) {
        for position in self.positions(key) {
            self.bits[position / 64] |= 1 << (position % 64);
        }
    }

    pub fn may_hold(&self, key: Key) -> bool {
        let is_set = |position: usize| self.bits[position / 64] >> (position % 64) & 1 == 1;
        self.positions(key).into_iter().all(is_set)
    }
}

fn has_split_word(bytes: &[u8]) -> bool {
    memchr::memchr_iter(b'\\', bytes).any(|at| {
        let (&[.., before], [_, b'\n', after, ..] | [_, b'\r', b'\n', after, ..]) =
            bytes.split_at(at)
        else {
            return false;
        };
        is_in_word(before) && is_in_word(*after)
    })
}

/// The sieves of the files read so far, shared by the commits of a range.
#[derive(Default)]
pub struct Sieves(Mutex<(FxHashMap<ContentId, Arc<Sieve>>, usize)>);

impl Sieves {
    const MOST_BYTES: usize = 128 << 20;

    /// `None` if there is no regular file at `path`.
    pub fn get(&self, tree: &dyn Tree, path: &str) -> Option<Arc<Sieve>> {
        let lock = || self.0.lock().expect("nothing panics under this lock");
        let id = tree.id(path)?;
        if let Some(sieve) = lock().0.get(&id) {
            return Some(sieve.clone());
        }
        // A file that cannot be read may hold anything.
        let sieve = Arc::new(Sieve::new(tree.read(path).as_deref().unwrap_or(&[0])));
        let (known, bytes) = &mut *lock();
        *bytes += sieve.bits.len() * 8;
        if *bytes > Self::MOST_BYTES {
            (*known, *bytes) = Default::default();
        }
        known.insert(id, sieve.clone());
        Some(sieve)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holds_whole_words_and_included_names() {
        let sieve = Sieve::new(b"#include \"net/my-conn.c\"\nint a = LIMIT_MAX;");
        assert!(sieve.may_hold(Key::of(b"LIMIT_MAX")));
        assert!(sieve.may_hold(Key::of_include("my-conn.c")));
        assert!(!sieve.may_hold(Key::of(b"LIMIT")));
        assert!(!sieve.may_hold(Key::of_include("my-conn.h")));
    }

    #[test]
    fn a_word_split_across_lines_is_not_ruled_out() {
        assert!(Sieve::new(b"int a = LIM\\\nIT;").may_hold(Key::of(b"LIMIT")));
    }
}
