//! The paper's `Translate`: walks both versions together, so that symbols stand for values.
//!
//! A state is a position in each version, a path condition, the values of both versions' locals,
//! and one memory. States fork at tests and merge where both positions agree. Two events match if
//! their arguments are provably equal, and then they give equal results. A walk that needs no
//! [`Edit`] is a bisimulation, and so a proof.
//!
//! The states that wait at any one time have disjoint path conditions. So a condition also says
//! which earlier steps a state came through, and most records here are kept by condition.

mod aftermath;
mod align;
mod blame;
mod branch;
mod budget;
mod detour;
mod event;
mod forget;
mod guess;
mod hazard;
mod invariant;
mod lifetime;
mod loops;
mod product;
mod replaced;
mod schedule;
mod state;
mod trace;
mod turns;
mod twins;

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::flow::{EventKind, NodeId, Program, Step};
use crate::limits::{Exceeded, Limits};
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::prover::Prover;
use crate::value::{Args, IntType, Op, Term, TermTable};
pub use align::Sort;
use budget::Budget;
use forget::Forgets;
pub use product::product;
use state::State;
pub use trace::{Act, Action, Carried, Decision, Edit, EditKind, Passage, Risk, Trace, only};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    /// Realign after each difference, and find them all.
    #[default]
    Explain,
    /// Follow each path only as far as its first difference.
    Locate,
    /// Try every way to keep the versions in step, and stop at the first difference.
    Prove,
    /// Realign as to explain, but leave each version its own values, so that rules can watch them.
    Observe,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// Each path to its end, as relations and rules need.
    Whole,
    /// A path may be left where it can show no more edits.
    Needed,
    /// So may each path at its first edit, once the edits are at so many sites. A shorter account is at hand.
    Below(usize),
}

struct Walk<'a> {
    program: &'a Program,
    prover: &'a mut Prover,
    goal: Goal,
    forgets: Forgets,
    waiting: BTreeMap<schedule::Turn, State>,
    trace: Trace,
    alignment: align::Lazy<'a>,
    assignments: Vec<blame::Assignment>,
    hazards: hazard::Hazards,
    loops: loops::Loops,
    twins: Option<twins::Twins<'a>>,
    /// The number of each lone event's result.
    lone_events: FxHashMap<(Side, EventKind, Args), u32>,
    symbols: u32,
    /// So much has gone into explaining that detours are cut sooner.
    is_thrifty: bool,
    /// The graphs' own tables, by local.
    lives: Vec<Option<(Side, Range<NodeId>)>>,
    /// The parts of the term that is being evaluated.
    evaluated: TermTable<Term>,
}

pub fn translate(
    program: &Program,
    prover: &mut Prover,
    goal: Goal,
    extent: Extent,
    limits: &Limits,
) -> Result<Trace, Exceeded> {
    let mut lives = vec![None; program.variables.len()];
    for side in Side::BOTH {
        for (local, life) in &program.graphs[side].lives {
            lives[local.0 as usize] = Some((side, life.clone()));
        }
    }
    let mut walk = Walk {
        program,
        prover,
        goal,
        forgets: Forgets::Nothing,
        waiting: BTreeMap::new(),
        trace: Trace {
            goal,
            limits: *limits,
            ..Trace::default()
        },
        alignment: align::Lazy::new(program),
        assignments: Vec::new(),
        hazards: hazard::Hazards::default(),
        loops: loops::Loops::default(),
        twins: (extent != Extent::Whole).then(|| twins::Twins::new(program)),
        lone_events: FxHashMap::default(),
        symbols: 0,
        is_thrifty: false,
        lives,
        evaluated: TermTable::default(),
    };
    let (memory, point) = (walk.symbol(IntType::ANY), walk.trace.point());
    walk.arrive(State {
        at: Pair::default(),
        path: Bdd::TRUE,
        locals: Vec::new(),
        memory,
        point,
        since: Pair::default(),
        context: None,
        is_astray: false,
        skipped: 0,
    });
    let mut budget = Budget::new(&walk, extent);
    while let Some((_, state)) = walk.waiting.pop_first() {
        match budget.leaves_paths(limits) && walk.is_settled(&state) {
            true => walk.trace.is_partial = true,
            false => walk.step(state),
        }
        budget.charge_step(&mut walk)?;
        if goal == Goal::Prove && walk.trace.edits.iter().any(|edit| edit.path != Bdd::FALSE) {
            break;
        }
    }
    budget.close(walk.prover);
    walk.trace.edits.retain(|edit| edit.path != Bdd::FALSE);
    walk.trace
        .passages
        .retain(|passage| passage.path != Bdd::FALSE);
    Ok(walk.trace)
}

impl<'a> Walk<'a> {
    fn node(&self, state: &State, side: Side) -> &'a crate::flow::Node {
        self.program.node(side, state.at[side])
    }

    fn fresh(&mut self) -> u32 {
        self.symbols += 1;
        self.symbols
    }

    fn symbol(&mut self, domain: IntType) -> Term {
        let op = Op::Symbol(self.fresh(), domain);
        self.prover.terms.leaf(op)
    }

    fn step(&mut self, state: State) {
        let steps = Pair::from_fn(|side| &self.node(&state, side).step);
        let both = |is: fn(&Step) -> bool| steps.map(is);
        let any = |sides: Pair<bool>| sides.old || sides.new;
        match (
            both(|step| matches!(step, Step::Branch { .. })),
            both(|step| matches!(step, Step::Join)),
            both(|step| matches!(step, Step::Event(_))),
        ) {
            (branching, joining, _)
                if any(branching) && any(joining) && self.is_behind(&state, joining) =>
            {
                self.advance(state, joining)
            }
            (branching, ..) if any(branching) => {
                let other = if branching.old { Side::New } else { Side::Old };
                match self.prepares_test(&state, other) {
                    true => self.alone(state, other),
                    false => self.branch(state, branching),
                }
            }
            (_, joining, _) if any(joining) => self.advance(state, joining),
            (
                ..,
                Pair {
                    old: true,
                    new: true,
                },
            ) => self.events(state),
            _ => self.loop_step(state),
        }
    }

    /// Has a state that is back in step wait for the others, so that it can merge with them.
    fn rejoin(&mut self, state: State) {
        self.arrive(State {
            is_astray: false,
            ..state
        });
    }

    fn advance(&mut self, mut state: State, sides: Pair<bool>) {
        for side in Side::BOTH.into_iter().filter(|&side| sides[side]) {
            state.at[side] = self.node(&state, side).next;
        }
        self.arrive(state);
    }

    /// Runs each version up to its next test or event, and has the state wait there.
    fn arrive(&mut self, mut state: State) {
        for side in Side::BOTH {
            while self.run_private_step(&mut state, side) {
                state.at[side] = self.node(&state, side).next;
            }
        }
        let key = schedule::Turn::of(&state, self.program);
        let state = match self.waiting.remove(&key) {
            Some(other) => self.merge(other, state),
            None => state,
        };
        self.waiting.insert(key, state);
    }

    /// Runs the side's next step if nothing can see it.
    fn run_private_step(&mut self, state: &mut State, side: Side) -> bool {
        match &self.node(state, side).step {
            Step::Assign(local, term) => {
                let value = self.evaluate(state, *term);
                self.assign(state, side, *local, value);
            }
            Step::Risk(term) => {
                let hazard = self.evaluate(state, *term);
                self.risk(state, side, hazard);
                self.risk_dead_variables(state, side, hazard);
            }
            Step::Event(event)
                if event.shown.is_none() && matches!(event.kind, EventKind::Store(_)) =>
            {
                let value = self.evaluate(state, event.args[1]);
                return matches!(self.prover.terms.op(value), Some(Op::Undefined(..)));
            }
            _ => return false,
        }
        true
    }

    /// Forgets all that was found on a part of the paths since `mark`.
    fn retract(&mut self, paths: Bdd, mark: Mark) {
        let bdds = &mut self.prover.bdds;
        let states = self.waiting.values_mut().map(|state| &mut state.path);
        let passages = self.trace.passages[mark.passages..]
            .iter_mut()
            .map(|passage| &mut passage.path);
        let edits = self.trace.edits[mark.edits..]
            .iter_mut()
            .map(|edit| &mut edit.path);
        let risks = self.trace.risks[mark.risks..]
            .iter_mut()
            .map(|risk| &mut risk.path);
        let assignments = self.assignments[mark.assignments..]
            .iter_mut()
            .map(|assignment| &mut assignment.path);
        let others = self
            .hazards
            .paths_since(mark.hazards)
            .chain(self.loops.paths_since(mark.loops));
        for path in states
            .chain(passages)
            .chain(edits)
            .chain(risks)
            .chain(assignments)
            .chain(others)
        {
            *path = if bdds.implies(*path, paths) {
                Bdd::FALSE
            } else {
                bdds.and(*path, !paths)
            };
        }
        self.waiting.retain(|_, state| state.path != Bdd::FALSE);
    }

    fn mark(&self) -> Mark {
        Mark {
            passages: self.trace.passages.len(),
            edits: self.trace.edits.len(),
            risks: self.trace.risks.len(),
            assignments: self.assignments.len(),
            hazards: self.hazards.mark(),
            loops: self.loops.mark(),
        }
    }
}

/// The length of each record at some moment.
#[derive(Clone, Copy)]
struct Mark {
    passages: usize,
    edits: usize,
    risks: usize,
    assignments: usize,
    hazards: [usize; 2],
    loops: [usize; 2],
}
