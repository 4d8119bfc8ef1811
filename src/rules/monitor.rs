//! Walks a function for a rule, and shows the trace as each version's steps.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::codebase::Codebase;
use super::{Answer, Fault, Question};
use crate::compare::Subject;
use crate::flow::{self, EventKind, Failure, Model, NodeId, Program, Prototype, Request};
use crate::limits::Limit;
use crate::logic::{Bdd, Var};
use crate::pair::{Pair, Side};
use crate::prover::Prover;
use crate::translate::{Act, Carried, Extent, Goal, Passage, Trace, translate};
use crate::value::{Op, Term};

/// By what a walk's budget is divided.
#[derive(Clone, Copy)]
pub enum Effort {
    /// A check may need many summaries.
    Summary = 40,
    Quick = 8,
    Full = 1,
}

/// The two functions to walk.
pub struct Versions<'a> {
    pub subjects: Pair<&'a Subject>,
    /// The version of the repository that each is in.
    pub trees: Pair<Side>,
    /// The old side is only a copy of the new, and is not watched.
    pub is_alone: bool,
    /// It is alone because the change added it.
    pub is_added: bool,
    renames: &'a BTreeMap<String, String>,
    distinct: &'a BTreeSet<String>,
}

impl<'a> Versions<'a> {
    pub fn of(question: &Question<'a>) -> Self {
        let Some(old) = question.old else {
            return Versions::added(question.new);
        };
        Versions {
            subjects: Pair {
                old,
                new: question.new,
            },
            trees: Pair::from_fn(|side| side),
            is_alone: false,
            is_added: false,
            renames: question.renames,
            distinct: question.distinct,
        }
    }

    pub fn added(subject: &'a Subject) -> Self {
        Versions {
            is_added: true,
            ..Versions::alone(Side::New, subject)
        }
    }

    pub fn is_summary(&self) -> bool {
        self.is_alone && !self.is_added
    }

    pub fn alone(tree: Side, subject: &'a Subject) -> Self {
        static NO_RENAMES: BTreeMap<String, String> = BTreeMap::new();
        static NO_NAMES: BTreeSet<String> = BTreeSet::new();
        Versions {
            subjects: Pair::from_fn(|_| subject),
            trees: Pair::from_fn(|_| tree),
            is_alone: true,
            is_added: false,
            renames: &NO_RENAMES,
            distinct: &NO_NAMES,
        }
    }
}

pub struct Monitor<'r> {
    pub versions: &'r Versions<'r>,
    pub program: &'r Program,
    pub trace: &'r Trace,
    pub prover: &'r mut Prover,
    /// In the order of the trace.
    pub steps: Pair<&'r [Step<'r>]>,
    /// The atoms that are about each call's result.
    pub tests: FxHashMap<Term, FxHashSet<Var>>,
}

/// What one version does in one passage.
#[derive(Clone, Copy)]
pub struct Step<'r> {
    pub passage: usize,
    pub node: NodeId,
    pub path: Bdd,
    /// The other version does not do the same here.
    pub differs: bool,
    pub kind: Kind<'r>,
}

#[derive(Clone, Copy)]
pub enum Kind<'r> {
    Call(Call<'r>),
    Store {
        address: Term,
        value: Term,
    },
    Return(Option<Term>),
    Enter(&'r [Carried]),
    /// Back to the loop that was entered at this passage. It ends the run, as the loop's head
    /// stands for every turn.
    Repeat(usize, &'r [Carried]),
}

#[derive(Clone, Copy)]
pub struct Call<'r> {
    /// `None` for a call through a pointer.
    pub callee: Option<(&'r str, &'r Prototype)>,
    pub args: &'r [Term],
    pub result: Option<Term>,
}

impl<'r> Step<'r> {
    pub fn call(&self) -> Option<Call<'r>> {
        match self.kind {
            Kind::Call(call) => Some(call),
            _ => None,
        }
    }

    /// What it passes, stores or returns.
    pub fn values(&self) -> &[Term] {
        match &self.kind {
            Kind::Call(call) => call.args,
            Kind::Store { value, .. } | Kind::Return(Some(value)) => std::slice::from_ref(value),
            _ => &[],
        }
    }

    pub fn callee(&self) -> Option<&'r str> {
        Some(self.call()?.callee?.0)
    }
}

pub fn watch<R>(
    versions: &Versions,
    helpers: &BTreeSet<String>,
    codebase: &Codebase,
    effort: Effort,
    work: impl FnOnce(&mut Monitor) -> R,
) -> Result<R, Failure> {
    let definer = |side: Side, name: &str| {
        let (tree, unit) = (versions.trees[side], &versions.subjects[side].unit);
        helpers
            .contains(name)
            .then(|| codebase.exporter(tree, unit, name, usize::MAX))?
    };
    let mut limits = codebase.options.limits;
    for limit in [Limit::Logic, Limit::States] {
        limits.set(limit, limits.get(limit) / effort as usize);
    }
    let (program, terms) = flow::build(&Request {
        subjects: versions.subjects.map(|it| (&*it.unit, it.name.as_str())),
        options: codebase.options,
        model: Model::ALL[0],
        ignoring: false,
        watching: true,
        publishes_late: false,
        renames: versions.renames,
        distinct: versions.distinct,
        inline: helpers,
        touched: &BTreeSet::new(),
        definer: &definer,
    })?;
    let mut prover = Prover::new(terms, limits.get(Limit::Logic));
    let trace = translate(&program, &mut prover, Goal::Observe, Extent::Whole, &limits)?;
    let steps = Pair::from_fn(|side| match side {
        Side::Old if versions.is_alone => Vec::new(),
        _ => steps(side, &program, &prover, &trace, versions.is_alone),
    });
    let result = work(&mut Monitor {
        versions,
        program: &program,
        trace: &trace,
        tests: tests(&prover),
        prover: &mut prover,
        steps: steps.as_ref().map(Vec::as_slice),
    });
    if prover.is_exhausted() {
        return Err(limits.exceeded(Limit::Logic).into());
    }
    Ok(result)
}

/// As [`watch`], and undecided if the change touches a call of a helper that could not be inlined.
pub fn answer(
    versions: &Versions,
    helpers: &BTreeSet<String>,
    codebase: &Codebase,
    effort: Effort,
    decide: impl FnOnce(&mut Monitor) -> Answer,
) -> Result<Answer, Failure> {
    watch(versions, helpers, codebase, effort, |monitor| {
        let mut answer = decide(monitor);
        let usage = &monitor.program.usage;
        answer.inlined = &usage.old.inlined | &usage.new.inlined;
        let steps = monitor.steps.old.iter().chain(monitor.steps.new);
        let mut edited = steps.filter(|it| it.differs).filter_map(Step::callee);
        let is_closed = |name: &&str| helpers.contains(*name) && !answer.inlined.contains(*name);
        if let Some(name) = edited.find(is_closed).filter(|_| answer.faults.is_empty()) {
            let reason = format!("{name} bears on the rule, and cannot be inlined");
            answer.faults.push(Fault::undecided(reason));
        }
        answer
    })
}

fn tests(prover: &Prover) -> FxHashMap<Term, FxHashSet<Var>> {
    let (terms, mut tests) = (&prover.terms, FxHashMap::<_, FxHashSet<_>>::default());
    for (&atom, var) in prover.atoms().iter().zip(0..) {
        let parts = terms.subterms(atom, |term| {
            !matches!(terms.op(term), Some(Op::Load(_) | Op::Store(_)))
        });
        for result in parts
            .into_iter()
            .filter(|&it| matches!(terms.op(it), Some(Op::Symbol(..))))
        {
            tests.entry(result).or_default().insert(Var(var));
        }
    }
    tests
}

fn steps<'r>(
    side: Side,
    program: &'r Program,
    prover: &Prover,
    trace: &'r Trace,
    is_alone: bool,
) -> Vec<Step<'r>> {
    let mut entries = FxHashMap::default();
    let step = |(index, passage): (usize, &'r Passage)| {
        let (node, differs, kind) = match &passage.act {
            Act::Guard(_) => return None,
            Act::Turn(at) => {
                let head = passage.to?;
                let carried = trace.carried.get(&(passage.from, head));
                let carried = carried.map_or(&[][..], Vec::as_slice);
                let kind = match *entries.entry(head).or_insert(index) {
                    entry if entry == index => Kind::Enter(carried),
                    entry => Kind::Repeat(entry, carried),
                };
                (at[side], false, kind)
            }
            Act::Events { actions, are_equal } => {
                let action = actions[side].as_ref()?;
                let kind = match (program.node(side, action.node).event()?.kind, &*action.args) {
                    (EventKind::Call(name), [_, args @ ..]) => {
                        let known = &program.usage[side].prototypes;
                        let callee = name.and_then(|it| known.get_key_value(prover.terms.text(it)));
                        Kind::Call(Call {
                            callee: callee.map(|(name, prototype)| (name.as_str(), prototype)),
                            args,
                            result: action.result,
                        })
                    }
                    (EventKind::Store(_), &[address, value]) => Kind::Store { address, value },
                    (EventKind::Return, value) => Kind::Return(value.first().copied()),
                    _ => return None,
                };
                (action.node, !are_equal || is_alone, kind)
            }
        };
        Some(Step {
            passage: index,
            node,
            path: passage.path,
            differs,
            kind,
        })
    };
    trace.passages.iter().enumerate().filter_map(step).collect()
}

impl Monitor<'_> {
    pub fn and(&mut self, a: Bdd, b: Bdd) -> Bdd {
        self.prover.bdds.and(a, b)
    }

    pub fn or(&mut self, a: Bdd, b: Bdd) -> Bdd {
        self.prover.bdds.or(a, b)
    }

    pub fn any(&mut self, all: impl IntoIterator<Item = Bdd>) -> Bdd {
        let all = all.into_iter();
        all.fold(Bdd::FALSE, |any, each| self.or(any, each))
    }

    /// Whether the loop that starts at `head` holds the node.
    pub fn is_in_loop(&self, side: Side, head: NodeId, node: NodeId) -> bool {
        let step = &self.program.node(side, head).step;
        matches!(*step, flow::Step::Head { latch } if (head..latch).contains(&node))
    }

    /// Where the new version has a fault that the old did not.
    ///
    /// Nothing relates a test to the one that replaced it, unless both are over the arguments. So
    /// a fault that hangs on a new test is old if one hung on a test that is gone.
    pub fn introduced(&mut self, faults: Pair<Bdd>) -> Bdd {
        let news = self.and(faults.new, !faults.old);
        if news == Bdd::FALSE || faults.old == Bdd::FALSE {
            return news;
        }
        let tested = Pair::from_fn(|side| {
            let decisions = self.trace.decisions.iter().filter(|it| it.side == side);
            FxHashSet::from_iter(decisions.flat_map(|it| self.prover.bdds.support(it.guard)))
        });
        let own = Pair::from_fn(|side| {
            let own = tested[side].difference(&tested[side.other()]).copied();
            let is_unrelated = |&var: &Var| !self.prover.is_known_on_entry(self.prover.atom(var));
            FxHashSet::from_iter(own.filter(is_unrelated))
        });
        let bdds = &mut self.prover.bdds;
        let had_one = bdds.exists(faults.old, &|var| own.old.contains(&var));
        let is_avoidable = bdds.exists(!faults.new, &|var| own.new.contains(&var));
        let replaced = self.and(had_one, is_avoidable);
        self.and(news, !replaced)
    }
}
