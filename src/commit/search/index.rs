//! Which items of one file mention each word.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::c::{File, Item, ItemKind, hash_of};
use crate::commit::definition::Definition;

/// A table of all words costs as much as so many searches of the text.
const MOST_SEARCHES: usize = 24;

/// Positions among the file's items, in order.
type Positions = SmallVec<[u32; 4]>;

pub struct Index {
    pub path: String,
    pub file: Arc<File>,
    searches: AtomicUsize,
    mentions: OnceLock<FxHashMap<u64, Positions>>,
    /// The lines of the `#if` groups that test each word.
    tests: OnceLock<FxHashMap<u64, Vec<RangeInclusive<u32>>>>,
    /// The words that macros paste to others, with each macro's position.
    fragments: Vec<(String, usize)>,
    functions: FxHashMap<u64, Vec<usize>>,
    by_hash: FxHashMap<u64, usize>,
}

impl Index {
    pub fn new(path: &str, file: Arc<File>) -> Index {
        let mut index = Index {
            path: path.to_owned(),
            searches: AtomicUsize::new(0),
            mentions: OnceLock::new(),
            tests: OnceLock::new(),
            fragments: fragments(&file),
            functions: FxHashMap::default(),
            by_hash: FxHashMap::default(),
            file,
        };
        for (position, item) in index.file.items().iter().enumerate() {
            index.by_hash.entry(item.hash).or_insert(position);
            if item.kind == ItemKind::Function {
                let key = hash_of(&item.name);
                index.functions.entry(key).or_default().push(position);
            }
        }
        index
    }

    fn spelling(&self, word: &str) -> Positions {
        let file = &*self.file;
        if self.searches.fetch_add(1, Ordering::Relaxed) < MOST_SEARCHES {
            let holders = file.items_holding(word).into_iter();
            let spells = |&at: &usize| names(file, &file.items()[at]).any(|it| it == word);
            return holders.filter(spells).map(|at| at as u32).collect();
        }
        let all = self.mentions.get_or_init(|| mentions(file));
        all.get(&hash_of(word)).cloned().unwrap_or_default()
    }

    fn tests_of(&self, word: &str) -> Option<&Vec<RangeInclusive<u32>>> {
        let tests = self.tests.get_or_init(|| tests(&self.file));
        tests.get(&hash_of(word))
    }

    pub fn has(&self, word: &str) -> bool {
        !self.spelling(word).is_empty()
    }

    pub fn is_tested(&self, word: &str) -> bool {
        self.tests_of(word).is_some()
    }

    /// The items that spell the word, and the macros that may paste it together.
    pub fn mentioning(&self, word: &str) -> impl Iterator<Item = usize> {
        let spelled = self.spelling(word).into_iter().map(|at| at as usize);
        let is_part = move |part: &str| {
            part.len() < word.len() && (word.starts_with(part) || word.ends_with(part))
        };
        let pasted = self.fragments.iter().filter(move |(part, _)| is_part(part));
        spelled.chain(pasted.map(|&(_, at)| at))
    }

    /// The items inside or around an `#if` group that tests the word.
    pub fn governed_by(&self, word: &str) -> impl Iterator<Item = usize> {
        let groups = self.tests_of(word);
        let items = self.file.items();
        let is_guard = move |lines: &RangeInclusive<u32>| {
            self.guard() == Some(word) && items.iter().all(|it| lines.contains(&it.line))
        };
        let groups = groups.into_iter().flatten();
        groups
            .filter(move |lines| !is_guard(lines))
            .flat_map(|lines| {
                let first = items.partition_point(|item| item.line < *lines.start());
                let may_enclose = |&at: &usize| {
                    !matches!(
                        items[at].kind,
                        ItemKind::Macro | ItemKind::Include | ItemKind::Pragma
                    )
                };
                let around = (0..first).rfind(may_enclose);
                let end = items.partition_point(|item| item.line <= *lines.end());
                around.into_iter().chain(first..end)
            })
    }

    /// The macro that the file defines first, if it also tests it.
    pub fn guard(&self) -> Option<&str> {
        let first = self.file.items().first()?;
        (first.kind == ItemKind::Macro && self.is_tested(&first.name)).then_some(&first.name)
    }

    /// The item at `position`; for a function, with its other variants.
    pub fn definition(&self, position: usize) -> Definition {
        let item = &self.file.items()[position];
        let function = (item.kind == ItemKind::Function).then(|| self.function(&item.name));
        function
            .flatten()
            .unwrap_or_else(|| self.at(vec![position]))
    }

    pub fn function(&self, name: &str) -> Option<Definition> {
        let positions = self.functions.get(&hash_of(name))?;
        Some(self.at(positions.clone()))
    }

    /// This file's definition with the very same tokens as `other`.
    pub fn twin(&self, other: &Definition) -> Option<Definition> {
        let twin = self.definition(*self.by_hash.get(&other.first().hash)?);
        (twin.hashes() == other.hashes()).then_some(twin)
    }

    fn at(&self, positions: Vec<usize>) -> Definition {
        Definition::new(&self.path, &self.file, positions)
    }
}

fn names<'f>(file: &'f File, item: &Item) -> impl Iterator<Item = &'f str> {
    let mut previous = "";
    file.code(item).filter_map(move |token| {
        // Attributes such as `alias` name a function by a string.
        let follows_bracket = std::mem::replace(&mut previous, token) == "(";
        let word = match follows_bracket && item.kind == ItemKind::Declaration {
            true => token.trim_matches('"'),
            false => token,
        };
        let first = word.bytes().next()?;
        (first.is_ascii_alphabetic() || matches!(first, b'_' | b'$' | 0x80..)).then_some(word)
    })
}

fn mentions(file: &File) -> FxHashMap<u64, Positions> {
    let mut all = FxHashMap::with_capacity_and_hasher(file.size() / 64, Default::default());
    for (item, position) in file.items().iter().zip(0..) {
        for name in names(file, item) {
            let items: &mut Positions = all.entry(hash_of(name)).or_default();
            if items.last() != Some(&position) {
                items.push(position);
            }
        }
    }
    all
}

fn fragments(file: &File) -> Vec<(String, usize)> {
    let mut found = Vec::new();
    for at in ["##", "%:%:"].iter().flat_map(|it| file.items_holding(it)) {
        for pair in Vec::from_iter(file.code(&file.items()[at])).windows(2) {
            // Shorter ones are parameters, which would match names by chance.
            if let ["##", fragment] | [fragment, "##"] = *pair
                && fragment.len() > 1
            {
                found.push((fragment.to_owned(), at));
            }
        }
    }
    found
}

fn tests(file: &File) -> FxHashMap<u64, Vec<RangeInclusive<u32>>> {
    let mut tests: FxHashMap<u64, Vec<_>> = FxHashMap::default();
    for (word, lines) in file.tests() {
        let key = hash_of(word);
        tests.entry(key).or_default().push(lines);
    }
    tests
}
