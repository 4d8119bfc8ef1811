//! Keeps a spare thread busy with reading that the analysis is about to ask for.
//!
//! It only fills caches, so no result depends on how far it gets.

use std::sync::atomic::{AtomicBool, Ordering};

use super::callers::callers;
use super::definition::{Definition, Edit};
use super::judge::guarded;
use super::search::Search;
use super::sources::Sources;
use crate::c::{ItemKind, Reading};

const MOST_FILES: usize = 16;
/// With more edited functions than this, no thread is spare.
const MOST_FUNCTIONS: usize = 4;
const MOST_CALLERS: usize = 4;

/// Loads the headers that the first edited files will need.
pub fn headers(edits: &[Edit], sources: &Sources) {
    let mut files = Vec::from_iter(edits.iter().filter_map(|it| Some(it.both()?.new)));
    files.dedup_by_key(|it| &it.path);
    let files = files.iter().take(MOST_FILES);
    let files = files.map(|it| (it.path.as_str(), &*it.file));
    sources.versions.new.read_ahead(files);
}

/// Reads the declarations that the edited functions use, and then their callers', until `work` ends.
pub fn during<R>(
    edits: &[Edit],
    sources: &Sources,
    search: &Search,
    work: impl FnOnce() -> R,
) -> R {
    let functions = edits.iter().filter(|it| it.kind() == ItemKind::Function);
    let functions = Vec::from_iter(functions.filter_map(|it| Some(it.both()?.new)));
    if functions.len() > MOST_FUNCTIONS {
        return work();
    }
    let callers = functions.iter().flat_map(|it| callers(it, sources, search));
    let all = functions.iter().map(|&it| it.clone());
    beside(all.chain(callers.take(MOST_CALLERS)), sources, work)
}

/// Reads the declarations that the functions use, until `work` ends.
pub fn beside<R>(
    mut functions: impl Iterator<Item = Definition> + Send,
    sources: &Sources,
    work: impl FnOnce() -> R,
) -> R {
    let is_done = AtomicBool::new(false);
    let goes_on = || !is_done.load(Ordering::Relaxed);
    let reading = Reading {
        keep_ignored: !sources.options.ignore.is_empty(),
        keep_watched: false,
        assume: sources.options.assume.is_some(),
    };
    let read_all = || {
        while goes_on()
            && let Some(function) = functions.next()
        {
            if let Ok(unit) = sources.versions.new.unit(&function.path) {
                unit.read_ahead(function.name(), &reading, &goes_on);
            }
        }
    };
    rayon::in_place_scope(|scope| {
        scope.spawn(|_| drop(guarded(read_all)));
        let result = work();
        is_done.store(true, Ordering::Relaxed);
        result
    })
}
