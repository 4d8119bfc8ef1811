//! Inline assembly: one effect, which gets its operands and gives its outputs.

use lang_c::ast::AsmStatement;

use super::expression::Need;
use super::special::name_of;
use super::{Lowered, Lowerer, Value};
use crate::flow::types::Type;
use crate::value::Args;

impl<'a> Lowerer<'a, '_> {
    pub(super) fn assembly(&mut self, statement: &'a AsmStatement) -> Lowered<()> {
        let site = self.here;
        let asm = match statement {
            AsmStatement::GnuBasic(template) => {
                self.effect(&format!("asm {:?}", template.node), &[], Type::void(), site);
                return Ok(());
            }
            AsmStatement::GnuExtended(asm) => asm,
        };
        let clobbers: Vec<_> = asm.clobbers.iter().map(|clobber| &clobber.node).collect();
        let mut name = format!(
            "asm {:?} {:?} {clobbers:?} {}",
            asm.qualifier.is_some(),
            asm.template.node,
            asm.outputs.len()
        );
        let (mut args, mut outputs) = (Args::new(), Vec::new());
        for (index, operand) in asm
            .outputs
            .iter()
            .chain(&asm.inputs)
            .map(|operand| &operand.node)
            .enumerate()
        {
            let (constraint, expression) =
                (operand.constraints.node.concat(), &operand.variable_name);
            // These letters name memory on some machines, and registers on others.
            let may_be_memory =
                constraint.contains(['A', 'R', 'T', 'Z']) && name_of(expression).is_none();
            let is_register =
                !may_be_memory && !constraint.contains(['m', 'o', 'Q', 'V', 'g', 'X']);
            let value = if index >= asm.outputs.len()
                && (is_register || constraint.contains(['r', 'g', 'i']))
            {
                self.value(expression)?
            } else {
                let mut place = self.location(expression, Need::Address)?;
                let (term, ty) = (place.address, place.ty.clone().pointer());
                place.address = self.spill(Value { term, ty }).term;
                let value = match () {
                    _ if !is_register => Value {
                        term: place.address,
                        ty: place.ty.clone().pointer(),
                    },
                    _ if !constraint.contains('=') => self.read(&place, expression.span),
                    _ => Value {
                        term: self.terms().int(0),
                        ty: place.ty.unqualified(),
                    },
                };
                outputs.extend(is_register.then_some((index, place)));
                value
            };
            name += &format!(
                " {:?} {constraint} {}",
                operand.symbolic_name.as_ref().map(|name| &name.node.name),
                self.full_type_key(&value.ty)
            );
            args.push(self.spill(value).term);
        }
        let result = self.effect(&name, &args, Type::opaque("asm"), site);
        for (index, place) in outputs {
            let domain = place.ty.domain(self.model);
            let output = self
                .terms()
                .opaque(&format!("output {index}"), domain, &[result.term]);
            self.write(&place, output, site);
        }
        Ok(())
    }
}
