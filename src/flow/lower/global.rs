//! The functions, variables and constants of file scope, as all their declarations describe them.

use std::collections::BTreeSet;

use lang_c::ast::*;
use rustc_hash::FxHashSet;

use super::file_scope::Found;
use super::{Lowered, Lowerer, Value};
use crate::c::{Namespace, Syntax, Unit, is_among, nested};
use crate::flow::convention;
use crate::flow::types::{Kind, Type};
use crate::logic::Bdd;

/// A function or variable that the repository declares.
#[derive(Clone)]
pub(super) struct Global {
    pub ty: Type,
    pub is_static: bool,
    pub is_noreturn: bool,
    pub returns_twice: bool,
    /// The linker knows it by another name, so it may be any other global.
    pub is_alias: bool,
    /// It is weak, and has no initialiser here.
    pub is_weak: bool,
    /// The value of a constant: an enumerator, or a `const` number.
    pub value: Option<Value>,
    /// The configurations that have that value.
    pub exists: Bdd,
}

impl Global {
    fn constant(value: Value, exists: Bdd) -> Global {
        Global {
            ty: value.ty.clone(),
            is_static: false,
            is_alias: false,
            is_weak: false,
            is_noreturn: false,
            returns_twice: false,
            value: Some(value),
            exists,
        }
    }
}

/// Whether the linker may put another definition in the place of the one among these.
pub(super) fn is_weak(declarations: &[Found], name: &str) -> bool {
    let says_so = |found: &Found| {
        let attributes = found.attributes(name);
        attributes
            .iter()
            .any(|(name, _)| name.to_lowercase().split('_').any(|part| part == "weak"))
    };
    let is_static = |found: &Found| found.specifiers().has(StorageClassSpecifier::Static);
    let has_pragma = |found: &Found| found.source.unit.has_weak_pragma(name);
    !declarations.iter().all(is_static)
        && (declarations.iter().any(says_so) || declarations.first().is_some_and(has_pragma))
}

/// The attributes that say how or where a function's own code runs.
#[derive(Default)]
pub(super) struct BuildMarks {
    all: BTreeSet<String>,
    /// Its code is thrown away, as Linux does with `__init` after booting.
    lifetime: Option<String>,
}

impl BuildMarks {
    pub fn of(declarations: &[Found], name: &str) -> BuildMarks {
        let mut marks = BuildMarks::default();
        for found in declarations {
            for (name, attribute) in found.attributes(name) {
                let arguments = attribute.arguments.iter();
                let texts =
                    Vec::from_iter(arguments.map(|it| found.source.syntax.spelled(it.span)));
                let mut words = texts.iter().chain([&name]);
                if words.any(|it| convention::places_in_ram(it)) {
                    marks.all.insert("ram".to_owned());
                } else if matches!(name, "init" | "exit") {
                    marks.lifetime = Some(name.to_owned());
                } else if convention::marks_code(name) {
                    marks.all.insert(format!("{name} {texts:?}"));
                }
            }
        }
        marks
    }

    /// Whether code may move between a function with these marks and its helper.
    pub fn admit(&self, helper: &BuildMarks) -> bool {
        self.all == helper.all && (helper.lifetime.is_none() || helper.lifetime == self.lifetime)
    }
}

/// Whether the compiler may assume more of a call than of the same code in its place.
pub(super) fn makes_promises(declarations: &[Found], name: &str) -> bool {
    let mut seen = FxHashSet::default();
    declarations.iter().any(|found| {
        let mut attributes = found.attributes(name).into_iter();
        attributes.any(|(name, _)| convention::may_be_promise(name))
            || has_promising_type(found.source.unit, found.source.syntax, &mut seen)
    })
}

/// Whether the declaration has a `restrict` or a `[static N]`, itself or through typedefs.
fn has_promising_type(unit: &Unit, syntax: &Syntax, seen: &mut FxHashSet<String>) -> bool {
    let mut words = syntax.all_words();
    syntax.has_text("[ static ") || words.any(|it| it == "restrict" || promises(unit, it, seen))
}

fn promises(unit: &Unit, name: &str, seen: &mut FxHashSet<String>) -> bool {
    unit.is_type(name) && seen.insert(name.to_owned()) && {
        let declarations = unit.lookup(Namespace::Ordinary, name);
        let mut all = declarations.iter().flat_map(|it| &it.variants);
        all.any(|it| !it.has_text("{") && has_promising_type(unit, it, seen))
    }
}

/// Whether it is a typedef that holds a `restrict`.
pub fn is_promising_type(unit: &Unit, name: &str) -> bool {
    promises(unit, name, &mut FxHashSet::default())
}

impl<'a> Lowerer<'a, '_> {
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
            // Where the name is an enumerator, no other declaration of it compiles.
            (Some((value, exists)), None, _)
                if unread.is_none()
                    || self
                        .shared
                        .configurations
                        .bdds
                        .implies(self.present, exists) =>
            {
                Some(Global::constant(value, exists))
            }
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
                    returns_twice: false,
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
        let (mut is_alias, mut returns_twice) = (false, false);
        for found in declarations {
            let (specifiers, Some(declarator)) = (found.specifiers(), found.declarator(name))
            else {
                continue;
            };
            let attributes = specifiers.attributes(Some(&declarator.declarator.node));
            is_static |= specifiers.has(StorageClassSpecifier::Static);
            // Inside brackets, it is about the function that the result points to.
            let is_plain = nested(&declarator.declarator.node).count() == 1;
            let own = match is_plain {
                true => &attributes,
                false => &specifiers.attributes(None),
            };
            let says_so = |name: &str| is_among("noreturn dead dead2", &name.to_lowercase());
            is_noreturn |= specifiers.is_noreturn || own.iter().any(|it| says_so(it.0));
            returns_twice |= attributes.iter().any(|it| it.0 == "returns_twice");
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
        let result = |ty: &Type| match &ty.kind {
            Kind::Function(signature) => Some(signature.result.kind.clone()),
            _ => None,
        };
        if let Some(exact) = types.iter().find(|(_, ty)| !is_vague(ty)) {
            let exact = result(&exact.1);
            types.retain(|(_, ty)| !is_vague(ty) || result(ty) != exact);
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
            returns_twice,
            value,
            exists: Bdd::TRUE,
        }))
    }
}
