//! Checks that a new prototype or `extern` fits an edited definition whose unit does not see it, and
//! that no call loses its prototype.
//!
//! A comparison trusts what its unit declares, and so does the compiler.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::about_file;
use crate::c::{File, ItemKind};
use crate::commit::bindings::is_symbol;
use crate::commit::declared::agree;
use crate::commit::definition::{Definition, Edit};
use crate::commit::judge::Judge;
use crate::commit::sources::ChangedFile;
use crate::commit::users::carried;
use crate::findings::{OtherChange, Verdict};
use crate::pair::Side;

/// The new versions of the edited definitions that other units can name.
pub struct Exports<'e>(FxHashMap<&'e str, Vec<&'e Definition>>);

impl<'e> Exports<'e> {
    pub fn of(edits: &'e [Edit]) -> Self {
        let mut by_name = FxHashMap::<_, Vec<_>>::default();
        let all = edits.iter().filter_map(|it| it.sides.new.as_ref());
        for definition in all.filter(|it| is_symbol(it.kind()) && !it.is_static()) {
            for name in definition.names() {
                by_name.entry(name).or_default().push(definition);
            }
        }
        Exports(by_name)
    }

    pub fn misfit(&self, edit: &Edit, judge: &Judge) -> Option<OtherChange> {
        let is_public = |it: &&Definition| it.kind() == ItemKind::Declaration && !it.is_static();
        let declaration = edit.sides.new.as_ref().filter(is_public)?;
        let unit = |it: &Definition| judge.unit(Side::New, &it.path);
        let definition = declaration.names().into_iter().find_map(|name| {
            let (all, user) = (self.0.get(name)?, unit(declaration)?);
            (all.iter()).find(|it| unit(it).is_some_and(|definer| !agree(&user, &definer, name)))
        })?;
        Some(OtherChange {
            detail: format!("unlike its definition in {}", definition.path),
            ..carried(declaration, &definition.path)
        })
    }
}

/// A function that now calls another ahead of its prototype, so that no argument is converted.
pub fn lost(changed: &ChangedFile) -> Option<OtherChange> {
    let files = changed.both()?;
    let calls = files.map(|it| unprototyped_calls(it));
    let is_old = |name: &str| files.old.items().iter().any(|it| it.name == name);
    let mut fresh = calls.new.difference(&calls.old);
    let (caller, callee) = fresh.find(|(caller, callee)| is_old(caller) && is_old(callee))?;
    let detail = format!("{caller} now calls {callee} with no prototype");
    Some(about_file(changed.path(), detail, Verdict::Changed))
}

/// Each function, with each that it gives arguments while the file has only declared it with `()`.
fn unprototyped_calls(file: &File) -> BTreeSet<(&str, &str)> {
    let (mut is_vague, mut has_vague, mut calls) = (FxHashMap::default(), false, BTreeSet::new());
    for item in file.items() {
        if !matches!(item.kind, ItemKind::Declaration | ItemKind::Function) {
            continue;
        }
        let mut behind = file.code(item).skip_while(|it| *it != item.name).skip(1);
        let is_empty = [behind.next(), behind.next()] == [Some("("), Some(")")];
        *is_vague.entry(&*item.name).or_insert(true) &= is_empty;
        has_vague |= is_empty;
        if item.kind == ItemKind::Function && has_vague {
            let tokens = Vec::from_iter(file.code(item));
            let passing = tokens.windows(3).filter(|it| it[1] == "(" && it[2] != ")");
            let callees = passing.filter(|it| is_vague.get(it[0]) == Some(&true));
            calls.extend(callees.map(|it| (&*item.name, it[0])));
        }
    }
    calls
}
