//! Texts that stand for types and attributes, and are equal where those are.

use lang_c::ast::{Attribute, ParameterDeclaration};
use lang_c::span::Span;

use super::pragma::words;
use super::scope::Meaning;
use super::specifier::Specifiers;
use super::{Location, Lowerer};
use crate::flow::convention;
use crate::flow::types::{Kind, Type};

/// A hash of the words that may tell apart two integer types of one width and sign.
pub(super) fn twins_among<'w>(words: impl Iterator<Item = &'w str>) -> u64 {
    let is_type = |it: &&str| matches!(*it, "long" | "signed") || it.ends_with("_t");
    crate::c::digest(&Vec::from_iter(words.filter(is_type)))
}

impl<'a> Lowerer<'a, '_> {
    /// For code that is compared by its text, as the arguments of attributes are.
    pub(super) fn text_key(&self, span: Span) -> String {
        let mut text = self.source.syntax.expanded(span);
        let locals = words(&text).filter_map(|it| match self.scopes.innermost(it)? {
            Meaning::Constant(value) => Some(format!(" {:?}", value.term)),
            Meaning::Type(ty) | Meaning::Variable(_, Location { ty, .. }) => {
                Some(format!(" {}", self.full_type_key(ty)))
            }
            Meaning::Extern(_) => None,
        });
        text += &String::from_iter(locals);
        match self.source.unit.meanings_in(&text) {
            0 => text,
            meanings => format!("{text} {meanings:x}"),
        }
    }

    pub(super) fn attribute_key(&self, attribute: &Attribute) -> String {
        let arguments: Vec<String> = attribute
            .arguments
            .iter()
            .map(|argument| self.text_key(argument.span))
            .collect();
        format!(
            "{}({})",
            attribute.name.node.trim_matches('_'),
            arguments.join(",")
        )
    }

    /// The attributes of a parameter that may be a part of its type, or the type itself.
    pub(super) fn parameter_marks(&self, parameter: &'a ParameterDeclaration) -> String {
        let mut specifiers = Specifiers::of_declaration(&parameter.specifiers);
        specifiers.extensions.extend(&parameter.extensions);
        let all = specifiers.attributes(parameter.declarator.as_ref().map(|it| &it.node));
        let marks = all
            .into_iter()
            .filter(|it| !convention::is_annotation(it.0));
        marks
            .map(|it| format!(" {}", self.attribute_key(it.1)))
            .collect()
    }

    /// Equal keys mean that values of the types are encoded alike. All pointers are.
    pub(super) fn type_key(&self, ty: &Type) -> String {
        match &ty.kind {
            Kind::Void => "void".to_owned(),
            Kind::Bool => "bool".to_owned(),
            Kind::Int(ty) => format!("{}{}", if ty.signed { "i" } else { "u" }, ty.bits),
            Kind::SomeInt(name) | Kind::Float(name) | Kind::Opaque(name) => format!("<{name}>"),
            Kind::Pointer(_) => "*".to_owned(),
            Kind::Function(_) => "()".to_owned(),
            // An event compares a variable length.
            Kind::Array(element, Some(length)) if self.shared.terms.has_placeholder(*length) => {
                format!("{}[*]", self.type_key(element))
            }
            Kind::Array(element, length) => format!("{}[{length:?}]", self.type_key(element)),
            Kind::Record(record) => self.records.name(*record).to_owned(),
        }
    }

    /// A key that also tells pointers and qualifiers apart.
    pub(super) fn full_type_key(&self, ty: &Type) -> String {
        let qualifiers = [if ty.is_const { "const " } else { "" }, ty.volatility()].concat();
        match &ty.kind {
            Kind::Pointer(target) => format!("{qualifiers}*{}", self.full_type_key(target)),
            Kind::Array(element, _) => {
                format!("{} of {}", self.type_key(ty), self.full_type_key(element))
            }
            Kind::Function(signature) => {
                let parameters: Vec<String> = signature
                    .parameters
                    .iter()
                    .map(|ty| self.full_type_key(ty))
                    .collect();
                format!(
                    "({}){}",
                    parameters.join(","),
                    self.full_type_key(&signature.result)
                )
            }
            _ => format!("{qualifiers}{}", self.type_key(ty)),
        }
    }
}
