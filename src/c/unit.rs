//! A file with its headers: the functions that it defines and the names that it declares.

use std::sync::{Arc, OnceLock};

use bumpalo::Bump;

use super::cache::Memo;
use super::context::Context;
use super::fingerprint::Fingerprints;
use super::index::{self, Index, Mention, Namespace, Site};
use super::piece::{Node, Piece, flatten, nodes};
use super::preprocess::{Failure, Reader, Stop, Table};
use super::repair::{Setting, repair};
use super::{Condition, Item, Syntax, Unreadable, external, hash, marker};
use crate::findings::Place;

pub struct Unit {
    table: Table,
    index: OnceLock<Index>,
    fingerprints: Fingerprints,
    functions: Memo<(u64, Reading), Option<Result<Arc<Function>, Unreadable>>>,
    declarations: Memo<(Site, Option<u64>), Arc<Declaration>>,
    lookups: Memo<(Namespace, u64), Arc<[Arc<Declaration>]>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Reading {
    /// Leave the function-like macros that `--ignore` names as calls.
    pub keep_ignored: bool,
    /// Open the body with the `--assume` condition.
    pub assume: bool,
}

pub struct Function {
    pub name: String,
    pub place: Place,
    /// At least one. Their conditions exclude each other.
    pub variants: Vec<Syntax>,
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
    pub(super) fn new(table: Table) -> Unit {
        Unit {
            table,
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
    pub fn includes(&self) -> impl Iterator<Item = &str> {
        self.table.inclusions[Table::MAIN + 1..]
            .iter()
            .map(|inclusion| &*inclusion.path)
    }

    pub fn is_macro(&self, name: &str) -> bool {
        self.table.is_macro(hash::of(name))
    }

    /// Equal in two units only if the item, and each declaration that it reaches, expand alike.
    pub fn fingerprint(&self, item: &Item) -> Result<u64, Unreadable> {
        let visits = self
            .table
            .inclusions
            .iter()
            .enumerate()
            .filter(|(_, inclusion)| inclusion.file.id == item.file);
        let prints = visits.map(|(inclusion, _)| {
            let site = Site {
                inclusion,
                entry: item.entry,
            };
            self.fingerprints
                .of(&self.table, self.index(), site, true)
                .map_err(|failure| self.unreadable(site, failure))
        });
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
            self.read_function(name, how).transpose()
        })
    }

    /// Every declaration of the name. One that nests a tag is returned whole.
    pub fn lookup(&self, space: Namespace, name: &str) -> Arc<[Arc<Declaration>]> {
        let name = hash::of(name);
        self.lookups.get((space, name), || {
            let mut keys: Vec<_> = self
                .live(space, name)
                .map(|mention| (mention.site, mention.part))
                .collect();
            keys.dedup();
            let read = |(site, part)| {
                self.declarations
                    .get((site, part), || Arc::new(self.read_declaration(site, part)))
            };
            keys.into_iter().map(read).collect()
        })
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(&self.table))
    }

    fn live(&self, space: Namespace, name: u64) -> impl Iterator<Item = &Mention> {
        let mentions = self.index().mentions(space, name).iter();
        mentions.filter(|mention| *mention.site.condition(&self.table) != Condition::False)
    }

    fn place(&self, site: Site) -> Place {
        let file = site.file(&self.table);
        Place {
            path: self.table.inclusions[site.inclusion].path.to_string(),
            line: file.line(file.name_token(site.entry(&self.table))),
        }
    }

    fn unreadable(&self, site: Site, failure: Failure) -> Unreadable {
        let Place { path, line } = self.place(site);
        let source = &site.file(&self.table).source;
        Unreadable::new(
            source.display(failure.reason),
            &path,
            failure.at.map_or(line, |offset| source.line(offset)),
        )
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

    /// The entries that define the function, and whether they have its name as written.
    fn definitions(&self, name: &str) -> (Vec<Site>, bool) {
        let mut sites = self.index().written(name).to_vec();
        if sites.iter().any(|site| site.inclusion == Table::MAIN) {
            sites.retain(|site| site.inclusion == Table::MAIN);
            return (sites, true);
        }
        let mentions = self
            .live(Namespace::Ordinary, hash::of(name))
            .filter(|mention| mention.is_definition);
        let mut expanded: Vec<Site> = mentions.map(|mention| mention.site).collect();
        expanded.dedup();
        if expanded.is_empty() {
            (sites, true)
        } else {
            (expanded, false)
        }
    }

    fn read_function(
        &self,
        name: &str,
        how: &Reading,
    ) -> Result<Option<Arc<Function>>, Unreadable> {
        let (sites, is_written) = self.definitions(name);
        let Some(&first) = sites.first() else {
            return Ok(None);
        };
        let (mut variants, mut earlier) = (Vec::new(), Context::default());
        for &site in &sites {
            let found = self.read_definition(site, (!is_written).then_some(name), how);
            for mut variant in found.map_err(|failure| self.unreadable(site, failure))? {
                // No build has two definitions, so each may count on the earlier ones being absent.
                let own = variant.condition.clone();
                if earlier.decide(&own) == Some(false) {
                    return Err(self
                        .unreadable(site, Failure::new(format!("{name} is defined twice"), None)));
                }
                let mut here = Context::new(&own);
                let others = variants
                    .iter()
                    .map(|other: &Syntax| &other.condition)
                    .filter(|other| here.decide(other) != Some(false));
                variant.condition =
                    Condition::all_of(others.map(Condition::negated).chain([own.clone()]));
                earlier.assume(&own.negated());
                variants.push(variant);
            }
        }
        if variants.is_empty() {
            return Err(self.unreadable(
                first,
                Failure::new(
                    format!("no configuration defines {name} with matching brackets"),
                    None,
                ),
            ));
        }
        Ok(Some(Arc::new(Function {
            name: name.to_owned(),
            place: self.place(first),
            variants,
        })))
    }

    /// With no `name`, it is the definition whose body the user wrote.
    fn read_definition(
        &self,
        site: Site,
        name: Option<&str>,
        how: &Reading,
    ) -> Result<Vec<Syntax>, Failure> {
        let (arena, mut variants) = (Bump::new(), Vec::new());
        if *site.condition(&self.table) == Condition::False {
            return Ok(variants);
        }
        let mut reader = site.reader(&self.table, &arena);
        reader.keeps_ignored = how.keep_ignored;
        site.each_external(&mut reader, true, &mut |reader, list| {
            let is_meant = match name {
                Some(name) => external::names(list)
                    .iter()
                    .any(|(declared, _)| declared.text == name),
                None => list.last().is_some_and(|body| {
                    body.token().is_some_and(|open| !open.from_body)
                        || body.last_token().is_some_and(|close| !close.from_body)
                }),
            };
            match &self.table.options.assume {
                _ if !is_meant || !external::is_definition(list) => Ok(()),
                Some(given) if how.assume => {
                    let pieces = with_assumption(reader, list, given)?;
                    self.parse(reader, site, &nodes(&pieces), false, &mut variants)
                }
                _ => self.parse(reader, site, list, false, &mut variants),
            }
        })?;
        Ok(variants)
    }

    fn parse<'a>(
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
                sort: &|name| index.sort(name),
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

/// The definition with [`marker::GIVEN`] at the start of its body.
fn with_assumption<'a>(
    reader: &mut Reader<'a>,
    list: &[Node<'_, 'a>],
    given: &str,
) -> Result<Vec<Piece<'a>>, Failure> {
    let mut pieces = flatten(list);
    let body = pieces.len() - list.last().map_or(0, |body| body.0.len());
    let Some(&open) = pieces.get(body).and_then(Piece::token) else {
        return Ok(pieces);
    };
    let statement = reader.arena.alloc_str(&format!(
        "{}(({}));",
        marker::GIVEN,
        given.replace('\n', " ")
    ));
    pieces.splice(body + 1..=body, reader.line_at(statement, open)?);
    Ok(pieces)
}
