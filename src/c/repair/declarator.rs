//! Declarators: pointers, a name or none, and suffixes.

use super::attribute::word_length;
use super::declaration::Place;
use super::{Done, Repair, Sort, Use, all_fixed, never_vanishes, specifier};
use crate::c::declarator::{Spot, is_name_list, locate};
use crate::c::piece::{Node, at};
use crate::c::words::{self, Class};

/// What a declarator is for.
#[derive(Clone, Copy)]
pub struct Purpose {
    pub place: Place,
    pub is_typedef: bool,
}

fn holds_pointer(brackets: Node) -> bool {
    let inside = brackets.children();
    let skipped = inside
        .iter()
        .take_while(|node| node.is_name() && words::is_decoration(node.text()))
        .count();
    let inside = &inside[skipped..];
    brackets.is("(")
        && matches!(
            at(inside, super::attribute::leading(inside)).text(),
            "*" | "("
        )
}

/// Where the name would stand in a declarator that has none.
fn gap(list: &[Node]) -> usize {
    let mut index = 0;
    while index < list.len() && !matches!(list[index].text(), "(" | "[") {
        let is_bare = list[index].is_name() && holds_pointer(at(list, index + 1));
        index += if is_bare {
            1
        } else {
            specifier::length(&list[index..])
        };
    }
    index
}

impl<'a> Repair<'_, 'a> {
    /// Where the name is, and the index at which it or its brackets start.
    pub(super) fn spot(
        &self,
        list: &[Node<'_, 'a>],
        place: Place,
        has_type: bool,
    ) -> (Spot, usize) {
        let lacks_type = |end: usize| {
            let is_type = |node: &Node| {
                matches!(node.class(), Some(Class::Type | Class::Tag | Class::Typeof))
                    || node.is_name() && !words::is_decoration(node.text())
            };
            !has_type && !list[..end].iter().any(is_type)
        };
        let may_be_abstract = matches!(place, Place::Parameter | Place::Member);
        let spot = match if place == Place::TypeName {
            Spot::Abstract
        } else {
            locate(list, has_type)
        } {
            Spot::Name(index)
                if may_be_abstract && lacks_type(index) && self.sort(list[index]) == Sort::Type =>
            {
                Spot::Abstract
            }
            Spot::Macro(index) if may_be_abstract && lacks_type(index) => Spot::Abstract,
            // `static count = 1`, from before C99.
            Spot::Abstract if !may_be_abstract && place != Place::TypeName => {
                match gap(list).checked_sub(1) {
                    Some(last) if list[last].is_name() && lacks_type(last) => Spot::Name(last),
                    _ => Spot::Abstract,
                }
            }
            spot => spot,
        };
        match spot {
            Spot::Name(index) | Spot::Nested(index) | Spot::Macro(index) => (spot, index),
            Spot::Abstract if holds_pointer(at(list, gap(list))) => {
                (Spot::Nested(gap(list)), gap(list))
            }
            Spot::Abstract => (spot, gap(list)),
        }
    }

    /// Writes specifiers, unless they came earlier, and a declarator. Returns what follows them.
    pub(super) fn declarator<'l, 'p>(
        &mut self,
        list: &'l [Node<'p, 'a>],
        purpose: Purpose,
        has_type: bool,
    ) -> Done<&'l [Node<'p, 'a>]> {
        all_fixed(list)?;
        let (spot, core) = self.spot(list, purpose.place, has_type);
        let pointers = match has_type {
            true => 0,
            false => list[..core]
                .iter()
                .position(|node| node.is("*"))
                .unwrap_or(core),
        };
        if !has_type {
            self.specifiers(&list[..pointers], purpose.place)?;
        }
        let suffixes = core
            + match spot {
                Spot::Abstract => 0,
                Spot::Name(_) | Spot::Nested(_) => 1,
                Spot::Macro(_) => 2,
            };
        let end = suffixes
            + list[suffixes..]
                .iter()
                .take_while(|node| matches!(node.text(), "(" | "["))
                .count();
        self.reader.check_depth(end - pointers)?;
        // The parser takes no attributes after the head of a definition or inside brackets.
        let is_moved = matches!(purpose.place, Place::Definition | Place::TypeName);
        if is_moved {
            self.decorations(&list[end..])?;
        }
        self.pointers(&list[pointers..core])?;
        self.core(&list[core..suffixes], spot, purpose)?;
        for (index, &suffix) in list[suffixes..end].iter().enumerate() {
            match suffix.is("[") {
                true => self.bracketed(suffix, Self::array_size)?,
                false if purpose.place == Place::Definition && index == 0 => {
                    self.own_parameters(suffix)?
                }
                false => self.scoped(|this| this.bracketed(suffix, Self::parameters))?,
            }
        }
        if purpose.place == Place::Definition && matches!(spot, Spot::Macro(_)) && end == suffixes {
            self.mark("( )");
        }
        Ok(if is_moved { &[] } else { &list[end..] })
    }

    fn pointers(&mut self, mut list: &[Node<'_, 'a>]) -> Done {
        // In `(CALLBACK *)`, the parser takes the attribute only after the star.
        if let Some(star @ 1..) = list.iter().position(|node| node.is("*")) {
            self.copy(list[star]);
            self.pointers(&list[..star])?;
            list = &list[star + 1..];
        }
        while let Some(&first) = list.first() {
            let is_keyword = first.is("*") || first.class() == Some(Class::Qualifier);
            let length = if is_keyword { 1 } else { word_length(list) };
            match is_keyword {
                true => self.keyword(first),
                false => self.decoration(&list[..length])?,
            }
            list = &list[length..];
        }
        Ok(())
    }

    fn core(&mut self, core: &[Node<'_, 'a>], spot: Spot, purpose: Purpose) -> Done {
        let (sort, role) = match purpose {
            Purpose {
                place: Place::Member,
                ..
            } => (None, Use::Plain),
            Purpose {
                is_typedef: true, ..
            } => (Some(Sort::Type), Use::Type),
            _ => (Some(Sort::Value), Use::Value),
        };
        let name = match spot {
            Spot::Abstract => return Ok(()),
            Spot::Name(_) => core[0],
            Spot::Nested(_) => {
                return self.bracketed(core[0], |this, inside| {
                    let rest = this.declarator(inside, purpose, true)?;
                    rest.first().map_or(Ok(()), |&extra| this.unexpected(extra))
                });
            }
            // `int UNUSED(name)`.
            Spot::Macro(_)
                if purpose.place == Place::Parameter
                    && core[1].inside().len() == 1
                    && is_name_list(core[1]) =>
            {
                Node(core[1].inside())
            }
            Spot::Macro(_) => return self.made_name(core, role),
        };
        if let Some(sort) = sort {
            self.scopes.declare(name.text(), sort);
        }
        self.name(name, role);
        Ok(())
    }

    fn array_size(&mut self, list: &[Node<'_, 'a>]) -> Done {
        let is_qualifier =
            |node: &&Node| node.is("static") || node.class() == Some(Class::Qualifier);
        let (qualifiers, size) = list.split_at(list.iter().take_while(is_qualifier).count());
        qualifiers
            .iter()
            .for_each(|&qualifier| self.keyword(qualifier));
        never_vanishes(size)?;
        match size {
            [] => {}
            [star] if star.is("*") => self.copy(*star),
            _ => self.expression_in_type(size)?,
        }
        Ok(())
    }

    /// The parameters of a definition, which stay in scope and may be a list of names.
    pub(super) fn own_parameters(&mut self, brackets: Node<'_, 'a>) -> Done {
        if !is_name_list(brackets) || self.sort(Node(&brackets.inside()[..1])) == Sort::Type {
            return self.bracketed(brackets, Self::parameters);
        }
        self.bracketed(brackets, |this, names| {
            let names = if this.setting.drops_body { &[] } else { names };
            this.separated(names, |this, name| {
                this.scopes.declare(name[0].text(), Sort::Value);
                this.name(name[0], Use::Value);
                Ok(())
            })
        })
    }

    fn parameters(&mut self, list: &[Node<'_, 'a>]) -> Done {
        all_fixed(list)?;
        if matches!(list, [only] if only.is("...")) {
            return Ok(());
        }
        self.separated(list, |this, parameter| {
            match parameter {
                [] => return this.unexpected(Node::default()),
                [dots] if dots.is("...") => this.copy(*dots),
                _ => {
                    let rest = this.declarator(
                        parameter,
                        Purpose {
                            place: Place::Parameter,
                            is_typedef: false,
                        },
                        false,
                    )?;
                    this.decorations(rest)?;
                }
            }
            Ok(())
        })
    }

    pub(super) fn type_name(&mut self, list: &[Node<'_, 'a>]) -> Done {
        if list.is_empty() {
            return self.unexpected(Node::default());
        }
        self.declarator(
            list,
            Purpose {
                place: Place::TypeName,
                is_typedef: false,
            },
            false,
        )
        .map(drop)
    }
}
