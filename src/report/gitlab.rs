//! `--format gitlab`: a Code Quality report.

use serde_json::{Value, json};

use super::alert::{self, Alert, Level};
use super::{Report, Style, escape, words};

/// Keeps the artifact to a few megabytes, which GitLab parses for every view of a merge request.
const MOST_ENTRIES: usize = 1_000;

pub fn render(report: Report, style: &Style) -> String {
    let mut alerts = alert::alerts(report, style);
    if alerts.len() > MOST_ENTRIES {
        // The format has no place for a remark, so the last entry becomes one.
        let left_out = words::count(alerts.len() - (MOST_ENTRIES - 1), "finding");
        alerts.truncate(MOST_ENTRIES);
        let last = &mut alerts[MOST_ENTRIES - 1];
        last.check = "left-out";
        last.title = format!("{left_out} left out");
        last.message = "run git trace-diff to see everything".to_owned();
    }
    escape::json(&alerts.iter().map(entry).collect::<Vec<_>>())
}

fn entry(alert: &Alert) -> Value {
    // A description is shown on one line.
    let lines: Vec<&str> = alert.message.lines().map(str::trim).collect();
    json!({
        "description": format!("{}: {}", alert.title, lines.join("; ")),
        "check_name": format!("trace-diff/{}", alert.check),
        "fingerprint": alert.fingerprint,
        "severity": match alert.level {
            Level::Error => "critical",
            Level::Warning => "minor",
            Level::Note => "info",
        },
        "location": {"path": alert.place.path, "lines": {"begin": alert.place.line}},
    })
}
