//! Where a piece of code exists: a formula over the questions that the repository leaves open.

use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    True,
    False,
    Atom(Arc<Atom>),
    Not(Arc<Condition>),
    And(Arc<[Condition]>),
    Or(Arc<[Condition]>),
}

/// A question that only a build can answer.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    /// `defined(USE_TLS)`, `VERSION > 3`.
    pub text: String,
    /// Equal keys mean equal truth, across units and versions.
    pub key: u64,
}
