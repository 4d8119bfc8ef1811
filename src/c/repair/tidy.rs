//! Drops what has no effect on the program, so that it makes no choices and needs no grammar.

use super::decoration::{condensed, without_hints};
use crate::c::Condition;
use crate::c::hash::Digest;
use crate::c::piece::{
    Choice, Fork, Node, Piece, Token, digest, each_token, node_length, same, spelling,
};
use crate::c::text::{Kind, Lexer};

/// Longer branches seldom differ in hints alone.
const SHORT: usize = 32;

pub fn tidy<'a>(pieces: Vec<Piece<'a>>, arena: &'a bumpalo::Bump) -> Vec<Piece<'a>> {
    let is_plain = |piece: &Piece| {
        piece.token().is_some_and(|token| {
            token.kind != Kind::Pragma
                && !matches!(token.text, "__extension__" | "_Pragma" | "__pragma")
        })
    };
    let opens_list = |pair: &[Piece]| pair[0].text() == "[" && pair[1].text() == "[";
    match pieces.iter().all(is_plain) && !pieces.windows(2).any(opens_list) {
        true => pieces,
        false => tidied(&pieces, arena),
    }
}

fn tidied<'a>(pieces: &[Piece<'a>], arena: &'a bumpalo::Bump) -> Vec<Piece<'a>> {
    let mut kept = Vec::with_capacity(pieces.len());
    let mut rest = pieces;
    while let Some(piece) = rest.split_off_first() {
        let token = match piece {
            Piece::Token(token) => *token,
            Piece::Choice(choice) => {
                kept.extend(condensed(choice, arena).unwrap_or_else(|| tidy_choice(choice, arena)));
                continue;
            }
        };
        let next = rest.first().map_or("", Piece::text);
        match (token.text, next) {
            ("__extension__", _) => {}
            ("_Pragma" | "__pragma", "(") => {
                let brackets = Node(rest.split_off(..node_length(rest)).unwrap_or_default());
                let text = match brackets.inside().iter().all(|it| it.token().is_some()) {
                    true => spelling(brackets.inside()),
                    false => configured(brackets.inside()),
                };
                kept.extend(pragma(
                    token.spelled(Kind::Pragma, arena.alloc_str(text.trim_matches('"'))),
                ));
            }
            ("[", "[") => {
                let brackets = Node(rest.split_off(..node_length(rest)).unwrap_or_default());
                rest.split_off_first();
                kept.extend(
                    token
                        .followed_by("__attribute__ ( (")
                        .chain(brackets.inside().iter().cloned())
                        .chain(token.followed_by(") )")),
                );
            }
            _ if token.kind == Kind::Pragma => kept.extend(pragma(token)),
            _ => kept.push(Piece::Token(token)),
        }
    }
    kept
}

/// Stands for the text of a pragma that depends on the configuration.
fn configured(operand: &[Piece]) -> String {
    let mut matters = false;
    each_token(operand, &mut |token| {
        let text = token.text.trim_matches('"');
        matters |= token.kind == Kind::String && pragma(Token { text, ..*token }).is_some();
    });
    match matters {
        true => format!("configured {}", digest(operand, Digest::default()).0),
        false => spelling(operand),
    }
}

/// The pragma, unless it only steers warnings or optimisation, or the preprocessor has obeyed it.
fn pragma(token: Token<'_>) -> Option<Piece<'_>> {
    let mut words = Lexer::words(token.text).skip_while(|word| matches!(*word, "GCC" | "clang"));
    let is_hint = matches!(
        words.next().unwrap_or("once"),
        "once"
            | "push_macro"
            | "pop_macro"
            | "diagnostic"
            | "warning"
            | "message"
            | "mark"
            | "region"
            | "endregion"
            | "unroll"
            | "nounroll"
            | "loop"
            | "prefast"
            | "poison"
    );
    (!is_hint).then_some(Piece::Token(token))
}

fn tidy_choice<'a>(choice: &Choice<'a>, arena: &'a bumpalo::Bump) -> Vec<Piece<'a>> {
    let [yes, no] = choice.branches().map(|branch| tidied(branch, arena));
    if same(&yes, &no) {
        return yes;
    }
    if let [Piece::Choice(inner)] = &no[..]
        && let Some(holds) = [true, false]
            .into_iter()
            .find(|&holds| same(&yes, inner.branch(!holds)))
    {
        // Two of three branches are the same.
        let test = if holds {
            inner.fork.condition.clone()
        } else {
            inner.fork.condition.negated()
        };
        let condition = Condition::all_of([choice.fork.condition.negated(), test]);
        return vec![Piece::choice(
            Fork {
                id: choice.fork.id,
                condition,
                in_full: None,
            },
            inner.branch(holds).to_vec(),
            yes,
        )];
    }
    let is_short = yes.len().max(no.len()) <= SHORT;
    match is_short
        .then(|| without_hints(&yes))
        .filter(|bare| same(bare, &without_hints(&no)))
    {
        Some(bare) => bare,
        None => vec![Piece::choice(choice.fork.clone(), yes, no)],
    }
}
