//! A file with its headers: the functions that it defines and the names that it declares.

use std::sync::{Arc, OnceLock};

use bumpalo::Bump;

use super::definition::{self, Function, Reading};
use super::fingerprint::Fingerprints;
use super::index::{self, Index, Mention, Namespace};
use super::long_enum::LongEnums;
use super::piece::{Node, flatten, nodes};
use super::preprocess::{Failure, Reader, Stop, Table};
use super::repair::{Setting, repair};
use super::site::Site;
use super::{Syntax, Unreadable, hash};
use crate::findings::Place;
use crate::memo::Memo;

type Outcome = Result<Arc<Function>, Unreadable>;

pub struct Unit {
    pub(super) table: Table,
    index: OnceLock<Index>,
    long_enums: Arc<LongEnums>,
    pub(super) fingerprints: Fingerprints,
    functions: Memo<(u64, Reading), Option<Outcome>>,
    declarations: Memo<(Site, Option<u64>), Arc<Declaration>>,
    lookups: Memo<(Namespace, u64), Arc<[Arc<Declaration>]>>,
}

/// A declaration at file scope. A function definition appears without its body.
pub struct Declaration {
    pub place: Place,
    /// Stands in for the variants where there are none, and is otherwise zero.
    pub fingerprint: u64,
    /// Empty if it could not be parsed.
    pub variants: Vec<Syntax>,
}

impl Unit {
    pub(super) fn new(table: Table, long_enums: Arc<LongEnums>) -> Unit {
        Unit {
            table,
            long_enums,
            index: OnceLock::new(),
            fingerprints: Fingerprints::default(),
            functions: Memo::default(),
            declarations: Memo::default(),
            lookups: Memo::default(),
        }
    }

    pub fn path(&self) -> &str {
        &self.table.inclusions[Table::MAIN].path
    }

    /// The repository's files that it includes in some configuration. A path may repeat.
    pub fn includes(&self) -> impl Iterator<Item = &Arc<str>> {
        self.table.inclusions[Table::MAIN + 1..]
            .iter()
            .map(|inclusion| &inclusion.path)
    }

    pub fn is_macro(&self, name: &str) -> bool {
        self.table.is_macro(hash::of(name))
    }

    /// Each macro, with a hash of its own tokens and conditions at the end of the unit.
    pub fn macros(&self) -> impl Iterator<Item = (&str, u64)> {
        self.table
            .macro_names()
            .map(|name| (name, self.table.final_meaning(name)))
    }

    /// The definition with this name, as an [`Item`] has it or as a macro makes it.
    pub fn function(&self, name: &str, how: &Reading) -> Option<Result<Arc<Function>, Unreadable>> {
        self.functions.get((hash::of(name), how.clone()), || {
            definition::read(self, name, how)
                .map(|found| found.map(Arc::new))
                .transpose()
        })
    }

    /// Whether [`Self::function`] has a definition, which this does not read.
    pub fn defines(&self, name: &str) -> bool {
        !definition::sites(self, name).0.is_empty()
    }

    /// Every declaration of the name. One that nests a tag is returned whole.
    pub fn lookup(&self, space: Namespace, name: &str) -> Arc<[Arc<Declaration>]> {
        self.lookups.get((space, hash::of(name)), || {
            let mut keys: Vec<_> = self
                .live(space, name)
                .map(|mention| (mention.site, mention.part))
                .collect();
            keys.sort_unstable();
            keys.dedup();
            let read = |(site, part)| {
                self.declarations
                    .get((site, part), || self.declaration(site, part))
            };
            keys.into_iter().map(read).collect()
        })
    }

    pub(super) fn index(&self) -> &Index {
        self.index
            .get_or_init(|| Index::new(&self.table, &self.long_enums))
    }

    pub(super) fn live<'u>(
        &'u self,
        space: Namespace,
        name: &'u str,
    ) -> impl Iterator<Item = &'u Mention> {
        let mentions = self.index().mentions(&self.table, space, name);
        mentions.filter(|mention| mention.site.is_live(&self.table))
    }

    pub(super) fn place(&self, site: Site) -> Place {
        let file = site.file(&self.table);
        Place {
            path: self.table.inclusions[site.inclusion].path.to_string(),
            line: file.line(file.name_token(site.entry(&self.table))),
        }
    }

    pub(super) fn unreadable(&self, site: Site, failure: Failure) -> Unreadable {
        let Place { path, line } = self.place(site);
        let source = &site.file(&self.table).source;
        Unreadable::new(
            source.display(failure.reason),
            &path,
            failure.at.map_or(line, |offset| source.line(offset)),
        )
    }

    fn declaration(&self, site: Site, part: Option<u64>) -> Arc<Declaration> {
        let (table, index) = (&self.table, self.index());
        let read = || self.read_declaration(site, part);
        let Some((shared, contents)) = index.long_enum(table, site) else {
            return Arc::new(read());
        };
        let packing = table.packing(site.inclusion, site.entry(table).tokens.start);
        let place = [
            site.file(table).id,
            site.entry as u64,
            part.unwrap_or(0),
            packing,
        ];
        let sorts = contents
            .words
            .iter()
            .map(|word| index.sort(table, word) as u64);
        let path = hash::Digest::default().text(&table.inclusions[site.inclusion].path);
        let declaration = shared.declaration(
            place
                .into_iter()
                .chain(sorts)
                .fold(path, hash::Digest::number),
            read,
        );
        // What could not be parsed is known by a fingerprint, which is this unit's own.
        if declaration.variants.is_empty() {
            Arc::new(read())
        } else {
            declaration
        }
    }

    fn read_declaration(&self, site: Site, part: Option<u64>) -> Declaration {
        let (arena, mut variants) = (Bump::new(), Vec::new());
        let outcome = site.each_external(
            &mut site.reader(&self.table, &arena),
            false,
            &mut |reader, list| {
                let own = index::part_of(list);
                match own.is_some() && (part.is_none() || own == part) {
                    true => self.parse(reader, site, list, true, &mut variants),
                    false => Ok(()),
                }
            },
        );
        if outcome.is_ok() && !variants.is_empty() {
            return Declaration {
                place: self.place(site),
                fingerprint: 0,
                variants,
            };
        }
        // What cannot even be expanded is the same only among the very same files.
        let files = || {
            self.table
                .inclusions
                .iter()
                .map(|inclusion| inclusion.file.id)
                .fold(hash::Digest::default(), hash::Digest::number)
                .0
        };
        let fingerprint = self
            .fingerprints
            .of(&self.table, self.index(), site, false)
            .unwrap_or_else(|_| files());
        Declaration {
            place: self.place(site),
            fingerprint,
            variants: Vec::new(),
        }
    }

    pub(super) fn parse<'a>(
        &self,
        reader: &mut Reader<'a>,
        site: Site,
        list: &[Node<'_, 'a>],
        drops_body: bool,
        variants: &mut Vec<Syntax>,
    ) -> Result<(), Failure> {
        let index = self.index();
        let packing = self
            .table
            .packing(site.inclusion, site.entry(&self.table).tokens.start);
        match repair(
            reader,
            list,
            Setting {
                sort: &|name| index.sort(&self.table, name),
                packing,
                drops_body,
            },
        ) {
            Ok(draft) => variants.push(Syntax::parse(draft, reader)?),
            Err(Stop::Failed(failure)) => return Err(failure),
            Err(Stop::Split(fork)) => {
                reader.split(&fork, &flatten(list), |reader, side| {
                    self.parse(reader, site, &nodes(&side), drops_body, variants)
                })?;
            }
        }
        Ok(())
    }
}
