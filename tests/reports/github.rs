//! Runs the steps of `action.yml` as a GitHub runner would.

use std::fs;

use serde_yaml::Value;

use crate::common::{Repo, Run};
use crate::project;
use crate::server::Server;

/// Evaluates `${{ a || b }}`.
fn evaluate<'a>(expression: &str, context: &[(&str, &'a str)]) -> &'a str {
    let mut names = expression.trim_matches(['$', '{', '}']).split("||");
    let known = names.find_map(|name| context.iter().find(|(key, _)| *key == name.trim()));
    known.map_or("", |(_, value)| value)
}

/// The run of the last step. The binary is on the `PATH`, so nothing is installed.
fn action(clone: &Repo, context: &[(&str, &str)]) -> Run {
    let action = fs::read_to_string(project("action.yml")).unwrap();
    let action: Value = serde_yaml::from_str(&action).unwrap();
    let steps = action["runs"]["steps"].as_sequence().unwrap();
    let outside = clone.at("..");
    let mut last: Option<Run> = None;
    for step in steps.iter().filter(|step| step["run"].is_string()) {
        last.map(|run| run.expect_code(0));
        let mut bash = clone.command("bash");
        bash.args(["-e", "-o", "pipefail", "-c", step["run"].as_str().unwrap()]);
        bash.env("GITHUB_ACTION_PATH", project(""));
        for name in [
            "GITHUB_OUTPUT",
            "GITHUB_PATH",
            "GITHUB_STEP_SUMMARY",
            "RUNNER_TEMP",
        ] {
            bash.env(name, outside.root().join(name));
        }
        for (name, value) in step["env"].as_mapping().into_iter().flatten() {
            bash.env(
                name.as_str().unwrap(),
                evaluate(value.as_str().unwrap(), context),
            );
        }
        if step["working-directory"] == "${{ github.action_path }}" {
            bash.current_dir(project(""));
        }
        last = Some(Run::of(&mut bash));
    }
    last.unwrap()
}

fn pull_request(server: &Server) -> Vec<(&str, &str)> {
    vec![
        ("github.sha", &server.merge),
        ("github.event.pull_request.base.sha", &server.base),
        ("github.event.pull_request.head.sha", &server.head),
    ]
}

#[test]
fn a_long_pull_request_is_checked_by_the_rules_of_its_base() {
    let server = Server::new(55, "Check the size");
    let clone = server.checkout(&server.merge, 1);
    let log = action(&clone, &pull_request(&server)).expect_code(1).stdout;
    assert!(log.contains("\n::error file=src/conn.c,line=8,"), "{log}");
    assert!(
        log.contains("::group::") && !log.contains("unrelated"),
        "{log}"
    );
    let summary = clone.read("../GITHUB_STEP_SUMMARY");
    assert!(summary.contains("rule broken: in conn_send"), "{summary}");
    let range = format!("range={}...{}\n", server.base, server.head);
    assert!(clone.read("../GITHUB_OUTPUT").contains(&range));
}

#[test]
fn the_messages_of_a_pull_request_are_read() {
    let server = Server::new(0, "Tidy up (NFC)\n\nTrace-Diff-Allow: conn_send");
    let clone = server.checkout(&server.merge, 1);
    let log = action(&clone, &pull_request(&server)).expect_code(0).stdout;
    assert!(log.contains("title=claim not proved"), "{log}");
    let mut context = pull_request(&server);
    context.push(("inputs.args", "--exit-code --ignore *"));
    action(&clone, &context).expect_code(1);
}

#[test]
fn a_push_is_compared_with_what_the_branch_held_or_with_the_default_branch() {
    let server = Server::new(0, "Check the size");
    for before in [server.fork.clone(), "0".repeat(40)] {
        let context = [
            ("github.sha", server.head.as_str()),
            ("github.event.before", &before),
            ("github.event.repository.default_branch", "main"),
        ];
        let log = action(&server.checkout(&server.head, 1), &context).expect_code(1);
        assert!(log.stdout.contains("\n::error file=src/conn.c"), "{log:#?}");
    }
}

#[test]
fn missing_history_is_an_error_with_a_remedy() {
    let server = Server::new(0, "Check the size");
    let clone = server.checkout(&server.merge, 1);
    let run = action(&clone, &[("github.sha", &server.merge)]).expect_code(2);
    assert!(run.stdout.contains("set the input base"), "{run:#?}");
    clone.git(&["remote", "set-url", "origin", "../gone"]);
    let run = action(&clone, &pull_request(&server)).expect_code(2);
    assert!(run.stdout.contains("fetch-depth: 0"), "{run:#?}");
}
