//! Tests: which of the two versions goes first, and which ways it can go.

use super::forget::Forgets;
use super::state::State;
use super::{Decision, Goal, Walk};
use crate::flow::Step;
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::value::Op;

impl Walk<'_> {
    pub(super) fn branch(&mut self, mut state: State, branching: Pair<bool>) {
        self.drop_dead(&mut state);
        let mut guards = Pair::from_fn(|side| branching[side].then(|| self.guard(&state, side)));
        if state.is_astray && guards.old == guards.new {
            return self.rejoin(state);
        }
        if self.forgets >= Forgets::Tests && guards.old == guards.new {
            let guard = guards
                .old
                .map(|guard| self.forgotten_test(guard, state.path));
            guards = Pair::from_fn(|_| guard);
        }
        if let Pair {
            old: Some(old),
            new: Some(new),
        } = guards
            && old != new
            && old != !new
        {
            guards = self.choose_between(&mut state, Pair { old, new });
        }
        for side in Side::BOTH {
            if let Some(guard) = guards[side] {
                self.record_decision(&state, side, guard);
            }
        }
        match guards {
            // A path that cannot run does no harm while both versions take it.
            Pair {
                old: Some(old),
                new: Some(new),
            } if old == new || old == !new => {
                for (holds, part) in [(true, state.clone()), (false, state)] {
                    if let Some(mut part) = self.restricted(part, old.signed(holds)) {
                        self.take(&mut part, Side::Old, holds);
                        self.take(&mut part, Side::New, holds == (old == new));
                        self.arrive(part);
                    }
                }
            }
            _ => {
                let after_old = self.fork(state, Side::Old, guards.old);
                for part in after_old
                    .into_iter()
                    .flat_map(|part| self.fork(part, Side::New, guards.new))
                    .collect::<Vec<_>>()
                {
                    self.arrive(part);
                }
            }
        }
    }

    /// Whether the version at a join has yet to come to the test at which the other stands.
    pub(super) fn is_behind(&self, state: &State, joining: Pair<bool>) -> bool {
        let side = if joining.old { Side::Old } else { Side::New };
        let mut at = state.at[side];
        loop {
            let node = self.program.node(side, at);
            match node.step {
                Step::Branch { .. } => break,
                Step::Join | Step::Assign(..) | Step::Risk(_) if node.next > at => at = node.next,
                _ => return false,
            }
        }
        let (next, awaited) = (
            self.program.text(side, at),
            self.program.text(side.other(), state.at[side.other()]),
        );
        next == awaited
            || (self.program.has_test(side, awaited) && !self.program.has_test(side.other(), next))
    }

    fn guard(&mut self, state: &State, side: Side) -> Bdd {
        let value = self.evaluate(state, self.node(state, side).terms()[0]);
        self.prover.guard(value)
    }

    /// Of two tests that are not the same, those to make now.
    fn choose_between(&mut self, state: &mut State, guards: Pair<Bdd>) -> Pair<Option<Bdd>> {
        let texts = Pair::from_fn(|side| self.program.text(side, state.at[side]));
        if texts.old == texts.new {
            let is_one_cause = self.goal == Goal::Explain && self.blame_test(state, guards);
            return Pair {
                old: Some(guards.old),
                new: Some(if is_one_cause { guards.old } else { guards.new }),
            };
        }
        // A test that is decided, or that the other version lacks, must not put the two out of step.
        let is_decided = guards.map(|guard| {
            [guard, !guard]
                .into_iter()
                .any(|outcome| self.prover.bdds.implies(state.path, outcome))
        });
        let goes = if is_decided.old || is_decided.new {
            is_decided
        } else {
            Pair::from_fn(|side| {
                let other = side.other();
                self.program.last_test(other, texts[side]) < Some(state.at[other])
            })
        };
        if !(is_decided.old || is_decided.new) && self.replaces_test(state, guards) {
            return Pair::from_fn(|_| Some(guards.new));
        }
        Pair::from_fn(|side| (goes[side] || !goes[side.other()]).then_some(guards[side]))
    }

    /// Blames an assignment for a test that reads the same and comes out differently.
    fn blame_test(&mut self, state: &mut State, guards: Pair<Bdd>) -> bool {
        let unlike = self.prover.bdds.ite(guards.old, !guards.new, guards.new);
        // A difference in terms of the arguments has an exact condition, which is worth more.
        let is_on_entry = self
            .prover
            .bdds
            .support(unlike)
            .into_iter()
            .all(|var| self.prover.is_known_on_entry(self.prover.atom(var)));
        if is_on_entry || !self.prover.is_possible_given(state.path, unlike) {
            return false;
        }
        let (region, reads) = (self.prover.bdds.and(state.path, unlike), self.reads(state));
        self.blame(state, reads, region)
    }

    fn record_decision(&mut self, state: &State, side: Side, guard: Bdd) {
        let terms = &self.prover.terms;
        let is_argument = |local: crate::value::Local| {
            let name = self.program.variables[local.0 as usize]
                .name
                .map(|name| terms.text(name));
            state.get(local).is_some_and(|value| {
                matches!(terms.op(value), Some(Op::Argument(..)))
                    && self.program.argument_names.get(&value).map(String::as_str) == name
            })
        };
        let reads_only_arguments = terms
            .locals(self.node(state, side).terms()[0])
            .all(is_argument);
        self.trace.decisions.push(Decision {
            side,
            node: state.at[side],
            guard,
            reads_only_arguments,
        });
    }

    fn take(&self, state: &mut State, side: Side, holds: bool) {
        let node = self.node(state, side);
        let Step::Branch { otherwise, .. } = node.step else {
            unreachable!("only a branch has a guard")
        };
        state.at[side] = if holds { node.next } else { otherwise };
    }

    fn fork(&mut self, mut state: State, side: Side, guard: Option<Bdd>) -> Vec<State> {
        let Some(guard) = guard else {
            return vec![state];
        };
        // Where one way is closed, the path condition already implies the other.
        if let Some(closed) = [true, false].into_iter().find(|&holds| {
            !self
                .prover
                .is_possible_given(state.path, guard.signed(holds))
        }) {
            self.take(&mut state, side, !closed);
            return vec![state];
        }
        let way = |(holds, part)| {
            let mut part = self.restricted(part, guard.signed(holds))?;
            self.take(&mut part, side, holds);
            Some(part)
        };
        let ways = [(true, state.clone()), (false, state)];
        ways.into_iter().filter_map(way).collect()
    }
}
