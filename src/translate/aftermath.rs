//! Unedited steps that differ only because of an edit that has been told.
//!
//! The versions are compared as if an edit had no effect, but it can still leave a variable with
//! another value. To follow a test of that both ways would list what comes next as dropped and added.

use super::state::State;
use super::{EditKind, Walk};
use crate::flow::Step;
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::value::{Op, Root, Shape, Term, Terms};

/// How many of the latest edits may account for a step.
const MOST_EDITS: usize = 32;

/// What a term is built from, but for its variables.
#[derive(PartialEq)]
enum Part {
    Number(i128),
    Operation(Op),
}

impl Walk<'_> {
    /// Whether both versions are at the same step, and all of `region` has passed an edit.
    pub(super) fn is_aftermath(&mut self, state: &State, region: Bdd) -> bool {
        let nodes = Pair::from_fn(|side| self.node(state, side));
        let is_step = |side: Side| matches!(nodes[side].step, Step::Branch { .. } | Step::Event(_));
        let text = |side: Side| self.program.text(side, state.at[side]);
        let kinds = nodes.map(|it| it.event().map(|event| event.kind));
        // A relation needs every way.
        if self.twins.is_none()
            || !Side::BOTH.into_iter().all(is_step)
            || text(Side::Old) != text(Side::New)
            || kinds.old != kinds.new
            || !are_built_alike(nodes.map(|it| it.terms()), &self.prover.terms)
        {
            return false;
        }
        let (bdds, mut rest) = (&mut self.prover.bdds, region);
        let is_told = |kind| matches!(kind, EditKind::Event | EditKind::Assignment);
        for edit in self.trace.edits.iter().rev().take(MOST_EDITS) {
            if is_told(edit.kind) && bdds.overlap(rest, edit.path) {
                rest = bdds.and(rest, !edit.path);
            }
        }
        self.trace.is_partial |= rest == Bdd::FALSE;
        rest == Bdd::FALSE
    }
}

fn are_built_alike(both: Pair<&[Term]>, terms: &Terms) -> bool {
    const MOST_PARTS: usize = 64;
    let part = |term: Term| match terms.shape(term) {
        Shape::Apply(Op::Local(..) | Op::Address(Root::Object(_), _), _) => None,
        Shape::Apply(op, _) => Some(Part::Operation(*op)),
        Shape::Choice(..) => None,
        Shape::Int(value) => Some(Part::Number(*value)),
        Shape::Sum(_, linear) => Some(Part::Number(linear.constant)),
    };
    let Pair { old, new } = both.map(|all| {
        let subterms = all.iter().flat_map(|&it| terms.subterms(it, |_| true));
        Vec::from_iter(subterms.filter_map(part))
    });
    old.len().max(new.len()) <= MOST_PARTS
        && old.iter().all(|it| new.contains(it))
        && new.iter().all(|it| old.contains(it))
}
