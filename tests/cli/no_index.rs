//! Files and folders on disk.

use crate::common::{Repo, Run};
use crate::{assert_has, check, check_error, function};

#[test]
fn two_files_in_a_repository_or_not() {
    for place in [Repo::folder(), Repo::new()] {
        place
            .write("old.c", function("a", 0))
            .write("new.c", function("a", 1));
        check(&place, &["--no-index", "old.c", "new.c"], "a changed");
        check(&place, &["--no-index", "--", "old.c", "old.c"], "");
        check(&place, &["--no-index", "/dev/null", "new.c"], "a added");
    }
}

#[test]
fn outside_a_repository_the_flag_is_implied() {
    let place = Repo::folder();
    place
        .write("a.c.orig", function("a", 0))
        .write("a.c", function("a", 1));
    check(&place, &["a.c.orig", "a.c"], "a changed");
}

#[test]
fn two_folders_each_with_its_own_headers() {
    let place = Repo::folder();
    for (side, value) in [("old", 1), ("new", 2)] {
        place.write(
            &format!("{side}/include/n.h"),
            format!("#define N {value}\n"),
        );
        place.write(
            &format!("{side}/a.c"),
            "#include \"n.h\"\nint a(void) { return N; }\n",
        );
        place.write(&format!("{side}/notes"), side);
    }
    place.write("new/b.c", function("b", 0));
    check(&place, &["--no-index", "old", "new"], "a changed, b added");
    assert_eq!(place.json(&["--no-index", "old", "new"])["files_not_c"], 1);
}

#[test]
fn a_file_reads_the_headers_beside_it() {
    let place = Repo::folder();
    place.write("n.h", "#define N 4\n");
    place.write("old.c", "#include \"n.h\"\nint a(void) { return 4; }\n");
    place.write("new.c", "#include \"n.h\"\nint a(void) { return N; }\n");
    check(&place, &["--no-index", "old.c", "new.c"], "a equivalent");
}

#[test]
fn the_same_text_over_other_headers_is_not_proved() {
    let place = Repo::folder();
    for (side, value) in [("old", 1), ("new", 2)] {
        place.write(&format!("{side}/n.h"), format!("#define N {value}\n"));
        place.write(
            &format!("{side}/a.c"),
            "#include \"n.h\"\nint a(void) { return N; }\n",
        );
    }
    check(&place, &["--no-index", "old/a.c", "new/a.c"], "a changed");
}

#[test]
fn two_files_are_c_whatever_their_names() {
    let place = Repo::folder();
    place
        .write("before", function("a", 0))
        .write("after.i", function("a", 1));
    check(&place, &["--no-index", "before", "after.i"], "a changed");
    let mut command = place.command(crate::common::BINARY);
    command.args(["--no-index", "before", "/dev/stdin"]);
    assert_has(
        &Run::with_input(&mut command, &function("a", 2)).stdout,
        "return 2",
    );
}

#[test]
fn mistakes() {
    let place = Repo::folder();
    place.write("a.c", "");
    check_error(&place, &["--no-index", "a.c"], "takes two files or folders");
    check_error(&place, &["--no-index", "a.c", "b.c"], "b.c: No such file");
}
