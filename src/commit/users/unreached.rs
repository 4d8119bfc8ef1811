//! Changes that may act where no hash of a user shows it.

use super::suspects::Suspects;
use super::unfollowed::Unfollowed;
use crate::c::ItemKind;
use crate::commit::judge::Judge;
use crate::commit::outside::Cause;
use crate::commit::search::Search;
use crate::commit::sources::is_header;
use crate::findings::Verdict;
use crate::pair::{Pair, Side};
use crate::tree::{file_name, is_named_as_settings};

/// Makes each such cause count.
pub fn check(causes: &mut [Cause], found: &Suspects, judge: &Judge, search: &Search) {
    let (all, unfollowed) = (found.files(), Unfollowed { judge, search });
    let is_open = |(_, it): &(usize, &mut Cause)| it.change.is_harmless();
    for (at, cause) in causes.iter_mut().enumerate().filter(is_open) {
        let users = all.range((at, "")..(at + 1, "")).map(|it| it.1);
        let through_the_build = (unfollowed.user_of(cause, users))
            .map(|user| format!("{user} uses it, and its build may include this file"));
        let of_rows = || {
            let remark = "only the build says which table gets the rows that it includes";
            unfollowed.may_change_rows(cause).then(|| remark.to_owned())
        };
        let remark = through_the_build.or_else(of_rows);
        if let Some(remark) = remark.or_else(|| {
            beyond_c(cause, judge, search).or_else(|| of_assembly(cause, judge, search))
        }) {
            cause.change.detail += &format!("; {remark}");
            (cause.change.verdict, cause.is_listed) = (Verdict::Changed, true);
        }
    }
}

/// Who else than the repository's C may use a macro that came or went in a header.
fn beyond_c(cause: &Cause, judge: &Judge, search: &Search) -> Option<String> {
    let counts = |home: &&String| is_header(home) && cause.is_presence_of_macro(home, judge);
    let mut headers = cause.homes.iter().filter(counts).peekable();
    headers.peek()?;
    let is_for_outside = |header: &String| {
        is_for_a_library(cause, header, search) || is_for_next_include(cause, header, judge, search)
    };
    match headers.any(is_for_outside) || is_replaced_unseen(cause, judge, search) {
        true => Some("nothing here uses it, so code outside the repository may".to_owned()),
        false => Some(format!(
            "{} uses it",
            search.unread_user(Side::New, &cause.change.name)?
        )),
    }
}

/// A macro that a header no longer hands on to a file of assembly that includes it.
fn of_assembly(cause: &Cause, judge: &Judge, search: &Search) -> Option<String> {
    let paths = cause.includer.as_ref().filter(|it| is_header(&it.new))?;
    let includers = search.unread_includers(Side::New, &paths.new);
    includers.first()?;
    let Pair { old, new } = judge.units(paths.as_ref().map(String::as_str))?;
    let lost = old
        .macros_unlike(&new)
        .into_iter()
        .filter(|it| !new.is_macro(it));
    lost.into_iter().find_map(|name| {
        let user = search.user_among(Side::New, name, &includers)?;
        Some(format!("{user} may get {name} through it"))
    })
}

/// Whether a header's function took the place of the macro, and no user shows that they agree.
fn is_replaced_unseen(cause: &Cause, judge: &Judge, search: &Search) -> bool {
    let name = cause.change.name.as_str();
    let has_function = |side: Side| {
        let mut headers = judge.sources.changed_paths(side).filter(|it| is_header(it));
        headers.any(|it| search.defines(side, it, name))
    };
    let has_user = || {
        let users = search.symbol_users(Side::New, name, &search.tree(Side::New));
        let mut users = users.users.iter().map(|it| &it.definition);
        users.any(|it| it.kind() == ItemKind::Function && it.name() != name)
    };
    has_function(Side::Old) != has_function(Side::New) && !has_user()
}

/// Whether it is a setting in a header such as `FreeRTOSConfig.h`, and nothing else names it. Projects
/// prune their own unused settings, so one that is removed counts only where most others are unused too.
fn is_for_a_library(cause: &Cause, header: &str, search: &Search) -> bool {
    const MOST_OTHERS: usize = 8;
    let name = cause.change.name.as_str();
    let is_configuration = is_named_as_settings(file_name(header));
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

/// Whether only macros stand between it and an `#include` from outside, and nothing else names it.
fn is_for_next_include(cause: &Cause, header: &str, judge: &Judge, search: &Search) -> bool {
    let name = cause.change.name.as_str();
    let leads = |side: Side| {
        let index = search.index(side, header)?;
        (index.guard() != Some(name)).then_some(())?;
        let mut later = index.file.items().iter().skip_while(|it| it.name != name);
        let next = later.find(|it| it.kind != ItemKind::Macro)?;
        let outside = judge.sources.versions[side].unresolved_includes(header);
        Some(next.kind == ItemKind::Include && outside.contains(&next.name))
    };
    let Pair { old, new } = Pair::from_fn(|side| leads(side) == Some(true));
    old != new
        && Side::BOTH
            .into_iter()
            .all(|side| is_unused(side, name, header, search))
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
