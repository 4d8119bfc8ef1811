//! Ways through a syntax tree that more than one stage takes.

use lang_c::ast::{Declarator, DeclaratorKind};

/// The declarator and those inside it, outermost first.
pub fn nested(declarator: &Declarator) -> impl Iterator<Item = &Declarator> {
    std::iter::successors(Some(declarator), |declarator| match &declarator.kind.node {
        DeclaratorKind::Declarator(inner) => Some(&inner.node),
        _ => None,
    })
}

pub fn declared_name(declarator: &Declarator) -> Option<&str> {
    match &nested(declarator).last()?.kind.node {
        DeclaratorKind::Identifier(identifier) => Some(&identifier.node.name),
        _ => None,
    }
}
