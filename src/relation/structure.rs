//! The global alignment: turns the product's graph into nested fragments, by state elimination.
//!
//! The order of elimination recovers sequences, branches and loops where the C had them. Code that
//! several paths reach, as after `goto out`, becomes one shared fragment.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::fragment::{Fragment, Fragments, Layout, Step};
use super::product::Product;
use crate::kat::{Action, Kat, Spent};
use crate::logic::Bdd;

/// The ways from one node to another, each a sequence.
type Ways = Vec<Vec<Fragment>>;

/// Nodes are eliminated in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// One way in and one way out, so nothing is repeated.
    Link(usize),
    /// The earliest first, so that what is repeated is a branch and not all that follows it.
    Join(usize),
    /// By how many ways it makes, and then from the inside of a loop outwards.
    Fork(usize, Reverse<usize>),
}

struct Graph<'a> {
    fragments: &'a mut Fragments,
    kat: &'a mut Kat,
    outgoing: Vec<BTreeMap<usize, Ways>>,
    /// Without the node itself.
    incoming: Vec<BTreeSet<usize>>,
}

/// The fragment of all runs through `product`.
pub fn of(product: &Product, fragments: &mut Fragments, kat: &mut Kat) -> Result<Fragment, Spent> {
    let (end, start) = (product.nodes.len(), product.nodes.len() + 1);
    let mut graph = Graph {
        fragments,
        kat,
        outgoing: vec![BTreeMap::new(); start + 1],
        incoming: vec![BTreeSet::new(); start + 1],
    };
    graph.link(start, 0, Vec::new());
    graph.read(product, end);
    graph.let_endless_runs_stop(end);

    let mut turns = Vec::from_iter((0..end).map(|node| graph.turn(node)));
    let mut queue = BTreeSet::from_iter(turns.iter().copied().zip(0..));
    while let Some((_, node)) = queue.pop_first() {
        for other in graph.eliminate(node)? {
            if other < end && queue.remove(&(turns[other], other)) {
                turns[other] = graph.turn(other);
                queue.insert((turns[other], other));
            }
        }
    }
    let ways = graph.outgoing[start].remove(&end);
    Ok(graph.fragment(ways.expect("every node leads to the end")))
}

impl Graph<'_> {
    fn link(&mut self, from: usize, to: usize, way: Vec<Fragment>) {
        self.outgoing[from].entry(to).or_default().push(way);
        self.incoming[to].extend((from != to).then_some(from));
    }

    fn read(&mut self, product: &Product, end: usize) {
        let mut guards = FxHashMap::default();
        for (from, edges) in product.nodes.iter().enumerate() {
            for edge in edges.iter().filter(|edge| edge.guard != Bdd::FALSE) {
                let step = Step {
                    guard: self
                        .kat
                        .guards
                        .import(&product.bdds, edge.guard, &mut guards),
                    action: edge.action.map(|it| it.map(|index| Action(index as u32))),
                    taken_by: edge.taken_by,
                };
                let step = self.fragments.add(Layout::Step(step), self.kat);
                self.link(from, edge.to.unwrap_or(end), vec![step]);
            }
        }
    }

    /// KAT has only finite traces, so `for (;;)` would be 0 and equal to any other such loop.
    /// With a way out at the head of the loop, its traces are the prefixes of its runs.
    fn let_endless_runs_stop(&mut self, end: usize) {
        let mut can_end = vec![false; self.outgoing.len()];
        for node in (0..=end).rev() {
            let is_head = self.incoming[node]
                .range(node..end.max(node))
                .next()
                .is_some()
                || self.outgoing[node].contains_key(&node);
            if can_end[node] || !(is_head || self.outgoing[node].is_empty()) {
                continue;
            }
            if node != end {
                self.link(node, end, Vec::new());
            }
            let mut pending = vec![node];
            while let Some(next) = pending.pop() {
                if !std::mem::replace(&mut can_end[next], true) {
                    pending.extend(&self.incoming[next]);
                }
            }
        }
    }

    fn turn(&self, node: usize) -> Turn {
        let loops = usize::from(self.outgoing[node].contains_key(&node));
        match (self.incoming[node].len(), self.outgoing[node].len() - loops) {
            (0..=1, 0..=1) => Turn::Link(node),
            (_, 1) => Turn::Join(node),
            (ins, outs) => Turn::Fork(ins * outs, Reverse(node)),
        }
    }

    /// Joins each way into `node` with each way out of it. Gives its neighbours.
    fn eliminate(&mut self, node: usize) -> Result<Vec<usize>, Spent> {
        let mut outgoing = std::mem::take(&mut self.outgoing[node]);
        let incoming = std::mem::take(&mut self.incoming[node]);
        let repeated = outgoing.remove(&node).map(|ways| {
            let body = self.fragment(ways);
            self.fragments.add(Layout::Star(body), self.kat)
        });
        self.kat
            .spend((incoming.len() * outgoing.len()).saturating_sub(1))?;
        let mut tails = Vec::new();
        for (to, ways) in outgoing {
            self.incoming[to].remove(&node);
            tails.push((to, self.sequence(ways, incoming.len())));
        }
        for &from in &incoming {
            let ways = self.outgoing[from].remove(&node);
            let mut head = self.sequence(ways.expect("both ends list an edge"), tails.len());
            head.extend(repeated);
            for ((to, tail), mut way) in tails.iter().zip(std::iter::repeat_n(head, tails.len())) {
                way.extend(tail);
                self.link(from, *to, way);
            }
        }
        let targets = tails.into_iter().map(|(to, _)| to);
        Ok(incoming.into_iter().chain(targets).collect())
    }

    /// `ways` as one sequence. If it has several uses, they share a fragment.
    fn sequence(&mut self, mut ways: Ways, uses: usize) -> Vec<Fragment> {
        match (&mut ways[..], uses) {
            ([only], 1) => std::mem::take(only),
            _ => vec![self.fragment(ways)],
        }
    }

    fn fragment(&mut self, ways: Ways) -> Fragment {
        let each = |way| self.fragments.add(Layout::Sequence(way), self.kat);
        let branches = ways.into_iter().map(each).collect();
        self.fragments.add(Layout::Choice(branches), self.kat)
    }
}
