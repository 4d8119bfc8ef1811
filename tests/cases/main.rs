//! Drives every `testdata/cases/*.cases` file. The README there describes the format.

mod case;
#[path = "../common/mod.rs"]
mod common;
mod execute;
mod expect;
mod report;

use rayon::prelude::*;

use case::Case;

/// What is wrong with a case, if anything.
type Outcome = Result<(), String>;

/// Runs `check` on every selected case, and lists all that fail.
fn each_case(check: fn(&Case) -> Outcome) {
    let cases = case::selected();
    assert!(!cases.is_empty(), "CASES selects no case");
    let fault = |case: &Case| Some(format!("{}: {}\n", case.name, check(case).err()?));
    let faults: Vec<String> = cases.par_iter().filter_map(fault).collect();
    let (failed, all) = (faults.len(), cases.len());
    assert!(
        faults.is_empty(),
        "\n{}{failed} of {all} failed",
        faults.concat()
    );
}

#[test]
fn reports_are_as_expected() {
    each_case(|case| expect::all(case, &report::of_change(case)?));
}

#[test]
fn short_cuts_hide_no_change() {
    each_case(|case| {
        let is_meant = case.verdict == "changed" && case.option("args").is_none();
        match is_meant && report::in_haste(case)?["verdict"] == "equivalent" {
            true => Err("FALSE PROOF with --limit precision=0".to_owned()),
            false => Ok(()),
        }
    });
}

#[test]
fn each_version_equals_itself() {
    each_case(|case| {
        ["old", "new"].into_iter().try_for_each(|side| {
            let report = report::of_padding(case, side)?;
            expect::no_change(case, &report).map_err(|fault| format!("{side} with itself: {fault}"))
        })
    });
}

#[test]
fn labels_agree_with_execution() {
    each_case(|case| {
        let is_observable = case.verdict == "changed" || case.verdict.starts_with("equivalent");
        if case.option("run") == Some("no") || !is_observable {
            return Ok(());
        }
        let differs = execute::differences(case)?.iter().any(|(_, it)| *it);
        if differs == (case.verdict == "changed") {
            return Ok(());
        }
        Err(format!(
            "labelled {}, but running it says otherwise",
            case.verdict
        ))
    });
}
