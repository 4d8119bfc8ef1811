//! The first guess at a loop's invariant. Where the loops differ in shape, their own tests and
//! assignments are tried as facts.

use super::invariant::Knowledge;
use super::state::State;
use super::{Goal, Walk};
use crate::flow::{Node, NodeId, Step};
use crate::pair::{Pair, Side};
use crate::value::{Op, Term};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const MOST_FACTS: usize = 32;

fn is_private(node: &&Node) -> bool {
    matches!(node.step, Step::Assign(..) | Step::Risk(_))
}

impl<'a> Walk<'a> {
    pub(super) fn body(&self, side: Side, head: NodeId) -> &'a [Node] {
        &self.program.graphs[side].nodes[head..self.latch_of(side, head).unwrap_or(head)]
    }

    pub(super) fn first_guess(&mut self, state: &State, sides: Pair<bool>) -> Knowledge {
        let is_same_loop = sides.old
            && sides.new
            && self.program.text(Side::Old, state.at.old)
                == self.program.text(Side::New, state.at.new);
        let is_thorough = self.goal == Goal::Prove || (sides.old && sides.new && !is_same_loop);
        let mut knowledge = Knowledge {
            allows_offsets: is_thorough,
            ..Knowledge::default()
        };
        for node in Side::BOTH
            .into_iter()
            .filter(|&side| sides[side])
            .flat_map(|side| self.body(side, state.at[side]))
            .collect::<Vec<_>>()
        {
            // A flag is often set only on the way out.
            let is_flag = matches!(node.step, Step::Assign(_, value) if self.prover.terms.constant(value).is_some());
            if self.goal != Goal::Prove {
                // A lone event is taken to have no effect.
                knowledge.memory_varies |= node.event().is_some() && sides.old && sides.new;
                knowledge.varying.extend(
                    node.assigned()
                        .filter(|&local| !is_flag && self.live_side(state.at, local).is_some()),
                );
            }
            if is_thorough && knowledge.candidates.len() < MOST_FACTS {
                self.add_candidates(state, node, &mut knowledge.candidates);
            }
        }
        for side in Side::BOTH.into_iter().filter(|_| is_thorough) {
            if sides[side] {
                knowledge
                    .candidates
                    .extend(self.first_test(side, state.at[side]));
            } else {
                self.add_values_ahead(state, side, &mut knowledge.candidates);
            }
        }
        for (_, namesakes) in self.namesakes(state).into_iter().filter(|_| !is_thorough) {
            let colour = self.fresh();
            knowledge
                .colours
                .extend([(namesakes.old, colour), (namesakes.new, colour)]);
        }
        knowledge
    }

    /// What a run of private steps leaves in each local, over the values before the run.
    fn effect_of(&mut self, run: &[Node]) -> FxHashMap<Term, Term> {
        let mut values = FxHashMap::default();
        for node in run {
            if let Step::Assign(local, value) = node.step {
                let own = Op::Local(local, self.domain(local));
                let value = self.prover.terms.substitute(value, &mut values.clone());
                values.insert(self.prover.terms.leaf(own), value);
            }
        }
        values
    }

    /// The test that starts a turn, over the values at the head, if assignments come before it.
    fn first_test(&mut self, side: Side, head: NodeId) -> Option<Term> {
        let body = self.body(side, head).get(1..)?;
        let length = body.iter().take(MOST_FACTS).take_while(is_private).count();
        let Step::Branch { test, .. } = body.get(length).filter(|_| length > 0)?.step else {
            return None;
        };
        let mut values = self.effect_of(&body[..length]);
        Some(self.prover.terms.substitute(test, &mut values))
    }

    /// A version that waits at an event has worked out values that the other is yet to.
    fn add_values_ahead(&mut self, state: &State, side: Side, candidates: &mut Vec<Term>) {
        let before = &self.program.graphs[side].nodes[..state.at[side]];
        let length = before
            .iter()
            .rev()
            .take(MOST_FACTS)
            .take_while(is_private)
            .count();
        let values = BTreeMap::from_iter(self.effect_of(&before[before.len() - length..]));
        let terms = &mut self.prover.terms;
        for (own, value) in values {
            let fact = terms.equals(own, value);
            if terms.locals(fact).all(|local| state.get(local).is_some()) {
                candidates.push(fact);
            }
        }
    }

    fn add_candidates(&mut self, state: &State, node: &Node, candidates: &mut Vec<Term>) {
        let terms = &mut self.prover.terms;
        let proposed = match node.step {
            Step::Branch { test, .. } => vec![test],
            Step::Assign(local, value) => {
                let own = terms.leaf(Op::Local(
                    local,
                    self.program.variables[local.0 as usize].domain,
                ));
                match state.get(local) {
                    _ if !terms.locals(value).any(|read| read == local) => {
                        vec![terms.equals(own, value)]
                    }
                    // A counter stays on one side of where it starts.
                    Some(start) if terms.constant(start).is_some() => {
                        vec![terms.at_most(start, own), terms.at_most(own, start)]
                    }
                    _ => Vec::new(),
                }
            }
            _ => Vec::new(),
        };
        for candidate in proposed {
            if !candidates.contains(&candidate)
                && terms
                    .locals(candidate)
                    .all(|local| state.get(local).is_some())
            {
                candidates.push(candidate);
            }
        }
    }
}
