//! The rows of one function: its verdict, its differences, and who reaches it.

use std::collections::BTreeSet;

use super::row::{self, Row, Tone};
use super::{Style, difference, highlight, relation, words};
use crate::findings::{Affected, Difference, FunctionFinding, Role, Verdict};

/// No further difference is begun once a function has taken this many rows.
const MOST_ROWS: usize = 28;
/// With more distinct lines dropped and added than this, a function is summed up and not listed.
const REWRITTEN: usize = 60;
const MOST_NAMES: usize = 6;
const ROW_WIDTH: usize = 100;

/// Whether the function has more to show than its line in a table.
pub fn has_details(function: &FunctionFinding, style: &Style) -> bool {
    let matters = function.counts || style.all;
    matters && !function.differences.is_empty() || relation::is_shown(&function.relations, style)
}

/// The function's place, name and verdict.
pub fn cells(function: &FunctionFinding, style: &Style) -> [Row; 3] {
    [
        Row::at(0).with(Tone::Plain, words::place(&function.place)),
        Row::at(0).with(Tone::Name, words::clip(&function.name, words::LONGEST_NAME)),
        verdict(function, style),
    ]
}

fn verdict(function: &FunctionFinding, style: &Style) -> Row {
    let word = match function.verdict {
        Verdict::EquivalentIgnoring if !function.ignored.is_empty() => Verdict::Equivalent.name(),
        verdict => verdict.name(),
    };
    let mut row = Row::at(0).with(Tone::of(function.verdict), word);
    let names = |names: &[String]| words::list(names, style.at_most(MOST_NAMES));
    if !function.ignored.is_empty() {
        let ignoring = format!(", ignoring {}", names(&function.ignored));
        row = row.with(Tone::Plain, ignoring);
    }
    let mut notes = function.notes.clone();
    if !function.causes.is_empty() {
        notes.push(format!("through {}", names(&function.causes)));
    }
    if function.verdict == Verdict::Changed && !function.counts {
        notes.push("every user is proved".to_owned());
    }
    if !notes.is_empty() {
        row = row.with(Tone::Plain, format!(" ({})", notes.join("; ")));
    }
    match &function.reason {
        Some(reason) => row.with(Tone::Plain, ": ").with(
            Tone::Plain,
            words::clip(reason, style.at_most(3 * ROW_WIDTH)),
        ),
        None => row,
    }
}

pub fn rows(function: &FunctionFinding, callers: &[&Affected], style: &Style) -> Vec<Row> {
    let mut rows = row::table(vec![cells(function, style)]);
    let all = function.differences.as_slice();
    let lines = all
        .iter()
        .flat_map(|it| &it.lines)
        .filter(|it| it.role != Role::Context);
    let lines = BTreeSet::from_iter(lines.map(|it| (it.role == Role::Added, &it.place, &it.text)));
    let listed = if lines.len() > style.at_most(REWRITTEN) {
        0
    } else {
        list(all, &mut rows, style)
    };
    if listed < all.len() {
        rows.extend(digest(&all[listed..], listed > 0));
    } else if is_same_otherwise(function) {
        rows.push(Row::at(2).with(Tone::Faint, "otherwise the same"));
    }
    rows.extend(reached_from(callers, style));
    if relation::is_shown(&function.relations, style) {
        rows.extend(relation::rows(&function.relations));
    } else if style.relation {
        rows.push(Row::at(2).with(Tone::Doubt, "no relation found"));
    }
    rows
}

/// A reason on a changed function says that the search for differences was cut short.
fn is_same_otherwise(function: &FunctionFinding) -> bool {
    let differences = &function.differences;
    function.verdict == Verdict::Changed
        && function.reason.is_none()
        && !differences.is_empty()
        && differences.iter().all(|each| each.when.is_some())
}

/// Appends as many differences as fit, and returns how many that was.
fn list(differences: &[Difference], rows: &mut Vec<Row>, style: &Style) -> usize {
    let mut previous: Option<&Difference> = None;
    for (listed, each) in differences.iter().enumerate() {
        if rows.len() >= style.at_most(MOST_ROWS) && each.witness.is_empty() {
            return listed;
        }
        rows.push(match previous {
            Some(previous) if previous.when == each.when => Row::at(6).with(Tone::Faint, "..."),
            _ => difference::heading(each, style),
        });
        match previous.is_some_and(|it| mirrors(it, each)) && !style.all {
            true => rows.push(Row::at(6).with(Tone::Plain, "the same lines, the other way round")),
            false => rows.extend(difference::body(each, style)),
        }
        previous = Some(each);
    }
    differences.len()
}

/// Whether one long difference drops what the other adds and the reverse, as where a test was replaced.
fn mirrors(one: &Difference, other: &Difference) -> bool {
    const FEWEST_LINES: usize = 5;
    let of = |it, role| BTreeSet::from_iter(texts(std::slice::from_ref(it), role));
    let (dropped, added) = (of(one, Role::Removed), of(one, Role::Added));
    dropped.len() + added.len() >= FEWEST_LINES
        && dropped != added
        && (one.when != other.when && one.remark == other.remark && other.witness.is_empty())
        && (dropped, added) == (of(other, Role::Added), of(other, Role::Removed))
}

fn texts(differences: &[Difference], role: Role) -> impl Iterator<Item = &str> {
    let lines = differences.iter().flat_map(|each| &each.lines);
    lines
        .filter(move |line| line.role == role)
        .map(|line| line.text.as_str())
}

/// Sums up differences that are too many to list.
fn digest(differences: &[Difference], after_others: bool) -> Vec<Row> {
    let noun = if after_others {
        "more difference"
    } else {
        "difference"
    };
    let size = format!(
        "{}: {} dropped, {} added",
        words::count(differences.len(), noun),
        words::count(texts(differences, Role::Removed).count(), "line"),
        texts(differences, Role::Added).count(),
    );
    let mut rows = vec![if after_others {
        Row::cut(2, &size)
    } else {
        Row::at(2).with(Tone::Plain, format!("largely rewritten; {size} (--all)"))
    }];
    let [dropped, added] = [Role::Removed, Role::Added].map(|role| {
        let calls = texts(differences, role).flat_map(callees);
        calls.collect::<BTreeSet<_>>()
    });
    for (tone, sign, names) in [
        (Tone::Removed, '-', &dropped - &added),
        (Tone::Added, '+', &added - &dropped),
    ] {
        if !names.is_empty() {
            let names = words::list(&Vec::from_iter(names), MOST_NAMES);
            let row = Row::at(6).signed(tone, sign);
            rows.push(row.with(tone, format!("calls to {names}")));
        }
    }
    rows
}

/// The names that a line of C calls, outside its strings.
fn callees(line: &str) -> Vec<&str> {
    let tokens = highlight::tokens(line);
    let mut names = Vec::new();
    let mut quote = None;
    let mut at = 0;
    while let Some(&[token, next]) = tokens.get(at..at + 2) {
        match (quote, token) {
            (Some(_), "\\") => at += 1,
            (Some(open), _) if open == token => quote = None,
            (None, "\"" | "'") => quote = Some(token),
            (Some(_), _) | (None, "sizeof" | "return" | "defined") => {}
            (None, _) if next == "(" && token.starts_with(highlight::is_word) => names.push(token),
            (None, _) => {}
        }
        at += 1;
    }
    names
}

fn reached_from(callers: &[&Affected], style: &Style) -> Vec<Row> {
    const LABEL: &str = "reached from  ";
    let shown = callers.iter().take(style.at_most(MOST_NAMES));
    let mut entries: Vec<String> = shown
        .map(|caller| match &caller.when {
            Some(when) => format!(
                "{} when {}",
                caller.name,
                difference::condition(when, style)
            ),
            None => caller.name.clone(),
        })
        .collect();
    if entries.len() < callers.len() {
        entries.push(format!(
            "and {} more (--all)",
            callers.len() - entries.len()
        ));
    }
    let mut lines: Vec<String> = Vec::new();
    for entry in entries {
        match lines.last_mut() {
            Some(line) if LABEL.len() + line.len() + entry.len() < ROW_WIDTH => {
                *line += &format!(", {entry}");
            }
            _ => lines.push(entry),
        }
    }
    let row = |(index, line)| match index {
        0 => Row::at(2).with(Tone::Faint, LABEL).with(Tone::Plain, line),
        _ => Row::at(2 + LABEL.len()).with(Tone::Plain, line),
    };
    lines.iter().enumerate().map(row).collect()
}
