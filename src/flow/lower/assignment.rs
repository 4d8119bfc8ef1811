//! Assignments, with or without an operator, and the steps `++` and `--`.

use lang_c::ast::*;
use lang_c::span::Span;

use super::expression::Need;
use super::operator::compounded;
use super::{Location, Lowered, Lowerer, Value};
use crate::flow::code::{Instruction, Sequencing};
use crate::flow::graph::EventKind;
use crate::value::{Op, Term};

impl<'a> Lowerer<'a, '_> {
    pub(super) fn assignment(
        &mut self,
        binary: &'a BinaryOperatorExpression,
        span: Span,
    ) -> Lowered<Value> {
        let (start, calls) = (self.position(), self.calls);
        let values = self.unsequenced(Sequencing::Assignment, 2, |this, index| match index {
            0 => this.location(&binary.lhs, Need::Target).map(|at| Value {
                term: at.address,
                ty: at.ty.pointer(),
            }),
            _ => {
                this.show_as(&binary.rhs, span);
                this.value(&binary.rhs)
            }
        })?;
        let [target, value]: [Value; 2] = values.try_into().expect("two operands were asked for");
        let target = self.dereference(target);
        // Nothing orders the two stores of `i = ++i % n`.
        if self.calls == calls && self.has_stored(target.address, start) {
            let kind = self.terms().int(Sequencing::Assignment as i128);
            self.hidden_event(EventKind::Order { may_write: true }, &[kind]);
        }
        Ok(match compounded(&binary.operator.node) {
            Some(operator) => self
                .update(&target, &operator, value, span)
                .map(|[_, after]| after)?,
            None => self.assign(&target, value, span),
        })
    }

    /// Applies an operator in place. Gives the value before and the value after.
    pub(super) fn update(
        &mut self,
        target: &Location,
        operator: &BinaryOperator,
        operand: Value,
        span: Span,
    ) -> Lowered<[Value; 2]> {
        let site = self.site(span);
        if target.ty.is_volatile {
            // On an atomic object this is one step, which a load and a store are not.
            let (name, operand) = (
                format!("volatile {operator:?} {}", self.deep_type_key(&target.ty)),
                self.tagged(&operand),
            );
            let before = self.effect(
                &name,
                &[target.address, operand],
                target.ty.unqualified(),
                site,
            );
            let domain = target.ty.domain(self.model);
            let after = self.terms().opaque("updated", domain, &[before.term]);
            return Ok([
                before.clone(),
                Value {
                    term: after,
                    ..before
                },
            ]);
        }
        let before = self.read(target, span);
        let before = self.spill(before);
        let after = self.binary(operator, before.clone(), operand)?;
        Ok([before, self.assign(target, after, span)])
    }

    fn assign(&mut self, target: &Location, value: Value, span: Span) -> Value {
        let (value, site) = (self.convert(value, &target.ty), self.site(span));
        let mut value = self.spill(value);
        self.write(target, value.term, site);
        // A member of an unknown struct may be a bit-field, which does not keep all of the value.
        if let (true, Some(Op::Field(_))) = (target.ty.is_opaque(), self.terms().op(target.address))
        {
            value.term = self.terms().kept_at(target.address, value.term);
        }
        value
    }

    fn has_stored(&self, address: Term, since: usize) -> bool {
        self.code.instructions[since..].iter().any(|(it, _)| {
            matches!(it, Instruction::Event(event)
                if matches!(event.kind, EventKind::Store(_)) && event.args[0] == address)
        })
    }
}
