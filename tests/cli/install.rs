//! Installing and removing the hook, beside whatever is there.

use crate::common::{Repo, Run};
use crate::hook::{accepted, blocked, published};
use crate::{assert_has, check_error, edit};

const HOOK: &str = ".git/hooks/pre-push";

fn with_own_hook(script: &str) -> Repo {
    let repo = published();
    repo.text(&["--uninstall-hook"]);
    repo.write(HOOK, script);
    Run::of(repo.command("chmod").args(["+x", HOOK])).expect_code(0);
    repo
}

#[test]
fn twice_is_harmless() {
    let repo = published();
    assert_has(&repo.text(&["--install-hook"]), "Already installed");
    edit(&repo, "a", 1).commit("Change a");
    assert_eq!(accepted(&repo, &[]).lines().count(), 1);
    assert_has(&repo.text(&["--uninstall-hook"]), "Removed");
    assert_has(&repo.text(&["--uninstall-hook"]), "Not installed");
    assert!(!repo.root().join(HOOK).exists());
}

#[test]
fn an_earlier_hook_keeps_its_input_and_arguments_and_comes_back() {
    for interpreter in ["#!/bin/sh", "#!/usr/bin/env bash"] {
        let script = format!("{interpreter}\n{{ echo \"$1\"; cat; }} >../seen\n");
        let repo = with_own_hook(&script);
        repo.text(&["--install-hook"]);
        repo.text(&["--install-hook"]);
        let old = repo.git(&["rev-parse", "HEAD"]);
        let new = edit(&repo, "frozen", 1).commit("Break");
        blocked(&repo, &[]);
        let line = format!("origin\nrefs/heads/main {new} refs/heads/main {old}\n");
        assert_eq!(repo.read("../seen"), line);
        repo.text(&["--uninstall-hook"]);
        repo.text(&["--uninstall-hook"]);
        assert_eq!(repo.read(HOOK), script);
    }
}

#[test]
fn an_earlier_hook_can_still_block() {
    let repo = with_own_hook("#!/bin/sh\necho \"$(basename \"$0\") says no\" >&2\nexit 1\n");
    repo.text(&["--install-hook"]);
    repo.commit("Nothing");
    assert_has(
        &repo.try_git(&["push"]).expect_code(1).stderr,
        "pre-push says no",
    );
}

#[test]
fn no_hook_and_no_edit_is_ever_lost() {
    let repo = with_own_hook("#!/bin/sh\n# first\n");
    repo.text(&["--install-hook"]);
    repo.write(HOOK, repo.read(HOOK) + "make check\n");
    check_error(&repo, &["--uninstall-hook"], "has been edited");
    repo.write(HOOK, "#!/bin/sh\n# second\n");
    check_error(&repo, &["--install-hook"], "both hold hooks of yours");
    assert_has(&repo.read(HOOK), "second");
    assert_has(&repo.read(".git/hooks/pre-push.before-trace-diff"), "first");
}

#[test]
fn hooks_path_from_a_subfolder() {
    let repo = published();
    repo.git(&["config", "core.hooksPath", "tools/hooks"]);
    repo.write("sub/file", "")
        .at("sub")
        .text(&["--install-hook"]);
    assert!(repo.root().join("tools/hooks/pre-push").exists());
    edit(&repo, "frozen", 1).commit("Break");
    blocked(&repo, &[]);
    repo.git(&["config", "core.hooksPath", "/dev/null"]);
    check_error(&repo, &["--install-hook"], "git runs no hooks");
}

#[test]
fn from_a_linked_worktree() {
    let repo = published();
    repo.text(&["--uninstall-hook"]);
    repo.git(&["worktree", "add", "-q", "../linked"]);
    let linked = repo.at("../linked");
    linked.text(&["--install-hook"]);
    assert!(repo.root().join(HOOK).exists());
    edit(&linked, "frozen", 1).commit("Break");
    blocked(&linked, &["origin", "linked"]);
}

#[test]
fn outside_a_repository() {
    check_error(
        &Repo::folder(),
        &["--install-hook"],
        "not in a git repository",
    );
}
