//! Integer types, and the interval in which each term's value lies.

use super::{Op, Root, Shape, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct IntType {
    pub bits: u8,
    pub signed: bool,
}

impl IntType {
    pub const BOOL: IntType = IntType::unsigned(1);
    pub const INT: IntType = IntType::signed(32);
    /// The domain of everything that is not an integer of known width. Nothing wraps into it.
    pub const ANY: IntType = IntType::signed(100);

    pub const fn signed(bits: u8) -> Self {
        IntType { bits, signed: true }
    }

    pub const fn unsigned(bits: u8) -> Self {
        IntType {
            bits,
            signed: false,
        }
    }

    pub fn modulus(self) -> i128 {
        1 << self.bits
    }

    pub fn range(self) -> Range {
        let low = if self.signed { -self.modulus() / 2 } else { 0 };
        Range {
            low,
            high: low + self.modulus() - 1,
        }
    }

    /// The value of this type that is congruent to `value`.
    pub fn wrap(self, value: i128) -> i128 {
        let low = self.range().low;
        (value.wrapping_sub(low) & (self.modulus() - 1)) + low
    }
}

/// Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: i128,
    pub high: i128,
}

impl Range {
    /// Beyond every value, and small enough that sums of such bounds do not overflow.
    const FAR: i128 = 1 << 120;
    pub const ALL: Range = Range {
        low: -Range::FAR,
        high: Range::FAR,
    };

    pub fn point(value: i128) -> Range {
        Range {
            low: value,
            high: value,
        }
    }

    pub fn single(self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn contains(self, value: i128) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn within(self, other: Range) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn is_boolean(self) -> bool {
        self.within(IntType::BOOL.range())
    }

    pub fn is_bounded(self) -> bool {
        -Range::FAR < self.low && self.high < Range::FAR
    }

    pub fn meet(self, other: Range) -> Range {
        Range {
            low: self.low.max(other.low),
            high: self.high.min(other.high),
        }
    }

    pub fn hull(self, other: Range) -> Range {
        Range {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    /// The range of `self + factor * other`.
    pub fn plus(self, factor: i128, other: Range) -> Range {
        let (a, b) = (
            factor.saturating_mul(other.low),
            factor.saturating_mul(other.high),
        );
        let sum = Range {
            low: self.low.saturating_add(a.min(b)),
            high: self.high.saturating_add(a.max(b)),
        };
        if self.is_bounded() && other.is_bounded() && sum.is_bounded() {
            sum
        } else {
            Range::ALL
        }
    }

    /// The multiple of the type's modulus that wrapping adds, if it is the same for all values.
    pub fn shift_into(self, ty: IntType) -> Option<i128> {
        let shift = ty.wrap(self.low) - self.low;
        (self.is_bounded() && self.high + shift <= ty.range().high).then_some(shift)
    }

    fn wrapped(self, ty: IntType) -> Range {
        self.shift_into(ty)
            .map_or(ty.range(), |shift| self.plus(1, Range::point(shift)))
    }

    fn magnitude(self) -> i128 {
        self.high.max(-self.low)
    }

    /// The range of the narrowest two's complement type that holds this one.
    fn to_bits(self) -> Range {
        let high = (self.high.max(!self.low).max(0) as u128 + 1).next_power_of_two() as i128 - 1;
        Range {
            low: if self.low < 0 { !high } else { 0 },
            high,
        }
    }
}

pub(super) fn range_of(shape: &Shape, operand: &mut dyn FnMut(Term) -> Range) -> Range {
    match shape {
        Shape::Int(value) => Range::point(*value),
        Shape::Choice(_, then, otherwise) => operand(*then).hull(operand(*otherwise)),
        Shape::Sum(wrap, linear) => {
            let exact = linear.range(operand);
            wrap.map_or(exact, |ty| exact.wrapped(ty))
        }
        Shape::Apply(op, args) => range_of_application(*op, args, operand),
    }
}

fn range_of_application(op: Op, args: &[Term], operand: &mut dyn FnMut(Term) -> Range) -> Range {
    match op {
        Op::Local(_, ty)
        | Op::Argument(_, ty)
        | Op::Symbol(_, ty)
        | Op::Unshared(_, ty)
        | Op::Undefined(_, ty)
        | Op::Shl(ty)
        | Op::Probe(ty)
        | Op::Convert(_, ty)
        | Op::Output(_, ty)
        | Op::Symmetric(_, ty)
        | Op::Opaque(_, ty) => ty.range(),
        Op::Load(access) => access.domain.range(),
        Op::Member(field) => field.access.domain.range(),
        Op::Mul(bits) => IntType::signed(bits).range(),
        Op::Config(..) | Op::AtMost | Op::Equals | Op::Not => IntType::BOOL.range(),
        Op::Positive(_) => Range {
            low: 1,
            high: IntType::INT.range().high,
        },
        // A weak symbol can be null.
        Op::Address(Root::Global(_) | Root::Outside(_), pointer) => pointer.range(),
        Op::Address(_, pointer) => Range {
            low: 1,
            ..pointer.range()
        },
        Op::Field(field) => field.pointer.range(),
        Op::Memory | Op::Store(_) | Op::With(_) | Op::Zero => IntType::ANY.range(),
        // A quotient or remainder is no further from zero than the dividend.
        Op::Div | Op::Rem => {
            let (left, right) = (operand(args[0]), operand(args[1]));
            let toward_zero = left.hull(Range::point(0));
            match op {
                Op::Rem => {
                    let most = (right.magnitude() - 1).max(0);
                    toward_zero.meet(Range {
                        low: -most,
                        high: most,
                    })
                }
                _ if right.low > 0 => Range {
                    low: toward_zero.low / right.low,
                    high: toward_zero.high / right.low,
                },
                _ if right.low == 0 => toward_zero,
                _ => Range {
                    low: -left.magnitude(),
                    high: left.magnitude(),
                },
            }
        }
        Op::Shr => match (operand(args[0]), operand(args[1]).single()) {
            (left, Some(count @ 0..64)) => Range {
                low: left.low >> count,
                high: left.high >> count,
            },
            (left, _) => left.hull(Range::point(0)),
        },
        Op::And | Op::Or | Op::Xor => {
            let ranges = args.iter().map(|&arg| operand(arg));
            let bitwise = |left: Range, right: Range| match (op, left.low >= 0, right.low >= 0) {
                (Op::And, true, true) => Range {
                    low: 0,
                    high: left.high.min(right.high),
                },
                (Op::And, true, false) => Range {
                    low: 0,
                    high: left.high,
                },
                (Op::And, false, true) => Range {
                    low: 0,
                    high: right.high,
                },
                _ => left.hull(right).to_bits(),
            };
            ranges.reduce(bitwise).unwrap_or(Range::ALL)
        }
    }
}
