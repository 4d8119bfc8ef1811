//! Gathers the broken rules, and decides those that no comparison of two bodies can.

use super::functions::Entry;
use super::judge::Judge;
use crate::findings::{Place, Status, Verdict, Violation};
use crate::options::{Rule, ScopedRule};

pub fn violations(entries: &[Entry], judge: &Judge) -> Vec<Violation> {
    if judge.sources.options.rules.is_empty() {
        return Vec::new();
    }
    // What an excused helper does was checked where it is used.
    let counted = Vec::from_iter(
        entries
            .iter()
            .filter(|entry| !entry.excused || entry.is_unused),
    );
    let mut violations = judge
        .each(&counted, |entry| of_function(entry, judge))
        .concat();
    for error in judge
        .sources
        .files
        .iter()
        .filter_map(|file| file.read.as_ref().err())
    {
        let message = format!("the file was not read: {}", error.reason);
        let undecided = |rule| violation(rule, Status::Undecided, None, &error.place, &message);
        violations.extend(rules_for(&error.place, judge).map(undecided));
    }
    violations.sort_by_key(|it| (it.status != Status::Broken, it.place.clone()));
    violations
}

fn of_function(entry: &Entry, judge: &Judge) -> Vec<Violation> {
    let (name, function) = (entry.edit.name(), entry.edit.latest().1);
    let place = function.place();
    let (mut violations, failure) = match entry.outcome.verdict {
        Verdict::Added => match judge.check_added(function) {
            Ok(violations) => (violations, None),
            Err(reason) => (Vec::new(), Some(reason)),
        },
        _ => (
            entry.outcome.violations.clone(),
            entry.outcome.reason.clone(),
        ),
    };
    for rule in rules_for(&place, judge) {
        let is_frozen = match &rule.rule {
            Rule::Equivalent(names) => {
                Some(entry.edit.each().any(|(_, it)| names.matches(it.name())))
            }
            _ => None,
        };
        let (status, message) = match (is_frozen, entry.outcome.verdict, &failure) {
            _ if violations.iter().any(|it| it.rule == rule.text) => continue,
            (Some(false), ..) | (Some(true), Verdict::Added, _) => continue,
            (Some(true), Verdict::Removed, _) => (Status::Broken, "it was removed"),
            (Some(true), Verdict::Changed, _) => (Status::Broken, "it is not proved equivalent"),
            (_, Verdict::Unknown | Verdict::Added, Some(reason)) => {
                (Status::Undecided, reason.as_str())
            }
            _ => continue,
        };
        violations.push(violation(rule, status, Some(name), &place, message));
    }
    violations
}

fn rules_for<'a>(place: &Place, judge: &'a Judge) -> impl Iterator<Item = &'a ScopedRule> {
    let rules = judge.sources.options.rules.iter();
    rules.filter(|rule| rule.paths.is_empty() || rule.paths.matches(&place.path))
}

fn violation(
    rule: &ScopedRule,
    status: Status,
    function: Option<&str>,
    place: &Place,
    message: &str,
) -> Violation {
    Violation {
        kind: match rule.rule {
            Rule::Paired { .. } => "paired",
            Rule::Before { .. } => "before",
            Rule::NeverDrop(_) => "never-drop",
            Rule::NeverAdd(_) => "never-add",
            Rule::Equivalent(_) => "equivalent",
        },
        rule: rule.text.clone(),
        status,
        function: function.map(str::to_owned),
        place: Some(place.clone()),
        message: message.to_owned(),
        when: None,
        witness: Vec::new(),
    }
}
