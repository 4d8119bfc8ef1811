//! Guards: Boolean formulas over the tests, shared by hash-consing.
//!
//! Building a guard solves nothing. When asked whether one can hold, the cheapest means answers:
//! its value on fixed sample valuations, then a decision diagram if it has few tests, then SAT.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::budget::{Budget, Spent};
use super::sat;
use crate::logic::{Bdd, Bdds, Var};

/// Up to this many tests, a decision diagram is cheaper than starting the SAT solver.
const FEW_TESTS: u32 = 8;
/// A longer conjunction stays one operand, or a chain of `else if`s would cost quadratic space.
const MAX_FLATTENED: usize = 32;
const DIAGRAM_STEPS: usize = 1 << 21;

/// A formula. The lowest bit negates. Different handles may still mean the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Guard(u32);

impl Guard {
    pub const FALSE: Guard = Guard(0);
    pub const TRUE: Guard = Guard(1);

    pub fn signed(self, positive: bool) -> Guard {
        if positive { self } else { !self }
    }

    /// Whether this is its [`Formula`], and not the negation.
    pub fn is_plain(self) -> bool {
        self.0 & 1 == 0
    }

    pub(super) fn index(self) -> usize {
        (self.0 >> 1) as usize
    }
}

impl std::ops::Not for Guard {
    type Output = Guard;

    fn not(self) -> Guard {
        Guard(self.0 ^ 1)
    }
}

type Operands = SmallVec<[Guard; 4]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Formula {
    False,
    Test(Var),
    /// Two or more operands, sorted.
    And(Operands),
}

/// A formula's value on 256 fixed valuations.
type Samples = [u64; 4];

struct Node {
    formula: Formula,
    samples: Samples,
    /// One bit for each test, modulo 64.
    tests: u64,
}

pub struct Guards {
    pub budget: Budget,
    nodes: Vec<Node>,
    unique: FxHashMap<Formula, Guard>,
    satisfiable: FxHashMap<Guard, bool>,
    bdds: Bdds,
    diagrams: FxHashMap<Guard, Bdd>,
    formulas: FxHashMap<Bdd, Guard>,
}

impl Guards {
    pub fn new(budget: usize) -> Self {
        let mut guards = Guards {
            budget: Budget::new(budget),
            nodes: Vec::new(),
            unique: FxHashMap::default(),
            satisfiable: FxHashMap::default(),
            bdds: Bdds::new(DIAGRAM_STEPS),
            diagrams: FxHashMap::default(),
            formulas: FxHashMap::default(),
        };
        guards.intern(Formula::False);
        guards
    }

    /// The formula of `guard`, or of its negation if it is not plain.
    pub fn formula(&self, guard: Guard) -> &Formula {
        &self.nodes[guard.index()].formula
    }

    fn samples(&self, guard: Guard) -> Samples {
        let samples = self.nodes[guard.index()].samples;
        samples.map(|word| if guard.is_plain() { word } else { !word })
    }

    fn intern(&mut self, formula: Formula) -> Guard {
        if let Some(&known) = self.unique.get(&formula) {
            return known;
        }
        let (samples, tests) = match &formula {
            Formula::False => ([0; 4], 0),
            Formula::Test(var) => (samples_of(*var), 1 << (var.0 % 64)),
            Formula::And(operands) => operands.iter().fold(([!0; 4], 0), |(all, tests), &it| {
                let samples = self.samples(it);
                let all = std::array::from_fn(|word| all[word] & samples[word]);
                (all, tests | self.nodes[it.index()].tests)
            }),
        };
        let guard = Guard((self.nodes.len() as u32) << 1);
        self.unique.insert(formula.clone(), guard);
        self.nodes.push(Node {
            formula,
            samples,
            tests,
        });
        guard
    }

    pub fn test(&mut self, var: Var) -> Guard {
        self.intern(Formula::Test(var))
    }

    pub fn and(&mut self, a: Guard, b: Guard) -> Guard {
        match (a, b) {
            (Guard::TRUE, other) | (other, Guard::TRUE) => other,
            _ => self.all([a, b]),
        }
    }

    pub fn or(&mut self, a: Guard, b: Guard) -> Guard {
        !self.and(!a, !b)
    }

    pub fn any(&mut self, guards: impl IntoIterator<Item = Guard>) -> Guard {
        !self.all(guards.into_iter().map(|guard| !guard))
    }

    pub fn all(&mut self, guards: impl IntoIterator<Item = Guard>) -> Guard {
        let mut operands = SmallVec::<[Guard; 16]>::new();
        for guard in guards {
            match self.formula(guard) {
                Formula::False if guard.is_plain() => return Guard::FALSE,
                Formula::False => {}
                Formula::And(inner) if guard.is_plain() && inner.len() <= MAX_FLATTENED => {
                    operands.extend_from_slice(inner);
                }
                _ => operands.push(guard),
            }
        }
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            [] => Guard::TRUE,
            [only] => only,
            _ if self.contradict(&operands) => Guard::FALSE,
            _ => self.intern(Formula::And(Operands::from_slice(&operands))),
        }
    }

    /// Whether one of the sorted operands is the negation of others.
    fn contradict(&self, operands: &[Guard]) -> bool {
        let is_there = |guard: &Guard| operands.binary_search(guard).is_ok();
        let denies_others = |&guard: &Guard| match self.formula(guard) {
            Formula::And(inner) => !guard.is_plain() && inner.iter().all(is_there),
            _ => false,
        };
        operands.windows(2).any(|two| two[0] == !two[1]) || operands.iter().any(denies_others)
    }

    fn has_few_tests(&self, guard: Guard) -> bool {
        self.nodes[guard.index()].tests.count_ones() <= FEW_TESTS
    }

    pub fn is_satisfiable(&mut self, guard: Guard) -> Result<bool, Spent> {
        if guard == Guard::FALSE || self.samples(guard) != [0; 4] {
            return Ok(guard != Guard::FALSE);
        }
        if let Some(&known) = self.satisfiable.get(&guard) {
            return Ok(known);
        }
        let diagram = self.has_few_tests(guard).then(|| self.diagram(guard));
        let answer = match diagram {
            Some(Ok(diagram)) => diagram != Bdd::FALSE,
            _ => sat::solve(self, guard)?,
        };
        self.satisfiable.insert(guard, answer);
        Ok(answer)
    }

    /// Whether `a` and `b` can hold together.
    pub fn meet(&mut self, a: Guard, b: Guard) -> Result<bool, Spent> {
        let both = self.and(a, b);
        self.is_satisfiable(both)
    }

    /// An equivalent guard that reads better: `a.b + a.!b` becomes `a`.
    pub fn simplified(&mut self, guard: Guard) -> Guard {
        match self.has_few_tests(guard).then(|| self.diagram(guard)) {
            Some(Ok(diagram)) => self.formula_of(diagram),
            _ => guard,
        }
    }

    /// What `guard` says of the tests `kept`. Equivalent results have the same handle.
    pub fn project(&mut self, guard: Guard, kept: &[Var]) -> Result<Guard, Spent> {
        let diagram = self.diagram(guard)?;
        let projected = self.bdds.exists(diagram, &|var| !kept.contains(&var));
        let projected = self.checked(projected)?;
        Ok(self.formula_of(projected))
    }

    fn checked(&self, diagram: Bdd) -> Result<Bdd, Spent> {
        (!self.bdds.is_exhausted()).then_some(diagram).ok_or(Spent)
    }

    fn diagram(&mut self, guard: Guard) -> Result<Bdd, Spent> {
        let plain = guard.signed(guard.is_plain());
        if let Some(known) = self.diagrams.get(&plain) {
            return Ok(known.signed(guard.is_plain()));
        }
        let diagram = match self.formula(guard).clone() {
            Formula::False => Bdd::FALSE,
            Formula::Test(var) => self.bdds.var(var),
            Formula::And(operands) => operands.into_iter().try_fold(Bdd::TRUE, |all, it| {
                let operand = self.diagram(it)?;
                Ok(self.bdds.and(all, operand))
            })?,
        };
        self.diagrams.insert(plain, self.checked(diagram)?);
        Ok(diagram.signed(guard.is_plain()))
    }

    fn formula_of(&mut self, diagram: Bdd) -> Guard {
        let bdds = std::mem::replace(&mut self.bdds, Bdds::new(0));
        let mut done = std::mem::take(&mut self.formulas);
        let guard = self.import(&bdds, diagram, &mut done);
        (self.bdds, self.formulas) = (bdds, done);
        guard
    }

    /// The guard for a diagram of another arena. `done` carries results from call to call.
    pub fn import(&mut self, bdds: &Bdds, diagram: Bdd, done: &mut FxHashMap<Bdd, Guard>) -> Guard {
        let Some((var, low, high)) = bdds.branch(diagram) else {
            return Guard::TRUE.signed(diagram == Bdd::TRUE);
        };
        if let Some(&known) = done.get(&diagram) {
            return known;
        }
        let test = self.test(var);
        let guard = match (self.import(bdds, low, done), self.import(bdds, high, done)) {
            (Guard::TRUE, high) => self.or(!test, high),
            (low, Guard::TRUE) => self.or(test, low),
            (low, high) => {
                let (low, high) = (self.and(!test, low), self.and(test, high));
                self.or(low, high)
            }
        };
        done.insert(diagram, guard);
        guard
    }

    /// `guard` with each test replaced. `done` carries results from call to call.
    pub fn substitute(
        &mut self,
        guard: Guard,
        image: &impl Fn(&mut Guards, Var) -> Guard,
        done: &mut FxHashMap<Guard, Guard>,
    ) -> Guard {
        if let Some(&known) = done.get(&guard) {
            return known;
        }
        let result = match self.formula(guard).clone() {
            Formula::False => Guard::FALSE,
            Formula::Test(var) => image(self, var),
            Formula::And(mut operands) => {
                for operand in &mut operands {
                    *operand = self.substitute(*operand, image, done);
                }
                self.all(operands)
            }
        };
        done.insert(guard, result.signed(guard.is_plain()));
        result.signed(guard.is_plain())
    }

    /// Copies every guard of `other` under new names for its tests, and gives the way to the copies.
    pub fn absorb(&mut self, other: &Guards, tests: &[Var]) -> impl Fn(Guard) -> Guard + use<> {
        let find = |copies: &[Guard], guard: Guard| copies[guard.index()].signed(guard.is_plain());
        let mut copies = Vec::with_capacity(other.nodes.len());
        for node in &other.nodes {
            copies.push(match &node.formula {
                Formula::False => Guard::FALSE,
                Formula::Test(var) => self.test(tests[var.0 as usize]),
                Formula::And(operands) => self.all(operands.iter().map(|&it| find(&copies, it))),
            });
        }
        move |guard| find(&copies, guard)
    }

    /// The tests that `guard` mentions, in increasing order.
    pub fn tests(&self, guard: Guard) -> Vec<Var> {
        let (mut seen, mut pending) = (rustc_hash::FxHashSet::default(), vec![guard]);
        let mut tests = Vec::new();
        while let Some(next) = pending.pop() {
            match self.formula(next) {
                _ if !seen.insert(next.index()) => {}
                Formula::False => {}
                Formula::Test(var) => tests.push(*var),
                Formula::And(operands) => pending.extend(operands),
            }
        }
        tests.sort_unstable();
        tests
    }
}

/// Well-mixed bits (SplitMix64) that depend on the test alone.
fn samples_of(var: Var) -> Samples {
    std::array::from_fn(|word| {
        let mut bits = (u64::from(var.0) * 4 + word as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    })
}
