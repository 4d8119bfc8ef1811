//! The new version must not use a variable whose life ends sooner than it did in the old.

use super::state::State;
use super::trace::only;
use super::{EditKind, Walk};
use crate::flow::{EventKind, LEAVE_SCOPE};
use crate::pair::{Pair, Side};
use crate::value::{IntType, Op, Root, Shape, Term};

/// The name of the hazard `(variable, address)`: that the address lies in the dead variable.
const OUTLIVED: &str = "outlived";

impl Walk<'_> {
    /// Code that was given a variable's address may use it for as long as the old variable lived.
    pub(super) fn check_lifetimes(&mut self, state: &State, kind: EventKind, args: &[Term]) {
        for (old, new) in self.program.captured_near(Side::Old, state.at.old) {
            let Some(old) = old.filter(|it| it.stage(state.at.old).is_in_scope) else {
                continue;
            };
            let (was, is) = (old.stage(state.at.old), new.stage(state.at.new));
            let terms = &self.prover.terms;
            let is_own = |term: Term| matches!(terms.op(term), Some(Op::Address(Root::Object(object), _)) if object == old.object);
            let is_used = || {
                args.iter()
                    .flat_map(|&arg| terms.subterms(arg, |term| terms.has_object(term)))
                    .any(is_own)
            };
            let is_call = match kind {
                EventKind::Effect(name) => {
                    let name = terms.text(name);
                    name.starts_with("asm")
                        || name == LEAVE_SCOPE
                        || old.is_stored && name.starts_with("atomic")
                }
                _ => matches!(kind, EventKind::Call(_)),
            };
            let is_late = match (was.is_exposed, is.is_in_scope) {
                (true, false) => is_call || old.is_stored && is_used(),
                (false, false) => is_call && is_used(),
                // Where both lives may be old or young, nothing tells the versions apart.
                (true, true) => is.is_reborn && is_call && !(was.is_reborn && is.is_exposed),
                (false, true) => false,
            };
            if is_late {
                self.edit(
                    state,
                    EditKind::Lifetime(new.site),
                    only(Side::New, state.at.new),
                    state.path,
                );
            }
        }
    }

    /// An access after a variable's life is safe if the old version also makes it after that life.
    /// Past the next call there is nothing to check, as the old life must have ended by then.
    pub(super) fn risk_dead_variables(&mut self, state: &State, side: Side, address: Term) {
        let near = self.program.captured_near(side, state.at[side]);
        for (old, new) in near.filter(|it| it.1.is_given) {
            let own = Pair {
                old,
                new: Some(new),
            }[side]
                .map(|it| it.stage(state.at[side]));
            // In a later life, its own name stands for that one.
            let is_by_name = || self.prover.terms.root(address).is_some();
            if own.is_some_and(|it| it.is_aftermath && !(it.is_in_scope && is_by_name()))
                && self.may_point_into(address, new.object)
            {
                let terms = &mut self.prover.terms;
                let args = [terms.int(new.object.into()), terms.base(address)];
                let hazard = terms.opaque(OUTLIVED, IntType::ANY, &args);
                self.risk(state, side, hazard);
            }
        }
    }

    /// Whether the address may come from the variable's own, from memory, or from a call.
    fn may_point_into(&self, address: Term, object: u32) -> bool {
        let terms = &self.prover.terms;
        if let Some(root) = terms.root(address) {
            return root == Root::Object(object);
        }
        let holds_address = |it: IntType| it == IntType::ANY || it.bits >= 32 && it != IntType::INT;
        let enters = |term| !matches!(terms.op(term), Some(Op::Load(_)));
        let mut parts = terms.subterms(address, enters).into_iter();
        parts.any(|part| match *terms.shape(part) {
            Shape::Apply(Op::Address(root, _), _) => root == Root::Object(object),
            Shape::Apply(Op::Load(access), _) => holds_address(access.domain),
            Shape::Apply(Op::Symbol(_, domain), _) => holds_address(domain),
            _ => false,
        })
    }

    /// How to tell the hazard, if it is that of using a dead variable.
    pub(super) fn as_lifetime(&self, hazard: Term) -> Option<EditKind> {
        let terms = &self.prover.terms;
        let (Op::Opaque(name, _), &[object, _]) = terms.application(hazard)? else {
            return None;
        };
        let object = terms
            .constant(object)
            .filter(|_| terms.text(name) == OUTLIVED)?;
        let mut captured = self.program.graphs.new.captured.iter();
        Some(EditKind::Lifetime(
            captured.find(|it| i128::from(it.object) == object)?.site,
        ))
    }
}
