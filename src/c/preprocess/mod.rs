//! The preprocessor. It keeps every configuration that the repository leaves open.
//!
//! [`walk`] visits the directives of a unit once and notes them in a [`Table`], without reading
//! macro bodies or most `#if` lines. A [`Reader`] then expands any range of tokens on demand.

mod answers;
mod arithmetic;
mod assertions;
mod balance;
mod checks;
mod definition;
mod evaluate;
mod expand;
mod guards;
mod include;
mod meaning;
mod optional;
mod outside;
mod pragmas;
mod prefixes;
mod read;
mod reader;
mod standard;
mod substitute;
mod table;
mod walk;

pub use include::{Includes, Request, is_sample, is_system};
pub use outside::{Moment, OutsideHeader, Precedence};
pub use prefixes::Prefixes;
pub use reader::{Failure, Reader, Stop};
pub use table::{Inclusion, Table};
