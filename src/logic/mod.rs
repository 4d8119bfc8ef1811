//! Boolean functions, for path conditions and preprocessor configurations.

mod bdd;

pub use bdd::{Bdd, Bdds, Var};
