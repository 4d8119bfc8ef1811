//! Where each name of a unit is declared.
//!
//! The outlines of its files tell most of that. Only entries whose names involve a macro are expanded.

use std::ops::Range;

use bumpalo::Bump;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::declarator::Role;
use super::piece::{Node, Piece, nodes};
use super::preprocess::{Failure, Reader, Table};
use super::repair::{Sort, tidy};
use super::text::{Entry, Kind, Shape};
use super::{Condition, File, external, hash, words};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Ordinary,
    Tag,
}

/// One entry of one inclusion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site {
    pub inclusion: usize,
    pub entry: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Mention {
    pub site: Site,
    pub role: Role,
    /// Where the entry was expanded: the hash of the first name in the declaration that is meant.
    pub part: Option<u64>,
    pub is_definition: bool,
}

#[derive(Default)]
pub struct Index {
    mentions: FxHashMap<(Namespace, u64), SmallVec<[Mention; 1]>>,
    /// Function definitions by the hash of their names as written.
    written: FxHashMap<u64, SmallVec<[Site; 1]>>,
}

impl Site {
    pub fn file(self, table: &Table) -> &File {
        &table.inclusions[self.inclusion].file
    }

    pub fn entry(self, table: &Table) -> &Entry {
        &self.file(table).outline().entries[self.entry]
    }

    pub fn condition(self, table: &Table) -> &Condition {
        table.condition_around(self.inclusion, &self.entry(table).tokens)
    }

    pub fn reader<'a>(self, table: &'a Table, arena: &'a Bump) -> Reader<'a> {
        Reader::new(table, arena, self.condition(table))
    }

    /// The entry's tokens, expanded. A function's body is left empty unless `with_body`.
    pub fn expand<'a>(
        self,
        reader: &mut Reader<'a>,
        with_body: bool,
    ) -> Result<Vec<Piece<'a>>, Failure> {
        let entry = self.entry(reader.table);
        let tokens: Range<usize> = match entry.shape {
            Shape::Function(body) if !with_body && !entry.is_tangled => {
                entry.tokens.start..body + 1
            }
            _ => return reader.read(self.inclusion, entry.tokens.clone()),
        };
        let mut pieces = reader.read(self.inclusion, tokens)?;
        pieces.extend(
            pieces
                .last()
                .and_then(Piece::token)
                .copied()
                .into_iter()
                .flat_map(|open| open.followed_by("}")),
        );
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
        reader.next_stage();
        let pieces = reader.balance(tidy(&pieces, reader.arena))?;
        external::each(reader, &nodes(&pieces), visit)
    }
}

/// What [`Mention::part`] holds for a declaration.
pub fn part_of(list: &[Node]) -> Option<u64> {
    external::names(list)
        .first()
        .map(|(first, _)| hash::of(first.text))
}

impl Index {
    pub fn new(table: &Table) -> Index {
        let mut index = Index::default();
        let mut is_fragment = vec![false; table.inclusions.len()];
        let mut guesses = Vec::new();
        for (inclusion, visit) in table.inclusions.iter().enumerate() {
            if is_fragment[inclusion] {
                continue;
            }
            for (number, entry) in visit.file.outline().entries.iter().enumerate() {
                match entry.shape {
                    Shape::Inner(directive) => visit
                        .children(directive)
                        .for_each(|child| is_fragment[child] = true),
                    Shape::Function(_) | Shape::Declaration => index.add_entry(
                        table,
                        Site {
                            inclusion,
                            entry: number,
                        },
                        &mut guesses,
                    ),
                    Shape::Directive(_) | Shape::Dead => {}
                }
            }
        }
        guesses.retain(|(name, _)| !index.mentions.contains_key(&(Namespace::Ordinary, *name)));
        guesses
            .into_iter()
            .for_each(|(name, mention)| index.add(name, mention));
        index
    }

    fn add(&mut self, name: u64, mention: Mention) {
        let space = if mention.role == Role::Tag {
            Namespace::Tag
        } else {
            Namespace::Ordinary
        };
        let known = self.mentions.entry((space, name)).or_default();
        if !known
            .iter()
            .rev()
            .take_while(|other| other.site == mention.site)
            .any(|other| *other == mention)
        {
            known.push(mention);
        }
    }

    fn add_entry(&mut self, table: &Table, site: Site, guesses: &mut Vec<(u64, Mention)>) {
        let (file, entry) = (site.file(table), site.entry(table));
        let names = &file.outline().names[entry.names.clone()];
        if let Some(name) = file.function(entry) {
            self.written.entry(hash::of(&name)).or_default().push(site);
        }
        let needs_expanding =
            entry.is_tangled || names.iter().any(|name| table.mentions(name.hash));
        if needs_expanding && self.add_expansion(table, site).is_ok() {
            return;
        }
        for name in names {
            let is_definition =
                matches!(entry.shape, Shape::Function(_)) && name.role == Role::Function;
            let mention = Mention {
                site,
                role: name.role,
                part: None,
                is_definition,
            };
            match name.role {
                Role::Call => guesses.extend(
                    defined_by_macro(file, name.token as usize, entry).map(|name| (name, mention)),
                ),
                Role::Maker | Role::Word => {}
                _ => self.add(name.hash, mention),
            }
        }
    }

    fn add_expansion(&mut self, table: &Table, site: Site) -> Result<(), Failure> {
        if *site.condition(table) == Condition::False {
            return Ok(());
        }
        site.each_external(
            &mut site.reader(table, &Bump::new()),
            false,
            &mut |_, list| {
                let names = external::names(list);
                let part = names.first().map(|(first, _)| hash::of(first.text));
                for (name, role) in names {
                    let is_definition = role == Role::Function && external::is_definition(list);
                    self.add(
                        hash::of(name.text),
                        Mention {
                            site,
                            role,
                            part,
                            is_definition,
                        },
                    );
                }
                Ok(())
            },
        )
    }

    pub fn mentions(&self, space: Namespace, name: u64) -> &[Mention] {
        self.mentions
            .get(&(space, name))
            .map_or(&[], |mentions| mentions)
    }

    pub fn written(&self, name: &str) -> &[Site] {
        self.written.get(&hash::of(name)).map_or(&[], |sites| sites)
    }

    pub fn sort(&self, name: &str) -> Sort {
        let roles = self
            .mentions(Namespace::Ordinary, hash::of(name))
            .iter()
            .map(|mention| mention.role);
        roles.fold(Sort::Outside, |sort, role| match (sort, role) {
            (Sort::Type, _) | (_, Role::Typedef) => Sort::Type,
            _ => Sort::Value,
        })
    }
}

/// The names that `DEFINE_LOCK(name)` from outside may declare.
fn defined_by_macro(file: &File, token: usize, entry: &Entry) -> impl Iterator<Item = u64> {
    let defines = entry.shape == Shape::Declaration
        && ["DEFINE", "DECLARE", "HEAD"]
            .iter()
            .any(|word| file.spelling(token).contains(word));
    let arguments = (token + 2..entry.tokens.end).filter(move |_| defines);
    let is_name = move |&at: &usize| {
        let word = file.spelling(at);
        let stands_alone = matches!(file.spelling(at - 1), "(" | ",")
            && matches!(file.spelling(at + 1), ")" | ",");
        file.lexemes[at].kind == Kind::Name
            && stands_alone
            && words::class(word) == words::Class::Plain
            && !words::is_type_like(word)
            && !words::is_capitals(word)
    };
    arguments
        .filter(is_name)
        .take(1)
        .map(|at| hash::of(file.spelling(at)))
}
