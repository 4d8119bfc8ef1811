//! What the analysis of a whole commit does beyond single verdicts: budgets, callers, selection,
//! relations and ranges.

mod common;

use serde_json::{Value, json};

use common::Repo;

const LAST: [&str; 2] = ["HEAD~1", "HEAD"];

fn report(repo: &Repo, flags: &[&str]) -> Value {
    repo.json(&[flags, &LAST].concat())
}

/// The values of `keys` in each element of a list, joined by blanks.
fn listed(list: &Value, keys: &[&str]) -> Vec<String> {
    let spell = |value: &Value| value.as_str().map_or(value.to_string(), str::to_owned);
    let row = |it: &Value| Vec::from_iter(keys.iter().map(|key| spell(&it[key]))).join(" ");
    list.as_array().unwrap().iter().map(row).collect()
}

/// A header's macro goes from `old` to `new`, and has one user in each of five other files.
fn with_five_users(old: &str, new: &str) -> Repo {
    let repo = Repo::new();
    for n in 0..5 {
        let user = format!("#include \"limits.h\"\nint user{n}(void) {{ return LIMIT; }}\n");
        repo.write(&format!("src/user{n}.c"), user);
    }
    repo.write("src/bystander.c", "int bystander(void) { return 1; }\n");
    for value in [old, new] {
        repo.write("include/limits.h", format!("#define LIMIT {value}\n"));
        repo.commit(value);
    }
    repo
}

#[test]
fn the_users_of_a_macro_are_found_in_unchanged_files() {
    let report = report(&with_five_users("1", "2"), &[]);
    let wanted = Vec::from_iter((0..5).map(|n| format!("user{n} changed [\"LIMIT\"]")));
    let keys = ["name", "verdict", "causes"];
    assert_eq!(listed(&report["functions"], &keys), wanted);
}

#[test]
fn users_that_were_not_examined_are_counted_and_prevent_a_proof() {
    let repo = with_five_users("16", "0x10");
    assert_eq!(report(&repo, &[])["verdict"], "equivalent");
    let bounded = report(&repo, &["--limit", "users=2"]);
    assert_eq!(bounded["verdict"], "unknown");
    assert_eq!(bounded["functions"].as_array().unwrap().len(), 2);
    let keys = ["name", "unexamined"];
    assert_eq!(listed(&bounded["other_changes"], &keys), ["LIMIT 3"]);
}

#[test]
fn a_selected_function_is_compared_through_its_macros() {
    let repo = with_five_users("1", "2");
    let selected = report(&repo, &["--function", "user3"]);
    let keys = ["name", "verdict"];
    assert_eq!(listed(&selected["functions"], &keys), ["user3 changed"]);
    let other = report(&repo, &["--function", "bystander"]);
    assert_eq!(other["verdict"], "equivalent");
}

#[test]
fn a_pairing_that_cannot_be_made_is_no_proof() {
    let repo = Repo::with_change("int f(void) { return 1; }", "int f(void) { return (1); }");
    let report = report(&repo, &["--pair", "missing=f"]);
    assert_eq!(report["verdict"], "unknown");
    let details = listed(&report["other_changes"], &["detail"]);
    assert_eq!(
        details,
        ["no changed file defines missing in the old version"]
    );
}

#[test]
fn a_file_that_cannot_be_read_costs_only_itself() {
    let repo = Repo::new();
    for (value, junk) in [("1", "\0\0\0\x01"), ("(1)", "\0\0\0\x02")] {
        repo.write("main.c", format!("int f(void) {{ return {value}; }}\n"));
        repo.write("junk.h", junk).commit(value);
    }
    let report = report(&repo, &[]);
    assert_eq!(report["verdict"], "unknown");
    let keys = ["name", "verdict"];
    assert_eq!(listed(&report["functions"], &keys), ["f equivalent"]);
    assert_eq!(listed(&report["other_changes"], &keys), ["junk.h unknown"]);
}

/// `emit` changes where its argument is over 5. It has callers in its own file and in another.
fn with_callers() -> Repo {
    let repo = Repo::new();
    repo.write(
        "far.c",
        "void emit(int);
         void far(int n) { emit(n); }
         void (*pointer(void))(int) { return emit; }",
    );
    repo.write(
        "own.c",
        "static void emit(int n) {}\nvoid own(int n) { emit(n); }",
    );
    for call in ["lock", "unlock"] {
        let source = format!(
            "void emit(int n) {{ if (n > 5) {call}(); }}
             void sometimes(int on) {{ if (on) emit(9); }}
             void never(void) {{ emit(1); }}
             void top(void) {{ sometimes(1); never(); }}"
        );
        repo.write("main.c", source).commit(call);
    }
    repo
}

#[test]
fn callers_come_with_their_conditions() {
    let report = report(&with_callers(), &[]);
    assert_eq!(
        listed(&report["affected"], &["name", "reaches", "when"]),
        ["sometimes emit on", "top emit null"]
    );
}

#[test]
fn a_flag_follows_callers_through_the_tree() {
    let report = report(&with_callers(), &["--all-callers"]);
    assert_eq!(
        listed(&report["affected"], &["name"]),
        ["far", "sometimes", "top"]
    );
}

#[test]
fn the_relation_of_a_commit_starts_at_its_entry_points() {
    let report = report(&with_callers(), &["--relation", "--all-callers"]);
    assert_eq!(report["relation"]["entry_points"], json!(["far", "top"]));
    assert_eq!(report["relation"]["complete"], true);
    assert!(report["relation"]["hypothesis_count"].as_u64() > Some(0));
}

#[test]
fn recursive_callers_are_followed_once() {
    let source = |call: &str| {
        format!(
            "void odd(int n);
             void leaf(void) {{ {call}(); }}
             void even(int n) {{ if (n) odd(n - 1); else leaf(); }}
             void odd(int n) {{ if (n) even(n - 1); }}"
        )
    };
    let report = report(&Repo::with_change(&source("lock"), &source("unlock")), &[]);
    assert_eq!(listed(&report["affected"], &["name"]), ["even", "odd"]);
    assert_eq!(report["relation"]["entry_points"], json!(["even"]));
}

#[test]
fn the_report_does_not_depend_on_the_number_of_threads() {
    for repo in [with_callers(), with_five_users("1", "2")] {
        let run = |jobs| report(&repo, &["--all-callers", "--relation", "--jobs", jobs]);
        assert_eq!(run("1"), run("4"));
    }
}

#[test]
fn callers_that_a_spare_thread_compares_get_the_same_conditions() {
    // The long function leaves the other threads time to get ahead.
    let source = |call: &str| {
        format!(
            "void leaf(int n) {{ {} if (n > 3) {call}(); }}
             void never(void) {{ leaf(1); }}
             void sometimes(int m) {{ if (m < 9) leaf(m); }}",
            "put(n);".repeat(100)
        )
    };
    let repo = Repo::with_change(&source("lock"), &source("unlock"));
    let [alone, together] = ["1", "4"].map(|jobs| report(&repo, &["--jobs", jobs]));
    assert_eq!(alone, together);
    let affected = listed(&together["affected"], &["name", "when"]);
    assert_eq!(affected, ["sometimes m < 9 && m > 3"]);
}

fn range(versions: &[&str], flags: &[&str]) -> Value {
    let repo = Repo::new();
    for version in versions {
        repo.write("main.c", version).commit("a version");
    }
    let range = format!("HEAD~{}..", versions.len() - 1);
    repo.json(&[flags, &["--each-commit", &range]].concat())
}

#[test]
fn the_relations_of_a_range_are_chained() {
    let report = range(
        &[
            "void f(void) { a(); }",
            "void f(void) { a(); b(); }",
            "void f(void) { a(); b(); c(); }",
        ],
        &["--relation"],
    );
    assert_eq!(report["chained"], 1);
    let relation = &report["functions"][0]["relation"];
    assert_eq!(relation["complete"], true);
    assert_eq!(relation["hypothesis_count"], 2);
}

#[test]
fn proofs_of_single_functions_do_not_chain_across_a_helper_that_changes() {
    let report = range(
        &[
            "void f(void) { a(); }",
            "static void h(void) { a(); }\nvoid f(void) { h(); }",
            "static void h(void) { b(); }\nvoid f(void) { h(); }",
        ],
        &["--function", "f"],
    );
    assert_eq!(report["verdict"], "changed");
}

#[test]
fn statics_that_swap_names_in_a_range_are_not_proved() {
    let version = |one: &str, two: &str| {
        format!(
            "static void {one}(void) {{ a(); }}\nstatic void {two}(void) {{ b(1); }}\n\
             void f(void) {{ {one}(); {two}(); }}\n"
        )
    };
    let versions = [("x", "y"), ("t", "y"), ("t", "x"), ("y", "x")].map(|it| version(it.0, it.1));
    let report = range(&versions.each_ref().map(String::as_str), &[]);
    assert_eq!(report["verdict"], "equivalent");
    let functions = listed(&report["functions"], &["name", "verdict"]);
    assert!(functions.contains(&"x changed".to_owned()), "{functions:?}");
}

#[test]
fn a_name_that_leaves_and_returns_changed_counts_against_the_range() {
    let histories: [&[&str]; 6] = [
        &["#define LIMIT 1", "", "#define LIMIT 2"],
        &["enum { A, B = 1 };", "enum { A };", "enum { A, B = 2 };"],
        &["enum e { A, B };", "enum e { X, Y };", "enum e { B, A };"],
        &[
            "struct s { int a; int b; };",
            "struct s { int x; int y; };",
            "struct s { int b; int a; };",
        ],
        &[
            "struct s { int a; int b; };",
            "struct t { int a; int b; };",
            "",
            "struct s { int b; int a; };",
        ],
        &[
            "static inline int k(void) { return 1; }",
            "",
            "static inline int k(void) { return 2; }",
        ],
    ];
    for lines in histories {
        let repo = Repo::new();
        for line in lines {
            repo.write("api.h", format!("int f(void);\n{line}\n"))
                .commit("a version");
        }
        let report = repo.json(&["--each-commit", &format!("HEAD~{}..", lines.len() - 1)]);
        assert_eq!(report["verdict"], "changed", "{lines:?}");
    }
}

#[test]
fn a_function_that_cannot_be_expanded_may_use_a_helper() {
    let version = |helper: &str, argument: &str| {
        format!(
            "#define CAT(a, b) a##b\n#define TEN(x) x x x x x x x x x x\nvoid put(int);\n\
             static void op_add(int x) {{ put({helper}); }}\n\
             void big(int b) {{ TEN(TEN(put(0);)) CAT(op_, add)(b); }}\n\
             void f(int a) {{ op_add({argument}); }}\n"
        )
    };
    let repo = Repo::with_change(&version("x", "a + 1"), &version("x + 1", "a"));
    let report = report(&repo, &["--limit", "expansion=200"]);
    assert_eq!(report["verdict"], "changed");
}

#[test]
fn a_helper_is_inlined_past_typedefs_that_all_name_each_other() {
    let mut types = "typedef int t0;\n".to_owned();
    for level in 1..5 {
        let parameters = vec![format!("t{}", level - 1); 400].join(", ");
        types += &format!("typedef int (*t{level})({parameters});\n");
    }
    let old = format!("{types}int f(t4 run) {{ return run != 0; }}\n");
    let helper = "static int is_set(t4 run) { return run != 0; }";
    let new = format!("{types}{helper}\nint f(t4 run) {{ return is_set(run); }}\n");
    let report = report(&Repo::with_change(&old, &new), &[]);
    assert_eq!(report["verdict"], "equivalent");
}

#[test]
fn long_users_count_as_several_once_the_change_counts() {
    let repo = Repo::new();
    let steps = "put(LIMIT);".repeat(1_000);
    let users = (0..40).map(|n| format!("void user{n}(void) {{ {steps} }}\n"));
    let head = "#include \"limits.h\"\nvoid put(int);\n".to_owned();
    repo.write("users.c", head + &String::from_iter(users));
    for value in ["1", "(1)", "2"] {
        repo.write("limits.h", format!("#define LIMIT {value}\n"));
        repo.commit(value);
    }
    let compared = |commit| {
        let report = repo.json(&["--limit", "users=40", "--limit", "explained=0", commit]);
        report["functions"].as_array().unwrap().len()
    };
    assert_eq!((compared("HEAD~1^!"), compared("HEAD^!")), (40, 32));
}

#[test]
fn headers_that_include_each_other_in_four_copies_meet_a_limit() {
    let repo = Repo::new();
    for (port, level) in (0..4).flat_map(|port| (0..4).map(move |level| (port, level))) {
        let others =
            (0..4).map(|it| format!("#ifdef USE{it}_{port}\n#include \"h{it}.h\"\n#endif\n"));
        let body = String::from_iter(others);
        let guarded = format!("#ifndef H{level}\n#define H{level}\n{body}#endif\n");
        repo.write(&format!("board{port}_{level}/h{level}.h"), guarded);
    }
    for value in [1, 2] {
        repo.write(
            "a.c",
            format!("#include \"h0.h\"\nint f(void) {{ return {value}; }}\n"),
        );
        repo.commit("a version");
    }
    let report = report(&repo, &["--limit", "configurations=40"]);
    let reason = report["functions"][0]["reason"].as_str().unwrap();
    assert!(reason.contains("--limit configurations=N"), "{reason}");
}

#[test]
fn a_proof_whose_loads_keep_their_paths_has_no_note() {
    let source = |test: &str| {
        format!("int take(int *n, int a) {{ *n = 0; if ({test}) return 0; fill(n); return *n; }}\n")
    };
    let report = report(&Repo::with_change(&source("!a"), &source("a == 0")), &[]);
    assert_eq!(
        listed(&report["functions"], &["verdict", "notes"]),
        ["equivalent []"]
    );
}

#[test]
fn once_many_macros_differ_the_later_ones_are_not_probed() {
    let repo = Repo::new();
    for (step, last) in [(0, "16"), (1, "0x10")] {
        let macros = (0..300).map(|n| format!("#define A{n:03} {}\n", n + step));
        let text = String::from_iter(macros) + &format!("#define LAST {last}\n");
        repo.write("values.h", text).commit(last);
    }
    let last = |limit| {
        let report = report(&repo, &["--limit", limit]);
        listed(&report["other_changes"], &["name", "verdict"]).pop()
    };
    assert_eq!(last("users=300").unwrap(), "LAST equivalent");
    assert_eq!(last("users=200").unwrap(), "LAST changed");
}
