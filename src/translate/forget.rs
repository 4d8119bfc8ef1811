//! Keeps a costly walk going by replacing what both versions share with new symbols.
//!
//! Each run gives a new symbol the value that it replaces, so no run is lost. Some that cannot
//! happen are gained, which may invent an edit and never hides one.

use rustc_hash::FxHashMap;

use super::Walk;
use super::state::State;
use crate::logic::Bdd;
use crate::value::{IntType, Term};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Forgets {
    Nothing,
    Tests,
    TestsAndValues,
}

impl Walk<'_> {
    /// A new atom in place of a guard that is still open.
    pub(super) fn forgotten_test(&mut self, guard: Bdd, path: Bdd) -> Bdd {
        let mut outcomes = [guard, !guard].into_iter();
        if let Some(outcome) = outcomes.find(|&it| self.prover.bdds.implies(path, it)) {
            return Bdd::constant(outcome == guard);
        }
        let symbol = self.symbol(IntType::ANY);
        self.prover.guard(symbol)
    }

    /// For the pairs of values that both versions are about to merge, and that hold choices already.
    pub(super) fn forgotten_values(
        &mut self,
        first: &State,
        second: &State,
    ) -> FxHashMap<(Term, Term), Term> {
        let (mut holders, mut symbols) = (FxHashMap::default(), FxHashMap::default());
        if self.forgets < Forgets::TestsAndValues {
            return symbols;
        }
        let is_nested = |walk: &Self, a: Term, b: Term| {
            a != b && (walk.prover.terms.has_choice(a) || walk.prover.terms.has_choice(b))
        };
        for &(local, a) in &first.locals {
            let Some(b) = second.get(local).filter(|&b| is_nested(self, a, b)) else {
                continue;
            };
            let side = self.live_side(first.at, local);
            if *holders.entry((a, b)).or_insert(side) != side {
                symbols.insert((a, b), self.symbol(self.domain(local)));
            }
        }
        if is_nested(self, first.memory, second.memory) {
            symbols.insert((first.memory, second.memory), self.symbol(IntType::ANY));
        }
        symbols
    }
}
