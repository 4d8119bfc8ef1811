//! Hashes that stand for equality, so they must be strong and the same in every run.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

pub fn of(text: &str) -> u64 {
    xxh3_64(text.as_bytes())
}

pub fn digest(value: &impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

/// The hash of a sequence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Digest(pub u64);

impl Digest {
    pub fn text(self, text: &str) -> Digest {
        self.number(of(text))
    }

    pub fn number(self, number: u64) -> Digest {
        let both = u128::from(self.0) << 64 | u128::from(number);
        Digest(xxh3_64_with_seed(&both.to_le_bytes(), 1))
    }

    /// Adds numbers whose order does not matter.
    pub fn set(self, numbers: impl Iterator<Item = u64>) -> Digest {
        let mixed = numbers.map(|number| Digest(1).number(number).0);
        self.number(mixed.fold(0, u64::wrapping_add))
    }
}
