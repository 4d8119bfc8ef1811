//! What an enum's own text tells of its enumerators. Some enums have thousands, so this is shared.
//!
//! The type of one enumerator depends on the values of all. To work out the others could lead back
//! to the one that asks, so this looks up no name.

use lang_c::ast::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::hash;
use super::parse::magnitude;
use super::words::is_among;

pub struct Enumerators {
    /// By the hash of each name. One has several if configurations give it different ones.
    positions: FxHashMap<u64, SmallVec<[usize; 1]>>,
    /// The greatest value that could be estimated, or zero.
    pub highest: i128,
    /// Each value could, and with no cast or wrap-around.
    pub is_exact: bool,
    pub may_be_negative: bool,
    /// Some value is known not to fit an `int`.
    pub is_wide: bool,
    /// A hash of the underlying type, if one is given.
    pub underlying: Option<u64>,
    pub digest: u64,
}

#[derive(Clone, Copy)]
struct Estimate {
    value: i128,
    width: Width,
}

/// What is known of the type in which a value is worked out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Width {
    Int,
    AtLeast32,
    AtLeast64,
}

impl Width {
    fn holding(value: i128) -> Width {
        match (i32::try_from(value), u32::try_from(value)) {
            (Ok(_), _) => Width::Int,
            (_, Ok(_)) => Width::AtLeast32,
            _ => Width::AtLeast64,
        }
    }
}

struct Estimator<'a> {
    earlier: FxHashMap<&'a str, Estimate>,
    is_exact: bool,
}

impl Enumerators {
    /// `text` is the whole declaration.
    pub(super) fn new(definition: &EnumType, text: &str, has_choices: bool) -> Enumerators {
        let underlying = text.split_once("underlying_type(").map(|it| it.1);
        let mut estimator = Estimator {
            earlier: FxHashMap::default(),
            is_exact: true,
        };
        let mut all = Enumerators {
            positions: FxHashMap::default(),
            highest: 0,
            is_exact: true,
            may_be_negative: false,
            is_wide: false,
            underlying: underlying
                .and_then(|it| it.split(")))").next())
                .map(hash::of),
            digest: hash::of(text),
        };
        let mut next = Some(0);
        for (index, enumerator) in definition.enumerators.iter().enumerate() {
            let (name, written) = (
                &enumerator.node.identifier.node.name,
                &enumerator.node.expression,
            );
            all.positions.entry(hash::of(name)).or_default().push(index);
            let value = written
                .as_ref()
                .map_or(next, |it| Some(estimator.of(&it.node)?.value));
            next = value.map(|value| value + 1);
            all.is_exact &= value.is_some() && estimator.is_exact;
            all.may_be_negative |= written.as_ref().is_some_and(|it| match all.is_exact {
                true => value < Some(0),
                false => !is_unsigned(&it.node),
            });
            if let Some(value) = value {
                let width = Width::holding(value);
                all.highest = all.highest.max(value);
                all.is_wide |= width > Width::Int;
                estimator.earlier.insert(name, Estimate { value, width });
            }
        }
        all.is_exact &= !has_choices;
        all
    }

    pub fn positions(&self, name: &str) -> &[usize] {
        self.positions.get(&hash::of(name)).map_or(&[], |it| it)
    }
}

/// Whether it is a plain number, or has the widest unsigned type whatever its names stand for.
fn is_unsigned(expression: &Expression) -> bool {
    fn is_widest(expression: &Expression) -> bool {
        match expression {
            Expression::Cast(cast) => {
                let words = cast.node.type_name.node.specifiers.iter();
                let words = words.filter_map(|it| match &it.node {
                    SpecifierQualifier::TypeSpecifier(word) => Some(&word.node),
                    _ => None,
                });
                use TypeSpecifier::{Long, Unsigned};
                words.eq([&Unsigned, &Long, &Long])
            }
            Expression::BinaryOperator(binary) => match binary.node.operator.node {
                BinaryOperator::ShiftLeft => is_widest(&binary.node.lhs.node),
                BinaryOperator::BitwiseOr | BinaryOperator::Plus => {
                    is_widest(&binary.node.lhs.node) || is_widest(&binary.node.rhs.node)
                }
                _ => false,
            },
            _ => false,
        }
    }
    matches!(expression, Expression::Constant(it) if matches!(it.node, Constant::Integer(_)))
        || is_widest(expression)
}

/// The limits of `<limits.h>` and `<stdint.h>` that may not fit an `int`.
fn is_large_limit(name: &str) -> bool {
    const TYPES: &str =
        "UINT UINT32 LONG ULONG LLONG ULLONG INT64 UINT64 SIZE SSIZE INTPTR UINTPTR";
    let stem = name.strip_suffix("_MAX");
    stem.is_some_and(|stem| is_among(TYPES, stem))
}

impl Estimator<'_> {
    fn of(&mut self, expression: &Expression) -> Option<Estimate> {
        match expression {
            Expression::Constant(constant) => {
                let Constant::Integer(integer) = &constant.node else {
                    return None;
                };
                let (value, suffix) = (magnitude(integer)?, &integer.suffix);
                let width = Width::holding(value).max(match (suffix.size, suffix.unsigned) {
                    (IntegerSize::Int, false) => Width::Int,
                    (IntegerSize::LongLong, _) => Width::AtLeast64,
                    _ => Width::AtLeast32,
                });
                Some(Estimate { value, width })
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
                self.within(value, operand.width)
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
                return self.within(left.value << right.value, left.width);
            }
            _ => return None,
        };
        self.within(value, left.width.max(right.width))
    }

    /// The result of an operation, in `int` or in some type that may be unsigned.
    fn within(&mut self, value: i128, width: Width) -> Option<Estimate> {
        let value = match width {
            Width::Int => (value as i32).into(),
            Width::AtLeast32 if u32::try_from(value).is_ok() => value,
            Width::AtLeast64 if u64::try_from(value).is_ok() => value,
            _ => return self.roughly(value),
        };
        Some(Estimate { value, width })
    }

    /// The value in a type that is not known.
    fn roughly(&mut self, value: i128) -> Option<Estimate> {
        self.is_exact = false;
        Some(Estimate {
            value: (value as u64).into(),
            width: Width::AtLeast64,
        })
    }
}
