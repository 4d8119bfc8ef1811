//! What is outside the repository, and changes by itself as the registers of a device do.

use lang_c::ast::{BinaryOperator, Expression, MemberExpression};

use super::expression::Need;
use super::{Location, Lowered, Lowerer, Value};
use crate::c::is_capitals;
use crate::flow::code::{Instruction, Label};
use crate::flow::convention;
use crate::pair::Side;
use crate::value::{Op, Root, Term};

fn is_loud(name: &str) -> bool {
    name.len() > 1 && is_capitals(name)
}

impl<'a> Lowerer<'a, '_> {
    /// The place of an undeclared name in capitals, unless it is a constant. `is_evident` says that
    /// this use makes no sense for a constant.
    pub(super) fn register(&mut self, name: &str, is_evident: bool) -> Option<Location> {
        let units = Side::BOTH.map(|side| self.request.subjects[side].0);
        let is_known = self.shared.registers.contains(name)
            || convention::is_register(name)
            || self.source.unit.has_register(name)
            || units.iter().any(|it| it.has_register(name));
        if !is_known {
            is_evident.then_some(())?;
            self.shared.registers.insert(name.to_owned());
        }
        let mut location = self.outside_variable(name);
        location.ty.is_volatile = true;
        Some(location)
    }

    /// Whether it is a member of a struct from outside, which is no variable of the function.
    pub(super) fn is_outside_member(&self, Location { address, ty }: &Location) -> bool {
        let terms = &self.shared.terms;
        ty.is_opaque()
            && matches!(terms.op(*address), Some(Op::Field(field)) if !field.exclusive)
            && !matches!(terms.root(*address), Some(Root::Object(_)))
    }

    /// Whether it is spelled as the vendors' headers have it: `uart->DR`, `PORTA.in`.
    pub(super) fn is_device_member(
        &mut self,
        access: &'a MemberExpression,
        place: &Location,
    ) -> Lowered<bool> {
        Ok(self.is_outside_member(place)
            && (is_loud(&access.identifier.node.name)
                || self.is_device(&access.expression.node)?))
    }

    /// What `*base` or `base[index]` stands for, where `pointer` leads to it.
    pub(super) fn reached(&mut self, base: &'a Expression, pointer: Value) -> Lowered<Location> {
        let mut place = self.dereference(pointer);
        place.ty.is_volatile |= place.ty.is_opaque() && self.is_device(base)?;
        Ok(place)
    }

    /// For what has members or elements: whether it is a name in capitals from outside.
    pub(super) fn is_device(&mut self, owner: &'a Expression) -> Lowered<bool> {
        Ok(match owner {
            Expression::Identifier(it) => {
                is_loud(&it.node.name) && !self.is_declared(&it.node.name)?
            }
            Expression::BinaryOperator(it) if it.node.operator.node == BinaryOperator::Index => {
                self.is_device(&it.node.lhs.node)?
            }
            _ => false,
        })
    }

    /// A loop that changes nothing waits for something else to. If it tests memory, each turn gets an
    /// event in place of the placeholder at `head`. If it tests no variable at all, the `first` name
    /// that it took for a constant is none.
    pub(super) fn note_waiting(&mut self, head: Label, first: Option<&str>) {
        let start = self.code.labels[head.0];
        let (mut turns, mut addresses) = (false, Vec::new());
        for (instruction, _) in &self.code.instructions[start..] {
            match *instruction {
                Instruction::Jump(to) => turns |= to == head,
                Instruction::Branch {
                    test,
                    then,
                    otherwise,
                    ..
                } => {
                    turns |= then == head || otherwise == head;
                    addresses.extend(self.loaded_by(test));
                }
                _ => {}
            }
        }
        let is_local = |&it: &Term| matches!(self.shared.terms.root(it), Some(Root::Object(_)));
        if turns && !addresses.iter().all(is_local) {
            self.hidden_effect("wait");
            self.code.instructions.swap_remove(start);
        } else if turns && addresses.is_empty() {
            self.shared.registers.extend(first.map(str::to_owned));
        }
    }

    fn loaded_by(&self, term: Term) -> impl Iterator<Item = Term> {
        let terms = &self.shared.terms;
        let parts = terms.subterms(term, |it| terms.has_placeholder(it));
        parts
            .into_iter()
            .filter_map(|it| match terms.application(it) {
                Some((Op::Load(_), &[address, _])) => Some(address),
                _ => None,
            })
    }

    /// What is needed of an operand whose value is not. No constant is read for nothing or has an address.
    pub(super) fn need_of(&mut self, operand: &'a Expression, usual: Need) -> Lowered<Need> {
        Ok(match operand {
            Expression::Identifier(it) if !self.is_declared(&it.node.name)? => Need::Target,
            _ => usual,
        })
    }
}
