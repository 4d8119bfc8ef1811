//! A relation in JSON, with all that another solver needs to check it.

use serde::Serialize;

use super::{Both, Place, each};
use crate::relation::{Solution, solution};

#[derive(Serialize)]
pub struct Relation<'a> {
    complete: bool,
    tuple_count: usize,
    hypothesis_count: usize,
    stopped: Option<String>,
    #[serde(flatten)]
    details: Option<Details<'a>>,
}

impl<'a> Relation<'a> {
    pub fn of(solution: &'a Solution) -> Self {
        Relation {
            complete: solution.complete,
            tuple_count: solution.tuple_count,
            hypothesis_count: solution.hypothesis_count,
            stopped: solution.stopped.map(|limit| limit.to_string()),
            details: solution.details.as_ref().map(|details| Details {
                symbols: each(&details.symbols, |symbol| Symbol {
                    name: &symbol.name,
                    text: &symbol.text,
                    place: Place::of(&symbol.place),
                }),
                programs: Both::of(&details.programs),
                tuples: details.tree.tuples().into_iter().map(Tuple::of).collect(),
                tree: Tree::of(&details.tree),
            }),
        }
    }
}

#[derive(Serialize)]
struct Details<'a> {
    symbols: Vec<Symbol<'a>>,
    programs: Both<'a>,
    tuples: Vec<Tuple<'a>>,
    tree: Tree<'a>,
}

#[derive(Serialize)]
struct Symbol<'a> {
    name: &'a str,
    text: &'a str,
    #[serde(flatten)]
    place: Place<'a>,
}

#[derive(Serialize)]
struct Tuple<'a> {
    #[serde(flatten)]
    restrictions: Both<'a>,
    hypotheses: &'a [String],
}

impl<'a> Tuple<'a> {
    fn of(tuple: &'a solution::Tuple) -> Self {
        Tuple {
            restrictions: Both::of(&tuple.restrictions),
            hypotheses: &tuple.hypotheses,
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Tree<'a> {
    Same(&'a str),
    Tuple(Tuple<'a>),
    Unrelated(Both<'a>),
    Cases(Vec<Case<'a>>),
    Sequence(Vec<Tree<'a>>),
    Choice(Vec<Tree<'a>>),
    Star(Box<Tree<'a>>),
    Shared {
        name: &'a str,
        tree: Option<Box<Tree<'a>>>,
    },
}

impl<'a> Tree<'a> {
    fn of(tree: &'a solution::Tree) -> Self {
        match tree {
            solution::Tree::Same(expression) => Tree::Same(expression),
            solution::Tree::Tuple(tuple) => Tree::Tuple(Tuple::of(tuple)),
            solution::Tree::Unrelated(expressions) => Tree::Unrelated(Both::of(expressions)),
            solution::Tree::Cases(cases) => Tree::Cases(each(cases, |case| Case {
                label: &case.label,
                tree: Tree::of(&case.tree),
            })),
            solution::Tree::Sequence(parts) => Tree::Sequence(each(parts, Tree::of)),
            solution::Tree::Choice(parts) => Tree::Choice(each(parts, Tree::of)),
            solution::Tree::Star(body) => Tree::Star(Box::new(Tree::of(body))),
            solution::Tree::Shared { name, tree } => Tree::Shared {
                name,
                tree: tree.as_deref().map(|tree| Box::new(Tree::of(tree))),
            },
        }
    }
}

#[derive(Serialize)]
struct Case<'a> {
    label: &'a str,
    tree: Tree<'a>,
}
