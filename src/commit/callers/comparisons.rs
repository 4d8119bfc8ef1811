//! Chooses the callers whose conditions the budget pays for, and compares them.

use std::sync::Arc;

use super::forecast::Started;
use super::{Carrier, callers};
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::functions::{Entry, Functions, Origin};
use crate::commit::judge::{Judge, View};
use crate::commit::read_ahead;
use crate::commit::search::Search;
use crate::compare::Comparison;
use crate::limits::Limit;
use crate::pair::Side;

/// A comparison counts against the limit once more for each of so many tokens.
const TOKENS_PER_CALLER: usize = 100;

/// Compares the unedited callers that the budget allows: first those that may rule a change out.
pub(super) fn work_out(
    calls: &[(usize, &Carrier)],
    budget: &mut usize,
    functions: &Functions,
    judge: &Judge,
) -> Vec<Option<Arc<Comparison>>> {
    let is_unedited =
        |&at: &usize| *budget > 0 && functions.entries[calls[at].0].origin == Origin::Suspected;
    let cost = |at: usize| cost(&functions.entries[calls[at].0], calls[at].1.size);
    let costs = (0..calls.len())
        .filter(is_unedited)
        .map(|at| (at, cost(at)));
    let mut costs = Vec::from_iter(costs);
    costs.sort_by_key(|&(at, cost)| (calls[at].1.view.inline.is_empty(), cost));
    let mut is_chosen = vec![false; calls.len()];
    for (at, cost) in costs {
        is_chosen[at] = cost <= *budget;
        *budget -= if is_chosen[at] { cost } else { 0 };
    }
    let chosen = (0..calls.len()).filter(|&at| is_chosen[at]);
    let jobs =
        Vec::from_iter(chosen.map(|at| (&functions.entries[calls[at].0], &calls[at].1.view)));
    let mut outcomes = compare_all(&jobs, judge).into_iter();
    Vec::from_iter(is_chosen.iter().map(|it| it.then(|| outcomes.next())?))
}

/// Those that the forecast has begun are awaited last, so that no job waits for another.
fn compare_all(jobs: &[(&Entry, &View)], judge: &Judge) -> Vec<Arc<Comparison>> {
    let started = |&(caller, view)| (caller, view, judge.forecast.started(caller, view));
    let jobs = Vec::from_iter(jobs.iter().map(started));
    let start = |(caller, view, started): &(&Entry, &View, Option<Started>)| {
        let compare = || Arc::new(Arc::new(caller.compare(judge, view, &judge.brief)).into());
        started.clone().unwrap_or_else(compare)
    };
    let compare = || judge.each_by_size(&jobs, |it| it.0.size(), start);
    let outcomes = match &jobs[..] {
        [(only, _, None)] => read_ahead::beside(only.edit.latest().1, judge.sources, compare),
        _ => compare(),
    };
    Vec::from_iter(outcomes.iter().map(|it| it.wait().clone()))
}

/// The comparisons that [`super::follow`] is likeliest to start with, if these functions changed.
pub fn guess(changed: &[&Definition], judge: &Judge, search: &Search) -> Vec<(Entry, View)> {
    let mut all = Vec::new();
    for callee in changed {
        let (tokens, mut view) = (callee.tokens(), View::default());
        // Most changes to a function with a test have a condition that names a parameter.
        let is_inlined = tokens.contains(&"if") && !callee.heading().ends_with("(void)");
        let names = if is_inlined {
            &mut view.inline
        } else {
            &mut view.distinct
        };
        names.insert(callee.name().to_owned());
        for caller in callers(callee, judge.sources, search) {
            if let Some(both) = search.unedited(Side::New, &caller) {
                let caller = Entry::unexamined(Edit::between(both, Link::InPlace));
                let inlined = if is_inlined { callee.size() } else { 0 };
                all.push((cost(&caller, inlined), caller, view.clone()));
            }
        }
    }
    all.sort_by_key(|it| it.0);
    let mut budget = judge.sources.options.limits.get(Limit::Callers);
    let chosen = all.into_iter().map_while(|(cost, caller, view)| {
        budget = budget.checked_sub(cost)?;
        Some((caller, view))
    });
    chosen.collect()
}

fn cost(caller: &Entry, inlined_tokens: usize) -> usize {
    1 + (caller.size() + inlined_tokens) / TOKENS_PER_CALLER
}
