//! The hash of expanded tokens, and the names in them.

use rustc_hash::FxHashSet;

use crate::c::hash::Digest;
use crate::c::index::Namespace;
use crate::c::piece::{Node, Piece, Token};
use crate::c::preprocess::Table;
use crate::c::site::Site;
use crate::c::text::{Kind, Lexer};
use crate::c::words::sees_spelling;

/// What an expansion comes to in every unit that expands it alike.
#[derive(Default)]
pub struct Spelling {
    pub(super) hash: u64,
    pub(super) has_braces: bool,
    /// The names that it may look up, with a blank after each.
    pub(super) ordinary: String,
    pub(super) tags: String,
}

#[derive(Default)]
struct Speller<'a> {
    bytes: Vec<u8>,
    /// How many brackets are open in the argument of such a macro as `G_STRINGIFY`.
    quoting: i32,
    names: FxHashSet<(Namespace, &'a str)>,
}

impl Spelling {
    pub(super) fn of(pieces: &[Piece]) -> Spelling {
        let mut speller = Speller::default();
        speller.bytes.reserve(8 * pieces.len());
        speller.add(pieces, "");
        let names = |space: Namespace| {
            let own = speller.names.iter().filter(|it| it.0 == space);
            String::from_iter(own.flat_map(|it| [it.1, " "]))
        };
        Spelling {
            hash: xxhash_rust::xxh3::xxh3_64(&speller.bytes),
            has_braces: speller.bytes.contains(&b'{'),
            ordinary: names(Namespace::Ordinary),
            tags: names(Namespace::Tag),
        }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = (Namespace, &str)> {
        let all = [
            (Namespace::Ordinary, &self.ordinary),
            (Namespace::Tag, &self.tags),
        ];
        all.into_iter()
            .flat_map(|(space, names)| names.split_terminator(' ').map(move |it| (space, it)))
    }

    pub(super) fn content(&self, table: &Table, site: Site) -> Digest {
        let packing = if self.has_braces {
            site.packing(table)
        } else {
            0
        };
        Digest(self.hash).number(packing)
    }
}

impl<'a> Speller<'a> {
    /// Blanks count only where a macro from outside may quote them.
    fn note_blank(&mut self, token: &Token, previous: &str) {
        match (self.quoting, token.kind) {
            (0, Kind::Open) if sees_spelling(previous) => self.quoting = 1,
            (0, _) => {}
            (_, kind) => {
                self.bytes.push(token.spaced.into());
                self.quoting += i32::from(kind == Kind::Open) - i32::from(kind == Kind::Close);
            }
        }
    }

    fn add(&mut self, pieces: &[Piece<'a>], mut previous: &'a str) {
        // UTF-8 has no bytes from 0xFD up, so they can separate.
        for piece in pieces {
            previous = match piece {
                Piece::Token(token) => {
                    self.bytes.extend_from_slice(token.text.as_bytes());
                    self.bytes.push(0xFF);
                    self.note_blank(token, previous);
                    let spaces: &[_] = match previous {
                        _ if !Node(std::slice::from_ref(piece)).is_name() => &[],
                        "." | "->" => &[],
                        "struct" | "union" | "enum" => &[Namespace::Tag],
                        "" | ")" => &[Namespace::Ordinary, Namespace::Tag],
                        _ => &[Namespace::Ordinary],
                    };
                    if token.kind == Kind::Pragma {
                        let words = Lexer::words(token.text);
                        self.names.extend(words.map(|it| (Namespace::Ordinary, it)));
                    }
                    self.names
                        .extend(spaces.iter().map(|&space| (space, token.text)));
                    token.text
                }
                Piece::Choice(choice) => {
                    self.bytes.push(0xFE);
                    self.bytes.extend(choice.fork.condition.key().to_le_bytes());
                    for branch in choice.branches() {
                        self.add(branch, previous);
                        self.bytes.push(0xFD);
                    }
                    // The last word depends on the configuration.
                    ""
                }
            };
        }
    }
}
