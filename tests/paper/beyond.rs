//! Relations of C that the paper's pairs do not have.

use serde_json::Value;

use crate::common::Repo;
use crate::recheck;

/// The checked relation between two bodies of a function that must count as changed.
#[track_caller]
fn relation(old: &str, new: &str, flags: &[&str]) -> Value {
    let file = |body| format!("int g(int), h(int);\nint f(int a, int b, int *p) {{ {body} }}\n");
    let repo = Repo::with_change(&file(old), &file(new));
    let mut report = repo.json(&[&["HEAD~1", "HEAD", "--relation"], flags].concat());
    assert_eq!(report["functions"][0]["verdict"], "changed");
    let relation = report["functions"][0]["relation"].take();
    recheck::relation(&relation, false);
    relation
}

#[test]
fn a_difference_that_is_no_event_still_needs_a_hypothesis() {
    for (old, new) in [
        ("g(a); return h(a);", "if (a < 9) a = 9; g(a); return h(a);"),
        (
            "int n = a + 1; g(n); return h(n);",
            "int n = a + 2; g(n); return h(n);",
        ),
        ("return a ? *p : 0;", "int n = *p; return a ? n : 0;"),
        ("return 0;", "while (a) continue; return 0;"),
        ("for (;;) { g(a); h(a); }", "for (;;) g(a);"),
    ] {
        let relation = relation(old, new, &[]);
        assert_eq!(relation["complete"], true, "{new}");
        assert_ne!(relation["hypothesis_count"], 0, "{new}");
    }
}

#[test]
fn a_kept_call_may_move_but_not_vanish() {
    let old = "g(a); h(b); return 0;";
    let moved = relation(old, "h(b); g(a); return 0;", &["--keep", "g"]);
    assert_eq!(moved["complete"], true);
    let guarded = relation(old, "if (b) g(a); h(b); return 0;", &["--keep", "g"]);
    assert_eq!(guarded["complete"], false);
}

#[test]
fn forty_independent_edits_are_eighty_tuples() {
    let body = |edit: &str| {
        let block = |i| format!("if (g({i})) {{ h({i}); {edit} }}").replace('#', &format!("{i}"));
        String::from_iter((0..40).map(block)) + "return 0;"
    };
    let relation = relation(&body(""), &body("p[#] = 0;"), &[]);
    assert_eq!(
        (&relation["tuple_count"], &relation["hypothesis_count"]),
        (&80.into(), &40.into())
    );
}

#[test]
fn relations_are_chained_along_commits_and_put_into_callers() {
    let repo = Repo::new();
    for extra in ["", "if (a > 3) h(1);", "if (a > 3) h(2);"] {
        let leaf = format!("void g(int), h(int);\nvoid leaf(int a) {{ g(a); {extra} }}\n");
        let file = leaf + "void top(int n) { while (n-- > 0) leaf(n); }\n";
        repo.write("main.c", file).commit("step");
    }
    let report = repo.json(&["--each-commit", "HEAD~2..HEAD", "--relation"]);
    assert_eq!(report["chained"], 1);
    assert_eq!(report["relation"]["entry_points"][0], "top");
    for relation in [&report["functions"][0]["relation"], &report["relation"]] {
        recheck::relation(relation, false);
        assert_eq!(relation["hypothesis_count"], 1);
    }
}
