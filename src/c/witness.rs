//! Finds, in one pass, a configuration in which some conditions hold. It may miss one.
//!
//! Most questions about configurations are open, and two such witnesses show it without a solver.

use rustc_hash::FxHashMap;

use super::Condition;

#[derive(Default)]
pub struct Witness {
    values: FxHashMap<u64, bool>,
    trail: Vec<u64>,
}

/// A witness of the facts alone, which is kept from one question to the next.
#[derive(Default)]
pub struct StandingWitness {
    witness: Witness,
    /// The length of the trail ahead of each fact that holds.
    marks: Vec<usize>,
}

impl StandingWitness {
    /// As [`Witness::exists`]. It is quicker and misses more, as it takes back no choice.
    pub fn exists(&mut self, facts: &[Condition], question: &Condition, answer: bool) -> bool {
        while let Some(fact) = facts.get(self.marks.len()) {
            let mark = self.witness.trail.len();
            if !self.witness.make(fact, true, true) {
                self.witness.undo(mark);
                return false;
            }
            self.marks.push(mark);
        }
        let mark = self.witness.trail.len();
        let exists = self.witness.make(question, answer, true);
        self.witness.undo(mark);
        exists
    }

    pub fn keep_facts(&mut self, count: usize) {
        if let Some(&mark) = self.marks.get(count) {
            self.witness.undo(mark);
            self.marks.truncate(count);
        }
    }
}

impl Witness {
    /// Whether it finds a configuration with all the facts, and this answer to the question.
    pub fn exists(&mut self, facts: &[Condition], question: &Condition, answer: bool) -> bool {
        self.values.clear();
        self.trail.clear();
        // What is forced comes first, so that no free choice stands in its way.
        [false, true].into_iter().all(|may_choose| {
            self.make(question, answer, may_choose)
                && facts.iter().all(|fact| self.make(fact, true, may_choose))
        })
    }

    fn undo(&mut self, mark: usize) {
        for atom in self.trail.drain(mark..) {
            self.values.remove(&atom);
        }
    }

    fn make(&mut self, condition: &Condition, value: bool, may_choose: bool) -> bool {
        match (condition, value) {
            (Condition::True, _) => value,
            (Condition::False, _) => !value,
            (Condition::Not(inner), _) => self.make(inner, !value, may_choose),
            (Condition::Atom(atom), _) => {
                let choose = || {
                    self.trail.push(atom.key);
                    value
                };
                *self.values.entry(atom.key).or_insert_with(choose) == value
            }
            (Condition::And(parts), true) | (Condition::Or(parts), false) => {
                let passes = if may_choose {
                    &[false, true][..]
                } else {
                    &[false]
                };
                passes
                    .iter()
                    .all(|&may_choose| parts.iter().all(|part| self.make(part, value, may_choose)))
            }
            (Condition::And(parts) | Condition::Or(parts), _) => {
                !may_choose || self.make_one(parts, value)
            }
        }
    }

    fn make_one(&mut self, parts: &[Condition], value: bool) -> bool {
        let mark = self.trail.len();
        parts.iter().any(|part| {
            self.undo(mark);
            self.make(part, value, true)
        })
    }
}
