//! Keeps every `console` block in the README and the docs true.
//!
//! A block runs in a repository whose two commits are the sample, with `testdata` beside them.
//! A line `...` stands for any lines. `UPDATE_DOCS=1` writes the real output into the pages.

use std::{env, fs};

use crate::common::{Repo, Run};
use crate::{copy, files, project, sample};

const OPENING: &str = "```console\n";

fn output(repo: &Repo, command: &str) -> String {
    let command = match command.split_once(" -- ") {
        Some((cargo, args)) if cargo.starts_with("cargo run") => format!("git-trace-diff {args}"),
        _ => command.to_owned(),
    };
    let script = format!("exec 2>&1; {command}");
    Run::of(repo.command("sh").args(["-c", &script])).stdout
}

fn matches(shown: &[&str], real: &[&str]) -> bool {
    match shown.split_first() {
        None => real.is_empty(),
        Some((line, rest)) if line.trim() == "..." => {
            (0..=real.len()).any(|skipped| matches(rest, &real[skipped..]))
        }
        Some((line, rest)) => real.first() == Some(line) && matches(rest, &real[1..]),
    }
}

/// The block, with the real output in place of any that is wrong.
fn corrected(block: &str) -> String {
    let repo = sample("Refuse oversized frames");
    repo.write(".git/info/exclude", "/testdata\n");
    copy("testdata", &repo.at("testdata"));
    let lines: Vec<&str> = block.lines().collect();
    let mut corrected = String::new();
    for example in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
        let command = example[0].strip_prefix("$ ");
        let real = output(&repo, command.expect("a console block starts with `$ `"));
        corrected += &match matches(&example[1..], &Vec::from_iter(real.lines())) {
            true => example.join("\n") + "\n",
            false => format!("{}\n{real}", example[0]),
        };
    }
    corrected
}

#[test]
fn console_examples_are_real_output() {
    let docs = files(&project("docs"))
        .into_iter()
        .map(|it| format!("docs/{it}"));
    let pages = docs.chain(["README.md".to_owned()]);
    let (mut blocks, mut faults) = (0, String::new());
    for path in pages.filter(|path| path.ends_with(".md")) {
        let page = fs::read_to_string(project(&path)).unwrap();
        let mut updated = page.clone();
        for rest in page.split(OPENING).skip(1) {
            let (block, _) = rest.split_once("```").unwrap();
            let real = corrected(block);
            blocks += 1;
            if real != block {
                faults += &format!("{path} shows\n{block}\nbut the output is\n{real}\n");
                updated = updated.replace(&format!("{block}```"), &format!("{real}```"));
            }
        }
        if updated != page && env::var_os("UPDATE_DOCS").is_some() {
            fs::write(project(&path), updated).unwrap();
        }
    }
    assert!(blocks > 0 && faults.is_empty(), "{faults}");
}
