//! Addition, multiplication and integer conversion, as linear forms modulo a power of two.

use smallvec::{SmallVec, smallvec};

use super::{Args, IntType, Op, Range, Shape, Term, Terms};

/// Products of sums are multiplied out up to this many parts.
const MOST_EXPANDED_PARTS: usize = 9;
/// A sum or product with more operands stays whole inside another, which keeps long chains linear.
const MOST_FLATTENED_PARTS: usize = 32;

/// `constant + Σ factor · term`. In normal form the terms are sorted and no factor is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    pub constant: i128,
    pub parts: SmallVec<[(Term, i128); 2]>,
}

impl Linear {
    pub fn of(parts: &[(Term, i128)]) -> Linear {
        Linear {
            constant: 0,
            parts: parts.into(),
        }
    }

    pub fn range(&self, operand: &mut dyn FnMut(Term) -> Range) -> Range {
        self.parts
            .iter()
            .fold(Range::point(self.constant), |sum, &(term, factor)| {
                sum.plus(factor, operand(term))
            })
    }

    pub fn negated(&self) -> Linear {
        Linear {
            constant: -self.constant,
            parts: self
                .parts
                .iter()
                .map(|&(term, factor)| (term, -factor))
                .collect(),
        }
    }
}

impl Terms {
    /// Converts an integer to an integer type.
    pub fn wrap(&mut self, ty: IntType, term: Term) -> Term {
        if self.range(term).within(ty.range()) {
            term
        } else {
            self.sum(Some(ty), Linear::of(&[(term, 1)]))
        }
    }

    pub fn add(&mut self, ty: IntType, left: Term, right: Term) -> Term {
        self.sum(Some(ty), Linear::of(&[(left, 1), (right, 1)]))
    }

    pub fn sub(&mut self, ty: IntType, left: Term, right: Term) -> Term {
        self.sum(Some(ty), Linear::of(&[(left, 1), (right, -1)]))
    }

    pub fn sum(&mut self, mut wrap: Option<IntType>, linear: Linear) -> Term {
        let mut linear = self.flatten(wrap.map(|ty| ty.bits), &linear);
        // Where every value wraps by the same amount, wrapping is an addition.
        if let Some(shift) =
            wrap.and_then(|ty| linear.range(&mut |term| self.range(term)).shift_into(ty))
        {
            linear.constant += shift;
            wrap = None;
        }
        match (wrap, linear.constant, &*linear.parts) {
            (None, constant, []) => self.int(constant),
            (None, 0, &[(term, 1)]) => term,
            _ => self.intern(Shape::Sum(wrap, Box::new(linear))),
        }
    }

    /// The normal form of `linear` modulo `2^bits`, or exactly.
    pub(super) fn flatten(&self, bits: Option<u8>, linear: &Linear) -> Linear {
        let mut flat = Linear {
            constant: linear.constant,
            parts: smallvec![],
        };
        for &(term, factor) in &linear.parts {
            self.add_flattened(&mut flat, bits, term, factor);
        }
        flat.parts.sort_unstable_by_key(|&(term, _)| term);
        flat.parts.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 = kept.1.wrapping_add(later.1);
            }
            same
        });
        if let Some(ty) = bits.map(IntType::signed) {
            flat.constant = ty.wrap(flat.constant);
            // Modulo 2, a factor of -1 is better written 1.
            flat.parts
                .iter_mut()
                .for_each(|(_, factor)| *factor = -ty.wrap(factor.wrapping_neg()));
        }
        flat.parts.retain(|(_, factor)| *factor != 0);
        flat
    }

    fn add_flattened(&self, flat: &mut Linear, bits: Option<u8>, term: Term, factor: i128) {
        // Modular sums may overflow `i128`, whose modulus is a multiple of theirs. Exact ones may not.
        let scalable = |value: i128| {
            bits.is_some()
                || value
                    .checked_mul(factor)
                    .is_some_and(|v| v.unsigned_abs() < 1 << 110)
        };
        match self.shape(term) {
            &Shape::Int(value) if scalable(value) => {
                flat.constant = flat.constant.wrapping_add(value.wrapping_mul(factor));
            }
            // Wrapping to a width does not change a value modulo that width or any smaller one.
            Shape::Sum(inner, linear)
                if inner.is_none_or(|inner| bits.is_some_and(|bits| bits <= inner.bits))
                    && linear.parts.len() <= MOST_FLATTENED_PARTS
                    && scalable(linear.constant)
                    && linear.parts.iter().all(|&(_, inner)| scalable(inner)) =>
            {
                flat.constant = flat
                    .constant
                    .wrapping_add(linear.constant.wrapping_mul(factor));
                for &(part, inner) in &linear.parts {
                    self.add_flattened(flat, bits, part, inner.wrapping_mul(factor));
                }
            }
            _ => flat.parts.push((term, factor)),
        }
    }

    /// Integers modulo `2^bits` form a commutative ring, so products distribute and commute.
    pub fn mul(&mut self, ty: IntType, left: Term, right: Term) -> Term {
        let [mut a, mut b] =
            [left, right].map(|term| self.flatten(Some(ty.bits), &Linear::of(&[(term, 1)])));
        if a.parts.len() * b.parts.len() > MOST_EXPANDED_PARTS {
            (a, b) = (Linear::of(&[(left, 1)]), Linear::of(&[(right, 1)]));
        }
        let mut product = Linear {
            constant: a.constant.wrapping_mul(b.constant),
            parts: smallvec![],
        };
        product.parts.extend(
            a.parts
                .iter()
                .map(|&(term, factor)| (term, factor.wrapping_mul(b.constant))),
        );
        product.parts.extend(
            b.parts
                .iter()
                .map(|&(term, factor)| (term, factor.wrapping_mul(a.constant))),
        );
        for &(x, x_factor) in &a.parts {
            for &(y, y_factor) in &b.parts {
                product.parts.push((
                    self.monomial(ty.bits, x, y),
                    x_factor.wrapping_mul(y_factor),
                ));
            }
        }
        self.sum(Some(ty), product)
    }

    fn monomial(&mut self, bits: u8, left: Term, right: Term) -> Term {
        let mut factors = Args::new();
        for term in [left, right] {
            match self.application(term) {
                Some((Op::Mul(inner), args))
                    if inner >= bits && args.len() <= MOST_FLATTENED_PARTS =>
                {
                    factors.extend_from_slice(args)
                }
                _ => factors.push(term),
            }
        }
        factors.sort_unstable();
        self.raw(Op::Mul(bits), &factors)
    }
}
