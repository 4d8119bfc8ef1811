//! Finds the static functions that do not count against a change, because every user is proved
//! without relying on their names.
//!
//! All candidates start as excused. One that some user still needs is dropped, which makes it a
//! user that needs its own helpers in turn, until nothing more is dropped.

mod candidates;
mod hidden;
mod prospects;

use std::collections::{BTreeMap, BTreeSet};

use super::functions::{Entry, Functions};
use super::judge::{Judge, View};
use super::search::{Effort, Search};
use crate::findings::Verdict;
use candidates::candidates;
use prospects::{differs_for_good, is_in_vain, may_supply};

/// For each candidate, its users. All are positions among the functions.
type Uses = BTreeMap<usize, BTreeSet<usize>>;

pub fn excuse(functions: &mut Functions, judge: &Judge, search: &Search, effort: Effort) {
    let mut uses = candidates(functions, judge, search, effort);
    let (mut tried, mut supplied, mut batch) = (BTreeSet::new(), BTreeMap::new(), 2);
    let is_settled = functions
        .entries
        .iter()
        .any(|it| differs_for_good(it, judge));
    loop {
        let mut used = Uses::new();
        for (&helper, users) in &uses {
            for &user in users {
                used.entry(user).or_default().insert(helper);
            }
        }
        let outermost = || used.keys().filter(|user| !uses.contains_key(user));
        let mut trials = Vec::from_iter(outermost().map(|&user| (user, inlined(user, &used))));
        trials.retain(|(user, helpers)| {
            let entry = &functions.entries[*user];
            let needed = needed(entry, helpers, functions);
            // A comparison inlines by itself the helpers whose calls do not match.
            let may_match = |&at: &usize| functions.entries[at].edit.both().is_some();
            let is_worth_a_try =
                entry.is_proved() && !needed.is_empty() || needed.iter().any(may_match);
            let is_open = entry.edit.both().is_some() && is_worth_a_try;
            let trial = (*user, helpers.clone());
            is_open
                && !tried.contains(&trial)
                && *(supplied.entry((trial, entry.is_proved()))).or_insert_with(|| {
                    !is_in_vain(helpers, &needed, entry, functions, is_settled)
                        && may_supply(helpers, entry, functions, judge)
                })
        });
        // One user that needs a helper settles it, so the cheapest trials go first.
        let size = |at: &usize| functions.entries[*at].size();
        trials.sort_by_cached_key(|(user, helpers)| {
            size(user) + helpers.iter().map(size).sum::<usize>()
        });
        let is_waiting = |user: &usize| trials.iter().any(|trial| trial.0 == *user);
        let dropped = outermost()
            .filter(|user| !is_waiting(user))
            .flat_map(|&user| {
                let entry = &functions.entries[user];
                match entry.is_proved() {
                    true => needed(entry, &inlined(user, &used), functions),
                    false => needed(entry, &used[&user], functions),
                }
            });
        let dropped = BTreeSet::from_iter(dropped);
        if dropped.is_empty() && trials.is_empty() {
            break;
        }
        if dropped.is_empty() {
            trials.truncate(batch);
            batch += 1;
            try_inlined(&trials, functions, judge);
            tried.extend(trials);
        }
        uses.retain(|helper, _| !dropped.contains(helper));
    }
    for (at, entry) in functions.entries.iter_mut().enumerate() {
        entry.excused = uses.contains_key(&at);
        entry.is_unused = uses
            .get(&at)
            .is_some_and(|users| users.iter().all(|&it| it == at));
    }
}

/// The candidates that a function uses, directly or through others. `used` has the direct ones of each.
fn inlined(user: usize, used: &Uses) -> BTreeSet<usize> {
    let (mut reached, mut pending) = (BTreeSet::new(), vec![user]);
    while let Some(user) = pending.pop() {
        let helpers = used.get(&user).into_iter().flatten();
        pending.extend(helpers.filter(|&&it| reached.insert(it)));
    }
    reached
}

/// Those of the helpers that the user is not proved to be independent of.
fn needed(user: &Entry, helpers: &BTreeSet<usize>, functions: &Functions) -> Vec<usize> {
    let is_needed = |&at: &usize| !user.is_proved() || user.relies_on(&functions.entries[at].edit);
    helpers.iter().copied().filter(is_needed).collect()
}

fn names(helpers: &BTreeSet<usize>, functions: &Functions) -> BTreeSet<String> {
    let sides = helpers
        .iter()
        .flat_map(|&at| functions.entries[at].edit.each());
    sides.map(|(_, it)| it.name().to_owned()).collect()
}

/// Compares users with their helpers inlined, and keeps each result that is a proof.
fn try_inlined(trials: &[(usize, BTreeSet<usize>)], functions: &mut Functions, judge: &Judge) {
    let entries = &functions.entries;
    let outcomes = judge.each(trials, |(user, helpers)| {
        let view = View {
            inline: names(helpers, functions),
            ..View::default()
        };
        let compare = |options| entries[*user].compare(judge, &view, options);
        // The comparison of a user that is not proved has inlined with a full budget already.
        let may_be_proved = match compare(&judge.brief).verdict {
            Verdict::Unknown => entries[*user].is_proved(),
            verdict => verdict != Verdict::Changed,
        };
        let outcome = may_be_proved.then(|| compare(judge.sources.options));
        outcome.filter(|it| it.verdict.is_proof())
    });
    for ((user, _), outcome) in trials.iter().zip(outcomes) {
        if let Some(outcome) = outcome {
            functions.entries[*user].outcome = outcome;
        }
    }
}
