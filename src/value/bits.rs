//! Division, shifts and bitwise operations.
//!
//! On operands that lie in their type, all but `<<` give the same result in every type that holds
//! it, so they carry none: they act on two's complement integers of unbounded width.

use super::{Args, IntType, Op, Shape, Term, Terms};

/// An operation with more operands stays whole inside another, which keeps long chains linear.
const MOST_FLATTENED_OPERANDS: usize = 64;

/// `n` if `value` is `2^n`.
pub(super) fn exponent(value: i128) -> Option<u8> {
    (value > 0 && value.count_ones() == 1).then(|| value.trailing_zeros() as u8)
}

impl Terms {
    pub(super) fn divide(&mut self, op: Op, left: Term, right: Term) -> Term {
        let divisor = self.constant(right).filter(|&divisor| divisor != 0);
        match (op, self.constant(left), divisor, divisor.and_then(exponent)) {
            (Op::Div, Some(dividend), Some(divisor), _) => self.int(dividend / divisor),
            (Op::Rem, Some(dividend), Some(divisor), _) => self.int(dividend % divisor),
            (Op::Div, _, Some(1), _) => left,
            // Division rounds towards zero and a shift rounds down: the same unless negative.
            (Op::Div, _, _, Some(count)) if self.range(left).low >= 0 => {
                let count = self.int(count.into());
                self.shr(left, count)
            }
            (Op::Rem, _, _, Some(count)) if self.range(left).low >= 0 => {
                self.wrap(IntType::unsigned(count), left)
            }
            _ => self.raw(op, &[left, right]),
        }
    }

    pub(super) fn shl(&mut self, ty: IntType, left: Term, right: Term) -> Term {
        match self.constant(right) {
            // A shift by less than the width multiplies, modulo the width.
            Some(count) if (0..ty.bits.into()).contains(&count) => {
                let factor = self.int(1 << count);
                self.mul(ty, left, factor)
            }
            _ => self.raw(Op::Shl(ty), &[left, right]),
        }
    }

    pub(super) fn shr(&mut self, left: Term, right: Term) -> Term {
        match (self.constant(left), self.constant(right)) {
            (_, Some(0)) => left,
            (Some(value), Some(count @ 0..64)) => self.int(value >> count),
            _ => self.raw(Op::Shr, &[left, right]),
        }
    }

    /// `&`, `|` and `^` are associative and commutative in every integer type.
    pub(super) fn bitwise(&mut self, op: Op, args: &[Term]) -> Term {
        let neutral = if op == Op::And { -1 } else { 0 };
        let (mut mask, mut operands, mut pending) = (neutral, Args::new(), Args::from(args));
        while let Some(term) = pending.pop() {
            match self.shape(term) {
                Shape::Int(value) if op == Op::And => mask &= value,
                Shape::Int(value) if op == Op::Or => mask |= value,
                Shape::Int(value) => mask ^= value,
                Shape::Apply(inner, args)
                    if *inner == op && args.len() <= MOST_FLATTENED_OPERANDS =>
                {
                    pending.extend_from_slice(args)
                }
                _ => match self.masked(term).filter(|_| op == Op::And) {
                    Some((whole, bits)) => {
                        mask &= bits;
                        pending.push(whole);
                    }
                    None => operands.push(term),
                },
            }
        }
        if op == Op::And {
            operands
                .iter_mut()
                .for_each(|term| *term = self.under_mask(*term, mask));
        }
        operands.sort_unstable();
        if op == Op::Xor {
            // x ^ x is 0.
            operands = operands
                .chunk_by(|a, b| a == b)
                .filter(|run| run.len() % 2 == 1)
                .map(|run| run[0])
                .collect();
        }
        operands.dedup();
        if operands.is_empty() || (op != Op::Xor && mask == !neutral) {
            return self.int(mask);
        }
        let rest = if let [only] = *operands {
            only
        } else {
            self.raw(op, &operands)
        };
        match exponent(mask + 1) {
            _ if mask == neutral => rest,
            // Keeping the low n bits is conversion to an unsigned type of n bits.
            Some(bits @ ..=64) if op == Op::And => self.wrap(IntType::unsigned(bits), rest),
            _ => {
                operands.push(self.int(mask));
                self.raw(op, &operands)
            }
        }
    }

    /// A conversion changes no bit below its width, so a mask that keeps only those hides it.
    fn under_mask(&self, term: Term, mask: i128) -> Term {
        match self.converted(term) {
            Some((whole, ty)) if (0..ty.modulus()).contains(&mask) => whole,
            _ => term,
        }
    }

    /// The operand and the type, if the term is a bare conversion.
    pub fn converted(&self, term: Term) -> Option<(Term, IntType)> {
        match self.shape(term) {
            Shape::Sum(Some(ty), linear) => match (linear.constant, &*linear.parts) {
                (0, &[(whole, 1)]) => Some((whole, *ty)),
                _ => None,
            },
            _ => None,
        }
    }

    /// `(x, m)` if the term is `x & m` for a constant `m`.
    pub fn masked(&self, term: Term) -> Option<(Term, i128)> {
        match (self.application(term), self.converted(term)) {
            (Some((Op::And, &[whole, mask])), _) => Some((whole, self.constant(mask)?)),
            (_, Some((whole, ty))) if !ty.signed => Some((whole, ty.modulus() - 1)),
            _ => None,
        }
    }
}
