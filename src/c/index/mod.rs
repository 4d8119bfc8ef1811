//! Where each name of a unit is declared.
//!
//! The outlines of its files tell most of that. Only entries whose names involve a macro are
//! expanded, and a long expansion waits until somebody asks for a name that it could hold.

mod expansion;
mod names;

use std::cell::LazyCell;
use std::sync::{Arc, OnceLock};

use bumpalo::Bump;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::declarator::Role;
use super::long_enum::{Contents, LongEnum};
use super::piece::{Node, each_token};
use super::preprocess::Table;
use super::repair::Sort;
use super::site::Site;
use super::text::{Name, Shape};
use super::vocabulary::Vocabulary;
use super::{Cache, Condition, external, hash, words};
use crate::memo::Memo;
pub use expansion::Expansion;
use expansion::may_wait;
use names::Names;

/// Each one that waits slows every look-up a little.
const MOST_WAITING: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Ordinary,
    Tag,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Mention {
    pub site: Site,
    pub role: Role,
    /// Where the entry was expanded: the hash of the first name in the declaration that is meant.
    pub part: Option<u64>,
    pub is_definition: bool,
}

struct Waiting {
    site: Site,
    vocabulary: Vocabulary,
    names: OnceLock<Names>,
    shared: Option<Arc<LongEnum>>,
}

impl Waiting {
    fn long_enum(&self, table: &Table) -> Option<(&LongEnum, &Contents)> {
        let shared = self.shared.as_deref()?;
        Some((shared, shared.contents(table, self.site)?))
    }

    fn expand(&self, table: &Table) -> Names {
        let (mut names, site) = (Names::default(), self.site);
        match self.long_enum(table) {
            Some((_, contents)) => (contents.mentions.iter())
                .for_each(|&(name, mention)| names.add(name, Mention { site, ..mention })),
            None => {
                let expansion = Expansion::new(table, site, usize::MAX, None);
                names.add_expansion(table, site, &expansion);
            }
        }
        names
    }
}

impl Mention {
    /// The names that an expanded declaration declares, by their hashes.
    pub fn all_in(site: Site, list: &[Node]) -> Vec<(u64, Mention)> {
        let names = external::names(list);
        let part = names.first().map(|(first, _)| hash::of(first.text));
        let mentions = names.into_iter().map(|(name, role)| {
            let is_definition = role == Role::Function && external::is_definition(list);
            (
                hash::of(name.text),
                Mention {
                    site,
                    role,
                    part,
                    is_definition,
                },
            )
        });
        mentions.collect()
    }
}

#[derive(Default)]
pub struct Index {
    names: Names,
    waiting: Vec<Waiting>,
    /// Whether the macro with this hash may hold a whole declaration.
    declaring: FxHashMap<u64, bool>,
    /// Function definitions by the hash of their names as written.
    written: FxHashMap<u64, SmallVec<[Site; 1]>>,
    diagnostics: Memo<u64, Option<bool>>,
}

/// What [`Mention::part`] holds for a declaration.
pub fn part_of(list: &[Node]) -> Option<u64> {
    external::names(list)
        .first()
        .map(|(first, _)| hash::of(first.text))
}

/// The functions and declarations of the unit, in the order of its files.
fn declaring_sites(table: &Table) -> Vec<Site> {
    // A file included in the middle of a declaration holds no declarations of its own.
    let (mut is_fragment, mut sites) = (vec![false; table.inclusions.len()], Vec::new());
    for (inclusion, visit) in table.inclusions.iter().enumerate() {
        for (entry, it) in visit.file.outline().entries.iter().enumerate() {
            match it.shape {
                _ if is_fragment[inclusion] => break,
                Shape::Inner(directive) => visit
                    .children(directive)
                    .for_each(|child| is_fragment[child] = true),
                Shape::Function(_) | Shape::Declaration => sites.push(Site { inclusion, entry }),
                Shape::Directive(_) | Shape::Dead => {}
            }
        }
    }
    sites
}

impl Index {
    pub fn new(table: &Table, cache: &Cache) -> Index {
        let mut index = Index::default();
        let count = table
            .inclusions
            .iter()
            .map(|visit| visit.file.outline().names.len());
        index.names.reserve(count.take(1_000).sum());
        let (sites, mut guesses) = (declaring_sites(table), Vec::new());
        let unclear = sites.iter().copied();
        let unclear = Vec::from_iter(unclear.filter(|&it| index.needs_expansion(table, it)));
        let expansions = Expansion::of_each(table, cache, &unclear);
        let mut expansions = unclear.into_iter().zip(expansions).peekable();
        for site in sites {
            if let Some(name) = site.file(table).function(site.entry(table)) {
                index.written.entry(hash::of(&name)).or_default().push(site);
            }
            match expansions.next_if(|it| it.0 == site) {
                Some((_, expansion)) => index.add_expanded(table, cache, site, &expansion),
                None => index.names.add_as_written(table, site, &mut guesses),
            }
        }
        for waiting in &mut index.waiting {
            waiting.shared = cache
                .long_enums
                .get(table, waiting.site, &waiting.vocabulary);
        }
        guesses.retain(|&(name, _)| !index.names.has(name));
        for (name, mention) in guesses {
            index.names.add(name, mention);
        }
        index
    }

    fn needs_expansion(&mut self, table: &Table, site: Site) -> bool {
        let (file, entry) = (site.file(table), site.entry(table));
        let names = &file.outline().names[entry.names.clone()];
        // The `API(int)` of `API(int) f(void)` declares nothing, unless it holds a declaration.
        let is_only_type =
            |name: &Name| name.role == Role::Maker && name.token as usize == entry.tokens.start;
        let is_macro = |name: u64| table.mentions_before(name, site.inclusion, entry.tokens.end);
        let first = file.spelling(entry.tokens.start);
        let mut holds_declaration = |name: u64| {
            let find = || Vocabulary::new(table, [first].into_iter()).ends_declarations;
            is_macro(name) && *self.declaring.entry(name).or_insert_with(find)
        };
        entry.is_tangled
            || names
                .iter()
                .any(|it| !is_only_type(it) && is_macro(it.hash))
            || holds_declaration(hash::of(first))
    }

    fn add_expanded(&mut self, table: &Table, cache: &Cache, site: Site, expansion: &Expansion) {
        if expansion.is_whole || !may_wait(table, site) {
            self.names.add_expansion(table, site, expansion);
        } else if self.waiting.len() == MOST_WAITING {
            let expansion = Expansion::shared(table, cache, site, usize::MAX);
            self.names.add_expansion(table, site, &expansion);
        } else {
            let words = site.file(table).words(site.entry(table).tokens.clone());
            let vocabulary = Vocabulary::new(table, words);
            self.waiting.push(Waiting {
                site,
                vocabulary,
                names: OnceLock::new(),
                shared: None,
            });
        }
    }

    pub fn mentions<'i>(
        &'i self,
        table: &'i Table,
        space: Namespace,
        name: &'i str,
    ) -> impl Iterator<Item = &'i Mention> {
        let waiting = self
            .waiting
            .iter()
            .filter(move |waiting| waiting.vocabulary.can_make(name) && words::is_name(name));
        let expanded =
            waiting.map(move |waiting| waiting.names.get_or_init(|| waiting.expand(table)));
        let name = hash::of(name);
        let known = self.names.get(space, name);
        let typedefs =
            LazyCell::new(|| Vec::from_iter(known.filter(|it| it.role == Role::Typedef)));
        // Among macros from outside, `T (API f) ARGS((int))` looks like a declaration of `T`.
        let is_misread = move |it: &Mention| {
            let clashes = |typedef: &&Mention| {
                let both = [it, typedef].map(|it| it.site.condition(table).clone());
                Condition::all_of(both) != Condition::False
            };
            let is_made = it.part.is_some() && !it.is_definition;
            is_made
                && matches!(it.role, Role::Function | Role::Variable)
                && typedefs.iter().any(clashes)
        };
        [&self.names]
            .into_iter()
            .chain(expanded)
            .flat_map(move |names| names.get(space, name))
            .filter(move |it| !is_misread(it))
    }

    pub fn long_enum(&self, table: &Table, site: Site) -> Option<(&LongEnum, &Contents)> {
        let waiting = self.waiting.iter().find(|waiting| waiting.site == site)?;
        waiting.long_enum(table)
    }

    pub fn written(&self, name: &str) -> &[Site] {
        self.written.get(&hash::of(name)).map_or(&[], |sites| sites)
    }

    pub fn sort(&self, table: &Table, name: &str) -> Sort {
        let mentions = self.mentions(table, Namespace::Ordinary, name);
        mentions.fold(Sort::Outside, |sort, mention| match (sort, mention.role) {
            (Sort::Type, _) | (_, Role::Typedef) => Sort::Type,
            // `G_DECLARE_FINAL_TYPE(MyWindow, ..)` may declare either.
            (_, Role::Call) if words::is_camel_case(name) => sort,
            // `RETURNS(size_t) (f)(void)` looks like a declaration of it.
            _ if words::is_standard_type(name) => sort,
            _ => Sort::Value,
        })
    }

    /// Whether the function is declared so that the compiler complains of any call to it. `None` if
    /// it is not declared.
    pub fn is_diagnostic(&self, table: &Table, name: &str) -> Option<bool> {
        let is_marked = |Mention { site, .. }: &Mention| {
            let (arena, mut recent, mut is_marked) = (Bump::new(), [""; 3], false);
            let pieces = site.expand(&mut site.reader(table, &arena), false);
            each_token(&pieces.unwrap_or_default(), &mut |token| {
                is_marked |= recent == ["__attribute__", "(", "("]
                    && matches!(token.text.trim_matches('_'), "warning" | "error");
                recent = [recent[1], recent[2], token.text];
            });
            is_marked
        };
        let mentions = self.mentions(table, Namespace::Ordinary, name);
        (self.diagnostics).get(hash::of(name), || mentions.map(is_marked).max())
    }
}
