//! Decides whether one unedited definition has another meaning.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use super::suspects::Suspect;
use crate::c::ItemKind;
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::functions::{Entry, Functions, Origin};
use crate::commit::judge::{AS_WRITTEN, Depth, Judge, guarded};
use crate::commit::outside::{Cause, Effect, is_same_initialiser, keeps_layout};
use crate::commit::search::Search;
use crate::commit::sources::is_header;
use crate::findings::Verdict;
use crate::limits::Limit;
use crate::options::Options;
use crate::pair::{Pair, Side};

const FEW_HOSTS: usize = 8;

pub enum Outcome {
    Same,
    /// A function that was compared for another reason.
    Known,
    Compared(Box<Entry>),
    /// A type or variable that is not proved the same.
    Carried,
}

pub fn outcome(
    suspect: &Suspect,
    causes: &[Cause],
    functions: &Functions,
    judge: &Judge,
    search: &Search,
    is_hurried: bool,
) -> Outcome {
    let both = suspect.both.as_ref();
    let causes = Vec::from_iter(suspect.causes.iter().map(|&at| &causes[at]));
    let named = Vec::from_iter(causes.iter().filter(|it| it.effect != Effect::Binding));
    let host = named
        .iter()
        .find_map(|cause| host(both.new, cause, judge, search));
    let units = match &host {
        Some(host) => host.as_ref().map(String::as_str),
        None => both.map(|it| it.path.as_str()),
    };
    let is_alike = || {
        named.is_empty()
            || !reaches_changed_type(suspect, units.new, &causes, judge)
                && judge.is_alike_in(units, both, suspect.depth)
    };
    if !is_rebound(both, &causes, judge) && is_alike() {
        return Outcome::Same;
    }
    let has_new_meaning = causes.iter().any(|it| it.effect == Effect::Meaning);
    match both.new.kind() {
        ItemKind::Function if functions.position(Side::New, both.new).is_some() => Outcome::Known,
        ItemKind::Function => {
            let edit = Edit::between(suspect.both.clone(), Link::InPlace);
            let mut entry = Entry::new(edit, Origin::Suspected);
            entry.host = host;
            let options = Options {
                hurried: is_hurried,
                ..options(&causes, judge)
            };
            entry.outcome = entry.compare(judge, &AS_WRITTEN, &options);
            Outcome::Compared(Box::new(entry))
        }
        ItemKind::Data
            if !has_new_meaning && host.is_none() && is_same_initialiser(both, judge) =>
        {
            Outcome::Same
        }
        ItemKind::Type
            if causes.iter().all(|it| it.effect == Effect::Respelled)
                && keeps_layout(units, both.new, judge) =>
        {
            Outcome::Same
        }
        _ => Outcome::Carried,
    }
}

/// Such a function is bound to hash differently, and the way to the type is short where hashing is long.
fn reaches_changed_type(suspect: &Suspect, unit: &str, causes: &[&Cause], judge: &Judge) -> bool {
    let (function, changes) = (&suspect.both.new, causes.iter().map(|it| &it.change));
    let changed = changes.filter(|it| it.kind == "type" && it.verdict == Verdict::Changed);
    let tags = Vec::from_iter(changed.map(|it| it.name.as_str()));
    let reaches = || {
        Some(
            judge
                .unit(Side::New, unit)?
                .reaches_tag(function.first(), &tags),
        )
    };
    function.kind() == ItemKind::Function
        && suspect.depth == Depth::Declarations
        && guarded(reaches) == Ok(Some(true))
}

/// No proof of a user can clear a cause that counts by itself, so less is spent on one.
fn options(causes: &[&Cause], judge: &Judge) -> Options {
    const SAVING: usize = 8;
    let mut options = judge.sources.options.clone();
    if causes
        .iter()
        .any(|it| it.change.verdict == Verdict::Changed)
    {
        for limit in [Limit::Logic, Limit::Precision] {
            options
                .limits
                .set(limit, options.limits.get(limit) / SAVING);
        }
    }
    options
}

/// Whether a name in it stands for another function or variable, which no hash shows.
fn is_rebound(both: Pair<&Definition>, causes: &[&Cause], judge: &Judge) -> bool {
    let names = judge.names(both.map(|it| it.path.as_str()));
    let is_rebound = |word: &str| names.distinct.contains(word) || names.renames.contains_key(word);
    let bindings = causes.iter().filter(|it| it.effect == Effect::Binding);
    bindings
        .flat_map(|it| &it.words)
        .any(|word| is_rebound(&word.text))
        || !names.distinct.is_empty() && both.new.tokens().into_iter().any(is_rebound)
}

/// For a definition in a header that does not include the cause: a unit that has them both.
fn host(user: &Definition, cause: &Cause, judge: &Judge, search: &Search) -> Option<Pair<String>> {
    let sources = judge.sources;
    let sees_cause = |path: &str| {
        let mut homes = cause.homes.iter();
        homes.any(|home| sources.unit_has(Side::New, path, home))
    };
    let is_of_an_includer = cause.homes.iter().any(|home| !is_header(home));
    if !(is_header(&user.path) || is_of_an_includer) || sees_cause(&user.path) {
        return None;
    }
    let both_paths = |path: &str| {
        let old = sources.counterpart(Side::New, path)?;
        // What a unit has only just begun to include has no old meaning there.
        let old_user = sources.counterpart(Side::New, &user.path)?;
        (sources.unit_has(Side::New, path, &user.path)
            && sources.unit_has(Side::Old, old, old_user))
        .then(|| Pair { old, new: path }.map(str::to_owned))
    };
    let includes_user = |home: &&String| sources.unit_has(Side::New, home, &user.path);
    if let Some(home) = cause.homes.iter().find(includes_user) {
        let paths = both_paths(home);
        if paths.is_some() || search.askers(Side::New, home).is_empty() {
            return paths;
        }
    }
    let homes = Vec::from_iter(cause.homes.iter().map(String::as_str));
    let (mut askers, mut next) = (vec![user.path.clone()], 0);
    let mut seen = BTreeSet::from_iter(askers.clone());
    // Only where many units would be read in vain is it worth finding all that can have the cause.
    let reaching = LazyCell::new(|| search.may_reach(Side::New, &homes));
    while let Some(path) = askers.get(next).cloned() {
        let may_see = next < FEW_HOSTS || homes.contains(&&*path) || reaching.contains(&path);
        if let Some(paths) = (may_see && sees_cause(&path))
            .then(|| both_paths(&path))
            .flatten()
        {
            return Some(paths);
        }
        if is_header(&path) {
            let above = search.askers(Side::New, &path);
            askers.extend(above.iter().filter(|&it| seen.insert(it.clone())).cloned());
        }
        next += 1;
    }
    None
}
