//! Boolean functions, for path conditions and preprocessor configurations.

mod bdd;
mod computed;
mod interned;

pub use bdd::{Bdd, Bdds, Var};
pub use interned::Interned;
