//! The paper's `Synth`, run on each fragment from the inside out.
//!
//! A fragment's relations come from three places: its parts' relations, composed; hypotheses under
//! which it is one tuple; and a restriction that splits it into cases. The best few are kept.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::algebra::{Algebra, Outcome};
use super::cuts;
use super::factored::{Label, Relation};
use super::fragment::{Fragment, Fragments, Layout, Step};
use super::rank::{self, Candidate};
use super::restrict::restrict;
use super::solve_diff::SolveDiff;
use crate::kat::{Guard, Hypothesis, Spent};
use crate::options::Options;
use crate::pair::Side;

/// How many sets of hypotheses are tried on one fragment, and how many more for each solution.
const TRIES: usize = 8;
const TRIES_PER_SOLUTION: usize = 2;

pub struct Synth<'a> {
    algebra: &'a mut Algebra,
    fragments: &'a mut Fragments,
    options: &'a Options,
    done: FxHashMap<Fragment, Rc<[Candidate]>>,
    /// This much of the budget is only for finding some relation, and not a better one.
    reserve: usize,
    /// The budget cut the search short.
    pub is_stopped: bool,
}

impl<'a> Synth<'a> {
    pub fn new(
        algebra: &'a mut Algebra,
        fragments: &'a mut Fragments,
        options: &'a Options,
    ) -> Self {
        Synth {
            reserve: algebra.kat.guards.budget.left() / 2,
            algebra,
            fragments,
            options,
            done: FxHashMap::default(),
            is_stopped: false,
        }
    }

    /// The relations of a whole function that cover some trace, best first.
    pub fn best(&mut self, whole: Fragment) -> Vec<Relation> {
        let found = self.synth(whole);
        let relations = found.iter().map(|it| match it.relation.is_identity() {
            true => Relation::tuple(it.relation.programs, Vec::new()),
            false => it.relation.clone(),
        });
        relations
            .filter(|it| !it.is_empty || it.is_complete)
            .collect()
    }

    /// Never empty: the last resort is to leave the fragment unrelated.
    fn synth(&mut self, fragment: Fragment) -> Rc<[Candidate]> {
        if let Some(known) = self.done.get(&fragment) {
            return known.clone();
        }
        let facts = &self.fragments[fragment];
        let mut found = Vec::new();
        if facts.extent.edits == 0 {
            found.push(Candidate::free(Relation::same(facts.programs.new)));
        } else {
            found.push(Candidate::unrelated(facts, self.algebra));
            if facts.taken_by.old && facts.taken_by.new {
                self.is_stopped |= self.search(fragment, &mut found).is_err();
            }
        }
        rank::keep_best(&mut found, self.options.solutions);
        self.done.entry(fragment).or_insert(found.into()).clone()
    }

    fn search(&mut self, fragment: Fragment, found: &mut Vec<Candidate>) -> Result<(), Spent> {
        let facts = &self.fragments[fragment];
        let (layout, extent) = (facts.layout.clone(), facts.extent);
        let is_one_edit = extent.paths == 1 && extent.edits == extent.steps;
        if is_one_edit {
            self.hypothesise(fragment, found)?;
            if found.iter().any(|it| it.relation.is_complete) {
                return Ok(());
            }
        }
        match &layout {
            Layout::Step(_) => {}
            Layout::Sequence(parts) => self.sequence(parts, found),
            Layout::Choice(branches) => {
                let cases = Vec::from_iter(branches.iter().map(|&branch| (branch, branch)));
                self.cases(&cases, found)?;
            }
            Layout::Star(body) => self.compose(&[*body], found, |algebra, mut parts| {
                algebra.star(parts.remove(0))
            }),
        }
        if !is_one_edit && self.may_gain_as_a_whole(fragment, found) {
            self.hypothesise(fragment, found)?;
            if let Layout::Sequence(parts) = &layout {
                self.split(fragment, parts, found)?;
            }
        }
        Ok(())
    }

    /// Only the best relation is wanted, and there is a complete one.
    fn is_content(&self, found: &[Candidate]) -> bool {
        self.options.solutions == 1 && found.iter().any(|it| it.relation.is_complete)
    }

    /// Context at the ends changes nothing, so a sequence is searched without it.
    fn may_gain_as_a_whole(&mut self, fragment: Fragment, found: &[Candidate]) -> bool {
        let facts = &self.fragments[fragment];
        let is_edited =
            |part: Option<&Fragment>| part.is_some_and(|&it| self.fragments[it].extent.edits > 0);
        let has_context = match &facts.layout {
            Layout::Sequence(parts) => !is_edited(parts.first()) || !is_edited(parts.last()),
            _ => false,
        };
        if !facts.extent.is_small()
            || has_context
            || self.is_content(found) && !may_cancel(&self.fragments.paths(fragment))
        {
            return false;
        }
        let can_afford = self.algebra.kat.guards.budget.left() > self.reserve;
        self.is_stopped |= !can_afford;
        can_afford
    }

    /// The recursion of the paper's figure, for as long as it adds hypotheses. It leaves out sets
    /// that are too heavy to be among the best.
    fn hypothesise(&mut self, fragment: Fragment, found: &mut Vec<Candidate>) -> Result<(), Spent> {
        let (facts, paths) = (&self.fragments[fragment], self.fragments.paths(fragment));
        let (wanted, keep) = (self.options.solutions, &self.options.keep);
        let is_move = matches!(&paths[..], [only] if is_move(only));
        let mut tries = TRIES_PER_SOLUTION
            .saturating_mul(wanted)
            .saturating_add(TRIES);
        let (mut pending, mut seen) = (vec![Vec::new()], FxHashSet::default());
        let mut sufficient: Vec<Vec<Hypothesis>> = Vec::new();
        while let Some(given) = pending.pop().filter(|_| tries > 0) {
            let includes =
                |smaller: &Vec<_>| smaller.iter().all(|it| given.binary_search(it).is_ok());
            let candidate = Candidate::tuple(facts, given.clone(), is_move, self.algebra);
            if sufficient.iter().any(includes)
                || !rank::could_place(&candidate, found, wanted)
                || !seen.insert(given.clone())
            {
                continue;
            }
            tries -= 1;
            match self.algebra.kat_diff(facts.programs, &given)? {
                Outcome::Vacuous => {}
                Outcome::Holds => {
                    found.push(candidate);
                    sufficient.push(given);
                    if wanted == 1 && facts.extent.edits == facts.extent.steps {
                        break;
                    }
                }
                Outcome::Fails(counterexample) => {
                    let mut solve_diff = SolveDiff {
                        algebra: self.algebra,
                        keep,
                        paths: &paths,
                        given: &given,
                    };
                    for mut more in solve_diff.proposals(&counterexample)?.into_iter().rev() {
                        more.extend(&given);
                        more.sort_unstable();
                        more.dedup();
                        pending.push(more);
                    }
                }
            }
        }
        Ok(())
    }

    /// Restricts the sequence at one of its tests, and has the solver check that the cases cover it.
    fn split(
        &mut self,
        fragment: Fragment,
        parts: &[Fragment],
        found: &mut Vec<Candidate>,
    ) -> Result<(), Spent> {
        // A split leaves the edits as they are, so it only helps what composition could not cover.
        if self.is_content(found) {
            return Ok(());
        }
        let cases = restrict(parts, self.fragments, &mut self.algebra.kat);
        let classes = Vec::from_iter(cases.iter().map(|&(_, case)| self.fragments[case].programs));
        if !cases.is_empty()
            && self
                .algebra
                .covers(&classes, self.fragments[fragment].programs)?
        {
            self.cases(&cases, found)?;
        }
        Ok(())
    }

    fn sequence(&mut self, parts: &[Fragment], found: &mut Vec<Candidate>) {
        let pieces = cuts::pieces(parts, self.fragments).into_iter();
        let pieces = pieces.map(|piece| {
            self.fragments
                .add(Layout::Sequence(piece.to_vec()), &mut self.algebra.kat)
        });
        let pieces = Vec::from_iter(pieces);
        self.compose(&pieces, found, Algebra::sequence);
    }

    /// Each case comes after the branch that selects it. Those with no edit are taken as one.
    fn cases(
        &mut self,
        cases: &[(Fragment, Fragment)],
        found: &mut Vec<Candidate>,
    ) -> Result<(), Spent> {
        let is_edited = |&&(_, case): &&(_, Fragment)| self.fragments[case].extent.edits > 0;
        let (edited, plain): (Vec<_>, Vec<_>) = cases.iter().partition(is_edited);
        let mut labels = Vec::from_iter(edited.iter().map(|&(branch, _)| self.label(branch)));
        let edited = Vec::from_iter(edited.iter().map(|&(_, case)| case));
        let mut rest = None;
        if !plain.is_empty() {
            labels.push(match plain[..] {
                [(branch, _)] => self.label(branch),
                _ => Label::Words("otherwise"),
            });
            let layout = Layout::Choice(plain.iter().map(|&(_, case)| case).collect());
            let plain = self.fragments.add(layout, &mut self.algebra.kat);
            rest = Some(self.fragments[plain].programs);
        }
        // Beside the test that decides an edit, the rest is a tuple. Further out it is context.
        let is_outer = edited
            .iter()
            .all(|&case| self.synth(case).iter().all(|it| it.relation.has_cases));
        let rest = match rest {
            Some(classes) if !is_outer && self.algebra.holds(classes, &[])? => {
                Some(Relation::tuple(classes, Vec::new()))
            }
            rest => rest.map(|classes| Relation::same(classes.new)),
        };
        self.compose(&edited, found, |algebra, parts| {
            let parts = parts.into_iter().chain(rest.clone());
            algebra.union(labels.iter().copied().zip(parts).collect())
        });
        Ok(())
    }

    fn label(&mut self, branch: Fragment) -> Label {
        match self.fragments.entry(branch) {
            Guard::TRUE => Label::Words("otherwise"),
            guard => Label::Assume(self.algebra.kat.test(guard)),
        }
    }

    /// Applies `operator` to the best combinations of the parts' relations.
    fn compose(
        &mut self,
        parts: &[Fragment],
        found: &mut Vec<Candidate>,
        operator: impl Fn(&mut Algebra, Vec<Relation>) -> Relation,
    ) {
        let lists = Vec::from_iter(parts.iter().map(|&part| self.synth(part)));
        let lists = Vec::from_iter(lists.iter().map(|list| &list[..]));
        for (cost, parts) in rank::combinations(&lists, self.options.solutions) {
            let relation = operator(self.algebra, parts);
            found.extend((!relation.is_empty).then_some(Candidate { cost, relation }));
        }
    }
}

/// Whether the action that one end of `path` removes is the one that the other end adds.
fn is_move(path: &[Step]) -> bool {
    let moved =
        |from: &Step, to: &Step| from.action.old.is_some() && from.action.old == to.action.new;
    matches!(path, [first, .., last] if moved(first, last) || moved(last, first))
}

/// Whether edits may need lighter hypotheses together than apart: an edited action is also on the
/// other side of its path, or the versions branch to different actions.
fn may_cancel(paths: &[Vec<Step>]) -> bool {
    let edits = || paths.iter().flatten().filter(|step| step.is_edit());
    let edited = |side: Side| edits().filter_map(move |step| step.action[side]);
    let [path] = paths else {
        return Side::BOTH.iter().all(|&side| edited(side).next().is_some());
    };
    let occurs = |side: Side, action| path.iter().any(|step| step.action[side] == Some(action));
    Side::BOTH
        .iter()
        .any(|&side| edited(side).any(|action| occurs(side.other(), action)))
}
