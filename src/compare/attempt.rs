//! One try at a proof: with one choice of inlined functions, on one platform.

use rustc_hash::FxHashSet;

use crate::findings::Verdict;
use crate::flow::{self, Event, EventKind, Failure, Model, NodeId, Program, Request, Step};
use crate::limits::{Exceeded, Limit, Limits};
use crate::options::Mode;
use crate::pair::{Pair, Side};
use crate::prover::Prover;
use crate::translate::{Act, Edit, EditKind, Extent, Goal, Passage, Sort, Trace, translate};
use crate::value::{Root, Terms};

/// A further try at a proof gets this fraction of the logic budget, as most such tries fail.
const PROOF_SHARE: usize = 8;

/// A further try is made only if no more sorts of event than this would have to be dead code.
pub const MOST_DEAD_SORTS: usize = 2;

/// A function with more nodes than this is long.
const LONG: usize = 150;

/// A walk of a smaller graph is quick even if it remembers every test.
const LONG_TWIN: usize = 100;

pub struct Attempt {
    pub program: Program,
    pub prover: Prover,
    pub trace: Trace,
    pub model: Model,
    pub goal: Goal,
    budget: usize,
}

/// Both graphs, and the terms in them.
type Built = (Program, Terms);

/// A walk that ran out of a budget. Its graphs can serve another.
struct Spent {
    limit: Exceeded,
    built: Built,
}

impl Attempt {
    fn walk(
        (program, terms): Built,
        request: &Request,
        goal: Goal,
        extent: Extent,
        mut limits: Limits,
    ) -> Result<Attempt, Box<Spent>> {
        let budget = if request.options.brief {
            limits.get(Limit::Explanation)
        } else {
            limits.get(Limit::Logic)
                / if request.inline.is_empty() && !request.publishes_late {
                    1
                } else {
                    PROOF_SHARE
                }
        };
        if request.options.relation_details {
            // A relation has to cover every path, and name every test.
            limits.set(Limit::Detour, usize::MAX);
        }
        let is_hurried = request.options.hurried
            && goal == Goal::Explain
            && program.graphs.new.nodes.len() > LONG;
        let goal = if is_hurried { Goal::Locate } else { goal };
        if is_hurried {
            limits.set(Limit::Precision, 0);
        }
        let mut prover = Prover::new(terms, budget);
        let mut trace = match translate(&program, &mut prover, goal, extent, &limits) {
            Ok(trace) => trace,
            Err(limit) => {
                let built = (program, prover.terms);
                return Err(Box::new(Spent { limit, built }));
            }
        };
        if is_hurried && !trace.is_proof() {
            trace.cut_short = Some(limits.exceeded(Limit::Explained));
        }
        let is_beaten = matches!(extent, Extent::Below(_)) && trace.cut_short.is_some();
        Ok(Attempt {
            program,
            prover,
            trace,
            model: request.model,
            goal: if is_beaten { Goal::Locate } else { goal },
            budget,
        })
    }

    /// Walks once more if paths were left early, as a relation holds all that the versions do.
    pub fn make_whole(&mut self) -> Result<(), Exceeded> {
        let Trace {
            goal, mut limits, ..
        } = self.trace;
        if self.trace.is_partial && self.trace.cut_short.is_none() {
            // Graphs that are twins from the start take the same way at every test.
            if self.trace.passages.is_empty() && self.program.graphs.new.nodes.len() >= LONG_TWIN {
                limits.set(Limit::Precision, 0);
            }
            self.prover = Prover::new(std::mem::take(&mut self.prover.terms), self.budget);
            let whole = translate(
                &self.program,
                &mut self.prover,
                goal,
                Extent::Whole,
                &limits,
            )?;
            if whole.is_proof() != self.trace.is_proof() {
                return Err(self.trace.limits.exceeded(Limit::Precision));
            }
            self.trace = whole;
        }
        self.trace.cut_short.map_or(Ok(()), Err)
    }

    /// If following every path costs too much, finds only the first difference on each.
    fn walk_or_locate(request: &Request, goal: Goal, extent: Extent) -> Result<Attempt, Failure> {
        let mut limits = request.options.limits;
        let built = match Attempt::walk(flow::build(request)?, request, goal, extent, limits) {
            Ok(attempt) => return Ok(attempt),
            Err(spent) if goal != Goal::Explain => return Err(spent.limit.into()),
            Err(spent) => spent.built,
        };
        limits.set(Limit::Precision, 0);
        let walked = Attempt::walk(built, request, Goal::Locate, extent, limits);
        let mut attempt = walked.map_err(|spent| spent.limit)?;
        attempt.trace.cut_short =
            (!attempt.trace.is_proof()).then(|| limits.exceeded(Limit::Explanation));
        Ok(attempt)
    }

    /// Walks towards the goal, and then tries harder for a proof if one is still conceivable.
    pub fn run(request: &Request, goal: Goal) -> Result<Attempt, Failure> {
        Attempt::run_to(request, goal, Extent::Needed)
    }

    /// As [`Self::run`] to explain, but only while that takes fewer lines than the `rival` does.
    pub fn run_against(request: &Request, rival: &Attempt) -> Result<Attempt, Failure> {
        Attempt::run_to(request, Goal::Explain, Extent::Below(rival.size()))
    }

    fn run_to(request: &Request, goal: Goal, mut extent: Extent) -> Result<Attempt, Failure> {
        if request.options.relation_details {
            extent = Extent::Whole;
        }
        let attempt = Attempt::walk_and_prove(request, goal, extent)?;
        if request.options.brief || !attempt.may_have_published_early() {
            return Ok(attempt);
        }
        let late = Request {
            publishes_late: true,
            ..*request
        };
        let proof = Attempt::walk_and_prove(&late, Goal::Locate, extent).ok();
        Ok(proof.filter(|it| it.trace.is_proof()).unwrap_or(attempt))
    }

    fn walk_and_prove(request: &Request, goal: Goal, extent: Extent) -> Result<Attempt, Failure> {
        let (mut attempt, limits) = (
            Attempt::walk_or_locate(request, goal, extent)?,
            &request.options.limits,
        );
        if !request.options.brief && attempt.may_have_given_up_early() {
            let spare = attempt
                .prover
                .withhold(limits.get(Limit::Logic) / PROOF_SHARE);
            let (program, prover) = (&attempt.program, &mut attempt.prover);
            let trace = translate(program, prover, Goal::Prove, extent, limits);
            if attempt.prover.is_exhausted() {
                // What a spent prover has remembered is worthless, so the edits are found afresh.
                return Attempt::walk_or_locate(request, goal, extent);
            }
            attempt.prover.release(spare);
            attempt.trace = trace.ok().filter(Trace::is_proof).unwrap_or(attempt.trace);
        }
        Ok(attempt)
    }

    /// The only place that gives a proof's verdict.
    pub fn verdict(&self, mode: Mode) -> Verdict {
        let is_restriction = |side: Side, node: NodeId| {
            side == Side::New && self.program.node(side, node).is_restriction()
        };
        let usage = &self.program.usage;
        match self.trace.is_proof() {
            _ if !self.program.retyped.is_empty() || self.program.dangling.is_some() => {
                Verdict::Changed
            }
            true if usage.old.ignored.is_empty() && usage.new.ignored.is_empty() => {
                Verdict::Equivalent
            }
            true => Verdict::EquivalentIgnoring,
            false
                if mode == Mode::Refinement
                    && self.edited().all(|(side, node)| is_restriction(side, node)) =>
            {
                Verdict::Refines
            }
            false => Verdict::Changed,
        }
    }

    pub fn event(&self, side: Side, node: NodeId) -> Option<&Event> {
        self.program.node(side, node).event()
    }

    /// Each version's nodes that take part in an edit, with repeats.
    pub fn edited(&self) -> impl Iterator<Item = (Side, NodeId)> {
        self.trace.edits.iter().flat_map(|edit| {
            Side::BOTH
                .into_iter()
                .filter_map(|side| Some((side, edit.nodes[side]?)))
        })
    }

    /// Whether every run ends at a failed `assume` before it does anything.
    pub fn is_vacuous(&mut self) -> bool {
        let does_nothing = |passage: &Passage| match &passage.act {
            Act::Guard(_) => true,
            Act::Turn(_) => false,
            Act::Events { actions, .. } => Side::BOTH.into_iter().all(|side| {
                let mut nodes = actions[side].iter().map(|it| it.node);
                nodes.all(|node| self.program.node(side, node).is_restriction())
            }),
        };
        let mut others = self.trace.passages.iter().filter(|it| !does_nothing(it));
        !self.trace.is_partial && !others.any(|it| self.prover.is_possible(it.path))
    }

    /// Whether it cost as much as an explanation may.
    pub fn is_costly(&self) -> bool {
        let spent = self.budget.saturating_mul(2) - self.prover.fuel();
        spent > self.trace.limits.get(Limit::Explanation)
    }

    /// How many lines it takes to tell the edits.
    pub fn size(&self) -> usize {
        let edits = self.trace.edits.iter();
        let sites = edits.flat_map(|edit| edit.told_sites(&self.program));
        sites.collect::<FxHashSet<_>>().len()
    }

    /// Whether both versions have edited text that the other lacks, as when code moves into a helper.
    pub fn has_moved_text(&self) -> bool {
        let texts = Pair::from_fn(|side| {
            (0..self.program.graphs[side].nodes.len())
                .map(|node| self.program.text(side, node))
                .collect::<FxHashSet<_>>()
        });
        Side::BOTH.into_iter().all(|wanted| {
            self.edited().any(|(side, node)| {
                side == wanted && !texts[side.other()].contains(&self.program.text(side, node))
            })
        })
    }

    /// For each version, the sorts of step that the other has nowhere.
    pub fn own_sorts(&self) -> Pair<FxHashSet<Sort>> {
        let sorts = self.program.graphs.as_ref().map(|graph| {
            let nodes = graph.nodes.iter();
            FxHashSet::from_iter(nodes.filter_map(|node| Sort::of(node, &self.prover.terms)))
        });
        Pair::from_fn(|side| &sorts[side] - &sorts[side.other()])
    }

    /// The edited events of those sorts.
    pub fn unmatchable(&self) -> Vec<(Side, NodeId)> {
        if self.trace.is_proof() {
            return Vec::new();
        }
        let sorts = self.own_sorts();
        let is_foreign = |&(side, node): &(Side, NodeId)| {
            self.event(side, node).is_some()
                && Sort::of(self.program.node(side, node), &self.prover.terms)
                    .is_some_and(|sort| sorts[side].contains(&sort))
        };
        self.edited().filter(is_foreign).collect()
    }

    /// Whether the walk stopped short of so much one-sided code that it can hardly all be dead.
    fn is_far_apart(&self) -> bool {
        let count = |sorts: Pair<FxHashSet<Sort>>| sorts.old.len() + sorts.new.len();
        self.goal == Goal::Locate && count(self.own_sorts()) > MOST_DEAD_SORTS
    }

    pub fn is_own_store(&self, side: Side, node: NodeId) -> bool {
        self.event(side, node).is_some_and(|event| {
            matches!(event.kind, EventKind::Store(_))
                && matches!(self.prover.terms.root(event.args[0]), Some(Root::Object(_)))
        })
    }

    /// Whether an edit may come from a variable that only one version had in memory.
    fn may_have_published_early(&self) -> bool {
        let is_own_store = |(side, node): (Side, NodeId)| self.is_own_store(side, node);
        let graphs = &self.program.graphs;
        let stands_at_one = |edit: &Edit| {
            edit.kind == EditKind::Assignment
                || Side::BOTH
                    .into_iter()
                    .any(|side| is_own_store((side, edit.at[side])))
        };
        let has_other_sorts = |edit: &Edit| {
            let sort = |side| Sort::of(self.program.node(side, edit.at[side]), &self.prover.terms);
            edit.kind == EditKind::Event && sort(Side::Old) != sort(Side::New)
        };
        (graphs.old.publishes_early || graphs.new.publishes_early)
            && self.program.retyped.is_empty()
            && self.trace.edits.iter().any(stands_at_one)
            && self
                .trace
                .edits
                .first()
                .is_some_and(|it| stands_at_one(it) || !has_other_sorts(it))
            && self.unmatchable().into_iter().all(is_own_store)
            && !self.is_far_apart()
    }

    /// To explain, the walk keeps loops in step, blames assignments and may forget tests. Each can
    /// invent an edit.
    fn may_have_given_up_early(&self) -> bool {
        let has_loop = |side: Side| {
            self.program.graphs[side]
                .nodes
                .iter()
                .any(|node| matches!(node.step, Step::Latch))
        };
        let has_blamed = self
            .trace
            .edits
            .iter()
            .any(|edit| edit.kind == EditKind::Assignment);
        !self.trace.is_proof()
            && (has_blamed || self.trace.is_imprecise || Side::BOTH.into_iter().any(has_loop))
            && self.unmatchable().is_empty()
            && !self.is_far_apart()
    }
}
