//! `never-drop` and `never-add`: no run calls a function more often in one version than in the
//! other. A call may move, and its arguments may change.

use std::collections::{BTreeMap, BTreeSet};

use super::monitor::{Kind, Monitor, Step};
use super::tell::Sighting;
use super::{Answer, Blame, Fault};
use crate::c::is_among;
use crate::logic::Bdd;
use crate::options::Globs;
use crate::pair::{Pair, Side};

/// `side` is the version that may not have more.
pub fn check(monitor: &mut Monitor, names: &Globs, side: Side) -> Answer {
    let called = monitor.steps[side].iter().filter_map(Step::callee);
    let called = BTreeSet::from_iter(called.filter(|name| names.matches(name)));
    let faults = called
        .into_iter()
        .filter_map(|name| of_name(monitor, name, side));
    Answer {
        faults: faults.collect(),
        ..Answer::default()
    }
}

fn of_name(monitor: &mut Monitor, name: &str, side: Side) -> Option<Fault> {
    let calls = monitor.steps.map(|steps| {
        let calls = steps.iter().filter(|step| step.callee() == Some(name));
        BTreeMap::from_iter(calls.map(|step| (step.passage, *step)))
    });
    let lone = Pair::from_fn(|side| {
        let is_lone = |step: &&Step| !calls[side.other()].contains_key(&step.passage);
        Vec::from_iter(calls[side].values().filter(is_lone).copied())
    });
    let mut region = Bdd::FALSE;
    let mut is_doubtful = false;
    for (start, ends) in stretches(monitor, side) {
        let counts = lone.as_ref().map(|calls| {
            let calls = calls.iter().filter(|step| Some(step.passage) >= start);
            at_least(monitor, calls.map(|step| step.path))
        });
        let mut surplus = Bdd::FALSE;
        for (count, &own) in counts[side].iter().enumerate() {
            let other = counts[side.other()].get(count).unwrap_or(&Bdd::FALSE);
            let more = monitor.and(own, !*other);
            surplus = monitor.or(surplus, more);
        }
        let surplus = monitor.and(surplus, ends);
        if monitor.prover.is_possible(surplus) {
            region = monitor.or(region, surplus);
            is_doubtful |= is_in_other_loop(monitor, side.other(), &lone[side.other()], start);
        }
    }
    let is_first = |step: &&Step| monitor.prover.is_possible_given(step.path, region);
    let call = *lone[side].iter().find(is_first)?;
    if is_doubtful {
        let reason = format!("{name} is called in loops that cannot be matched turn by turn");
        return Some(Fault::undecided(reason));
    }
    let same_call = lone[side].iter().filter(|step| step.node == call.node);
    let path = monitor.any(same_call.map(|step| step.path));
    let sighting = Sighting {
        side,
        call,
        end: None,
        region: monitor.and(region, path),
        given: Bdd::TRUE,
    };
    Some(match side {
        Side::Old => {
            let message = format!("a call of {name} is dropped");
            monitor.tell(&sighting, message, Blame::UnlessMadeUp)
        }
        Side::New => {
            let message = format!("a call of {name} is added");
            monitor.tell(&sighting, message, Blame::UnlessMoved)
        }
    })
}

/// The parts of runs to count over: from the entry (`None`) to an end, and each turn of a loop. Each is
/// its first passage and the paths that complete it.
fn stretches(monitor: &mut Monitor, side: Side) -> BTreeMap<Option<usize>, Bdd> {
    let mut stretches = BTreeMap::new();
    for step in monitor.steps.new {
        if let Kind::Repeat(entry, _) = step.kind {
            let ends = stretches.entry(Some(entry)).or_insert(Bdd::FALSE);
            *ends = monitor.or(*ends, step.path);
        }
    }
    let returns = monitor.steps.map(|steps| {
        let returns = steps
            .iter()
            .filter(|step| matches!(step.kind, Kind::Return(_)));
        monitor.any(returns.map(|step| step.path))
    });
    let exits = monitor.trace.passages.iter().filter(|it| it.to.is_none());
    let exits = monitor.any(exits.map(|it| it.path));
    let mut whole = match side {
        Side::New => exits,
        // A new `assert` drops nothing, though the run that fails it loses every later call.
        Side::Old => {
            let both_abort = monitor.and(exits, !returns.old);
            let quits = monitor.steps.new.iter().filter(|step| is_orderly_end(step));
            let quits = Vec::from_iter(quits.map(|step| step.path));
            monitor.any(quits.into_iter().chain([returns.new, both_abort]))
        }
    };
    // A run that enters an endless loop is counted up to the end of a turn.
    for (entry, &turns) in &stretches {
        let entered = entry.map_or(Bdd::TRUE, |it| monitor.trace.passages[it].path);
        if monitor.and(entered, exits) == Bdd::FALSE {
            whole = monitor.or(whole, turns);
        }
    }
    stretches.insert(None, whole);
    stretches
}

fn is_orderly_end(step: &Step) -> bool {
    const ENDS: &str = "exit _exit _Exit quick_exit thrd_exit pthread_exit longjmp siglongjmp";
    step.callee().is_some_and(|name| is_among(ENDS, name))
}

/// Where at least one of the paths is taken, where at least two are, and so on.
fn at_least(monitor: &mut Monitor, paths: impl Iterator<Item = Bdd>) -> Vec<Bdd> {
    let mut counts: Vec<Bdd> = Vec::new();
    for mut carry in paths {
        let path = carry;
        for count in &mut counts {
            (carry, *count) = (monitor.and(*count, path), monitor.or(*count, carry));
        }
        counts.extend((carry != Bdd::FALSE).then_some(carry));
    }
    counts
}

/// Whether one of the calls is in a loop of its own, other than the one entered at `start`.
fn is_in_other_loop(monitor: &Monitor, side: Side, calls: &[Step], start: Option<usize>) -> bool {
    let entries = monitor.steps[side].iter();
    let entries = entries.filter(|it| matches!(it.kind, Kind::Enter(_)));
    let holds = |entry: &Step, node| monitor.is_in_loop(side, entry.node, node);
    let own = entries.clone().find(|entry| Some(entry.passage) == start);
    let mut others = entries.filter(|entry| own.is_none_or(|own| !holds(entry, own.node)));
    others.any(|entry| calls.iter().any(|call| holds(entry, call.node)))
}
