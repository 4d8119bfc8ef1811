//! The functions under examination, and what is known of each.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::bindings::is_free;
use super::declared::markings;
use super::definition::{Definition, Edit, Link};
use super::judge::{AS_WRITTEN, Judge, Task, View, guarded};
use super::outside;
use super::search::Search;
use crate::c::ItemKind;
use crate::compare::Comparison;
use crate::findings::{Difference, Line, Role, Verdict};
use crate::options::Options;
use crate::pair::{Pair, Side};

/// For how many functions the units are read first. More would not all stay in the cache.
const READ_AHEAD: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Its tokens or its file changed.
    Edited,
    /// Its text is the same, but a macro or name in it stands for something else.
    Expansion,
    /// It only may have changed, through a type or a helper. Once proved, it is not worth listing.
    Suspected,
}

pub struct Entry {
    pub edit: Edit,
    pub origin: Origin,
    /// The units to read it in, where its own file lacks definitions that it needs.
    pub host: Option<Pair<String>>,
    pub outcome: Comparison,
    pub causes: BTreeSet<String>,
    /// It is a static helper on which no user depends by name.
    pub excused: bool,
    /// It is a static helper that nothing else uses.
    pub is_unused: bool,
}

impl Entry {
    pub fn new(edit: Edit, origin: Origin) -> Entry {
        let verdict = match (&edit.sides.old, &edit.sides.new) {
            (None, _) => Verdict::Added,
            (_, None) => Verdict::Removed,
            _ => Verdict::Unknown,
        };
        Entry {
            edit,
            origin,
            host: None,
            outcome: Comparison::bare(verdict),
            causes: BTreeSet::new(),
            excused: false,
            is_unused: false,
        }
    }

    /// A function whose text is the same, and which no change outside functions reaches.
    pub fn unexamined(edit: Edit) -> Entry {
        Entry {
            outcome: Comparison::bare(Verdict::Equivalent),
            ..Entry::new(edit, Origin::Suspected)
        }
    }

    pub fn size(&self) -> usize {
        self.edit.latest().1.size()
    }

    pub fn is_proved(&self) -> bool {
        self.outcome.verdict.is_proof()
    }

    /// Compares its two versions, as their callers see them.
    pub fn compare(&self, judge: &Judge, view: &View, options: &Options) -> Comparison {
        let Some(both) = self.edit.both() else {
            return Comparison::bare(self.outcome.verdict);
        };
        let own_files = both.map(|it| it.path.as_str());
        let host = self.host.as_ref();
        let units = host.map_or(own_files, |host| host.as_ref().map(String::as_str));
        let mut outcome = judge.compare(&Task {
            names: both.map(Definition::name),
            units,
            view,
            options,
        });
        let is_proved = outcome.verdict.is_proof();
        let beside = is_proved
            .then(|| of_companions(both, units, judge))
            .flatten();
        if is_proved && outcome.signature_changed || beside.is_some() {
            outcome.differences.extend(beside);
            outcome.verdict = Verdict::Changed;
            outcome.relations.clear();
        }
        outcome
    }

    /// Whether its verdict takes the other function to be the same in both versions.
    pub fn relies_on(&self, other: &Edit) -> bool {
        let mut sides = other.each();
        sides.any(|(side, it)| self.outcome.relies_on[side].contains(it.name()))
    }
}

#[derive(Default)]
pub struct Functions {
    pub entries: Vec<Entry>,
    /// The position in `entries` of each path and name.
    positions: Pair<FxHashMap<(String, String), usize>>,
}

impl Functions {
    /// Compares the edited functions. No proof in the result rests on an unproved renaming.
    pub fn compare(edits: &[Edit], judge: &mut Judge, search: &Search) -> Functions {
        let mentions = |side, path: &str, word: &str| search.file_mentions(side, path, word);
        let renames = judge.bindings().renames().to_vec();
        for renaming in renames.iter().filter(|it| !is_free(it, mentions)) {
            judge.withdraw(renaming);
        }
        let is_wanted = |edit: &&Edit| {
            edit.kind() == ItemKind::Function
                && (edit.is_renamed() || is_selected(edit, judge.sources.options))
        };
        let entries = edits.iter().filter(is_wanted).cloned();
        let mut entries = Vec::from_iter(entries.map(|it| Entry::new(it, Origin::Edited)));
        let mut stale = Vec::from_iter(0..entries.len());
        loop {
            compare_at(&mut entries, &stale, judge);
            let refuted = refuted(&entries, judge);
            if refuted.is_empty() {
                break;
            }
            refuted.iter().for_each(|it| judge.withdraw(it));
            let is_stale = |entry: &Entry| {
                // A comparison does not tell which variables it used.
                let rests_on = |it: &Edit| it.kind() == ItemKind::Data || entry.relies_on(it);
                entry.is_proved() && refuted.iter().any(rests_on)
            };
            stale = Vec::from_iter((0..entries.len()).filter(|&at| is_stale(&entries[at])));
        }
        let mut functions = Functions::default();
        for entry in entries.into_iter().flat_map(split_if_unrelated) {
            functions.push(entry);
        }
        functions
    }

    pub fn push(&mut self, entry: Entry) -> usize {
        let at = self.entries.len();
        for (side, it) in entry.edit.each() {
            self.positions[side].insert((it.path.clone(), it.name().to_owned()), at);
        }
        self.entries.push(entry);
        at
    }

    pub fn position(&self, side: Side, function: &Definition) -> Option<usize> {
        let key = (function.path.clone(), function.name().to_owned());
        self.positions[side].get(&key).copied()
    }
}

/// A change to what the macros in the function's head define besides it.
fn of_companions(both: Pair<&Definition>, paths: Pair<&str>, judge: &Judge) -> Option<Difference> {
    let units = judge.units(paths)?;
    let are_alike = || {
        let Pair { old, new } = Pair::from_fn(|side| both[side].companions(&units[side]));
        let mut functions = new.iter().flat_map(|it| &it.functions);
        old == new && functions.all(|name| judge.proves(name, paths))
    };
    let head = |side: Side, role| Line {
        role,
        text: both[side].heading(),
        place: both[side].place(),
        only_if: None,
    };
    (guarded(are_alike) != Ok(true)).then(|| Difference {
        when: None,
        decided_at: None,
        lines: vec![head(Side::Old, Role::Removed), head(Side::New, Role::Added)],
        remark: Some("a macro here defines more than this function, and that changed".to_owned()),
        witness: Vec::new(),
    })
}

pub fn compare_at(entries: &mut [Entry], positions: &[usize], judge: &Judge) {
    // The two versions of a unit are read at once, and not one after the other by each comparison.
    let edits = positions
        .iter()
        .take(READ_AHEAD)
        .filter(|&&at| entries[at].host.is_none());
    let edits = edits.filter_map(|&at| entries[at].edit.both());
    let mut halves =
        Vec::from_iter(edits.flat_map(|both| Side::BOTH.map(|side| (side, both[side]))));
    let mut seen = BTreeSet::new();
    halves.retain(|(side, it)| seen.insert((*side, &it.path)));
    judge.map(&halves, |(side, it)| {
        guarded(|| {
            judge
                .unit(*side, &it.path)
                .map(|unit| unit.defines(it.name()))
        })
    });
    let compare = |&at: &usize| entries[at].compare(judge, &AS_WRITTEN, judge.sources.options);
    for (outcome, &at) in judge
        .each_by_size(positions, |&at| entries[at].size(), compare)
        .into_iter()
        .zip(positions)
    {
        entries[at].outcome = outcome;
    }
}

pub fn is_selected(edit: &Edit, options: &Options) -> bool {
    let selection = &options.functions;
    selection.is_empty() || edit.each().any(|(_, it)| selection.matches(it.name()))
}

/// The guessed renamings that are still relied on, but are not proved.
fn refuted(entries: &[Entry], judge: &Judge) -> Vec<Edit> {
    let guessed = entries
        .iter()
        .filter(|it| matches!(it.edit.link, Link::Renamed { .. }));
    let functions = guessed.filter(|it| !it.is_proved() && judge.bindings().holds(&it.edit));
    let renames = judge.bindings().renames().iter();
    let variables = renames.filter(|it| it.kind() == ItemKind::Data);
    let variables = variables.filter(|it| !outside::is_same_data(it, judge));
    let refuted = functions.map(|it| &it.edit).chain(variables);
    refuted.cloned().collect()
}

fn split_if_unrelated(entry: Entry) -> Vec<Entry> {
    if entry.is_proved() || entry.edit.link != (Link::Renamed { alike: false }) {
        return vec![entry];
    }
    let halves = entry.edit.each();
    let halves = halves.map(|(side, it)| Edit::only(side, it.clone()));
    halves.map(|it| Entry::new(it, Origin::Edited)).collect()
}

/// Whether an attribute or a macro in its head makes the definition matter even where no code names it.
pub fn acts_alone(side: Side, definition: &Definition, judge: &Judge) -> bool {
    let is_marked = || {
        let unit = judge.unit(side, &definition.path)?;
        let mut all = definition
            .names()
            .into_iter()
            .flat_map(|it| markings(&unit, it));
        Some(all.any(|marking| marking.acts_alone()) || !definition.companions(&unit).is_empty())
    };
    guarded(is_marked).ok().flatten().unwrap_or(true)
}
