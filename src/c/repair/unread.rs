//! Code that is no C in one configuration, though it is in another.
//!
//! Mostly no build has that configuration: a macro for an old compiler meets code for a new one.
//! Nothing here shows that, so the code becomes a call that has its text and may change its locals.

use super::{Form, Repair, Sort, Use};
use crate::c::hash::Digest;
use crate::c::marker;
use crate::c::piece::{Node, Piece, Token, digest, each_token, flatten};
use crate::c::text::Kind;

/// A call cannot stand for a jump or a label, nor for a file that is not in sight.
pub fn can_be_call(list: &[Node]) -> bool {
    let (mut can, mut open_questions) = (true, 0);
    for node in list {
        each_token(node.0, &mut |token| {
            open_questions += i32::from(token.text == "?") - i32::from(token.text == ":");
            can &= open_questions >= 0
                && token.kind != Kind::Other
                && !matches!(token.text, "return" | "goto" | "break" | "continue");
        });
    }
    can
}

impl<'a> Repair<'_, 'a> {
    pub(super) fn unread(&mut self, list: &[Node<'_, 'a>], form: Form) {
        let pieces = flatten(list);
        self.condense(list, marker::UNREAD, Use::Plain);
        self.mark(self.keep(&format!("( {}u", digest(&pieces, Digest::default()).0)));
        let (mut names, mut previous) = (Vec::<Token>::new(), "");
        each_token(&pieces, &mut |token| {
            if token.kind == Kind::Name && !matches!(previous, "." | "->") {
                names.push(*token);
            }
            previous = token.text;
        });
        for token in names {
            let name = [Piece::Token(token)];
            if self.sort(Node(&name)) == Sort::Value {
                self.mark(if self.scopes.is_local(token.text) {
                    ", &"
                } else {
                    ","
                });
                self.name(Node(&name), Use::Value);
                if let Some(word) = self.draft.words.last_mut() {
                    word.token.text = "";
                }
            }
        }
        self.mark(if form == Form::Statements { ") ;" } else { ")" });
    }
}
