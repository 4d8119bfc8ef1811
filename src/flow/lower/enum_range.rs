//! What the enumerators of an enum may be, as far as its own text tells.
//!
//! The type of one enumerator depends on the values of all. To lower the others could lead back
//! to the one that asks, so this looks up no name.

use lang_c::ast::*;
use rustc_hash::FxHashMap;

use super::literal::magnitude;
use crate::value::{IntType, Range};

#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// Holds zero, and each value that could be estimated.
    pub range: Range,
    /// Each could, and with no cast or wrap-around.
    pub is_exact: bool,
}

#[derive(Clone, Copy)]
struct Estimate {
    value: i128,
    /// It is worked out in `int`.
    is_int: bool,
}

struct Estimator<'a> {
    earlier: FxHashMap<&'a str, Estimate>,
    is_exact: bool,
}

impl Extent {
    pub fn of(definition: &EnumType) -> Extent {
        let mut estimator = Estimator {
            earlier: FxHashMap::default(),
            is_exact: true,
        };
        let (mut range, mut next) = (Range::point(0), Some(0));
        for enumerator in &definition.enumerators {
            let written = enumerator.node.expression.as_ref();
            let value = written.map_or(next, |it| Some(estimator.of(&it.node)?.value));
            next = value.map(|value| value + 1);
            estimator.is_exact &= value.is_some();
            if let Some(value) = value {
                range = range.hull(Range::point(value));
                let (name, is_int) = (&enumerator.node.identifier.node.name, fits_int(value));
                estimator.earlier.insert(name, Estimate { value, is_int });
            }
        }
        let is_exact = estimator.is_exact;
        Extent { range, is_exact }
    }
}

fn fits_int(value: i128) -> bool {
    IntType::INT.range().contains(value)
}

/// The limits of `<limits.h>` and `<stdint.h>` that may not fit an `int`.
fn is_large_limit(name: &str) -> bool {
    const TYPES: &str =
        "UINT UINT32 LONG ULONG LLONG ULLONG INT64 UINT64 SIZE SSIZE INTPTR UINTPTR";
    let stem = name.strip_suffix("_MAX");
    stem.is_some_and(|stem| TYPES.split(' ').any(|it| it == stem))
}

impl Estimator<'_> {
    fn of(&mut self, expression: &Expression) -> Option<Estimate> {
        match expression {
            Expression::Constant(constant) => {
                let Constant::Integer(integer) = &constant.node else {
                    return None;
                };
                let (value, suffix) = (magnitude(integer)?, &integer.suffix);
                let is_int = fits_int(value) && !suffix.unsigned && suffix.size == IntegerSize::Int;
                Some(Estimate { value, is_int })
            }
            Expression::Identifier(name) if is_large_limit(&name.node.name) => self.roughly(-1),
            Expression::Identifier(name) => self.earlier.get(&*name.node.name).copied(),
            Expression::Cast(cast) => {
                let inner = self.of(&cast.node.expression.node)?;
                self.roughly(inner.value)
            }
            Expression::UnaryOperator(unary) => {
                let operand = self.of(&unary.node.operand.node)?;
                let value = match unary.node.operator.node {
                    UnaryOperator::Minus => -operand.value,
                    UnaryOperator::Complement => !operand.value,
                    _ => return None,
                };
                self.within(value, operand.is_int)
            }
            Expression::BinaryOperator(binary) => self.of_binary(&binary.node),
            _ => None,
        }
    }

    fn of_binary(&mut self, binary: &BinaryOperatorExpression) -> Option<Estimate> {
        let (left, right) = (self.of(&binary.lhs.node)?, self.of(&binary.rhs.node)?);
        let value = match binary.operator.node {
            BinaryOperator::Plus => left.value + right.value,
            BinaryOperator::Minus => left.value - right.value,
            BinaryOperator::Multiply => left.value.checked_mul(right.value)?,
            BinaryOperator::BitwiseOr => left.value | right.value,
            BinaryOperator::BitwiseAnd => left.value & right.value,
            BinaryOperator::ShiftLeft if (0..64).contains(&right.value) => {
                return self.within(left.value << right.value, left.is_int);
            }
            _ => return None,
        };
        self.within(value, left.is_int && right.is_int)
    }

    /// The result of an operation, in `int` or in some type that may be unsigned.
    fn within(&mut self, value: i128, is_int: bool) -> Option<Estimate> {
        let value = if is_int { (value as i32).into() } else { value };
        match is_int || IntType::unsigned(64).range().contains(value) {
            true => Some(Estimate { value, is_int }),
            false => self.roughly(value),
        }
    }

    /// The value in a type that is not known.
    fn roughly(&mut self, value: i128) -> Option<Estimate> {
        self.is_exact = false;
        Some(Estimate {
            value: (value as u64).into(),
            is_int: false,
        })
    }
}
