//! Linear inequalities over the integers: bounds propagation, then Fourier-Motzkin elimination.
//!
//! A sum that wraps is an unknown of its own. It is tied to its parts once the number of times
//! that it wraps is known, or by trying each number where there are few.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::theory::Subjects;
use crate::value::{IntType, Linear, Range, Shape, Term, Terms};

const PROPAGATION_ROUNDS: usize = 6;
const MOST_UNKNOWNS: usize = 48;
const MOST_INEQUALITIES: usize = 160;
const MOST_CASES: usize = 20;
const MOST_SPLIT_VALUES: usize = 4;

#[derive(Clone, Default)]
struct System {
    bounds: Bounds,
    /// Each is at most zero.
    inequalities: Vec<Linear>,
    /// Each is not zero.
    disequalities: Vec<Linear>,
    /// Wrapped sums that are not yet tied to their parts.
    wraps: Vec<(Term, IntType, Linear)>,
}

/// The range of each unknown, in the order of the terms.
#[derive(Clone, Default)]
struct Bounds(Vec<(Term, Range)>);

impl Bounds {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn position(&self, term: Term) -> Result<usize, usize> {
        self.0.binary_search_by_key(&term, |it| it.0)
    }

    fn get(&self, term: Term) -> Option<Range> {
        Some(self.0[self.position(term).ok()?].1)
    }

    fn of(&self, term: Term) -> Range {
        self.get(term).expect("the term is an unknown")
    }

    /// Whether the term is new.
    fn add(&mut self, term: Term, range: Range) -> bool {
        let place = self.position(term).err();
        place
            .inspect(|&at| self.0.insert(at, (term, range)))
            .is_some()
    }

    /// Whether the range has become smaller.
    fn narrow(&mut self, term: Term, range: Range) -> bool {
        let at = self.position(term).expect("the term is an unknown");
        let own = &mut self.0[at].1;
        std::mem::replace(own, own.meet(range)) != *own
    }
}

/// What one refutation has left, and has used.
struct Effort<'a> {
    cases: usize,
    steps: &'a mut usize,
}

/// Adds the work that it does to `steps`.
pub fn refutes(terms: &Terms, subjects: &Subjects, steps: &mut usize) -> bool {
    if !may_be_related(terms, subjects) {
        return false;
    }
    let mut system = System::default();
    for (&subject, limits) in subjects.iter().rev() {
        if system.bounds.len() > MOST_UNKNOWNS {
            break;
        }
        let (linear, own) = (system.linear(terms, subject), terms.range(subject));
        if limits.range.high < own.high {
            system.inequalities.push(plus(&linear, -limits.range.high));
        }
        if limits.range.low > own.low {
            system
                .inequalities
                .push(plus(&linear.negated(), limits.range.low));
        }
        let mut inner: Vec<i128> = limits
            .excluded
            .iter()
            .copied()
            .filter(|&value| limits.range.contains(value))
            .collect();
        inner.sort_unstable_by_key(|value| (value.abs(), *value));
        system.disequalities.extend(
            inner
                .into_iter()
                .take(MOST_SPLIT_VALUES)
                .map(|value| plus(&linear, -value)),
        );
    }
    let is_related = system.bounds.len() > 1;
    let cases = MOST_CASES;
    is_related && system.refute(terms, &mut Effort { cases, steps })
}

/// Whether any subject is computed. Those that are not have only their own limits, which leave a value.
fn may_be_related(terms: &Terms, subjects: &Subjects) -> bool {
    subjects.keys().any(|&it| terms.has_derived_range(it))
}

/// Rounds down. To divide 128 bits is slow, and the divisor is nearly always 1.
fn quotient(dividend: i128, divisor: i128) -> i128 {
    match divisor {
        1 => dividend,
        _ => dividend.div_euclid(divisor),
    }
}

fn plus(linear: &Linear, constant: i128) -> Linear {
    Linear {
        constant: linear.constant + constant,
        parts: linear.parts.clone(),
    }
}

/// `a·left + b·right`, divided by its factors' common divisor. `None` if it grows too large.
fn combined(a: i128, left: &Linear, b: i128, right: &Linear) -> Option<Linear> {
    let mut factors = SmallVec::<[(Term, i128); 8]>::new();
    for (scale, linear) in [(a, left), (b, right)] {
        for &(term, factor) in &linear.parts {
            let scaled = scale.checked_mul(factor)?;
            match factors.binary_search_by_key(&term, |part| part.0) {
                Ok(at) => factors[at].1 = factors[at].1.checked_add(scaled)?,
                Err(at) => factors.insert(at, (term, scaled)),
            }
        }
    }
    factors.retain(|part| part.1 != 0);
    let constant = a
        .checked_mul(left.constant)?
        .checked_add(b.checked_mul(right.constant)?)?;
    let is_small = |value: i128| value.unsigned_abs() < 1 << 115;
    (is_small(constant) && factors.iter().all(|part| is_small(part.1))).then_some(())?;
    let divisor = factors
        .iter()
        .fold(0, |divisor, (_, factor)| {
            crate::value::gcd(divisor, factor.abs())
        })
        .max(1);
    Some(Linear {
        constant: -quotient(-constant, divisor),
        parts: factors
            .into_iter()
            .map(|(term, factor)| (term, quotient(factor, divisor)))
            .collect(),
    })
}

impl System {
    /// The term as a linear form, whose unknowns are now part of the system.
    fn linear(&mut self, terms: &Terms, term: Term) -> Linear {
        let linear = match terms.shape(term) {
            Shape::Sum(None, linear) => Linear::clone(linear),
            _ => Linear::of(&[(term, 1)]),
        };
        linear
            .parts
            .iter()
            .for_each(|&(part, _)| self.add_unknown(terms, part));
        linear
    }

    fn add_unknown(&mut self, terms: &Terms, term: Term) {
        if self.bounds.add(term, terms.range(term))
            && self.bounds.len() <= MOST_UNKNOWNS
            && let Shape::Sum(Some(ty), linear) = terms.shape(term)
        {
            linear
                .parts
                .iter()
                .for_each(|&(part, _)| self.add_unknown(terms, part));
            self.wraps.push((term, *ty, Linear::clone(linear)));
        }
    }

    fn range(&self, linear: &Linear) -> Range {
        linear.range(&mut |term| self.bounds.of(term))
    }

    fn refute(mut self, terms: &Terms, effort: &mut Effort) -> bool {
        effort.cases = effort.cases.saturating_sub(1);
        let options = loop {
            *effort.steps += self.bounds.len() + self.inequalities.len();
            if self.propagate(terms) {
                return true;
            }
            let mut options: Vec<_> = self
                .wraps
                .iter()
                .enumerate()
                .filter_map(|(index, wrap)| Some((index, self.turns(wrap)?)))
                .collect();
            options.sort_by_key(|(_, turns)| turns.high - turns.low);
            match options.first() {
                Some((_, turns)) if turns.is_empty() => return true,
                Some(&(index, turns)) if turns.single().is_some() => self.tie(index, turns.low),
                first => break first.copied(),
            }
        };
        if self.eliminate(effort.steps) {
            return true;
        }
        if effort.cases == 0 {
            return false;
        }
        let mut refutes_with = |change: &dyn Fn(&mut System), system: &System| {
            let mut case = system.clone();
            change(&mut case);
            case.refute(terms, effort)
        };
        if let Some((index, turns)) = options.filter(|(_, turns)| turns.high - turns.low < 3) {
            return (turns.low..=turns.high)
                .all(|turns| refutes_with(&|case| case.tie(index, turns), &self));
        }
        while let Some(nonzero) = self.disequalities.pop() {
            if self.range(&nonzero).contains(0) {
                return [nonzero.negated(), nonzero].iter().all(|side| {
                    refutes_with(&|case| case.inequalities.push(plus(side, 1)), &self)
                });
            }
        }
        false
    }

    /// How many times the modulus may have been added to the sum.
    fn turns(&self, (term, ty, linear): &(Term, IntType, Linear)) -> Option<Range> {
        let added = self.bounds.of(*term).plus(-1, self.range(linear));
        added.is_bounded().then(|| Range {
            low: -(-added.low >> ty.bits),
            high: added.high >> ty.bits,
        })
    }

    fn tie(&mut self, index: usize, turns: i128) {
        let (term, ty, mut linear) = self.wraps.swap_remove(index);
        linear.constant += turns * ty.modulus();
        linear.parts.push((term, -1));
        self.inequalities.extend([linear.negated(), linear]);
    }

    /// Narrows the bounds. True if one becomes empty.
    fn propagate(&mut self, terms: &Terms) -> bool {
        for _ in 0..PROPAGATION_ROUNDS {
            let mut has_narrowed = false;
            for at in 0..self.bounds.len() {
                let term = self.bounds.0[at].0;
                if terms.has_derived_range(term) {
                    let mut range = |it| self.bounds.get(it).unwrap_or_else(|| terms.range(it));
                    let derived = terms.range_given(term, &mut range);
                    has_narrowed |= self.bounds.narrow(term, derived);
                }
                if self.bounds.0[at].1.is_empty() {
                    return true;
                }
            }
            for inequality in &self.inequalities {
                let whole = self.range(inequality);
                if whole.low > 0 {
                    return true;
                }
                // Each unknown can use up the slack that is left when all are at their least.
                for &(term, factor) in inequality.parts.iter().filter(|_| whole.is_bounded()) {
                    let mut range = self.bounds.of(term);
                    let slack = quotient(-whole.low, factor.abs());
                    match factor > 0 {
                        true => range.high = range.low + slack,
                        false => range.low = range.high - slack,
                    }
                    has_narrowed |= self.bounds.narrow(term, range);
                }
            }
            if !has_narrowed {
                break;
            }
        }
        self.disequalities
            .iter()
            .any(|nonzero| self.range(nonzero).single() == Some(0))
    }

    /// True if the inequalities have no rational solution.
    fn eliminate(&self, steps: &mut usize) -> bool {
        let mut all: Vec<Linear> = self
            .inequalities
            .iter()
            .filter(|each| each.parts.len() > 1)
            .cloned()
            .collect();
        while all.len() > 1 && all.len() <= MOST_INEQUALITIES {
            let mut counts = BTreeMap::<Term, [usize; 2]>::new();
            all.iter()
                .flat_map(|each| &each.parts)
                .for_each(|&(term, factor)| {
                    counts.entry(term).or_default()[usize::from(factor > 0)] += 1
                });
            let Some((&term, _)) = counts
                .iter()
                .min_by_key(|(_, [below, above])| (below + 1) * (above + 1))
            else {
                break;
            };
            let factor = |each: &Linear| {
                each.parts
                    .iter()
                    .find(|part| part.0 == term)
                    .map_or(0, |part| part.1)
            };
            let (own, bounds) = (Linear::of(&[(term, 1)]), self.bounds.of(term));
            let (with, mut without): (Vec<Linear>, Vec<Linear>) = all
                .into_iter()
                .chain([plus(&own, -bounds.high), plus(&own.negated(), bounds.low)])
                .partition(|each| factor(each) != 0);
            for upper in with.iter().filter(|each| factor(each) > 0) {
                without.extend(
                    with.iter()
                        .filter(|each| factor(each) < 0)
                        .filter_map(|lower| combined(-factor(lower), upper, factor(upper), lower)),
                );
            }
            *steps += with.len() + without.len();
            if without.iter().any(|each| self.range(each).low > 0) {
                return true;
            }
            without.retain(|each| self.range(each).high > 0);
            all = without;
        }
        false
    }
}
