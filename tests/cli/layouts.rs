//! Repositories as git makes them. Each kind must pass the same checks.

use std::fs;

use crate::common::Repo;
use crate::revisions::{check_stored_forms, check_working_forms, fill};
use crate::{assert_has, check, check_error, edit, function};

fn check_every_form(repo: &Repo) {
    check_stored_forms(repo);
    check_working_forms(repo);
}

fn origin() -> Repo {
    let repo = Repo::new();
    fill(&repo);
    repo.git(&["config", "uploadpack.allowFilter", "true"]);
    repo
}

fn clone(origin: &Repo, options: &[&str]) -> Repo {
    origin.git(&[&["clone", "-q"], options, &[&origin.url(), "../clone"]].concat());
    origin.at("../clone")
}

/// Makes the edits that [`fill`] leaves uncommitted.
fn dirty(repo: &Repo) {
    edit(repo, "c", 1).git(&["add", "c.c"]);
    edit(repo, "d", 1);
}

#[test]
fn packed() {
    let repo = origin();
    repo.git(&["gc", "-q"]);
    check_every_form(&repo);
}

#[test]
fn sha256() {
    let repo = Repo::init(&["--object-format=sha256"]);
    fill(&repo);
    check_every_form(&repo);
}

#[test]
fn reftable() {
    let probe = Repo::folder().try_git(&["init", "-q", "--ref-format=reftable"]);
    if probe.stderr.contains("unknown option") {
        return eprintln!("skipped: reftable needs git 2.45");
    }
    let repo = Repo::init(&["--ref-format=reftable"]);
    fill(&repo);
    check_every_form(&repo);
}

#[test]
fn split_index() {
    let repo = Repo::new();
    repo.git(&["config", "core.splitIndex", "true"]);
    repo.git(&["config", "index.version", "4"]);
    fill(&repo);
    check_every_form(&repo);
}

#[test]
fn bare() {
    let bare = clone(&origin(), &["--bare"]);
    check_stored_forms(&bare);
    check_error(&bare, &["HEAD"], "no working tree");
}

#[test]
fn linked_worktree() {
    let repo = origin();
    repo.git(&["worktree", "add", "-q", "--detach", "../linked", "topic"]);
    let linked = repo.at("../linked");
    check(&linked, &["HEAD"], "");
    dirty(&linked);
    check_every_form(&linked);
}

#[test]
fn borrowed_objects() {
    let repo = origin();
    repo.git(&["clone", "-q", "--shared", "--bare", ".", "../clone"]);
    check_stored_forms(&repo.at("../clone"));
}

#[test]
fn replaced_commits() {
    let repo = origin();
    repo.git(&["replace", "--graft", "topic", "main"]);
    check(&repo, &["topic^!"], "a changed, b changed");
}

#[test]
fn partial_clones() {
    for filter in ["--filter=blob:none", "--filter=tree:0"] {
        let clone = clone(&origin(), &[filter]);
        clone.git(&["branch", "main", "origin/main"]);
        dirty(&clone);
        check_every_form(&clone);
    }
}

#[test]
fn a_partial_clone_fetches_no_blob_but_c() {
    let repo = origin();
    for value in [2, 3] {
        edit(&repo, "a", value)
            .write("big.bin", value.to_string())
            .commit("edit");
    }
    let clone = clone(&repo, &["--filter=blob:none", "--no-checkout"]);
    check(&clone, &["HEAD^!"], "a changed");
    let missing = clone.git(&["rev-list", "--objects", "--missing=print", "HEAD"]);
    for name in ["HEAD:big.bin", "HEAD~1:big.bin"] {
        assert!(missing.contains(&format!("?{}", repo.git(&["rev-parse", name]))));
    }
}

#[test]
fn a_partial_clone_without_its_remote_is_an_error() {
    let repo = origin();
    let clone = clone(&repo, &["--filter=blob:none", "--no-checkout"]);
    fs::remove_dir_all(repo.root().join(".git")).unwrap();
    check_error(&clone, &["HEAD^!"], "check that the remote can be reached");
}

#[test]
fn sparse_checkouts() {
    for index in ["--sparse-index", "--no-sparse-index"] {
        let repo = Repo::new();
        repo.write("out/n.h", "#define N 4\n")
            .write("out/b.c", function("b", 0));
        repo.write("in/a.c", "#include \"n.h\"\nint a(void) { return 4; }\n")
            .commit("old");
        repo.write("out/b.c", function("b", 1)).commit("new");
        repo.git(&["sparse-checkout", "set", index, "in"]);
        assert!(!repo.root().join("out").exists());
        check(&repo, &[], "");
        repo.write("in/a.c", "#include \"n.h\"\nint a(void) { return N; }\n");
        check(&repo, &["HEAD~1"], "a equivalent, b changed");
    }
}

#[test]
fn a_shallow_clone_prints_a_fetch_command_that_works() {
    let repo = origin();
    let main = repo.git(&["rev-parse", "main"]);
    for (revisions, expected) in [
        ("HEAD~1", "b changed"),
        ("HEAD^!", "b changed"),
        ("v1..HEAD", "b changed"),
        ("origin/main...HEAD", "b changed"),
        ("main...HEAD", "b changed"),
        (&format!("{main}..HEAD"), "a changed, b changed"),
        (&format!("{main:.8}..HEAD"), "a changed, b changed"),
    ] {
        let clone = clone(&repo, &["--depth=1"]);
        let error = check_error(&clone, &[revisions], "this shallow clone lacks");
        let (_, fetch) = error.split_once("Fetch it with: ").unwrap();
        crate::common::Run::of(clone.command("sh").args(["-c", fetch])).expect_code(0);
        check(&clone, &[revisions], expected);
        fs::remove_dir_all(clone.root()).unwrap();
    }
}

#[test]
fn a_shallow_clone_compares_what_it_has() {
    let clone = clone(&origin(), &["--depth=1", "--no-single-branch", "--no-tags"]);
    check(&clone, &["origin/main", "HEAD"], "a changed, b changed");
    check_error(&clone, &["origin/main...HEAD"], "lacks the merge base");
    check_error(
        &clone,
        &["--each-commit", "origin/main..HEAD"],
        "git fetch --unshallow",
    );
}

/// Packs the repository, and has the index give another offset for the object.
fn misplace(repo: &Repo, object: &str, offset: impl Fn(&dyn Fn(&str) -> u32) -> u32) {
    const HEAD: usize = 8 + 4 * 256;
    repo.git(&["gc", "-q"]);
    let files = fs::read_dir(repo.root().join(".git/objects/pack")).unwrap();
    let mut paths = files.map(|it| it.unwrap().path());
    let path = paths.find(|it| it.extension().unwrap() == "idx").unwrap();
    let mut index = fs::read(&path).unwrap();
    let ids = repo.git(&["cat-file", "--batch-all-objects", "--batch-check"]);
    let place = |name: &str| {
        let id = repo.git(&["rev-parse", name]);
        let rank = ids.lines().position(|it| it.starts_with(id.trim()));
        HEAD + 24 * ids.lines().count() + 4 * rank.unwrap()
    };
    let wrong = offset(&|name| u32::from_be_bytes(index[place(name)..][..4].try_into().unwrap()));
    index[place(object)..][..4].copy_from_slice(&wrong.to_be_bytes());
    fs::remove_file(&path).unwrap();
    fs::write(&path, index).unwrap();
}

#[test]
fn an_index_that_points_past_its_pack() {
    let repo = Repo::with_change(&function("a", 0), &function("a", 1));
    repo.write("b.c", function("b", 0)).commit("add b");
    misplace(&repo, "HEAD:b.c", |_| 0x7000_0000);
    check_error(&repo, &["HEAD^!"], "git fsck");
}

#[test]
fn an_index_that_makes_a_folder_hold_itself() {
    let repo = Repo::with_change(&function("a", 0), &function("a", 1));
    repo.write("lib/b.c", function("b", 0)).commit("add b");
    misplace(&repo, "HEAD:lib", |offset_of| offset_of("HEAD^{tree}"));
    check_error(&repo, &["HEAD^!"], "git fsck");
}

#[cfg(unix)]
#[test]
fn a_link_that_leaves_a_folder_of_c_is_not_proved() {
    let repo = Repo::new();
    repo.write("x86/size.h", "#define SIZE 1\n")
        .write("arm/size.h", "#define SIZE 2\n")
        .write("notes/1/text", "one")
        .write("notes/2/text", "two")
        .write(
            "a.c",
            "#include \"arch/size.h\"\nint a(void) { return SIZE; }\n",
        );
    let link = |name: &str, target: &str| {
        let _ = fs::remove_file(repo.root().join(name));
        std::os::unix::fs::symlink(target, repo.root().join(name)).unwrap();
    };
    link("arch", "x86");
    link("news", "notes/1");
    repo.commit("Link");
    repo.git(&["clone", "-q", ".", "../before"]);
    link("news", "notes/2");
    assert_eq!(repo.json(&["HEAD"])["verdict"], "equivalent");
    link("arch", "arm");
    assert_eq!(repo.json(&["HEAD"])["verdict"], "unknown");
    assert_eq!(
        repo.json(&["--no-index", "../before", "."])["verdict"],
        "unknown"
    );
    repo.commit("Link anew");
    assert_has(&repo.text(&["HEAD~1", "HEAD"]), "a symbolic link");
}
