//! Code that has two readings, or is no C in one configuration though it is in another.
//!
//! It becomes a call that has its text and its types, and may change its locals.

use super::{Form, Repair, Sort, Use};
use crate::c::hash::Digest;
use crate::c::marker;
use crate::c::piece::{Node, Piece, Token, digest, each_token, flatten};
use crate::c::text::Kind;
use crate::c::words::{self, Class};

/// A call cannot stand for a jump or a label, nor for a file that is not in sight.
pub fn can_be_call(list: &[Node]) -> bool {
    let (mut can, mut open_questions) = (true, 0);
    for node in list {
        each_token(node.0, &mut |token| {
            open_questions += i32::from(token.text == "?") - i32::from(token.text == ":");
            can &= open_questions >= 0
                && (token.kind != Kind::Other || token.text == "@")
                && !matches!(token.text, "return" | "goto" | "break" | "continue");
        });
    }
    can
}

impl<'a> Repair<'_, 'a> {
    pub(super) fn unread(&mut self, list: &[Node<'_, 'a>], form: Form) {
        self.unread_with(list, form, &[]);
    }

    /// For code that may also use these variables, though it does not name them.
    pub(super) fn unread_with(&mut self, list: &[Node<'_, 'a>], form: Form, hidden: &[&'a str]) {
        let pieces = flatten(list);
        self.condense(list, marker::UNREAD, Use::Plain);
        self.mark(self.keep(&format!("( {}u", digest(&pieces, Digest::default()).0)));
        let (mut names, mut previous) = (Vec::<(&str, Token)>::new(), "");
        each_token(&pieces, &mut |token| {
            if token.kind == Kind::Name && !matches!(previous, "." | "->") {
                names.push((previous, *token));
            }
            previous = token.text;
        });
        names.extend(
            hidden
                .iter()
                .map(|it| ("", self.anchor.spelled(Kind::Name, it))),
        );
        let start = self.draft.words.len();
        for (previous, token) in names {
            self.pass_name(previous, Node(&[Piece::Token(token)]));
        }
        for word in &mut self.draft.words[start..] {
            word.token.text = "";
        }
        self.mark(if form == Form::Statements { ") ;" } else { ")" });
    }

    fn pass_name(&mut self, previous: &'a str, name: Node<'_, 'a>) {
        let is_tag = words::class(previous) == Class::Tag;
        match self.sort(name) {
            Sort::Value if !is_tag => {
                // A constant has only a value, and an array shows its length only through its address.
                if !self.scopes.is_local(name.text()) {
                    self.mark(",");
                    self.name(name, Use::Value);
                }
                self.mark(", &");
                self.name(name, Use::Value);
            }
            sort if name.is_name() && (is_tag || sort == Sort::Type) => {
                let keyword = if is_tag { previous } else { "" };
                self.mark(self.keep(&format!(", {} ( sizeof ( {keyword}", marker::TYPE)));
                self.name(name, if is_tag { Use::Plain } else { Use::Type });
                self.mark(") )");
            }
            _ => {}
        }
    }
}
