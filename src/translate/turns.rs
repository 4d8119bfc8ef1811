//! At a loop's head or latch: which version goes on, or whether both do.

use super::state::State;
use super::{Goal, Walk};
use crate::flow::{EventKind, NodeId, Step};
use crate::pair::{Pair, Side};

impl Walk<'_> {
    /// One version or both are at a head or a latch. The other is at an event.
    pub(super) fn loop_step(&mut self, state: State) {
        let is_ended = |side| {
            self.event(&state, side)
                .is_some_and(|event| matches!(event.kind, EventKind::Blocked | EventKind::Absent))
        };
        if let Some(side) = Side::BOTH.into_iter().find(|&side| is_ended(side)) {
            return self.alone(state, side);
        }
        let latches = Pair::from_fn(|side| matches!(self.node(&state, side).step, Step::Latch));
        let goes = match (latches.old, latches.new) {
            (true, true) => self.inner_latch(&state),
            (true, false) => Some(self.latch_or_other(&state, Side::Old)),
            (false, true) => Some(self.latch_or_other(&state, Side::New)),
            (false, false) => self.head_or_other(&state),
        };
        if state.is_astray && goes.is_none() {
            return self.rejoin(state);
        }
        let sides = Pair::from_fn(|side| goes.is_none_or(|goes| goes == side));
        match goes.unwrap_or(Side::Old) {
            side if self.is_turn_too_far(&state, sides) => self.abandon(state, side.other()),
            side if latches[side] => self.cross_latches(state, sides),
            side if self.event(&state, side).is_some() => self.alone(state, side),
            _ => {
                self.check_lifetimes_of_loop(&state);
                self.enter(state, sides)
            }
        }
    }

    fn can_go_alone(&self, state: &State, side: Side) -> bool {
        self.goal != Goal::Prove && !self.node(state, side).ends_run()
    }

    /// A version at the end of its turn waits for the other to finish the same turn.
    fn latch_or_other(&self, state: &State, side: Side) -> Side {
        let (other, companions) = (side.other(), self.loops.companions(side, state.at[side]));
        let is_inside = |&head: &NodeId| {
            head < state.at[other] && Some(state.at[other]) < self.latch_of(other, head)
        };
        if self.can_go_alone(state, other) && companions.iter().any(is_inside) {
            other
        } else {
            side
        }
    }

    /// Of two versions at latches, the one whose loop lies inside the loop that the other turns with.
    fn inner_latch(&self, state: &State) -> Option<Side> {
        let head = self.node(state, Side::New).next;
        let companions = self.loops.companions(Side::Old, state.at.old);
        if self.trace.edits.is_empty() || companions.contains(&head) {
            return None;
        }
        let waits = |side: &Side| self.latch_or_other(state, *side) != *side;
        Side::BOTH.into_iter().find(waits).map(Side::other)
    }

    /// `None` if both versions are at heads, and start a turn together.
    fn head_or_other(&self, state: &State) -> Option<Side> {
        let advice = || {
            self.alignment
                .get(&self.prover.terms)
                .side_to_go_alone(state.at)
        };
        match Side::BOTH
            .into_iter()
            .find(|&side| self.event(state, side).is_some())
        {
            None if self.goal == Goal::Prove
                || self.loops.has_visited(state.at)
                || self.are_loops_alike(state) =>
            {
                None
            }
            None => advice(),
            Some(side) if !self.can_go_alone(state, side) => Some(side.other()),
            Some(side)
                if self
                    .event(state, side)
                    .is_some_and(|event| event.shown.is_none()) =>
            {
                Some(side)
            }
            // The other version may turn for ever, and then this event would never be told.
            Some(side)
                if self
                    .alignment
                    .get(&self.prover.terms)
                    .is_alone(side, state.at[side])
                    && self.has_turned_alone(state, side.other()) =>
            {
                Some(side)
            }
            Some(_) => advice(),
        }
    }

    pub(super) fn are_loops_alike(&self, state: &State) -> bool {
        let shape = |side| {
            (
                self.program.text(side, state.at[side]),
                self.latch_of(side, state.at[side])
                    .map(|latch| latch - state.at[side]),
            )
        };
        shape(Side::Old) == shape(Side::New)
    }
}
