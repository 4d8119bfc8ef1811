//! The pragmas of OpenMP and OpenACC, which govern the next statement.
//!
//! Other threads may read, write or copy each variable from outside that the pragma or its
//! statement names. So those variables are given out, and the statement's ends are events.

use lang_c::ast::{Expression, Statement};
use lang_c::span::Node;

use super::config::named_call;
use super::scope::Meaning;
use super::{Lowered, Lowerer};
use crate::c::{Namespace, marker};
use crate::flow::graph::SiteId;
use crate::flow::types::Type;

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    let parts = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    parts.filter(|word| !word.is_empty())
}

/// The text of the pragma, if the statement is one of these.
pub(super) fn parallel_pragma(statement: &Statement) -> Option<&str> {
    let Statement::Expression(Some(expression)) = statement else {
        return None;
    };
    let (marker::PRAGMA, [argument]) = named_call(&expression.node)? else {
        return None;
    };
    let Expression::StringLiteral(pieces) = &argument.node else {
        return None;
    };
    let text = pieces.node.first()?;
    matches!(words(text).next()?, "omp" | "acc").then_some(text)
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn pragma(&mut self, pragma: &'a Node<Statement>, text: &'a str) -> Lowered<()> {
        self.bare_statement(pragma)?;
        let site = self.here;
        self.frame().pragma = Some(site);
        let constants = self.source.unit.meanings_in(text.trim_matches('"'));
        self.share(&format!("clauses {constants:x}"), text, site)
    }

    pub(super) fn governed(
        &mut self,
        statement: &'a Node<Statement>,
        pragma: SiteId,
    ) -> Lowered<()> {
        let syntax = self.source.syntax;
        self.share("start of region", syntax.spelled(statement.span), pragma)?;
        self.scoped_statement(statement)?;
        self.effect("end of region", &[], Type::void(), pragma);
        Ok(())
    }

    /// Gives out the address of each variable in sight that the text names.
    fn share(&mut self, name: &str, text: &'a str, site: SiteId) -> Lowered<()> {
        let mut addresses = Vec::new();
        for word in words(text) {
            if let Some(Meaning::Variable(_, place)) =
                self.local_meaning(Namespace::Ordinary, word)?
                && !addresses.contains(&place.address)
            {
                addresses.push(place.address);
            }
        }
        self.effect(name, &addresses, Type::void(), site);
        Ok(())
    }
}
