//! The rows of one difference: its condition, and what is dropped and added under it.

use super::highlight::{self, Part};
use super::row::{Row, Tone};
use super::{Style, words};
use crate::findings::{Difference, Line, Role};
use crate::pair::Pair;

const LINE_WIDTH: usize = 100;
const CONDITION_WIDTH: usize = 160;
/// The most lines shown in a row with the same sign.
const LONGEST_RUN: usize = 7;
const LONGEST_DIFFERENCE: usize = 20;
const INDENT: usize = 6;

pub fn condition(text: &str, style: &Style) -> String {
    words::clip(text, style.at_most(CONDITION_WIDTH))
}

pub fn heading(difference: &Difference, style: &Style) -> Row {
    let text = match &difference.when {
        Some(when) => format!("when {}", condition(when, style)),
        None => "always".to_owned(),
    };
    Row::at(2)
        .with(Tone::Condition, text)
        .placed(&difference.decided_at)
}

pub fn events(difference: &Difference, style: &Style) -> Vec<Row> {
    let mut rows = lines(&difference.lines, style);
    if let Some(remark) = &difference.remark {
        rows.push(Row::at(4).with(Tone::Plain, format!("({remark})")));
    }
    rows
}

/// Everything under the heading.
pub fn body(difference: &Difference, style: &Style) -> Vec<Row> {
    let mut rows = events(difference, style);
    if !difference.witness.is_empty() {
        rows.push(Row::at(4).with(Tone::Faint, "path from the function's entry"));
        rows.extend(path(&difference.witness, style));
    }
    rows
}

/// The steps of a witness path, each with its place.
pub fn path(steps: &[Line], style: &Style) -> Vec<Row> {
    let step = |line: &Line| row(line, vec![Part::same(&line.text)], style).placed(&line.place);
    steps.iter().map(step).collect()
}

fn lines(lines: &[Line], style: &Style) -> Vec<Row> {
    let runs: Vec<&[Line]> = lines.chunk_by(|a, b| a.role == b.role).collect();
    let mut rows = Vec::new();
    let mut left = lines.len();
    for (index, run) in runs.iter().enumerate() {
        if rows.len() >= style.at_most(LONGEST_DIFFERENCE) && left > 1 {
            rows.push(Row::cut(INDENT, &words::count(left, "more line")));
            break;
        }
        left -= run.len();
        let line = |at: usize| row(&run[at], parts(&runs, index, at), style);
        if run.len() <= style.at_most(LONGEST_RUN) {
            rows.extend((0..run.len()).map(line));
        } else {
            // The last line stays, as it is often the return.
            let head = LONGEST_RUN - 2;
            rows.extend((0..head).map(line));
            let more = words::count(run.len() - head - 1, "more line");
            rows.push(signed(Row::cut(INDENT, &more), run[0].role));
            rows.push(line(run.len() - 1));
        }
    }
    rows
}

/// Line `at` of run `index`, split against the line that replaces it or that it replaces.
fn parts(runs: &[&[Line]], index: usize, at: usize) -> Vec<Part> {
    let line = &runs[index][at];
    let compared = || {
        let first = index.checked_sub(usize::from(line.role == Role::Added))?;
        let (removed, added) = (runs[first], *runs.get(first + 1)?);
        if (removed[0].role, added[0].role) != (Role::Removed, Role::Added) {
            return None;
        }
        // Runs of equal length change line by line, and others only where they meet.
        let (old, new) = match line.role {
            _ if removed.len() == added.len() => (at, at),
            Role::Removed if at + 1 == removed.len() => (at, 0),
            Role::Added if at == 0 => (removed.len() - 1, 0),
            _ => return None,
        };
        let parts = highlight::compare(Pair {
            old: &removed[old].text,
            new: &added[new].text,
        })?;
        Some(if first == index { parts.old } else { parts.new })
    };
    compared().unwrap_or_else(|| vec![Part::same(&line.text)])
}

fn signed(row: Row, role: Role) -> Row {
    match role {
        Role::Removed => row.signed(Tone::Removed, '-'),
        Role::Added => row.signed(Tone::Added, '+'),
        Role::Context | Role::Test => row,
    }
}

fn row(line: &Line, parts: Vec<Part>, style: &Style) -> Row {
    let mut row = signed(Row::at(INDENT), line.role);
    let (same, changed) = match line.role {
        Role::Context => (Tone::Plain, Tone::Plain),
        Role::Removed => (Tone::Removed, Tone::RemovedPart),
        Role::Added => (Tone::Added, Tone::AddedPart),
        Role::Test => (Tone::Condition, Tone::Condition),
    };
    if line.role == Role::Test {
        row = row.with(same, "when ");
    }
    for part in highlight::fit(parts, style.at_most(LINE_WIDTH)) {
        row = row.with(if part.changed { changed } else { same }, part.text);
    }
    if let Some(only_if) = &line.only_if {
        let only_if = condition(only_if, style);
        row = row.with(Tone::Condition, format!("  only if {only_if}"));
    }
    row.placed((line.role != Role::Context).then_some(&line.place))
}
