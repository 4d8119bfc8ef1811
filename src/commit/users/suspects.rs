//! Lists the definitions that each cause may reach, in the order in which to examine them.

use std::collections::{BTreeMap, BTreeSet};

use crate::c::ItemKind;
use crate::commit::definition::{Definition, Edit};
use crate::commit::functions::is_selected;
use crate::commit::judge::{Depth, Judge};
use crate::commit::outside::{Cause, Effect};
use crate::commit::records::is_record;
use crate::commit::search::{Effort, Search, Sense, User};
use crate::commit::sources::is_header;
use crate::findings::Verdict;
use crate::pair::{Pair, Side};

/// A path of the new version, and a position among that file's items.
pub type Spot = (String, usize);

fn spot(definition: &Definition) -> Spot {
    (definition.path.clone(), definition.positions[0])
}

/// A definition whose tokens are the same in both versions.
pub struct Suspect {
    pub both: Pair<Definition>,
    /// Positions among the causes. Never empty.
    pub causes: Vec<usize>,
    /// What must hash alike to clear it.
    pub depth: Depth,
}

impl Suspect {
    pub fn spot(&self) -> Spot {
        spot(&self.both.new)
    }
}

#[derive(Default)]
pub struct Suspects {
    pub unedited: Vec<Suspect>,
    pub edited: Vec<(usize, Definition)>,
    /// For each cause, the files that may use it but cannot be read.
    pub unreadable: Vec<usize>,
    /// The files with a directive or a prototype that follows a changed macro.
    pub steered: BTreeSet<String>,
}

impl Suspects {
    /// Each cause, with each file that holds a user of it.
    pub fn files(&self) -> BTreeSet<(usize, &str)> {
        let edited = self.edited.iter().map(|(cause, it)| (*cause, &*it.path));
        let unedited = self.unedited.iter().flat_map(|suspect| {
            let path = suspect.both.new.path.as_str();
            suspect.causes.iter().map(move |&cause| (cause, path))
        });
        edited.chain(unedited).collect()
    }
}

pub fn find(causes: &[Cause], judge: &Judge, search: &Search, effort: Effort) -> Suspects {
    let needs_tree = |cause: &Cause| {
        let mut homes = cause.homes.iter();
        homes.any(|home| cause.effort(home, effort) == Effort::Everywhere)
    };
    if causes.iter().any(needs_tree) {
        // Read once here, and not by every thread that finds it missing.
        search.tree(Side::New);
    }
    let found = judge.map(causes, |cause| users(cause, judge, search, effort));
    let mut suspects = Suspects::default();
    let mut turns = Vec::new();
    for (cause, (users, unreadable)) in found.into_iter().enumerate() {
        suspects.unreadable.push(unreadable);
        turns.extend(
            users
                .into_iter()
                .enumerate()
                .map(|(turn, user)| (turn, cause, user)),
        );
    }
    turns.sort_by_key(|&(turn, cause, _)| (turn, cause));
    let mut turns = Vec::from_iter(turns.into_iter().map(|(_, cause, user)| (cause, user)));
    if effort == Effort::Everywhere {
        let named = BTreeSet::from_iter(
            turns
                .iter()
                .map(|(_, user)| (spot(&user.definition), depth(user))),
        );
        let unnamed = whole_files(causes, search).into_iter();
        turns.extend(
            unnamed.filter(|(_, user)| !named.contains(&(spot(&user.definition), depth(user)))),
        );
    }
    let mut positions = BTreeMap::new();
    for (cause, user) in turns {
        let is_function = user.definition.kind() == ItemKind::Function;
        let edit = || Edit::only(Side::New, user.definition.clone());
        if is_function && !is_selected(&edit(), judge.sources.options) {
            continue;
        }
        let Some(both) = search.unedited(Side::New, &user.definition) else {
            suspects
                .edited
                .extend(user.is_named.then_some((cause, user.definition)));
            continue;
        };
        if !is_examined(&user, &causes[cause]) {
            suspects
                .steered
                .extend(steers_its_unit(&user).then_some(user.definition.path));
            continue;
        }
        let at = *positions.entry(spot(&both.new)).or_insert_with(|| {
            let (causes, depth) = (Vec::new(), Depth::Expansion);
            suspects.unedited.push(Suspect {
                both,
                causes,
                depth,
            });
            suspects.unedited.len() - 1
        });
        let suspect = &mut suspects.unedited[at];
        suspect.depth = suspect.depth.max(depth(&user));
        if !suspect.causes.contains(&cause) {
            suspect.causes.push(cause);
        }
    }
    suspects
}

fn depth(user: &User) -> Depth {
    match user.sense {
        Sense::Expansion => Depth::Expansion,
        _ => Depth::Declarations,
    }
}

/// Those in changed files come first. The number is that of the files that cannot be read.
fn users(cause: &Cause, judge: &Judge, search: &Search, effort: Effort) -> (Vec<User>, usize) {
    let expands_anew = |user: &Definition| {
        let both = search.unedited(Side::New, user);
        both.is_none_or(|both| !judge.is_alike(both.as_ref(), Depth::Expansion))
    };
    let words = cause.words(effort, judge.sources, search);
    let (mut users, mut unreadable) = (BTreeMap::new(), 0);
    for home in &cause.homes {
        let found = if cause.effect == Effect::Ambient {
            let mut all = all_in(home, cause, search);
            // An enum whose list is in the changed file passes the change on.
            let types = all
                .iter()
                .map(|it| &it.definition)
                .filter(|it| it.kind() == ItemKind::Type);
            let changed = types.filter(|it| expands_anew(it));
            let made = Vec::from_iter(changed.flat_map(|it| search.made_by(Side::New, it)));
            if is_header(home) && !made.is_empty() {
                let scope = search.around(Side::New, home, Effort::Everywhere);
                all.extend(search.users(Side::New, &made, &scope, &expands_anew).users);
            }
            all
        } else if words.is_empty() {
            continue;
        } else {
            let effort = cause.effort(home, effort);
            let scope = search.around(Side::New, home, effort);
            let mut found = search.users(Side::New, &words, &scope, &expands_anew);
            // No proof of the commit rests on the narrowing.
            if cause.change.verdict == Verdict::Changed
                && is_header(home)
                && effort == Effort::Everywhere
            {
                search.narrow(&mut found.users, &scope);
            }
            unreadable = found.unreadable.max(unreadable);
            found.users
        };
        users.extend(found.into_iter().map(|user| (spot(&user.definition), user)));
    }
    let mut users = Vec::from_iter(users.into_values());
    users.sort_by_key(|user| !judge.sources.is_changed(Side::New, &user.definition.path));
    (users, unreadable)
}

/// Token pasting can use a name without spelling it, so no proof trusts the text search within a
/// file that has a cause of its own.
fn whole_files(causes: &[Cause], search: &Search) -> Vec<(usize, User)> {
    let mut causes = Vec::from_iter(causes.iter().enumerate());
    causes.retain(|(_, cause)| cause.effect != Effect::Binding && cause.has_users());
    causes.sort_by_key(|(_, cause)| cause.effect != Effect::Meaning);
    let mut seen = BTreeSet::new();
    let mut users = Vec::new();
    for (at, cause) in causes {
        for home in cause
            .homes
            .iter()
            .filter(|home| seen.insert((*home, is_typed(cause))))
        {
            users.extend(all_in(home, cause, search).into_iter().map(|it| (at, it)));
        }
    }
    users
}

/// Whether the cause can change a function without changing what it expands to.
fn is_typed(cause: &Cause) -> bool {
    matches!(cause.effect, Effect::Meaning | Effect::Ambient)
        && !matches!(cause.change.kind, "macro" | "file")
}

fn all_in(path: &str, cause: &Cause, search: &Search) -> Vec<User> {
    let user = |definition: Definition| User {
        sense: match definition.kind() {
            ItemKind::Function if is_typed(cause) => Sense::Meaning,
            ItemKind::Data
                if is_typed(cause) && !is_header(path) && cause.change.verdict.is_proof() =>
            {
                Sense::Meaning
            }
            _ => Sense::Expansion,
        },
        expands_one: false,
        is_named: false,
        owners: None,
        definition,
    };
    search
        .all_in(Side::New, path)
        .into_iter()
        .map(user)
        .collect()
}

/// Whether an unedited user of the cause is worth a look of its own. Macros and declarations
/// are not: what they pass on is found in their users.
fn is_examined(user: &User, cause: &Cause) -> bool {
    let kind = user.definition.kind();
    let may_be_retyped = cause.effect == Effect::Meaning || cause.includer.is_some();
    match (kind, user.sense) {
        (ItemKind::Function, _) => true,
        (ItemKind::Declaration, Sense::Expansion) => user.definition.tokens().contains(&"{"),
        (ItemKind::Macro | ItemKind::Declaration | ItemKind::Include | ItemKind::Pragma, _) => {
            false
        }
        (_, Sense::Symbol) => kind != ItemKind::Type,
        (ItemKind::Type, Sense::Expansion) => {
            cause.effect != Effect::Respelled || is_record(&user.definition)
        }
        (_, Sense::Expansion) => true,
        (ItemKind::Data | ItemKind::Other, _)
            if user.expands_one && cause.change.verdict.is_proof() =>
        {
            true
        }
        (ItemKind::Data, Sense::Meaning) => may_be_retyped,
        // To list all that holds a changed type says nothing new.
        _ => may_be_retyped && cause.change.verdict.is_proof(),
    }
}

/// Whether it may pass a macro's change on to code that the search by name does not come to.
fn steers_its_unit(user: &User) -> bool {
    let is_in_unit = !is_header(&user.definition.path);
    let steers = match user.definition.kind() {
        ItemKind::Include | ItemKind::Pragma => true,
        ItemKind::Declaration => is_in_unit,
        ItemKind::Macro => is_in_unit && user.definition.precedes_include(),
        _ => false,
    };
    steers && user.expands_one
}
