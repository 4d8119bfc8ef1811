//! The help, the man page and the completions.

use std::fs;

use crate::assert_has;
use crate::common::{BINARY, Repo, Run};

#[test]
fn the_short_help_fits_a_screen() {
    let help = Repo::folder().text(&["-h"]);
    assert!(
        help.lines().count() <= 24 && help.lines().all(|line| line.len() <= 80),
        "{help}"
    );
    assert_has(&help, "Examples:");
}

#[test]
fn every_flag_is_in_the_man_page_and_the_manual() {
    let place = Repo::folder();
    let page = place.text(&["--generate", "man"]).replace("\\-", "-");
    let help = place.text(&["--help"]);
    let headings = help
        .lines()
        .map(str::trim)
        .filter(|line| line.starts_with("--"));
    let flags: Vec<_> = headings.filter_map(|line| line.split(' ').next()).collect();
    assert!(flags.len() > 20);
    assert_has(&page, "Do not use a pager");
    for flag in flags {
        assert_has(&page, flag);
        assert_has(include_str!("../../docs/usage.md"), flag);
    }
}

#[test]
fn bash_completes_with_a_dash_and_with_a_space() {
    let place = Repo::folder();
    let script = r#"
        eval "$(git-trace-diff --generate bash)"
        COMP_WORDS=(git-trace-diff --each) COMP_CWORD=1
        $(complete -p git-trace-diff | sed 's/.*-F \([^ ]*\).*/\1/') git-trace-diff --each ""
        echo "${COMPREPLY[@]}"
        __git_has_doubledash() { false; }
        __gitcomp() { echo "$1"; }
        prev=--mode cur= _git_trace_diff"#;
    let run = Run::of(place.command("bash").args(["-c", script]));
    assert_eq!(run.expect_code(0).stdout, "--each-commit\nequiv refine\n");
}

#[test]
fn they_are_installed_where_their_readers_look() {
    let place = Repo::folder();
    place.write("bin/keep", "");
    // Another process makes the copy: a file that we hold open for writing could not be run.
    Run::of(place.command("cp").args([BINARY, "bin"])).expect_code(0);
    let binary = place.root().join("bin/git-trace-diff");
    Run::of(
        place
            .command(binary.to_str().unwrap())
            .arg("--install-help"),
    )
    .expect_code(0);
    assert_has(
        &place.read("share/man/man1/git-trace-diff.1"),
        ".SH OPTIONS",
    );
    let data = place.root().join("../.local/share");
    for script in [
        "bash-completion/completions/git-trace-diff",
        "fish/vendor_completions.d/git-trace-diff.fish",
        "zsh/site-functions/_git-trace-diff",
    ] {
        assert_has(
            &fs::read_to_string(data.join(script)).unwrap(),
            "each-commit",
        );
    }
}
