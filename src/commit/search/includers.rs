//! Finds the files that include another. Each test costs more than the one before: the sieve has
//! its name, a directive asks for it, and the unit has it.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::sieve::Key;
use super::{Scope, Search, may_hold};
use crate::pair::Side;
use crate::tree::file_name;

impl Search<'_> {
    /// The files that may spell its name as an `#include` does. This reads the whole tree.
    pub fn may_include(&self, side: Side, path: &str) -> Vec<String> {
        naming(path, &self.tree(side))
    }

    /// Those with a directive that leads to it, even if no configuration comes there.
    pub fn askers(&self, side: Side, path: &str) -> Arc<[String]> {
        let find = || self.askers_among(side, path, &self.tree(side)).into();
        self.askers[side].get(path.to_owned(), find)
    }

    /// The files that ask for any of these, directly or through others.
    pub fn may_reach(&self, side: Side, files: &[&str]) -> BTreeSet<String> {
        climb(files, |path| self.askers(side, path).to_vec())
    }

    /// As [`Self::may_reach`], by the sieve alone. So it passes through excluded files, and starts from removed ones.
    pub fn may_lead_to(&self, side: Side, files: &[&str]) -> BTreeSet<String> {
        let scope = self.all_sieved(side, Vec::from_iter(self.sources.trees[side].c_paths()));
        climb(files, |path| naming(path, &scope))
    }

    /// The files that include it themselves.
    pub fn includers(&self, side: Side, path: &str) -> Vec<String> {
        self.includers_among(side, path, &self.tree(side))
    }

    pub fn includers_among(&self, side: Side, path: &str, scope: &Scope) -> Vec<String> {
        let askers = self.askers_among(side, path, scope).into_par_iter();
        askers
            .filter(|it| self.sources.unit_has(side, it, path))
            .collect()
    }

    /// With those that include it through others.
    pub fn all_includers(&self, side: Side, path: &str) -> BTreeSet<String> {
        self.all_includers_among(side, path, &self.tree(side))
    }

    pub(super) fn all_includers_among(
        &self,
        side: Side,
        path: &str,
        scope: &Scope,
    ) -> BTreeSet<String> {
        climb(&[path], |path| self.includers_among(side, path, scope))
    }

    fn askers_among(&self, side: Side, path: &str, scope: &Scope) -> Vec<String> {
        let asks = |it: &String| it != path && self.sources.versions[side].may_ask_for(it, path);
        naming(path, scope).into_par_iter().filter(asks).collect()
    }
}

/// The files of the scope that may spell the name of the one at `path` as an `#include` does.
pub fn naming(path: &str, scope: &Scope) -> Vec<String> {
    let key = Key::of_include(file_name(path));
    let files = scope.iter().filter(|(_, sieve)| may_hold(sieve, key));
    files.map(|(file, _)| file.clone()).collect()
}

/// All that `above` leads to from the files, in any number of steps.
fn climb(files: &[&str], above: impl Fn(&str) -> Vec<String>) -> BTreeSet<String> {
    let mut pending = Vec::from_iter(files.iter().flat_map(|it| above(it)));
    let mut reached = BTreeSet::new();
    while let Some(path) = pending.pop() {
        if reached.insert(path.clone()) {
            pending.extend(above(&path));
        }
    }
    reached
}
