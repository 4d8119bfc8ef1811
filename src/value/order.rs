//! Comparisons of integers, reduced to `t <= k` and `t == k`.
//!
//! Operands are compared as mathematical integers, after C's conversions have been applied. So
//! terms move across the sign freely, but never out of a sum that can wrap.

use super::{IntType, Linear, Op, Shape, Term, Terms};

impl Terms {
    pub fn less(&mut self, left: Term, right: Term) -> Term {
        // Integers are totally ordered.
        let reversed = self.at_most(right, left);
        self.not(reversed)
    }

    pub fn at_most(&mut self, left: Term, right: Term) -> Term {
        let difference = self.flatten(None, &Linear::of(&[(left, 1), (right, -1)]));
        if leads_negative(&difference) {
            // -d <= 0 fails exactly when d + 1 <= 0.
            let mut opposite = difference.negated();
            opposite.constant += 1;
            let opposite = self.at_most_zero(opposite);
            return self.not(opposite);
        }
        self.at_most_zero(difference)
    }

    fn at_most_zero(&mut self, difference: Linear) -> Term {
        let (term, scale, bound) = self.isolate(difference);
        let (bound, range) = (bound.div_euclid(scale), self.range(term));
        if bound < range.low || range.high <= bound {
            return self.int((range.high <= bound).into());
        }
        // Next to an end of the range, an inequality leaves or excludes a single value.
        if bound == range.low {
            return self.equals_constant(term, bound);
        }
        if bound + 1 == range.high {
            let highest = self.equals_constant(term, range.high);
            return self.not(highest);
        }
        let bound = self.int(bound);
        self.raw(Op::AtMost, &[term, bound])
    }

    pub fn equals(&mut self, left: Term, right: Term) -> Term {
        if left == right {
            return self.int(1);
        }
        // The commonest case by far, to which all of the following would come.
        if let Shape::Apply(..) | Shape::Choice(..) = self.shape(left)
            && let Some(value) = self.constant(right)
        {
            return self.equals_constant(left, value);
        }
        let difference = Linear::of(&[(left, 1), (right, -1)]);
        let common = [left, right]
            .into_iter()
            .filter_map(|term| self.wrap_of(term))
            .find(|ty| self.range(left).within(ty.range()) && self.range(right).within(ty.range()));
        match common {
            // Two values of one type are equal exactly when they are congruent.
            Some(ty) => self.is_multiple(ty.bits, &difference),
            None => self.is_zero(self.flatten(None, &difference)),
        }
    }

    fn wrap_of(&self, term: Term) -> Option<IntType> {
        match self.shape(term) {
            Shape::Sum(wrap, _) => *wrap,
            _ => None,
        }
    }

    /// Whether `linear` is a multiple of `2^bits`.
    fn is_multiple(&mut self, bits: u8, linear: &Linear) -> Term {
        let ty = IntType::unsigned(bits);
        let mut flat = self.flatten(Some(bits), linear);
        if leads_negative(&flat) {
            flat = flat.negated();
        }
        let range = flat.range(&mut |term| self.range(term));
        let first = range.low + ty.wrap(-range.low);
        if range.is_bounded() && first + ty.modulus() > range.high {
            flat.constant -= first;
            return self.is_zero(flat);
        }
        let rest = ty.wrap(-std::mem::take(&mut flat.constant));
        let term = self.sum(Some(ty), flat);
        self.equals_constant(term, rest)
    }

    fn is_zero(&mut self, difference: Linear) -> Term {
        let difference = if leads_negative(&difference) {
            difference.negated()
        } else {
            difference
        };
        let (term, scale, value) = self.isolate(difference);
        let (value, is_whole) = (value / scale, value % scale == 0);
        if !is_whole || !self.range(term).contains(value) {
            return self.int(0);
        }
        match self.wrap_of(term) {
            // The same atom as if the sum had been compared with no factor before it.
            Some(ty) if scale > 1 => {
                let value = self.int(value);
                self.is_multiple(ty.bits, &Linear::of(&[(term, 1), (value, -1)]))
            }
            _ => self.equals_constant(term, value),
        }
    }

    fn equals_constant(&mut self, term: Term, value: i128) -> Term {
        let range = self.range(term);
        if !range.contains(value) || range.single().is_some() {
            return self.int(range.contains(value).into());
        }
        if value == range.high && range.low + 1 == value {
            let lowest = self.equals_constant(term, range.low);
            return self.not(lowest);
        }
        if self.is_predicate(term) {
            return self.not(term);
        }
        // A number of either sign is a multiple of 2ⁿ exactly when its low n bits are clear.
        if let (0, Some((Op::Rem, &[dividend, divisor]))) = (value, self.application(term))
            && let Some(bits @ 1..64) = self.constant(divisor).and_then(super::bits::exponent)
        {
            let low_bits = self.wrap(IntType::unsigned(bits), dividend);
            return self.not(low_bits);
        }
        let value = self.int(value);
        self.raw(Op::Equals, &[term, value])
    }

    /// `(t, s, k)` such that `linear` is `s·t - k`, with `s` positive and as large as can be.
    fn isolate(&mut self, mut linear: Linear) -> (Term, i128, i128) {
        let scale = linear
            .parts
            .iter()
            .fold(0, |divisor, &(_, factor)| gcd(divisor, factor.abs()))
            .max(1);
        (linear.parts.iter_mut())
            .filter(|_| scale > 1)
            .for_each(|(_, factor)| *factor /= scale);
        let constant = std::mem::take(&mut linear.constant);
        (self.sum(None, linear), scale, -constant)
    }

    pub fn is_predicate(&self, term: Term) -> bool {
        matches!(
            self.op(term),
            Some(Op::AtMost | Op::Equals | Op::Not | Op::Config(..))
        )
    }

    /// C's `!`.
    pub fn not(&mut self, term: Term) -> Term {
        match self.application(term) {
            Some((Op::Not, &[predicate])) => predicate,
            _ if self.is_predicate(term) => self.raw(Op::Not, &[term]),
            _ => {
                let zero = self.int(0);
                self.equals(term, zero)
            }
        }
    }

    /// C's `!!`.
    pub fn nonzero(&mut self, term: Term) -> Term {
        let zero = self.not(term);
        self.not(zero)
    }
}

fn leads_negative(linear: &Linear) -> bool {
    linear.parts.first().is_some_and(|&(_, factor)| factor < 0)
}

pub fn gcd(a: i128, b: i128) -> i128 {
    match b {
        0 => a,
        // To divide 128 bits is slow.
        1 => 1,
        _ => gcd(b, a % b),
    }
}
