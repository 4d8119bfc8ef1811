//! Finds by their text the definitions that may depend on a name, directly or through macros
//! and types. It errs towards finding too much: fingerprints and proofs sort the rest out.

mod handles;
mod includers;
mod index;
mod sieve;
mod unread;
mod word;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::definition::Definition;
use super::sources::{Sources, is_header};
use crate::c::ItemKind;
use crate::memo::{Memo, lock};
use crate::pair::{Pair, Side};
use crate::tree::{file_name, is_c};
use includers::naming;
use index::Index;
pub use sieve::Sieves;
use sieve::{Key, Sieve};
pub use word::{Sense, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// Where a change is likely to show.
    Likely,
    /// Also in the files that its own file includes, and in the changed ones that include that.
    Nearby,
    /// Wherever it can show. A proof of the whole change needs this.
    Everywhere,
}

/// Files to search. Those with no sieve are lexed in any case.
pub type Scope = Arc<[(String, Option<Arc<Sieve>>)]>;

pub struct Search<'a> {
    sources: &'a Sources<'a>,
    sieves: &'a Sieves,
    indexes: Pair<Mutex<FxHashMap<String, Option<Arc<Index>>>>>,
    trees: Pair<Mutex<Option<Scope>>>,
    askers: Pair<Memo<String, Arc<[String]>>>,
}

#[derive(Default)]
pub struct Found {
    /// By path and position.
    pub users: Vec<User>,
    /// Files that may mention a word, but cannot be read.
    pub unreadable: usize,
}

pub struct User {
    pub definition: Definition,
    /// The widest sense of the words by which it was found.
    pub sense: Sense,
    /// One of those words is a macro. Its own name may still give it a wider sense.
    pub expands_one: bool,
    /// False if it only shares a file with the change.
    pub is_named: bool,
    /// If it was found only by the names of members: the names of their structs.
    pub owners: Option<BTreeSet<String>>,
}

/// Tells whether a definition that names a changed macro expands to something else.
pub type Filter<'a> = &'a (dyn Fn(&Definition) -> bool + Sync);

impl<'a> Search<'a> {
    pub fn new(sources: &'a Sources, sieves: &'a Sieves) -> Self {
        Search {
            sources,
            sieves,
            indexes: Pair::default(),
            trees: Pair::default(),
            askers: Pair::default(),
        }
    }

    pub fn index(&self, side: Side, path: &str) -> Option<Arc<Index>> {
        if let Some(index) = lock(&self.indexes[side]).get(path) {
            return index.clone();
        }
        let file = self.sources.versions[side].file(path).ok();
        let index = file.map(|file| Arc::new(Index::new(path, file)));
        let mut known = lock(&self.indexes[side]);
        known.entry(path.to_owned()).or_insert(index).clone()
    }

    pub fn file_mentions(&self, side: Side, path: &str, word: &str) -> bool {
        self.index(side, path).is_some_and(|index| index.has(word))
    }

    pub fn defines(&self, side: Side, path: &str, function: &str) -> bool {
        let index = self.index(side, path);
        index.is_some_and(|index| index.function(function).is_some())
    }

    /// Whether the file means a function of its own by that name. Within one unit, the two may be
    /// for different configurations.
    pub fn is_shadowed(&self, side: Side, function: &Definition, path: &str) -> bool {
        // Only the units of a `.c` file are searched for the users of its statics.
        (is_header(&function.path) || !function.is_static())
            && self.defines(side, path, function.name())
            && !self.sources.unit_has(side, path, &function.path)
            && !self.sources.unit_has(side, &function.path, path)
    }

    pub fn all_in(&self, side: Side, path: &str) -> Vec<Definition> {
        let Some(index) = self.index(side, path) else {
            return Vec::new();
        };
        let all = (0..index.file.items().len()).map(|at| (at, index.definition(at)));
        all.filter_map(|(at, it)| (it.positions[0] == at).then_some(it))
            .collect()
    }

    /// Both versions of a definition, if its tokens are the same in both.
    pub fn unedited(&self, side: Side, definition: &Definition) -> Option<Pair<Definition>> {
        let path = self.sources.counterpart(side, &definition.path)?;
        let file = self.sources.versions[side.other()].file(path).ok()?;
        let mut both = Pair::from_fn(|_| definition.clone());
        if path != definition.path || !Arc::ptr_eq(&file, &definition.file) {
            both[side.other()] = self.index(side.other(), path)?.twin(definition)?;
        }
        Some(both)
    }

    pub fn files<'p>(&self, paths: impl IntoIterator<Item = &'p str>) -> Scope {
        paths.into_iter().map(|it| (it.to_owned(), None)).collect()
    }

    /// An excluded header stays, as it is a part of each unit that includes it.
    pub fn sieved<'p>(&self, side: Side, paths: impl Iterator<Item = &'p String>) -> Scope {
        let exclude = &self.sources.options.exclude;
        let paths = paths.filter(|it| is_header(it) || !exclude.matches(it));
        self.all_sieved(side, paths.collect())
    }

    fn all_sieved(&self, side: Side, paths: Vec<&String>) -> Scope {
        let tree = &*self.sources.trees[side];
        let sieved = |path: &String| Some((path.clone(), Some(self.sieves.get(tree, path)?)));
        // Files differ so much in size that a longer run would leave one thread to finish alone.
        let paths = paths.into_par_iter().with_max_len(8);
        let files: Vec<_> = paths.filter_map(sieved).collect();
        files.into()
    }

    /// The files of the scope that may hold the word.
    pub fn may_mention<'s>(scope: &'s Scope, word: &str) -> Vec<&'s str> {
        let key = Key::of(word.as_bytes());
        let files = scope.iter().filter(|(_, sieve)| may_hold(sieve, key));
        files.map(|(path, _)| path.as_str()).collect()
    }

    /// Every C file, and the others that those may include. This reads the whole tree.
    pub fn tree(&self, side: Side) -> Scope {
        if let Some(scope) = &*lock(&self.trees[side]) {
            return scope.clone();
        }
        let changed = self.sources.changed_paths(side).map(str::to_owned);
        let mut paths = BTreeSet::from_iter(changed);
        let all = self.sources.trees[side].c_paths().iter().cloned();
        let (mut found, mut others): (Vec<_>, Vec<_>) = all.partition(|it| is_c(it));
        let scope = loop {
            paths.extend(found);
            let scope = self.sieved(side, paths.iter());
            found = Vec::from_iter(others.extract_if(.., |it| !naming(it, &scope).is_empty()));
            if found.is_empty() {
                break scope;
            }
        };
        *lock(&self.trees[side]) = Some(scope.clone());
        scope
    }

    /// The files in which a definition of the file `home` may be used.
    pub fn around(&self, side: Side, home: &str, effort: Effort) -> Scope {
        match (is_header(home), effort) {
            (false, Effort::Likely) => self.files([home]),
            (true, Effort::Likely | Effort::Nearby) => self.files(self.sources.changed_paths(side)),
            (true, Effort::Everywhere) => self.tree(side),
            (false, _) => {
                let scope = match effort {
                    Effort::Everywhere => self.tree(side),
                    _ => self.changed(side),
                };
                let includers = self.all_includers_among(side, home, &scope);
                let mut paths = self.sources.files_of_unit(side, home);
                for includer in includers {
                    paths.extend(self.sources.files_of_unit(side, &includer));
                }
                self.sieved(side, paths.iter())
            }
        }
    }

    pub fn changed(&self, side: Side) -> Scope {
        let paths = Vec::from_iter(self.sources.changed_paths(side).map(str::to_owned));
        self.sieved(side, paths.iter())
    }

    /// The definitions in `scope` that depend on any of the words.
    pub fn users(&self, side: Side, words: &[Word], scope: &Scope, expands_anew: Filter) -> Found {
        let mut users: BTreeMap<(usize, usize), User> = BTreeMap::new();
        let mut unreadable = BTreeSet::new();
        // A word that a `.c` file defines is looked for in that file alone.
        let mut pending = Vec::from_iter(words.iter().map(|word| (word.clone(), None)));
        let mut seen: FxHashSet<(Word, Option<usize>)> = pending.iter().cloned().collect();
        while !pending.is_empty() {
            let work = Vec::from_iter(by_file(&pending, scope));
            let look = |(file, words): &(usize, Vec<_>)| {
                let index = self.index(side, &scope[*file].0);
                (
                    *file,
                    index.map(|index| self.users_in(side, &index, words, expands_anew)),
                )
            };
            let results: Vec<_> = work.par_iter().map(look).collect();
            let mut next = Vec::new();
            for (file, result) in results {
                let Some((found, passed_on)) = result else {
                    unreadable.insert(file);
                    continue;
                };
                for (definition, Word { sense, owners, .. }) in found {
                    let user = users
                        .entry((file, definition.positions[0]))
                        .or_insert(User {
                            definition,
                            sense: *sense,
                            expands_one: false,
                            is_named: true,
                            owners: Some(BTreeSet::new()),
                        });
                    user.sense = user.sense.max(*sense);
                    user.expands_one |= *sense == Sense::Expansion;
                    user.owners.take_if(|_| owners.is_empty());
                    user.owners
                        .iter_mut()
                        .for_each(|it| it.extend(owners.iter().cloned()));
                }
                let only_in = (!is_header(&scope[file].0)).then_some(file);
                let passed_on = passed_on.into_iter().map(|word| (word, only_in));
                next.extend(passed_on.filter(|it| seen.insert(it.clone())));
            }
            pending = next;
        }
        Found {
            users: users.into_values().collect(),
            unreadable: unreadable.len(),
        }
    }

    /// The definitions in `scope` that name a function or variable, themselves or through macros.
    pub fn symbol_users(&self, side: Side, name: &str, scope: &Scope) -> Found {
        self.users(side, &[Word::new(name, Sense::Symbol)], scope, &|_| true)
    }

    /// The direct users of the words in one file, and the words that those pass the change on to.
    fn users_in<'w>(
        &self,
        side: Side,
        index: &Index,
        words: &[&'w Word],
        expands_anew: Filter,
    ) -> (Vec<(Definition, &'w Word)>, Vec<Word>) {
        let (mut users, mut passed_on) = (Vec::new(), Vec::new());
        for word in words {
            let is_macro = word.sense == Sense::Expansion;
            let passes = |user: &Definition| match user.kind() {
                ItemKind::Type | ItemKind::Data | ItemKind::Declaration | ItemKind::Other
                    if is_macro =>
                {
                    expands_anew(user)
                }
                _ => true,
            };
            for user in index.mentioning(&word.text).map(|at| index.definition(at)) {
                if word.matters_to(&user) {
                    let mut next = word.passed_on(&user);
                    if matches!(word.sense, Sense::Expansion | Sense::Meaning) {
                        next.extend(self.made_by(side, &user));
                    }
                    if !next.is_empty() && passes(&user) {
                        passed_on.extend(next);
                    }
                    users.push((user, *word));
                }
            }
            let governed = index.governed_by(&word.text).filter(|_| is_macro);
            for user in governed.map(|at| index.definition(at)) {
                let next = self.defined_by(side, &user);
                if !next.is_empty() && passes(&user) {
                    passed_on.extend(next);
                }
                users.push((user, *word));
            }
        }
        (users, passed_on)
    }

    /// The names that macros add to an enum, or declare in a top-level call.
    pub fn made_by(&self, side: Side, item: &Definition) -> Vec<Word> {
        let may_make = match item.kind() {
            ItemKind::Type => item.tokens().iter().take(2).any(|it| *it == "enum"),
            kind => kind == ItemKind::Other,
        };
        let unit = may_make.then(|| self.sources.versions[side].unit(&item.path));
        let units = unit.iter().flatten();
        let (names, written) = (
            units.flat_map(|it| it.declared_by(item.first(), false)),
            item.names(),
        );
        let made = names.filter(|name| !written.contains(&name.as_str()));
        made.map(|name| Word::new(&name, Sense::Meaning)).collect()
    }

    /// The names that come and go with an item, when an `#if` around it changes.
    fn defined_by(&self, side: Side, item: &Definition) -> Vec<Word> {
        match item.kind() {
            ItemKind::Include => {
                let text = item.text();
                let files = self.sources.files_of_unit(side, &item.path).into_iter();
                let included = files.filter(|path| text.contains(file_name(path)));
                included
                    .flat_map(|path| self.defined_in(side, &path))
                    .collect()
            }
            ItemKind::Macro => vec![Word::new(item.name(), Sense::Expansion)],
            ItemKind::Type => {
                if item
                    .tokens()
                    .iter()
                    .any(|it| matches!(*it, "struct" | "union"))
                {
                    return Word::layouts(item);
                }
                let names = item.names().into_iter();
                names.map(|it| Word::new(it, Sense::Meaning)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Every name that the file declares.
    pub fn defined_in(&self, side: Side, path: &str) -> Vec<Word> {
        let file = self.sources.versions[side].file(path);
        let items = file.iter().flat_map(|file| file.items());
        let mut words = BTreeSet::new();
        for item in items {
            let sense = if item.kind == ItemKind::Macro {
                Sense::Expansion
            } else {
                Sense::Meaning
            };
            words.extend(item.declares.iter().map(|name| Word::new(name, sense)));
        }
        Vec::from_iter(words)
    }
}

fn may_hold(sieve: &Option<Arc<Sieve>>, key: Key) -> bool {
    sieve.as_ref().is_none_or(|sieve| sieve.may_hold(key))
}

/// The words to look for in each file of the scope.
fn by_file<'w>(
    words: &'w [(Word, Option<usize>)],
    scope: &Scope,
) -> BTreeMap<usize, Vec<&'w Word>> {
    let mut work: BTreeMap<usize, Vec<&Word>> = BTreeMap::new();
    for (word, only_in) in words {
        let key = Key::of(word.text.as_bytes());
        let files = only_in.map_or(0..scope.len(), |file| file..file + 1);
        for file in files.filter(|&file| may_hold(&scope[file].1, key)) {
            work.entry(file).or_default().push(word);
        }
    }
    work
}
