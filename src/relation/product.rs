//! What `Translate` gives: two automata over shared symbols, laid over one graph.
//!
//! Each version's automaton is this graph with that version's actions. The guards that leave a
//! node exclude each other. Paths that the values rule out are already gone.

use crate::findings::Place;
use crate::logic::{Bdd, Bdds};
use crate::pair::Pair;

pub struct Product {
    /// Holds the guards. `Var(i)` is `tests[i]`.
    pub bdds: Bdds,
    pub tests: Vec<TestSymbol>,
    pub actions: Vec<ActionSymbol>,
    /// The edges that leave each node. Node 0 is the entry. An edge goes to a later node,
    /// unless it closes a loop.
    pub nodes: Vec<Vec<Edge>>,
}

#[derive(Clone)]
pub struct TestSymbol {
    pub text: String,
    /// The text of its opposite, if that has one.
    pub negation: Option<String>,
    pub place: Place,
    /// Which versions make this test themselves.
    pub made_by: Pair<bool>,
}

#[derive(Clone)]
pub struct ActionSymbol {
    pub text: String,
    pub place: Place,
    pub kind: ActionKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ActionKind {
    /// With the callee's name, which `--keep` matches.
    Call(String),
    Store,
    Return,
    /// One turn of a loop. It tells a silent hang from a return, and lets tests vary by turn.
    Turn,
    Other,
}

pub struct Edge {
    pub guard: Bdd,
    /// An index into `actions`, or `None` where that version does nothing on this edge.
    pub action: Pair<Option<usize>>,
    /// False where a failed `assume` leaves that version without this edge.
    pub taken_by: Pair<bool>,
    /// `None` ends the run.
    pub to: Option<usize>,
}
