//! Where two versions first do different things. Inlining changes nothing ahead of the first call
//! that it replaces, so this tells which tries are in vain. It is only advice.

use std::collections::BTreeSet;

use super::attempt::Attempt;
use crate::flow::{EventKind, Step};
use crate::pair::Side;
use crate::translate::{Edit, EditKind};

pub struct Parting {
    /// What either version may have called by then, or is about to.
    calls: BTreeSet<String>,
    /// Each version has events before and after it, so no code of a caller can make up for it.
    pub is_inside: bool,
}

impl Parting {
    pub(super) fn of(attempt: &Attempt) -> Option<Parting> {
        // A variable may be in memory only for the sake of a helper.
        let is_plain = |edit: &&Edit| {
            let is_own_store = |side: Side| attempt.is_own_store(side, edit.at[side]);
            edit.kind == EditKind::Event && !Side::BOTH.into_iter().any(is_own_store)
        };
        let at = attempt.trace.edits.iter().find(is_plain)?.at;
        let mut parting = Parting {
            calls: BTreeSet::new(),
            is_inside: true,
        };
        for side in Side::BOTH {
            let (nodes, at) = (&attempt.program.graphs[side].nodes, at[side]);
            let latches = nodes[..at].iter().filter_map(|it| match it.step {
                Step::Head { latch } => Some(latch),
                _ => None,
            });
            let earlier = nodes[..=latches.fold(at, usize::max)].iter();
            let calls = earlier.filter_map(|node| match node.event()?.kind {
                EventKind::Call(name) => Some(attempt.prover.terms.text(name?).to_owned()),
                _ => None,
            });
            parting.calls.extend(calls);
            let mut events = nodes[..at].iter().filter_map(|it| it.event());
            parting.is_inside &= events.any(|it| it.shown.is_some() && !it.kind.ends_run())
                && nodes[at].event().is_some_and(|it| !it.kind.ends_run());
        }
        Some(parting)
    }

    /// Whether it is still there once these functions are inlined.
    pub fn outlasts(&self, inlined: &BTreeSet<String>) -> bool {
        self.calls.is_disjoint(inlined)
    }
}
