//! The paper's `Restrict`: assume a branch, and drop the paths that this makes infeasible.
//!
//! A test stands for a value, so it comes out the same until a loop turns. The product forgets that
//! where its paths join. Within each small fragment, [`sharpen`] feeds it back in.

use rustc_hash::FxHashMap;

use super::algebra::Algebra;
use super::fragment::{Fragment, Fragments, Layout, Step};
use super::product::ActionKind;
use crate::kat::{Guard, Kat};

/// Each branch of the first choice among `parts`, and the sequence with that branch assumed.
///
/// A choice within a loop is not offered. "Always" and "never" do not cover its runs.
pub fn restrict(
    parts: &[Fragment],
    fragments: &mut Fragments,
    kat: &mut Kat,
) -> Vec<(Fragment, Fragment)> {
    let is_choice = |&part: &Fragment| matches!(fragments[part].layout, Layout::Choice(_));
    let Some(at) = parts.iter().position(is_choice) else {
        return Vec::new();
    };
    let branches = fragments[parts[at]].layout.parts().to_vec();
    let restricted = |branch| {
        let parts = [&parts[..at], &[branch], &parts[at + 1..]].concat();
        (branch, fragments.add(Layout::Sequence(parts), kat))
    };
    branches.into_iter().map(restricted).collect()
}

/// `whole` without the branches near its edits that the tests around them rule out.
pub fn sharpen(whole: Fragment, fragments: &mut Fragments, algebra: &mut Algebra) -> Fragment {
    let done = FxHashMap::default();
    Sharpener {
        fragments,
        algebra,
        done,
    }
    .visit(whole)
}

struct Sharpener<'a> {
    fragments: &'a mut Fragments,
    algebra: &'a mut Algebra,
    done: FxHashMap<Fragment, Fragment>,
}

impl Sharpener<'_> {
    fn visit(&mut self, fragment: Fragment) -> Fragment {
        let facts = &self.fragments[fragment];
        if facts.extent.edits == 0 || facts.extent.paths == 1 {
            return fragment;
        }
        if let Some(&known) = self.done.get(&fragment) {
            return known;
        }
        let sharp = if facts.extent.is_small() {
            self.narrow(fragment, &mut { Guard::TRUE })
                .unwrap_or(fragment)
        } else {
            let mut layout = facts.layout.clone();
            layout
                .parts_mut()
                .iter_mut()
                .for_each(|part| *part = self.visit(*part));
            self.fragments.add(layout, &mut self.algebra.kat)
        };
        self.done.insert(fragment, sharp);
        sharp
    }

    /// What is left of `fragment` where `known` holds. Moves `known` on to its end.
    fn narrow(&mut self, fragment: Fragment, known: &mut Guard) -> Option<Fragment> {
        let layout = match self.fragments[fragment].layout.clone() {
            Layout::Step(step) => {
                let guards = &mut self.algebra.kat.guards;
                let is_implied =
                    step.guard != Guard::TRUE && guards.meet(*known, !step.guard) == Ok(false);
                *known = guards.and(*known, step.guard);
                if guards.is_satisfiable(*known) == Ok(false) {
                    return None;
                }
                let mut actions = [step.action.old, step.action.new].into_iter().flatten();
                if actions.any(|it| self.algebra.action(it).kind == ActionKind::Turn) {
                    *known = Guard::TRUE;
                }
                let guard = if is_implied { Guard::TRUE } else { step.guard };
                Layout::Step(Step { guard, ..step })
            }
            Layout::Sequence(parts) => {
                let parts = parts.into_iter().map(|part| self.narrow(part, known));
                Layout::Sequence(parts.collect::<Option<_>>()?)
            }
            Layout::Choice(branches) => {
                let (mut left, mut ends) = (Vec::new(), Vec::new());
                for branch in branches {
                    let mut after = *known;
                    if let Some(branch) = self.narrow(branch, &mut after) {
                        left.push(branch);
                        ends.push(after);
                    }
                }
                *known = self.algebra.kat.guards.any(ends);
                Some(left).filter(|it| !it.is_empty()).map(Layout::Choice)?
            }
            Layout::Star(body) => {
                *known = Guard::TRUE;
                Layout::Star(self.narrow(body, &mut { Guard::TRUE }).unwrap_or(body))
            }
        };
        Some(self.fragments.add(layout, &mut self.algebra.kat))
    }
}
