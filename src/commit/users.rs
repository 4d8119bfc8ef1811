//! Finds and compares the code whose text is the same but whose meaning may have moved.

use std::collections::{BTreeMap, BTreeSet};

use super::definition::{Definition, Edit, Link};
use super::functions::{Entry, Functions, Origin, compare_at, is_selected};
use super::judge::Judge;
use super::outside::{Cause, Effect, is_same_initialiser, kind_name};
use super::search::{Effort, Search, Sense};
use super::sources::is_header;
use crate::c::ItemKind;
use crate::findings::{OtherChange, Verdict};
use crate::limits::Limit;
use crate::options::Options;
use crate::pair::{Pair, Side};

pub struct Users {
    causes: Vec<Cause>,
    /// For each cause, the positions among the functions of those that use it.
    functions: Vec<BTreeSet<usize>>,
    /// What was found of each unedited definition that was examined, by path and position.
    examined: BTreeMap<Spot, Outcome>,
    /// Unedited types and data that changed with a cause.
    carried: BTreeMap<Spot, OtherChange>,
}

type Spot = (String, usize);

#[derive(Clone)]
enum Outcome {
    Same,
    Differs,
    /// It is in a header that gives it no meaning alone. These units do.
    DiffersIn(Pair<String>),
}

/// The definitions that one cause may reach.
#[derive(Default)]
struct Suspects {
    unedited: Vec<Pair<Definition>>,
    edited: Vec<Definition>,
    unexamined: usize,
}

fn spot(definition: &Definition) -> Spot {
    (definition.path.clone(), definition.positions[0])
}

impl Users {
    pub fn new(causes: Vec<Cause>) -> Users {
        Users {
            functions: vec![BTreeSet::new(); causes.len()],
            causes,
            examined: BTreeMap::new(),
            carried: BTreeMap::new(),
        }
    }

    pub fn examine(
        &mut self,
        functions: &mut Functions,
        judge: &Judge,
        search: &Search,
        effort: Effort,
    ) {
        let is_far =
            |cause: &Cause| cause.is_far_reaching && cause.homes.iter().any(|it| is_header(it));
        if effort == Effort::Everywhere && !self.causes.is_empty() || self.causes.iter().any(is_far)
        {
            // Read once here, and not by every thread that finds it missing.
            search.tree(Side::New);
        }
        let mut suspects = judge.map(&self.causes, |cause| suspects(cause, judge, search, effort));
        if effort == Effort::Everywhere {
            self.suspect_whole_files(&mut suspects, search);
        }
        self.fingerprint(&suspects, judge, search);
        let first_new = functions.entries.len();
        for (cause, suspects) in suspects.into_iter().enumerate() {
            self.causes[cause].change.unexamined = suspects.unexamined;
            for both in &suspects.unedited {
                self.take_unedited(cause, both, functions, judge);
            }
            for definition in &suspects.edited {
                self.take_edited(cause, definition, functions);
            }
        }
        let added = Vec::from_iter(first_new..functions.entries.len());
        compare_at(&mut functions.entries, &added, judge);
    }

    /// Token pasting can use a name without spelling it, so no proof trusts the text search
    /// within a file that has a cause of its own.
    fn suspect_whole_files(&self, suspects: &mut [Suspects], search: &Search) {
        let mut seen = BTreeSet::new();
        for both in suspects.iter().flat_map(|it| &it.unedited) {
            seen.insert(spot(&both.new));
        }
        let mut files = BTreeSet::new();
        for (cause, suspects) in self.causes.iter().zip(suspects) {
            if cause.effect == Effect::Binding {
                continue;
            }
            for home in cause.homes.iter().filter(|home| files.insert(*home)) {
                let all = search.all_in(Side::New, home).into_iter();
                let all = all.filter(|it| is_examined(it, cause) && seen.insert(spot(it)));
                suspects
                    .unedited
                    .extend(all.filter_map(|it| search.unedited(Side::New, &it)));
            }
        }
    }

    fn fingerprint(&mut self, suspects: &[Suspects], judge: &Judge, search: &Search) {
        let mut fresh: BTreeMap<Spot, (&Pair<Definition>, Vec<&Cause>)> = BTreeMap::new();
        for (cause, suspects) in self.causes.iter().zip(suspects) {
            for both in &suspects.unedited {
                if !matches!(self.examined.get(&spot(&both.new)), Some(Outcome::Differs)) {
                    fresh
                        .entry(spot(&both.new))
                        .or_insert((both, Vec::new()))
                        .1
                        .push(cause);
                }
            }
        }
        let fresh = Vec::from_iter(fresh);
        let outcomes = judge.each(&fresh, |(_, (both, causes))| {
            outcome(both.as_ref(), causes, judge, search)
        });
        let spots = fresh.into_iter().map(|(spot, _)| spot);
        self.examined.extend(spots.zip(outcomes));
    }

    fn take_unedited(
        &mut self,
        at: usize,
        both: &Pair<Definition>,
        functions: &mut Functions,
        judge: &Judge,
    ) {
        let cause = &mut self.causes[at];
        let host = match &self.examined[&spot(&both.new)] {
            Outcome::Same => return,
            Outcome::Differs => None,
            Outcome::DiffersIn(units) => Some(units.clone()),
        };
        if both.new.kind() != ItemKind::Function {
            let is_same = both.new.kind() == ItemKind::Data
                && cause.effect != Effect::Meaning
                && is_same_initialiser(both.as_ref(), judge);
            if !is_same {
                self.carried
                    .entry(spot(&both.new))
                    .or_insert_with(|| carried(&both.new, cause));
            }
            return;
        }
        let position = functions.position(Side::New, &both.new).unwrap_or_else(|| {
            let edit = Edit::between(both.clone(), Link::InPlace);
            functions.push(Entry {
                host,
                ..Entry::new(edit, Origin::Suspected)
            })
        });
        let entry = &mut functions.entries[position];
        if entry.origin == Origin::Suspected && is_visible(cause) {
            entry.origin = Origin::Expansion;
        }
        if entry.origin != Origin::Edited {
            entry.causes.insert(cause.change.name.clone());
        }
        self.functions[at].insert(position);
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
    pub fn changes(&self, functions: &Functions, options: &Options) -> Vec<OtherChange> {
        let mut changes = Vec::new();
        for (cause, users) in self.causes.iter().zip(&self.functions) {
            let mut change = cause.change.clone();
            let users = users.iter().map(|&at| &functions.entries[at]);
            let is_selected = options.functions.is_empty()
                || change.verdict == Verdict::Unknown
                || options.functions.matches(&change.name)
                || users.clone().next().is_some();
            let is_suspect =
                |user: &&Entry| cause.effect == Effect::Meaning || user.origin != Origin::Edited;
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
        if options.functions.is_empty() {
            changes.extend(self.carried.values().cloned());
        }
        changes
    }
}

fn has_new_layout(cause: &Cause) -> bool {
    cause.effect == Effect::Meaning && cause.words.iter().any(|word| word.sense == Sense::Layout)
}

/// Whether the cause changes what its users expand to, so that they are listed even if proved.
fn is_visible(cause: &Cause) -> bool {
    cause.change.kind == "macro"
}

fn carried(user: &Definition, cause: &Cause) -> OtherChange {
    OtherChange {
        kind: kind_name(user.kind()),
        name: user.name().to_owned(),
        place: user.place(),
        detail: format!("changed through {}", cause.change.name),
        verdict: Verdict::Changed,
        unexamined: 0,
    }
}

/// Whether an unedited user of the cause is worth a look of its own. Macros and declarations
/// are not: what they pass on is found in their users.
fn is_examined(user: &Definition, cause: &Cause) -> bool {
    let is_of_a_type = cause.change.kind == "type";
    match user.kind() {
        ItemKind::Function => true,
        ItemKind::Data | ItemKind::Other => {
            !has_new_layout(cause) || cause.change.verdict.is_proof()
        }
        ItemKind::Type => match cause.effect {
            Effect::Respelled | Effect::Binding => false,
            Effect::Meaning => cause.change.verdict.is_proof() || !is_of_a_type,
            Effect::Presence => cause.change.kind == "macro" || cause.change.kind == "other",
            Effect::Ambient => true,
        },
        _ => false,
    }
}

fn suspects(cause: &Cause, judge: &Judge, search: &Search, effort: Effort) -> Suspects {
    let mut suspects = Suspects::default();
    let mut users = BTreeMap::new();
    for home in &cause.homes {
        let is_far = cause.is_far_reaching && is_header(home);
        let effort = if is_far { Effort::Everywhere } else { effort };
        let found = match cause.effect {
            Effect::Ambient => search.all_in(Side::New, home),
            _ if cause.words.is_empty() => continue,
            _ => {
                let scope = search.around(Side::New, home, effort);
                let found = search.users(Side::New, &cause.words, &scope);
                suspects.unexamined = suspects.unexamined.max(found.unreadable);
                found.users
            }
        };
        users.extend(found.into_iter().map(|user| (spot(&user), user)));
    }
    let options = judge.sources.options;
    let mut users = Vec::from_iter(users.into_values());
    users.sort_by_key(|user| !judge.sources.is_changed(Side::New, &user.path));
    for user in users {
        let is_function = user.kind() == ItemKind::Function;
        if is_function && !is_selected(&Edit::only(Side::New, user.clone()), options) {
            continue;
        }
        match search.unedited(Side::New, &user) {
            None => suspects.edited.push(user),
            Some(_) if !is_examined(&user, cause) => {}
            Some(both) if suspects.unedited.len() < options.limits.get(Limit::Users) => {
                suspects.unedited.push(both);
            }
            Some(_) => suspects.unexamined += 1,
        }
    }
    suspects
}

fn outcome(both: Pair<&Definition>, causes: &[&Cause], judge: &Judge, search: &Search) -> Outcome {
    let names = judge.names(both.map(|it| it.path.as_str()));
    let is_rebound = |word: &str| names.distinct.contains(word) || names.renames.contains_key(word);
    let mut bindings = causes
        .iter()
        .filter(|it| it.effect == Effect::Binding)
        .flat_map(|it| &it.words);
    if bindings.any(|word| is_rebound(&word.text))
        || !names.distinct.is_empty() && both.new.tokens().into_iter().any(is_rebound)
    {
        return Outcome::Differs;
    }
    if causes.iter().all(|cause| cause.effect == Effect::Binding) {
        return Outcome::Same;
    }
    if !judge.same_fingerprint(both) {
        return Outcome::Differs;
    }
    let hosts = causes
        .iter()
        .find_map(|cause| host(both.new, cause, judge, search));
    hosts.map_or(Outcome::Same, Outcome::DiffersIn)
}

/// For a function in a header that does not include the cause: a unit that has them both.
fn host(user: &Definition, cause: &Cause, judge: &Judge, search: &Search) -> Option<Pair<String>> {
    let sources = judge.sources;
    let sees_cause = |path: &str| {
        let files = sources.files_of_unit(Side::New, path);
        cause.homes.iter().any(|home| files.contains(home))
    };
    let is_plain = user.kind() == ItemKind::Function && !matches!(cause.effect, Effect::Binding);
    if !is_plain || !is_header(&user.path) || sees_cause(&user.path) {
        return None;
    }
    let mut includers = vec![user.path.clone()];
    let mut next = 0;
    while let Some(path) = includers.get(next).cloned() {
        if let (true, Some(old)) = (sees_cause(&path), sources.counterpart(Side::New, &path)) {
            let old = old.to_owned();
            return Some(Pair { old, new: path });
        }
        if is_header(&path) {
            let more = search.includers(Side::New, &path);
            includers.extend(Vec::from_iter(
                more.into_iter().filter(|it| !includers.contains(it)),
            ));
        }
        next += 1;
    }
    None
}
