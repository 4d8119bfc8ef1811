//! Recognises an old leak that the walk shows on new paths.
//!
//! After an edit, tests that read the same may get different values, so one run can leak in the new
//! version alone. The leak is still the old one if the old version leaks when its tests go the same way.

use std::collections::{BTreeMap, BTreeSet};

use crate::flow::NodeId;
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::rules::monitor::Monitor;
use crate::value::Name;

/// If so many paths of a leak are all old, the rest are taken to be.
const MOST_PATHS: usize = 32;

/// A test's text, and how many tests with that text come before it.
type Key = (Name, usize);

impl Monitor<'_> {
    /// `news`, unless each of its paths has a precedent among the old version's leaks.
    pub(super) fn without_precedent(&mut self, mut news: Bdd, old_leaks: Bdd) -> Bdd {
        if news == Bdd::FALSE || old_leaks == Bdd::FALSE {
            return news;
        }
        let guards = Pair::from_fn(|side| self.guards_by_key(side));
        for _ in 0..MOST_PATHS {
            if news == Bdd::FALSE {
                break;
            }
            let (path, mut alike) = self.some_path(news);
            for (key, new) in &guards.new {
                let bdds = &mut self.prover.bdds;
                let mut outcomes = [true, false].into_iter();
                let outcome = outcomes.find(|&holds| {
                    new.iter()
                        .any(|it| !it.is_constant() && bdds.implies(path, it.signed(holds)))
                });
                let Some((holds, old)) = outcome.zip(guards.old.get(key)) else {
                    continue;
                };
                let goes_so = self.any(old.iter().map(|it| it.signed(holds)));
                alike = self.and(alike, goes_so);
            }
            let precedent = self.and(alike, old_leaks);
            if !self.prover.is_possible(precedent) && self.prover.is_possible(path) {
                return news;
            }
            news = self.and(news, !path);
        }
        Bdd::FALSE
    }

    fn guards_by_key(&self, side: Side) -> BTreeMap<Key, BTreeSet<Bdd>> {
        let mut by_node = BTreeMap::<NodeId, BTreeSet<Bdd>>::new();
        for decision in self.trace.decisions.iter().filter(|it| it.side == side) {
            by_node
                .entry(decision.node)
                .or_default()
                .insert(decision.guard);
        }
        let mut counts = BTreeMap::<Name, usize>::new();
        let keyed = by_node.into_iter().map(|(node, guards)| {
            let text = self.program.text(side, node);
            (
                (
                    text,
                    *counts
                        .entry(text)
                        .and_modify(|count| *count += 1)
                        .or_default(),
                ),
                guards,
            )
        });
        keyed.collect()
    }

    /// One way to meet a condition, and its part that is about the arguments and the configuration.
    fn some_path(&mut self, mut condition: Bdd) -> (Bdd, Bdd) {
        let (mut whole, mut on_entry) = (Bdd::TRUE, Bdd::TRUE);
        while let Some((var, low, high)) = self.prover.bdds.branch(condition) {
            let literal = self.prover.bdds.var(var).signed(low == Bdd::FALSE);
            whole = self.and(whole, literal);
            if self.prover.is_known_on_entry(self.prover.atom(var)) {
                on_entry = self.and(on_entry, literal);
            }
            condition = if low == Bdd::FALSE { high } else { low };
        }
        (whole, on_entry)
    }
}
