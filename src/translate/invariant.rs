//! The guess of what holds at every turn of a loop, and its weakening.
//!
//! A local either keeps its value or varies. Those that vary fall into classes whose members are
//! equal, or a constant apart.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Walk;
use super::forget::Forgets;
use super::state::State;
use crate::logic::Bdd;
use crate::value::{IntType, Local, Op, Term};

/// Past this many classes, a local joins one only if it has the very same value. To ask the prover
/// about every pair would cost the square of their number.
const MOST_CLASSES_ASKED: usize = 96;

/// What the walk has learnt about one pair of positions. It only ever weakens.
#[derive(Default)]
pub struct Knowledge {
    pub varying: BTreeSet<Local>,
    pub memory_varies: bool,
    /// Locals of different colours are never in one class.
    pub colours: FxHashMap<Local, u32>,
    /// Predicates over the locals that may hold, or may fail, at every turn.
    pub candidates: Vec<Term>,
    pub allows_offsets: bool,
}

#[derive(Clone)]
pub struct Invariant {
    fixed: Vec<(Local, Term)>,
    memory: Option<Term>,
    /// Each member with its distance from the first.
    classes: Vec<Vec<(Local, i128)>>,
    facts: Vec<(Term, bool)>,
}

impl Walk<'_> {
    pub(super) fn domain(&self, local: Local) -> IntType {
        self.program.variables[local.0 as usize].domain
    }

    /// The guess, and the most general state that meets it.
    pub(super) fn widen(&mut self, entry: &State, knowledge: &Knowledge) -> (Invariant, State) {
        let mut widened = entry.clone();
        let classes = self.classes(entry, knowledge);
        for class in &classes {
            let symbol = self.symbol(self.domain(class[0].0));
            class.iter().for_each(|&(local, offset)| {
                widened.set(local, self.shifted(symbol, local, offset))
            });
        }
        if knowledge.memory_varies {
            widened.memory = self.symbol(IntType::ANY);
        }
        let mut facts = Vec::new();
        for &candidate in &knowledge.candidates {
            let (before, after) = (
                self.holds_in(entry, candidate),
                self.holds_in(&widened, candidate),
            );
            let outcome = [true, false].into_iter().find(|&holds| {
                before != after
                    && !self
                        .prover
                        .is_possible_given(entry.path, !before.signed(holds))
            });
            let Some(holds) = outcome else { continue };
            // The entry state meets all the facts, so only one that cannot run would lose its path.
            widened.path = self.prover.bdds.and(widened.path, after.signed(holds));
            facts.push((candidate, holds));
        }
        let fixed = entry
            .locals
            .iter()
            .copied()
            .filter(|(local, _)| !knowledge.varying.contains(local))
            .collect();
        (
            Invariant {
                fixed,
                memory: (!knowledge.memory_varies).then_some(entry.memory),
                classes,
                facts,
            },
            widened,
        )
    }

    fn holds_in(&mut self, state: &State, predicate: Term) -> Bdd {
        let value = self.evaluate(state, predicate);
        self.prover.guard(value)
    }

    fn shifted(&mut self, value: Term, local: Local, offset: i128) -> Term {
        let (domain, distance) = (self.domain(local), self.prover.terms.int(offset));
        if offset == 0 {
            value
        } else {
            self.prover.terms.add(domain, value, distance)
        }
    }

    fn classes(&mut self, entry: &State, knowledge: &Knowledge) -> Vec<Vec<(Local, i128)>> {
        // The narrowest member comes first, as its type bounds the whole class.
        let mut varying = Vec::from_iter(knowledge.varying.iter().copied());
        varying.sort_by_key(|&local| self.domain(local).bits);
        let mut classes: Vec<Vec<(Local, i128)>> = Vec::new();
        for local in varying {
            let is_open = |class: &Vec<(Local, i128)>| {
                knowledge.colours.get(&class[0].0) == knowledge.colours.get(&local)
            };
            let mut open = classes
                .iter()
                .enumerate()
                .filter(|(_, class)| is_open(class));
            let value = entry.get(local);
            let twin = open
                .clone()
                .find(|(_, class)| value.is_some() && entry.get(class[0].0) == value);
            let found = twin.map(|(index, _)| (index, 0)).or_else(|| {
                // A temporary that is not set yet equals nothing.
                (value.is_some() || self.name_of(local).is_some()).then_some(())?;
                (classes.len() <= MOST_CLASSES_ASKED).then_some(())?;
                open.find_map(|(index, class)| {
                    let distance =
                        self.distance(entry, class[0].0, local, knowledge.allows_offsets)?;
                    Some((index, distance))
                })
            });
            match found {
                Some((index, offset)) => classes[index].push((local, offset)),
                None => classes.push(vec![(local, 0)]),
            }
        }
        classes
    }

    fn distance(
        &mut self,
        state: &State,
        first: Local,
        local: Local,
        allows_offsets: bool,
    ) -> Option<i128> {
        let (base, value, domain) = (
            self.value_of(state, first),
            self.value_of(state, local),
            self.domain(local),
        );
        if base == value {
            return Some(0);
        }
        if allows_offsets && domain != IntType::ANY && domain == self.domain(first) {
            let difference = self.prover.terms.sub(domain, value, base);
            if let Some(offset) = self.prover.terms.constant(difference) {
                return Some(offset);
            }
        }
        let sides = [first, local].map(|it| self.live_side(state.at, it));
        let is_across = matches!(sides, [Some(one), Some(other)] if one != other);
        let names = [first, local].map(|it| self.name_of(it));
        let is_undefined = |term| matches!(self.prover.terms.op(term), Some(Op::Undefined(..)));
        let is_worth_asking = is_across
            && !is_undefined(base)
            && !is_undefined(value)
            && match self.forgets {
                Forgets::Nothing => {
                    allows_offsets || names[0] == names[1] || self.prover.terms.has_choice(value)
                }
                _ => names[0].is_some() && names[0] == names[1],
            };
        (is_worth_asking && self.prover.where_unequal(state.path, base, value) == Bdd::FALSE)
            .then_some(0)
    }

    /// Whether a state that has come back meets the guess. If not, weakens the knowledge behind it.
    pub(super) fn check(
        &mut self,
        state: &State,
        invariant: &Invariant,
        knowledge: &mut Knowledge,
    ) -> bool {
        let differs = |walk: &mut Self, a: Term, b: Term| {
            walk.prover.where_unequal(state.path, a, b) != Bdd::FALSE
        };
        let mut holds = true;
        let guessed: FxHashSet<Local> = invariant
            .fixed
            .iter()
            .map(|entry| entry.0)
            .chain(invariant.classes.iter().flatten().map(|member| member.0))
            .collect();
        let mut moved: Vec<Local> = state
            .locals
            .iter()
            .map(|entry| entry.0)
            .filter(|local| !guessed.contains(local))
            .collect();
        for &(local, value) in &invariant.fixed {
            let now = self.value_of(state, local);
            moved.extend(differs(self, value, now).then_some(local));
        }
        holds &= moved.is_empty();
        knowledge.varying.extend(moved);
        if invariant
            .memory
            .is_some_and(|memory| differs(self, memory, state.memory))
        {
            (knowledge.memory_varies, holds) = (true, false);
        }
        for class in &invariant.classes {
            let (first, colour) = (self.value_of(state, class[0].0), self.fresh());
            let twins = self.twins(state, class, knowledge);
            for &(local, offset) in &class[1..] {
                let (expected, now) = (
                    self.shifted(first, local, offset),
                    self.value_of(state, local),
                );
                if differs(self, expected, now) {
                    knowledge
                        .colours
                        .insert(local, *twins.get(&now).unwrap_or(&colour));
                    holds = false;
                }
            }
        }
        // A fact may fail only for want of a local that is yet to vary, so it is judged last.
        for &(fact, outcome) in invariant.facts.iter().filter(|_| holds).collect::<Vec<_>>() {
            let guard = self.holds_in(state, fact).signed(outcome);
            if self.prover.is_possible_given(state.path, !guard)
                && self.prover.is_possible(state.path)
            {
                knowledge.candidates.retain(|&candidate| candidate != fact);
                holds = false;
            }
        }
        holds || !self.prover.is_possible(state.path)
    }

    /// A colour for each value that both versions have in a large class. To part such a class one
    /// value at a time would walk the loop once for each.
    fn twins(
        &mut self,
        state: &State,
        class: &[(Local, i128)],
        knowledge: &Knowledge,
    ) -> FxHashMap<Term, u32> {
        const SMALL_CLASS: usize = 6;
        let (mut holders, mut colours) = (FxHashMap::default(), FxHashMap::default());
        if class.len() <= SMALL_CLASS || knowledge.allows_offsets {
            return colours;
        }
        for &(local, _) in class {
            let (value, side) = (self.value_of(state, local), self.live_side(state.at, local));
            if *holders.entry(value).or_insert(side) != side {
                colours.insert(value, self.fresh());
            }
        }
        colours
    }
}
