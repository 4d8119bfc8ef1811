//! KAT expressions, shared by hash-consing.
//!
//! Products and sums take any number of operands, so recursion is only as deep as the nesting.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::budget::Spent;
use super::guard::{Guard, Guards};
use crate::logic::Var;

/// Operands up to this long are spliced into their parent. Longer ones stay shared.
const SHORT: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Action(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expr(u32);

impl Expr {
    pub const ZERO: Expr = Expr(0);
    pub const ONE: Expr = Expr(1);
}

type Operands = SmallVec<[Expr; 4]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Test(Guard),
    Action(Action),
    Product(Operands),
    Sum(Operands),
    Star(Expr),
}

/// The arena of expressions and guards, with the budget for all questions about them.
pub struct Kat {
    pub guards: Guards,
    shapes: Vec<Shape>,
    unique: FxHashMap<Shape, Expr>,
}

impl Kat {
    pub fn new(budget: usize) -> Self {
        let mut kat = Kat {
            guards: Guards::new(budget),
            shapes: Vec::new(),
            unique: FxHashMap::default(),
        };
        kat.test(Guard::FALSE);
        kat.test(Guard::TRUE);
        kat
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Spent> {
        self.guards.budget.spend(steps)
    }

    pub fn shape(&self, expr: Expr) -> &Shape {
        &self.shapes[expr.0 as usize]
    }

    pub fn as_guard(&self, expr: Expr) -> Option<Guard> {
        match self.shape(expr) {
            Shape::Test(guard) => Some(*guard),
            _ => None,
        }
    }

    fn intern(&mut self, shape: Shape) -> Expr {
        *self.unique.entry(shape).or_insert_with_key(|shape| {
            self.shapes.push(shape.clone());
            Expr(self.shapes.len() as u32 - 1)
        })
    }

    pub fn test(&mut self, guard: Guard) -> Expr {
        self.intern(Shape::Test(guard))
    }

    pub fn action(&mut self, action: Action) -> Expr {
        self.intern(Shape::Action(action))
    }

    pub fn product(&mut self, factors: &[Expr]) -> Expr {
        let (mut operands, mut tests) = (Operands::new(), SmallVec::new());
        let mut spliced = SmallVec::<[Expr; 16]>::new();
        for &factor in factors {
            match self.shape(factor) {
                Shape::Product(inner) if inner.len() <= SHORT => spliced.extend_from_slice(inner),
                _ => spliced.push(factor),
            }
        }
        for factor in spliced {
            match self.as_guard(factor) {
                Some(test) => tests.push(test),
                None => {
                    self.push_tests(&mut operands, &mut tests);
                    operands.push(factor);
                }
            }
        }
        self.push_tests(&mut operands, &mut tests);
        match operands[..] {
            [] => Expr::ONE,
            [only] => only,
            _ if operands.contains(&Expr::ZERO) => Expr::ZERO,
            _ => self.intern(Shape::Product(operands)),
        }
    }

    fn push_tests(&mut self, operands: &mut Operands, tests: &mut SmallVec<[Guard; 8]>) {
        let guard = self.guards.all(tests.drain(..));
        if guard != Guard::TRUE {
            operands.push(self.test(guard));
        }
    }

    pub fn sum(&mut self, terms: &[Expr]) -> Expr {
        let mut operands = Operands::new();
        for &term in terms.iter().filter(|&&term| term != Expr::ZERO) {
            // `a.X + b.X` is `(a + b).X`. Looking back a fixed way keeps long sums linear.
            let mut recent = operands.len().saturating_sub(SHORT)..operands.len();
            let (guard, rest) = self.split_guard(&term);
            match recent.find(|&at| self.split_guard(&operands[at]).1 == rest) {
                Some(at) => {
                    let mut factors = Operands::from_slice(rest);
                    let either = self.guards.or(self.split_guard(&operands[at]).0, guard);
                    factors.insert(0, self.test(either));
                    operands[at] = self.product(&factors);
                }
                None => operands.push(term),
            }
        }
        match operands[..] {
            [] => Expr::ZERO,
            [only] => only,
            _ => self.intern(Shape::Sum(operands)),
        }
    }

    /// The test that `expr` starts with, and the factors after it.
    fn split_guard<'a>(&'a self, expr: &'a Expr) -> (Guard, &'a [Expr]) {
        let factors = match self.shape(*expr) {
            Shape::Product(factors) => &factors[..],
            _ => std::slice::from_ref(expr),
        };
        match self.as_guard(factors[0]) {
            Some(guard) => (guard, &factors[1..]),
            None => (Guard::TRUE, factors),
        }
    }

    pub fn star(&mut self, body: Expr) -> Expr {
        match self.shape(body) {
            Shape::Test(_) => Expr::ONE,
            Shape::Star(_) => body,
            _ => self.intern(Shape::Star(body)),
        }
    }

    fn rebuild(&mut self, shape: &Shape, mut image: impl FnMut(&mut Kat, Expr) -> Expr) -> Expr {
        let operands: Operands = shape.operands().iter().map(|&it| image(self, it)).collect();
        match shape {
            Shape::Test(_) | Shape::Action(_) => self.intern(shape.clone()),
            Shape::Product(_) => self.product(&operands),
            Shape::Sum(_) => self.sum(&operands),
            Shape::Star(_) => self.star(operands[0]),
        }
    }

    /// Copies everything in `other` under new names for its symbols, and gives the way to the copies.
    pub fn absorb(
        &mut self,
        other: &Kat,
        tests: &[Var],
        actions: &[Action],
    ) -> impl Fn(Expr) -> Expr + use<> {
        let guard_of = self.guards.absorb(&other.guards, tests);
        let mut copies: Vec<Expr> = Vec::with_capacity(other.shapes.len());
        for shape in &other.shapes {
            let copy = match shape {
                Shape::Test(guard) => self.test(guard_of(*guard)),
                Shape::Action(action) => self.action(actions[action.0 as usize]),
                _ => self.rebuild(shape, |_, it| copies[it.0 as usize]),
            };
            copies.push(copy);
        }
        move |expr| copies[expr.0 as usize]
    }

    /// The tests and the actions that `exprs` mention, each in increasing order.
    pub fn symbols(&self, exprs: &[Expr]) -> (Vec<Var>, Vec<Action>) {
        let (mut seen, mut pending) = (rustc_hash::FxHashSet::default(), exprs.to_vec());
        let (mut tests, mut actions) = (Vec::new(), Vec::new());
        while let Some(next) = pending.pop() {
            match self.shape(next) {
                _ if !seen.insert(next) => {}
                Shape::Test(guard) => tests.extend(self.guards.tests(*guard)),
                Shape::Action(action) => actions.push(*action),
                shape => pending.extend(shape.operands()),
            }
        }
        tests.sort_unstable();
        tests.dedup();
        actions.sort_unstable();
        (tests, actions)
    }
}

impl Shape {
    pub fn operands(&self) -> &[Expr] {
        match self {
            Shape::Test(_) | Shape::Action(_) => &[],
            Shape::Product(operands) | Shape::Sum(operands) => operands,
            Shape::Star(body) => std::slice::from_ref(body),
        }
    }
}
