//! Reads C as it is written: bytes, tokens, preprocessing, top-level items, lang-c syntax.
//!
//! - [`text`] knows one file alone. Its results are cached by content.
//! - [`preprocess`] knows a translation unit, and expands any part of it in every configuration.
//! - [`repair`] rewrites expanded tokens as plain C, of which [`parse`] makes a tree.
//!
//! All but lexing is lazy, so cost follows what is asked for.

mod ast;
mod cache;
mod condition;
mod constness;
mod context;
mod declarator;
mod definition;
mod enumerators;
mod external;
mod fingerprint;
mod hash;
mod index;
mod items;
mod long_enum;
pub mod marker;
mod outside;
mod parse;
mod piece;
mod preprocess;
mod read_ahead;
mod readings;
mod registers;
mod repair;
mod settings;
mod site;
mod suppliers;
mod syntax;
#[cfg(test)]
mod tests;
mod text;
mod unit;
mod version;
mod vocabulary;
mod witness;
mod words;

pub use ast::{declared_name, nested};
pub use cache::Cache;
pub use condition::{Atom, Condition};
pub use constness::Constant;
pub use definition::{Function, Reading};
pub use enumerators::Enumerators;
pub use fingerprint::Companions;
pub use hash::{Digest, digest, of as hash_of};
pub use index::Namespace;
pub use outside::steers_outside;
pub use parse::magnitude;
pub use preprocess::is_sample;
pub use syntax::{Origin, Syntax};
pub use text::{File, Item, ItemKind};
pub use unit::{Declaration, Unit};
pub use version::{Unreadable, Version};
pub use words::{
    ASSEMBLY, assigns, is_among, is_assignment, is_capitals, is_decoration, is_harmless,
    is_keyword, is_known_variable, is_macro_like, is_register_qualifier, is_standard_type,
    precedence, sees_spelling,
};
