//! A local table of constants that becomes `static`.

use super::initializer::Given;
use super::{Lowered, Lowerer};
use crate::c::Syntax;
use crate::flow::convention::uses_float_state;
use crate::flow::types::{Kind, Type};
use crate::pair::Side;

impl<'a> Lowerer<'a, '_> {
    /// Whether it is a table of constants that nothing writes, and that the new version makes
    /// `static`. One copy then serves all calls. The pairing checks that the new one is `const`.
    pub(super) fn becomes_static(
        &mut self,
        name: &str,
        ty: &Type,
        given: Option<Given<'a>>,
    ) -> Lowered<bool> {
        let is_table = matches!(ty.kind, Kind::Array(..) | Kind::Record(_)) && !ty.is_volatile;
        let is_own = self.side == Side::Old && self.frames.len() == 1;
        let Some(given) = given.filter(|_| is_table && is_own) else {
            return Ok(false);
        };
        let declares_it = |syntax: &Syntax| {
            let words = Vec::from_iter(syntax.all_words());
            let mut heads = words.split(|it| matches!(*it, ";" | "{" | "=" | "("));
            heads.any(|it| {
                ["static", "const", name]
                    .iter()
                    .all(|word| it.contains(word))
            })
        };
        let new = self.request.callee(Side::New, self.request.subjects.new.1);
        if !new.is_some_and(|it| it.variants.iter().all(declares_it))
            || !(ty.is_const || is_only_indexed(self.source.syntax, name, ty))
            // An automatic table is rounded as the function runs.
            || self.source.syntax.all_words().any(uses_float_state)
        {
            return Ok(false);
        }
        let (value, is_variable) = self.folded(|this| this.initial_value(ty, given))?;
        let terms = &self.shared.terms;
        Ok(!is_variable && !terms.has_object(value) && !terms.has_placeholder(value))
    }
}

/// Whether it is an array of numbers or pointers whose address the function gives to nothing.
fn is_only_indexed(syntax: &Syntax, name: &str, ty: &Type) -> bool {
    let words = Vec::from_iter(syntax.all_words().filter(|it| !matches!(*it, "(" | ")")));
    let keeps_address =
        |it: &[&str]| it[1] != name || it[0] == "sizeof" || it[2] == "[" && it[0] != "&";
    matches!(&ty.kind, Kind::Array(element, _) if element.is_exact())
        && words.windows(3).all(keeps_address)
}
