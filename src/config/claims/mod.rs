//! Checks what a commit message says against what was proved.

mod phrases;

use crate::findings::{Findings, Place, Status, Verdict, Violation};

const MOST_NAMES: usize = 3;
const TRAILER: &str = "Trace-Diff: equivalent";

/// What to do about a claim of no functional change that is not proved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Policy {
    #[default]
    Warn,
    Block,
    Off,
}

/// Whether [`check`] could object to this message, and so needs the commit's own findings.
pub fn is_made(message: &str, policy: Policy) -> bool {
    trailers(message, "Trace-Diff").next().is_some()
        || policy != Policy::Off && phrases::find(message, std::iter::empty()).is_some()
}

/// Checks the claim in one commit's message against that commit's findings, and applies its
/// `Trace-Diff-Allow` trailers.
pub fn check(message: &str, policy: Policy, findings: &mut Findings) {
    allow(message, findings);
    let (promises, mistakes): (Vec<_>, Vec<_>) =
        trailers(message, "Trace-Diff").partition(|value| first_word_is(value, "equivalent"));
    for value in mistakes {
        let text = format!("\"Trace-Diff: {value}\" means nothing; write \"{TRAILER}\"");
        let mistake = violation(TRAILER, Status::Warning, text, findings);
        findings.violations.push(mistake);
    }
    if findings.verdict <= Verdict::EquivalentIgnoring {
        return;
    }
    let phrase = || phrases::find(message, places(findings).map(|it| it.path.as_str()));
    let (rule, status, words) = match policy {
        _ if !promises.is_empty() => (TRAILER, Status::Broken, Some(TRAILER.to_owned())),
        Policy::Warn => ("claims: warn", Status::Warning, phrase()),
        Policy::Block => ("claims: block", Status::Broken, phrase()),
        Policy::Off => return,
    };
    if let Some(words) = words {
        let text = format!("the message says \"{words}\", but {}", obstacle(findings));
        let claim = violation(rule, status, text, findings);
        findings.violations.push(claim);
    }
}

/// Applies only the `Trace-Diff-Allow` trailers, to findings that span several commits.
pub fn allow(message: &str, findings: &mut Findings) {
    let allowed: Vec<&str> = trailers(message, "Trace-Diff-Allow")
        .flat_map(|value| value.split(','))
        .filter_map(|entry| entry.split([' ', '\t', '(', ':']).find(|it| !it.is_empty()))
        .collect();
    for each in &mut findings.violations {
        let is_named = each
            .function
            .as_deref()
            .is_some_and(|it| allowed.contains(&it));
        if is_named && each.status == Status::Broken {
            each.status = Status::Allowed;
        }
    }
}

/// Any unindented line will do, as a squash merge leaves trailers in the middle of a message.
fn trailers<'a>(message: &'a str, wanted: &'a str) -> impl Iterator<Item = &'a str> {
    message.lines().filter_map(move |line| {
        let (key, value) = line.split_once(':')?;
        let is_wanted = key.trim_end().eq_ignore_ascii_case(wanted);
        is_wanted.then(|| value.trim())
    })
}

fn first_word_is(value: &str, wanted: &str) -> bool {
    let mut words = value.split(|c: char| !c.is_alphanumeric());
    words
        .next()
        .is_some_and(|it| it.eq_ignore_ascii_case(wanted))
}

/// Where the change is not proved.
fn places(findings: &Findings) -> impl Iterator<Item = &Place> {
    let functions = findings.functions.iter();
    let functions = functions.filter(|it| it.counts && !it.verdict.is_proof());
    let others = findings.other_changes.iter().filter(|it| !it.is_harmless());
    (functions.map(|it| &it.place)).chain(others.map(|it| &it.place))
}

fn obstacle(findings: &Findings) -> String {
    let names = findings.unproved();
    let mut list = names[..names.len().min(MOST_NAMES)].join(", ");
    if names.len() > MOST_NAMES {
        list += &format!(" and {} more", names.len() - MOST_NAMES);
    }
    match findings.verdict {
        Verdict::Refines => "only refinement is proved".to_owned(),
        Verdict::Unknown => format!("{list} could not be analysed"),
        _ => format!("differences remain in {list}"),
    }
}

fn violation(rule: &str, status: Status, message: String, findings: &Findings) -> Violation {
    Violation {
        kind: "claim",
        rule: rule.to_owned(),
        status,
        function: None,
        place: places(findings).next().cloned(),
        message,
        when: None,
        witness: Vec::new(),
    }
}
