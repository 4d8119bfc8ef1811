//! Finds claims that hold only because their traces are gone.
//!
//! A restriction can leave nothing, and a hypothesis can delete traces: `b = 1` those with `!b`,
//! and `A = 1` those like `b.A.!b`, as it fuses the tests on either side of `A`.

use rustc_hash::FxHashSet;

use super::automaton::{Automaton, State};
use super::budget::Spent;
use super::expr::{Action, Expr, Kat};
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

    /// Whether some path that `expr` has under `before` is impossible under `after`. Paths with the
    /// same actions count as one, unless a test that `is_own` picks tells them apart.
    pub fn loses_paths(
        &mut self,
        expr: Expr,
        before: &[Hypothesis],
        after: &[Hypothesis],
        is_own: &dyn Fn(Var) -> bool,
    ) -> Result<bool, Spent> {
        let mut walk = Survival {
            automaton: Automaton::new(self, Rewriting::new(before)),
            rewriting: Rewriting::new(after),
        };
        let start = walk.automaton.start(expr);
        let mut pending = vec![(start, vec![(start, Guard::TRUE)])];
        let mut seen = FxHashSet::from_iter(pending.clone());
        while let Some((state, survivors)) = pending.pop() {
            for (guard, step) in walk.ways_on(state)? {
                let guards = &mut walk.automaton.kat.guards;
                if !guards.is_satisfiable(guard)? {
                    continue;
                }
                let own = own_part(guards, guard, is_own)?;
                let Some(onward) = walk.follow(&survivors, own, step.map(|(action, _)| action))?
                else {
                    return Ok(true);
                };
                let next = step.map(|(_, to)| (to, onward));
                pending.extend(next.filter(|next| seen.insert(next.clone())));
            }
        }
        Ok(false)
    }
}

/// The states that a path can still be in under the hypotheses, each with what they carry over to
/// its valuation. Sorted.
type Survivors = Vec<(State, Guard)>;

/// A guard, and then an action and the next state, or else the end.
type Way = (Guard, Option<(Action, State)>);

struct Survival<'a> {
    automaton: Automaton<'a>,
    rewriting: Rewriting,
}

impl Survival<'_> {
    fn ways_on(&mut self, state: State) -> Result<Vec<Way>, Spent> {
        let moves = self.automaton.moves(state)?;
        self.automaton.kat.spend(1 + moves.transitions.len())?;
        let steps = moves
            .transitions
            .iter()
            .map(|it| (it.guard, Some((it.action, it.to))));
        Ok(steps.chain([(moves.accept, None)]).collect())
    }

    /// What is left after `guard` and `action`, or `None` if no survivor can go that way.
    fn follow(
        &mut self,
        survivors: &Survivors,
        guard: Guard,
        action: Option<Action>,
    ) -> Result<Option<Survivors>, Spent> {
        let mut onward = Vec::new();
        for &(state, known) in survivors {
            let mut ways = self.ways_on(state)?;
            ways.retain(|(_, step)| step.map(|(action, _)| action) == action);
            let guards = &mut self.automaton.kat.guards;
            for (way, step) in ways {
                let [guard, way] = [guard, way].map(|it| self.rewriting.guard(guards, it));
                let here = guards.all([known, guard, way]);
                if !guards.is_satisfiable(here)? {
                    continue;
                }
                let Some((action, to)) = step else {
                    return Ok(Some(onward));
                };
                onward.push(match self.rewriting.action(action) {
                    Some(action) => (to, self.rewriting.carry(guards, action, here)?),
                    None => (to, here),
                });
            }
        }
        onward.sort_unstable();
        onward.dedup();
        Ok(Some(onward).filter(|it| !it.is_empty()))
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
