//! Each flag reaches the analysis, and the configuration comes from the right place.

use crate::common::{BINARY, Repo, Run};
use crate::{FROZEN, assert_has, check, check_error, edit, function};

fn code(repo: &Repo, args: &[&str]) -> i32 {
    repo.run(args).code.unwrap()
}

#[test]
fn exit_code_asks_for_a_proof() {
    let repo = Repo::with_change(
        "void f(void) { a(); }",
        "void f(void) { log_it(); note(); a(); }",
    );
    assert_eq!(code(&repo, &["HEAD^!"]), 0);
    assert_eq!(code(&repo, &["HEAD^!", "--exit-code"]), 1);
    assert_eq!(
        code(&repo, &["HEAD^!", "--exit-code", "--ignore", "log_*"]),
        1
    );
    for ignore in [
        &["--ignore=log_*,note"][..],
        &["--ignore={log_it,note}"],
        &["--ignore=log_it", "--ignore=note"],
    ] {
        assert_eq!(
            code(&repo, &[&["HEAD^!", "--exit-code"], ignore].concat()),
            0
        );
    }
}

#[test]
fn assume_and_mode() {
    let old = "void f(int a, int b) { g(); }";
    let repo = Repo::with_change(old, "void f(int a, int b) { if (a || b) h(); g(); }");
    check(&repo, &["HEAD^!", "--assume", "!a"], "f changed");
    check(
        &repo,
        &["HEAD^!", "--assume", "!a", "--assume", "b == 0"],
        "f equivalent",
    );
    let repo = Repo::with_change(old, "void f(int a, int b) { assume(a); g(); }");
    check(&repo, &["HEAD^!", "--mode", "refine"], "f refines");
}

#[test]
fn macros_and_include_folders() {
    let repo = Repo::with_change("void f(void) { }", "void f(void) {\n#if X\ng();\n#endif\n}");
    check(&repo, &["HEAD^!", "-DX"], "f changed");
    check(&repo, &["HEAD^!", "-DX=0"], "f equivalent");
    check(&repo, &["HEAD^!", "-U", "X"], "f equivalent");
    check(&repo, &["HEAD^!", "-DX", "-UX"], "f equivalent");
    check(&repo, &["HEAD^!", "-UX", "-DX"], "f changed");

    let repo = Repo::new();
    repo.write("one/n.h", "#define N 1\n")
        .write("two/n.h", "#define N 2\n");
    repo.write("src/a.c", "#include <n.h>\nint a(void) { return 2; }\n")
        .commit("old");
    repo.write("src/a.c", "#include <n.h>\nint a(void) { return N; }\n");
    check(&repo, &["-I", "one"], "a changed");
    check(&repo.at("src"), &["-I../two/"], "a equivalent");
}

#[test]
fn functions_are_selected_and_paired() {
    let repo = Repo::with_change(
        &(function("a", 0) + "void was(void) { x(); y(); }"),
        &(function("a", 1) + "int is(int n) { while (n--) z(n); return n; }"),
    );
    check(&repo, &["HEAD^!", "--function", "a*"], "a changed");
    check(
        &repo,
        &["HEAD^!", "--pair", "was=is"],
        "a changed, is changed",
    );
}

#[test]
fn a_selection_of_nothing_gets_a_warning() {
    let repo = Repo::with_change(&function("a", 0), &function("a", 1));
    let warning = |name| {
        repo.run(&["HEAD^!", "--function", name])
            .expect_code(0)
            .stderr
    };
    assert_has(&warning("b"), "--function matches nothing");
    assert_eq!(warning("a"), "");
}

#[test]
fn a_limit_makes_a_function_unknown() {
    let repo = Repo::with_change(&function("a", 0), "int a(void) { return ((((((1)))))); }");
    let report = repo.json(&["HEAD^!", "--limit", "nesting=3"]);
    assert_has(
        report["functions"][0]["reason"].as_str().unwrap(),
        "--limit nesting=N",
    );
}

#[test]
fn wrong_flags() {
    let repo = Repo::new();
    check_error(
        &repo,
        &["--limit", "depth=3"],
        "the limits are file-size, nesting",
    );
    check_error(&repo, &["--limit", "nesting"], "write nesting=N");
    check_error(&repo, &["--pair", "a"], "OLD=NEW");
    check_error(&repo, &["--assume", "a = 0"], "write == to compare");
    check_error(&repo, &["--ignore", "a["], "--ignore: ");
    check_error(&repo, &["-D", "1X"], "not a macro's name");
    check_error(&repo, &["--jobs", "0"], "--jobs");
    check_error(&repo, &["--each-commit"], "needs a range");
    check_error(&repo, &["--no-index", "--cached"], "cannot be used with");
}

#[test]
fn the_number_of_threads_does_not_show() {
    let all = |value: u32| {
        (0..30)
            .map(|n| function(&format!("f{n}"), n * value))
            .collect::<String>()
    };
    let repo = Repo::with_change(&all(1), &all(2));
    let with = |jobs| repo.text(&["HEAD^!", "--format=json", "--jobs", jobs]);
    assert_eq!(with("1"), with("5"));
}

#[test]
fn it_runs_under_a_cap_on_address_space() {
    let repo = Repo::with_change(&function("a", 0), &function("a", 1));
    let script = "ulimit -v 400000 && exec \"$0\" --jobs 8 HEAD~1";
    let run = Run::of(repo.command("sh").args(["-c", script, BINARY]));
    assert_has(&run.expect_code(0).stdout, "1 changed");
}

#[test]
fn where_the_configuration_comes_from() {
    let repo = Repo::new();
    edit(&repo, "frozen", 0)
        .write(".trace-diff.yml", FROZEN)
        .commit("old");
    edit(&repo, "frozen", 1).write("sub/rules.yml", FROZEN);
    assert_eq!(code(&repo.at("sub"), &[]), 1);
    repo.git(&["commit", "-qam", "new"]);
    repo.git(&["clone", "-q", "--bare", ".", "../bare"]);
    assert_eq!(code(&repo.at("../bare"), &["HEAD^!"]), 1);

    repo.remove(".trace-diff.yml").commit("switch it off");
    assert_eq!(code(&repo, &["HEAD~2", "HEAD"]), 0);
    assert_eq!(
        code(&repo, &["HEAD~2", "HEAD", "--config-from", "HEAD~2"]),
        1
    );
    assert_eq!(code(&repo, &["HEAD~2", "HEAD", "--config-from", "HEAD"]), 0);
    assert_eq!(
        code(&repo.at("sub"), &["HEAD~2", "--config", "rules.yml"]),
        1
    );
    check_error(&repo, &["--config", "nope.yml"], "nope.yml: No such file");
    check_error(&repo, &["--config-from", "nope"], "unknown revision 'nope'");
    repo.write(".trace-diff.yml", "\nignor: [a]\n");
    check_error(&repo, &[], ".trace-diff.yml:2");
}

#[test]
fn a_starter_configuration_is_written_once() {
    let repo = Repo::with_change(&function("a", 0), &function("a", 1));
    repo.write("sub/file", "")
        .at("sub")
        .text(&["--init-config"]);
    assert_has(&repo.read(".trace-diff.yml"), "paired");
    check(&repo, &["HEAD^!"], "a changed");
    repo.write(".trace-diff.yml", FROZEN);
    check_error(&repo, &["--init-config"], "exists already");
    assert_eq!(repo.read(".trace-diff.yml"), FROZEN);
}
