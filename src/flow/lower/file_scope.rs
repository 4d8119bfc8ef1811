//! What the unit's file-scope declarations say of a name, over all configurations.

use lang_c::ast::*;
use lang_c::span::Node;
use rustc_hash::FxHashMap;

use super::record::Body;

use super::specifier::{Specifiers, declared_name};
use super::{Lowered, Lowerer, Source, Value};
use crate::c::{self, Namespace, digest};
use crate::flow::types::{Kind, TO_VOLATILE, Type};
use crate::flow::{convention, library};
use crate::logic::Bdd;
use crate::pair::Side;

/// A function or variable that the repository declares.
#[derive(Clone)]
pub(super) struct Global {
    pub ty: Type,
    pub is_static: bool,
    pub is_noreturn: bool,
    /// The linker knows it by another name, so it may be any other global.
    pub is_alias: bool,
    /// It is weak, and has no initialiser here.
    pub is_weak: bool,
    /// The value of a constant: an enumerator, or a `const` number.
    pub value: Option<Value>,
    /// The configurations that have that value.
    pub exists: Bdd,
}

type Key<'a> = (usize, &'a str);

#[derive(Default)]
pub(super) struct FileScope<'a> {
    typedefs: FxHashMap<Key<'a>, Type>,
    globals: FxHashMap<Key<'a>, Option<Global>>,
    pub enums: super::enums::Enums<'a>,
    /// A digest of the attributes and conditions of the declaration being read.
    pub context: u64,
}

/// One configuration of one declaration.
pub(super) struct Found<'a> {
    pub source: Source<'a>,
    declaration: &'a Declaration,
    /// It exists wherever the function does.
    is_certain: bool,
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
            if let StructDeclaration::Field(field) = &declaration.node {
                each_specifier(&Specifiers::of_type(&field.node.specifiers).types, visit);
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

    fn declarator(&self, name: &str) -> Option<&'a InitDeclarator> {
        self.declaration
            .declarators
            .iter()
            .map(|each| &each.node)
            .find(|each| declared_name(&each.declarator.node) == Some(name))
    }
}

/// Whether the linker may put another definition in the place of the one among these.
pub(super) fn is_weak(declarations: &[Found], name: &str) -> bool {
    let says_so = |found: &Found| {
        let declarator = found.declarator(name).map(|it| &it.declarator.node);
        let attributes = found.specifiers().attributes(declarator);
        attributes
            .iter()
            .any(|(name, _)| name.to_lowercase().split('_').any(|part| part == "weak"))
    };
    let is_static = |found: &Found| found.specifiers().has(StorageClassSpecifier::Static);
    let has_pragma = |found: &Found| found.source.unit.has_weak_pragma(name);
    !declarations.iter().all(is_static)
        && (declarations.iter().any(says_so) || declarations.first().is_some_and(has_pragma))
}

/// Whether the compiler may assume more of a call than of the same code in its place.
pub(super) fn makes_promises(declarations: &[Found], name: &str) -> bool {
    declarations.iter().any(|found| {
        let declarator = found.declarator(name).map(|it| &it.declarator.node);
        let mut attributes = found.specifiers().attributes(declarator).into_iter();
        attributes.any(|(name, _)| convention::is_promise(name))
            || found.source.syntax.all_words().any(|it| it == "restrict")
    })
}

impl<'a> Lowerer<'a, '_> {
    fn key(&self, name: &'a str) -> Key<'a> {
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
            && rest.iter().all(|(_, ty)| ty == first)
        {
            return first.clone();
        }
        let keys: Vec<String> = types.iter().map(|(_, ty)| self.full_type_key(ty)).collect();
        if keys.iter().all(|key| *key == keys[0]) && !types.is_empty() {
            return types[0].1.clone();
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
        let to_volatile = |(_, ty): &(u64, Type)| {
            std::iter::successors(ty.pointee(), |it| it.pointee()).any(|it| it.is_volatile)
        };
        let target = if types.iter().any(to_volatile) {
            TO_VOLATILE
        } else {
            ""
        };
        let name = format!(
            "{name}{}{:x}{target}",
            if is_narrow { ':' } else { ' ' },
            digest(&keys)
        );
        let is_wide_integer = |(_, ty): &(u64, Type)| ty.is_integer() && ty.kind != Kind::Bool;
        let mut ty = if !types.is_empty() && types.iter().all(is_wide_integer) {
            Kind::SomeInt(name.into()).into()
        } else {
            Type::opaque(&name)
        };
        ty.is_volatile = types.iter().any(|(_, ty)| ty.is_volatile);
        ty
    }

    fn type_in(&mut self, found: &Found<'a>, declarator: &'a Declarator) -> Lowered<Type> {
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
        let mut outside = standard.clone().unwrap_or_else(|| Type::opaque(name));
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
        // A number type defined only in some configurations stands in for the system's own.
        let present = self.present;
        let is_fallback = !self.bdds().implies(present, covered)
            && types
                .iter()
                .any(|(_, ty)| ty.is_integer() || matches!(ty.kind, Kind::Float(_)));
        let ty = match unread {
            Some(unread) => Type::opaque(&format!("{name} {unread:x}")),
            None if types.is_empty() || (is_fallback && standard.is_some()) => outside,
            None if is_fallback => self.varying_type(name, &types),
            None => self.common_type(types),
        };
        self.file.typedefs.insert(key, ty.clone());
        Ok(ty)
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
            let context = digest(&(
                self.layout_context(found),
                (declarations.len() > 1).then_some(found.condition),
            ));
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

    pub(super) fn global(&mut self, name: &'a str) -> Lowered<Option<Global>> {
        let key = self.key(name);
        if let Some(known) = self.file.globals.get(&key) {
            return Ok(known.clone());
        }
        self.file.globals.insert(key, None);
        let (declarations, unread) = self.declarations(self.source.unit, Namespace::Ordinary, name);
        let global = match (
            self.enumerator(&declarations, name)?,
            self.declared_global(&declarations, name)?,
            unread,
        ) {
            (Some((value, exists)), None, None) => Some(Global::constant(value, exists)),
            (None, global, None) => global,
            (None, Some(global), _) if matches!(global.ty.kind, Kind::Function(_)) => Some(global),
            (value, ..) => {
                let ty = Type::opaque(&format!(
                    "{name} {:?}",
                    (unread, value.map(|(value, _)| value.term))
                ));
                Some(Global {
                    ty,
                    is_static: true,
                    is_noreturn: false,
                    is_alias: false,
                    is_weak: false,
                    value: None,
                    exists: Bdd::TRUE,
                })
            }
        };
        self.file.globals.insert(key, global.clone());
        Ok(global)
    }

    fn declared_global(
        &mut self,
        declarations: &[Found<'a>],
        name: &str,
    ) -> Lowered<Option<Global>> {
        let (mut types, mut values, mut is_static, mut is_noreturn) =
            (Vec::new(), Vec::new(), false, false);
        let mut is_alias = false;
        for found in declarations {
            let (specifiers, Some(declarator)) = (found.specifiers(), found.declarator(name))
            else {
                continue;
            };
            let attributes = specifiers.attributes(Some(&declarator.declarator.node));
            is_static |= specifiers.has(StorageClassSpecifier::Static);
            is_noreturn |= specifiers.is_noreturn
                || attributes.iter().any(|(name, _)| {
                    matches!(name.to_lowercase().as_str(), "noreturn" | "dead" | "dead2")
                });
            let extensions = &declarator.declarator.node.extensions;
            is_alias |= attributes
                .iter()
                .any(|(name, _)| matches!(*name, "alias" | "weakref"))
                || extensions
                    .iter()
                    .any(|each| matches!(each.node, Extension::AsmLabel(_)));
            let mut ty = self.type_in(found, &declarator.declarator.node)?;
            match declarator
                .initializer
                .as_ref()
                .map(|initializer| &initializer.node)
            {
                Some(Initializer::Expression(value))
                    if ty.is_const
                        && !ty.is_volatile
                        && (ty.is_integer() || matches!(ty.kind, Kind::Float(_))) =>
                {
                    let value = self.in_file_scope(found.source, |this| this.constant(value))?;
                    values.push(Some(self.convert(value, &ty)).filter(|_| found.is_certain));
                }
                Some(initializer) => {
                    ty = self.in_file_scope(found.source, |this| this.completed(ty, initializer))?
                }
                None => {}
            }
            types.push((found.condition, ty));
        }
        // `int f();` and `extern int table[];` say less than another declaration may.
        let is_vague = |ty: &Type| match &ty.kind {
            Kind::Function(signature) => signature.is_variadic && signature.parameters.is_empty(),
            kind => matches!(kind, Kind::Array(_, None)),
        };
        if types.iter().any(|(_, ty)| !is_vague(ty)) {
            types.retain(|(_, ty)| !is_vague(ty));
        }
        let is_weak = is_weak(declarations, name);
        let has_initializer = declarations
            .iter()
            .filter_map(|it| it.declarator(name))
            .any(|it| it.initializer.is_some());
        let value = if values.len() == 1 && !is_weak {
            values.remove(0)
        } else {
            None
        };
        Ok((!types.is_empty()).then(|| Global {
            ty: self.common_type(types),
            is_static,
            is_alias,
            is_weak: is_weak && !has_initializer,
            is_noreturn,
            value,
            exists: Bdd::TRUE,
        }))
    }
}

impl Global {
    fn constant(value: Value, exists: Bdd) -> Global {
        Global {
            ty: value.ty.clone(),
            is_static: false,
            is_alias: false,
            is_weak: false,
            is_noreturn: false,
            value: Some(value),
            exists,
        }
    }
}
