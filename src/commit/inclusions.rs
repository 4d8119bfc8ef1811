//! Finds what comes or goes with an included file, and matters even if the unit never names it.

use super::definition::Definition;
use super::judge::Judge;
use crate::c::{Item, ItemKind, Namespace, Unit};
use crate::pair::{Pair, Side};

/// Such a definition in a file that one version includes where the other does not.
pub fn live_definition(paths: Pair<&str>, judge: &Judge) -> Option<String> {
    let sources = judge.sources;
    let units = judge.units(paths)?;
    let files = units.as_ref().map(|unit| unit.conditions_of_includes());
    Side::BOTH.into_iter().find_map(|side| {
        files[side].iter().find_map(|(path, when)| {
            // One that is added or removed counts for that.
            let other = sources.counterpart(side, path)?;
            if (files[side.other()].get(other)).is_some_and(|it| when.implies(it)) {
                return None;
            }
            let other = sources.versions[side.other()].file(other).ok()?;
            let stays = |own: &Definition| {
                let is_same = |it: &Item| it.kind == own.kind() && it.name == own.name();
                other.items().iter().any(is_same)
            };
            let mut all = sources.definitions(side, path).into_iter();
            let live = all.find(|it| is_live(it, &units[side]) && stays(it))?;
            Some(live.name().to_owned())
        })
    })
}

fn is_live(definition: &Definition, unit: &Unit) -> bool {
    // A macro from outside may well stand for `static`.
    let is_decoration = |word: &String| {
        word.chars().all(|c| c.is_uppercase() || c == '_')
            && unit.lookup(Namespace::Ordinary, word).is_empty()
    };
    let is_live = |tokens: &[String]| {
        let heading = tokens.split(|it| it == "{").next().unwrap_or_default();
        let has = |word| heading.iter().any(|it| it.to_lowercase().contains(word));
        let is_exported = !has("static") && !has("inline") && !heading.iter().any(is_decoration);
        let has_body = heading.len() < tokens.len() && heading.last().is_some_and(|it| it == ")");
        match definition.kind() {
            ItemKind::Data => is_exported && has("=") || has("section") && has("__attribute"),
            _ => has_body && (is_exported || has("constructor") || has("destructor")),
        }
    };
    matches!(
        definition.kind(),
        ItemKind::Function | ItemKind::Data | ItemKind::Other
    ) && definition.may_expand_so(unit, is_live)
}
