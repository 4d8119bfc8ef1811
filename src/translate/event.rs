//! Events: matching them, and going on after those that do not match.

use super::state::State;
use super::trace::only;
use super::{Act, Action, EditKind, Goal, Passage, Walk};
use crate::flow::{Event, EventKind, NodeId};
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::value::{Args, IntType, Op, Root, Term};

impl<'a> Walk<'a> {
    pub(super) fn event(&self, state: &State, side: Side) -> Option<&'a Event> {
        self.node(state, side).event()
    }

    fn arguments(&mut self, state: &State, side: Side) -> Args {
        self.node(state, side)
            .terms()
            .iter()
            .map(|&term| self.evaluate(state, term))
            .collect()
    }

    pub(super) fn events(&mut self, mut state: State) {
        self.drop_dead(&mut state);
        let events = Pair::from_fn(|side| {
            self.event(&state, side)
                .expect("both versions are at events")
        });
        let args = Pair::from_fn(|side| self.arguments(&state, side));
        let region = self.where_events_differ(state.path, events, args.as_ref());
        if region == Bdd::FALSE {
            return if state.is_astray {
                self.rejoin(state)
            } else {
                self.together(state, args, true)
            };
        }
        if !self.prover.is_possible(state.path) {
            return;
        }
        if let Some(side) = self.side_to_go_alone(&state, events, args.as_ref()) {
            return self.alone(state, side);
        }
        if state.is_astray {
            return self.rejoin(state);
        }
        let is_same_text = self.program.text(Side::Old, state.at.old)
            == self.program.text(Side::New, state.at.new);
        let (reads, is_hidden) = (
            self.reads(&state),
            events.old.shown.is_none() && events.new.shown.is_none(),
        );
        if !(self.goal == Goal::Explain
            && (is_same_text || is_hidden)
            && self.blame(&mut state, reads, region))
        {
            let mut unequal = args
                .old
                .iter()
                .zip(&args.new)
                .filter(|(old, new)| old != new)
                .map(|(&old, &new)| Pair { old, new });
            let is_comparable =
                events.old.kind == events.new.kind && args.old.len() == args.new.len();
            self.edit(&state, EditKind::Event, state.at.map(Some), region)
                .values = unequal
                .next()
                .filter(|_| is_comparable && unequal.next().is_none());
        }
        if self.goal != Goal::Locate {
            self.together(state, args, false);
        } else if let Some(rest) = self.restricted(state, !region) {
            self.together(rest, args, true);
        }
    }

    fn where_events_differ(&mut self, path: Bdd, events: Pair<&Event>, args: Pair<&Args>) -> Bdd {
        let is_same_kind = matches!(
            (events.old.kind, events.new.kind),
            (EventKind::Call(_), EventKind::Call(_))
        ) || events.old.kind == events.new.kind;
        let is_address = |term: Term| matches!(self.prover.terms.op(term), Some(Op::Address(..)));
        if !is_same_kind
            || args.old.len() != args.new.len()
            || args
                .old
                .iter()
                .zip(args.new)
                .any(|(&old, &new)| old != new && is_address(old) && is_address(new))
        {
            return path;
        }
        args.old
            .iter()
            .zip(args.new)
            .fold(Bdd::FALSE, |region, (&old, &new)| {
                let own = if region == path {
                    path
                } else {
                    self.prover.where_unequal(path, old, new)
                };
                self.prover.bdds.or(region, own)
            })
    }

    /// `None` if the two events are versions of one.
    fn side_to_go_alone(
        &mut self,
        state: &State,
        events: Pair<&Event>,
        args: Pair<&Args>,
    ) -> Option<Side> {
        let which =
            |is: &dyn Fn(&Event) -> bool| Side::BOTH.into_iter().find(|&side| is(events[side]));
        if let Some(side) =
            which(&|event| matches!(event.kind, EventKind::Blocked | EventKind::Absent))
        {
            return Some(side);
        }
        let is_same_target =
            events.old.kind == events.new.kind && args.old.first() == args.new.first();
        if which(&|event| event.kind.ends_run()).is_some() {
            return which(&|event| !event.kind.ends_run());
        }
        match which(&|event| event.shown.is_none()) {
            Some(_) if is_same_target => None,
            // Bookkeeping may find its match once the other version has done what only it does.
            Some(side)
                if self.goal == Goal::Explain
                    && self.is_new_event(side.other(), state.at[side.other()]) =>
            {
                Some(side.other())
            }
            Some(side) => Some(side),
            None if self.goal == Goal::Prove => Some(Side::Old),
            None => {
                let (alignment, terms) =
                    (self.alignment.get(&self.prover.terms), &self.prover.terms);
                let is_replaced =
                    self.goal == Goal::Explain && alignment.is_replacement(state.at, terms);
                (!is_replaced).then(|| alignment.side_to_go_alone(state.at))?
            }
        }
    }

    pub(super) fn is_shown(&self, side: Side, node: NodeId) -> bool {
        let event = self.program.node(side, node).event();
        event.is_some_and(|it| it.shown.is_some())
    }

    /// Whether it is an event that is shown, and that the other version has nowhere.
    pub(super) fn is_new_event(&self, side: Side, node: NodeId) -> bool {
        self.is_shown(side, node) && self.alignment.get(&self.prover.terms).is_alone(side, node)
    }

    /// Both events happen, and are taken to have the same effect.
    fn together(&mut self, mut state: State, args: Pair<Args>, are_equal: bool) {
        let events = Pair::from_fn(|side| {
            self.event(&state, side)
                .expect("both versions are at events")
        });
        let may_run = matches!(events.new.kind, EventKind::Call(_) | EventKind::Effect(_));
        self.check_lifetimes(&state, may_run, &args.new);
        let addresses = match events.new.kind {
            EventKind::Store(_) => &args.new[..1],
            EventKind::Effect(_) => &args.new[..],
            _ => &[],
        };
        for side in Side::BOTH {
            for &address in addresses {
                self.risk_dead_variables(&state, side, address);
            }
        }
        match (events.new.kind, &*args.new) {
            (EventKind::Store(access), &[address, value]) => {
                let extent = self.prover.terms.extent(access, address);
                self.risk(&state, Side::Old, extent);
                state.memory = self
                    .prover
                    .terms
                    .apply(Op::Store(access), &[state.memory, address, value]);
            }
            (EventKind::Static | EventKind::Order { may_write: false }, _) => {}
            (kind, _) => {
                if !matches!(kind, EventKind::Order { .. }) {
                    self.check_hazards(&state);
                }
                if matches!(kind, EventKind::Call(_)) {
                    self.hazards.note_call(state.path);
                }
                state.memory = self.symbol(IntType::ANY);
            }
        }
        let (id, mut args) = (self.fresh(), args);
        let actions = Pair::from_fn(|side| {
            Some(self.act(
                &mut state,
                side,
                std::mem::take(&mut args[side]),
                |domain| Op::Symbol(id, domain),
            ))
        });
        if events.new.shown.is_some() {
            (state.since, state.context, state.skipped) = (
                state.at,
                Some(state.at.new),
                if are_equal { 0 } else { state.skipped },
            );
        }
        self.go_on(state, actions, are_equal);
    }

    /// One version's event happens, and is taken to have no effect, so that it is told once.
    pub(super) fn alone(&mut self, mut state: State, side: Side) {
        if !self.prover.is_possible(state.path) {
            return;
        }
        let event = self.event(&state, side).expect("the side is at an event");
        if self.is_too_far_astray(&mut state, side) {
            return self.abandon(state, side.other());
        }
        let mut reads = self.reads(&state);
        reads[side.other()].clear();
        let (is_publication, whole) = (
            event.shown.is_none() && matches!(event.kind, EventKind::Store(_)),
            state.path,
        );
        if !(is_publication && self.goal == Goal::Explain && self.blame(&mut state, reads, whole)) {
            let path = self.first_turn(&state, side);
            self.edit(&state, EditKind::Event, only(side, state.at[side]), path);
        }
        if self.goal == Goal::Locate {
            return;
        }
        state.is_astray = true;
        let (mut id, args) = (self.fresh(), self.arguments(&state, side));
        if self.goal == Goal::Explain {
            // A call that only moved is taken to give the same result.
            id = self
                .lone_events
                .remove(&(side.other(), event.kind, args.clone()))
                .unwrap_or(id);
            self.lone_events
                .insert((side, event.kind, args.clone()), id);
        }
        let result = match self.goal {
            Goal::Observe => {
                self.affect_variables(&mut state, event.kind, &args);
                Op::Symbol
            }
            _ => Op::Unshared,
        };
        let action = self.act(&mut state, side, args, |domain| result(id, domain));
        self.go_on(state, only(side, action), false);
    }

    /// Lets a lone event write the function's own variables, or the paths that test them are lost.
    fn affect_variables(&mut self, state: &mut State, kind: EventKind, args: &[Term]) {
        let terms = &mut self.prover.terms;
        let is_own = |&term: &Term| matches!(terms.root(term), Some(Root::Object(_)));
        match (kind, args) {
            (EventKind::Store(access), &[address, value]) if is_own(&address) => {
                state.memory = terms.apply(Op::Store(access), &[state.memory, address, value]);
            }
            (EventKind::Call(_), _) if args.iter().any(is_own) => {
                state.memory = self.symbol(IntType::ANY);
            }
            _ => {}
        }
    }

    fn act(
        &mut self,
        state: &mut State,
        side: Side,
        args: Args,
        result: impl Fn(IntType) -> Op,
    ) -> Action {
        let result = self.node(state, side).assigned().map(|local| {
            let value = self
                .prover
                .terms
                .leaf(result(self.program.variables[local.0 as usize].domain));
            self.assign(state, side, local, value);
            value
        });
        Action {
            node: state.at[side],
            args,
            result,
        }
    }

    fn go_on(&mut self, mut state: State, actions: Pair<Option<Action>>, are_equal: bool) {
        let sides = actions.as_ref().map(Option::is_some);
        if Side::BOTH
            .into_iter()
            .any(|side| sides[side] && self.node(&state, side).ends_run())
        {
            self.trace.passages.push(Passage {
                from: state.point,
                to: None,
                path: state.path,
                act: Act::Events { actions, are_equal },
            });
        } else {
            self.pass(&mut state, Act::Events { actions, are_equal });
            self.advance(state, sides);
        }
    }
}
