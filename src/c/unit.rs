//! A file with its headers: the functions that it defines and the names that it declares.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use bumpalo::Bump;

use super::declarator::Role;
use super::definition::{self, Function, Reading};
use super::external;
use super::fingerprint::Fingerprints;
use super::index::{self, Index, Mention, Namespace};
use super::long_enum::LongEnums;
use super::piece::{Node, flatten, nodes};
use super::preprocess::{Failure, Reader, Stop, Table};
use super::repair::{Setting, repair};
use super::site::Site;
use super::vocabulary::Vocabulary;
use super::{Item, Syntax, Unreadable, hash};
use crate::findings::Place;
use crate::memo::Memo;

type Outcome = Result<Arc<Function>, Unreadable>;

pub struct Unit {
    pub(super) table: Table,
    index: OnceLock<Index>,
    long_enums: Arc<LongEnums>,
    fingerprints: Fingerprints,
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

    /// Whether every macro that the item may reach means the same at the end of the unit.
    pub fn keeps_macros_of(&self, item: &Item) -> bool {
        let table = &self.table;
        self.sites(item).all(|site| {
            let tokens = &site.entry(table).tokens;
            let words = Vocabulary::new(table, site.file(table).words(tokens.clone()));
            let mut macros = words.hashes().filter(|&word| table.mentions(word));
            macros.all(|name| {
                table.meaning_at(name, site.inclusion, tokens.start) == table.meaning_at_end(name)
            })
        })
    }

    /// Each macro, with a hash of its own tokens and conditions at the end of the unit.
    pub fn macros(&self) -> impl Iterator<Item = (&str, u64)> {
        self.table
            .macro_names()
            .map(|name| (name, self.table.final_meaning(name)))
    }

    /// Equal in two units only if the item, and each declaration that it reaches, expand alike.
    pub fn fingerprint(&self, item: &Item) -> Result<u64, Unreadable> {
        self.print(item, |site| {
            self.fingerprints.of(&self.table, self.index(), site, true)
        })
    }

    /// Equal in two units only if the item itself expands alike.
    pub fn expansion(&self, item: &Item) -> Result<u64, Unreadable> {
        self.print(item, |site| {
            Fingerprints::own(&self.table, self.index(), site)
        })
    }

    /// The names that the item declares once its macros are expanded, apart from functions.
    pub fn declared_by(&self, item: &Item) -> BTreeSet<String> {
        let (arena, mut names) = (Bump::new(), BTreeSet::new());
        for site in self.sites(item) {
            let mut reader = site.reader(&self.table, &arena);
            // An item that cannot be expanded is reported for that.
            let _ = site.each_external(&mut reader, false, &mut |_, list| {
                let own = external::names(list)
                    .into_iter()
                    .filter(|it| it.1 != Role::Function);
                names.extend(own.map(|(name, _)| name.text.to_owned()));
                Ok(())
            });
        }
        names
    }

    /// One for each time that the item's file is included.
    fn sites(&self, item: &Item) -> impl Iterator<Item = Site> {
        let visits = self.table.inclusions.iter().enumerate();
        visits
            .filter(|(_, inclusion)| inclusion.file.id == item.file)
            .map(|(inclusion, _)| Site {
                inclusion,
                entry: item.entry,
            })
    }

    fn print(
        &self,
        item: &Item,
        of: impl Fn(Site) -> Result<u64, Failure>,
    ) -> Result<u64, Unreadable> {
        let prints = self
            .sites(item)
            .map(|site| of(site).map_err(|failure| self.unreadable(site, failure)));
        match prints.collect::<Result<Vec<_>, _>>()? {
            prints if prints.is_empty() => Err(Unreadable::new(
                format!("{} is not part of the file", item.name),
                self.path(),
                1,
            )),
            prints => Ok(prints
                .into_iter()
                .fold(hash::Digest::default(), hash::Digest::number)
                .0),
        }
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
