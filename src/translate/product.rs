//! The trace as the two KAT automata that synthesis reads.

use rustc_hash::FxHashMap;

use super::{Act, Action, EditKind, Trace};
use crate::flow::{EventKind, NodeId, Program};
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::prover::Prover;
use crate::relation::product::{ActionKind, ActionSymbol, Edge, Product, TestSymbol};
use crate::value::{Args, Name, Terms};

/// Equal events are one symbol wherever they stand, so that a moved call is seen as a move.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Event(EventKind, Args),
    Turn(Name),
}

struct Symbols<'a> {
    program: &'a Program,
    terms: &'a Terms,
    all: Vec<ActionSymbol>,
    index: FxHashMap<Identity, usize>,
}

impl Symbols<'_> {
    fn intern(&mut self, identity: Identity, side: Side, node: NodeId, kind: ActionKind) -> usize {
        let site = self.program.site(self.program.node(side, node).site);
        *self.index.entry(identity).or_insert_with(|| {
            self.all.push(ActionSymbol {
                text: self.terms.text(site.text).to_owned(),
                place: site.place(),
                kind,
            });
            self.all.len() - 1
        })
    }

    fn kind(&self, side: Side, action: &Action) -> EventKind {
        self.program
            .node(side, action.node)
            .event()
            .expect("an action is an event")
            .kind
    }

    fn event(&mut self, side: Side, action: &Action) -> Option<usize> {
        let kind = match self.kind(side, action) {
            EventKind::Blocked | EventKind::Abort => return None,
            EventKind::Call(Some(name)) => ActionKind::Call(self.terms.text(name).to_owned()),
            EventKind::Store(_) => ActionKind::Store,
            EventKind::Return => ActionKind::Return,
            _ => ActionKind::Other,
        };
        Some(self.intern(
            Identity::Event(self.kind(side, action), action.args.clone()),
            side,
            action.node,
            kind,
        ))
    }

    fn turn(&mut self, at: Pair<NodeId>, trace: &Trace) -> Pair<Option<usize>> {
        let is_head = |side| {
            matches!(
                self.program.node(side, at[side]).step,
                crate::flow::Step::Head { .. }
            )
        };
        let side = if is_head(Side::New) {
            Side::New
        } else {
            Side::Old
        };
        let is_alone = trace
            .edits
            .iter()
            .any(|edit| edit.kind == EditKind::Hang && edit.at == at);
        let symbol = self.intern(
            Identity::Turn(self.program.text(side, at[side])),
            side,
            at[side],
            ActionKind::Turn,
        );
        Pair::from_fn(|each| (each == side || !is_alone).then_some(symbol))
    }
}

pub fn product(
    program: &Program,
    prover: Prover,
    trace: &Trace,
    tests: Vec<TestSymbol>,
) -> Product {
    let mut symbols = Symbols {
        program,
        terms: &prover.terms,
        all: Vec::new(),
        index: FxHashMap::default(),
    };
    let mut nodes: Vec<Vec<Edge>> = (0..trace.points).map(|_| Vec::new()).collect();
    for passage in &trace.passages {
        let mut edge = Edge {
            guard: Bdd::TRUE,
            action: Pair::default(),
            taken_by: Pair {
                old: true,
                new: true,
            },
            to: passage.to,
        };
        match &passage.act {
            Act::Guard(guard) => edge.guard = *guard,
            Act::Turn(at) => edge.action = symbols.turn(*at, trace),
            Act::Events { actions, are_equal } => {
                edge.taken_by = Pair::from_fn(|side| {
                    actions[side]
                        .as_ref()
                        .is_none_or(|action| symbols.kind(side, action) != EventKind::Blocked)
                });
                let is_told = |side: Side, action: &Action| {
                    !are_equal
                        || program
                            .node(side, action.node)
                            .event()
                            .is_some_and(|event| event.shown.is_some())
                };
                let mut symbol = |side: Side| {
                    symbols.event(
                        side,
                        actions[side]
                            .as_ref()
                            .filter(|action| is_told(side, action))?,
                    )
                };
                edge.action.new = symbol(Side::New);
                edge.action.old = if *are_equal {
                    edge.action.new
                } else {
                    symbol(Side::Old)
                };
            }
        }
        nodes[passage.from].push(edge);
    }
    let actions = symbols.all;
    Product {
        bdds: prover.bdds,
        tests,
        actions,
        nodes,
    }
}
