//! Drops what has no effect on the program, so that it makes no choices and needs no grammar.

use crate::c::piece::{Node, Piece, Token, at, node_length, nodes, same, spelling};
use crate::c::text::{Kind, Lexer};
use crate::c::words::{self, is_harmless};

pub fn tidy<'a>(pieces: &[Piece<'a>], arena: &'a bumpalo::Bump) -> Vec<Piece<'a>> {
    let mut kept = Vec::with_capacity(pieces.len());
    let mut rest = pieces;
    while let Some(piece) = rest.split_off_first() {
        let token = match piece {
            Piece::Token(token) => *token,
            Piece::Choice(choice) => {
                let [yes, no] = choice.branches().map(|branch| tidy(branch, arena));
                match same(&yes, &no) {
                    true => kept.extend(yes),
                    false => kept.extend(
                        Some(Piece::choice(choice.fork.clone(), yes, no))
                            .filter(|choice| !is_hint(choice)),
                    ),
                }
                continue;
            }
        };
        let next = rest.first().map_or("", Piece::text);
        match (token.text, next) {
            ("__extension__", _) => {}
            ("_Pragma" | "__pragma", "(") => {
                let brackets = Node(rest.split_off(..node_length(rest)).unwrap_or_default());
                let text = spelling(brackets.inside());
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

/// Whether the choice is between ways to spell a hint, such as `unused` or `inline`, and nothing.
fn is_hint(choice: &Piece) -> bool {
    let Piece::Choice(choice) = choice else {
        return false;
    };
    choice.branches().iter().all(|branch| {
        let mut list = &nodes(branch)[..];
        loop {
            list = match (
                words::standard(at(list, 0).text()),
                &at(list, 1).children()[..],
            ) {
                _ if list.is_empty() => return true,
                ("inline", _) => &list[1..],
                ("__attribute__", [inner]) if are_harmless(&inner.children()) => &list[2..],
                ("__declspec", inside) if list.len() > 1 && are_harmless(inside) => &list[2..],
                _ => return false,
            };
        }
    })
}

fn are_harmless(attributes: &[Node]) -> bool {
    attributes
        .iter()
        .all(|node| matches!(node.text(), "(" | ",") || is_harmless(node.text()))
}
