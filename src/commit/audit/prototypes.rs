//! Checks that a new prototype or `extern` fits an edited definition whose unit does not see it.
//!
//! A comparison trusts what its unit declares, and so does the compiler.

use crate::c::ItemKind;
use crate::commit::bindings::is_symbol;
use crate::commit::declared::agree;
use crate::commit::definition::{Definition, Edit};
use crate::commit::judge::Judge;
use crate::commit::users::carried;
use crate::findings::OtherChange;
use crate::pair::Side;

pub fn misfit(edit: &Edit, edits: &[Edit], judge: &Judge) -> Option<OtherChange> {
    let declaration = (edit.sides.new.as_ref()).filter(|it| it.kind() == ItemKind::Declaration)?;
    let names = declaration.names();
    let is_misdeclared = |definition: &&Definition| {
        let shared = Vec::from_iter(
            definition
                .names()
                .into_iter()
                .filter(|it| names.contains(it)),
        );
        let fits = || {
            let [user, definer] =
                [declaration, definition].map(|it| judge.unit(Side::New, &it.path));
            let (user, definer) = (user?, definer?);
            Some(shared.iter().all(|name| agree(&user, &definer, name)))
        };
        !shared.is_empty() && fits() == Some(false)
    };
    let all = edits.iter().filter_map(|it| it.sides.new.as_ref());
    let definition = all
        .filter(|it| is_symbol(it.kind()) && !it.is_static() && !declaration.is_static())
        .find(is_misdeclared)?;
    Some(OtherChange {
        detail: format!("unlike its definition in {}", definition.path),
        ..carried(declaration, &definition.path)
    })
}
