//! A function as a list of instructions, in which every variable still lives in memory.

use std::ops::Range;

use super::graph::{Event, SiteId};
use crate::logic::Bdd;
use crate::value::{Access, Local, Name, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub usize);

#[derive(Clone, Debug)]
pub enum Instruction {
    Skip,
    Jump(Label),
    Branch {
        test: Term,
        then: Label,
        otherwise: Label,
        end: Label,
    },
    Assign(Local, Term),
    /// The variable's life starts, with no value.
    Declare(Local),
    Risk(Term),
    Event(Event),
}

impl Instruction {
    pub fn terms(&self) -> &[Term] {
        match self {
            Instruction::Branch { test: term, .. }
            | Instruction::Assign(_, term)
            | Instruction::Risk(term) => std::slice::from_ref(term),
            Instruction::Event(event) => &event.args,
            Instruction::Skip | Instruction::Jump(_) | Instruction::Declare(_) => &[],
        }
    }

    pub fn terms_mut(&mut self) -> &mut [Term] {
        match self {
            Instruction::Branch { test: term, .. }
            | Instruction::Assign(_, term)
            | Instruction::Risk(term) => std::slice::from_mut(term),
            Instruction::Event(event) => &mut event.args,
            Instruction::Skip | Instruction::Jump(_) | Instruction::Declare(_) => &mut [],
        }
    }
}

/// A declared variable.
pub struct Object {
    pub local: Local,
    pub name: Name,
    pub address: Term,
    pub access: Access,
    /// For a short array of numbers or pointers: each element, as if it were a member.
    pub elements: Vec<crate::value::Field>,
    /// Its type with its whole layout.
    pub layout: Name,
    pub site: SiteId,
    pub scope: Range<usize>,
    /// It lives from here, which shows when a jump goes back over its declaration.
    pub block_start: usize,
    /// Volatile or static: it stays in memory.
    pub is_pinned: bool,
    /// The configurations that assign it as a whole, and those that name it.
    pub assigned_in: Bdd,
    pub named_in: Bdd,
    /// It is a parameter, or each of the latter is among the former, so it is no array.
    pub is_assigned: bool,
    pub is_parameter: bool,
    /// For a static variable.
    pub first_value: Option<Term>,
    pub constancy: Constancy,
}

/// Whether a static variable is `const`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Constancy {
    None,
    Declared,
    /// It is automatic, and only taken for a static because its new version is a constant one.
    Presumed,
}

/// Operands that C may evaluate in any order. Each starts at a `Skip`, and one follows the last.
pub struct Unsequenced {
    pub kind: Sequencing,
    pub starts: Vec<usize>,
    /// Some operand makes a call, or has another effect that may touch any memory.
    pub has_calls: bool,
}

/// Compilers choose an order for each of these in its own way.
#[derive(Clone, Copy)]
pub enum Sequencing {
    Operator,
    Assignment,
    Arguments,
    Initializer,
}

#[derive(Default)]
pub struct Code {
    pub instructions: Vec<(Instruction, SiteId)>,
    /// The instruction that each label stands before.
    pub labels: Vec<usize>,
    pub objects: Vec<Object>,
    pub unsequenced: Vec<Unsequenced>,
    /// The callees that keep no pointer that they are given.
    pub borrowers: rustc_hash::FxHashSet<Name>,
    /// Every call may see every variable. That is so after `setjmp` or the like, and it keeps
    /// arithmetic in its place among calls such as `fesetround`.
    pub pins_variables: bool,
}

impl Code {
    #[inline]
    pub fn successors(&self, at: usize) -> impl Iterator<Item = usize> + use<> {
        let (targets, count) = match &self.instructions[at].0 {
            Instruction::Jump(label) => ([self.labels[label.0], 0], 1),
            Instruction::Branch {
                then, otherwise, ..
            } => ([self.labels[then.0], self.labels[otherwise.0]], 2),
            Instruction::Event(event) if event.kind.ends_run() => ([0, 0], 0),
            _ => ([at + 1, 0], 1),
        };
        (0..count).map(move |index: usize| targets[index])
    }
}
