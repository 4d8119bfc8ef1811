//! Tells, without doing it, whether a user may be proved with its helpers inlined. It is only advice.

use std::collections::BTreeSet;

use super::names;
use crate::commit::definition::Definition;
use crate::commit::functions::{Entry, Functions};
use crate::commit::judge::{Judge, guarded};
use crate::findings::Verdict;
use crate::pair::Side;

/// Whether it makes the commit `changed`, whatever is inlined.
pub fn differs_for_good(entry: &Entry, judge: &Judge) -> bool {
    let parting = entry.outcome.parting.as_ref();
    entry.outcome.verdict == Verdict::Changed
        && !entry.edit.is_static()
        && parting.is_some_and(|it| it.outlasts(judge.touched()))
}

/// Whether the versions of the user part before any helper is called, or those of a helper do in
/// its middle. The user may never get there, which is worth finding out unless the verdict `is_settled`.
pub fn is_in_vain(
    helpers: &BTreeSet<usize>,
    needed: &[usize],
    user: &Entry,
    functions: &Functions,
    is_settled: bool,
) -> bool {
    let names = names(helpers, functions);
    let lasts = |entry: &Entry, is_helper: bool| {
        let parting = entry.outcome.parting.as_ref();
        parting.is_some_and(|it| it.outlasts(&names) && (it.is_inside || !is_helper))
    };
    let mut needed = needed.iter().map(|&at| &functions.entries[at]);
    lasts(user, false)
        || is_settled && needed.any(|it| !it.outcome.signature_changed && lasts(it, true))
}

/// Whether the user and its helpers may between them match all that only one version of one of them
/// calls or stores. A helper with new parameters may have new code that no call reaches.
pub fn may_supply(
    helpers: &BTreeSet<usize>,
    user: &Entry,
    functions: &Functions,
    judge: &Judge,
) -> bool {
    let helpers = Vec::from_iter(helpers.iter().map(|&at| &functions.entries[at]));
    let keeps_heading = |it: &&Entry| {
        it.edit
            .both()
            .is_some_and(|both| both.old.heading() == both.new.heading())
    };
    let needy = [user]
        .into_iter()
        .chain(helpers.iter().copied().filter(keeps_heading));
    Side::BOTH.into_iter().all(|side| {
        let strays = needy
            .clone()
            .flat_map(|it| &it.outcome.strays[side.other()]);
        let mut missing = BTreeSet::from_iter(strays.map(String::as_str));
        let all = helpers.iter().chain([&user]);
        let mut all = all.filter_map(|it| it.edit.sides[side].as_ref());
        for token in all.clone().flat_map(Definition::tokens) {
            missing.remove(token);
        }
        missing.is_empty() || all.any(|it| supplies_rest(side, it, &mut missing, judge))
    })
}

/// Takes the names that it expands to out of `missing`, and tells whether none may be left.
fn supplies_rest(
    side: Side,
    definition: &Definition,
    missing: &mut BTreeSet<&str>,
    judge: &Judge,
) -> bool {
    let take = || {
        let (unit, tokens) = (judge.unit(side, &definition.path)?, definition.tokens());
        if definition.has_includes() || missing.iter().any(|it| unit.may_make(&tokens, it)) {
            for item in definition.items() {
                for token in unit.expanded_tokens(item).ok()?.iter().flatten() {
                    missing.remove(token.as_str());
                }
            }
        }
        Some(missing.is_empty())
    };
    guarded(take).ok().flatten().unwrap_or(true)
}
