//! Counts the verdicts of many reports, and the reasons for `unknown`.

use std::collections::BTreeMap;

use serde::Deserialize;

const MOST_REASONS: usize = 25;

/// The part of the JSON report that is counted.
#[derive(Deserialize)]
pub struct Report {
    verdict: String,
    pub functions: Vec<Function>,
}

#[derive(Deserialize)]
pub struct Function {
    pub name: String,
    pub path: String,
    pub line: usize,
    pub notes: Vec<String>,
    verdict: String,
    reason: Option<String>,
}

#[derive(Default)]
pub struct Verdicts {
    commits: BTreeMap<String, usize>,
    functions: BTreeMap<String, usize>,
    /// How often each was given, and the first place.
    reasons: BTreeMap<String, (usize, String)>,
}

impl Verdicts {
    pub fn add(&mut self, id: &str, report: &Report) {
        *self.commits.entry(report.verdict.clone()).or_default() += 1;
        for function in &report.functions {
            *self.functions.entry(function.verdict.clone()).or_default() += 1;
            if let Some(reason) = &function.reason {
                let example = format!("{id:.10} {} {}", function.path, function.name);
                self.reasons
                    .entry(kind_of(reason))
                    .or_insert((0, example))
                    .0 += 1;
            }
        }
    }

    pub fn print(&self) {
        print_counts("commits", &self.commits);
        print_counts("functions", &self.functions);
        let mut reasons = Vec::from_iter(&self.reasons);
        reasons.sort_by_key(|(_, (count, _))| std::cmp::Reverse(count));
        if !reasons.is_empty() {
            println!("\nreasons for unknown ({} kinds)", reasons.len());
        }
        for (reason, (count, example)) in reasons.into_iter().take(MOST_REASONS) {
            println!("{count:8}  {reason}  [{example}]");
        }
    }
}

fn print_counts(what: &str, counts: &BTreeMap<String, usize>) {
    let total: usize = counts.values().sum();
    println!("\n{total} {what}");
    for (verdict, &count) in counts {
        let percent = count as f64 * 100.0 / total as f64;
        println!("{count:8}  {percent:6.2}%  {verdict}");
    }
}

/// A reason without its place, so that those of one kind are counted together.
fn kind_of(reason: &str) -> String {
    let is_place = |word: &str| {
        let word = word.trim_end_matches([',', ';', ')']);
        let line = word.rsplit_once(':').map(|(_, line)| line.parse::<u32>());
        matches!(line, Some(Ok(_)))
    };
    let words = reason.split(' ');
    let words = words.map(|word| if is_place(word) { "FILE:LINE" } else { word });
    words.collect::<Vec<_>>().join(" ")
}
