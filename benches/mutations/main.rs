//! Edits real functions, keeping or changing their behaviour, and counts the edits that are proved.
//!
//! ```text
//! cargo bench --bench mutations -- CLONE...
//! ```

mod changing;
#[path = "../common/mod.rs"]
mod common;
mod edit;
mod keeping;
mod macros;
mod project;
mod syntax;
mod token;

use std::fs;
use std::path::PathBuf;

use clap::{Parser, ValueEnum};
use serde_json::Value;

use common::{Result, outline, share, text};
use edit::Kind;
use project::{Mutant, Project};

#[derive(Parser)]
struct Args {
    /// Clones of C projects. They are read and never changed
    clones: Vec<PathBuf>,
    /// How many edits of each kind, shared evenly among the clones
    #[arg(long, default_value_t = 500)]
    edits: usize,
    /// The kinds of edit [default: all]
    #[arg(long, value_delimiter = ',')]
    kinds: Vec<Kind>,
    /// Chooses the edits
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Write each listed edit into this folder, as a patch
    #[arg(long)]
    patches: Option<PathBuf>,
    /// The git-trace-diff to run
    #[arg(long, default_value = env!("CARGO_BIN_EXE_git-trace-diff"))]
    binary: PathBuf,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    if !common::is_benchmarking() {
        return Ok(());
    }
    let args = Args::parse();
    if args.clones.is_empty() {
        eprintln!("usage: cargo bench --bench mutations -- CLONE... | --help");
        return Ok(());
    }
    let kinds = if args.kinds.is_empty() {
        Kind::value_variants()
    } else {
        &args.kinds
    };
    let projects = args
        .clones
        .iter()
        .map(|clone| Project::check_out(clone))
        .collect::<Result<Vec<_>>>()?;
    let mutants: Vec<_> = projects
        .iter()
        .map(|project| project.mutants(kinds))
        .collect();
    let (mut summary, mut by_aim) = (String::new(), [vec![], vec![]]);
    for &kind in kinds {
        let mut judged = vec![];
        for (project, chosen) in projects.iter().zip(choose(&mutants, kind, &args)) {
            judged.extend(project.judge(chosen, &args.binary)?);
        }
        for (mutant, entry) in judged
            .iter()
            .filter(|(_, entry)| is_proved(entry) != kind.keeps_behaviour())
        {
            show(mutant, entry, &args)?;
        }
        let entries: Vec<Value> = judged.into_iter().map(|(_, entry)| entry).collect();
        summary += &summed_up(&kind.name(), &entries);
        by_aim[usize::from(kind.keeps_behaviour())].extend(entries);
    }
    summary += &summed_up("all keeping", &by_aim[1]);
    summary += &summed_up("all changing", &by_aim[0]);
    print!("\n{summary}");
    Ok(())
}

fn summed_up(name: &str, entries: &[Value]) -> String {
    let count = |is: fn(&Value) -> bool| entries.iter().filter(|entry| is(entry)).count();
    format!(
        "{name:16}{} proved, of which {} not in the report; {} unknown; {} failed\n",
        share(count(is_proved), entries.len()),
        count(Value::is_null),
        count(|entry| entry["verdict"] == "unknown"),
        count(|entry| entry["verdict"] == "failed"),
    )
}

/// A function that the report leaves out passes for unchanged.
fn is_proved(entry: &Value) -> bool {
    entry.is_null() || text(&entry["verdict"]) == "equivalent"
}

/// For each project, its random share of the edits. The others make up what a small one lacks.
fn choose<'a>(mutants: &'a [Vec<Mutant<'a>>], kind: Kind, args: &Args) -> Vec<Vec<&'a Mutant<'a>>> {
    let mut rng = fastrand::Rng::with_seed(args.seed);
    let of_kind = |all: &'a Vec<Mutant>| {
        all.iter()
            .filter(|mutant| mutant.kind == kind)
            .collect::<Vec<_>>()
    };
    let mut chosen: Vec<_> = mutants.iter().map(of_kind).collect();
    chosen.iter_mut().for_each(|all| rng.shuffle(all));
    while chosen.iter().map(Vec::len).sum::<usize>() > args.edits {
        chosen
            .iter_mut()
            .max_by_key(|all| all.len())
            .and_then(Vec::pop);
    }
    chosen
}

fn show(mutant: &Mutant, entry: &Value, args: &Args) -> Result<()> {
    let (kind, project, line) = (mutant.kind.name(), &mutant.project.name, mutant.line());
    let verdict = if entry.is_null() {
        "not in the report".to_owned()
    } else {
        outline(entry)
    };
    println!(
        "{kind} {project} {}:{line} {}: {verdict}",
        mutant.path, mutant.function
    );
    if let Some(folder) = &args.patches {
        fs::create_dir_all(folder)?;
        fs::write(
            folder.join(format!("{kind}.{project}.{}.{line}.patch", mutant.function)),
            mutant.patch(),
        )?;
    }
    Ok(())
}
