//! Keeps a spare thread busy with what the analysis is about to ask for.
//!
//! It only fills caches, so no result depends on how far it gets.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::Yield;

use super::callers::{self, Forecast};
use super::definition::{Definition, Edit};
use super::judge::{Judge, guarded};
use super::search::Search;
use super::sources::Sources;
use crate::c::{ItemKind, Reading};

const MOST_FILES: usize = 16;
/// With more edited functions than this, each thread reads for its own.
const MOST_FUNCTIONS: usize = 4;
/// With more, most of their callers are past the limit.
const MOST_CALLEES: usize = 16;

/// Loads the headers that the first edited files will need.
pub fn headers(edits: &[Edit], sources: &Sources) {
    let mut files = Vec::from_iter(edits.iter().filter_map(|it| Some(it.both()?.new)));
    files.dedup_by_key(|it| &it.path);
    let files = files.iter().take(MOST_FILES);
    let files = files.map(|it| (it.path.as_str(), &*it.file));
    sources.versions.new.read_ahead(files);
}

/// Runs `work`, beside a thread that reads the declarations which the edited functions use, and
/// then compares their callers for the `forecast`. That thread starts nothing more once `work` sets its flag.
pub fn during<R>(
    edits: &[Edit],
    sources: &Sources,
    search: &Search,
    forecast: Arc<Forecast>,
    work: impl FnOnce(&AtomicBool) -> R,
) -> R {
    let functions = edits.iter().filter(|it| it.kind() == ItemKind::Function);
    let functions = Vec::from_iter(functions.filter_map(|it| Some(it.both()?.new)));
    let ahead = |goes_on: &dyn Fn() -> bool| {
        if functions.len() <= MOST_FUNCTIONS {
            functions
                .iter()
                .for_each(|it| declarations(it, sources, goes_on));
        }
        // Work that is sure to be needed goes first.
        let is_spare = || {
            while goes_on() && rayon::yield_now() == Some(Yield::Executed) {}
            goes_on()
        };
        if functions.len() <= MOST_CALLEES && is_spare() {
            let judge = Judge::new(sources, search, edits, &|_, _| {});
            let guesses = callers::guess(&functions, &judge, search);
            for (caller, view) in guesses.iter().take_while(|_| is_spare()) {
                forecast.make(caller, view, &judge);
            }
        }
    };
    alongside(ahead, work)
}

/// Reads the declarations that the function uses, until `work` ends.
pub fn beside<R>(function: &Definition, sources: &Sources, work: impl FnOnce() -> R) -> R {
    alongside(
        |goes_on| declarations(function, sources, goes_on),
        |_| work(),
    )
}

fn alongside<R>(
    ahead: impl FnOnce(&dyn Fn() -> bool) + Send,
    work: impl FnOnce(&AtomicBool) -> R,
) -> R {
    let is_done = AtomicBool::new(false);
    let goes_on = || !is_done.load(Ordering::Relaxed);
    rayon::in_place_scope(|scope| {
        scope.spawn(|_| drop(guarded(|| ahead(&goes_on))));
        let result = work(&is_done);
        is_done.store(true, Ordering::Relaxed);
        result
    })
}

fn declarations(function: &Definition, sources: &Sources, goes_on: &dyn Fn() -> bool) {
    let reading = Reading {
        keep_ignored: !sources.options.ignore.is_empty(),
        keep_watched: false,
        assume: sources.options.assume.is_some(),
    };
    if goes_on()
        && let Ok(unit) = sources.versions.new.unit(&function.path)
    {
        unit.read_ahead(function.name(), &reading, goes_on);
    }
}
