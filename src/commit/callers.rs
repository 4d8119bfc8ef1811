//! Follows each changed function up to the unchanged callers that it reaches.
//!
//! A caller is compared with itself, with the changed callee inlined. A proof means that its
//! arguments rule the difference out; otherwise the differences give the condition.

use std::collections::{BTreeMap, BTreeSet};

use super::definition::{Definition, Edit, Link};
use super::functions::{Entry, Functions, Origin};
use super::judge::Judge;
use super::search::{Effort, Search};
use crate::c::ItemKind;
use crate::compare::Comparison;
use crate::findings::{Affected, Verdict};
use crate::limits::Limit;
use crate::pair::Side;

/// How many calls deep a condition is worked out. Each level is inlined into the next.
const DEEPEST_CONDITION: usize = 2;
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
    /// The names of the functions from here down to the root.
    chain: BTreeSet<String>,
}

pub fn follow(functions: &mut Functions, judge: &mut Judge, search: &Search) -> Reach {
    let mut level = roots(functions);
    if judge.sources.options.all_callers && !level.is_empty() {
        search.tree(Side::New);
    }
    let roots = BTreeSet::from_iter(level.iter().map(|carrier| carrier.at));
    let (mut seen, mut known) = (BTreeSet::new(), BTreeMap::new());
    let mut budget = judge.sources.options.limits.get(Limit::Callers);
    let mut conditions: BTreeMap<(usize, usize), Option<String>> = BTreeMap::new();
    let mut reach = Reach::default();
    let brief = crate::options::Options {
        brief: true,
        ..judge.plain.clone()
    };
    for depth in 1.. {
        let calls = calls(&level, &mut known, functions, judge, search);
        let is_worked_out = |&(caller, _): &(usize, &Carrier)| {
            let is_unedited = functions.entries[caller].origin == Origin::Suspected;
            let is_wanted = is_unedited && depth <= DEEPEST_CONDITION && budget > 0;
            budget -= usize::from(is_wanted);
            is_wanted
        };
        let calls = Vec::from_iter(calls.iter().zip(calls.iter().map(is_worked_out)));
        let outcomes = judge.each(&calls, |((caller, callee), is_worked_out)| {
            let caller = &functions.entries[*caller];
            is_worked_out.then(|| caller.compare(judge, &callee.chain, &brief))
        });
        let mut next = Vec::new();
        for ((&(caller, callee), _), outcome) in calls.into_iter().zip(outcomes) {
            if outcome.as_ref().is_some_and(|it| rules_out(it, callee)) {
                continue;
            }
            reach.callees.entry(caller).or_default().insert(callee.at);
            let when = outcome.and_then(|outcome| condition(&outcome));
            let known = conditions.entry((callee.root, caller));
            known
                .or_insert_with(|| when.clone())
                .take_if(|known| Some(&*known) != when.as_ref());
            let root = (seen.len() < MOST_PATHS).then_some(callee.root);
            if !roots.contains(&caller) && seen.insert((root, caller)) {
                next.push(callee.called_by(caller, functions, depth));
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
    fn called_by(&self, at: usize, functions: &Functions, depth: usize) -> Carrier {
        let mut chain = BTreeSet::new();
        if depth < DEEPEST_CONDITION {
            chain.clone_from(&self.chain);
            chain.insert(functions.entries[at].edit.name().to_owned());
        }
        let root = self.root;
        Carrier { at, root, chain }
    }
}

fn roots(functions: &Functions) -> Vec<Carrier> {
    let entries = functions.entries.iter().enumerate();
    let changed = entries.filter(|(_, it)| it.outcome.verdict == Verdict::Changed && !it.excused);
    let root = |(at, entry): (usize, &Entry)| Carrier {
        at,
        root: at,
        chain: BTreeSet::from([entry.edit.name().to_owned()]),
    };
    changed.map(root).collect()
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
    let found = judge.map(&callees, |(_, callee)| callers(callee, judge, search));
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
fn callers(callee: &Definition, judge: &Judge, search: &Search) -> Vec<Definition> {
    let everywhere = judge.sources.options.all_callers;
    let effort = if everywhere {
        Effort::Everywhere
    } else {
        Effort::Likely
    };
    let scope = match (callee.is_static(), everywhere) {
        (true, _) => search.around(Side::New, &callee.path, effort),
        (false, true) => search.tree(Side::New),
        (false, false) => search.files(judge.sources.changed_paths(Side::New)),
    };
    let name = callee.name();
    let users = search.symbol_users(Side::New, name, &scope).users;
    let mut users = Vec::from_iter(users.into_iter().map(|it| it.definition));
    users.retain(|user| {
        let is_shadowed = user.path != callee.path && search.defines(Side::New, &user.path, name);
        user.kind() == ItemKind::Function && !is_shadowed && may_call(&user.tokens(), name)
    });
    users
}

/// False if the name is there, but only as a member or as a pointer to the function.
pub fn may_call(tokens: &[&str], name: &str) -> bool {
    let is_call = |window: &[&str]| !matches!(window[0], "." | "->") && window[1..] == [name, "("];
    !tokens.contains(&name) || tokens.windows(3).any(is_call)
}

fn rules_out(outcome: &Comparison, callee: &Carrier) -> bool {
    let is_inlined = |side: Side| outcome.relies_on[side].is_disjoint(&callee.chain);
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
            entry
                .outcome
                .notes
                .push(format!("reaches the change in {reaches}"));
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
    affected
}
