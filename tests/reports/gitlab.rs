//! Runs the job in `ci/gitlab.yml` as a GitLab runner would.

use std::fs;

use serde_yaml::Value;

use crate::common::{Repo, Run};
use crate::project;
use crate::server::Server;

/// The binary is on the `PATH`, so nothing is installed.
fn job(clone: &Repo, variables: &[(&str, &str)]) -> Run {
    let template = fs::read_to_string(project("ci/gitlab.yml")).unwrap();
    let template: Value = serde_yaml::from_str(&template).unwrap();
    let parts = ["before_script", "script"].map(|key| &template["trace-diff"][key]);
    let lines = parts.iter().flat_map(|part| part.as_sequence().unwrap());
    let script: Vec<&str> = lines.map(|line| line.as_str().unwrap()).collect();
    let mut bash = clone.command("bash");
    bash.args(["-e", "-o", "pipefail", "-c", &script.join("\n")]);
    bash.env("CI_PROJECT_DIR", clone.root());
    Run::of(bash.envs(variables.iter().copied()))
}

#[test]
fn a_merge_request_deeper_than_its_clone_gets_a_log_and_a_report() {
    let server = Server::new(25, "Check the size");
    // A pipeline runs on the branch, or on the result of merging it.
    for (commit, source) in [(&server.head, ""), (&server.merge, server.head.as_str())] {
        let clone = server.checkout(commit, 20);
        let variables = [
            ("CI_COMMIT_SHA", commit.as_str()),
            ("CI_MERGE_REQUEST_SOURCE_BRANCH_SHA", source),
            ("CI_MERGE_REQUEST_DIFF_BASE_SHA", &server.fork),
        ];
        let log = job(&clone, &variables).expect_code(1).stdout;
        assert!(
            log.contains("rule broken") && !log.contains("unrelated"),
            "{log}"
        );
        let report: serde_json::Value =
            serde_json::from_str(&clone.read("trace-diff.json")).unwrap();
        assert_eq!(report[0]["check_name"], "trace-diff/paired");
        assert_eq!(report[0]["location"]["path"], "src/conn.c");
        assert_eq!(report[0]["location"]["lines"]["begin"], 8);
    }
}

#[test]
fn an_allowed_change_passes_and_an_error_does_not() {
    let server = Server::new(0, "Check the size\n\nTrace-Diff-Allow: conn_send");
    let with = |args| {
        let variables = [
            ("CI_COMMIT_SHA", server.head.as_str()),
            ("CI_MERGE_REQUEST_DIFF_BASE_SHA", &server.fork),
            ("TRACE_DIFF_ARGS", args),
        ];
        job(&server.checkout(&server.head, 20), &variables)
    };
    with("").expect_code(0);
    assert_ne!(with("--no-such-flag").code, Some(0));
}
