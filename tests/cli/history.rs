//! `--each-commit`, and what commit messages claim and allow.

use serde_json::Value;

use crate::common::Repo;
use crate::{FROZEN, assert_has, edit, listed};

fn start() -> Repo {
    let repo = Repo::new();
    for name in ["a", "b", "frozen"] {
        edit(&repo, name, 0);
    }
    repo.write(".trace-diff.yml", FROZEN).commit("root");
    repo.git(&["tag", "root"]);
    repo
}

/// `subject: functions` for each commit.
fn lines(report: &Value) -> Vec<String> {
    let line = |it: &Value| format!("{}: {}", it["subject"].as_str().unwrap(), listed(it));
    report["commits"]
        .as_array()
        .unwrap()
        .iter()
        .map(line)
        .collect()
}

#[test]
fn a_change_and_its_revert_are_equivalent() {
    let repo = start();
    edit(&repo, "a", 1).commit("do");
    edit(&repo, "a", 0).commit("undo");
    let report = repo.json(&["--each-commit", "root..HEAD"]);
    assert_eq!(lines(&report), ["do: a changed", "undo: a changed"]);
    assert_eq!(report["verdict"], "equivalent");
    repo.text(&["--each-commit", "--exit-code", "root"]);
}

#[test]
fn merges_and_pathspecs_list_what_git_log_lists() {
    let repo = start();
    edit(&repo, "a", 1).commit("main");
    repo.git(&["checkout", "-q", "-b", "side", "root"]);
    edit(&repo, "b", 1).commit("side");
    let report = repo.json(&["--each-commit", "main..side"]);
    assert_eq!(lines(&report), ["side: b changed"]);
    assert_eq!(listed(&report), "b changed");

    repo.git(&["checkout", "-q", "main"]);
    repo.git(&["merge", "-q", "-m", "merge", "side"]);
    let report = repo.json(&["--each-commit", "root.."]);
    assert_eq!(
        lines(&report),
        ["main: a changed", "side: b changed", "merge: b changed"]
    );
    assert_eq!(listed(&report), "a changed, b changed");
    let report = repo.json(&["--each-commit", "--first-parent", "root.."]);
    assert_eq!(lines(&report), ["main: a changed", "merge: b changed"]);
    let report = repo.json(&["--each-commit", "root..", "--", "a.c"]);
    assert_eq!(lines(&report), ["main: a changed"]);
    assert!(lines(&repo.json(&["--each-commit", "HEAD..root"])).is_empty());
}

#[test]
fn a_claim_is_checked_against_its_own_commit() {
    let repo = start();
    edit(&repo, "a", 1).commit("Change a");
    repo.write("b.c", "int b(void) { return 1 - 1; }\n")
        .commit("Tidy\n\nTrace-Diff: equivalent");
    repo.text(&["root", "HEAD"]);
    let id = edit(&repo, "b", 1).commit("Tidy more\n\nNo functional change.");
    assert_has(&repo.text(&["HEAD^!"]), "differences remain in b");
    assert_has(&repo.text(&["root.."]), &format!("(commit {id:.7})"));
    repo.write(".trace-diff.yml", "claims: block\n");
    for args in [&["HEAD^!"][..], &["root"], &["--each-commit", "root.."]] {
        repo.run(args).expect_code(1);
    }
}

#[test]
fn a_claim_that_a_shallow_clone_cannot_check_is_undecided() {
    let repo = start();
    edit(&repo, "a", 1).commit("one");
    edit(&repo, "a", 2).commit("two\n\nTrace-Diff: equivalent");
    repo.git(&["clone", "-q", "--depth=1", &repo.url(), "../clone"]);
    let clone = repo.at("../clone");
    clone.git(&["fetch", "-q", "--depth=1", "origin", "tag", "root"]);
    assert_eq!(
        clone.json(&["root", "HEAD"])["violations"][0]["status"],
        "undecided"
    );
}

#[test]
fn a_later_commit_can_allow_or_mend_a_broken_rule() {
    for (value, message) in [(1, "Accept\n\nTrace-Diff-Allow: frozen"), (0, "Revert")] {
        let repo = start();
        edit(&repo, "frozen", 1).commit("Break");
        let forms = [&["root.."][..], &["--each-commit", "root.."]];
        assert_eq!(forms.map(|args| repo.run(args).code), [Some(1); 2]);
        edit(&repo, "frozen", value).commit(message);
        assert_eq!(forms.map(|args| repo.run(args).code), [Some(0); 2]);
    }
}

#[test]
fn a_range_is_proved_by_its_commits_where_the_ends_are_too_far_apart() {
    let repo = Repo::new();
    for depth in 0..=8 {
        let mut text = "static void h0(int n) { put(n); }\n".to_owned();
        for level in 1..=depth {
            text = text.replace(
                &format!("h{}(int n) {{ put(n); }}", level - 1),
                &format!("h{}(int n) {{ h{level}(n); }}", level - 1),
            );
            text = format!("static void h{level}(int n) {{ put(n); }}\n{text}");
        }
        repo.write("deep.c", &(text + "void run(int n) { h0(n); }\n"))
            .commit("extract");
    }
    assert_eq!(repo.json(&["HEAD~8", "HEAD"])["verdict"], "changed");
    let report = repo.json(&["--each-commit", "HEAD~8..HEAD"]);
    assert_eq!(report["verdict"], "equivalent");
}
