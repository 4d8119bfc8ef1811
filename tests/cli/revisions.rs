//! Revisions and pathspecs mean what they mean to `git diff`.

use crate::common::Repo;
use crate::{check, check_error, edit, function};

/// `a` changes on main and `b` on topic, which is checked out; `c` is staged and `d` is not.
pub fn fill(repo: &Repo) {
    for name in ["a", "b", "c", "d"] {
        edit(repo, name, 0);
    }
    repo.commit("root");
    repo.git(&["tag", "-a", "-m", "First", "v1"]);
    edit(repo, "a", 1).commit("on main");
    repo.git(&["checkout", "-q", "-b", "topic", "v1"]);
    edit(repo, "b", 1).commit("on topic");
    edit(repo, "c", 1).git(&["add", "c.c"]);
    edit(repo, "d", 1);
    edit(repo, "untracked", 1);
}

pub fn check_stored_forms(repo: &Repo) {
    check(repo, &["main", "topic"], "a changed, b changed");
    check(repo, &["main..topic"], "a changed, b changed");
    check(repo, &["main...topic"], "b changed");
    check(repo, &["topic...main"], "a changed");
    check(repo, &["topic^!"], "b changed");
    check(repo, &["v1^!"], "a added, b added, c added, d added");
    check(repo, &["v1^{tree}", "main"], "a changed");
    check(repo, &["main", "topic", "--", "b.c"], "b changed");
}

pub fn check_working_forms(repo: &Repo) {
    check(repo, &[], "d changed");
    check(repo, &["--cached"], "c changed");
    check(repo, &["--staged", "v1"], "b changed, c changed");
    check(repo, &["HEAD"], "c changed, d changed");
    check(repo, &["HEAD~1"], "b changed, c changed, d changed");
    check(repo, &["main..."], "b changed");
    check(repo, &["HEAD", "--", ":/c.c"], "c changed");
}

fn filled() -> Repo {
    let repo = Repo::new();
    fill(&repo);
    repo
}

#[test]
fn every_form() {
    let repo = filled();
    check_stored_forms(&repo);
    check_working_forms(&repo);
    check(&repo, &["topic", "^v1"], "b changed");
    check(&repo, &["v1", ":/on main"], "a changed");
    check(&repo, &["HEAD", "HEAD"], "");
}

#[test]
fn versions_are_named_and_not_swapped() {
    let repo = filled();
    let report = repo.json(&["HEAD~1", "--", "d.c"]);
    assert_eq!(
        report["versions"]["old"],
        repo.git(&["rev-parse", "--short=7", "HEAD~1"])
    );
    assert_eq!(report["versions"]["new"], "working tree");
    assert_eq!(
        report["functions"][0]["differences"][0]["added"][0]["text"],
        "return 1"
    );
}

#[test]
fn git_runs_it_as_a_subcommand() {
    let repo = filled();
    assert_eq!(
        repo.git(&["trace-diff", "HEAD"]),
        repo.text(&["HEAD"]).trim()
    );
    let elsewhere = [
        "--git-dir=repo/.git",
        "--work-tree=repo",
        "trace-diff",
        "HEAD",
    ];
    assert_eq!(repo.at("..").git(&elsewhere), repo.text(&["HEAD"]).trim());
}

#[test]
fn before_the_first_commit() {
    let repo = Repo::new();
    edit(&repo, "a", 0).git(&["add", "."]);
    check(&repo, &["--cached"], "a added");
    edit(&repo, "b", 0).git(&["add", "-N", "b.c"]);
    check(&repo, &[], "b added");
    check(&repo, &["--cached", "--", "a.c"], "a added");
}

#[test]
fn pathspecs_from_a_subfolder() {
    let repo = Repo::new();
    for value in [0, 1] {
        repo.write("src/a.c", function("a", value));
        repo.write("src/deep/b.c", function("b", value));
        edit(&repo, "top", value).commit("edit");
    }
    let src = repo.at("src");
    check(&src, &["HEAD~1"], "a changed, b changed, top changed");
    check(&src, &["HEAD~1", "."], "a changed, b changed");
    check(&src, &["HEAD^!", "deep"], "b changed");
    check(&src, &["HEAD^!", "--", "../top.c"], "top changed");
    check(&src, &["HEAD^!", "--", ".", ":!deep"], "a changed");
    check(&repo, &["HEAD^!", "*/b.c"], "b changed");
    assert_eq!(
        src.json(&["HEAD^!", "a.c"])["functions"][0]["path"],
        "src/a.c"
    );
}

#[test]
fn a_pathspec_does_not_hide_headers() {
    let repo = Repo::new();
    repo.write("include/n.h", "#define N 4\n");
    repo.write("a.c", "#include \"n.h\"\nint a(void) { return 4; }\n")
        .commit("old");
    repo.write("a.c", "#include \"n.h\"\nint a(void) { return N; }\n")
        .commit("new");
    check(&repo, &["HEAD^!", "a.c"], "a equivalent");
}

#[test]
fn a_header_that_is_left_out_still_changes_its_selected_users() {
    let repo = Repo::new();
    let user = |name| format!("#include \"all.h\"\nint {name}(void) {{ return N; }}\n");
    repo.write("a.c", user("a")).write("b.c", user("b"));
    repo.write("c.c", "#include \"all.h\"\n".to_owned() + &function("c", 0));
    repo.write("d.c", "#include SIZES\nint d(void) { return N; }\n");
    repo.write("vendor/all.h", "#include \"n.h\"\n");
    repo.write("vendor/n.h", "#define N 4\n").commit("old");
    repo.write("vendor/n.h", "#define N 5\n");
    check(&repo, &["a.c"], "a changed");
    repo.commit("new");
    check(&repo, &["HEAD^!", "a.c"], "a changed");
    assert_eq!(repo.json(&["HEAD^!", "a.c"])["verdict"], "changed");
    assert_eq!(repo.json(&["HEAD^!", "c.c"])["verdict"], "equivalent");
    check(&repo, &["HEAD^!", "-D", "SIZES=<n.h>", "d.c"], "d changed");
    repo.write(".trace-diff.yml", "exclude: [vendor/**, b.c]\n");
    check(&repo, &["HEAD^!"], "a changed");
}

#[test]
fn renamed_files_with_spaces_and_accents() {
    let repo = Repo::new();
    let same: String = (0..5).map(|n| function(&format!("same{n}"), n)).collect();
    repo.write("old name.c", same.clone() + &function("a", 0))
        .commit("old");
    repo.remove("old name.c");
    repo.write("dépôt/new \"name\".c", same.clone() + &function("a", 1))
        .commit("new");
    check(&repo, &["HEAD^!"], "a changed");
    repo.write("dépôt/new \"name\".c", same + &function("a", 2));
    assert_eq!(
        repo.json(&["dépôt"])["functions"][0]["path"],
        "dépôt/new \"name\".c"
    );
}

#[test]
fn a_deleted_file_and_one_that_is_not_c() {
    let repo = filled();
    repo.write("README", "one\n").commit("all");
    repo.write("README", "two\n").remove("a.c");
    check(&repo, &[], "a removed");
    assert_eq!(repo.json(&[])["files_not_c"], 1);
}

#[test]
fn the_working_tree_is_read_through_gits_filters() {
    let repo = Repo::new();
    repo.git(&["config", "filter.mask.clean", "sed s/SECRET/0/"]);
    repo.write(".gitattributes", "*.c filter=mask eol=crlf\n");
    edit(&repo, "a", 0).commit("old");
    repo.write("a.c", "int a(void)\r\n{\r\n    return (SECRET);\r\n}\r\n");
    let objects = repo.git(&["count-objects"]);
    check(&repo, &[], "a equivalent");
    assert_eq!(repo.git(&["count-objects"]), objects);
}

#[test]
fn the_index_is_not_rewritten() {
    let repo = filled();
    edit(&repo, "a", 0);
    let index = || std::fs::read(repo.root().join(".git/index")).unwrap();
    let before = index();
    check(&repo, &[], "d changed");
    assert!(index() == before);
}

#[test]
fn a_conflict_is_never_proved() {
    let repo = filled();
    edit(&repo, "a", 2).commit("also on topic");
    repo.try_git(&["merge", "main"]).expect_code(1);
    for args in [&[][..], &["--cached"], &["HEAD"]] {
        assert_eq!(repo.json(args)["verdict"], "unknown", "{args:?}");
    }
}

#[test]
fn mistakes_get_a_cause_and_a_remedy() {
    let repo = filled();
    check_error(&repo, &["nope"], "'nope' is neither a revision nor a path");
    check_error(&repo, &["main..nope"], "unknown revision 'nope'");
    check_error(&repo, &["nope", "--"], "unknown revision 'nope'");
    check_error(&repo, &["v1", "main", "topic"], "too many revisions");
    check_error(&repo, &["--cached", "v1", "main"], "one revision at most");
    check_error(
        &repo,
        &["v1:a.c", "main:a.c"],
        "Name two commits and a path",
    );
    check_error(&repo.at(".."), &[], "use --no-index");
    repo.write("main", "");
    check_error(&repo, &["main"], "both a revision and a file");
    check(&repo, &["v1", "main", "--"], "a changed");
}
