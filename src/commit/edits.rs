//! Finds the top-level definitions whose tokens differ within each changed file.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::bindings::is_symbol;
use super::declared::is_always_static;
use super::definition::{Definition, Edit, Link};
use super::judge::guarded;
use super::sources::{ChangedFile, Sources};
use crate::c::{File, Item, ItemKind, digest, is_keyword};
use crate::pair::{Pair, Side};

pub fn find(sources: &Sources) -> Vec<Edit> {
    let files = sources.files.par_iter();
    files.flat_map_iter(|file| in_file(file, sources)).collect()
}

/// Notes which of the definitions that came or went are `static` through a macro, as in `LOCAL int f()`.
pub fn note_made_statics(edits: &mut [Edit], sources: &Sources) {
    let lone = edits
        .par_iter_mut()
        .filter(|it| it.both().is_none() && is_symbol(it.kind()) && !it.is_static());
    lone.for_each(|edit| {
        let side = edit.latest().0;
        let Some(definition) = &mut edit.sides[side] else {
            return;
        };
        let is_static = || {
            let first = definition
                .file
                .code(definition.first())
                .next()
                .filter(|it| !is_keyword(it))?;
            let unit = sources.versions[side].unit(&definition.path).ok()?;
            let mut names = definition.names().into_iter();
            Some(unit.reach(&[first])("static") && names.all(|it| is_always_static(&unit, it)))
        };
        definition.is_made_static = guarded(is_static) == Ok(Some(true));
    });
}

fn in_file(changed: &ChangedFile, sources: &Sources) -> Vec<Edit> {
    let Ok(files) = &changed.read else {
        return Vec::new();
    };
    let mut groups: BTreeMap<_, Pair<Vec<usize>>> = BTreeMap::new();
    for side in Side::BOTH {
        let Some(file) = &files[side] else { continue };
        for (position, item) in file.items().iter().enumerate() {
            groups.entry(key(file, item)).or_default()[side].push(position);
        }
    }
    let hashes = |side: Side, positions: &[usize]| -> Vec<u64> {
        let items = files[side].as_ref().map_or(&[][..], |file| file.items());
        positions.iter().map(|&at| items[at].hash).collect()
    };
    let mut edits = Vec::new();
    for ((kind, ..), mut positions) in groups {
        let hashes = Pair::from_fn(|side| hashes(side, &positions[side]));
        if hashes.old == hashes.new && !blanks_may_matter(changed, files, &positions, sources) {
            continue;
        }
        if !matches!(kind, ItemKind::Function | ItemKind::Macro) {
            positions = Pair::from_fn(|side| unmatched(&positions[side], &hashes, side));
        }
        let sides = Pair::from_fn(|side| {
            let positions = Some(positions[side].clone()).filter(|it| !it.is_empty())?;
            Some(Definition::new(
                changed.paths[side].as_ref()?,
                files[side].as_ref()?,
                positions,
            ))
        });
        if sides.old.is_some() || sides.new.is_some() {
            let link = Link::InPlace;
            edits.push(Edit { sides, link });
        }
    }
    edits.sort_by_key(|edit| edit.latest().1.first().line);
    edits
}

/// For items with the same tokens. `#` turns the blanks between tokens into a part of a string.
fn blanks_may_matter(
    changed: &ChangedFile,
    files: &Pair<Option<Arc<File>>>,
    positions: &Pair<Vec<usize>>,
    sources: &Sources,
) -> bool {
    let item = |side: Side, at: usize| Some(&files[side].as_ref()?.items()[at]);
    let expansion = |side: Side, item: &Item| {
        let unit = sources.versions[side].unit(changed.paths[side].as_ref()?);
        unit.and_then(|unit| unit.expansion(item)).ok()
    };
    let all = positions.old.iter().zip(&positions.new);
    let all = all.filter_map(|(&old, &new)| item(Side::Old, old).zip(item(Side::New, new)));
    all.filter(|(old, new)| old.spacing != new.spacing)
        .any(|(old, new)| {
            let differs = || expansion(Side::Old, old) != expansion(Side::New, new);
            // It is the users of a macro that may quote it.
            old.kind == ItemKind::Macro || guarded(differs).unwrap_or(true)
        })
}

/// Items with the same key are versions or variants of one thing. `struct s;` is not a version
/// of `struct s { … };`.
fn key<'a>(file: &File, item: &'a Item) -> (ItemKind, &'a str, bool) {
    let has_body = item.kind == ItemKind::Type && file.tokens(item).any(|token| token == "{");
    (item.kind, &item.name, has_body)
}

/// The positions on `side` whose items the other side lacks. If only the order differs, all.
fn unmatched(positions: &[usize], hashes: &Pair<Vec<u64>>, side: Side) -> Vec<usize> {
    let sorted = hashes.clone().map(|mut hashes| {
        hashes.sort_unstable();
        hashes
    });
    if sorted.old == sorted.new {
        return positions.to_vec();
    }
    let mut others: FxHashMap<u64, isize> = FxHashMap::default();
    for &hash in &hashes[side.other()] {
        *others.entry(hash).or_default() += 1;
    }
    let mut lacks = |hash: u64| {
        let left = others.entry(hash).or_default();
        *left -= 1;
        *left < 0
    };
    let items = positions.iter().zip(&hashes[side]);
    let unmatched = items.filter(|&(_, &hash)| lacks(hash));
    unmatched.map(|(&position, _)| position).collect()
}

/// The directives of the new version that now stand on the other side of some item of both versions.
/// Their text is the same, but what they apply to is not.
pub fn displaced(files: Pair<&Arc<File>>) -> Vec<&Item> {
    let hashes = files.map(|file| FxHashSet::from_iter(file.items().iter().map(|it| it.hash)));
    let name = |item: &Item| digest(&(item.kind, &item.name));
    let names = files.map(|file| FxHashSet::from_iter(file.items().iter().map(name)));
    let with_predecessors = |side: Side| {
        let (mut before, mut seen, mut directives) = (0u64, FxHashSet::default(), Vec::new());
        for item in files[side].items() {
            let is_shared = hashes[side.other()].contains(&item.hash);
            if let ItemKind::Macro | ItemKind::Include | ItemKind::Pragma = item.kind {
                directives.extend(is_shared.then_some((item, before)));
            } else if names[side.other()].contains(&name(item)) && seen.insert(name(item)) {
                before = before.wrapping_add(name(item));
            }
            before = before.wrapping_add(if is_shared { item.hash } else { 0 });
        }
        directives
    };
    let old = with_predecessors(Side::Old).into_iter();
    let old: FxHashSet<(u64, u64)> = old.map(|(item, before)| (item.hash, before)).collect();
    let new = with_predecessors(Side::New).into_iter();
    let moved = new.filter(|(item, before)| !old.contains(&(item.hash, *before)));
    moved.map(|(item, _)| item).collect()
}
