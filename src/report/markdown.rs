//! `--format markdown`, and the GitHub step summary.
//!
//! Text from the repository appears only inside code, where no markup, HTML, link or mention has
//! any effect. Backslashes would not do: mentions are found after the Markdown is rendered.

use super::escape::{inert, printable};
use super::outline::{self, Block, Topic};
use super::row::{self, Paint};
use super::{Report, Style, summary, words};

/// GitHub refuses a longer comment. It counts characters, so bytes are on the safe side.
pub const COMMENT_LIMIT: usize = 65_536;
/// Room for the note on what was left out.
const NOTE: usize = 200;

/// A report of at most `limit` bytes.
pub fn render(report: Report, style: &Style, limit: usize) -> String {
    let findings = report.findings;
    let mut page = format!(
        "### trace-diff: {}\n\nIn {}: {}.\n\n{}\n",
        findings.verdict.name(),
        code(&words::clip(&outline::versions(findings), 200)),
        summary::sentence(findings, code),
        outline::counts(report),
    );
    let mut blocks = outline::blocks(report, style);
    // What is cut goes from the end, so what blocks a merge goes first and the proofs last.
    blocks.sort_by_key(|block| {
        let is = |topic| block.topic == topic;
        (!is(Topic::Violations), is(Topic::Proofs))
    });
    let mut left_out = 0;
    for block in &blocks {
        let room = match left_out {
            0 => limit.saturating_sub(page.len() + NOTE),
            _ => 0,
        };
        let (text, rows) = section(block, room);
        page += &text;
        left_out += block.rows.len() - rows;
    }
    if left_out > 0 {
        page += &format!(
            "\n_Left out to fit the size limit: {}. Run `git trace-diff` to see everything._\n",
            words::count(left_out, "line")
        );
    }
    page
}

/// As much of a block as fits in `room` bytes, and how many rows that is.
fn section(block: &Block, room: usize) -> (String, usize) {
    let (open, close) = match block.topic {
        Topic::Proofs => {
            let proofs = words::count(block.rows.len(), "function");
            let open = format!("\n<details><summary>{proofs} proved</summary>\n");
            (open, "\n</details>\n")
        }
        _ => (String::new(), ""),
    };
    let painted = row::paint(&block.rows, Paint::Diff);
    let fence = backticks(&painted, 3);
    let (open, close) = (
        format!("{open}\n{fence}diff\n"),
        format!("{fence}\n{close}"),
    );
    let mut used = open.len() + close.len();
    let fits = |line: &&str| {
        used += line.len();
        used <= room
    };
    let lines: Vec<&str> = painted.split_inclusive('\n').take_while(fits).collect();
    match lines.len() {
        0 => (String::new(), 0),
        rows => (open + &lines.concat() + &close, rows),
    }
}

/// A run of backticks that nothing in `text` can close.
fn backticks(text: &str, at_least: usize) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(at_least.max(longest + 1))
}

fn code(text: &str) -> String {
    let text = inert(&printable(text));
    let ticks = backticks(&text, 1);
    // Markdown drops one space at each end, which keeps the text's own backticks from the fence.
    let padded = ticks.len() > 1 || text.is_empty();
    let space = if padded { " " } else { "" };
    format!("{ticks}{space}{text}{space}{ticks}")
}
