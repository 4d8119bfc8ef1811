//! Which structs and unions of two units are the same one. A comparison knows a member by its
//! struct's name, so it must be told where that name misleads.

use std::collections::BTreeMap;

use super::bindings::Names;
use super::definition::{Definition, Edit, Link};
use super::pairing::{Match, by_key, home};
use super::sources::Sources;
use super::titles::Title;
use crate::c::{ItemKind, Namespace, Unit};
use crate::pair::{Pair, Side};

pub fn is_record(definition: &Definition) -> bool {
    let tokens = || definition.tokens();
    definition.kind() == ItemKind::Type && tokens().contains(&"{") && !tokens().contains(&"enum")
}

/// What a comparison calls the struct with this tag, and the one without a tag that has this typedef.
pub fn keys(name: &str) -> [String; 2] {
    [format!("struct {name}"), format!("struct of {name}")]
}

/// Pairs the removed and added structs of a file that differ only in their own names.
pub fn renamed(edits: &[Edit], sources: &Sources) -> Vec<Match> {
    let pairs = by_key(edits, &mut vec![false; edits.len()], |side, definition| {
        if !is_record(definition) || definition.has_choices() || definition.positions.len() > 1 {
            return Vec::new();
        }
        let (names, tokens) = (definition.names(), definition.tokens());
        let end = tokens.iter().rposition(|it| *it == "}").unwrap_or(0);
        let blanked = tokens.iter().enumerate().map(|(at, &token)| {
            let is_declared = at > end || at > 0 && matches!(tokens[at - 1], "struct" | "union");
            let own = names.iter().position(|it| *it == token);
            own.filter(|_| is_declared).ok_or(token)
        });
        let home = home(side, definition, sources);
        let unit = sources.versions[side].unit(&definition.path);
        vec![(
            home,
            unit.map(|it| it.surroundings(definition.first(), &tokens))
                .ok(),
            definition.first().conditions,
            names.len(),
            Vec::from_iter(blanked),
        )]
    });
    let link = Link::Renamed { alike: true };
    pairs.into_iter().map(|at| (at, link)).collect()
}

/// Adds the renamed structs, and those that are spelled alike but defined apart.
pub fn bind(edits: &[Edit], paths: Pair<&str>, sources: &Sources, names: &mut Names) {
    let linked = Vec::from_iter(edits.iter().filter_map(Edit::both));
    for edit in edits
        .iter()
        .filter(|it| matches!(it.link, Link::Renamed { .. }))
    {
        let Some(both) = edit
            .both()
            .filter(|&both| is_replaced(both, paths, sources))
        else {
            continue;
        };
        if let Some((old, new)) = Title::of(both.old).zip(Title::of(both.new)) {
            names.renames.insert(old.0.key(), new.0.key());
            continue;
        }
        for (old, new) in both.old.names().into_iter().zip(both.new.names()) {
            names.renames.extend(keys(old).into_iter().zip(keys(new)));
        }
    }
    let files = sources.included_by_one(paths);
    if files.old.is_empty() || files.new.is_empty() {
        return;
    }
    let own = Pair::from_fn(|side| defined_in(side, &files[side], sources));
    for (name, old) in &own.old {
        let Some(new) = own.new.get(name) else {
            continue;
        };
        let is_linked =
            |it: &Pair<&Definition>| it.old.place() == old.place() && it.new.place() == new.place();
        if old.hashes() != new.hashes() && !linked.iter().any(is_linked) {
            names.distinct.extend(keys(name));
        }
    }
}

/// Whether each unit has its version of the struct, and no other under the new name.
fn is_replaced(both: Pair<&Definition>, paths: Pair<&str>, sources: &Sources) -> bool {
    let has = |side: Side| sources.unit_has(side, paths[side], &both[side].path);
    let is_free = || {
        let Ok(unit) = sources.versions.old.unit(paths.old) else {
            return false;
        };
        let is_unknown = |space: Namespace, name: &str| unit.lookup(space, name).is_empty();
        if let Some(((old, _), (new, _))) = Title::of(both.old).zip(Title::of(both.new)) {
            return match new.tag {
                Some(tag) => {
                    old.tag == new.tag || is_unknown(Namespace::Tag, tag) && !may_test(&unit, tag)
                }
                None => {
                    old.typedef == new.typedef
                        || new
                            .typedef
                            .is_some_and(|it| is_unknown(Namespace::Ordinary, it))
                }
            };
        }
        let kept = both.old.names();
        let mut fresh = both.new.names().into_iter().filter(|it| !kept.contains(it));
        fresh.all(|it| is_unknown(Namespace::Tag, it) && is_unknown(Namespace::Ordinary, it))
    };
    Side::BOTH.into_iter().all(has) && is_free()
}

/// Whether a block may ask if a type is the struct with this tag, which nothing declares.
fn may_test(unit: &Unit, tag: &str) -> bool {
    let spells = |words: &[&str], rest: &str| {
        (words.iter()).any(|it| unit.may_spell(&format!("{it}{rest}")))
    };
    spells(&["_Generic", "__builtin_types_compatible_p"], "") && spells(&["struct ", "union "], tag)
}

/// The definitions of the same struct that the other version of its file gets from anywhere.
pub fn stand_ins(side: Side, record: &Definition, sources: &Sources) -> Vec<Definition> {
    let path = sources.counterpart(side, &record.path);
    let Some(unit) = path.and_then(|path| sources.versions[side.other()].unit(path).ok()) else {
        return Vec::new();
    };
    let stand_in = |name: &str| {
        let found = [Namespace::Tag, Namespace::Ordinary].map(|space| unit.lookup(space, name));
        let paths = found
            .iter()
            .flat_map(|it| it.iter())
            .map(|it| it.place.path.clone());
        defined_in(side.other(), &Vec::from_iter(paths), sources).remove(name)
    };
    record.names().into_iter().filter_map(stand_in).collect()
}

fn defined_in(side: Side, paths: &[String], sources: &Sources) -> BTreeMap<String, Definition> {
    let mut records = BTreeMap::new();
    let all = paths.iter().flat_map(|it| sources.definitions(side, it));
    for record in all.filter(is_record) {
        let names = record.names().into_iter();
        records.extend(names.map(|name| (name.to_owned(), record.clone())));
    }
    records
}
