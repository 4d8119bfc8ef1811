//! Colour, the pager and closed pipes.

use std::io::Read;
use std::process::Stdio;

use crate::common::{BINARY, Repo, Run};
use crate::{assert_has, function};

const ESCAPE: &str = "\x1b[";

/// What a shell command shows on a real terminal, at which nobody types.
pub fn on_terminal(repo: &Repo, command: &str) -> String {
    let mut script = repo.command("script");
    if cfg!(target_os = "linux") {
        script.args(["-qc", command, "/dev/null"]);
    } else {
        script.args(["-q", "/dev/null", "sh", "-c", command]);
    }
    script
        .env("TERM", "xterm")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut child = script.spawn().unwrap();
    let mut shown = String::new();
    child
        .stdout
        .take()
        .unwrap()
        .read_to_string(&mut shown)
        .unwrap();
    child.wait().unwrap();
    shown
}

fn changed() -> Repo {
    Repo::with_change(&function("a", 0), &function("a", 1))
}

#[test]
fn colour() {
    let repo = changed();
    let on_screen = |prefix: &str| {
        on_terminal(&repo, &format!("{prefix} trace-diff --no-pager HEAD~1")).contains(ESCAPE)
    };
    let in_pipe = |flag| repo.text(&["HEAD~1", flag]).contains(ESCAPE);
    assert!(on_screen("git"));
    assert!(!on_screen("NO_COLOR=1 git"));
    assert!(!on_screen("git -c color.ui=false"));
    assert!(!in_pipe("--color=auto"));
    assert!(in_pipe("--color=always"));
    repo.git(&["config", "color.ui", "always"]);
    assert!(in_pipe("--all"));
    assert!(!in_pipe("--no-color"));
    assert!(!in_pipe("--format=json"));
}

#[test]
fn the_pager_is_gits_and_only_for_a_terminal() {
    let repo = changed();
    repo.git(&["config", "core.pager", "sed \"s/^/$LESS:/\""]);
    assert_has(&on_terminal(&repo, "git trace-diff HEAD~1"), "FRX:");
    assert_has(&on_terminal(&repo, "LESS=S git trace-diff HEAD~1"), "S:");
    assert!(!on_terminal(&repo, "git trace-diff --no-pager HEAD~1").contains("FRX:"));
    assert!(!on_terminal(&repo, "git --no-pager trace-diff HEAD~1").contains("FRX:"));
    assert!(!repo.text(&["HEAD~1"]).contains("FRX:"));
    let shown = on_terminal(&repo, "GIT_PAGER=no-such-pager git trace-diff HEAD~1");
    assert_has(&shown, "1 changed");
}

#[test]
fn an_interrupt_in_the_pager_is_the_pagers_business() {
    let command =
        "GIT_PAGER='kill -INT $PPID; cat' git-trace-diff --exit-code HEAD~1; echo status $?";
    assert_has(&on_terminal(&changed(), command), "status 1\r");
}

#[test]
fn a_closed_pipe_ends_quietly_and_keeps_the_status() {
    let repo = changed();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = repo.command(BINARY);
    let output = command
        .args(["HEAD~1", "--exit-code"])
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(1), &b""[..])
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let run = Run::of(
        changed()
            .command("sh")
            .args(["-c", "git-trace-diff HEAD~1 >/dev/full"]),
    );
    assert_has(&run.expect_code(2).stderr, "cannot write the report");
}
