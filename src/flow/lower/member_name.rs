//! Arguments that may name a member. In `container_of(p, struct s, next)`, a variable that is
//! called `next` is not what is meant.

use lang_c::ast::{Expression, TypeName};
use lang_c::span::Node;

use super::config::named_call;
use super::{Lowerer, Value};
use crate::c::marker;
use crate::flow::convention;
use crate::flow::types::Kind;
use crate::value::IntType;

impl<'a> Lowerer<'a, '_> {
    /// Ties the value of the last of `so_far` to its spelling, if it may be such an argument of
    /// a `callee` that gets `count` in all.
    pub(super) fn with_member_name(
        &mut self,
        mut value: Value,
        callee: &str,
        count: usize,
        so_far: &'a [Node<Expression>],
    ) -> Value {
        if let [.., before, last] = so_far
            && let Expression::Identifier(name) = &last.node
            && let name = &name.node.name
            && (convention::member_argument(callee, count) == Some(so_far.len() - 1)
                || self.is_type_with(before, name))
        {
            value.term = self.terms().opaque(name, IntType::ANY, &[value.term]);
        }
        value
    }

    /// Whether the argument is a type that may have this member.
    fn is_type_with(&mut self, argument: &'a Node<Expression>, member: &str) -> bool {
        let Some((marker::TYPE, [size])) = named_call(&argument.node) else {
            return false;
        };
        let text = self.source.syntax.spelled(argument.span);
        matches!(&size.node, Expression::SizeOfTy(of)
            if text.contains("struct ") || text.contains("union ") || self.has_member(&of.node.0.node, member))
    }

    fn has_member(&mut self, ty: &'a TypeName, name: &str) -> bool {
        let ty = self.unevaluated(|this| this.type_name(ty));
        match ty.map(|it| it.kind) {
            Ok(Kind::Record(record)) => self.members(record).iter().any(|it| it.name == Some(name)),
            _ => false,
        }
    }
}
