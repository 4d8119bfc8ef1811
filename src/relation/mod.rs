//! Trace-refinement relations: the paper's `Synth`, and the composition of its results.
//!
//! [`synthesize`] cuts the [`Product`] into fragments, relates each small one with the solver, and
//! composes the results. Relations stay factored, so the work follows the number of edits.

mod algebra;
mod calls;
mod copy;
mod cuts;
pub mod distance;
mod factored;
mod fragment;
mod legend;
mod present;
pub mod product;
mod rank;
mod restrict;
pub mod solution;
mod solve_diff;
mod structure;
mod synth;
#[cfg(test)]
mod tests;
mod transitive;

/// Composition across functions and across commits.
pub mod compose {
    pub use super::calls::{Function, whole};
    pub use super::transitive::chain;
}

use crate::limits::Limit;
use crate::options::Options;
use algebra::Algebra;
use fragment::Fragments;
use product::Product;
pub use solution::Solution;
use synth::Synth;

/// The best `options.solutions` relations between the two sides of `product`, best first.
/// There is none if `options.keep` leaves no way to relate any trace.
pub fn synthesize(product: &Product, options: &Options) -> Vec<Solution> {
    if options.solutions == 0 {
        return Vec::new();
    }
    let mut algebra = Algebra::new(options, options.solutions);
    algebra.tests.clone_from(&product.tests);
    algebra.actions.clone_from(&product.actions);
    let mut fragments = Fragments::default();
    let whole = structure::of(product, &mut fragments, &mut algebra.kat);
    let Ok(whole) = whole else {
        return vec![Solution::cut_short(
            options.limits.exceeded(Limit::Relation),
        )];
    };
    if let Err(limit) = options.limits.check(Limit::Nesting, fragments[whole].depth) {
        return vec![Solution::cut_short(limit)];
    }
    let whole = restrict::sharpen(whole, &mut fragments, &mut algebra);

    let mut search = Synth::new(&mut algebra, &mut fragments, options);
    let relations = search.best(whole);
    let stopped = search
        .is_stopped
        .then(|| options.limits.exceeded(Limit::Relation));
    match stopped {
        Some(limit) if relations.is_empty() => vec![Solution::cut_short(limit)],
        _ => present::solutions(
            algebra,
            fragments[whole].programs,
            relations,
            stopped,
            options,
        ),
    }
}
