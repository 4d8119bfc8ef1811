//! Collections of terms for the inner loops, where a hash table would cost more than the work.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{FEW, Term};

/// A map that is filled and emptied many times.
pub struct TermTable<V> {
    /// By term. An entry of an earlier round is absent.
    entries: Vec<(u32, Option<V>)>,
    round: u32,
    count: usize,
}

impl<V> Default for TermTable<V> {
    fn default() -> Self {
        TermTable {
            entries: Vec::new(),
            round: 0,
            count: 0,
        }
    }
}

impl<V: Copy> TermTable<V> {
    #[inline]
    pub fn get(&self, term: Term) -> Option<V> {
        let &(round, value) = self.entries.get(term.0 as usize)?;
        value.filter(|_| round == self.round)
    }

    /// Returns the value that it had.
    #[inline]
    pub fn insert(&mut self, term: Term, value: V) -> Option<V> {
        let (index, earlier) = (term.0 as usize, self.get(term));
        if index >= self.entries.len() {
            self.entries
                .resize((index + 1).next_power_of_two(), (0, None));
        }
        self.entries[index] = (self.round, Some(value));
        self.count += usize::from(earlier.is_none());
        earlier
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn clear(&mut self) {
        (self.round, self.count) = (self.round.wrapping_add(1), 0);
        if self.round == 0 {
            self.entries.clear();
        }
    }
}

/// A set that is nearly always small.
#[derive(Default)]
pub struct TermSet {
    few: SmallVec<[Term; FEW]>,
    others: FxHashSet<Term>,
}

impl TermSet {
    /// Whether it is new.
    #[inline]
    pub fn insert(&mut self, term: Term) -> bool {
        if self.few.contains(&term) {
            return false;
        }
        if self.few.len() == FEW {
            return self.others.insert(term);
        }
        self.few.push(term);
        true
    }
}
