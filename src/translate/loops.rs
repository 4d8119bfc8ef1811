//! The induction over the turns of loops.
//!
//! A state at a loop's head is widened into a guess of what holds at every turn. Each path that
//! comes back must meet the guess. If one does not, the guess is weakened and the loop walked again.

use rustc_hash::FxHashMap;

use super::invariant::{Invariant, Knowledge};
use super::state::State;
use super::trace::only;
use super::{Act, Carried, Edit, EditKind, Goal, Mark, Passage, Walk};
use crate::flow::{NodeId, Step};
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::value::{Local, Term};

/// One entry into a loop.
struct Visit {
    path: Bdd,
    entry: State,
    /// The versions that started a turn.
    sides: Pair<bool>,
    invariant: Invariant,
    /// Where its turns start in the trace.
    point: usize,
    /// The locals at the start of any turn.
    locals: Vec<(Local, Term)>,
    mark: Mark,
}

/// One version's passing of a loop's head or latch.
#[derive(Clone, Copy)]
struct Crossing {
    side: Side,
    at: Pair<NodeId>,
    path: Bdd,
}

#[derive(Default)]
pub struct Loops {
    visits: Vec<Visit>,
    by_position: FxHashMap<Pair<NodeId>, Vec<usize>>,
    knowledge: FxHashMap<Pair<NodeId>, Knowledge>,
    crossings: Vec<Crossing>,
    /// The crossings of a head that were made with no visit.
    peeled: FxHashMap<Pair<NodeId>, Vec<usize>>,
    /// For each version's latch, the heads of the other's loops that its loop has turned with.
    companions: Pair<FxHashMap<NodeId, Vec<NodeId>>>,
    /// The crossings of a latch that one version made alone.
    lone_turns: Vec<usize>,
}

impl Loops {
    pub fn companions(&self, side: Side, latch: NodeId) -> &[NodeId] {
        self.companions[side].get(&latch).map_or(&[], Vec::as_slice)
    }

    pub fn has_visited(&self, at: Pair<NodeId>) -> bool {
        self.by_position.contains_key(&at)
    }

    pub fn mark(&self) -> [usize; 2] {
        [self.visits.len(), self.crossings.len()]
    }

    pub fn paths_since(
        &mut self,
        [visits, crossings]: [usize; 2],
    ) -> impl Iterator<Item = &mut Bdd> {
        self.visits[visits..]
            .iter_mut()
            .map(|visit| &mut visit.path)
            .chain(
                self.crossings[crossings..]
                    .iter_mut()
                    .map(|crossing| &mut crossing.path),
            )
    }
}

impl Walk<'_> {
    pub(super) fn latch_of(&self, side: Side, head: NodeId) -> Option<NodeId> {
        match self.program.node(side, head).step {
            Step::Head { latch } => Some(latch),
            _ => None,
        }
    }

    /// Whether the version has made a turn of the loop at whose head it is, without the other.
    pub(super) fn has_turned_alone(&self, state: &State, side: Side) -> bool {
        let latch = self.latch_of(side, state.at[side]);
        let mut turns = self
            .loops
            .lone_turns
            .iter()
            .map(|&at| self.loops.crossings[at]);
        turns.any(|turn| turn.side == side && Some(turn.at[side]) == latch)
    }

    pub(super) fn cross_latches(&mut self, state: State, sides: Pair<bool>) {
        for side in Side::BOTH.into_iter().filter(|&side| sides[side]) {
            self.loops
                .lone_turns
                .extend((!sides[side.other()]).then_some(self.loops.crossings.len()));
            self.loops.crossings.push(Crossing {
                side,
                at: state.at,
                path: state.path,
            });
        }
        self.advance(state, sides);
    }

    /// The paths on which a lone event is news: not a later turn of a loop that one version runs alone.
    pub(super) fn first_turn(&mut self, state: &State, side: Side) -> Bdd {
        let node = state.at[side];
        let is_around = |crossing: &Crossing| {
            crossing.side == side
                && (self.program.node(side, crossing.at[side]).next..crossing.at[side])
                    .contains(&node)
        };
        let turns: Vec<Crossing> = self
            .loops
            .lone_turns
            .iter()
            .map(|&index| self.loops.crossings[index])
            .filter(is_around)
            .collect();
        let bdds = &mut self.prover.bdds;
        let later = (turns.iter()).fold(Bdd::FALSE, |any, turn| bdds.or(any, turn.path));
        let (mut news, edits) = (state.path, &self.trace.edits);
        let is_same_edit = |edit: &&Edit| later != Bdd::FALSE && edit.nodes == only(side, node);
        for told in edits.iter().filter(is_same_edit) {
            let repeated = bdds.and(later, told.path);
            news = bdds.and(news, !repeated);
        }
        news
    }

    pub(super) fn enter(&mut self, mut state: State, sides: Pair<bool>) {
        self.drop_dead(&mut state);
        if sides.old && sides.new && self.goal == Goal::Explain {
            self.blame_loop_variables(&mut state);
        }
        for index in self
            .loops
            .by_position
            .get(&state.at)
            .cloned()
            .unwrap_or_default()
        {
            let (returning, rest) = self.split(state, self.loops.visits[index].path);
            if let Some(returning) = returning {
                self.come_back(returning, index, sides);
            }
            let Some(rest) = rest else { return };
            state = rest;
        }
        // A version that is alone at a head may only be behind the other, and catch up in this turn.
        if sides.old != sides.new {
            let earlier = self.loops.peeled.get(&state.at).into_iter().flatten();
            let earlier = earlier.fold(Bdd::FALSE, |any, &index| {
                self.prover.bdds.or(any, self.loops.crossings[index].path)
            });
            let (again, first) = self.split(state, earlier);
            if let Some(first) = first {
                self.loops
                    .peeled
                    .entry(first.at)
                    .or_default()
                    .push(self.loops.crossings.len());
                self.loops.crossings.push(Crossing {
                    side: if sides.old { Side::Old } else { Side::New },
                    at: first.at,
                    path: first.path,
                });
                self.advance(first, sides);
            }
            let Some(again) = again else { return };
            state = again;
        }
        self.visit(state, sides);
    }

    /// The parts of the state inside and outside a condition.
    fn split(&mut self, state: State, condition: Bdd) -> (Option<State>, Option<State>) {
        if self.prover.bdds.implies(state.path, condition) {
            return (Some(state), None);
        }
        match self.prover.bdds.overlap(state.path, condition) {
            false => (None, Some(state)),
            true => {
                let guard = self.prover.bdds.simplify(condition, state.path);
                (
                    self.restricted(state.clone(), guard),
                    self.restricted(state, !guard),
                )
            }
        }
    }

    fn visit(&mut self, entry: State, sides: Pair<bool>) {
        let (mark, at) = (self.mark(), entry.at);
        let knowledge = self
            .loops
            .knowledge
            .remove(&at)
            .unwrap_or_else(|| self.first_guess(&entry, sides));
        let (invariant, mut widened) = self.widen(&entry, &knowledge);
        self.loops.knowledge.insert(at, knowledge);
        self.pass(&mut widened, Act::Turn(at));
        self.start_hazards_of_turn(&widened);
        for side in Side::BOTH.into_iter().filter(|_| sides.old && sides.new) {
            let latch = self
                .latch_of(side, at[side])
                .expect("both versions are at heads");
            self.loops.companions[side]
                .entry(latch)
                .or_default()
                .push(at[side.other()]);
        }
        self.loops
            .by_position
            .entry(at)
            .or_default()
            .push(self.loops.visits.len());
        self.loops.visits.push(Visit {
            path: entry.path,
            entry,
            sides,
            invariant,
            point: widened.point,
            locals: widened.locals.clone(),
            mark,
        });
        let visit = self.loops.visits.len() - 1;
        self.note_carried(&self.loops.visits[visit].entry.clone(), visit);
        widened.context = None;
        self.advance(widened, sides);
    }

    fn note_carried(&mut self, state: &State, visit: usize) {
        if self.goal != Goal::Observe {
            return;
        }
        let visit = &self.loops.visits[visit];
        let carried = visit.locals.iter().filter_map(|&(local, after)| {
            Some(Carried {
                side: self.live_side(state.at, local)?,
                before: state.get(local).filter(|&before| before != after)?,
                after,
            })
        });
        let (ends, carried) = ((state.point, visit.point), carried.collect());
        self.trace.carried.insert(ends, carried);
    }

    fn come_back(&mut self, state: State, index: usize, sides: Pair<bool>) {
        let mut knowledge = self
            .loops
            .knowledge
            .remove(&state.at)
            .expect("a visited loop has knowledge");
        let invariant = self.loops.visits[index].invariant.clone();
        let holds = self.check(&state, &invariant, &mut knowledge);
        self.loops.knowledge.insert(state.at, knowledge);
        let Visit {
            path, point, mark, ..
        } = self.loops.visits[index];
        if !holds {
            let entry = State {
                path,
                ..self.loops.visits[index].entry.clone()
            };
            self.retract(path, mark);
            return self.visit(entry, sides);
        }
        self.check_hazards_of_turn(&state);
        self.note_carried(&state, index);
        let started = self.loops.visits[index].sides;
        for side in Side::BOTH.into_iter().filter(|&side| !started[side]) {
            // To be back where it was, a version that moved at all has passed a latch.
            let is_latch = |crossing: &&Crossing| {
                crossing.side == side
                    && matches!(self.program.node(side, crossing.at[side]).step, Step::Latch)
            };
            let turns = self.loops.crossings[mark.loops[1]..]
                .iter()
                .filter(is_latch);
            let stalled = turns.fold(state.path, |stalled, turn| {
                self.prover.bdds.and(stalled, !turn.path)
            });
            if self.prover.is_possible(stalled) {
                self.edit(
                    &state,
                    EditKind::Hang,
                    only(side.other(), state.at[side.other()]),
                    stalled,
                );
            }
        }
        self.trace.passages.push(Passage {
            from: state.point,
            to: Some(point),
            path: state.path,
            act: Act::Turn(state.at),
        });
    }
}
