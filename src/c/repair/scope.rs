//! Whether a name is a type or a value, where C's grammar needs to know.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Done, Repair, Use};
use crate::c::piece::Node;
use crate::c::words;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Type,
    Value,
    /// The repository does not declare it. It may be a macro.
    Outside,
}

#[derive(Default)]
pub struct Scopes<'a> {
    locals: FxHashMap<&'a str, Sort>,
    /// Each local in order, and what it hides.
    trail: Vec<(&'a str, Option<Sort>)>,
    /// Names from outside that have stood where only a type can.
    types: FxHashSet<&'a str>,
    /// The labels that `__label__` makes local, and their new names.
    pub labels: Vec<(&'a str, &'a str)>,
    pub labels_made: usize,
}

impl<'a> Scopes<'a> {
    pub fn mark(&self) -> (usize, usize) {
        (self.trail.len(), self.labels.len())
    }

    pub fn leave(&mut self, (names, labels): (usize, usize)) {
        self.labels.truncate(labels);
        for (name, hidden) in self.trail.drain(names..).rev() {
            match hidden {
                Some(sort) => self.locals.insert(name, sort),
                None => self.locals.remove(name),
            };
        }
    }

    pub fn declare(&mut self, name: &'a str, sort: Sort) {
        self.trail.push((name, self.locals.insert(name, sort)));
    }

    /// The names of the open blocks, in the order of their declarations.
    pub fn names(&self) -> Vec<&'a str> {
        self.trail.iter().map(|it| it.0).collect()
    }

    pub fn is_local(&self, name: &str) -> bool {
        self.locals.contains_key(name)
    }
}

impl<'a> Repair<'_, 'a> {
    pub(super) fn sort(&self, node: Node) -> Sort {
        let name = node.text();
        match self
            .scopes
            .locals
            .get(name)
            .copied()
            .unwrap_or_else(|| (self.setting.sort)(name))
        {
            Sort::Outside if self.scopes.types.contains(name) || words::is_type_like(name) => {
                Sort::Type
            }
            Sort::Outside if words::is_known_variable(name) => Sort::Value,
            sort => sort,
        }
    }

    pub(super) fn is_outside(&self, node: Node) -> bool {
        node.is_name() && self.sort(node) == Sort::Outside
    }

    pub(super) fn typedef_name(&mut self, node: Node<'_, 'a>) {
        self.scopes.types.insert(node.text());
        self.name(node, Use::Type);
    }

    pub(super) fn label_name(&mut self, node: Node<'_, 'a>) -> Done {
        match self.scopes.labels.iter().rfind(|(name, _)| node.is(name)) {
            _ if !node.is_name() => return self.unexpected(node),
            Some(&(_, unique)) => self.write(node, unique, Use::Plain),
            None => self.name(node, Use::Plain),
        }
        Ok(())
    }

    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> Done<T>) -> Done<T> {
        let mark = self.scopes.mark();
        let result = work(self);
        self.scopes.leave(mark);
        result
    }
}
