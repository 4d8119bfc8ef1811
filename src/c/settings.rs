//! What a unit's directives say about code whose own tokens do not show it.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::hash::Digest;
use super::preprocess::{Inclusion, Table};
use super::text::{Lexer, Verb};
use super::words::is_among;
use super::{File, Item, ItemKind, Unit, hash};

impl Unit {
    /// A function that may use `assert`, which is switched otherwise for it than in the `old` unit.
    pub(super) fn asserts_unlike(&self, old: &Unit) -> Option<String> {
        let tables = [&old.table, &self.table];
        (tables.iter().any(|it| it.mentions(hash::of("NDEBUG")))).then_some(())?;
        first_unlike(tables.map(assertions))
    }

    /// A pragma that names a macro, which stands for something else than in the `old` unit.
    pub(super) fn pragma_unlike(&self, old: &Unit) -> Option<String> {
        let text = first_unlike([old, self].map(|it| pragmas(&it.table)))?;
        Some(text.trim().to_owned())
    }

    /// Whether `#pragma weak`, its `_Pragma` or the `.weak` of an `asm` has the name, in any configuration.
    pub fn has_weak_pragma(&self, name: &str) -> bool {
        let mut files = self.table.inclusions.iter().map(|it| &it.file);
        files.any(|file| {
            file.weak
                .get_or_init(|| weak_names(file))
                .iter()
                .any(|it| it == name)
        })
    }
}

/// The first key that both versions have, with different values.
fn first_unlike<K: Ord, V: PartialEq>([old, new]: [BTreeMap<K, V>; 2]) -> Option<K> {
    let differs = |(key, value): &(K, V)| old.get(key).is_some_and(|it| it != value);
    Some(new.into_iter().find(differs)?.0)
}

/// How `assert` is switched for each definition that may use it.
fn assertions(table: &Table) -> BTreeMap<String, BTreeSet<u64>> {
    let (mut all, mut known) = (BTreeMap::<_, BTreeSet<_>>::new(), FxHashMap::default());
    for (at, Inclusion { file, .. }) in table.inclusions.iter().enumerate() {
        let may_have_code = |it: &&Item| matches!(it.kind, ItemKind::Function | ItemKind::Other);
        for item in file.items().iter().filter(may_have_code) {
            let mut asserts = |word| {
                let reaches = || table.reached_from(word).contains("assert");
                *known.entry(word).or_insert_with(reaches)
            };
            if file.code(item).any(&mut asserts) {
                let start = file.outline().entries[item.entry].tokens.start;
                let settings = all.entry(item.name.clone()).or_default();
                settings.insert(table.assertions_at(at, start));
            }
        }
    }
    all
}

/// What the macros come to in each pragma that some compilers expand, by its text.
fn pragmas(table: &Table) -> BTreeMap<&str, BTreeSet<u64>> {
    // OpenMP and OpenACC are compared with their functions.
    const OTHERS: &str =
        "omp acc once push_macro pop_macro GCC clang warning message region endregion mark";
    let mut all = BTreeMap::<_, BTreeSet<_>>::new();
    for (at, Inclusion { file, .. }) in table.inclusions.iter().enumerate() {
        for line in file.directives.iter().filter(|it| it.verb == Verb::Pragma) {
            let text = line.operand(&file.source.text);
            if Lexer::words(text)
                .next()
                .is_some_and(|it| is_among(OTHERS, it))
            {
                continue;
            }
            let names = table.reached_from(text).into_iter().map(hash::of);
            let macros = names.filter(|&it| table.mentions(it));
            let meanings = macros.map(|it| table.meaning_at(it, at, line.token as usize));
            all.entry(text)
                .or_default()
                .insert(Digest(0).set(meanings).0);
        }
    }
    all
}

fn weak_names(file: &File) -> Vec<String> {
    const WORD: &str = "weak";
    let text = &file.source.text;
    let named = |at: usize| {
        let before = text[..at].trim_end_matches([' ', '\t', '(', '"']);
        let signs = ["pragma", "_Pragma", "."];
        signs.iter().any(|it| before.ends_with(it)).then_some(())?;
        let after = text[at + WORD.len()..].split(['\n', '"']).next()?;
        Lexer::words(after).next().map(str::to_owned)
    };
    memchr::memmem::find_iter(text.as_bytes(), WORD)
        .filter_map(named)
        .collect()
}
