//! Loads and divisions are no events, but the new version must not fault where the old one did not.
//!
//! A call may free any memory, so a load before one says nothing of a load after it.

use rustc_hash::FxHashMap;

use super::state::State;
use super::trace::{Risk, only};
use super::{EditKind, Goal, Walk};
use crate::flow::{EventKind, NodeId, Step, divisor_of};
use crate::logic::Bdd;
use crate::pair::Side;
use crate::value::{Op, Term};

/// How many of the old version's latest risks are compared by value, if none is spelled alike.
const MOST_COMPARED: usize = 12;

#[derive(Default)]
pub struct Hazards {
    /// What the old version has risked, and on which paths. `None` is a call.
    taken: Vec<(Option<Term>, Bdd)>,
    by_term: FxHashMap<Option<Term>, Vec<usize>>,
    /// What the new version has risked before the old one.
    owed: Vec<Debt>,
    /// The positions in `owed` that are still open, each with what was left of its path.
    open: Vec<(usize, Option<Bdd>)>,
}

#[derive(Clone, Copy)]
struct Debt {
    hazard: Term,
    node: NodeId,
    path: Bdd,
    /// How many risks had been taken. No later call matters, as the debt is due before it.
    time: usize,
}

impl Hazards {
    pub fn mark(&self) -> [usize; 2] {
        [self.taken.len(), self.owed.len()]
    }

    pub fn note_call(&mut self, path: Bdd) {
        self.take(None, path);
    }

    fn positions(&self, hazard: Option<Term>) -> &[usize] {
        self.by_term.get(&hazard).map_or(&[], Vec::as_slice)
    }

    fn take(&mut self, hazard: Option<Term>, path: Bdd) {
        self.by_term
            .entry(hazard)
            .or_default()
            .push(self.taken.len());
        self.taken.push((hazard, path));
    }

    /// Also reopens what is owed, as what settled it may be among the paths.
    pub fn paths_since(&mut self, [taken, owed]: [usize; 2]) -> impl Iterator<Item = &mut Bdd> {
        self.open = (0..self.owed.len())
            .filter(|&index| self.owed[index].path != Bdd::FALSE)
            .map(|index| (index, None))
            .collect();
        self.taken[taken..]
            .iter_mut()
            .map(|entry| &mut entry.1)
            .chain(self.owed[owed..].iter_mut().map(|entry| &mut entry.path))
    }
}

impl Walk<'_> {
    pub(super) fn risk(&mut self, state: &State, side: Side, hazard: Term) {
        let terms = &mut self.prover.terms;
        let whole = terms.base(hazard);
        if self.goal == Goal::Observe || matches!(terms.op(whole), Some(Op::Address(..))) {
            return;
        }
        let hazard = terms.allocated_with(hazard);
        self.trace.risks.push(Risk {
            side,
            node: state.at[side],
            hazard,
            path: state.path,
        });
        if side == Side::Old {
            return self.hazards.take(Some(hazard), state.path);
        }
        let (node, time) = (state.at.new, self.hazards.taken.len());
        let path = self.not_risked(Debt {
            hazard,
            node,
            path: state.path,
            time,
        });
        if path != Bdd::FALSE {
            self.hazards.open.push((self.hazards.owed.len(), None));
            self.hazards.owed.push(Debt {
                hazard,
                node,
                path,
                time,
            });
        }
    }

    /// Whether the new version may have taken a risk on these paths that the old one has yet to.
    pub(super) fn may_owe(&mut self, paths: Bdd) -> bool {
        let Hazards { open, owed, .. } = &self.hazards;
        let mut debts = open.iter().map(|&(at, left)| left.unwrap_or(owed[at].path));
        debts.any(|it| self.prover.bdds.overlap(it, paths))
    }

    /// A later turn comes after the calls of the earlier ones.
    pub(super) fn start_hazards_of_turn(&mut self, state: &State) {
        let has_call = |side: Side| {
            // A `goto` may lead out of the loop and back in, which is a loop that ends later.
            let (mut at, mut end) = (state.at[side], 0);
            loop {
                end = end.max(self.latch_of(side, at).unwrap_or(0));
                let event = self.program.node(side, at).event();
                if at >= end || event.is_some_and(|it| matches!(it.kind, EventKind::Call(_))) {
                    return at < end;
                }
                at += 1;
            }
        };
        if Side::BOTH.into_iter().any(has_call) {
            self.hazards.note_call(state.path);
        }
        for side in Side::BOTH {
            for hazard in self.risks_of_event(state, side) {
                self.risk(state, side, hazard);
            }
        }
    }

    /// What a version that waits at an event has risked for it counts in the next turn.
    pub(super) fn check_hazards_of_turn(&mut self, state: &State) {
        for hazard in self.risks_of_event(state, Side::New) {
            let hazard = self.prover.terms.allocated_with(hazard);
            self.hazards.take(Some(hazard), state.path);
        }
        self.check_hazards(state);
    }

    /// The risks that every way to the version's event takes last, if it is at one.
    fn risks_of_event(&mut self, state: &State, side: Side) -> Vec<Term> {
        let (mut risks, mut assigned) = (Vec::new(), Vec::new());
        let end = self.event(state, side).map_or(0, |_| state.at[side]);
        for at in (0..end).rev() {
            let node = self.program.node(side, at);
            let is_current = |it| state.get(it).is_some() && !assigned.contains(&it);
            match node.step {
                _ if node.next != at + 1 => break,
                Step::Assign(local, _) => assigned.push(local),
                Step::Risk(term) if self.prover.terms.locals(term).all(is_current) => {
                    risks.push(self.evaluate(state, term))
                }
                Step::Risk(_) => {}
                _ => break,
            }
        }
        risks
    }

    /// The part of its path on which the old version has not taken this risk.
    fn not_risked(&mut self, debt: Debt) -> Bdd {
        let (hazard, mut path, calls) = (debt.hazard, debt.path, self.hazards.positions(None));
        let mut calls = match divisor_of(hazard, &self.prover.terms) {
            Some(_) => &[],
            None => &calls[..calls.partition_point(|&at| at < debt.time)],
        };
        let (bdds, mut lost) = (&mut self.prover.bdds, Bdd::FALSE);
        for &index in self.hazards.positions(Some(hazard)).iter().rev() {
            while let Some((&call, earlier)) = calls.split_last().filter(|it| *it.0 > index) {
                let called = self.hazards.taken[call].1;
                if bdds.implies(path, called) {
                    return bdds.or(lost, path);
                }
                if bdds.overlap(path, called) {
                    let part = bdds.and(path, called);
                    (lost, path) = (bdds.or(lost, part), bdds.and(path, !called));
                }
                calls = earlier;
            }
            let taken = self.hazards.taken[index].1;
            if bdds.implies(path, taken) {
                return lost;
            }
            if bdds.overlap(path, taken) {
                path = bdds.and(path, !taken);
            }
        }
        bdds.or(lost, path)
    }

    /// Runs before anything that might not return, as the old version's fault must come no later.
    pub(super) fn check_hazards(&mut self, state: &State) {
        for (index, left) in std::mem::take(&mut self.hazards.open) {
            if left.is_some_and(|it| !self.prover.bdds.overlap(it, state.path)) {
                self.hazards.open.push((index, left));
                continue;
            }
            let debt @ Debt { hazard, node, .. } = self.hazards.owed[index];
            let path = left.unwrap_or(debt.path);
            let owed = self.not_risked(Debt { path, ..debt });
            let (due, later) = (
                self.prover.bdds.and(owed, state.path),
                self.prover.bdds.and(owed, !state.path),
            );
            self.hazards
                .open
                .extend((later != Bdd::FALSE).then_some((index, Some(later))));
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
                self.not_risked(Debt {
                    path: due,
                    time: 0,
                    ..debt
                })
            } else {
                self.uncovered(Debt { path: due, ..debt })
            };
            if is_late || self.prover.is_possible(uncovered) {
                let kind = self.as_lifetime(hazard).unwrap_or(EditKind::Hazard(hazard));
                self.edit(state, kind, only(Side::New, node), uncovered);
            }
            self.hazards.take(Some(hazard), due);
        }
    }

    fn uncovered(&mut self, debt: Debt) -> Bdd {
        let (hazard, mut path) = (debt.hazard, debt.path);
        let divisor = divisor_of(hazard, &self.prover.terms);
        let sort = self.as_lifetime(hazard);
        if let Some(divisor) = divisor {
            let is_zero = !self.prover.guard(divisor);
            path = self.prover.bdds.and(path, is_zero);
        }
        let (mut lost, mut compared) = (Bdd::FALSE, 0);
        for index in (0..self.hazards.taken.len()).rev() {
            if path == Bdd::FALSE || compared == MOST_COMPARED {
                break;
            }
            match self.hazards.taken[index] {
                (None, called) if divisor.is_none() && index < debt.time => {
                    let bdds = &mut self.prover.bdds;
                    let part = bdds.and(path, called);
                    (lost, path) = (bdds.or(lost, part), bdds.and(path, !called));
                }
                (Some(other), taken) if self.as_lifetime(other) == sort => {
                    let both = self.prover.bdds.and(path, taken);
                    let unequal = self.prover.where_unequal(both, hazard, other);
                    path = self.prover.bdds.ite(both, unequal, path);
                    compared += 1;
                }
                _ => {}
            }
        }
        self.prover.bdds.or(lost, path)
    }
}
