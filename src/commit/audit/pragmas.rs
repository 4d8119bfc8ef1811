//! Finds code that stands under other pragmas than before.

use std::sync::Arc;

use super::about_file;
use crate::c::ItemKind;
use crate::commit::bindings::is_symbol;
use crate::commit::definition::{Edit, Link};
use crate::commit::functions::Entry;
use crate::commit::judge::Judge;
use crate::commit::regions::{Regions, governed_anew};
use crate::commit::users::carried;
use crate::findings::{OtherChange, Verdict};
use crate::pair::{Pair, Side};

fn regions(paths: Pair<&str>, judge: &Judge) -> Option<Pair<Arc<Regions>>> {
    let Pair { old, new } = Pair::in_parallel(|side| judge.regions(side, paths[side]));
    Some(Pair {
        old: old?,
        new: new?,
    })
}

/// Any name that the unit has in both versions.
pub fn of_unit(paths: Pair<&str>, judge: &Judge) -> Option<OtherChange> {
    let (regions, units) = (regions(paths, judge)?, judge.units(paths)?);
    let name = governed_anew(
        units.as_ref().map(|it| &**it),
        regions.as_ref().map(|it| &**it),
    )?;
    let detail = format!("{name} now stands under other pragmas");
    Some(about_file(paths.new, detail, Verdict::Changed))
}

/// A definition that got another name or another unit, or a prototype that came or went.
pub fn of_edit(edit: &Edit, judge: &Judge) -> Option<OtherChange> {
    let (side, latest) = edit.latest();
    let differs = match edit.both() {
        None if edit.kind() == ItemKind::Declaration => {
            let other = judge.sources.counterpart(side, &latest.path);
            let marks = |side: Side, path: &str, name: &str| {
                judge.regions(side, path).is_some_and(|it| it.marks(name))
            };
            latest.names().into_iter().any(|name| {
                marks(side, &latest.path, name)
                    && other.is_none_or(|path| !marks(side.other(), path, name))
            })
        }
        Some(both) if edit.link != Link::InPlace => {
            let is_compared = is_symbol(edit.kind()) && edit.is_renamed()
                || edit.moved_between_units(judge.sources).is_some()
                || edit.kind() == ItemKind::Declaration;
            let regions =
                regions(both.map(|it| it.path.as_str()), judge).filter(|_| is_compared)?;
            regions.old.governors(both.old.name()) != regions.new.governors(both.new.name())
        }
        _ => false,
    };
    differs.then(|| carried(latest, "a pragma"))
}

/// A proof that takes code to or from a helper.
pub fn of_inlining(entry: &Entry, judge: &Judge) -> Option<OtherChange> {
    let (both, inlined) = (entry.edit.both()?, &entry.outcome.inlined);
    let differs = |side: Side| {
        let own = &*both[side].path;
        let of = |unit: &str, name: &str| judge.regions(side, unit).map(|it| it.of_code(name));
        let mut names = inlined[side].difference(&inlined[side.other()]);
        names.any(|name| {
            let is_near = judge.unit(side, own).is_some_and(|it| it.defines(name));
            let home = judge.definer(side, name).filter(|_| !is_near);
            of(home.unwrap_or(own), name) != of(own, both[side].name())
        })
    };
    (Side::BOTH.into_iter().any(differs)).then(|| carried(both.new, "a pragma"))
}
