//! Shows what a change to C code now does differently, and proves that the rest is the same.

mod c;

mod cli;

mod commit;

mod compare;

mod config;

mod explain;

mod findings;

mod flow;

mod git;

mod kat;

mod limits;

mod logic;
mod memo;

mod options;

mod pair;

mod prover;

mod relation;

mod report;

mod rules;

mod translate;

mod tree;

mod value;

pub use cli::main;
pub use kat::{KatAnswer, KatError, decide_kat};
