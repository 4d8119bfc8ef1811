//! Commits whose only change to C adds or removes one call statement, which is all that a report should show.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::Value;

use crate::common::{Result, git, list, outline, share, text};
use crate::{Args, report_on};

const COMMITS_PER_LOG: usize = 1000;

struct Call {
    commit: String,
    /// `added` or `removed`.
    role: &'static str,
    path: String,
    line: u64,
    statement: String,
}

pub fn run(clone: &Path, args: &Args) -> Result<()> {
    let calls = find(clone, args.commits)?;
    let mut exact = 0;
    for call in &calls {
        let report = report_on(clone, &call.commit, args);
        let events = events(&report);
        if events == BTreeSet::from([(call.role, call.path.as_str(), call.line)]) {
            exact += 1;
            continue;
        }
        let Call {
            commit,
            role,
            path,
            line,
            statement,
        } = call;
        println!(
            "{commit} {path}:{line} {role} {statement:.80}, and the report has {} lines",
            events.len()
        );
        for function in list(&report["functions"]).iter().take(2) {
            println!("    {}: {}", text(&function["name"]), outline(function));
        }
    }
    println!(
        "commits that add or remove one call: {} reported as exactly that line",
        share(exact, calls.len())
    );
    Ok(())
}

/// The role, path and line of everything that the report says was added or removed.
fn events(report: &Value) -> BTreeSet<(&str, &str, u64)> {
    let differences = list(&report["functions"])
        .iter()
        .flat_map(|function| list(&function["differences"]));
    let mut events = BTreeSet::new();
    for difference in differences {
        for role in ["added", "removed"] {
            let places = list(&difference[role]).iter();
            events.extend(places.map(|event| {
                (
                    role,
                    text(&event["path"]),
                    event["line"].as_u64().unwrap_or(0),
                )
            }));
        }
    }
    events
}

fn find(clone: &Path, wanted: usize) -> Result<Vec<Call>> {
    let history = git(clone, &["rev-list", "--no-merges", "HEAD"])?;
    let mut calls = vec![];
    for commits in history.lines().collect::<Vec<_>>().chunks(COMMITS_PER_LOG) {
        let options = [
            "log",
            "--no-walk=unsorted",
            "--format=%x00%h",
            "-p",
            "-U0",
            "--no-renames",
            "--no-prefix",
            "--no-color",
        ];
        let log = git(clone, &[&options, commits, &["--", "*.c", "*.h"]].concat())?;
        calls.extend(log.split('\0').filter_map(only_call));
        if calls.len() >= wanted {
            break;
        }
    }
    calls.truncate(wanted);
    Ok(calls)
}

/// Reads a commit's id and patch, which must have one hunk that adds or removes and does not do both.
fn only_call(entry: &str) -> Option<Call> {
    let [header, hunk] = entry.split("\n@@ -").collect::<Vec<_>>()[..] else {
        return None;
    };
    let (ranges, changes) = hunk.split_once('\n')?;
    let (old, new) = ranges.split_once(" +")?;
    let (sign, role, range) = if changes.starts_with('+') {
        ('+', "added", new)
    } else {
        ('-', "removed", old)
    };
    let lines: Vec<&str> = changes
        .lines()
        .map(|line| line.strip_prefix(sign))
        .collect::<Option<_>>()?;
    let blanks = lines.iter().position(|line| !line.trim().is_empty())?;
    let statement = lines
        .iter()
        .flat_map(|line| line.split_whitespace())
        .collect::<Vec<_>>()
        .join(" ");
    // One that is not indented is a declaration.
    (lines[blanks].starts_with([' ', '\t']) && is_call_statement(&statement)).then_some(Call {
        commit: header.lines().next()?.to_owned(),
        role,
        path: header.rsplit_once("\n+++ ")?.1.trim_end().to_owned(),
        line: range.split([',', ' ']).next()?.parse::<u64>().ok()? + blanks as u64,
        statement,
    })
}

fn is_call_statement(statement: &str) -> bool {
    let Some((name, rest)) = statement.trim_start_matches("(void)").split_once('(') else {
        return false;
    };
    let name = name.trim();
    let is_name = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    is_name
        && !["if", "while", "for", "return"].contains(&name)
        && rest
            .strip_suffix(");")
            .is_some_and(|arguments| !arguments.contains(';'))
}
