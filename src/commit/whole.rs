//! Composes the relations of single functions into one for the whole change.

use std::collections::{BTreeMap, BTreeSet};

use super::callers::Reach;
use super::functions::{Entry, is_selected};
use super::judge::{AS_WRITTEN, Judge, guarded};
use crate::findings::{CommitRelation, OtherChange, Verdict};
use crate::limits::Limit;
use crate::options::Options;
use crate::relation::Solution;
use crate::relation::compose::{self, Function};

/// It is partial if anything that counts has no relation, such as an added function or a table.
pub fn relation(
    entries: &[Entry],
    reach: &Reach,
    others: &[OtherChange],
    judge: &Judge,
) -> Option<CommitRelation> {
    let options = judge.sources.options;
    if options.solutions == 0 {
        return None;
    }
    let all = parts(entries, reach, options);
    // Unchanged callers add no tuple, so they are related only if the tuples are shown.
    let has_tuples = |&at: &usize| {
        options.relation_details
            || !entries[at].outcome.relations.is_empty()
            || !entries[at].is_proved()
    };
    let parts = Vec::from_iter(all.iter().copied().filter(has_tuples));
    let solutions = solutions(&parts, entries, judge);
    let positions = BTreeMap::from_iter(solutions.keys().zip(0..));
    let function = |(at, solution)| {
        let callees = reach.callees.get(at).into_iter().flatten();
        Function {
            name: entries[*at].edit.name(),
            solution,
            callees: callees
                .filter_map(|it| positions.get(it).copied())
                .collect(),
        }
    };
    let functions = Vec::from_iter(solutions.iter().map(function));
    if functions.is_empty() {
        return None;
    }
    let mut whole = guarded(|| compose::whole(&functions, options)).ok()?;
    whole.solution.complete &=
        solutions.len() == parts.len() && others.iter().all(OtherChange::is_harmless);
    let entry_points = entry_points(&all, reach).into_iter();
    whole.entry_points = entry_points
        .map(|at| entries[at].edit.name().to_owned())
        .collect();
    whole.entry_points.sort();
    Some(whole)
}

/// Those that no other calls, and one of each cycle that nothing else leads to.
fn entry_points(parts: &[usize], reach: &Reach) -> Vec<usize> {
    let called = BTreeSet::from_iter(reach.callees.values().flatten());
    let mut candidates = parts.to_vec();
    candidates.sort_by_key(|at| (called.contains(at), !reach.callees.contains_key(at)));
    let mut seen = BTreeSet::new();
    candidates.retain(|&start| {
        let is_entry = !seen.contains(&start);
        let mut pending = vec![start];
        while let Some(at) = pending.pop() {
            if seen.insert(at) {
                pending.extend(reach.callees.get(&at).into_iter().flatten());
            }
        }
        is_entry
    });
    candidates
}

/// The functions that differ and their callers. If none differs, those that were proved.
fn parts(entries: &[Entry], reach: &Reach, options: &Options) -> Vec<usize> {
    let counts = |&at: &usize| !entries[at].excused && is_selected(&entries[at].edit, options);
    let counted = || (0..entries.len()).filter(counts);
    let differs = |&at: &usize| entries[at].outcome.verdict != Verdict::Equivalent;
    let mut parts = BTreeSet::from_iter(counted().filter(differs));
    parts.extend(reach.callees.keys());
    if parts.is_empty() {
        parts.extend(counted());
    }
    Vec::from_iter(parts)
}

/// An unchanged caller gets its relation from a comparison with itself, where calls stay calls.
fn solutions(parts: &[usize], entries: &[Entry], judge: &Judge) -> BTreeMap<usize, Solution> {
    let known = |&at: &usize| Some((at, entries[at].outcome.relations.first()?.clone()));
    let mut solutions = BTreeMap::from_iter(parts.iter().filter_map(known));
    let is_missing = |at: &usize| !solutions.contains_key(at) && entries[*at].is_proved();
    let missing = parts.iter().copied().filter(is_missing);
    let missing = Vec::from_iter(missing.take(judge.plain.limits.get(Limit::Users)));
    let options = Options {
        solutions: 1,
        relation_details: false,
        ..judge.plain.clone()
    };
    let found = judge.each(&missing, |&at| {
        let outcome = entries[at].compare(judge, &AS_WRITTEN, &options);
        Some((at, outcome.relations.into_iter().next()?))
    });
    solutions.extend(found.into_iter().flatten());
    solutions
}
