//! One file alone: its characters, tokens, directives and top-level items.

mod cutter;
mod directive;
mod file;
mod item;
mod lexer;
mod outline;
mod source;

pub use cutter::Head;
pub use directive::{Directive, Verb};
pub use file::File;
pub use item::{Item, ItemKind};
pub use lexer::{Kind, Lexeme, Lexer, one_line};
pub use outline::{Entry, Name, Shape};
pub use source::{Flaw, Source, raw_byte};
