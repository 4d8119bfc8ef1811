//! Finds and compares the code whose text is the same but whose meaning may have moved.
//!
//! A text search gives the [`suspects`] of each cause. A hash of the expansion clears most of
//! them, and the rest are compared. The causes take turns, and share one budget.

mod examine;
mod suspects;
mod unfollowed;
mod unreached;

use std::collections::{BTreeMap, BTreeSet};

use super::definition::Definition;
use super::dependents::Dependents;
use super::functions::{Entry, Functions, Origin};
use super::judge::Judge;
use super::outside::{Cause, Effect, kind_name};
use super::search::{Effort, Search};
use super::sources::Sources;
use crate::c::{ItemKind, steers_outside};
use crate::findings::{OtherChange, Verdict};
use crate::limits::Limit;
use crate::pair::Side;
use examine::Outcome;
use suspects::{Spot, Suspect};

/// How many suspects may be hashed for each that may be compared, before a proof and otherwise.
const HASHED_FOR_A_PROOF: usize = 50;
const HASHED_OTHERWISE: usize = 2;
/// Suspects that are examined together. Few enough that their units stay in the cache.
const BATCH: usize = 32;
/// Few functions have more, unless their macros are long.
const NODES_PER_USER: usize = 500;
/// A list that cannot be whole is only a sample, and gets this fraction of the limit.
const SAMPLE_SHARE: usize = 4;

pub struct Users {
    pub causes: Vec<Cause>,
    /// The files in which only an audit can follow a cause further.
    pub steered: BTreeSet<String>,
    /// For each cause, the positions among the functions of those that use it.
    functions: Vec<BTreeSet<usize>>,
    /// The unedited definitions that expand to something else, or whose types do.
    moved: BTreeSet<Spot>,
    /// Unedited types and data that changed with a cause.
    carried: BTreeMap<Spot, OtherChange>,
    /// How many unedited functions were not proved.
    changed: usize,
    /// In those that were compared.
    nodes: usize,
}

impl Users {
    pub fn new(causes: Vec<Cause>) -> Users {
        Users {
            functions: vec![BTreeSet::new(); causes.len()],
            causes,
            steered: BTreeSet::new(),
            moved: BTreeSet::new(),
            carried: BTreeMap::new(),
            changed: 0,
            nodes: 0,
        }
    }

    pub fn extend(&mut self, causes: impl IntoIterator<Item = Cause>) {
        self.causes.extend(causes);
        self.functions.resize(self.causes.len(), BTreeSet::new());
    }

    pub fn examine(
        &mut self,
        functions: &mut Functions,
        judge: &Judge,
        search: &Search,
        effort: Effort,
    ) {
        let found = suspects::find(&self.causes, judge, search, effort);
        self.steered.extend(found.steered.iter().cloned());
        for (at, cause) in self.causes.iter_mut().enumerate() {
            cause.change.unexamined = found.unreadable[at];
        }
        for (cause, user) in &found.edited {
            self.take_edited(*cause, user, functions);
        }
        if effort == Effort::Everywhere {
            unreached::check(&mut self.causes, &found, judge, search);
        }
        let limits = &judge.sources.options.limits;
        let most = limits.get(Limit::Users);
        let is_beyond_proof =
            self.has_counting_cause() && judge.sources.options.functions.is_empty();
        let hashed = if effort == Effort::Likely || is_beyond_proof {
            HASHED_OTHERWISE
        } else {
            HASHED_FOR_A_PROOF
        };
        let (known, fresh): (Vec<_>, Vec<_>) = found
            .unedited
            .iter()
            .partition(|it| self.moved.contains(&it.spot()));
        for suspect in known {
            self.blame(suspect, functions);
        }
        let (before, mut next) = (self.moved.len(), 0);
        loop {
            let left = fresh.len().min(most.saturating_mul(hashed)) - next;
            // At the rate so far.
            let will_run_out =
                (self.moved.len() - before) * fresh.len() > most.saturating_mul(next);
            let is_sample = will_run_out && self.changed >= limits.get(Limit::Explained);
            let size = (if is_sample { most / SAMPLE_SHARE } else { most })
                .saturating_sub(self.spent(will_run_out))
                .min(BATCH)
                .min(left);
            if size == 0 {
                break;
            }
            self.examine_batch(&fresh[next..next + size], functions, judge, search);
            next += size;
        }
        for &cause in fresh[next..].iter().flat_map(|it| &it.causes) {
            self.causes[cause].change.unexamined += 1;
        }
    }

    fn has_counting_cause(&self) -> bool {
        (self.causes.iter()).any(|it| it.change.verdict == Verdict::Changed)
    }

    /// Once no proof is at stake, long users count as several.
    fn spent(&self, will_run_out: bool) -> usize {
        match will_run_out || self.changed > 0 || self.has_counting_cause() {
            true => self.moved.len().max(self.nodes / NODES_PER_USER),
            false => self.moved.len(),
        }
    }

    fn examine_batch(
        &mut self,
        batch: &[&Suspect],
        functions: &mut Functions,
        judge: &Judge,
        search: &Search,
    ) {
        let mut batch = batch.to_vec();
        batch.sort_by_key(|it| it.spot());
        let is_hurried = self.changed >= judge.sources.options.limits.get(Limit::Explained);
        let outcomes = judge.each_by_size(
            &batch,
            |it| it.both.new.size(),
            |it| examine::outcome(it, &self.causes, functions, judge, search, is_hurried),
        );
        for (suspect, outcome) in batch.into_iter().zip(outcomes) {
            match outcome {
                Outcome::Same => continue,
                Outcome::Known => {}
                Outcome::Compared(entry) => {
                    self.changed += usize::from(!entry.is_proved());
                    self.nodes += entry.outcome.nodes;
                    functions.push(*entry);
                }
                Outcome::Carried => {
                    let change = carried(
                        &suspect.both.new,
                        &self.causes[suspect.causes[0]].change.name,
                    );
                    self.carried.insert(suspect.spot(), change);
                }
            }
            self.moved.insert(suspect.spot());
            self.blame(suspect, functions);
        }
    }

    fn blame(&mut self, suspect: &Suspect, functions: &mut Functions) {
        let Some(position) = functions.position(Side::New, &suspect.both.new) else {
            return;
        };
        let entry = &mut functions.entries[position];
        // A name that stands for something else explains more than one that only came or went.
        let is_strong = |&at: &usize| self.causes[at].effect == Effect::Meaning;
        let has_strong = suspect.causes.iter().any(is_strong);
        for &at in suspect
            .causes
            .iter()
            .filter(|it| !has_strong || is_strong(it))
        {
            let change = &self.causes[at].change;
            if entry.origin == Origin::Suspected && change.kind == "macro" {
                entry.origin = Origin::Expansion;
            }
            if entry.origin != Origin::Edited {
                entry.causes.insert(change.name.clone());
            }
            self.functions[at].insert(position);
        }
    }

    fn take_edited(&mut self, at: usize, user: &Definition, functions: &Functions) {
        let cause = &mut self.causes[at];
        self.functions[at].extend(functions.position(Side::New, user));
        let is_carrier = matches!(
            user.kind(),
            ItemKind::Type | ItemKind::Data | ItemKind::Other
        );
        let is_own = user.place() == cause.change.place;
        if cause.effect == Effect::Meaning && !is_own && is_carrier {
            cause.change.verdict = Verdict::Changed;
        }
    }

    /// Each change outside a function, with its part in the verdict.
    pub fn changes(
        &self,
        functions: &Functions,
        search: &Search,
        sources: &Sources,
    ) -> Vec<OtherChange> {
        let (options, mut changes) = (sources.options, Vec::new());
        let mut dependents = Dependents::new(search);
        let mut is_used_by_selection = |change: &OtherChange| {
            let users =
                matches!(change.kind, "data" | "type").then(|| dependents.of_change(change));
            let is_used = (users.iter().flatten()).any(|it| options.functions.matches(it.name()));
            // The next change may get there the same way. Only a fruitless walk need not be repeated.
            if is_used {
                dependents = Dependents::new(search);
            }
            is_used
        };
        for (cause, users) in self.causes.iter().zip(&self.functions) {
            let mut change = cause.change.clone();
            let is_selected = options.functions.is_empty()
                || change.verdict == Verdict::Unknown
                || change.unexamined > 0
                || options.functions.matches(&change.name)
                || !users.is_empty()
                || !change.is_harmless()
                    && (reaches_selection(cause, search, sources) || is_used_by_selection(&change));
            let is_suspect =
                |user: &&Entry| cause.effect == Effect::Meaning || user.origin != Origin::Edited;
            let users = users.iter().map(|&at| &functions.entries[at]);
            for user in users
                .filter(|it| !it.excused && !it.is_proved())
                .filter(is_suspect)
            {
                change.verdict = change
                    .verdict
                    .max(user.outcome.verdict.min(Verdict::Changed));
            }
            if change.unexamined > 0 {
                change.verdict = change.verdict.max(Verdict::Unknown);
            }
            let is_listed = cause.is_listed || change.unexamined > 0;
            if is_selected
                && (is_listed || cause.effect != Effect::Binding && !change.is_harmless())
            {
                changes.push(change);
            }
        }
        let is_selected =
            |it: &&OtherChange| options.functions.is_empty() || is_used_by_selection(it);
        changes.extend(self.carried.values().filter(is_selected).cloned());
        changes
    }
}

/// Whether a function that `--function` selects in a changed file may depend on the change.
fn reaches_selection(cause: &Cause, search: &Search, sources: &Sources) -> bool {
    let name = cause.change.name.as_str();
    let is_for_all = cause.effect == Effect::Ambient || steers_outside(name);
    let paths = sources.changed_paths(Side::New);
    let mut all = paths.flat_map(|path| search.all_in(Side::New, path));
    all.any(|it| {
        let has_home = |home: &String| sources.unit_has(Side::New, &it.path, home);
        it.kind() == ItemKind::Function
            && sources.options.functions.matches(it.name())
            && (it.tokens().contains(&name) || is_for_all && cause.homes.iter().any(has_home))
    })
}

pub fn carried(user: &Definition, cause: &str) -> OtherChange {
    OtherChange {
        kind: kind_name(user.kind()),
        name: user.name().to_owned(),
        place: user.place(),
        detail: format!("changed through {cause}"),
        verdict: Verdict::Changed,
        unexamined: 0,
    }
}
