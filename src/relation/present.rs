//! Turns relations into [`Solution`]s: counts them, names their symbols and writes them out.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::algebra::Algebra;
use super::factored::{Form, Label, Node, Relation};
use super::legend::Legend;
use super::solution::{Case, Details, Solution, Source, Tree, Tuple};
use crate::kat::{Expr, Printer};
use crate::limits::Exceeded;
use crate::options::Options;
use crate::pair::Pair;

impl Solution {
    /// A search that ran out before it had related anything.
    pub fn cut_short(limit: Exceeded) -> Solution {
        Solution {
            complete: false,
            tuple_count: 0,
            hypothesis_count: 0,
            stopped: Some(limit),
            details: None,
            source: None,
        }
    }
}

pub fn solutions(
    mut algebra: Algebra,
    programs: Pair<Expr>,
    relations: Vec<Relation>,
    stopped: Option<Exceeded>,
    options: &Options,
) -> Vec<Solution> {
    let details = |relation| {
        options
            .relation_details
            .then(|| details(&mut algebra, programs, relation))
    };
    let details = Vec::from_iter(relations.iter().map(details));
    let algebra = Arc::new(algebra);
    let solution = |(relation, details): (Relation, _)| {
        let sizes = relation
            .nodes()
            .into_iter()
            .filter_map(|node| match &node.form {
                Form::Tuple(hypotheses) => Some(hypotheses.len()),
                _ => None,
            });
        let sizes = Vec::from_iter(sizes);
        Solution {
            complete: relation.is_complete,
            tuple_count: sizes.len(),
            hypothesis_count: sizes.iter().sum(),
            stopped,
            details,
            source: Some(Source {
                algebra: algebra.clone(),
                relation,
            }),
        }
    };
    relations.into_iter().zip(details).map(solution).collect()
}

fn details(algebra: &mut Algebra, programs: Pair<Expr>, relation: &Relation) -> Details {
    let mut uses = FxHashMap::<_, usize>::default();
    for part in relation.nodes().iter().flat_map(|node| node.form.parts()) {
        *uses.entry(part.id()).or_default() += 1;
    }
    let legend = Legend::new(&algebra.tests, &algebra.actions);
    let mut writer = Writer {
        printer: Printer::new(&mut algebra.kat, legend),
        uses,
        names: FxHashMap::default(),
    };
    Details {
        programs: writer.both(programs),
        tree: writer.tree(relation),
        symbols: writer.printer.names.symbols(),
    }
}

struct Writer<'a> {
    printer: Printer<'a, Legend<'a>>,
    uses: FxHashMap<*const Node, usize>,
    /// Of the shared parts that have been written.
    names: FxHashMap<*const Node, String>,
}

impl Writer<'_> {
    fn both(&mut self, exprs: Pair<Expr>) -> Pair<String> {
        exprs.map(|expr| self.printer.expr(expr))
    }

    fn tree(&mut self, relation: &Relation) -> Tree {
        if let Some(name) = self.names.get(&relation.id()).cloned() {
            return Tree::Shared { name, tree: None };
        }
        let name = match &relation.form {
            Form::Named(name, _) => name.clone(),
            Form::Same | Form::Unrelated => return self.body(relation),
            _ if self.uses.get(&relation.id()) > Some(&1) => {
                format!("part {}", self.names.len() + 1)
            }
            _ => return self.body(relation),
        };
        // Statics of different files can have one name.
        let is_taken = self.names.values().any(|other| *other == name);
        let name = if is_taken {
            format!("{name} {}", self.names.len() + 1)
        } else {
            name
        };
        self.names.insert(relation.id(), name.clone());
        let tree = Some(Box::new(self.body(relation)));
        Tree::Shared { name, tree }
    }

    fn body(&mut self, relation: &Relation) -> Tree {
        match &relation.form {
            Form::Same => Tree::Same(self.printer.expr(relation.programs.new)),
            Form::Tuple(given) => Tree::Tuple(Tuple {
                restrictions: self.both(relation.programs),
                hypotheses: given
                    .iter()
                    .map(|&it| self.printer.hypothesis(it))
                    .collect(),
            }),
            Form::Unrelated => Tree::Unrelated(self.both(relation.programs)),
            Form::Union(cases) => {
                let cases = cases.iter().map(|(label, case)| Case {
                    label: self.label(*label),
                    tree: self.tree(case),
                });
                Tree::Cases(cases.collect())
            }
            Form::Sequence(parts) => {
                let trees = parts.iter().flat_map(|part| match self.tree(part) {
                    Tree::Sequence(inner) => inner,
                    other => vec![other],
                });
                Tree::Sequence(trees.collect())
            }
            Form::Choice(parts) => Tree::Choice(parts.iter().map(|it| self.tree(it)).collect()),
            Form::Star(body) => Tree::Star(Box::new(self.tree(body))),
            Form::Named(_, body) => self.tree(body),
        }
    }

    fn label(&mut self, label: Label) -> String {
        match label {
            Label::Words(words) => words.to_owned(),
            Label::Assume(test) => {
                let kat = &mut *self.printer.kat;
                let guard = kat.as_guard(test).expect("a label is a test");
                let guard = kat.guards.simplified(guard);
                self.printer.names.assumption(&kat.guards, guard)
            }
        }
    }
}
