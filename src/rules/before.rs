//! `before`: no new path reaches one call without another.

use std::collections::BTreeMap;

use super::monitor::{Monitor, Step};
use super::tell::Sighting;
use super::{Answer, Blame};
use crate::logic::Bdd;
use crate::options::Globs;
use crate::pair::{Pair, Side};

pub fn check(monitor: &mut Monitor, first: &Globs, then: &Globs) -> Answer {
    let early = Pair::from_fn(|side| early_calls(monitor, side, first, then));
    let anywhere = early
        .as_ref()
        .map(|all| monitor.any(all.iter().map(|it| it.path)));
    let mut news = monitor.introduced(anywhere);
    let mut by_node = BTreeMap::new();
    for step in early.new {
        let (_, path) = by_node.entry(step.node).or_insert((step, Bdd::FALSE));
        *path = monitor.or(*path, step.path);
    }
    let mut answer = Answer::default();
    for (call, path) in by_node.into_values() {
        let region = monitor.and(news, path);
        if !monitor.prover.is_possible(region) {
            continue;
        }
        // Later calls on the same path tell nothing new.
        news = monitor.and(news, !region);
        let name = call.callee().unwrap_or_default();
        let message = format!("{name} is reached without {}", first.in_words());
        let sighting = Sighting {
            side: Side::New,
            call,
            end: None,
            region,
            given: Bdd::TRUE,
        };
        let fault = monitor.tell(&sighting, message, Blame::UnlessMadeUp);
        answer.faults.push(fault);
    }
    let edited = monitor.steps.old.iter().filter(|step| step.differs);
    answer.concerns_callers = edited.filter_map(Step::callee).any(|it| first.matches(it));
    answer
}

/// The calls of `then`, each on the paths that have not called `first`.
fn early_calls<'r>(
    monitor: &mut Monitor<'r>,
    side: Side,
    first: &Globs,
    then: &Globs,
) -> Vec<Step<'r>> {
    let (mut is_ready, mut found) = (Bdd::FALSE, Vec::new());
    for step in monitor.steps[side] {
        match step.callee() {
            Some(name) if first.matches(name) => is_ready = monitor.or(is_ready, step.path),
            Some(name) if then.matches(name) => found.push(Step {
                path: monitor.and(step.path, !is_ready),
                ..*step
            }),
            _ => {}
        }
    }
    found
}
