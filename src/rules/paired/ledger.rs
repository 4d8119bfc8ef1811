//! Both versions' tracks, and where each is a leak.

use super::Paired;
use super::form;
use super::object::Form;
use super::summary::{Deed, Does};
use super::track::{Loan, Track, Tracker};
use crate::flow::Passed;
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::rules::monitor::{Monitor, Step};

pub struct Ledger<'a, 'r> {
    rule: &'a Paired<'a>,
    pub tracks: Pair<Vec<Track<'r>>>,
    pub strays: Pair<Vec<Step<'r>>>,
}

/// What decides whether an object that is still held is a leak.
pub struct Fate<'r> {
    /// Where it was acquired, and the run is one that the code's author expects.
    pub success: Bdd,
    /// Where a callee has taken it over.
    pub kept: Bdd,
    /// One of those callees does not keep it on every path.
    pub may_be_refused: bool,
    /// The calls that may have.
    pub doubts: Vec<Step<'r>>,
}

pub struct Leak<'r> {
    pub exits: Vec<Step<'r>>,
    pub doubts: Vec<Step<'r>>,
    pub success: Bdd,
    pub sure: Bdd,
    /// Also where it is a leak unless one of the doubtful calls keeps the object.
    pub possible: Bdd,
}

impl<'a, 'r> Ledger<'a, 'r> {
    /// `parameter` is tracked from the entry, as the new version's first track.
    pub fn new(
        monitor: &mut Monitor<'r>,
        rule: &'a Paired,
        mut parameter: Option<Track<'r>>,
    ) -> Self {
        let forms = form::forms(monitor, rule);
        let mut ledger = Ledger {
            rule,
            tracks: Pair::default(),
            strays: Pair::default(),
        };
        for side in [Side::New, Side::Old] {
            let mut tracker = Tracker::new(monitor, side);
            tracker.tracks.extend(parameter.take());
            tracker.run(rule, &forms);
            (ledger.tracks[side], ledger.strays[side]) = (tracker.tracks, tracker.strays);
        }
        ledger
    }

    /// Whether the track's call opens anything.
    pub fn opens(&self, monitor: &Monitor, side: Side, track: &Track) -> Does {
        match track.open.and_then(|step| step.callee()) {
            Some(name) if !self.rule.open.matches(name) => {
                let deed = match track.form {
                    Form::Output(position) => Deed::Fill(position),
                    _ => Deed::Allocate,
                };
                self.rule
                    .ask(monitor, side, name, deed)
                    .unwrap_or(Does::Never)
            }
            _ => Does::Always,
        }
    }

    pub fn fate(&self, monitor: &mut Monitor<'r>, side: Side, track: &Track<'r>) -> Fate<'r> {
        let all = Vec::from_iter(self.tracks.old.iter().chain(&self.tracks.new));
        let (success, consistent) = (
            monitor.success(track, &all),
            monitor.consistency(side, track),
        );
        let mut fate = Fate {
            success: monitor.and(success, consistent),
            kept: Bdd::FALSE,
            may_be_refused: false,
            doubts: Vec::new(),
        };
        let ends = track.exits.iter().chain(&track.returns);
        let ends = monitor.any(ends.map(|step| step.path));
        let mut open = monitor.and(ends, fate.success);
        for loan in &track.loans {
            let path = monitor.and(loan.step.path, open);
            let repaid = monitor.repaid(loan, &self.tracks[side]);
            let path = monitor.and(path, !repaid);
            if path == Bdd::FALSE {
                continue;
            }
            let keeps = self.keeps(monitor, side, loan);
            // To stop freeing what a callee always keeps is a fix.
            let repaid = match keeps {
                Does::Never => continue,
                Does::Always => Bdd::FALSE,
                _ => monitor.repaid(loan, &self.tracks[side.other()]),
            };
            let path = monitor.and(path, !repaid);
            if keeps == Does::Unknown {
                fate.doubts
                    .extend((path != Bdd::FALSE).then_some(Step { path, ..loan.step }));
            } else {
                fate.may_be_refused |= keeps == Does::Sometimes && path != Bdd::FALSE;
                fate.kept = monitor.or(fate.kept, path);
                open = monitor.and(open, !path);
            }
        }
        fate
    }

    fn keeps(&self, monitor: &Monitor, side: Side, loan: &Loan) -> Does {
        let (position, callee) = (loan.position, loan.step.call().and_then(|call| call.callee));
        if !loan.is_direct {
            let is_output = callee.is_some_and(|(name, prototype)| {
                prototype.parameters.get(position) == Some(&Passed::PointerToPointer)
                    && (self.rule.open.matches(name)
                        || self.rule.ask(monitor, side, name, Deed::Read(position))
                            == Some(Does::Never))
            });
            return if is_output {
                Does::Never
            } else {
                Does::Sometimes
            };
        }
        let Some((name, prototype)) = callee else {
            return Does::Unknown;
        };
        let Some(&passed) = prototype.parameters.get(position) else {
            return Does::Never;
        };
        match self.rule.ask(monitor, side, name, Deed::Keep(position)) {
            None if is_insertion(name) => Does::Always,
            None | Some(Does::Unknown) if passed == Passed::PointerToConst => Does::Never,
            answer => answer.unwrap_or(Does::Unknown),
        }
    }

    /// `alike` has the track and its other versions.
    pub fn leak(
        &self,
        monitor: &mut Monitor<'r>,
        side: Side,
        track: &Track<'r>,
        alike: &[&Track],
    ) -> Leak<'r> {
        let exits = track.exits.iter().copied();
        let exits = Vec::from_iter(exits.filter(|exit| monitor.is_lost_at(exit, track, alike)));
        let Fate {
            success,
            kept,
            doubts,
            ..
        } = self.fate(monitor, side, track);
        let left = monitor.any(exits.iter().map(|step| step.path));
        let left = monitor.and(left, success);
        let possible = monitor.and(left, !kept);
        let doubtful = monitor.any(doubts.iter().map(|step| step.path));
        Leak {
            exits,
            doubts,
            success,
            sure: monitor.and(possible, !doubtful),
            possible,
        }
    }
}

/// The macros of `queue.h`, `tree.h` and the kernel's lists that link their argument in.
fn is_insertion(name: &str) -> bool {
    name.contains("_INSERT") || name.contains("list_add")
}
