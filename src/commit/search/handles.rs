//! Narrows the users of a member. Many structs have a `next`, but to select that of one struct,
//! code must name the struct or something that is declared with it: a handle.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::sieve::Key;
use super::{Scope, Search, User, may_hold};
use crate::c::{ItemKind, is_keyword};
use crate::commit::definition::Definition;
use crate::commit::sources::is_header;
use crate::commit::tokens::{braced, is_word, members};
use crate::pair::Side;

/// Files and tokens to look at for one change. Past that, the remaining structs keep all their users.
const MOST_WORK: usize = 10_000_000;

impl Search<'_> {
    /// Drops the functions that can only mean another struct's member. `tree` has every header.
    pub fn narrow(&self, users: &mut Vec<User>, tree: &Scope) {
        let is_open = |it: &User| it.definition.kind() == ItemKind::Function && it.owners.is_some();
        let open = || users.iter().filter(|it| is_open(it));
        let paths = BTreeSet::from_iter(open().map(|it| it.definition.path.as_str()));
        let files = tree
            .iter()
            .filter(|(path, _)| is_header(path) || paths.contains(path.as_str()));
        let files = Scope::from_iter(files.cloned());
        let owners = BTreeSet::from_iter(open().flat_map(|it| it.owners.iter().flatten()));
        let mut budget = MOST_WORK;
        let handles = owners
            .into_iter()
            .map(|it| (it.clone(), self.handles(it, &files, &mut budget)));
        let handles = BTreeMap::from_iter(handles);
        users.retain(|user| {
            let has_one_of = |all: &FxHashSet<String>| {
                (user.definition.tokens().iter()).any(|it| all.contains(*it))
            };
            let has_handle = |owner| handles[owner].as_ref().is_none_or(has_one_of);
            !is_open(user) || user.owners.iter().flatten().any(has_handle)
        });
    }

    fn handles(&self, owner: &str, files: &Scope, budget: &mut usize) -> Option<FxHashSet<String>> {
        // Each name comes with whether it may stand for the type.
        let mut pending = vec![(owner.to_owned(), true)];
        let mut seen = FxHashSet::from_iter(pending.clone());
        while let Some((name, is_type)) = pending.pop() {
            *budget = budget.checked_sub(files.len())?;
            let key = Key::of(name.as_bytes());
            let holders = files.iter().filter(|(_, sieve)| may_hold(sieve, key));
            for index in holders.filter_map(|(path, _)| self.index(Side::New, path)) {
                for item in index.mentioning(&name).map(|at| index.definition(at)) {
                    let (names, are_types) = match item.kind() {
                        ItemKind::Macro => (item.names(), is_type),
                        _ if is_type => {
                            let tokens = item.tokens();
                            *budget = budget.saturating_sub(tokens.len());
                            declared_with(&name, &item, &tokens, owner)
                        }
                        _ => continue,
                    };
                    let names = names.into_iter().map(|it| (it.to_owned(), are_types));
                    pending.extend(names.filter(|it| seen.insert(it.clone())));
                }
            }
        }
        Some(seen.into_iter().map(|(name, _)| name).collect())
    }
}

/// The names that the item declares with a type, and whether they may be types in turn.
fn declared_with<'d>(
    ty: &str,
    item: &'d Definition,
    tokens: &[&'d str],
    owner: &str,
) -> (Vec<&'d str>, bool) {
    let parts = braced(tokens);
    let is_outside = parts
        .as_ref()
        .is_none_or(|it| it.head.contains(&ty) || it.tail.contains(&ty));
    match (item.kind(), parts) {
        (ItemKind::Function, _) if !is_outside => (Vec::new(), false),
        (ItemKind::Type | ItemKind::Data, Some(parts))
            if !is_outside || !item.names().contains(&owner) =>
        {
            let typed = members(parts.body)
                .into_iter()
                .filter(|it| it.contains(&ty));
            let own = is_outside.then(|| item.names());
            (
                typed
                    .flat_map(untagged_words)
                    .chain(own.into_iter().flatten())
                    .filter(|it| *it != ty)
                    .collect(),
                is_outside,
            )
        }
        (ItemKind::Other, _) => (untagged_words(tokens).collect(), true),
        (kind, _) => (item.names(), kind == ItemKind::Type),
    }
}

fn untagged_words<'t>(tokens: &[&'t str]) -> impl Iterator<Item = &'t str> {
    let pairs = [""].iter().chain(tokens).zip(tokens);
    let untagged = pairs.filter(|(before, _)| !matches!(**before, "struct" | "union" | "enum"));
    untagged
        .map(|(_, word)| *word)
        .filter(|it| is_word(it) && !is_keyword(it))
}
