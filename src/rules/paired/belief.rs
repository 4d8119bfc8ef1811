//! What the code shows that it believes, where C has no way to say it.
//!
//! Code that frees a pointer after a call believes that the call did not keep it. Code that
//! unlocks only after one result of `trylock` believes that the others are failures.

use super::object::{Form, Nearness};
use super::track::{Loan, Track};
use crate::flow::{self, NodeId};
use crate::logic::Bdd;
use crate::pair::Side;
use crate::rules::monitor::{Kind, Monitor, Step};
use crate::translate::Decision;
use crate::value::{Op, Term};

/// No descriptor that is opened is a standard stream, and no pointer is so low.
const LARGEST_FAILURE: i128 = 2;

impl<'r> Monitor<'r> {
    /// Where the object is closed, or given to a later call whose name says that it frees it.
    fn closed_after(&mut self, track: &Track, loan: &Loan) -> Bdd {
        let is_disposal = |it: &&Loan| {
            let mut words = it
                .step
                .callee()
                .into_iter()
                .flat_map(|name| name.split('_'));
            it.is_direct
                && it.step.passage > loan.step.passage
                && words.any(|word| matches!(word, "free" | "destroy"))
        };
        let disposals = track.loans.iter().filter(is_disposal).map(|it| &it.step);
        self.any(track.closes.iter().chain(disposals).map(|step| step.path))
    }

    /// The outcomes of a call with which the region can be reached.
    fn outcomes(&mut self, result: Option<Term>, region: Bdd) -> Bdd {
        match result.and_then(|result| self.tests.get(&result)) {
            Some(about) => self
                .prover
                .bdds
                .exists(region, &|var| !about.contains(&var)),
            None => Bdd::constant(region != Bdd::FALSE),
        }
    }

    /// Where the acquisition has succeeded. `alike` has it and its other versions.
    pub(super) fn success(&mut self, track: &Track, alike: &[&Track]) -> Bdd {
        let mut success = Bdd::TRUE;
        if track.form.is_made() {
            success = self.is_valid(track);
        }
        if let Some(open) = track.open.filter(|_| track.form != Form::Result) {
            let same = alike
                .iter()
                .filter(|it| it.open.is_some_and(|it| it.passage == open.passage));
            let settled = same.flat_map(|it| {
                it.closes
                    .iter()
                    .chain(&it.returns)
                    .map(|it| it.path)
                    .chain([it.stored])
            });
            let settled = self.any(settled);
            let result = open.call().and_then(|call| call.result);
            let outcomes = match settled {
                Bdd::FALSE => Bdd::TRUE,
                _ => self.outcomes(result, settled),
            };
            success = self.and(success, outcomes);
        }
        success
    }

    /// A new object is not null, not -1, and equal to nothing else.
    fn is_valid(&mut self, track: &Track) -> Bdd {
        let ends = track.exits.iter().chain(&track.returns);
        let ends = self.any(ends.map(|step| step.path));
        let mut valid = Bdd::TRUE;
        for var in self.prover.bdds.support(ends) {
            let terms = &self.prover.terms;
            let compared = match terms.application(self.prover.atom(var)) {
                Some((Op::Equals, &[difference, _])) => match terms.shape(difference) {
                    crate::value::Shape::Sum(..) => terms.operands(difference).to_vec(),
                    _ => vec![difference],
                },
                Some((Op::AtMost, &[value, bound]))
                    if terms.constant(bound) <= Some(LARGEST_FAILURE) =>
                {
                    vec![value]
                }
                _ => continue,
            };
            let near = compared
                .into_iter()
                .map(|it| track.object.where_near(self.prover, it, Nearness::Is));
            let near = Vec::from_iter(near);
            // A parameter or an alias can be equal to another name of the same object.
            let [once, twice] = near
                .into_iter()
                .fold([Bdd::FALSE; 2], |[once, twice], near| {
                    let again = self.and(once, near);
                    [self.or(once, near), self.or(twice, again)]
                });
            let (holds, is_one_side) = (self.prover.bdds.var(var), self.and(once, !twice));
            let fails = self.and(holds, is_one_side);
            valid = self.and(valid, !fails);
        }
        valid
    }

    /// In `if (c->shared) lock(m); …; if (c->shared) unlock(m);` both tests go the same way.
    pub(super) fn consistency(&mut self, side: Side, track: &Track) -> Bdd {
        let Some(open) = track.open else {
            return Bdd::TRUE;
        };
        let program = self.program;
        let is_around = |decision: &Decision, node: NodeId| {
            let step = &program.node(side, decision.node).step;
            matches!(*step, flow::Step::Branch { end, .. } if (decision.node..end).contains(&node))
        };
        let decisions = self.trace.decisions.iter().filter(|it| it.side == side);
        let mut consistent = Bdd::TRUE;
        for first in decisions.clone().filter(|it| is_around(it, open.node)) {
            let outcome = [true, false]
                .into_iter()
                .find(|&it| self.prover.bdds.implies(open.path, first.guard.signed(it)));
            let is_repeat = |second: &&Decision| {
                program.text(side, first.node) == program.text(side, second.node)
                    && !is_around(first, second.node)
                    && track.closes.iter().any(|it| is_around(second, it.node))
            };
            for (second, outcome) in decisions
                .clone()
                .filter(is_repeat)
                .filter_map(|it| Some((it, outcome?)))
            {
                consistent = self.and(consistent, second.guard.signed(outcome));
            }
        }
        consistent
    }

    /// Where these tracks show that the step of a loan does not keep the object.
    pub(super) fn repaid(&mut self, loan: &Loan, tracks: &[Track]) -> Bdd {
        let mut repaid = Bdd::FALSE;
        for track in tracks {
            for other in track
                .loans
                .iter()
                .filter(|it| (it.position, it.is_direct) == (loan.position, loan.is_direct))
            {
                let is_same_step = other.step.passage == loan.step.passage;
                let is_same_callee =
                    loan.step.callee().is_some() && other.step.callee() == loan.step.callee();
                if repaid == Bdd::TRUE || !(is_same_step || is_same_callee) {
                    continue;
                }
                let closed = self.closed_after(track, other);
                let later = self.and(closed, other.step.path);
                let outcomes = self.outcomes(other.step.call().and_then(|it| it.result), later);
                if is_same_step || outcomes == Bdd::TRUE {
                    repaid = self.or(repaid, outcomes);
                }
            }
        }
        repaid
    }

    /// Whether an object that is still held at the end of a turn is lost, or may be closed later.
    pub(super) fn is_lost_at(&mut self, exit: &Step, track: &Track, alike: &[&Track]) -> bool {
        let Kind::Repeat(entry, _) = exit.kind else {
            return true;
        };
        let turns = self
            .steps
            .new
            .iter()
            .filter(|it| matches!(it.kind, Kind::Repeat(own, _) if own == entry));
        let turns = self.any(turns.map(|step| step.path));
        let closes = self.any(alike.iter().flat_map(|it| &it.closes).map(|step| step.path));
        track.form == Form::Result || self.and(turns, closes) != Bdd::FALSE
    }
}
