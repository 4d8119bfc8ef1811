//! Macros that came or went in a header, and may act where no hash of a user shows it.

use super::suspects::Suspects;
use crate::commit::judge::Judge;
use crate::commit::outside::{Cause, Effect};
use crate::commit::search::Search;
use crate::commit::sources::{file_name, is_header};
use crate::findings::Verdict;
use crate::pair::Side;

/// Makes each such cause count.
pub fn check(causes: &mut [Cause], found: &Suspects, judge: &Judge, search: &Search) {
    let is_open = |(_, it): &(usize, &mut Cause)| {
        it.change.kind == "macro" && it.effect == Effect::Presence && it.change.is_harmless()
    };
    let all = found.files();
    for (at, cause) in causes.iter_mut().enumerate().filter(is_open) {
        let mut users = all.range((at, "")..(at + 1, "")).map(|it| it.1);
        let headers = || cause.homes.iter().filter(|it| is_header(it));
        let is_missed = |user: &&str| headers().any(|it| may_be_forced(it, user, judge, search));
        let remark = match users.find(is_missed) {
            Some(user) => format!("{user} uses it, and its build may include this file"),
            None if headers().any(|it| is_for_a_library(cause, it, search)) => {
                "nothing here uses it, so code outside the repository may".to_owned()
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

/// Whether it is a new setting in a header such as `FreeRTOSConfig.h`, and nothing else names it.
fn is_for_a_library(cause: &Cause, header: &str, search: &Search) -> bool {
    let (name, file) = (cause.change.name.as_str(), file_name(header).to_lowercase());
    let is_used_in = |path: &&str| {
        search.index(Side::New, path).is_some_and(|index| {
            let items = index.file.items();
            index.is_tested(name) || index.mentioning(name).any(|at| items[at].name != name)
        })
    };
    ["conf", "opts", "options"]
        .iter()
        .any(|it| file.contains(it))
        && search.file_mentions(Side::New, header, name)
        && search.index(Side::Old, header).is_some()
        && !Search::may_mention(&search.tree(Side::New), name)
            .iter()
            .any(is_used_in)
}
