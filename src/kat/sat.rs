//! Hands a guard to the SAT solver, in Tseitin's encoding.

use std::cell::Cell;

use batsat::{Callbacks, Lit, Solver, SolverInterface, lbool};
use rustc_hash::FxHashMap;

use super::budget::Spent;
use super::guard::{Formula, Guard, Guards};

/// The solver asks before each decision whether to stop, which makes decisions the unit of work.
#[derive(Default)]
struct Allowance {
    limit: usize,
    used: Cell<usize>,
}

impl Callbacks for Allowance {
    fn stop(&self) -> bool {
        self.used.set(self.used.get() + 1);
        self.used.get() > self.limit
    }
}

pub fn solve(guards: &mut Guards, guard: Guard) -> Result<bool, Spent> {
    let mut encoder = Encoder::default();
    encoder.solver.cb_mut().limit = guards.budget.left();
    let root = encoder.literal(guard);
    encoder.add([root]);
    while let Some(next) = encoder.pending.pop() {
        encoder.define(next, guards.formula(next));
    }
    let answer = encoder.solver.solve_limited(&[]);
    let work = encoder.variables.len() + encoder.solver.cb().used.get();
    guards.budget.spend(work)?;
    (answer != lbool::UNDEF)
        .then_some(answer == lbool::TRUE)
        .ok_or(Spent)
}

#[derive(Default)]
struct Encoder {
    solver: Solver<Allowance>,
    /// Each formula's variable, and whether it is defined yet for either sign.
    variables: FxHashMap<usize, (batsat::Var, [bool; 2])>,
    pending: Vec<Guard>,
    clause: Vec<Lit>,
}

impl Encoder {
    fn literal(&mut self, guard: Guard) -> Lit {
        let entry = self.variables.entry(guard.index());
        let (var, defined) = entry.or_insert_with(|| (self.solver.new_var_default(), [false; 2]));
        if !std::mem::replace(&mut defined[usize::from(guard.is_plain())], true) {
            self.pending.push(guard);
        }
        Lit::new(*var, guard.is_plain())
    }

    /// Makes the literal imply its guard. The converse is not needed to find a model.
    fn define(&mut self, guard: Guard, formula: &Formula) {
        let this = self.literal(guard);
        match formula {
            Formula::False if guard.is_plain() => self.add([!this]),
            Formula::False | Formula::Test(_) => {}
            Formula::And(operands) if guard.is_plain() => {
                for &operand in operands {
                    let operand = self.literal(operand);
                    self.add([!this, operand]);
                }
            }
            Formula::And(operands) => {
                let denied: Vec<Lit> = operands.iter().map(|&it| self.literal(!it)).collect();
                self.add(denied.into_iter().chain([!this]));
            }
        }
    }

    fn add(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        self.clause.extend(literals);
        self.solver.add_clause_reuse(&mut self.clause);
    }
}
