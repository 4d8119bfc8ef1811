//! Finds where a statement ends in every configuration, without looking inside brackets.

use smallvec::{SmallVec, smallvec};

use crate::c::piece::{Node, may_start, nodes};
use crate::c::text::Kind;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    /// A statement may start.
    Start,
    /// `if` and the like, before their brackets.
    Header,
    /// One word, which may be a label or a macro.
    Word,
    /// A word and its brackets.
    Call,
    Case,
    /// Anything that runs to a semicolon.
    Simple,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct State {
    step: Step,
    /// A statement that has begun still needs its body.
    is_owed: bool,
    open_dos: u8,
}

type States = SmallVec<[State; 4]>;

const ENDED: State = State {
    step: Step::Start,
    is_owed: false,
    open_dos: 0,
};

pub fn continues_statement(node: Node) -> bool {
    matches!(node.text(), "else" | "__except" | "__finally")
}

/// Finds the ends of block items, from the start of a block on.
#[derive(Default)]
pub struct Items {
    /// How many nodes were left at the end of the last row of optional code that holds no `else`.
    clear_until: Option<usize>,
}

impl Items {
    /// The length of the shortest run of whole items that `list` starts with.
    pub fn end(&mut self, list: &[Node]) -> usize {
        first_end(list, |rest| !self.may_continue(rest))
    }

    fn may_continue(&mut self, rest: &[Node]) -> bool {
        if self.clear_until.is_some_and(|left| rest.len() >= left) {
            return false;
        }
        let is_optional = |node: &&Node| {
            node.choice()
                .is_some_and(|choice| choice.branches().iter().any(|branch| branch.is_empty()))
        };
        let may_continue = may_start(rest, &continues_statement);
        if !may_continue {
            self.clear_until = Some(rest.len() - rest.iter().take_while(is_optional).count());
        }
        may_continue
    }
}

/// The length of the shortest run of whole statements, though an `else` may follow.
pub fn statement_end(list: &[Node]) -> usize {
    first_end(list, |_| true)
}

fn first_end(list: &[Node], mut may_precede: impl FnMut(&[Node]) -> bool) -> usize {
    let mut states: States = smallvec![ENDED];
    let is_last = |&index: &usize| {
        states = advance(&states, list[index]);
        states[..] == [ENDED] && may_precede(&list[index + 1..])
    };
    (0..list.len())
        .find(is_last)
        .map_or(list.len(), |last| last + 1)
}

/// Choices count as independent, which can only put the end later.
fn advance(states: &States, node: Node) -> States {
    let mut next = States::new();
    let mut add = |state: State| {
        if !next.contains(&state) {
            next.push(state);
        }
    };
    match node.choice() {
        None => states.iter().for_each(|state| add(state.after(node))),
        Some(choice) => {
            for branch in choice.branches() {
                let ends = nodes(branch)
                    .into_iter()
                    .fold(states.clone(), |states, node| advance(&states, node));
                ends.into_iter().for_each(&mut add);
            }
        }
    }
    next
}

impl State {
    fn after(self, node: Node) -> State {
        let to = |step| State { step, ..self };
        let owing = |step| State {
            step,
            is_owed: true,
            ..self
        };
        let ended = State {
            open_dos: self.open_dos,
            ..ENDED
        };
        match (self.step, node.text()) {
            _ if node.is_a(Kind::Pragma) || node.is_a(Kind::Error) => self,
            (_, ";") | (Step::Start | Step::Word | Step::Call, "{") => ended,
            (Step::Start, "while") if !self.is_owed && self.open_dos > 0 => State {
                open_dos: self.open_dos - 1,
                ..to(Step::Simple)
            },
            (_, "if" | "while" | "for" | "switch") => owing(Step::Header),
            (_, "do") => State {
                open_dos: self.open_dos.saturating_add(1),
                ..owing(Step::Start)
            },
            (_, "else") => owing(Step::Start),
            (_, "case") => to(Step::Case),
            (Step::Header, "(") | (Step::Case | Step::Word, ":") => to(Step::Start),
            (Step::Case | Step::Header, _) => self,
            (Step::Word, "(") => to(Step::Call),
            (Step::Start, text) if node.is_name() || text == "default" => to(Step::Word),
            _ => to(Step::Simple),
        }
    }
}
