//! The state of one piece of work on a unit: what is assumed, and what has been spent.

use std::rc::Rc;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use super::Table;
use super::definition::Definition;
use crate::c::Condition;
use crate::c::context::Context;
use crate::c::piece::{Fork, Piece, first_choice};
use crate::c::readings::Questions;
use crate::limits::{Exceeded, Limit};

#[derive(Clone, Debug)]
pub struct Failure {
    pub reason: String,
    /// An offset in the user's file.
    pub at: Option<u32>,
}

impl Failure {
    pub fn new(reason: impl ToString, at: Option<u32>) -> Failure {
        let reason = reason.to_string();
        Failure { reason, at }
    }
}

impl From<Exceeded> for Failure {
    fn from(exceeded: Exceeded) -> Failure {
        Failure::new(exceeded, None)
    }
}

/// Why some work on pieces ended early.
pub enum Stop {
    /// It needs plain tokens where this choice is, and can be done again on each side of it.
    Split(Fork),
    Failed(Failure),
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Stop {
        Stop::Failed(failure)
    }
}

pub struct Reader<'a> {
    pub table: &'a Table,
    /// Holds the text of the tokens that no file has.
    pub arena: &'a Bump,
    pub context: Context,
    /// Leave the function-like macros that `--ignore` names as calls.
    pub keeps_ignored: bool,
    pub keeps_watched: bool,
    /// Whether the compiler complains of any call to the function with this name, if there is one.
    pub is_diagnostic: &'a dyn Fn(&str) -> Option<bool>,
    /// Give up after this many tokens, though the budget allows more.
    pub allowance: usize,
    /// The ranges of the macro uses that the user wrote.
    pub uses: Vec<(u32, u32)>,
    /// The inclusion that the places of tokens refer to.
    pub inclusion: usize,
    /// Where to note what is asked of the unit.
    pub questions: Option<&'a Questions>,
    pub(super) in_test: bool,
    pub(super) definitions: FxHashMap<u32, Rc<Definition<'a>>>,
    /// For each expansion, its macro's name and the expansion that it lies in.
    pub(super) expansions: Vec<(&'a str, u32)>,
    /// How often each fork has been moved outwards.
    splits: Vec<usize>,
    spent: usize,
    depth: usize,
}

impl<'a> Reader<'a> {
    pub fn new(table: &'a Table, arena: &'a Bump, known: &Condition) -> Self {
        Reader {
            table,
            arena,
            context: Context::new(known),
            keeps_ignored: false,
            keeps_watched: false,
            is_diagnostic: &|_| None,
            allowance: usize::MAX,
            uses: Vec::new(),
            inclusion: Table::MAIN,
            questions: None,
            in_test: false,
            definitions: FxHashMap::default(),
            expansions: Vec::new(),
            splits: Vec::new(),
            spent: 0,
            depth: 0,
        }
    }

    pub fn file(&self) -> &'a crate::c::File {
        &self.table.inclusions[self.inclusion].file
    }

    pub fn spend(&mut self, tokens: usize) -> Result<(), Failure> {
        self.spent += tokens;
        if self.spent > self.allowance {
            return Err(Failure::new("a long expansion", None));
        }
        Ok(self
            .table
            .options
            .limits
            .check(Limit::Expansion, self.spent)?)
    }

    /// Starts the count of tokens again, as each stage has the whole budget.
    pub fn next_stage(&mut self) {
        self.spent = 0;
    }

    pub fn check_depth(&self, more: usize) -> Result<(), Failure> {
        Ok(self
            .table
            .options
            .limits
            .check(Limit::Nesting, self.depth + more)?)
    }

    pub fn descend(&mut self) -> Result<(), Failure> {
        self.check_depth(1)?;
        self.depth += 1;
        Ok(())
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    pub fn fork(&mut self, condition: Condition) -> Fork {
        self.splits.push(0);
        let id = self.splits.len() as u32 - 1;
        Fork {
            id,
            condition,
            in_full: None,
        }
    }

    /// Notes that code is copied for the sake of `fork`. Choices that multiply split one fork often.
    pub fn count_split(&mut self, fork: &Fork) -> Result<(), Failure> {
        let count = &mut self.splits[fork.id as usize];
        *count += 1;
        Ok(self
            .table
            .options
            .limits
            .check(Limit::Configurations, 2 * *count)?)
    }

    /// Enters one side of a fork, and returns the mark that [`Reader::leave`] takes.
    pub fn enter(&mut self, fork: &Fork, holds: bool) -> Result<usize, Failure> {
        self.descend()?;
        Ok(match holds {
            true => self.context.assume(&fork.condition),
            false => self.context.assume(&fork.condition.negated()),
        })
    }

    pub fn leave(&mut self, mark: usize) {
        self.context.forget(mark);
        self.ascend();
    }

    pub fn under<T>(
        &mut self,
        fork: &Fork,
        holds: bool,
        work: impl FnOnce(&mut Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let mark = self.enter(fork, holds)?;
        let result = work(self);
        self.leave(mark);
        result
    }

    /// `pieces` without the choices that the context decides.
    pub fn resolve(&mut self, pieces: &[Piece<'a>]) -> Result<Vec<Piece<'a>>, Failure> {
        self.spend(pieces.len() / 4)?;
        let mut resolved = Vec::with_capacity(pieces.len());
        for piece in pieces {
            let Piece::Choice(choice) = piece else {
                resolved.push(piece.clone());
                continue;
            };
            match self.context.decide(&choice.fork.condition) {
                Some(holds) => resolved.extend(self.resolve(choice.branch(holds))?),
                None => {
                    let yes =
                        self.under(&choice.fork, true, |reader| reader.resolve(&choice.yes))?;
                    let no =
                        self.under(&choice.fork, false, |reader| reader.resolve(&choice.no))?;
                    resolved.push(Piece::choice(choice.fork.clone(), yes, no));
                }
            }
        }
        Ok(resolved)
    }

    /// Does `work` on `pieces` as they are on each side of `fork`.
    pub fn split<T>(
        &mut self,
        fork: &Fork,
        pieces: &[Piece<'a>],
        mut work: impl FnMut(&mut Self, Vec<Piece<'a>>) -> Result<T, Failure>,
    ) -> Result<[T; 2], Failure> {
        self.count_split(fork)?;
        let mut side = |holds| {
            self.under(fork, holds, |reader| {
                let resolved = reader.resolve(pieces)?;
                work(reader, resolved)
            })
        };
        Ok([side(true)?, side(false)?])
    }

    /// Each plain run of tokens that `pieces` can be, and when.
    pub fn configurations(
        &mut self,
        pieces: &[Piece<'a>],
    ) -> Result<Vec<(Condition, Vec<Piece<'a>>)>, Failure> {
        let Some(choice) = first_choice(pieces) else {
            return Ok(vec![(Condition::True, pieces.to_vec())]);
        };
        let sides = self.split(&choice.fork, pieces, |reader, side| {
            reader.configurations(&side)
        })?;
        let tests = [
            choice.fork.condition.clone(),
            choice.fork.condition.negated(),
        ];
        let all = sides.into_iter().zip(tests).flat_map(|(side, test)| {
            side.into_iter()
                .map(move |(when, tokens)| (Condition::all_of([test.clone(), when]), tokens))
        });
        Ok(all.collect())
    }
}
