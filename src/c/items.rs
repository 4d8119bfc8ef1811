//! What an item of one of its files comes to in a unit.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::sync::Arc;

use bumpalo::Bump;
use rustc_hash::FxHashSet;

use super::declarator::Role;
use super::fingerprint::Companions;
use super::hash::{self, Digest};
use super::piece::each_token;
use super::preprocess::{Failure, Table};
use super::readings::Order;
use super::repair::Sort;
use super::site::Site;
use super::text::Shape;
use super::vocabulary::Vocabulary;
use super::{Condition, File, Item, Namespace, Unit, Unreadable, external};

pub(super) type Declared = Arc<[(String, Role)]>;

impl Unit {
    /// Equal in two units only if the item, and each declaration that it reaches, expand alike.
    pub fn fingerprint(&self, item: &Item) -> Result<u64, Unreadable> {
        self.print(item, |site| {
            self.fingerprints.of(&self.table, self.index(), site, true)
        })
    }

    /// Empty if the item defines only its own function.
    pub fn companions(&self, item: &Item) -> Vec<Companions> {
        let of = |site| (self.fingerprints).companions(&self.table, self.index(), site);
        let failed = || Companions {
            functions: Vec::new(),
            fingerprint: item.hash,
        };
        Vec::from_iter(
            self.live_sites(item)
                .filter_map(|it| of(it).unwrap_or_else(|_| Some(failed()))),
        )
    }

    /// Whether its fingerprint covers a struct, union or enum with one of these tags.
    pub fn reaches_tag(&self, item: &Item, tags: &[&str]) -> bool {
        let mentions = tags.iter().flat_map(|it| self.live(Namespace::Tag, it));
        let goals = Vec::from_iter(mentions.map(|it| it.site));
        let reaches = |site| (self.fingerprints).reaches(&self.table, self.index(), site, &goals);
        !goals.is_empty() && self.sites(item).any(reaches)
    }

    /// Equal in two units only if the item itself expands alike.
    pub fn expansion(&self, item: &Item) -> Result<u64, Unreadable> {
        self.print(item, |site| {
            self.fingerprints.own(&self.table, self.index(), site)
        })
    }

    /// Hashes of what it expands to, whatever the conditions under which it is compiled.
    pub fn contents(&self, item: &Item) -> BTreeSet<u64> {
        let content = |site| self.fingerprints.content(&self.table, self.index(), site);
        let sites = self.live_sites(item);
        sites.map(|it| content(it).unwrap_or(item.hash)).collect()
    }

    /// When it is compiled.
    pub fn condition_of(&self, item: &Item) -> Condition {
        Condition::any_of(self.sites(item).map(|it| it.condition(&self.table).clone()))
    }

    /// The names that the item declares once its macros are expanded.
    pub fn declared_by(&self, item: &Item, with_functions: bool) -> BTreeSet<String> {
        let mut names = BTreeSet::new();
        for site in self.sites(item) {
            let all = self.names_at(site);
            let own = all
                .iter()
                .filter(|it| with_functions || it.1 != Role::Function);
            names.extend(own.map(|it| it.0.clone()));
        }
        names
    }

    fn names_at(&self, site: Site) -> Declared {
        let order = Order {
            table: &self.table,
            site,
            with_body: false,
            manner: 0,
            sort: &|_| Sort::Outside,
        };
        let Ok(names) = self.cache.names.get(order, |questions| {
            let (arena, mut names) = (Bump::new(), Vec::new());
            let mut reader = site.reader(&self.table, &arena);
            reader.questions = Some(questions);
            // An item that cannot be expanded is reported for that.
            let _ = site.each_external(&mut reader, false, &mut |_, list| {
                let all = external::names(list).into_iter();
                names.extend(all.map(|(name, role)| (name.text.to_owned(), role)));
                names.dedup();
                Ok(())
            });
            Ok::<_, Infallible>(names.into())
        });
        names
    }

    /// Visits the items of all its files in the order in which a compiler meets them, whatever their conditions.
    pub fn each_item<'u>(&'u self, visit: &mut dyn FnMut(&'u File, &'u Item)) {
        self.each_item_of(Table::MAIN, visit);
    }

    fn each_item_of<'u>(&'u self, inclusion: usize, visit: &mut dyn FnMut(&'u File, &'u Item)) {
        let inclusion = &self.table.inclusions[inclusion];
        let file = &inclusion.file;
        for item in file.items() {
            visit(file, item);
            if let Shape::Directive(at) | Shape::Inner(at) =
                file.outline().entries[item.entry].shape
            {
                (inclusion.children(at)).for_each(|child| self.each_item_of(child, visit));
            }
        }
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
            prints => Ok(prints.into_iter().fold(Digest::default(), Digest::number).0),
        }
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

    /// False only if no expansion of the tokens can hold the name. It expands nothing.
    pub fn may_make(&self, tokens: &[&str], name: &str) -> bool {
        Vocabulary::new(&self.table, tokens.iter().copied()).can_make(name)
    }

    /// False only if no expansion of the tokens can hold a whole declaration.
    pub fn may_declare(&self, tokens: &[&str]) -> bool {
        Vocabulary::new(&self.table, tokens.iter().copied()).ends_declarations
    }

    /// Tells whether the tokens, or the macros that they lead to, spell a name whole.
    pub fn reach(&self, tokens: &[&str]) -> impl Fn(&str) -> bool + use<> {
        let words = Vocabulary::new(&self.table, tokens.iter().copied());
        let hashes = FxHashSet::from_iter(words.hashes());
        move |name| hashes.contains(&hash::of(name))
    }

    /// Its tokens in all configurations, for each time that it is included and not skipped.
    pub fn expanded_tokens(&self, item: &Item) -> Result<Vec<Vec<String>>, Unreadable> {
        let expand = |site: Site| {
            let (arena, mut tokens) = (Bump::new(), Vec::new());
            let pieces = site.expand(&mut site.reader(&self.table, &arena), true);
            let pieces = pieces.map_err(|failure| self.unreadable(site, failure))?;
            each_token(&pieces, &mut |token| tokens.push(token.text.to_owned()));
            Ok(tokens)
        };
        self.live_sites(item).map(expand).collect()
    }

    /// Hashes of the `#pragma pack` lines that apply to it.
    pub fn packings(&self, item: &Item) -> BTreeSet<u64> {
        self.live_sites(item)
            .map(|site| site.packing(&self.table))
            .collect()
    }

    /// Equal in two units only if the words would expand alike where the item stands, in the same
    /// configurations and under the same packing.
    pub fn surroundings(&self, item: &Item, words: &[&str]) -> Vec<u64> {
        let table = &self.table;
        let vocabulary = Vocabulary::new(table, words.iter().copied());
        let at = |site: Site| {
            let start = site.entry(table).tokens.start;
            let macros = vocabulary.hashes().filter(|&word| table.mentions(word));
            let meanings = macros.map(|name| table.meaning_at(name, site.inclusion, start));
            Digest(site.condition(table).key())
                .number(site.packing(table))
                .set(meanings)
                .0
        };
        self.sites(item).map(at).collect()
    }

    fn live_sites(&self, item: &Item) -> impl Iterator<Item = Site> {
        self.sites(item).filter(|site| site.is_live(&self.table))
    }
}
