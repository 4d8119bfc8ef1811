//! A test that has taken the place of another, in a loop.
//!
//! Where `is_marker(line)` becomes `marker_of(line) == '<'`, nothing relates the two results. To
//! follow the ways on which they disagree would put the turns out of step, and list the whole loop
//! as dropped and added. So the two tests are told as the edit, and taken to agree.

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

    /// Whether the side has only new calls to make before the test that replaces the other's.
    pub(super) fn prepares_replacement(&self, state: &State, side: Side) -> bool {
        const FARTHEST: usize = 8;
        let mut at = state.at;
        if self.goal != Goal::Explain || self.event(state, side).is_none() {
            return false;
        }
        for _ in 0..FARTHEST {
            let node = self.program.node(side, at[side]);
            match &node.step {
                Step::Branch { .. } => {
                    let mut events =
                        (state.at[side]..at[side]).filter(|&it| self.is_shown(side, it));
                    return self.may_be_replacement(at)
                        && self.is_new_event(side, state.at[side])
                        && events.all(|it| self.is_new_event(side, it));
                }
                Step::Head { .. } | Step::Latch => break,
                _ if node.ends_run() => break,
                _ => at[side] = node.next,
            }
        }
        false
    }

    fn may_be_replacement(&self, tests: Pair<NodeId>) -> bool {
        let is_own = |side: Side| {
            let text = self.program.text(side, tests[side]);
            !self.alignment.has_test(side.other(), text) && self.is_in_loop(side, tests[side])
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

    fn is_in_loop(&self, side: Side, node: NodeId) -> bool {
        (0..node).any(|head| self.latch_of(side, head).is_some_and(|latch| node < latch))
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
