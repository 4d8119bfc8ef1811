//! Input that is made to be hard. It is read, or refused with the name of a limit.

use super::{MAIN, function, reason, repaired, version_with, with_room};
use crate::options::Options;

fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn body(code: &str) -> String {
    format!("int f(int a) {{\n{code}\n}}")
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

#[track_caller]
fn exceeds(limit: &str, text: &str) {
    let reason = reason(text);
    assert!(reason.contains(&format!("--limit {limit}=N")), "{reason}");
}

#[test]
fn deep_code_meets_the_nesting_limit() {
    with_room(|| {
        exceeds(
            "nesting",
            &body(&format!(
                "if (a) g();{}",
                " else if (a) g();".repeat(20_000)
            )),
        );
        exceeds(
            "nesting",
            &body(&format!("return {};", nested("(", "a", ")", 50_000))),
        );
        exceeds("nesting", &body(&nested("{", "", "}", 50_000)));
        exceeds(
            "nesting",
            &body(&format!("return {}a;", "(int)".repeat(2_000))),
        );
        exceeds(
            "nesting",
            &body(&format!("return {}a;", "- ".repeat(50_000))),
        );
        exceeds(
            "nesting",
            &body(&format!("return a{};", " + a".repeat(50_000))),
        );
        exceeds(
            "nesting",
            &body(&format!("return {}a;", "a ? 1 : ".repeat(2_000))),
        );
        exceeds(
            "nesting",
            &body(&format!("int {};", nested("(*", "p", ")", 5_000))),
        );
        exceeds(
            "nesting",
            &body(&nested("#ifdef A\n", "g();\n", "#endif\n", 5_000)),
        );
    });
}

#[test]
fn nested_types_and_many_labels_are_read() {
    with_room(|| {
        for (open, close) in [
            ("typeof(", ")"),
            ("_Atomic(", ")"),
            ("int (*)(", ")"),
            ("struct { ", " m; }"),
            ("int __attribute__((aligned(", ")))"),
        ] {
            function(&body(&format!(
                "return ({})a;",
                nested(open, "int", close, 40)
            )));
        }
        function(&body(&format!(
            "return {};",
            nested("sizeof(int[", "1", "])", 60)
        )));
        function(&body(&format!(
            "return {};",
            nested("sizeof(int __attribute__((aligned(", "1", "))))", 60)
        )));
        function(&body(&format!(
            "return {};",
            nested("(typeof(", "a", "))a", 60)
        )));
        function(&body(&format!(
            "switch (a) {{ {} g(); }}",
            each(20_000, |n| format!("case {n}: "))
        )));
    });
}

#[test]
fn growing_macros_meet_the_expansion_limit() {
    let doubling = each(40, |n| format!("#define M{} M{n} M{n}\n", n + 1));
    exceeds(
        "expansion",
        &format!("#define M0 g();\n{doubling}{}", body("M40")),
    );
    exceeds(
        "expansion",
        &format!("#define D(x) x x\n{}", body(&nested("D(", "g();", ")", 40))),
    );
    exceeds(
        "expansion",
        &format!(
            "#define C(x) x ## x\n#define D(x) C(x)\n{}",
            body(&nested("D(", "g", ")", 40))
        ),
    );
}

#[test]
fn a_header_that_includes_itself_twice_meets_a_limit() {
    with_room(|| {
        let version = version_with(
            "#include \"h.h\"\n//- h.h\n#include \"h.h\"\n#include \"h.h\"\n",
            &Options::default(),
        );
        assert!(
            version
                .unit(MAIN)
                .err()
                .unwrap()
                .reason
                .contains("--limit include-depth=N")
        );
    });
}

#[test]
fn independent_conditions_cost_their_sum() {
    with_room(|| {
        let optional = |count, code: &str| {
            each(count, |n| {
                format!(
                    "#ifdef F{n}\n{}\n#endif\n",
                    code.replace('N', &n.to_string())
                )
            })
        };
        for code in [
            optional(300, "gN();"),
            format!("return a\n{};", optional(100, "|| gN()")),
            format!("return a\n{};", optional(100, "+ N")),
            format!("return\n{}a;", optional(100, "N |")),
            format!("g(\"\"\n{});", optional(100, "\"N\"")),
            format!("{}g();", optional(100, "if (a == N) g(); else")),
            format!("int t[] = {{\n{}}};", optional(300, "N,")),
        ] {
            let function = function(&body(&code));
            assert!(repaired(&function.variants[0]).len() < 10 * code.len());
        }
    });
}

#[test]
fn a_macro_with_very_many_definitions_meets_a_limit() {
    let chain = each(300, |n| format!("#elif X == {n}\n#define M {n}\n"));
    with_room(move || {
        exceeds(
            "configurations",
            &format!("#if 0\n{chain}#endif\n{}", body("return M;")),
        )
    });
}

#[test]
fn conditions_that_must_multiply_meet_a_limit() {
    let arguments = each(100, |n| format!("#ifdef F{n}\n, {n}\n#endif\n"));
    with_room(move || exceeds("configurations", &body(&format!("g(a\n{arguments});"))));
}

#[test]
fn pops_that_may_undo_any_push_meet_the_configurations_limit() {
    let lines = |test: &str, verb: &str| {
        each(2_000, |at| {
            format!("#ifdef {test}{at}\n#pragma {verb}_macro(\"N\")\n#endif\n")
        })
    };
    let text = lines("A", "push") + &lines("B", "pop") + &body("return N;");
    exceeds("configurations", &text);
}
