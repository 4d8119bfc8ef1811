//! Includes, look-ups and fingerprints.

use super::{MAIN, function, read, repaired, unit, version_with};
use crate::c::{Condition, ItemKind, Namespace, Reading};
use crate::options::{Globs, Options};

#[test]
fn includes_are_found_with_no_flags() {
    let includes =
        |fixture: &str| Vec::from_iter(unit(fixture).includes().map(|it| &**it)).join(" ");
    assert_eq!(
        includes("#include \"a/x.h\"\n//- a/x.h\n#include \"y.h\"\n//- a/y.h\n//- y.h\n"),
        "a/x.h a/y.h"
    );
    assert_eq!(
        includes("#include <lib/x.h>\n//- deps/lib/x.h\n//- deps/other/x.h\n"),
        "deps/lib/x.h"
    );
    assert_eq!(includes("#include <stdio.h>\n//- compat/stdio.h\n"), "");
    assert_eq!(
        includes("#define NAME \"x.h\"\n#include NAME\n#include NAME\n//- x.h\n#pragma once\n"),
        "x.h"
    );
    assert_eq!(
        includes(
            "#include \"x.h\"\n#include \"x.h\"\n//- x.h\n#ifndef X_H\n#define X_H\nint x;\n#endif"
        ),
        "x.h"
    );
}

#[test]
fn a_guard_around_an_include_is_no_configuration() {
    let fixture = "#ifndef X_H\n#include \"x.h\"\n#endif\nint f(void) { return N; }\n//- x.h\n#ifndef X_H\n#define X_H\n#define N 1\n#endif";
    assert_eq!(
        repaired(&function(fixture).variants[0]),
        "intf(void){return1;}"
    );
}

#[test]
fn equally_good_headers_are_configurations_until_a_flag_decides() {
    let fixture = "#include \"os.h\"\nint f(void) { return OS; }\n//- unix/os.h\n#define OS 1\n//- win/os.h\n#define OS 2\n";
    let found = repaired(&function(fixture).variants[0]);
    assert!(found.contains("(1)") && found.contains("(2)"), "{found}");
    let options = Options {
        include_folders: vec!["win".to_owned()],
        ..Options::default()
    };
    assert!(
        repaired(&read(&version_with(fixture, &options)).unwrap().variants[0]).contains("return2;")
    );
}

#[test]
fn options_narrow_what_is_read() {
    let fixture = "#define log(x) write(x)\nint f(int a) {\n#if defined(A) && N > 1\nlog(1);\n#endif\n#ifdef B\nlost();\n#endif\n}";
    let options = Options {
        defines: vec!["A".to_owned(), "N=2".to_owned()],
        undefines: vec!["B".to_owned()],
        ignore: Globs::new(&["log"]).unwrap(),
        assume: Some("a > N".to_owned()),
        ..Options::default()
    };
    let unit = version_with(fixture, &options).unit(MAIN).unwrap();
    let body = |keep_ignored, assume| {
        repaired(
            &unit
                .function(
                    "f",
                    &Reading {
                        keep_ignored,
                        assume,
                        ..Reading::default()
                    },
                )
                .unwrap()
                .unwrap()
                .variants[0],
        )
    };
    assert_eq!(body(false, false), "intf(inta){write(1);}");
    assert_eq!(body(true, true), "intf(inta){__tdf_given((a>2));log(1);}");
}

#[test]
fn a_function_that_no_configuration_has_is_empty() {
    let function =
        function("#define DEBUG 0\n#if DEBUG\nvoid f(void) { anything goes here }\n#endif");
    assert_eq!(function.variants[0].condition, Condition::False);
}

#[test]
fn names_that_macros_declare_are_found() {
    let many: String = (0..400)
        .map(|number| format!("KEY(k, {number}), "))
        .collect();
    let unit = unit(&format!(
        "#define PAIR(n) struct n {{ int x; }}; int n ## _get(void) {{ return 0; }}\nPAIR(point)\n\
        #define KEY(a, b) a ## _ ## b = (b) * 2 + 1\n#define KEYS(k) {many}\nenum {{ KEYS(up) }};\n\
        #define old new\nint old(void);\nstruct outer {{ union inner {{ int x; }} u; }};"
    ));
    let parsed = |space, name| {
        unit.lookup(space, name)
            .iter()
            .flat_map(|found| &found.variants)
            .map(repaired)
            .collect::<String>()
    };
    assert_eq!(parsed(Namespace::Tag, "point"), "structpoint{intx;};");
    assert_eq!(
        parsed(Namespace::Ordinary, "point_get"),
        "intpoint_get(void);"
    );
    assert_eq!(parsed(Namespace::Ordinary, "new"), "intnew(void);");
    assert!(parsed(Namespace::Ordinary, "up_399").contains("up_399=399*2+1"));
    assert!(parsed(Namespace::Tag, "inner").starts_with("structouter"));
    assert_eq!(
        parsed(Namespace::Ordinary, "old") + &parsed(Namespace::Ordinary, "up_400"),
        ""
    );
}

fn fingerprint(before: &str) -> u64 {
    let version = version_with(
        &format!("{before}\nint f(struct s *p) {{ return p->x + LIMIT + table[0] + g(); }}"),
        &Options::default(),
    );
    let file = version.file(MAIN).unwrap();
    let item = file
        .items()
        .iter()
        .rfind(|item| item.kind == ItemKind::Function)
        .unwrap();
    version.unit(MAIN).unwrap().fingerprint(item).unwrap()
}

#[test]
fn a_fingerprint_follows_all_that_a_function_reaches_and_no_more() {
    let before = "typedef int T; typedef int U;\nstruct s { T x; };\nenum { FIRST, LAST };\n#ifdef A\n#define LIMIT LAST\n#endif\n\
        int table[] = { 1 }; int other = 1;\nint g(void) { return 1; }";
    let is_same = |from, to| {
        assert!(before.contains(from));
        fingerprint(before) == fingerprint(&before.replace(from, to))
    };
    for (from, to) in [
        ("int T", "long T"),
        ("FIRST,", ""),
        ("ifdef A", "ifdef B"),
        ("{ 1 }", "{ 2 }"),
        ("int g", "long g"),
        ("struct s", "#pragma pack(1)\nstruct s"),
    ] {
        assert!(!is_same(from, to), "{from}");
    }
    for (from, to) in [
        ("int U", "long U"),
        ("other = 1", "other = 2"),
        ("return 1", "return 2"),
        ("T x;", "\n/* c */ T  x ;"),
    ] {
        assert!(is_same(from, to), "{from}");
    }
}

#[test]
fn macros_are_compared_as_they_stand_at_the_end() {
    for (old, new, unlike) in [
        ("#define A 1\n#undef A\n#define A  2", "#define A 2", ""),
        ("#define A 2\n#define B 1", "#define A 2\n#define B 2", "B"),
        ("#define A 2", "#ifdef B\n#define A 2\n#endif", "A"),
        ("#define A 2", "#define A 2\n#undef A\n#define C", "AC"),
    ] {
        let (old, new) = (unit(old), unit(new));
        assert_eq!(String::from_iter(old.macros_unlike(&new)), unlike);
    }
}
