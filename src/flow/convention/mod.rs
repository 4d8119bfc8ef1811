//! What the spelling of a name from outside the repository says about it.

mod attributes;
mod macros;
mod types;
mod values;

pub use attributes::*;
pub use macros::*;
pub use types::*;
pub use values::*;
