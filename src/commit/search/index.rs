//! Which items of one file mention each word.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::sieve::Key;
use crate::c::{File, ItemKind};
use crate::commit::definition::Definition;

pub struct Index {
    pub path: String,
    pub file: Arc<File>,
    /// Positions among the file's items, in order.
    mentions: FxHashMap<Key, SmallVec<[u32; 4]>>,
    /// The lines of the `#if` groups that test each word.
    tests: FxHashMap<Key, Vec<RangeInclusive<u32>>>,
    /// The words that macros paste to others, with each macro's position.
    fragments: Vec<(String, usize)>,
    functions: FxHashMap<Key, Vec<usize>>,
    by_hash: FxHashMap<u64, usize>,
}

impl Index {
    pub fn new(path: &str, file: Arc<File>) -> Index {
        let mut index = Index {
            path: path.to_owned(),
            file: file.clone(),
            mentions: FxHashMap::with_capacity_and_hasher(file.size() / 64, Default::default()),
            tests: tests(&file),
            fragments: Vec::new(),
            functions: FxHashMap::default(),
            by_hash: FxHashMap::default(),
        };
        for (position, item) in file.items().iter().enumerate() {
            index.by_hash.entry(item.hash).or_insert(position);
            if item.kind == ItemKind::Function {
                let key = Key::of(item.name.as_bytes());
                index.functions.entry(key).or_default().push(position);
            }
            let mut previous = "";
            for token in file.code(item) {
                // Attributes such as `alias` name a function by a string.
                let is_quoted_name = item.kind == ItemKind::Declaration && previous == "(";
                let word = if is_quoted_name {
                    token.trim_matches('"')
                } else {
                    token
                };
                index.note(previous, word, position);
                previous = token;
            }
        }
        index
    }

    fn note(&mut self, previous: &str, token: &str, position: usize) {
        let first = token.bytes().next().unwrap_or(b' ');
        if first.is_ascii_alphabetic() || matches!(first, b'_' | b'$' | 0x80..) {
            let items = self.mentions.entry(Key::of(token.as_bytes())).or_default();
            if items.last() != Some(&(position as u32)) {
                items.push(position as u32);
            }
        }
        // Shorter ones are parameters, which would match names by chance.
        if let ("##", fragment) | (fragment, "##") = (previous, token)
            && fragment.len() > 1
        {
            self.fragments.push((fragment.to_owned(), position));
        }
    }

    pub fn has(&self, word: &str) -> bool {
        self.mentions.contains_key(&Key::of(word.as_bytes()))
    }

    pub fn is_tested(&self, word: &str) -> bool {
        self.tests.contains_key(&Key::of(word.as_bytes()))
    }

    /// The items that spell the word, and the macros that may paste it together.
    pub fn mentioning(&self, word: &str) -> impl Iterator<Item = usize> {
        let spelled = self.mentions.get(&Key::of(word.as_bytes()));
        let spelled = spelled.into_iter().flatten().map(|&at| at as usize);
        let is_part = move |part: &str| {
            part.len() < word.len() && (word.starts_with(part) || word.ends_with(part))
        };
        let pasted = self.fragments.iter().filter(move |(part, _)| is_part(part));
        spelled.chain(pasted.map(|&(_, at)| at))
    }

    /// The items inside or around an `#if` group that tests the word.
    pub fn governed_by(&self, word: &str) -> impl Iterator<Item = usize> {
        let groups = self.tests.get(&Key::of(word.as_bytes()));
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
        let positions = self.functions.get(&Key::of(name.as_bytes()))?;
        Some(self.at(positions.clone()))
    }

    /// This file's definition with the very same tokens as `other`.
    pub fn twin(&self, other: &Definition) -> Option<Definition> {
        let twin = self.definition(*self.by_hash.get(&other.first().hash)?);
        (twin.hashes() == other.hashes()).then_some(twin)
    }

    fn at(&self, positions: Vec<usize>) -> Definition {
        Definition {
            path: self.path.clone(),
            file: self.file.clone(),
            positions,
        }
    }
}

fn tests(file: &File) -> FxHashMap<Key, Vec<RangeInclusive<u32>>> {
    let mut tests: FxHashMap<Key, Vec<_>> = FxHashMap::default();
    for (word, lines) in file.tests() {
        let key = Key::of(word.as_bytes());
        tests.entry(key).or_default().push(lines);
    }
    tests
}
