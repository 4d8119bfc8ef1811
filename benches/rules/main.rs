//! Checks rules on real commits. Whether a violation is true takes reading, so each is printed.
//!
//! ```text
//! cargo bench --bench rules -- CLONE benches/rules/tmux.yml 300
//! cargo bench --bench rules -- CLONE benches/rules/tmux.yml 20 --reverted-fixes
//! ```

#[expect(dead_code, reason = "the benchmarks share this module")]
#[path = "../common/mod.rs"]
mod common;

use std::path::{self, Path, PathBuf};

use clap::Parser;
use serde_json::Value;

use common::{Result, git, is_benchmarking, list, output, share, text};

/// A subject with one of these is about code or resources that the rules do not cover.
const OTHER_TOPICS: [&str; 5] = ["test", "doc", "fd", "handle", "file"];

#[derive(Parser)]
struct Args {
    /// Any clone of a C project
    clone: Option<PathBuf>,
    /// The rules to check
    config: Option<PathBuf>,
    /// How many of its latest C commits to run on
    #[arg(default_value_t = 300)]
    count: usize,
    /// Undo each commit that speaks of a leak or an unlock, and adds a call that frees or unlocks
    #[arg(long)]
    reverted_fixes: bool,
    /// The git-trace-diff to run
    #[arg(long, default_value = env!("CARGO_BIN_EXE_git-trace-diff"))]
    binary: PathBuf,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn is_fix(subject: &str) -> bool {
    let subject = subject.to_lowercase();
    let words = subject.split(|c: char| !c.is_alphanumeric() && c != '_');
    let mut singular = words.map(|word| word.strip_suffix('s').unwrap_or(word));
    (subject.contains("leak") || subject.contains("unlock"))
        && !singular.any(|word| OTHER_TOPICS.contains(&word))
}

fn adds_a_release(clone: &Path, id: &str) -> bool {
    let patch = git(clone, &["show", "--format=", id, "--", "*.c"]).unwrap_or_default();
    let mut added = patch.lines().filter(|line| line.starts_with('+'));
    added.any(|line| line.contains("free(") || line.contains("unlock("))
}

fn main() -> Result<()> {
    if !is_benchmarking() {
        return Ok(());
    }
    let args = Args::parse();
    let Some((clone, config)) = args.clone.zip(args.config) else {
        eprintln!("usage: cargo bench --bench rules -- CLONE CONFIG [COUNT] [--reverted-fixes]");
        return Ok(());
    };
    let (binary, config) = (path::absolute(args.binary)?, path::absolute(config)?);
    let log = git(
        &clone,
        &[
            "log",
            "--no-merges",
            "--min-parents=1",
            "--format=%h %s",
            "--",
            "*.c",
        ],
    )?;
    let commits = log.lines().filter_map(|line| line.split_once(' '));
    let commits = commits.filter(|(id, subject)| {
        !args.reverted_fixes || is_fix(subject) && adds_a_release(&clone, id)
    });
    let (mut all, mut broken, mut undecided) = (0, 0, 0);
    for (id, subject) in commits.take(args.count) {
        let parent = format!("{id}^");
        let ends = if args.reverted_fixes {
            [id, &parent]
        } else {
            [&parent, id]
        };
        let flags = ["--format", "json", "--config", &config.to_string_lossy()];
        let json = output(&binary, &clone, &[&flags[..], &ends].concat())?;
        let report: Value = serde_json::from_str(&json)?;
        let violations = list(&report["violations"]);
        let has = |status: &str| violations.iter().any(|it| it["status"] == status);
        all += 1;
        broken += usize::from(has("broken"));
        undecided += usize::from(has("undecided"));
        if args.reverted_fixes || !violations.is_empty() {
            println!("{id} {subject:.90}");
        }
        for violation in violations {
            let [status, function, message, when] =
                ["status", "function", "message", "when"].map(|key| text(&violation[key]));
            println!("    {status} in {function}: {message} [{when:.80}]");
        }
    }
    println!("commits with a broken rule: {}", share(broken, all));
    println!("commits with an undecided rule: {}", share(undecided, all));
    Ok(())
}
