//! Calls of what may be a macro from outside the repository.

use lang_c::ast::Expression;
use lang_c::span::Node;

use super::call::Callee;
use super::expression::{Need, Operand};
use super::scope::Meaning;
use super::{Location, Lowered, Lowerer, Value};
use crate::c::Namespace;
use crate::flow::code::Sequencing;
use crate::flow::convention;
use crate::flow::graph::{EventKind, SiteId};
use crate::flow::types::Kind;
use crate::value::{Args, IntType, Op};

impl<'a> Lowerer<'a, '_> {
    /// Unlike a function, a macro may evaluate an argument twice, see its type, and assign to it.
    pub(super) fn outside_macro(
        &mut self,
        callee: &Callee<'a>,
        arguments: &'a [Node<Expression>],
        may_assign: bool,
        site: SiteId,
    ) -> Lowered<Value> {
        let name = callee.name.unwrap_or_default();
        let sees_places = may_assign || convention::rereads_arguments(name);
        let mut variables: Vec<(usize, Location)> = Vec::new();
        let values = self.unsequenced(Sequencing::Arguments, arguments.len(), |this, index| {
            let changes = this.changes;
            let is_target = may_assign && this.is_variable(&arguments[index].node)?;
            let need = if is_target { Need::Target } else { Need::Value };
            let (mut value, place) = match this.evaluate(&arguments[index], need)? {
                Operand::Value(value) => (value, None),
                Operand::Place(place) => (this.read(&place, arguments[index].span), Some(place)),
            };
            // It sees an array as one.
            if let Some(array) = place
                .as_ref()
                .filter(|it| matches!(it.ty.kind, Kind::Array(..)))
            {
                value.ty = array.ty.clone();
            }
            let mut extras = Args::new();
            if let Some(place) = place.filter(|place| {
                sees_places
                    && !place.ty.is_const
                    && !matches!(place.ty.kind, Kind::Array(..) | Kind::Function(_))
            }) {
                let base = this.terms().split_fields(place.address).0;
                match this.object_at(base) {
                    Some(_) if !may_assign => {}
                    Some(_) if !place.ty.is_volatile => variables.push((index, place)),
                    _ => extras.push(place.address),
                }
            }
            if this.changes != changes || !extras.is_empty() {
                extras.push(value.term);
                let name = if this.changes == changes {
                    "lvalue"
                } else {
                    "argument with effects"
                };
                value.term = this.terms().opaque(name, IntType::ANY, &extras);
            }
            let is_member = convention::member_argument(name, arguments.len()) == Some(index);
            Ok(match is_member {
                true => this.with_spelling(value, &arguments[index]),
                false => this.with_member_name(value, &arguments[..=index]),
            })
        })?;
        let result = self.apply(callee, values, site)?;
        for (index, place) in variables
            .into_iter()
            .filter(|_| self.folding.is_none())
            .collect::<Vec<_>>()
        {
            let (before, access) = (
                self.read(&place, arguments[index].span),
                self.access(&place.ty),
            );
            let after = self.terms().apply(
                Op::Output(index as u32, access.domain),
                &[result.term, before.term],
            );
            let event = crate::flow::graph::Event {
                kind: EventKind::Store(access),
                args: Args::from_slice(&[place.address, after]),
                result: None,
                shown: None,
            };
            self.emit_at(crate::flow::code::Instruction::Event(event), site);
        }
        Ok(result)
    }

    /// Whether the expression is a local variable, if not the same one in each configuration.
    fn is_variable(&mut self, expression: &'a Expression) -> Lowered<bool> {
        Ok(match expression {
            Expression::Identifier(name) => matches!(
                self.local_meaning(Namespace::Ordinary, &name.node.name)?,
                Some(Meaning::Variable(..))
            ),
            Expression::Conditional(choice)
                if self.choice(&choice.node.condition.node).is_some() =>
            {
                self.is_variable(&choice.node.then_expression.node)?
                    && self.is_variable(&choice.node.else_expression.node)?
            }
            _ => false,
        })
    }
}
