//! From a whole path condition to the few tests that decide a difference.
//!
//! Tests are only ever left out, so the result holds on every run that differs. What is known on
//! entry stays in, so a condition over the arguments alone is exact.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Explainer;
use super::conjunct::{Conjunct, LONGEST, MOST_CONJUNCTS};
use super::formula::{self};
use super::join::conjunction;
use super::wording::Phrase;
use crate::findings::Place;
use crate::flow::{NO_ASSERTIONS, NodeId, SiteId, Step};
use crate::logic::{Bdd, Var};
use crate::pair::{Pair, Side};
use crate::translate::Decision;
use crate::value::Op;

const MOST_FOCI: usize = 16;

/// Where something happens whose condition is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Focus {
    pub at: Pair<NodeId>,
    /// Where the versions last did the same.
    pub since: Pair<NodeId>,
    /// The version in which it happens, or `None` for both.
    pub side: Option<Side>,
}

pub struct Condition {
    /// `None` for always.
    pub text: Option<String>,
    pub decided_at: Option<Place>,
}

impl<'a> Explainer<'a> {
    /// Says when `path` is taken, to a reader who knows that `given` holds.
    pub fn condition(&mut self, path: Bdd, foci: &[Focus], given: Bdd) -> Condition {
        if self.is_spent() {
            return Condition {
                text: None,
                decided_at: None,
            };
        }
        let mut deciders = self.deciders(&foci[..foci.len().min(MOST_FOCI)]);
        deciders.retain(|(decision, _)| self.is_in_sight(self.site_of(decision)));
        let presence = self.presence();
        let mut given = self.prover.bdds.and(given, presence);
        let mut conjuncts = self.whole_tests(path, &deciders, &mut given);
        let rest = self.prover.bdds.simplify(path, given);
        let rest = self.pruned(rest, &deciders);
        let phrases = self.atoms_to_name(rest, &deciders, foci, &conjuncts);
        let named = Vec::from_iter(phrases.keys().copied());
        let rest = self.prover.bdds.projected(rest, &named);
        for part in self.needed_conjuncts(rest, given) {
            match self.conjunct(part, &phrases) {
                Some(whole) => conjuncts.push(whole),
                None => conjuncts.extend(self.implied_tests(part, &phrases)),
            }
        }
        // What a spent prover answers means nothing.
        conjuncts.retain(|_| !self.prover.is_exhausted());
        conjuncts.sort_by_key(|conjunct| conjunct.latest);
        while conjuncts.len() > 1
            && conjuncts
                .iter()
                .map(|conjunct| conjunct.text.len() + 4)
                .sum::<usize>()
                > LONGEST
        {
            // An edited test is the point.
            let is_unedited = |it: &Conjunct| it.site.is_none_or(|it| self.is_in_both(it));
            conjuncts.remove(conjuncts.iter().position(is_unedited).unwrap_or(0));
        }
        let decided_at = conjuncts
            .iter()
            .rev()
            .find_map(|conjunct| conjunct.site)
            .map(|site| self.program.site(site).place());
        Condition {
            text: conjunction(
                conjuncts
                    .into_iter()
                    .map(|conjunct| conjunct.text)
                    .collect(),
            ),
            decided_at,
        }
    }

    /// Whether both versions have a test with its text.
    fn is_in_both(&self, site: SiteId) -> bool {
        let text = self.program.site(site).text;
        (Side::BOTH.into_iter()).all(|side| self.program.has_test(side, text))
    }

    fn is_in_sight(&self, site: SiteId) -> bool {
        self.shows_helpers || !self.program.site(site).is_inlined
    }

    pub(super) fn site_of(&self, decision: &Decision) -> SiteId {
        self.program.node(decision.side, decision.node).site
    }

    /// The configurations that have the function, which go without saying.
    fn presence(&mut self) -> Bdd {
        let is_head = |decision: &&Decision| {
            self.program.usage[decision.side]
                .interfaces
                .iter()
                .any(|interface| interface.site == self.site_of(decision))
        };
        let guards = Side::BOTH.map(|side| {
            self.trace
                .decisions
                .iter()
                .filter(is_head)
                .filter(|decision| decision.side == side)
                .map(|decision| decision.guard)
                .collect::<Vec<_>>()
        });
        if guards.iter().any(Vec::is_empty) {
            Bdd::TRUE
        } else {
            guards
                .concat()
                .into_iter()
                .fold(Bdd::FALSE, |any, guard| self.prover.bdds.or(any, guard))
        }
    }

    /// The tests around a focus, and those on the way there that only one version makes.
    fn deciders(&self, foci: &[Focus]) -> Vec<(&'a Decision, Vec<Var>)> {
        let (wordings, mut found) = (self.wordings(), Vec::new());
        for side in Side::BOTH {
            for (index, atoms) in &wordings.decisions[side] {
                let decision = &self.trace.decisions[*index];
                let Step::Branch { end, .. } = self.program.node(side, decision.node).step else {
                    continue;
                };
                let decides = |focus: &Focus| {
                    let is_recent = (focus.since[side]..focus.at[side]).contains(&decision.node);
                    let holds = |node: NodeId| (decision.node..end).contains(&node);
                    // The other version has jumped out, where this one returns.
                    let is_left = || {
                        holds(focus.since[side])
                            && self.program.node(side, focus.at[side]).ends_run()
                    };
                    let is_around = holds(focus.at[side])
                        && (is_recent || focus.side != Some(side.other()) || is_left());
                    is_around
                        || (is_recent
                            && atoms.iter().any(|var| !wordings.made_by[var][side.other()]))
                };
                found.extend(foci.iter().any(decides).then(|| (decision, atoms.clone())));
            }
        }
        found
    }

    /// A test of a flag reads better than the tests that set the flag.
    fn whole_tests(
        &mut self,
        path: Bdd,
        deciders: &[(&Decision, Vec<Var>)],
        given: &mut Bdd,
    ) -> Vec<Conjunct> {
        let mut conjuncts: Vec<Conjunct> = Vec::new();
        for (decision, atoms) in deciders.iter().rev().filter(|(_, atoms)| atoms.len() > 1) {
            let site = self.site_of(decision);
            let Some(wording) = &self.program.site(site).wording else {
                continue;
            };
            let is_exact = atoms.iter().all(|&var| {
                self.prover.is_known_on_entry(self.prover.atom(var)) && self.phrase(var).is_some()
            });
            let is_news = |holds: &bool| {
                self.prover
                    .bdds
                    .implies(path, decision.guard.signed(*holds))
                    && !self
                        .prover
                        .bdds
                        .implies(*given, decision.guard.signed(*holds))
            };
            let Some(holds) = [true, false]
                .into_iter()
                .filter(|_| !is_exact)
                .find(is_news)
            else {
                continue;
            };
            if !conjuncts
                .iter()
                .any(|other| wording.written().contains(&other.text))
            {
                *given = self.prover.bdds.and(*given, decision.guard.signed(holds));
                conjuncts.push(Conjunct {
                    text: wording.written()[usize::from(holds)].clone(),
                    latest: atoms[atoms.len() - 1],
                    site: Some(site),
                });
            }
        }
        conjuncts
    }

    fn configuration(&self, var: Var) -> Option<&str> {
        match self.prover.terms.op(self.prover.atom(var))? {
            Op::Config(_, text) => Some(self.prover.terms.text(text)),
            _ => None,
        }
    }

    /// Whether one of the sorted `atoms` is that of a decider which is no `#if` and no loop's test.
    pub(super) fn is_decided(&self, atoms: &[Var], deciders: &[(&Decision, Vec<Var>)]) -> bool {
        let is_loop_test = |&Decision { side, node, .. }: &Decision| {
            let Step::Branch { end, .. } = self.program.node(side, node).step else {
                return false;
            };
            let last = self.program.node(side, end.saturating_sub(1));
            matches!(last.step, Step::Latch) && last.next <= node
        };
        let choices = deciders.iter().filter(|(it, _)| !is_loop_test(it));
        (choices.flat_map(|(_, atoms)| atoms))
            .any(|var| atoms.binary_search(var).is_ok() && self.configuration(*var).is_none())
    }

    fn atoms_to_name(
        &mut self,
        path: Bdd,
        deciders: &[(&Decision, Vec<Var>)],
        foci: &[Focus],
        named: &[Conjunct],
    ) -> FxHashMap<Var, Phrase> {
        let deciding: FxHashSet<Var> = deciders
            .iter()
            .flat_map(|(_, atoms)| atoms.iter().copied())
            .collect();
        let mut atoms = self.prover.bdds.support(path);
        let assertions: Vec<Var> = atoms
            .extract_if(.., |var| self.configuration(*var) == Some(NO_ASSERTIONS))
            .collect();
        let last = if named.is_empty() && !self.is_decided(&atoms, deciders) {
            self.last_guard(path, &assertions, foci)
        } else {
            Vec::new()
        };
        let mut phrases = FxHashMap::default();
        let mut texts = FxHashSet::from_iter(named.iter().map(|it| it.text.clone()));
        for var in atoms
            .into_iter()
            .rev()
            .filter(|var| {
                deciding.contains(var)
                    || last.contains(var)
                    || self.prover.is_known_on_entry(self.prover.atom(*var))
            })
            .take(4 * MOST_CONJUNCTS)
        {
            // Of two tests that read the same, only the later can be named.
            let can_be_named = |phrase: &Phrase| {
                phrase.site.is_none_or(|site| self.is_in_sight(site))
                    || self.prover.is_known_on_entry(self.prover.atom(var))
            };
            if let Some(phrase) = self
                .phrase(var)
                .filter(can_be_named)
                .filter(|phrase| phrase.words.iter().all(|words| texts.insert(words.clone())))
            {
                phrases.insert(var, phrase);
            }
        }
        phrases
    }

    /// The atoms of the last test that kept the run from leaving, unless it was only a loop's.
    fn last_guard(&mut self, path: Bdd, assertions: &[Var], foci: &[Focus]) -> Vec<Var> {
        const MOST_ATOMS: usize = 2;
        let mut hidden = FxHashSet::from_iter(assertions.iter().copied());
        for (side, focus) in Side::BOTH
            .into_iter()
            .flat_map(|side| Some((side, foci.first()?)))
        {
            let nodes = &self.program.graphs[side].nodes[..focus.at[side]];
            let mut is_in_past_loop = vec![false; nodes.len()];
            nodes
                .iter()
                .enumerate()
                .filter(|(_, node)| matches!(node.step, Step::Latch))
                .for_each(|(latch, node)| is_in_past_loop[node.next..latch].fill(true));
            let past = self.wordings().decisions[side].iter().filter(|(index, _)| {
                is_in_past_loop.get(self.trace.decisions[*index].node) == Some(&true)
            });
            hidden.extend(past.flat_map(|(_, atoms)| atoms));
        }
        let visible = match hidden.is_empty() {
            true => path,
            false => self.prover.bdds.exists(path, &|var| hidden.contains(&var)),
        };
        let last = formula::conjuncts(&mut self.prover.bdds, visible)
            .first()
            .map(|&last| self.prover.bdds.support(last));
        last.filter(|atoms| atoms.len() <= MOST_ATOMS)
            .unwrap_or_default()
    }
}
