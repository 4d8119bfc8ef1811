//! Declarations and function definitions.

use super::declarator::Purpose;
use super::{Done, Repair, Use, all_fixed, none_hides};
use crate::c::declarator::{Role, Spot, is_name_list, name_of};
use crate::c::piece::{Node, at};
use crate::c::words::{self, Class};
use crate::c::{external, marker};

/// Where a declarator stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Declaration,
    Member,
    Parameter,
    TypeName,
    /// The head of a function definition.
    Definition,
}

impl<'a> Repair<'_, 'a> {
    pub(super) fn external(&mut self, list: &[Node<'_, 'a>]) -> Done {
        match list.split_last() {
            Some((&body, head)) if external::is_definition(list) => self.definition(head, body),
            _ => {
                let end = self.semicolon(list)?;
                self.declaration(&list[..end], Place::Declaration)?;
                self.copy(list[end]);
                Ok(())
            }
        }
    }

    fn definition(&mut self, head: &[Node<'_, 'a>], body: Node<'_, 'a>) -> Done {
        all_fixed(head)?;
        let is_old_style = head.last().is_some_and(|last| last.is(";"));
        let names = head
            .iter()
            .position(|&node| is_old_style && node.is("(") && is_name_list(node));
        let (head, parameters) = head.split_at(names.map_or(head.len(), |names| names + 1));
        if let Some((name, Role::Variable)) = name_of(head, false) {
            return self.fail(
                format!("`{}` has a body and no parameters", name.text),
                name,
            );
        }
        let is_storage = |node: &Node| node.class() == Some(Class::Storage);
        match self.spot(head, Place::Definition, false) {
            (Spot::Macro(index), _) if is_old_style && head[..index].iter().all(is_storage) => {
                self.specifiers(&head[..index], Place::Definition)?;
                self.name(head[index], Use::Value);
                self.own_parameters(head[index + 1])?;
            }
            (Spot::Macro(index), _)
                if head[..index].iter().all(is_storage) && index + 2 == head.len() =>
            {
                head[..index]
                    .iter()
                    .for_each(|&storage| self.keyword(storage));
                self.write(head[index], marker::RESULT, Use::Type);
                self.made_name(&head[index..], Use::Value)?;
                self.mark("( )");
            }
            _ => drop(self.declarator(
                head,
                Purpose {
                    place: Place::Definition,
                    is_typedef: false,
                },
                false,
            )?),
        }
        if self.setting.drops_body {
            self.mark(";");
            return Ok(());
        }
        for declaration in parameters.split_inclusive(|node| node.is(";")) {
            self.local_declaration(declaration)?;
        }
        self.block(body)
    }

    /// A declaration with its semicolon.
    pub(super) fn local_declaration(&mut self, list: &[Node<'_, 'a>]) -> Done {
        let end = self.semicolon(list)?;
        let storage = list
            .iter()
            .take_while(|node| matches!(node.class(), Some(Class::Storage | Class::Qualifier)))
            .count();
        if storage > 0
            && storage + 2 == end
            && self.is_outside(list[storage])
            && list[storage + 1].is("(")
        {
            // `static DEFINE_LOCK(name)` is a call of another name than the bare macro.
            self.made_name(&list[..=storage], Use::Value)?;
            self.bracketed(list[storage + 1], |this, inside| {
                this.separated(inside, Self::argument)
            })?;
        } else {
            self.declaration(&list[..end], Place::Declaration)?;
        }
        self.copy(list[end]);
        Ok(())
    }

    /// A declaration without its semicolon.
    pub(super) fn declaration(&mut self, list: &[Node<'_, 'a>], place: Place) -> Done {
        if words::standard(at(list, 0).text()) == "_Static_assert" {
            return self.assertion(list);
        }
        none_hides(list, &|node| node.is("="))?;
        let purpose = Purpose {
            place,
            is_typedef: list.iter().any(|node| node.is("typedef")),
        };
        let mut has_type = false;
        self.separated(list, |this, part| {
            let is_end = |&index: &usize| match place {
                Place::Member => {
                    part[index].is(":") && !part[index..].iter().any(|node| node.is("{"))
                }
                _ => part[index].is("="),
            };
            let end = (0..part.len()).find(is_end).unwrap_or(part.len());
            let rest = this.declarator(
                &part[..end],
                purpose,
                std::mem::replace(&mut has_type, true),
            )?;
            match &part[end..] {
                [colon, width @ ..] if place == Place::Member => this
                    .bit_field(*colon, width)
                    .and_then(|()| this.trailing(rest)),
                [equals, value @ ..] => {
                    this.trailing(rest)?;
                    this.operator(*equals);
                    this.initializer(value)
                }
                [] => this.trailing(rest),
            }
        })
    }

    fn bit_field(&mut self, colon: Node<'_, 'a>, list: &[Node<'_, 'a>]) -> Done {
        let end = list
            .iter()
            .position(|node| node.class() == Some(Class::Attribute));
        let (width, attributes) = list.split_at(end.unwrap_or(list.len()));
        self.operator(colon);
        self.expression_in_type(width)?;
        self.decorations(attributes)
    }

    /// What follows a declarator: an assembler name, and attributes.
    fn trailing(&mut self, list: &[Node<'_, 'a>]) -> Done {
        if let Some(body) = list
            .iter()
            .find(|node| node.is("{"))
            .and_then(|body| body.token())
        {
            return self.fail("a function inside another", *body);
        }
        let Some(index) = list
            .iter()
            .position(|node| words::standard(node.text()) == "asm")
        else {
            return self.decorations(list);
        };
        self.write(list[index], "__asm__", Use::Plain);
        self.bracketed(self.expect(list, index + 1, "(")?, Self::template)?;
        self.decorations(&list[..index])?;
        self.decorations(&list[index + 2..])
    }

    /// The message has no effect, and C23 lets it be left out.
    fn assertion(&mut self, list: &[Node<'_, 'a>]) -> Done {
        self.keyword(list[0]);
        self.bracketed(self.expect(list, 1, "(")?, |this, inside| {
            this.one_expression(inside.split(|node| node.is(",")).next().unwrap_or_default())?;
            this.mark(", \"\"");
            Ok(())
        })?;
        list.get(2).map_or(Ok(()), |&extra| self.unexpected(extra))
    }
}
