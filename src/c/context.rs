//! What is known of the configuration at some point, and what follows from it.

use rustc_hash::FxHashMap;

use super::Condition;
use super::witness::{StandingWitness, Witness};
use crate::logic::{Bdd, Bdds, Var};

/// Past this many steps a question stays open, which only keeps a branch that cannot be taken.
const STEPS: usize = 5_000;

/// With more facts than this, a question is only looked up among them.
const MOST_FACTS: usize = 256;

/// A stack of facts.
#[derive(Default)]
pub struct Context {
    facts: Vec<Condition>,
    solver: Option<Solver>,
    standing: StandingWitness,
    witness: Witness,
}

struct Solver {
    bdds: Bdds,
    variables: FxHashMap<u64, Var>,
    /// The conjunction of each prefix of the facts.
    prefixes: Vec<Bdd>,
}

impl Context {
    pub fn new(known: &Condition) -> Context {
        Context {
            facts: known.conjuncts().to_vec(),
            ..Context::default()
        }
    }

    /// Adds a fact, and returns the mark that [`Context::forget`] takes.
    pub fn assume(&mut self, fact: &Condition) -> usize {
        let mark = self.facts.len();
        self.facts.extend_from_slice(fact.conjuncts());
        mark
    }

    pub fn forget(&mut self, mark: usize) {
        self.facts.truncate(mark);
        self.standing.keep_facts(mark);
        if let Some(solver) = &mut self.solver {
            solver.prefixes.truncate(mark);
        }
    }

    pub fn condition(&self) -> Condition {
        Condition::all_of(self.facts.iter().cloned())
    }

    /// The truth of `question`, if the facts settle it. A fact always settles itself.
    pub fn decide(&mut self, question: &Condition) -> Option<bool> {
        if let Some(answer) = self.look_up(question) {
            return Some(answer);
        }
        if self.facts.len() > MOST_FACTS
            || is_literal(question) && self.facts.iter().all(is_literal)
        {
            return None;
        }
        let mut is_possible = |answer| {
            self.standing.exists(&self.facts, question, answer)
                || self.witness.exists(&self.facts, question, answer)
        };
        if is_possible(true) && is_possible(false) {
            return None;
        }
        let was_fresh = self.solver.is_none();
        let solver = self.solver.get_or_insert_with(Solver::new);
        let answer = solver.decide(&self.facts, question);
        if !solver.bdds.is_exhausted() {
            return answer;
        }
        self.solver = None;
        if was_fresh {
            None
        } else {
            self.decide(question)
        }
    }

    fn look_up(&self, question: &Condition) -> Option<bool> {
        match question {
            Condition::True => Some(true),
            Condition::False => Some(false),
            _ if self.facts.contains(question) => Some(true),
            _ if self.facts.iter().any(|fact| fact.opposes(question)) => Some(false),
            Condition::Not(inner) => self.look_up(inner).map(|answer| !answer),
            Condition::And(parts) => self.look_up_each(parts, false),
            Condition::Or(parts) => self.look_up_each(parts, true),
            Condition::Atom(_) => None,
        }
    }

    fn look_up_each(&self, parts: &[Condition], decisive: bool) -> Option<bool> {
        let mut answer = Some(!decisive);
        for part in parts {
            match self.look_up(part) {
                Some(value) if value == decisive => return Some(decisive),
                Some(_) => {}
                None => answer = None,
            }
        }
        answer
    }

    /// A condition that agrees with `condition` wherever the facts hold.
    pub fn simplify(&mut self, condition: &Condition) -> Condition {
        match self.decide(condition) {
            Some(value) => Condition::constant(value),
            None => self.without_facts(condition),
        }
    }

    pub fn without_facts(&self, condition: &Condition) -> Condition {
        let parts = condition.conjuncts().iter();
        Condition::all_of(parts.filter(|part| !self.facts.contains(part)).cloned())
    }
}

fn is_literal(condition: &Condition) -> bool {
    match condition {
        Condition::Not(inner) => is_literal(inner),
        other => matches!(other, Condition::Atom(_)),
    }
}

impl Solver {
    fn new() -> Solver {
        Solver {
            bdds: Bdds::new(STEPS),
            variables: FxHashMap::default(),
            prefixes: Vec::new(),
        }
    }

    fn decide(&mut self, facts: &[Condition], question: &Condition) -> Option<bool> {
        let mut known = self.prefixes.last().copied().unwrap_or(Bdd::TRUE);
        for fact in &facts[self.prefixes.len()..] {
            let fact = self.build(fact);
            known = self.bdds.and(known, fact);
            self.prefixes.push(known);
        }
        let question = self.build(question);
        match self.bdds.and(known, question) {
            Bdd::FALSE => Some(false),
            both => (both == known).then_some(true),
        }
    }

    fn build(&mut self, condition: &Condition) -> Bdd {
        match condition {
            Condition::True => Bdd::TRUE,
            Condition::False => Bdd::FALSE,
            Condition::Atom(atom) => {
                let next = Var(self.variables.len() as u32 + 1);
                self.bdds
                    .var(*self.variables.entry(atom.key).or_insert(next))
            }
            Condition::Not(inner) => !self.build(inner),
            Condition::And(parts) => self.conjoin(parts, true),
            Condition::Or(parts) => !self.conjoin(parts, false),
        }
    }

    fn conjoin(&mut self, parts: &[Condition], positive: bool) -> Bdd {
        parts.iter().fold(Bdd::TRUE, |all, part| {
            let part = self.build(part).signed(positive);
            self.bdds.and(all, part)
        })
    }
}
