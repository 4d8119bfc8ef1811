//! Sums up a change in a sentence and in a line of counts.

use std::collections::{BTreeMap, BTreeSet};

use super::{violation, words};
use crate::findings::{Findings, Verdict, Violation};

const MOST_NAMES: usize = 3;

/// What follows the verdict: `differences remain in conn_send`. Names pass through `quote`.
pub fn sentence(findings: &Findings, quote: fn(&str) -> String) -> String {
    let list = |names: Vec<&str>| {
        let quoted = names
            .into_iter()
            .map(|name| quote(&words::clip(name, words::LONGEST_NAME)));
        words::list(&quoted.collect::<Vec<_>>(), MOST_NAMES)
    };
    match findings.verdict {
        Verdict::Equivalent if findings.functions.is_empty() => {
            "nothing changed that can alter what the C code does".to_owned()
        }
        Verdict::Equivalent => "the new version is proved to behave the same".to_owned(),
        Verdict::EquivalentIgnoring => {
            let ignored = findings.functions.iter().flat_map(|it| &it.ignored);
            let ignored: BTreeSet<&str> = ignored.map(String::as_str).collect();
            let ignored = list(ignored.into_iter().collect());
            format!("the new version is proved to behave the same, but for calls to {ignored}")
        }
        Verdict::Refines => {
            "the new version is proved to do only what the old one could".to_owned()
        }
        Verdict::Unknown => {
            let open = list(findings.unproved());
            format!("no difference was found, but nothing is proved about {open}")
        }
        Verdict::Changed | Verdict::Added | Verdict::Removed => changes(findings, &list),
    }
}

fn changes(findings: &Findings, list: &dyn Fn(Vec<&str>) -> String) -> String {
    let mut clauses = Vec::new();
    for (verdict, lead) in [
        (Verdict::Changed, "differences in"),
        (Verdict::Added, "adds"),
        (Verdict::Removed, "removes"),
    ] {
        let names = findings.names(|it| it == verdict);
        if !names.is_empty() {
            clauses.push(format!("{lead} {}", list(names)));
        }
    }
    let callers = findings.affected.iter().map(|it| (&it.name, &it.place));
    let callers = callers.collect::<BTreeSet<_>>().len();
    if callers > 0 {
        let reach = match &findings.relation {
            Some(relation) => {
                let entry_points = relation.entry_points.iter().map(String::as_str);
                format!("seen from {}", list(entry_points.collect()))
            }
            None => format!("reaches {}", words::count(callers, "unchanged caller")),
        };
        clauses.push(reach + " (calls through pointers are not followed)");
    }
    clauses.join("; ")
}

/// `1 changed, 2 equivalent`.
pub fn verdicts(verdicts: impl IntoIterator<Item = Verdict>) -> String {
    let mut counts: BTreeMap<Verdict, usize> = BTreeMap::new();
    for verdict in verdicts {
        *counts.entry(verdict).or_default() += 1;
    }
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|(verdict, _)| (verdict.is_proof(), *verdict != Verdict::Changed));
    let count = |(verdict, number): &(Verdict, usize)| format!("{number} {}", verdict.name());
    counts.iter().map(count).collect::<Vec<_>>().join(", ")
}

/// `1 rule broken`, `2 claims not proved`.
pub fn violations<'a>(violations: impl IntoIterator<Item = &'a Violation>) -> Vec<String> {
    let mut counts: BTreeMap<_, usize> = BTreeMap::new();
    for each in violations {
        *counts.entry(violation::outcome(each)).or_default() += 1;
    }
    let count = |((noun, outcome), number)| format!("{} {outcome}", words::count(number, noun));
    counts.into_iter().map(count).collect()
}

/// `3 functions: 1 changed, 2 equivalent; 1 rule broken; 2 files are not C`. It holds no text
/// from the repository.
pub fn counts<'a>(findings: &Findings, broken: impl IntoIterator<Item = &'a Violation>) -> String {
    let mut parts = vec![match findings.functions.len() {
        0 => "no function changed".to_owned(),
        all => format!(
            "{}: {}",
            words::count(all, "function"),
            verdicts(findings.functions.iter().map(|it| it.verdict))
        ),
    }];
    let others = &findings.other_changes;
    let harmless = others.iter().filter(|it| it.is_harmless()).count();
    match (others.len() - harmless, harmless) {
        (0, 0) => {}
        (0, _) => parts.push(words::count(harmless, "harmless other change")),
        (rest, 0) => parts.push(words::count(rest, "other change")),
        (rest, _) => parts.push(format!(
            "{}, and {harmless} harmless",
            words::count(rest, "other change")
        )),
    }
    let unexamined: usize = others.iter().map(|it| it.unexamined).sum();
    if unexamined > 0 {
        parts.push(format!("{} not examined", words::count(unexamined, "user")));
    }
    parts.extend(violations(broken));
    match findings.not_c {
        0 => {}
        1 => parts.push("1 file is not C".to_owned()),
        files => parts.push(format!("{files} files are not C")),
    }
    parts.join("; ")
}
