//! What is known of an enum that macros make long, shared by all units in which it expands alike.
//!
//! Such an enum can cost more than the rest of its unit, and a header brings it into every one.

use std::sync::{Arc, OnceLock};

use bumpalo::Bump;
use rustc_hash::FxHashSet;

use super::hash::Digest;
use super::index::Mention;
use super::piece::{self, each_token};
use super::preprocess::Table;
use super::site::Site;
use super::text::Kind;
use super::vocabulary::Vocabulary;

use crate::memo::Memo;

/// A range of commits can hold any number of versions of one.
const MOST_KEPT: usize = 4;

#[derive(Default)]
pub struct LongEnums(Memo<u64, Arc<LongEnum>>);

#[derive(Default)]
pub struct LongEnum {
    contents: OnceLock<Option<Contents>>,
}

pub struct Contents {
    /// By the hash of each name. The sites are those of the unit that came first.
    pub mentions: Vec<(u64, Mention)>,
    /// Each name that it spells, once.
    pub words: Vec<String>,
    pub digest: Digest,
}

impl LongEnums {
    /// `None` unless the entry, which must hold no directive, is an enum.
    pub fn get(&self, table: &Table, site: Site, words: &Vocabulary) -> Option<Arc<LongEnum>> {
        let (file, tokens) = (site.file(table), &site.entry(table).tokens);
        let head = [0, 1].map(|ahead| file.spelling(tokens.start + ahead));
        matches!(head, ["enum", _] | ["typedef", "enum"]).then_some(())?;
        let text = (file.source).slice(
            file.lexemes[tokens.start].start,
            file.lexemes[tokens.end - 1].end,
        );
        let macros = words.hashes().filter(|&word| table.mentions(word));
        let macros = macros.map(|name| table.meaning_at(name, site.inclusion, tokens.start));
        let key = Digest(site.condition(table).key()).text(text).set(macros);
        self.0.forget_all_over(MOST_KEPT);
        Some(self.0.get(key.0, Arc::default))
    }
}

impl LongEnum {
    /// `None` if it cannot be expanded.
    pub fn contents(&self, table: &Table, site: Site) -> Option<&Contents> {
        let read = || Contents::new(table, site);
        self.contents.get_or_init(read).as_ref()
    }
}

impl Contents {
    fn new(table: &Table, site: Site) -> Option<Contents> {
        let (arena, mut mentions) = (Bump::new(), Vec::new());
        let mut reader = site.reader(table, &arena);
        let pieces = site.expand(&mut reader, false).ok()?;
        let (mut words, mut seen) = (Vec::new(), FxHashSet::default());
        each_token(&pieces, &mut |token| {
            if token.kind == Kind::Name && seen.insert(token.text) {
                words.push(token.text.to_owned());
            }
        });
        let digest = piece::digest(&pieces, Digest::default());
        let visit = Site::each_external_in(pieces, &mut reader, &mut |_, list| {
            mentions.extend(Mention::all_in(site, list));
            Ok(())
        });
        visit.ok().map(|()| Contents {
            mentions,
            words,
            digest,
        })
    }
}
