//! Tells at a glance which files cannot hold a word, so that only the rest are lexed.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::memo::Generations;
use crate::tree::{ContentId, Tree};

/// A Bloom filter of a file's words, comments included. It is an eighth to a quarter of the
/// file's size, and lets about one absent word in a thousand through.
pub struct Sieve {
    bits: Vec<u64>,
}

/// A word, hashed once for all files. Only its length and eight bytes at each end count, which takes
/// no loop and no branch.
#[derive(Clone, Copy)]
pub struct Key(u64);

impl Key {
    pub fn of(word: &[u8]) -> Key {
        Key::within(word, 0..word.len())
    }

    #[inline]
    fn within(text: &[u8], word: Range<usize>) -> Key {
        let length = word.len().clamp(1, 8);
        let eight = |at: usize| {
            let padded = || std::array::from_fn(|index| *text.get(at + index).unwrap_or(&0));
            let bytes = text.get(at..).and_then(<[u8]>::first_chunk).copied();
            u64::from_le_bytes(bytes.unwrap_or_else(padded)) << (64 - 8 * length)
        };
        let [first, last] = [word.start, word.end.saturating_sub(length)].map(eight);
        let product = u128::from(first ^ 0x243F_6A88_85A3_08D3)
            * u128::from(last.wrapping_add(word.len() as u64) ^ 0x9E37_79B9_7F4A_7C15);
        Key(product as u64 ^ (product >> 64) as u64)
    }

    /// Stands for `#include` of a file with this name: its last word and its ending.
    pub fn of_include(name: &str) -> Key {
        let stem = &name.as_bytes()[..name.rfind('.').unwrap_or(0)];
        let start = stem.iter().rposition(|&byte| !is_in_word(byte));
        let last = &name[start.map_or(0, |at| at + 1)..];
        // A name such as `c++.h` has only its ending.
        Key::of(last.trim_start_matches('.').as_bytes())
    }
}

fn is_in_word(byte: u8) -> bool {
    // With no branch, so that the compiler can test many bytes at once.
    ((byte | 0x20).wrapping_sub(b'a') < 26)
        | (byte.wrapping_sub(b'0') < 10)
        | (byte == b'_')
        | (byte == b'$')
        | (byte >= 0x80)
}

/// A bit for each byte that is part of a word.
fn word_bits(block: &[u8; 64]) -> u64 {
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let flags = block.map(|byte| u8::from(is_in_word(byte)));
    let eights = flags.as_chunks().0.iter().rev();
    eights.fold(0, |bits, &eight| {
        bits << 8 | u64::from_le_bytes(eight).wrapping_mul(GATHER) >> 56
    })
}

/// Finds the ends of words 64 bytes at a time, as a branch for each byte is mostly mispredicted.
fn each_word(bytes: &[u8], mut visit: impl FnMut(Range<usize>)) {
    let (blocks, rest) = bytes.as_chunks::<64>();
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    // The start of a word that runs on from the block before.
    let mut open = None;
    for (index, block) in blocks.iter().chain([&last]).enumerate() {
        let bits = word_bits(block);
        let before = bits << 1 | u64::from(open.is_some());
        let (mut starts, mut ends) = (bits & !before, !bits & before);
        let take = |edges: &mut u64| {
            let at = 64 * index + edges.trailing_zeros() as usize;
            *edges &= *edges - 1;
            at
        };
        while ends != 0 {
            visit(open.take().unwrap_or_else(|| take(&mut starts))..take(&mut ends));
        }
        if starts != 0 {
            open = Some(take(&mut starts));
        }
    }
}

impl Sieve {
    pub fn new(bytes: &[u8]) -> Sieve {
        if has_split_word(bytes) || memchr::memchr(0, bytes).is_some() {
            // Spliced words and UTF-16 are left to the lexer.
            return Sieve { bits: vec![!0] };
        }
        let bits = vec![0; (bytes.len() / 64).next_power_of_two().max(8)];
        let mut sieve = Sieve { bits };
        let mut previous = 0..0;
        each_word(bytes, |word| {
            sieve.insert(Key::within(bytes, word.clone()));
            if matches!(bytes.get(word.end), Some(b'"' | b'>' | b')'))
                && word.start == previous.end + 1
            {
                sieve.insert(Key::within(bytes, previous.start..word.end));
            }
            previous = word;
        });
        sieve
    }

    /// A key's bits all lie in one word, so that it costs one access to memory.
    fn place(&self, key: Key) -> (usize, u64) {
        let bit = |shift: u32| 1 << (key.0 >> shift & 63);
        let index = (key.0 >> 24) as usize & (self.bits.len() - 1);
        (index, bit(0) | bit(6) | bit(12) | bit(18))
    }

    fn insert(&mut self, key: Key) {
        let (index, bits) = self.place(key);
        self.bits[index] |= bits;
    }

    pub fn may_hold(&self, key: Key) -> bool {
        let (index, bits) = self.place(key);
        self.bits[index] & bits == bits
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
pub struct Sieves(Generations<ContentId, Arc<OnceLock<Arc<Sieve>>>>);

impl Default for Sieves {
    fn default() -> Self {
        const GENERATION_BYTES: usize = 96 << 20;
        Sieves(Generations::new(GENERATION_BYTES))
    }
}

impl Sieves {
    /// `None` if there is no regular file at `path`.
    pub fn get(&self, tree: &dyn Tree, path: &str) -> Option<Arc<Sieve>> {
        let (slot, is_young) = self.0.entry(tree.id(path)?);
        // A file that cannot be read may hold anything.
        let bytes = || tree.read(path).unwrap_or_else(|_| Arc::new(vec![0]));
        let sieve = slot.get_or_init(|| Arc::new(Sieve::new(&bytes())));
        if !is_young {
            self.0.charge(size_of_val(&*sieve.bits));
        }
        Some(sieve.clone())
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
        assert!(Sieve::new(b"#include <c++.h>").may_hold(Key::of_include("c++.h")));
    }

    #[test]
    fn finds_words_at_every_offset() {
        for blanks in 0..130 {
            let text = format!("{}one_$ +é2", " ".repeat(blanks));
            let mut words = Vec::new();
            each_word(text.as_bytes(), |word| words.push(&text[word]));
            assert_eq!(words, ["one_$", "é2"]);
        }
    }

    #[test]
    fn holds_words_of_every_length_up_to_the_end_of_the_text() {
        for length in 1..140 {
            let word = String::from_iter(('a'..='z').cycle().take(length));
            for rest in ["", "+", " + 1234567890"] {
                let sieve = Sieve::new(format!("-{word}{rest}").as_bytes());
                assert!(sieve.may_hold(Key::of(word.as_bytes())));
                assert!(!sieve.may_hold(Key::of(format!("{word}_").as_bytes())));
            }
        }
    }

    #[test]
    fn a_word_split_across_lines_is_not_ruled_out() {
        assert!(Sieve::new(b"int a = LIM\\\nIT;").may_hold(Key::of(b"LIMIT")));
    }
}
