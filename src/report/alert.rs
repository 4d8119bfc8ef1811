//! Findings as alerts on single lines, which is how CI platforms take them.

use std::collections::BTreeMap;

use super::escape::printable;
use super::row::{self, Paint};
use super::{Report, Style, anchor, difference, outline, violation, words};
use crate::findings::{
    Difference, Findings, FunctionFinding, Line, OtherChange, Place, Role, Status, Verdict,
    Violation,
};

/// GitHub cuts an annotation at 4,096 characters, and the other platforms show less.
const MESSAGE_LIMIT: usize = 4_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Error,
    Warning,
    Note,
}

/// The title and the message are printable, but for the message's line ends.
pub struct Alert<'a> {
    /// `changed`, `unknown`, `other-change`, or the kind of a violation.
    pub check: &'static str,
    pub level: Level,
    pub place: Place,
    pub title: String,
    pub message: String,
    /// The path that shows it.
    pub path: &'a [Line],
    /// The same in every run that finds the same thing, wherever its lines have moved.
    pub fingerprint: String,
}

/// The gravest first, so that a limit drops the least.
pub fn alerts<'a>(report: Report<'a>, style: &Style) -> Vec<Alert<'a>> {
    let findings = report.findings;
    let mut list = List {
        findings,
        style: *style,
        alerts: Vec::new(),
        seen: BTreeMap::new(),
    };
    for each in &findings.violations {
        list.violation(each, None);
    }
    for (commit, claim) in outline::claims(report) {
        list.violation(claim, Some(words::short_id(&commit.id)));
    }
    for function in findings.functions.iter().filter(|it| it.counts) {
        list.function(function);
    }
    for change in findings.other_changes.iter().filter(|it| !it.is_harmless()) {
        list.other_change(change);
    }
    list.alerts.sort_by_key(|alert| alert.level);
    list.alerts
}

/// An alert before it has a line and a fingerprint.
struct Draft<'a, 'b> {
    check: &'static str,
    level: Level,
    /// Where it could point, the best first.
    places: Vec<&'b Place>,
    title: String,
    message: String,
    path: &'a [Line],
    /// What tells it from other alerts. No line number may be part of this.
    identity: Vec<&'b str>,
}

struct List<'a> {
    findings: &'a Findings,
    style: Style,
    alerts: Vec<Alert<'a>>,
    /// How often each identity has come up.
    seen: BTreeMap<String, usize>,
}

impl<'a> List<'a> {
    fn add(&mut self, draft: Draft<'a, '_>) {
        let identity = format!("{}\0{}", draft.check, draft.identity.join("\0"));
        let occurrence = self.seen.entry(identity.clone()).or_default();
        *occurrence += 1;
        let place = anchor::choose(&draft.places, &self.findings.edited_lines);
        let Place { path, line } = place.unwrap_or_else(|| Place {
            path: crate::config::FILE_NAME.to_owned(),
            line: 1,
        });
        self.alerts.push(Alert {
            check: draft.check,
            level: draft.level,
            place: Place {
                path: path.trim_start_matches("./").to_owned(),
                line: line.max(1),
            },
            title: words::clip(&printable(&draft.title), 200),
            message: words::clip(draft.message.trim_end(), MESSAGE_LIMIT),
            path: draft.path,
            fingerprint: fingerprint(&format!("{identity}\0{occurrence}")),
        });
    }

    fn violation(&mut self, each: &'a Violation, commit: Option<&str>) {
        let mut message = violation::sentence(each, &self.style);
        if let Some(commit) = commit {
            message = format!("commit {commit}: {message}");
        }
        let steps = each
            .witness
            .iter()
            .rev()
            .filter(|it| it.role != Role::Removed);
        let path = each.place.as_ref().map(|place| place.path.as_str());
        let identity = [Some(each.rule.as_str()), path, each.function.as_deref()];
        self.add(Draft {
            check: each.kind,
            level: match each.status {
                Status::Broken => Level::Error,
                Status::Warning | Status::Undecided => Level::Warning,
                Status::Allowed => Level::Note,
            },
            places: each.place.iter().chain(steps.map(|it| &it.place)).collect(),
            title: format!("{} ({})", violation::title(each), each.rule),
            message: printable(&message).into_owned(),
            path: &each.witness,
            identity: identity.into_iter().flatten().collect(),
        });
    }

    fn function(&mut self, function: &'a FunctionFinding) {
        let (level, fallback) = match function.verdict {
            Verdict::Changed => (Level::Note, "differences remain"),
            Verdict::Unknown => (Level::Warning, "not analysed"),
            _ => return,
        };
        // A function whose text is the same is in the diff only through its cause.
        let causes = self.findings.other_changes.iter();
        let causes = causes.filter(|change| function.causes.contains(&change.name));
        let causes: Vec<&Place> = causes.map(|change| &change.place).collect();
        let draft = |places: Vec<&'a Place>, message| Draft {
            check: function.verdict.name(),
            level,
            places: [causes.clone(), places, vec![&function.place]].concat(),
            title: format!("{} {}", function.name, function.verdict.name()),
            message,
            path: &[],
            identity: vec![&function.place.path, &function.name],
        };
        if function.differences.is_empty() || function.verdict == Verdict::Unknown {
            let notes = (!function.notes.is_empty()).then(|| function.notes.join("; "));
            let reason = function.reason.clone().or(notes);
            let message = printable(reason.as_deref().unwrap_or(fallback)).into_owned();
            return self.add(draft(Vec::new(), message));
        }
        for each in &function.differences {
            let mut rows = vec![difference::heading(each, &self.style)];
            rows.extend(difference::events(each, &self.style));
            let rows: Vec<_> = rows.into_iter().map(|row| row.placed(None)).collect();
            let message = row::paint(&rows, Paint::Plain).trim_start().to_owned();
            let mut draft = draft(places(each), message);
            let events = each.lines.iter().filter(|it| it.role != Role::Context);
            draft.identity.extend(events.map(|it| it.text.as_str()));
            draft.path = &each.witness;
            self.add(draft);
        }
    }

    fn other_change(&mut self, change: &'a OtherChange) {
        self.add(Draft {
            check: "other-change",
            level: match change.verdict {
                Verdict::Unknown => Level::Warning,
                _ => Level::Note,
            },
            places: vec![&change.place],
            title: format!("{} {}", change.kind, change.name),
            message: printable(&outline::detail(change, &self.style)).into_owned(),
            path: &[],
            identity: vec![&change.place.path, change.kind, &change.name],
        });
    }
}

/// The places of a difference in the new version, the most telling first.
fn places(difference: &Difference) -> Vec<&Place> {
    let with = |role| {
        let lines = difference.lines.iter();
        lines.filter_map(move |line| (line.role == role).then_some(&line.place))
    };
    with(Role::Added)
        .chain(with(Role::Context))
        .chain(&difference.decided_at)
        .collect()
}

/// 128-bit FNV-1a. Platforms keep fingerprints for years, so no hasher will do that may change
/// with the compiler or a crate.
fn fingerprint(text: &str) -> String {
    const OFFSET: u128 = 0x6c62_272e_07bb_0142_62b8_2175_6295_c58d;
    const PRIME: u128 = 0x0000_0000_0100_0000_0000_0000_0000_013b;
    let step = |hash: u128, byte: u8| (hash ^ u128::from(byte)).wrapping_mul(PRIME);
    format!("{:032x}", text.bytes().fold(OFFSET, step))
}
