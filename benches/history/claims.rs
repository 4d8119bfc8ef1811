//! Commits whose messages claim no functional change. Some of the claims are false.

use std::path::Path;

use serde_json::Value;

use crate::common::{Result, git, list, outline, share, text};
use crate::{Args, report_on};

const CLAIMS: [&str; 4] = [
    "no (intended )?(functional|behaviou?r(al)?|semantic) changes?",
    "no changes? (in|of|to) (behaviou?r|functionality)",
    "no functionality change",
    "(^|[ ([])NFC([]).:]|$)",
];

pub fn run(clone: &Path, args: &Args) -> Result<()> {
    let (pattern, count) = (
        format!("--grep={}", CLAIMS.join("|")),
        format!("-{}", args.commits),
    );
    let log = git(
        clone,
        &[
            "log",
            "--no-merges",
            "--format=%h %s",
            "-i",
            "-E",
            &pattern,
            &count,
            "--",
            "*.c",
            "*.h",
        ],
    )?;
    let (mut proved, mut functions, mut proved_functions) = (0, 0, 0);
    for commit in log.lines() {
        let id = commit.split(' ').next().unwrap_or(commit);
        let report = report_on(clone, id, args);
        let verdicts = list(&report["functions"])
            .iter()
            .map(|function| text(&function["verdict"]));
        for verdict in verdicts.filter(|verdict| !matches!(*verdict, "added" | "removed")) {
            functions += 1;
            proved_functions += usize::from(verdict == "equivalent");
        }
        if report["verdict"] == "equivalent" {
            proved += 1;
        } else {
            println!("{commit}");
            print_obstacles(&report);
        }
    }
    println!(
        "commits that claim no functional change: {} proved",
        share(proved, log.lines().count())
    );
    println!(
        "functions in both versions of those commits: {} proved",
        share(proved_functions, functions)
    );
    Ok(())
}

fn print_obstacles(report: &Value) {
    const SHOWN: usize = 4;
    let open = |key| {
        list(&report[key])
            .iter()
            .filter(|entry| entry["verdict"] != "equivalent" && entry["counts"] != false)
    };
    let functions = open("functions")
        .map(|function| format!("{}: {}", text(&function["name"]), outline(function)));
    let others = open("other_changes").map(|change| {
        ["kind", "name", "detail"]
            .map(|key| text(&change[key]))
            .join(" ")
    });
    let lines: Vec<String> = functions.chain(others).collect();
    for line in lines.iter().take(SHOWN) {
        println!("    {line}");
    }
    if lines.len() > SHOWN {
        println!("    and {} more", lines.len() - SHOWN);
    }
}
