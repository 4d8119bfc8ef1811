//! Blocks, labels, and choices between statements.

use super::boundary::{self, continues_statement};
use super::opening::Opening;
use super::{Done, Form, Repair, chain, fixed, literal, none_hides};
use crate::c::marker;
use crate::c::piece::{Node, at, has, may_start, nodes};
use crate::c::preprocess::Stop;
use crate::c::text::Kind;
use crate::c::words::{self, Class};

/// A label holds the next statement, so a long run of labels is cut to keep the tree shallow.
const LABELS_IN_A_ROW: usize = 16;

impl<'a> Repair<'_, 'a> {
    pub(super) fn block(&mut self, braces: Node<'_, 'a>) -> Done {
        self.scoped(|this| this.bracketed(braces, Self::items))
    }

    pub(super) fn items(&mut self, list: &[Node<'_, 'a>]) -> Done {
        match chain::with_plain_arms(list) {
            Some(pieces) => self.each_item(&nodes(&pieces)),
            None => self.each_item(list),
        }
    }

    fn each_item(&mut self, mut list: &[Node<'_, 'a>]) -> Done {
        let (mut labels, mut items) = (0, boundary::Items::default());
        while !list.is_empty() {
            let item = |this: &mut Self| this.item(list, &mut labels);
            let length = match self.tentatively(|this| this.reached(list, item)) {
                Err(Stop::Split(fork)) => {
                    let (length, reach) = (items.end(list), self.reach);
                    self.either(&fork, &list[..length], Form::Statements, &|this, side| {
                        this.reach = reach;
                        this.items(side)
                    })?;
                    labels = 0;
                    length
                }
                other => other?,
            };
            list = &list[length..];
        }
        if labels > 0 {
            self.mark(";");
        }
        Ok(())
    }

    /// Writes one label, declaration or statement. `labels` counts those that wait for a statement.
    fn item(&mut self, list: &[Node<'_, 'a>], labels: &mut usize) -> Done<usize> {
        let first = fixed(list, 0)?;
        if *labels == LABELS_IN_A_ROW {
            self.mark(";");
        }
        if let Some(length) = self.label(list)? {
            *labels = *labels % LABELS_IN_A_ROW + 1;
            return Ok(length);
        }
        let is_assertion = words::standard(first.text()) == "_Static_assert";
        let length = if first.is_a(Kind::Pragma) {
            self.pragma(first);
            1
        } else if is_assertion || first.is("__label__") || self.is_declaration(list)? {
            if *labels > 0 {
                self.mark(";");
            }
            let end = self.semicolon(list)?;
            match first.is("__label__") {
                true => self.local_labels(&list[1..end]),
                // With both variables given away, either reading leaves its events.
                false if let Some(name) = self.assigned_or_declared(list) => {
                    self.unread(&list[..=name], Form::Statements);
                    self.local_declaration(&list[..=end])?;
                    self.unread(&list[..=name], Form::Statements);
                }
                false if self.may_be_statement(list, end) => {
                    self.unread(&list[..end], Form::Statements);
                    self.local_declaration(&list[..=end])?;
                }
                false => self.local_declaration(&list[..=end])?,
            }
            end + 1
        } else {
            self.statement(list)?
        };
        *labels = 0;
        Ok(length)
    }

    pub(super) fn is_declaration(&mut self, list: &[Node<'_, 'a>]) -> Done<bool> {
        let skipped = super::attribute::leading(list);
        let first = fixed(list, skipped)?;
        let is_statement = first.class() == Some(Class::Statement)
            || matches!(words::standard(first.text()), "asm" | "__try" | "__leave");
        Ok(!is_statement && self.opening(&list[skipped..])? == Opening::Declaration)
    }

    /// A macro that declares a label may be used twice in one function.
    fn local_labels(&mut self, names: &[Node<'_, 'a>]) {
        for name in names.iter().filter(|name| name.is_name()) {
            self.scopes.labels_made += 1;
            let unique = self.keep(&format!("__tdf_local_{}", self.scopes.labels_made));
            self.scopes.labels.push((name.text(), unique));
        }
    }

    pub(super) fn pragma(&mut self, pragma: Node<'_, 'a>) {
        self.open_marker(marker::PRAGMA, pragma);
        self.write(
            pragma,
            self.keep(&literal::quoted(pragma.text())),
            super::Use::Plain,
        );
        self.mark(") ;");
    }

    /// Writes the label that `list` starts with, if any, and returns its length.
    pub(super) fn label(&mut self, list: &[Node<'_, 'a>]) -> Done<Option<usize>> {
        let first = at(list, 0);
        let colon = match first.text() {
            "case" => self.case(list)?,
            "default" => {
                self.copy(first);
                1
            }
            _ if first.is_name() && at(list, 1).is(":") => self.label_name(first).map(|()| 1)?,
            _ => return Ok(None),
        };
        self.copy(self.expect(list, colon, ":")?);
        Ok(Some(colon + 1))
    }

    /// Writes a `case` up to its colon, and returns where that is.
    fn case(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        let colon = super::expression::closing_colon(list, 1).unwrap_or(list.len());
        none_hides(&list[..colon], &|node| matches!(node.text(), ":" | "..."))?;
        self.copy(list[0]);
        self.range(&list[1..colon])?;
        Ok(colon)
    }

    /// Writes the body of an `if` or a loop, and returns its length.
    pub(super) fn body(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        let fork = match self.tentatively(|this| this.deeper(|this| this.statement(list))) {
            Err(Stop::Split(fork)) => fork,
            other => return other,
        };
        let (own, rest) = list.split_at(boundary::statement_end(list));
        let is_open = has(own, &|node| matches!(node.text(), "if" | "__try"))
            && may_start(rest, &continues_statement);
        if is_open {
            return Err(Stop::Split(fork));
        }
        // What is not one statement on each side must be chosen further out.
        self.either(
            &fork,
            own,
            Form::Statements,
            &|this, side| match !side.is_empty() && this.body(side)? == side.len() {
                true => Ok(()),
                false => Err(Stop::Split(fork.clone())),
            },
        )?;
        Ok(own.len())
    }

    /// The position of the semicolon that ends a declaration or a simple statement.
    pub(super) fn semicolon(&self, list: &[Node<'_, 'a>]) -> Done<usize> {
        let end = list.iter().position(|node| node.is(";"));
        let is_foreign = |node: Node| node.is(";") || node.class() == Some(Class::Statement);
        none_hides(&list[..end.unwrap_or(list.len())], &is_foreign)?;
        match (end, list.last().and_then(|last| last.last_token())) {
            (Some(end), _) => Ok(end),
            (None, last) => self.fail(
                "a statement without its semicolon",
                last.copied().unwrap_or(self.anchor),
            ),
        }
    }
}
