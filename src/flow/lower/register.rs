//! What is outside the repository, and changes by itself as the registers of a device do.

use lang_c::ast::{Expression, MemberExpression};

use super::{Location, Lowered, Lowerer};
use crate::c::is_capitals;
use crate::flow::code::{Instruction, Label};
use crate::flow::convention;
use crate::pair::Side;
use crate::value::{Op, Root, Term};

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
        if !self.is_outside_member(place) {
            return Ok(false);
        }
        let is_loud = |name: &str| name.len() > 1 && is_capitals(name);
        Ok(match &access.expression.node {
            _ if is_loud(&access.identifier.node.name) => true,
            Expression::Identifier(owner) if is_loud(&owner.node.name) => {
                !self.is_declared(&owner.node.name)?
            }
            _ => false,
        })
    }

    /// A loop that changes nothing and tests memory waits for something else to write there. So
    /// each turn gets an event, in place of the placeholder at `head`.
    pub(super) fn note_waiting(&mut self, head: Label) {
        let start = self.code.labels[head.0];
        let (mut turns, mut tests_memory) = (false, false);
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
                    tests_memory |= self.loads_from_outside(test);
                }
                _ => {}
            }
        }
        if turns && tests_memory {
            self.hidden_effect("wait");
            self.code.instructions.swap_remove(start);
        }
    }

    fn loads_from_outside(&self, term: Term) -> bool {
        let terms = &self.shared.terms;
        let parts = terms.subterms(term, |it| terms.has_placeholder(it));
        parts.into_iter().any(|it| match terms.application(it) {
            Some((Op::Load(_), &[address, _])) => {
                !matches!(terms.root(address), Some(Root::Object(_)))
            }
            _ => false,
        })
    }
}
