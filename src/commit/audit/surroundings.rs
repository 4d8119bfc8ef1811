//! What the rest of a unit says of a definition: its packing, its name for the linker, its attributes.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::c::{ItemKind, Unit};
use crate::commit::bindings::is_symbol;
use crate::commit::declared::{is_called_otherwise, linkage, marked_elsewhere, markings};
use crate::commit::definition::{Definition, Edit};
use crate::commit::judge::Judge;
use crate::commit::tokens::is_word;
use crate::commit::users::carried;
use crate::findings::OtherChange;
use crate::pair::{Pair, Side};

/// A definition that moved from one unit to another, which says something else of it.
pub fn of_move(edit: &Edit, judge: &Judge) -> Option<OtherChange> {
    let both = (edit.moved_between_units(judge.sources)).filter(|_| is_symbol(edit.kind()))?;
    let paths = both.map(|it| it.path.as_str());
    let units = judge.units(paths)?;
    let differs = is_built_anew(both, &units)
        || edit.kind() == ItemKind::Data && !is_marked_alike(both.new, &units)
        || names_others(both, &units);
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

/// For an unedited definition, to which a macro may give another linkage.
pub fn is_relinked(definition: &Definition, units: &Pair<Arc<Unit>>) -> bool {
    let name = definition.name();
    !definition.is_static() && linkage(&units.old, name) != linkage(&units.new, name)
}

pub fn is_marked_alike(declaration: &Definition, units: &Pair<Arc<Unit>>) -> bool {
    declaration.names().into_iter().all(|name| {
        let units = units.as_ref().map(|it| &**it);
        let all = units.map(|unit| markings(unit, name));
        let acting = |side: Side| all[side].iter().filter(|it| it.acts_alone());
        acting(Side::Old).eq(acting(Side::New))
            && marked_elsewhere(units, Pair::from_fn(|_| name)).is_none()
            && !is_called_otherwise(&all)
    })
}

/// Whether a name that it uses is called in another way, or may be missing from the program, in
/// only one of its units.
fn names_others(both: Pair<&Definition>, units: &Pair<Arc<Unit>>) -> bool {
    let words = BTreeSet::from_iter(both.new.expansions(&units.new).flatten());
    words.iter().filter(|it| is_word(it)).any(|name| {
        let all = units.as_ref().map(|unit| markings(unit, name));
        let is_weak = |side: Side| all[side].iter().any(|it| it.name == "weak");
        is_weak(Side::Old) != is_weak(Side::New)
            && !(units.old.defines(name) || units.new.defines(name))
            || is_called_otherwise(&all)
    })
}

fn heading(tokens: &[String]) -> impl Iterator<Item = &String> {
    tokens.iter().take_while(|it| *it != "{")
}
