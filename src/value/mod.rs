//! Hash-consed terms that stand for values.
//!
//! Every term denotes a mathematical integer. A C integer is itself and a pointer is its address.
//! Any other value (a float, a struct, a value of unknown type, a state of memory) is some
//! integer that encodes it, on which only uninterpreted operations act. So equal terms are equal
//! values whatever their types, and a conversion that keeps the value leaves no mark.
//!
//! The constructors normalise, and each rule says why it holds. Arithmetic wraps, signed too.

mod bits;
mod int;
mod memory;
mod order;
mod sum;
mod table;
mod undefined;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::logic::{Bdd, Interned};
pub use int::{IntType, Range};
pub use memory::{Access, Field, Root};
pub use order::gcd;
pub use sum::Linear;
pub use table::{TermSet, TermTable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

/// An interned string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(u32);

/// A variable that nothing outside its function can reach. The two versions share none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Local(pub u32);

/// The name of the opaque `(callee, arguments.., memory)` of a call that is no event. One that reads
/// nothing has no memory.
pub const PURE_CALL: &str = "call";

pub type Args = SmallVec<[Term; 3]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Int(i128),
    /// A linear form, wrapped into a type or else exact.
    Sum(Option<IntType>, Box<Linear>),
    Apply(Op, Args),
    /// The first term where the path condition holds, else the second.
    Choice(Bdd, Term, Term),
}

impl Shape {
    #[inline]
    pub fn each_operand(&self, mut visit: impl FnMut(Term)) {
        match self {
            Shape::Int(_) => {}
            Shape::Sum(_, linear) => linear.parts.iter().for_each(|it| visit(it.0)),
            Shape::Apply(_, args) => args.iter().copied().for_each(visit),
            Shape::Choice(_, then, otherwise) => [*then, *otherwise].into_iter().for_each(visit),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// In a flow graph: the variable's value at this point.
    Local(Local, IntType),
    /// In a flow graph: the state of memory at this point.
    Memory,
    /// The function's argument at this position.
    Argument(u32, IntType),
    /// A value that the walk names: a call's result, or a variable at the head of a loop.
    Symbol(u32, IntType),
    /// The result of an event that only one version has.
    Unshared(u32, IntType),
    /// What a variable or member holds before it has a value, by its name where that is known.
    Undefined(Option<Name>, IntType),
    /// A preprocessor condition, 0 or 1, by its key and its text.
    Config(u64, Name),

    Address(Root, IntType),
    /// `(address)`: the address of a member.
    Field(Field),
    /// `(address, memory)`
    Load(Access),
    /// `(memory, address, value)`: the memory after a store.
    Store(Access),
    /// `(record)`: a member of a struct that is held as a value.
    Member(Field),
    /// `(record, value)`: the struct with one member replaced.
    With(Field),
    /// A struct, union or array of zeros.
    Zero,

    /// The product of the arguments, wrapped into the signed type of this width.
    Mul(u8),
    Div,
    Rem,
    Shl(IntType),
    Shr,
    And,
    Or,
    Xor,

    /// `(term, constant)`, 0 or 1.
    AtMost,
    /// `(term, constant)`, 0 or 1.
    Equals,
    Not,

    /// A conversion to or from a type that is not a known integer.
    Convert(Name, IntType),
    /// `(value)`: the small `int` or the address to which a value of unknown type compares equal.
    Probe(IntType),
    /// `(result, before)`: what a macro from outside leaves in its argument at this position.
    Output(u32, IntType),
    /// A function or constant of which nothing is known but its range.
    Opaque(Name, IntType),
    /// An opaque function of two operands whose order does not matter.
    Symmetric(Name, IntType),
    /// An opaque constant above zero: a size, an error number.
    Positive(Name),
}

#[derive(Clone)]
struct Entry {
    shape: Shape,
    range: Range,
    marks: u8,
}

const BLOCK: usize = 256;

/// So many terms are searched faster in a list than in a set.
const FEW: usize = 16;

const HAS_PLACEHOLDER: u8 = 1;
const HAS_CHOICE: u8 = 2;
const HAS_OBJECT: u8 = 4;
/// Unlike the others, it does not pass from an operand to the term that holds it.
const HAS_DERIVED_RANGE: u8 = 8;

#[derive(Clone, Default)]
pub struct Terms {
    /// In blocks, so that growing copies nothing.
    entries: Vec<Vec<Entry>>,
    index: Interned,
    names: Vec<Rc<str>>,
    name_index: FxHashMap<Rc<str>, Name>,
}

impl Terms {
    pub fn name(&mut self, text: &str) -> Name {
        if let Some(&name) = self.name_index.get(text) {
            return name;
        }
        let (name, text) = (Name(self.names.len() as u32), Rc::<str>::from(text));
        self.names.push(text.clone());
        self.name_index.insert(text, name);
        name
    }

    pub fn text(&self, name: Name) -> &str {
        &self.names[name.0 as usize]
    }

    fn entry(&self, term: Term) -> &Entry {
        entry(&self.entries, term)
    }

    fn count(&self) -> usize {
        let last = self.entries.last();
        last.map_or(0, |it| (self.entries.len() - 1) * BLOCK + it.len())
    }

    pub fn shape(&self, term: Term) -> &Shape {
        &self.entry(term).shape
    }

    pub fn range(&self, term: Term) -> Range {
        self.entry(term).range
    }

    fn marks(&self, term: Term) -> u8 {
        self.entry(term).marks
    }

    /// Whether the term reads a local or memory "at this point".
    pub fn has_placeholder(&self, term: Term) -> bool {
        self.marks(term) & HAS_PLACEHOLDER != 0
    }

    pub fn has_choice(&self, term: Term) -> bool {
        self.marks(term) & HAS_CHOICE != 0
    }

    /// Whether the term holds the address of one of the function's own objects.
    pub fn has_object(&self, term: Term) -> bool {
        self.marks(term) & HAS_OBJECT != 0
    }

    pub fn constant(&self, term: Term) -> Option<i128> {
        match self.shape(term) {
            Shape::Int(value) => Some(*value),
            _ => None,
        }
    }

    pub fn application(&self, term: Term) -> Option<(Op, &[Term])> {
        match self.shape(term) {
            Shape::Apply(op, args) => Some((*op, args)),
            _ => None,
        }
    }

    pub fn op(&self, term: Term) -> Option<Op> {
        self.application(term).map(|(op, _)| op)
    }

    pub fn operands(&self, term: Term) -> Args {
        operands(self.shape(term))
    }

    /// The term and those of its subterms that `enter` leads to, each once.
    pub fn subterms(&self, term: Term, enter: impl Fn(Term) -> bool) -> SmallVec<[Term; FEW]> {
        let (mut found, mut seen, mut next) = (smallvec![term], TermSet::default(), 0);
        while let Some(&term) = SmallVec::as_slice(&found).get(next) {
            if enter(term) {
                self.shape(term).each_operand(|operand| {
                    if seen.insert(operand) {
                        found.push(operand);
                    }
                });
            }
            next += 1;
        }
        found
    }

    /// The locals that a flow graph's term reads.
    pub fn locals(&self, term: Term) -> impl Iterator<Item = Local> + use<> {
        let subterms = self.subterms(term, |term| self.has_placeholder(term));
        let locals = subterms.iter().filter_map(|&term| match self.op(term) {
            Some(Op::Local(local, _)) => Some(local),
            _ => None,
        });
        SmallVec::<[Local; 4]>::from_iter(locals).into_iter()
    }

    pub fn reads_memory(&self, term: Term) -> bool {
        let subterms = self.subterms(term, |term| self.has_placeholder(term));
        subterms
            .into_iter()
            .any(|term| self.op(term) == Some(Op::Memory))
    }

    pub fn int(&mut self, value: i128) -> Term {
        self.intern(Shape::Int(value))
    }

    pub fn leaf(&mut self, op: Op) -> Term {
        self.raw(op, &[])
    }

    pub fn opaque(&mut self, name: &str, domain: IntType, args: &[Term]) -> Term {
        let name = self.name(name);
        self.raw(Op::Opaque(name, domain), args)
    }

    pub fn positive(&mut self, name: &str) -> Term {
        let name = self.name(name);
        self.leaf(Op::Positive(name))
    }

    pub fn choice(&mut self, guard: Bdd, then: Term, otherwise: Term) -> Term {
        if guard > !guard {
            return self.choice(!guard, otherwise, then);
        }
        let (then, otherwise) = (self.arm(then, guard), self.arm(otherwise, !guard));
        if guard == Bdd::FALSE || then == otherwise {
            return otherwise;
        }
        self.intern(Shape::Choice(guard, then, otherwise))
    }

    /// The term where `guard` holds, if it chooses by just that guard.
    pub fn arm(&self, term: Term, guard: Bdd) -> Term {
        match *self.shape(term) {
            Shape::Choice(own, then, _) if own == guard => then,
            Shape::Choice(own, _, otherwise) if own == !guard => otherwise,
            _ => term,
        }
    }

    /// Applies an operation, in normal form.
    pub fn apply(&mut self, op: Op, args: &[Term]) -> Term {
        match (op, args) {
            (Op::Load(access), &[address, memory]) => self.load(access, address, memory),
            (Op::Member(field), &[record]) => self.member(field, record),
            (Op::With(field), &[record, value]) => self.with(field, record, value),
            (Op::Mul(bits), &[first, ref rest @ ..]) => {
                rest.iter().fold(first, |product, &next| {
                    self.mul(IntType::signed(bits), product, next)
                })
            }
            (Op::Div | Op::Rem, &[left, right]) => self.divide(op, left, right),
            (Op::Shl(ty), &[left, right]) => self.shl(ty, left, right),
            (Op::Shr, &[left, right]) => self.shr(left, right),
            (Op::And | Op::Or | Op::Xor, _) => self.bitwise(op, args),
            (Op::AtMost, &[left, right]) => self.at_most(left, right),
            (Op::Equals, &[left, right]) => self.equals(left, right),
            (Op::Not, &[operand]) => self.not(operand),
            (Op::Symmetric(..), &[left, right]) => {
                self.raw(op, &[left.min(right), left.max(right)])
            }
            // Every scalar type holds 0 and 1, and they encode themselves.
            (Op::Convert(..) | Op::Probe(_), &[value])
                if matches!(self.constant(value), Some(0 | 1)) =>
            {
                value
            }
            // An event that only one version has is taken to do nothing, so that it is told once.
            (Op::Output(..), &[result, before])
                if matches!(self.op(result), Some(Op::Unshared(..))) =>
            {
                before
            }
            _ => self.raw(op, args),
        }
    }

    /// The term with other operands, in normal form.
    pub fn rebuild(&mut self, term: Term, operands: &[Term]) -> Term {
        if let Shape::Sum(..) | Shape::Apply(Op::Xor, _) = self.shape(term)
            && let Some(apart) = self.undefined_apart(operands)
        {
            return self.rebuild(term, &apart);
        }
        match self.shape(term) {
            Shape::Int(_) => term,
            Shape::Apply(_, args) if **args == *operands => term,
            &Shape::Apply(op, _) => self.apply(op, operands),
            &Shape::Choice(guard, ..) => self.choice(guard, operands[0], operands[1]),
            Shape::Sum(wrap, linear) => {
                let parts = linear
                    .parts
                    .iter()
                    .zip(operands)
                    .map(|(&(_, factor), &term)| (term, factor));
                self.sum(
                    *wrap,
                    Linear {
                        constant: linear.constant,
                        parts: parts.collect(),
                    },
                )
            }
        }
    }

    /// Replaces each subterm that `replacements` has, and records what became of the others there.
    pub fn substitute(&mut self, term: Term, replacements: &mut FxHashMap<Term, Term>) -> Term {
        self.substitute_from(Term(0), term, replacements)
    }

    /// The same, where nothing older than `oldest` is replaced. A term is younger than its operands.
    pub fn substitute_from(
        &mut self,
        oldest: Term,
        term: Term,
        replacements: &mut FxHashMap<Term, Term>,
    ) -> Term {
        if term < oldest {
            return term;
        }
        if let Some(&known) = replacements.get(&term) {
            return known;
        }
        let mut operands = self.operands(term);
        for each in &mut operands {
            *each = self.substitute_from(oldest, *each, replacements);
        }
        let result = self.rebuild(term, &operands);
        replacements.insert(term, result);
        result
    }

    fn raw(&mut self, op: Op, args: &[Term]) -> Term {
        self.intern(Shape::Apply(op, args_of(args)))
    }

    fn intern(&mut self, shape: Shape) -> Term {
        let (entries, count) = (&self.entries, self.count());
        let is_at = |at| entry(entries, Term(at)).shape == shape;
        if let Some(at) = self.index.find_or_add(&shape, is_at, count as u32) {
            return Term(at);
        }
        let own = match shape {
            Shape::Apply(Op::Local(..) | Op::Memory, _) => HAS_PLACEHOLDER,
            Shape::Apply(Op::Address(Root::Object(_), _), _) => HAS_OBJECT,
            Shape::Choice(..) => HAS_CHOICE,
            _ => 0,
        };
        let mut marks = own;
        shape.each_operand(|operand| marks |= self.marks(operand) & !HAS_DERIVED_RANGE);
        let range = int::range_of(&shape, &mut |operand| {
            marks |= HAS_DERIVED_RANGE;
            self.range(operand)
        });
        if count.is_multiple_of(BLOCK) {
            self.entries.push(Vec::with_capacity(BLOCK));
        }
        self.entries[count / BLOCK].push(Entry {
            shape,
            range,
            marks,
        });
        Term(count as u32)
    }

    /// Whether narrower ranges for its operands may narrow its own.
    pub fn has_derived_range(&self, term: Term) -> bool {
        self.marks(term) & HAS_DERIVED_RANGE != 0
    }

    /// The term's range, given narrower ranges for its operands.
    pub fn range_given(&self, term: Term, operand: &mut dyn FnMut(Term) -> Range) -> Range {
        int::range_of(self.shape(term), operand)
    }
}

#[inline]
fn entry(entries: &[Vec<Entry>], term: Term) -> &Entry {
    let index = term.0 as usize;
    &entries[index / BLOCK][index % BLOCK]
}

#[inline]
fn operands(shape: &Shape) -> Args {
    match shape {
        Shape::Int(_) => Args::new(),
        Shape::Sum(_, linear) => linear.parts.iter().map(|&(term, _)| term).collect(),
        Shape::Apply(_, args) => args_of(args),
        Shape::Choice(_, then, otherwise) => args_of(&[*then, *otherwise]),
    }
}

/// As `Args::from_slice`, which calls `memcpy` for a few bytes.
#[inline]
fn args_of(terms: &[Term]) -> Args {
    match *terms {
        [] => Args::new(),
        [a] => Args::from_buf_and_len([a, a, a], 1),
        [a, b] => Args::from_buf_and_len([a, b, b], 2),
        _ => Args::from_slice(terms),
    }
}
