//! What `#if` lines and macros come to, shared by all units and versions that start alike.
//!
//! Either depends only on the directives before it. Most units of a project start with one header,
//! and the two versions of a unit agree at least up to the first header that changed.

use std::hash::Hash;
use std::sync::{Arc, OnceLock};

use super::meaning::Meanings;
use super::table::Logic;
use crate::memo::Generations;

/// Each answer takes a few hundred bytes.
const GENERATION_ANSWERS: usize = 40_000;

/// A hash of all that the walk has met so far.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Prefix(pub u64);

pub(super) struct Answers<K, V>(Generations<(Prefix, K), Arc<OnceLock<V>>>);

#[derive(Default)]
pub struct Prefixes {
    /// By region.
    pub(super) logic: Answers<u32, Logic>,
    /// By the name's last event, and the last time that a header from outside could undo an `#undef`.
    pub(super) meanings: Answers<(u32, u32), Meanings>,
}

impl<K: Eq + Hash, V> Default for Answers<K, V> {
    fn default() -> Self {
        Answers(Generations::new(GENERATION_ANSWERS))
    }
}

impl<K: Eq + Hash, V: Clone> Answers<K, V> {
    /// `work_out` asks only about what comes earlier, so no two threads wait for each other.
    pub fn get(&self, prefix: Prefix, key: K, work_out: impl FnOnce() -> V) -> V {
        let (slot, is_young) = self.0.entry((prefix, key));
        if !is_young {
            self.0.charge(1);
        }
        slot.get_or_init(work_out).clone()
    }
}
