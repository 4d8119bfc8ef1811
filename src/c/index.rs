//! Where each name of a unit is declared.
//!
//! The outlines of its files tell most of that. Only entries whose names involve a macro are
//! expanded, and a long expansion waits until somebody asks for a name that it could hold.

use std::convert::Infallible;
use std::sync::{Arc, OnceLock};

use bumpalo::Bump;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::declarator::Role;
use super::long_enum::{Contents, LongEnum};
use super::piece::{Node, each_token};
use super::preprocess::Table;
use super::readings::{Order, Questions};
use super::repair::Sort;
use super::site::Site;
use super::text::{Entry, Kind, Name, Shape};
use super::vocabulary::Vocabulary;
use super::{Cache, File, external, hash, words};
use crate::memo::Memo;

/// An expansion of more tokens than this waits. To tell what it could hold costs about as much.
const LONG: usize = 10_000;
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

#[derive(Default)]
struct Names {
    /// The first and the last mention of each name.
    ends: FxHashMap<u64, [u32; 2]>,
    /// Each with the index of the next one of its name, or zero.
    mentions: Vec<(Mention, u32)>,
}

impl Namespace {
    fn key(self, name: u64) -> u64 {
        if self == Namespace::Tag { !name } else { name }
    }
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

/// Whether its words tell all that it could hold, as it has no directive inside.
fn may_wait(table: &Table, site: Site) -> bool {
    let (file, tokens) = (site.file(table), &site.entry(table).tokens);
    file.directives_before(tokens.start) == file.directives_before(tokens.end)
}

impl Index {
    pub fn new(table: &Table, cache: &Cache) -> Index {
        let mut index = Index::default();
        let count = table
            .inclusions
            .iter()
            .map(|visit| visit.file.outline().names.len());
        let count = count.take(1_000).sum();
        index.names.ends.reserve(count);
        index.names.mentions.reserve(count);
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
        guesses.retain(|&(name, _)| !index.names.ends.contains_key(&name));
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
        let may_declare = |name: &Name| {
            table.mentions_before(name.hash, site.inclusion, entry.tokens.end)
                && (!is_only_type(name)
                    || *self.declaring.entry(name.hash).or_insert_with(|| {
                        Vocabulary::new(table, [file.spelling(name.token as usize)].into_iter())
                            .ends_declarations
                    }))
        };
        entry.is_tangled || names.iter().any(may_declare)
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
        [&self.names]
            .into_iter()
            .chain(expanded)
            .flat_map(move |names| names.get(space, name))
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

impl Names {
    fn get(&self, space: Namespace, name: u64) -> impl Iterator<Item = &Mention> {
        let first = self
            .ends
            .get(&space.key(name))
            .map(|&[first, _]| &self.mentions[first as usize]);
        let all = std::iter::successors(first, |&&(_, next)| {
            (next > 0).then(|| &self.mentions[next as usize])
        });
        all.map(|(mention, _)| mention)
    }

    fn add(&mut self, name: u64, mention: Mention) {
        let space = if mention.role == Role::Tag {
            Namespace::Tag
        } else {
            Namespace::Ordinary
        };
        let new = self.mentions.len() as u32;
        let [_, last] = self.ends.entry(space.key(name)).or_insert([new, new]);
        match self.mentions.get_mut(*last as usize) {
            Some((same, _)) if *same == mention => return,
            Some((_, next)) => (*next, *last) = (new, new),
            None => {}
        }
        self.mentions.push((mention, 0));
    }

    fn add_as_written(&mut self, table: &Table, site: Site, guesses: &mut Vec<(u64, Mention)>) {
        let (file, entry) = (site.file(table), site.entry(table));
        for name in &file.outline().names[entry.names.clone()] {
            let is_definition =
                matches!(entry.shape, Shape::Function(_)) && name.role == Role::Function;
            let mention = Mention {
                site,
                role: name.role,
                part: None,
                is_definition,
            };
            match name.role {
                Role::Call => guesses.extend(
                    defined_by_macro(file, name.token as usize, entry).map(|name| (name, mention)),
                ),
                Role::Maker | Role::Word => {}
                _ => self.add(name.hash, mention),
            }
        }
    }

    fn add_expansion(&mut self, table: &Table, site: Site, expansion: &Expansion) {
        for &(name, mention) in &expansion.mentions {
            self.add(name, Mention { site, ..mention });
        }
        if !expansion.is_whole {
            self.add_as_written(table, site, &mut Vec::new());
        }
    }
}

/// What an entry declares once its macros are expanded.
pub struct Expansion {
    /// By the hash of each name. The sites are those of the unit that came first.
    mentions: Vec<(u64, Mention)>,
    is_whole: bool,
}

impl Expansion {
    /// Two threads mostly index the two versions of a unit at once. If they started at the same end,
    /// one would only wait for the other.
    fn of_each(table: &Table, cache: &Cache, sites: &[Site]) -> Vec<Arc<Expansion>> {
        let expand = |&site: &Site| {
            let allowance = if may_wait(table, site) {
                LONG
            } else {
                usize::MAX
            };
            Expansion::shared(table, cache, site, allowance)
        };
        if rayon::current_thread_index().is_none_or(|it| it % 2 == 0) {
            return sites.iter().map(expand).collect();
        }
        let mut all = Vec::from_iter(sites.iter().rev().map(expand));
        all.reverse();
        all
    }

    fn shared(table: &Table, cache: &Cache, site: Site, allowance: usize) -> Arc<Expansion> {
        let order = Order {
            table,
            site,
            with_body: false,
            manner: allowance as u64,
            sort: &|_| Sort::Outside,
        };
        let Ok(expansion) = cache.expansions.get(order, |questions| {
            let expansion = Expansion::new(table, site, allowance, Some(questions));
            Ok::<_, Infallible>(Arc::new(expansion))
        });
        expansion
    }

    fn new(
        table: &Table,
        site: Site,
        allowance: usize,
        questions: Option<&Questions>,
    ) -> Expansion {
        let (arena, mut mentions) = (Bump::new(), Vec::new());
        let mut reader = site.reader(table, &arena);
        (reader.allowance, reader.questions) = (allowance, questions);
        let mut note = |_: &mut _, list: &[Node]| {
            mentions.extend(Mention::all_in(site, list));
            Ok(())
        };
        let is_whole =
            !site.is_live(table) || site.each_external(&mut reader, false, &mut note).is_ok();
        Expansion { mentions, is_whole }
    }
}

/// The name that `DEFINE_LOCK(name)` from outside may declare.
fn defined_by_macro(file: &File, token: usize, entry: &Entry) -> Option<u64> {
    let defines = ["DEFINE", "DECLARE", "HEAD"]
        .iter()
        .any(|word| file.spelling(token).contains(word));
    let is_name = |&at: &usize| {
        let word = file.spelling(at);
        let stands_alone = matches!(file.spelling(at - 1), "(" | ",")
            && matches!(file.spelling(at + 1), ")" | ",");
        let is_plain =
            file.lexemes[at].kind == Kind::Name && words::class(word) == words::Class::Plain;
        stands_alone && is_plain && !words::is_type_like(word) && !words::is_capitals(word)
    };
    let name = (token + 2..entry.tokens.end).find(is_name);
    name.filter(|_| defines && entry.shape == Shape::Declaration)
        .map(|at| hash::of(file.spelling(at)))
}
