//! Boolean functions, for path conditions and preprocessor configurations.

mod bdd;
mod computed;

pub use bdd::{Bdd, Bdds, Var};
