//! What a unit's declarations say about a name, apart from any body or initialiser.

mod linkage;
mod markings;
mod prototypes;

pub use linkage::{Linkage, is_always_static, is_exported, linkage};
pub use markings::{Marking, is_called_otherwise, marked_elsewhere, markings, told};
pub use prototypes::{agree, prototypes};
