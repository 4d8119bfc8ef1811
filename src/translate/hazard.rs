//! Loads and divisions are no events, but the new version must not fault where the old one did not.

use rustc_hash::FxHashMap;

use super::state::State;
use super::trace::only;
use super::{EditKind, Goal, Walk};
use crate::flow::NodeId;
use crate::logic::Bdd;
use crate::pair::Side;
use crate::value::{Op, Term};

/// How many of the old version's latest risks are compared by value, if none is spelled alike.
const MOST_COMPARED: usize = 12;

#[derive(Default)]
pub struct Hazards {
    /// What the old version has risked, and on which paths.
    taken: Vec<(Term, Bdd)>,
    by_term: FxHashMap<Term, Vec<usize>>,
    /// What the new version has risked before the old one.
    owed: Vec<(Term, NodeId, Bdd)>,
    /// The positions in `owed` that are still open.
    open: Vec<usize>,
}

impl Hazards {
    pub fn mark(&self) -> [usize; 2] {
        [self.taken.len(), self.owed.len()]
    }

    fn take(&mut self, hazard: Term, path: Bdd) {
        self.by_term
            .entry(hazard)
            .or_default()
            .push(self.taken.len());
        self.taken.push((hazard, path));
    }

    /// Also reopens what is owed, as what settled it may be among the paths.
    pub fn paths_since(&mut self, [taken, owed]: [usize; 2]) -> impl Iterator<Item = &mut Bdd> {
        self.open = (0..self.owed.len())
            .filter(|&index| self.owed[index].2 != Bdd::FALSE)
            .collect();
        self.taken[taken..]
            .iter_mut()
            .map(|entry| &mut entry.1)
            .chain(self.owed[owed..].iter_mut().map(|entry| &mut entry.2))
    }
}

impl Walk<'_> {
    pub(super) fn risk(&mut self, state: &State, side: Side, hazard: Term) {
        let hazard = self.prover.terms.split_fields(hazard).0;
        if self.goal == Goal::Observe
            || matches!(self.prover.terms.op(hazard), Some(Op::Address(..)))
        {
            return;
        }
        let path = self.not_risked(hazard, state.path);
        if path != Bdd::FALSE && side == Side::Old {
            self.hazards.take(hazard, state.path);
        } else if path != Bdd::FALSE {
            self.hazards.open.push(self.hazards.owed.len());
            self.hazards.owed.push((hazard, state.at.new, path));
        }
    }

    /// The part of `path` on which the old version has not taken this risk.
    fn not_risked(&mut self, hazard: Term, mut path: Bdd) -> Bdd {
        for &index in self
            .hazards
            .by_term
            .get(&hazard)
            .into_iter()
            .flatten()
            .rev()
        {
            let (bdds, taken) = (&mut self.prover.bdds, self.hazards.taken[index].1);
            if bdds.implies(path, taken) {
                return Bdd::FALSE;
            }
            if bdds.overlap(path, taken) {
                path = bdds.and(path, !taken);
            }
        }
        path
    }

    /// Runs before anything that might not return, as the old version's fault must come no later.
    pub(super) fn check_hazards(&mut self, state: &State) {
        for index in std::mem::take(&mut self.hazards.open) {
            let (hazard, node, owed) = self.hazards.owed[index];
            let owed = self.not_risked(hazard, owed);
            let (due, later) = (
                self.prover.bdds.and(owed, state.path),
                self.prover.bdds.and(owed, !state.path),
            );
            self.hazards
                .open
                .extend((later != Bdd::FALSE).then_some(index));
            if due == Bdd::FALSE {
                continue;
            }
            // After another difference a hazard is not reported, so it needs no closer look.
            let is_late = self
                .trace
                .edits
                .iter()
                .any(|edit| self.prover.bdds.overlap(edit.path, due));
            let uncovered = if is_late {
                due
            } else {
                self.uncovered(hazard, due)
            };
            if is_late || self.prover.is_possible(uncovered) {
                let kind = self.as_lifetime(hazard).unwrap_or(EditKind::Hazard(hazard));
                self.edit(state, kind, only(Side::New, node), uncovered);
            }
            self.hazards.take(hazard, due);
        }
    }

    fn uncovered(&mut self, hazard: Term, mut path: Bdd) -> Bdd {
        if let Some((Op::Opaque(name, _), &[divisor])) = self.prover.terms.application(hazard)
            && self.prover.terms.text(name) == crate::flow::DIVISION
        {
            let is_zero = !self.prover.guard(divisor);
            path = self.prover.bdds.and(path, is_zero);
        }
        let sort = self.as_lifetime(hazard);
        let latest = self.hazards.taken.iter().rev().copied();
        let alike = latest.filter(|&(other, _)| self.as_lifetime(other) == sort);
        for (other, taken) in Vec::from_iter(alike.take(MOST_COMPARED)) {
            let both = self.prover.bdds.and(path, taken);
            let unequal = self.prover.where_unequal(both, hazard, other);
            path = self.prover.bdds.ite(both, unequal, path);
        }
        path
    }
}
