//! From the files that differ to what was found.
//!
//! The work goes in this order:
//!
//! 1. [`edits`] finds the top-level definitions whose tokens differ, and [`pairing`] matches those
//!    that moved or were renamed.
//! 2. [`functions`] compares each pair, and withdraws the renamings that no proof confirms.
//! 3. [`outside`] says what each edit outside a function means, and [`users`] compares the
//!    functions whose meaning it moved.
//! 4. [`helpers`] finds the static functions that do not count, as their users are all proved.
//! 5. [`callers`] follows each change up the call graph, [`whole`] composes the relations along
//!    it, and [`summary`] puts it all in order.
//!
//! Steps 3 and 4 first look only where a change is likely to show. They look everywhere before
//! the whole change is called proved, and an [`audit`] then reads whole units. So most commits never pay
//! for a search of the tree.

mod audit;
mod bindings;
mod callers;
mod declared;
mod definition;
mod dependents;
mod edits;
mod functions;
mod helpers;
mod inclusions;
mod judge;
mod likeness;
mod namesakes;
mod outside;
mod pairing;
mod range;
mod read_ahead;
mod records;
mod regions;
mod rules;
mod search;
mod sources;
mod statics;
mod summary;
mod titles;
mod tokens;
mod users;
mod whole;

use std::sync::Arc;
use std::sync::atomic::Ordering;

use crate::c::Cache;
use crate::findings::{CommitFindings, Findings, OtherChange, Range, Verdict};
use crate::options::Options;
use crate::tree::{Changes, may_be_c};
use definition::Edit;
use functions::Functions;
use judge::Judge;
use search::{Effort, Search, Sieves};
use sources::Sources;
use users::Users;

/// Told how many comparisons are done, and how many are known so far.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

/// Analyses commits. One analyzer serves a whole range, so that its commits share what was read.
pub struct Analyzer {
    options: Options,
    cache: Arc<Cache>,
    sieves: Sieves,
}

impl Analyzer {
    pub fn new(options: &Options) -> Self {
        Analyzer {
            options: options.clone(),
            cache: Arc::default(),
            sieves: Sieves::default(),
        }
    }

    pub fn analyze(&self, changes: &Changes, progress: Progress) -> Findings {
        let mut findings = summary::nothing_found(changes);
        let may_be_included = |it: &String| may_be_c(it) || sources::is_given(it, &self.options);
        let has_c = !changes.files.is_empty() || changes.selection.is_some();
        if !has_c && !changes.not_c.iter().any(may_be_included) {
            return findings;
        }
        let mut sources = Sources::read(changes, &self.cache, &self.options);
        findings.not_c -= sources.add_included(&changes.not_c, &self.sieves);
        let search = Search::new(&sources, &self.sieves);
        let mut edits = edits::find(&sources);
        read_ahead::headers(&edits, &sources);
        edits::note_made_statics(&mut edits, &sources);
        let unpaired = pairing::pair(&mut edits, &sources);

        let mut judge = Judge::new(&sources, &search, &edits, progress);
        read_ahead::during(&edits, &sources, &search, judge.forecast.clone(), |stop| {
            let mut functions = Functions::compare(&edits, &mut judge, &search);
            stop.store(true, Ordering::Relaxed);
            (findings.verdict, findings.other_changes) =
                settle(changes, &edits, &unpaired, &mut functions, &judge, &search);
            let reach = callers::follow(&mut functions, &mut judge, &search);
            findings.violations =
                rules::violations(&functions, &findings.other_changes, &reach, &judge, &search);
            summary::complete(&mut findings, functions, reach, &judge);
        });
        // Freeing the syntax trees is slow, and nothing has to wait for it.
        let versions = sources.versions;
        rayon::spawn(move || drop(versions));
        findings
    }

    /// Joins the findings of a range's commits, oldest first. `ends` leads from its base to its tip.
    pub fn chain(&self, commits: Vec<CommitFindings>, ends: &Changes, progress: Progress) -> Range {
        range::chain(commits, self.analyze(ends, progress), &self.options)
    }
}

/// Steps 3 and 4, and the audit. Gives the verdict, and the changes outside functions.
fn settle(
    changes: &Changes,
    edits: &[Edit],
    unpaired: &[OtherChange],
    functions: &mut Functions,
    judge: &Judge,
    search: &Search,
) -> (Verdict, Vec<OtherChange>) {
    let (sources, mut others) = (judge.sources, Vec::new());
    let mut users = Users::new(outside::causes(edits, judge, search));
    for effort in [Effort::Likely, Effort::Everywhere] {
        if effort == Effort::Everywhere {
            users.extend(outside::left_out(changes, sources, search));
        }
        users.examine(functions, judge, search, effort);
        helpers::excuse(functions, judge, search, effort);
        others = users.changes(functions, search, sources);
        others.extend_from_slice(unpaired);
        if summary::verdict(functions, &others, sources.options) == Verdict::Changed {
            break;
        }
    }
    if summary::verdict(functions, &others, sources.options).is_proof() {
        others.extend(audit::audit(edits, &users, functions, judge, search));
    }
    (
        summary::verdict(functions, &others, sources.options),
        others,
    )
}
