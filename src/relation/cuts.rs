//! Where to cut a sequence, so that each piece can be related by itself.
//!
//! ```text
//! A.(B|1).(C|1).D.(1|B).E        with (old|new) for an edit
//! A   (B|1).(C|1).D.(1|B)   E    first the edits that lie close together, as one may be a move
//!     (B|1).(C|1)   D   (1|B)    then each run of edits
//!     (B|1)   (C|1)              and single steps as a last resort
//! ```

use super::fragment::{Extent, Fragment, Fragments, Layout};

/// Two or more pieces that make up `parts`, which must be two or more.
pub fn pieces<'a>(parts: &'a [Fragment], fragments: &Fragments) -> Vec<&'a [Fragment]> {
    let runs = runs(parts, fragments);
    [clusters(parts, &runs, fragments), runs]
        .into_iter()
        .find(|pieces| pieces.len() > 1)
        .unwrap_or_else(|| parts.chunks(1).collect())
}

/// Neighbours stay together if both are common context, or both are single edits.
fn runs<'a>(parts: &'a [Fragment], fragments: &Fragments) -> Vec<&'a [Fragment]> {
    let is_context = |&part: &Fragment| fragments[part].extent.edits == 0;
    let is_edit =
        |&part: &Fragment| matches!(fragments[part].layout, Layout::Step(it) if it.is_edit());
    let alike = |a: &_, b: &_| is_context(a) && is_context(b) || is_edit(a) && is_edit(b);
    parts.chunk_by(alike).collect()
}

/// Runs joined into the longest small pieces that start and end with an edit.
fn clusters<'a>(
    mut parts: &'a [Fragment],
    mut runs: &[&[Fragment]],
    fragments: &Fragments,
) -> Vec<&'a [Fragment]> {
    let extent = |run: &[Fragment]| {
        let each = run.iter().map(|&part| fragments[part].extent);
        each.fold(Extent::NOTHING, Extent::then)
    };
    let mut pieces = Vec::new();
    while !runs.is_empty() {
        let (mut so_far, mut taken) = (Extent::NOTHING, 1);
        for (at, run) in runs.iter().map(|run| extent(run)).enumerate() {
            so_far = so_far.then(run);
            if so_far.edits == 0 || !so_far.is_small() {
                break;
            }
            if run.edits > 0 {
                taken = at + 1;
            }
        }
        let (piece, rest) = parts.split_at(runs[..taken].iter().map(|run| run.len()).sum());
        pieces.push(piece);
        (parts, runs) = (rest, &runs[taken..]);
    }
    pieces
}
