//! Sums up what was found, and puts what matters most first.

use std::cmp::Reverse;

use super::callers::Reach;
use super::definition::Link;
use super::functions::{Entry, Functions, Origin, is_selected};
use super::judge::Judge;
use super::whole;
use crate::findings::{Findings, FunctionFinding, OtherChange, Role, Verdict};
use crate::options::Options;
use crate::tree::Changes;

pub fn nothing_found(changes: &Changes) -> Findings {
    Findings {
        labels: changes.labels.clone(),
        verdict: Verdict::Equivalent,
        functions: Vec::new(),
        affected: Vec::new(),
        other_changes: Vec::new(),
        violations: Vec::new(),
        not_c: changes.not_c.len(),
        relation: None,
        edited_lines: Default::default(),
    }
}

pub fn verdict(functions: &Functions, others: &[OtherChange], options: &Options) -> Verdict {
    let counted = functions
        .entries
        .iter()
        .filter(|it| !it.excused && is_selected(&it.edit, options));
    let verdicts = counted.map(|entry| entry.outcome.verdict);
    let weakest = verdicts.chain(others.iter().map(|it| it.verdict)).max();
    weakest.map_or(Verdict::Equivalent, |it| it.min(Verdict::Changed))
}

pub fn complete(findings: &mut Findings, functions: Functions, reach: Reach, judge: &Judge) {
    let mut entries = functions.entries;
    findings.relation = whole::relation(&entries, &reach, &findings.other_changes, judge);
    entries.retain(|entry| is_listed(entry, judge.sources.options));
    findings.functions = entries.into_iter().map(finding).collect();
    findings.affected = reach.affected;

    let broken = findings
        .violations
        .iter()
        .filter_map(|it| it.function.as_deref());
    let broken = std::collections::BTreeSet::from_iter(broken);
    findings.functions.sort_by_cached_key(|it| {
        let is_fine = !broken.contains(it.name.as_str());
        (is_fine, rank(it), it.place.clone(), it.name.clone())
    });
    let key = |it: &OtherChange| (Reverse(it.verdict), it.place.clone());
    findings.other_changes.sort_by_cached_key(key);
}

fn is_listed(entry: &Entry, options: &Options) -> bool {
    let is_unremarkable =
        entry.origin == Origin::Suspected && entry.outcome.verdict == Verdict::Equivalent;
    is_selected(&entry.edit, options) && !is_unremarkable
}

/// Lower comes first. Among changes, one that drops something is likelier to be a slip than one
/// that only adds, and an edit is nearer to the author's mind than what a macro carried along.
fn rank(function: &FunctionFinding) -> u8 {
    let mut lines = function.differences.iter().flat_map(|it| &it.lines);
    match function.verdict {
        _ if !function.counts => 8,
        Verdict::Changed if !function.causes.is_empty() => 2,
        Verdict::Changed if lines.any(|line| line.role == Role::Removed) => 0,
        Verdict::Changed => 1,
        Verdict::Unknown => 3,
        Verdict::Removed => 4,
        Verdict::Added => 5,
        Verdict::Refines => 6,
        Verdict::Equivalent | Verdict::EquivalentIgnoring => 7,
    }
}

fn finding(entry: Entry) -> FunctionFinding {
    let mut notes = notes(&entry);
    let outcome = entry.outcome;
    notes.extend(Vec::from_iter(
        outcome.notes.into_iter().filter(|it| !notes.contains(it)),
    ));
    FunctionFinding {
        name: entry.edit.name().to_owned(),
        place: entry.edit.place(),
        verdict: outcome.verdict,
        reason: outcome.reason,
        notes,
        ignored: outcome.ignored,
        causes: Vec::from_iter(entry.causes),
        counts: !entry.excused,
        differences: outcome.differences,
        relations: outcome.relations,
    }
}

fn notes(entry: &Entry) -> Vec<String> {
    let Some(both) = entry.edit.both() else {
        return Vec::new();
    };
    let is_moved = both.old.path != both.new.path && entry.edit.link != Link::InPlace;
    let notes = [
        (
            entry.edit.is_renamed(),
            format!("renamed from {}", both.old.name()),
        ),
        (is_moved, format!("moved from {}", both.old.path)),
        (
            entry.outcome.signature_changed,
            "signature changed".to_owned(),
        ),
        (
            both.old.is_static() && !both.new.is_static(),
            "no longer static".to_owned(),
        ),
    ];
    let notes = notes.into_iter();
    notes
        .filter_map(|(holds, note)| holds.then_some(note))
        .collect()
}
