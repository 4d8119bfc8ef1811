//! `--format text`.

use super::row::{self, Paint, Row, Tone};
use super::{Report, Style, outline};

pub fn render(report: Report, style: &Style) -> String {
    let versions = vec![Row::at(0).with(Tone::Faint, outline::versions(report.findings))];
    let blocks = outline::blocks(report, style);
    let gap = if blocks.is_empty() { "" } else { "\n" };
    let paragraphs = std::iter::once(versions)
        .chain(blocks.into_iter().map(|block| block.rows))
        .chain([outline::summary(report)]);
    let painted = paragraphs.map(|rows| row::paint(&rows, Paint::terminal(style.color)));
    painted.collect::<Vec<_>>().join(gap)
}
