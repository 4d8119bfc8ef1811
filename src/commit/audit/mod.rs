//! The last check before a change is called proved. It reads whole units, and trusts no text search.
//!
//! The order of includes, a guard or a pragma can change code that spells no changed name, and a
//! header can mean something else in each file that includes it.

mod census;
mod hosts;
mod order;
mod pragmas;
mod prototypes;
mod rivals;
mod surroundings;
mod unit;
mod unprototyped;

use std::collections::BTreeSet;

use super::definition::{Definition, Edit, Link};
use super::functions::{Entry, Functions, acts_alone};
use super::judge::{AS_WRITTEN, Judge, guarded};
use super::outside::reordered_constructors;
use super::search::Search;
use super::sources::is_header;
use super::users::Users;
use crate::findings::{OtherChange, Place, Verdict};
use crate::limits::Limit;
use crate::pair::{Pair, Side};
use unit::Host;

/// What the audit of one unit turned up.
enum Doubt {
    /// With its hashes there, which tell whether another unit has the same doubt.
    Function(Box<Entry>, Pair<Option<Vec<u64>>>),
    Other(OtherChange),
}

/// Adds the functions that are not proved after all, and returns the other changes.
pub fn audit(
    edits: &[Edit],
    users: &Users,
    functions: &mut Functions,
    judge: &Judge,
    search: &Search,
) -> Vec<OtherChange> {
    let (mut changes, mut entries, mut seen) =
        (Vec::<OtherChange>::new(), Vec::new(), BTreeSet::new());
    let (doubts, of_edits) = rayon::join(
        || of_units(edits, users, functions, judge, search),
        || of_edits(edits, judge, search),
    );
    for doubt in doubts {
        match doubt {
            Doubt::Other(change) if changes.iter().all(|it| it.place != change.place) => {
                changes.push(change)
            }
            // Between two units, the hashes do not tell all.
            Doubt::Function(entry, hashes)
                if entry.edit.link == Link::Moved
                    || seen.insert((entry.edit.place(), hashes.clone())) =>
            {
                entries.push(*entry)
            }
            _ => {}
        }
    }
    changes.extend(of_edits);
    let proved = Vec::from_iter(functions.entries.iter().filter(|it| it.is_proved()));
    let of_inlining = judge.map(&proved, |entry| {
        checked(&entry.edit.place().path, || {
            pragmas::of_inlining(entry, judge)
        })
    });
    changes.extend(of_inlining.into_iter().flatten());
    let first = judge.sources.files.first();
    changes.extend(first.and_then(|file| checked(file.path(), || census::of_units(judge))));
    // A changed file may be an audited unit too.
    let mut told = BTreeSet::new();
    changes.retain(|it| told.insert((it.place.path.clone(), it.name.clone(), it.detail.clone())));
    changes.retain(|_| judge.sources.options.functions.is_empty());
    changes.extend(compare(entries, functions, judge));
    changes
}

fn of_units(
    edits: &[Edit],
    users: &Users,
    functions: &Functions,
    judge: &Judge,
    search: &Search,
) -> Vec<Doubt> {
    let hosts = hosts::choose(users, functions, judge, search);
    let mut doubts = judge.each(&hosts, |paths| {
        in_host(paths, judge, search, |it| {
            let doubts = it.doubts(&users.causes, functions).into_iter();
            Vec::from_iter(doubts.chain(it.doubt_of_linkage(edits)))
        })
    });
    let further = hosts::of_outside(users, &hosts, judge, search);
    doubts.extend(judge.each(&further, |paths| {
        in_host(paths, judge, search, |it| Vec::from_iter(it.whole()))
    }));
    let guests = hosts::of_moves(edits, judge.sources);
    doubts.extend(judge.map(&guests, |(edit, paths)| {
        in_host(paths, judge, search, |it| it.doubts_of_move(edit))
    }));
    doubts.into_iter().flatten().collect()
}

/// What the moves, the changed files and the edits show by themselves.
fn of_edits(edits: &[Edit], judge: &Judge, search: &Search) -> Vec<OtherChange> {
    let moves = judge.map(&rivals::moves(edits, judge), |paths| {
        checked(&paths.new, || {
            rivals::between(paths.as_ref().map(String::as_str), judge)
        })
    });
    let mut changes = Vec::from_iter(moves.into_iter().flatten());
    changes.extend(asked_for(judge, search));
    let of_files = judge.map(&judge.sources.files, |file| {
        let stale = || {
            census::of_stale_include(file, judge, search)
                .or_else(|| census::of_unresolved_include(file, judge, search))
        };
        let constructors = || Some(reordered_constructors(file, edits, judge)?.change);
        checked(file.path(), || {
            let of_unit = || {
                let paths = Pair::try_from_fn(|side| file.paths[side].as_deref().ok_or(())).ok()?;
                pragmas::of_unit(paths, judge).or_else(|| unprototyped::of_unit(paths, judge))
            };
            order::reordered(file, judge)
                .or_else(of_unit)
                .or_else(stale)
                .or_else(constructors)
        })
    });
    let exports = prototypes::Exports::of(edits);
    let of_edits = judge.map(edits, |edit| {
        let counted = || census::of_move(edit, judge, search);
        checked(&edit.place().path, || {
            (surroundings::of_move(edit, judge).or_else(counted))
                .or_else(|| pragmas::of_edit(edit, judge))
                .or_else(|| exports.misfit(edit, judge))
        })
    });
    changes.extend(of_files.into_iter().chain(of_edits).flatten());
    changes
}

fn in_host(
    paths: &Pair<String>,
    judge: &Judge,
    search: &Search,
    check: impl FnOnce(Host) -> Vec<Doubt>,
) -> Vec<Doubt> {
    let unknown = |reason| {
        vec![Doubt::Other(about_file(
            &paths.new,
            reason,
            Verdict::Unknown,
        ))]
    };
    guarded(|| Host::new(paths, judge, search).map_or_else(Vec::new, check)).unwrap_or_else(unknown)
}

/// A panic in the check leaves the file `unknown`.
fn checked(path: &str, check: impl FnOnce() -> Option<OtherChange>) -> Option<OtherChange> {
    guarded(check).unwrap_or_else(|reason| Some(about_file(path, reason, Verdict::Unknown)))
}

/// Compares functions in their hosts. Returns a remark if there are too many.
fn compare(
    mut entries: Vec<Entry>,
    functions: &mut Functions,
    judge: &Judge,
) -> Option<OtherChange> {
    let options = judge.sources.options;
    let most = options.limits.get(Limit::Users);
    let remark = entries.get(most).map(|first| {
        let detail = "its code may mean something else".to_owned();
        OtherChange {
            unexamined: entries.len() - most,
            ..about_file(&first.edit.place().path, detail, Verdict::Unknown)
        }
    });
    entries.truncate(most);
    let outcomes = judge.each(&entries, |it| it.compare(judge, &AS_WRITTEN, options));
    for (entry, outcome) in entries.into_iter().zip(outcomes) {
        let function = entry.edit.latest().1;
        // A header may now be included in other configurations, and a call then shows that.
        let is_private = |(side, it): (Side, &Definition)| {
            it.is_static() && is_header(&it.path) && !acts_alone(side, it, judge)
        };
        if outcome.verdict.is_proof() || outcome.is_only_absent && entry.edit.each().any(is_private)
        {
            continue;
        }
        let at = functions.position(Side::New, function);
        let host = entry.host.clone();
        let at = at.unwrap_or_else(|| functions.push(entry));
        let known = &mut functions.entries[at];
        (known.host, known.outcome, known.excused) = (host, outcome, false);
    }
    remark
}

/// The files that came or went, and that a `__has_include` of both versions may ask for.
fn asked_for(judge: &Judge, search: &Search) -> Vec<OtherChange> {
    let asks = |path: &String| {
        let old = judge.sources.counterpart(Side::New, path);
        let index = old.and_then(|old| search.index(Side::Old, old));
        index.is_some_and(|index| {
            let mut words = ["__has_include", "__has_include_next"].into_iter();
            words.any(|word| index.has(word) || index.is_tested(word))
        })
    };
    let files = judge.sources.files.iter().map(|file| &file.paths);
    let files = files.filter(|paths| paths.old != paths.new);
    let headers = files.flat_map(|paths| paths.old.iter().chain(&paths.new));
    let change = |header: &String| {
        let asker = search
            .may_include(Side::New, header)
            .into_iter()
            .find(asks)?;
        let detail = format!("{asker} may ask whether it exists");
        Some(about_file(header, detail, Verdict::Changed))
    };
    headers
        .filter(|it| is_header(it))
        .filter_map(change)
        .collect()
}

fn about_file(path: &str, detail: String, verdict: Verdict) -> OtherChange {
    OtherChange {
        kind: "file",
        name: path.to_owned(),
        place: Place {
            path: path.to_owned(),
            line: 1,
        },
        detail,
        verdict,
        unexamined: 0,
    }
}
