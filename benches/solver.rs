//! Runs the `gkat` example on rust-gkat's benchmark, side by side with rust-gkat's SAT mode.
//!
//! ```text
//! cargo build --release --example gkat
//! cargo bench --bench solver -- RUST_GKAT/benchmark [RUST_GKAT_BINARY]
//! ```

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const RUNS: usize = 3;

fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listing = fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut paths = Vec::from_iter(listing.flatten().map(|entry| entry.path()));
    paths.sort();
    Ok(paths)
}

/// What the command prints, and the least time that it took.
fn measure(command: &mut Command) -> Result<(String, Duration)> {
    let (mut least, mut printed) = (Duration::MAX, String::new());
    for _ in 0..RUNS {
        let start = Instant::now();
        let output = command
            .output()
            .map_err(|error| format!("{command:?}: {error}"))?;
        least = least.min(start.elapsed());
        if !output.status.success() {
            return Err(format!("{command:?}: {}", output.status).into());
        }
        printed = String::from_utf8(output.stdout)?;
    }
    Ok((printed, least))
}

fn main() -> Result<()> {
    let args = Vec::from_iter(env::args().skip(1).filter(|word| word != "--bench"));
    let Some(folder) = args
        .first()
        .filter(|_| env::args().any(|word| word == "--bench"))
    else {
        eprintln!("usage: cargo bench --bench solver -- BENCHMARK_FOLDER [RUST_GKAT_BINARY]");
        return Ok(());
    };
    let example = Path::new(env!("CARGO_BIN_EXE_git-trace-diff")).with_file_name("examples/gkat");
    let (mut pairs, mut ours, mut theirs) = (0, Duration::ZERO, Duration::ZERO);
    for set in entries(Path::new(folder))? {
        for file in entries(&set)? {
            let is_equivalent = fs::read_to_string(&file)?.contains("(equiv 1)");
            let (answer, time) = measure(Command::new(&example).arg(&file))?;
            if answer.trim()
                != if is_equivalent {
                    "equivalent"
                } else {
                    "different"
                }
            {
                return Err(format!("{}: wrongly {answer}", file.display()).into());
            }
            (pairs, ours) = (pairs + 1, ours + time);
            if let Some(peer) = args.get(1) {
                theirs += measure(Command::new(peer).args(["-s", "sat"]).arg(&file))?.1;
            }
        }
    }
    println!("{pairs} pairs, all right, in {ours:.2?}");
    if args.len() > 1 {
        let ratio = theirs.div_duration_f64(ours);
        println!("rust-gkat -s sat: {theirs:.2?}, {ratio:.1} times as long");
    }
    Ok(())
}
