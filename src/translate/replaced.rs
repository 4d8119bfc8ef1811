//! A test that has taken the place of another.
//!
//! Where `is_marker(line)` becomes `marker_of(line) == '<'`, nothing relates the two results. To
//! follow the ways on which they disagree would list all that the test governs as dropped and
//! added. So the two tests are told as the edit, and taken to agree.

use super::state::State;
use super::{EditKind, Goal, Walk};
use crate::flow::{NodeId, Step};
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::value::{Name, Op};

impl Walk<'_> {
    /// Records the edit, if both versions are at such tests.
    pub(super) fn replaces_test(&mut self, state: &State, guards: Pair<Bdd>) -> bool {
        let is_replaced = self.may_be_replacement(state.at)
            && Side::BOTH
                .into_iter()
                .any(|side| self.asks_lone_call(guards[side]));
        if is_replaced {
            self.edit(state, EditKind::Event, state.at.map(Some), state.path);
            self.trace.is_partial = true;
        }
        is_replaced
    }

    /// Whether the side should run its event before the other makes its test, so that they make it together.
    pub(super) fn prepares_test(&self, state: &State, side: Side) -> bool {
        let is_at_event = self.goal == Goal::Explain && self.is_shown(side, state.at[side]);
        let Some(test) = is_at_event
            .then(|| self.next_test(side, state.at[side]))
            .flatten()
        else {
            return false;
        };
        let mut tests = state.at;
        tests[side] = test;
        if self.program.text(Side::Old, tests.old) == self.program.text(Side::New, tests.new) {
            let alignment = self.alignment.get(&self.prover.terms);
            return alignment.has_no_match_ahead(side, state.at);
        }
        let mut events = (state.at[side]..test).filter(|&it| self.is_shown(side, it));
        self.may_be_replacement(tests) && events.all(|it| self.is_new_event(side, it))
    }

    /// The test that a short straight run of steps leads to.
    fn next_test(&self, side: Side, mut at: NodeId) -> Option<NodeId> {
        const FARTHEST: usize = 8;
        for _ in 0..FARTHEST {
            let node = self.program.node(side, at);
            match node.step {
                Step::Branch { .. } => return Some(at),
                Step::Head { .. } | Step::Latch => break,
                _ if node.ends_run() => break,
                _ => at = node.next,
            }
        }
        None
    }

    fn may_be_replacement(&self, tests: Pair<NodeId>) -> bool {
        let is_own = |side: Side| {
            let text = self.program.text(side, tests[side]);
            !self.program.has_test(side.other(), text)
        };
        // A relation needs every way.
        let may_leave_ways = self.goal == Goal::Explain && self.twins.is_some();
        may_leave_ways && self.lead_alike(tests) && Side::BOTH.into_iter().all(is_own)
    }

    fn asks_lone_call(&self, guard: Bdd) -> bool {
        let (atoms, terms) = (self.prover.bdds.support(guard), &self.prover.terms);
        let is_lone = |it| matches!(terms.op(it), Some(Op::Unshared(..)));
        let is_operand = |it| !matches!(terms.op(it), Some(Op::Load(_)));
        let parts = |var| terms.subterms(self.prover.atom(var), is_operand);
        atoms.into_iter().flat_map(parts).any(is_lone)
    }

    /// Whether the same text comes next where both hold or where both fail, and not crosswise.
    fn lead_alike(&self, tests: Pair<NodeId>) -> bool {
        let Pair { old, new } = Pair::from_fn(|side| {
            let ways = self.program.node(side, tests[side]).successors();
            Vec::from_iter(ways.map(|it| self.next_text(side, it)))
        });
        (old[0] == new[0] || old[1] == new[1]) && old[0] != new[1] && old[1] != new[0]
    }

    fn next_text(&self, side: Side, mut at: NodeId) -> Name {
        loop {
            let node = self.program.node(side, at);
            match node.step {
                Step::Join | Step::Risk(_) if node.next > at => at = node.next,
                _ => return self.program.text(side, at),
            }
        }
    }
}
