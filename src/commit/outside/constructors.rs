//! Constructors run in the order in which their unit defines them, and so do destructors. Between
//! units, the order of linking decides.

use super::Cause;
use crate::c::{ItemKind, Unit};
use crate::commit::declared::markings;
use crate::commit::definition::{Definition, Edit};
use crate::commit::judge::{Judge, guarded};
use crate::commit::sources::{ChangedFile, Sources};
use crate::pair::Side;
use crate::tree::file_name;

const STEM: &str = "structor";

/// As [`reordered`], where the file itself holds the attribute.
pub fn plainly_reordered(file: &ChangedFile, edits: &[Edit], judge: &Judge) -> Option<Cause> {
    let old = file.read.as_ref().ok()?.old.as_ref()?;
    old.items_holding(STEM).first()?;
    reordered(file, edits, judge)
}

/// The first of the old file's that has left its unit, or no longer follows the one before it.
pub fn reordered(file: &ChangedFile, edits: &[Edit], judge: &Judge) -> Option<Cause> {
    let (path, sources) = (file.paths.old.as_ref()?, judge.sources);
    let unit = judge
        .unit(Side::Old, path)
        .filter(|it| it.may_spell_in_list(STEM))?;
    let all = sources.definitions(Side::Old, path);
    let first = ["constructor", "destructor"].into_iter().find_map(|mark| {
        let marked = all
            .iter()
            .filter(|it| guarded(|| is_marked(it, mark, &unit, sources)).unwrap_or(true));
        let news = Vec::from_iter(marked.filter_map(|it| successor(it, edits, sources)));
        let is_astray = |it: &&[Definition]| {
            it[0].path != it[1].path || it[0].positions[0] > it[1].positions[0]
        };
        let has_left = |it: &&Definition| {
            let own = sources.counterpart(Side::Old, path);
            own.is_none_or(|own| !sources.unit_has(Side::New, own, &it.path))
        };
        let astray = news.windows(2).find(is_astray).map(|it| &it[1]);
        Some(astray.or(news.iter().find(has_left))?.place())
    })?;
    let detail = "constructors or destructors changed places";
    Some(Cause::at("other", &first.path.clone(), first, detail).changed())
}

fn is_marked(definition: &Definition, mark: &str, unit: &Unit, sources: &Sources) -> bool {
    match definition.kind() {
        ItemKind::Function => (markings(unit, definition.name()).iter()).any(|it| it.name == mark),
        ItemKind::Other => (definition.tokens().iter()).any(|it| it.trim_matches('_') == mark),
        ItemKind::Include => {
            let files = unit
                .includes()
                .filter(|it| file_name(it) == file_name(definition.name()));
            let files = files.flat_map(|it| sources.files_of_unit(Side::Old, it));
            let mut all = files.flat_map(|it| sources.definitions(Side::Old, &it));
            all.any(|it| it.kind() == ItemKind::Function && is_marked(&it, mark, unit, sources))
        }
        _ => false,
    }
}

/// What it is in the new version, wherever that stands and whatever it is called.
fn successor(old: &Definition, edits: &[Edit], sources: &Sources) -> Option<Definition> {
    let is_it = |it: &Definition| it.path == old.path && it.positions.contains(&old.positions[0]);
    match (edits.iter()).find(|edit| edit.sides.old.as_ref().is_some_and(is_it)) {
        Some(edit) => edit.sides.new.clone(),
        None => {
            let path = sources.counterpart(Side::Old, &old.path)?;
            let file = sources.versions.new.file(path).ok()?;
            Definition::find(path, &file, |it| it.hash == old.first().hash)
        }
    }
}
