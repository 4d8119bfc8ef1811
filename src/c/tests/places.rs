//! The way back to the user's spelling and lines.

use lang_c::ast::{Enumerator, Expression, InitializerListItem, StructField};
use lang_c::span::Span;
use lang_c::visit::{self, Visit};

use super::{function, unit};
use crate::c::{Namespace, Syntax};

#[derive(Default)]
struct Spans {
    expressions: Vec<Span>,
    items: Vec<Span>,
}

impl<'ast> Visit<'ast> for Spans {
    fn visit_expression(&mut self, node: &'ast Expression, span: &'ast Span) {
        self.expressions.push(*span);
        visit::visit_expression(self, node, span);
    }

    fn visit_struct_field(&mut self, _: &'ast StructField, span: &'ast Span) {
        self.items.push(*span);
    }

    fn visit_enumerator(&mut self, _: &'ast Enumerator, span: &'ast Span) {
        self.items.push(*span);
    }

    fn visit_initializer_list_item(&mut self, _: &'ast InitializerListItem, span: &'ast Span) {
        self.items.push(*span);
    }
}

fn spans(syntax: &Syntax) -> Spans {
    let mut spans = Spans::default();
    spans.visit_external_declaration(syntax.root(), &Span::none());
    spans
}

/// The written text, line and `inside_macro` of the expression that expands to `expanded`.
#[track_caller]
fn check(text: &str, expanded: &str, expected: (&str, u32, bool)) {
    let function = function(text);
    let syntax = &function.variants[0];
    let all = spans(syntax).expressions;
    let span = all.iter().find(|&&span| syntax.expanded(span) == expanded);
    let origin = syntax.origin(*span.unwrap_or_else(|| {
        panic!(
            "{:?}",
            all.iter()
                .map(|&span| syntax.expanded(span))
                .collect::<Vec<_>>()
        )
    }));
    assert_eq!(
        (
            &*syntax.written(&origin),
            syntax.line(&origin),
            origin.inside_macro
        ),
        expected
    );
}

#[test]
fn expansions_lead_back_to_the_macro_as_written() {
    let text = "#define MAX(x, y) ((x) > (y) ? (x) : (y))\n#define TEN (10)\n#define ID(x) x\nint f(int a) {\n\
        g(MAX(get( a ), /* why */\n TEN));\n\
        return ID(a) + \\\n 1; }";
    check(text, "get(a)", ("get( a )", 5, false));
    check(text, "10", ("TEN", 6, false));
    check(text, "get(a) > 10", ("MAX(get( a ), TEN)", 5, true));
    check(
        text,
        "(get(a) > 10 ? get(a) : 10)",
        ("MAX(get( a ), TEN)", 5, false),
    );
    check(text, "a + 1", ("ID(a) + 1", 7, false));
    check(text, "1", ("1", 8, false));
}

#[test]
fn one_definition_of_a_macro_is_the_whole_macro() {
    let text = "#ifdef A\n#define N one()\n#else\n#define N two()\n#endif\n#define CALL g(N)\nvoid f(void) { h(N); }";
    check(text, "one()", ("N", 7, false));
    check(&text.replace("h(N)", "CALL"), "one()", ("CALL", 7, true));
}

#[test]
fn items_of_lists_know_their_conditions() {
    let conditions = |text: &str| {
        let declarations = unit(text).lookup(Namespace::Ordinary, "v");
        let [syntax] = &declarations[0].variants[..] else {
            panic!("{text}")
        };
        let describe = |span| {
            format!(
                "{} if {}",
                syntax.expanded(span).trim_end_matches([';', ',']),
                syntax
                    .condition_at(span)
                    .map_or("1".to_owned(), |it| it.spelling())
            )
        };
        spans(syntax)
            .items
            .into_iter()
            .map(describe)
            .collect::<Vec<_>>()
            .join("; ")
    };
    assert_eq!(
        conditions(
            "struct { int a;\n#ifdef A\nint b;\n#ifdef B\nint c;\n#endif\n#else\nlong b;\n#endif\nint d; } v;"
        ),
        "int a if 1; int b if defined(A); int c if defined(A) && defined(B); long b if !defined(A); int d if 1"
    );
    assert_eq!(
        conditions("enum { X\n#ifdef A\n, Y\n#endif\n, v };"),
        "X if 1; Y if defined(A); v if 1"
    );
    assert_eq!(
        conditions("int v[] = {\n#ifdef A\n1,\n#endif\n2 };"),
        "1 if defined(A); 2 if 1"
    );
}
