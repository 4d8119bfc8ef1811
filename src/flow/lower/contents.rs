//! What a type holds, through its arrays and members.

use super::Lowerer;
use crate::flow::types::{Kind, Type};

/// A struct cannot hold itself, but broken code can say so.
const MOST_PARTS: usize = 10_000;

impl Lowerer<'_, '_> {
    pub(super) fn holds_volatile(&mut self, ty: &Type) -> bool {
        self.holds(ty, |_, part| part.is_volatile)
    }

    /// Whether it points to something volatile, or holds or returns a pointer that does.
    pub(super) fn leads_to_volatile(&mut self, ty: &Type) -> bool {
        let mut targets = std::iter::successors(ty.pointee(), |it| it.pointee());
        targets.any(|it| self.holds_volatile(it))
            || self.holds(ty, |_, part| {
                part.innermost().is_volatile && !part.is_volatile
            })
    }

    /// A type from outside may.
    pub(super) fn holds_union(&mut self, ty: &Type) -> bool {
        self.holds(ty, |this, part| match part.kind {
            Kind::Record(record) => this.body(record).is_none_or(|body| body.is_union),
            _ => part.is_opaque(),
        })
    }

    /// Whether the type or a part of it may pass the test.
    fn holds(&mut self, ty: &Type, test: fn(&mut Self, &Type) -> bool) -> bool {
        let mut parts = vec![ty.clone()];
        for _ in 0..MOST_PARTS {
            let Some(part) = parts.pop() else {
                return false;
            };
            match &part.kind {
                _ if test(self, &part) => return true,
                Kind::Array(element, _) => parts.push((**element).clone()),
                Kind::Record(record) => {
                    for index in 0..self.members(*record).len() {
                        let Ok(member) = self.member_type(*record, index) else {
                            return true;
                        };
                        parts.push(member);
                    }
                }
                _ => {}
            }
        }
        true
    }

    /// Whether two declarations give the same type. Structs without a tag share their keys.
    pub(super) fn is_same_type(&mut self, one: &Type, other: &Type) -> bool {
        if self.full_type_key(one) != self.full_type_key(other) {
            return false;
        }
        match (&one.innermost().kind, &other.innermost().kind) {
            (&Kind::Record(one), &Kind::Record(other)) if one != other => {
                let [one, other] = [one, other].map(|record| {
                    let mut keys = vec![self.layout(&Kind::Record(record).into()).ok()?];
                    for index in 0..self.members(record).len() {
                        let member = self.member_type(record, index).ok()?;
                        keys.push(self.full_type_key(&member));
                    }
                    Some(keys)
                });
                one.is_some() && one == other
            }
            _ => true,
        }
    }
}
