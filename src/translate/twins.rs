//! Two nodes are twins if all that can follow them is one code, but for the numbers of its locals.
//!
//! From twins, with equal values in those locals, both versions do the same. So the walk can leave
//! out what comes after the last edit, and each branch that leads to none.

use std::mem::discriminant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Walk;
use super::state::State;
use crate::flow::{Event, NodeId, Program, Step};
use crate::pair::{Pair, Side};
use crate::value::{Local, Name, Op, Term, Terms};

/// Unlike graphs could pair each node with many.
const PAIRS_PER_NODE: usize = 4;

pub struct Twins<'a> {
    program: &'a Program,
    known: FxHashMap<Pair<NodeId>, bool>,
    /// By local, the other version's that stands for it. Once made, a choice is never taken back.
    partners: Vec<Option<Local>>,
    /// What terms of the new version are in the old one's locals.
    renamed: FxHashMap<Term, Term>,
    names: Pair<FxHashSet<Name>>,
}

/// The pairs that one question meets for the first time.
#[derive(Default)]
struct Search {
    pairs: Vec<Pair<NodeId>>,
    positions: FxHashMap<Pair<NodeId>, usize>,
    /// The position of a pair, and of one that leads to it. Sorted when the search is over.
    edges: Vec<(usize, usize)>,
    is_refuted: Vec<bool>,
}

impl Search {
    fn position(&mut self, at: Pair<NodeId>) -> usize {
        *self.positions.entry(at).or_insert_with(|| {
            self.pairs.push(at);
            self.is_refuted.push(false);
            self.pairs.len() - 1
        })
    }

    /// These are no twins, nor is any pair that leads to them.
    fn refute(&mut self, mut pending: Vec<usize>) {
        while let Some(position) = pending.pop() {
            if !std::mem::replace(&mut self.is_refuted[position], true) {
                let edges = &self.edges[self.edges.partition_point(|it| it.0 < position)..];
                pending.extend(
                    edges
                        .iter()
                        .take_while(|it| it.0 == position)
                        .map(|it| it.1),
                );
            }
        }
    }
}

impl<'a> Twins<'a> {
    pub fn new(program: &'a Program) -> Self {
        let graphs = program.graphs.as_ref();
        let name = |local: &Local| program.variables[local.0 as usize].name;
        Twins {
            program,
            known: FxHashMap::default(),
            partners: vec![None; program.variables.len()],
            renamed: FxHashMap::default(),
            names: graphs.map(|it| it.lives.keys().filter_map(name).collect()),
        }
    }

    fn are(&mut self, at: Pair<NodeId>, terms: &mut Terms) -> bool {
        let at = self.past_joins(at);
        if !self.known.contains_key(&at) {
            self.settle(at, terms);
        }
        self.known[&at]
    }

    /// An edit elsewhere may add a way to a node.
    fn past_joins(&self, mut at: Pair<NodeId>) -> Pair<NodeId> {
        for side in Side::BOTH {
            while let node = self.program.node(side, at[side])
                && matches!(node.step, Step::Join)
                && node.next > at[side]
            {
                at[side] = node.next;
            }
        }
        at
    }

    /// Shapes rule out most pairs before an edit. Terms cost more, and are compared from the end.
    fn settle(&mut self, start: Pair<NodeId>, terms: &mut Terms) {
        let mut search = self.follow_shapes(start);
        let mut order = Vec::from_iter(0..search.pairs.len());
        order.retain(|&it| !search.is_refuted[it]);
        order.sort_unstable_by_key(|&it| search.pairs[it]);
        for position in order.into_iter().rev() {
            let at = search.pairs[position];
            let is_done = search.is_refuted[position]
                || self.have_same_lives(at) && self.have_same_values(at, terms);
            if !is_done {
                search.refute(vec![position]);
            }
        }
        let answers = search.is_refuted.into_iter().map(|it| !it);
        self.known.extend(search.pairs.into_iter().zip(answers));
    }

    fn follow_shapes(&self, start: Pair<NodeId>) -> Search {
        let (mut search, mut unlike) = (Search::default(), Vec::new());
        let most = PAIRS_PER_NODE * self.program.graphs.new.nodes.len();
        let mut position = search.position(start);
        while let Some(&at) = search.pairs.get(position) {
            if self.known.len() + position < most && self.have_same_shape(at) {
                let next = Pair::from_fn(|side| self.program.node(side, at[side]).successors());
                for (old, new) in next.old.zip(next.new) {
                    let next = self.past_joins(Pair { old, new });
                    match self.known.get(&next) {
                        Some(true) => {}
                        Some(false) => unlike.push(position),
                        None => {
                            let edge = (search.position(next), position);
                            search.edges.push(edge);
                        }
                    }
                }
            } else {
                unlike.push(position);
            }
            position += 1;
        }
        search.edges.sort_unstable();
        search.refute(unlike);
        search
    }

    fn have_same_shape(&self, at: Pair<NodeId>) -> bool {
        let head = |it: &Event| {
            let (has_result, is_shown) = (it.result.is_some(), it.shown.is_some());
            (it.kind, it.args.len(), has_result, is_shown)
        };
        let Pair { old, new } = Pair::from_fn(|side| &self.program.node(side, at[side]).step);
        match (old, new) {
            (Step::Event(old), Step::Event(new)) => head(old) == head(new),
            _ => discriminant(old) == discriminant(new),
        }
    }

    /// Whether the check of lifetimes can find nothing here.
    fn have_same_lives(&self, at: Pair<NodeId>) -> bool {
        let near = Side::BOTH.map(|side| self.program.captured_near(side, at[side]));
        near.into_iter().flatten().all(|(old, new)| match old {
            Some(old) => old.stage(at.old) == new.stage(at.new),
            None => !new.stage(at.new).is_aftermath,
        })
    }

    fn have_same_values(&mut self, at: Pair<NodeId>, terms: &mut Terms) -> bool {
        let Pair { old, new } = Pair::from_fn(|side| self.program.node(side, at[side]));
        let mut assigned = old.assigned().into_iter().zip(new.assigned());
        assigned.all(|(old, new)| self.pair_up(Pair { old, new }, terms))
            && (old.terms().iter().zip(new.terms()))
                .all(|(&old, &new)| self.is_renaming(Pair { old, new }, terms))
    }

    fn is_renaming(&mut self, both: Pair<Term>, terms: &mut Terms) -> bool {
        if !terms.has_placeholder(both.new) {
            return both.old == both.new;
        }
        if let Some(&known) = self.renamed.get(&both.new) {
            return known == both.old;
        }
        for new in terms.locals(both.new) {
            if self.partners[new.0 as usize].is_none()
                && !(terms.locals(both.old)).any(|old| self.pair_up(Pair { old, new }, terms))
            {
                return false;
            }
        }
        terms.substitute(both.new, &mut self.renamed) == both.old
    }

    /// Whether the two are partners, or can be from now on.
    fn pair_up(&mut self, both: Pair<Local>, terms: &mut Terms) -> bool {
        let partners = both.map(|it| self.partners[it.0 as usize]);
        if partners.old.is_some() || partners.new.is_some() {
            return partners.old == Some(both.new);
        }
        let variables = both.map(|it| &self.program.variables[it.0 as usize]);
        // A wrong choice costs the twins that need the right one.
        let has_no_namesake = |side: Side| {
            (variables[side].name).is_some_and(|it| !self.names[side.other()].contains(&it))
        };
        let is_likely =
            variables.old.name == variables.new.name || Side::BOTH.into_iter().all(has_no_namesake);
        if !is_likely || variables.old.domain != variables.new.domain {
            return false;
        }
        for side in Side::BOTH {
            self.partners[both[side].0 as usize] = Some(both[side.other()]);
        }
        let leaves = both.map(|it| terms.leaf(Op::Local(it, variables.old.domain)));
        self.renamed.insert(leaves.new, leaves.old);
        true
    }
}

impl Walk<'_> {
    /// Whether no run that goes on from this state can show an edit.
    pub(super) fn is_settled(&mut self, state: &State) -> bool {
        let Some(twins) = &mut self.twins else {
            return false;
        };
        if !twins.are(state.at, &mut self.prover.terms) {
            return false;
        }
        // Twins read their locals alike, so if one of two partners is dead, both are.
        let is_live = |local| self.live_side(state.at, local).is_some();
        let partner = |local: Local| self.twins.as_ref()?.partners[local.0 as usize];
        let is_equal = |&(local, value): &(Local, Term)| {
            partner(local)
                .is_none_or(|it| !(is_live(local) && is_live(it)) || state.get(it) == Some(value))
        };
        state.locals.iter().all(is_equal) && !self.may_owe(state.path)
    }
}
