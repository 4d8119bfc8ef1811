//! Kleene algebra with tests: expressions, hypotheses and a decision procedure.
//!
//! An expression denotes a set of guarded strings: actions, with a valuation of the tests before
//! and after each. [`Kat::difference`] decides inclusion and equivalence for all of KAT. It works
//! on sets of valuations, the guards, and never lists them.
//!
//! The plain-text syntax is given in [`parse`]. This layer knows nothing of C.

mod automaton;
mod budget;
mod claim;
mod concrete;
mod decide;
mod expr;
mod guard;
mod hypothesis;
mod parse;
mod print;
mod sat;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod vacuity;

pub use budget::Spent;
pub use claim::{KatAnswer, KatError, decide_kat};
pub use decide::{Counterexample, Goal};
pub use expr::{Action, Expr, Kat, Shape};
pub use guard::{Formula, Guard, Guards};
pub use hypothesis::{Hypothesis, Rewriting};
pub use print::{Names, Printer};
