//! Refutes a conjunction of comparisons: by intervals, equalities, bit masks, strings and linear order.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{linear, strings};
use crate::value::{IntType, Linear, Op, Range, Shape, Term, Terms};

const MOST_EQUALITIES: usize = 24;

/// What the facts say of one term.
pub struct Limits {
    pub range: Range,
    pub excluded: FxHashSet<i128>,
}

pub type Subjects = BTreeMap<Term, Limits>;

/// Adds the work that it does to `steps`.
pub fn refutes(terms: &mut Terms, mut facts: Vec<Term>, steps: &mut usize) -> bool {
    let (mut used, mut replacements) = (FxHashSet::default(), FxHashMap::default());
    loop {
        let Some(subjects) = subjects(terms, &facts) else {
            return true;
        };
        if strings::conflict(terms, &subjects) {
            return true;
        }
        let fixed = subjects
            .iter()
            .filter_map(|(&term, limits)| Some((term, limits.range.single()?)))
            .find(|&(term, _)| !used.contains(&term));
        let Some((term, value)) = fixed.filter(|_| used.len() < MOST_EQUALITIES && facts.len() > 1)
        else {
            return masks_conflict(terms, &subjects) || linear::refutes(terms, &subjects, steps);
        };
        used.insert(term);
        let value = terms.int(value);
        replacements.clear();
        replacements.insert(term, value);
        replacements.extend(solved(terms, term, value));
        let oldest = replacements.keys().copied().fold(term, Term::min);
        for fact in &mut facts {
            *fact = terms.substitute_from(oldest, *fact, &mut replacements);
        }
        facts.push(terms.equals(term, value));
        *steps += replacements.len();
    }
}

/// Solves `sum = value` for the sum's newest term, which none of the others can contain.
fn solved(terms: &mut Terms, sum: Term, value: Term) -> Option<(Term, Term)> {
    let Shape::Sum(wrap, linear) = terms.shape(sum).clone() else {
        return None;
    };
    let (&(unknown, sign @ (1 | -1)), others) = linear.parts.split_last()? else {
        return None;
    };
    let mut rest = Linear {
        constant: -sign * linear.constant,
        parts: others
            .iter()
            .map(|&(term, factor)| (term, -sign * factor))
            .collect(),
    };
    rest.parts.push((value, sign));
    // Of all the numbers that are congruent, just one lies in a type of that width.
    let holder = |ty: IntType| {
        [IntType::signed(ty.bits), IntType::unsigned(ty.bits)]
            .into_iter()
            .find(|ty| terms.range(unknown).within(ty.range()))
    };
    let wrap = match wrap {
        Some(ty) => Some(holder(ty)?),
        None => None,
    };
    Some((unknown, terms.sum(wrap, rest)))
}

/// The terms that the facts compare with constants. `None` if one has no value left.
fn subjects(terms: &Terms, facts: &[Term]) -> Option<Subjects> {
    let mut subjects = Subjects::new();
    for &fact in facts {
        let (holds, predicate) = match terms.application(fact) {
            Some((Op::Not, &[negated])) => (false, negated),
            None if terms.constant(fact) == Some(0) => return None,
            _ => (true, fact),
        };
        let Some((op @ (Op::Equals | Op::AtMost), &[subject, bound])) =
            terms.application(predicate)
        else {
            continue;
        };
        let Some(bound) = terms.constant(bound) else {
            continue;
        };
        let limits = subjects.entry(subject).or_insert_with(|| Limits {
            range: terms.range(subject),
            excluded: FxHashSet::default(),
        });
        match (op, holds) {
            (Op::Equals, true) => limits.range = limits.range.meet(Range::point(bound)),
            (Op::Equals, false) => drop(limits.excluded.insert(bound)),
            (_, true) => limits.range.high = limits.range.high.min(bound),
            (_, false) => limits.range.low = limits.range.low.max(bound + 1),
        }
    }
    for limits in subjects.values_mut() {
        limits.range = limits.trimmed(limits.range);
    }
    subjects
        .values()
        .all(|limits| !limits.range.is_empty())
        .then_some(subjects)
}

impl Limits {
    /// The range without the excluded values at its ends.
    pub fn trimmed(&self, mut range: Range) -> Range {
        while self.excluded.contains(&range.low) {
            range.low += 1;
        }
        while self.excluded.contains(&range.high) {
            range.high -= 1;
        }
        range
    }
}

/// Whether the facts about masked values want a bit both set and clear.
fn masks_conflict(terms: &Terms, subjects: &Subjects) -> bool {
    let masked: Vec<(Term, i128, &Limits)> = subjects
        .iter()
        .map(|(&term, limits)| {
            terms
                .masked(term)
                .map_or((term, -1, limits), |(whole, mask)| (whole, mask, limits))
        })
        .collect();
    // For each whole value: the bits known to be set, and those known to be clear.
    let mut known = FxHashMap::<Term, (i128, i128)>::default();
    for _ in 0..2 {
        for &(whole, mask, limits) in &masked {
            let (ones, zeros) = known.entry(whole).or_default();
            let open = mask & !(*ones | *zeros);
            let is_allowed =
                |value: i128| limits.range.contains(value) && !limits.excluded.contains(&value);
            let value = match (
                limits.range.single(),
                [mask & *ones, mask & *ones | open]
                    .map(|value| Some(value).filter(|&value| is_allowed(value))),
            ) {
                (Some(value), _) if value & !mask != 0 => return true,
                (Some(value), _) => value,
                (None, _) if open.count_ones() > 1 || open < 0 => continue,
                (None, [None, None]) => return true,
                (None, [Some(value), None] | [None, Some(value)]) => value,
                (None, _) => continue,
            };
            (*ones, *zeros) = (*ones | value, *zeros | mask & !value);
            if *ones & *zeros != 0 {
                return true;
            }
        }
    }
    false
}
