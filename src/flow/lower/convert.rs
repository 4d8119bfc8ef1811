//! C's conversions. None of them emits code.

use super::{Lowerer, Value};
use crate::flow::types::{Kind, Type};
use crate::value::{IntType, Linear, Op, Range, Term};

/// What every integer type holds, but for `bool` and bit-fields.
const HELD_BY_ANY_INTEGER: Range = Range { low: 0, high: 127 };

/// The usual arithmetic conversions, on promoted types.
pub(super) fn common_int(left: IntType, right: IntType) -> IntType {
    match left.bits.cmp(&right.bits) {
        std::cmp::Ordering::Less => right,
        std::cmp::Ordering::Greater => left,
        std::cmp::Ordering::Equal => IntType {
            signed: left.signed && right.signed,
            ..left
        },
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn convert(&mut self, value: Value, ty: &Type) -> Value {
        let domain = ty.domain(self.model);
        let term = match &ty.kind {
            Kind::Void => self.terms().int(0),
            Kind::Bool => self.truth(&value),
            Kind::Int(_) | Kind::Pointer(_) if value.ty.is_exact() => {
                let is_null = self.terms().constant(value.term) == Some(0);
                self.usage.depends_on_model |= value.ty.is_integer() != ty.is_integer() && !is_null;
                let is_widened = value.ty.pointee().is_some() && domain.bits > self.model.pointer;
                match is_widened && !is_null {
                    true => self.widened_address(value.term, domain),
                    false => self.terms().wrap(domain, value.term),
                }
            }
            Kind::Pointer(_) => {
                let address = self.probe(value.term);
                self.terms().wrap(domain, address)
            }
            Kind::SomeInt(name)
                if value.ty.is_integer()
                    && !name.contains(':')
                    && self.terms().range(value.term).within(HELD_BY_ANY_INTEGER) =>
            {
                value.term
            }
            _ => self.opaque_conversion(&value, ty),
        };
        Value {
            term,
            ty: ty.unqualified(),
        }
    }

    /// GCC fills the upper bits with the address's sign, and Clang with zeros.
    fn widened_address(&mut self, address: Term, ty: IntType) -> Term {
        let upper = self.terms().opaque("upper bits", ty, &[address]);
        let parts = [(address, 1), (upper, self.pointer_domain().modulus())];
        self.terms().sum(Some(ty), Linear::of(&parts))
    }

    fn opaque_conversion(&mut self, value: &Value, ty: &Type) -> Term {
        let (from, to) = (self.type_key(&value.ty), self.type_key(ty));
        if from == to {
            return value.term;
        }
        // What an integer converts to depends on its value. Only a union's member goes by its type.
        let is_by_value = value.ty.is_integer() && !matches!(ty.kind, Kind::Record(_));
        let from = if is_by_value { "" } else { &from };
        let (name, domain) = (
            self.terms().name(&format!("{from} to {to}")),
            ty.domain(self.model),
        );
        // A signed bit-field may not hold 1, which `Convert` takes every type to.
        let is_bit_field = matches!(&ty.kind, Kind::SomeInt(name) if name.contains(':'))
            || !domain.range().contains(1);
        let op = match is_bit_field && self.terms().constant(value.term) != Some(0) {
            true => Op::Opaque(name, domain),
            false => Op::Convert(name, domain),
        };
        self.terms().apply(op, &[value.term])
    }

    pub(super) fn probe(&mut self, term: Term) -> Term {
        let op = Op::Probe(IntType::signed(self.model.pointer));
        self.terms().apply(op, &[term])
    }

    /// 1 if the value compares unequal to zero, and otherwise 0.
    pub(super) fn truth(&mut self, value: &Value) -> Term {
        let term = if value.ty.is_exact() {
            value.term
        } else {
            self.probe(value.term)
        };
        self.terms().nonzero(term)
    }

    /// The value together with its promoted type, for an operation that may depend on both.
    pub(super) fn tagged(&mut self, value: &Value) -> Term {
        let key = self.type_key(&value.ty.promoted());
        self.terms().opaque(&key, IntType::ANY, &[value.term])
    }

    /// The type of arithmetic on two values, at least one of which is not a known integer.
    pub(super) fn arithmetic_type(&self, left: &Type, right: &Type, are_integers: bool) -> Type {
        const FLOATS: [&str; 3] = ["float", "double", "long double"];
        let rank = |ty: &Type| match &ty.kind {
            Kind::Float(name) => FLOATS
                .iter()
                .position(|float| **name == **float)
                .map(|rank| rank + 1),
            _ => ty.is_integer().then_some(0),
        };
        if let (Some(a), Some(b)) = (rank(left), rank(right))
            && a + b > 0
        {
            return if a > b { left } else { right }.unqualified();
        }
        // The usual conversions are associative, so the set of types that went in names the result.
        let keys = [left, right].map(|ty| match &ty.kind {
            Kind::SomeInt(name) | Kind::Opaque(name) if name.starts_with("i32|") => {
                name.to_string()
            }
            _ => self.type_key(&ty.promoted()).replace('|', "/"),
        });
        let parts: std::collections::BTreeSet<&str> = keys
            .iter()
            .flat_map(|key| key.split('|'))
            .filter(|&part| part != "i32")
            .collect();
        let name =
            crate::flow::types::bounded_name(&format!("i32|{}", Vec::from_iter(parts).join("|")));
        if are_integers || (left.is_integer() && right.is_integer()) {
            Kind::SomeInt(name)
        } else {
            Kind::Opaque(name)
        }
        .into()
    }

    /// Whether it is `NULL`, and not just a pointer that is zero.
    pub(super) fn is_null(&self, value: &Value) -> bool {
        value.ty.pointee().is_some_and(|it| it.kind == Kind::Void)
            && self.shared.terms.constant(value.term) == Some(0)
    }

    /// The type of `c ? left : right`.
    pub(super) fn conditional_type(&mut self, left: &Value, right: &Value) -> Type {
        let (a, b) = (left.ty.promoted(), right.ty.promoted());
        match (&a.kind, &b.kind) {
            (Kind::Void, _) | (_, Kind::Void) => Type::void(),
            (Kind::Int(a), Kind::Int(b)) => common_int(*a, *b).into(),
            (Kind::Pointer(target), Kind::Pointer(other)) => {
                // `NULL` takes the other's type. Any other `void *` gives its own.
                let takes_right = match (&target.kind, &other.kind) {
                    (Kind::Void, _) => self.is_null(left),
                    (_, Kind::Void) => !self.is_null(right),
                    _ => false,
                };
                let (chosen, rest) = if takes_right {
                    (other, target)
                } else {
                    (target, other)
                };
                (**chosen).clone().qualified_like(rest).pointer()
            }
            // Beside `NULL`, a value of unknown type is a pointer that keeps its target.
            (Kind::Opaque(_), Kind::Pointer(_)) if self.is_null(right) => {
                self.target_type(&a).pointer()
            }
            (Kind::Pointer(_), Kind::Opaque(_)) if self.is_null(left) => {
                self.target_type(&b).pointer()
            }
            (Kind::Pointer(_) | Kind::Record(_), _) => a,
            (_, Kind::Pointer(_) | Kind::Record(_)) => b,
            // Promotion changes no value, and whatever uses the result promotes it again.
            _ if a == b => a,
            _ => self.arithmetic_type(&a, &b, false),
        }
    }
}
