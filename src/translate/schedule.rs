//! The order in which states move. Any order is sound; this one keeps states few and BDDs small.
//!
//! The earliest state moves first, so that paths merge before they go on. Atoms are numbered as
//! they are met, and a BDD is small when the atoms of each arm follow the test that chose the arm.

use super::state::State;
use crate::flow::{NodeId, Program, Step};
use crate::pair::{Pair, Side};

/// States with equal turns merge.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Turn {
    /// A state that is out of step is followed to the end of its detour at once.
    is_in_step: bool,
    /// How far through its function the version is that lags.
    progress: usize,
    sum: usize,
    at: Pair<NodeId>,
}

impl Turn {
    pub fn of(state: &State, program: &Program) -> Turn {
        let rank = |side: Side| {
            let (id, node) = (state.at[side], program.node(side, state.at[side]));
            match node.step {
                // The tests of a `switch` come first in the graph, but each is made just before its case.
                Step::Branch { end, .. }
                    if (id + 2..end).contains(&node.next) && program.site(node.site).is_case =>
                {
                    2 * node.next - 1
                }
                _ => 2 * id,
            }
        };
        let (ranks, sizes) = (
            Pair::from_fn(rank),
            program.graphs.as_ref().map(|graph| graph.nodes.len()),
        );
        Turn {
            is_in_step: !state.is_astray,
            progress: (ranks.old * sizes.new).min(ranks.new * sizes.old),
            sum: ranks.old + ranks.new,
            at: state.at,
        }
    }
}
