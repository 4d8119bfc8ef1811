//! The pre-push hook, run by real pushes to a local remote.

use std::env;

use crate::common::{BINARY, Repo, Run};
use crate::terminal::on_terminal;
use crate::{FROZEN, assert_has, edit};

/// A repository with the hook, whose first commit is on `origin`.
pub fn published() -> Repo {
    let repo = Repo::new();
    repo.git(&["init", "-q", "--bare", "-b", "main", "../remote"]);
    repo.git(&["remote", "add", "origin", &repo.at("../remote").url()]);
    edit(&repo, "a", 0);
    edit(&repo, "frozen", 0)
        .write(".trace-diff.yml", FROZEN)
        .commit("root");
    repo.git(&["push", "-q", "-u", "origin", "main"]);
    repo.text(&["--install-hook"]);
    repo
}

/// What the hook printed.
#[track_caller]
pub fn accepted(repo: &Repo, args: &[&str]) -> String {
    let run = repo.try_git(&[&["push", "-q"], args].concat());
    run.expect_code(0).stderr
}

#[track_caller]
pub fn blocked(repo: &Repo, args: &[&str]) -> String {
    let refs = || repo.git(&["ls-remote", "origin"]);
    let before = refs();
    let run = repo.try_git(&[&["push", "-q"], args].concat());
    assert_has(&run.stderr, "push blocked");
    assert_eq!(refs(), before);
    run.expect_code(1).stderr
}

/// Someone else breaks the rule on `main`, which is not ours to answer for.
fn break_upstream(repo: &Repo) {
    repo.git(&["clone", "-q", "../remote", "../other"]);
    let other = repo.at("../other");
    edit(&other, "frozen", 7).commit("theirs");
    other.git(&["push", "-q"]);
}

#[test]
fn only_a_broken_rule_blocks_and_the_hook_says_how_to_override() {
    let repo = published();
    edit(&repo, "a", 1).commit("Change a");
    assert_eq!(accepted(&repo, &[]), "trace-diff: 1 commit: 1 changed\n");
    edit(&repo, "frozen", 1).commit("Break");
    let said = blocked(&repo, &[]);
    assert_has(&said, "Trace-Diff-Allow: frozen");
    assert_has(&said, "git push --no-verify");
    assert!(said.lines().count() <= 10, "{said}");
    accepted(&repo, &["--no-verify"]);
}

#[test]
fn a_later_commit_can_allow_or_mend() {
    let repo = published();
    edit(&repo, "frozen", 1).commit("Break");
    edit(&repo, "a", 1).commit("Go on");
    blocked(&repo, &[]);
    edit(&repo, "frozen", 0).commit("Mend");
    accepted(&repo, &[]);
    edit(&repo, "frozen", 1).commit("Break");
    repo.commit("Accept\n\nTrace-Diff-Allow: frozen");
    accepted(&repo, &[]);
}

#[test]
fn claims_warn_and_the_trailer_blocks() {
    let repo = published();
    edit(&repo, "a", 1).commit("Tidy\n\nNo functional change.");
    assert_has(&accepted(&repo, &[]), "differences remain in a");
    edit(&repo, "a", 2).commit("Tidy\n\nTrace-Diff: equivalent");
    blocked(&repo, &[]);
}

#[test]
fn a_new_branch_is_checked_from_where_it_leaves_published_history() {
    let repo = published();
    edit(&repo, "frozen", 1).commit("Break");
    blocked(&repo, &["origin", "HEAD:refs/heads/new"]);
    accepted(&repo, &["--no-verify"]);
    edit(&repo, "a", 1).commit("Change a");
    assert_has(
        &accepted(&repo, &["origin", "HEAD:refs/heads/new"]),
        "1 commit:",
    );
}

#[test]
fn the_remote_id_is_not_here() {
    let repo = published();
    break_upstream(&repo);
    edit(&repo, "frozen", 1).commit("Break");
    blocked(&repo, &["--force"]);
    repo.git(&["reset", "-q", "--hard", "HEAD~1"]);
    edit(&repo, "a", 1).commit("Change a");
    assert_has(&accepted(&repo, &["--force"]), "1 commit:");
}

#[test]
fn upstreams_commits_are_left_out_after_a_rebase_or_a_merge() {
    for update in ["--rebase", "--no-rebase"] {
        let repo = published();
        repo.git(&["checkout", "-q", "-b", "topic"]);
        edit(&repo, "a", 1).commit("one");
        accepted(&repo, &["origin", "topic"]);
        edit(&repo, "a", 2).commit("two");
        break_upstream(&repo);
        repo.git(&["pull", "-q", update, "origin", "main"]);
        let own = if update == "--rebase" {
            "2 commits:"
        } else {
            "1 commit:"
        };
        assert_has(&accepted(&repo, &["--force", "origin", "topic"]), own);
    }
}

#[test]
fn a_merge_answers_for_its_own_edits_only() {
    let repo = published();
    edit(&repo, "a", 1).commit("ours");
    break_upstream(&repo);
    repo.git(&["pull", "-q", "--no-rebase", "--no-commit"]);
    edit(&repo, "frozen", 9).commit("Merge");
    blocked(&repo, &[]);
    edit(edit(&repo, "frozen", 7), "a", 2).git(&["commit", "-qa", "--amend", "--no-edit"]);
    assert_has(&accepted(&repo, &[]), "2 commits:");
}

#[test]
fn deletions_and_tags_on_published_commits_need_no_check() {
    let repo = published();
    edit(&repo, "frozen", 1).commit("Break");
    repo.git(&["tag", "-a", "-m", "Release", "v1"]);
    blocked(&repo, &["origin", "v1"]);
    accepted(&repo, &["--no-verify", "origin", "main", "main:gone"]);
    repo.git(&["tag", "key", "HEAD:a.c"]);
    assert_eq!(accepted(&repo, &["origin", "v1", "key"]), "");
    assert_eq!(accepted(&repo, &["origin", ":gone"]), "");
    assert_eq!(accepted(&repo, &[]), "");
}

#[test]
fn every_pushed_ref_is_checked_by_its_own_rules() {
    let repo = published();
    repo.git(&["checkout", "-q", "-b", "zzz"]);
    edit(&repo, "frozen", 1).commit("Break it");
    repo.git(&["checkout", "-q", "main"]);
    edit(&repo, "a", 1)
        .remove(".trace-diff.yml")
        .commit("Change a");
    blocked(&repo, &["origin", "zzz"]);
    blocked(&repo, &["origin", "zzz^{/Break it}:refs/heads/spaces"]);
    assert_has(&blocked(&repo, &["--all"]), "2 commits:");
}

#[test]
fn the_first_push_of_a_long_history_is_bounded() {
    let repo = published();
    let commits = "for n in $(seq 120); do git commit -q --allow-empty -m $n; done";
    Run::of(repo.command("sh").args(["-c", commits])).expect_code(0);
    repo.git(&["remote", "remove", "origin"]);
    repo.git(&["init", "-q", "--bare", "../empty"]);
    let said = accepted(&repo, &["../empty", "main"]);
    assert_has(&said, "100 commits:");
    assert_has(&said, "21 commits not checked");
}

#[test]
fn past_the_deadline_the_push_goes_through_with_a_warning() {
    let repo = published();
    edit(&repo, "frozen", 1).commit("Break");
    repo.git(&["config", "traceDiff.deadline", "1"]);
    // Reading a pipe that nobody writes to never ends.
    repo.git(&["rm", "-q", ".trace-diff.yml"]);
    repo.commit("Move the rules");
    Run::of(repo.command("mkfifo").arg(".trace-diff.yml")).expect_code(0);
    assert_has(
        &accepted(&repo, &[]),
        "2 commits not checked: the hook ran out of time",
    );
}

#[test]
fn it_does_not_wait_on_a_terminal() {
    let repo = published();
    edit(&repo, "frozen", 1).commit("Break");
    assert_has(
        &on_terminal(&repo, ".git/hooks/pre-push origin"),
        "push blocked",
    );
}

#[test]
fn a_missing_or_failing_binary_lets_the_push_through() {
    let repo = published();
    edit(&repo, "frozen", 1).commit("Break");
    let inherited = env::var_os("PATH").unwrap();
    let without = env::split_paths(&inherited).filter(|it| !it.join("git-trace-diff").exists());
    let mut push = repo.command("git");
    push.arg("push")
        .env("PATH", env::join_paths(without).unwrap());
    assert_has(&Run::of(&mut push).expect_code(0).stderr, "not on PATH");

    repo.write(".trace-diff.yml", "rulez: []\n").commit("Typo");
    let said = accepted(&repo, &[]);
    assert_has(&said, "rulez");
    assert_has(&said, "this push was not checked");
}

#[test]
fn in_a_shallow_clone_and_with_sha256() {
    let repo = published();
    edit(&repo, "a", 1).commit("Change a");
    accepted(&repo, &[]);
    repo.git(&[
        "clone",
        "-q",
        "--depth=1",
        &repo.at("../remote").url(),
        "../shallow",
    ]);
    let sha256 = Repo::init(&["--object-format=sha256"]);
    sha256.git(&[
        "init",
        "-q",
        "--bare",
        "--object-format=sha256",
        "../remote",
    ]);
    sha256.git(&["remote", "add", "origin", "../remote"]);
    edit(&sha256, "frozen", 0)
        .write(".trace-diff.yml", FROZEN)
        .commit("root");
    sha256.git(&["push", "-q", "origin", "main"]);
    for repo in [repo.at("../shallow"), sha256] {
        repo.text(&["--install-hook"]);
        edit(&repo, "frozen", 1).commit("Break");
        blocked(&repo, &["origin", "main"]);
    }
}

#[test]
fn the_pre_commit_framework_passes_variables() {
    let repo = published();
    let base = repo.git(&["rev-parse", "HEAD"]);
    let tip = edit(&repo, "frozen", 1).commit("Break");
    let run = |variables: &[(&str, &str)]| {
        Run::of(
            repo.command(BINARY)
                .arg("--pre-push")
                .envs(variables.to_vec()),
        )
    };
    run(&[("PRE_COMMIT_FROM_REF", &base), ("PRE_COMMIT_TO_REF", &tip)]).expect_code(1);
    run(&[("PRE_COMMIT_FROM_REF", &base), ("PRE_COMMIT_TO_REF", &base)]).expect_code(0);
    // A push that holds the root commit comes without ids.
    repo.git(&["remote", "remove", "origin"]);
    let first = run(&[("PRE_COMMIT_LOCAL_BRANCH", "refs/heads/main")]);
    assert_has(&first.stdout, "2 commits:");
}

#[test]
fn a_new_path_that_keeps_a_lock_blocks_until_it_is_mended() {
    let repo = published();
    let commit = |early: &str| {
        let text =
            format!("int send(int n) {{\n  lock();\n{early}\n  unlock();\n  return 0;\n}}\n");
        repo.write("send.c", &text).commit("Edit send");
    };
    repo.write(".trace-diff.yml", "rules: [paired: [lock, unlock]]\n");
    commit("");
    accepted(&repo, &[]);
    commit("  if (n > 9) return -1;");
    let said = blocked(&repo, &[]);
    assert_has(&said, "lock is no longer followed by unlock when n > 9");
    commit("  if (n > 9) { unlock(); return -1; }");
    accepted(&repo, &[]);
}
