//! Hashes of what code means: its expansion, and that of every declaration that it reaches.

use std::sync::Arc;

use bumpalo::Bump;
use rustc_hash::FxHashSet;

use super::Condition;
use super::cache::Memo;
use super::hash::{self, Digest};
use super::index::{Index, Namespace, Site};
use super::piece::Piece;
use super::preprocess::{Failure, Table};
use super::text::{Kind, Shape, Verb};

/// The hash of one expansion, and the entries that declare the names in it.
struct Print {
    digest: Digest,
    reaches: Vec<Site>,
}

#[derive(Default)]
pub struct Fingerprints {
    /// Without the bodies of functions, on which their callers' meaning does not depend.
    declarations: Memo<Site, Result<Arc<Print>, Failure>>,
}

impl Fingerprints {
    pub fn of(
        &self,
        table: &Table,
        index: &Index,
        site: Site,
        with_body: bool,
    ) -> Result<u64, Failure> {
        let own = Print::new(table, index, site, with_body)?;
        let mut seen: FxHashSet<Site> = own.reaches.iter().copied().collect();
        let (mut pending, mut digests) = (own.reaches, Vec::new());
        while let Some(next) = pending.pop() {
            let print = self
                .declarations
                .get(next, || Print::new(table, index, next, false).map(Arc::new));
            let print = print.map_err(|failure| Failure {
                at: None,
                ..failure
            })?;
            digests.push(print.digest.0);
            pending.extend(print.reaches.iter().filter(|&&site| seen.insert(site)));
        }
        Ok(own.digest.set(digests.into_iter()).0)
    }
}

impl Print {
    fn new(table: &Table, index: &Index, site: Site, with_body: bool) -> Result<Print, Failure> {
        let (file, entry, arena) = (site.file(table), site.entry(table), Bump::new());
        let mut reader = site.reader(table, &arena);
        let pieces = match entry.shape {
            Shape::Function(_) | Shape::Declaration => site.expand(&mut reader, with_body)?,
            Shape::Directive(at) | Shape::Inner(at) if file.directives[at].verb == Verb::Define => {
                reader.body(file.directives[at].operand(&file.source.text))?
            }
            _ => {
                let digest = file
                    .words(entry.tokens.clone())
                    .fold(Digest(site.condition(table).key()), Digest::text);
                return Ok(Print {
                    digest,
                    reaches: Vec::new(),
                });
            }
        };
        let mut print = Print {
            digest: Digest(site.condition(table).key()),
            reaches: Vec::new(),
        };
        let mut bytes = Vec::with_capacity(8 * pieces.len());
        print.add(&pieces, "", index, &mut bytes);
        print.digest = print.digest.number(xxhash_rust::xxh3::xxh3_64(&bytes));
        if bytes.contains(&b'{') {
            print.digest = print
                .digest
                .number(table.packing(site.inclusion, entry.tokens.start));
        }
        print.reaches.sort_unstable();
        print.reaches.dedup();
        print
            .reaches
            .retain(|other| *other.condition(table) != Condition::False);
        Ok(print)
    }

    /// Returns the last word, or nothing if that depends on the configuration.
    fn add<'a>(
        &mut self,
        pieces: &[Piece<'a>],
        mut previous: &'a str,
        index: &Index,
        bytes: &mut Vec<u8>,
    ) -> &'a str {
        // UTF-8 has no bytes from 0xFD up, so they can separate.
        for piece in pieces {
            previous = match piece {
                Piece::Token(token) => {
                    bytes.extend(token.text.bytes().chain([0xFF]));
                    if token.kind == Kind::Name && !matches!(previous, "." | "->") {
                        let name = hash::of(token.text);
                        let mentions = [Namespace::Ordinary, Namespace::Tag]
                            .map(|space| index.mentions(space, name));
                        let spaces = match previous {
                            "struct" | "union" | "enum" => &mentions[1..],
                            "" | ")" => &mentions[..],
                            _ => &mentions[..1],
                        };
                        self.reaches
                            .extend(spaces.iter().copied().flatten().map(|mention| mention.site));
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
                        self.add(branch, previous, index, bytes);
                        bytes.push(0xFD);
                    }
                    ""
                }
            };
        }
        previous
    }
}
