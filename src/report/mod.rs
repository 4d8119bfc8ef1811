//! Turns findings into text. Each format has one renderer, and none of them writes anything.
//!
//! The formats for people share one [`outline`] of [`row`]s, and the formats that point at lines
//! share one list of [`alert`]s.

mod alert;
mod anchor;
mod difference;
mod escape;
mod function;
mod github;
mod gitlab;
mod highlight;
mod json;
mod markdown;
mod outline;
mod push;
mod relation;
mod row;
mod sarif;
mod summary;
#[cfg(test)]
mod tests;
mod text;
mod violation;
mod words;

use crate::findings::{CommitFindings, Findings, Range};
pub use anchor::edited_lines;
pub use escape::printable;
pub use push::{Push, render_push};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// For a terminal
    #[default]
    Text,
    /// For scripts
    Json,
    /// A GitHub Actions log with annotations, and a step summary
    Github,
    /// For a pull-request comment
    Markdown,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// A GitLab Code Quality report
    Gitlab,
}

impl Format {
    /// Whether the format attaches findings to lines of the diff, and so wants
    /// [`Findings::edited_lines`] filled in.
    pub fn annotates(self) -> bool {
        matches!(self, Format::Github | Format::Sarif | Format::Gitlab)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub format: Format,
    pub color: bool,
    /// Cut nothing, unless the format's platform sets a limit.
    pub all: bool,
    /// Show the formal relations.
    pub relation: bool,
}

impl Style {
    /// A bound that `--all` lifts.
    fn at_most(&self, bound: usize) -> usize {
        if self.all { usize::MAX } else { bound }
    }
}

/// What is reported on: one comparison, or a range with the comparison of its ends.
#[derive(Clone, Copy)]
struct Report<'a> {
    findings: &'a Findings,
    range: Option<&'a Range>,
}

impl<'a> Report<'a> {
    fn of(findings: &'a Findings) -> Self {
        Report {
            findings,
            range: None,
        }
    }

    fn of_range(range: &'a Range) -> Self {
        Report {
            findings: &range.overall,
            range: Some(range),
        }
    }

    fn commits(self) -> &'a [CommitFindings] {
        self.range.map_or(&[], |range| &range.commits)
    }

    fn render(self, style: &Style) -> String {
        match style.format {
            Format::Text => text::render(self, style),
            Format::Json => json::render(self),
            Format::Github => github::render(self, style),
            Format::Markdown => markdown::render(self, style, markdown::COMMENT_LIMIT),
            Format::Sarif => sarif::render(self, style),
            Format::Gitlab => gitlab::render(self, style),
        }
    }
}

pub fn render(findings: &Findings, style: &Style) -> String {
    Report::of(findings).render(style)
}

pub fn render_range(range: &Range, style: &Style) -> String {
    Report::of_range(range).render(style)
}

/// The Markdown to append to the file that `GITHUB_STEP_SUMMARY` names.
pub fn step_summary(findings: &Findings, style: &Style) -> String {
    markdown::render(Report::of(findings), style, github::STEP_SUMMARY_LIMIT)
}

pub fn step_summary_range(range: &Range, style: &Style) -> String {
    markdown::render(Report::of_range(range), style, github::STEP_SUMMARY_LIMIT)
}
