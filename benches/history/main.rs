//! Judges the tool's reports on real commits whose right answer is known from elsewhere.
//!
//! ```text
//! cargo bench --bench history -- CLONE
//! ```

mod claims;
#[path = "../common/mod.rs"]
mod common;
mod one_call;

use std::path::{Path, PathBuf};

use clap::{Parser, ValueEnum};
use serde_json::Value;

use common::Result;

#[derive(Parser)]
struct Args {
    /// Any clone of a C project
    clone: Option<PathBuf>,
    /// Run one part alone
    #[arg(long)]
    only: Option<Part>,
    /// How many of the latest fitting commits each part takes
    #[arg(long, default_value_t = 200)]
    commits: usize,
    /// The git-trace-diff to run
    #[arg(long, default_value = env!("CARGO_BIN_EXE_git-trace-diff"))]
    binary: PathBuf,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// Commits that add or remove one call statement
    OneCall,
    /// Commits whose messages claim no functional change
    Claims,
}

fn main() -> Result<()> {
    if !common::is_benchmarking() {
        return Ok(());
    }
    let args = Args::parse();
    let Some(clone) = &args.clone else {
        eprintln!("usage: cargo bench --bench history -- CLONE | --help");
        return Ok(());
    };
    if args.only != Some(Part::Claims) {
        one_call::run(clone, &args)?;
    }
    if args.only != Some(Part::OneCall) {
        claims::run(clone, &args)?;
    }
    Ok(())
}

/// Null if the tool fails, which counts as a wrong answer.
fn report_on(clone: &Path, commit: &str, args: &Args) -> Value {
    common::report(&args.binary, clone, &format!("{commit}^!"))
        .inspect_err(|error| println!("{error}"))
        .unwrap_or_default()
}
