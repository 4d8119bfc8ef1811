//! Checks that the program holds each thing as often as before.
//!
//! What a header defines is there once for each unit that includes it, and a unit may come, go, or
//! find another file for an `#include`, with no edit to any line of code.

use super::about_file;
use crate::c::{Item, ItemKind};
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::inclusions::is_live;
use crate::commit::judge::Judge;
use crate::commit::search::Search;
use crate::commit::sources::{ChangedFile, Sources, file_name, is_header};
use crate::findings::{OtherChange, Verdict};
use crate::pair::{Pair, Side};

/// A definition that matters though nothing names it, in a unit that only one version has.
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
    let count = |side: Side, own: &Instance| {
        let is_alike = |it: &&Instance| it.name == own.name && it.fingerprint == own.fingerprint;
        all[side].iter().filter(is_alike).count()
    };
    let is_unmatched =
        |it: &&Instance| it.fingerprint.is_none() || count(Side::Old, it) != count(Side::New, it);
    let first = all.new.iter().chain(&all.old).find(is_unmatched)?;
    let detail = format!("came or went, and with it a definition of {}", first.name);
    Some(about_file(first.unit, detail, Verdict::Changed))
}

fn instances<'a>(side: Side, file: &'a ChangedFile, judge: &Judge) -> Option<Vec<Instance<'a>>> {
    let (path, other) = (file.paths[side].as_deref()?, &file.paths[side.other()]);
    (!is_header(path) && other.as_deref().is_none_or(is_header)).then_some(())?;
    let (sources, unit) = (judge.sources, judge.unit(side, path)?);
    // The items of a file that is added or removed are edits of their own.
    let files = sources.files_of_unit(side, path).into_iter();
    let files = files.filter(|it| sources.counterpart(side, it).is_some());
    let is_own_call = |it: &Definition| {
        it.path == path && it.kind() == ItemKind::Other && it.text().contains('(')
    };
    let all = files.flat_map(|it| sources.definitions(side, &it));
    let instance = |it: Definition| Instance {
        unit: path,
        name: it.name().to_owned(),
        fingerprint: unit.fingerprint(it.first()).ok(),
    };
    let live = all.filter(|it| is_live(it, &unit) || is_own_call(it));
    Some(live.map(instance).collect())
}

/// A definition that moved to or from a header, unless one unit holds it before and after.
pub fn of_move(edit: &Edit, judge: &Judge, search: &Search) -> Option<OtherChange> {
    let both = edit.both().filter(|_| edit.link != Link::InPlace)?;
    let has_left = judge.sources.counterpart(Side::Old, &both.old.path) != Some(&both.new.path);
    let is_in_header = |side: Side| is_header(&both[side].path);
    let is_live = |side: Side| {
        let unit = judge.unit(side, &both[side].path);
        unit.is_some_and(|unit| is_live(both[side], &unit))
    };
    let is_held_once = |side: Side| {
        !is_in_header(side)
            || matches!(&search.includers(side, &both[side].path)[..], [only] if !is_header(only))
    };
    let is_doubtful = has_left
        && Side::BOTH.into_iter().any(is_in_header)
        && Side::BOTH.into_iter().any(is_live)
        && !Side::BOTH.into_iter().all(is_held_once);
    let detail = format!("{} may now be defined in more or fewer units", edit.name());
    is_doubtful.then(|| about_file(&both.new.path, detail, Verdict::Changed))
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

/// Whether the new version of the file has an `#include` with the header's name.
fn names(path: &str, header: &str, sources: &Sources) -> bool {
    let is_it =
        |it: &Item| it.kind == ItemKind::Include && file_name(&it.name) == file_name(header);
    let file = sources.versions.new.file(path);
    file.is_ok_and(|file| file.items().iter().any(is_it))
}
