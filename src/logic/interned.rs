//! Finds the position of a value in an arena, for hash-consing.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// Keeps a part of each hash beside the position, so that growing reads no value.
#[derive(Clone, Default)]
pub struct Interned(HashTable<(u32, u32)>);

#[derive(Clone, Copy)]
pub struct Key(u32);

impl Key {
    pub fn of(value: &impl Hash) -> Key {
        Key(FxBuildHasher.hash_one(value) as u32)
    }
}

/// The table takes some bits from each end.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Interned {
    pub fn find(&self, Key(hash): Key, is_at: impl Fn(u32) -> bool) -> Option<u32> {
        let is_same = |&(own, at): &(u32, u32)| own == hash && is_at(at);
        self.0.find(spread(hash), is_same).map(|it| it.1)
    }

    /// For a value that was not found.
    pub fn insert(&mut self, Key(hash): Key, at: u32) {
        self.0
            .insert_unique(spread(hash), (hash, at), |it| spread(it.0));
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }
}
