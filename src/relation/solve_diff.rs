//! The paper's `SolveDiff`: from a counterexample to hypotheses that would remove it.
//!
//! The paper asks the solver for an unrelated string of each side. Here the counterexample is
//! traced to its path in the product, which gives what the other version does on the same input.

use super::algebra::Algebra;
use super::distance::{Edit, align};
use super::fragment::Step;
use super::product::ActionKind;
use super::rank::{ERASE, weight};
use crate::kat::{Action, Counterexample, Guard, Hypothesis, Rewriting, Spent};
use crate::logic::Var;
use crate::options::Globs;
use crate::pair::{Pair, Side};

/// Of each version's own tests on a path, the last few are tried in `a = b`.
const TESTS_TRIED: usize = 2;

pub struct SolveDiff<'a> {
    pub algebra: &'a mut Algebra,
    pub keep: &'a Globs,
    /// Those of the fragment.
    pub paths: &'a [Vec<Step>],
    pub given: &'a [Hypothesis],
}

impl SolveDiff<'_> {
    /// Sets of further hypotheses, the most promising first.
    pub fn proposals(&mut self, found: &Counterexample) -> Result<Vec<Vec<Hypothesis>>, Spent> {
        let mut rewriting = Rewriting::new(self.given);
        let Some(path) = self.locate(found, &mut rewriting)? else {
            return Ok(Vec::new());
        };
        if let Some(step) = path.iter().find(|step| !step.is_shared()) {
            return self.fixes(step.guard);
        }
        let strings = Pair::from_fn(|side| {
            let actions = path.iter().filter_map(|step| step.action[side]);
            Vec::from_iter(actions.filter_map(|action| rewriting.action(action)))
        });
        if strings.old == strings.new {
            return Ok(vec![self.commutations(path, &rewriting)]);
        }
        let mut proposals = self.equal_tests(path)?;
        proposals.extend(self.distance(&strings));
        proposals.extend(self.first_mismatch(&strings));
        proposals.dedup();
        Ok(proposals)
    }
}

impl<'a> SolveDiff<'a> {
    fn locate(
        &mut self,
        found: &Counterexample,
        rewriting: &mut Rewriting,
    ) -> Result<Option<&'a [Step]>, Spent> {
        for path in self.paths {
            if self.runs_along(found, path, rewriting)? {
                return Ok(Some(path));
            }
        }
        Ok(None)
    }

    fn runs_along(
        &mut self,
        found: &Counterexample,
        path: &[Step],
        rewriting: &mut Rewriting,
    ) -> Result<bool, Spent> {
        let guards = &mut self.algebra.kat.guards;
        guards.budget.spend(1 + path.len() / 8)?;
        let (mut actions, mut valuations) = (found.trace.actions(), found.trace.guards());
        let mut here = valuations.next().unwrap_or(Guard::FALSE);
        for step in path {
            let guard = rewriting.guard(guards, step.guard);
            here = guards.and(here, guard);
            if !step.taken_by[found.side] || !guards.is_satisfiable(here)? {
                return Ok(false);
            }
            if let Some(action) = step.action[found.side].and_then(|it| rewriting.action(it)) {
                if actions.next() != Some(action) {
                    return Ok(false);
                }
                here = valuations.next().unwrap_or(Guard::FALSE);
            }
        }
        Ok(actions.next().is_none())
    }

    /// `b = 0` or `b = 1`, for a path that one version has assumed away.
    fn fixes(&mut self, guard: Guard) -> Result<Vec<Vec<Hypothesis>>, Spent> {
        let guards = &mut self.algebra.kat.guards;
        let mut proposals = Vec::new();
        for test in guards.tests(guard) {
            let plain = guards.test(test);
            for value in [true, false] {
                if !guards.meet(guard, plain.signed(value))? {
                    proposals.push(vec![Hypothesis::Fix(test, value)]);
                }
            }
        }
        Ok(proposals)
    }

    /// `A.b = b.A`, where the versions do the same but on different sides of a test.
    fn commutations(&self, path: &[Step], rewriting: &Rewriting) -> Vec<Hypothesis> {
        let (mut ahead, mut hypotheses) = (Vec::<Action>::new(), Vec::new());
        for step in path {
            for test in self.algebra.kat.guards.tests(step.guard) {
                hypotheses.extend(ahead.iter().map(|&it| Hypothesis::Commute(it, test)));
            }
            let actions = [step.action.old, step.action.new].into_iter().flatten();
            for action in actions.filter_map(|it| rewriting.action(it)) {
                match ahead.iter().position(|&it| it == action) {
                    Some(at) => drop(ahead.remove(at)),
                    None => ahead.push(action),
                }
            }
        }
        hypotheses
    }

    /// The tests that only `side` makes and that no hypothesis has taken, each with the position
    /// of a step that decides it and the value that it has there.
    fn own_tests(&mut self, path: &[Step], side: Side) -> Result<Vec<(Var, usize, bool)>, Spent> {
        let mut found = Vec::new();
        for (at, step) in path.iter().enumerate() {
            for test in self.algebra.kat.guards.tests(step.guard) {
                let is_taken =
                    |it: &_| matches!(*it, Hypothesis::SameTest(a, b, _) if a == test || b == test);
                let made_by = self.algebra.test(test).made_by;
                if !made_by[side] || made_by[side.other()] || self.given.iter().any(is_taken) {
                    continue;
                }
                let guards = &mut self.algebra.kat.guards;
                let plain = guards.test(test);
                for value in [true, false] {
                    if guards.meet(step.guard, plain.signed(value))? {
                        found.push((test, at, value));
                    }
                }
            }
        }
        Ok(found.split_off(found.len().saturating_sub(TESTS_TRIED)))
    }

    /// `a = b` for a test of each version, with the sign that rules this path out. The tests must be
    /// counterparts, with no edit between them, and the actions between must commute with them.
    fn equal_tests(&mut self, path: &[Step]) -> Result<Vec<Vec<Hypothesis>>, Spent> {
        let mut proposals = Vec::new();
        if self.paths.len() == 1 {
            return Ok(proposals);
        }
        let tests = Pair::try_from_fn(|side| self.own_tests(path, side))?;
        for &(a, a_at, a_value) in &tests.old {
            for &(b, b_at, b_value) in &tests.new {
                let between = &path[a_at.min(b_at)..a_at.max(b_at)];
                if between.iter().any(Step::is_edit) {
                    continue;
                }
                let actions = between.iter().filter_map(|step| step.action.new);
                let mut proposal = vec![Hypothesis::SameTest(a, b, a_value != b_value)];
                proposal.extend(actions.map(|it| Hypothesis::Commute(it, a)));
                proposals.push(proposal);
            }
        }
        Ok(proposals)
    }

    fn is_kept(&self, action: Action) -> bool {
        matches!(&self.algebra.action(action).kind, ActionKind::Call(name) if self.keep.matches(name))
    }

    /// `A = B`, unless they are of different sorts, such as a call and a store.
    fn equation(&self, a: Action, b: Action) -> Option<Hypothesis> {
        let [x, y] = [a, b].map(|it| std::mem::discriminant(&self.algebra.action(it).kind));
        (x == y && !self.is_kept(a) && !self.is_kept(b)).then_some(Hypothesis::SameAction(a, b))
    }

    /// The cheapest edits that make the strings equal and leave every kept action as it is.
    fn distance(&self, strings: &Pair<Vec<Action>>) -> Option<Vec<Hypothesis>> {
        let is_kept = |action: &Action| self.is_kept(*action);
        let kept = |side: Side| strings[side].iter().copied().filter(is_kept);
        if !kept(Side::Old).eq(kept(Side::New)) {
            return None;
        }
        let mut hypotheses = Vec::new();
        for (old, new) in strings.old.split(is_kept).zip(strings.new.split(is_kept)) {
            let score = |i: usize, j: usize| match old[i] == new[j] {
                true => Some(0),
                false => Some(weight(self.equation(old[i], new[j])?, self.algebra)),
            };
            let edits = align(old.len(), new.len(), score, ERASE).into_iter();
            hypotheses.extend(edits.filter_map(|edit| match edit {
                Edit::Pair { old: i, new: j } if old[i] == new[j] => None,
                Edit::Pair { old: i, new: j } => Some(Hypothesis::SameAction(old[i], new[j])),
                Edit::RemoveOld(i) => Some(Hypothesis::Erase(old[i])),
                Edit::RemoveNew(j) => Some(Hypothesis::Erase(new[j])),
            }));
        }
        Some(hypotheses)
    }

    /// Each single edit at the first place where the strings differ.
    fn first_mismatch(&self, strings: &Pair<Vec<Action>>) -> Vec<Vec<Hypothesis>> {
        let common = strings.old.iter().zip(&strings.new);
        let at = common.take_while(|(a, b)| a == b).count();
        let (a, b) = (strings.old.get(at).copied(), strings.new.get(at).copied());
        let erasable = [a, b].into_iter().flatten().filter(|&it| !self.is_kept(it));
        let equation = a.zip(b).and_then(|(a, b)| self.equation(a, b));
        let each = erasable.map(Hypothesis::Erase).chain(equation);
        each.map(|hypothesis| vec![hypothesis]).collect()
    }
}
