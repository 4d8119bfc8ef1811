//! The relation of a whole commit: each callee's relation put into its callers' contexts.
//!
//! A call that both versions make alike is followed by the callee's relation, through the caller's
//! sequences, branches and loops. Two kinds of call stay plain actions: one that closes a cycle,
//! and one within a tuple that has hypotheses, as the callee may then be entered differently.

use rustc_hash::FxHashMap;

use super::algebra::Algebra;
use super::factored::{Node, Relation};
use super::present;
use super::product::ActionKind;
use super::solution::Solution;
use crate::findings::CommitRelation;
use crate::kat::{Expr, Shape};
use crate::options::Options;

/// A changed function, or an unchanged one that reaches a change.
pub struct Function<'a> {
    /// As its callers spell it.
    pub name: &'a str,
    pub solution: &'a Solution,
    /// Positions among the functions.
    pub callees: Vec<usize>,
}

/// Composes the functions in call-graph order, and joins the entry points by ⊕.
pub fn whole(functions: &[Function], options: &Options) -> CommitRelation {
    let mut algebra = Algebra::new(options, 1);
    let mut composed: Vec<Option<Relation>> = vec![None; functions.len()];
    let mut is_placed = vec![false; functions.len()];
    for at in callees_first(functions) {
        let Function {
            name,
            solution,
            callees,
        } = &functions[at];
        let Some(source) = &solution.source else {
            continue;
        };
        let own = algebra.copy_apart(source);
        let known = |&at: &usize| Some((functions[at].name, (at, composed[at].clone()?)));
        let mut context = Context {
            callees: callees.iter().filter_map(known).collect(),
            is_placed: &mut is_placed,
            relations: FxHashMap::default(),
            exprs: FxHashMap::default(),
        };
        composed[at] = Some(Relation::named(name, context.fill(&mut algebra, &own)));
    }

    let entries = || (0..functions.len()).filter(|&at| !is_placed[at]);
    let relation = algebra.choice(entries().filter_map(|at| composed[at].clone()).collect());
    let stopped = functions.iter().find_map(|it| it.solution.stopped);
    let mut solution =
        present::solutions(algebra, relation.programs, vec![relation], stopped, options).remove(0);
    solution.complete &= composed.iter().all(Option::is_some);
    CommitRelation {
        entry_points: entries().map(|at| functions[at].name.to_owned()).collect(),
        solution,
    }
}

/// Each function after its callees, but for those that lead back to it.
fn callees_first(functions: &[Function]) -> Vec<usize> {
    let (mut order, mut is_seen) = (Vec::new(), vec![false; functions.len()]);
    let mut pending = Vec::from_iter((0..functions.len()).rev().map(|at| (at, false)));
    while let Some((at, is_finished)) = pending.pop() {
        if is_finished {
            order.push(at);
        } else if !std::mem::replace(&mut is_seen[at], true) {
            pending.push((at, true));
            pending.extend(functions[at].callees.iter().map(|&callee| (callee, false)));
        }
    }
    order
}

struct Context<'a> {
    callees: FxHashMap<&'a str, (usize, Relation)>,
    is_placed: &'a mut [bool],
    relations: FxHashMap<*const Node, Relation>,
    exprs: FxHashMap<Expr, Option<Relation>>,
}

impl Context<'_> {
    fn fill(&mut self, algebra: &mut Algebra, relation: &Relation) -> Relation {
        if let Some(known) = self.relations.get(&relation.id()) {
            return known.clone();
        }
        let filled = if self.callees.is_empty() {
            None
        } else if relation.is_identity() {
            self.around_calls(algebra, relation.programs.new)
        } else {
            Some(
                algebra.rebuild(relation, &|expr| expr, &mut |algebra, part| {
                    self.fill(algebra, part)
                }),
            )
        };
        let filled = filled.unwrap_or_else(|| relation.clone());
        self.relations.insert(relation.id(), filled.clone());
        filled
    }

    /// The relation of common context with its callees' put in, or `None` if it calls none.
    fn around_calls(&mut self, algebra: &mut Algebra, expr: Expr) -> Option<Relation> {
        if let Some(known) = self.exprs.get(&expr) {
            return known.clone();
        }
        let shape = algebra.kat.shape(expr).clone();
        let operands = shape.operands().iter();
        let inner = Vec::from_iter(operands.map(|&it| (it, self.around_calls(algebra, it))));
        let has_calls = inner.iter().any(|(_, relation)| relation.is_some());
        let part =
            |(expr, relation): (Expr, Option<_>)| relation.unwrap_or_else(|| Relation::same(expr));
        let mut parts = inner.into_iter().map(part);
        let relation = match shape {
            Shape::Action(action) => self
                .callee(&algebra.action(action).kind)
                .map(|callee| algebra.sequence(vec![Relation::same(expr), callee])),
            Shape::Product(_) if has_calls => Some(algebra.sequence(parts.collect())),
            Shape::Sum(_) if has_calls => Some(algebra.choice(parts.collect())),
            Shape::Star(_) if has_calls => parts.next().map(|body| algebra.star(body)),
            _ => None,
        };
        self.exprs.insert(expr, relation.clone());
        relation
    }

    fn callee(&mut self, kind: &ActionKind) -> Option<Relation> {
        let ActionKind::Call(name) = kind else {
            return None;
        };
        let (at, relation) = self.callees.get(name.as_str())?;
        self.is_placed[*at] = true;
        Some(relation.clone())
    }
}
