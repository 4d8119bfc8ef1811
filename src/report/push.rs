//! The few lines that the pre-push hook prints.

use super::row::{self, Paint, Row, Tone};
use super::{Style, outline, summary, violation, words};
use crate::findings::{CommitFindings, Status, Verdict, Violation};

const MOST_VIOLATIONS: usize = 5;

/// What the hook checked.
#[derive(Clone, Debug, Default)]
pub struct Push {
    /// Oldest first, with their claims checked.
    pub commits: Vec<CommitFindings>,
    /// How many pushed commits were not checked.
    pub left_out: usize,
    /// The deadline left them out, and not the bound on their number.
    pub out_of_time: bool,
}

impl Push {
    fn violations(&self) -> impl Iterator<Item = (&CommitFindings, &Violation)> {
        self.commits.iter().flat_map(|commit| {
            let violations = commit.findings.violations.iter();
            violations.map(move |each| (commit, each))
        })
    }

    pub fn is_blocked(&self) -> bool {
        self.violations()
            .any(|(_, each)| each.status == Status::Broken)
    }
}

/// Empty if the push holds nothing to check.
pub fn render_push(push: &Push, style: &Style) -> String {
    let said = |tone, text: &str| {
        Row::at(0)
            .with(Tone::Faint, "trace-diff: ")
            .with(tone, text)
    };
    let mut rows = Vec::new();
    if !push.commits.is_empty() {
        rows.push(said(Tone::Plain, &counts(push)));
    }
    rows.extend(violations(push, style));
    if push.left_out > 0 {
        let why = if push.out_of_time {
            "the hook ran out of time"
        } else {
            "the hook checks only the newest"
        };
        let commits = words::count(push.left_out, "commit");
        rows.push(said(Tone::Doubt, &format!("{commits} not checked: {why}")));
    }
    if push.is_blocked() {
        rows.push(said(Tone::Bad, "push blocked"));
        rows.extend(remedies(push));
    }
    row::paint(&rows, Paint::terminal(style.color))
}

/// `3 commits: 1 changed, 2 equivalent; 1 rule broken`.
fn counts(push: &Push) -> String {
    let verdicts: Vec<Verdict> = push.commits.iter().map(|it| it.findings.verdict).collect();
    let commits = words::count(verdicts.len(), "commit");
    let mut parts = vec![format!("{commits}: {}", summary::verdicts(verdicts))];
    parts.extend(summary::violations(push.violations().map(|(_, it)| it)));
    parts.join("; ")
}

fn violations(push: &Push, style: &Style) -> Vec<Row> {
    let mut all: Vec<_> = push.violations().collect();
    all.retain(|(_, each)| each.status != Status::Allowed);
    all.sort_by_key(|(_, each)| each.status != Status::Broken);
    let shown = &all[..all.len().min(style.at_most(MOST_VIOLATIONS))];
    let mut rows = Vec::new();
    for run in shown.chunk_by(|(a, _), (b, _)| a.id == b.id) {
        let (commit, _) = run[0];
        rows.push(
            Row::at(2)
                .with(Tone::Condition, words::short_id(&commit.id))
                .with(Tone::Plain, format!(" {}", outline::subject(commit, style))),
        );
        let line = |(_, each): &(_, &Violation)| violation::line(each, style).indented(4);
        rows.extend(run.iter().map(line));
    }
    if shown.len() < all.len() {
        let more = format!("... and {} more", all.len() - shown.len());
        rows.push(Row::at(2).with(Tone::Faint, more));
    }
    rows
}

fn remedies(push: &Push) -> Vec<Row> {
    let mut broken = push.violations();
    let Some((commit, first)) = broken.find(|(_, it)| it.status == Status::Broken) else {
        return Vec::new();
    };
    let id = words::short_id(&commit.id);
    let accept = match &first.function {
        Some(name) if !violation::is_claim(first) => {
            format!("add \"Trace-Diff-Allow: {name}\" to the message of {id}")
        }
        _ => format!("take the claim out of the message of {id}"),
    };
    let remedy = |(purpose, how): (&str, String)| {
        let purpose = Row::at(2).with(Tone::Faint, purpose);
        [purpose, Row::at(0).with(Tone::Plain, how)]
    };
    let remedies = [
        ("to see why", format!("git trace-diff '{id}^!'")),
        ("if it is meant", accept),
        ("to push anyway", "git push --no-verify".to_owned()),
    ];
    row::table(remedies.map(remedy).into())
}
