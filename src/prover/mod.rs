//! Decides which paths can run and which values can differ.
//!
//! A path condition is a BDD over atoms: comparisons of terms, and preprocessor conditions. Every
//! answer errs one way: "possible" may be wrong, and "impossible" never is.

mod linear;
mod search;
mod strings;
mod theory;

use rustc_hash::FxHashMap;

use crate::logic::{Bdd, Bdds, Var};
use crate::value::{Op, Shape, Term, Terms};

/// A test of a merged value becomes a case split if it has at most this many cases.
const MOST_CASES: usize = 128;

/// What one case split costs, in steps of the BDD.
const SPLIT_COST: usize = 16;

/// A test stays one atom if joining its cases takes more steps of the BDD than this.
const LARGEST_SPLIT: usize = 20_000;

pub struct Prover {
    pub terms: Terms,
    pub bdds: Bdds,
    /// The predicate of each variable.
    atoms: Vec<Term>,
    guards: FxHashMap<Term, Bdd>,
    cases: FxHashMap<Term, Cases>,
    differences: FxHashMap<(Term, Term), Bdd>,
    search: search::Memory,
}

#[derive(Clone, Copy)]
struct Cases {
    count: usize,
    /// A choice, in an arithmetic position, that is a constant in some case.
    split: Option<Term>,
}

impl Prover {
    pub fn new(terms: Terms, budget: usize) -> Self {
        Prover {
            terms,
            bdds: Bdds::new(budget),
            atoms: Vec::new(),
            guards: FxHashMap::default(),
            cases: FxHashMap::default(),
            differences: FxHashMap::default(),
            search: search::Memory::new(budget),
        }
    }

    pub fn atoms(&self) -> &[Term] {
        &self.atoms
    }

    pub fn atom(&self, var: Var) -> Term {
        self.atoms[var.0 as usize]
    }

    /// Puts later atoms above all earlier ones, so that testing them rebuilds no condition.
    pub fn start_new_block(&mut self) {
        let length = self.atoms.len().next_multiple_of(Bdds::BLOCK as usize);
        self.atoms.resize(length, self.terms.int(0));
    }

    /// Where the term is not zero.
    pub fn guard(&mut self, term: Term) -> Bdd {
        if let Some(&known) = self.guards.get(&term) {
            return known;
        }
        let predicate = self.terms.nonzero(term);
        let guard = match self.terms.application(predicate) {
            None => Bdd::constant(self.terms.constant(predicate) != Some(0)),
            Some((Op::Not, &[negated])) => !self.guard(negated),
            _ if predicate != term => self.guard(predicate),
            _ => self.decomposed(predicate).unwrap_or_else(|| {
                self.atoms.push(predicate);
                self.bdds.var(Var(self.atoms.len() as u32 - 1))
            }),
        };
        self.guards.insert(term, guard);
        guard
    }

    /// The guard of a comparison that is a Boolean combination of simpler ones.
    fn decomposed(&mut self, predicate: Term) -> Option<Bdd> {
        let (op, &[subject, bound]) = self.terms.application(predicate)? else {
            return None;
        };
        if let Some((combine @ (Op::And | Op::Or | Op::Xor), parts)) =
            self.terms.application(subject)
            && (op, self.terms.constant(bound)) == (Op::Equals, Some(0))
            && parts
                .iter()
                .all(|&part| self.terms.range(part).is_boolean())
        {
            let guards: Vec<Bdd> = self
                .terms
                .operands(subject)
                .into_iter()
                .map(|part| self.guard(part))
                .collect();
            let join = |left, right| match combine {
                Op::And => self.bdds.and(left, right),
                Op::Or => self.bdds.or(left, right),
                _ => self.bdds.ite(left, !right, right),
            };
            return guards.into_iter().reduce(join).map(|holds| !holds);
        }
        let cases = self.cases(subject);
        let choice = cases
            .split
            .filter(|_| cases.count <= MOST_CASES && self.search.spend(SPLIT_COST))?;
        let &Shape::Choice(test, then, otherwise) = self.terms.shape(choice) else {
            return None;
        };
        let [then, otherwise] = [then, otherwise].map(|arm| {
            let case = self.replace_operand(predicate, &mut FxHashMap::from_iter([(choice, arm)]));
            self.guard(case)
        });
        self.bdds.ite_within(test, then, otherwise, LARGEST_SPLIT)
    }

    /// Whether the term computes on its operands, as opposed to naming something by them.
    fn is_arithmetic(&self, term: Term) -> bool {
        matches!(
            self.terms.shape(term),
            Shape::Sum(..)
                | Shape::Apply(
                    Op::Equals
                        | Op::AtMost
                        | Op::And
                        | Op::Or
                        | Op::Xor
                        | Op::Shr
                        | Op::Probe(_)
                        | Op::Convert(..),
                    _
                )
        )
    }

    fn replace_operand(&mut self, term: Term, done: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&known) = done.get(&term) {
            return known;
        }
        if !self.terms.has_choice(term) || !self.is_arithmetic(term) {
            return term;
        }
        self.search.spend(4);
        let operands: Vec<Term> = self
            .terms
            .operands(term)
            .into_iter()
            .map(|operand| self.replace_operand(operand, done))
            .collect();
        let result = self.terms.rebuild(term, &operands);
        done.insert(term, result);
        result
    }

    fn cases(&mut self, term: Term) -> Cases {
        let whole = Cases {
            count: 1,
            split: None,
        };
        if !self.terms.has_choice(term) {
            return whole;
        }
        if let Some(&known) = self.cases.get(&term) {
            return known;
        }
        let cases = match *self.terms.shape(term) {
            Shape::Choice(_, then, otherwise) => {
                let arms = [then, otherwise]
                    .map(|arm| (self.cases(arm), self.terms.constant(arm).is_some()));
                let has_constant = arms
                    .iter()
                    .any(|(cases, is_constant)| *is_constant || cases.split.is_some());
                Cases {
                    count: arms[0].0.count.saturating_add(arms[1].0.count),
                    split: has_constant.then_some(term),
                }
            }
            _ if self.is_arithmetic(term) => {
                self.terms
                    .operands(term)
                    .into_iter()
                    .fold(whole, |all, operand| {
                        let own = self.cases(operand);
                        Cases {
                            count: all.count.saturating_mul(own.count),
                            split: all.split.or(own.split),
                        }
                    })
            }
            _ => whole,
        };
        self.cases.insert(term, cases);
        cases
    }

    /// The value without the outermost choices that the path decides.
    pub fn chosen(&mut self, mut value: Term, path: Bdd) -> Term {
        while let Shape::Choice(test, then, otherwise) = *self.terms.shape(value) {
            value = match [test, !test].map(|it| self.bdds.overlap(path, it)) {
                [true, false] => then,
                [false, true] => otherwise,
                _ => break,
            };
        }
        value
    }

    /// The 0 or 1 of a predicate, in the form that an `if` would have given it.
    pub fn as_value(&mut self, predicate: Term) -> Term {
        let (guard, one, zero) = (self.guard(predicate), self.terms.int(1), self.terms.int(0));
        self.terms.choice(guard, one, zero)
    }

    /// A part of `path` outside which the two values are equal.
    pub fn where_unequal(&mut self, path: Bdd, left: Term, right: Term) -> Bdd {
        let unlike = self.where_unlike(left, right);
        let region = self.bdds.and(path, unlike);
        if region == Bdd::FALSE {
            return region;
        }
        let equal = self.terms.equals(left, right);
        let unequal = !self.guard(equal);
        if self.is_possible(region) && self.is_possible_given(region, unequal) {
            region
        } else {
            Bdd::FALSE
        }
    }

    /// Where the two terms, with their choices made, are not spelled alike.
    fn where_unlike(&mut self, left: Term, right: Term) -> Bdd {
        let (first, last) = (left.min(right), left.max(right));
        if first == last || !(self.terms.has_choice(first) || self.terms.has_choice(last)) {
            return Bdd::constant(first != last);
        }
        if let Some(&known) = self.differences.get(&(first, last)) {
            return known;
        }
        if !self.search.spend(8) {
            return Bdd::TRUE;
        }
        let unlike = match (self.terms.shape(first), self.terms.shape(last)) {
            (_, &Shape::Choice(test, ..)) | (&Shape::Choice(test, ..), _) => {
                let [then, otherwise] = [test, !test].map(|arm| {
                    self.where_unlike(self.terms.arm(first, arm), self.terms.arm(last, arm))
                });
                self.bdds.ite(test, then, otherwise)
            }
            (a, b) if are_same_operation(a, b) => {
                let pairs = self
                    .terms
                    .operands(first)
                    .into_iter()
                    .zip(self.terms.operands(last));
                pairs.fold(Bdd::FALSE, |any, (a, b)| {
                    let own = if any == Bdd::TRUE {
                        any
                    } else {
                        self.where_unlike(a, b)
                    };
                    self.bdds.or(any, own)
                })
            }
            _ => Bdd::TRUE,
        };
        self.differences.insert((first, last), unlike);
        unlike
    }

    /// Whether the term is fixed by the arguments and the configuration.
    pub fn is_known_on_entry(&self, term: Term) -> bool {
        let is_pure = |term| match self.terms.shape(term) {
            Shape::Apply(op, _) => {
                matches!(
                    op,
                    Op::Argument(..)
                        | Op::Config(..)
                        | Op::Mul(_)
                        | Op::Div
                        | Op::Rem
                        | Op::Shl(_)
                        | Op::Not
                ) || self.is_arithmetic(term)
            }
            Shape::Choice(guard, ..) => self.bdds.support(*guard).into_iter().all(|var| {
                !self.terms.has_choice(self.atom(var)) && self.is_known_on_entry(self.atom(var))
            }),
            Shape::Int(_) | Shape::Sum(..) => true,
        };
        self.terms.subterms(term, is_pure).into_iter().all(is_pure)
    }
}

fn are_same_operation(a: &Shape, b: &Shape) -> bool {
    match (a, b) {
        (Shape::Apply(a, a_args), Shape::Apply(b, b_args)) => {
            a == b && a_args.len() == b_args.len()
        }
        (Shape::Sum(a_wrap, a), Shape::Sum(b_wrap, b)) => {
            (a_wrap, a.constant) == (b_wrap, b.constant)
                && a.parts
                    .iter()
                    .map(|part| part.1)
                    .eq(b.parts.iter().map(|part| part.1))
        }
        _ => false,
    }
}
