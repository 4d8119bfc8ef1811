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

/// The text of the statement, if it is a pragma.
pub(super) fn pragma_text(statement: &Statement) -> Option<&str> {
    let Statement::Expression(Some(expression)) = statement else {
        return None;
    };
    let (marker::PRAGMA, [argument]) = named_call(&expression.node)? else {
        return None;
    };
    let Expression::StringLiteral(pieces) = &argument.node else {
        return None;
    };
    pieces.node.first().map(String::as_str)
}

impl<'a> Lowerer<'a, '_> {
    /// Any other pragma may stand between one of these and its statement.
    pub(super) fn pragma(&mut self, pragma: &'a Node<Statement>, text: &'a str) -> Lowered<()> {
        self.bare_statement(pragma)?;
        if !matches!(words(text).next(), Some("omp" | "acc")) {
            return Ok(());
        }
        let site = self.here;
        self.frame().pragma = Some(site);
        for word in words(text).skip_while(|it| !it.ends_with("private") && *it != "reduction") {
            self.has_private_global |= self.local_meaning(Namespace::Ordinary, word)?.is_none()
                && !self
                    .source
                    .unit
                    .lookup(Namespace::Ordinary, word)
                    .is_empty();
        }
        let meanings = self.meanings_of(words(text))?;
        self.share(&format!("clauses{meanings}"), text, site)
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
    pub(super) fn share(&mut self, name: &str, text: &'a str, site: SiteId) -> Lowered<()> {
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
