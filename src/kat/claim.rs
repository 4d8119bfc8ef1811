//! The solver's public face: a claim in plain text, and whether it holds.

use super::budget::Spent;
use super::decide::Goal;
use super::expr::Kat;
use super::parse::Parser;
use super::print::Printer;
use crate::pair::Pair;

/// A few seconds of work, and well under a gigabyte.
const BUDGET: usize = 20_000_000;

/// What [`decide_kat`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum KatAnswer {
    Holds,
    /// For `==` and `<=`, with a shortest string that only one side has.
    Fails(Option<String>),
}

/// The claim could not be read, or was too hard to decide.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct KatError(pub(super) String);

impl From<Spent> for KatError {
    fn from(_: Spent) -> Self {
        KatError(format!("undecided after {BUDGET} steps"))
    }
}

/// Decides a claim in Kleene algebra with tests, with the solver that checks every relation.
///
/// The claim is `e == f`, `e <= f` or, for concrete refinement, `e <: f`. The first two may follow
/// hypotheses and `|-`. The syntax is that of `--relation`; see `docs/relations.md`.
///
/// ```
/// use git_trace_diff::{KatAnswer, decide_kat};
///
/// assert_eq!(decide_kat("A = 1 |- (b.A + !b).B == B"), Ok(KatAnswer::Holds));
/// assert_eq!(decide_kat("A* <= 1 + A"), Ok(KatAnswer::Fails(Some("A.A".into()))));
/// ```
pub fn decide_kat(claim: &str) -> Result<KatAnswer, KatError> {
    let mut kat = Kat::new(BUDGET);
    let mut parser = Parser::new(&mut kat, claim);
    let mut hypotheses = Default::default();
    if claim.contains('|') {
        hypotheses = parser.list(",", Parser::hypothesis)?;
        parser.require("|-")?;
    }
    let new = parser.sum()?;
    let goal = if parser.take("==") {
        Some(Goal::Equivalence)
    } else if parser.take("<=") {
        Some(Goal::Inclusion)
    } else if hypotheses.is_empty() && parser.take("<:") {
        None
    } else {
        return parser.expected("`==`, `<=` or, without hypotheses, `<:`");
    };
    let old = parser.sum()?;
    parser.end()?;
    let names = parser.vocabulary;

    let Some(goal) = goal else {
        return Ok(match kat.concretely_refines(new, old, &names.tests)? {
            true => KatAnswer::Holds,
            false => KatAnswer::Fails(None),
        });
    };
    let found = kat.difference(Pair { old, new }, goal, &hypotheses)?;
    Ok(found.map_or(KatAnswer::Holds, |counterexample| {
        let string = counterexample.trace.to_expr(&mut kat);
        KatAnswer::Fails(Some(Printer::new(&mut kat, names).expr(string)))
    }))
}
