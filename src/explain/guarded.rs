//! Tells of a proof that rests on the old version not faulting, as that of many a bug fix does.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::Explainer;
use crate::findings::Place;
use crate::flow::{Step, divisor_of};
use crate::logic::Bdd;
use crate::pair::Side;
use crate::translate::Risk;

impl<'a> Explainer<'a> {
    pub fn possible_fix(&mut self) -> Option<String> {
        self.guarded_risk().or_else(|| {
            let Place { path, line } = self.program.site(self.trace.prolonged?).place();
            Some(format!(
                "the variable at {path}:{line} now lives longer, which may fix a dangling pointer"
            ))
        })
    }

    /// A note on the first load or division that the new version still makes, but on fewer paths.
    fn guarded_risk(&mut self) -> Option<String> {
        let mut by_hazard = BTreeMap::<_, Vec<&Risk>>::new();
        for risk in self.trace.risks.iter().filter(|it| it.path != Bdd::FALSE) {
            by_hazard.entry(risk.hazard).or_default().push(risk);
        }
        let guarded = by_hazard.values().filter_map(|it| self.narrowed(it));
        let risk = guarded.min_by_key(|it| it.node)?;
        let site = self.program.node(risk.side, risk.node).site;
        let Place { path, line } = self.program.site(site).place();
        let what = divisor_of(risk.hazard, &self.prover.terms).map_or("load", |_| "division");
        Some(format!(
            "the {what} at {path}:{line} now runs on fewer paths, which may fix a fault"
        ))
    }

    /// `risks` have one hazard, and are in the order of the walk. Finds a new one that follows an old
    /// one on only some of its paths.
    fn narrowed(&mut self, risks: &[&'a Risk]) -> Option<&'a Risk> {
        let program = self.program;
        // A store that both versions make is on record for the old one alone.
        let is_own = |it: &Risk, side: Side| {
            it.side == side && matches!(program.node(side, it.node).step, Step::Risk(_))
        };
        let (old, others): (Vec<&Risk>, Vec<_>) =
            risks.iter().partition(|it| is_own(it, Side::Old));
        let paths = FxHashSet::from_iter(others.iter().map(|it| it.path));
        let is_kept = |it: &&Risk| paths.contains(&it.path);
        if others.is_empty() || old.iter().all(is_kept) || self.is_spent() {
            return None;
        }
        let kept = self.any_of(others.iter().map(|it| it.path));
        let mut olds = (risks.iter().enumerate()).filter(|it| is_own(it.1, Side::Old));
        olds.find_map(|(at, old)| {
            let bdds = &mut self.prover.bdds;
            let spared = Some(bdds.and(old.path, !kept)).filter(|&it| it != Bdd::FALSE)?;
            let mut later = risks[at..].iter().filter(|it| is_own(it, Side::New));
            let new = *later.find(|it| bdds.overlap(it.path, old.path))?;
            // Where paths have met, the same load has another term.
            let all = self.trace.risks.iter();
            let same = all.filter(|it| it.side == Side::New && it.node == new.node);
            let reached = self.any_of(same.map(|it| it.path));
            let spared = self.prover.bdds.and(spared, !reached);
            (self.prover.is_possible(spared) && !self.is_spent()).then_some(new)
        })
    }

    fn any_of(&mut self, paths: impl Iterator<Item = Bdd>) -> Bdd {
        paths.fold(Bdd::FALSE, |all, it| self.prover.bdds.or(all, it))
    }
}
