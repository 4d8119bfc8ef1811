//! Commits a case's versions, and runs the binary on them.

use std::fs::File;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::case::{Case, Files};
use crate::common::{BINARY, Repo};

/// Only there to name the case that hangs.
const PATIENCE: Duration = Duration::from_secs(120);

pub fn of_change(case: &Case) -> Result<Value, String> {
    let args = shlex::split(case.option("args").unwrap_or_default()).ok_or("bad args")?;
    compare(&case.files("old"), &case.files("new"), &args)
}

/// With the short cuts that are meant for long functions, taken from the first step.
pub fn in_haste(case: &Case) -> Result<Value, String> {
    let args = ["--limit", "precision=0"].map(str::to_owned);
    compare(&case.files("old"), &case.files("new"), &args)
}

/// Compares a version with itself. Equal tokens would never reach the prover, so the copy's blocks
/// start with an empty statement.
pub fn of_padding(case: &Case, side: &str) -> Result<Value, String> {
    let files = case.files(side);
    let mut padded = files.clone();
    for (_, text) in padded.iter_mut().filter(|(path, _)| path.ends_with(".c")) {
        *text = pad(text);
    }
    compare(&files, &padded, &[])
}

fn pad(text: &str) -> String {
    let mut padded = String::new();
    let mut previous = "";
    for line in text.lines() {
        let (head, rest) = line.split_once('{').unwrap_or((line, ""));
        let title = if head.trim().is_empty() {
            previous
        } else {
            head
        };
        let is_block = head != line
            && title.starts_with(char::is_alphabetic)
            && title.trim_end().ends_with(')')
            && !title.contains(['=', '"', '\\'])
            && !["return", "__attribute__"]
                .iter()
                .any(|it| title.contains(it));
        padded += &match is_block {
            true => format!("{head}{{;{rest}\n"),
            false => format!("{line}\n"),
        };
        previous = line;
    }
    padded
}

fn compare(old: &Files, new: &Files, args: &[String]) -> Result<Value, String> {
    let repo = Repo::new();
    for (files, gone) in [(old, &Files::new()), (new, old)] {
        for path in gone.keys() {
            repo.remove(path);
        }
        for (path, text) in files {
            repo.write(path, text);
        }
        repo.commit("a version");
    }
    let outside = repo.at("..");
    let file = |name| File::create(outside.root().join(name)).unwrap();
    let mut command = repo.command(BINARY);
    command.args(["--format", "json"]).args(args);
    command.args(["HEAD~1", "HEAD"]);
    let mut child = command
        .stdout(file("out"))
        .stderr(file("err"))
        .spawn()
        .unwrap();
    let start = Instant::now();
    while child.try_wait().unwrap().is_none() {
        if start.elapsed() > PATIENCE {
            child.kill().unwrap();
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    let status = child.wait().unwrap();
    let report = serde_json::from_str(&outside.read("out")).ok();
    report
        .filter(|_| matches!(status.code(), Some(0 | 1)))
        .ok_or_else(|| format!("no report ({status}): {}", outside.read("err").trim()))
}
