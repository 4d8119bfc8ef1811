//! Which file-scope names stand for the same thing in the old and the new version of a unit.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::definition::{Definition, Edit, Link};
use super::namesakes::configured_apart;
use super::records;
use super::sources::{Sources, is_header};
use super::statics::{Statics, add_users};
use crate::c::ItemKind;
use crate::flow::address_key;
use crate::pair::{Pair, Side};

/// What a comparison between two units is told about names.
#[derive(Default)]
pub struct Names {
    pub renames: BTreeMap<String, String>,
    pub distinct: BTreeSet<String>,
}

/// The functions and variables that moved or were renamed.
pub struct Bindings {
    /// By their old name.
    links: FxHashMap<String, Vec<Edit>>,
    renames: Vec<Edit>,
    /// The structs and unions that moved or were renamed.
    records: Vec<Edit>,
    /// The edited definitions that a macro makes `static`.
    made_static: Vec<(Side, Definition)>,
}

/// Where a unit gets a name from: the file that defines it as `static`, or else the linker.
type Home<'a> = Option<&'a str>;

impl Bindings {
    pub fn new(edits: &[Edit]) -> Self {
        let mut links: FxHashMap<String, Vec<Edit>> = FxHashMap::default();
        let mut renames = Vec::new();
        for edit in edits.iter().filter(|edit| is_symbol(edit.kind())) {
            let Some(both) = edit.both() else { continue };
            if edit.is_renamed() {
                renames.push(edit.clone());
                continue;
            }
            for name in both.old.names() {
                links.entry(name.to_owned()).or_default().push(edit.clone());
            }
        }
        let is_record = |it: &&Edit| it.link != Link::InPlace && records::is_record(it.latest().1);
        let records = edits.iter().filter(is_record).cloned().collect();
        let made_static = edits
            .iter()
            .flat_map(Edit::each)
            .filter(|it| it.1.is_made_static);
        Bindings {
            made_static: made_static.map(|(side, it)| (side, it.clone())).collect(),
            links,
            renames,
            records,
        }
    }

    /// The renamings that proofs may rest on.
    pub fn renames(&self) -> &[Edit] {
        &self.renames
    }

    pub fn holds(&self, edit: &Edit) -> bool {
        self.renames.iter().any(|it| same_start(it, edit))
    }

    pub fn withdraw(&mut self, edit: &Edit) {
        self.renames.retain(|it| !same_start(it, edit));
    }

    pub fn names(&self, paths: Pair<&str>, sources: &Sources) -> Names {
        let is_same_unit = sources.is_same_file(paths);
        let mut statics = Pair::from_fn(|side| Statics::of(side, paths, is_same_unit, sources));
        for (side, definition) in self.made_static.iter().filter(|_| is_same_unit) {
            if sources.unit_has(*side, paths[*side], &definition.path) {
                statics[*side].add(definition);
            }
        }
        let homes = |names: Pair<&str>| Pair::from_fn(|side| statics[side].home(names[side]));
        let mut names = Names::default();
        for name in statics.old.by_name.keys().chain(statics.new.by_name.keys()) {
            let homes = homes(Pair::from_fn(|_| name.as_str()));
            if !self.is_same(name, homes, sources) {
                names.distinct.insert(name.clone());
            }
        }
        for both in self.renames.iter().filter_map(Edit::both) {
            let spelled = both.map(Definition::name);
            // A unit that has a static of the other name would see two things under one name.
            let clashes = |side: Side| statics[side].home(spelled[side.other()]).is_some();
            if homes(spelled) == both.map(home) && !Side::BOTH.into_iter().any(clashes) {
                names.distinct.remove(spelled.old);
                names.distinct.remove(spelled.new);
                let Pair { old, new } = spelled.map(str::to_owned);
                names.renames.insert(old, new);
            }
        }
        records::bind(&self.records, paths, sources, &mut names);
        if !is_same_unit {
            let mut apart = BTreeSet::from_iter(configured_apart(paths, sources));
            let all = statics.old.by_name.iter().chain(&statics.new.by_name);
            let shared = all
                .filter(|(name, it)| it.per_unit || it.is_hook && names.distinct.contains(*name));
            apart.extend(shared.map(|(name, _)| name.clone()));
            add_users(
                &mut apart,
                Vec::from_iter(statics.old.in_headers.iter().chain(&statics.new.in_headers)),
            );
            names.distinct.append(&mut apart);
            // Each unit has its own copy of a header's function.
            let functions = statics.old.by_name.iter().filter(|(_, it)| it.is_function);
            let copied = functions.filter(|(_, it)| is_header(&it.path) && it.path != paths.old);
            names
                .distinct
                .extend(copied.map(|(name, _)| address_key(name)));
        }
        names
    }

    fn is_same(&self, name: &str, homes: Pair<Home>, sources: &Sources) -> bool {
        let mut links = self.links.get(name).into_iter().flatten();
        let stayed = homes.old.zip(homes.new);
        stayed.is_some_and(|(old, new)| sources.is_same_file(Pair { old, new }))
            || links.any(|edit| edit.both().map(|both| both.map(home)) == Some(homes))
    }
}

/// Whether a renaming can stand in for the old name wherever that was used. It cannot where the
/// old code already used the new name for something else, or the new code still uses the old.
pub fn is_free(edit: &Edit, mentions: impl Fn(Side, &str, &str) -> bool) -> bool {
    let Some(both) = edit.both() else { return true };
    let clashes = |side: Side| mentions(side, &both[side].path, both[side.other()].name());
    edit.link == Link::InPlace || !Side::BOTH.into_iter().any(clashes)
}

pub fn is_symbol(kind: ItemKind) -> bool {
    matches!(kind, ItemKind::Function | ItemKind::Data)
}

fn home(definition: &Definition) -> Home<'_> {
    let is_static = definition.is_made_static || definition.items().any(|item| item.is_static);
    is_static.then_some(&definition.path)
}

fn same_start(one: &Edit, other: &Edit) -> bool {
    let olds = one.sides.old.as_ref().zip(other.sides.old.as_ref());
    olds.is_some_and(|(one, other)| one.path == other.path && one.positions == other.positions)
}
