//! Satisfiability: takes one path through the BDD, asks the theory, and learns from a conflict.

use rustc_hash::FxHashMap;

use super::{Prover, theory};
use crate::logic::{Bdd, Var};
use crate::value::{Args, Op, Shape, Term, TermTable};

/// After this many conflicts a condition is taken to be possible.
const MOST_CONFLICTS: usize = 400;

/// What a question to the theory costs before any reasoning, in steps of the BDD.
const THEORY_COST: usize = 16;

pub struct Memory {
    answers: FxHashMap<(Bdd, Option<Bdd>), bool>,
    refuted: FxHashMap<Vec<Term>, bool>,
    /// Kept between questions, for the sake of their memory.
    model: Model,
    owners: TermTable<u32>,
    /// With none left, everything is possible.
    fuel: usize,
}

impl Memory {
    pub fn new(fuel: usize) -> Self {
        Memory {
            answers: FxHashMap::default(),
            refuted: FxHashMap::default(),
            model: Model::default(),
            owners: TermTable::default(),
            fuel,
        }
    }

    pub fn spend(&mut self, work: usize) -> bool {
        self.fuel = self.fuel.saturating_sub(work);
        self.fuel > 0
    }
}

#[derive(Default)]
struct Model {
    /// By variable.
    values: Vec<Option<bool>>,
    order: Vec<Var>,
    /// What each term with choices comes to.
    resolved: TermTable<Term>,
    /// Where it comes to that, once somebody has asked.
    given: TermTable<Bdd>,
}

impl Model {
    fn clear(&mut self) {
        for var in self.order.drain(..) {
            self.values[var.0 as usize] = None;
        }
        self.resolved.clear();
        self.given.clear();
    }

    fn value(&mut self, var: Var, default: bool) -> bool {
        let index = var.0 as usize;
        if index >= self.values.len() {
            self.values.resize(2 * index + 1, None);
        }
        *self.values[index].get_or_insert_with(|| {
            self.order.push(var);
            default
        })
    }
}

/// A predicate that holds in a model.
#[derive(Clone, Copy)]
struct Fact {
    var: Var,
    holds: bool,
    /// It has no choices.
    predicate: Term,
}

impl Prover {
    /// Falls as work is done.
    pub fn fuel(&self) -> usize {
        self.bdds.fuel().saturating_add(self.search.fuel)
    }

    /// Sets aside all fuel beyond `most`, and gives it to [`Self::release`] later.
    pub fn withhold(&mut self, most: usize) -> [usize; 2] {
        let spare = [self.bdds.fuel(), self.search.fuel].map(|fuel| fuel.saturating_sub(most));
        self.bdds.set_fuel(self.bdds.fuel() - spare[0]);
        self.search.fuel -= spare[1];
        spare
    }

    pub fn release(&mut self, spare: [usize; 2]) {
        self.bdds.set_fuel(self.bdds.fuel() + spare[0]);
        self.search.fuel += spare[1];
    }

    pub fn is_exhausted(&self) -> bool {
        self.bdds.is_exhausted() || self.search.fuel == 0
    }

    pub fn is_possible(&mut self, condition: Bdd) -> bool {
        self.solve(condition, None)
    }

    /// Looks only at what bears on `extra`, as `known` is taken to be possible.
    pub fn is_possible_given(&mut self, known: Bdd, extra: Bdd) -> bool {
        let both = self.bdds.and(known, extra);
        both != Bdd::FALSE && (both == known || self.solve(both, Some(extra)))
    }

    fn solve(&mut self, condition: Bdd, focus: Option<Bdd>) -> bool {
        if let Some(&known) = self.search.answers.get(&(condition, focus)) {
            return known;
        }
        let (mut rest, wanted) = (condition, focus.map(|it| self.bdds.support(it)));
        let mut model = std::mem::take(&mut self.search.model);
        for _ in 0..MOST_CONFLICTS {
            if rest.is_constant() {
                break;
            }
            model.clear();
            let facts = self.facts(rest, &mut model);
            let Some(conflict) = self.conflict(&facts, wanted.as_deref(), &mut model) else {
                break;
            };
            rest = self.bdds.and(rest, !conflict);
        }
        self.search.model = model;
        self.search
            .answers
            .insert((condition, focus), rest != Bdd::FALSE);
        rest != Bdd::FALSE
    }

    /// The facts of one model of a condition that is not false.
    fn facts(&mut self, mut condition: Bdd, model: &mut Model) -> Vec<Fact> {
        while let Some((var, low, high)) = self.bdds.branch(condition) {
            condition = if model.value(var, low == Bdd::FALSE) {
                high
            } else {
                low
            };
        }
        let mut facts = Vec::with_capacity(model.order.len());
        while let Some(&var) = model.order.get(facts.len()) {
            let (holds, atom) = (model.value(var, false), self.resolve(self.atom(var), model));
            let predicate = if holds { atom } else { self.terms.not(atom) };
            facts.push(Fact {
                var,
                holds,
                predicate,
            });
        }
        facts
    }

    /// The guard of the arm that the model takes, and that arm, if the term is a choice.
    fn taken(&self, term: Term, model: &mut Model) -> Option<(Bdd, Term)> {
        let Shape::Choice(guard, then, otherwise) = *self.terms.shape(term) else {
            return None;
        };
        let mut outcome = guard;
        while let Some((var, low, high)) = self.bdds.branch(outcome) {
            outcome = if model.value(var, false) { high } else { low };
        }
        Some(match outcome {
            Bdd::TRUE => (guard, then),
            _ => (!guard, otherwise),
        })
    }

    /// The term with its choices made.
    fn resolve(&mut self, term: Term, model: &mut Model) -> Term {
        if !self.terms.has_choice(term) {
            return term;
        }
        if let Some(known) = model.resolved.get(term) {
            return known;
        }
        let resolved = match self.taken(term, model) {
            Some((_, arm)) => self.resolve(arm, model),
            None => {
                let mut operands = self.terms.operands(term);
                for operand in &mut operands {
                    *operand = self.resolve(*operand, model);
                }
                self.terms.rebuild(term, &operands)
            }
        };
        model.resolved.insert(term, resolved);
        resolved
    }

    /// Where the term makes the choices that it makes in the model.
    fn given(&mut self, term: Term, model: &mut Model) -> Bdd {
        if !self.terms.has_choice(term) {
            return Bdd::TRUE;
        }
        if let Some(known) = model.given.get(term) {
            return known;
        }
        let (own, parts) = match self.taken(term, model) {
            Some((guard, arm)) => (guard, Args::from_slice(&[arm])),
            None => (Bdd::TRUE, self.terms.operands(term)),
        };
        let given = parts.into_iter().fold(own, |all, part| {
            let part = self.given(part, model);
            self.bdds.and(all, part)
        });
        model.given.insert(term, given);
        given
    }

    /// A condition that the model meets and that no values can, if the theory finds one.
    fn conflict(
        &mut self,
        facts: &[Fact],
        wanted: Option<&[Var]>,
        model: &mut Model,
    ) -> Option<Bdd> {
        self.search
            .spend(facts.len() + model.resolved.count() / 4)
            .then_some(())?;
        let leaders = self.leaders(facts);
        let mut is_relevant = vec![wanted.is_none(); facts.len()];
        if let Some(wanted) = wanted {
            // A fact that chooses between values bears on the tests that make the choice.
            let mut vars = wanted.to_vec();
            for fact in facts
                .iter()
                .filter(|it| wanted.binary_search(&it.var).is_ok())
            {
                let given = self.given(self.atom(fact.var), model);
                vars.extend(self.bdds.support(given));
            }
            vars.sort_unstable();
            for (fact, &leader) in facts.iter().zip(&leaders) {
                is_relevant[leader] |= vars.binary_search(&fact.var).is_ok();
            }
        }
        let mut order = Vec::from_iter((0..facts.len()).filter(|&at| is_relevant[leaders[at]]));
        order.sort_by_key(|&at| leaders[at]);
        let groups = order.chunk_by(|&a, &b| leaders[a] == leaders[b]);
        let mut groups = groups.map(|it| Vec::from_iter(it.iter().map(|&at| facts[at])));
        let group = groups.find(|group| self.is_refuted(group))?;
        let core = self.core(&[], &group, false);
        Some(core.into_iter().fold(Bdd::TRUE, |all, fact| {
            let literal = self.bdds.var(fact.var).signed(fact.holds);
            let given = self.given(self.atom(fact.var), model);
            let own = self.bdds.and(literal, given);
            self.bdds.and(all, own)
        }))
    }

    /// Splits the facts into groups that share no unknown, and gives each the first of its group.
    fn leaders(&mut self, facts: &[Fact]) -> Vec<usize> {
        fn leader(leaders: &mut [usize], mut index: usize) -> usize {
            while leaders[index] != index {
                leaders[index] = leaders[leaders[index]];
                index = leaders[index];
            }
            index
        }
        let (mut leaders, owners) = (Vec::from_iter(0..facts.len()), &mut self.search.owners);
        owners.clear();
        let mut pending = Vec::with_capacity(16);
        for (index, fact) in facts.iter().enumerate() {
            pending.push(fact.predicate);
            while let Some(term) = pending.pop() {
                let shape = self.terms.shape(term);
                if matches!(shape, Shape::Int(_) | Shape::Apply(Op::Store(_), _)) {
                    continue;
                }
                match (owners.insert(term, index as u32), shape) {
                    (Some(owner), _) => {
                        let [a, b] = [owner as usize, index].map(|it| leader(&mut leaders, it));
                        leaders[a.max(b)] = a.min(b);
                    }
                    // Loads do not bear on each other for being from one state of memory.
                    (None, Shape::Apply(Op::Load(_), args)) => pending.push(args[0]),
                    (None, _) => shape.each_operand(|it| pending.push(it)),
                }
            }
        }
        // A leader comes before its followers.
        for index in 0..leaders.len() {
            leaders[index] = leaders[leaders[index]];
        }
        leaders
    }

    fn is_refuted(&mut self, facts: &[Fact]) -> bool {
        let mut predicates: Vec<Term> = facts.iter().map(|fact| fact.predicate).collect();
        predicates.sort_unstable();
        if let Some(&known) = self.search.refuted.get(&predicates) {
            return known;
        }
        let mut steps = 0;
        let is_refuted = self.search.spend(THEORY_COST + 4 * predicates.len())
            && theory::refutes(&mut self.terms, predicates.clone(), &mut steps);
        self.search.spend(steps);
        self.search.refuted.insert(predicates, is_refuted);
        is_refuted
    }

    /// Few of the candidates that are refuted together with `kept` (Junker's QuickXplain).
    fn core(&mut self, kept: &[Fact], candidates: &[Fact], has_grown: bool) -> Vec<Fact> {
        if has_grown && self.is_refuted(kept) {
            return Vec::new();
        }
        if candidates.len() == 1 {
            return candidates.to_vec();
        }
        let (first, second) = candidates.split_at(candidates.len() / 2);
        let of_second = self.core(&[kept, first].concat(), second, true);
        let of_first = self.core(&[kept, &of_second].concat(), first, !of_second.is_empty());
        [of_first, of_second].concat()
    }
}
