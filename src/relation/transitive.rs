//! Transitivity, ⊗: from the relations of two commits to one that spans both.
//!
//! The two relations name the middle version's symbols differently. They are matched by their
//! text and order, and the solver then checks that both sides mean one program, that each new
//! tuple holds, and that the tuples cover it.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::algebra::Algebra;
use super::copy::Renaming;
use super::factored::{Flat, Label, Relation};
use super::present;
use super::solution::{Solution, Source};
use crate::kat::{Action, Expr, Goal, Hypothesis, Rewriting, Spent};
use crate::logic::Var;
use crate::options::Options;
use crate::pair::Pair;

/// A relation with more tuples than this, once multiplied out, is taken as their sum.
const MOST_TUPLES: usize = 32;

/// The relation from the old version of `first` to the new one of `second`, if ⊗ is defined.
pub fn chain(first: &Solution, second: &Solution, options: &Options) -> Option<Solution> {
    let (earlier, later) = (first.source.as_ref()?, second.source.as_ref()?);
    let mut algebra = Algebra::new(options, 1);
    let earlier = algebra.copy_apart(earlier);
    let renaming = identify_middle(&mut algebra, &earlier, later);
    let later = algebra.copy(later, &renaming);
    let relation = algebra.transitive(&earlier, &later).ok()??;
    let stopped = first.stopped.or(second.stopped);
    present::solutions(algebra, relation.programs, vec![relation], stopped, options).pop()
}

/// The symbols that have each text, in order.
struct ByText<T>(FxHashMap<String, VecDeque<T>>);

impl<T> ByText<T> {
    fn new<'a>(symbols: impl Iterator<Item = (&'a String, T)>) -> Self {
        let mut queues = FxHashMap::<_, VecDeque<T>>::default();
        for (text, symbol) in symbols {
            queues.entry(text.clone()).or_default().push_back(symbol);
        }
        ByText(queues)
    }

    fn take(&mut self, text: &str) -> Option<T> {
        self.0.get_mut(text)?.pop_front()
    }
}

/// Gives the old version of `later` the symbols that the new version of `earlier` has.
fn identify_middle(algebra: &mut Algebra, earlier: &Relation, later: &Source) -> Renaming {
    let (_, actions) = algebra.kat.symbols(&[earlier.programs.new]);
    let mut actions = ByText::new(actions.into_iter().map(|it| (&algebra.action(it).text, it)));
    let tests = algebra
        .tests
        .iter()
        .zip(0..)
        .filter(|(it, _)| it.made_by.new);
    let mut tests = ByText::new(tests.map(|(it, at)| (&it.text, Var(at))));
    algebra
        .tests
        .iter_mut()
        .for_each(|test| test.made_by.new = false);

    let (_, middle) = later.algebra.kat.symbols(&[later.relation.programs.old]);
    let actions = later.algebra.actions.iter().zip(0..).map(|(symbol, at)| {
        let known = middle
            .binary_search(&Action(at))
            .ok()
            .and_then(|_| actions.take(&symbol.text));
        let action = known.unwrap_or_else(|| algebra.add_action(symbol.clone()));
        algebra.actions[action.0 as usize]
            .place
            .clone_from(&symbol.place);
        action
    });
    let actions = actions.collect();
    let tests = later.algebra.tests.iter().map(|symbol| {
        let known = symbol
            .made_by
            .old
            .then(|| tests.take(&symbol.text))
            .flatten();
        let made_before = known.is_some_and(|test| algebra.test(test).made_by.old);
        let test = known.unwrap_or_else(|| algebra.add_test(symbol.clone()));
        let merged = &mut algebra.tests[test.0 as usize];
        merged.clone_from(symbol);
        merged.made_by.old = made_before;
        test
    });
    Renaming {
        tests: tests.collect(),
        actions,
    }
}

impl Algebra {
    /// ⊗, or `None` where it is undefined.
    pub fn transitive(
        &mut self,
        first: &Relation,
        second: &Relation,
    ) -> Result<Option<Relation>, Spent> {
        let middle = Pair {
            old: first.programs.new,
            new: second.programs.old,
        };
        if self
            .kat
            .difference(middle, Goal::Equivalence, &[])?
            .is_some()
        {
            return Ok(None);
        }
        if first.is_identity() || second.is_identity() {
            return Ok(Some(
                if first.is_identity() { second } else { first }.clone(),
            ));
        }
        if !first.is_complete || !second.is_complete {
            return Ok(None);
        }
        let ends = Pair {
            old: first.programs.old,
            new: second.programs.new,
        };
        let fine = (
            first.expand(&mut self.kat, MOST_TUPLES)?,
            second.expand(&mut self.kat, MOST_TUPLES)?,
        );
        if let (Some(first), Some(second)) = fine
            && let Some(relation) = self.link(&first, &second, ends)?
        {
            return Ok(Some(relation));
        }
        self.link(&[first.summed()], &[second.summed()], ends)
    }

    /// Continues each tuple of `second` with one of `first` that includes its middle class.
    fn link(
        &mut self,
        first: &[Flat],
        second: &[Flat],
        ends: Pair<Expr>,
    ) -> Result<Option<Relation>, Spent> {
        let (mut cases, mut classes) = (Vec::new(), Vec::new());
        for later in second {
            let Some(tuple) = self.continuation(first, later)? else {
                return Ok(None);
            };
            classes.push(tuple.programs);
            cases.push((Label::Words("chained"), tuple));
        }
        Ok(self.covers(&classes, ends)?.then(|| self.union(cases)))
    }

    fn continuation(&mut self, first: &[Flat], later: &Flat) -> Result<Option<Relation>, Spent> {
        for earlier in first {
            if !self
                .kat
                .includes(earlier.classes.new, later.classes.old, &[])?
            {
                continue;
            }
            let classes = Pair {
                old: earlier.classes.old,
                new: later.classes.new,
            };
            let given = earlier.hypotheses.iter().chain(&later.hypotheses);
            let tuple = Flat::new(classes, given.copied());
            for given in [Vec::new(), self.about_the_ends(&tuple), tuple.hypotheses] {
                if self.holds(classes, &given)? {
                    return Ok(Some(Relation::tuple(classes, given)));
                }
            }
        }
        Ok(None)
    }

    /// The tuple's hypotheses without the actions that only the middle version has: `A = B` and
    /// `B = C` become `A = C`.
    fn about_the_ends(&self, tuple: &Flat) -> Vec<Hypothesis> {
        let rewriting = Rewriting::new(&tuple.hypotheses);
        let (_, actions) = self.kat.symbols(&[tuple.classes.old, tuple.classes.new]);
        let mut first_of_class = FxHashMap::default();
        let about_actions = actions.into_iter().filter_map(|action| {
            let Some(class) = rewriting.action(action) else {
                return Some(Hypothesis::Erase(action));
            };
            let first = *first_of_class.entry(class).or_insert(action);
            (first != action).then_some(Hypothesis::SameAction(first, action))
        });
        let is_about_tests =
            |it: &_| !matches!(it, Hypothesis::Erase(_) | Hypothesis::SameAction(..));
        about_actions
            .chain(tuple.hypotheses.iter().copied().filter(is_about_tests))
            .collect()
    }
}
