//! From instructions to a graph: drops what cannot run, and marks joins and loops.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::captured::{Captured, cycles};
use super::code::{Code, Instruction};
use super::edges::Edges;
use super::graph::{Graph, Node, NodeId, Step};
use super::promote::Promoted;
use crate::value::{Local, Terms};

/// For each instruction that can run, a number that it shares with those on a cycle with it.
fn components(code: &Code) -> Vec<Option<usize>> {
    let count = code.instructions.len();
    let (mut order, mut is_seen) = (Vec::with_capacity(count), vec![false; count]);
    let (mut stack, mut goes_back) = (Vec::with_capacity(count), false);
    stack.push((0, code.successors(0)));
    is_seen[0] = true;
    while let Some((at, successors)) = stack.last_mut() {
        match successors.next() {
            Some(next) => {
                goes_back |= next <= *at;
                if !std::mem::replace(&mut is_seen[next], true) {
                    stack.push((next, code.successors(next)));
                }
            }
            None => order.extend(stack.pop().map(|(at, _)| at)),
        }
    }
    if !goes_back {
        return Vec::from_iter((0..count).map(|at| is_seen[at].then_some(at)));
    }
    let (mut components, mut pending, edges) = (vec![None; count], Vec::new(), Edges::of(code));
    for &root in order.iter().rev() {
        pending.push(root);
        while let Some(at) = pending.pop() {
            if is_seen[at] && components[at].is_none() {
                components[at] = Some(root);
                pending.extend(edges.predecessors(at));
            }
        }
    }
    components
}

struct Layout<'a> {
    code: &'a Code,
    components: Vec<Option<usize>>,
    /// For the start of each loop, the last instruction that goes back to it.
    loops: FxHashMap<usize, usize>,
    /// Where each instruction leads, past those that do nothing.
    landings: Vec<Target>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Target {
    Instruction(usize),
    /// The latch of the loop that starts here.
    Latch(usize),
}

impl<'a> Layout<'a> {
    fn new(code: &'a Code) -> Self {
        let count = code.instructions.len();
        let mut layout = Layout {
            code,
            components: components(code),
            loops: FxHashMap::default(),
            landings: (0..count).map(Target::Instruction).collect(),
        };
        for from in 0..count {
            for to in code.successors(from) {
                if layout.closes_loop(from, to) {
                    layout.loops.insert(to, from);
                }
            }
        }
        for at in (0..count).rev() {
            if let Some(next) = code.successors(at).next().filter(|&next| {
                layout.is_idle(at)
                    && !layout.loops.contains_key(&at)
                    && (next > at || layout.closes_loop(at, next))
            }) {
                layout.landings[at] = layout.target(at, next);
            }
        }
        layout
    }

    fn is_idle(&self, at: usize) -> bool {
        matches!(
            self.code.instructions[at].0,
            Instruction::Skip | Instruction::Jump(_) | Instruction::Declare(_)
        )
    }

    fn closes_loop(&self, from: usize, to: usize) -> bool {
        to <= from
            && self.components[from].is_some()
            && self.components[from] == self.components[to]
    }

    fn target(&self, from: usize, to: usize) -> Target {
        if self.closes_loop(from, to) {
            Target::Latch(to)
        } else {
            self.landings[to]
        }
    }

    fn is_kept(&self, at: usize) -> bool {
        self.components[at].is_some() && (at == 0 || self.landings[at] == Target::Instruction(at))
    }
}

pub fn graph(
    Promoted {
        code,
        loans,
        is_early,
    }: Promoted,
    terms: &Terms,
) -> Graph {
    let (layout, count) = (Layout::new(&code), code.instructions.len());
    let mut arrivals = vec![0_u32; count];
    for from in (0..count).filter(|&at| layout.is_kept(at)) {
        for to in code.successors(from) {
            if let Target::Instruction(to) = layout.target(from, to) {
                arrivals[to] += 1;
            }
        }
    }
    // The one that ends first comes last, and of several that end together the innermost.
    let mut loop_ends = Vec::from_iter(layout.loops.iter().map(|(&head, &last)| (last, head)));
    loop_ends.sort_unstable_by_key(|&(last, head)| (std::cmp::Reverse(last), head));

    // First the nodes in order, then their edges.
    let (mut nodes, mut first, mut own, mut latches) = (
        Vec::<Node>::with_capacity(count / 2),
        Vec::with_capacity(count + 1),
        Vec::with_capacity(count),
        FxHashMap::default(),
    );
    for (at, (instruction, site)) in code.instructions.iter().enumerate() {
        first.push(nodes.len());
        if layout.is_kept(at) {
            let is_join = arrivals[at] > 1;
            let marker = if layout.loops.contains_key(&at) {
                Some(Step::Head { latch: 0 })
            } else {
                (is_join || layout.is_idle(at)).then_some(Step::Join)
            };
            for step in marker.into_iter().chain(step_of(instruction)) {
                nodes.push(Node {
                    step,
                    next: nodes.len() + 1,
                    site: *site,
                });
            }
            own.push((at, nodes.len() - 1));
        }
        while let Some((_, head)) = loop_ends.pop_if(|it| it.0 == at) {
            latches.insert(head, nodes.len());
            nodes[first[head]].step = Step::Head { latch: nodes.len() };
            nodes.push(Node {
                step: Step::Latch,
                next: first[head],
                site: code.instructions[head].1,
            });
        }
    }
    first.push(nodes.len());
    for &(at, node) in &own {
        let mut targets = code.successors(at).map(|to| match layout.target(at, to) {
            Target::Instruction(to) => first[to],
            Target::Latch(head) => latches[&head],
        });
        nodes[node].next = targets.next().unwrap_or(node);
        if let (Step::Branch { otherwise, end, .. }, Instruction::Branch { end: label, .. }) =
            (&mut nodes[node].step, &code.instructions[at].0)
        {
            (*otherwise, *end) = (
                targets.next().expect("a branch has two targets"),
                first[code.labels[label.0]],
            );
        }
    }
    let cycles = cycles(&nodes);
    let captured = loans.into_iter().map(|loan| {
        let scope = first[loan.scope.start]..first[loan.scope.end];
        let captures = loan
            .captures
            .iter()
            .filter(|&&at| layout.is_kept(at))
            .map(|&at| own[own.partition_point(|&(kept, _)| kept < at)].1);
        Captured::new(&nodes, &loan, scope, &Vec::from_iter(captures), &cycles)
    });
    let captured = captured.collect();
    Graph {
        lives: lives(&nodes, terms),
        nodes,
        captured,
        publishes_early: is_early,
    }
}

fn step_of(instruction: &Instruction) -> Option<Step> {
    Some(match instruction {
        Instruction::Branch { test, .. } => Step::Branch {
            test: *test,
            otherwise: 0,
            end: 0,
        },
        Instruction::Assign(local, term) => Step::Assign(*local, *term),
        Instruction::Risk(term) => Step::Risk(*term),
        Instruction::Event(event) => Step::Event(event.clone()),
        Instruction::Skip | Instruction::Jump(_) | Instruction::Declare(_) => return None,
    })
}

/// For each local that is read, nodes that include every one before which it is live.
///
/// Searching back from the reads would be exact, but costs locals times nodes. An interval is
/// enough: it starts at the first assignment, and grows over each backward edge that enters it.
fn lives(nodes: &[Node], terms: &Terms) -> FxHashMap<Local, Range<NodeId>> {
    let (mut first_write, mut lives) = (
        FxHashMap::default(),
        FxHashMap::<Local, Range<NodeId>>::default(),
    );
    let mut backward = Vec::new();
    for (id, node) in nodes.iter().enumerate() {
        for local in node.terms().iter().flat_map(|&term| terms.locals(term)) {
            let start = first_write.get(&local).map_or(0, |&write| write + 1);
            lives.entry(local).or_insert(start..id).end = id + 1;
        }
        if let Some(local) = node.assigned() {
            first_write.entry(local).or_insert(id);
        }
        backward.extend(
            node.successors()
                .filter(|&next| next <= id)
                .map(|next| (next, id)),
        );
    }
    backward.sort_unstable();
    // The targets of edges that skip ahead, each with its earliest source.
    let mut earliest = Vec::from_iter(0..=nodes.len());
    for (id, node) in nodes.iter().enumerate() {
        node.successors()
            .for_each(|next| earliest[next] = earliest[next].min(id));
    }
    let mut widened = FxHashSet::default();
    for (&local, life) in &mut lives {
        let mut next = backward.partition_point(|&(head, _)| head < life.start);
        while let Some(&(_, from)) = backward.get(next).filter(|&&(head, _)| head < life.end) {
            life.end = life.end.max(from + 1);
            next += 1;
        }
        // A jump past the first assignment can bring a value from an earlier turn of a loop.
        let is_in_loop = || {
            backward
                .iter()
                .any(|&(head, from)| head < life.start && life.start <= from)
        };
        if earliest[life.clone()]
            .iter()
            .any(|&source| source + 1 < life.start)
            && is_in_loop()
        {
            widened.insert(local);
        }
    }
    lives
        .iter_mut()
        .filter(|(local, _)| widened.contains(local))
        .for_each(|(_, life)| *life = 0..nodes.len());
    lives
}
