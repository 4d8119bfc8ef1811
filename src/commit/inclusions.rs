//! The files that one version of a unit includes in configurations where the other does not.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::definition::Definition;
use super::judge::Judge;
use super::search::Search;
use crate::c::{ItemKind, Namespace, Unit};
use crate::pair::{Pair, Side};

pub struct Inclusions<'a> {
    units: Pair<Arc<Unit>>,
    /// What those files define.
    definitions: Pair<Vec<Definition>>,
    judge: &'a Judge<'a>,
    search: &'a Search<'a>,
}

impl<'a> Inclusions<'a> {
    pub fn new(paths: Pair<&str>, judge: &'a Judge, search: &'a Search) -> Option<Self> {
        let units = Pair::try_from_fn(|side| judge.unit(side, paths[side]).ok_or(())).ok()?;
        let files = units.as_ref().map(|unit| unit.conditions_of_includes());
        let definitions = Pair::from_fn(|side| {
            let own = files[side].iter().filter(|(path, when)| {
                let other = judge.sources.counterpart(side, path);
                let other = other.and_then(|it| files[side.other()].get(it));
                !other.is_some_and(|other| when.implies(other))
            });
            let all = own.flat_map(|(path, _)| judge.sources.definitions(side, path));
            Vec::from_iter(all.filter(|it| match it.kind() {
                ItemKind::Function | ItemKind::Data | ItemKind::Type | ItemKind::Other => true,
                _ => it.tokens().contains(&"{") && it.kind() == ItemKind::Declaration,
            }))
        });
        Some(Inclusions {
            units,
            definitions,
            judge,
            search,
        })
    }

    /// Something in those files that matters even if the unit never names it.
    pub fn live(&self) -> Option<String> {
        Side::BOTH.into_iter().find_map(|side| {
            let mut all = self.definitions[side].iter();
            let live = all.find(|it| is_live(it, &self.units[side]) && self.stays(side, it));
            Some(live?.name().to_owned())
        })
    }

    /// A name that some configuration now gets from another file, which defines it otherwise.
    pub fn replaced(&self) -> Option<String> {
        if self.definitions.old.is_empty() || self.definitions.new.is_empty() {
            return None;
        }
        let mut by_name: BTreeMap<String, Pair<Vec<&Definition>>> = BTreeMap::new();
        for side in Side::BOTH {
            for definition in &self.definitions[side] {
                for name in self.units[side].declared_by(definition.first(), true) {
                    by_name.entry(name).or_default()[side].push(definition);
                }
            }
        }
        let is_replaced = |all: &Pair<Vec<&Definition>>| {
            let replaces = |old| (all.new.iter()).any(|&new| self.replaces(Pair { old, new }));
            all.old.iter().copied().any(replaces)
        };
        let (name, _) = by_name.into_iter().find(|(_, all)| is_replaced(all))?;
        Some(name)
    }

    fn replaces(&self, both: Pair<&Definition>) -> bool {
        let is_same_file =
            self.judge.sources.counterpart(Side::Old, &both.old.path) == Some(&both.new.path);
        let contents = || Pair::from_fn(|side| self.units[side].contents(both[side].first()));
        let when = Pair::from_fn(|side| self.units[side].condition_of(both[side].first()));
        // One that the commit moves is compared as an edit.
        !is_same_file
            && Side::BOTH.into_iter().any(|it| self.stays(it, both[it]))
            && !when.old.excludes(&when.new)
            && contents().old != contents().new
    }

    /// Whether its file has it in both versions.
    fn stays(&self, side: Side, definition: &Definition) -> bool {
        let path = self.judge.sources.counterpart(side, &definition.path);
        let index = path.and_then(|path| self.search.index(side.other(), path));
        index.is_some_and(|index| {
            let mut items = index.file.items().iter();
            items.any(|it| it.kind == definition.kind() && it.name == definition.name())
        })
    }
}

fn is_live(definition: &Definition, unit: &Unit) -> bool {
    // A macro from outside may well stand for `static`.
    let is_decoration = |word: &String| {
        word.chars().all(|c| c.is_uppercase() || c == '_')
            && unit.lookup(Namespace::Ordinary, word).is_empty()
    };
    let is_live = |tokens: &Vec<String>| {
        let heading = tokens.split(|it| it == "{").next().unwrap_or_default();
        let has = |word| heading.iter().any(|it| it.to_lowercase().contains(word));
        let is_exported = !has("static") && !has("inline") && !heading.iter().any(is_decoration);
        let has_body = heading.len() < tokens.len() && heading.last().is_some_and(|it| it == ")");
        match definition.kind() {
            ItemKind::Data => is_exported && has("=") || has("section") && has("__attribute"),
            _ => has_body && (is_exported || has("constructor") || has("destructor")),
        }
    };
    definition.kind() != ItemKind::Type
        && (unit.expanded_tokens(definition.first()).iter()).any(is_live)
}
