//! Choices between ways to decorate a declaration.
//!
//! `API int CALL f(void)` may have five spellings of each macro. Unless one of them changes what
//! code does, each choice becomes a few attributes and makes no variants of the function.

use std::collections::BTreeSet;

use crate::c::hash::Digest;
use crate::c::marker;
use crate::c::piece::{Choice, Node, Piece, at, first_token, flatten, nodes};
use crate::c::text::Kind;
use crate::c::words::{self, is_harmless};

/// Attributes that the analysis acts on.
const MEANINGFUL: [&str; 20] = [
    "assume",
    "noreturn",
    "cleanup",
    "packed",
    "aligned",
    "align",
    "mode",
    "vector_size",
    "ext_vector_type",
    "const",
    "pure",
    "weak",
    "alias",
    "section",
    "constructor",
    "destructor",
    "returns_twice",
    "naked",
    "thread",
    "transparent_union",
];

const CONVENTIONS: [&str; 9] = [
    "cdecl", "stdcall", "fastcall", "pascal", "far", "near", "export", "WINAPI", "APIENTRY",
];

/// The names of the attributes that `list` starts with, if it starts with any.
fn attribute_names<'a>(list: &[Node<'_, 'a>]) -> Option<Vec<&'a str>> {
    let brackets = Some(at(list, 1)).filter(|brackets| brackets.is("("))?;
    let inside = match words::standard(list[0].text()) {
        "__attribute__" => at(&brackets.children(), 0).children(),
        "__declspec" => brackets.children(),
        _ => return None,
    };
    Some(
        inside
            .iter()
            .filter(|node| !matches!(node.text(), "(" | ","))
            .map(|node| node.text().trim_matches('_'))
            .collect(),
    )
}

/// `pieces` without `inline` and the attributes that are only hints.
pub fn without_hints<'a>(pieces: &[Piece<'a>]) -> Vec<Piece<'a>> {
    let (all, mut kept) = (nodes(pieces), Vec::new());
    let mut list = &all[..];
    while let Some(&first) = list.first() {
        let is_hint = attribute_names(list).is_some_and(|names| names.into_iter().all(is_harmless));
        if !is_hint && words::standard(first.text()) != "inline" {
            kept.push(first);
        }
        list = &list[1 + usize::from(is_hint)..];
    }
    flatten(&kept)
}

#[derive(Default)]
struct Survey<'a> {
    /// The branches are the definitions of one macro, and not written out.
    is_of_a_macro: bool,
    /// Some branch holds what can only decorate.
    is_sure: bool,
    /// Some branch holds more than hints.
    matters: bool,
    /// The attributes and calling conventions that some branch has, apart from hints.
    names: BTreeSet<&'a str>,
    is_out_of_line: bool,
    is_extern: bool,
    digest: Digest,
}

/// What stands for the choice, if every branch only decorates.
pub fn condensed<'a>(choice: &Choice<'a>, arena: &'a bumpalo::Bump) -> Option<Vec<Piece<'a>>> {
    let mut firsts = choice.branches().into_iter().filter_map(first_token);
    let place = firsts.next()?;
    let mut survey = Survey {
        is_of_a_macro: firsts.all(|it| it.start == place.start),
        ..Survey::default()
    };
    survey.add_choice(choice).filter(|()| survey.is_sure)?;
    let mut pieces =
        Vec::from_iter(place.followed_by(if survey.is_extern { "extern" } else { "" }));
    if survey.is_out_of_line {
        pieces.extend(place.followed_by("__attribute__((noinline))"));
    }
    // The analysis must take it to have each of them, but in a way that only this choice has.
    let number = arena.alloc_str(&format!("{:#x}", survey.digest.0));
    let whole = survey.matters.then_some(marker::CONFIGURED);
    for name in whole.into_iter().chain(survey.names) {
        pieces.extend(place.followed_by("__attribute__(("));
        pieces.push(Piece::Token(place.spelled(Kind::Name, name)));
        pieces.extend(place.followed_by("("));
        pieces.push(Piece::Token(place.spelled(Kind::Number, number)));
        pieces.extend(place.followed_by(")))"));
    }
    Some(pieces)
}

impl<'a> Survey<'a> {
    fn add_choice(&mut self, choice: &Choice<'a>) -> Option<()> {
        self.digest = self.digest.number(choice.fork.condition.key());
        for branch in choice.branches() {
            let first = Node(branch.get(..1).unwrap_or_default());
            if !(first.is_end() || first.choice().is_some() || first.is_a(Kind::Name)) {
                return None;
            }
            let all = nodes(branch);
            let mut list = &all[..];
            while !list.is_empty() {
                let (own, rest) = list.split_at(self.add(list)?);
                self.digest = own
                    .iter()
                    .flat_map(|node| node.0)
                    .map(Piece::text)
                    .fold(self.digest, Digest::text);
                list = rest;
            }
            self.digest = self.digest.number(0);
        }
        Some(())
    }

    /// Returns the length of the decoration that `list` starts with.
    fn add(&mut self, list: &[Node<'_, 'a>]) -> Option<usize> {
        if let Some(choice) = list[0].choice() {
            return self.add_choice(choice).map(|()| 1);
        }
        if let Some(names) = attribute_names(list) {
            self.is_sure = true;
            self.matters |= !names.iter().copied().all(is_harmless);
            self.is_out_of_line |= names.contains(&"noinline");
            let others = names
                .iter()
                .filter(|it| words::is_name(it) && !is_harmless(it));
            self.names.extend(others);
            let is_plain = list[1].0.iter().all(|piece| piece.token().is_some());
            return (is_plain && !names.iter().any(|name| MEANINGFUL.contains(name))).then_some(2);
        }
        let token = list[0].token()?;
        match words::standard(token.text) {
            "extern" => self.is_extern = true,
            "inline" => self.is_sure = true,
            word if CONVENTIONS.contains(&word.trim_start_matches('_'))
                && token.from_body
                && !token.from_argument =>
            {
                (self.is_sure, self.matters) = (true, true);
                self.names.insert(word.trim_start_matches('_'));
            }
            // The macro itself, where it comes from outside.
            _ if self.is_of_a_macro
                && list[0].is_name()
                && !token.from_body
                && token.expansion == 0
                && list.len() == 1 => {}
            word if list[0].is_name() && words::is_decoration(word) && !token.from_argument => {
                self.matters = true
            }
            _ => return None,
        }
        Some(1)
    }
}
