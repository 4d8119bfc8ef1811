//! Trace-refinement relations.

pub mod product;

use crate::options::Options;
use product::Product;

#[derive(Clone, Debug)]
pub struct Solution {
    pub complete: bool,
    pub tuple_count: usize,
    pub hypothesis_count: usize,
}

/// The best `options.solutions` relations between the two sides of `product`, best first.
pub fn synthesize(_product: &Product, _options: &Options) -> Vec<Solution> {
    todo!()
}
