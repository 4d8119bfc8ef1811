//! Commit messages against what was proved.

use crate::common::Repo;
use crate::{CONFIG, PAIRED, sample};

/// The exit status, and the kind and status of each violation.
fn outcome(repo: &Repo, config: &str, args: &[&str]) -> String {
    let code = repo.write(CONFIG, config).run(args).code.unwrap();
    let report = repo.json(args);
    let violations = report["violations"].as_array().unwrap().iter();
    let spelled = violations.map(|it| format!(", {} {}", it["kind"], it["status"]));
    format!("{code}{}", String::from_iter(spelled)).replace('"', "")
}

#[test]
fn a_false_claim_follows_the_policy() {
    let repo = sample("Tidy up\n\nNo functional change.");
    let under = |config| outcome(&repo, config, &["HEAD^!"]);
    assert_eq!(under(""), "0, claim warning");
    assert_eq!(under("claims: block"), "1, claim broken");
    assert_eq!(under("claims: off"), "0");
}

#[test]
fn the_trailer_blocks_whatever_the_policy() {
    let repo = sample("Tidy up\n\nTrace-Diff: equivalent");
    assert_eq!(
        outcome(&repo, "claims: off", &["HEAD^!"]),
        "1, claim broken"
    );
}

#[test]
fn a_misspelled_trailer_is_not_passed_over() {
    let repo = sample("Tidy up\n\nTrace-Diff: equivalant");
    assert_eq!(outcome(&repo, "", &["HEAD^!"]), "0, claim warning");
}

#[test]
fn a_true_claim_passes() {
    let repo = Repo::with_change("", "int f(int a) { return a ? 1 : 2; }");
    repo.write("main.c", "int f(int a) { if (!a) return 2; return 1; }");
    repo.commit("Spell it out (NFC)\n\nTrace-Diff: equivalent");
    assert_eq!(outcome(&repo, "claims: block", &["HEAD^!"]), "0");
}

#[test]
fn a_claim_about_unreadable_code_is_not_proved() {
    let repo = Repo::with_change("", "int f(int a) { return a; }");
    repo.write("main.c", "int f(int a) { return a @ 1; }");
    repo.commit("Tidy up\n\nTrace-Diff: equivalent");
    assert_eq!(outcome(&repo, "", &["HEAD^!"]), "1, claim broken");
}

#[test]
fn a_trailer_allows_only_the_function_that_it_names() {
    let with = |trailer: &str| {
        let repo = sample(&format!("Check the size\n\nTrace-Diff-Allow: {trailer}"));
        repo.commit("Something else");
        outcome(&repo, PAIRED, &["HEAD~2..HEAD"])
    };
    assert_eq!(with("conn_send"), "0, paired allowed");
    assert_eq!(
        with("other, conn_send (the caller unlocks)"),
        "0, paired allowed"
    );
    assert_eq!(with("conn_send2"), "1, paired broken");
}

#[test]
fn a_wrong_configuration_stops_the_run() {
    let repo = sample("Check the size");
    repo.write(CONFIG, "claims: warn\nrule:\n  - paired: [a, b]\n");
    let run = repo.run(&["HEAD^!"]).expect_code(2);
    let expected = ".trace-diff.yml:2: unknown key `rule`; the nearest is `rules`";
    assert!(run.stderr.contains(expected), "{run:#?}");
}
