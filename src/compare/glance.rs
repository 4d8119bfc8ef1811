//! A quick try at a proof, for two graphs that are the same but for the names of their locals.
//!
//! Such versions take the same way at every test, so the walk need remember none. This is only
//! advice on what to try: the walk itself is the proof.

use std::mem::discriminant;

use rustc_hash::FxHashSet;

use crate::flow::{Node, Program};
use crate::limits::{Limit, Limits};
use crate::prover::Prover;
use crate::translate::{Goal, Trace, translate};
use crate::value::{Op, Shape, Term, Terms};

/// A walk of a smaller graph is quick in any case.
const FEWEST_NODES: usize = 100;

pub fn proof(
    program: &Program,
    terms: &Terms,
    budget: usize,
    mut limits: Limits,
) -> Option<(Prover, Trace)> {
    let (old, new) = (&program.graphs.old.nodes, &program.graphs.new.nodes);
    let mut likeness = Likeness {
        terms,
        seen: FxHashSet::default(),
    };
    let is_alike = |(old, new)| likeness.of_nodes(old, new);
    if old.len() != new.len() || old.len() < FEWEST_NODES || !old.iter().zip(new).all(is_alike) {
        return None;
    }
    limits.set(Limit::Precision, 0);
    let mut prover = Prover::new(terms.clone(), budget);
    let trace = translate(program, &mut prover, Goal::Locate, &limits).ok()?;
    trace.is_proof().then_some((prover, trace))
}

struct Likeness<'a> {
    terms: &'a Terms,
    seen: FxHashSet<(Term, Term)>,
}

impl Likeness<'_> {
    fn of_nodes(&mut self, old: &Node, new: &Node) -> bool {
        discriminant(&old.step) == discriminant(&new.step)
            && old.successors().eq(new.successors())
            && self.of_lists(old.terms(), new.terms())
    }

    fn of_lists(&mut self, old: &[Term], new: &[Term]) -> bool {
        old.len() == new.len()
            && old
                .iter()
                .zip(new)
                .all(|(&old, &new)| self.of_terms(old, new))
    }

    fn of_terms(&mut self, old: Term, new: Term) -> bool {
        let terms = self.terms;
        if old == new || !self.seen.insert((old, new)) {
            return true;
        }
        match (terms.shape(old), terms.shape(new)) {
            (Shape::Apply(Op::Local(..), _), Shape::Apply(Op::Local(..), _)) => true,
            // These sort their operands by age, which differs between the versions.
            (Shape::Sum(_, old), Shape::Sum(_, new)) => old.constant.abs() == new.constant.abs(),
            (
                Shape::Apply(op @ (Op::And | Op::Or | Op::Xor | Op::Mul(_) | Op::Symmetric(..)), _),
                Shape::Apply(other, _),
            ) => op == other,
            (Shape::Apply(op, old), Shape::Apply(other, new)) => {
                op == other && self.of_lists(old, new)
            }
            _ => false,
        }
    }
}
