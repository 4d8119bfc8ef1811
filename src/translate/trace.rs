//! What a walk found: the paths that it took, and where the versions part.

use super::Walk;
use super::state::State;
use crate::flow::{NodeId, Program, SiteId};
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::value::{Args, Term};

#[derive(Default)]
pub struct Trace {
    /// A graph of points, entered at point 0. A passage comes after all those that lead to its
    /// start, but for the turns of loops.
    pub passages: Vec<Passage>,
    pub points: usize,
    pub decisions: Vec<Decision>,
    /// In the order in which they run. None means that the versions are equivalent.
    pub edits: Vec<Edit>,
    pub risks: Vec<Risk>,
    /// A variable whose address is kept, and that only the new version has alive at some call.
    pub prolonged: Option<crate::flow::SiteId>,
    pub goal: super::Goal,
    /// Some paths were left where they could show no more edits.
    pub is_partial: bool,
    pub limits: crate::limits::Limits,
    /// The budget past which some paths were not followed to their end. Each of those has an edit.
    pub cut_short: Option<crate::limits::Exceeded>,
    /// The walk had stopped remembering shared tests when it found its first edit.
    pub is_imprecise: bool,
    /// By the two ends of each [`Act::Turn`]. Only [`Goal::Observe`](super::Goal) fills it.
    pub carried: rustc_hash::FxHashMap<(usize, usize), Vec<Carried>>,
}

/// A variable's value on the way to a loop's head, and the fresh value that stands for it there.
#[derive(Clone, Copy)]
pub struct Carried {
    pub side: Side,
    pub before: Term,
    pub after: Term,
}

pub struct Passage {
    pub from: usize,
    /// `None` ends the run.
    pub to: Option<usize>,
    /// The whole condition under which it is taken, from the entry or the start of the turn.
    pub path: Bdd,
    pub act: Act,
}

pub enum Act {
    /// A test, or with `TRUE` a meeting of paths.
    Guard(Bdd),
    /// Into a loop, or back to its start. Values that the loop changes are fresh afterwards.
    Turn(Pair<NodeId>),
    /// One version's event, or both versions' if they correspond.
    Events {
        actions: Pair<Option<Action>>,
        are_equal: bool,
    },
}

pub struct Action {
    pub node: NodeId,
    pub args: Args,
    pub result: Option<Term>,
}

/// A load or a division of one version, which may fault.
pub struct Risk {
    pub side: Side,
    pub node: NodeId,
    pub hazard: Term,
    pub path: Bdd,
}

/// A test as one version made it.
pub struct Decision {
    pub side: Side,
    pub node: NodeId,
    /// Where it holds.
    pub guard: Bdd,
    /// Every local that it reads is a parameter with its first value.
    pub reads_only_arguments: bool,
}

#[derive(Clone)]
pub struct Edit {
    pub kind: EditKind,
    /// What each version does that the other does not.
    pub nodes: Pair<Option<NodeId>>,
    pub path: Bdd,
    /// Where both versions stood.
    pub at: Pair<NodeId>,
    /// The point at which the walk noticed it.
    pub point: usize,
    /// Where they last did the same.
    pub since: Pair<NodeId>,
    /// The new version's last shared event, if it is the same on every path.
    pub context: Option<NodeId>,
    /// For two events that differ in a single argument.
    pub values: Option<Pair<Term>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EditKind {
    Event,
    /// It made a value differ that both versions go on to use.
    Assignment,
    /// From here on the path was not followed.
    Rest,
    /// A loop that may turn for ever with no event.
    Hang,
    /// The new version may fault where the old one does not, at this address or operation.
    Hazard(Term),
    /// The variable declared here is dead where the old version's could still be reached.
    Lifetime(SiteId),
}

impl Edit {
    /// The lines that it takes to tell it.
    pub fn told_sites(&self, program: &Program) -> impl Iterator<Item = SiteId> {
        let is_told = !matches!(self.kind, EditKind::Hazard(_));
        let sides = Side::BOTH.into_iter().filter(move |_| is_told);
        sides.filter_map(|side| Some(program.node(side, self.nodes[side]?).site))
    }
}

impl Trace {
    pub(super) fn point(&mut self) -> usize {
        self.points += 1;
        self.points - 1
    }

    pub fn is_proof(&self) -> bool {
        self.edits.is_empty()
    }
}

impl Walk<'_> {
    /// Moves the state to a new point.
    pub(super) fn pass(&mut self, state: &mut State, act: Act) {
        let to = self.trace.point();
        self.trace.passages.push(Passage {
            from: std::mem::replace(&mut state.point, to),
            to: Some(to),
            path: state.path,
            act,
        });
    }

    pub(super) fn edit(
        &mut self,
        state: &State,
        kind: EditKind,
        nodes: Pair<Option<NodeId>>,
        path: Bdd,
    ) -> &mut Edit {
        self.trace.edits.push(Edit {
            kind,
            nodes,
            path,
            at: state.at,
            point: state.point,
            since: state.since,
            context: state.context,
            values: None,
        });
        self.trace.edits.last_mut().expect("it was just pushed")
    }
}

pub fn only<T>(side: Side, value: T) -> Pair<Option<T>> {
    let mut pair = Pair {
        old: None,
        new: None,
    };
    pair[side] = Some(value);
    pair
}
