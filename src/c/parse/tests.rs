//! lang-c's own parser is the oracle.

use lang_c::driver::{Config, Flavor, parse_preprocessed};

use super::parse;
use crate::c::piece::Token;
use crate::c::repair::{Use, Word};
use crate::c::text::Lexer;

/// The tree without its spans. `T` is a typedef name.
fn ours(code: &str) -> Option<String> {
    let word = |lexeme| {
        let token = Token::new(lexeme, code);
        let role = if token.text == "T" {
            Use::Type
        } else {
            Use::Plain
        };
        let text = token.text;
        Word { text, token, role }
    };
    let parsed = parse(&Vec::from_iter(Lexer::line(code).map(word))).ok()?;
    Some(without_spans(&format!("{:?}", parsed.root)))
}

fn theirs(code: &str) -> Option<String> {
    let config = Config {
        flavor: Flavor::GnuC11,
        ..Config::with_gcc()
    };
    let parsed = parse_preprocessed(&config, format!("typedef int T; {code}")).ok()?;
    Some(without_spans(&format!("{:?}", parsed.unit.0.last()?.node)))
}

fn without_spans(tree: &str) -> String {
    tree.split(' ').filter(|it| !it.contains('…')).collect()
}

#[track_caller]
fn check(code: &str) {
    let expected = theirs(code);
    assert!(expected.is_some(), "lang-c does not read {code}");
    assert_eq!(ours(code), expected, "{code}");
}

#[test]
fn declarations() {
    for code in [
        "static const unsigned long a = 1, *b[2] = { [0 ... 1] = 0, }, (*c)(void);",
        "typedef struct s { T a : 2, : 0; union { T T; }; _Static_assert(1, \"\"); } *p;",
        "enum e { A, B __attribute__((deprecated)) = A + 1, } const v;",
        "extern _Thread_local _Atomic(T) a __asm__(\"b\") __attribute__((weak, aligned(8)));",
        "int (*f(T, T *restrict p, int (*)(), char [static 2], int [*], ...))[];",
        "int f(int (__attribute__((cdecl)) g)(void), int (__attribute__((unused)) int));",
        "inline _Noreturn void f(), g(a, b);",
        "typeof(a) a = { .b.c[1] = { }, d: 2 }, * __attribute__((mode(SI))) const e;",
        "_Complex _Float64x a;",
        "int f(a, b) T a; char *b; { }",
    ] {
        check(code);
    }
}

#[test]
fn statements() {
    for code in [
        "if (a) if (b) c(); else d();",
        "switch (a) { case 1 ... 2: case b ? 3 : 4: default: break; }",
        "again: do { T x; continue; } while (a); while (b) goto again; return; return a, b;",
        "for (;;) ; for (int i = 0; i; i++) ; for (a = 0;;) ;",
        "__asm__(\"a\"); __asm__ volatile (\"a\" \"b\" : [x] \"=r\" (a) : : \"cc\", \"memory\");",
    ] {
        check(&format!("void f(void) {{ {code} }}"));
    }
}

#[test]
fn expressions() {
    for code in [
        "a = b += c ? d, e : f ? g : h",
        "a || b && c | d ^ e & f == g != h < i >= j << k + l - m * n / o % p",
        "a * b + c >> d <= e && f",
        "-(T)*a++ + !~&b[1]->c.d(e, f)-- + ++g",
        "sizeof a + sizeof(a)[0] + sizeof(T *) + _Alignof(T) + (T (*)[2]){ 0 }[0]",
        "_Generic(a, T: 1, default: 2) + ({ T x; x; })",
        "__builtin_va_arg(a, T) + __builtin_offsetof(T, a.b[1])",
        "0 + 017u + 0x1fLLU + 0b1 + 2i + 1. + .5e-3f + 0x1.8p3L + 1.0df + 1.0f32x",
        "L'a' + '\\x41' + u8\"a\\\\u\" \"b\"",
    ] {
        check(&format!("void f(void) {{ {code}; }}"));
    }
}

#[test]
fn what_is_no_c_is_refused() {
    for code in [
        "09",
        "1lul",
        "1e",
        "0x.p1",
        "0x1.8",
        "''",
        "\"\\x\"",
        "(T)a = 1",
        "a + b = c",
        "f(a,)",
        "void int a",
        "(static T)a",
        "a b",
    ] {
        let code = format!("void f(void) {{ {code}; }}");
        assert_eq!((ours(&code), theirs(&code)), (None, None), "{code}");
    }
}
