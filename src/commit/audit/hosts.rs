//! Chooses the units to audit.

use std::collections::{BTreeSet, VecDeque};

use crate::c::{Item, ItemKind};
use crate::commit::bindings::is_symbol;
use crate::commit::definition::Edit;
use crate::commit::functions::{Functions, Origin};
use crate::commit::judge::Judge;
use crate::commit::outside::Effect;
use crate::commit::search::Search;
use crate::commit::sources::{ChangedFile, Sources, is_header};
use crate::commit::tokens::is_word;
use crate::commit::users::Users;
use crate::limits::Limit;
use crate::pair::{Pair, Side};

/// The files with a change outside functions, the edited ones that are meant to be included, and
/// some files that include those: the nearest, and those whose directives follow a changed macro.
pub fn choose(
    users: &Users,
    functions: &Functions,
    judge: &Judge,
    search: &Search,
) -> Vec<Pair<String>> {
    let sources = judge.sources;
    let is_included = |path: &str| is_included(path, sources);
    let causes = users
        .causes
        .iter()
        .filter(|it| it.change.kind != "declaration" || it.effect == Effect::Meaning);
    // A macro outlasts its `.c` file where a unity build includes that.
    let of_macros = causes.clone().filter(|it| it.change.kind == "macro");
    let with_macros = BTreeSet::from_iter(of_macros.flat_map(|it| &it.homes));
    let mut homes = BTreeSet::from_iter(causes.flat_map(|it| it.homes.iter().cloned()));
    let edited = sources.files.iter().filter(|it| has_other_code(it));
    let edited = edited.map(|file| file.path().to_owned());
    homes.extend(edited.filter(|path| is_included(path)));
    let packed = sources.files.iter().filter(|it| sets_packing(it));
    homes.extend(packed.map(|file| file.path().to_owned()));
    // A function that left a header was compiled in that header's includers.
    let entries = functions.entries.iter();
    let olds = entries
        .filter(|it| it.origin == Origin::Edited)
        .filter_map(|it| it.edit.both());
    homes.extend(
        olds.map(|it| it.old.path.clone())
            .filter(|it| is_header(it)),
    );

    let may_be_included = |it: &&String| is_included(it) || with_macros.contains(it);
    let headers = VecDeque::from_iter(homes.iter().filter(may_be_included).cloned());
    let includers = candidates(headers, homes.clone(), sources, search);
    let paths = |new: &String| both_paths(new, sources);
    let has_a_home = |paths: &Pair<String>| {
        let has = |home: &String| {
            let mut sides = Side::BOTH.into_iter();
            sides.any(|side| sources.unit_has(side, &paths[side], home))
        };
        homes.iter().any(has)
    };
    let includers = includers.filter_map(|it| paths(&it)).filter(has_a_home);
    let most = sources.options.limits.get(Limit::Includers);
    let mut hosts = Vec::from_iter(homes.iter().filter_map(paths).chain(includers.take(most)));
    let chosen = BTreeSet::from_iter(hosts.iter().map(|it| it.new.clone()));
    let steered = users.steered.difference(&chosen).filter_map(paths);
    hosts.extend(steered.take(sources.options.limits.get(Limit::Users)));
    hosts
}

/// Further units, to which a header may now hand other headers from outside, or other features.
pub fn of_outside(
    users: &Users,
    chosen: &[Pair<String>],
    judge: &Judge,
    search: &Search,
) -> Vec<Pair<String>> {
    let sources = judge.sources;
    let headers = users.causes.iter().filter_map(|it| it.includer.as_ref());
    let headers = BTreeSet::from_iter(
        headers
            .filter(|it| is_header(&it.new))
            .map(|it| (&*it.old, &*it.new)),
    );
    let mut seen = BTreeSet::from_iter(chosen.iter().map(|it| it.new.clone()));
    let (most, mut hosts) = (sources.options.limits.get(Limit::Users), Vec::new());
    for (old, header) in headers {
        let Some(Pair { old, new }) = judge.units(Pair { old, new: header }) else {
            continue;
        };
        let (steers, asks) = (new.steers_unlike(&old), new.answers_unlike(&old));
        if !steers && asks.is_none() {
            continue;
        }
        let may_notice = |path: &String| {
            let file = sources.versions.new.file(path);
            steers || file.is_ok_and(|file| asks.as_ref().is_some_and(|asks| asks(&file)))
        };
        let includers = candidates([header.to_owned()].into(), BTreeSet::new(), sources, search);
        let includers = includers.filter(|it| may_notice(it) && seen.insert(it.clone()));
        hosts.extend(
            includers
                .filter_map(|it| both_paths(&it, sources))
                .take(most - hosts.len()),
        );
    }
    hosts
}

fn both_paths(new: &str, sources: &Sources) -> Option<Pair<String>> {
    let old = sources.counterpart(Side::New, new)?;
    Some(Pair { old, new }.map(str::to_owned))
}

/// The `.c` files that may include one of the `headers`: changed ones first, and then the nearest.
/// Each is read only when it is asked for, as a few will do.
fn candidates(
    mut headers: VecDeque<String>,
    mut seen: BTreeSet<String>,
    sources: &Sources,
    search: &Search,
) -> impl Iterator<Item = String> {
    let changed = sources.changed_paths(Side::New).map(str::to_owned);
    let is_new_unit =
        |it: &String| !headers.is_empty() && !is_header(it) && seen.insert(it.clone());
    let changed = Vec::from_iter(changed.filter(is_new_unit));
    let (mut header, mut naming) = (String::new(), Vec::new().into_iter());
    let others = std::iter::from_fn(move || {
        loop {
            let Some(path) = naming.next() else {
                header = headers.pop_front()?;
                naming = search.may_include(Side::New, &header).into_iter();
                continue;
            };
            if seen.contains(&path) || !sources.versions.new.may_ask_for(&path, &header) {
                continue;
            }
            seen.insert(path.clone());
            match is_header(&path) {
                true => headers.push_back(path),
                false => return Some(path),
            }
        }
    });
    changed.into_iter().chain(others)
}

/// Each definition that moved to or from a header, with each unit that has that header and that
/// came or went. The file at the other end of the move stands for the other version of the unit.
pub fn of_moves<'e>(edits: &'e [Edit], sources: &Sources) -> Vec<(&'e Edit, Pair<String>)> {
    let mut hosts = Vec::new();
    for side in Side::BOTH {
        let units = sources.files.iter().filter_map(|it| lone_unit(side, it));
        let units = Vec::from_iter(units);
        for edit in edits.iter().filter(|it| is_symbol(it.kind())) {
            let Some(both) = edit.moved(sources).filter(|it| is_header(&it[side].path)) else {
                continue;
            };
            for unit in (units.iter()).filter(|it| sources.unit_has(side, it, &both[side].path)) {
                let mut paths = both.map(|it| it.path.clone());
                paths[side] = (*unit).to_owned();
                hosts.push((edit, paths));
            }
        }
    }
    hosts
}

/// The file's path, if it is a unit in this version alone.
pub fn lone_unit(side: Side, file: &ChangedFile) -> Option<&str> {
    let (path, other) = (file.paths[side].as_deref()?, &file.paths[side.other()]);
    (!is_header(path) && other.as_deref().is_none_or(is_header)).then_some(path)
}

/// Whether other files may be meant to include it.
pub fn is_included(path: &str, sources: &Sources) -> bool {
    is_header(path) || exports_no_function(path, sources)
}

/// Whether more than its prototypes changed. The search by name finds the users of those.
fn has_other_code(file: &ChangedFile) -> bool {
    file.both().is_some_and(|files| {
        let Pair { old, new } = files.map(|file| {
            let items = file.items().iter();
            items
                .filter(|it| it.kind != ItemKind::Declaration)
                .map(|it| it.hash)
        });
        !old.eq(new)
    })
}

/// An edited function may have moved in among its pragmas.
fn sets_packing(file: &ChangedFile) -> bool {
    let is_pack = |it: &Item| it.kind == ItemKind::Pragma && it.name.starts_with("pack");
    file.is_edited()
        && file
            .both()
            .is_some_and(|it| it.new.items().iter().any(is_pack))
}

/// Such a `.c` file is likely a template or a run of statements. To look for the includers of
/// every `.c` file would cost a search of the tree for each proof.
fn exports_no_function(path: &str, sources: &Sources) -> bool {
    let exports = |it: &Item| it.kind == ItemKind::Function && !it.is_static && is_word(&it.name);
    let file = sources.versions.new.file(path);
    file.is_ok_and(|file| !file.items().iter().any(exports))
}
