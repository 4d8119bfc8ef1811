//! `sizeof`, `_Alignof` and `offsetof`.

use lang_c::ast::{AlignOf, Expression, OffsetMember, OffsetOfExpression};
use lang_c::span::Node;

use super::scope::Meaning;
use super::{Lowered, Lowerer, Value};
use crate::c::Namespace;
use crate::flow::types::{Kind, Type};
use crate::value::{IntType, Term};

impl<'a> Lowerer<'a, '_> {
    pub(super) fn size_of_value(&mut self, value: &'a Node<Expression>) -> Lowered<Value> {
        let ty = self.type_or_type_of(value)?;
        match self.may_have_decayed(value, &ty)? {
            true => self.layout_fact("size of a parameter", &ty, &[]),
            false => self.size(&ty),
        }
    }

    /// A parameter of a type from outside is a pointer if that type is an array.
    pub(super) fn may_have_decayed(
        &mut self,
        value: &'a Node<Expression>,
        ty: &Type,
    ) -> Lowered<bool> {
        let (true, Expression::Identifier(name)) = (ty.is_opaque(), &value.node) else {
            return Ok(false);
        };
        let meaning = self.local_meaning(Namespace::Ordinary, &name.node.name)?;
        Ok(matches!(meaning, Some(Meaning::Variable(it, _)) if self.code.objects[it].is_parameter))
    }

    pub(super) fn size(&mut self, ty: &Type) -> Lowered<Value> {
        Ok(Value {
            term: self.size_of(ty)?,
            ty: self.pointer_domain().into(),
        })
    }

    pub(super) fn alignment(&mut self, of: &'a Node<AlignOf>) -> Lowered<Value> {
        // That of an expression can come from its declaration, and not from its type.
        let text = self.source.syntax.spelled(of.span);
        let mut fact = match text.contains("typeof") {
            true => format!("alignment {text} {:x}", self.layout_attributes()),
            false => "alignment".to_owned(),
        };
        fact.extend(self.source.unit.alignments(text.split(' ')));
        let ty = self.type_name(&of.node.0.node)?;
        // On 32-bit x86, GNU's keyword gives 8 for `double` and `long long`, and the standard's 4.
        let is_alike = match ty.kind {
            Kind::Int(it) => it.bits <= 32,
            _ => matches!(ty.kind, Kind::Record(_) | Kind::Pointer(_)),
        };
        if text.starts_with("__alignof__") && !is_alike {
            fact += " preferred";
        }
        self.layout_fact(&fact, &ty, &[])
    }

    fn layout_fact(&mut self, fact: &str, ty: &Type, args: &[Term]) -> Lowered<Value> {
        let name = format!("{fact} {}", self.layout(ty)?);
        self.usage.depends_on_model = true;
        // An index can take an offset anywhere.
        let domain = match args {
            [] => IntType::unsigned(31),
            _ => self.pointer_domain(),
        };
        Ok(Value {
            term: self.terms().opaque(&name, domain, args),
            ty: self.pointer_domain().into(),
        })
    }

    pub(super) fn offset_of(&mut self, of: &'a OffsetOfExpression) -> Lowered<Value> {
        let ty = self.type_name(&of.type_name.node)?;
        let (mut path, mut indices) = (
            format!("offset {}", of.designator.node.base.node.name),
            Vec::new(),
        );
        for member in &of.designator.node.members {
            match &member.node {
                OffsetMember::Member(name) | OffsetMember::IndirectMember(name) => {
                    path = format!("{path}.{}", name.node.name)
                }
                OffsetMember::Index(index) => {
                    path += "[]";
                    indices.push(self.value(index)?.term);
                }
            }
        }
        self.layout_fact(&path, &ty, &indices)
    }
}
