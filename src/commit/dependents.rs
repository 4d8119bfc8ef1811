//! Finds the functions whose own code may be proved, but that use something which changed: by
//! themselves, or through macros, tables and static functions.

use std::collections::BTreeSet;

use super::definition::Definition;
use super::search::{Effort, Search, Sense, Word};
use super::tokens::uses_at_file_scope;
use crate::c::{Item, ItemKind};
use crate::findings::OtherChange;
use crate::pair::Side;

/// It finds each function once, for the first change that leads to it.
pub struct Dependents<'a> {
    search: &'a Search<'a>,
    seen: BTreeSet<(String, usize)>,
}

impl<'a> Dependents<'a> {
    pub fn new(search: &'a Search<'a>) -> Self {
        let seen = BTreeSet::new();
        Dependents { search, seen }
    }

    /// The definition that the change is about, if the new version has it.
    pub fn changed(&self, change: &OtherChange) -> Option<Definition> {
        let index = self.search.index(Side::New, &change.place.path)?;
        let is_it = |it: &Item| it.line == change.place.line && it.name == change.name;
        Some(index.definition(index.file.items().iter().position(is_it)?))
    }

    pub fn of_change(&mut self, change: &OtherChange) -> Vec<Definition> {
        let changed = self.changed(change);
        changed.map_or_else(Vec::new, |it| self.of(&it, |_| true))
    }

    /// Follows only those of its direct users that `counts` accepts.
    pub fn of(
        &mut self,
        changed: &Definition,
        counts: impl Fn(&Definition) -> bool,
    ) -> Vec<Definition> {
        let (mut pending, mut found) = (self.users(changed), Vec::new());
        pending.retain(counts);
        while let Some(user) = pending.pop() {
            if !self.seen.insert((user.path.clone(), user.positions[0])) {
                continue;
            }
            let is_function = user.kind() == ItemKind::Function;
            if user.kind() == ItemKind::Data || is_function && user.is_static() {
                pending.extend(self.users(&user));
            }
            found.extend(is_function.then_some(user));
        }
        found
    }

    fn users(&self, used: &Definition) -> Vec<Definition> {
        let (search, name) = (self.search, used.name());
        let (sense, is_private) = match used.kind() {
            ItemKind::Macro => (Sense::Expansion, true),
            ItemKind::Type => (Sense::Meaning, true),
            _ => (Sense::Symbol, used.is_static()),
        };
        let scope = match is_private {
            true => search.around(Side::New, &used.path, Effort::Everywhere),
            false => search.tree(Side::New),
        };
        let words = Vec::from_iter(used.names().into_iter().map(|it| Word::new(it, sense)));
        let users = search.users(Side::New, &words, &scope, &|_| true).users;
        let mut users = Vec::from_iter(users.into_iter().map(|it| it.definition));
        let has_its_own =
            |it: &&Definition| it.name() == name && it.is_static() && it.path != used.path;
        let others =
            BTreeSet::from_iter(users.iter().filter(has_its_own).map(|it| it.path.clone()));
        users.retain(|it| it.name() != name && !others.contains(&it.path));
        let means_a_local = |user: &Definition| {
            let tokens = user.tokens();
            user.kind() == ItemKind::Function
                && tokens.contains(&name)
                && !uses_at_file_scope(&tokens, name)
        };
        users.retain(|it| used.kind() != ItemKind::Data || !means_a_local(it));
        users
    }
}
