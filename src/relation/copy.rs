//! Brings a relation from one algebra into another.

use rustc_hash::FxHashMap;

use super::algebra::Algebra;
use super::factored::{Form, Node, Relation};
use super::solution::Source;
use crate::kat::{Action, Expr};
use crate::logic::Var;

/// What each of the source's symbols is called in the target.
pub struct Renaming {
    pub tests: Vec<Var>,
    pub actions: Vec<Action>,
}

impl Algebra {
    /// Adds all the symbols of `source` as new ones.
    pub fn copy_apart(&mut self, source: &Source) -> Relation {
        let Algebra { tests, actions, .. } = &*source.algebra;
        let renaming = Renaming {
            tests: tests.iter().map(|it| self.add_test(it.clone())).collect(),
            actions: actions
                .iter()
                .map(|it| self.add_action(it.clone()))
                .collect(),
        };
        self.copy(source, &renaming)
    }

    pub fn copy(&mut self, source: &Source, renaming: &Renaming) -> Relation {
        let expr = self
            .kat
            .absorb(&source.algebra.kat, &renaming.tests, &renaming.actions);
        let mut copier = Copier {
            renaming,
            expr: &expr,
            done: FxHashMap::default(),
        };
        copier.copy(self, &source.relation)
    }
}

struct Copier<'a> {
    renaming: &'a Renaming,
    expr: &'a dyn Fn(Expr) -> Expr,
    done: FxHashMap<*const Node, Relation>,
}

impl Copier<'_> {
    fn copy(&mut self, target: &mut Algebra, relation: &Relation) -> Relation {
        if let Some(known) = self.done.get(&relation.id()) {
            return known.clone();
        }
        let copy = if let Form::Tuple(given) = &relation.form {
            let test = |test: Var| self.renaming.tests[test.0 as usize];
            let action = |action: Action| self.renaming.actions[action.0 as usize];
            let given = given.iter().map(|it| it.renamed(test, action));
            Relation::tuple(relation.programs.map(self.expr), given.collect())
        } else {
            target.rebuild(relation, self.expr, &mut |target, part| {
                self.copy(target, part)
            })
        };
        self.done.insert(relation.id(), copy.clone());
        copy
    }
}
