//! Hashes of what code means: its expansion, and that of every declaration that it reaches.

use std::sync::Arc;

use bumpalo::Bump;
use rustc_hash::FxHashSet;

use super::hash::Digest;
use super::index::{Index, Namespace};
use super::long_enum::Contents;
use super::piece::{Node, Piece};
use super::preprocess::{Failure, Table};
use super::site::Site;
use super::text::{Shape, Verb};
use crate::memo::Memo;

/// The hash of one expansion, and the entries that declare the names in it.
struct Print {
    /// The key of the condition under which the entry stands.
    condition: u64,
    content: Digest,
    reaches: Vec<Site>,
}

#[derive(Default)]
pub struct Fingerprints {
    /// Without the bodies of functions, on which their callers' meaning does not depend.
    declarations: Memo<Site, Result<Arc<Print>, Failure>>,
}

impl Fingerprints {
    pub fn own(table: &Table, index: &Index, site: Site) -> Result<u64, Failure> {
        Ok(Print::new(table, index, site, true)?.digest().0)
    }

    pub fn content(table: &Table, index: &Index, site: Site) -> Result<u64, Failure> {
        Ok(Print::new(table, index, site, true)?.content.0)
    }

    pub fn of(
        &self,
        table: &Table,
        index: &Index,
        site: Site,
        with_body: bool,
    ) -> Result<u64, Failure> {
        let own = Print::new(table, index, site, with_body)?;
        let mut seen: FxHashSet<Site> = own.reaches.iter().copied().collect();
        let (mut pending, mut digests) = (own.reaches.clone(), Vec::new());
        while let Some(next) = pending.pop() {
            let print = self
                .declarations
                .get(next, || Print::new(table, index, next, false).map(Arc::new));
            let print = print.map_err(|failure| Failure {
                at: None,
                ..failure
            })?;
            digests.push(print.digest().0);
            pending.extend(print.reaches.iter().filter(|&&site| seen.insert(site)));
        }
        Ok(own.digest().set(digests.into_iter()).0)
    }
}

impl Print {
    fn new(table: &Table, index: &Index, site: Site, with_body: bool) -> Result<Print, Failure> {
        if let Some((_, contents)) = index.long_enum(table, site) {
            return Ok(Print::of_long_enum(table, index, site, contents));
        }
        let (file, entry, arena) = (site.file(table), site.entry(table), Bump::new());
        let is_diagnostic = |name: &str| index.is_diagnostic(table, name);
        let mut reader = site.reader(table, &arena);
        reader.is_diagnostic = &is_diagnostic;
        let pieces = match entry.shape {
            _ if !site.is_live(table) => Vec::new(),
            Shape::Function(_) | Shape::Declaration => site.expand(&mut reader, with_body)?,
            Shape::Directive(at) | Shape::Inner(at) if file.directives[at].verb == Verb::Define => {
                reader.body(file.directives[at].operand(&file.source.text))?
            }
            _ => {
                let words = file.words(entry.tokens.clone());
                return Ok(Print {
                    condition: site.condition(table).key(),
                    content: words.fold(Digest::default(), Digest::text),
                    reaches: Vec::new(),
                });
            }
        };
        let mut print = Print {
            condition: site.condition(table).key(),
            content: Digest::default(),
            reaches: Vec::new(),
        };
        let mut bytes = Vec::with_capacity(8 * pieces.len());
        print.add(&pieces, "", (table, index), &mut bytes);
        print.content = print.content.number(xxhash_rust::xxh3::xxh3_64(&bytes));
        if bytes.contains(&b'{') {
            print.content = print.content.number(site.packing(table));
        }
        Ok(print.tidied(table))
    }

    fn of_long_enum(table: &Table, index: &Index, site: Site, contents: &Contents) -> Print {
        let mentions = [Namespace::Ordinary, Namespace::Tag]
            .into_iter()
            .flat_map(|space| {
                (contents.words.iter()).flat_map(move |word| index.mentions(table, space, word))
            });

        let print = Print {
            condition: site.condition(table).key(),
            content: contents.digest.number(site.packing(table)),
            reaches: mentions.map(|mention| mention.site).collect(),
        };
        print.tidied(table)
    }

    fn digest(&self) -> Digest {
        self.content.number(self.condition)
    }

    fn tidied(mut self, table: &Table) -> Print {
        self.reaches.sort_unstable();
        self.reaches.dedup();
        self.reaches.retain(|other| other.is_live(table));
        self
    }

    /// Returns the last word, or nothing if that depends on the configuration.
    fn add<'a>(
        &mut self,
        pieces: &[Piece<'a>],
        mut previous: &'a str,
        (table, index): (&Table, &Index),
        bytes: &mut Vec<u8>,
    ) -> &'a str {
        // UTF-8 has no bytes from 0xFD up, so they can separate.
        for piece in pieces {
            previous = match piece {
                Piece::Token(token) => {
                    bytes.extend_from_slice(token.text.as_bytes());
                    bytes.push(0xFF);
                    if Node(std::slice::from_ref(piece)).is_name()
                        && !matches!(previous, "." | "->")
                    {
                        let spaces: &[_] = match previous {
                            "struct" | "union" | "enum" => &[Namespace::Tag],
                            "" | ")" => &[Namespace::Ordinary, Namespace::Tag],
                            _ => &[Namespace::Ordinary],
                        };
                        let mentions = spaces
                            .iter()
                            .flat_map(|&space| index.mentions(table, space, token.text));
                        self.reaches.extend(mentions.map(|mention| mention.site));
                    }
                    token.text
                }
                Piece::Choice(choice) => {
                    bytes.extend(
                        [0xFE]
                            .into_iter()
                            .chain(choice.fork.condition.key().to_le_bytes()),
                    );
                    for branch in choice.branches() {
                        self.add(branch, previous, (table, index), bytes);
                        bytes.push(0xFD);
                    }
                    ""
                }
            };
        }
        previous
    }
}
