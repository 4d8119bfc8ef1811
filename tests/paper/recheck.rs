//! Checks a relation from its JSON alone, as another solver would.

use std::collections::HashMap;

use git_trace_diff::{KatAnswer, decide_kat};
use serde_json::Value;

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

fn holds(claim: &str) -> bool {
    decide_kat(claim).unwrap() == KatAnswer::Holds
}

/// Every tuple holds and is not empty, and `complete` says whether the tree covers the programs.
pub fn relation(relation: &Value, is_refinement: bool) {
    let (sign, sides) = match is_refinement {
        true => ("<=", &["new"][..]),
        false => ("==", &["old", "new"][..]),
    };
    for tuple in items(&relation["tuples"]) {
        let mut given = Vec::from_iter(items(&tuple["hypotheses"]).map(text)).join(", ");
        given += if given.is_empty() { "" } else { " |-" };
        let (old, new) = (text(&tuple["old"]), text(&tuple["new"]));
        assert!(
            holds(&format!("{given} {new} {sign} {old}")),
            "fails: {tuple}"
        );
        assert!(!holds(&format!("{given} {new} == 0")), "vacuous: {tuple}");
    }
    let mut is_covered = true;
    for &side in sides {
        let program = text(&relation["programs"][side]);
        let covered = covered(&relation["tree"], side, &mut HashMap::new());
        assert!(holds(&format!("{covered} <= {program}")), "{relation}");
        is_covered &= holds(&format!("{program} <= {covered}"));
    }
    assert_eq!(relation["complete"], is_covered, "{relation}");
    assert_eq!(relation["tuple_count"], items(&relation["tuples"]).count());
}

/// The traces of one version that `tree` relates.
fn covered<'a>(tree: &'a Value, side: &str, shared: &mut HashMap<&'a str, String>) -> String {
    let (key, value) = tree.as_object().unwrap().iter().next().unwrap();
    let mut join = |parts: Vec<&'a Value>, operator| {
        Vec::from_iter(parts.into_iter().map(|it| covered(it, side, shared))).join(operator)
    };
    let expression = match key.as_str() {
        "same" => text(value).to_owned(),
        "tuple" => text(&value[side]).to_owned(),
        "unrelated" => "0".to_owned(),
        "cases" => join(items(value).map(|case| &case["tree"]).collect(), "+"),
        "choice" => join(items(value).collect(), "+"),
        "sequence" => join(items(value).collect(), "."),
        "star" => covered(value, side, shared) + "*",
        "shared" => {
            if !value["tree"].is_null() {
                let body = covered(&value["tree"], side, shared);
                shared.insert(text(&value["name"]), body);
            }
            shared[text(&value["name"])].clone()
        }
        other => panic!("unknown key {other}"),
    };
    format!("({expression})")
}
