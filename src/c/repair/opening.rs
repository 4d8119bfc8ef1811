//! Tells declarations from statements, and both from macros that stand without a semicolon.
//!
//! In doubt it is a statement, as a declaration that nothing uses has no effect to compare.

use super::guess::is_specifier;
use super::{Done, Repair, Sort, fixed};
use crate::c::piece::{Node, Token, at, each_token};
use crate::c::text::Kind;
use crate::c::words::{self, Class, is_camel_case};

/// A variable that so many nodes after it do not name is taken to be unused.
const FARTHEST_USE: usize = 1_000;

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

impl<'a> Repair<'_, 'a> {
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
            && (!at(list, 1).is_a(Kind::Name) || words::is_named_operator(list[1].text()))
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
            || has_convention(second) && at(list, 2).is("(")
        {
            return Ok(Opening::Declaration);
        }
        let length = 1 + usize::from(second.is("("));
        let (next, rest) = (fixed(list, length)?, &list[length..]);
        let is_iterator = words::is_iterator(first.text()) || words::is_block_head(first.text());
        let starts_line = next.token().is_none_or(|token| token.opens_line);
        let is_new_statement = || starts_line && !self.goes_on(first, length, rest);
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
                self.macro_before(first, length, next)
            }
            "*" | "(" | "++" | "--"
                if starts_line && words::is_macro_like(first.text()) && !at(rest, 1).is(";") =>
            {
                self.macro_before(first, length, next)
            }
            _ if !next.is_a(Kind::Name) => Opening::Expression,
            word if length == 2 && words::is_named_operator(word) => Opening::Expression,
            _ if is_iterator && length == 2 => Opening::Loop(2),
            // Taken for a declaration, `WITH_LOCK(m) count = 1;` would lose its store.
            _ if length == 2 && !starts_line && self.sort(next) == Sort::Value => Opening::Loop(2),
            _ if !is_new_statement() && self.continues_declaration(first, rest, starts_line) => {
                Opening::Declaration
            }
            _ => self.macro_before(first, length, next),
        })
    }

    /// Whether a declaration seems to go on with `rest` in the line after its type.
    fn goes_on(&self, first: Node, length: usize, rest: &[Node]) -> bool {
        let word = first.text();
        match length {
            1 => self.is_indented(first, at(rest, 0)) || is_camel_case(word),
            _ => word.starts_with("g_auto") || at(rest, 1).is("=") && at(rest, 2).is("{"),
        }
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
    pub(super) fn assigned_or_declared(&self, list: &[Node<'_, 'a>]) -> Option<usize> {
        let is_macro = words::ends_in_capitals(list[0].text())
            && list[0].token().is_some_and(|it| !it.from_body);
        let stands_alone = at(list, 1).token().is_some_and(|it| it.opens_line);
        let name = 1 + list[1..].iter().take_while(|it| it.is("*")).count();
        let is_in_doubt = (is_macro || stands_alone)
            && self.is_outside(list[0])
            && matches!(at(list, name + 1).text(), "=" | "[")
            && self.holds_value(&list[name..=name]);
        is_in_doubt.then_some(name)
    }

    /// Whether what was taken for a declaration, and ends at `end`, may as well be a macro and a
    /// statement about a name from outside: `ON_ERROR(e) RETURN_FALSE;`. It would then vanish unused.
    pub(super) fn may_be_statement(&self, list: &[Node<'_, 'a>], end: usize) -> bool {
        let is_macro = |node: Node| {
            let is_written = node.token().is_some_and(|it| !it.from_body);
            is_written && self.is_outside(node) && words::ends_in_capitals(node.text())
        };
        if !is_macro(list[0]) {
            return false;
        }
        let has_arguments = at(list, 1).is("(") && !at(list, 2).is("(");
        let rest = &list[1 + usize::from(has_arguments)..end];
        let stands_alone = at(rest, 0).token().is_some_and(|it| it.opens_line);
        let head = rest
            .split(|it| matches!(it.text(), "=" | ","))
            .next()
            .unwrap_or_default();
        if head.iter().any(|it| is_specifier(*it)) {
            return false;
        }
        let Some(name) = head.iter().rfind(|it| it.is_name()) else {
            return stands_alone;
        };
        let is_unused = || {
            let spells_it = |node: &Node| {
                let mut is_found = false;
                each_token(node.0, &mut |token| is_found |= token.text == name.text());
                is_found
            };
            !list[end..].iter().take(FARTHEST_USE).any(spells_it)
        };
        let is_call = head.last().is_some_and(|it| {
            it.is("(") && self.holds_value(&[*it])
                || it.first_inside().is_a(Kind::Number) && it.is("(")
        });
        is_call
            || stands_alone && is_macro(*name)
            || (stands_alone || has_arguments || is_macro(*name)) && is_unused()
    }

    /// `* name =` and the like, which after an operand would compute something and drop it.
    fn declares_pointer(&self, rest: &[Node], may_be_statement: bool) -> bool {
        let stars = rest.iter().take_while(|node| node.is("*")).count();
        let (name, after) = (at(rest, stars), at(rest, stars + 1));
        // No list of parameters starts with a value, as in `scale * grow(n);`.
        let is_call = || {
            let first = after.first_inside();
            first.is_a(Kind::Number) || first.is_name() && self.sort(first) == Sort::Value
        };
        (name.is_a(Kind::Name) || name.is("(") || name.choice().is_some())
            && !(may_be_statement && self.sort(name) == Sort::Value)
            && !(after.is("(") && is_call())
    }

    /// Whether `rest`, which opens with a word, makes a declaration with the unknown word before it.
    fn continues_declaration(&self, first: Node, rest: &[Node], starts_line: bool) -> bool {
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
                matches!(after.text(), ";" | "," | "=" | "[")
                    && (self.sort(next) == Sort::Outside || is_camel_case(first.text()))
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

    /// A macro of this many nodes that `next` follows with no semicolon between them.
    fn macro_before(&self, first: Node, length: usize, next: Node) -> Opening {
        let (Some(own), Some(following)) = (first.token(), next.token()) else {
            return Opening::Macro(length);
        };
        let governs = match own.from_body && following.start < own.end {
            // A macro's body has no indentation to go by.
            true => matches!(next.text(), "if" | "return" | "goto" | "break" | "continue"),
            false => self.stands_further_in(own, following),
        };
        match governs && (length == 2 || words::is_head_like(own.text)) {
            true => Opening::Loop(length),
            false => Opening::Macro(length),
        }
    }

    fn is_indented(&self, first: Node, next: Node) -> bool {
        let (Some(first), Some(next)) = (first.token(), next.token()) else {
            return false;
        };
        !first.from_body && self.stands_further_in(first, next)
    }

    fn stands_further_in(&self, first: &Token, next: &Token) -> bool {
        let source = &self.reader.file().source;
        !next.opens_line || source.indent(next.start) > source.indent(first.start)
    }
}

/// `(WINAPI *name)`, which as an argument would multiply by a calling convention.
fn has_convention(brackets: Node) -> bool {
    brackets.is("(")
        && matches!(brackets.children()[..], [word, star, name]
            if words::is_decoration(word.text()) && star.is("*") && name.is_name())
}

fn looks_like_parameters(brackets: Node) -> bool {
    is_specifier(at(&brackets.children(), 0))
}
