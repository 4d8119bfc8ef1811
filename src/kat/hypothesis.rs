//! The paper's four classes of hypothesis, and how the decision procedure gets rid of them.
//!
//! An equation between symbols or constants is a substitution. `A.b = b.A` says that no guarded
//! string changes `b` across `A`, so the search carries what it knows of `b` over each `A`.

use rustc_hash::FxHashMap;

use super::budget::Spent;
use super::expr::Action;
use super::guard::{Guard, Guards};
use crate::logic::Var;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Hypothesis {
    /// `A = 1`
    Erase(Action),
    /// `b = 1` if true, else `b = 0`
    Fix(Var, bool),
    /// `A.b = b.A`
    Commute(Action, Var),
    /// `A = B`
    SameAction(Action, Action),
    /// `a = b` if true, else `a = !b`
    SameTest(Var, Var, bool),
}

impl Hypothesis {
    pub fn renamed(self, test: impl Fn(Var) -> Var, action: impl Fn(Action) -> Action) -> Self {
        match self {
            Self::Erase(a) => Self::Erase(action(a)),
            Self::Fix(b, value) => Self::Fix(test(b), value),
            Self::Commute(a, b) => Self::Commute(action(a), test(b)),
            Self::SameAction(a, b) => Self::SameAction(action(a), action(b)),
            Self::SameTest(a, b, sign) => Self::SameTest(test(a), test(b), sign),
        }
    }
}

/// A test or, if `None`, the constant 1; negated if the flag is false.
type Literal = (Option<Var>, bool);

/// A set of hypotheses in solved form: each symbol leads to the one that stands for its class.
#[derive(Default)]
pub struct Rewriting {
    actions: FxHashMap<Action, Option<Action>>,
    tests: FxHashMap<Var, Literal>,
    unchanged_by: FxHashMap<Action, Vec<Var>>,
    /// The hypotheses imply `0 = 1`, so every expression is 0.
    contradictory: bool,
    done: FxHashMap<Guard, Guard>,
}

impl Rewriting {
    pub fn new(hypotheses: &[Hypothesis]) -> Self {
        let mut solved = Rewriting::default();
        for &hypothesis in hypotheses {
            match hypothesis {
                Hypothesis::Erase(a) => solved.join_actions(a, None),
                Hypothesis::SameAction(a, b) => solved.join_actions(a, solved.action(b)),
                Hypothesis::Fix(b, value) => solved.join_tests(b, (None, value)),
                Hypothesis::SameTest(a, b, sign) => solved.join_tests(a, solved.literal(b, sign)),
                Hypothesis::Commute(..) => {}
            }
        }
        for &hypothesis in hypotheses {
            if let Hypothesis::Commute(a, b) = hypothesis
                && let (Some(a), (Some(b), _)) = (solved.action(a), solved.literal(b, true))
            {
                solved.unchanged_by.entry(a).or_default().push(b);
            }
        }
        solved
    }

    fn join_actions(&mut self, action: Action, other: Option<Action>) {
        let action = self.action(action);
        if let Some(larger) = action.max(other).filter(|_| action != other) {
            self.actions.insert(larger, action.min(other));
        }
    }

    fn join_tests(&mut self, test: Var, (b, b_sign): Literal) {
        let (a, a_sign) = self.literal(test, true);
        match a.max(b).filter(|_| a != b) {
            Some(larger) => drop(self.tests.insert(larger, (a.min(b), a_sign == b_sign))),
            None => self.contradictory |= a_sign != b_sign,
        }
    }

    /// What `action` stands for, or `None` if it is erased.
    pub fn action(&self, mut action: Action) -> Option<Action> {
        while let Some(&next) = self.actions.get(&action) {
            action = next?;
        }
        Some(action)
    }

    fn literal(&self, test: Var, sign: bool) -> Literal {
        let mut literal = (Some(test), sign);
        while let Some(&(next, sign)) = literal.0.and_then(|test| self.tests.get(&test)) {
            literal = (next, literal.1 == sign);
        }
        literal
    }

    pub fn guard(&mut self, guards: &mut Guards, guard: Guard) -> Guard {
        if self.contradictory {
            return Guard::FALSE;
        }
        if self.tests.is_empty() {
            return guard;
        }
        let mut done = std::mem::take(&mut self.done);
        let image = |guards: &mut Guards, test| {
            let (test, sign) = self.literal(test, true);
            let plain = test.map_or(Guard::TRUE, |test| guards.test(test));
            plain.signed(sign)
        };
        let result = guards.substitute(guard, &image, &mut done);
        self.done = done;
        result
    }

    /// What is still known after a rewritten action that was taken under `guard`.
    pub(super) fn carry(
        &self,
        guards: &mut Guards,
        action: Action,
        guard: Guard,
    ) -> Result<Guard, Spent> {
        match self.unchanged_by.get(&action) {
            Some(tests) => guards.project(guard, tests),
            None => Ok(Guard::TRUE),
        }
    }
}
