//! A file's top-level entries and their names, in all `#if` branches, without knowing any macro.

use std::ops::Range;

use super::{File, Kind, cutter};
use crate::c::declarator::{self, Role};
use crate::c::hash;
use crate::c::piece::{Piece, Token, nodes};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The directive with this index, between entries.
    Directive(usize),
    /// The directive with this index, which lies inside another entry.
    Inner(usize),
    /// A branch that no C build compiles.
    Dead,
    /// A function definition whose body opens at this token.
    Function(usize),
    Declaration,
}

pub struct Entry {
    pub tokens: Range<usize>,
    pub shape: Shape,
    /// What it seems to declare, as indices into [`Outline::names`].
    pub names: Range<usize>,
    /// Only preprocessing can tell what it declares.
    pub is_tangled: bool,
}

#[derive(Clone, Copy)]
pub struct Name {
    pub hash: u64,
    pub token: u32,
    pub role: Role,
}

pub struct Outline {
    pub entries: Vec<Entry>,
    pub names: Vec<Name>,
    /// A bracket between entries closes nothing, so some entry may have been ended too early.
    pub has_stray_bracket: bool,
}

impl Outline {
    pub fn new(file: &File) -> Outline {
        let (mut entries, has_stray_bracket) = cutter::cut(file);
        entries.sort_by_key(|entry| entry.tokens.start);
        let mut names = Vec::new();
        let mut pieces = Vec::new();
        for entry in &mut entries {
            let (end, is_definition) = match entry.shape {
                Shape::Function(body) => (body, true),
                Shape::Declaration => (entry.tokens.end, false),
                _ => continue,
            };
            pieces.clear();
            pieces.extend(declaring_tokens(file, entry.tokens.start..end));
            let first = names.len();
            declarator::declared(&nodes(&pieces), is_definition, &mut |token, role| {
                let (hash, token) = (hash::of(token.text), token.start);
                names.push(Name { hash, token, role });
            });
            entry.names = first..names.len();
        }
        Outline {
            entries,
            names,
            has_stray_bracket,
        }
    }
}

/// The tokens, placed by their indices, without directives and the contents of initialisers.
fn declaring_tokens(file: &File, tokens: Range<usize>) -> impl Iterator<Item = Piece<'_>> {
    let (mut skipped_depth, mut previous) = (0, "");
    tokens.filter_map(move |index| {
        let lexeme = file.lexemes[index];
        if skipped_depth > 0 {
            skipped_depth +=
                i32::from(lexeme.kind == Kind::Open) - i32::from(lexeme.kind == Kind::Close);
        }
        if skipped_depth > 0 || lexeme.kind == Kind::Directive {
            return None;
        }
        let token = Token {
            start: index as u32,
            ..Token::new(lexeme, &file.source.text)
        };
        skipped_depth =
            i32::from(std::mem::replace(&mut previous, token.text) == "=" && token.text == "{");
        Some(Piece::Token(token))
    })
}
