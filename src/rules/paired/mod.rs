//! `paired`: no new path leaves something open.
//!
//! [`form`] finds the object of each opening call, [`track`] follows it, [`ledger`] says where it
//! leaks, and [`news`] keeps what the change introduced. A helper that passes a lock on is
//! inlined. One that allocates or takes a pointer is not: it has a [`summary`].

mod belief;
mod form;
mod ledger;
mod member;
mod news;
mod object;
mod precedent;
mod shallow;
mod summary;
mod track;

use std::collections::BTreeSet;

use super::calls::{CallGraph, Scope};
use super::codebase::{Codebase, READING};
use super::monitor::{self, Effort, Monitor, Versions};
use super::{Answer, Question};
use crate::flow::Failure;
use crate::options::Globs;
use crate::pair::{Pair, Side};
use ledger::Ledger;
pub use summary::Summaries;
use summary::{Deed, Does};

/// How many calls deep a summary looks.
const DEEPEST: usize = 3;

#[derive(Clone, Copy)]
pub struct Paired<'a> {
    open: &'a Globs,
    close: &'a Globs,
    codebase: &'a Codebase<'a>,
    depth: usize,
}

impl<'a> Paired<'a> {
    pub fn new(open: &'a Globs, close: &'a Globs, codebase: &'a Codebase) -> Self {
        Paired {
            open,
            close,
            codebase,
            depth: DEEPEST,
        }
    }

    fn names(&self, name: &str) -> bool {
        self.open.matches(name) || self.close.matches(name)
    }

    pub fn check(&self, versions: &Versions, question: &Question) -> Result<Answer, Failure> {
        if self.open.matches(&versions.subjects.new.name) {
            return Ok(Answer::default());
        }
        let graphs = CallGraph::both(versions, Scope::Near, self.codebase)?;
        let is_named = |name: &str| self.names(name);
        if !graphs.old.calls_any(&is_named) && !graphs.new.calls_any(&is_named) {
            return Ok(Answer::default());
        }
        let mut helpers = BTreeSet::new();
        for side in Side::BOTH {
            let edited = &graphs[side].leading_to(&is_named) & question.through;
            helpers.extend(self.select(versions.trees[side], &graphs[side], &edited));
        }
        let (answer, is_lock_left) = self.decide(versions, &helpers, question)?;
        let mut more = helpers.clone();
        if is_lock_left {
            // Some helper may release it.
            let Pair { old, new } = CallGraph::both(versions, Scope::Far, self.codebase)?;
            more.extend(&old.leading_to(&is_named) | &new.leading_to(&is_named));
        } else if !answer.faults.is_empty() {
            // The leak may have come from a helper that is gone.
            let gone = graphs.old.leading_to(&is_named).into_iter();
            more.extend(
                gone.filter(|it| !graphs.new.helpers.contains_key(it) && (question.is_in_flux)(it)),
            );
        }
        if more == helpers {
            return Ok(answer);
        }
        Ok(self.decide(versions, &more, question)?.0)
    }

    /// Also says whether the new version may leave a lock, or the like, held.
    fn decide(
        &self,
        versions: &Versions,
        helpers: &BTreeSet<String>,
        question: &Question,
    ) -> Result<(Answer, bool), Failure> {
        let decide =
            |versions: &Versions, effort| self.decide_with(versions, helpers, question, effort);
        decide(versions, Effort::Quick).or_else(|_| {
            // One version costs far less than two. If it has no fault, then it has no new one.
            let alone = Versions::added(question.new);
            let is_clean =
                |(answer, is_lock_left): &(Answer, bool)| answer.faults.is_empty() && !is_lock_left;
            let answer = (!versions.is_alone && !self.may_close_less(versions))
                .then(|| decide(&alone, Effort::Quick).ok());
            answer
                .flatten()
                .filter(is_clean)
                .map_or_else(|| decide(versions, Effort::Full), Ok)
        })
    }

    /// Whether a closing call is gone, which may leak what was opened elsewhere.
    fn may_close_less(&self, versions: &Versions) -> bool {
        let counts = versions.subjects.map(|it| {
            let function = it.unit.function(&it.name, &READING)?.ok()?;
            let words = function.variants.iter().flat_map(|it| it.all_words());
            Some(words.filter(|word| self.close.matches(word)).count())
        });
        counts.old.is_none() || counts.new < counts.old
    }

    fn decide_with(
        &self,
        versions: &Versions,
        helpers: &BTreeSet<String>,
        question: &Question,
        effort: Effort,
    ) -> Result<(Answer, bool), Failure> {
        let mut is_lock_left = false;
        let answer = monitor::answer(
            versions,
            helpers,
            self.codebase,
            effort,
            |monitor: &mut Monitor| {
                let ledger = Ledger::new(monitor, self, None);
                let mut locks = ledger.tracks.new.iter().filter(|it| !it.form.is_made());
                is_lock_left = locks.any(|track| !track.exits.is_empty());
                let mut answer = news::answer(monitor, self, &ledger, question.is_in_flux);
                answer
                    .faults
                    .extend(member::faults(monitor, self, &ledger, question.is_in_flux));
                answer
                    .faults
                    .extend(shallow::faults(monitor, self, question.is_in_flux));
                answer
            },
        )?;
        Ok((answer, is_lock_left))
    }

    /// The helpers that return with a lock held.
    fn holders(&self, versions: &Versions) -> Result<BTreeSet<String>, Failure> {
        let graph = CallGraph::both(versions, Scope::Near, self.codebase)?.new;
        Ok(self.select(versions.trees.new, &graph, &BTreeSet::new()))
    }

    /// The openers that helpers call, but for allocators. The simplest caller shows which is which.
    fn locks<'g>(&self, tree: Side, graph: &'g CallGraph) -> BTreeSet<&'g str> {
        let called = graph
            .helpers
            .values()
            .flat_map(|it| &it.callees)
            .map(String::as_str);
        let mut openers = BTreeSet::from_iter(called.filter(|it| self.open.matches(it)));
        openers.retain(|&name| {
            let callers = graph
                .helpers
                .values()
                .filter(|it| it.callees.contains(name));
            let simplest = callers.min_by_key(|it| it.callees.len());
            let rule = Paired { depth: 1, ..*self };
            simplest.is_some_and(|it| rule.does(tree, &it.subject, Deed::Lock) > Does::Unknown)
        });
        openers
    }

    /// The helpers to inline: the `edited` ones, and those that return with a lock held.
    fn select(&self, tree: Side, graph: &CallGraph, edited: &BTreeSet<String>) -> BTreeSet<String> {
        let locks = self.locks(tree, graph);
        let openers = graph.leading_to(&|name| locks.contains(name));
        let (mut chosen, mut pending) = (BTreeSet::new(), Vec::from_iter(&graph.callees));
        while let Some(name) = pending.pop() {
            let Some(helper) = graph.helpers.get(name).filter(|_| !chosen.contains(name)) else {
                continue;
            };
            let holds = || self.does(tree, &helper.subject, Deed::Hold) > Does::Unknown;
            if edited.contains(name) || (openers.contains(name) && holds()) {
                chosen.insert(name.clone());
                pending.extend(&helper.callees);
            }
        }
        chosen
    }
}
