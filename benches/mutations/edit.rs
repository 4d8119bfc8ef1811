//! The kinds of edit, and what they share.

use std::ops::Range;

use clap::ValueEnum;

use crate::macros::Macros;
use crate::syntax::{Form, Function, Statement};
use crate::token::{Tokens, span};
use crate::{changing, keeping};

#[derive(Clone, Copy, PartialEq, PartialOrd, ValueEnum)]
pub enum Kind {
    InvertIf,
    RenameLocal,
    AddTemporary,
    ForToWhile,
    DropCall,
    NegateTest,
    SwapArguments,
    MoveBound,
    RetargetGoto,
}

impl Kind {
    pub fn keeps_behaviour(self) -> bool {
        self <= Kind::ForToWhile
    }

    pub fn name(self) -> String {
        self.to_possible_value()
            .expect("no kind is hidden")
            .get_name()
            .to_owned()
    }

    /// Every edit of this kind that the function allows.
    pub fn edits(self, subject: &Subject) -> Vec<Edit> {
        match self {
            Kind::InvertIf => keeping::invert_if(subject),
            Kind::RenameLocal => keeping::rename_local(subject),
            Kind::AddTemporary => keeping::add_temporary(subject),
            Kind::ForToWhile => keeping::for_to_while(subject),
            Kind::DropCall => changing::drop_call(subject),
            Kind::NegateTest => changing::negate_test(subject),
            Kind::SwapArguments => changing::swap_arguments(subject),
            Kind::MoveBound => changing::move_bound(subject),
            Kind::RetargetGoto => changing::retarget_goto(subject),
        }
    }
}

/// Bytes of a file, and the text that takes their place.
pub type Splice = (Range<usize>, String);

/// Its splices do not overlap.
pub type Edit = Vec<Splice>;

pub fn replace(tokens: Tokens, text: impl Into<String>) -> Splice {
    (span(tokens), text.into())
}

pub fn apply<'a>(source: &str, splices: impl IntoIterator<Item = &'a Splice>) -> String {
    let mut splices: Vec<&Splice> = splices.into_iter().collect();
    splices.sort_by_key(|(range, _)| range.start);
    let mut edited = source.to_owned();
    for (range, text) in splices.into_iter().rev() {
        edited.replace_range(range.clone(), text);
    }
    edited
}

/// A function to edit.
pub struct Subject<'a> {
    pub source: &'a str,
    pub function: &'a Function<'a>,
    pub macros: &'a Macros<'a>,
}

impl Subject<'_> {
    pub fn text(&self, tokens: Tokens) -> &str {
        &self.source[span(tokens)]
    }

    /// Those that have no directive in their head.
    pub fn statements(&self, form: Form) -> impl Iterator<Item = &Statement<'_>> {
        let all = self.function.body.all().into_iter();
        all.filter(move |statement| statement.form == form && !has_directive(statement.head))
    }
}

pub fn has_directive(tokens: Tokens) -> bool {
    tokens.iter().any(|token| token.is_directive())
}
