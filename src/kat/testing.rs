//! Random expressions and hypotheses over two tests and three actions, for property tests.

use fastrand::Rng;

use super::{Action, Expr, Guard, Hypothesis, Kat};
use crate::logic::Var;

pub const TESTS: u32 = 2;
pub const ACTIONS: u32 = 3;

/// An expression as written, before the arena simplifies it.
#[derive(Clone, Debug)]
pub enum Syntax {
    /// The valuations where it holds, one bit each.
    Test(u8),
    Action(u32),
    Product(Box<[Syntax; 2]>),
    Sum(Box<[Syntax; 2]>),
    Star(Box<Syntax>),
}

impl Syntax {
    pub fn random(rng: &mut Rng, depth: u32) -> Syntax {
        let two = |rng: &mut Rng| Box::new([(); 2].map(|()| Syntax::random(rng, depth - 1)));
        match rng.u32(..if depth == 0 { 2 } else { 8 }) {
            0 => Syntax::Test(rng.u8(..16)),
            1 => Syntax::Action(rng.u32(..ACTIONS)),
            2..=4 => Syntax::Product(two(rng)),
            5 | 6 => Syntax::Sum(two(rng)),
            _ => Syntax::Star(Box::new(Syntax::random(rng, depth - 1))),
        }
    }

    pub fn build(&self, kat: &mut Kat) -> Expr {
        match self {
            Syntax::Test(bits) => {
                let chosen = (0..4).filter(|valuation| bits >> valuation & 1 == 1);
                let atoms: Vec<Guard> = chosen.map(|valuation| atom(kat, valuation)).collect();
                let guard = kat.guards.any(atoms);
                kat.test(guard)
            }
            Syntax::Action(action) => kat.action(Action(*action)),
            Syntax::Product(two) => {
                let factors = two.each_ref().map(|it| it.build(kat));
                kat.product(&factors)
            }
            Syntax::Sum(two) => {
                let terms = two.each_ref().map(|it| it.build(kat));
                kat.sum(&terms)
            }
            Syntax::Star(body) => {
                let body = body.build(kat);
                kat.star(body)
            }
        }
    }
}

/// The guard of one valuation, whose bit `i` is test `i`.
pub fn atom(kat: &mut Kat, valuation: u8) -> Guard {
    let literal = |test| {
        kat.guards
            .test(Var(test))
            .signed(valuation >> test & 1 == 1)
    };
    let literals: Vec<Guard> = (0..TESTS).map(literal).collect();
    kat.guards.all(literals)
}

pub fn random_hypothesis(rng: &mut Rng) -> Hypothesis {
    let [a, b] = [(); 2].map(|()| Action(rng.u32(..ACTIONS)));
    let [x, y] = [(); 2].map(|()| Var(rng.u32(..TESTS)));
    match rng.u32(..6) {
        0 => Hypothesis::Erase(a),
        1 => Hypothesis::Fix(x, rng.bool()),
        2 => Hypothesis::SameAction(a, b),
        3 => Hypothesis::SameTest(x, y, rng.bool()),
        _ => Hypothesis::Commute(a, x),
    }
}
