//! Macros from outside that stand for their arguments in some builds, and for nothing in the others.
//!
//! BusyBox generates such a pair for each feature: `f(a IF_WIDE(, b))`, `IF_NOT_WIDE(int n = 0;)`.
//! BSD's `IF_ENQUEUE(&q, m)` is none, so the arguments must be ones that no call can have.

use crate::c::Condition;
use crate::c::piece::{Piece, Token, nodes};
use crate::c::text::Kind;
use crate::c::words::{self, Class, is_capitals, precedence};

/// When the macro would keep its arguments, if it is named as such a macro is.
pub fn condition(name: &str) -> Option<Condition> {
    let feature = name.strip_prefix("IF_").filter(|it| is_capitals(it))?;
    Some(match feature.strip_prefix("NOT_") {
        Some(feature) => Condition::question(format!("IF_{feature}")).negated(),
        None => Condition::question(name.to_owned()),
    })
}

/// Takes the brackets that come next, if they hold a fragment, and gives that. `input` is last first.
pub fn take_fragment<'a>(
    own: &Condition,
    input: &mut Vec<Piece<'a>>,
    before: Option<&Piece>,
) -> Option<Vec<Piece<'a>>> {
    (input.last()?.text() == "(").then_some(())?;
    let mut depth = 0;
    let close = input.iter().rposition(|it| {
        depth += it.step();
        depth == 0
    })?;
    let inside = Vec::from_iter(input[close + 1..input.len() - 1].iter().rev().cloned());
    let after = input[..close].last().and_then(Piece::token);
    let opposite = own.negated();
    let is_operand = before.is_some_and(|it| !matches!(it.text(), ";" | "{" | "}" | ")" | "else"));
    let is_fragment = is_ragged(&inside)
        || is_declaration(&inside, after)
        || before.is_some_and(ends_operand)
        || matches!(before, Some(Piece::Choice(it)) if it.fork.condition == opposite)
        || is_operand && after.and_then(|it| condition(it.text)) == Some(opposite);
    is_fragment.then(|| {
        input.truncate(close);
        inside
    })
}

/// Whether it starts or ends in the middle of an expression, a list or a statement.
fn is_ragged(inside: &[Piece]) -> bool {
    let [first, last] = [inside.first(), inside.last()].map(|it| it.map_or("", Piece::text));
    let may_be_prefix = matches!(first, "&" | "*" | "+" | "-");
    precedence(first).is_some() && !may_be_prefix
        || precedence(last).is_some() && last != "*"
        || matches!(first, "." | "[" | "else")
        || first == "if" && last == ")" && nodes(inside).len() == 2
        || last == "else"
}

fn is_declaration(inside: &[Piece], after: Option<&Token>) -> bool {
    let mut words = inside.iter().map(Piece::text).filter(|it| *it != "*");
    let [first, second, third] = [(); 3].map(|()| words.next().unwrap_or_default());
    let has_type = match words::class(first) {
        Class::Type | Class::Tag | Class::Qualifier | Class::Storage => true,
        _ => {
            let has_two_names = words::is_name(first) && words::is_name(second);
            has_two_names && matches!(third, ";" | "=" | "," | "[")
        }
    };
    let is_whole = inside.last().is_some_and(|it| it.text() == ";");
    has_type && (is_whole || after.is_some_and(|it| it.kind == Kind::Name || it.text == ";"))
}

/// Whether no call can come right after it.
fn ends_operand(piece: &Piece) -> bool {
    piece.token().is_some_and(|it| match it.kind {
        Kind::Number | Kind::Character => true,
        Kind::Name => words::is_name(it.text) && !is_capitals(it.text),
        _ => it.text == "]",
    })
}
