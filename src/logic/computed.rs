//! Recent conjunctions. A new one takes the place of any that hashes alike, so the table stays
//! small enough for the processor's cache. What it forgets depends only on the work done.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::Bdd;

const FEWEST_SLOTS: usize = 1 << 9;
/// Past this, the table grows only with the arena.
const MOST_SPARE_SLOTS: usize = 1 << 16;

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
    pub fn get(&self, f: Bdd, g: Bdd) -> Option<Conjunction> {
        match *self.slots.get(self.slot(f, g))? {
            [left, right, _] if (left, right) != (f, g) => None,
            [.., Bdd::TRUE] => Some(Conjunction::Possible),
            [.., result] => Some(Conjunction::Is(result)),
        }
    }

    /// Neither operand is constant. `nodes` is the size of the arena.
    pub fn insert(&mut self, f: Bdd, g: Bdd, result: Conjunction, nodes: usize) {
        self.inserted += 1;
        let size = self.slots.len();
        if 2 * self.inserted > size && size < MOST_SPARE_SLOTS.max(2 * nodes) {
            self.grow();
        }
        let slot = self.slot(f, g);
        self.slots[slot] = match result {
            Conjunction::Is(result) => [f, g, result],
            Conjunction::Possible => [f, g, Bdd::TRUE],
        };
    }

    fn grow(&mut self) {
        let empty = vec![[Bdd::FALSE; 3]; FEWEST_SLOTS.max(2 * self.slots.len())];
        for entry @ [f, g, _] in std::mem::replace(&mut self.slots, empty) {
            if f != Bdd::FALSE {
                let slot = self.slot(f, g);
                self.slots[slot] = entry;
            }
        }
    }

    fn slot(&self, f: Bdd, g: Bdd) -> usize {
        FxBuildHasher.hash_one((f, g)) as usize & self.slots.len().wrapping_sub(1)
    }
}
