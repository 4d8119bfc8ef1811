//! Finds the position of a value in an arena, for hash-consing.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

const FEWEST_SLOTS: usize = 1 << 6;
/// A smaller table grows fourfold, as most are dropped before long.
const LARGE: usize = 1 << 14;

/// A table with linear probing. Most look-ups are of new values, and each touches one cache line,
/// where a general table's would touch two. Growing reads no value, as a slot holds its hash.
#[derive(Clone, Default)]
pub struct Interned {
    /// A hash, never zero, and a position.
    slots: Vec<(u32, u32)>,
    count: usize,
}

impl Interned {
    /// The position for which `is_at` holds. If there is none, the value is noted to be at `next`.
    #[inline]
    pub fn find_or_add(
        &mut self,
        value: &impl Hash,
        is_at: impl Fn(u32) -> bool,
        next: u32,
    ) -> Option<u32> {
        if 2 * self.count >= self.slots.len() {
            self.grow();
        }
        let hash = FxBuildHasher.hash_one(value) as u32 | 1 << 31;
        let slot = self.slot(hash, is_at);
        if slot.0 != 0 {
            return Some(slot.1);
        }
        *slot = (hash, next);
        self.count += 1;
        None
    }

    #[inline]
    fn slot(&mut self, hash: u32, is_at: impl Fn(u32) -> bool) -> &mut (u32, u32) {
        let (mask, mut at) = (self.slots.len() - 1, hash as usize);
        loop {
            let (own, position) = self.slots[at & mask];
            if own == 0 || own == hash && is_at(position) {
                return &mut self.slots[at & mask];
            }
            at += 1;
        }
    }

    #[cold]
    fn grow(&mut self) {
        let size = self.slots.len();
        let size = FEWEST_SLOTS.max(if size < LARGE { 4 * size } else { 2 * size });
        let old = std::mem::replace(&mut self.slots, vec![(0, 0); size]);
        for entry in old.into_iter().filter(|it| it.0 != 0) {
            *self.slot(entry.0, |_| false) = entry;
        }
    }
}
