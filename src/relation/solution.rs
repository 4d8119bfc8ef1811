//! A checked relation as plain data, for the report to print and serialise.
//!
//! Every expression and hypothesis here is text in the syntax of [`crate::kat`].

use std::fmt;
use std::sync::Arc;

use super::algebra::Algebra;
use super::factored::Relation;
use crate::findings::Place;
use crate::limits::Exceeded;
use crate::pair::Pair;

#[derive(Clone, Debug)]
pub struct Solution {
    /// The solver proved that the tuples cover every trace.
    pub complete: bool,
    /// The tuples of the factored form: forty independent edits count forty times, not 2⁴⁰.
    pub tuple_count: usize,
    /// The hypotheses of those tuples, added up.
    pub hypothesis_count: usize,
    /// The budget that cut the search short, if one did.
    pub stopped: Option<Exceeded>,
    /// Present under `--relation`.
    pub details: Option<Details>,
    /// The solver's own form, which composition works on.
    pub source: Option<Source>,
}

/// A relation, with the algebra that gives its expressions their meaning.
#[derive(Clone)]
pub struct Source {
    pub(super) algebra: Arc<Algebra>,
    pub(super) relation: Relation,
}

impl fmt::Debug for Source {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Source").finish_non_exhaustive()
    }
}

#[derive(Clone, Debug)]
pub struct Details {
    /// Tests first, then actions.
    pub symbols: Vec<Symbol>,
    pub programs: Pair<String>,
    pub tree: Tree,
}

#[derive(Clone, Debug)]
pub struct Symbol {
    /// A test's name starts with a small letter, and an action's with a capital.
    pub name: String,
    /// The C that it stands for.
    pub text: String,
    pub place: Place,
}

/// A factored relation: the paper's operators, with tuples at the leaves.
#[derive(Clone, Debug)]
pub enum Tree {
    /// Common context: both versions run this expression.
    Same(String),
    Tuple(Tuple),
    /// Traces that no tuple covers, which make the relation partial.
    Unrelated(Pair<String>),
    /// ∪: a case analysis.
    Cases(Vec<Case>),
    /// ⊙: one part after the other.
    Sequence(Vec<Tree>),
    /// ⊕: any one of the parts.
    Choice(Vec<Tree>),
    /// ⋆: the part any number of times, with a case chosen afresh each time.
    Star(Box<Tree>),
    /// A part with several uses, such as a callee's relation. Only the first use holds the tree.
    Shared {
        name: String,
        tree: Option<Box<Tree>>,
    },
}

#[derive(Clone, Debug)]
pub struct Case {
    /// The restriction in the source's words: `assume(!(m > 0)) at line 12`.
    pub label: String,
    pub tree: Tree,
}

#[derive(Clone, Debug)]
pub struct Tuple {
    /// The class of each version's traces.
    pub restrictions: Pair<String>,
    /// `A = 1`, `b = 0`, `A.b = b.A`, `A = B`, `a = b`.
    pub hypotheses: Vec<String>,
}

impl Tree {
    /// The tuples at the leaves, from left to right.
    pub fn tuples(&self) -> Vec<&Tuple> {
        match self {
            Tree::Same(_) | Tree::Unrelated(_) => Vec::new(),
            Tree::Tuple(tuple) => vec![tuple],
            Tree::Cases(cases) => cases.iter().flat_map(|case| case.tree.tuples()).collect(),
            Tree::Sequence(parts) | Tree::Choice(parts) => {
                parts.iter().flat_map(Tree::tuples).collect()
            }
            Tree::Star(body) => body.tuples(),
            Tree::Shared { tree, .. } => tree.iter().flat_map(|tree| tree.tuples()).collect(),
        }
    }
}
