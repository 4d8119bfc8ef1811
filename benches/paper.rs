//! Times the release binary on the paper's 37 pairs, and prints the table of `docs/relations.md`.
//!
//! ```text
//! cargo bench --bench paper [-- BINARY]
//! ```

#[path = "../tests/paper/table.rs"]
mod table;

use std::error::Error;
use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::Value;

const RUNS: usize = 5;

/// The function's report, and the least time that the whole process took.
fn measure(
    binary: &str,
    row: &table::Row,
    solutions: usize,
) -> Result<(Value, Duration), Box<dyn Error>> {
    let mut command = Command::new(binary);
    command.args(["--format", "json"]).args(row.args(solutions));
    let (mut least, mut report) = (Duration::MAX, Value::Null);
    for _ in 0..RUNS {
        let start = Instant::now();
        let output = command.output()?;
        least = least.min(start.elapsed());
        if !output.status.success() {
            return Err(
                format!("{}: {}", row.name, String::from_utf8_lossy(&output.stderr)).into(),
            );
        }
        report = serde_json::from_slice(&output.stdout)?;
    }
    Ok((report["functions"][0].take(), least))
}

fn main() -> Result<(), Box<dyn Error>> {
    // Without it this is `cargo test`.
    if !std::env::args().any(|word| word == "--bench") {
        return Ok(());
    }
    let binary = std::env::args().skip(1).find(|word| word != "--bench");
    let binary = binary
        .as_deref()
        .unwrap_or(env!("CARGO_BIN_EXE_git-trace-diff"));
    let mut totals = [Duration::ZERO; 2];
    for row in table::rows() {
        let (best, best_time) = measure(binary, &row, 1)?;
        let (all, all_time) = measure(binary, &row, 100)?;
        let others = all["other_relations"].as_array().map_or(0, Vec::len);
        let found = others + usize::from(!all["relation"].is_null());
        let [seconds, solutions, ..] = row.paper;
        let ours = all_time.as_secs_f64();
        println!(
            "{} {found} | {solutions} | {ours:.3} | {seconds} |",
            row.cells(&best)
        );
        totals = [totals[0] + best_time, totals[1] + all_time];
    }
    println!("\nthe best solution of each: {:.2?}", totals[0]);
    println!("up to 100 solutions of each: {:.2?}", totals[1]);
    Ok(())
}
