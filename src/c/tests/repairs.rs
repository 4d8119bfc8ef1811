//! What the parser is given for the C that it does not know.

use lang_c::ast::TypeSpecifier;
use lang_c::span::Span;
use lang_c::visit::{self, Visit};

use super::{function, reason, repaired};

/// `before` precedes `void f(int a, int *p) { BODY }`, whose repair must hold `expected`.
#[track_caller]
fn check_after(before: &str, body: &str, expected: &str) {
    let function = function(&format!("{before}\nvoid f(int a, int *p) {{\n{body}\n}}"));
    assert_eq!(function.variants.len(), 1);
    holds(&repaired(&function.variants[0]), expected);
}

#[track_caller]
fn holds(found: &str, expected: &str) {
    let expected: String = expected.replace('@', "__tdf_").split_whitespace().collect();
    assert!(found.contains(&expected), "{expected}\nis not in\n{found}");
}

#[track_caller]
fn check(body: &str, expected: &str) {
    check_after("", body, expected);
}

#[track_caller]
fn check_head(text: &str, expected: &[&str]) {
    let function = function(text);
    assert_eq!(function.variants.len(), expected.len());
    for (variant, expected) in function.variants.iter().zip(expected) {
        holds(&repaired(variant), expected);
    }
}

/// The typedef names that a body uses.
fn types_in(before: &str, body: &str) -> String {
    struct Names(Vec<String>);
    impl<'ast> Visit<'ast> for Names {
        fn visit_type_specifier(&mut self, specifier: &'ast TypeSpecifier, span: &'ast Span) {
            if let TypeSpecifier::TypedefName(name) = specifier {
                self.0.push(name.node.name.clone());
            }
            visit::visit_type_specifier(self, specifier, span);
        }
    }
    let function = function(&format!("{before}\nvoid f(int a, int *p) {{ {body} }}"));
    let mut names = Names(Vec::new());
    names.visit_external_declaration(function.variants[0].root(), &Span::none());
    names.0.join(" ")
}

#[test]
fn types_from_outside() {
    for (body, types) in [
        ("Widget *w = 0;", "Widget"),
        ("Widget w, *v;", "Widget"),
        ("a = (Handle)p;", "Handle"),
        ("a = (Handle)&a;", "Handle"),
        ("a = (Outer)(Inner *)p;", "Outer Inner"),
        ("Result (*callback)(int);", "Result"),
        ("for (Cursor *c; a;) ;", "Cursor"),
        ("typeof(size_t *) q;", "size_t"),
    ] {
        assert_eq!(types_in("", body), types, "{body}");
    }
    assert!(types_in("", "STACK_OF(X509) *certs = 0;").starts_with("STACK_OF_"));
    let hidden = "key k; { int key = 1; a = (key) * a; }";
    assert_eq!(types_in("typedef int key;", hidden), "key");
}

#[test]
fn values_from_outside_are_not_taken_for_types() {
    for body in [
        "a = BOTH(FLAG, a);",
        "a = MASK & a;",
        "a = (LIMIT) + a;",
        "a = sizeof(thing) * a;",
    ] {
        let before = "#define BOTH(x, y) ((x) & (y))\n#define MASK (OUTSIDE)";
        assert_eq!(types_in(before, body), "", "{body}");
    }
}

#[test]
fn macros_from_outside() {
    check(
        "TAILQ_FOREACH(p, &list, entry) use(p);",
        "while (@each(TAILQ_FOREACH(p, &list, entry))) use(p);",
    );
    check(
        "list_for_each_entry(p, head, node)\n*p = 1;",
        "@each(list_for_each_entry(p, head, node))) *p = 1;",
    );
    check("WITH_LOCK(m) { a++; }", "while (@each(WITH_LOCK(m))) {");
    check(
        "WITH_LOCK(m) a = 1; WITH_LOCK(m) *p = 1;",
        "(m))) a = 1; while (@each(WITH_LOCK(m))) *p = 1;",
    );
    check("TRACE(a)\nuse(a);", "TRACE(a); use(a);");
    check(
        "BEGIN_THREADS\na = get();\nEND_THREADS",
        "BEGIN_THREADS(); a = get(); END_THREADS();",
    );
    check("YIELD;", "YIELD();");
    check(
        "p = va_arg(list, Thing *);",
        "__builtin_va_arg(list, Thing *)",
    );
    check(
        "p = container_of(p, struct s, m);",
        "container_of(p, @type(sizeof(struct s)), m)",
    );
    check(
        "say(\"%\" PRIu64 \"\\n\", a);",
        "@string(\"%\", PRIu64, \"\\n\")",
    );
    check("a = timercmp(p, p, <);", "@tokens(\"<\")");
    check("ONCE(a++; return);", "ONCE(@block(({ a++; return; })))");
    check("if unlikely(a) return;", "if (unlikely(a)) return;");
    check(
        "char __user *u = (char __user *)p;",
        "char __attribute__((__user)) *u",
    );
    check(
        "char *s __free(kfree) = 0;",
        "__attribute__((__free(kfree))) = 0",
    );
    check("static DEFINE_LOCK(mutex);", "(mutex);");
}

#[test]
fn gnu_extensions() {
    check("a = a ?: *p ?: 2;", "a = @elvis(a, @elvis(*p, 2));");
    check("void *l = &&out; goto *l; out: ;", "@label(out); @goto(l);");
    check(
        "__auto_type x = a; unsigned __int128 y;",
        "@auto x = a; @uint128 y;",
    );
    check(
        "asm goto(\"jmp %l0\" : : \"r\"(a) : \"memory\" : out); out: ;",
        "\"memory\"); @asm_goto(out);",
    );
    check(
        "{ __label__ l; l: goto l; } { __label__ l; l: ; }",
        "goto @local_1; } { @local_2:",
    );
    check(
        "switch (a) { case 1 ... 3: __attribute__((fallthrough)); default: }",
        "case 1 ... 3: ; default: ;",
    );
    check(
        "struct __attribute__((packed)) s { int x : 3; } v = { x: 1 };",
        "} __attribute__((packed)) v",
    );
    check("say(\"\\e[0m\\u00e9\", '\\e');", "\"\\033[0mé\", '\\033'");
    check("int größe$ = a;", "int gr_u00f6_u00dfe_u0024 = a;");
}

#[test]
fn c23_and_msvc() {
    check(
        "[[maybe_unused, gnu::cleanup(drop)]] int x = 1'000;",
        "__attribute__((maybe_unused, cleanup(drop))) int x = 1000;",
    );
    check(
        "auto x = a; constexpr int y = 1; static_assert(1);",
        "@auto x = a; const int y = 1; _Static_assert((1), \"\");",
    );
    check(
        "again: int x = {}; use((struct s){});",
        "again: ; int x = {}; use((struct s){})",
    );
    check(
        "enum e : char { X } v;",
        "__attribute__((underlying_type(\"char\")))",
    );
    check(
        "a = L'x' + u8'y' + _Generic(a, int: 1, default: 2);",
        "_Generic(a, int: 1, default: 2)",
    );
    check(
        "unsigned __int64 x = 1ui64;",
        "unsigned long long x = 1ull;",
    );
    check(
        "__try { a++; __leave; } __except (1) { a--; }",
        "if (@try()) { a++; @leave(); } else if (@except((1))) {",
    );
    check(
        "p = (int (__stdcall *)(int))p;",
        "(int (* __attribute__((__stdcall)))(int))p",
    );
}

#[test]
fn pragmas_stay_unless_they_are_hints() {
    check(
        "#pragma GCC diagnostic push\na++; _Pragma(\"GCC diagnostic pop\")",
        "{ a++; }",
    );
    check(
        "#pragma omp critical\na++;",
        "@pragma(\"omp critical\"); a++;",
    );
}

#[test]
fn heads() {
    check_head(
        "#ifdef OFF\n#define f(x) OK\n#endif\nint f(int x) { return x; }",
        &["int f(int x)"],
    );
    check_head(
        "f(a, p) char *p; { return a; }",
        &["int f(a, p) char *p; {"],
    );
    check_head(
        "static const char *\nf(s)\nconst u_char *s;\n{ return s; }",
        &["f(s) const u_char *s; {"],
    );
    check_head(
        "__declspec(dllexport) int __stdcall f(void) {}",
        &["__attribute__((dllexport)) int __attribute__((__stdcall)) f(void)"],
    );
    check_head("API_INLINE(int) f(Thing *t) {}", &["f(Thing *t)"]);
    check_head(
        "[[nodiscard]] int (*f(int UNUSED(x)))(void) {}",
        &["int (*f(int x))(void)"],
    );
    check_head(
        "#ifdef A\nint f(int a) {\n#else\nint f(long a) {\n#endif\nreturn a; }",
        &["f(int a) { return a; }", "f(long a) { return a; }"],
    );
    check_head(
        "#ifdef A\nint f(void) { return 1; }\n#endif\n#ifdef B\nint f(void) { return 2; }\n#endif",
        &["return 1", "return 2"],
    );
    check_head(
        "#define MAKE(n) int g(void) {} int n(void) { return 3; }\nMAKE(f)",
        &["int f(void) { return 3; }"],
    );
}

#[test]
fn decorations_make_no_variants_unless_they_matter() {
    let defined = |yes: &str, no: &str| {
        format!("#ifdef A\n#define D {yes}\n#else\n#define D {no}\n#endif\nD void f(void) {{}}")
    };
    check_head(&defined("__attribute__((unused))", ""), &["void f(void)"]);
    check_head(
        &defined("static __inline", "static"),
        &["static void f(void)"],
    );
    check_head(
        &defined(
            "__declspec(dllexport)",
            "__attribute__((visibility(\"default\")))",
        ),
        &["configured("],
    );
    check_head(
        &defined("", "__attribute__((noreturn))"),
        &["noreturn", "void f"],
    );
}

#[test]
fn choices_take_in_no_more_than_they_must() {
    let two =
        |yes: &str, no: &str| format!("#ifndef A\n#define M {no}\n#else\n#define M {yes}\n#endif");
    check_after(
        &two("1", "2"),
        "use(a, M * a);",
        "use(a, (@config(0) ? (1) : (2)) * a);",
    );
    check_after(
        &two("1 + 1", "2"),
        "use(a || M * a);",
        "use(a || (@config(0) ? (1 + 1 * a) : (2 * a)));",
    );
    check_after(
        &two("1, 2", "3"),
        "a = use(M);",
        "a = (@config(0) ? (use(1, 2)) : (use(3)));",
    );
    check_after(&two("x", "y"), "p->M = 1;", "? (p->x = 1) : (p->y = 1)");
    check_after(
        &two("g()", ""),
        "if (a) M; else h();",
        "if (a) if (@config(0)) { g(); } else { ; } else h();",
    );
    check_after(
        &two("g(); g()", ""),
        "if (a) M;",
        "if (@config(0)) { if (a) g(); g(); } else { if (a) ; }",
    );
    check_after(
        &two("if (*p) g()", "g()"),
        "if (a) M; else h();",
        "{ if (a) if (*p) g(); else h(); } else { if (a) g(); else h(); }",
    );
    check(
        "switch (a) {\n#ifdef A\ncase 1:\n#endif\ncase 2: g(); }",
        "if (@config(0)) { case 1: ; } else {} case 2: g();",
    );
    check(
        "#ifdef A\nif (a) {\n#endif\ng();\n#ifdef A\n}\n#endif\nh();",
        "{ if (a) { g(); } } else { g(); } h();",
    );
}

#[test]
fn what_every_system_defines_alike_makes_no_choice() {
    let fallback = |value: &str| format!("#ifndef TRUE\n#define TRUE {value}\n#endif");
    check_after(&fallback("(1)"), "a = TRUE;", "a = 1;");
    check_after(&fallback("2"), "a = TRUE;", "? (2) : (TRUE)");
    let formats =
        "#if A\n#define F \"d\"\n#elif B\n#define F \"ld\"\n#else\n#define F \"lld\"\n#endif";
    check_after(formats, "say(\"%\" F, a);", "say(@string(\"%\", @format_");
    let read = |formats: &str| {
        repaired(&function(&format!("{formats}\nvoid f(void) {{ say(\"%\" F); }}")).variants[0])
    };
    assert_ne!(read(formats), read(&formats.replace("lld", "llu")));
    assert_ne!(read(formats), read(&formats.replace('B', "C")));
}

#[test]
fn optional_links_of_a_chain_do_not_multiply() {
    check(
        "use(a || *p\n#ifdef A\n|| g()\n#endif\n);",
        "use(a || *p || (@config(0) ? (g()) : (0)));",
    );
    check(
        "use(a\n#ifdef A\n&& g()\n#endif\n);",
        "use((@config(0) ? (a && g()) : (a)));",
    );
    check(
        "#ifdef A\nif (a) g(); else\n#endif\nh();",
        "if ((@config(0) ? (a) : (0))) { if (@config(1)) { g(); } else {} } else h();",
    );
    check(
        "if (a) g();\n#ifdef A\nelse if (*p) { h(); }\n#endif",
        "else if ((@config(0) ? (*p) : (0)))",
    );
}

#[test]
fn code_that_one_configuration_cannot_compile() {
    let before = "#ifdef OLD\n#define init(x) do {} while (0)\n#endif";
    check_after(before, "if (init(a) != a) return;", "@unread(");
    check_after(before, "if (init(a) + a) return;", "init(a)");
    check(
        "a =\n#ifdef A\n1\n#endif\n+ 2 *\n#ifdef B\n3\n#endif\n;",
        "@error()",
    );
}

#[test]
fn a_compile_time_check_is_left_out_only_if_it_has_no_effect() {
    let wrapper = |block: &str| {
        format!(
            "void bad(void) __attribute__((warning(\"no\")));\n#define IS_LONG(v) (sizeof(v) == 8)\n#define set(k, v) ({{ if (__builtin_constant_p(k)) {{ {block} }} (set)(k, v); }})"
        )
    };
    check_after(
        &wrapper("if (k == 1 && !IS_LONG(v)) bad();"),
        "set(1, a);",
        "(1)) {} set(1, a);",
    );
    check_after(&wrapper("if (k == 1) note();"), "set(1, a);", "note();");
    check_after(&wrapper("if (v) bad();"), "set(1, a++);", "if (a++) bad();");
}

#[test]
fn what_cannot_be_read_has_a_reason_and_a_line() {
    assert_eq!(
        reason("void f(void) {\n[[ g(); return ]] h();\n}"),
        "cannot parse `;` at main.c:2"
    );
    assert_eq!(
        reason("void f(void) {\nint a;\na = = 1;\n}"),
        "cannot parse what follows `=` at main.c:3"
    );
    assert_eq!(
        reason("void f(void) {\n__asm { nop }\n}"),
        "assembly in MSVC's syntax at main.c:2"
    );
    assert_eq!(
        reason("void f(void) {\nint g(void) { return 1; }\ng();\n}"),
        "a function inside another at main.c:2"
    );
    assert_eq!(
        reason("void f(void) {\n#ifdef A\n#include <body.h>\n#endif\n}"),
        "a statement without its semicolon at main.c:3"
    );
    assert_eq!(
        reason("void f(void) {}\nvoid f(void) {}"),
        "f is defined twice at main.c:2"
    );
    assert_eq!(
        reason("void f(int a) {\nOUTSIDE(+= a++ 1);\n}"),
        "cannot parse what follows `(` at main.c:2"
    );
}
