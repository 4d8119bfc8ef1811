//! Whether each `#if` comes after the same headers from outside in both versions.

mod catalogue;

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::preprocess::{Moment, Precedence, Table, is_system};
use super::words::{is_among, is_name};
use catalogue::{Gives, Supplier, own_prefix, suppliers};
pub use catalogue::{is_generated_config, is_listed_for};

/// The places that ask for one macro in one file.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Question<'t> {
    word: &'t str,
    /// `None` for the unit's own file.
    file: Option<&'t str>,
    /// Only headers after the macro's last `#undef` count.
    is_after_undef: bool,
}

struct Answers<'t> {
    table: &'t Table,
    all: BTreeMap<Question<'t>, Vec<Precedence<'t>>>,
}

impl<'t> Answers<'t> {
    fn new(table: &'t Table) -> Self {
        let all = BTreeMap::new();
        Answers { table, all }
    }

    fn note(
        &mut self,
        word: &'t str,
        at: Moment,
        is_after_undef: bool,
        answer: Option<Precedence<'t>>,
    ) {
        let question = Question {
            word,
            file: self.table.header_at(at),
            is_after_undef,
        };
        if let Some(answer) = answer {
            self.all.entry(question).or_default().push(answer);
        }
    }

    /// By macro, the answers in files that ask more or less often than in the `other` version, as a
    /// test may have moved between those.
    fn unpaired(&self, other: &Self) -> BTreeMap<(&'t str, bool), Vec<&Precedence<'t>>> {
        let mut pools = BTreeMap::<_, Vec<_>>::new();
        for (question, answers) in &self.all {
            if other.all.get(question).map(Vec::len) != Some(answers.len()) {
                let key = (question.word, question.is_after_undef);
                pools.entry(key).or_default().extend(answers);
            }
        }
        pools
    }
}

/// A header, and a macro that it may give to an `#if` in one version only. The name of a header whose
/// copies are too many to read stands for the macros that they test.
pub fn unlike<'t>(
    tables: [&'t Table; 2],
    matters: &dyn Fn(&str) -> bool,
) -> Option<(&'t str, &'t str)> {
    let placings = tables.map(Table::outside_placings);
    let has_moved = |it: &&str| placings[0].get(it) != placings[1].get(it);
    let words = LazyCell::new(|| {
        tables.map(|it| Vec::from_iter(tested_words(it).into_iter().filter(|it| matters(it.0))))
    });
    let (mut asked, own) = (BTreeMap::new(), LazyCell::new(|| own_prefix(tables[1])));
    suppliers(tables).find_map(|supplier| {
        let header = supplier.headers.iter().copied().find(has_moved)?;
        let open = || [0, 1].map(|it| open_among(&words[it], supplier.gives, tables[it]));
        let open = asked.entry(supplier.gives).or_insert_with(open);
        let may_give = |word: &str| {
            let prefix = word.split_once('_').map_or("", |it| it.0);
            !matches!(supplier.gives, Gives::Unclaimed(_))
                || !is_system(header)
                || *own != Some(prefix)
                || Gives::Versions.has(word)
                || header.to_uppercase().contains(prefix)
        };
        let answers = [0, 1].map(|it| {
            let words = open[it].iter().copied().filter(|it| may_give(it.0));
            supplier.answers(tables[it], &Vec::from_iter(words))
        });
        Some((header, first_unlike(answers)?))
    })
}

/// A macro that an `#if` finds after an `#undef` in one version only. Once a header from outside has
/// come between, the macro is open in both, but need not be the same.
pub fn unlike_undef(tables: [&Table; 2]) -> Option<&str> {
    let [old, new] = tables.map(Table::undone_macros);
    let names = old.keys().chain(new.keys()).copied();
    let names = BTreeSet::from_iter(names.filter(|it| old.get(it) != new.get(it)));
    names.first()?;
    first_unlike(tables.map(|table| {
        let mut answers = Answers::new(table);
        let is_open = |&(word, at): &_| names.contains(word) && table.may_be_outside(word, at);
        for (word, at) in tested_words(table).into_iter().filter(is_open) {
            answers.note(word, at, false, table.undone_before(word, at));
        }
        answers
    }))
}

/// A generated `config.h` that comes ahead of the C library's headers in one version only. They test
/// the macros that it may define, such as `_GNU_SOURCE` and `_FILE_OFFSET_BITS`.
pub fn unlike_features(tables: [&Table; 2]) -> Option<&str> {
    let headers = tables.iter().flat_map(|it| it.outside_headers());
    let names = headers.map(|it| it.name);
    let names = BTreeSet::from_iter(names.filter(|it| is_generated_config(it)));
    let name = *names.first()?;
    let [old, new] = tables.map(|table| {
        let places = table.first_system_headers().into_iter();
        Vec::from_iter(places.filter_map(|at| table.included_between(&names, 0, at)))
    });
    (!old.is_empty() && !new.is_empty() && !are_alike(&old, &new)).then_some(name)
}

/// Each word that an `#if` may ask for, by itself or through macros.
fn tested_words(table: &Table) -> Vec<(&str, Moment)> {
    let (mut all, mut known) = (Vec::new(), FxHashMap::default());
    for (operand, at) in table.tests() {
        let words = known
            .entry(operand)
            .or_insert_with(|| table.reached_from(operand));
        all.extend(
            words
                .iter()
                .filter(|it| is_name(it) || is_among("alignas alignof", it))
                .map(|&word| (word, at)),
        );
    }
    all
}

/// The tests that such a header may answer.
fn open_among<'t>(
    words: &[(&'t str, Moment)],
    gives: Gives,
    table: &Table,
) -> Vec<(&'t str, Moment)> {
    let mut known = FxHashMap::default();
    let mut has = |word| *known.entry(word).or_insert_with(|| gives.has(word));
    let is_open = |&(word, at): &_| match gives {
        // A macro that the repository has defined in some configuration is the repository's.
        Gives::Unclaimed(_) => table.is_unmentioned(word, at) && has(word),
        _ => has(word) && table.may_be_outside(word, at),
    };
    words.iter().copied().filter(is_open).collect()
}

fn first_unlike<'t>([old, new]: [Answers<'t>; 2]) -> Option<&'t str> {
    let differs = |(question, new): &(&Question, &Vec<Precedence>)| {
        (old.all.get(question)).is_some_and(|old| !are_alike(old, new))
    };
    let in_place = new.all.iter().find(differs).map(|it| it.0.word);
    in_place.or_else(|| {
        let (left, came) = (old.unpaired(&new), new.unpaired(&old));
        let differs = |(key, new): &(_, Vec<_>)| {
            (left.get(key)).is_some_and(|old| !are_among_each_other(old, new))
        };
        Some(came.into_iter().find(differs)?.0.0)
    })
}

fn are_alike(old: &[Precedence], new: &[Precedence]) -> bool {
    match old.len() == new.len() {
        true => old.iter().zip(new).all(|(old, new)| old.is_like(new)),
        false => are_among_each_other(&Vec::from_iter(old), &Vec::from_iter(new)),
    }
}

/// Where tests came or went, there is no telling which is which.
fn are_among_each_other(old: &[&Precedence], new: &[&Precedence]) -> bool {
    let are_among = |some: &[&Precedence], all: &[&Precedence]| {
        some.iter().all(|one| all.iter().any(|it| it.is_like(one)))
    };
    are_among(old, new) && are_among(new, old)
}

impl Supplier<'_> {
    /// For each place that may ask for one of its macros: when it came before.
    fn answers<'t>(&self, table: &'t Table, words: &[(&'t str, Moment)]) -> Answers<'t> {
        let mut answers = Answers::new(table);
        for &(word, at) in words {
            let since = |time| table.included_between(&self.headers, time, at);
            answers.note(word, at, false, since(0));
            answers.note(word, at, true, table.last_undef(word, at).and_then(since));
        }
        for (header, at) in table
            .unread_headers()
            .filter(|_| self.gives == Gives::Anything)
        {
            answers.note(
                header,
                at,
                false,
                table.included_between(&self.headers, 0, at),
            );
        }
        answers
    }
}
