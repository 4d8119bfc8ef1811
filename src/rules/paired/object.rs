//! What an acquisition is about, and how to know it again in later terms.

use rustc_hash::FxHashMap;

use crate::logic::Bdd;
use crate::prover::Prover;
use crate::value::{Op, PURE_CALL, Root, Shape, Term, Terms};

/// How an opening call relates to its object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// `p = malloc(n)`
    Result,
    /// `asprintf(&p, …)`, by the argument's position.
    Output(usize),
    /// `lock(&m)`, by the argument's position.
    Argument(usize),
    /// `lock()`
    Global,
}

impl Form {
    /// Whether the call makes the object, so that no one else has a pointer to it.
    pub fn is_made(self) -> bool {
        matches!(self, Form::Result | Form::Output(_))
    }
}

#[derive(Clone, Default)]
pub struct Object {
    pub values: Vec<Term>,
    /// The addresses in the function's own variables where it has been put, and on which paths.
    pub homes: Vec<(Term, Bdd)>,
}

/// Without the conversions and the macros from outside that it has passed through.
pub fn plain(terms: &Terms, term: Term) -> Term {
    match terms.application(term) {
        Some((Op::Convert(..) | Op::Probe(_) | Op::Output(..), &[.., inner])) => {
            plain(terms, inner)
        }
        Some((Op::Opaque(name, _), &[.., inner])) if terms.text(name) == "lvalue" => {
            plain(terms, inner)
        }
        _ => match terms.shape(term) {
            Shape::Sum(_, sum) if sum.constant == 0 && matches!(*sum.parts, [(_, 1)]) => {
                plain(terms, sum.parts[0].0)
            }
            _ => term,
        },
    }
}

/// Compares expressions as a reader does, who takes `c->mu` for the same lock after a call.
#[derive(Default)]
pub struct Likeness {
    /// Each address that the function has written so far, and the value.
    pub stores: Vec<(Term, Term)>,
    known: FxHashMap<(Term, Term), Bdd>,
}

impl Likeness {
    pub fn where_same(&mut self, prover: &mut Prover, a: Term, b: Term) -> Bdd {
        let (a, b) = (plain(&prover.terms, a), plain(&prover.terms, b));
        if a == b {
            return Bdd::TRUE;
        }
        if let Some(&known) = self.known.get(&(a, b)) {
            return known;
        }
        self.known.insert((a, b), Bdd::FALSE);
        let mut same = self.by_parts(prover, a, b);
        for (load, value) in [(a, b), (b, a)] {
            let Some((Op::Load(_), &[address, _])) = prover.terms.application(load) else {
                continue;
            };
            for (target, _) in self.stores.clone().into_iter().filter(|it| it.1 == value) {
                let was_stored = self.where_same(prover, address, target);
                same = prover.bdds.or(same, was_stored);
            }
        }
        self.known.insert((a, b), same);
        same
    }

    fn by_parts(&mut self, prover: &mut Prover, a: Term, b: Term) -> Bdd {
        let terms = &prover.terms;
        let count = match (terms.shape(a), terms.shape(b)) {
            (&Shape::Choice(guard, ..), _) | (_, &Shape::Choice(guard, ..)) => {
                let [then, otherwise] = [guard, !guard].map(|arm| {
                    let (a, b) = (prover.terms.arm(a, arm), prover.terms.arm(b, arm));
                    self.where_same(prover, a, b)
                });
                return prover.bdds.ite(guard, then, otherwise);
            }
            (Shape::Apply(Op::Load(_), _), Shape::Apply(Op::Load(_), _)) => 1,
            // The struct may have been renamed.
            (Shape::Apply(Op::Field(x), _), Shape::Apply(Op::Field(y), _)) if x.name == y.name => 1,
            (Shape::Apply(x, xs), Shape::Apply(y, ys)) if (x, xs.len()) == (y, ys.len()) => {
                xs.len()
            }
            (Shape::Sum(_, x), Shape::Sum(_, y))
                if x.constant == y.constant && x.parts.len() == y.parts.len() =>
            {
                return self.in_any_order(prover, [x.parts.to_vec(), y.parts.to_vec()]);
            }
            _ => return Bdd::FALSE,
        };
        let pairs = terms.operands(a).into_iter().zip(terms.operands(b));
        pairs.take(count).fold(Bdd::TRUE, |all, (a, b)| {
            let same = self.where_same(prover, a, b);
            prover.bdds.and(all, same)
        })
    }

    fn in_any_order(&mut self, prover: &mut Prover, [xs, ys]: [Vec<(Term, i128)>; 2]) -> Bdd {
        xs.into_iter().fold(Bdd::TRUE, |all, (x, factor)| {
            let candidates = ys.iter().filter(|y| y.1 == factor);
            let any = candidates.fold(Bdd::FALSE, |any, y| {
                let same = self.where_same(prover, x, y.0);
                prover.bdds.or(any, same)
            });
            prover.bdds.and(all, any)
        })
    }
}

/// How near a term is to an object. Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Nearness {
    Is,
    /// It points into the object, or is a struct that holds it.
    Carries,
    /// It points to a variable that holds the object.
    Reaches,
}

impl Object {
    pub fn where_near(&self, prover: &mut Prover, term: Term, nearness: Nearness) -> Bdd {
        self.near(prover, term, nearness, &mut FxHashMap::default())
    }

    fn near(
        &self,
        prover: &mut Prover,
        term: Term,
        nearness: Nearness,
        done: &mut FxHashMap<Term, Bdd>,
    ) -> Bdd {
        let terms = &prover.terms;
        let term = plain(terms, term);
        if self.values.contains(&term) {
            return Bdd::TRUE;
        }
        let homes = self
            .homes
            .iter()
            .filter(|it| is_home(terms, term, it.0, nearness));
        let at_home = homes.fold(Bdd::FALSE, |any, it| prover.bdds.or(any, it.1));
        if at_home != Bdd::FALSE {
            return at_home;
        }
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let parts = match terms.shape(term) {
            &Shape::Choice(guard, then, otherwise) => {
                let [then, otherwise] =
                    [then, otherwise].map(|it| self.near(prover, it, nearness, done));
                let near = prover.bdds.ite(guard, then, otherwise);
                done.insert(term, near);
                return near;
            }
            _ if nearness == Nearness::Is => Vec::new(),
            Shape::Sum(_, sum) if sum.parts.iter().all(|part| part.1 > 0) => {
                let pointers = sum.parts.iter().filter(|part| part.1 == 1);
                pointers.map(|part| part.0).collect()
            }
            Shape::Apply(Op::Opaque(name, _), _) if terms.text(*name) == PURE_CALL => Vec::new(),
            Shape::Apply(Op::Field(_) | Op::With(_) | Op::And | Op::Or | Op::Opaque(..), parts) => {
                parts.to_vec()
            }
            _ => Vec::new(),
        };
        let near = parts.into_iter().fold(Bdd::FALSE, |any, part| {
            let near = self.near(prover, part, nearness, done);
            prover.bdds.or(any, near)
        });
        done.insert(term, near);
        near
    }

    /// Whether the term reads some element of an array in which the object has been put.
    pub fn may_be_element(&self, terms: &Terms, term: Term) -> bool {
        let Some((Op::Load(_), &[address, _])) = terms.application(plain(terms, term)) else {
            return false;
        };
        let is_same_array = |&(home, _): &(Term, Bdd)| terms.root(home) == terms.root(address);
        variable(terms, address).is_none() && self.homes.iter().any(is_same_array)
    }
}

/// The function's own variable, if the address is that of one or of its member.
pub fn variable(terms: &Terms, address: Term) -> Option<Term> {
    let base = terms.base(address);
    matches!(terms.op(base), Some(Op::Address(Root::Object(_), _))).then_some(base)
}

fn is_home(terms: &Terms, term: Term, home: Term, nearness: Nearness) -> bool {
    let holds = |outer: Term| {
        let (outer, home) = (terms.split_fields(outer), terms.split_fields(home));
        outer.0 == home.0 && home.1.starts_with(&outer.1)
    };
    match terms.application(term) {
        Some((Op::Load(_), &[address, _])) if nearness == Nearness::Is => address == home,
        Some((Op::Load(_), &[address, _])) => holds(address),
        _ => nearness == Nearness::Reaches && holds(term),
    }
}
