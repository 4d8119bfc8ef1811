//! A function as a graph of tests, assignments and events.

use std::ops::Range;
use std::rc::Rc;

use super::captured::Captured;
use super::wording::Wording;
use crate::findings::Place;
use crate::value::{Access, Args, IntType, Local, Name, Op, Term};

/// A position in [`Graph::nodes`], which are in source order.
pub type NodeId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SiteId(pub usize);

/// A piece of the user's source.
pub struct Site {
    /// As written, with macros unexpanded.
    pub text: Name,
    pub path: Rc<str>,
    pub line: u32,
    /// Its bytes in the file.
    pub bytes: Range<u32>,
    /// It is in a function that was inlined.
    pub is_inlined: bool,
    /// It is the test of a `case`.
    pub is_case: bool,
    /// For a test: how to say that it fails and that it holds.
    pub wording: Option<Box<Wording>>,
}

impl Site {
    pub fn place(&self) -> Place {
        Place {
            path: self.path.to_string(),
            line: self.line,
        }
    }

    pub fn contains(&self, other: &Site) -> bool {
        self.path == other.path
            && self.bytes.start <= other.bytes.start
            && other.bytes.end <= self.bytes.end
    }
}

/// A local variable, or a temporary if it has no name. Indexed by [`Local`].
pub struct Variable {
    pub name: Option<Name>,
    pub domain: IntType,
    /// The other version has one of that name.
    pub has_namesake: bool,
}

impl Variable {
    pub fn new(name: Option<Name>, domain: IntType) -> Variable {
        Variable {
            name,
            domain,
            has_namesake: false,
        }
    }

    /// What it holds before it has a value. Those that may have been renamed all hold the same.
    pub fn undefined(&self) -> Op {
        Op::undefined(self.name.filter(|_| self.has_namesake), self.domain)
    }
}

#[derive(Default)]
pub struct Graph {
    /// The entry is node 0.
    pub nodes: Vec<Node>,
    /// The variables in memory whose address other code may keep.
    pub captured: Vec<Captured>,
    /// Some variable is in memory on a path that has not given its address out.
    pub publishes_early: bool,
    /// For each local that the graph uses, the nodes outside which it is dead.
    pub lives: rustc_hash::FxHashMap<Local, Range<NodeId>>,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub step: Step,
    /// Unused after an event that ends the run.
    pub next: NodeId,
    pub site: SiteId,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// Where paths meet.
    Join,
    /// The start of a loop's turn.
    Head {
        latch: NodeId,
    },
    /// The only way back to a loop's head. The loop is the nodes between the two.
    Latch,
    Assign(Local, Term),
    /// Goes on to `next` if the test is not zero. Its statement ends before `end`.
    Branch {
        test: Term,
        otherwise: NodeId,
        end: NodeId,
    },
    /// Something that can fault, though it is no event: a load, a division.
    Risk(Term),
    Event(Event),
}

#[derive(Clone, Debug)]
pub struct Event {
    pub kind: EventKind,
    pub args: Args,
    pub result: Option<Local>,
    /// What a report shows for it: the whole of `n = read(fd)`. `None` for bookkeeping.
    pub shown: Option<SiteId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EventKind {
    /// `(callee, arguments..)`, with the callee's name if the call is direct.
    Call(Option<Name>),
    /// `(address, value)`
    Store(Access),
    /// Has effects of which nothing is known: a volatile access, assembly, `va_arg`.
    Effect(Name),
    /// Separates operands whose order C leaves open. Another of them `may_write` before the next one runs.
    Order { may_write: bool },
    /// `(address, type, first value)` of a static local.
    Static,
    /// `(value)`, or nothing.
    Return,
    /// Follows a call that does not return.
    Abort,
    /// A failed `assume`.
    Blocked,
    /// The function does not exist in this configuration.
    Absent,
}

impl EventKind {
    pub fn ends_run(self) -> bool {
        matches!(
            self,
            EventKind::Return | EventKind::Abort | EventKind::Blocked | EventKind::Absent
        )
    }
}

impl Node {
    pub fn event(&self) -> Option<&Event> {
        match &self.step {
            Step::Event(event) => Some(event),
            _ => None,
        }
    }

    /// Whether it is a failed `assume`, which only takes runs away.
    pub fn is_restriction(&self) -> bool {
        self.event().is_some_and(|it| it.kind == EventKind::Blocked)
    }

    pub fn ends_run(&self) -> bool {
        self.event().is_some_and(|it| it.kind.ends_run())
    }

    pub fn successors(&self) -> impl Iterator<Item = NodeId> + use<> {
        let next = Some(self.next).filter(|_| !self.ends_run());
        let otherwise = match self.step {
            Step::Branch { otherwise, .. } => Some(otherwise),
            _ => None,
        };
        next.into_iter().chain(otherwise)
    }

    pub fn terms(&self) -> &[Term] {
        match &self.step {
            Step::Assign(_, term) | Step::Branch { test: term, .. } | Step::Risk(term) => {
                std::slice::from_ref(term)
            }
            Step::Event(event) => &event.args,
            Step::Join | Step::Head { .. } | Step::Latch => &[],
        }
    }

    pub fn assigned(&self) -> Option<Local> {
        match &self.step {
            Step::Assign(local, _) => Some(*local),
            Step::Event(event) => event.result,
            _ => None,
        }
    }
}
