//! Turns a walk's edits into differences that a reviewer can read.

mod assertion;
mod condition;
mod conjunct;
mod difference;
mod edits;
mod formula;
mod group;
mod guarded;
mod hidden;
mod join;
mod prune;
mod spell;
mod witness;
mod wording;

use std::cell::OnceCell;

use crate::findings::{Difference, Line, Role};
use crate::flow::{Program, SiteId};
use crate::limits::Limit;
use crate::pair::{Pair, Side};
use crate::prover::Prover;
use crate::translate::Trace;
pub use condition::Focus;

pub struct Explainer<'a> {
    program: &'a Program,
    prover: &'a mut Prover,
    trace: &'a Trace,
    wordings: OnceCell<wording::Wordings>,
    /// Conditions may name the tests of inlined functions.
    shows_helpers: bool,
    /// The prover's fuel below which no more conditions are worked out.
    reserve: usize,
}

impl<'a> Explainer<'a> {
    pub fn new(program: &'a Program, prover: &'a mut Prover, trace: &'a Trace) -> Self {
        let reserve = prover
            .fuel()
            .saturating_sub(trace.limits.get(Limit::Explanation).saturating_mul(2));
        Explainer {
            program,
            prover,
            trace,
            wordings: OnceCell::new(),
            shows_helpers: true,
            reserve,
        }
    }

    fn is_spent(&self) -> bool {
        self.prover.fuel() <= self.reserve || self.prover.is_exhausted()
    }

    pub fn line(&self, role: Role, site: SiteId) -> Line {
        let site = self.program.site(site);
        Line {
            role,
            text: self.prover.terms.text(site.text).to_owned(),
            place: site.place(),
            only_if: None,
        }
    }

    fn redeclaration(&self, sites: Pair<SiteId>, remark: &str) -> Difference {
        let lines = Side::BOTH
            .map(|side| self.line(role_of(side), sites[side]))
            .into();
        Difference {
            when: None,
            decided_at: None,
            lines,
            remark: Some(remark.to_owned()),
            witness: Vec::new(),
        }
    }

    /// When the versions differ at all, in the words of the function itself and not of its helpers.
    pub fn overall(&mut self) -> Difference {
        self.shows_helpers = false;
        let edits = &self.trace.edits;
        let path = edits.iter().fold(crate::logic::Bdd::FALSE, |any, edit| {
            self.prover.bdds.or(any, edit.path)
        });
        let foci: Vec<Focus> = edits
            .iter()
            .map(|edit| Focus {
                at: edit.at,
                since: edit.since,
                side: None,
            })
            .collect();
        let condition = self.condition(path, &foci, crate::logic::Bdd::TRUE);
        Difference {
            when: condition.text,
            decided_at: condition.decided_at,
            lines: Vec::new(),
            remark: None,
            witness: Vec::new(),
        }
    }

    pub fn signature_change(&self) -> Option<Difference> {
        let heads = unlike_heads(self.program)?;
        Some(self.redeclaration(heads, "the signature changed"))
    }
}

/// The two heads, if callers can tell them apart.
pub fn unlike_heads(program: &Program) -> Option<Pair<SiteId>> {
    let all = program.usage.as_ref().map(|usage| &usage.interfaces);
    let pairs: Vec<_> = if all.old.len() == all.new.len() {
        all.old.iter().zip(all.new).collect()
    } else {
        all.old
            .iter()
            .flat_map(|old| all.new.iter().map(move |new| (old, new)))
            .collect()
    };
    let (old, new) = pairs.into_iter().find(|(old, new)| !old.is_like(new))?;
    Some(Pair { old, new }.map(|it| it.site))
}

fn role_of(side: Side) -> Role {
    match side {
        Side::Old => Role::Removed,
        Side::New => Role::Added,
    }
}
