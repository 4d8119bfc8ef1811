//! Holds a JSON report against what its case expects.

use serde_json::Value;

use crate::case::Case;
use crate::{Outcome, execute};

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// The items of the list under `key` in each of `parents`.
fn inside<'a>(parents: impl IntoIterator<Item = &'a Value>, key: &str) -> Vec<&'a Value> {
    parents.into_iter().flat_map(|it| items(&it[key])).collect()
}

fn require(holds: bool, fault: String) -> Outcome {
    if holds { Ok(()) } else { Err(fault) }
}

fn reasons(report: &Value) -> String {
    let reasons = items(&report["functions"]).iter();
    let reasons = reasons.filter_map(|function| function["reason"].as_str());
    reasons.map(|reason| format!(" ({reason})")).collect()
}

pub fn all(case: &Case, report: &Value) -> Outcome {
    let verdict = text(&report["verdict"]);
    let is_unsound = verdict.starts_with("equivalent") && case.verdict == "changed";
    let alarm = if is_unsound { "FALSE PROOF: " } else { "" };
    let fault = format!(
        "{alarm}{verdict}{}, expected {}",
        reasons(report),
        case.verdict
    );
    require(verdict == case.verdict, fault)?;
    let functions = items(&report["functions"]);
    let is_named = !inside(functions, "differences").is_empty()
        || !items(&report["other_changes"]).is_empty()
        || case.option("function").is_some();
    let fault = "changed, but no difference is named".to_owned();
    require(verdict != "changed" || is_named, fault)?;
    let mut options = case.options.iter();
    options.try_for_each(|(key, wanted)| option(case, report, key, wanted))
}

/// For a version against a copy of itself.
pub fn no_change(case: &Case, report: &Value) -> Outcome {
    let verdict = text(&report["verdict"]);
    let may_be_unknown =
        case.verdict == "unknown" || case.options.iter().any(|(_, it)| it.contains(" unknown"));
    if verdict == "unknown" && may_be_unknown {
        return Ok(());
    }
    require(
        verdict == "equivalent",
        format!("{verdict}{}", reasons(report)),
    )?;
    let is_compared = !items(&report["functions"]).is_empty();
    require(is_compared, "no function was compared".to_owned())?;
    violations(report, "none")
}

fn option(case: &Case, report: &Value, key: &str, wanted: &str) -> Outcome {
    let functions = items(&report["functions"]);
    let differences = inside(functions, "differences");
    let events = |key| inside(differences.clone(), key).into_iter();
    let among = |found: Vec<&str>| {
        let holds = found.iter().any(|it| it.contains(wanted));
        require(holds, format!("{key}: {wanted} is not among {found:?}"))
    };
    let is_affected = || {
        items(&report["affected"])
            .iter()
            .any(|it| it["name"] == wanted)
    };
    match key {
        "adds" => among(events("added").map(|it| text(&it["text"])).collect()),
        "drops" => among(events("removed").map(|it| text(&it["text"])).collect()),
        "when" => {
            let conditions = differences.iter().map(|it| it["when"].as_str());
            among(conditions.map(|it| it.unwrap_or("always")).collect())
        }
        "when-not" | "remark-not" => {
            let field = key.trim_end_matches("-not");
            let mut all = differences.iter().map(|it| text(&it[field]));
            let found = all.find(|it| it.contains(wanted));
            require(found.is_none(), format!("{wanted} is in {found:?}"))
        }
        "remark" => among(differences.iter().map(|it| text(&it["remark"])).collect()),
        "note" => {
            let reasons = functions.iter().map(|it| &it["reason"]);
            among(
                reasons
                    .chain(inside(functions, "notes"))
                    .map(text)
                    .collect(),
            )
        }
        "other" => {
            let changes = Vec::from_iter(items(&report["other_changes"]).iter().map(other));
            among(changes.iter().map(String::as_str).collect())
        }
        "at-most" => require(
            differences.len() <= wanted.parse().unwrap(),
            format!(
                "{} differences, expected at most {wanted}",
                differences.len()
            ),
        ),
        "events" => {
            let count = events("added").chain(events("removed")).count();
            require(
                count.to_string() == wanted,
                format!("{count} events, expected {wanted}"),
            )
        }
        "affected" => require(is_affected(), format!("{wanted} is not listed as affected")),
        "unaffected" => require(!is_affected(), format!("{wanted} is listed as affected")),
        "function" => wanted
            .split(", ")
            .try_for_each(|it| function(functions, it)),
        "violations" => violations(report, wanted),
        "exact" => exact(case, &differences),
        "args" | "configs" | "run" => Ok(()),
        _ => Err(format!("no such option: {key}")),
    }
}

fn other(change: &Value) -> String {
    let [kind, name, detail] = ["kind", "name", "detail"].map(|key| text(&change[key]));
    format!("{kind} {name}: {detail}")
}

/// `wanted` is a name and a verdict.
fn function(functions: &[Value], wanted: &str) -> Outcome {
    let (name, verdict) = wanted.split_once(' ').ok_or("write `NAME VERDICT`")?;
    let named = functions.iter().filter(|it| it["name"] == name);
    let found: Vec<&str> = named.map(|it| text(&it["verdict"])).collect();
    let holds = found.contains(&verdict) || found.is_empty() && verdict == "absent";
    require(holds, format!("{name} is {found:?}, expected {verdict}"))
}

fn violations(report: &Value, wanted: &str) -> Outcome {
    let spell = |each: &Value| {
        let [kind, function, status] = ["kind", "function", "status"].map(|key| text(&each[key]));
        let spelled = format!("{kind} {function} {status}");
        spelled.trim_end_matches(" broken").to_owned()
    };
    let mut found: Vec<String> = items(&report["violations"]).iter().map(spell).collect();
    let mut wanted: Vec<&str> = wanted.split(", ").filter(|it| *it != "none").collect();
    found.sort();
    wanted.sort();
    require(
        found == wanted,
        format!("violations {found:?}, expected {wanted:?}"),
    )
}

fn exact(case: &Case, differences: &[&Value]) -> Outcome {
    let conditions = differences
        .iter()
        .map(|it| it["when"].as_str().unwrap_or("1"));
    let condition = conditions.fold("0".to_owned(), |all, it| format!("{all} || ({it})"));
    let runs = execute::differences(case)?;
    let inputs: Vec<_> = runs.iter().map(|(input, _)| input).collect();
    let claimed = execute::holds(case, &condition, &inputs)?;
    runs.iter()
        .zip(claimed)
        .try_for_each(|((input, differs), said)| {
            let fact = if *differs { "differ" } else { "agree" };
            let fault = format!("{condition} is {said} for {input:?}, where the versions {fact}");
            require(*differs == said, fault)
        })
}
