//! Tells the leaks that a change introduced from those that were there.

use std::collections::{BTreeMap, BTreeSet};

use super::Paired;
use super::ledger::{Leak, Ledger};
use super::object::{Form, plain};
use super::summary::Does;
use super::track::Track;
use crate::findings::Status;
use crate::flow::NodeId;
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::rules::monitor::{Kind, Monitor, Step};
use crate::rules::tell::Sighting;
use crate::rules::{Answer, Blame, Fault};
use crate::value::{Op, Term};

/// The tracks of one opening call in the new version, and those of its counterparts in the old.
type Versions<'t, 'r> = Pair<Vec<&'t Track<'r>>>;

pub fn answer<'r>(
    monitor: &mut Monitor<'r>,
    rule: &Paired,
    ledger: &Ledger<'_, 'r>,
    is_in_flux: &dyn Fn(&str) -> bool,
) -> Answer {
    let mut by_node = BTreeMap::<NodeId, Vec<&Track>>::new();
    for track in &ledger.tracks.new {
        by_node.entry(open(track).node).or_default().push(track);
    }
    let mut answer = Answer::default();
    for new in by_node
        .into_values()
        .filter(|all| all.iter().any(|it| !it.exits.is_empty()))
    {
        // What an edited function hands back may no longer be the caller's to close.
        let is_guess = |name: &str| !rule.open.matches(name) && is_in_flux(name);
        if new[0].form != Form::Result && open(new[0]).callee().is_some_and(is_guess) {
            continue;
        }
        let old = counterparts(monitor, ledger, &new);
        let tracks = Pair { old, new };
        if !is_untouched(monitor, &tracks, is_in_flux) {
            answer.faults.extend(fault(monitor, rule, ledger, &tracks));
        }
    }
    let is_handed_out = ledger.tracks.as_ref().map(|tracks| {
        let mut returned = tracks.iter().filter(|it| !it.returns.is_empty());
        returned.any(|it| {
            open(it)
                .callee()
                .is_some_and(|name| rule.open.matches(name))
        })
    });
    let mut dropped = ledger.strays.old.iter().filter(|it| it.differs);
    answer.concerns_callers = !monitor.versions.is_alone
        && ((is_handed_out.new && !is_handed_out.old)
            || dropped.any(|it| !frees_member(monitor, it)));
    answer
}

/// No caller follows an allocation that it has stored.
fn frees_member(monitor: &Monitor, close: &Step) -> bool {
    let terms = &monitor.prover.terms;
    let is_parameter = |&it: &Term| matches!(terms.op(plain(terms, it)), Some(Op::Argument(..)));
    close
        .callee()
        .is_some_and(|name| name.to_lowercase().contains("free"))
        && !close.values().iter().any(is_parameter)
}

fn open<'r>(track: &Track<'r>) -> Step<'r> {
    track.open.expect("only summaries track parameters")
}

/// The old version's same call. Failing that, those of its calls that the new version lacks.
fn counterparts<'t, 'r>(
    monitor: &Monitor,
    ledger: &'t Ledger<'_, 'r>,
    new: &[&Track],
) -> Vec<&'t Track<'r>> {
    let is_same = |old: &Track, new: &Track| {
        let (old, new) = (open(old), open(new));
        old.passage == new.passage
            || monitor.program.text(Side::Old, old.node)
                == monitor.program.text(Side::New, new.node)
    };
    let old = ledger.tracks.old.iter();
    let same = Vec::from_iter(
        old.clone()
            .filter(|old| new.iter().any(|new| is_same(old, new))),
    );
    if !same.is_empty() {
        return same;
    }
    let is_gone = |old: &&Track| {
        old.form.is_made() == new[0].form.is_made()
            && !ledger.tracks.new.iter().any(|new| is_same(old, new))
            && ledger.opens(monitor, Side::Old, old) > Does::Unknown
    };
    old.filter(is_gone).collect()
}

fn fault<'r>(
    monitor: &mut Monitor<'r>,
    rule: &Paired,
    ledger: &Ledger<'_, 'r>,
    tracks: &Versions<'_, 'r>,
) -> Option<Fault> {
    let alike = [&*tracks.old, &*tracks.new].concat();
    let closer = alike
        .iter()
        .flat_map(|it| &it.closes)
        .find_map(Step::callee);
    let first = tracks.new[0];
    let opener = open(first).callee()?;
    match ledger.opens(monitor, Side::New, first) {
        Does::Never => return None,
        Does::Unknown if closer.is_none() => return None,
        _ => {}
    }
    let leaks = Pair::from_fn(|side| {
        let all = tracks[side].iter();
        Vec::from_iter(all.map(|track| ledger.leak(monitor, side, track, &alike)))
    });
    let sure = introduced(monitor, tracks, &leaks, |leak| leak.sure);
    let (status, region) = match monitor.prover.is_possible(sure) {
        true => (Status::Broken, sure),
        false => (
            Status::Undecided,
            introduced(monitor, tracks, &leaks, |leak| leak.possible),
        ),
    };
    let exits = leaks.new.iter().flat_map(|leak| &leak.exits);
    let mut is_on = |step: &&Step| {
        let both = monitor.and(step.path, region);
        monitor.prover.is_possible(both)
    };
    let end = *exits.clone().find(&mut is_on)?;
    let keeper = leaks
        .new
        .iter()
        .flat_map(|leak| &leak.doubts)
        .find(&mut is_on);
    let was_closed = tracks
        .old
        .iter()
        .any(|it| !it.closes.is_empty() && it.object.values == first.object.values);
    let mut message = format!(
        "{opener} is {} followed by {}",
        if was_closed { "no longer" } else { "not" },
        closer.map_or_else(|| rule.close.in_words(), str::to_owned)
    );
    if matches!(end.kind, Kind::Repeat(..)) {
        message += " before the loop's next turn";
    }
    if let Some(keeper) = keeper.filter(|_| status == Status::Undecided) {
        let keeper = keeper.callee().unwrap_or("a call through a pointer");
        message += &format!(", unless {keeper} takes it over,");
    }
    let same_exit = monitor.any(exits.filter(|it| it.node == end.node).map(|it| it.path));
    let acquired = tracks.new.iter().zip(&leaks.new);
    let acquired =
        Vec::from_iter(acquired.map(|(track, leak)| monitor.and(open(track).path, leak.success)));
    let sighting = Sighting {
        side: Side::New,
        call: open(first),
        end: Some(end),
        region: monitor.and(region, same_exit),
        given: monitor.any(acquired),
    };
    let blame = match (first.form.is_made(), closer) {
        (true, _) if !monitor.versions.is_added => Blame::Here,
        (false, None) => Blame::Callers,
        _ => Blame::UnlessMadeUp,
    };
    let mut fault = monitor.tell(&sighting, message, blame);
    fault.status = status;
    if fault.when.is_none() {
        fault
            .message
            .truncate(fault.message.trim_end_matches(',').len());
    }
    Some(fault)
}

/// Whether the object meets the same fate as before, which spares asking what callees do with it.
fn is_untouched(
    monitor: &mut Monitor,
    tracks: &Versions,
    is_in_flux: &dyn Fn(&str) -> bool,
) -> bool {
    let loans = tracks.old.iter().flat_map(|it| &it.loans).map(|it| it.step);
    let mut steps = loans.chain(tracks.new.iter().map(|it| open(it)));
    if steps.any(|step| step.differs || step.callee().is_some_and(is_in_flux)) {
        return false;
    }
    let left = tracks
        .as_ref()
        .map(|all| monitor.any(all.iter().flat_map(|it| &it.exits).map(|it| it.path)));
    monitor.prover.bdds.implies(left.new, left.old)
}

fn introduced(
    monitor: &mut Monitor,
    tracks: &Versions,
    leaks: &Pair<Vec<Leak>>,
    part: fn(&Leak) -> Bdd,
) -> Bdd {
    let leaks = leaks.as_ref().map(|all| monitor.any(all.iter().map(part)));
    let mut news = monitor.introduced(leaks);
    let closers = tracks.as_ref().map(|all| {
        BTreeSet::from_iter(all.iter().flat_map(|it| &it.closes).map(|it| it.node)).len()
    });
    if closers.new >= closers.old {
        news = monitor.without_precedent(news, leaks.old);
    }
    let was_settled = tracks.old.iter().any(|it| !it.closes.is_empty());
    if leaks.old == Bdd::FALSE || was_settled {
        return news;
    }
    // A call that was never closed is the same fault when more paths lead to it.
    let acquired = monitor.any(tracks.old.iter().map(|it| open(it).path));
    monitor.and(news, acquired)
}
