//! Operands: prefix operators and casts, a primary expression, and postfix operators.

use super::expression::OPERATORS_PER_LEVEL;
use super::{Done, Repair, Sort, Use, all_fixed, fixed};
use crate::c::marker;
use crate::c::piece::{Node, Piece, at, nodes};
use crate::c::text::Kind;
use crate::c::words::Class;

/// Splits if `node` is brackets around a choice, which could not be assigned to or called by name.
pub fn is_one_place(node: Node) -> Done {
    let mut pieces = node.0;
    while pieces.first().is_some_and(|first| first.text() == "(") {
        let children = Node(pieces).children();
        all_fixed(&children)?;
        pieces = at(&children, 0).0;
    }
    Ok(())
}

/// Whether it is a name, a number or brackets, with only members, subscripts and calls after it.
fn is_postfix(pieces: &[Piece]) -> bool {
    let list = nodes(pieces);
    let first = at(&list, 0);
    let is_suffix = |pair: &[Node]| {
        matches!(pair[1].text(), "." | "->" | "[")
            || pair[1].is("(") && pair[0].is_name()
            || matches!(pair[0].text(), "." | "->") && pair[1].is_name()
    };

    (first.is_name() || first.is_a(Kind::Number) || first.is("(")) && list.windows(2).all(is_suffix)
}

impl<'a> Repair<'_, 'a> {
    pub(super) fn operand(&mut self, mut list: &[Node<'_, 'a>]) -> Done {
        if let Some(pieces) = self.with_named_formats(list) {
            return self.operand(&nodes(&pieces));
        }
        if self.has_many_strings(list) {
            return self.optional_strings(list);
        }
        if let [cast, strings @ ..] = list
            && cast.is("(")
            && self.has_many_strings(strings)
        {
            self.bracketed(*cast, Self::type_name)?;
            return self.optional_strings(strings);
        }
        all_fixed(list)?;
        self.reader.check_depth(
            list.len() / OPERATORS_PER_LEVEL * usize::from(!at(list, 1).is_a(Kind::String)),
        )?;
        let mut casts = 0;
        loop {
            let (first, rest) = (at(list, 0), list.get(1..).unwrap_or_default());
            match first.text() {
                "&" | "++" | "--" => is_one_place(at(rest, 0)).map(|()| self.copy(first))?,
                "*" | "+" | "-" | "!" | "~" => self.copy(first),
                "(" if !at(rest, 0).is("{") && self.is_cast(first, rest)? => {
                    casts += 1;
                    self.reader.check_depth(casts)?;
                    self.bracketed(first, Self::type_name)?;
                }
                "&&" if rest.len() == 1 => {
                    self.write(first, marker::LABEL, Use::Plain);
                    self.mark("(");
                    return self.label_name(rest[0]).map(|()| self.mark(")"));
                }
                "__real__" | "__real" | "__imag__" | "__imag" => {
                    self.write(
                        first,
                        if first.text().starts_with("__r") {
                            marker::REAL
                        } else {
                            marker::IMAGINARY
                        },
                        Use::Value,
                    );
                    return self.deeper(|this| this.one_expression(rest));
                }
                _ if self.is_prefix(first, at(rest, 0)) && !self.joins_strings(list) => {
                    self.name(first, Use::Value);
                    self.mark_as("(", " ");
                    return self
                        .deeper(|this| this.operand(rest))
                        .map(|()| self.mark(")"));
                }
                _ if first.class() == Some(Class::Measure) => {
                    return self.deeper(|this| this.measure(first, rest));
                }
                _ => break,
            }
            list = rest;
        }
        let length = self.primary(list)?;
        if matches!(at(list, length).text(), "." | "(" | "++" | "--") {
            is_one_place(list[0])?;
        }
        self.postfix(&list[length..])
    }

    /// Whether it is a macro from outside that stands for a cast or an operator: `BAD_CAST`, `not`.
    pub(super) fn is_prefix(&self, name: Node, next: Node) -> bool {
        let is_operand = next.is_name()
            || name.text().ends_with("_CAST") && matches!(next.text(), "&" | "*" | "-");
        is_operand && self.is_outside(name)
    }

    fn measure(&mut self, keyword: Node<'_, 'a>, rest: &[Node<'_, 'a>]) -> Done {
        self.keyword(keyword);
        is_one_place(at(rest, 0))?;
        if let [brackets] = rest
            && brackets.is("(")
            && self.is_type(&brackets.children())? == Some(true)
        {
            return self.bracketed(*brackets, Self::type_name);
        }
        let is_size = keyword.is("sizeof");
        self.mark(if is_size { "(" } else { "( typeof ( (" });
        if !at(rest, 0).is("(") {
            self.mark_as("", " ");
        }
        self.operand(rest)?;
        self.mark(if is_size { ")" } else { ") ) )" });
        Ok(())
    }

    /// Writes the primary expression that `list` starts with, and returns its length.
    pub(super) fn primary(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        let (first, second) = (at(list, 0), at(list, 1));
        if first.is_a(Kind::String) || first.is_name() && self.joins_strings(list) {
            return self.strings(list);
        }
        match first.token().map(|token| token.kind) {
            Some(Kind::Number | Kind::Character) => self.literal(first),
            Some(Kind::Error) => {
                self.write(first, marker::ERROR, Use::Plain);
                self.mark("( )");
            }
            Some(Kind::Name) if first.is_name() && second.is("(") => {
                return self.named_call(first, second).map(|()| 2);
            }
            Some(Kind::Name) if first.is_name() => self.name(first, Use::Value),
            _ if !first.is("(") => return self.unexpected(first),
            _ if second.is("{") => {
                self.bracketed(first, Self::type_name)?;
                return self.initializer_list(second).map(|()| 2);
            }
            // Macros add many brackets that change nothing, and that a report should not show.
            _ if first.token().is_some_and(|open| open.from_body) && is_postfix(first.inside()) => {
                self.inside(first, Self::operand)?
            }
            _ => self.bracketed(first, |this, inside| match inside {
                [block] if block.is("{") => this.block(*block),
                _ => super::none_hides(inside, &|node| node.is("{"))
                    .and_then(|()| this.expression(inside)),
            })?,
        }
        Ok(1)
    }

    fn postfix(&mut self, mut list: &[Node<'_, 'a>]) -> Done {
        while let Some(&first) = list.split_off_first() {
            match first.text() {
                "++" | "--" => self.copy(first),
                "[" => self.bracketed(first, Self::expression)?,
                "(" => self.bracketed(first, |this, inside| {
                    this.separated(inside, Self::expression)
                })?,
                "." | "->" if at(list, 0).is_a(Kind::Name) => {
                    self.copy(first);
                    self.name(list[0], Use::Plain);
                    list = &list[1..];
                }
                _ => return self.unexpected(first),
            }
        }
        Ok(())
    }

    /// `typeof (...)`, whose brackets hold a type or an expression.
    pub(super) fn type_of(&mut self, list: &[Node<'_, 'a>]) -> Done {
        if list[0].text().contains("unqual") {
            self.mark("__attribute__((unqualified))");
        }
        self.keyword(list[0]);
        is_one_place(fixed(list, 1)?)?;
        self.bracketed(self.expect(list, 1, "(")?, |this, inside| {
            let is_named =
                matches!(inside, [name] if name.is_name() && this.sort(*name) == Sort::Type);
            if !is_named && this.is_type(inside)? != Some(true) {
                return this.one_expression(inside);
            }
            this.type_name(inside)
        })
    }
}
