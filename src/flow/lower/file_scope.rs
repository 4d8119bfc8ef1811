//! What the unit's file-scope declarations say of a name, over all configurations.

use lang_c::ast::*;
use lang_c::span::Node;
use rustc_hash::FxHashMap;

use super::global::Global;
use super::record::Body;
use super::specifier::Specifiers;
use super::{Lowered, Lowerer, Source};
use crate::c::{self, Namespace, declared_name, digest};
use crate::flow::library;
use crate::flow::types::{Kind, Type, volatile_mark};
use crate::logic::Bdd;
use crate::pair::Side;

type Key<'a> = (usize, &'a str);

#[derive(Default)]
pub(super) struct FileScope<'a> {
    typedefs: FxHashMap<Key<'a>, Type>,
    pub(super) globals: FxHashMap<Key<'a>, Option<Global>>,
    pub enums: super::enums::Enums,
    /// A digest of the attributes and conditions of the declaration being read.
    pub context: u64,
}

/// One configuration of one declaration.
pub(super) struct Found<'a> {
    pub source: Source<'a>,
    declaration: &'a Declaration,
    /// It exists wherever the function does.
    pub(super) is_certain: bool,
    /// A digest of its condition.
    pub condition: u64,
}

/// Visits every type specifier of a declaration, and those of the members that it defines.
fn each_specifier<'a>(types: &[&'a Node<TypeSpecifier>], visit: &mut dyn FnMut(&'a TypeSpecifier)) {
    for specifier in types {
        visit(&specifier.node);
        let TypeSpecifier::Struct(record) = &specifier.node else {
            continue;
        };
        for declaration in record.node.declarations.iter().flatten() {
            let StructDeclaration::Field(field) = &declaration.node else {
                continue;
            };
            for specifier in &field.node.specifiers {
                if let SpecifierQualifier::TypeSpecifier(ty) = &specifier.node {
                    each_specifier(&[ty], visit);
                }
            }
        }
    }
}

impl<'a> Found<'a> {
    /// The enums that it defines.
    pub fn enums(&self) -> Vec<&'a EnumType> {
        let mut found = Vec::new();
        each_specifier(&self.specifiers().types, &mut |specifier| match specifier {
            TypeSpecifier::Enum(definition) if !definition.node.enumerators.is_empty() => {
                found.push(&definition.node)
            }
            _ => {}
        });
        found
    }

    pub fn specifiers(&self) -> Specifiers<'a> {
        Specifiers::of_declaration(&self.declaration.specifiers)
    }

    /// Those that it gives to the name.
    pub(super) fn attributes(&self, name: &str) -> Vec<(&'a str, &'a Attribute)> {
        let declarator = self.declarator(name).map(|it| &it.declarator.node);
        self.specifiers().attributes(declarator)
    }

    pub(super) fn declarator(&self, name: &str) -> Option<&'a InitDeclarator> {
        self.declaration
            .declarators
            .iter()
            .map(|each| &each.node)
            .find(|each| declared_name(&each.declarator.node) == Some(name))
    }
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn key(&self, name: &'a str) -> Key<'a> {
        (std::ptr::from_ref(self.source.unit).addr(), name)
    }

    /// What tells a node of the current source from all others. Units share their syntax trees.
    pub(super) fn identity<T>(&self, node: &T) -> [usize; 2] {
        [
            std::ptr::from_ref(self.source.syntax).addr(),
            std::ptr::from_ref(node).addr(),
        ]
    }

    /// The name by which both versions know something of file scope.
    pub(super) fn file_name(&self, name: &str) -> String {
        let renamed = self
            .request
            .renames
            .get(name)
            .filter(|_| self.side == Side::Old)
            .map_or(name, String::as_str);
        if self.request.distinct.contains(name) {
            format!("{name} ({:?})", self.side)
        } else {
            renamed.to_owned()
        }
    }

    pub(super) fn in_file_scope<T>(
        &mut self,
        source: Source<'a>,
        read: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<T> {
        let saved = (self.source, self.scopes.floor, self.configuration);
        (self.source, self.scopes.floor, self.configuration) =
            (source, self.scopes.depth(), self.present);
        let result = self.unevaluated(read);
        (self.source, self.scopes.floor, self.configuration) = saved;
        result
    }

    /// The declarations of a name that can exist along with the function, and a digest of those
    /// that could not be read.
    pub(super) fn declarations(
        &mut self,
        unit: &'a c::Unit,
        space: Namespace,
        name: &str,
    ) -> (Vec<Found<'a>>, Option<u64>) {
        let all: &'a [std::sync::Arc<c::Declaration>] =
            self.keeper.declarations.alloc(unit.lookup(space, name));
        let (mut found, mut unread) = (Vec::new(), None);
        for declaration in all {
            if declaration.variants.is_empty() {
                unread = Some(digest(&(unread, declaration.fingerprint)));
            }
            for syntax in &declaration.variants {
                let (present, exists) = (self.present, self.configurations(&syntax.condition));
                if let ExternalDeclaration::Declaration(root) = syntax.root()
                    && self.bdds().and(present, exists) != Bdd::FALSE
                {
                    let is_certain = self.bdds().implies(present, exists);
                    found.push(Found {
                        source: Source { unit, syntax },
                        declaration: &root.node,
                        is_certain,
                        condition: digest(&syntax.condition),
                    });
                }
            }
        }
        (found, unread)
    }

    /// A digest of the attributes that may change the layout of what a declaration defines.
    fn layout_context(&self, found: &Found<'a>) -> u64 {
        let specifiers = found.specifiers();
        let declarators = found
            .declaration
            .declarators
            .iter()
            .map(|each| Some(&each.node.declarator.node));
        let attributes = declarators
            .chain([None])
            .flat_map(|declarator| specifiers.attributes(declarator));
        let keys = attributes.map(|(name, attribute)| {
            (
                name,
                attribute
                    .arguments
                    .iter()
                    .map(|each| found.source.syntax.expanded(each.span))
                    .collect::<Vec<_>>(),
            )
        });
        digest(&keys.collect::<Vec<_>>())
    }

    /// The one type of a name that has these in different configurations.
    pub(super) fn common_type(&mut self, types: Vec<(u64, Type)>) -> Type {
        if let [(_, first), rest @ ..] = &types[..]
            && (rest.iter()).all(|(_, ty)| ty == first || self.is_same_type(ty, first))
        {
            return first.clone();
        }
        self.varying_type("one of", &types)
    }

    fn varying_type(&mut self, name: &str, types: &[(u64, Type)]) -> Type {
        let keys: Vec<_> = types
            .iter()
            .map(|(condition, ty)| (condition, self.full_type_key(ty), self.layout(ty).ok()))
            .collect();
        // A colon marks a type that may be too narrow for a small number.
        let is_narrow = types.iter().any(|(_, ty)| match &ty.kind {
            Kind::Int(ty) => ty.bits < 8,
            kind => matches!(kind, Kind::SomeInt(name) if name.contains(':')),
        });
        let target = volatile_mark(types.iter().any(|(_, ty)| self.leads_to_volatile(ty)));
        let is_vector = |(_, ty): &(u64, Type)| matches!(&ty.kind, Kind::Opaque(it) if crate::flow::convention::is_vector(it));
        let lanes = if types.iter().any(is_vector) {
            " vector_size"
        } else {
            ""
        };
        let name = format!(
            "{name}{}{:x}{lanes}{target}",
            if is_narrow { ':' } else { ' ' },
            digest(&keys)
        );
        let is_wide_integer = |(_, ty): &(u64, Type)| ty.is_integer() && ty.kind != Kind::Bool;
        let mut ty = if !types.is_empty() && types.iter().all(is_wide_integer) {
            Kind::SomeInt(name.into()).into()
        } else {
            Type::opaque(&name)
        };
        ty.is_volatile = types.iter().any(|(_, ty)| self.holds_volatile(ty));
        ty
    }

    pub(super) fn type_in(
        &mut self,
        found: &Found<'a>,
        declarator: &'a Declarator,
    ) -> Lowered<Type> {
        let context = self.layout_context(found);
        let first = found
            .declaration
            .declarators
            .first()
            .and_then(|first| declared_name(&first.node.declarator.node));
        let owner = self.file_name(first.unwrap_or(""));
        self.in_file_scope(found.source, |this| {
            this.file.context = context;
            let specifiers = found.specifiers();
            let base = this.base_type(&specifiers, &owner)?;
            this.declared_type(base, &specifiers, Some(declarator))
        })
    }

    pub(super) fn file_typedef(&mut self, name: &'a str) -> Lowered<Type> {
        let key = self.key(name);
        if let Some(known) = self.file.typedefs.get(&key) {
            return Ok(known.clone());
        }
        let standard = library::named_type(name, self.model);
        let mut outside = standard.unwrap_or_else(|| Type::opaque(name));
        outside.is_volatile = name.starts_with("atomic_");
        self.file.typedefs.insert(key, outside.clone());
        let (declarations, unread) = self.declarations(self.source.unit, Namespace::Ordinary, name);
        let (mut types, mut covered) = (Vec::new(), Bdd::FALSE);
        for found in declarations
            .iter()
            .filter(|found| found.specifiers().has(StorageClassSpecifier::Typedef))
        {
            if let Some(declarator) = found.declarator(name) {
                types.push((
                    found.condition,
                    self.type_in(found, &declarator.declarator.node)?,
                ));
                let exists = self.configurations(&found.source.syntax.condition);
                covered = self.bdds().or(covered, exists);
            }
        }
        // In the other configurations, a number type comes from outside.
        let present = self.present;
        let is_fallback = !self.bdds().implies(present, covered)
            && types
                .iter()
                .any(|(_, ty)| ty.is_integer() || matches!(ty.kind, Kind::Float(_)));
        let ty = match unread {
            Some(unread) => Type::opaque(&format!("{name} {unread:x}")),
            None if types.is_empty() || is_fallback && self.stands_in(name, &types) => outside,
            None if is_fallback => self.varying_type(name, &types),
            None => self.common_type(types),
        };
        self.file.typedefs.insert(key, ty.clone());
        Ok(ty)
    }

    /// Whether these definitions only stand in for a well-known type. One that says something else
    /// must be an unedited fallback for a type of the C library.
    fn stands_in(&self, name: &str, types: &[(u64, Type)]) -> bool {
        let Some(standard) = library::named_type(name, self.model) else {
            return false;
        };
        let unit = |side: Side| self.request.subjects[side].0;
        let is_of_library = || match name {
            "bool" => (Side::BOTH.into_iter()).all(|it| unit(it).includes_outside("stdbool.h")),
            _ => name.ends_with("_t"),
        };
        let meaning = |side: Side| {
            let declarations = unit(side).lookup(Namespace::Ordinary, name);
            let variants = declarations.iter().flat_map(|it| &it.variants);
            let conditions = Vec::from_iter(variants.map(|it| it.condition.key()));
            (unit(side).meanings_in(name), conditions)
        };
        types.iter().all(|(_, ty)| *ty == standard)
            || is_of_library() && meaning(Side::Old) == meaning(Side::New)
    }

    pub(super) fn file_record(&mut self, source: Source<'a>, tag: &str) -> Option<Body<'a>> {
        let (mut declarations, unread) = self.declarations(source.unit, Namespace::Tag, tag);
        // A guarded header is read again where an `#if` held its first `#include`.
        let is_repeated = |it: &[Found]| it[0].source.syntax.has_code_of(it[1].source.syntax);
        if declarations.windows(2).all(is_repeated) {
            declarations.truncate(1);
        }
        let mut body = unread.map(Body::unread);
        for found in declarations.iter().filter(|_| unread.is_none()) {
            let context = match self.layout_context(found) {
                context if declarations.len() > 1 => digest(&(context, found.condition)),
                context => context,
            };
            each_specifier(&found.specifiers().types, &mut |specifier| {
                if let TypeSpecifier::Struct(record) = specifier
                    && record.node.declarations.is_some()
                    && record
                        .node
                        .identifier
                        .as_ref()
                        .is_some_and(|own| own.node.name == tag)
                {
                    body.get_or_insert_default()
                        .add(found.source, &record.node, context);
                }
            });
        }
        body
    }
}
