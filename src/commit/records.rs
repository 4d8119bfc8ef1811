//! Which structs and unions of two units are the same one. A comparison knows a member by its
//! struct's name, so it must be told where that name misleads.

use std::collections::BTreeMap;

use super::bindings::Names;
use super::definition::{Definition, Edit, Link};
use super::pairing::{Match, by_key, home};
use super::sources::Sources;
use super::tokens::{Braced, braced};
use crate::c::{ItemKind, Namespace, is_macro_like};
use crate::pair::{Pair, Side};

pub fn is_record(definition: &Definition) -> bool {
    let tokens = || definition.tokens();
    definition.kind() == ItemKind::Type && tokens().contains(&"{") && !tokens().contains(&"enum")
}

/// What a comparison calls the struct with this tag, and the one without a tag that has this typedef.
fn keys(name: &str) -> [String; 2] {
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

/// How a definition names its struct or union, if it holds nothing else outside the braces.
#[derive(PartialEq)]
struct Title<'d> {
    tag: Option<&'d str>,
    typedef: Option<&'d str>,
}

impl<'d> Title<'d> {
    /// With the rest of the definition, in which the tag is blank.
    fn of(definition: &'d Definition) -> Option<(Self, Vec<&'d str>)> {
        let tokens = definition.tokens();
        let Braced { head, body, tail } = braced(&tokens)?;
        let is_typedef = head.first() == Some(&"typedef");
        let (keyword, tag) = match head[usize::from(is_typedef)..] {
            [keyword @ ("struct" | "union")] => (keyword, None),
            [keyword @ ("struct" | "union"), tag] => (keyword, Some(tag)),
            _ => return None,
        };
        let typedef = match *tail {
            [";"] if !is_typedef && tag.is_some() => None,
            [name, ";"] if is_typedef => Some(name),
            _ => return None,
        };
        // In `struct __packed { .. }` it is an attribute.
        let is_tag = |tag: &str| {
            !(is_macro_like(tag) || tag.to_lowercase().contains("packed"))
                || typedef == Some(tag.trim_matches('_'))
        };
        let is_own = |it: &[&str]| it[0] == keyword && Some(it[1]) == tag;
        let rest = [&[keyword, "{"], body].concat();
        let blanked = rest
            .windows(2)
            .map(|it| if is_own(it) { "" } else { it[1] });
        let rest = Vec::from_iter([keyword].into_iter().chain(blanked));
        (tag.is_none_or(is_tag) && !definition.has_includes() && definition.positions.len() == 1)
            .then_some((Title { tag, typedef }, rest))
    }

    fn key(&self) -> String {
        let [tagged, untagged] = keys(self.tag.or(self.typedef).unwrap_or_default());
        if self.tag.is_some() { tagged } else { untagged }
    }
}

/// Equal for two definitions that differ at most in their titles.
fn untitled<'d>(
    side: Side,
    definition: &'d Definition,
    sources: &'d Sources,
) -> Option<(&'d str, Vec<u64>, Vec<&'d str>)> {
    let (_, rest) = Title::of(definition).filter(|_| is_record(definition))?;
    let unit = sources.versions[side].unit(&definition.path).ok()?;
    let surroundings = unit.surroundings(definition.first(), &definition.tokens());
    (!definition.has_choices()).then(|| (home(side, definition, sources), surroundings, rest))
}

/// Links the structs of a file that only gain, lose or change a tag or a typedef.
pub fn retitled(edits: &mut [Edit], sources: &Sources) -> Vec<Match> {
    let link = Link::Renamed { alike: true };
    for edit in edits.iter_mut().filter(|it| it.link == Link::InPlace) {
        let Some(both) = edit.both().filter(|it| it.new.kind() == ItemKind::Type) else {
            continue;
        };
        let rest = |side: Side| untitled(side, both[side], sources);
        if Title::of(both.old) != Title::of(both.new)
            && rest(Side::Old).is_some_and(|old| Some(old) == rest(Side::New))
        {
            edit.link = link;
        }
    }
    let pairs = by_key(edits, &mut vec![false; edits.len()], |side, definition| {
        Vec::from_iter(untitled(side, definition, sources))
    });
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
                Some(tag) => old.tag == new.tag || is_unknown(Namespace::Tag, tag),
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
