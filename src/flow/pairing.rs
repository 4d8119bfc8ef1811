//! Gives one address to the two versions of each variable that is in memory.
//!
//! C says nothing of where a variable lies, so any one-to-one pairing of like variables is sound.

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, Constancy, Object};
use super::escape::Escapes;
use super::graph::{SiteId, Variable};
use crate::logic::{Bdd, Bdds};
use crate::pair::{Pair, Side};

/// The number of each variable's address, by its position among the code's objects.
pub type Identities = FxHashMap<usize, u32>;

/// Also gives the variables that were paired by name, though their types differ.
pub fn pair(codes: Pair<&Code>, escapes: Pair<&Escapes>) -> (Pair<Identities>, Vec<Pair<SiteId>>) {
    let mut unpaired = Pair::from_fn(|side| {
        let mut all: Vec<_> = escapes[side].all.iter().collect();
        all.sort_by_key(|escape| escape.exposers.first());
        all.into_iter()
            .map(|escape| escape.object)
            .collect::<Vec<_>>()
    });
    let own = |side: Side| {
        unpaired[side]
            .iter()
            .map(|&object| (object, codes[side].objects[object].local.0))
            .collect::<Identities>()
    };
    let (mut identities, mut retyped) = (Pair::from_fn(own), Vec::new());
    let is_like = |old: &Object, new: &Object| {
        old.layout == new.layout
            && old.first_value.is_some() == new.first_value.is_some()
            && (old.constancy != Constancy::Presumed || new.constancy == Constancy::Declared)
    };
    for (by_name, by_type) in [(true, true), (false, true), (true, false)] {
        unpaired.new.retain(|&index| {
            let new = &codes.new.objects[index];
            let fits = |old: &Object| {
                (!by_name || old.name == new.name) && (!by_type || is_like(old, new))
            };
            let Some(position) = unpaired
                .old
                .iter()
                .position(|&old| fits(&codes.old.objects[old]))
            else {
                return true;
            };
            let old = &codes.old.objects[unpaired.old.remove(position)];
            identities.new.insert(index, old.local.0);
            retyped.extend((!is_like(old, new)).then_some(Pair {
                old: old.site,
                new: new.site,
            }));
            false
        });
    }
    (identities, retyped)
}

pub fn note_namesakes(codes: Pair<&Code>, variables: &mut [Variable]) {
    let names = codes.map(|code| FxHashSet::from_iter(code.objects.iter().map(|it| it.name)));
    for side in Side::BOTH {
        for object in &codes[side].objects {
            variables[object.local.0 as usize].has_namesake =
                names[side.other()].contains(&object.name);
        }
    }
}

/// A variable of an outside type that one version assigns as a whole is no array in the other either.
pub fn share_assignments(codes: &mut Pair<Code>, bdds: &mut Bdds) {
    for side in Side::BOTH {
        let others = codes[side.other()].objects.iter();
        let assigned = others.filter(|it| it.is_assigned && !it.is_parameter);
        let assigned =
            FxHashMap::from_iter(assigned.map(|it| ((it.name, it.access), it.assigned_in)));
        for object in codes[side].objects.iter_mut().filter(|it| !it.is_assigned) {
            let wherever = assigned.get(&(object.name, object.access));
            object.is_assigned =
                wherever.is_some_and(|&it| it != Bdd::FALSE && bdds.implies(object.named_in, it));
        }
    }
}
