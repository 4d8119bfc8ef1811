//! The new version must not use a variable whose life ends sooner than it did in the old.

use super::state::State;
use super::trace::only;
use super::{EditKind, Walk};
use crate::flow::{Node, SiteId};
use crate::pair::{Pair, Side};
use crate::value::{IntType, Op, Root, Shape, Term};

/// The name of the hazard `(variable, address)`: that the address lies in the dead variable.
const OUTLIVED: &str = "outlived";

impl Walk<'_> {
    /// Code that was given a variable's address may use it for as long as the old variable lived.
    /// Where it `may_run` is a call or a wait, in which a handler or a device has its turn.
    pub(super) fn check_lifetimes(&mut self, state: &State, may_run: bool, args: &[Term]) {
        if may_run && self.trace.prolonged.is_none() {
            self.trace.prolonged = self.prolonged(state);
        }
        for (old, new) in self.program.captured_near(Side::Old, state.at.old) {
            let Some(old) = old.filter(|it| it.stage(state.at.old).is_in_scope) else {
                continue;
            };
            let (was, is) = (old.stage(state.at.old), new.stage(state.at.new));
            let is_used = || args.iter().any(|&it| self.mentions(it, old.object));
            let is_held = || {
                state
                    .locals
                    .iter()
                    .any(|it| self.points_to(it.1, old.object))
            };
            let is_late = match (was.is_exposed, is.is_in_scope) {
                (true, false) => may_run || old.is_stored && is_used(),
                (false, false) => may_run && (is_used() || is_held()),
                // Where both lives may be old or young, nothing tells the versions apart.
                (true, true) => is.is_reborn && may_run && !(was.is_reborn && is.is_exposed),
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

    fn prolonged(&self, state: &State) -> Option<SiteId> {
        let mut near = self.program.captured_near(Side::New, state.at.new);
        let (_, new) = near.find(|(old, new)| {
            let has_ended = old.is_some_and(|it| !it.stage(state.at.old).is_in_scope);
            has_ended && new.is_stored && new.stage(state.at.new).is_exposed
        })?;
        Some(new.site)
    }

    /// A loop that nothing leaves is a wait, even if it has no event.
    pub(super) fn check_lifetimes_of_loop(&mut self, state: &State) {
        let head = state.at.new;
        let Some(latch) = self.latch_of(Side::New, head) else {
            return;
        };
        let nodes = self.program.graphs.new.nodes[head..=latch].iter();
        let mut ways = nodes.flat_map(Node::successors);
        if ways.all(|it| (head..=latch).contains(&it)) {
            self.check_lifetimes(state, true, &[]);
        }
    }

    fn mentions(&self, term: Term, object: u32) -> bool {
        self.reaches(term, object, |_| true)
    }

    /// Unlike a value that was read from the variable, or a test of it.
    fn points_to(&self, term: Term, object: u32) -> bool {
        let terms = &self.prover.terms;
        let is_address = |it| !terms.is_predicate(it) && !matches!(terms.op(it), Some(Op::Load(_)));
        self.reaches(term, object, is_address)
    }

    fn reaches(&self, term: Term, object: u32, enters: impl Fn(Term) -> bool) -> bool {
        let terms = &self.prover.terms;
        let is_own =
            |it| matches!(terms.op(it), Some(Op::Address(Root::Object(own), _)) if own == object);
        let parts = terms.subterms(term, |it| terms.has_object(it) && enters(it));
        parts.into_iter().any(is_own)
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
