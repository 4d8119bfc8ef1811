//! Changes to what a file includes.

use std::collections::BTreeSet;

use super::{Cause, Setting, fate};
use crate::commit::definition::Edit;
use crate::commit::inclusions::{is_code, live_definition};
use crate::commit::search::{Effort, Search, Sense, Word};
use crate::commit::sources::Sources;
use crate::pair::{Pair, Side};
use crate::tree::{join, parent};

pub fn describe(edit: &Edit, setting: &Setting) -> Cause {
    let (side, definition) = edit.latest();
    let (path, name) = (&definition.path, definition.name());
    let unresolved = || setting.judge.sources.versions[side].unresolved_includes(path);
    let mut cause = Cause::new(edit, fate(edit));
    let is_computed = || {
        let unit = setting.judge.unit(side, path);
        name.ends_with(')') && unit.is_none_or(|it| it.has_computed_include())
    };
    if is_code(name) && (unresolved().iter().any(|it| it == name) || is_computed()) {
        cause.change.detail += ", and is code from outside the repository";
        cause = cause.changed();
    }
    if may_find_a_namesake(edit, setting.judge.sources) {
        cause.change.detail = "its quotes changed, so it may find another file of that name".into();
        cause = cause.changed();
    }
    of_includer(cause, side, path, setting)
}

/// Only `"x.h"` is sure to mean the file beside it. For `<x.h>`, the build's folders decide.
fn may_find_a_namesake(edit: &Edit, sources: &Sources) -> bool {
    edit.both().is_some_and(|both| {
        let is_quoted = both.map(|it| it.text().contains('"'));
        let beside = join(parent(&both.new.path), edit.name());
        is_quoted.old != is_quoted.new
            && beside.is_some_and(|it| sources.trees.new.id(&it).is_some())
            && sources.versions.new.has_namesakes(edit.name())
    })
}

/// Makes the cause one of other includes in the file at `path`.
pub fn of_includer(mut cause: Cause, side: Side, path: &str, setting: &Setting) -> Cause {
    let sources = setting.judge.sources;
    let Some(counterpart) = sources.counterpart(side, path) else {
        return cause;
    };
    let mut paths = Pair::from_fn(|_| path);
    paths[side.other()] = counterpart;
    cause.includer = Some(paths.map(str::to_owned));
    match live_definition(paths, setting.judge) {
        Some(name) => {
            cause.change.detail += &format!(", and with it the definition of {name}");
            cause.changed()
        }
        None => cause,
    }
}

/// The names that may mean something else in a file whose includes changed.
///
/// A type or function that one version alone can see changes no code that compiles in both. A
/// macro can, by capturing a name or answering an `#if`.
pub fn words(paths: Pair<&str>, effort: Effort, sources: &Sources, search: &Search) -> Vec<Word> {
    let included = sources.included_by_one(paths);
    let names = Pair::from_fn(|side| {
        let files = included[side].iter();
        BTreeSet::from_iter(files.flat_map(|path| search.defined_in(side, path)))
    });
    let is_redefined = |word: &Word| {
        let spelled = |sense| Word::new(&word.text, sense);
        let has = |side: Side| {
            [Sense::Expansion, Sense::Meaning]
                .iter()
                .any(|&it| names[side].contains(&spelled(it)))
        };
        has(Side::Old) && has(Side::New)
    };
    let all = names.old.union(&names.new);
    let mut words = Vec::from_iter(all.filter(|it| is_redefined(it)).cloned());
    if effort == Effort::Everywhere {
        words.extend(differing_macros(paths, sources));
    }
    words
}

/// The macros that are left with other definitions at the end of the file.
fn differing_macros(paths: Pair<&str>, sources: &Sources) -> Vec<Word> {
    let units = Pair::from_fn(|side| sources.versions[side].unit(paths[side]).ok());
    let names = match (&units.old, &units.new) {
        (Some(old), Some(new)) => old.macros_unlike(new),
        (old, new) => (old.iter().chain(new))
            .flat_map(|it| it.macro_names())
            .collect(),
    };
    let word = |name| Word::new(name, Sense::Expansion);
    names.into_iter().map(word).collect()
}
