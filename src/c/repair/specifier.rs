//! The specifiers of a declaration, among which macros from outside may stand.

use smallvec::SmallVec;

use super::attribute::word_length;
use super::declaration::Place;
use super::{Done, Repair, Sort, Use};
use crate::c::declarator::{after_tag, tag_of};
use crate::c::marker;
use crate::c::piece::{Node, at};
use crate::c::text::Kind;
use crate::c::words::{self, Class};

/// The length of the specifier that `list` starts with.
pub fn length(list: &[Node]) -> usize {
    match list[0].class() {
        Some(Class::Tag) => after_tag(list, 0).min(list.len()),
        Some(Class::Plain | Class::Attribute | Class::Typeof) => word_length(list),
        _ if list[0].is("_Atomic") => word_length(list),
        _ => 1,
    }
}

fn is_keyword_type(specifier: &[Node]) -> bool {
    matches!(
        specifier[0].class(),
        Some(Class::Type | Class::Tag | Class::Typeof)
    ) || specifier[0].is("_Atomic") && specifier.len() == 2
}

/// A macro from outside that completes an integer type, as in `unsigned LONG_LONG`.
fn width_among(all: &[&[Node]]) -> Option<usize> {
    let mut keywords = all.iter().filter(|it| is_keyword_type(it));
    let has_only_sign = keywords.all(|it| matches!(it[0].text(), "signed" | "unsigned"));
    let is_width = |it: &[Node]| {
        let word = it[0].text();
        it.len() == 1 && it[0].is_name() && words::is_capitals(word) && !words::is_decoration(word)
    };
    let after_sign = all.iter().position(|it| is_keyword_type(it))? + 1;
    (has_only_sign && is_width(all.get(after_sign)?)).then_some(after_sign)
}

impl<'a> Repair<'_, 'a> {
    pub(super) fn specifiers(&mut self, mut list: &[Node<'_, 'a>], place: Place) -> Done {
        let mut all: SmallVec<[&[Node]; 6]> = SmallVec::new();
        while !list.is_empty() {
            let (specifier, rest) = list.split_at(length(list));
            all.push(specifier);
            list = rest;
        }
        let has = |word: &str| all.iter().any(|specifier| specifier[0].is(word));
        let has_keyword_type = all.iter().any(|specifier| is_keyword_type(specifier));
        if let Some(width) = width_among(&all) {
            return self.with_width(&all, width, place);
        }
        let named = if has_keyword_type {
            None
        } else {
            self.type_among(&all)
        };
        // These two take a sign, which a typedef name cannot.
        let is_wide = has("__int128") || has("_BitInt");
        for (index, &specifier) in all.iter().enumerate() {
            let first = specifier[0];
            match words::standard(first.text()) {
                "signed" | "unsigned" if is_wide => {}
                "__int128" => self.write(
                    first,
                    if has("unsigned") {
                        marker::UINT128
                    } else {
                        "__int128"
                    },
                    Use::Type,
                ),
                "_BitInt" => self.made_name(
                    &[
                        all.iter()
                            .find(|other| other[0].is("unsigned"))
                            .copied()
                            .unwrap_or_default(),
                        specifier,
                    ]
                    .concat(),
                    Use::Type,
                )?,
                "auto" if !has_keyword_type && named.is_none() => {
                    return self.write_all_after_auto(&all, index, place);
                }
                _ if named == Some(index) && specifier.len() == 1 => self.typedef_name(first),
                _ if named == Some(index) => self.made_name(specifier, Use::Type)?,
                _ => self.specifier(specifier, place)?,
            }
        }
        if !has_keyword_type && named.is_none() {
            self.mark_as("int", "int ");
        }
        Ok(())
    }

    /// The sign and the word at `width` make one type of which nothing is known.
    fn with_width(&mut self, all: &[&[Node<'_, 'a>]], width: usize, place: Place) -> Done {
        let mut words = Vec::new();
        for (index, &specifier) in all.iter().enumerate() {
            match index == width || is_keyword_type(specifier) {
                true => words.push(specifier[0]),
                false => self.specifier(specifier, place)?,
            }
        }
        self.made_name(&words, Use::Type)
    }

    /// C23's `auto` with no type takes the type of the initialiser.
    fn write_all_after_auto(
        &mut self,
        all: &[&[Node<'_, 'a>]],
        index: usize,
        place: Place,
    ) -> Done {
        self.write(all[index][0], marker::AUTO, Use::Type);
        all[index + 1..]
            .iter()
            .try_for_each(|specifier| self.specifier(specifier, place))
    }

    /// Which of the plain words is the type.
    fn type_among(&self, all: &[&[Node<'_, 'a>]]) -> Option<usize> {
        let rank = |&index: &usize| {
            let (word, is_bare) = (all[index][0], all[index].len() == 1);
            (
                self.sort(word) == Sort::Type && is_bare,
                !words::is_decoration(word.text()),
                is_bare,
                !words::is_macro_like(word.text()),
                index,
            )
        };
        (0..all.len())
            .filter(|&index| all[index][0].is_name())
            .max_by_key(rank)
    }

    fn specifier(&mut self, specifier: &[Node<'_, 'a>], place: Place) -> Done {
        let first = specifier[0];
        match (first.class(), words::standard(first.text())) {
            (_, "__int64") => {
                self.write(first, "long", Use::Plain);
                self.mark("long");
            }
            (_, "__auto_type") => self.write(first, marker::AUTO, Use::Type),
            (_, "thread_local") => self.write(first, "_Thread_local", Use::Plain),
            (_, "complex") => self.write(first, "_Complex", Use::Plain),
            (_, "noreturn") if place != Place::Member => self.write(first, "_Noreturn", Use::Plain),
            (_, "_Atomic") if specifier.len() == 2 => {
                self.copy(first);
                self.bracketed(specifier[1], Self::type_name)?;
            }
            (Some(Class::Type | Class::Qualifier | Class::Storage), _) => self.keyword(first),
            (Some(Class::Typeof), _) => self.type_of(specifier)?,
            (Some(Class::Tag), _) => self.tagged(specifier)?,

            _ if first.is("\"C\"") => {}
            _ if first.is_a(Kind::Pragma) => self.noted("pragma", specifier)?,
            _ => self.decoration(specifier)?,
        }
        Ok(())
    }

    /// A `struct`, `union` or `enum`. What stands around its tag is written after its body.
    fn tagged(&mut self, list: &[Node<'_, 'a>]) -> Done {
        let body = list.last().copied().filter(|last| last.is("{"));
        let head = &list[1..list.len() - usize::from(body.is_some())];
        let (head, underlying) = head.split_at(
            head.iter()
                .position(|node| node.is(":"))
                .unwrap_or(head.len()),
        );
        let tag = tag_of(head).or_else(|| {
            head.iter()
                .rposition(|node| node.is_name())
                .filter(|_| body.is_none())
        });
        let tag = tag.map_or(0..0, |tag| tag..tag + word_length(&head[tag..]));
        self.copy(list[0]);
        match &head[tag.clone()] {
            [] if body.is_none() => return self.unexpected(at(list, 1)),
            [] => {}
            [name] => self.name(*name, Use::Plain),
            made => self.made_name(made, Use::Plain)?,
        }
        match body {
            Some(body) if list[0].is("enum") => self.enumerators(body)?,
            Some(body) => self.members(body)?,
            None => {}
        }
        if body.is_some() && self.setting.packing != 0 && !list[0].is("enum") {
            let text = self.keep(&format!(
                " __attribute__((pragma_pack({}u))) ",
                self.setting.packing
            ));
            self.mark_as(text, text);
        }
        if let Some(underlying) = underlying.get(1..) {
            self.noted("underlying_type", underlying)?;
        }
        self.decorations(&head[..tag.start])?;
        self.decorations(&head[tag.end..])
    }

    /// Keeps, as the text of an attribute, what the tree has no place for.
    fn noted(&mut self, name: &str, list: &[Node<'_, 'a>]) -> Done {
        self.mark_as(self.keep(&format!("__attribute__(({name}(")), " ");
        self.quote(list)?;
        self.mark_as(")))", " ");
        Ok(())
    }
}
