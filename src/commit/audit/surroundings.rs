//! What the rest of a unit says of a definition: its packing, its name for the linker, its attributes.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::c::{ItemKind, Namespace, Unit};
use crate::commit::bindings::is_symbol;
use crate::commit::declared::markings;
use crate::commit::definition::{Definition, Edit};
use crate::commit::judge::Judge;
use crate::commit::sources::is_header;
use crate::commit::users::carried;
use crate::findings::OtherChange;
use crate::pair::Pair;

/// A definition that moved from one unit to another, which says something else of it.
pub fn of_move(edit: &Edit, judge: &Judge) -> Option<OtherChange> {
    let both = edit
        .moved(judge.sources)
        .filter(|_| is_symbol(edit.kind()))?;
    let paths = both.map(|it| it.path.as_str());
    (!is_header(paths.old) && !is_header(paths.new)).then_some(())?;
    let units = judge.units(paths)?;
    let differs = is_built_anew(both, &units)
        || edit.kind() == ItemKind::Data && !is_marked_alike(both.new, &units)
        || is_inline_anew(both, &units);
    differs.then(|| carried(both.new, &format!("the rest of {}", paths.new)))
}

/// Whether its unit packs or names it otherwise than before.
pub fn is_built_anew(both: Pair<&Definition>, units: &Pair<Arc<Unit>>) -> bool {
    is_repacked(both, units) || is_exported_anew(both, units)
}

pub fn is_repacked(both: Pair<&Definition>, units: &Pair<Arc<Unit>>) -> bool {
    let Pair { old, new } = Pair::from_fn(|side| units[side].packings(both[side].first()));
    let may_lay_out = || match both.new.kind() {
        ItemKind::Function => {
            (both.new.tokens().iter()).any(|it| matches!(*it, "struct" | "union"))
        }
        kind => kind == ItemKind::Type,
    };
    old != new && old.len() == new.len() && may_lay_out()
}

/// Whether a macro gives the linker another name for it.
pub fn is_exported_anew(both: Pair<&Definition>, units: &Pair<Arc<Unit>>) -> bool {
    if both.old.is_static() || both.old.name() != both.new.name() {
        return false;
    }
    let names = Pair::from_fn(|side| {
        let items = both[side].items();
        BTreeSet::from_iter(items.flat_map(|it| units[side].declared_by(it, true)))
    });
    let is_static = |tokens: Vec<String>| heading(&tokens).any(|it| it == "static");
    !names.new.is_empty()
        && !names.old.is_subset(&names.new)
        && !both.old.expansions(&units.old).all(is_static)
}

pub fn is_marked_alike(declaration: &Definition, units: &Pair<Arc<Unit>>) -> bool {
    declaration.names().into_iter().all(|name| {
        let all = units.as_ref().map(|unit| {
            let all = markings(unit, name).into_iter();
            Vec::from_iter(all.filter(|it| it.acts_alone()))
        });
        all.old == all.new
    })
}

/// The other declarations of an `inline` function decide whether the unit exports it.
fn is_inline_anew(both: Pair<&Definition>, units: &Pair<Arc<Unit>>) -> bool {
    let is_inline = |tokens: &[String]| {
        heading(tokens).any(|it| it.trim_matches('_') == "inline")
            && !heading(tokens).any(|it| it == "static")
    };
    let headers = |unit: &Arc<Unit>| {
        let all = unit.lookup(Namespace::Ordinary, both.new.name());
        let paths = all.iter().map(|it| it.place.path.clone());
        Vec::from_iter(paths.map(|it| Some(it).filter(|it| it != unit.path())))
    };
    !both.new.is_static()
        && both.new.may_expand_so(&units.new, is_inline)
        && headers(&units.old) != headers(&units.new)
}

fn heading(tokens: &[String]) -> impl Iterator<Item = &String> {
    tokens.iter().take_while(|it| *it != "{")
}
