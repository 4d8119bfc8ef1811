//! The pragmas that govern a name: those that are open where it stands, and those that spell it.
//!
//! It follows includes and macros. A switch counts in all configurations if it does in any, and its
//! own condition is held against its other version's.

mod scan;
mod switch;

use std::collections::{BTreeMap, BTreeSet};

use super::tokens::is_word;
use crate::c::{File, Item, ItemKind, Unit};
use crate::pair::{Pair, Side};
use scan::Scan;
pub use scan::left_open;
pub use switch::is_harmless_pragma;
use switch::{Reach, Switch, pragma_words};

/// The switches over each place that defines a name, and each pragma that spells it, with their numbers.
pub type Governors = BTreeMap<Vec<Switch>, usize>;

/// The governors of each name in a unit that has any. A pragma's own condition governs its text.
pub struct Regions(BTreeMap<String, Governors>);

impl Regions {
    pub fn of(unit: &Unit) -> Regions {
        let (mut scan, mut all) = (Scan::new(unit), BTreeMap::<_, Governors>::new());
        let mut seen = BTreeSet::new();
        unit.each_item(&mut |file, item| {
            let acting = scan.pass(item, file);
            let named = names(item).filter(|_| !acting.is_empty());
            let lists = named.map(|it| (it, acting.clone()));
            for (name, list) in lists.chain(of_directive(item, file, unit)) {
                // A prototype may be repeated, and a header be visited again.
                let place = (item.kind != ItemKind::Declaration).then_some(item.hash);
                if seen.insert((name, place, list.clone())) {
                    *all.entry(name.to_owned())
                        .or_default()
                        .entry(list)
                        .or_default() += 1;
                }
            }
        });
        Regions(all)
    }

    pub fn governors(&self, name: &str) -> Governors {
        self.0.get(name).cloned().unwrap_or_default()
    }

    /// The switches that decide how a function's own code is built.
    pub fn of_code(&self, function: &str) -> BTreeSet<Vec<Switch>> {
        let lists = self.governors(function).into_keys().map(|mut list| {
            list.retain(|it| !it.says("visibility"));
            list
        });
        lists.filter(|it| !it.is_empty()).collect()
    }

    /// Whether a pragma gives the name a visibility or an attribute.
    pub fn marks(&self, name: &str) -> bool {
        let lists = self.0.get(name).into_iter().flat_map(BTreeMap::keys);
        lists.flatten().any(|it| it.reach == Reach::Visibility)
    }
}

/// What a pragma, or an `#include` that stands for one, says of itself and of the names in it.
fn of_directive<'f>(item: &'f Item, file: &'f File, unit: &Unit) -> Vec<(&'f str, Vec<Switch>)> {
    let words = match item.kind {
        ItemKind::Pragma if !is_harmless_pragma(item, file) => pragma_words(item, file),
        ItemKind::Include if Switch::of_include(&item.name).is_some() => Vec::new(),
        _ => return Vec::new(),
    };
    let list = |words: &mut dyn Iterator<Item = &str>| vec![Switch::new(Reach::Code, words)];
    let when = unit.condition_of(item).key().to_string();
    let named = words.iter().skip(1).filter(|it| is_word(it));
    let named = named.map(|name| {
        (
            *name,
            list(&mut words.iter().copied().filter(|it| it != name)),
        )
    });
    let own = (!file.is_inner(item)).then(|| (&*item.name, list(&mut [&*when].into_iter())));
    named.chain(own).collect()
}

fn names(item: &Item) -> impl Iterator<Item = &str> {
    let own = item.declares.is_empty().then_some(&item.name);
    item.declares.iter().chain(own).map(String::as_str)
}

/// A name that both units have, under other pragmas.
pub fn governed_anew(units: Pair<&Unit>, regions: Pair<&Regions>) -> Option<String> {
    let all = regions.old.0.keys().chain(regions.new.0.keys());
    let differs = |name: &&String| regions.old.0.get(*name) != regions.new.0.get(*name);
    let mut suspects = BTreeSet::from_iter(all.filter(differs).map(String::as_str));
    for side in Side::BOTH {
        let mut declared = BTreeSet::new();
        if !suspects.is_empty() {
            units[side].each_item(&mut |_, item| {
                declared.extend(names(item).filter_map(|it| suspects.get(it).copied()));
            });
        }
        suspects = declared;
    }
    suspects.first().map(|it| (*it).to_owned())
}
