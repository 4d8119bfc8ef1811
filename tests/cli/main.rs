//! The command line and the hook, on repositories that git made.

#[path = "../common/mod.rs"]
mod common;

mod flags;
mod help;
mod history;
mod hook;
mod install;
mod layouts;
mod no_index;
mod revisions;
mod terminal;

use common::Repo;
use serde_json::Value;

/// A function that returns `value`.
fn function(name: &str, value: u32) -> String {
    format!("int {name}(void)\n{{\n    return {value};\n}}\n")
}

/// Writes `name.c`, which holds that one function.
fn edit<'a>(repo: &'a Repo, name: &str, value: u32) -> &'a Repo {
    repo.write(&format!("{name}.c"), function(name, value))
}

/// The functions of a report, sorted: `a changed, b added`.
fn listed(report: &Value) -> String {
    let functions = report["functions"].as_array().unwrap().iter();
    let word = |value: &Value| value.as_str().unwrap().to_owned();
    let line = |it: &Value| format!("{} {}", word(&it["name"]), word(&it["verdict"]));
    let mut lines: Vec<_> = functions.map(line).collect();
    lines.sort();
    lines.join(", ")
}

#[track_caller]
fn check(repo: &Repo, args: &[&str], expected: &str) {
    assert_eq!(listed(&repo.json(args)), expected, "{args:?}");
}

/// The run must exit with 2, print no report, and give this cause or remedy.
#[track_caller]
fn check_error(repo: &Repo, args: &[&str], expected: &str) -> String {
    let run = repo.run(args).expect_code(2);
    assert!(
        run.stdout.is_empty() && run.stderr.contains(expected),
        "{run:#?}"
    );
    run.stderr
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}

/// Every change to a function whose name starts with `frozen` breaks a rule.
const FROZEN: &str = "rules:\n  - equivalent: [frozen*]\n";
