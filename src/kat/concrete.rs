//! The paper's concrete KAT refinement, which looks only at where runs start and end.
//!
//! `k1` concretely refines `k2` if, for all tests `b` and `d`:
//!
//! 1. `b.k1 = 0` implies `b.k2 = 0`;
//! 2. `b.k1.d != 0` implies `b.k2.d != 0` or `b.k2 = 0`.
//!
//! Each expression becomes one formula over two copies of the tests, for the first valuation of a
//! run and the last. Three satisfiability questions then replace the quantifiers.

use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{Automaton, State};
use super::budget::Spent;
use super::expr::{Expr, Kat};
use super::guard::{Guard, Guards};
use super::hypothesis::Rewriting;
use crate::logic::Var;

#[derive(Clone, Copy)]
enum Valuation {
    First,
    OtherFirst,
    Last,
}

/// Where an expression's runs start and end.
struct Ends {
    /// Runs with no action, which end where they start.
    at_once: Guard,
    /// For each first action: where it is taken, and where runs can end after it.
    later: Vec<(Guard, Guard)>,
}

impl Kat {
    /// `tests` are all that the algebra has. Even one that neither side mentions can tell `A` from 1.
    pub fn concretely_refines(&mut self, k1: Expr, k2: Expr, tests: &[Var]) -> Result<bool, Spent> {
        use Valuation::{First, OtherFirst};
        let (k1, k2) = (Ends::of(self, k1)?, Ends::of(self, k2)?);
        let guards = &mut self.guards;
        let (k1_starts, k1_runs) = (k1.starts(guards, First), k1.runs(guards, First, tests));
        let (k2_starts, k2_runs) = (k2.starts(guards, First), k2.runs(guards, First, tests));
        let k2_also_starts = k2.starts(guards, OtherFirst);
        let k2_also_runs = k2.runs(guards, OtherFirst, tests);
        let violations = [
            guards.and(k2_starts, !k1_starts),
            // The smallest `b` that breaks rule 2 is one valuation from which `k2` can start,
            guards.all([k1_runs, k2_starts, !k2_runs]),
            // or one from which it cannot, together with one from which it can.
            guards.all([k1_runs, !k2_starts, k2_also_starts, !k2_also_runs]),
        ];
        let any = guards.any(violations);
        Ok(!guards.is_satisfiable(any)?)
    }
}

impl Ends {
    fn of(kat: &mut Kat, expr: Expr) -> Result<Ends, Spent> {
        let mut automaton = Automaton::new(kat, Rewriting::default());
        let start = automaton.start(expr);
        let moves = automaton.moves(start)?;
        let mut later = Vec::new();
        for transition in &moves.transitions {
            let last = last_valuations(&mut automaton, transition.to)?;
            if automaton.kat.guards.is_satisfiable(last)? {
                later.push((transition.guard, last));
            }
        }
        let at_once = moves.accept;
        Ok(Ends { at_once, later })
    }

    fn starts(&self, guards: &mut Guards, first: Valuation) -> Guard {
        let later = self.later.iter().map(|&(guard, _)| guard);
        let any = guards.any(later.chain([self.at_once]));
        first.says(guards, any)
    }

    /// Holds if some run leads from `first` to the last valuation.
    fn runs(&self, guards: &mut Guards, first: Valuation, tests: &[Var]) -> Guard {
        let mut runs = first.says(guards, self.at_once);
        for &test in tests {
            let (before, after) = (first.test(guards, test), Valuation::Last.test(guards, test));
            let (falls, rises) = (guards.and(before, !after), guards.and(!before, after));
            runs = guards.all([runs, !falls, !rises]);
        }
        for &(from, to) in &self.later {
            let (from, to) = (first.says(guards, from), Valuation::Last.says(guards, to));
            let run = guards.and(from, to);
            runs = guards.or(runs, run);
        }
        runs
    }
}

fn last_valuations(automaton: &mut Automaton, from: State) -> Result<Guard, Spent> {
    let (mut seen, mut pending) = (FxHashSet::from_iter([from]), vec![from]);
    let mut accepted = Vec::new();
    while let Some(state) = pending.pop() {
        let moves = automaton.moves(state)?;
        automaton.kat.spend(1 + moves.transitions.len())?;
        accepted.push(moves.accept);
        for transition in &moves.transitions {
            if automaton.kat.guards.is_satisfiable(transition.guard)? && seen.insert(transition.to)
            {
                pending.push(transition.to);
            }
        }
    }
    Ok(automaton.kat.guards.any(accepted))
}

impl Valuation {
    fn test(self, guards: &mut Guards, test: Var) -> Guard {
        guards.test(Var(3 * test.0 + self as u32))
    }

    fn says(self, guards: &mut Guards, guard: Guard) -> Guard {
        let image = |guards: &mut Guards, test| self.test(guards, test);
        guards.substitute(guard, &image, &mut FxHashMap::default())
    }
}
