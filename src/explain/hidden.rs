//! Says why two lines that read the same are not.

use super::Explainer;
use crate::flow::EventKind;
use crate::pair::Pair;
use crate::translate::Edit;
use crate::value::{Op, Root, Shape, Term, Terms};

/// How far into two values the first difference is looked for.
const DEEPEST: usize = 16;

impl Explainer<'_> {
    pub(super) fn hidden_change(&self, edit: &Edit) -> Option<String> {
        let nodes = Pair::try_from_fn(|side| edit.nodes[side].ok_or(())).ok()?;
        let texts = Pair::from_fn(|side| self.program.text(side, nodes[side]));
        (texts.old == texts.new).then_some(())?;
        let terms = &self.prover.terms;
        let kinds = Pair::from_fn(|side| Some(self.program.node(side, nodes[side]).event()?.kind));
        let numbers =
            (edit.values).and_then(|it| terms.constant(it.old).zip(terms.constant(it.new)));
        let what = match (kinds.old, kinds.new) {
            (Some(EventKind::Store(old)), Some(EventKind::Store(new))) if old != new => "a type",
            (Some(EventKind::Call(old)), Some(EventKind::Call(new))) if old != new => "the callee",
            _ => edit.values.map_or("a value", |it| what_differs(it, terms)),
        };
        Some(match numbers {
            Some((old, new)) => format!("the text is the same, but {old} is now {new}"),
            None => format!("the text is the same, but {what} in it is not"),
        })
    }
}

/// Follows the first operands that differ, down to what is not built alike.
fn what_differs(mut values: Pair<Term>, terms: &Terms) -> &'static str {
    for _ in 0..DEEPEST {
        let sorts = values.map(|it| sort(it, terms));
        if let Some(what) = sorts.old.filter(|_| sorts.old == sorts.new) {
            return what;
        }
        match (terms.shape(values.old), terms.shape(values.new)) {
            (Shape::Apply(Op::Field(old), _), Shape::Apply(Op::Field(new), _)) if old != new => {
                return if old.name == new.name {
                    "a type"
                } else {
                    "a member"
                };
            }
            (Shape::Apply(Op::Load(old), _), Shape::Apply(Op::Load(new), _)) if old != new => {
                return "a type";
            }
            (Shape::Apply(old, _), Shape::Apply(new, _)) if old == new => {}
            (Shape::Sum(_, old), Shape::Sum(_, new)) if old.parts == new.parts => {
                return if old.constant == new.constant {
                    "a type"
                } else {
                    "a constant"
                };
            }
            (Shape::Sum(..), Shape::Sum(..)) => {}
            _ => break,
        }
        let mut operands = terms
            .operands(values.old)
            .into_iter()
            .zip(terms.operands(values.new));
        match operands.find(|(old, new)| old != new) {
            Some((old, new)) => values = Pair { old, new },
            None => break,
        }
    }
    "a value"
}

fn sort(term: Term, terms: &Terms) -> Option<&'static str> {
    match *terms.shape(term) {
        Shape::Int(_) => Some("a constant"),
        Shape::Apply(Op::Address(Root::Text(_), _), _) => Some("a string"),
        Shape::Apply(Op::Positive(name) | Op::Opaque(name, _), _) => {
            crate::flow::is_layout_fact(terms.text(name)).then_some("a size or an offset")
        }
        _ => None,
    }
}
