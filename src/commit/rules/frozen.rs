//! The `equivalent` rule, which the verdicts decide, and what the functions use.

use std::collections::BTreeSet;

use super::links::Links;
use crate::c::ItemKind;
use crate::commit::callers::{Reach, may_call};
use crate::commit::definition::{Definition, Edit};
use crate::commit::dependents::Dependents;
use crate::commit::functions::{Entry, Functions};
use crate::commit::records::is_record;
use crate::commit::sources::Sources;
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

/// Functions that use something which changed, and what that means for the rule.
struct Doubt {
    users: Vec<Definition>,
    status: Status,
    message: String,
}

/// Adds the faults that no comparison shows.
pub fn with_dependents(
    mut faults: Vec<(Edit, Fault)>,
    names: &Globs,
    functions: &Functions,
    others: &[OtherChange],
    links: &Links,
) -> Vec<(Edit, Fault)> {
    let (dependents, sources) = (&mut Dependents::new(links.search), links.judge.sources);
    let entries = functions.entries.iter();
    let mut doubts = Vec::from_iter(others.iter().filter_map(|it| of_table(it, dependents)));
    doubts.extend(entries.filter_map(|it| of_unfollowed(it, names, dependents, sources)));
    doubts.extend((others.iter()).filter_map(|it| of_layout(it, dependents)));
    doubts
        .extend((others.iter()).filter_map(|it| of_unexamined(it, functions, dependents, sources)));
    for doubt in doubts {
        for user in doubt
            .users
            .into_iter()
            .filter(|it| names.matches(it.name()))
        {
            let is_it = |it: &Edit| it.name() == user.name() && it.place().path == user.path;
            if !faults.iter().any(|it| is_it(&it.0)) {
                let fault = Fault {
                    status: doubt.status,
                    ..Fault::undecided(doubt.message.clone())
                };
                faults.push((Edit::only(Side::New, user), fault));
            }
        }
    }
    faults
}

fn of_table(change: &OtherChange, dependents: &mut Dependents) -> Option<Doubt> {
    (change.kind == "data" && change.verdict == Verdict::Changed).then(|| Doubt {
        users: dependents.of_change(change),
        status: Status::Broken,
        message: format!("it uses {}, which changed", change.name),
    })
}

/// A proof knows a member by its name, so it does not show that the bytes of a struct moved.
fn of_layout(change: &OtherChange, dependents: &mut Dependents) -> Option<Doubt> {
    (change.kind == "type" && change.verdict == Verdict::Changed).then_some(())?;
    let record = dependents.changed(change).filter(is_record)?;
    Some(Doubt {
        users: dependents.of(&record, |_| true),
        status: Status::Undecided,
        message: format!("it uses {}, whose layout changed", change.name),
    })
}

/// For the users of a helper that are not among the callers which were followed.
fn of_unfollowed(
    entry: &Entry,
    names: &Globs,
    dependents: &mut Dependents,
    sources: &Sources,
) -> Option<Doubt> {
    let helper = entry.edit.both()?.new;
    let counts = !entry.is_proved() && !entry.excused;
    let is_unknown = entry.outcome.verdict == Verdict::Unknown;
    let is_unfollowed = |user: &Definition| {
        let is_call = user.kind() == ItemKind::Function && may_call(&user.tokens(), helper.name());
        is_unknown || !is_call || !sources.is_changed(Side::New, &user.path)
    };
    (counts && helper.is_static() && !names.matches(helper.name())).then(|| Doubt {
        users: dependents.of(helper, is_unfollowed),
        status: match is_unknown {
            true => Status::Undecided,
            false => Status::Broken,
        },
        message: of_helper(entry),
    })
}

fn of_unexamined(
    change: &OtherChange,
    functions: &Functions,
    dependents: &mut Dependents,
    sources: &Sources,
) -> Option<Doubt> {
    let mut users = (change.unexamined > 0).then(|| dependents.of_change(change))?;
    users.retain(|it| functions.position(Side::New, it).is_none());
    let limit = sources.options.limits.exceeded(Limit::Users);
    Some(Doubt {
        users,
        status: Status::Undecided,
        message: format!("it uses {}: {limit}", change.name),
    })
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
