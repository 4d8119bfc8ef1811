//! `--format github`: the log of a workflow step, with folded groups and annotations.

use std::collections::BTreeMap;

use super::alert::{self, Alert, Level};
use super::escape::{inert, printable};
use super::outline::{self, Block, Topic};
use super::row::{self, Paint, Row, Tone};
use super::{Report, Style, words};

/// GitHub drops a larger step summary whole.
pub const STEP_SUMMARY_LIMIT: usize = 1 << 20;
/// GitHub shows this many annotations of each level for a step, and drops the rest in silence.
const PER_LEVEL: usize = 10;

pub fn render(report: Report, style: &Style) -> String {
    let paint = Paint::terminal(style.color);
    let versions = Row::at(0).with(Tone::Faint, outline::versions(report.findings));
    let mut log = row::paint(&[versions], paint);
    for block in outline::blocks(report, style) {
        log += &group(&block, paint);
    }
    let mut shown: BTreeMap<Level, usize> = BTreeMap::new();
    let mut left_out = 0;
    for alert in alert::alerts(report, style) {
        let shown = shown.entry(alert.level).or_default();
        if *shown < PER_LEVEL {
            *shown += 1;
            log += &annotation(&alert);
        } else {
            left_out += 1;
        }
    }
    if left_out > 0 {
        let left_out = words::count(left_out, "annotation");
        log += &format!("{left_out} left out, as GitHub shows {PER_LEVEL} of each level\n");
    }
    log + &row::paint(&outline::summary(report), paint)
}

fn group(block: &Block, paint: Paint) -> String {
    let rows = block.rows.as_slice();
    let (title, rows) = match block.topic {
        Topic::Details => (rows[0].text(), &rows[1..]),
        Topic::Proofs => (words::count(rows.len(), "function") + " proved", rows),
        Topic::OtherChanges => ("other changes".to_owned(), rows),
        Topic::Commits | Topic::Unproved | Topic::Violations => return row::paint(rows, paint),
    };
    let rows = row::paint(rows, paint);
    format!("::group::{}\n{rows}::endgroup::\n", data(&title))
}

fn annotation(alert: &Alert) -> String {
    let command = match alert.level {
        Level::Error => "error",
        Level::Warning => "warning",
        Level::Note => "notice",
    };
    format!(
        "::{command} file={},line={},title={}::{}\n",
        property(&printable(&alert.place.path)),
        alert.place.line,
        property(&alert.title),
        data(&alert.message),
    )
}

fn data(text: &str) -> String {
    inert(text).replace('%', "%25").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
