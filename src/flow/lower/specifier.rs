//! From specifiers and declarators to types.

use std::rc::Rc;

use lang_c::ast::*;
use lang_c::span::{Node, Span};
use smallvec::SmallVec;

use super::scope::Meaning;
use super::{Lowered, Lowerer};
use crate::c::{Namespace, is_capitals, is_harmless, nested};
use crate::flow::convention;
use crate::flow::types::{Kind, Signature, Type};
use crate::value::IntType;

/// The specifiers of a declaration, a member or a type name, sorted by kind.
#[derive(Default)]
pub(super) struct Specifiers<'a> {
    pub types: SmallVec<[&'a Node<TypeSpecifier>; 2]>,
    pub qualifiers: SmallVec<[&'a TypeQualifier; 2]>,
    pub storage: SmallVec<[&'a StorageClassSpecifier; 2]>,
    pub extensions: Vec<&'a Node<Extension>>,
    pub is_noreturn: bool,
}

impl<'a> Specifiers<'a> {
    pub fn of_declaration(list: &'a [Node<DeclarationSpecifier>]) -> Self {
        let mut all = Specifiers::default();
        for specifier in list {
            match &specifier.node {
                DeclarationSpecifier::StorageClass(class) => all.storage.push(&class.node),
                DeclarationSpecifier::TypeSpecifier(ty) => all.types.push(ty),
                DeclarationSpecifier::TypeQualifier(qualifier) => {
                    all.qualifiers.push(&qualifier.node)
                }
                DeclarationSpecifier::Function(function) => {
                    all.is_noreturn |= function.node == FunctionSpecifier::Noreturn
                }
                // The reader spells `_Alignas` as an attribute.
                DeclarationSpecifier::Alignment(_) => {}
                DeclarationSpecifier::Extension(extensions) => all.extensions.extend(extensions),
            }
        }
        all
    }

    pub fn of_type(list: &'a [Node<SpecifierQualifier>]) -> Self {
        let mut all = Specifiers::default();
        for specifier in list {
            match &specifier.node {
                SpecifierQualifier::TypeSpecifier(ty) => all.types.push(ty),
                SpecifierQualifier::TypeQualifier(qualifier) => {
                    all.qualifiers.push(&qualifier.node)
                }
                SpecifierQualifier::Extension(extensions) => all.extensions.extend(extensions),
            }
        }
        all
    }

    pub fn has(&self, class: StorageClassSpecifier) -> bool {
        self.storage.contains(&&class)
    }

    /// The attributes that apply to a declarator, each with its name stripped of underscores.
    pub fn attributes(&self, declarator: Option<&'a Declarator>) -> Vec<(&'a str, &'a Attribute)> {
        let mut extensions = self.extensions.clone();
        for declarator in declarator.into_iter().flat_map(nested) {
            extensions.extend(&declarator.extensions);
            for derived in &declarator.derived {
                let DerivedDeclarator::Pointer(qualifiers) = &derived.node else {
                    continue;
                };
                for qualifier in qualifiers {
                    if let PointerQualifier::Extension(more) = &qualifier.node {
                        extensions.extend(more);
                    }
                }
            }
        }
        let attributes = extensions
            .into_iter()
            .filter_map(|extension| match &extension.node {
                Extension::Attribute(attribute) => {
                    Some((attribute.name.node.trim_matches('_'), attribute))
                }
                _ => None,
            });
        attributes.collect()
    }
}

/// The derivations of a declarator, in the order in which they apply to the specifiers' type.
pub(super) fn derivations(declarator: &Declarator) -> impl Iterator<Item = &DerivedDeclarator> {
    let is_pointer = |derived: &&DerivedDeclarator| {
        matches!(
            derived,
            DerivedDeclarator::Pointer(_) | DerivedDeclarator::Block(_)
        )
    };
    nested(declarator).flat_map(move |declarator| {
        let all = declarator.derived.iter().map(|derived| &derived.node);
        all.clone()
            .filter(is_pointer)
            .chain(all.rev().filter(move |derived| !is_pointer(derived)))
    })
}

fn has_body(specifier: &TypeSpecifier) -> bool {
    match specifier {
        TypeSpecifier::Struct(it) => it.node.declarations.is_some(),
        TypeSpecifier::Enum(it) => !it.node.enumerators.is_empty(),
        _ => false,
    }
}

fn forms_type(attribute: &str) -> bool {
    matches!(attribute, "mode" | "vector_size" | "ext_vector_type")
}

/// Whether it is a macro from outside that is given a type, as in `IN_WIDE_BUILDS(long) int`.
fn may_form_type(name: &str, attribute: &Attribute) -> bool {
    let is_type = |it: &Node<Expression>| matches!(it.node, Expression::AlignOf(_));
    is_capitals(name) && !name.contains("ALIGN") && attribute.arguments.iter().any(is_type)
}

fn qualify<'q>(ty: Type, qualifiers: impl IntoIterator<Item = &'q TypeQualifier>) -> Type {
    let mut marks = Type::void();
    for qualifier in qualifiers {
        marks.is_const |= *qualifier == TypeQualifier::Const;
        marks.is_atomic |= *qualifier == TypeQualifier::Atomic;
        marks.is_volatile |= matches!(qualifier, TypeQualifier::Volatile | TypeQualifier::Atomic);
    }
    ty.qualified_like(&marks)
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn type_name(&mut self, name: &'a TypeName) -> Lowered<Type> {
        let specifiers = Specifiers::of_type(&name.specifiers);
        let base = self.base_type(&specifiers, "")?;
        let declarator = name.declarator.as_ref().map(|declarator| &declarator.node);
        if let Some(first) = name.specifiers.first() {
            self.note_type_attributes(&specifiers, declarator, first.span);
        }
        self.declared_type(base, &specifiers, declarator)
    }

    /// Makes an event of each attribute that a [`Type`] cannot hold, such as an address space.
    pub(super) fn note_type_attributes(
        &mut self,
        specifiers: &Specifiers<'a>,
        declarator: Option<&'a Declarator>,
        span: Span,
    ) {
        for (name, attribute) in specifiers.attributes(declarator) {
            let is_held = forms_type(name) || convention::is_volatile(&attribute.name.node);
            if !is_held && !is_harmless(name) && !self.scopes.is_file_scope() {
                let (key, site) = (self.attribute_key(attribute), self.site(span));
                self.effect(&key, &[], Type::void(), site);
            }
        }
    }

    /// `owner` names a struct or union that has no tag.
    pub(super) fn base_type(&mut self, specifiers: &Specifiers<'a>, owner: &str) -> Lowered<Type> {
        let mut named = None;
        for specifier in &specifiers.types {
            let is_local = has_body(&specifier.node) && !self.scopes.is_file_scope();
            self.definitions += usize::from(is_local);
            named = Some(match &specifier.node {
                TypeSpecifier::Struct(record) => self.record_type(record, specifiers, owner)?,
                TypeSpecifier::Enum(enumeration) => {
                    self.enum_type(&enumeration.node, specifiers)?
                }
                TypeSpecifier::TypedefName(name) if convention::is_made(&name.node.name) => {
                    self.made_type(name)?
                }
                TypeSpecifier::TypedefName(name) => self.typedef(&name.node.name)?,
                TypeSpecifier::Atomic(name) => {
                    qualify(self.type_name(&name.node)?, [&TypeQualifier::Atomic])
                }
                TypeSpecifier::TypeOf(of) => match &of.node {
                    TypeOf::Type(name) => self.type_name(&name.node)?,
                    TypeOf::Expression(expression) => self.type_or_type_of(expression)?,
                },
                TypeSpecifier::TS18661Float(float) => {
                    Kind::Float(format!("{float:?}").into()).into()
                }
                _ => continue,
            });
        }
        let ty = match named {
            Some(ty) if specifiers.types.len() == 1 => ty,
            Some(ty) => Type::opaque(&format!(
                "{} {}",
                self.type_key(&ty),
                self.type_key(&self.keyword_type(specifiers))
            )),
            None => self.keyword_type(specifiers),
        };
        self.note_model(&ty, specifiers);
        let ty = qualify(ty, specifiers.qualifiers.iter().copied());
        Ok(ty)
    }

    /// Notes that the function must also be proved on other platforms.
    fn note_model(&mut self, ty: &Type, specifiers: &Specifiers) {
        let is_fixed = |specifier: &&Node<TypeSpecifier>| {
            matches!(
                specifier.node,
                TypeSpecifier::Int
                    | TypeSpecifier::Short
                    | TypeSpecifier::Signed
                    | TypeSpecifier::Unsigned
            )
        };
        self.usage.depends_on_model |=
            matches!(ty.kind, Kind::Int(_)) && !specifiers.types.iter().all(is_fixed);
    }

    fn keyword_type(&self, specifiers: &Specifiers) -> Type {
        let count = |keyword: TypeSpecifier| {
            specifiers
                .types
                .iter()
                .filter(|specifier| specifier.node == keyword)
                .count()
        };
        let has = |keyword| count(keyword) > 0;
        let signed = !has(TypeSpecifier::Unsigned);
        if has(TypeSpecifier::Float) || has(TypeSpecifier::Double) || has(TypeSpecifier::Complex) {
            let words = [
                (TypeSpecifier::Complex, "complex "),
                (TypeSpecifier::Long, "long "),
                (TypeSpecifier::Float, "float"),
                (TypeSpecifier::Double, "double"),
            ];
            return Kind::Float(
                words
                    .into_iter()
                    .filter(|(keyword, _)| has(keyword.clone()))
                    .map(|(_, word)| word)
                    .collect::<String>()
                    .into(),
            )
            .into();
        }
        match count(TypeSpecifier::Long) {
            _ if has(TypeSpecifier::Void) => Type::void(),
            _ if has(TypeSpecifier::Bool) => Kind::Bool.into(),
            _ if has(TypeSpecifier::Char) => IntType {
                bits: 8,
                signed: signed && (has(TypeSpecifier::Signed) || self.model.signed_char),
            }
            .into(),
            _ if has(TypeSpecifier::Short) => IntType { bits: 16, signed }.into(),
            0 => IntType { bits: 32, signed }.into(),
            1 => IntType {
                bits: self.model.long,
                signed,
            }
            .into(),
            _ => IntType { bits: 64, signed }.into(),
        }
    }

    pub(super) fn typedef(&mut self, name: &'a str) -> Lowered<Type> {
        match self.local_meaning(Namespace::Ordinary, name)? {
            Some(Meaning::Type(ty)) => Ok(ty),
            _ => self.file_typedef(name),
        }
    }

    pub(super) fn declared_type(
        &mut self,
        mut ty: Type,
        specifiers: &Specifiers<'a>,
        declarator: Option<&'a Declarator>,
    ) -> Lowered<Type> {
        let mut convention = String::new();
        let attributes = specifiers.attributes(declarator);
        // In a block an address space is an event. With `noderef`, only a checker reads it.
        let has_spaces =
            self.scopes.is_file_scope() && attributes.iter().all(|(name, _)| *name != "noderef");
        for (name, attribute) in attributes {
            if forms_type(name)
                || may_form_type(name, attribute)
                || has_spaces && name == "address_space"
            {
                ty = Type::opaque(&format!(
                    "{} {}",
                    self.type_key(&ty),
                    self.attribute_key(attribute)
                ))
                .qualified_like(&ty);
            } else if convention::is_volatile(&attribute.name.node) {
                ty = qualify(ty, [&TypeQualifier::Volatile]);
            } else if convention::binds_caller(name) {
                convention += &self.attribute_key(attribute);
            }
        }
        for derived in declarator.into_iter().flat_map(derivations) {
            ty = match derived {
                DerivedDeclarator::Pointer(qualifiers) | DerivedDeclarator::Block(qualifiers) => {
                    let qualifiers =
                        qualifiers
                            .iter()
                            .filter_map(|qualifier| match &qualifier.node {
                                PointerQualifier::TypeQualifier(qualifier) => Some(&qualifier.node),
                                PointerQualifier::Extension(_) => None,
                            });
                    qualify(ty.pointer(), qualifiers)
                }
                DerivedDeclarator::Array(array) => {
                    let length = match &array.node.size {
                        ArraySize::VariableExpression(length)
                        | ArraySize::StaticExpression(length) => Some(self.array_length(length)?),
                        ArraySize::Unknown | ArraySize::VariableUnknown => None,
                    };
                    Type::from(Kind::Array(Rc::new(ty.clone()), length)).qualified_like(&ty)
                }
                DerivedDeclarator::Function(function) => {
                    self.function_type(ty, &function.node, &convention)?
                }
                DerivedDeclarator::KRFunction(_) => Kind::Function(Rc::new(Signature {
                    result: ty.unqualified(),
                    parameters: Vec::new(),
                    is_variadic: true,
                    convention: convention.clone(),
                }))
                .into(),
            };
        }
        Ok(ty)
    }

    fn function_type(
        &mut self,
        result: Type,
        function: &'a FunctionDeclarator,
        convention: &str,
    ) -> Lowered<Type> {
        let read = |this: &mut Self| {
            let all = function.parameters.iter();
            let all = all.map(|it| this.unevaluated(|this| this.parameter_type(&it.node)));
            all.map(|ty| Ok(ty?.unqualified())).collect()
        };
        // What a parameter's type declares ends with the list.
        let mut parameters: Vec<Type> = match self.scopes.is_file_scope() {
            true => read(self)?,
            false => self.in_block(read)?,
        };
        parameters.retain(|ty| ty.kind != Kind::Void);
        let signature = Signature {
            result: result.unqualified(),
            parameters,
            is_variadic: function.ellipsis == Ellipsis::Some,
            convention: convention.to_owned(),
        };
        Ok(Kind::Function(Rc::new(signature)).into())
    }

    pub(super) fn parameter_type(&mut self, parameter: &'a ParameterDeclaration) -> Lowered<Type> {
        let specifiers = Specifiers::of_declaration(&parameter.specifiers);
        let base = self.base_type(&specifiers, "")?;
        let ty = self.declared_type(
            base,
            &specifiers,
            parameter
                .declarator
                .as_ref()
                .map(|declarator| &declarator.node),
        )?;
        Ok(if matches!(ty.kind, Kind::Array(..) | Kind::Function(_)) {
            ty.decayed()
        } else {
            ty
        })
    }
}
