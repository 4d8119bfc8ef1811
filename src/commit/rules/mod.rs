//! Checks each rule on the functions that a change concerns, and gathers what is broken.

mod checks;
mod frozen;
mod links;

use super::callers::Reach;
use super::functions::{Functions, is_selected};
use super::judge::Judge;
use super::search::Search;
use crate::findings::{OtherChange, Place, Status, Violation};
use crate::options::{Rule, ScopedRule};
use crate::rules::Fault;
use links::Links;

pub fn violations(
    functions: &Functions,
    others: &[OtherChange],
    reach: &Reach,
    judge: &Judge,
    search: &Search,
) -> Vec<Violation> {
    let (options, links) = (judge.sources.options, Links::new(judge, search));
    let mut violations = Vec::new();
    for rule in &options.rules {
        let faults = match &rule.rule {
            Rule::Equivalent(names) => {
                let own = frozen::faults(names, functions, reach);
                frozen::with_dependents(own, names, functions, others, &links)
            }
            _ => checks::faults(rule, functions, &links),
        };
        for (edit, fault) in faults {
            if applies(rule, &edit.place().path) && is_selected(&edit, options) {
                violations.push(violation(rule, Some(edit.name()), edit.place(), fault));
            }
        }
        let unread = judge
            .sources
            .files
            .iter()
            .filter_map(|it| it.read.as_ref().err());
        for error in unread.filter(|error| applies(rule, &error.place.path)) {
            let fault = Fault::undecided(format!("the file was not read: {}", error.reason));
            violations.push(violation(rule, None, error.place.clone(), fault));
        }
    }
    violations.sort_by_key(|it| (it.status != Status::Broken, it.place.clone()));
    violations
}

fn applies(rule: &ScopedRule, path: &str) -> bool {
    rule.paths.is_empty() || rule.paths.matches(path)
}

fn violation(rule: &ScopedRule, function: Option<&str>, place: Place, fault: Fault) -> Violation {
    Violation {
        kind: match rule.rule {
            Rule::Paired { .. } => "paired",
            Rule::Before { .. } => "before",
            Rule::NeverDrop(_) => "never-drop",
            Rule::NeverAdd(_) => "never-add",
            Rule::Equivalent(_) => "equivalent",
        },
        rule: rule.text.clone(),
        status: fault.status,
        function: function.map(str::to_owned),
        place: Some(fault.place.unwrap_or(place)),
        message: fault.message,
        when: fault.when,
        witness: fault.witness,
    }
}
