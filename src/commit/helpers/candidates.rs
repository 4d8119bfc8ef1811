//! Finds the static functions that may be excused, and all their users.

use super::Uses;
use super::hidden::{expands_to, is_hook, is_named_in_a_string, may_be_pasted_outside, pasting};
use crate::c::ItemKind;
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::functions::{Entry, Functions, Origin, acts_alone, compare_at};
use crate::commit::inclusions::unseen_user;
use crate::commit::judge::Judge;
use crate::commit::search::{Effort, Search};
use crate::commit::sources::is_header;
use crate::commit::tokens::is_word;
use crate::limits::Limit;
use crate::pair::{Pair, Side};

/// The unproved static functions that only functions use. Adds those users that are unedited.
pub fn candidates(
    functions: &mut Functions,
    judge: &Judge,
    search: &Search,
    effort: Effort,
) -> Uses {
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
    compare_at(&mut functions.entries, &added, judge);
    uses
}

/// A function that keeps its name and does something else is a change of its own, unless its
/// users changed with it or only the `#if` around it did. Else one missed user would be enough for a false proof.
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
        if found.unreadable > 0
            || is_named_in_a_string(side, helper, search)
            || keeps_its_name(edit) && may_have_unseen_user(side, helper, judge, search, effort)
        {
            return None;
        }
        let pasting = match effort == Effort::Everywhere && edit.both().is_some() {
            true => pasting(side, helper, judge, search)?,
            false => Vec::new(),
        };
        // `alias("helper")` makes another symbol of it, and a macro may add an initialiser.
        let quoted = format!("\"{}\"", helper.name());
        let defines = |word: &str| word == quoted || word == "=";
        let named = found.users.into_iter().map(|it| it.definition);
        for user in named.chain(pasting) {
            match user.kind() {
                _ if is_hook(side, &user, helper, judge) => return None,
                ItemKind::Macro => {}
                ItemKind::Type
                    if !user.tokens().into_iter().any(sees_a_type)
                        && !expands_to(side, &user, sees_a_type, judge) => {}
                ItemKind::Declaration
                    if user.name() == helper.name() || !expands_to(side, &user, defines, judge) => {
                }
                _ if search.is_shadowed(side, helper, &user.path) => {}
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

/// Code that is not read can go on using a name that both versions have.
fn may_have_unseen_user(
    side: Side,
    helper: &Definition,
    judge: &Judge,
    search: &Search,
    effort: Effort,
) -> bool {
    (judge.unit(side, &helper.path)).is_some_and(|it| it.is_macro(helper.name()))
        || unseen_user(side, helper, judge).is_some()
        || effort == Effort::Everywhere
            && (may_be_pasted_outside(side, helper, judge, search)
                || search.unread_user(side, helper.name()).is_some())
}

/// Whether a type with this word may depend on the type of a function that it names.
fn sees_a_type(word: &str) -> bool {
    word.contains("sizeof") || word.contains("typeof") || word == "enum"
}

/// An unchanged file that includes a `.c` file can go on using only a name that both versions have.
fn reach(edit: &Edit, effort: Effort) -> Effort {
    if keeps_its_name(edit) || edit.each().any(|(_, it)| is_header(&it.path)) {
        effort
    } else {
        effort.min(Effort::Nearby)
    }
}

fn keeps_its_name(edit: &Edit) -> bool {
    edit.both().is_some() && !edit.is_renamed()
}
