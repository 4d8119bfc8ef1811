//! Decides inclusion and equivalence, with a shortest counterexample.
//!
//! Both automata are determinised on the fly and walked together breadth first. For equivalence,
//! union-find skips pairs that follow from earlier ones (Hopcroft and Karp), so deterministic
//! automata take about one step for each state. In general the problem is PSPACE-complete, and
//! the budget bounds the walk.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::automaton::{Automaton, State};
use super::budget::Spent;
use super::expr::{Action, Expr, Kat};
use super::guard::Guard;
use super::hypothesis::{Hypothesis, Rewriting};
use crate::pair::{Pair, Side};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Equivalence,
    /// Of the new side in the old one.
    Inclusion,
}

/// A KAT string: guards and actions in turn.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    pub steps: Vec<(Guard, Action)>,
    pub last: Guard,
}

impl Trace {
    pub fn actions(&self) -> impl Iterator<Item = Action> {
        self.steps.iter().map(|&(_, action)| action)
    }

    pub fn guards(&self) -> impl Iterator<Item = Guard> {
        let before = self.steps.iter().map(|&(guard, _)| guard);
        before.chain([self.last])
    }

    pub fn to_expr(&self, kat: &mut Kat) -> Expr {
        let mut factors = Vec::new();
        for &(guard, action) in &self.steps {
            factors.extend([kat.test(guard), kat.action(action)]);
        }
        factors.push(kat.test(self.last));
        kat.product(&factors)
    }
}

/// Under the hypotheses, `trace` is not 0, lies within `side` and shares nothing with the other.
/// No counterexample has fewer actions. Its symbols are those that [`Rewriting`] leaves.
#[derive(Clone, Debug)]
pub struct Counterexample {
    pub side: Side,
    pub trace: Trace,
}

impl Kat {
    /// `None` is a proof that `goal` holds under `hypotheses`.
    pub fn difference(
        &mut self,
        exprs: Pair<Expr>,
        goal: Goal,
        hypotheses: &[Hypothesis],
    ) -> Result<Option<Counterexample>, Spent> {
        if exprs.old == exprs.new {
            return Ok(None);
        }
        let search = Search {
            automaton: Automaton::new(self, Rewriting::new(hypotheses)),
            goal,
            queue: Vec::new(),
            seen: FxHashSet::default(),
            classes: Classes::default(),
        };
        search.run(exprs)
    }

    pub fn includes(
        &mut self,
        large: Expr,
        small: Expr,
        given: &[Hypothesis],
    ) -> Result<bool, Spent> {
        let exprs = Pair {
            old: large,
            new: small,
        };
        Ok(self.difference(exprs, Goal::Inclusion, given)?.is_none())
    }

    pub fn is_zero(&mut self, expr: Expr, given: &[Hypothesis]) -> Result<bool, Spent> {
        self.includes(Expr::ZERO, expr, given)
    }
}

/// A state of the determinised automaton. Sorted.
type States = SmallVec<[State; 2]>;

/// The sides' states after one string, and what commutation says of the next valuation.
#[derive(Clone)]
struct Visit {
    states: Pair<States>,
    known: Guard,
    from: Option<(usize, Guard, Action)>,
}

/// The valuations under which an action leads to exactly these states.
#[derive(Clone)]
struct Region {
    guard: Guard,
    to: Pair<States>,
}

struct Search<'a> {
    automaton: Automaton<'a>,
    goal: Goal,
    queue: Vec<Visit>,
    seen: FxHashSet<(Pair<States>, Guard)>,
    classes: Classes,
}

impl Search<'_> {
    fn run(mut self, exprs: Pair<Expr>) -> Result<Option<Counterexample>, Spent> {
        let states = exprs.map(|expr| smallvec![self.automaton.start(expr)]);
        self.enqueue(Visit {
            states,
            known: Guard::TRUE,
            from: None,
        });
        let mut at = 0;
        while let Some(visit) = self.queue.get(at).cloned() {
            let (accept, mut transitions) = self.moves(&visit)?;
            if let Some((side, last)) = self.mismatch(accept)? {
                return Ok(Some(self.counterexample(at, side, last)));
            }
            transitions.sort_unstable();
            for alike in transitions.chunk_by(|a, b| a.0 == b.0) {
                for region in self.regions(alike)? {
                    self.follow(at, alike[0].0, region)?;
                }
            }
            at += 1;
        }
        Ok(None)
    }

    fn enqueue(&mut self, visit: Visit) {
        let Visit { states, known, .. } = &visit;
        let is_new = match self.goal {
            Goal::Equivalence => states.old != states.new && self.classes.join(states, *known),
            Goal::Inclusion => {
                !states.new.iter().all(|state| states.old.contains(state))
                    && self.seen.insert((states.clone(), *known))
            }
        };
        if is_new {
            self.queue.push(visit);
        }
    }

    fn moves(&mut self, visit: &Visit) -> Result<(Pair<Guard>, Vec<Move>), Spent> {
        let (mut accept, mut all) = (Pair::from_fn(|_| Guard::FALSE), Vec::new());
        for side in Side::BOTH {
            for &state in &visit.states[side] {
                let moves = self.automaton.moves(state)?;
                let guards = &mut self.automaton.kat.guards;
                guards.budget.spend(1 + moves.transitions.len())?;
                let here = guards.and(visit.known, moves.accept);
                accept[side] = guards.or(accept[side], here);
                for it in &moves.transitions {
                    all.push((it.action, guards.and(visit.known, it.guard), side, it.to));
                }
            }
        }
        Ok((accept, all))
    }

    fn mismatch(&mut self, accept: Pair<Guard>) -> Result<Option<(Side, Guard)>, Spent> {
        let sides: &[Side] = match self.goal {
            Goal::Equivalence => &[Side::New, Side::Old],
            Goal::Inclusion => &[Side::New],
        };
        let guards = &mut self.automaton.kat.guards;
        for &side in sides {
            let alone = guards.and(accept[side], !accept[side.other()]);
            if guards.is_satisfiable(alone)? {
                return Ok(Some((side, alone)));
            }
        }
        Ok(None)
    }

    /// Splits the guards of one action's moves into regions that exclude each other.
    fn regions(&mut self, moves: &[Move]) -> Result<Vec<Region>, Spent> {
        let guards = &mut self.automaton.kat.guards;
        let (mut regions, mut covered) = (Vec::<Region>::new(), Guard::FALSE);
        for alike in moves.chunk_by(|a, b| a.1 == b.1) {
            let guard = alike[0].1;
            let add = |to: &mut Pair<States>| alike.iter().for_each(|it| to[it.2].push(it.3));
            guards.budget.spend(regions.len())?;
            for at in 0..regions.len() {
                let inside = guards.and(regions[at].guard, guard);
                if !guards.is_satisfiable(inside)? {
                    continue;
                }
                let outside = guards.and(regions[at].guard, !guard);
                if guards.is_satisfiable(outside)? {
                    regions.push(regions[at].clone());
                    regions.last_mut().expect("one was just added").guard = outside;
                    regions[at].guard = inside;
                }
                add(&mut regions[at].to);
            }
            let fresh = guards.and(guard, !covered);
            if guards.is_satisfiable(fresh)? {
                let mut to = Pair::default();
                add(&mut to);
                regions.push(Region { guard: fresh, to });
                covered = guards.or(covered, guard);
            }
        }
        Ok(regions)
    }

    fn follow(&mut self, at: usize, action: Action, region: Region) -> Result<(), Spent> {
        let Automaton { kat, rewriting, .. } = &mut self.automaton;
        let known = rewriting.carry(&mut kat.guards, action, region.guard)?;
        let states = region.to.map(|mut states| {
            states.sort_unstable();
            states.dedup();
            states
        });
        self.enqueue(Visit {
            states,
            known,
            from: Some((at, region.guard, action)),
        });
        Ok(())
    }

    fn counterexample(&self, mut at: usize, side: Side, last: Guard) -> Counterexample {
        let mut steps = Vec::new();
        while let Some((before, guard, action)) = self.queue[at].from {
            steps.push((guard, action));
            at = before;
        }
        steps.reverse();
        let trace = Trace { steps, last };
        Counterexample { side, trace }
    }
}

/// A transition of either side. Sorting brings equal actions, then equal guards, together.
type Move = (Action, Guard, Side, State);

/// Union-find over the languages that the search has taken to be equal.
#[derive(Default)]
struct Classes {
    ids: FxHashMap<(States, Guard), usize>,
    parents: Vec<usize>,
}

impl Classes {
    fn find(&mut self, states: &States, known: Guard) -> usize {
        let mut id = *self.ids.entry((states.clone(), known)).or_insert_with(|| {
            self.parents.push(self.parents.len());
            self.parents.len() - 1
        });
        while self.parents[id] != id {
            self.parents[id] = self.parents[self.parents[id]];
            id = self.parents[id];
        }
        id
    }

    /// Whether the two were apart until now.
    fn join(&mut self, states: &Pair<States>, known: Guard) -> bool {
        let (old, new) = (self.find(&states.old, known), self.find(&states.new, known));
        self.parents[old.max(new)] = old.min(new);
        old != new
    }
}
