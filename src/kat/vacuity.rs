//! Finds claims that hold only because their traces are gone.
//!
//! A restriction can leave nothing, and a hypothesis can delete traces: `b = 1` those with `!b`,
//! and `A = 1` those like `b.A.!b`, as it fuses the tests on either side of `A`.

use rustc_hash::FxHashSet;

use super::automaton::Automaton;
use super::budget::Spent;
use super::expr::{Expr, Kat};
use super::guard::{Guard, Guards};
use super::hypothesis::{Hypothesis, Rewriting};
use crate::logic::Var;

impl Kat {
    /// Whether `expr` is not 0. The search is depth first, and so usually follows a single path.
    pub fn has_trace(&mut self, expr: Expr) -> Result<bool, Spent> {
        let mut automaton = Automaton::new(self, Rewriting::default());
        let mut pending = vec![(Guard::TRUE, automaton.start(expr))];
        let mut seen = FxHashSet::default();
        while let Some((guard, state)) = pending.pop() {
            if !automaton.kat.guards.is_satisfiable(guard)? || !seen.insert(state) {
                continue;
            }
            let moves = automaton.moves(state)?;
            if automaton.kat.guards.is_satisfiable(moves.accept)? {
                return Ok(true);
            }
            pending.extend(moves.transitions.iter().map(|it| (it.guard, it.to)));
        }
        Ok(false)
    }

    /// Whether `hypotheses` make some path of `expr` impossible. Only the tests that `is_own`
    /// picks tell paths apart.
    pub fn loses_paths(
        &mut self,
        expr: Expr,
        hypotheses: &[Hypothesis],
        is_own: &dyn Fn(Var) -> bool,
    ) -> Result<bool, Spent> {
        let mut rewriting = Rewriting::new(hypotheses);
        let mut automaton = Automaton::new(self, Rewriting::default());
        // Each state comes with what the hypotheses carry over to its valuation.
        let mut pending = vec![(automaton.start(expr), Guard::TRUE)];
        let mut seen = FxHashSet::from_iter(pending.iter().copied());
        while let Some((state, known)) = pending.pop() {
            let moves = automaton.moves(state)?;
            let guards = &mut automaton.kat.guards;
            guards.budget.spend(1 + moves.transitions.len())?;
            let steps = moves.transitions.iter().map(|it| (it.guard, Some(it)));
            for (guard, step) in steps.chain([(moves.accept, None)]) {
                if !guards.is_satisfiable(guard)? {
                    continue;
                }
                let own = own_part(guards, guard, is_own)?;
                let own = rewriting.guard(guards, own);
                let here = guards.and(known, own);
                if !guards.is_satisfiable(here)? {
                    return Ok(true);
                }
                let Some(step) = step else { continue };
                let carried = match rewriting.action(step.action) {
                    Some(action) => rewriting.carry(guards, action, here)?,
                    None => here,
                };
                pending.extend(Some((step.to, carried)).filter(|&next| seen.insert(next)));
            }
        }
        Ok(false)
    }
}

fn own_part(
    guards: &mut Guards,
    guard: Guard,
    is_own: &dyn Fn(Var) -> bool,
) -> Result<Guard, Spent> {
    let mut tests = guards.tests(guard);
    guards.budget.spend(tests.len() / 8)?;
    if tests.iter().all(|&test| is_own(test)) {
        return Ok(guard);
    }
    tests.retain(|&test| is_own(test));
    guards.project(guard, &tests)
}
