//! Recent conjunctions. A new one takes the place of any that hashes alike, so the table stays
//! small enough for the processor's cache. What it forgets depends only on the work done.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::Bdd;

const FEWEST_SLOTS: usize = 1 << 9;
/// Past this, the table grows only with the arena.
const MOST_SPARE_SLOTS: usize = 1 << 16;

const EMPTY: [Bdd; 3] = [Bdd::FALSE; 3];

#[derive(Clone, Copy)]
pub enum Conjunction {
    Is(Bdd),
    /// It is not false, and was not built.
    Possible,
}

#[derive(Default)]
pub struct Computed {
    /// No conjunction has `TRUE` for its result, so that stands for [`Conjunction::Possible`].
    slots: Vec<[Bdd; 3]>,
    inserted: usize,
}

impl Computed {
    #[inline]
    pub fn get(&self, f: Bdd, g: Bdd) -> Option<Conjunction> {
        match *self.slots.get(self.slot(f, g))? {
            [left, right, _] if (left, right) != (f, g) => None,
            [.., Bdd::TRUE] => Some(Conjunction::Possible),
            [.., result] => Some(Conjunction::Is(result)),
        }
    }

    /// Neither operand is constant. `nodes` is the size of the arena.
    #[inline]
    pub fn insert(&mut self, f: Bdd, g: Bdd, result: Conjunction, nodes: usize) {
        self.inserted += 1;
        let size = self.slots.len();
        if 2 * self.inserted > size && size < MOST_SPARE_SLOTS.max(nodes) {
            self.grow();
        }
        let slot = self.slot(f, g);
        self.slots[slot] = match result {
            Conjunction::Is(result) => [f, g, result],
            Conjunction::Possible => [f, g, Bdd::TRUE],
        };
    }

    #[cold]
    fn grow(&mut self) {
        let size = self.slots.len();
        self.slots.resize(FEWEST_SLOTS.max(2 * size), EMPTY);
        // An entry stays where it is, or moves to the new half.
        for at in 0..size {
            let entry @ [f, g, _] = std::mem::replace(&mut self.slots[at], EMPTY);
            if entry != EMPTY {
                let slot = self.slot(f, g);
                self.slots[slot] = entry;
            }
        }
    }

    fn slot(&self, f: Bdd, g: Bdd) -> usize {
        FxBuildHasher.hash_one((f, g)) as usize & self.slots.len().wrapping_sub(1)
    }
}
