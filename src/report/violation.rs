//! The rows of a broken rule or an unproved claim.

use super::row::{Row, Tone};
use super::{Style, difference, words};
use crate::findings::{Status, Violation};

/// The most steps shown of the path that breaks a rule.
const LONGEST_PATH: usize = 9;

pub fn is_claim(violation: &Violation) -> bool {
    violation.kind == "claim"
}

/// What happened, as a noun and what became of it: `rule`, `broken`.
pub fn outcome(violation: &Violation) -> (&'static str, &'static str) {
    match (is_claim(violation), violation.status) {
        (true, Status::Broken) => ("blocking claim", "not proved"),
        (true, _) => ("claim", "not proved"),
        (false, Status::Broken | Status::Warning) => ("rule", "broken"),
        (false, Status::Undecided) => ("rule", "undecided"),
        (false, Status::Allowed) => ("rule", "broken but allowed"),
    }
}

pub fn title(violation: &Violation) -> String {
    let (noun, outcome) = outcome(violation);
    format!("{noun} {outcome}")
}

/// `in conn_send, lock is no longer followed by unlock when len > MAX_FRAME`.
pub fn sentence(violation: &Violation, style: &Style) -> String {
    let mut text = match &violation.function {
        Some(function) => format!("in {function}, {}", violation.message),
        None => violation.message.clone(),
    };
    if let Some(when) = &violation.when {
        text += &format!(" when {}", difference::condition(when, style));
    }
    text
}

/// The violation in one row, without its path.
pub fn line(violation: &Violation, style: &Style) -> Row {
    let tone = match violation.status {
        Status::Broken => Tone::Bad,
        Status::Warning | Status::Undecided => Tone::Doubt,
        Status::Allowed => Tone::Faint,
    };
    Row::at(0)
        .with(tone, format!("{}: ", title(violation)))
        .with(Tone::Plain, sentence(violation, style))
        .placed(&violation.place)
}

pub fn rows(violation: &Violation, style: &Style) -> Vec<Row> {
    let mut path = difference::path(&violation.witness, style);
    if path.len() > style.at_most(LONGEST_PATH) {
        let middle = LONGEST_PATH / 2..path.len() - LONGEST_PATH / 2;
        let cut = Row::cut(6, &words::count(middle.len(), "more step"));
        path.splice(middle, [cut]);
    }
    let mut heading = line(violation, style);
    if !path.is_empty() {
        heading = heading.placed(None);
    }
    path.insert(0, heading);
    path
}
