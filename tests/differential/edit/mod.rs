//! Edits a program at a random site.
//!
//! A rewrite states the condition under which it keeps behaviour with [`Site::provided`]. Applied
//! only where that condition fails, it is a *near miss*: the change that a prover is likeliest to
//! let through. gcc, and not the label, decides whether a pair differs.

mod branches;
mod expressions;
mod helpers;
mod infeasible;
mod locals;
mod loops;
mod mutations;

use fastrand::Rng;

use crate::program::{Block, Expr, Facts, Function, Names, Program, Statements, Stmt};

#[derive(Clone, Copy)]
pub enum Rule {
    /// Replaces an expression that is evaluated for its value.
    Expr(fn(&Expr, &mut Site) -> Option<Expr>),
    /// Is given the rest of a block, and replaces some statements at its start.
    Block(fn(&[Stmt], &mut Site) -> Option<Replacement>),
    /// Edits the function at an index, and perhaps its callers.
    Function(fn(&mut [Function], usize, &mut Site) -> Option<()>),
}

/// How many statements go, and what takes their place.
type Replacement = (usize, Block);

type Edit = (&'static str, Rule);

const REWRITES: [&[Edit]; 6] = [
    expressions::REWRITES,
    branches::REWRITES,
    loops::REWRITES,
    locals::REWRITES,
    infeasible::REWRITES,
    helpers::REWRITES,
];

/// A kind of edit.
#[derive(Clone, Copy)]
pub struct Kind {
    edit: Edit,
    aim: Aim,
}

impl Kind {
    /// One that keeps behaviour.
    pub fn rewrite(rng: &mut Rng) -> Kind {
        Kind::among(&REWRITES.concat(), Aim::Keep, rng)
    }

    /// One that is meant to change behaviour.
    pub fn mutation(rng: &mut Rng) -> Kind {
        match rng.u8(0..3) {
            0 => Kind::among(mutations::MUTATIONS, Aim::Keep, rng),
            _ => Kind::among(&REWRITES.concat(), Aim::Miss, rng),
        }
    }

    fn among(edits: &[Edit], aim: Aim, rng: &mut Rng) -> Kind {
        Kind {
            edit: edits[rng.usize(..edits.len())],
            aim,
        }
    }

    pub fn name(self) -> String {
        match self.aim {
            Aim::Keep => self.edit.0.to_owned(),
            Aim::Miss => format!("near-miss-{}", self.edit.0),
        }
    }

    /// `None` if the function that was drawn has no site, or the result is not well defined.
    pub fn apply(self, program: &Program, rng: &mut Rng) -> Option<Program> {
        let facts = Facts::of(program);
        let index = rng.usize(..=facts.len()).min(facts.len() - 1);
        let mut site = Site {
            rng,
            facts: &facts[index],
            function: &program.functions[index],
            names: program.names,
            helper: None,
            callees: &program.functions[..index],
            aim: self.aim,
            missed: false,
        };
        let mut functions = program.functions.clone();
        match self.edit.1 {
            Rule::Expr(rule) => edit_expr(rule, &mut functions[index].body, &mut site)?,
            Rule::Block(rule) => edit_block(rule, &mut functions[index].body, &mut site)?,
            Rule::Function(rule) => site.attempt(|site| rule(&mut functions, index, site))?,
        }
        ensure(functions != program.functions)?;
        functions.splice(index..index, site.helper);
        let mut edited = Program {
            functions,
            names: site.names,
        };
        edited.drop_unused_helpers();
        edited.is_well_defined().then_some(edited)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Aim {
    Keep,
    Miss,
}

/// What a rule can know and use where it is applied.
pub struct Site<'a> {
    rng: &'a mut Rng,
    facts: &'a Facts,
    function: &'a Function,
    names: Names,
    /// A function to define before the edited one.
    helper: Option<Function>,
    /// The functions that are defined before the edited one.
    callees: &'a [Function],
    aim: Aim,
    missed: bool,
}

impl Site<'_> {
    /// The rewrite keeps behaviour only if this holds.
    fn provided(&mut self, holds: bool) -> Option<()> {
        self.missed |= !holds;
        (holds || self.aim == Aim::Miss).then_some(())
    }

    /// Whether to leave out a step that the rewrite needs.
    fn slips(&mut self) -> bool {
        let slips = self.aim == Aim::Miss && self.rng.bool();
        self.missed |= slips;
        slips
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        self.rng.choice(items).cloned()
    }

    /// The result of `attempt`, if it is the kind of edit that was asked for.
    fn attempt<T>(&mut self, attempt: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let names = self.names;
        self.missed = false;
        let result = attempt(self).filter(|_| self.missed == (self.aim == Aim::Miss));
        if result.is_none() {
            (self.names, self.helper) = (names, None);
        }
        result
    }

    fn shuffled<T>(&mut self, mut items: Vec<T>) -> Vec<T> {
        self.rng.shuffle(&mut items);
        items
    }
}

fn edit_expr(
    rule: fn(&Expr, &mut Site) -> Option<Expr>,
    body: &mut Block,
    site: &mut Site,
) -> Option<()> {
    let mut values = vec![];
    body.edit_heads(&mut |head| {
        head.edit_values(&mut |value| values.push((values.len(), value.clone())))
    });
    let mut values = site.shuffled(values).into_iter();
    let (target, new) =
        values.find_map(|(at, value)| Some((at, site.attempt(|site| rule(&value, site))?)))?;
    let mut positions = 0..;
    body.edit_heads(&mut |head| {
        head.edit_values(&mut |value| {
            if positions.next() == Some(target) {
                *value = new.clone();
            }
        });
    });
    Some(())
}

fn edit_block(
    rule: fn(&[Stmt], &mut Site) -> Option<Replacement>,
    body: &mut Block,
    site: &mut Site,
) -> Option<()> {
    let nested = body.all().into_iter().flat_map(Stmt::blocks);
    let blocks: Vec<&Block> = [&*body].into_iter().chain(nested).collect();
    let starts = (0..blocks.len()).flat_map(|n| (0..blocks[n].len()).map(move |at| (n, at)));
    let mut starts = site.shuffled(starts.collect()).into_iter();
    let (target, at, (count, new)) = starts
        .find_map(|(n, at)| Some((n, at, site.attempt(|site| rule(&blocks[n][at..], site))?)))?;
    let mut positions = 0..;
    let mut visit = |block: &mut Block| {
        if positions.next() == Some(target) {
            block.splice(at..at + count, new.clone());
        }
    };
    visit(body);
    body.edit(&mut |stmt| stmt.blocks_mut().into_iter().for_each(&mut visit));
    Some(())
}

/// A part of a statement that could run before all the rest of it.
struct Leading<'a> {
    stmt: &'a Stmt,
    position: usize,
    part: Expr,
}

impl<'a> Leading<'a> {
    fn pick(stmt: &'a Stmt, rng: &mut Rng, fits: impl Fn(&Expr) -> bool) -> Option<Self> {
        let mut parts = vec![];
        stmt.clone()
            .leading_mut()?
            .edit_leading(&mut |part| parts.push((parts.len(), part.clone())));
        parts.retain(|(_, part)| fits(part));
        let (position, part) = rng.choice(parts)?;
        Some(Leading {
            stmt,
            position,
            part,
        })
    }

    /// The statement, with `new` in the place of the part.
    fn replaced(&self, new: &Expr) -> Stmt {
        let mut stmt = self.stmt.clone();
        let mut positions = 0..;
        let head = stmt.leading_mut().expect("the part was found there");
        head.edit_leading(&mut |part| {
            if positions.next() == Some(self.position) {
                *part = new.clone();
            }
        });
        stmt
    }
}

fn ensure(holds: bool) -> Option<()> {
    holds.then_some(())
}
