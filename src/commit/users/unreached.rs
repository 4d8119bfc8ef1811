//! Macros that came or went in a header, and may act where no hash of a user shows it.

use std::sync::Arc;

use super::suspects::Suspects;
use crate::c::{ItemKind, is_sample};
use crate::commit::judge::Judge;
use crate::commit::outside::{Cause, Effect};
use crate::commit::search::Search;
use crate::commit::sources::{file_name, is_header};
use crate::findings::Verdict;
use crate::pair::{Pair, Side};
use crate::tree::is_unread_user;

/// Makes each such cause count.
pub fn check(causes: &mut [Cause], found: &Suspects, judge: &Judge, search: &Search) {
    let is_open = |(_, it): &(usize, &mut Cause)| {
        it.change.kind == "macro" && it.effect == Effect::Presence && it.change.is_harmless()
    };
    let all = found.files();
    for (at, cause) in causes.iter_mut().enumerate().filter(is_open) {
        let mut users = all.range((at, "")..(at + 1, "")).map(|it| it.1);
        let headers = || cause.homes.iter().filter(|it| is_header(it));
        let is_missed = |user: &&str| {
            let name = &cause.change.name;
            headers().any(|it| {
                may_be_forced(it, user, judge, search)
                    || is_setting_for(name, it, user, judge, search)
            })
        };
        let remark = match users.find(is_missed) {
            Some(user) => format!("{user} uses it, and its build may include this file"),
            None if headers().any(|it| is_for_a_library(cause, it, search)) => {
                "nothing here uses it, so code outside the repository may".to_owned()
            }
            None if let Some(user) = headers()
                .next()
                .and_then(|_| unread_user(cause, judge, search)) =>
            {
                format!("{user} uses it")
            }
            None => continue,
        };
        cause.change.detail += &format!("; {remark}");
        cause.change.verdict = Verdict::Changed;
    }
}

/// Whether a flag may include the header where no file does, or find it where the reader finds another.
fn may_be_forced(header: &str, user: &str, judge: &Judge, search: &Search) -> bool {
    let sources = judge.sources;
    let old = sources.counterpart(Side::New, user);
    let is_seen = sources.unit_has(Side::New, user, header)
        || old.is_some_and(|it| sources.unit_has(Side::Old, it, header));
    // No flag overrides a namesake that stands beside the file which names it.
    let has_its_own = |path: &str| {
        let folder = path.strip_suffix(file_name(path)).unwrap_or_default();
        (sources.trees.new.id(&[folder, file_name(header)].concat())).is_some()
    };
    let is_named = || {
        let naming = search.may_include(Side::New, header);
        (naming.iter()).any(|it| !has_its_own(it) && sources.unit_has(Side::New, user, it))
    };
    !is_seen && (is_named() || search.askers(Side::New, header).is_empty())
}

/// Whether the build may give the header to a unit that uses the macro and has no definition of it:
/// by an `#include MACRO`, or by a flag where only tests and samples include the header.
fn is_setting_for(name: &str, header: &str, user: &str, judge: &Judge, search: &Search) -> bool {
    let is_for_samples =
        || (search.askers(Side::New, header).iter()).all(|it| is_sample(it, header));
    let may_get_it = |side: Side| {
        judge.unit(side, user).is_some_and(|unit| {
            !unit.is_macro(name)
                && !judge.sources.unit_has(side, user, header)
                && (unit.has_computed_include() || is_for_samples())
        })
    };
    !is_header(user) && Side::BOTH.into_iter().all(may_get_it)
}

/// A file of assembly, or a template of a generated file, that uses the macro.
fn unread_user(cause: &Cause, judge: &Judge, search: &Search) -> Option<String> {
    let (tree, name) = (&judge.sources.trees.new, cause.change.name.as_str());
    let uses_it = |bytes: Arc<[u8]>| {
        let is_use = |line: &str| {
            let words = Vec::from_iter(line.split(|it: char| !it.is_alphanumeric() && it != '_'));
            let is_own =
                |it: &[&str]| matches!(it[0], "undef" | "define" | "cmakedefine") && it[1] == name;
            words.contains(&name) && !words.windows(2).any(is_own)
        };
        String::from_utf8_lossy(&bytes).lines().any(is_use)
    };
    let scope = search.sieved(
        Side::New,
        tree.c_paths().iter().filter(|it| is_unread_user(it)),
    );
    let mut paths = Search::may_mention(&scope, name).into_iter();
    paths
        .find(|it| tree.read(it).is_ok_and(uses_it))
        .map(str::to_owned)
}

/// Whether it is a setting in a header such as `FreeRTOSConfig.h`, and nothing else names it. Projects
/// prune their own unused settings, so one that is removed counts only where most others are unused too.
fn is_for_a_library(cause: &Cause, header: &str, search: &Search) -> bool {
    const MOST_OTHERS: usize = 8;
    let (name, file) = (cause.change.name.as_str(), file_name(header).to_lowercase());
    let is_configuration = ["conf", "opts", "options"]
        .iter()
        .any(|it| file.contains(it));
    let indexes = Pair::try_from_fn(|side| search.index(side, header).ok_or(()));
    let Some(Pair { old, new }) = indexes.ok().filter(|_| is_configuration) else {
        return false;
    };
    let is_among_unused = || {
        let macros = new
            .file
            .items()
            .iter()
            .filter(|it| it.kind == ItemKind::Macro);
        let others = Vec::from_iter(macros.rev().take(MOST_OTHERS));
        let unused = others
            .iter()
            .filter(|it| is_unused(Side::New, &it.name, header, search));
        2 * unused.count() > others.len()
    };
    is_unused(Side::New, name, header, search)
        && (new.has(name)
            || old.has(name) && is_among_unused() && is_unused(Side::Old, name, header, search))
}

/// The `#ifndef` around its own definition is no use.
fn is_unused(side: Side, name: &str, header: &str, search: &Search) -> bool {
    let is_used_in = |path: &&str| {
        search.index(side, path).is_some_and(|index| {
            let items = index.file.items();
            *path != header && index.is_tested(name)
                || index.mentioning(name).any(|at| items[at].name != name)
        })
    };
    !(Search::may_mention(&search.tree(side), name).iter()).any(is_used_in)
}
