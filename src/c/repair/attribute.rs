//! Attributes, and the macros from outside that stand where only an attribute can.

use super::{Done, Repair, Use, all_fixed};
use crate::c::piece::{Node, at};
use crate::c::preprocess::Stop;
use crate::c::text::Kind;
use crate::c::words::{self, Class};

/// How many nodes at the start of `list` are attributes.
pub fn leading(list: &[Node]) -> usize {
    let is_attribute =
        |pair: &&[Node]| words::standard(pair[0].text()) == "__attribute__" && at(pair, 1).is("(");
    2 * list.chunks(2).take_while(is_attribute).count()
}

/// The word and the brackets of an `assume(e)` among these attributes.
pub fn assumption<'p, 'a>(list: &[Node<'p, 'a>]) -> Option<(Node<'p, 'a>, Node<'p, 'a>)> {
    list.iter().find_map(|brackets| {
        let all = at(&brackets.children(), 0).children();
        let is_it = |it: &&[Node]| it[0].text().trim_matches('_') == "assume" && it[1].is("(");
        all.windows(2).find(is_it).map(|it| (it[0], it[1]))
    })
}

/// The length of a word with its brackets, if it has any.
pub fn word_length(list: &[Node]) -> usize {
    1 + usize::from(at(list, 1).is("("))
}

impl<'a> Repair<'_, 'a> {
    pub(super) fn decorations(&mut self, mut list: &[Node<'_, 'a>]) -> Done {
        while !list.is_empty() {
            let (own, rest) = list.split_at(word_length(list));
            self.decoration(own)?;
            list = rest;
        }
        Ok(())
    }

    /// Writes a word, with or without brackets, as an attribute.
    pub(super) fn decoration(&mut self, list: &[Node<'_, 'a>]) -> Done {
        if !matches!(list[0].class(), Some(Class::Plain | Class::Attribute)) {
            return self.unexpected(list[0]);
        }
        self.anchor = list[0].token().copied().unwrap_or(self.anchor);
        self.mark_as("__attribute__((", " __attribute__((");
        match (words::standard(list[0].text()), &at(list, 1).children()[..]) {
            ("__attribute__", [inner]) if inner.is("(") => self.inside(*inner, Self::attributes)?,
            ("__attribute__", inside) => {
                return all_fixed(inside).and_then(|()| self.unexpected(list[0]));
            }
            ("__declspec", inside) => self.attributes(inside)?,
            _ => self.attribute(list)?,
        }
        self.mark_as("))", ")) ");
        Ok(())
    }

    fn attributes(&mut self, list: &[Node<'_, 'a>]) -> Done {
        all_fixed(list)?;
        let (mut list, mut is_first) = (list, true);
        while let Some(first) = list.first() {
            // The `gnu::` of a C23 attribute.
            let skipped = if at(list, 1).is(":") && at(list, 2).is(":") {
                3
            } else {
                usize::from(first.is(","))
            };
            if skipped == 0 {
                if !std::mem::take(&mut is_first) {
                    self.mark_as(",", ", ");
                }
                self.attribute(&list[..word_length(list)])?;
            }
            list = &list[if skipped == 0 {
                word_length(list)
            } else {
                skipped
            }..];
        }
        Ok(())
    }

    fn attribute(&mut self, list: &[Node<'_, 'a>]) -> Done {
        match words::standard(list[0].text()) {
            _ if !list[0].is_a(Kind::Name) => return self.unexpected(list[0]),
            "_Alignas" | "align" => self.write(list[0], "aligned", Use::Plain),
            _ => self.name(list[0], Use::Plain),
        }
        let Some(&brackets) = list.get(1) else {
            return Ok(());
        };
        self.bracketed(brackets, |this, inside| {
            this.separated(inside, |this, argument| {
                match this.tentatively(|this| this.attribute_argument(argument)) {
                    Err(Stop::Failed(failure)) if failure.at.is_some() => this.quote(argument),
                    other => other,
                }
            })
        })
    }

    fn attribute_argument(&mut self, list: &[Node<'_, 'a>]) -> Done {
        if self.is_type(list)? != Some(true) {
            return self.expression_in_type(list);
        }
        self.mark("( _Alignof (");
        self.type_name(list).map(|()| self.mark(") )"))
    }
}
