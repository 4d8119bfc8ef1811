//! Members, enumerators and initialisers: lists whose items may exist in some configurations only.

use super::declaration::Place;
use super::{Done, Form, Repair, Sort, Use, all_fixed, fixed, never_vanishes, none_hides};
use crate::c::piece::{Node, at, may_start, nodes};
use crate::c::preprocess::Stop;
use crate::c::text::Kind;
use crate::c::words::is_capitals;

/// Whether the separator comes last in every configuration. `before` answers for an empty list.
fn ends_with(list: &[Node], separator: &str, before: bool) -> bool {
    list.iter()
        .fold(before, |before, node| match node.choice() {
            Some(choice) => choice
                .branches()
                .iter()
                .all(|branch| ends_with(&nodes(branch), separator, before)),
            None => node.is(separator) || before && is_directive(*node),
        })
}

fn is_directive(node: Node) -> bool {
    node.is_a(Kind::Error) || node.is_a(Kind::Pragma)
}

/// The length of the shortest run of whole items that `list` starts with.
fn items_end(list: &[Node], separator: &str) -> usize {
    let mut has_ended = true;
    let is_last = |&index: &usize| {
        has_ended = ends_with(&list[index..=index], separator, has_ended);
        has_ended
            || !may_start(&list[index + 1..], &|next| {
                !next.is(separator) && !next.is_end()
            })
    };
    (0..list.len())
        .find(is_last)
        .map_or(list.len(), |last| last + 1)
}

impl<'a> Repair<'_, 'a> {
    /// Writes each item with a separator after it. Empty items are left out.
    fn list(
        &mut self,
        mut list: &[Node<'_, 'a>],
        separator: &'static str,
        item: fn(&mut Self, &[Node<'_, 'a>]) -> Done,
    ) -> Done {
        while let Some(&first) = list.first() {
            if first.is(separator)
                || first.is_a(Kind::Error)
                || first.is_a(Kind::Pragma) && !first.text().starts_with("pack")
            {
                list = &list[1..];
                continue;
            }
            let (own, rest) = list.split_at(items_end(list, separator));
            let attempt = self.tentatively(|this| {
                none_hides(own, &|node| node.is(separator) || is_directive(node))?;
                never_vanishes(own)?;
                item(this, own)
            });
            match attempt {
                Err(Stop::Split(fork)) => self.either(&fork, own, Form::Items, &|this, side| {
                    this.list(side, separator, item)
                })?,
                other => other.map(|()| {
                    self.mark_as(separator, if separator == "," { ", " } else { "; " })
                })?,
            }
            list = rest;
        }
        Ok(())
    }

    pub(super) fn members(&mut self, braces: Node<'_, 'a>) -> Done {
        self.bracketed(braces, |this, inside| {
            this.list(inside, ";", |this, member| {
                this.declaration(member, Place::Member)
            })
        })
    }

    pub(super) fn enumerators(&mut self, braces: Node<'_, 'a>) -> Done {
        self.bracketed(braces, |this, inside| {
            this.list(inside, ",", Self::enumerator)
        })
    }

    fn enumerator(&mut self, list: &[Node<'_, 'a>]) -> Done {
        let equals = list
            .iter()
            .position(|node| node.is("="))
            .unwrap_or(list.len());
        all_fixed(&list[..equals])?;
        if !list[0].is_name() || at(list, 1).is("(") {
            return self.unexpected(list[0]);
        }
        self.scopes.declare(list[0].text(), Sort::Value);
        self.name(list[0], Use::Value);
        self.decorations(&list[1..equals])?;
        if equals < list.len() {
            self.operator(list[equals]);
            self.expression(&list[equals + 1..])?;
        }
        Ok(())
    }

    pub(super) fn initializer(&mut self, list: &[Node<'_, 'a>]) -> Done {
        none_hides(list, &|node| node.is("{") || node.is(","))?;
        match list {
            [braces] if braces.is("{") => self.initializer_list(*braces),
            _ => self.expression(list),
        }
    }

    pub(super) fn initializer_list(&mut self, braces: Node<'_, 'a>) -> Done {
        self.bracketed(braces, |this, inside| {
            this.list(inside, ",", Self::designated)
        })
    }

    fn designated(&mut self, mut list: &[Node<'_, 'a>]) -> Done {
        none_hides(list, &|node| node.is("="))?;
        if list[0].is_name() && at(list, 1).is(":") {
            self.name(list[0], Use::Plain);
            self.copy(list[1]);
            return self.initializer(&list[2..]);
        }
        if self.is_outside(list[0]) && is_capitals(list[0].text()) && at(list, 1).is("{") {
            // A macro from outside for some rows, each with its comma.
            self.unread(&list[..1], Form::Operand);
            self.mark_as(",", " ");
            return self.initializer(&list[1..]);
        }
        if !may_start(list, &|node| node.is(".") || node.is("[")) {
            return self.initializer(list);
        }
        loop {
            let first = fixed(list, 0)?;
            match first.text() {
                "." if fixed(list, 1)?.is_name() => {
                    self.copy(first);
                    self.name(list[1], Use::Plain);
                    list = &list[1..];
                }
                "[" => self.bracketed(first, Self::range)?,
                _ => break,
            }
            list = &list[1..];
        }
        self.mark_as("=", " = ");
        self.initializer(&list[usize::from(at(list, 0).is("="))..])
    }
}
