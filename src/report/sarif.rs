//! `--format sarif`: SARIF 2.1.0, with each witness path as a code flow.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::alert::{self, Alert, Level};
use super::escape::{self, printable};
use super::{Report, Style, words};
use crate::findings::{Line, Place, Role};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
/// GitHub code scanning shows this many results of a run, and steps of a result.
const MOST_RESULTS: usize = 5_000;
const MOST_STEPS: usize = 1_000;
const STEP_WIDTH: usize = 200;

pub fn render(report: Report, style: &Style) -> String {
    let mut alerts = alert::alerts(report, style);
    let mut notifications = Vec::new();
    if alerts.len() > MOST_RESULTS {
        let left_out = words::count(alerts.len() - MOST_RESULTS, "result");
        let text = format!("{left_out} left out; run git trace-diff to see everything");
        notifications.push(json!({"level": "warning", "message": message(&text)}));
        alerts.truncate(MOST_RESULTS);
    }
    let checks: BTreeSet<&str> = alerts.iter().map(|alert| alert.check).collect();
    escape::json(&json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": env!("CARGO_PKG_NAME"),
                "semanticVersion": env!("CARGO_PKG_VERSION"),
                "rules": checks.into_iter().map(rule).collect::<Vec<_>>(),
            }},
            "invocations": [{
                "executionSuccessful": true,
                "toolExecutionNotifications": notifications,
            }],
            "results": alerts.iter().map(result).collect::<Vec<_>>(),
            "properties": {"verdict": report.findings.verdict.name()},
        }],
    }))
}

fn rule(check: &str) -> Value {
    let description = match check {
        "changed" => "A function behaves differently",
        "unknown" => "A function could not be analysed",
        "other-change" => "A change outside any function can alter behaviour",
        "claim" => "A commit's claim of no functional change is not proved",
        "paired" => "A call is not followed by its partner",
        "before" => "A call is reached without the one that must come first",
        "never-drop" => "A call that must stay is dropped",
        "never-add" => "A forbidden call is added",
        "equivalent" => "A function that may only be refactored is not proved the same",
        other => other,
    };
    json!({"id": check, "shortDescription": {"text": description}})
}

fn result(alert: &Alert) -> Value {
    let mut result = json!({
        "ruleId": alert.check,
        "level": match alert.level {
            Level::Error => "error",
            Level::Warning => "warning",
            Level::Note => "note",
        },
        "message": message(&format!("{}: {}", alert.title, alert.message)),
        "locations": [{"physicalLocation": physical(&alert.place)}],
        "partialFingerprints": {"traceDiff/v1": alert.fingerprint},
    });
    if !alert.path.is_empty() {
        result["codeFlows"] = json!([code_flow(alert)]);
    }
    result
}

fn code_flow(alert: &Alert) -> Value {
    let left_out = alert.path.len().saturating_sub(MOST_STEPS);
    let step = |line: &Line| {
        let text = words::clip(&printable(&line.text), STEP_WIDTH);
        let (text, place) = match line.role {
            Role::Context | Role::Added => (text, &line.place),
            Role::Test => (format!("when {text}"), &line.place),
            // Its own line is in the old version, which the viewer does not show.
            Role::Removed => (format!("no longer {text}"), &alert.place),
        };
        json!({"location": {"physicalLocation": physical(place), "message": message(&text)}})
    };
    let steps: Vec<Value> = alert.path[left_out..].iter().map(step).collect();
    let mut flow = json!({"threadFlows": [{"locations": steps}]});
    if left_out > 0 {
        flow["message"] = message(&(words::count(left_out, "earlier step") + " left out"));
    }
    flow
}

/// In SARIF's plain text `{0}` is a placeholder, and `[a](b)` a link, even where it is a C call.
fn message(text: &str) -> Value {
    let text = text.replace('{', "{{").replace('}', "}}");
    json!({"text": text.replace("](", "] (")})
}

fn physical(place: &Place) -> Value {
    let encode = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"-._~/".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    let uri: String = place.path.bytes().map(encode).collect();
    json!({"artifactLocation": {"uri": uri}, "region": {"startLine": place.line.max(1)}})
}
