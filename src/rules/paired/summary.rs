//! What a helper does with objects: whether it keeps an argument, allocates, or returns locked.
//! Each answer comes from tracking the helper alone, and is worked out only when a leak hangs on it.

use std::collections::BTreeSet;

use super::Paired;
use super::form;
use super::ledger::Ledger;
use super::object::{Form, Object};
use super::track::{Loan, Track};
use crate::compare::Subject;
use crate::logic::Bdd;
use crate::memo::Memo;
use crate::pair::Side;
use crate::rules::monitor::{self, Effort, Kind, Monitor, Step, Versions};
use crate::value::{Op, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Does {
    Never,
    Unknown,
    Sometimes,
    Always,
}

impl Does {
    fn when(holds: bool) -> Does {
        if holds { Does::Sometimes } else { Does::Never }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Deed {
    /// Closes, stores or returns the argument at this position.
    Keep(usize),
    /// Closes that argument.
    Close(usize),
    /// Closes its first argument, and something else too.
    CloseWithMembers,
    /// Writes something that it opened through that argument.
    Fill(usize),
    /// Uses what that argument points to.
    Read(usize),
    /// Opens a lock, or anything else that it is given and does not make.
    Lock,
    /// Returns something that it opened and no one else holds.
    Allocate,
    /// Returns with a lock, or the like, still held.
    Hold,
}

/// By tree, file, function and the depth that is left.
#[derive(Default)]
pub struct Summaries(Memo<(Side, String, String, usize, Deed), Does>);

impl Paired<'_> {
    /// Whether a function that this version calls does the deed. `None` if it has no definition.
    pub(super) fn ask(
        &self,
        monitor: &Monitor,
        side: Side,
        name: &str,
        deed: Deed,
    ) -> Option<Does> {
        let (tree, unit) = (
            monitor.versions.trees[side],
            &monitor.versions.subjects[side].unit,
        );
        let helper = self.codebase.callee(tree, unit, name, usize::MAX)?;
        Some(self.does(tree, &helper, deed))
    }

    pub(super) fn does(&self, tree: Side, helper: &Subject, deed: Deed) -> Does {
        let Some(depth) = self.depth.checked_sub(1) else {
            return Does::Unknown;
        };
        let key = (
            tree,
            helper.unit.path().to_owned(),
            helper.name.clone(),
            depth,
            deed,
        );
        self.codebase.summaries.0.get(key, || {
            let (rule, versions) = (Paired { depth, ..*self }, Versions::alone(tree, helper));
            let find = |monitor: &mut Monitor| match deed {
                Deed::Keep(position) => rule.keeps(monitor, position),
                Deed::Close(position) => rule.closes(monitor, position),
                Deed::CloseWithMembers => {
                    let ledger = rule.follow_parameter(monitor, 0);
                    Does::when(
                        !ledger.tracks.new[0].closes.is_empty() && !ledger.strays.new.is_empty(),
                    )
                }
                Deed::Fill(position) => rule.fills(monitor, position),
                Deed::Read(position) => reads(monitor, position),
                Deed::Lock => {
                    Does::when(form::forms(monitor, &rule).values().any(|it| !it.is_made()))
                }
                Deed::Allocate => rule.allocates(monitor),
                Deed::Hold => rule.holds(monitor),
            };
            let helpers = match deed {
                Deed::Hold => rule.holders(&versions).unwrap_or_default(),
                _ => BTreeSet::new(),
            };
            monitor::watch(&versions, &helpers, self.codebase, Effort::Summary, find)
                .unwrap_or(Does::Unknown)
        })
    }

    fn closes(&self, monitor: &mut Monitor, position: usize) -> Does {
        let ledger = self.follow_parameter(monitor, position);
        let track = &ledger.tracks.new[0];
        let passes_on = |loan: &Loan| {
            let ask = |name| self.ask(monitor, Side::New, name, Deed::Close(loan.position));
            loan.is_direct && loan.step.callee().and_then(ask) > Some(Does::Unknown)
        };
        Does::when(!track.closes.is_empty() || track.loans.iter().any(passes_on))
    }

    /// Whether the caller then owns it shows only in the caller, so this is never sure.
    fn fills(&self, monitor: &mut Monitor, position: usize) -> Does {
        let output = parameter(monitor, position);
        let is_written = |step: &Step| match step.kind {
            Kind::Store { address, value } => {
                output.values.contains(&address) && monitor.prover.terms.constant(value).is_none()
            }
            Kind::Call(call) => call.args.iter().any(|it| output.values.contains(it)),
            _ => false,
        };
        if monitor.steps.new.iter().any(is_written) {
            Does::Unknown
        } else {
            Does::Never
        }
    }

    fn follow_parameter<'r>(&self, monitor: &mut Monitor<'r>, position: usize) -> Ledger<'_, 'r> {
        let track = Track::new(None, Form::Result, parameter(monitor, position));
        Ledger::new(monitor, self, Some(track))
    }

    fn keeps(&self, monitor: &mut Monitor, position: usize) -> Does {
        let ledger = self.follow_parameter(monitor, position);
        let track = &ledger.tracks.new[0];
        let fate = ledger.fate(monitor, Side::New, track);
        let returned = track
            .closes
            .iter()
            .chain(&track.returns)
            .map(|step| step.path);
        let kept = monitor.any(returned.chain([track.stored, fate.kept]));
        let left = monitor.any(track.exits.iter().map(|step| step.path));
        let left = monitor.and(left, fate.success);
        let left = monitor.and(left, !kept);
        match (
            kept != Bdd::FALSE,
            fate.may_be_refused || monitor.prover.is_possible(left),
        ) {
            (true, false) => Does::Always,
            (true, true) => Does::Sometimes,
            (false, _) if fate.doubts.is_empty() => Does::Never,
            (false, _) => Does::Unknown,
        }
    }

    fn allocates(&self, monitor: &mut Monitor) -> Does {
        let ledger = Ledger::new(monitor, self, None);
        let mut answer = Does::Never;
        for track in ledger.tracks.new.iter().filter(|it| it.form.is_made()) {
            let returned = monitor.any(track.returns.iter().map(|step| step.path));
            if returned == Bdd::FALSE || answer == Does::Sometimes {
                continue;
            }
            let opens = ledger.opens(monitor, Side::New, track);
            if opens == Does::Never {
                continue;
            }
            let fate = ledger.fate(monitor, Side::New, track);
            let shared = monitor.any(fate.doubts.iter().map(|it| it.path).chain([fate.kept]));
            let owned = monitor.and(returned, !shared);
            let owned = monitor.and(owned, fate.success);
            let is_sure = opens > Does::Unknown && monitor.prover.is_possible(owned);
            answer = if is_sure {
                Does::Sometimes
            } else {
                Does::Unknown
            };
        }
        answer
    }

    fn holds<'r>(&self, monitor: &mut Monitor<'r>) -> Does {
        let ledger = Ledger::new(monitor, self, None);
        let is_held = |track: &Track<'r>| {
            let left = ledger.leak(monitor, Side::New, track, &[track]).possible;
            !track.returns.is_empty() || monitor.prover.is_possible(left)
        };
        let mut locks = ledger.tracks.new.iter().filter(|it| !it.form.is_made());
        Does::when(locks.any(is_held))
    }
}

fn reads(monitor: &Monitor, position: usize) -> Does {
    let (pointer, terms) = (parameter(monitor, position).values, &monitor.prover.terms);
    let is_read = |term: Term| matches!(terms.application(term), Some((Op::Load(_), [address, _])) if pointer.contains(address));
    let mut used = monitor.steps.new.iter().flat_map(Step::values);
    Does::when(used.any(|&term| {
        pointer.contains(&term)
            || terms
                .subterms(term, |it| !matches!(terms.op(it), Some(Op::Load(_))))
                .into_iter()
                .any(is_read)
    }))
}

fn parameter(monitor: &Monitor, position: usize) -> Object {
    let terms = &monitor.prover.terms;
    let is_it =
        |term: &_| matches!(terms.op(*term), Some(Op::Argument(at, _)) if at as usize == position);
    let arguments = monitor.program.argument_names.keys().copied();
    Object {
        values: arguments.filter(is_it).collect(),
        homes: Vec::new(),
    }
}
