//! Asks the binary about many samples in one run, with a file for each.

use std::collections::HashMap;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use serde_json::Value;

use crate::sample::Sample;

const HEADERS: [(&str, &str); 2] = [
    ("env.h", include_str!("env.h")),
    ("lib.h", include_str!("lib.h")),
];

pub enum Answer {
    Proved,
    /// One of these conditions holds wherever the versions differ.
    Changed(Vec<String>),
    Unknown(String),
    Crashed(String),
}

/// Makes the walk take, from its first step, the short cuts that are meant for long functions.
pub const IN_HASTE: &[&str] = &["--limit", "precision=0"];

pub fn ask(samples: &[Sample], flags: &[&str]) -> Vec<Answer> {
    match (report(samples, flags), samples) {
        (Ok(report), _) => answers(&report, samples.len()),
        (Err(error), [_]) => vec![Answer::Crashed(error)],
        (Err(_), _) => samples
            .chunks(samples.len().div_ceil(2))
            .flat_map(|half| ask(half, flags))
            .collect(),
    }
}

fn report(samples: &[Sample], flags: &[&str]) -> Result<Value, String> {
    let folder = tempfile::tempdir().unwrap();
    write_trees(folder.path(), (0..).zip(samples));
    let binary =
        env::var_os("TRACE_DIFF_BINARY").unwrap_or(env!("CARGO_BIN_EXE_git-trace-diff").into());
    let output = Command::new(std::path::absolute(&binary).unwrap())
        .args(["--no-index", "old", "new", "--format", "json"])
        .args(flags)
        .current_dir(folder.path())
        .output()
        .unwrap_or_else(|error| panic!("cannot run {binary:?}: {error}"));
    let report = serde_json::from_slice(&output.stdout)
        .ok()
        .filter(|_| output.status.success());
    report.ok_or_else(|| {
        format!(
            "{}: {}",
            output.status,
            String::from_utf8_lossy(&output.stderr)
        )
    })
}

/// Writes `old/NUMBER.c` and `new/NUMBER.c` for each sample, and the headers.
pub fn write_trees<'a>(folder: &Path, samples: impl IntoIterator<Item = (u64, &'a Sample)>) {
    let roots = ["old", "new"].map(|side| folder.join(side));
    for root in &roots {
        fs::create_dir_all(root).unwrap();
        for (name, text) in HEADERS {
            fs::write(root.join(name), text).unwrap();
        }
    }
    for (number, sample) in samples {
        for (root, version) in roots.iter().zip(sample.versions()) {
            let text = version.print(&format!("_{number}"));
            let text = format!("#include \"env.h\"\n#include \"lib.h\"\n{text}");
            fs::write(root.join(format!("{number}.c")), text).unwrap();
        }
    }
}

fn answers(report: &Value, count: usize) -> Vec<Answer> {
    let [functions, others, affected] =
        ["functions", "other_changes", "affected"].map(|key| by_sample(report, key));
    let answer = |index| {
        let [functions, others, affected] = [&functions, &others, &affected]
            .map(|all| all.get(&index).map_or(&[][..], Vec::as_slice));
        answer(&[functions, others].concat(), affected)
    };
    (0..count).map(answer).collect()
}

fn by_sample<'a>(report: &'a Value, key: &str) -> HashMap<usize, Vec<&'a Value>> {
    let mut groups: HashMap<usize, Vec<&Value>> = HashMap::new();
    for entry in list(&report[key]) {
        let stem = entry["path"]
            .as_str()
            .and_then(|path| Path::new(path).file_stem()?.to_str());
        let index = stem.and_then(|stem| stem.parse().ok());
        groups
            .entry(index.unwrap_or_else(|| panic!("not in a sample: {entry}")))
            .or_default()
            .push(entry);
    }
    groups
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn answer(findings: &[&Value], affected: &[&Value]) -> Answer {
    let is_open =
        |finding: &&Value| finding["verdict"] != "equivalent" && finding["counts"] != false;
    let open: Vec<&Value> = findings.iter().copied().filter(is_open).collect();
    if let Some(unknown) = open.iter().find(|finding| finding["verdict"] == "unknown") {
        let reason = unknown["reason"].as_str().or(unknown["detail"].as_str());
        return Answer::Unknown(reason.unwrap_or("no reason").to_owned());
    }
    if open.is_empty() {
        return Answer::Proved;
    }
    Answer::Changed(
        open.iter()
            .flat_map(|finding| conditions(finding, affected))
            .collect(),
    )
}

/// The conditions in the entry function under which a finding shows.
fn conditions(finding: &Value, affected: &[&Value]) -> Vec<String> {
    let is_entry = |entry: &Value| {
        entry["name"]
            .as_str()
            .is_some_and(|name| name.starts_with("f_"))
    };
    let when = |entry: &Value| entry["when"].as_str().unwrap_or("1").to_owned();
    if is_entry(finding) {
        return list(&finding["differences"]).iter().map(when).collect();
    }
    let caller = affected
        .iter()
        .find(|caller| is_entry(caller) && caller["reaches"] == finding["name"]);
    vec![caller.map_or("1".to_owned(), |caller| when(caller))]
}
