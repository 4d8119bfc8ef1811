//! Chooses the line that an alert points at.
//!
//! Platforms show an alert beside a pull request only if its line is in the diff, and the line
//! that behaves differently need not be one that was edited.

use std::collections::BTreeSet;

use similar::{Algorithm, DiffTag, capture_diff_slices};

use crate::findings::{EditedLines, Place};
use crate::pair::{Pair, Side};
use crate::tree::Changes;

/// The lines of the new version that were added or changed, or that follow a deletion.
pub fn edited_lines(changes: &Changes) -> EditedLines {
    let mut edited = EditedLines::new();
    for paths in &changes.files {
        let Some(path) = &paths.new else { continue };
        // The analysis has already reported a file that cannot be read.
        let read = |side: Side| changes.trees[side].read(paths[side].as_ref()?).ok();
        let contents = Pair::from_fn(|side| read(side).unwrap_or_default());
        edited.insert(path.clone(), edits(contents.as_ref().map(|it| &it[..])));
    }
    edited
}

pub fn edits(contents: Pair<&[u8]>) -> BTreeSet<u32> {
    let lines = contents.map(|it| Vec::from_iter(it.split_inclusive(|&byte| byte == b'\n')));
    let last = lines.new.len().max(1);
    capture_diff_slices(Algorithm::Myers, &lines.old, &lines.new)
        .iter()
        .filter(|operation| operation.tag() != DiffTag::Equal)
        .map(|operation| operation.new_range())
        .flat_map(|new| new.start..new.end.max(new.start + 1))
        .filter_map(|index| u32::try_from((index + 1).min(last)).ok())
        .collect()
}

/// The first candidate that was edited. Failing that, the edit nearest to the first candidate
/// whose file has any; failing that, the first candidate.
pub fn choose(candidates: &[&Place], edited: &EditedLines) -> Option<Place> {
    let nearest = |place: &&Place| {
        let lines = edited.get(&place.path)?;
        let before = lines.range(..=place.line).next_back();
        let after = lines.range(place.line..).next();
        let neighbours = before.into_iter().chain(after);
        let line = *neighbours.min_by_key(|line| line.abs_diff(place.line))?;
        let path = place.path.clone();
        Some(Place { path, line })
    };
    let exact = |place: &&Place| nearest(place).filter(|found| found == *place);
    (candidates.iter().find_map(exact))
        .or_else(|| candidates.iter().find_map(nearest))
        .or_else(|| candidates.first().copied().cloned())
}
