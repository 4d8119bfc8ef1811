//! Whether the linker sees a name, once macros are expanded and all its declarations are counted.

use lang_c::ast::{
    DeclarationSpecifier, ExternalDeclaration, FunctionSpecifier, StorageClassSpecifier,
};

use crate::c::{Declaration, Namespace, Syntax, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Linkage {
    Static,
    ByConfiguration,
    External,
}

const INLINE_ONLY: &str = "inline with no exported definition";

pub fn linkage(unit: &Unit, name: &str) -> Linkage {
    let of = |declaration: &Declaration| {
        let variants = &declaration.variants;
        match variants.iter().filter(|it| is_static(it)).count() {
            0 => Linkage::External,
            count if count < variants.len() => Linkage::ByConfiguration,
            _ => Linkage::Static,
        }
    };
    let all = unit.lookup(Namespace::Ordinary, name);
    let least = all.iter().map(|it| of(it)).min();
    least.unwrap_or(Linkage::External)
}

/// Whether each of its declarations says `static` in every configuration.
pub fn is_always_static(unit: &Unit, name: &str) -> bool {
    let all = unit.lookup(Namespace::Ordinary, name);
    let says_so = |it: &Declaration| !it.variants.is_empty() && it.variants.iter().all(is_static);
    !all.is_empty() && all.iter().all(|it| says_so(it))
}

/// Whether other units can call the function that this one defines.
pub fn is_exported(unit: &Unit, name: &str) -> bool {
    linkage(unit, name) == Linkage::External && inlining(unit, name).is_none()
}

/// How `inline` keeps the unit from exporting a function: in C99 where every declaration has it
/// and none has `extern`, and in GNU C where they come together.
pub(super) fn inlining(unit: &Unit, name: &str) -> Option<&'static str> {
    let all = unit.lookup(Namespace::Ordinary, name);
    let variants = || all.iter().flat_map(|it| &it.variants);
    let is_extern = |it: &Syntax| has_storage(it, StorageClassSpecifier::Extern);
    if variants().any(|it| is_inline(it) && is_extern(it)) {
        return Some("extern inline");
    }
    let is_bare = |it: &&Syntax| is_inline(it) && !is_static(it);
    let is_settled = |bare: &Syntax| {
        let mut others = variants().filter(|it| !is_bare(it));
        others.any(|it| bare.condition.implies(&it.condition))
    };
    (!variants().filter(is_bare).all(is_settled)).then_some(INLINE_ONLY)
}

fn specifiers(syntax: &Syntax) -> impl Iterator<Item = &DeclarationSpecifier> {
    let all = match syntax.root() {
        ExternalDeclaration::Declaration(it) => &it.node.specifiers[..],
        _ => &[],
    };
    all.iter().map(|it| &it.node)
}

fn has_storage(syntax: &Syntax, wanted: StorageClassSpecifier) -> bool {
    specifiers(syntax)
        .any(|it| matches!(it, DeclarationSpecifier::StorageClass(own) if own.node == wanted))
}

pub(super) fn is_static(syntax: &Syntax) -> bool {
    has_storage(syntax, StorageClassSpecifier::Static)
}

fn is_inline(syntax: &Syntax) -> bool {
    specifiers(syntax).any(
        |it| matches!(it, DeclarationSpecifier::Function(own) if own.node == FunctionSpecifier::Inline),
    )
}
