//! The pragmas that govern a name: those that are open where it stands, and those that spell it.
//!
//! It follows includes and macros. A switch counts in all configurations if it does in any, and its
//! own condition is held against its other version's.

mod scan;
mod switch;

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::tokens::is_word;
use crate::c::{Digest, File, Item, ItemKind, Unit, hash_of};
use crate::pair::Pair;
use scan::Scan;
pub use scan::left_open;
pub use switch::is_harmless_pragma;
use switch::{Reach, Switch, pragma_words};

/// The switches over each place that defines a name, and each pragma that spells it: a sorted
/// hash for each list.
type Governors = SmallVec<[u64; 2]>;

/// The governors of each name in a unit that has any. A pragma's own condition governs its text.
///
/// One pragma that a port never closes governs thousands of names, so all go by their hashes.
#[derive(Default)]
pub struct Regions {
    governors: FxHashMap<u64, Governors>,
    lists: FxHashMap<u64, Vec<Switch>>,
}

impl Regions {
    pub fn of(unit: &Unit) -> Regions {
        let (mut scan, mut all) = (Scan::new(unit), Regions::default());
        let mut seen = FxHashSet::default();
        unit.each_item(&mut |file, item| {
            let acting = scan.pass(item, file).map(|it| all.note(it));
            let spelled = of_directive(item, file, unit).into_iter();
            let spelled = Vec::from_iter(spelled.map(|(name, it)| (name, all.note(&[it]))));
            let named = acting
                .into_iter()
                .flat_map(|list| names(item).map(move |it| (it, list)));
            for (name, list) in named.chain(spelled) {
                // A prototype may be repeated, and a header be visited again.
                let place = (item.kind != ItemKind::Declaration).then_some(item.hash);
                if seen.insert((hash_of(name), place, list)) {
                    let lists = all.governors.entry(hash_of(name)).or_default();
                    lists.insert(lists.partition_point(|it| *it < list), list);
                }
            }
        });
        all
    }

    fn note(&mut self, list: &[Switch]) -> u64 {
        let key = list
            .iter()
            .map(Switch::key)
            .fold(Digest::default(), Digest::number)
            .0;
        self.lists.entry(key).or_insert_with(|| list.to_vec());
        key
    }

    pub fn governors(&self, name: &str) -> &[u64] {
        self.governors.get(&hash_of(name)).map_or(&[], |it| it)
    }

    fn lists(&self, name: &str) -> impl Iterator<Item = &Vec<Switch>> {
        self.governors(name).iter().map(|it| &self.lists[it])
    }

    /// The switches that decide how a function's own code is built.
    pub fn of_code(&self, function: &str) -> BTreeSet<Vec<Switch>> {
        let lists = self.lists(function).cloned().map(|mut list| {
            list.retain(|it| !it.says("visibility"));
            list
        });
        lists.filter(|it| !it.is_empty()).collect()
    }

    /// Whether a pragma gives the name a visibility or an attribute.
    pub fn marks(&self, name: &str) -> bool {
        self.lists(name)
            .flatten()
            .any(|it| it.reach == Reach::Visibility)
    }
}

/// What a pragma, or an `#include` that stands for one, says of itself and of the names in it.
fn of_directive<'f>(item: &'f Item, file: &'f File, unit: &Unit) -> Vec<(&'f str, Switch)> {
    let words = match item.kind {
        ItemKind::Pragma if !is_harmless_pragma(item, file) => pragma_words(item, file),
        ItemKind::Include if Switch::of_include(&item.name).is_some() => Vec::new(),
        _ => return Vec::new(),
    };
    let switch = |words: &mut dyn Iterator<Item = &str>| Switch::new(Reach::Code, words);
    let when = unit.condition_of(item).key().to_string();
    let named = words.iter().skip(1).filter(|it| is_word(it));
    let named = named.map(|name| {
        (
            *name,
            switch(&mut words.iter().copied().filter(|it| it != name)),
        )
    });
    let own = (!file.is_inner(item)).then(|| (&*item.name, switch(&mut [&*when].into_iter())));
    named.chain(own).collect()
}

fn names(item: &Item) -> impl Iterator<Item = &str> {
    let own = item.declares.is_empty().then_some(&item.name);
    item.declares.iter().chain(own).map(String::as_str)
}

/// A name that both units have, under other pragmas.
pub fn governed_anew(units: Pair<&Unit>, regions: Pair<&Regions>) -> Option<String> {
    let governors = regions.map(|it| &it.governors);
    let all = governors.old.keys().chain(governors.new.keys()).copied();
    let suspects =
        FxHashSet::from_iter(all.filter(|it| governors.old.get(it) != governors.new.get(it)));
    let declared = units.map(|unit| {
        let mut declared = BTreeSet::new();
        if !suspects.is_empty() {
            let is_suspect = |name: &&str| suspects.contains(&hash_of(name));
            unit.each_item(&mut |_, item| declared.extend(names(item).filter(is_suspect)));
        }
        declared
    });
    let first = declared.old.intersection(&declared.new).next();
    first.map(|it| (*it).to_owned())
}
