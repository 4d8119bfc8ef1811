//! Preprocessor conditions, as tests and as sets of configurations.

use lang_c::ast::{Constant, Expression};
use lang_c::span::Node;
use rustc_hash::FxHashMap;

use super::{Lowered, Lowerer};
use crate::c::{Condition, marker};
use crate::flow::code::{Instruction, Label};
use crate::logic::{Bdd, Bdds, Var};
use crate::value::{Op, Term};

/// Sets of configurations, for deciding which declaration a name refers to.
pub struct Configurations {
    pub bdds: Bdds,
    vars: FxHashMap<u64, Var>,
    /// The term of each variable.
    atoms: Vec<Term>,
    known: FxHashMap<Condition, Bdd>,
}

impl Configurations {
    pub fn new(budget: usize) -> Self {
        Configurations {
            bdds: Bdds::new(budget),
            vars: FxHashMap::default(),
            atoms: Vec::new(),
            known: FxHashMap::default(),
        }
    }
}

/// The name and the arguments, if the expression is a call of a plain name.
pub(super) fn named_call(expression: &Expression) -> Option<(&str, &[Node<Expression>])> {
    let Expression::Call(call) = expression else {
        return None;
    };
    let Expression::Identifier(callee) = &call.node.callee.node else {
        return None;
    };
    Some((&callee.node.name, &call.node.arguments))
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn bdds(&mut self) -> &mut Bdds {
        &mut self.shared.configurations.bdds
    }

    /// The condition, if the expression is the test of a choice between configurations.
    pub(super) fn choice(&self, test: &Expression) -> Option<&'a Condition> {
        let (marker::CONFIG, [index]) = named_call(test)? else {
            return None;
        };
        let Expression::Constant(constant) = &index.node else {
            return None;
        };
        let Constant::Integer(integer) = &constant.node else {
            return None;
        };
        Some(self.source.syntax.choice(integer.number.parse().ok()?))
    }

    pub(super) fn configurations(&mut self, condition: &Condition) -> Bdd {
        match condition {
            Condition::True => Bdd::TRUE,
            Condition::False => Bdd::FALSE,
            Condition::Not(inner) => !self.configurations(inner),
            Condition::And(parts) | Condition::Or(parts) => {
                if let Some(&known) = self.shared.configurations.known.get(condition) {
                    return known;
                }
                let is_and = matches!(condition, Condition::And(_));
                let all = parts.iter().fold(Bdd::TRUE, |all, part| {
                    let part = self.configurations(part).signed(is_and);
                    self.bdds().and(all, part)
                });
                let known = &mut self.shared.configurations.known;
                *known.entry(condition.clone()).or_insert(all.signed(is_and))
            }
            Condition::Atom(atom) => {
                let known = &mut self.shared.configurations;
                let var = *known.vars.entry(atom.key).or_insert_with(|| {
                    let text = self.shared.terms.name(&atom.text);
                    known
                        .atoms
                        .push(self.shared.terms.leaf(Op::Config(atom.key, text)));
                    Var(known.atoms.len() as u32 - 1)
                });
                known.bdds.var(var)
            }
        }
    }

    /// A term that is 1 in just these configurations, and otherwise 0.
    pub(super) fn configuration_term(&mut self, set: Bdd) -> Term {
        self.configuration_term_with(set, &mut FxHashMap::default())
    }

    fn configuration_term_with(&mut self, set: Bdd, done: &mut FxHashMap<Bdd, Term>) -> Term {
        let Some((var, low, high)) = self.bdds().branch(set) else {
            return self.terms().int((set == Bdd::TRUE).into());
        };
        if let Some(&known) = done.get(&set) {
            return known;
        }
        let atom = self.shared.configurations.atoms[var.0 as usize];
        let arms =
            [(self.terms().not(atom), low), (atom, high)].map(|(literal, rest)| match rest {
                Bdd::TRUE => literal,
                _ => {
                    let rest = self.configuration_term_with(rest, done);
                    self.terms().apply(Op::And, &[literal, rest])
                }
            });
        let term = self.terms().apply(Op::Or, &arms);
        done.insert(set, term);
        term
    }

    pub(super) fn branch_on_configuration(
        &mut self,
        set: Bdd,
        then: Label,
        otherwise: Label,
        end: Label,
    ) {
        let test = self.configuration_term(set);
        self.emit(Instruction::Branch {
            test,
            then,
            otherwise,
            end,
        });
    }

    /// Lowers both arms of a choice between configurations. An arm that cannot exist gives `None`.
    pub(super) fn either<T>(
        &mut self,
        condition: &Condition,
        arm: impl FnMut(&mut Self, bool) -> Lowered<T>,
    ) -> Lowered<[Option<T>; 2]> {
        let set = self.configurations(condition);
        self.either_of(set, arm)
    }

    pub(super) fn either_of<T>(
        &mut self,
        set: Bdd,
        mut arm: impl FnMut(&mut Self, bool) -> Lowered<T>,
    ) -> Lowered<[Option<T>; 2]> {
        let outer = self.configuration;
        let [then, otherwise, end] = [(); 3].map(|()| self.label());
        let sets = [set, !set].map(|set| self.bdds().and(outer, set));
        if !sets.contains(&Bdd::FALSE) {
            self.branch_on_configuration(set, then, otherwise, end);
        }
        let mut results = [None, None];
        for (index, label) in [then, otherwise]
            .into_iter()
            .enumerate()
            .filter(|&(index, _)| sets[index] != Bdd::FALSE)
        {
            self.place(label);
            self.configuration = sets[index];
            let result = arm(self, index == 0);
            self.configuration = outer;
            results[index] = Some(result?);
            self.jump(end);
        }
        self.place(end);
        Ok(results)
    }
}
