//! Gives up on a path where one version jumps over much of what the other still runs.
//!
//! The reviewer needs the jump and the first things that it skips. The rest would repeat the
//! function, and every later difference on that path would be a consequence.

use super::state::State;
use super::trace::only;
use super::{Edit, EditKind, Goal, Walk};
use crate::flow::Step;
use crate::limits::Limit;
use crate::logic::Bdd;
use crate::pair::{Pair, Side};

/// The paths of one detour may skip this many times as much as each one.
const PATHS: usize = 2;
/// By what a thrifty walk divides the limit.
const SAVING: usize = 3;
/// What a thrifty walk counts for a turn of a loop that is out of step.
const EVENTS_PER_TURN: usize = 16;

impl Walk<'_> {
    /// Counts the event that `side` is about to run alone.
    pub(super) fn is_too_far_astray(&self, state: &mut State, side: Side) -> bool {
        let is_unedited = |node| {
            self.alignment
                .get(&self.prover.terms)
                .is_unedited(side, node)
        };
        if self.goal != Goal::Explain || !is_unedited(state.at[side]) {
            return false;
        }
        state.skipped += 1;
        let waiting = side.other();
        let is_of_this_detour = |edit: &&Edit| {
            (edit.since, edit.at[waiting]) == (state.since, state.at[waiting])
                && (edit.kind, edit.nodes[waiting]) == (EditKind::Event, None)
                && edit.path != Bdd::FALSE
                && edit.nodes[side].is_some_and(is_unedited)
        };
        let on_all_paths = self.trace.edits.iter().filter(is_of_this_detour).count();
        state.skipped.max(on_all_paths / PATHS + 1) > self.longest_detour()
    }

    /// For the `sides` that are about to pass a head or a latch. A turn that the other version does
    /// not make in the same loop needs an invariant of its own.
    pub(super) fn is_turn_too_far(&mut self, state: &State, sides: Pair<bool>) -> bool {
        if self.goal != Goal::Explain
            || !self.is_thrifty
            || self.longest_detour() >= EVENTS_PER_TURN
        {
            return false;
        }
        let alignment = self.alignment.get(&self.prover.terms);
        let is_out_of_step = |side: Side| match self.node(state, side).step {
            Step::Latch => !sides[side.other()],
            Step::Head { .. } => {
                alignment.is_unedited(side, state.at[side]) && !alignment.are_partners(state.at)
            }
            _ => false,
        };
        let mut recent = self.trace.edits.iter().filter(|it| it.since == state.since);
        Side::BOTH
            .into_iter()
            .any(|side| sides[side] && is_out_of_step(side))
            && (state.is_astray
                || state.skipped > 0
                || recent.any(|it| self.prover.bdds.implies(state.path, it.path)))
    }

    fn longest_detour(&self) -> usize {
        let limit = self.trace.limits.get(Limit::Detour);
        if self.is_thrifty {
            limit / SAVING
        } else {
            limit
        }
    }

    /// Whether the version has events of its own on this path, and then ends as it always did.
    fn has_told_more_than_its_end(&mut self, state: &State, side: Side) -> bool {
        let alignment = self.alignment.get(&self.prover.terms);
        let is_own = |it: &&Edit| {
            it.kind == EditKind::Event && it.since == state.since && it.nodes[side].is_some()
        };
        let mut own = self.trace.edits.iter().filter(is_own);
        alignment.is_unedited(side, state.at[side])
            && own.any(|it| self.prover.bdds.overlap(state.path, it.path))
    }

    /// Tells what the version that waits has done on its way, and drops the path.
    pub(super) fn abandon(&mut self, state: State, waiting: Side) {
        self.blame_since(&state, waiting);
        let end = self.event(&state, waiting).filter(|it| it.shown.is_some());
        if end.is_some_and(|it| match it.kind.ends_run() {
            true => !self.has_told_more_than_its_end(&state, waiting),
            false => self.program.is_fatal(waiting, state.at[waiting]),
        }) {
            self.edit(
                &state,
                EditKind::Event,
                only(waiting, state.at[waiting]),
                state.path,
            );
        }
        let skipping = waiting.other();
        self.edit(
            &state,
            EditKind::Rest,
            only(skipping, state.at[skipping]),
            state.path,
        );
        self.trace
            .cut_short
            .get_or_insert(self.trace.limits.exceeded(Limit::Detour));
    }
}
