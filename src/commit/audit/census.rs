//! Checks that the program holds each thing as often as before.
//!
//! What a header defines is there once for each unit that includes it, and a unit may come, go, or
//! find another file for an `#include`, with no edit to any line of code.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::about_file;
use super::hosts::{is_included, lone_unit};
use crate::c::{Condition, Item, ItemKind, is_capitals, is_keyword};
use crate::commit::bindings::is_symbol;
use crate::commit::definition::{Definition, Edit};
use crate::commit::inclusions::is_live;
use crate::commit::judge::Judge;
use crate::commit::search::Search;
use crate::commit::sources::{ChangedFile, Sources, is_header};
use crate::commit::tokens::is_word;
use crate::findings::{OtherChange, Verdict};
use crate::pair::{Pair, Side};
use crate::tree::file_name;

/// A definition in a unit that only one version has.
struct Instance<'a> {
    unit: &'a str,
    name: String,
    /// `None` if it cannot be read.
    fingerprint: Option<u64>,
}

/// What the units that came or went include, unless others make up for it.
pub fn of_units(judge: &Judge) -> Option<OtherChange> {
    let all = Pair::from_fn(|side| {
        let files = judge.sources.files.iter();
        Vec::from_iter(files.flat_map(|file| instances(side, file, judge).unwrap_or_default()))
    });
    let mut counts = FxHashMap::<_, Pair<usize>>::default();
    for side in Side::BOTH {
        for it in &all[side] {
            counts.entry((&it.name, it.fingerprint)).or_default()[side] += 1;
        }
    }
    let is_unmatched = |it: &&Instance| {
        let Pair { old, new } = counts[&(&it.name, it.fingerprint)];
        it.fingerprint.is_none() || old != new
    };
    let first = all.new.iter().chain(&all.old).find(is_unmatched)?;
    let detail = format!("came or went, and with it a definition of {}", first.name);
    Some(about_file(first.unit, detail, Verdict::Changed))
}

fn instances<'a>(side: Side, file: &'a ChangedFile, judge: &Judge) -> Option<Vec<Instance<'a>>> {
    let path = lone_unit(side, file)?;
    let (sources, unit) = (judge.sources, judge.unit(side, path)?);
    // The items of a file that is added or removed are edits of their own.
    let files = sources.files_of_unit(side, path).into_iter();
    let files = files.filter(|it| sources.counterpart(side, it).is_some());
    let is_own_call = |it: &Definition| {
        it.path == path && it.kind() == ItemKind::Other && it.text().contains('(')
    };
    let all = Vec::from_iter(files.flat_map(|it| sources.definitions(side, &it)));
    let instance = |it: &Definition| Instance {
        unit: path,
        name: it.name().to_owned(),
        fingerprint: unit.fingerprint(it.first()).ok(),
    };
    // The live ones may use any of the others, of which the unit has its own copy.
    let (live, private): (Vec<_>, Vec<_>) =
        (all.iter()).partition(|it| is_live(it, &unit) || is_own_call(it));
    live.first()?;
    let private = private.into_iter().filter(|it| is_symbol(it.kind()));
    Some(live.into_iter().chain(private).map(instance).collect())
}

/// A definition that moved to or from an included file, unless one unit holds it before and after.
pub fn of_move(edit: &Edit, judge: &Judge, search: &Search) -> Option<OtherChange> {
    let both = edit.moved(judge.sources)?;
    let counts = |side: Side| {
        let unit = judge.unit(side, &both[side].path);
        // That it is exported in one version alone is a change of its own.
        let is_relinked = !both[side].is_static() && both[side.other()].is_static();
        !is_relinked && unit.is_some_and(|unit| is_live(both[side], &unit))
            || is_addressed(side, both[side], search)
    };
    let is_included = both.map(|it| is_included(&it.path, judge.sources));
    let when_held_once = |side: Side| {
        let path = &both[side].path;
        let includers = is_included[side].then(|| search.includers(side, path));
        let holder = match includers.as_deref() {
            None | Some([]) => path,
            Some([only]) => only,
            _ => return None,
        };
        let unit = judge.unit(side, holder).filter(|_| !is_header(holder))?;
        Some(Condition::any_of(
            both[side].items().map(|it| unit.condition_of(it)),
        ))
    };
    let is_held_alike = || {
        let conditions = when_held_once(Side::Old).zip(when_held_once(Side::New));
        conditions.is_some_and(|(old, new)| old.implies(&new) && new.implies(&old))
    };
    let is_doubtful = (is_included.old || is_included.new)
        && Side::BOTH.into_iter().any(counts)
        && !is_held_alike();
    let detail = format!("{} may now be defined in more or fewer units", edit.name());
    is_doubtful.then(|| about_file(&both.new.path, detail, Verdict::Changed))
}

/// Whether code may take the address of a static function or constant, which tells its copies apart.
fn is_addressed(side: Side, definition: &Definition, search: &Search) -> bool {
    if !definition.is_static() || !is_symbol(definition.kind()) {
        return false;
    }
    let name = definition.name();
    let is_array = definition.tokens().windows(2).any(|it| it == [name, "["]);
    let takes_it = |tokens: &[&str]| match *tokens {
        [_, _, word, _] if word != name => false,
        [outer, "&", _, _] => !is_word(outer) || is_keyword(outer),
        [_, "." | "->" | "sizeof", _, _] => false,
        [outer, "(", _, ")"] if outer == "sizeof" || is_array && is_capitals(outer) => false,
        [_, _, _, next] if definition.kind() == ItemKind::Function => next != "(",
        [_, _, _, next] => is_array && next != "[",
        _ => false,
    };
    let users = search.symbol_users(side, name, &search.tree(side)).users;
    (users.iter()).any(|it| it.definition.tokens().windows(4).any(takes_it))
}

/// An `#include` that still names a file which has been moved or removed, and so finds another.
pub fn of_stale_include(file: &ChangedFile, judge: &Judge, search: &Search) -> Option<OtherChange> {
    let (sources, new) = (judge.sources, file.paths.new.as_deref());
    let old = file.paths.old.as_deref().filter(|&old| Some(old) != new)?;
    (is_header(old)).then_some(())?;
    let includers = search.includers(Side::Old, old);
    let stale = includers.iter().find_map(|before| {
        let paths = Pair {
            old: before.as_str(),
            new: sources.counterpart(Side::Old, before)?,
        };
        let is_followed = |new: &str| {
            file_name(new) == file_name(old)
                && sources.unit_has(Side::New, paths.new, new)
                && !(sources.included_by_one(paths).new.iter())
                    .any(|it| file_name(it) == file_name(old))
        };
        (names(paths.new, old, sources) && !new.is_some_and(is_followed)).then_some(paths.new)
    })?;
    let detail = format!("its #include of {} finds another file", file_name(old));
    Some(about_file(stale, detail, Verdict::Changed))
}

/// A header that came or went, and an `#include` that stayed which only a build can lead to it.
pub fn of_unresolved_include(
    file: &ChangedFile,
    judge: &Judge,
    search: &Search,
) -> Option<OtherChange> {
    let sources = judge.sources;
    let mut sides = Side::BOTH
        .into_iter()
        .filter(|_| file.paths.old != file.paths.new);
    sides.find_map(|side| {
        let header = file.paths[side].as_deref().filter(|it| is_header(it))?;
        let may_mean_it = |path: &String| {
            let mut names = sources.versions[side].unresolved_includes(path).into_iter();
            let other = sources.counterpart(side, path);
            let others = other.map(|it| sources.versions[side.other()].unresolved_includes(it));
            names.any(|name| {
                Path::new(header).ends_with(&name)
                    && others.as_ref().is_some_and(|it| it.contains(&name))
            })
        };
        let asker = search
            .may_include(Side::New, header)
            .into_iter()
            .find(may_mean_it)?;
        let detail = format!(
            "its #include of {} may find another file",
            file_name(header)
        );
        Some(about_file(&asker, detail, Verdict::Changed))
    })
}

/// Whether the new version of the file has an `#include` with the header's name.
fn names(path: &str, header: &str, sources: &Sources) -> bool {
    let is_it =
        |it: &Item| it.kind == ItemKind::Include && file_name(&it.name) == file_name(header);
    let file = sources.versions.new.file(path);
    file.is_ok_and(|file| file.items().iter().any(is_it))
}
