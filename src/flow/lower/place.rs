//! Lvalues, and reading and writing them.

use lang_c::ast::{MemberExpression, MemberOperator};
use lang_c::span::Span;

use super::expression::{Need, Operand};
use super::pragma::words;
use super::{Location, Lowered, Lowerer, Value};
use crate::flow::convention;
use crate::flow::escape::object_of;
use crate::flow::graph::{EventKind, SiteId};
use crate::flow::types::{Kind, TO_VOLATILE, Type};
use crate::value::{Op, Root, Shape, Term};

impl<'a> Lowerer<'a, '_> {
    /// What a pointer of this type points to.
    pub(super) fn target_type(&self, pointer: &Type) -> Type {
        pointer.pointee().cloned().unwrap_or_else(|| {
            let key = self.type_key(pointer);
            Type {
                is_volatile: key.contains(TO_VOLATILE),
                ..Type::opaque(&format!("*{key}"))
            }
        })
    }

    pub(super) fn dereference(&mut self, pointer: Value) -> Location {
        let ty = self.target_type(&pointer.ty);
        Location {
            address: self.convert(pointer, &Type::void().pointer()).term,
            ty,
        }
    }

    /// A subscript reaches into a vector as into an array.
    pub(super) fn as_lanes(&mut self, mut value: Value) -> Value {
        if let Kind::Opaque(name) = &value.ty.kind
            && convention::is_vector(name)
            && let Some((Op::Load(_), &[address, _])) = self.shared.terms.application(value.term)
        {
            value.term = address;
        }
        value
    }

    pub(super) fn member_of(
        &mut self,
        access: &'a MemberExpression,
        need: Need,
    ) -> Lowered<Operand> {
        let owner = match access.operator.node {
            MemberOperator::Direct if self.is_device(&access.expression.node)? => {
                Operand::Place(self.location(&access.expression, need)?)
            }
            MemberOperator::Direct => self.evaluate(&access.expression, need)?,
            MemberOperator::Indirect => {
                let pointer = self.value(&access.expression)?;
                Operand::Place(self.dereference(pointer))
            }
        };
        let (path, ty) = self.member(owner.ty(), &access.identifier.node.name)?;
        let may_be_array = matches!(ty.kind, Kind::Array(..))
            || ty.is_opaque() && matches!(owner.ty().kind, Kind::Record(_));
        Ok(match owner {
            Operand::Value(whole) if need == Need::Value && !may_be_array => {
                let term = path.into_iter().fold(whole.term, |term, field| {
                    self.terms().apply(Op::Member(field), &[term])
                });
                Operand::Value(Value {
                    term,
                    ty: ty.unqualified(),
                })
            }
            _ => {
                let whole = self.locate(owner).address;
                let address = path.into_iter().fold(whole, |term, field| {
                    self.terms().apply(Op::Field(field), &[term])
                });
                let mut place = Location { address, ty };
                place.ty.is_volatile |= self.is_device_member(access, &place)?;
                Operand::Place(place)
            }
        })
    }

    /// Where the operand lives. A macro from outside can be an lvalue though it looks like a value.
    pub(super) fn locate(&mut self, operand: Operand) -> Location {
        match operand {
            Operand::Place(location) => location,
            Operand::Value(value) => {
                let domain = self.pointer_domain();
                let mut name = format!("place of {}", self.type_key(&value.ty));
                // A struct that a call returns lives only to the end of its statement.
                if let Kind::Record(_) = value.ty.kind {
                    let text = self.shared.sites[self.here.0].text;
                    let words = words(self.shared.terms.text(text));
                    let macros = words.filter_map(|it| self.source.unit.macro_meaning(it));
                    name += &format!(" in {text:?} {:x?}", Vec::from_iter(macros));
                }
                Location {
                    address: self.terms().opaque(&name, domain, &[value.term]),
                    ty: value.ty,
                }
            }
        }
    }

    pub(super) fn read(&mut self, location: &Location, span: Span) -> Value {
        let (address, ty) = (location.address, location.ty.decayed());
        if matches!(
            location.ty.kind,
            Kind::Array(..) | Kind::Function(_) | Kind::Void
        ) {
            return Value { term: address, ty };
        }
        let (access, root) = (self.access(&ty), self.terms().root(address));
        if let Some(is_variable) = &mut self.folding {
            // In a block, a name from outside may be a variable that bounds an array.
            *is_variable |= !matches!(root, Some(Root::Outside(_))) || !self.scopes.is_file_scope();
            return Value {
                term: self
                    .terms()
                    .opaque("constant at", access.domain, &[address]),
                ty,
            };
        }
        if location.ty.is_volatile || matches!(ty.kind, Kind::Record(_)) && self.holds_volatile(&ty)
        {
            let (name, site) = (
                format!("{}load {}", location.ty.volatility(), self.type_key(&ty)),
                self.site(span),
            );
            return self.effect(&name, &[address], ty, site);
        }
        let base = self.terms().base(address);
        let start = match self.shared.terms.shape(base) {
            Shape::Sum(_, linear) if let [(start, 1)] = *linear.parts => start,
            _ => base,
        };
        // A fixed place in a named object cannot fault.
        if !matches!(self.terms().op(start), Some(Op::Address(..))) {
            let pointer = self.pointer_domain();
            let allocated = match ty.kind {
                Kind::Record(_) => {
                    let whole = self.terms().whole(access.ty, pointer, address);
                    self.terms().allocated_with(whole)
                }
                _ => self.terms().extent(access, address),
            };
            self.risk(allocated);
        }
        let memory = self.terms().leaf(Op::Memory);
        Value {
            term: self.terms().apply(Op::Load(access), &[address, memory]),
            ty,
        }
    }

    /// `value` has the location's type.
    pub(super) fn write(&mut self, location: &Location, value: Term, site: SiteId) {
        if let Some(is_variable) = &mut self.folding {
            *is_variable = true;
        }
        // `va_arg` changes a list in place, whether that is an array or a pointer.
        let is_list = matches!(&location.ty.kind, Kind::Opaque(name) if name.contains("va_list"));
        if let Some(object) = self.object_at(location.address).filter(|_| !is_list) {
            let assigned = &mut self.code.objects[object].assigned_in;
            *assigned = (self.shared.configurations.bdds).or(*assigned, self.configuration);
        }
        let kind = if location.ty.is_volatile {
            let name = format!(
                "{}store {}",
                location.ty.volatility(),
                self.type_key(&location.ty)
            );
            EventKind::Effect(self.terms().name(&name))
        } else {
            EventKind::Store(self.access(&location.ty))
        };
        self.event(kind, &[location.address, value], None, site);
    }

    /// The position among the code's objects of the variable that has this address.
    pub(super) fn object_at(&self, address: Term) -> Option<usize> {
        object_of(&self.code, &self.shared.terms, address)
    }
}
