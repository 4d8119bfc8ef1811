//! Follows each changed function up to the unchanged callers that it reaches.
//!
//! A caller is compared with itself, with the callee taken to differ, which gives the condition of
//! the call. Where the callee's change depends on its parameters it is inlined instead, and a proof
//! then means that the caller's arguments rule the change out.

mod comparisons;
mod forecast;

use std::collections::{BTreeMap, BTreeSet};

use super::definition::{Definition, Edit, Link};
use super::functions::{Entry, Functions, Origin};
use super::judge::{Judge, View};
use super::search::{Effort, Search};
use super::sources::Sources;
use super::tokens::{calls_by_name, words_in};
use crate::c::ItemKind;
use crate::compare::Comparison;
use crate::findings::{Affected, Verdict};
use crate::limits::Limit;
use crate::pair::Side;
pub use comparisons::guess;
use comparisons::work_out;
pub use forecast::Forecast;

/// How many calls deep a condition is worked out.
const DEEPEST_CONDITION: usize = 3;
/// How much further the limit goes when all callers were asked for.
const FOR_ALL_CALLERS: usize = 50;
/// Past this many pairs of a change and a caller, each caller passes on only one more change.
const MOST_PATHS: usize = 10_000;

/// The call graph above the changed functions. Its nodes are positions among the functions.
#[derive(Default)]
pub struct Reach {
    pub affected: Vec<Affected>,
    /// For each function, the changed or affected ones that it calls.
    pub callees: BTreeMap<usize, BTreeSet<usize>>,
}

/// A function through which a change shows.
#[derive(Clone)]
struct Carrier {
    at: usize,
    /// The changed function that it leads to.
    root: usize,
    /// How a comparison of a caller is to see the change.
    view: View,
    /// The tokens that the view inlines.
    size: usize,
}

pub fn follow(functions: &mut Functions, judge: &mut Judge, search: &Search) -> Reach {
    let options = judge.sources.options;
    let mut level = roots(functions);
    if options.all_callers && !level.is_empty() {
        search.tree(Side::New);
    }
    let roots = BTreeSet::from_iter(level.iter().map(|carrier| carrier.at));
    let (mut seen, mut known) = (BTreeSet::new(), BTreeMap::new());
    let scale = if options.all_callers {
        FOR_ALL_CALLERS
    } else {
        1
    };
    let mut budget = options.limits.get(Limit::Callers).saturating_mul(scale);
    let mut conditions: BTreeMap<(usize, usize), Option<String>> = BTreeMap::new();
    let mut reach = Reach::default();
    for depth in 1.. {
        let calls = calls(&level, &mut known, functions, judge, search);
        if depth > DEEPEST_CONDITION {
            budget = 0;
        }
        let outcomes = work_out(&calls, &mut budget, functions, judge);
        let mut next = Vec::new();
        for ((caller, callee), outcome) in calls.into_iter().zip(outcomes) {
            if outcome.as_deref().is_some_and(|it| rules_out(it, callee)) {
                continue;
            }
            reach.callees.entry(caller).or_default().insert(callee.at);
            let when = outcome.as_deref().and_then(condition);
            let known = conditions.entry((callee.root, caller));
            known
                .or_insert_with(|| when.clone())
                .take_if(|known| Some(&*known) != when.as_ref());
            let root = (seen.len() < MOST_PATHS).then_some(callee.root);
            if !roots.contains(&caller) && seen.insert((root, caller)) {
                next.push(callee.called_by(caller, outcome.as_deref(), functions));
            }
        }
        if next.is_empty() {
            break;
        }
        level = next;
    }
    reach.affected = affected(conditions, functions);
    reach
}

impl Carrier {
    /// One whose callers need only know that it differs.
    fn opaque(at: usize, root: usize, functions: &Functions) -> Carrier {
        let mut view = View::default();
        view.distinct
            .insert(functions.entries[at].edit.name().to_owned());
        Carrier {
            at,
            root,
            view,
            size: 0,
        }
    }

    /// The carrier for the function `at`, in which `outcome` shows this one's change.
    fn called_by(&self, at: usize, outcome: Option<&Comparison>, functions: &Functions) -> Carrier {
        let entry = &functions.entries[at];
        if !outcome.is_some_and(|it| depends_on_parameters(it, entry)) {
            return Carrier::opaque(at, self.root, functions);
        }
        let mut carrier = Carrier {
            at,
            size: self.size + entry.size(),
            ..self.clone()
        };
        carrier.view.inline.insert(entry.edit.name().to_owned());
        carrier
    }
}

fn depends_on_parameters(outcome: &Comparison, function: &Entry) -> bool {
    let tokens = function.edit.latest().1.tokens();
    let heading = tokens
        .iter()
        .skip_while(|it| **it != "(")
        .take_while(|it| **it != "{");
    let heading = Vec::from_iter(heading.copied());
    let conditions = outcome
        .differences
        .iter()
        .filter_map(|it| it.when.as_deref());
    let mut words = conditions.flat_map(words_in);
    words.any(|word| heading.contains(&word))
}

/// The functions that do something else when they are called.
fn roots(functions: &Functions) -> Vec<Carrier> {
    let is_root = |(_, entry): &(usize, &Entry)| {
        let outcome = &entry.outcome;
        let has_only_a_new_signature = outcome.signature_changed && outcome.differences.len() <= 1;
        let has_only_new_ifs = entry.origin == Origin::Edited && entry.edit.has_only_new_ifs();
        outcome.verdict == Verdict::Changed
            && !(entry.excused || has_only_a_new_signature || has_only_new_ifs)
    };
    let root = |(at, entry): (usize, &Entry)| {
        let nothing = Carrier {
            at,
            root: at,
            view: View::default(),
            size: 0,
        };
        nothing.called_by(at, Some(&entry.outcome), functions)
    };
    let entries = functions.entries.iter().enumerate();
    entries.filter(is_root).map(root).collect()
}

/// Each caller of each of the carriers. Adds those that are not yet among the functions, and
/// keeps the callers of each function in `known`.
fn calls<'c>(
    level: &'c [Carrier],
    known: &mut BTreeMap<usize, Vec<usize>>,
    functions: &mut Functions,
    judge: &mut Judge,
    search: &Search,
) -> Vec<(usize, &'c Carrier)> {
    let fresh = level.iter().map(|it| it.at);
    let fresh = BTreeSet::from_iter(fresh.filter(|at| !known.contains_key(at)));
    let callee = |at: usize| (at, functions.entries[at].edit.latest().1.clone());
    let callees = Vec::from_iter(fresh.into_iter().map(callee));
    let found = judge.map(&callees, |(_, callee)| {
        callers(callee, judge.sources, search)
    });
    for ((at, callee), callers) in callees.iter().zip(found) {
        if !judge.sources.is_changed(Side::New, &callee.path) && !callers.is_empty() {
            for side in Side::BOTH {
                judge.learn_definitions(side, &callee.path);
            }
        }
        let position = |caller: &Definition| {
            functions.position(Side::New, caller).or_else(|| {
                let edit = Edit::between(search.unedited(Side::New, caller)?, Link::InPlace);
                Some(functions.push(Entry::unexamined(edit)))
            })
        };
        let positions = callers.iter().filter_map(position);
        known.insert(*at, positions.filter(|it| it != at).collect());
    }
    let calls_of = |callee: &'c Carrier| known[&callee.at].iter().map(move |&it| (it, callee));
    level.iter().flat_map(calls_of).collect()
}

/// The functions that call it by name, themselves or through a macro.
pub fn callers(callee: &Definition, sources: &Sources, search: &Search) -> Vec<Definition> {
    let everywhere = sources.options.all_callers;
    let effort = if everywhere {
        Effort::Everywhere
    } else {
        Effort::Likely
    };
    let scope = match (callee.is_static(), everywhere) {
        (true, _) => search.around(Side::New, &callee.path, effort),
        (false, true) => search.tree(Side::New),
        (false, false) => search.files(sources.changed_paths(Side::New)),
    };
    let name = callee.name();
    let users = search.symbol_users(Side::New, name, &scope).users;
    let mut users = Vec::from_iter(users.into_iter().map(|it| it.definition));
    users.retain(|user| {
        let is_shadowed = search.is_shadowed(Side::New, callee, &user.path);
        user.kind() == ItemKind::Function && !is_shadowed && may_call(&user.tokens(), name)
    });
    users
}

/// False if the name is there, but only as a member or as a pointer to the function.
pub fn may_call(tokens: &[&str], name: &str) -> bool {
    !tokens.contains(&name) || calls_by_name(tokens, name)
}

fn rules_out(outcome: &Comparison, callee: &Carrier) -> bool {
    let is_inlined = |side: Side| outcome.relies_on[side].is_disjoint(&callee.view.inline);
    outcome.verdict.is_proof() && Side::BOTH.into_iter().all(is_inlined)
}

/// When the caller behaves differently, if that is short enough to be of use.
fn condition(outcome: &Comparison) -> Option<String> {
    const LONGEST: usize = 100;
    let each = outcome.differences.iter().map(|it| it.when.as_deref());
    let each = Vec::from_iter(each.collect::<Option<BTreeSet<&str>>>()?);
    let when = match each[..] {
        [only] => only.to_owned(),
        _ => Vec::from_iter(each.iter().map(|when| format!("({when})"))).join(" || "),
    };
    Some(when).filter(|when| (1..=LONGEST).contains(&when.len()))
}

/// Lists the callers whose text and meaning are the same, and leaves a note on those that are
/// listed as proved.
fn affected(
    conditions: BTreeMap<(usize, usize), Option<String>>,
    functions: &mut Functions,
) -> Vec<Affected> {
    let mut affected = Vec::new();
    for ((root, caller), when) in conditions {
        let reaches = functions.entries[root].edit.name().to_owned();
        let entry = &mut functions.entries[caller];
        if !entry.is_proved() {
            continue;
        }
        if entry.origin == Origin::Edited {
            let note = format!("reaches the change in {reaches}");
            if !entry.outcome.notes.contains(&note) {
                entry.outcome.notes.push(note);
            }
            continue;
        }
        affected.push(Affected {
            name: entry.edit.name().to_owned(),
            place: entry.edit.place(),
            reaches,
            when,
        });
    }
    affected.sort_by(|one, other| (&one.place, &one.reaches).cmp(&(&other.place, &other.reaches)));
    // Several files may each have a changed function of that name.
    affected.dedup_by(|later, kept| {
        let is_same = (&later.place, &later.reaches) == (&kept.place, &kept.reaches);
        kept.when
            .take_if(|it| is_same && Some(&*it) != later.when.as_ref());
        is_same
    });
    affected
}
