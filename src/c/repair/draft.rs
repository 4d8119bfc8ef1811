//! The words that the parser will read, each tied to the token that it stands for.

use std::ops::Range;

use super::Repair;
use crate::c::hash::Digest;
use crate::c::piece::{Node, Token, each_token, flatten, spelling};
use crate::c::text::Kind;
use crate::c::{Condition, words};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Plain,
    /// A binary operator.
    Operator,
    /// A typedef name.
    Type,
    /// The name of a variable, a function or an enumerator.
    Value,
    /// The user did not write it.
    Marker,
}

pub struct Word<'a> {
    pub text: &'a str,
    /// Where it stands, and what a reader is shown.
    pub token: Token<'a>,
    pub role: Use,
}

/// Ranges count words. They are listed as they end, so inner ones come first.
#[derive(Default)]
pub struct Draft<'a> {
    pub words: Vec<Word<'a>>,
    /// Where each choice starts, and its test.
    pub choices: Vec<(usize, Condition)>,
    /// Items of lists that only some configurations have.
    pub conditions: Vec<(Range<usize>, Condition)>,
    /// Each side of a choice, and the whole choice.
    pub sides: Vec<(Range<usize>, Range<usize>)>,
}

impl Draft<'_> {
    pub(super) fn truncate(&mut self, length: usize) {
        self.words.truncate(length);
        while self.choices.pop_if(|(start, _)| *start >= length).is_some() {}
        while self
            .conditions
            .pop_if(|(range, _)| range.end > length)
            .is_some()
        {}
        while self.sides.pop_if(|(_, whole)| whole.end > length).is_some() {}
    }
}

/// A word that shows code with an effect, which must not vanish into a name or a string.
fn acts(word: &str) -> bool {
    matches!(
        word,
        ";" | "++" | "--" | "return" | "goto" | "break" | "continue"
    )
}

impl<'a> Repair<'_, 'a> {
    pub(super) fn write(&mut self, node: Node<'_, 'a>, text: &'a str, role: Use) {
        self.anchor = node.token().copied().unwrap_or(self.anchor);
        self.draft.words.push(Word {
            text,
            token: self.anchor,
            role,
        });
    }

    /// Writes a token, or an opening bracket.
    pub(super) fn copy(&mut self, node: Node<'_, 'a>) {
        self.write(node, node.text(), Use::Plain);
    }

    pub(super) fn keyword(&mut self, node: Node<'_, 'a>) {
        self.write(node, words::standard(node.text()), Use::Plain);
    }

    pub(super) fn operator(&mut self, node: Node<'_, 'a>) {
        self.write(node, node.text(), Use::Operator);
    }

    pub(super) fn close(&mut self, brackets: Node<'_, 'a>) {
        self.copy(Node(&brackets.0[brackets.0.len() - 1..]));
    }

    pub(super) fn mark(&mut self, text: &'a str) {
        self.mark_as(text, "");
    }

    pub(super) fn mark_as(&mut self, text: &'a str, shown: &'a str) {
        let token = self.anchor.spelled(Kind::Other, shown);
        self.draft.words.push(Word {
            text,
            token,
            role: Use::Marker,
        });
    }

    /// Opens a call of a marker name, which stands at `node`.
    pub(super) fn open_marker(&mut self, name: &'static str, node: Node<'_, 'a>) {
        self.anchor = node.token().copied().unwrap_or(self.anchor);
        self.mark(name);
        self.mark("(");
    }

    /// Writes a name. The parser knows only ASCII letters, digits and `_`.
    pub(super) fn name(&mut self, node: Node<'_, 'a>, role: Use) {
        let is_known = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        let mut text = node.text();
        if !text.chars().all(is_known) {
            let spell = |letter| {
                if is_known(letter) {
                    letter.to_string()
                } else {
                    format!("_u{:04x}", u32::from(letter))
                }
            };
            text = self.keep(&text.chars().map(spell).collect::<String>());
        }
        self.write(node, text, role);
    }

    /// Writes one word that stands for all of `list`.
    pub(super) fn condense(&mut self, list: &[Node<'_, 'a>], text: &'a str, role: Use) {
        let pieces = flatten(list);
        let mut token = list
            .first()
            .and_then(|first| first.token())
            .copied()
            .unwrap_or(self.anchor);
        each_token(&pieces, &mut |part| {
            (token.start, token.end) = (token.start.min(part.start), token.end.max(part.end))
        });
        self.anchor = token.spelled(Kind::Name, self.keep(&spelling(&pieces)));
        self.draft.words.push(Word {
            text,
            token: self.anchor,
            role,
        });
    }

    /// Writes a name for the use of a macro from outside. Other tokens get another name.
    pub(super) fn made_name(&mut self, list: &[Node<'_, 'a>], role: Use) -> super::Done {
        let words = self.plain_words(list)?;
        if words.contains(&"=") || words.iter().copied().any(acts) {
            return self.unexpected(list[0]);
        }
        let digest = words.iter().copied().fold(Digest::default(), Digest::text);
        let stem: String = words[0]
            .chars()
            .filter(|&letter| letter.is_ascii_alphanumeric() || letter == '_')
            .collect();
        self.condense(list, self.keep(&format!("{stem}_{:016x}", digest.0)), role);
        Ok(())
    }

    /// Writes `list` as one string.
    pub(super) fn quote(&mut self, list: &[Node<'_, 'a>]) -> super::Done {
        let words = self.plain_words(list)?;
        if words.len() > 1 && words.iter().copied().any(acts) {
            return self.unexpected(list[0]);
        }
        let text = super::literal::quoted(&words.join(" "));
        self.condense(list, self.keep(&text), Use::Plain);
        Ok(())
    }

    fn plain_words(&mut self, list: &[Node<'_, 'a>]) -> super::Done<Vec<&'a str>> {
        let pieces = list.iter().flat_map(|node| node.0);
        let words =
            pieces.map(|piece| Ok(super::fixed(&[Node(std::slice::from_ref(piece))], 0)?.text()));
        words.collect()
    }
}
