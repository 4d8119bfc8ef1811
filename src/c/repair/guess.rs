//! Tells types from expressions and declarations from statements, though names may be unknown.

use super::{Done, Repair, Sort, fixed};
use crate::c::piece::{Node, Piece, Token, at, each_token, may_start, nodes};
use crate::c::preprocess::Stop;
use crate::c::text::Kind;
use crate::c::words::{self, Class};

/// What a statement that opens with no keyword is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Opening {
    Expression,
    Declaration,
    /// A macro from outside, of this many nodes, that governs the next statement.
    Loop(usize),
    /// A macro from outside, of this many nodes, that is a statement and needs no semicolon.
    Macro(usize),
}

fn is_specifier(node: Node) -> bool {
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
            _ if stars > 0 => Some(
                after.is_name() && words::is_decoration(after.text()) && rest.len() == stars + 1,
            ),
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

    /// Whether these brackets, where an operand starts, make a cast or a compound literal.
    pub(super) fn is_cast(
        &mut self,
        brackets: Node<'_, 'a>,
        following: &[Node<'_, 'a>],
    ) -> Done<bool> {
        let first = Node(brackets.inside().get(..1).unwrap_or_default());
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
        let (Some(open), Some(word), Some(close), 1) = (
            brackets.token(),
            name.token(),
            brackets.last_token(),
            inside.len(),
        ) else {
            return Ok(false);
        };
        // People put no brackets round a lone value, but macros do.
        let ends_macro = close.from_body && next.token().is_none_or(|next| next.start >= close.end);
        let is_by_hand = is_written_after(open, word) && !ends_macro;
        let is_upper = word
            .text
            .starts_with(|letter: char| letter.is_ascii_uppercase());
        let is_pointer_like = word.text.starts_with('P') || word.text.starts_with("LP");
        let operand = at(following, 1);
        let is_spaced_as_operator = [next, operand]
            .iter()
            .all(|it| it.token().is_some_and(|it| it.spaced));
        Ok(match next.text() {
            "(" if following.len() > 1 && self.is_type(&next.children())? == Some(true) => true,
            // Taken for a cast, `(free)(p)` would do nothing.
            "(" => {
                words::is_capitals(word.text)
                    && !next.inside().is_empty()
                    && !next.children().iter().any(|node| node.is(","))
            }
            "&" | "*" if operand.is_a(Kind::Number) => false,
            // `(HANDLE)-1` is a cast, and any other difference is safer read as one.
            "-" => is_by_hand && is_upper && operand.is_a(Kind::Number) && !is_spaced_as_operator,
            "&" | "*" if words::is_capitals(word.text) && (open.from_body || !is_pointer_like) => {
                is_by_hand && !is_spaced_as_operator
            }
            "&" | "*" => is_by_hand,
            _ => false,
        })
    }

    pub(super) fn opening(&mut self, list: &[Node<'_, 'a>]) -> Done<Opening> {
        let first = fixed(list, 0)?;
        if !first.is_name() {
            return Ok(if is_specifier(first) {
                Opening::Declaration
            } else {
                Opening::Expression
            });
        }
        let sort = self.sort(first);
        if sort == Sort::Value
            && !at(list, 1).is_a(Kind::Name)
            && !(at(list, 1).is("(") && at(list, 2).is("{"))
        {
            return Ok(Opening::Expression);
        }
        let second = fixed(list, 1)?;
        let is_pointer = second.is("(")
            && second
                .inside()
                .first()
                .is_some_and(|star| star.text() == "*");
        if sort == Sort::Type
            && (second.is_a(Kind::Name) || second.is("*") || is_pointer && !at(list, 2).is(";"))
            || is_pointer && fixed(list, 2)?.is("(") && !self.calls_result(second, list[2])
        {
            return Ok(Opening::Declaration);
        }
        let length = 1 + usize::from(second.is("("));
        let (next, rest) = (fixed(list, length)?, &list[length..]);
        let is_iterator = words::is_iterator(first.text());
        let starts_line = next.token().is_none_or(|token| token.opens_line);
        // A declaration that goes on in the next line is indented there.
        let is_new_statement = || starts_line && (length == 2 || !self.is_indented(first, next));
        Ok(match next.text() {
            "{" => Opening::Loop(length),
            ";" if length == 1
                && sort == Sort::Outside
                && (words::is_capitals(first.text())
                    || !first.token().is_some_and(|token| token.from_argument)) =>
            {
                Opening::Macro(1)
            }
            ";" if is_iterator && length == 2 && words::is_capitals(first.text()) => {
                Opening::Loop(2)
            }
            "" | "else" => Opening::Macro(length),
            "*" | "(" | "++" | "--" if is_iterator && length == 2 => Opening::Loop(2),
            "*" if length == 2
                && !starts_line
                && self.scopes.is_local(at(rest, 1).text())
                && at(rest, 2).is("=") =>
            {
                Opening::Loop(2)
            }
            "*" if self.declares_pointer(rest, is_new_statement()) => Opening::Declaration,
            "*" if is_new_statement() && words::precedence(at(rest, 2).text()) == Some(1) => {
                Opening::Macro(length)
            }
            "*" | "(" | "++" | "--"
                if starts_line && words::is_macro_like(first.text()) && !at(rest, 1).is(";") =>
            {
                Opening::Macro(length)
            }
            _ if !next.is_a(Kind::Name) => Opening::Expression,
            _ if is_iterator && length == 2 => Opening::Loop(2),
            // Taken for a declaration, `WITH_LOCK(m) count = 1;` would lose its store.
            _ if length == 2 && !starts_line && self.sort(next) == Sort::Value => Opening::Loop(2),
            _ if !is_new_statement() && self.continues_declaration(rest, starts_line) => {
                Opening::Declaration
            }
            _ if length == 2 && self.is_indented(first, next) => Opening::Loop(2),
            _ => Opening::Macro(length),
        })
    }

    /// `method(*p)(a)`, and not `Result (*p)(int)`.
    fn calls_result(&self, pointer: Node, arguments: Node) -> bool {
        let is_parameter =
            |it: Node| is_specifier(it) || it.is_name() && self.sort(it) != Sort::Value;
        self.sort(at(&pointer.children(), 1)) == Sort::Value
            && (pointer.token().is_some_and(|it| it.opens_line)
                || !is_parameter(at(&arguments.children(), 0)))
    }

    /// Where the name is, if what was taken for a declaration may be a macro and an assignment to
    /// another variable of that name: `ENTER count = 1`.
    pub(super) fn assigned_or_declared(&self, list: &[Node]) -> Option<usize> {
        let is_macro = self.is_outside(list[0])
            && words::ends_in_capitals(list[0].text())
            && list[0].token().is_some_and(|it| !it.from_body);
        let name = 1 + list[1..].iter().take_while(|it| it.is("*")).count();
        let is_assigned =
            at(list, name).is_name() && matches!(at(list, name + 1).text(), "=" | "[");
        (is_macro && is_assigned && self.sort(list[name]) == Sort::Value).then_some(name)
    }

    /// `* name =` and the like, which after an operand would compute something and drop it.
    fn declares_pointer(&self, rest: &[Node], may_be_statement: bool) -> bool {
        let name = at(rest, rest.iter().take_while(|node| node.is("*")).count());
        (name.is_a(Kind::Name) || name.is("(") || name.choice().is_some())
            && !(may_be_statement && self.sort(name) == Sort::Value)
    }

    /// Whether `rest`, which opens with a word, makes a declaration with the unknown word before it.
    fn continues_declaration(&self, rest: &[Node], starts_line: bool) -> bool {
        let (next, after) = (at(rest, 0), at(rest, 1));
        if !next.is_name() {
            return is_specifier(next)
                && words::class(next.text()) != Class::Statement
                && !(starts_line && next.class() != Some(Class::Qualifier))
                && words::standard(next.text()) != "asm";
        }
        let ends_name = matches!(after.text(), ";" | "," | "=" | "[" | "*")
            || after.is_a(Kind::Name)
            || after.choice().is_some();
        match starts_line {
            true => {
                matches!(after.text(), ";" | "," | "=" | "[") && self.sort(next) == Sort::Outside
            }
            false => {
                ends_name
                    || after.is("(")
                        && self.sort(next) != Sort::Type
                        && !self.scopes.is_local(next.text())
                        && looks_like_parameters(after)
            }
        }
    }

    fn is_indented(&self, first: Node, next: Node) -> bool {
        let (Some(first), Some(next)) = (first.token(), next.token()) else {
            return false;
        };
        let source = &self.reader.file().source;
        !first.from_body
            && (!next.opens_line || source.indent(next.start) > source.indent(first.start))
    }
}

fn looks_like_parameters(brackets: Node) -> bool {
    is_specifier(at(&brackets.children(), 0))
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
