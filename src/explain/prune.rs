//! Takes out of a path the tests that a reader is not to see. The path only gets wider.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Explainer;
use crate::flow::Step;
use crate::logic::{Bdd, Var};
use crate::translate::Decision;

/// A path with fewer tests is cheap to work with as it is.
const MANY_TESTS: usize = 64;

impl Explainer<'_> {
    pub(super) fn pruned(&mut self, path: Bdd, deciders: &[(&Decision, Vec<Var>)]) -> Bdd {
        let path = self.without_bystanders(path, deciders);
        let path = self.without_other_cases(path, deciders);
        self.with_copies_merged(path, deciders)
    }

    /// Shrinks a large path early, by the tests that will not be named.
    fn without_bystanders(&mut self, path: Bdd, deciders: &[(&Decision, Vec<Var>)]) -> Bdd {
        let mut atoms = self.prover.bdds.support(path);
        if atoms.len() <= MANY_TESTS || !self.is_decided(&atoms, deciders) {
            return path;
        }
        let deciding = FxHashSet::from_iter(deciders.iter().flat_map(|(_, atoms)| atoms));
        atoms.retain(|var| {
            !deciding.contains(var) && !self.prover.is_known_on_entry(self.prover.atom(*var))
        });
        let is_bystander = |var| atoms.binary_search(&var).is_ok();
        let rest = self.prover.bdds.exists(path, &is_bystander);
        match self.is_decided(&self.prover.bdds.support(rest), deciders) {
            true => rest,
            false => path,
        }
    }

    /// The labels of a `switch` differ, though nothing else says so of constants from outside.
    fn without_other_cases(&mut self, mut path: Bdd, deciders: &[(&Decision, Vec<Var>)]) -> Bdd {
        let mut switches = BTreeMap::<_, Vec<(Bdd, Var)>>::new();
        for (it, atoms) in deciders {
            if let (Step::Branch { end, .. }, &[atom]) =
                (&self.program.node(it.side, it.node).step, &atoms[..])
                && self.program.site(self.site_of(it)).is_case
            {
                switches
                    .entry((it.side, *end))
                    .or_default()
                    .push((it.guard, atom));
            }
        }
        let bdds = &mut self.prover.bdds;
        for labels in switches.into_values() {
            let none = (labels.iter().rev()).fold(Bdd::TRUE, |all, it| bdds.and(all, !it.0));
            if !bdds.overlap(path, none) {
                let others = labels.iter().filter(|it| !bdds.overlap(path, it.0));
                let others = Vec::from_iter(others.map(|it| it.1));
                path = bdds.exists_among(path, &others);
            }
        }
        path
    }

    /// A function has a copy of a test for each of its configurations. A reader sees one.
    fn with_copies_merged(&mut self, mut path: Bdd, deciders: &[(&Decision, Vec<Var>)]) -> Bdd {
        let (mut originals, mut support) = (FxHashMap::default(), None);
        for (decision, atoms) in deciders.iter().rev().filter(|(_, atoms)| atoms.len() == 1) {
            // Such a test is told by its values, so its copies read differently.
            if self.prover.is_known_on_entry(self.prover.atom(atoms[0])) {
                continue;
            }
            let (site, bdds) = (
                self.program.site(self.site_of(decision)),
                &mut self.prover.bdds,
            );
            let original = *originals
                .entry((decision.side, site.bytes.start, site.text))
                .or_insert(decision.guard);
            let (Some(kept), Some(copy)) = (bdds.top(original), bdds.top(decision.guard)) else {
                continue;
            };
            if kept == copy {
                continue;
            }
            let atoms = support.get_or_insert_with(|| bdds.support(path));
            if atoms.binary_search(&copy).is_err() {
                continue;
            }
            let agree = bdds.ite(original, decision.guard, !decision.guard);
            let agreeing = bdds.and(path, agree);
            // Two turns of a loop are not copies: one run makes both, and they may come out differently.
            let merged = bdds.exists_among(agreeing, &[copy]);
            if bdds.exists_among(path, &[kept, copy]) == bdds.exists_among(merged, &[kept]) {
                path = merged;
                atoms.retain(|&it| it != copy);
                atoms.extend(atoms.binary_search(&kept).is_err().then_some(kept));
                atoms.sort_unstable();
            }
        }
        path
    }
}
