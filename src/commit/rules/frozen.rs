//! The `equivalent` rule, which the verdicts decide.

use std::collections::BTreeSet;

use crate::commit::callers::Reach;
use crate::commit::definition::Edit;
use crate::commit::functions::{Entry, Functions};
use crate::findings::{Status, Verdict};
use crate::options::Globs;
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
                let message = format!("its helper {} is not proved equivalent", helper.edit.name());
                broken(message, helper)
            }
        };
        Some((entry.edit.clone(), fault))
    };
    entries.iter().enumerate().filter_map(fault).collect()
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
