//! Where other code may hold the address of a variable, during its life and after it.

use std::ops::Range;

use super::graph::{EventKind, Node, NodeId, SiteId, Step};
use super::positions::reach;
use super::promote::Loan;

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
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Stage {
    pub is_in_scope: bool,
    pub is_exposed: bool,
    pub is_reborn: bool,
    pub is_aftermath: bool,
}

impl Captured {
    #[inline]
    pub fn stage(&self, node: NodeId) -> Stage {
        // A long function has many variables, and each is far from most nodes.
        let has = |sorted: &[NodeId]| {
            sorted.first().is_some_and(|&first| first <= node)
                && sorted.last() >= Some(&node)
                && sorted.binary_search(&node).is_ok()
        };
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
