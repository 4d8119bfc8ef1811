//! Finds the static functions that do not count against a change, because every user is proved
//! without relying on their names.
//!
//! All candidates start as excused. One that some user still needs is dropped, which makes it a
//! user that needs its own helpers in turn, until nothing more is dropped.

use std::collections::{BTreeMap, BTreeSet};

use super::definition::{Definition, Edit, Link};
use super::functions::{Entry, Functions, Origin, acts_alone};
use super::judge::{Judge, View, guarded};
use super::search::{Effort, Search};
use super::sources::is_header;
use super::tokens::is_word;
use crate::c::ItemKind;
use crate::findings::Verdict;
use crate::limits::Limit;
use crate::pair::{Pair, Side};

/// For each candidate, its users. All are positions among the functions.
type Uses = BTreeMap<usize, BTreeSet<usize>>;

pub fn excuse(functions: &mut Functions, judge: &Judge, search: &Search, effort: Effort) {
    let mut uses = candidates(functions, judge, search, effort);
    let (mut tried, mut supplied, mut batch) = (BTreeSet::new(), BTreeMap::new(), 2);
    let is_settled = functions
        .entries
        .iter()
        .any(|it| differs_for_good(it, judge));
    loop {
        let mut needs: Uses = BTreeMap::new();
        for (&helper, users) in &uses {
            for &user in users.iter().filter(|user| !uses.contains_key(user)) {
                needs.entry(user).or_default().insert(helper);
            }
        }
        let mut trials = Vec::from_iter(needs.keys().map(|&user| (user, inlined(user, &uses))));
        trials.retain(|(user, helpers)| {
            let entry = &functions.entries[*user];
            let needed = needed(entry, helpers, functions);
            // A comparison inlines by itself the helpers whose calls do not match.
            let may_match = |&at: &usize| functions.entries[at].edit.both().is_some();
            let is_worth_a_try =
                entry.is_proved() && !needed.is_empty() || needed.iter().any(may_match);
            let is_open = entry.edit.both().is_some() && is_worth_a_try;
            let trial = (*user, helpers.clone());
            is_open
                && !tried.contains(&trial)
                && *(supplied.entry((trial, entry.is_proved()))).or_insert_with(|| {
                    !is_in_vain(helpers, &needed, entry, functions, is_settled)
                        && may_supply(helpers, entry, functions, judge)
                })
        });
        // One user that needs a helper settles it, so the cheapest trials go first.
        let size = |at: &usize| functions.entries[*at].edit.latest().1.tokens().len();
        trials.sort_by_cached_key(|(user, helpers)| {
            size(user) + helpers.iter().map(size).sum::<usize>()
        });
        let is_waiting = |user: &usize| trials.iter().any(|trial| trial.0 == *user);
        let dropped = needs
            .keys()
            .filter(|user| !is_waiting(user))
            .flat_map(|&user| {
                let entry = &functions.entries[user];
                let reached = inlined(user, &uses);
                needed(
                    entry,
                    if entry.is_proved() {
                        &reached
                    } else {
                        &needs[&user]
                    },
                    functions,
                )
            });
        let dropped = BTreeSet::from_iter(dropped);
        if dropped.is_empty() && trials.is_empty() {
            break;
        }
        if dropped.is_empty() {
            trials.truncate(batch);
            batch += 1;
            try_inlined(&trials, functions, judge);
            tried.extend(trials);
        }
        uses.retain(|helper, _| !dropped.contains(helper));
    }
    for (at, entry) in functions.entries.iter_mut().enumerate() {
        entry.excused = uses.contains_key(&at);
        entry.is_unused = uses
            .get(&at)
            .is_some_and(|users| users.iter().all(|&it| it == at));
    }
}

/// The candidates that a function uses, directly or through others.
fn inlined(user: usize, uses: &Uses) -> BTreeSet<usize> {
    let mut reached = BTreeSet::new();
    let mut pending = vec![user];
    while let Some(user) = pending.pop() {
        let used = uses.iter().filter(|(_, users)| users.contains(&user));
        pending.extend(
            used.map(|(&helper, _)| helper)
                .filter(|&it| reached.insert(it)),
        );
    }
    reached
}

/// Those of the helpers that the user is not proved to be independent of.
fn needed(user: &Entry, helpers: &BTreeSet<usize>, functions: &Functions) -> Vec<usize> {
    let is_needed = |&at: &usize| !user.is_proved() || user.relies_on(&functions.entries[at].edit);
    helpers.iter().copied().filter(is_needed).collect()
}

/// Whether it makes the commit `changed`, whatever is inlined.
fn differs_for_good(entry: &Entry, judge: &Judge) -> bool {
    let parting = entry.outcome.parting.as_ref();
    entry.outcome.verdict == Verdict::Changed
        && !entry.edit.is_static()
        && parting.is_some_and(|it| it.outlasts(judge.touched()))
}

fn names(helpers: &BTreeSet<usize>, functions: &Functions) -> BTreeSet<String> {
    let sides = helpers
        .iter()
        .flat_map(|&at| functions.entries[at].edit.each());
    sides.map(|(_, it)| it.name().to_owned()).collect()
}

/// Whether the versions of the user part before any helper is called, or those of a helper do in
/// its middle. The user may never get there, which is worth finding out unless the verdict `is_settled`.
fn is_in_vain(
    helpers: &BTreeSet<usize>,
    needed: &[usize],
    user: &Entry,
    functions: &Functions,
    is_settled: bool,
) -> bool {
    let names = names(helpers, functions);
    let lasts = |entry: &Entry, is_helper: bool| {
        let parting = entry.outcome.parting.as_ref();
        parting.is_some_and(|it| it.outlasts(&names) && (it.is_inside || !is_helper))
    };
    let mut needed = needed.iter().map(|&at| &functions.entries[at]);
    lasts(user, false)
        || is_settled && needed.any(|it| !it.outcome.signature_changed && lasts(it, true))
}

/// Whether the user and its helpers may between them match all that only one version of one of them
/// calls or stores. A helper with new parameters may have new code that no call reaches.
fn may_supply(
    helpers: &BTreeSet<usize>,
    user: &Entry,
    functions: &Functions,
    judge: &Judge,
) -> bool {
    let helpers = Vec::from_iter(helpers.iter().map(|&at| &functions.entries[at]));
    let keeps_heading = |it: &&Entry| {
        it.edit
            .both()
            .is_some_and(|both| both.old.heading() == both.new.heading())
    };
    let needy = [user]
        .into_iter()
        .chain(helpers.iter().copied().filter(keeps_heading));
    Side::BOTH.into_iter().all(|side| {
        let strays = needy
            .clone()
            .flat_map(|it| &it.outcome.strays[side.other()]);
        let mut missing = BTreeSet::from_iter(strays.map(String::as_str));
        let all = helpers.iter().chain([&user]);
        let mut all = all.filter_map(|it| it.edit.sides[side].as_ref());
        for token in all.clone().flat_map(Definition::tokens) {
            missing.remove(token);
        }
        missing.is_empty() || all.any(|it| supplies_rest(side, it, &mut missing, judge))
    })
}

/// Takes the names that it expands to out of `missing`, and tells whether none may be left.
fn supplies_rest(
    side: Side,
    definition: &Definition,
    missing: &mut BTreeSet<&str>,
    judge: &Judge,
) -> bool {
    let take = || {
        let (unit, tokens) = (judge.unit(side, &definition.path)?, definition.tokens());
        if definition.has_includes() || missing.iter().any(|it| unit.may_make(&tokens, it)) {
            for item in definition.items() {
                for token in unit.expanded_tokens(item).ok()?.iter().flatten() {
                    missing.remove(token.as_str());
                }
            }
        }
        Some(missing.is_empty())
    };
    guarded(take).ok().flatten().unwrap_or(true)
}

/// Compares users with their helpers inlined, and keeps each result that is a proof.
fn try_inlined(trials: &[(usize, BTreeSet<usize>)], functions: &mut Functions, judge: &Judge) {
    let entries = &functions.entries;
    let outcomes = judge.each(trials, |(user, helpers)| {
        let view = View {
            inline: names(helpers, functions),
            ..View::default()
        };
        let compare = |options| entries[*user].compare(judge, &view, options);
        // The comparison of a user that is not proved has inlined with a full budget already.
        let may_be_proved = match compare(&judge.brief).verdict {
            Verdict::Unknown => entries[*user].is_proved(),
            verdict => verdict != Verdict::Changed,
        };
        let outcome = may_be_proved.then(|| compare(judge.sources.options));
        outcome.filter(|it| it.verdict.is_proof())
    });
    for ((user, _), outcome) in trials.iter().zip(outcomes) {
        if let Some(outcome) = outcome {
            functions.entries[*user].outcome = outcome;
        }
    }
}

/// The unproved static functions that only functions use. Adds those users that are unedited.
fn candidates(functions: &mut Functions, judge: &Judge, search: &Search, effort: Effort) -> Uses {
    let entries = &functions.entries;
    let is_loose = |&at: &usize| {
        let entry: &Entry = &entries[at];
        entry.origin == Origin::Edited && !entry.is_proved() && entry.edit.is_static()
    };
    let loose = Vec::from_iter((0..entries.len()).filter(is_loose));
    if loose
        .iter()
        .any(|&at| reach(&entries[at].edit, effort) == Effort::Everywhere)
    {
        search.tree(Side::New);
    }
    let users = judge.map(&loose, |&at| {
        let users = users(&entries[at].edit, judge, search, effort)?;
        let is_edited = |(side, user): &(Side, Definition)| {
            let position = functions.position(*side, user);
            position.is_some_and(|user| user != at && entries[user].origin != Origin::Suspected)
        };
        let has_edited_user = users.iter().any(is_edited);
        is_candidate(&entries[at].edit, has_edited_user, judge).then_some(users)
    });
    let mut uses = Uses::new();
    let first_new = functions.entries.len();
    for (helper, users) in loose.into_iter().zip(users) {
        let Some(users) = users else { continue };
        let position = |(side, user): &(Side, Definition)| {
            functions.position(*side, user).or_else(|| {
                let edit = Edit::between(search.unedited(*side, user)?, Link::InPlace);
                Some(functions.push(Entry::new(edit, Origin::Suspected)))
            })
        };
        if let Some(users) = users.iter().map(position).collect() {
            uses.insert(helper, users);
        }
    }
    let added = Vec::from_iter(first_new..functions.entries.len());
    super::functions::compare_at(&mut functions.entries, &added, judge);
    uses
}

/// A function that keeps its name and does something else is a change of its own, unless its
/// users changed with it or only the `#if` around it did.
fn is_candidate(edit: &Edit, has_edited_user: bool, judge: &Judge) -> bool {
    let may_be_excused = match edit.both() {
        Some(both) if !edit.is_renamed() => {
            let has_same_heading = both.old.heading() == both.new.heading();

            (has_edited_user || edit.has_only_new_ifs())
                && !(has_same_heading && is_header(&both.new.path))
        }
        Some(_) => has_edited_user,
        None => true,
    };
    // A macro that defines a function may also register it, under any name.
    let is_plain = edit.each().all(|(_, it)| is_word(it.name()));
    may_be_excused && is_plain && !edit.each().any(|(side, it)| acts_alone(side, it, judge))
}

/// The functions that use either version, or `None` if anything else does, or too many do.
fn users(
    edit: &Edit,
    judge: &Judge,
    search: &Search,
    effort: Effort,
) -> Option<Vec<(Side, Definition)>> {
    let mut users = Vec::new();
    let mut unedited = Pair::<usize>::default();
    for (side, helper) in edit.each() {
        let scope = search.around(side, &helper.path, reach(edit, effort));
        let found = search.symbol_users(side, helper.name(), &scope);
        if found.unreadable > 0 || is_named_in_assembly(side, helper, search) {
            return None;
        }
        let may_be_pasted = effort == Effort::Everywhere && edit.both().is_some();
        let pasting = may_be_pasted.then(|| pasting(side, helper, judge, search));
        let named = found.users.into_iter().map(|it| it.definition);
        for user in named.chain(pasting.into_iter().flatten()) {
            let is_shadowed =
                || user.path != helper.path && search.defines(side, &user.path, helper.name());
            match user.kind() {
                ItemKind::Macro => {}
                ItemKind::Type
                    if !user
                        .tokens()
                        .iter()
                        .any(|it| it.contains("sizeof") || it.contains("typeof"))
                        && !user.tokens().contains(&"enum") => {}
                // `alias("helper")` makes another symbol of it.
                ItemKind::Declaration
                    if user.name() == helper.name()
                        || !expands_to(side, &user, &format!("\"{}\"", helper.name()), judge) => {}
                _ if is_shadowed() => {}
                ItemKind::Function => {
                    unedited[side] += usize::from(search.unedited(side, &user).is_some());
                    users.push((side, user));
                }
                _ => return None,
            }
        }
    }
    let most = judge.sources.options.limits.get(Limit::Users);
    (unedited.old.max(unedited.new) <= most).then_some(users)
}

fn is_named_in_assembly(side: Side, helper: &Definition, search: &Search) -> bool {
    let names_it = |text: &str| {
        let mut words = text.split(|it: char| !it.is_alphanumeric() && it != '_');
        text.starts_with('"') && words.any(|it| it == helper.name())
    };
    search.index(side, &helper.path).is_some_and(|index| {
        let keywords = ["asm", "__asm", "__asm__"].into_iter();
        let mut users = keywords.flat_map(|it| index.mentioning(it));
        users.any(|at| index.definition(at).tokens().into_iter().any(names_it))
    })
}

/// Whether it expands to the word in some configuration. One that cannot be read may.
fn expands_to(side: Side, user: &Definition, word: &str, judge: &Judge) -> bool {
    let holds = || {
        let unit = judge.unit(side, &user.path)?;
        Some(user.may_expand_so(&unit, |tokens| tokens.iter().any(|it| it == word)))
    };
    guarded(holds).ok().flatten().unwrap_or(true)
}

/// The definitions beside the helper whose macros paste its name together from parts.
fn pasting(side: Side, helper: &Definition, judge: &Judge, search: &Search) -> Vec<Definition> {
    let (name, unit) = (helper.name(), judge.unit(side, &helper.path));
    let mut all = search.all_in(side, &helper.path);
    all.retain(|user| {
        let is_code = matches!(
            user.kind(),
            ItemKind::Function | ItemKind::Data | ItemKind::Other
        );
        is_code
            && !user.tokens().contains(&name)
            && unit
                .as_ref()
                .is_none_or(|unit| user.has_includes() || unit.may_make(&user.tokens(), name))
            && expands_to(side, user, name, judge)
    });
    all
}

/// An unchanged file that includes a `.c` file can go on using only a name that both versions have.
fn reach(edit: &Edit, effort: Effort) -> Effort {
    let keeps_its_name = edit.both().is_some() && !edit.is_renamed();
    if keeps_its_name || edit.each().any(|(_, it)| is_header(&it.path)) {
        effort
    } else {
        effort.min(Effort::Nearby)
    }
}
