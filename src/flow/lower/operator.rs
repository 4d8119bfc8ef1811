//! Arithmetic and comparison of values.

use lang_c::ast::{BinaryOperator as Binary, UnaryOperator as Unary};

use super::convert::common_int;
use super::site::comparison_words;
use super::{Lowered, Lowerer, Value};
use crate::flow::DIVISION;
use crate::flow::types::{Kind, Type, volatile_mark};
use crate::value::{IntType, Op, Range, Term};

/// Integers that even a `float` tells apart.
const SMALL: Range = Range {
    low: -(1 << 23),
    high: 1 << 23,
};

/// The operator that a compound assignment applies.
pub(super) fn compounded(operator: &Binary) -> Option<Binary> {
    Some(match operator {
        Binary::AssignMultiply => Binary::Multiply,
        Binary::AssignDivide => Binary::Divide,
        Binary::AssignModulo => Binary::Modulo,
        Binary::AssignPlus => Binary::Plus,
        Binary::AssignMinus => Binary::Minus,
        Binary::AssignShiftLeft => Binary::ShiftLeft,
        Binary::AssignShiftRight => Binary::ShiftRight,
        Binary::AssignBitwiseAnd => Binary::BitwiseAnd,
        Binary::AssignBitwiseXor => Binary::BitwiseXor,
        Binary::AssignBitwiseOr => Binary::BitwiseOr,
        _ => return None,
    })
}

/// Whether the two values cannot be NaN.
pub(super) fn are_ordered(left: &Type, right: &Type) -> bool {
    (left.is_exact() && right.is_exact()) || left.pointee().or(right.pointee()).is_some()
}

impl Lowerer<'_, '_> {
    pub(super) fn unary(&mut self, operator: &Unary, value: Value) -> Value {
        let ty = value.ty.promoted();
        let term = match (operator, &ty.kind) {
            (Unary::Negate, _) => {
                let truth = self.truth(&value);
                return Value {
                    term: self.terms().not(truth),
                    ty: Type::int(),
                };
            }
            // In two's complement, ~x is -1 - x.
            (Unary::Minus | Unary::Complement, &Kind::Int(domain)) => {
                let from = self
                    .terms()
                    .int(-i128::from(*operator == Unary::Complement));
                self.terms().sub(domain, from, value.term)
            }
            (_, Kind::Int(_)) => value.term,
            _ => {
                let operand = self.tagged(&value);
                let ty = self.arithmetic_type(&ty, &Type::int(), false);
                return Value {
                    term: self
                        .terms()
                        .opaque(&format!("{operator:?}"), IntType::ANY, &[operand]),
                    ty,
                };
            }
        };
        Value { term, ty }
    }

    pub(super) fn binary(
        &mut self,
        operator: &Binary,
        left: Value,
        right: Value,
    ) -> Lowered<Value> {
        if comparison_words(operator).is_some() {
            return Ok(Value {
                term: self.comparison(operator, &left, &right),
                ty: Type::int(),
            });
        }
        let is_shift = matches!(operator, Binary::ShiftLeft | Binary::ShiftRight);
        Ok(
            match (
                operator,
                &left.ty.promoted().kind,
                &right.ty.promoted().kind,
            ) {
                (_, &Kind::Int(ty), _) if is_shift => self.shift(operator, ty, left.term, right),
                (_, &Kind::Int(a), &Kind::Int(b)) => {
                    self.integer_operation(operator, common_int(a, b), left.term, right.term)
                }
                (Binary::Minus, Kind::Pointer(target), Kind::Pointer(_)) => {
                    let (ty, stride) = (IntType::signed(self.model.pointer), self.stride(target)?);
                    self.usage.depends_on_model = true;
                    let bytes = self.terms().sub(ty, left.term, right.term);
                    Value {
                        term: self.terms().apply(Op::Div, &[bytes, stride]),
                        ty: ty.into(),
                    }
                }
                (Binary::Plus, Kind::Pointer(_), _) => self.offset(left, right, 1)?,
                (Binary::Plus, _, Kind::Pointer(_)) => self.offset(right, left, 1)?,
                (Binary::Minus, Kind::Pointer(_), _) if right.ty.is_integer() => {
                    self.offset(left, right, -1)?
                }
                // The other operand is a number or a pointer. Either way, the target's type shows.
                (Binary::Minus, Kind::Pointer(_), _) => {
                    let mark = volatile_mark(self.leads_to_volatile(&left.ty));
                    let ty = Type::opaque(&(self.deep_type_key(&left.ty) + mark));
                    self.opaque_operation(operator, Value { ty, ..left }, right)
                }
                _ => self.opaque_operation(operator, left, right),
            },
        )
    }

    fn offset(&mut self, pointer: Value, count: Value, sign: i128) -> Lowered<Value> {
        let domain = self.pointer_domain();
        let count = if count.ty.is_exact() {
            count
        } else {
            self.convert(count, &IntType::signed(64).into())
        };
        self.usage.depends_on_model |= count.ty.domain(self.model).bits > 32;
        let stride = self.stride(pointer.ty.pointee().expect("the caller matched a pointer"))?;
        let bytes = self.terms().mul(domain, count.term, stride);
        let term = self.terms().sum(
            Some(domain),
            crate::value::Linear::of(&[(pointer.term, 1), (bytes, sign)]),
        );
        Ok(Value {
            term,
            ty: pointer.ty,
        })
    }

    fn shift(&mut self, operator: &Binary, ty: IntType, left: Term, count: Value) -> Value {
        let count = if count.ty.is_exact() {
            count
        } else {
            self.convert(count, &IntType::signed(64).into())
        }
        .term;
        // A left shift carries its type. A right shift does not, so its limit is kept apart.
        let op = if *operator == Binary::ShiftLeft {
            Op::Shl(ty)
        } else {
            Op::Shr
        };
        if op == Op::Shr
            && ty.bits < 64
            && !self.terms().range(count).within(Range {
                low: 0,
                high: i128::from(ty.bits) - 1,
            })
        {
            self.opaque_risk("narrow shift", &[count]);
        }
        Value {
            term: self.terms().apply(op, &[left, count]),
            ty: ty.into(),
        }
    }

    fn integer_operation(
        &mut self,
        operator: &Binary,
        ty: IntType,
        left: Term,
        right: Term,
    ) -> Value {
        let [left, right] = [left, right].map(|term| self.terms().wrap(ty, term));
        let op = match operator {
            Binary::Plus => {
                return Value {
                    term: self.terms().add(ty, left, right),
                    ty: ty.into(),
                };
            }
            Binary::Minus => {
                return Value {
                    term: self.terms().sub(ty, left, right),
                    ty: ty.into(),
                };
            }
            Binary::Multiply => {
                return Value {
                    term: self.terms().mul(ty, left, right),
                    ty: ty.into(),
                };
            }
            Binary::Divide => Op::Div,
            Binary::Modulo => Op::Rem,
            Binary::BitwiseAnd => Op::And,
            Binary::BitwiseOr => Op::Or,
            _ => Op::Xor,
        };
        if matches!(op, Op::Div | Op::Rem) {
            let (dividend, divisor) = (self.terms().range(left), self.terms().range(right));
            if divisor.contains(0) {
                self.opaque_risk(DIVISION, &[right]);
            }
            if divisor.contains(-1) && dividend.contains(ty.range().low) {
                self.opaque_risk(&format!("{}-bit quotient", ty.bits), &[left, right]);
            }
        }
        let term = self.terms().apply(op, &[left, right]);
        Value {
            term: self.terms().wrap(ty, term),
            ty: ty.into(),
        }
    }

    fn opaque_operation(&mut self, operator: &Binary, left: Value, right: Value) -> Value {
        let are_integers = !matches!(
            operator,
            Binary::Plus | Binary::Minus | Binary::Multiply | Binary::Divide
        );
        let mut ty = match operator {
            Binary::ShiftLeft | Binary::ShiftRight => {
                self.arithmetic_type(&left.ty, &Type::int(), true)
            }
            _ => self.arithmetic_type(&left.ty, &right.ty, are_integers),
        };
        // The difference of two pointers is no pointer.
        if *operator == Binary::Minus && ty.is_opaque() && !right.ty.is_integer() {
            ty = Type::opaque(&format!(
                "{} - {}",
                self.type_key(&left.ty),
                self.type_key(&right.ty)
            ));
        }
        let is_float = matches!(ty.kind, Kind::Float(_));
        if matches!(operator, Binary::Divide | Binary::Modulo) && !is_float {
            let divisor = self.terms().range(right.term);
            if divisor.contains(0) {
                self.opaque_risk(DIVISION, &[right.term]);
            }
            if divisor.contains(-1) {
                self.opaque_risk("quotient", &[left.term, right.term]);
            }
        }
        let operands = [left, right].map(|value| {
            let value = if is_float {
                self.convert(value, &ty)
            } else {
                value
            };
            self.tagged(&value)
        });
        Value {
            term: self.uninterpreted(operator, IntType::ANY, operands),
            ty,
        }
    }

    fn uninterpreted(&mut self, operator: &Binary, domain: IntType, operands: [Term; 2]) -> Term {
        let name = self.terms().name(&format!("{operator:?}"));
        let op = match operator {
            // These commute in every type that has them.
            Binary::Plus
            | Binary::Multiply
            | Binary::BitwiseAnd
            | Binary::BitwiseOr
            | Binary::BitwiseXor
            | Binary::Equals => Op::Symmetric(name, domain),
            _ => Op::Opaque(name, domain),
        };
        self.terms().apply(op, &operands)
    }

    pub(super) fn comparison(&mut self, operator: &Binary, left: &Value, right: &Value) -> Term {
        let negated = match operator {
            Binary::Greater => return self.comparison(&Binary::Less, right, left),
            Binary::GreaterOrEqual => return self.comparison(&Binary::LessOrEqual, right, left),
            Binary::NotEquals => self.comparison(&Binary::Equals, left, right),
            Binary::LessOrEqual if are_ordered(&left.ty, &right.ty) => {
                self.comparison(&Binary::Less, right, left)
            }
            _ => {
                return match self.exact_operands(operator, left, right) {
                    Some([left, right]) if *operator == Binary::Less => {
                        self.terms().less(left, right)
                    }
                    Some([left, right]) => self.terms().equals(left, right),
                    None => self.opaque_comparison(operator, left, right),
                };
            }
        };
        self.terms().not(negated)
    }

    /// Two integers that compare as the values do, if the types are known well enough.
    fn exact_operands(
        &mut self,
        operator: &Binary,
        left: &Value,
        right: &Value,
    ) -> Option<[Term; 2]> {
        let (a, b) = (left.ty.promoted(), right.ty.promoted());
        let common: Type = match (&a.kind, &b.kind) {
            (Kind::Int(a), Kind::Int(b)) => common_int(*a, *b).into(),
            (Kind::Pointer(_), _) => a,
            (_, Kind::Pointer(_)) => b,
            // Whatever the other integer type is, no conversion changes either value.
            _ if a.is_integer()
                && b.is_integer()
                && (a == b || self.is_signed_natural(left) || self.is_signed_natural(right)) =>
            {
                return Some([left.term, right.term]);
            }
            _ if *operator != Binary::Equals => return None,
            // No conversion makes another integer equal to a small one that is not negative.
            _ if a.is_integer()
                && b.is_integer()
                && (self.is_small_natural(left) || self.is_small_natural(right)) =>
            {
                return Some([left.term, right.term]);
            }
            // Unlike a type from outside, it is not taken to be signed.
            _ if a.is_integer() && b.is_integer() && [&a, &b].into_iter().any(is_chosen) => {
                return None;
            }
            _ if self.is_small_int(right) => return Some([self.probe(left.term), right.term]),
            _ if self.is_small_int(left) => return Some([self.probe(right.term), left.term]),
            _ => return None,
        };
        Some([left, right].map(|value| self.convert(value.clone(), &common).term))
    }

    fn is_signed_natural(&self, value: &Value) -> bool {
        matches!(value.ty.promoted().kind, Kind::Int(ty) if ty.signed)
            && self.shared.terms.range(value.term).low >= 0
    }

    fn is_small_natural(&self, value: &Value) -> bool {
        let range = self.shared.terms.range(value.term);
        matches!(value.ty.kind, Kind::Int(_)) && range.low >= 0 && range.within(SMALL)
    }

    fn is_small_int(&self, value: &Value) -> bool {
        self.is_small_natural(value)
            || value.ty.promoted() == Type::int()
                && self.shared.terms.range(value.term).within(SMALL)
    }

    fn opaque_comparison(&mut self, operator: &Binary, left: &Value, right: &Value) -> Term {
        let ty = self.arithmetic_type(&left.ty, &right.ty, false);
        let operands = [left, right].map(|value| {
            let value = if matches!(ty.kind, Kind::Float(_)) {
                self.convert(value.clone(), &ty)
            } else {
                value.clone()
            };
            self.tagged(&value)
        });
        let outcome = self.uninterpreted(operator, IntType::BOOL, operands);
        self.terms().nonzero(outcome)
    }
}

fn is_chosen(ty: &Type) -> bool {
    matches!(&ty.kind, Kind::SomeInt(name) if name.starts_with(super::test::CHOSEN))
}
