//! What a walk gives up as its work grows: first precision and detours, then later differences, then the verdict.

use rustc_hash::FxHashSet;

use super::forget::Forgets;
use super::{Edit, Extent, Goal, Walk};
use crate::flow::SiteId;
use crate::limits::{Exceeded, Limit, Limits};
use crate::logic::Bdd;
use crate::pair::Side;
use crate::prover::Prover;

/// What walking in step costs, which does not count against the budget for explaining.
const WORK_PER_NODE: usize = 32;
/// The budget for precision is given once more for each of so many nodes.
const NODES_PER_PRECISION: usize = 625;

/// Settled paths are left once this fraction of the precision is spent. Until then they are walked,
/// as their tests help to word the conditions of other paths.
const PRECISION_BEFORE_LEAVING: usize = 8;

/// Detours are cut sooner once this fraction of the budget for explaining is spent. They tell
/// only consequences, and would take what the edits further on need.
const EXPLANATION_BEFORE_THRIFT: usize = 32;

/// Values are forgotten after this many times the work after which tests are.
const PATIENCE_WITH_VALUES: usize = 8;

pub struct Budget {
    is_only_locating: bool,
    steps: usize,
    spent: usize,
    /// Includes the work that any walk of these graphs may need.
    explanation: usize,
    precision: usize,
    fuel_at_start: usize,
    fuel_at_first_edit: Option<usize>,
    withheld: [usize; 2],
    extent: Extent,
    /// The sites of so many of the edits.
    told: (FxHashSet<SiteId>, usize),
}

impl Budget {
    pub fn new(walk: &Walk, extent: Extent) -> Budget {
        let graphs = &walk.program.graphs;
        let nodes = graphs.old.nodes.len() + graphs.new.nodes.len();
        let precision = walk.trace.limits.get(Limit::Precision);
        Budget {
            is_only_locating: walk.goal == Goal::Locate,
            steps: 0,
            spent: 0,
            explanation: walk
                .trace
                .limits
                .get(Limit::Explanation)
                .saturating_add(WORK_PER_NODE * nodes),
            precision: precision.saturating_mul(NODES_PER_PRECISION + nodes) / NODES_PER_PRECISION,
            fuel_at_start: walk.prover.fuel(),
            fuel_at_first_edit: None,
            withheld: [0; 2],
            extent,
            told: Default::default(),
        }
    }

    /// Whether to ask if the next state is settled. The first is, if the graphs are one.
    pub fn leaves_paths(&self, limits: &Limits) -> bool {
        self.steps == 0 || self.spent >= limits.get(Limit::Precision) / PRECISION_BEFORE_LEAVING
    }

    pub fn charge_step(&mut self, walk: &mut Walk) -> Result<(), Exceeded> {
        let limits = walk.trace.limits;
        self.steps += 1;
        limits.check(Limit::States, self.steps)?;
        if walk.prover.is_exhausted() {
            return Err(limits.exceeded(Limit::Logic));
        }
        let spent = self.fuel_at_start - walk.prover.fuel() - self.withheld.iter().sum::<usize>();
        self.spent = spent;
        let forgets = match walk.goal {
            Goal::Prove | Goal::Observe => Forgets::Nothing,
            _ if spent / PATIENCE_WITH_VALUES >= self.precision => Forgets::TestsAndValues,
            _ if spent >= self.precision => Forgets::Tests,
            _ => Forgets::Nothing,
        };
        if forgets > walk.forgets {
            walk.forgets = forgets;
            walk.trace.is_imprecise |= walk.trace.edits.iter().all(|edit| edit.path == Bdd::FALSE);
            walk.prover.start_new_block();
        }
        if walk.goal == Goal::Explain && !walk.trace.edits.is_empty() {
            self.charge_explanation(walk);
        }
        if self.is_only_locating && spent > self.explanation {
            walk.stop_at_first_edit();
        }
        Ok(())
    }

    fn charge_explanation(&mut self, walk: &mut Walk) {
        let (limits, most) = (walk.trace.limits, self.explanation);
        let at_first_edit = *self.fuel_at_first_edit.get_or_insert_with(|| {
            // A single step can cost far more than the budget, and must be stopped midway.
            self.withheld = walk.prover.withhold(most.saturating_mul(3));
            walk.prover.fuel()
        });
        let spent = at_first_edit - walk.prover.fuel();
        walk.is_thrifty = spent > most / EXPLANATION_BEFORE_THRIFT;
        if spent > most || self.is_too_long(walk) {
            walk.goal = Goal::Locate;
            walk.trace.cut_short = Some(limits.exceeded(Limit::Explanation));
            walk.waiting.retain(|_, state| !state.is_astray);
        }
    }

    fn is_too_long(&mut self, walk: &Walk) -> bool {
        let (Extent::Below(bound), (sites, counted)) = (self.extent, &mut self.told) else {
            return false;
        };
        let fresh = walk.trace.edits[*counted..].iter();
        let fresh = fresh.filter(|edit| edit.path != Bdd::FALSE);
        sites.extend(fresh.flat_map(|edit| edit.told_sites(walk.program)));
        *counted = walk.trace.edits.len();
        sites.len() >= bound
    }

    pub fn close(self, prover: &mut Prover) {
        prover.release(self.withheld);
    }
}

impl Walk<'_> {
    /// Ends the walk if it has an edit that no mode accepts. That edit then stands for all paths.
    fn stop_at_first_edit(&mut self) {
        let program = self.program;
        let is_restriction = |edit: &Edit| {
            edit.nodes
                .new
                .is_some_and(|node| program.node(Side::New, node).is_restriction())
        };
        let mut edits = self.trace.edits.iter_mut();
        if let Some(edit) = edits.find(|edit| edit.path != Bdd::FALSE && !is_restriction(edit)) {
            edit.path = Bdd::TRUE;
            self.trace.cut_short = Some(self.trace.limits.exceeded(Limit::Explanation));
            self.waiting.clear();
        }
    }
}
