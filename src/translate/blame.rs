//! Traces a value that differs to the assignments that made it differ.

use rustc_hash::{FxHashMap, FxHashSet};

use super::state::State;
use super::trace::only;
use super::{EditKind, Goal, Walk};
use crate::flow::{NodeId, Step};
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::value::{Local, Name, Op, Term};

/// How many assignments are looked back over.
const LONGEST_SEARCH: usize = 4_000;

#[derive(Clone, Copy)]
pub struct Assignment {
    side: Side,
    node: NodeId,
    local: Local,
    value: Term,
    pub path: Bdd,
    at: Pair<NodeId>,
    since: Pair<NodeId>,
}

#[derive(Default)]
struct Slice {
    /// Assignments that the other version does not make, and where.
    culprits: Vec<(Assignment, Bdd)>,
    /// Assignments that read the same in both versions and give different values, the latest first.
    suspects: Vec<(Assignment, Bdd)>,
    names: FxHashSet<Name>,
}

fn recent(all: &[Assignment]) -> &[Assignment] {
    &all[all.len().saturating_sub(LONGEST_SEARCH)..]
}

impl Walk<'_> {
    pub(super) fn assign(&mut self, state: &mut State, side: Side, local: Local, value: Term) {
        if self.lives[local.0 as usize].is_some() {
            state.set(local, value);
            if self.goal == Goal::Explain {
                self.assignments.push(Assignment {
                    side,
                    node: state.at[side],
                    local,
                    value,
                    path: state.path,
                    at: state.at,
                    since: state.since,
                });
            }
        }
    }

    /// The locals that each version's next step reads.
    pub(super) fn reads(&self, state: &State) -> Pair<Vec<Local>> {
        Pair::from_fn(|side| self.read_by(side, state.at[side]))
    }

    fn read_by(&self, side: Side, node: NodeId) -> Vec<Local> {
        self.program
            .node(side, node)
            .terms()
            .iter()
            .flat_map(|&term| self.prover.terms.locals(term))
            .collect()
    }

    pub(super) fn name_of(&self, local: Local) -> Option<Name> {
        self.program.variables[local.0 as usize].name
    }

    /// Records the assignments behind a difference in `region`, if they and the earlier edits
    /// account for all of it. The variables then count as equal, so that the cause is told once.
    pub(super) fn blame(
        &mut self,
        state: &mut State,
        reads: Pair<Vec<Local>>,
        region: Bdd,
    ) -> bool {
        let Slice {
            mut culprits,
            suspects,
            names,
        } = self.slice(reads, region);
        let mut open = culprits
            .iter()
            .fold(region, |open, &(_, path)| self.prover.bdds.and(open, !path));
        let mut open_by_side = Pair {
            old: open,
            new: open,
        };
        for (suspect, path) in suspects.into_iter().rev() {
            if self.prover.bdds.and(open_by_side[suspect.side], path) != Bdd::FALSE {
                open_by_side[suspect.side] =
                    self.prover.bdds.and(open_by_side[suspect.side], !path);
                open = self.prover.bdds.and(open, !path);
                culprits.push((suspect, path));
            }
        }
        let is_accounted_for = !culprits.is_empty() && !self.prover.is_possible(open);
        if !is_accounted_for && !self.is_aftermath(state, open) {
            return false;
        }
        culprits.sort_by_key(|(culprit, _)| (culprit.side, culprit.node));
        for (culprit, path) in culprits {
            let is_event = self
                .program
                .node(culprit.side, culprit.node)
                .event()
                .is_some();
            let edit = self.edit(
                state,
                if is_event {
                    EditKind::Event
                } else {
                    EditKind::Assignment
                },
                only(culprit.side, culprit.node),
                path,
            );
            (edit.at, edit.since, edit.context) = (culprit.at, culprit.since, None);
        }
        for (name, namesakes) in self.namesakes(state) {
            if names.contains(&name) {
                let value = self.value_of(state, namesakes.old);
                state.set(namesakes.new, value);
            }
        }
        true
    }

    /// Records the assignments that only `side` has made since the versions last did the same.
    pub(super) fn blame_since(&mut self, state: &State, side: Side) {
        let all = std::mem::take(&mut self.assignments);
        let recent = recent(&all);
        for own in recent
            .iter()
            .filter(|own| own.side == side && own.since == state.since)
        {
            let is_told = self.name_of(own.local).is_some()
                && self.live_side(state.at, own.local).is_some()
                && !matches!(self.prover.terms.op(own.value), Some(Op::Undefined(..)));
            if is_told
                && self.prover.bdds.implies(state.path, own.path)
                && self.counterparts(own, recent) == [Bdd::FALSE; 2]
            {
                let edit = self.edit(state, EditKind::Assignment, only(side, own.node), own.path);
                (edit.at, edit.context) = (own.at, None);
            }
        }
        self.assignments = all;
    }

    /// The live variables that both versions have under one name.
    pub(super) fn namesakes(&self, state: &State) -> Vec<(Name, Pair<Local>)> {
        let mut by_name = std::collections::BTreeMap::<Name, Pair<Option<Local>>>::new();
        for &(local, _) in &state.locals {
            if let Some((name, side)) = self.name_of(local).zip(self.live_side(state.at, local)) {
                by_name.entry(name).or_default()[side] = Some(local);
            }
        }
        by_name
            .into_iter()
            .filter_map(|(name, locals)| {
                Some((
                    name,
                    Pair {
                        old: locals.old?,
                        new: locals.new?,
                    },
                ))
            })
            .collect()
    }

    fn slice(&mut self, reads: Pair<Vec<Local>>, region: Bdd) -> Slice {
        let all = std::mem::take(&mut self.assignments);
        let recent = recent(&all);
        let mut wanted: FxHashMap<Local, Bdd> = reads
            .old
            .into_iter()
            .chain(reads.new)
            .map(|local| (local, region))
            .collect();
        let mut slice = Slice::default();
        for assignment in recent.iter().rev() {
            let Some(paths) = wanted.get_mut(&assignment.local) else {
                continue;
            };
            if !self.prover.bdds.overlap(*paths, assignment.path) {
                continue;
            }
            let reached = self.prover.bdds.and(*paths, assignment.path);
            *paths = self.prover.bdds.and(*paths, !assignment.path);
            let name = self.name_of(assignment.local);
            slice.names.extend(name);
            let [alike, agreed] = self.counterparts(assignment, recent);
            let (differing, disagreed) = (
                self.prover.bdds.and(reached, !agreed),
                self.prover.bdds.and(assignment.path, !agreed),
            );
            if differing == Bdd::FALSE
                || matches!(
                    self.prover.terms.op(assignment.value),
                    Some(Op::Undefined(..))
                )
            {
                continue;
            }
            let is_copy = name.is_none()
                && matches!(
                    self.program.node(assignment.side, assignment.node).step,
                    Step::Assign(..)
                );
            let followed = if is_copy {
                differing
            } else {
                self.prover.bdds.and(differing, alike)
            };
            if followed != differing {
                slice
                    .culprits
                    .push((*assignment, self.prover.bdds.and(disagreed, !alike)));
            }
            if followed != Bdd::FALSE {
                slice.suspects.push((*assignment, disagreed));
                for local in self.read_by(assignment.side, assignment.node) {
                    let paths = wanted.entry(local).or_insert(Bdd::FALSE);
                    *paths = self.prover.bdds.or(*paths, followed);
                }
            }
        }
        self.assignments = all;
        slice
    }

    /// Where the other version makes an assignment that reads the same, and where one that gives
    /// the same value.
    fn counterparts(&mut self, own: &Assignment, all: &[Assignment]) -> [Bdd; 2] {
        let (text, name, mut found) = (
            self.program.text(own.side, own.node),
            self.name_of(own.local),
            [Bdd::FALSE; 2],
        );
        let others = all.iter().filter(|other| other.side != own.side);
        let is_twin = |other: &Assignment| {
            (other.path, other.value) == (own.path, own.value)
                && self.program.text(other.side, other.node) == text
                && self.name_of(other.local) == name
        };
        if own.path != Bdd::FALSE && others.clone().any(is_twin) {
            return [own.path; 2];
        }
        for other in others {
            let (is_alike, is_namesake) = (
                self.program.text(other.side, other.node) == text,
                self.name_of(other.local) == name,
            );
            if !is_namesake
                || !(is_alike || other.value == own.value)
                || !self.prover.bdds.overlap(own.path, other.path)
            {
                continue;
            }
            if is_alike {
                found[0] = self.prover.bdds.or(found[0], other.path);
            }
            if other.value == own.value
                && (is_alike || name.is_some() || self.prover.terms.constant(own.value).is_none())
            {
                found[1] = self.prover.bdds.or(found[1], other.path);
            }
        }
        found
    }

    /// Tells of a variable that starts or steps differently, and not of each use of it in the loop.
    pub(super) fn blame_loop_variables(&mut self, state: &mut State) {
        for (_, locals) in self.namesakes(state) {
            let values = locals.map(|local| self.value_of(state, local));
            let matters = |side: Side| {
                self.body(side, state.at[side])
                    .iter()
                    .any(|node| node.assigned() == Some(locals[side]))
            };
            if values.old != values.new
                && Side::BOTH.into_iter().any(matters)
                && Side::BOTH
                    .into_iter()
                    .all(|side| self.is_read(side, state.at[side], locals[side]))
            {
                let region = self
                    .prover
                    .where_unequal(state.path, values.old, values.new);
                if region != Bdd::FALSE {
                    self.blame(state, locals.map(|local| vec![local]), region);
                }
            }
        }
    }

    /// Whether some path reads the local before it assigns to it.
    fn is_read(&self, side: Side, from: NodeId, local: Local) -> bool {
        let (mut pending, mut seen) = (vec![from], FxHashSet::default());
        while let Some(node) = pending.pop().map(|node| self.program.node(side, node)) {
            if node
                .terms()
                .iter()
                .any(|&term| self.prover.terms.locals(term).any(|read| read == local))
            {
                return true;
            }
            pending.extend(
                node.successors()
                    .filter(|&next| node.assigned() != Some(local) && seen.insert(next)),
            );
        }
        false
    }
}
