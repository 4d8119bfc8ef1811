//! Checks that a new prototype or `extern` fits an edited definition whose unit does not see it, and
//! that no call loses its prototype.
//!
//! A comparison trusts what its unit declares, and so does the compiler.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::about_file;
use crate::c::{ItemKind, Namespace, Unit};
use crate::commit::bindings::is_symbol;
use crate::commit::declared::agree;
use crate::commit::definition::{Definition, Edit};
use crate::commit::judge::Judge;
use crate::commit::users::carried;
use crate::findings::{OtherChange, Verdict};
use crate::pair::{Pair, Side};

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
pub fn lost(paths: Pair<&str>, judge: &Judge) -> Option<OtherChange> {
    let units = judge.units(paths)?;
    let calls = units.as_ref().map(|it| unprototyped_calls(it));
    let was_declared = |name: &str| !units.old.lookup(Namespace::Ordinary, name).is_empty();
    // A new helper may only have taken over such a call.
    let is_new = |(caller, callee): &&(&str, &str)| {
        was_declared(callee) && (was_declared(caller) || calls.old.iter().all(|it| it.1 != *callee))
    };
    let (caller, callee) = calls.new.difference(&calls.old).find(is_new)?;
    let detail = format!("{caller} now calls {callee} with no prototype");
    Some(about_file(paths.new, detail, Verdict::Changed))
}

/// Each function, with each that it gives arguments while the unit has only declared it with `()`.
fn unprototyped_calls(unit: &Unit) -> BTreeSet<(&str, &str)> {
    let (mut vague, mut known, mut calls) =
        (BTreeSet::new(), FxHashSet::default(), BTreeSet::new());
    unit.each_item(&mut |file, item| {
        if !matches!(item.kind, ItemKind::Declaration | ItemKind::Function) {
            return;
        }
        for name in &item.declares {
            let mut behind = file.code(item).skip_while(|it| it != name).skip(1);
            if [behind.next(), behind.next()] != [Some("("), Some(")")] {
                vague.remove(&**name);
                known.insert(&**name);
            } else if !known.contains(&**name) {
                vague.insert(&**name);
            }
        }
        if item.kind == ItemKind::Function && !vague.is_empty() {
            let tokens = Vec::from_iter(file.code(item));
            let passing = tokens.windows(3).filter(|it| it[1] == "(" && it[2] != ")");
            let callees = passing.filter_map(|it| vague.get(it[0]));
            calls.extend(callees.map(|it| (&*item.name, *it)));
        }
    });
    calls
}
