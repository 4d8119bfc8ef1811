//! Joins a removed definition with an added one that is the same thing elsewhere, or renamed.

use std::collections::BTreeMap;

use super::definition::{Definition, Edit, Link};
use super::sources::{Sources, is_header};
use super::statics::is_constant;
use super::{likeness, records, titles};
use crate::c::{Item, ItemKind};
use crate::findings::{OtherChange, Place, Verdict};
use crate::pair::{Pair, Side};

/// Returns a remark on each `--pair` that could not be made.
pub fn pair(edits: &mut Vec<Edit>, sources: &Sources) -> Vec<OtherChange> {
    let forced = sources.options.pairs.iter();
    let unpaired = forced.filter_map(|names| force(names, edits, sources).err());
    let unpaired = unpaired.collect();
    join(edits, regrouped(edits, sources));
    join(edits, moved(edits, sources));
    join(edits, records::renamed(edits, sources));
    let retitled = titles::retitled(edits, sources);
    join(edits, retitled);
    join(edits, likeness::renamed(edits, sources));
    unpaired
}

/// Positions of a removed and an added definition, and why they are one.
pub type Match = (Pair<usize>, Link);

fn join(edits: &mut Vec<Edit>, matches: Vec<Match>) {
    for (at, link) in matches {
        edits[at.new].sides.old = edits[at.old].sides.old.take();
        edits[at.new].link = link;
    }
    edits.retain(|edit| edit.each().next().is_some());
}

/// The definitions that have no counterpart so far.
pub fn single(edits: &[Edit]) -> impl Iterator<Item = (usize, Side, &Definition)> {
    let edits = edits.iter().enumerate();
    edits.filter(|(_, it)| it.both().is_none()).map(|(at, it)| {
        let (side, definition) = it.latest();
        (at, side, definition)
    })
}

/// Pairs, in order, the single definitions that have the same key. No definition is used twice.
pub fn by_key<'a, K: Ord>(
    edits: &'a [Edit],
    taken: &mut [bool],
    keys: impl Fn(Side, &'a Definition) -> Vec<K>,
) -> Vec<Pair<usize>> {
    let mut groups: BTreeMap<K, Pair<Vec<usize>>> = BTreeMap::new();
    for (at, side, definition) in single(edits).filter(|(at, ..)| !taken[*at]) {
        for key in keys(side, definition) {
            groups.entry(key).or_default()[side].push(at);
        }
    }
    let mut pairs = Vec::new();
    for group in groups.into_values() {
        for (old, new) in group.old.into_iter().zip(group.new) {
            if !taken[old] && !taken[new] {
                (taken[old], taken[new]) = (true, true);
                pairs.push(Pair { old, new });
            }
        }
    }
    pairs
}

/// The file that holds the definition, named alike for both versions.
pub fn home<'a>(side: Side, definition: &'a Definition, sources: &'a Sources) -> &'a str {
    match side {
        Side::Old => sources.counterpart(side, &definition.path),
        Side::New => None,
    }
    .unwrap_or(&definition.path)
}

/// Types of one file that go by another name but share one: an enum with a new first enumerator.
fn regrouped(edits: &[Edit], sources: &Sources) -> Vec<Match> {
    let pairs = by_key(edits, &mut vec![false; edits.len()], |side, definition| {
        if definition.kind() != ItemKind::Type || !definition.tokens().contains(&"{") {
            return Vec::new();
        }
        let home = home(side, definition, sources);
        let names = definition.names().into_iter();
        names.map(|name| (home, name)).collect()
    });
    pairs.into_iter().map(|at| (at, Link::InPlace)).collect()
}

/// Whether the other version of its file defines the variable too. C makes one of all such.
fn is_repeated(side: Side, variable: &Definition, sources: &Sources) -> bool {
    let path = sources.counterpart(side, &variable.path);
    let file = path.and_then(|it| sources.versions[side.other()].file(it).ok());
    let names = variable.names();
    let is_it = |item: &Item| {
        item.kind == ItemKind::Data && item.declares.iter().any(|it| names.contains(&it.as_str()))
    };
    file.is_some_and(|file| file.items().iter().any(is_it))
}

fn moved(edits: &[Edit], sources: &Sources) -> Vec<Match> {
    let mut taken = vec![false; edits.len()];
    let mut pairs = Vec::new();
    for same_text in [true, false] {
        pairs.extend(by_key(edits, &mut taken, |side, definition| {
            let tokens = definition.tokens();
            let can_move = match definition.kind() {
                ItemKind::Function | ItemKind::Macro | ItemKind::Type => true,
                ItemKind::Declaration => true,
                ItemKind::Data if is_repeated(side, definition, sources) => false,
                // Each file that includes a header has its own copy of the header's variables.
                ItemKind::Data if definition.is_static() && is_header(&definition.path) => {
                    is_constant(tokens.iter().copied())
                }
                ItemKind::Data => true,
                ItemKind::Other => same_text,
                ItemKind::Include | ItemKind::Pragma => false,
            };
            let has_body = definition.kind() == ItemKind::Type && tokens.contains(&"{");
            let text = same_text.then_some(tokens);
            Vec::from_iter(can_move.then_some((
                definition.kind(),
                definition.name(),
                has_body,
                text,
            )))
        }));
    }
    pairs.into_iter().map(|at| (at, Link::Moved)).collect()
}

/// Applies one `--pair`. The two functions need not be edited themselves.
fn force(
    names: &Pair<String>,
    edits: &mut Vec<Edit>,
    sources: &Sources,
) -> Result<(), OtherChange> {
    let find = |side: Side| {
        let is_named = |item: &Item| item.kind == ItemKind::Function && item.name == names[side];
        let edited = edits.iter().filter_map(|edit| edit.sides[side].as_ref());
        let edited = edited.into_iter().find(|it| is_named(it.first())).cloned();
        let unedited = || {
            sources.changed_paths(side).find_map(|path| {
                Definition::find(path, &sources.versions[side].file(path).ok()?, is_named)
            })
        };
        let found = edited.or_else(unedited);
        found.ok_or_else(|| not_paired(names, side, sources))
    };
    let definitions = Pair::try_from_fn(find)?;
    for edit in edits.iter_mut() {
        for side in Side::BOTH {
            let is_taken = |it: &mut Definition| {
                it.path == definitions[side].path && it.positions == definitions[side].positions
            };
            edit.sides[side].take_if(is_taken);
        }
    }
    edits.retain(|edit| edit.each().next().is_some());
    edits.push(Edit::between(definitions, Link::Forced));
    Ok(())
}

fn not_paired(names: &Pair<String>, side: Side, sources: &Sources) -> OtherChange {
    let version = Pair {
        old: "old",
        new: "new",
    }[side];
    let path = sources.files.first().map_or("", |file| file.path());
    OtherChange {
        kind: "other",
        name: format!("--pair {}={}", names.old, names.new),
        place: Place {
            path: path.to_owned(),
            line: 1,
        },
        detail: format!(
            "no changed file defines {} in the {version} version",
            names[side]
        ),
        verdict: Verdict::Unknown,
        unexamined: 0,
    }
}
