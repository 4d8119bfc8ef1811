//! Definitions that two different units know by one name, but read otherwise. A header's text means
//! what the macros before it make of it.

use std::collections::{BTreeMap, BTreeSet};

use super::definition::Definition;
use super::records::{is_record, keys};
use super::sources::{Sources, is_header};
use crate::c::{ItemKind, Unit};
use crate::pair::{Pair, Side};

/// For code that moves from one unit to another: the functions, variables and structs whose
/// text is the same in both, and whose meaning is not.
pub fn configured_apart(paths: Pair<&str>, sources: &Sources) -> BTreeSet<String> {
    let units = Pair::try_from_fn(|side| sources.versions[side].unit(paths[side]));
    // A header need not be complete by itself, and is audited in its includers.
    let Some(units) = units
        .ok()
        .filter(|_| !is_header(paths.old) && !is_header(paths.new))
    else {
        return BTreeSet::new();
    };
    let all = Pair::from_fn(|side| {
        let all = definitions(side, &units[side], sources).into_iter();
        let shared = all.filter(|it| match it.kind() {
            ItemKind::Type => true,
            ItemKind::Function | ItemKind::Data | ItemKind::Other => is_header(&it.path),
            _ => false,
        });
        BTreeMap::from_iter(shared.map(|it| (it.first().hash, it)))
    });
    let shared = all.new.iter().filter_map(|(hash, new)| {
        let old = all.old.get(hash)?;
        Some(Pair { old, new })
    });
    let (mut unlike, mut alike): (Vec<_>, Vec<_>) = shared.partition(|both| {
        let Pair { old, new } = Pair::from_fn(|side| units[side].contents(both[side].first()));
        old != new && !old.is_empty() && !new.is_empty()
    });
    let mut names = BTreeSet::new();
    while let Some(both) = unlike.pop() {
        let declared = units.new.declared_by(both.new.first(), true);
        unlike.extend(alike.extract_if(.., |it| {
            (it.new.tokens().into_iter()).any(|word| declared.contains(word))
        }));
        match both.new.kind() {
            ItemKind::Type if is_record(both.new) => {
                names.extend(declared.iter().flat_map(|it| keys(it)))
            }
            ItemKind::Type => {}
            _ => names.extend(declared),
        }
    }
    names
}

/// Whether two units of one version have different structs of the same name.
pub fn have_rival_records(side: Side, units: [&Unit; 2], sources: &Sources) -> bool {
    let [one, other] = units.map(|unit| {
        let mut layouts = BTreeMap::<String, BTreeSet<u64>>::new();
        let all = definitions(side, unit, sources);
        for record in all.iter().filter(|it| is_record(it)) {
            let layout = layouts.entry(record.name().to_owned()).or_default();
            layout.extend(unit.contents(record.first()));
        }
        layouts.retain(|_, it| !it.is_empty());
        layouts
    });
    let differs = |(name, layout)| other.get(name).is_some_and(|it| it != layout);
    one.iter().any(differs)
}

fn definitions(side: Side, unit: &Unit, sources: &Sources) -> Vec<Definition> {
    let files = BTreeSet::from_iter(unit.includes().map(|it| &**it).chain([unit.path()]));
    let all = files.into_iter();
    all.flat_map(|it| sources.definitions(side, it)).collect()
}
