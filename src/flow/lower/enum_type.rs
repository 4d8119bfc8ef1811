//! The type of an enum, which the values of its enumerators decide.

use lang_c::ast::EnumType;

use super::scope::Meaning;
use super::specifier::Specifiers;
use super::{Lowered, Lowerer};
use crate::c::{Namespace, digest, is_harmless};
use crate::flow::types::{Kind, Type};
use crate::value::{IntType, Range, Term};

impl<'a> Lowerer<'a, '_> {
    pub(super) fn enum_type(
        &mut self,
        enumeration: &'a EnumType,
        specifiers: &Specifiers<'a>,
    ) -> Lowered<Type> {
        let tag = enumeration
            .identifier
            .as_ref()
            .map_or("", |tag| tag.node.name.as_str());
        if !enumeration.enumerators.is_empty() {
            return self.define_enum(enumeration, tag, specifiers);
        }
        if let Some(Meaning::Type(ty)) = self.local_meaning(Namespace::Tag, tag)? {
            return Ok(ty);
        }
        let (declarations, unread) = self.declarations(self.source.unit, Namespace::Tag, tag);
        let mut types = Vec::new();
        for found in declarations.iter().filter(|_| unread.is_none()) {
            for definition in found.enums().into_iter().filter(|each| {
                each.identifier
                    .as_ref()
                    .is_some_and(|own| own.node.name == tag)
            }) {
                types.push((
                    found.condition,
                    self.in_file_scope(found.source, |this| {
                        this.define_enum(definition, tag, &found.specifiers())
                    })?,
                ));
            }
        }
        Ok(if types.is_empty() {
            Kind::SomeInt(format!("enum {tag} {unread:?}").into()).into()
        } else {
            self.common_type(types)
        })
    }

    fn holder(&self, definition: &EnumType, values: &[Term], attributes: &[String]) -> Type {
        let (mut range, mut unsure) = (Range::point(0), Vec::new());
        for (&value, enumerator) in values.iter().zip(&definition.enumerators) {
            // A constant from outside may be negative or not, and so may those that count on from it.
            let own = self.shared.terms.range(value);
            if own.low >= 0 || own.high < 0 || self.shared.terms.constant(value).is_some() {
                range = range.hull(own);
            } else if enumerator.node.expression.is_some() || unsure.is_empty() {
                unsure.push(value);
            }
        }
        let is_int = |it: &Term| self.shared.terms.range(*it).within(IntType::INT.range());
        let is_settled = unsure.is_empty() || range.low < 0 && unsure.iter().all(is_int);
        let mut types = [IntType::unsigned(32), IntType::INT].into_iter();
        let name = match types.find(|ty| attributes.is_empty() && range.within(ty.range())) {
            Some(_) if self.model.signed_enums => return Type::int(),
            Some(ty) if is_settled => return ty.into(),
            Some(ty) => digest(&(ty, unsure)),
            None => digest(&(attributes, values)),
        };
        Kind::SomeInt(format!("enum {name:x}").into()).into()
    }

    /// The type that holds the enumerators. Inside a function, also brings them into scope.
    fn define_enum(
        &mut self,
        definition: &'a EnumType,
        tag: &'a str,
        specifiers: &Specifiers<'a>,
    ) -> Lowered<Type> {
        let is_local = !self.scopes.is_file_scope();
        if let Some(known) = self.progress(definition).ty.clone().filter(|_| !is_local) {
            return Ok(known);
        }
        let attributes = specifiers.attributes(None).into_iter();
        let attributes = attributes.filter(|(name, _)| !is_harmless(name));
        let attributes = Vec::from_iter(attributes.map(|(_, it)| self.attribute_key(it)));
        // Most enums are small numbers, which need not be worked out one by one.
        let all = self.source.syntax.enumerators(definition);
        if !is_local && attributes.is_empty() && all.is_exact && !all.is_wide {
            let signed = all.may_be_negative || self.model.signed_enums;
            return Ok(IntType { bits: 32, signed }.into());
        }
        // Broken code can use the type among its own enumerators.
        self.progress(definition).ty = Some(Type::int());
        let mut terms = Vec::new();
        for (index, enumerator) in definition.enumerators.iter().enumerate() {
            terms.push(self.enumerator_step(definition, index)?.value);
            let name = enumerator.node.identifier.node.name.as_str();
            if is_local
                && let Some(value) = self
                    .values_in(definition, name, 0)
                    .map(|values| self.one_of(&values, definition))?
            {
                self.bind(Namespace::Ordinary, name, Meaning::Constant(value));
            }
        }
        let ty = self.holder(definition, &terms, &attributes);
        self.progress(definition).ty = Some(ty.clone());
        if is_local {
            self.bind(Namespace::Tag, tag, Meaning::Type(ty.clone()));
        }
        Ok(ty)
    }
}
