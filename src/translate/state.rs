//! The state of the walk: evaluating terms in it, splitting it and merging it.

use rustc_hash::FxHashMap;

use super::{Act, Passage, Walk};
use crate::flow::NodeId;
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::value::{Local, Op, Term};

#[derive(Clone)]
pub struct State {
    pub at: Pair<NodeId>,
    pub path: Bdd,
    /// Both versions' locals, sorted.
    pub locals: Vec<(Local, Term)>,
    pub memory: Term,
    /// Its place in the trace.
    pub point: usize,
    /// Where the versions last did the same.
    pub since: Pair<NodeId>,
    pub context: Option<NodeId>,
    /// One version has gone on alone, and the two have not met since.
    pub is_astray: bool,
    /// How many events that both versions have in their text only one has run, since they last met at one.
    pub skipped: usize,
}

impl State {
    pub fn get(&self, local: Local) -> Option<Term> {
        self.locals
            .binary_search_by_key(&local, |entry| entry.0)
            .ok()
            .map(|index| self.locals[index].1)
    }

    pub fn set(&mut self, local: Local, value: Term) {
        match self.locals.binary_search_by_key(&local, |entry| entry.0) {
            Ok(index) => self.locals[index].1 = value,
            Err(index) => self.locals.insert(index, (local, value)),
        }
    }
}

impl Walk<'_> {
    pub(super) fn value_of(&mut self, state: &State, local: Local) -> Term {
        state.get(local).unwrap_or_else(|| self.unset(local))
    }

    fn unset(&mut self, local: Local) -> Term {
        let variable = &self.program.variables[local.0 as usize];
        match variable.name {
            // A jump has skipped its declaration.
            Some(_) => self.prover.terms.leaf(variable.undefined()),
            None => {
                let number = self.prover.terms.int(local.0.into());
                (self.prover.terms).opaque("unset", variable.domain, &[number])
            }
        }
    }

    /// The value of a graph's term in this state.
    pub(super) fn evaluate(&mut self, state: &State, term: Term) -> Term {
        self.evaluated.clear();
        self.evaluate_part(state, term)
    }

    fn evaluate_part(&mut self, state: &State, term: Term) -> Term {
        let value = match self.prover.terms.op(term) {
            Some(Op::Local(local, _)) => return self.value_of(state, local),
            Some(Op::Memory) => return state.memory,
            _ if !self.prover.terms.has_placeholder(term) => term,
            _ if let Some(known) = self.evaluated.get(term) => return known,
            _ => {
                let mut operands = self.prover.terms.operands(term);
                for operand in &mut operands {
                    *operand = self.evaluate_part(state, *operand);
                }
                self.rebuild(term, &operands)
            }
        };
        let value = if self.prover.terms.is_predicate(value) {
            self.prover.as_value(value)
        } else {
            value
        };
        if value != term {
            self.evaluated.insert(term, value);
        }
        value
    }

    /// A member of a merged struct is the merge of the members, so that flags in structs stay flags.
    fn rebuild(&mut self, term: Term, operands: &[Term]) -> Term {
        match (self.prover.terms.op(term), operands) {
            (Some(op @ Op::Member(_)), &[record]) => {
                self.member(op, record, &mut FxHashMap::default())
            }
            _ => self.prover.terms.rebuild(term, operands),
        }
    }

    fn member(&mut self, op: Op, record: Term, done: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&known) = done.get(&record) {
            return known;
        }
        let mut member = self.prover.terms.apply(op, &[record]);
        if let Some((own, &[rest])) = self.prover.terms.application(member)
            && let (true, &crate::value::Shape::Choice(guard, then, otherwise)) =
                (own == op, self.prover.terms.shape(rest))
        {
            let (then, otherwise) = (
                self.member(op, then, done),
                self.member(op, otherwise, done),
            );
            member = self.prover.terms.choice(guard, then, otherwise);
        }
        done.insert(record, member);
        member
    }

    /// Which version has the local, if it may be live in this state.
    pub(super) fn live_side(&self, at: Pair<NodeId>, local: Local) -> Option<Side> {
        let (side, life) = self.lives[local.0 as usize].as_ref()?;
        life.contains(&at[*side]).then_some(*side)
    }

    pub(super) fn drop_dead(&self, state: &mut State) {
        let at = state.at;
        state
            .locals
            .retain(|&(local, _)| self.live_side(at, local).is_some());
    }

    /// The part of the state in which the guard holds.
    pub(super) fn restricted(&mut self, mut state: State, guard: Bdd) -> Option<State> {
        let path = self.prover.bdds.and(state.path, guard);
        if path == Bdd::FALSE {
            return None;
        }
        if path != std::mem::replace(&mut state.path, path) {
            self.pass(&mut state, Act::Guard(guard));
        }
        Some(state)
    }

    pub(super) fn merge(&mut self, mut first: State, mut second: State) -> State {
        let (path, point) = (
            self.prover.bdds.or(first.path, second.path),
            self.trace.point(),
        );
        for state in [&mut first, &mut second] {
            self.drop_dead(state);
            self.trace.passages.push(Passage {
                from: state.point,
                to: Some(point),
                path: state.path,
                act: Act::Guard(Bdd::TRUE),
            });
        }
        let (mut guard, first_path, second_path) = (None, first.path, second.path);
        let forgotten = self.forgotten_values(&first, &second);
        let mut choose = |walk: &mut Self, a: Term, b: Term| {
            if a == b {
                return a;
            }
            if let Some(&symbol) = forgotten.get(&(a, b)) {
                return symbol;
            }
            let guard = *guard.get_or_insert_with(|| walk.prover.bdds.simplify(first_path, path));
            let (a, b) = (
                walk.prover.chosen(a, first_path),
                walk.prover.chosen(b, second_path),
            );
            walk.prover.terms.choice(guard, a, b)
        };
        let mut locals = Vec::with_capacity(first.locals.len().max(second.locals.len()));
        let mut rests = [&first.locals[..], &second.locals[..]];
        while let Some(local) = rests.iter().filter_map(|it| Some(it.first()?.0)).min() {
            let [a, b] = rests.each_mut().map(|rest| match **rest {
                [(own, value), ..] if own == local => {
                    *rest = &rest[1..];
                    value
                }
                _ => self.unset(local),
            });
            locals.push((local, choose(self, a, b)));
        }
        State {
            at: first.at,
            is_astray: first.is_astray,
            skipped: first.skipped.max(second.skipped),
            path,
            locals,
            memory: choose(self, first.memory, second.memory),
            point,
            since: Pair::from_fn(|side| first.since[side].min(second.since[side])),
            context: first.context.filter(|_| first.context == second.context),
        }
    }
}
