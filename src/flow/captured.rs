//! Where other code may hold the address of a variable, during its life and after it.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Program;
use super::graph::{EventKind, Graph, Node, NodeId, SiteId, Step};
use super::positions::reach;
use super::promote::Loan;
use crate::pair::{Pair, Side};

/// A variable whose address has left the function's hands.
pub struct Captured {
    /// The same for both versions of the variable.
    pub object: u32,
    pub site: SiteId,
    scope: Range<NodeId>,
    /// The nodes before which the address may have been given out, sorted.
    exposed: Vec<NodeId>,
    /// Some path gives the address to something that may keep it.
    pub is_given: bool,
    /// The nodes from the end of its life to the next call, sorted.
    aftermath: Vec<NodeId>,
    /// The nodes of a later life, as on a loop's next turn, that come before it is given out again. Sorted.
    reborn: Vec<NodeId>,
    /// The address is also kept in a variable, so the function itself may use it late.
    pub is_stored: bool,
}

/// Where a node lies in the life of a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stage {
    pub is_in_scope: bool,
    pub is_exposed: bool,
    pub is_reborn: bool,
    pub is_aftermath: bool,
}

impl Captured {
    pub fn stage(&self, node: NodeId) -> Stage {
        let has = |sorted: &[NodeId]| sorted.binary_search(&node).is_ok();
        let is_in_scope = self.scope.contains(&node);
        Stage {
            is_in_scope,
            is_exposed: is_in_scope && has(&self.exposed),
            is_reborn: is_in_scope && has(&self.reborn),
            is_aftermath: has(&self.aftermath),
        }
    }

    /// `captures` are the nodes that give the address out, sorted.
    pub(super) fn new(
        nodes: &[Node],
        loan: &Loan,
        scope: Range<NodeId>,
        captures: &[NodeId],
        cycles: &[Range<NodeId>],
    ) -> Self {
        let next = |node: NodeId| nodes[node].successors();
        let within = |node: NodeId| next(node).filter(|it| scope.contains(it));
        let beyond = |node: NodeId| next(node).filter(|it| !scope.contains(it));
        let is_capture = |node: NodeId| captures.binary_search(&node).is_ok();
        let is_call = |node: NodeId| {
            nodes[node]
                .event()
                .is_some_and(|it| matches!(it.kind, EventKind::Call(_)))
        };

        let starts = Vec::from_iter(captures.iter().copied().flat_map(within));
        let exposed = Vec::from_iter(reach(&starts, within).iter());
        let exits = Vec::from_iter(scope.clone().flat_map(beyond));
        let aftermath = reach(&exits, |node| {
            next(node).filter(move |_| !is_call(node) && !is_capture(node))
        });
        let cycle = cycles.get(cycles.partition_point(|it| it.end <= scope.start));
        let may_return =
            |node: NodeId| cycle.is_some_and(|it| it.start < scope.end && it.contains(&node));
        let ends = Vec::from_iter(exposed.iter().chain(captures).copied().flat_map(beyond));
        let later = reach(&ends, |node| {
            next(node).filter(move |_| may_return(node) && !is_capture(node))
        });
        Captured {
            object: loan.identity,
            site: loan.site,
            exposed,
            is_given: !captures.is_empty(),
            aftermath: aftermath.iter().collect(),
            reborn: later
                .iter()
                .filter(|&it| scope.contains(&it) && !is_capture(it))
                .collect(),
            is_stored: loan.is_stored,
            scope,
        }
    }
}

/// Each captured variable of the new version with the old version's, by where they matter.
pub struct Captures {
    /// Positions among the graphs' variables.
    pairs: Vec<(Option<usize>, usize)>,
    /// For each block of nodes, the pairs whose variable has a stage there.
    blocks: Pair<Vec<Vec<usize>>>,
}

impl Captures {
    const BLOCK: usize = 64;

    pub(super) fn new(graphs: &Pair<Graph>) -> Self {
        let old = graphs.old.captured.iter().enumerate().rev();
        let old = FxHashMap::from_iter(old.map(|(at, it)| (it.object, at)));
        let new = graphs.new.captured.iter().enumerate();
        let pairs = Vec::from_iter(new.map(|(at, it)| (old.get(&it.object).copied(), at)));
        let blocks = Pair::from_fn(|side| {
            let mut blocks = vec![Vec::new(); graphs[side].nodes.len() / Self::BLOCK + 1];
            for (pair, &(old, new)) in pairs.iter().enumerate() {
                let own = Pair {
                    old,
                    new: Some(new),
                }[side]
                    .map(|at| &graphs[side].captured[at]);
                for block in own.into_iter().flat_map(Self::blocks_of) {
                    if blocks[block].last() != Some(&pair) {
                        blocks[block].push(pair);
                    }
                }
            }
            blocks
        });
        Captures { pairs, blocks }
    }

    fn blocks_of(variable: &Captured) -> impl Iterator<Item = usize> {
        let life = variable.scope.start / Self::BLOCK..=variable.scope.end / Self::BLOCK;
        life.chain(variable.aftermath.iter().map(|node| node / Self::BLOCK))
    }
}

impl Program {
    /// The old and the new version of at least those variables that have a stage at the node.
    pub fn captured_near(
        &self,
        side: Side,
        node: NodeId,
    ) -> impl Iterator<Item = (Option<&Captured>, &Captured)> {
        let (Captures { pairs, blocks }, graphs) = (&self.captures, &self.graphs);
        blocks[side][node / Captures::BLOCK].iter().map(|&pair| {
            let (old, new) = pairs[pair];
            (
                old.map(|at| &graphs.old.captured[at]),
                &graphs.new.captured[new],
            )
        })
    }
}

/// The runs of nodes that loops cover, in order. A path that leaves one never comes back.
pub(super) fn cycles(nodes: &[Node]) -> Vec<Range<NodeId>> {
    let mut cycles = Vec::<Range<NodeId>>::new();
    for (head, node) in nodes.iter().enumerate() {
        match (&node.step, cycles.last_mut()) {
            (&Step::Head { latch }, Some(last)) if head < last.end => {
                last.end = last.end.max(latch + 1)
            }
            (&Step::Head { latch }, _) => cycles.push(head..latch + 1),
            _ => {}
        }
    }
    cycles
}
