//! The `equivalent` rule, which the verdicts decide, and what the functions use.

use std::collections::BTreeSet;

use super::links::Links;
use crate::c::ItemKind;
use crate::commit::callers::{Reach, may_call};
use crate::commit::definition::{Definition, Edit};
use crate::commit::dependents::Dependents;
use crate::commit::functions::{Entry, Functions};
use crate::findings::{OtherChange, Status, Verdict};
use crate::limits::Limit;
use crate::options::Globs;
use crate::pair::Side;
use crate::rules::Fault;

pub fn faults(names: &Globs, functions: &Functions, reach: &Reach) -> Vec<(Edit, Fault)> {
    let entries = &functions.entries;
    let is_frozen = |entry: &Entry| entry.edit.each().any(|(_, it)| names.matches(it.name()));
    let fault = |(at, entry): (usize, &Entry)| {
        let fault = match entry.outcome.verdict {
            // What an excused helper does was proved where it is used.
            _ if !is_frozen(entry) || (entry.excused && !entry.is_unused) => return None,
            Verdict::Added => return None,
            Verdict::Removed => broken("it was removed".to_owned(), entry),
            Verdict::Changed | Verdict::Refines => {
                broken("it is not proved equivalent".to_owned(), entry)
            }
            Verdict::Unknown => Fault::undecided(entry.outcome.reason.clone().unwrap_or_default()),
            Verdict::Equivalent | Verdict::EquivalentIgnoring => {
                let helper = changed_helper(at, entries, reach).filter(|it| !is_frozen(it))?;
                broken(of_helper(helper), helper)
            }
        };
        Some((entry.edit.clone(), fault))
    };
    entries.iter().enumerate().filter_map(fault).collect()
}

/// Adds the faults that no comparison shows: a changed table, a helper whose callers were not
/// followed, and a change with more users than were examined.
pub fn with_dependents(
    mut faults: Vec<(Edit, Fault)>,
    names: &Globs,
    functions: &Functions,
    others: &[OtherChange],
    links: &Links,
) -> Vec<(Edit, Fault)> {
    let (mut dependents, sources) = (Dependents::new(links.search), links.judge.sources);
    let mut add = |all: Vec<Definition>, status, message: String| {
        for function in all.into_iter().filter(|it| names.matches(it.name())) {
            let edit = Edit::only(Side::New, function);
            let is_it = |other: &Edit| {
                other.name() == edit.name() && other.place().path == edit.place().path
            };
            if !faults.iter().any(|it| is_it(&it.0)) {
                faults.push((
                    edit,
                    Fault {
                        status,
                        ..Fault::undecided(message.clone())
                    },
                ));
            }
        }
    };
    for change in others
        .iter()
        .filter(|it| it.kind == "data" && it.verdict == Verdict::Changed)
    {
        let message = format!("it uses {}, which changed", change.name);
        add(dependents.of_change(change), Status::Broken, message);
    }
    for entry in functions
        .entries
        .iter()
        .filter(|it| !it.is_proved() && !it.excused)
    {
        let Some(helper) = entry.edit.both().map(|it| it.new) else {
            continue;
        };
        let is_unknown = entry.outcome.verdict == Verdict::Unknown;
        let is_unfollowed = |user: &Definition| {
            let is_call =
                user.kind() == ItemKind::Function && may_call(&user.tokens(), helper.name());
            is_unknown || !is_call || !sources.is_changed(Side::New, &user.path)
        };
        if helper.is_static() && !names.matches(helper.name()) {
            let status = if is_unknown {
                Status::Undecided
            } else {
                Status::Broken
            };
            add(
                dependents.of(helper, is_unfollowed),
                status,
                of_helper(entry),
            );
        }
    }
    for change in others.iter().filter(|it| it.unexamined > 0) {
        let mut users = dependents.of_change(change);
        users.retain(|it| functions.position(Side::New, it).is_none());
        let limit = sources.options.limits.exceeded(Limit::Users);
        add(
            users,
            Status::Undecided,
            format!("it uses {}: {limit}", change.name),
        );
    }
    faults
}

fn of_helper(helper: &Entry) -> String {
    format!("its helper {} is not proved equivalent", helper.edit.name())
}

fn broken(message: String, changed: &Entry) -> Fault {
    let first = changed.outcome.differences.first();
    Fault {
        status: Status::Broken,
        when: first.and_then(|it| it.when.clone()),
        witness: first.map_or_else(Vec::new, |it| it.lines.clone()),
        ..Fault::undecided(message)
    }
}

/// A changed static function that shows in this one.
fn changed_helper<'e>(at: usize, entries: &'e [Entry], reach: &Reach) -> Option<&'e Entry> {
    let (mut pending, mut seen) = (vec![at], BTreeSet::new());
    while let Some(at) = pending.pop() {
        if entries[at].outcome.verdict == Verdict::Changed {
            return Some(&entries[at]);
        }
        let callees = reach.callees.get(&at).into_iter().flatten();
        pending.extend(callees.filter(|&&it| entries[it].edit.is_static() && seen.insert(it)));
    }
    None
}
