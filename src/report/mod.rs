//! Turns findings into text. Each format has one renderer, and none of them does I/O.

use crate::findings::Findings;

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

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub format: Format,
    pub color: bool,
    /// Cut nothing, unless the format's platform sets a limit.
    pub all: bool,
    /// Show the formal relations.
    pub relation: bool,
}

pub fn render(_findings: &Findings, _style: &Style) -> String {
    String::new()
}

/// The Markdown to append to the file that `GITHUB_STEP_SUMMARY` names.
pub fn step_summary(_findings: &Findings, _style: &Style) -> String {
    String::new()
}
