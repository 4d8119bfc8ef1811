//! Which of two relations says more.
//!
//! A complete relation beats a partial one, and then lighter hypotheses win. A hypothesis that
//! several tuples need is weighed once, so a case split is free and a restriction is preferred.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::algebra::Algebra;
use super::factored::Relation;
use super::fragment::{Extent, Facts};
use crate::kat::Hypothesis;

/// A call that moved is erased once (4), which beats equating it with its neighbour (5). That in
/// turn beats erasing two different calls (8).
pub const ERASE: u32 = 4;

pub fn weight(hypothesis: Hypothesis, algebra: &Algebra) -> u32 {
    match hypothesis {
        Hypothesis::Commute(..) => 1,
        Hypothesis::SameAction(a, b) if algebra.action(a).kind == algebra.action(b).kind => 3,
        Hypothesis::Erase(_) => ERASE,
        Hypothesis::SameTest(..) => 4,
        Hypothesis::SameAction(..) => 5,
        Hypothesis::Fix(..) => 9,
    }
}

#[derive(Clone, Default)]
pub struct Cost {
    /// The steps that no tuple covers.
    lost: u64,
    weights: BTreeMap<Hypothesis, u32>,
    /// An erasure that spans several paths weighs double, as a restriction could confine it.
    surcharge: u64,
    /// The unchanged steps and the further paths within tuples that have hypotheses. Context and
    /// cases would say more.
    blurred: u64,
    tuples: u64,
    /// The same for two relations with the same leaves.
    fingerprint: u64,
}

#[derive(Clone)]
pub struct Candidate {
    pub cost: Cost,
    pub relation: Relation,
}

impl Cost {
    fn weight(&self) -> u64 {
        let each = self.weights.values().copied().map(u64::from);
        each.fold(self.surcharge, u64::saturating_add)
    }

    fn key(&self) -> (u64, u64, u64, u64) {
        (self.lost, self.weight(), self.blurred, self.tuples)
    }

    fn plus(&self, other: &Cost) -> Cost {
        let mut weights = self.weights.clone();
        weights.extend(&other.weights);
        Cost {
            lost: self.lost.saturating_add(other.lost),
            weights,
            surcharge: self.surcharge.saturating_add(other.surcharge),
            blurred: self.blurred.saturating_add(other.blurred),
            tuples: self.tuples.saturating_add(other.tuples),
            fingerprint: FxBuildHasher.hash_one((self.fingerprint, other.fingerprint)),
        }
    }
}

impl Candidate {
    pub fn free(relation: Relation) -> Candidate {
        let cost = Cost::default();
        Candidate { cost, relation }
    }

    /// The steps that an action moved across belong to the edit, and so do not blur it.
    pub fn tuple(
        facts: &Facts,
        given: Vec<Hypothesis>,
        is_move: bool,
        algebra: &Algebra,
    ) -> Candidate {
        let Extent {
            steps,
            edits,
            paths,
        } = facts.extent;
        let spanned = steps - edits + paths - 1;
        let unordered = |hypothesis| match hypothesis {
            Hypothesis::SameAction(a, b) => Hypothesis::SameAction(a.min(b), a.max(b)),
            other => other,
        };
        let erasures = given
            .iter()
            .filter(|it| paths > 1 && matches!(it, Hypothesis::Erase(_)));
        let cost = Cost {
            lost: 0,
            surcharge: erasures.map(|_| u64::from(ERASE)).sum(),
            weights: given
                .iter()
                .map(|&it| (unordered(it), weight(it, algebra)))
                .collect(),
            blurred: if given.is_empty() || is_move {
                0
            } else {
                spanned
            },
            tuples: 1,
            fingerprint: FxBuildHasher.hash_one((facts.programs, &given)),
        };
        let relation = Relation::tuple(facts.programs, given);
        Candidate { cost, relation }
    }

    pub fn unrelated(facts: &Facts, algebra: &Algebra) -> Candidate {
        let mut candidate = Candidate::free(algebra.unrelated(facts.programs));
        candidate.cost.fingerprint = FxBuildHasher.hash_one(facts.programs);
        if !candidate.relation.is_complete {
            candidate.cost.lost = facts.extent.steps;
        }
        candidate
    }
}

/// Keeps the `count` best, in order, and each only once.
pub fn keep_best(candidates: &mut Vec<Candidate>, count: usize) {
    candidates.sort_by_cached_key(|it| (it.relation.is_empty, it.cost.key()));
    let mut seen = FxHashSet::default();
    candidates.retain(|it| seen.insert(it.cost.fingerprint));
    candidates.truncate(count);
}

/// The `count` cheapest ways to take one candidate from each of the ordered lists.
pub fn combinations(lists: &[&[Candidate]], count: usize) -> Vec<(Cost, Vec<Relation>)> {
    let (left, right) = match lists {
        [] => return vec![Default::default()],
        [only] => {
            let alone = |it: &Candidate| (it.cost.clone(), vec![it.relation.clone()]);
            return only.iter().map(alone).collect();
        }
        _ => lists.split_at(lists.len() / 2),
    };
    let (left, right) = (combinations(left, count), combinations(right, count));
    let mut pairs = Vec::new();
    for (at, first) in left.iter().enumerate() {
        // Beyond this, `count` pairs are at least as good in both halves.
        for second in right.iter().take(count / (at + 1)) {
            pairs.push((first.0.plus(&second.0), [&first.1[..], &second.1[..]]));
        }
    }
    pairs.sort_by_cached_key(|(cost, _)| cost.key());
    let best = pairs.into_iter().take(count);
    best.map(|(cost, halves)| (cost, halves.concat())).collect()
}

/// Whether `candidate`, or one like it with more hypotheses, could be among the `count` best.
pub fn could_place(candidate: &Candidate, found: &[Candidate], count: usize) -> bool {
    let key = candidate.cost.key();
    let is_ahead = |it: &&Candidate| it.relation.is_complete && it.cost.key() <= key;
    found.iter().filter(is_ahead).count() < count
}
