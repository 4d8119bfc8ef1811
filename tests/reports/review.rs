//! What a reviewer reads.

use crate::common::Repo;
use crate::{CONFIG, PAIRED, sample};

const SERVER: &str = "\
void serve(int x, int l)
{
    while (x > 0) {
        int m = recv();
        if (l)
            log(m);
        if (m > 0) {
            int n = constructReply();
            send(n);
            if (l)
                log(n);
        }
        x--;
    }
}
";

const SERVER_WITH_CHECK: &str = "\
void serve(int x, int l)
{
    while (x > 0) {
        int m = recv();
        if (m > 0) {
            int auth = check(m);
            if (auth > 0) {
                int n = constructReply();
                send(n);
            }
        } else {
            log(m);
        }
        x--;
    }
}
";

#[test]
fn the_papers_server_needs_a_check_to_reply_and_logs_differently() {
    let prototypes =
        "int recv(void), check(int), constructReply(void);\nvoid send(int), log(int);\n";
    let [old, new] = [SERVER, SERVER_WITH_CHECK].map(|it| format!("{prototypes}{it}"));
    insta::assert_snapshot!(Repo::with_change(&old, &new).text(&["HEAD^!"]));
}

#[test]
fn the_sample_shows_a_change_a_proof_and_a_caller() {
    let repo = sample("Refuse oversized frames");
    let report = repo.text(&["HEAD^!"]);
    for expected in [
        "when len > MAX_FRAME",
        "- unlock(&c->mu)",
        "+ return -EMSGSIZE",
        "reached from  flush_queue",
        "equivalent (read_field extracted)",
    ] {
        assert!(report.contains(expected), "{expected}: {report}");
    }
    assert!(!report.contains("send_ping"), "{report}");
    assert!(report.lines().count() < repo.git(&["diff", "HEAD^!"]).lines().count());
}

#[test]
fn sarif_has_the_path_of_a_broken_rule_and_fingerprints_that_survive_line_shifts() {
    let repo = sample("Refuse oversized frames");
    repo.write(CONFIG, PAIRED);
    let results = || {
        let run = repo.run(&["--format", "sarif", "HEAD~1"]).expect_code(1);
        serde_json::from_str::<serde_json::Value>(&run.stdout).unwrap()["runs"][0]["results"].take()
    };
    let before = results();
    let flow = before[0]["codeFlows"][0]["threadFlows"][0].to_string();
    assert!(
        flow.contains("lock(&c->mu)") && flow.contains("MAX_FRAME"),
        "{flow}"
    );
    repo.write("src/conn.c", format!("\n\n{}", repo.read("src/conn.c")));
    let after = results();
    for index in 0..2 {
        let [before, after] = [&before[index], &after[index]];
        assert_ne!(before["locations"], after["locations"]);
        assert_eq!(before["partialFingerprints"], after["partialFingerprints"]);
    }
}

#[test]
fn strings_paths_and_messages_stay_text() {
    let repo = Repo::new();
    let path = "::a,b\u{1b}[1m ##[c].c";
    repo.write(path, "void f(void) { say(\"\"); }")
        .commit("Start");
    repo.write(
        path,
        "void f(void) { say(\"\u{1b}[2J\u{202e}##[error] @team\"); }",
    );
    repo.commit("::error::\u{1b}]0;title\u{7} (NFC)");
    for format in ["text", "json", "github", "markdown", "sarif", "gitlab"] {
        let report = repo.text(&["--format", format, "--each-commit", "HEAD~1..HEAD"]);
        assert!(report.contains("@team"), "{report}");
        assert!(
            !report.contains(['\u{1b}', '\u{7}', '\u{202e}']),
            "{report}"
        );
        assert!(
            !report.contains("##[") && !report.contains("\n::a"),
            "{report}"
        );
    }
}
