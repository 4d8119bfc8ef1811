//! Checks that a new prototype or `extern` fits an edited definition whose unit does not see it.
//!
//! A comparison trusts what its unit declares, and so does the compiler.

use rustc_hash::FxHashMap;

use crate::c::ItemKind;
use crate::commit::bindings::is_symbol;
use crate::commit::declared::agree;
use crate::commit::definition::{Definition, Edit};
use crate::commit::judge::Judge;
use crate::commit::users::carried;
use crate::findings::OtherChange;
use crate::pair::Side;

/// The new versions of the edited definitions that other units can name.
pub struct Exports<'e>(FxHashMap<&'e str, Vec<&'e Definition>>);

impl<'e> Exports<'e> {
    pub fn of(edits: &'e [Edit]) -> Self {
        let mut by_name = FxHashMap::<_, Vec<_>>::default();
        let all = edits.iter().filter_map(|it| it.sides.new.as_ref());
        for definition in all.filter(|it| is_symbol(it.kind()) && !it.is_static()) {
            for name in definition.names() {
                by_name.entry(name).or_default().push(definition);
            }
        }
        Exports(by_name)
    }

    pub fn misfit(&self, edit: &Edit, judge: &Judge) -> Option<OtherChange> {
        let is_public = |it: &&Definition| it.kind() == ItemKind::Declaration && !it.is_static();
        let declaration = edit.sides.new.as_ref().filter(is_public)?;
        let unit = |it: &Definition| judge.unit(Side::New, &it.path);
        let definition = declaration.names().into_iter().find_map(|name| {
            let (all, user) = (self.0.get(name)?, unit(declaration)?);
            (all.iter()).find(|it| unit(it).is_some_and(|definer| !agree(&user, &definer, name)))
        })?;
        Some(OtherChange {
            detail: format!("unlike its definition in {}", definition.path),
            ..carried(declaration, &definition.path)
        })
    }
}
