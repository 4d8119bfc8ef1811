//! The symbolic automaton of an expression, built only as far as it is visited.
//!
//! A state is what remains to be run (Antimirov's partial derivatives), so there is at most one
//! for each occurrence of an action. Transitions carry guards and may overlap.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::budget::Spent;
use super::expr::{Action, Expr, Kat, Shape};
use super::guard::Guard;
use super::hypothesis::Rewriting;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State(u32);

/// Run `expr`, from its factor `skip` on if it is a product, and go on in `then`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Remainder {
    expr: Expr,
    skip: usize,
    then: Option<State>,
}

#[derive(Clone, Copy)]
pub struct Transition {
    pub guard: Guard,
    pub action: Action,
    pub to: State,
}

pub struct Moves {
    /// Where a run may end in this state.
    pub accept: Guard,
    pub transitions: Vec<Transition>,
}

pub struct Automaton<'a> {
    pub kat: &'a mut Kat,
    pub rewriting: Rewriting,
    states: Vec<(Remainder, Option<Rc<Moves>>)>,
    unique: FxHashMap<Remainder, State>,
}

impl<'a> Automaton<'a> {
    pub fn new(kat: &'a mut Kat, rewriting: Rewriting) -> Self {
        Automaton {
            kat,
            rewriting,
            states: Vec::new(),
            unique: FxHashMap::default(),
        }
    }

    pub fn start(&mut self, expr: Expr) -> State {
        self.state(expr, 0, None)
    }

    fn state(&mut self, expr: Expr, skip: usize, then: Option<State>) -> State {
        let remainder = Remainder { expr, skip, then };
        *self.unique.entry(remainder).or_insert_with(|| {
            self.states.push((remainder, None));
            State(self.states.len() as u32 - 1)
        })
    }

    pub fn moves(&mut self, state: State) -> Result<Rc<Moves>, Spent> {
        if let Some(known) = &self.states[state.0 as usize].1 {
            return Ok(known.clone());
        }
        let mut transitions = Vec::new();
        let mut accept = self.rewriting.guard(&mut self.kat.guards, Guard::TRUE);
        let mut next = Some(state);
        while let Some(current) = next.filter(|_| accept != Guard::FALSE) {
            let remainder = self.states[current.0 as usize].0;
            accept = self.derive(remainder, accept, &mut transitions)?;
            next = remainder.then;
        }
        let moves = Rc::new(Moves {
            accept,
            transitions,
        });
        self.states[state.0 as usize].1 = Some(moves.clone());
        Ok(moves)
    }

    /// Adds the transitions that start within the remainder's expression, entered under `guard`.
    /// Returns the guard under which the expression is passed with no action.
    fn derive(
        &mut self,
        Remainder { expr, skip, then }: Remainder,
        guard: Guard,
        out: &mut Vec<Transition>,
    ) -> Result<Guard, Spent> {
        self.kat.spend(1)?;
        let whole = |expr, then| Remainder {
            expr,
            skip: 0,
            then,
        };
        let count = self.kat.shape(expr).operands().len();
        match *self.kat.shape(expr) {
            Shape::Test(test) => {
                let test = self.rewriting.guard(&mut self.kat.guards, test);
                Ok(self.kat.guards.and(guard, test))
            }
            Shape::Action(action) => {
                let Some(action) = self.rewriting.action(action) else {
                    return Ok(guard);
                };
                let to = then.unwrap_or_else(|| self.start(Expr::ONE));
                out.push(Transition { guard, action, to });
                Ok(Guard::FALSE)
            }
            Shape::Product(_) => {
                let (mut passed, mut at) = (guard, skip);
                while at < count && passed != Guard::FALSE {
                    let factor = self.kat.shape(expr).operands()[at];
                    at += 1;
                    let rest = (at < count).then(|| self.state(expr, at, then));
                    passed = self.derive(whole(factor, rest.or(then)), passed, out)?;
                }
                Ok(passed)
            }
            Shape::Sum(_) => (0..count).try_fold(Guard::FALSE, |passed, at| {
                let term = self.kat.shape(expr).operands()[at];
                let also = self.derive(whole(term, then), guard, out)?;
                Ok(self.kat.guards.or(passed, also))
            }),
            // A turn with no action only strengthens the guard, so it leads to nothing new.
            Shape::Star(body) => {
                let again = self.state(expr, 0, then);
                self.derive(whole(body, Some(again)), guard, out)?;
                Ok(guard)
            }
        }
    }
}
