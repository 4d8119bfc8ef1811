//! The subset of C in which samples are written. It shares no code with the tool under test.

mod check;
mod expr;
mod facts;
mod print;
mod stmt;
mod types;

use std::fmt;

pub use expr::{COMPARISONS, Expr, Op, WIDE_LITERALS, precedence};
pub use facts::Facts;
pub use stmt::{Arm, Block, Decl, Statements, Stmt};
pub use types::{Scalar, Type};

/// The one macro that `#ifdef` tests.
pub const OPTION: &str = "FAST";

/// A stem and a serial number. The names that every sample shares have the number 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name(pub &'static str, pub u32);

impl Name {
    pub const fn fixed(stem: &'static str) -> Self {
        Name(stem, 0)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Name(stem, 0) => write!(f, "{stem}"),
            Name(stem, number) => write!(f, "{stem}{number}"),
        }
    }
}

/// A source of names that are new to a program.
#[derive(Clone, Copy, Default)]
pub struct Names(u32);

impl Names {
    pub fn fresh(&mut self, stem: &'static str) -> Name {
        self.0 += 1;
        Name(stem, self.0)
    }
}

#[derive(Clone, PartialEq)]
pub struct Function {
    pub name: Name,
    pub result: Type,
    pub parameters: Vec<(Name, Type)>,
    pub body: Block,
}

impl Function {
    /// Renames a parameter, a local or a label.
    pub fn rename(&mut self, from: Name, to: Name) {
        self.body.rename(from, to);
        for (name, _) in self.parameters.iter_mut().filter(|p| p.0 == from) {
            *name = to;
        }
    }
}

pub const ENTRY: Name = Name::fixed("f");

#[derive(Clone)]
pub struct Program {
    /// Static helpers, each before its callers, and then [`ENTRY`].
    pub functions: Vec<Function>,
    pub names: Names,
}

impl Program {
    pub fn entry(&self) -> &Function {
        self.functions.last().expect("a program has an entry")
    }

    pub fn statements(&self) -> Vec<&Stmt> {
        self.functions.iter().flat_map(|f| f.body.all()).collect()
    }

    pub fn is_configurable(&self) -> bool {
        let statements = self.statements();
        statements.iter().any(|s| matches!(s, Stmt::IfDef(..)))
    }

    pub fn has_state(&self) -> bool {
        self.functions.iter().any(|f| f.body.has_state())
    }

    pub fn drop_unused_helpers(&mut self) {
        let mut used = vec![ENTRY];
        for function in self.functions.iter().rev() {
            if used.contains(&function.name) {
                used.extend(function.body.exprs().iter().filter_map(|e| e.callee()));
            }
        }
        self.functions.retain(|f| used.contains(&f.name));
    }
}
