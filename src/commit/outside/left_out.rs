//! A changed file that a pathspec or `exclude` leaves out can still change the code that includes it.

use super::{Cause, Effect};
use crate::commit::search::Search;
use crate::commit::sources::Sources;
use crate::findings::Place;
use crate::pair::Side;
use crate::tree::{Changes, is_c, may_be_c};

/// So few selected files are all read, as an `#include` need not spell its file.
const FEW: usize = 64;

/// One cause for all of them, which applies to the whole of each selected file that includes one.
/// To find those reads the whole tree.
pub fn cause(changes: &Changes, sources: &Sources, search: &Search) -> Option<Cause> {
    let (selection, exclude) = (changes.selection.as_ref(), &sources.options.exclude);
    let changed = changes
        .files
        .iter()
        .flat_map(|it| it.old.iter().chain(&it.new));
    let excluded = changed
        .chain(&changes.not_c)
        .filter(|it| may_be_c(it) && exclude.matches(it));
    let unmatched = selection.into_iter().flat_map(|it| &it.left_out);
    let left_out = Vec::from_iter(unmatched.chain(excluded).map(String::as_str));
    left_out.first()?;
    let is_selected = |path: &String| {
        is_c(path) && !exclude.matches(path) && selection.is_none_or(|it| it.paths.contains(path))
    };
    let mut includers = search.may_lead_to(Side::New, &left_out);
    let few = selection.filter(|it| it.paths.len() <= FEW);
    includers.extend(few.into_iter().flat_map(|it| it.paths.iter().cloned()));
    let with_included = |path: String| {
        let includes = |file: &&&str| {
            Side::BOTH
                .iter()
                .any(|&it| sources.unit_has(it, &path, file))
        };
        Some((*left_out.iter().find(includes)?, path))
    };
    let (included, homes): (Vec<_>, _) = includers
        .into_iter()
        .filter(is_selected)
        .filter_map(with_included)
        .unzip();
    let path = (*included.first()?).to_owned();
    let detail = "changed outside the selected paths, and included by them";
    Some(Cause {
        effect: Effect::Ambient,
        is_listed: false,
        homes,
        ..Cause::at("include", &path.clone(), Place { path, line: 1 }, detail)
    })
}
