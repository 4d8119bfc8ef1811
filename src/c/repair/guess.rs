//! Tells types from expressions, though names may be unknown.

use super::{Done, Repair, Sort, fixed};
use crate::c::piece::{Node, Piece, Token, at, each_token, may_start, nodes};
use crate::c::preprocess::Stop;
use crate::c::text::Kind;
use crate::c::words::{self, Class};

pub fn is_specifier(node: Node) -> bool {
    matches!(
        node.class(),
        Some(
            Class::Type
                | Class::Tag
                | Class::Typeof
                | Class::Qualifier
                | Class::Storage
                | Class::Attribute
        )
    )
}

pub fn is_postfix_operator(node: Node) -> bool {
    matches!(node.text(), "->" | "." | "[" | "++" | "--")
}

/// Whether it can start an operand and cannot follow one.
fn only_starts_operand(node: Node) -> bool {
    let is_literal = [Kind::Name, Kind::Number, Kind::String, Kind::Character]
        .into_iter()
        .any(|kind| node.is_a(kind));
    is_literal || matches!(node.text(), "{" | "!" | "~")
}

impl<'a> Repair<'_, 'a> {
    /// Whether `list` is a type name. `None` if it is one name from outside, or a call of one.
    pub(super) fn is_type(&mut self, list: &[Node<'_, 'a>]) -> Done<Option<bool>> {
        let first = at(list, 0);
        if let Some(choice) = first.choice() {
            self.reader.spend(list.len())?;
            let [yes, no] = choice.branches().map(|branch| {
                self.deeper(|this| this.is_type(&[&nodes(branch), &list[1..]].concat()))
            });
            return match (yes?, no?) {
                (yes, no) if yes == no => Ok(yes),
                (None, Some(false)) | (Some(false), None) => Ok(Some(false)),
                _ => Err(Stop::Split(choice.fork.clone())),
            };
        }
        if !first.is_name() {
            return Ok(Some(is_specifier(first)));
        }
        let sort = self.sort(first);
        if sort == Sort::Value {
            return Ok(Some(false));
        }
        let second = fixed(list, 1)?;
        let holds_pointer =
            |node: Node| node.is("(") && matches!(node.inside(), [star] if star.text() == "*");
        let rest = &list[if second.is("(") && !holds_pointer(second) {
            2
        } else {
            1
        }..];
        let stars = rest.iter().take_while(|node| node.is("*")).count();
        let after = at(rest, stars);
        // `max_t(int, a, b)` is only named as types are.
        let is_called = rest.len() + 2 == list.len();
        Ok(match sort {
            _ if rest.is_empty() => (sort == Sort::Type).then_some(list.len() == 1),
            Sort::Type if !is_called => Some(
                stars > 0 && !after.is_a(Kind::Number)
                    || matches!(after.text(), "(" | "[")
                    || after.is_a(Kind::Name),
            ),
            _ if is_specifier(after) || holds_pointer(after) || after.is_end() => Some(true),
            // Taken for a type, `BAD_CAST name` would lose its value.
            _ if after.is_name() && self.holds_value(list) => Some(false),
            _ if after.is("[") => Some(stars > 0 || after.inside().is_empty()),
            _ if stars > 0 => {
                // `SCALE * HOT` is a product.
                let (word, is_constant) = (after.text(), words::is_capitals(first.text()));
                let is_factor = !word.starts_with('_') && (is_constant || words::is_harmless(word));
                let is_mark = after.is_name() && words::is_decoration(word) && !is_factor;
                Some(is_mark && rest.len() == stars + 1)
            }
            _ => Some(
                after.is_name()
                    && rest
                        .iter()
                        .all(|node| node.is_a(Kind::Name) || node.is("*")),
            ),
        })
    }

    /// Whether a variable, a function or an enumerator is named among the nodes.
    pub(super) fn holds_value(&self, list: &[Node<'_, 'a>]) -> bool {
        let mut holds = false;
        for node in list {
            each_token(node.0, &mut |token| {
                let name = [Piece::Token(*token)];
                holds |= Node(&name).is_name() && self.sort(Node(&name)) == Sort::Value;
            });
        }
        holds
    }

    /// Whether these brackets, where an operand starts, make a cast or a compound literal. Notes a
    /// doubt where the signs disagree.
    pub(super) fn is_cast(
        &mut self,
        brackets: Node<'_, 'a>,
        following: &[Node<'_, 'a>],
    ) -> Done<bool> {
        let first = brackets.first_inside();
        if first.choice().is_none() && !first.is_a(Kind::Name)
            || first.is_name() && self.sort(first) == Sort::Value
        {
            return Ok(false);
        }
        let next = at(following, 0);
        let steps = matches!(next.text(), "++" | "--")
            && (at(following, 1).is_name() || matches!(at(following, 1).text(), "(" | "*"));
        if next.choice().is_none()
            && !steps
            && !only_starts_operand(next)
            && !matches!(next.text(), "(" | "&" | "*" | "-" | "+" | "&&")
        {
            return Ok(false);
        }
        if steps || !may_start(following, &|node| !only_starts_operand(node)) {
            return Ok(true);
        }
        let inside = brackets.children();
        if let Some(is_type) = self.is_type(&inside)? {
            return Ok(is_type);
        }
        if may_start(following, &only_starts_operand) {
            fixed(following, 0)?;
        }
        let name = fixed(&inside, 0)?;
        let (Some(open), Some(word), Some(close)) =
            (brackets.token(), name.token(), brackets.last_token())
        else {
            return Ok(false);
        };
        // People put no brackets round a lone value, but macros do.
        let ends_macro = close.from_body && next.token().is_none_or(|next| next.start >= close.end);
        let is_by_hand = is_written_after(open, word) && !ends_macro;
        let (operand, is_capitals) = (at(following, 1), words::is_capitals(word.text));
        let is_spaced = [next, operand]
            .iter()
            .all(|it| it.token().is_some_and(|it| it.spaced));
        let is_named_as_type = words::is_scalar_like(word.text) || words::is_camel_case(word.text);
        // For a name that a macro put in the brackets, which then tell nothing.
        let may_be_type = is_named_as_type || !open.from_body || !is_spaced;
        let (is_cast, is_in_doubt) = match next.text() {
            "&" | "*" if is_number(operand) => (false, false),
            // `(POINTER_TO(int))&x`, and not `(READ(r)) & x`.
            "&" | "*" if inside.len() > 1 => (false, is_capitals && !open.from_body && !is_spaced),
            _ if inside.len() > 1 => (false, false),
            "(" if following.len() > 1 && self.is_type(&next.children())? == Some(true) => {
                (true, false)
            }
            // `(Wide)(Narrow)n`.
            "(" if only_starts_operand(operand) && self.is_type(&next.children())?.is_none() => {
                (true, false)
            }
            // Taken for a cast, `(free)(p)` would do nothing.
            "(" if next.inside().is_empty() || next.children().iter().any(|it| it.is(",")) => {
                (false, false)
            }
            "(" if words::is_scalar_like(word.text) => (true, false),
            // A macro brackets a function that it is given, as it does a type.
            "(" if is_capitals && (is_by_hand || !word.from_argument) => (true, false),
            "(" => (false, is_postfix_operator(operand) || operand.is("(")),
            "&" | "*" if !is_by_hand => (false, may_be_type && !words::is_amount_like(word.text)),
            // In a macro's body, `(BUFSIZ) - n` is spaced as a difference and `(HANDLE)-1` is not.
            "-" if open.from_body && is_capitals && is_spaced => (false, false),
            "-" if !is_by_hand
                || open.from_body && is_capitals && words::is_amount_like(word.text) =>
            {
                (false, may_be_type && is_factor(following))
            }
            "-" if open.from_body && !operand.is_a(Kind::Number) => (true, true),
            // GNU indent spaces the cast `(Handle) & x` like this.
            "&" | "*" | "-" => (true, is_spaced),
            "+" => (false, is_named_as_type && is_factor(following)),
            _ => (false, false),
        };
        self.is_in_doubt |= is_in_doubt;
        Ok(is_cast)
    }
}

/// In any number of brackets.
fn is_number(operand: Node) -> bool {
    let mut tokens = operand.0.iter().map(Piece::token);
    tokens.all(|it| it.is_some_and(|it| it.kind == Kind::Number || matches!(it.text, "(" | ")")))
}

/// Whether a product or a quotient goes on after this sign and its operand. Only then does it matter
/// that a cast binds more tightly than a sum: `(Size)-1 / 2`.
fn is_factor(signed: &[Node]) -> bool {
    let mut levels = signed
        .iter()
        .skip(2)
        .filter_map(|it| words::precedence(it.text()));
    levels.next() == words::precedence("*")
}

/// Whether the two tokens are neighbours in the text of a file or a macro.
fn is_written_after(first: &Token, second: &Token) -> bool {
    let end = first.text.as_ptr().addr() + first.text.len();
    second
        .text
        .as_ptr()
        .addr()
        .checked_sub(end)
        .is_some_and(|gap| gap <= 1)
}
