//! Changes to whole files, to what they include, and to what fits no other kind.

use std::sync::Arc;

use super::includes::of_includer;
use super::macros::steers_outside_headers;
use super::{Cause, Effect, Setting, became, fate};
use crate::c::{File, Item, ItemKind, steers_outside};
use crate::commit::bindings::is_symbol;
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::edits::displaced;
use crate::commit::regions::is_harmless_pragma;
use crate::commit::search::Sense;
use crate::commit::sources::{ChangedFile, is_header};
use crate::commit::tokens::{braced, callee_around, shorten, spell};
use crate::findings::{Place, Verdict};
use crate::pair::{Pair, Side};
use crate::tree::is_c;

pub fn describe(changed: &ChangedFile, setting: &Setting) -> Vec<Cause> {
    let path = changed.path();
    let place = |line| Place {
        path: path.to_owned(),
        line,
    };
    let about_file = |detail: String| Cause::at("file", path, place(1), detail);
    let files = match &changed.read {
        Ok(files) => files,
        Err(error) => {
            let mut cause = about_file(format!("not read: {}", error.reason));
            (cause.change.place, cause.change.verdict) = (error.place.clone(), Verdict::Unknown);
            return vec![cause];
        }
    };
    let (Some(old_path), Some(old), Some(new)) = (&changed.paths.old, &files.old, &files.new)
    else {
        let fate = if files.new.is_some() {
            "added"
        } else {
            "removed"
        };
        return vec![about_file(fate.to_owned())];
    };
    let mut causes = Vec::new();
    if old_path != path {
        // A header's definitions are in the program only if something includes it.
        let defines = |item: &Item| is_symbol(item.kind) && !item.is_static;
        let counts = is_header(old_path) != is_header(path) && new.items().iter().any(defines);
        let cause = about_file(format!("renamed from {old_path}")).changed_if(counts);
        causes.push(of_includer(cause, Side::New, path, setting));
    }
    if changed.is_edited() && is_fragment(path, Pair { old, new }, setting) {
        let mut cause =
            about_file("changed, and C code includes it".to_owned()).changed_if(!is_c(path));
        (cause.effect, cause.homes) = (Effect::Ambient, setting.search.includers(Side::New, path));
        cause.is_listed = !is_c(path);
        causes.push(cause);
    }
    let moved = displaced(Pair { old, new });
    if let Some(first) = moved.first() {
        let detail = "directives and definitions changed places";
        let mut cause = Cause::at("other", path, place(first.line), detail);
        if moved.iter().any(|item| item.kind == ItemKind::Pragma) {
            cause.effect = Effect::Ambient;
        }
        let macros = moved.iter().filter(|item| item.kind == ItemKind::Macro);
        cause.is_listed = false;
        if moved.iter().any(|item| item.kind == ItemKind::Include) {
            cause.includer = Some(Pair {
                old: old_path.clone(),
                new: path.to_owned(),
            });
        }
        let paths = Pair {
            old: old_path.as_str(),
            new: path,
        };
        let crosses = |it: &&Item| is_switch_past_include(it, paths, Pair { old, new }, setting);
        if macros.clone().any(crosses) {
            (cause.change.verdict, cause.is_listed) = (Verdict::Changed, true);
        }
        causes.push(cause.naming(macros.map(|item| item.name.as_str()), Sense::Expansion));
    }
    causes
}

/// Whether a macro that only headers from outside can read has moved past an `#include`.
fn is_switch_past_include(
    moved: &Item,
    paths: Pair<&str>,
    files: Pair<&Arc<File>>,
    setting: &Setting,
) -> bool {
    let find = |side: Side| Definition::find(paths[side], files[side], |it| it.hash == moved.hash);
    let Ok(both) = Pair::try_from_fn(|side| find(side).ok_or(())) else {
        return false;
    };
    let later = both.as_ref().map(|it| {
        let later = it.file.items()[it.positions[0]..].iter();
        Vec::from_iter(
            later
                .filter(|it| it.kind == ItemKind::Include)
                .map(|it| &it.name),
        )
    });
    // The audit knows where headers read the well-known ones.
    let is_switch = |side: Side| steers_outside_headers((side, &both[side]), setting);
    later.old != later.new && !steers_outside(&moved.name) && Side::BOTH.into_iter().any(is_switch)
}

/// Whether the file may be a list or a run of statements that is included inside a definition.
fn is_fragment(path: &str, files: Pair<&Arc<File>>, setting: &Setting) -> bool {
    let loose = files.map(|file| {
        let items = file.items().iter();
        let loose = items.filter(|it| {
            matches!(
                it.kind,
                ItemKind::Other | ItemKind::Data | ItemKind::Declaration
            )
        });
        Vec::from_iter(loose.map(|it| it.hash))
    });
    let is_guarded = || {
        let is_once = files
            .new
            .items()
            .iter()
            .any(|it| it.kind == ItemKind::Pragma && it.name == "once");
        let index = setting.search.index(Side::New, path);
        is_once || index.is_some_and(|it| it.guard().is_some())
    };
    !is_c(path) || is_header(path) && loose.old != loose.new && !is_guarded()
}

pub fn of_pragma(edit: &Edit) -> Cause {
    let is_harmless = |(_, pragma): (Side, &Definition)| {
        (pragma.items()).all(|item| is_harmless_pragma(item, &pragma.file))
    };
    let mut cause = Cause::new(edit, retold(edit));
    if !edit.each().all(is_harmless) {
        cause = cause.changed();
        cause.effect = Effect::Ambient;
    }
    cause
}

pub fn of_other(edit: &Edit, setting: &Setting) -> Cause {
    let runs_no_code = |(_, other): (Side, &Definition)| {
        other.items().all(|item| {
            other.file.is_switched_off(item)
                || matches!(
                    Vec::from_iter(other.file.tokens(item).take(4))[..],
                    ["_Static_assert" | "static_assert", ..]
                        | ["#", "error" | "warning" | "line", ..]
                        | ["extern", "\"C\"", "{"]
                        | [";" | "}"]
                )
        })
    };
    let is_harmless = edit.each().all(runs_no_code)
        || edit.link == Link::InPlace
            && (setting.judge.is_respelled(edit) || differs_in_idle_semicolon(edit, setting));
    Cause::new(edit, retold(edit)).changed_if(!is_harmless)
}

/// For a macro call that makes a function, after which a semicolon does nothing.
fn differs_in_idle_semicolon(edit: &Edit, setting: &Setting) -> bool {
    let Some(both) = edit
        .both()
        .filter(|it| !it.old.has_choices() && !it.new.has_choices())
    else {
        return false;
    };
    let tokens = both.map(Definition::tokens);
    let bare = (tokens.as_ref()).map(|it| it.strip_suffix(&[";"]).unwrap_or(it));
    let functions = |side: Side| {
        let unit = setting.judge.unit(side, &both[side].path)?;
        Option::<Vec<_>>::from_iter(both[side].expansions(&unit).map(as_function))
    };
    bare.old == bare.new
        && setting.judge.has_same_surroundings(both, bare.new)
        && tokens.old != tokens.new
        && functions(Side::Old).is_some_and(|old| Some(old) == functions(Side::New))
}

/// The tokens without a last semicolon, if they start as a function does and end in a block.
fn as_function(mut tokens: Vec<String>) -> Option<Vec<String>> {
    tokens.pop_if(|it| it == ";");
    let words = Vec::from_iter(tokens.iter().map(String::as_str));
    let parts = braced(&words)?;
    let callee = callee_around(parts.head.strip_suffix(&[")"])?)?;
    (parts.tail.is_empty() && !callee.starts_with("__attribute")).then_some(tokens)
}

/// A macro call that has no semicolon, and so was cut as a part of the next type or variable.
pub fn of_lead(edit: &Edit, setting: &Setting) -> Option<Cause> {
    matches!(edit.kind(), ItemKind::Type | ItemKind::Data).then_some(())?;
    let leads = Pair::from_fn(|side| {
        let definition = edit.sides[side].as_ref()?;
        let lead = definition
            .items()
            .map(|it| definition.file.lead(it))
            .find(|it| !it.is_empty())?;
        let unit = setting.judge.unit(side, &definition.path);
        let only_marks = unit.is_some_and(|it| it.is_macro(lead[0]) && !it.may_declare(&lead));
        (!only_marks).then_some(lead)
    });
    let lead = leads
        .new
        .as_ref()
        .or(leads.old.as_ref())
        .filter(|_| leads.old != leads.new)?;
    let detail = "a macro call ahead of the next definition came, went or changed";
    Some(Cause::at("other", &spell(lead), edit.place(), detail).changed())
}

fn retold(edit: &Edit) -> String {
    match edit.both() {
        Some(both) => became(edit, both.map(Definition::text)),
        None => format!("{}: {}", fate(edit), shorten(&edit.latest().1.text())),
    }
}
