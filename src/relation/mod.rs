//! Trace-refinement relations.

pub mod distance;
pub mod product;
pub mod solution;

use crate::options::Options;
use product::Product;
pub use solution::Solution;

/// The best `options.solutions` relations between the two sides of `product`, best first.
pub fn synthesize(_product: &Product, _options: &Options) -> Vec<Solution> {
    todo!()
}
