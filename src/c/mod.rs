//! Reads C as it is written: bytes, tokens, preprocessing, top-level items, lang-c syntax.

mod api;
mod condition;
pub mod marker;

pub use api::*;
pub use condition::{Atom, Condition};
