//! Gives up on a path where one version jumps over much of what the other still runs.
//!
//! The reviewer needs the jump and the first things that it skips. The rest would repeat the
//! function, and every later difference on that path would be a consequence.

use super::state::State;
use super::trace::only;
use super::{EditKind, Goal, Walk};
use crate::limits::Limit;
use crate::pair::Side;

impl Walk<'_> {
    /// Counts the event that `side` is about to run alone.
    pub(super) fn is_too_far_astray(&self, state: &mut State, side: Side) -> bool {
        if self.goal != Goal::Explain {
            return false;
        }
        state.skipped += usize::from(
            self.alignment
                .get(&self.prover.terms)
                .is_unedited(side, state.at[side]),
        );
        state.skipped > self.trace.limits.get(Limit::Detour)
    }

    /// Tells what the version that waits has done on its way, and drops the path.
    pub(super) fn abandon(&mut self, state: State, waiting: Side) {
        self.blame_since(&state, waiting);
        if self
            .event(&state, waiting)
            .is_some_and(|event| event.kind.ends_run() && event.shown.is_some())
        {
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
