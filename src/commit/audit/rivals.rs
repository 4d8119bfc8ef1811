//! Checks that the names which two units share stand for the same things. A comparison knows a
//! member or a header's function by its name, and leaves the rest to this.

use std::collections::BTreeSet;

use crate::c::{ItemKind, Unit};
use crate::commit::bindings::is_symbol;
use crate::commit::definition::Edit;
use crate::commit::judge::Judge;
use crate::commit::namesakes::{Among, Namesake, is_as_in_its_file, is_edited, unlike};
use crate::commit::outside::{Probe, kind_name, observe};
use crate::findings::{OtherChange, Verdict};
use crate::pair::{Pair, Side};

/// The units that code left, each with the one that it came to.
pub fn moves(edits: &[Edit], judge: &Judge) -> Vec<Pair<String>> {
    let code = edits
        .iter()
        .filter(|it| is_symbol(it.kind()) || it.kind() == ItemKind::Other);
    let paths = code
        .filter_map(|it| it.moved_between_units(judge.sources))
        .map(|both| both.map(|it| it.path.clone()));
    BTreeSet::from_iter(paths).into_iter().collect()
}

pub fn between(paths: Pair<&str>, judge: &Judge) -> Option<OtherChange> {
    let units = judge.units(paths)?;
    let units = units.as_ref().map(|it| &**it);
    let is_same_unit = judge.sources.is_same_file(paths);
    let all = unlike(
        Pair::from_fn(|side| (side, units[side])),
        Among::All,
        judge.sources,
    );
    let (mut types, symbols): (Vec<_>, Vec<_>) = all.iter().partition(|it| it.is_type());
    // In a move, each comparison was told of the symbols.
    let mut symbols = symbols.iter().filter(|it| is_same_unit && it.is_direct);
    if let Some(symbol) = symbols.find(|it| is_replaced(it, units, judge)) {
        return Some(change(symbol, paths.new, Verdict::Changed));
    }
    let distinct = &judge.names(paths).distinct;
    types.retain(|it| {
        let is_public = Side::BOTH
            .iter()
            .any(|&side| it.both[side].path != paths[side]);
        let is_told = distinct.contains(&format!("struct {}", it.name));
        // The users of a private constant or typedef are all compared.
        it.is_record() && (is_same_unit || !is_told) || is_public && is_same_unit
    });
    let (first, verdict) = first_unproved(&types, paths, units.new, judge)?;
    Some(change(first, paths.new, verdict))
}

/// Whether the unit gets another function or variable than any comparison has seen.
fn is_replaced(symbol: &Namesake, units: Pair<&Unit>, judge: &Judge) -> bool {
    let both = symbol.both.as_ref();
    let is_edited = Pair::from_fn(|side| is_edited(side, both[side], judge.sources));
    let is_included = |side: Side| both[side].path != units[side].path();
    let is_as_in_its_file =
        |side: Side| is_as_in_its_file((side, units[side]), both[side], judge.sources);
    let is_another = both.old.hashes() != both.new.hashes() && !(is_edited.old && is_edited.new);
    is_another && Side::BOTH.into_iter().all(is_included)
        || both.new.kind() == ItemKind::Data && !Side::BOTH.into_iter().all(is_as_in_its_file)
}

/// Found by halving, as one probe for many types costs little more than one for each.
fn first_unproved<'t>(
    types: &[&'t Namesake],
    paths: Pair<&str>,
    unit: &Unit,
    judge: &Judge,
) -> Option<(&'t Namesake, Verdict)> {
    let show = |it: &Namesake| match (it.keyword, &it.name) {
        (Some(keyword), name) => observe(&format!("sizeof({keyword} {name})")),
        (None, name) if unit.is_type(name) => {
            observe(&format!("sizeof({name})")) + &observe(&format!("*({name} *)__tdf_any"))
        }
        (None, name) => observe(name),
    };
    let first = *types.first()?;
    let mut probe = Probe::new(paths, &String::from_iter(types.iter().copied().map(show)));
    probe.parameters = Pair::from_fn(|_| "void *__tdf_any".to_owned());
    let verdict = Some(probe.run(judge)).filter(|it| !it.is_proof())?;
    let (left, right) = types.split_at(types.len() / 2);
    let halves = [left, right].into_iter().filter(|_| !left.is_empty());
    let found = { halves }.find_map(|it| first_unproved(it, paths, unit, judge));
    found.or(Some((first, verdict)))
}

fn change(namesake: &Namesake, unit: &str, verdict: Verdict) -> OtherChange {
    let definition = &namesake.both.new;
    OtherChange {
        kind: kind_name(definition.kind()),
        name: namesake.name.clone(),
        place: definition.place(),
        detail: format!("may mean something else in {unit}"),
        verdict,
        unexamined: 0,
    }
}
