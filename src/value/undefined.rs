//! The values of variables that have none yet.

use rustc_hash::FxHashMap;

use super::{Args, IntType, Name, Op, Shape, Term, Terms, args_of};

impl Op {
    /// A struct or an array has no name here, so that it is the same however it is filled.
    pub fn undefined(name: Option<Name>, domain: IntType) -> Op {
        Op::Undefined(name.filter(|_| domain != IntType::ANY), domain)
    }
}

impl Terms {
    /// Two variables with no value may share one term, but must not cancel out.
    pub(super) fn undefined_apart(&mut self, operands: &[Term]) -> Option<Args> {
        let mut seen = Args::new();
        let (at, shared, domain) = operands.iter().enumerate().find_map(|(at, &operand)| {
            let parts = match self.shape(operand) {
                Shape::Sum(..) | Shape::Apply(Op::Xor, _) => self.operands(operand),
                _ => args_of(&[operand]),
            };
            parts.into_iter().find_map(|part| match self.op(part)? {
                Op::Undefined(_, domain) if seen.contains(&part) => Some((at, part, domain)),
                Op::Undefined(..) => {
                    seen.push(part);
                    None
                }
                _ => None,
            })
        })?;
        let other = self.opaque(&format!("undefined {at}"), domain, &[]);
        let mut apart = args_of(operands);
        apart[at] = self.substitute(operands[at], &mut FxHashMap::from_iter([(shared, other)]));
        Some(apart)
    }
}
