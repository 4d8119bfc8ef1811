//! The trace as the two KAT automata that synthesis reads.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Act, Action, Edit, EditKind, Trace};
use crate::flow::{EventKind, NodeId, Program};
use crate::logic::{Bdd, Bdds};
use crate::pair::{Pair, Side};
use crate::prover::Prover;
use crate::relation::product::{ActionKind, ActionSymbol, Edge, Product, TestSymbol};
use crate::value::{Args, Name, Terms};

/// Equal events are one symbol wherever they stand, so that a moved call is seen as a move.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Event(EventKind, Args),
    Turn(Name),
    /// An edit that is no event.
    Unseen(Side, NodeId),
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
    mut prover: Prover,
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
    let mut detours = BTreeMap::<usize, Vec<_>>::new();
    for edit in unseen_edits(trace) {
        let action = Pair::from_fn(|side| {
            let node = edit.nodes[side]?;
            Some(symbols.intern(Identity::Unseen(side, node), side, node, ActionKind::Other))
        });
        // An atom that no passage tests has no words.
        let path = prover
            .bdds
            .exists(edit.path, &|var| tests[var.0 as usize].text.is_empty());
        detours.entry(edit.point).or_default().push((path, action));
    }
    let nodes = with_detours(nodes, detours, trace, &mut prover.bdds);
    let actions = symbols.all;
    Product {
        bdds: prover.bdds,
        tests,
        actions,
        nodes,
    }
}

/// The edits that no passage shows, such as an assignment. The walk goes on as if they made no
/// difference, so a relation must own up to them with a hypothesis.
fn unseen_edits(trace: &Trace) -> impl Iterator<Item = &Edit> {
    let mut shown = FxHashSet::default();
    for passage in &trace.passages {
        if let Act::Events {
            actions,
            are_equal: false,
        } = &passage.act
        {
            shown.extend(Side::BOTH.map(|side| actions[side].as_ref().map(|it| (side, it.node))));
        }
    }
    trace.edits.iter().filter(move |edit| {
        let is_shown =
            |side| edit.nodes[side].is_none_or(|node| shown.contains(&Some((side, node))));
        edit.kind != EditKind::Event || !Side::BOTH.into_iter().all(is_shown)
    })
}

/// What each version does where a path condition holds.
type Detour = (Bdd, Pair<Option<usize>>);

/// `nodes` with a further node for each detour, just before the point that it belongs to.
fn with_detours(
    nodes: Vec<Vec<Edge>>,
    detours: BTreeMap<usize, Vec<Detour>>,
    trace: &Trace,
    bdds: &mut Bdds,
) -> Vec<Vec<Edge>> {
    let mut reached = FxHashMap::default();
    for passage in trace
        .passages
        .iter()
        .filter(|it| detours.contains_key(&it.from))
    {
        let known = reached.entry(passage.from).or_insert(Bdd::FALSE);
        *known = bdds.or(*known, passage.path);
    }
    let mut starts = vec![0];
    for point in 0..nodes.len() {
        starts.push(starts[point] + 1 + detours.get(&point).map_or(0, Vec::len));
    }
    let mut all = Vec::new();
    for (point, mut edges) in nodes.into_iter().enumerate() {
        for &(path, action) in detours.get(&point).into_iter().flatten() {
            let guard = bdds.simplify(path, reached.get(&point).copied().unwrap_or(Bdd::TRUE));
            // A spent budget must not make the edit vanish.
            let guard = if guard == Bdd::FALSE || bdds.is_exhausted() {
                Bdd::TRUE
            } else {
                guard
            };
            let edge = |(guard, action)| Edge {
                guard,
                action,
                taken_by: Pair::from_fn(|_| true),
                to: Some(all.len() + 1),
            };
            all.push(
                [(guard, action), (!guard, Pair::default())]
                    .map(edge)
                    .into(),
            );
        }
        for edge in &mut edges {
            edge.to = edge.to.map(|to| starts[to]);
        }
        all.push(edges);
    }
    all
}
