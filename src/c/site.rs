//! One entry of one file, at one place where a unit includes it.

use std::ops::Range;

use bumpalo::Bump;

use super::piece::{Piece, nodes};
use super::preprocess::{Failure, Reader, Table};
use super::repair::tidy;
use super::text::{Entry, Shape};
use super::{Condition, File, external};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site {
    pub inclusion: usize,
    pub entry: usize,
}

impl Site {
    pub fn file(self, table: &Table) -> &File {
        &table.inclusions[self.inclusion].file
    }

    pub fn entry(self, table: &Table) -> &Entry {
        &self.file(table).outline().entries[self.entry]
    }

    /// Those of a function end with the brace that opens its body, unless `with_body`.
    pub fn tokens(self, table: &Table, with_body: bool) -> Range<usize> {
        let entry = self.entry(table);
        match entry.shape {
            Shape::Function(body) if !with_body && !entry.is_tangled => {
                entry.tokens.start..body + 1
            }
            _ => entry.tokens.clone(),
        }
    }

    /// Where it starts in the text of its file.
    pub fn offset(self, table: &Table) -> u32 {
        self.file(table).lexemes[self.entry(table).tokens.start].start
    }

    /// A hash of the `#pragma pack` lines that apply to it.
    pub fn packing(self, table: &Table) -> u64 {
        table.packing(self.inclusion, self.entry(table).tokens.start)
    }

    pub fn condition(self, table: &Table) -> &Condition {
        table.condition_around(self.inclusion, &self.entry(table).tokens)
    }

    /// Whether some configuration may compile it.
    pub fn is_live(self, table: &Table) -> bool {
        *self.condition(table) != Condition::False
    }

    pub fn reader<'a>(self, table: &'a Table, arena: &'a Bump) -> Reader<'a> {
        let mut reader = Reader::new(table, arena, self.condition(table));
        reader.inclusion = self.inclusion;
        reader
    }

    /// The entry's tokens, expanded. A function's body is left empty unless `with_body`.
    pub fn expand<'a>(
        self,
        reader: &mut Reader<'a>,
        with_body: bool,
    ) -> Result<Vec<Piece<'a>>, Failure> {
        self.expand_part(reader, self.tokens(reader.table, with_body))
    }

    /// A function with its body left empty, if no `#if` can give it another heading.
    pub fn expand_sole_heading<'a>(self, reader: &mut Reader<'a>) -> Option<Vec<Piece<'a>>> {
        let (file, entry) = (self.file(reader.table), self.entry(reader.table));
        let Shape::Function(body) = entry.shape else {
            return None;
        };
        let (start, name) = (entry.tokens.start, file.spelling(file.name_token(entry)));
        let namings = file.words(entry.tokens.clone()).filter(|it| *it == name);
        let is_sole =
            file.directives_before(start) == file.directives_before(body) && namings.count() == 1;
        is_sole.then(|| self.expand_part(reader, start..body + 1).ok())?
    }

    fn expand_part<'a>(
        self,
        reader: &mut Reader<'a>,
        tokens: Range<usize>,
    ) -> Result<Vec<Piece<'a>>, Failure> {
        let is_whole = tokens == self.entry(reader.table).tokens;
        let mut pieces = reader.read(tokens)?;
        if is_whole {
            return Ok(pieces);
        }
        let open = pieces.last().and_then(Piece::token).copied();
        pieces.extend(open.into_iter().flat_map(|open| open.followed_by("}")));
        Ok(pieces)
    }

    /// Visits each declaration and definition that the entry expands to.
    pub fn each_external<'a>(
        self,
        reader: &mut Reader<'a>,
        with_body: bool,
        visit: &mut external::Visit<'_, 'a>,
    ) -> Result<(), Failure> {
        let pieces = self.expand(reader, with_body)?;
        Site::each_external_in(pieces, reader, visit)
    }

    /// As [`Self::each_external`], given the expansion.
    pub fn each_external_in<'a>(
        pieces: Vec<Piece<'a>>,
        reader: &mut Reader<'a>,
        visit: &mut external::Visit<'_, 'a>,
    ) -> Result<(), Failure> {
        reader.next_stage();
        let pieces = reader.balance(tidy(pieces, reader.arena))?;
        external::each(reader, &nodes(&pieces), visit)
    }
}
