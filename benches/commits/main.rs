//! Runs the release binary on real commits, side by side with `git diff` and difftastic.
//!
//! ```text
//! cargo bench --bench commits -- CLONE 200 --ctags
//! cargo bench --bench commits -- --scaling
//! ```

mod clone;
mod ctags;
mod measure;
mod scaling;
mod speed;
mod sweep;
mod verdicts;

use std::path::{self, PathBuf};
use std::process::ExitCode;

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Exits with 1 after a crash, a hang or a missed edit.
#[derive(Parser)]
struct Args {
    /// Any clone of a C project
    clone: Option<PathBuf>,
    /// How many of its latest C commits to run on
    #[arg(default_value_t = 200)]
    count: usize,
    /// Take the commits that change no C in place of those that do
    #[arg(long)]
    no_c: bool,
    /// Measure how cost grows, on generated repositories
    #[arg(long, conflicts_with = "clone")]
    scaling: bool,
    /// The git-trace-diff to run
    #[arg(long, default_value = env!("CARGO_BIN_EXE_git-trace-diff"))]
    binary: PathBuf,
    /// difftastic [default: difft, if it is on PATH]
    #[arg(long)]
    difft: Option<PathBuf>,
    /// Check with ctags that every function whose tokens differ is in the report
    #[arg(long)]
    ctags: bool,
    /// Time each command this often, and keep the best. With 0, only count verdicts
    #[arg(long, default_value_t = 3)]
    runs: usize,
    /// Seconds after which a run counts as a hang
    #[arg(long, default_value_t = 60)]
    timeout: u64,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<ExitCode> {
    // Without it this is `cargo test`, whose arguments are meant for other programs.
    if !std::env::args().any(|word| word == "--bench") {
        return Ok(ExitCode::SUCCESS);
    }
    let mut args = Args::parse();
    args.binary = path::absolute(&args.binary)?;
    let is_clean = match &args.clone {
        Some(clone) => sweep::run(clone, &args)?,
        None if args.scaling => scaling::run(&args).map(|()| true)?,
        None => {
            eprintln!("usage: cargo bench --bench commits -- CLONE [COUNT] | --scaling | --help");
            true
        }
    };
    Ok(ExitCode::from(u8::from(!is_clean)))
}
