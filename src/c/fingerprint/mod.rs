//! Hashes of what code means: its expansion, and that of every declaration that it reaches.

mod companions;
mod spelling;

use std::sync::Arc;

use bumpalo::Bump;
use rustc_hash::FxHashSet;

use super::Cache;
use super::hash::Digest;
use super::index::{Index, Namespace};
use super::piece::{Binding, Piece, Token, each_token};
use super::preprocess::{Failure, Table};
use super::readings::{Order, Questions};
use super::repair::Sort;
use super::site::Site;
use super::text::{Shape, Verb};
use super::vocabulary::Vocabulary;
use crate::memo::Memo;
pub use companions::Companions;
pub use spelling::Spelling;

/// The hash of one expansion, and the entries that declare the names in it.
struct Print {
    /// With the condition under which the entry stands.
    digest: Digest,
    reaches: Vec<Site>,
}

impl Print {
    fn new<'n>(
        digest: Digest,
        names: impl Iterator<Item = (Namespace, &'n str)>,
        table: &Table,
        index: &Index,
    ) -> Print {
        let mentions =
            names.flat_map(|(space, name)| index.mentions(table, space, name).map(|it| it.site));
        let mut reaches = Vec::from_iter(mentions);
        reaches.sort_unstable();
        reaches.dedup();
        reaches.retain(|it| it.is_live(table));
        Print { digest, reaches }
    }
}

pub struct Fingerprints {
    cache: Arc<Cache>,
    /// Without the bodies of functions, on which their callers' meaning does not depend.
    declarations: Memo<Site, Result<Arc<Print>, Failure>>,
}

impl Fingerprints {
    pub fn new(cache: Arc<Cache>) -> Self {
        let declarations = Memo::default();
        Fingerprints {
            cache,
            declarations,
        }
    }

    pub fn own(&self, table: &Table, index: &Index, site: Site) -> Result<u64, Failure> {
        let content = Digest(self.content(table, index, site)?);
        Ok(content.number(site.condition(table).key()).0)
    }

    pub fn content(&self, table: &Table, index: &Index, site: Site) -> Result<u64, Failure> {
        Ok(match index.long_enum(table, site) {
            Some((_, contents)) => contents.digest.number(site.packing(table)).0,
            None => {
                self.spelling(table, index, site, true)?
                    .content(table, site)
                    .0
            }
        })
    }

    pub fn of(
        &self,
        table: &Table,
        index: &Index,
        site: Site,
        with_body: bool,
    ) -> Result<u64, Failure> {
        let own = self.print(table, index, site, with_body)?;
        self.closure(table, index, own, None)
    }

    fn closure(
        &self,
        table: &Table,
        index: &Index,
        own: Print,
        left_out: Option<Site>,
    ) -> Result<u64, Failure> {
        let mut seen = FxHashSet::from_iter(own.reaches.iter().copied().chain(left_out));
        let (mut pending, mut digests) = (own.reaches, Vec::new());
        while let Some(next) = pending.pop() {
            let print = self.declaration(table, index, next)?;
            digests.push(print.digest.0);
            pending.extend(print.reaches.iter().filter(|&&site| seen.insert(site)));
        }
        Ok(own.digest.set(digests.into_iter()).0)
    }

    /// Whether [`Self::of`] would come to one of the `goals`. The nearest declarations go first.
    pub fn reaches(&self, table: &Table, index: &Index, site: Site, goals: &[Site]) -> bool {
        let mut queue = (self.print(table, index, site, true)).map_or(Vec::new(), |it| it.reaches);
        let (mut seen, mut next) = (FxHashSet::from_iter(queue.iter().copied()), 0);
        while !goals.iter().any(|it| seen.contains(it)) {
            let print = queue
                .get(next)
                .map(|&it| self.declaration(table, index, it));
            let Some(Ok(print)) = print else {
                return false;
            };
            queue.extend(print.reaches.iter().filter(|&&it| seen.insert(it)));
            next += 1;
        }
        true
    }

    fn declaration(&self, table: &Table, index: &Index, site: Site) -> Result<Arc<Print>, Failure> {
        let print = || self.print(table, index, site, false).map(Arc::new);
        let print = self.declarations.get(site, print);
        print.map_err(|failure| Failure {
            at: None,
            ..failure
        })
    }

    fn print(
        &self,
        table: &Table,
        index: &Index,
        site: Site,
        with_body: bool,
    ) -> Result<Print, Failure> {
        let when = site.condition(table).key();
        if let Some((_, contents)) = index.long_enum(table, site) {
            let words = contents.words.iter();
            let names = words
                .flat_map(|it| [Namespace::Ordinary, Namespace::Tag].map(|space| (space, &**it)));
            let content = contents.digest.number(site.packing(table));
            return Ok(Print::new(content.number(when), names, table, index));
        }
        let spelling = self.spelling(table, index, site, with_body)?;
        let content = spelling.content(table, site);
        Ok(Print::new(
            content.number(when),
            spelling.names(),
            table,
            index,
        ))
    }

    fn spelling(
        &self,
        table: &Table,
        index: &Index,
        site: Site,
        with_body: bool,
    ) -> Result<Arc<Spelling>, Failure> {
        let (file, entry) = (site.file(table), site.entry(table));
        let spell = |questions: Option<&Questions>, definition: Option<&str>| {
            let (arena, is_diagnostic) =
                (Bump::new(), |name: &str| index.is_diagnostic(table, name));
            let mut reader = site.reader(table, &arena);
            (reader.is_diagnostic, reader.questions) = (&is_diagnostic, questions);
            let pieces = match definition {
                Some(text) => reader.body(arena.alloc_str(text))?,
                None => site.expand(&mut reader, with_body)?,
            };
            let mut spelling = Spelling::of(&pieces);
            for name in handed_out(&pieces) {
                questions.inspect(|it| it.note_other());
                if index.sort(table, name.text) != Sort::Outside {
                    continue;
                }
                let words = Vocabulary::new(table, [name.text].into_iter());
                let macros = words.hashes().filter(|&it| table.mentions(it));
                let meanings = macros.map(|it| table.meaning_when(it, name.time));
                spelling.hash = Digest(spelling.hash).set(meanings).0;
                for word in table.reached_from(name.text) {
                    spelling.ordinary.extend([word, " "]);
                    spelling.tags.extend([word, " "]);
                }
            }
            Ok(Arc::new(spelling))
        };
        match entry.shape {
            _ if !site.is_live(table) => Ok(Arc::default()),
            Shape::Function(_) | Shape::Declaration => {
                let order = Order {
                    table,
                    site,
                    with_body,
                    manner: 0,
                    sort: &|_| Sort::Outside,
                };
                self.cache
                    .spellings
                    .get(order, |questions| spell(Some(questions), None))
            }
            Shape::Directive(at) | Shape::Inner(at) if file.directives[at].verb == Verb::Define => {
                spell(None, Some(file.directives[at].operand(&file.source.text)))
            }
            _ => {
                let words = file.words(entry.tokens.clone());
                let hash = words.fold(Digest::default(), Digest::text).0;
                Ok(Arc::new(Spelling {
                    hash,
                    ..Spelling::default()
                }))
            }
        }
    }
}

/// The macros that are named and not called. In `LIST(ENTRY)`, one from outside may expand them.
fn handed_out<'a>(pieces: &[Piece<'a>]) -> Vec<Token<'a>> {
    let (mut found, mut previous) = (Vec::new(), "");
    each_token(pieces, &mut |token| {
        let is_macro = matches!(token.binding, Binding::To(_));
        if is_macro && !matches!(previous, "." | "->") {
            found.push(*token);
        }
        previous = token.text;
    });
    found
}
