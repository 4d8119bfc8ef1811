//! The KAT that a relation lives in, and the checks that a tuple must pass.

use super::product::{ActionSymbol, TestSymbol};
use crate::kat::{Action, Counterexample, Expr, Goal, Hypothesis, Kat, Spent};
use crate::limits::Limit;
use crate::logic::Var;
use crate::options::{Mode, Options};
use crate::pair::{Pair, Side};

pub struct Algebra {
    pub kat: Kat,
    pub goal: Goal,
    pub tests: Vec<TestSymbol>,
    pub actions: Vec<ActionSymbol>,
}

/// What the solver says of a tuple.
pub enum Outcome {
    Holds,
    /// A class is empty or has lost paths. Further hypotheses cannot mend that.
    Vacuous,
    Fails(Counterexample),
}

impl Algebra {
    /// One with no symbols yet, and with the budget for this many solutions.
    pub fn new(options: &Options, solutions: usize) -> Self {
        let budget = options.limits.get(Limit::Relation);
        Algebra {
            kat: Kat::new(budget.saturating_mul(solutions)),
            goal: match options.mode {
                Mode::Equivalence => Goal::Equivalence,
                Mode::Refinement => Goal::Inclusion,
            },
            tests: Vec::new(),
            actions: Vec::new(),
        }
    }

    pub fn test(&self, test: Var) -> &TestSymbol {
        &self.tests[test.0 as usize]
    }

    pub fn action(&self, action: Action) -> &ActionSymbol {
        &self.actions[action.0 as usize]
    }

    pub fn add_test(&mut self, symbol: TestSymbol) -> Var {
        self.tests.push(symbol);
        Var(self.tests.len() as u32 - 1)
    }

    pub fn add_action(&mut self, symbol: ActionSymbol) -> Action {
        self.actions.push(symbol);
        Action(self.actions.len() as u32 - 1)
    }

    /// The versions whose traces a complete relation covers.
    pub fn covered_sides(&self) -> &'static [Side] {
        match self.goal {
            Goal::Equivalence => &Side::BOTH,
            Goal::Inclusion => &[Side::New],
        }
    }

    /// The paper's `KATdiff`, which here also refuses a tuple that holds for want of traces.
    pub fn kat_diff(
        &mut self,
        classes: Pair<Expr>,
        given: &[Hypothesis],
    ) -> Result<Outcome, Spent> {
        if self.is_vacuous(classes, given)? {
            return Ok(Outcome::Vacuous);
        }
        let found = self.kat.difference(classes, self.goal, given)?;
        Ok(found.map_or(Outcome::Holds, Outcome::Fails))
    }

    pub fn holds(&mut self, classes: Pair<Expr>, given: &[Hypothesis]) -> Result<bool, Spent> {
        Ok(matches!(self.kat_diff(classes, given)?, Outcome::Holds))
    }

    fn is_vacuous(&mut self, classes: Pair<Expr>, given: &[Hypothesis]) -> Result<bool, Spent> {
        if given.is_empty() {
            return Ok(!self.kat.has_trace(classes.new)?);
        }
        // `b = 0` stands for one version's assumption, so only the other may lose paths by it.
        let is_fix = |it: &Hypothesis| matches!(it, Hypothesis::Fix(..));
        let fixes = Vec::from_iter(given.iter().copied().filter(is_fix));
        if !fixes.is_empty()
            && self.loses_paths(classes, Side::Old, &[], &fixes)?
            && self.loses_paths(classes, Side::New, &[], &fixes)?
        {
            return Ok(true);
        }
        for &side in self.covered_sides() {
            if self.loses_paths(classes, side, &fixes, given)? {
                return Ok(true);
            }
        }
        self.kat.is_zero(classes.new, given)
    }

    fn loses_paths(
        &mut self,
        classes: Pair<Expr>,
        side: Side,
        before: &[Hypothesis],
        after: &[Hypothesis],
    ) -> Result<bool, Spent> {
        let is_own = |test: Var| {
            let made_by = self.tests[test.0 as usize].made_by;
            made_by[side] || !made_by[side.other()]
        };
        self.kat.loses_paths(classes[side], before, after, &is_own)
    }

    /// Whether `classes` add up to `programs`, on each side that must be covered.
    pub fn covers(&mut self, classes: &[Pair<Expr>], programs: Pair<Expr>) -> Result<bool, Spent> {
        for &side in self.covered_sides() {
            let terms = Vec::from_iter(classes.iter().map(|class| class[side]));
            let sum = self.kat.sum(&terms);
            if !self.kat.includes(sum, programs[side], &[])? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
