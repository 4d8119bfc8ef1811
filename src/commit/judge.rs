//! Runs single comparisons, and tells each what it must know about the rest of the commit.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Progress;
use super::bindings::{Bindings, Names};
use super::callers::Forecast;
use super::declared::{agree, is_exported};
use super::definition::{Definition, Edit, Link};
use super::namesakes::{Among, Namesake, unlike};
use super::outside::Probes;
use super::regions::Regions;
use super::search::Search;
use super::sources::Sources;
use crate::c::{ItemKind, Namespace, Unit, Version};
use crate::compare::{self, Comparison, Context, Subject};
use crate::findings::Verdict;
use crate::memo::Memo;
use crate::options::Options;
use crate::pair::{Pair, Side};

pub struct Judge<'a> {
    pub sources: &'a Sources<'a>,
    pub search: &'a Search<'a>,
    /// The user's options, without what serves only to explain a difference.
    pub plain: Options,
    /// Those, for finding only where the versions first part.
    pub brief: Options,
    pub probes: Probes,
    pub forecast: Arc<Forecast>,
    bindings: Bindings,
    names: Memo<Pair<String>, Arc<Names>>,
    outsides: Memo<Pair<String>, Option<String>>,
    regions: Memo<(Side, String), Option<Arc<Regions>>>,
    touched: BTreeSet<String>,
    /// The file that defines each exported function, if just one of the known files does.
    definers: Pair<FxHashMap<String, Option<String>>>,
    progress: Progress<'a>,
    done: AtomicUsize,
    known: AtomicUsize,
}

/// One comparison to run.
pub struct Task<'a> {
    pub names: Pair<&'a str>,
    /// The files that are read as translation units.
    pub units: Pair<&'a str>,
    pub view: &'a View,
    pub options: &'a Options,
}

/// How much two versions of a definition must share to be alike.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// The tokens that it expands to.
    Expansion,
    /// Those too of every declaration that it reaches.
    Declarations,
}

/// The functions that a comparison must not take to be the same for their names.
#[derive(Clone, Default, PartialEq)]
pub struct View {
    pub inline: BTreeSet<String>,
    /// These stay calls, and always differ.
    pub distinct: BTreeSet<String>,
}

pub static AS_WRITTEN: View = View {
    inline: BTreeSet::new(),
    distinct: BTreeSet::new(),
};

impl<'a> Judge<'a> {
    pub fn new(
        sources: &'a Sources,
        search: &'a Search,
        edits: &[Edit],
        progress: Progress<'a>,
    ) -> Self {
        let functions = edits.iter().filter(|it| it.kind() == ItemKind::Function);
        let touched = functions.flat_map(Edit::each);
        let plain = Options {
            solutions: 0,
            witness: false,
            rules: Vec::new(),
            ..sources.options.clone()
        };
        let mut judge = Judge {
            sources,
            search,
            probes: Probes::new(sources),
            forecast: Arc::default(),
            brief: Options {
                brief: true,
                ..plain.clone()
            },
            plain,
            bindings: Bindings::new(edits),
            names: Memo::default(),
            outsides: Memo::default(),
            regions: Memo::default(),
            touched: touched.map(|(_, it)| it.name().to_owned()).collect(),
            definers: Pair::default(),
            progress,
            done: AtomicUsize::new(0),
            known: AtomicUsize::new(0),
        };
        for side in Side::BOTH {
            for path in sources.changed_paths(side) {
                judge.learn_definitions(side, path);
            }
        }
        judge
    }

    /// Lets comparisons inline the exported functions of this file.
    pub fn learn_definitions(&mut self, side: Side, path: &str) {
        let Ok(file) = self.sources.versions[side].file(path) else {
            return;
        };
        self.forecast = Arc::default();
        let items = file.items().iter();
        for item in items.filter(|it| it.kind == ItemKind::Function && !it.is_static) {
            let definer = self.definers[side].entry(item.name.clone());
            definer
                .or_insert_with(|| Some(path.to_owned()))
                .take_if(|known| known != path);
        }
    }

    /// The file from which comparisons take an exported function that their unit lacks.
    pub fn definer(&self, side: Side, name: &str) -> Option<&str> {
        self.definers[side].get(name)?.as_deref()
    }

    /// The names of the functions that the commit adds, removes or edits.
    pub fn touched(&self) -> &BTreeSet<String> {
        &self.touched
    }

    pub fn bindings(&self) -> &Bindings {
        &self.bindings
    }

    pub fn withdraw(&mut self, renaming: &Edit) {
        self.bindings.withdraw(renaming);
        (self.names, self.forecast) = Default::default();
    }

    pub fn names(&self, units: Pair<&str>) -> Arc<Names> {
        let find = || Arc::new(self.bindings.names(units, self.sources));
        self.names.get(units.map(str::to_owned), find)
    }

    /// Does quick `work` on each of `jobs` in parallel, and keeps their order.
    pub fn map<J: Sync, R: Send>(&self, jobs: &[J], work: impl Fn(&J) -> R + Sync) -> Vec<R> {
        jobs.par_iter().map(&work).collect()
    }

    /// As [`Self::map`], for work that counts as progress.
    pub fn each<J: Sync, R: Send>(&self, jobs: &[J], work: impl Fn(&J) -> R + Sync) -> Vec<R> {
        self.known.fetch_add(jobs.len(), Ordering::Relaxed);
        let run = |job| {
            let result = work(job);
            let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
            (self.progress)(done, self.known.load(Ordering::Relaxed));
            result
        };
        jobs.par_iter().with_max_len(1).map(run).collect()
    }

    /// As [`Self::each`]. The largest jobs start first, so that none is left to run alone at the end.
    pub fn each_by_size<J: Sync, R: Send>(
        &self,
        jobs: &[J],
        size: impl Fn(&J) -> usize,
        work: impl Fn(&J) -> R + Sync,
    ) -> Vec<R> {
        // The others stay next to those of their file, whose units the cache holds only for a while.
        const LARGEST: usize = 4;
        let mut order = Vec::from_iter(0..jobs.len());
        order.sort_by_cached_key(|&at| Reverse(size(&jobs[at])));
        order[jobs.len().min(LARGEST)..].sort_unstable();
        let mut results = self.each(&order, |&at| (at, work(&jobs[at])));
        results.sort_by_key(|it| it.0);
        Vec::from_iter(results.into_iter().map(|it| it.1))
    }

    pub fn compare(&self, task: &Task) -> Comparison {
        self.compare_in(&self.sources.versions, task, task.units)
    }

    /// For a function that a macro makes, and that has no entry of its own.
    pub fn proves(&self, name: &str, units: Pair<&str>) -> bool {
        let outcome = self.compare(&Task {
            names: Pair::from_fn(|_| name),
            units,
            view: &AS_WRITTEN,
            options: &self.plain,
        });
        outcome.verdict.is_proof() && !outcome.signature_changed
    }

    /// Compares functions of other versions, whose names are bound as in the units `like`.
    pub fn compare_in(
        &self,
        versions: &Pair<Version>,
        task: &Task,
        like: Pair<&str>,
    ) -> Comparison {
        let compare = || {
            let subjects = Pair::try_from_fn(|side| {
                let unit = versions[side].unit(task.units[side]);
                let name = task.names[side].to_owned();
                unit.map(|unit| Subject { unit, name })
            });
            let subjects = subjects.map_err(|error| error.to_string())?;
            let (names, mut disputed) = (self.names(like), BTreeSet::new());
            loop {
                let definer = |side: Side, name: &str| {
                    let path = self.definer(side, name)?;
                    self.unit(side, path).filter(|_| !disputed.contains(name))
                };
                let context = Context {
                    options: task.options,
                    renames: &names.renames,
                    distinct: &(&names.distinct | &task.view.distinct),
                    inline: &task.view.inline,
                    touched: &self.touched,
                    definer: &definer,
                };
                let outcome = compare::compare(&subjects, &context);
                match self.disputed(&outcome, &subjects, &(&task.view.inline | &disputed)) {
                    Some(name) => disputed.insert(name),
                    None => return Ok(outcome),
                };
            }
        };
        guarded(compare).and_then(|it| it).unwrap_or_else(unknown)
    }

    /// A function that a proof took from another file, though a third or a library may define it too,
    /// or though that file declares it otherwise, keeps it to itself, has other headers from
    /// outside, or means another struct by some name.
    fn disputed(
        &self,
        outcome: &Comparison,
        subjects: &Pair<Subject>,
        settled: &BTreeSet<String>,
    ) -> Option<String> {
        let has_rival = |side: Side, name: &str| {
            let Some(definer) = self.definer(side, name) else {
                return false;
            };
            let exports = |path: &&str| {
                let index = self.search.index(side, path);
                let function = index.and_then(|it| it.function(name));
                *path != definer && function.is_some_and(|it| !it.is_static())
            };
            let is_apart = |definer: Arc<Unit>| {
                let caller = &subjects[side].unit;
                let is_linked = is_exported(&definer, name)
                    && !caller.lookup(Namespace::Ordinary, name).is_empty()
                    && agree(caller, &definer, name);
                let is_among_other_headers = || {
                    let mut units = subjects.as_ref().map(|it| &*it.unit);
                    units[side] = &definer;
                    let function = self
                        .search
                        .index(side, definer.path())
                        .and_then(|it| it.function(name));
                    let words = function.iter().flat_map(Definition::tokens_with_directives);
                    units.new.is_outside_unlike_for(units.old, &words.collect())
                };
                !is_linked
                    || is_among_other_headers()
                    || Side::BOTH.into_iter().any(|at| {
                        let (old, new) = ((at, &*subjects[at].unit), (side, &*definer));
                        let all = unlike(Pair { old, new }, Among::Types, self.sources);
                        all.iter().any(Namesake::is_record)
                    })
            };
            !subjects[side].unit.defines(name)
                && (self.unit(side, definer).is_some_and(is_apart)
                    || (Search::may_mention(&self.search.tree(side), name).iter()).any(exports)
                    || self.search.unread_user(side, name).is_some())
        };
        let sides = Side::BOTH
            .into_iter()
            .filter(|_| outcome.verdict.is_proof());
        let mut chosen = sides.flat_map(|side| {
            let names = outcome.inlined[side].difference(settled);
            names.map(move |name| (side, name))
        });
        Some(
            chosen
                .find(|(side, name)| has_rival(*side, name))?
                .1
                .clone(),
        )
    }

    pub fn unit(&self, side: Side, path: &str) -> Option<Arc<Unit>> {
        self.sources.versions[side].unit(path).ok()
    }

    pub fn units(&self, paths: Pair<&str>) -> Option<Pair<Arc<Unit>>> {
        Pair::try_from_fn(|side| self.unit(side, paths[side]).ok_or(())).ok()
    }

    pub fn regions(&self, side: Side, unit: &str) -> Option<Arc<Regions>> {
        let find = || Some(Arc::new(Regions::of(&*self.unit(side, unit)?)));
        self.regions.get((side, unit.to_owned()), find)
    }

    /// Why headers from outside may mean something else in the new unit, to code with these words.
    pub fn outside_unlike(
        &self,
        units: Pair<&Unit>,
        uses: &dyn Fn(&str) -> bool,
    ) -> Option<String> {
        let paths = units.map(|it| it.path().to_owned());
        let for_all = self
            .outsides
            .get(paths, || units.new.outside_unlike(units.old));
        for_all.or_else(|| units.new.outside_words_unlike(units.old, uses))
    }

    /// Whether both versions expand to the same tokens, each in its own file.
    pub fn is_alike(&self, both: Pair<&Definition>, depth: Depth) -> bool {
        self.is_alike_in(both.map(|it| it.path.as_str()), both, depth)
    }

    pub fn is_alike_in(&self, units: Pair<&str>, both: Pair<&Definition>, depth: Depth) -> bool {
        let hashes = |side: Side| -> Option<Vec<u64>> {
            let unit = self.unit(side, units[side])?;
            let hash = |item| match depth {
                Depth::Expansion => unit.expansion(item).ok(),
                Depth::Declarations => unit.fingerprint(item).ok(),
            };
            both[side].items().map(hash).collect()
        };
        let is_same = || hashes(Side::Old).is_some_and(|it| Some(it) == hashes(Side::New));
        guarded(is_same).unwrap_or(false)
    }

    /// Whether these words would expand alike where each version stands.
    pub fn has_same_surroundings(&self, both: Pair<&Definition>, words: &[&str]) -> bool {
        let hashes = |side: Side| {
            let unit = self.unit(side, &both[side].path)?;
            Some(Vec::from_iter(
                both[side].items().map(|it| unit.surroundings(it, words)),
            ))
        };
        hashes(Side::Old).is_some_and(|old| Some(old) == hashes(Side::New))
    }

    /// Whether an edit left a definition as it was. In its own file, any change to the types that
    /// it names is a cause of its own.
    pub fn is_respelled(&self, edit: &Edit) -> bool {
        let depth = match edit.link {
            Link::InPlace => Depth::Expansion,
            _ => Depth::Declarations,
        };
        edit.both().is_some_and(|both| self.is_alike(both, depth))
    }
}

/// Turns a panic into a reason, so that a fault in one analysis costs only that one.
pub fn guarded<R>(work: impl FnOnce() -> R) -> Result<R, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let owned = panic.downcast_ref::<String>().map(String::as_str);
        let message = owned.or(panic.downcast_ref::<&str>().copied());
        format!("internal error: {}", message.unwrap_or("no message"))
    })
}

fn unknown(reason: String) -> Comparison {
    Comparison {
        reason: Some(reason),
        ..Comparison::bare(Verdict::Unknown)
    }
}
