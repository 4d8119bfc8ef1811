//! Expressions that decide where control goes: `&&`, `||`, `?:` and the tests of statements.

use lang_c::ast::*;
use lang_c::span::Node;

use super::expression::{Need, Operand};
use super::key::twins_among;
use super::operator::are_ordered;
use super::site::comparison_words;
use super::{Lowered, Lowerer, Value};
use crate::c::Condition;
use crate::flow::code::{Instruction, Label};
use crate::flow::graph::SiteId;
use crate::flow::types::{Kind, Type};
use crate::value::{Op, Term};

/// Where a test goes, and where the construct that it belongs to ends.
#[derive(Clone, Copy)]
pub(super) struct Fork {
    pub then: Label,
    pub otherwise: Label,
    pub end: Label,
}

/// An arm's value, and the instruction that will hand it over once the result's type is known.
type Arm = (usize, Value);

/// Starts the name of the type of a value whose spellings have different types.
pub(super) const CHOSEN: &str = "by ";

impl<'a> Lowerer<'a, '_> {
    pub(super) fn fork(&mut self) -> Fork {
        Fork {
            then: self.label(),
            otherwise: self.label(),
            end: self.label(),
        }
    }

    pub(super) fn branch(
        &mut self,
        test: Term,
        fork: Fork,
        site: impl FnOnce(&mut Self) -> SiteId,
    ) {
        match self.terms().constant(test) {
            Some(0) => self.jump(fork.otherwise),
            Some(_) => self.jump(fork.then),
            None => {
                let site = site(self);
                self.emit_at(
                    Instruction::Branch {
                        test,
                        then: fork.then,
                        otherwise: fork.otherwise,
                        end: fork.end,
                    },
                    site,
                );
            }
        }
    }

    pub(super) fn test(&mut self, test: &'a Node<Expression>, fork: Fork) -> Lowered<()> {
        if let Some(hinted) = self.hinted(&test.node)? {
            return self.test(hinted, fork);
        }
        let (term, is_ordered) = match &test.node {
            Expression::UnaryOperator(unary)
                if unary.node.operator.node == UnaryOperator::Negate =>
            {
                return self.test(
                    &unary.node.operand,
                    Fork {
                        then: fork.otherwise,
                        otherwise: fork.then,
                        ..fork
                    },
                );
            }
            Expression::BinaryOperator(binary)
                if matches!(
                    binary.node.operator.node,
                    BinaryOperator::LogicalAnd | BinaryOperator::LogicalOr
                ) =>
            {
                let (second, is_and) = (
                    self.label(),
                    binary.node.operator.node == BinaryOperator::LogicalAnd,
                );
                self.test(
                    &binary.node.lhs,
                    if is_and {
                        Fork {
                            then: second,
                            ..fork
                        }
                    } else {
                        Fork {
                            otherwise: second,
                            ..fork
                        }
                    },
                )?;
                self.place(second);
                return self.test(&binary.node.rhs, fork);
            }
            Expression::BinaryOperator(binary)
                if comparison_words(&binary.node.operator.node).is_some() =>
            {
                let [left, right] = self.operands(&binary.node)?;
                (
                    self.comparison(&binary.node.operator.node, &left, &right),
                    are_ordered(&left.ty, &right.ty),
                )
            }
            Expression::Conditional(conditional)
                if let Some(condition) = self.choice(&conditional.node.condition.node) =>
            {
                let arms = [
                    &conditional.node.else_expression,
                    &conditional.node.then_expression,
                ];
                return self
                    .either(condition, |this, is_first| {
                        this.test(arms[usize::from(is_first)], fork)
                    })
                    .map(drop);
            }
            _ => self.value(test).map(|value| (self.truth(&value), false))?,
        };
        self.branch(term, fork, |this| this.test_site(test, is_ordered));
        Ok(())
    }

    pub(super) fn logical(
        &mut self,
        whole: &'a Node<Expression>,
        binary: &'a BinaryOperatorExpression,
    ) -> Lowered<Value> {
        if self.folding.is_some() {
            let truths = self.operands(binary)?.map(|value| self.truth(&value));
            let op = if binary.operator.node == BinaryOperator::LogicalAnd {
                Op::And
            } else {
                Op::Or
            };
            return Ok(Value {
                term: self.terms().apply(op, &truths),
                ty: Type::int(),
            });
        }
        let fork = self.fork();
        self.test(whole, fork)?;
        let truth = self.select(fork, |this, holds| Ok(this.int(holds.into())))?;
        Ok(Value {
            term: self.terms().nonzero(truth.term),
            ..truth
        })
    }

    /// The value of one of two arms, after a test that goes to `fork`.
    pub(super) fn select(
        &mut self,
        fork: Fork,
        mut arm: impl FnMut(&mut Self, bool) -> Lowered<Value>,
    ) -> Lowered<Value> {
        let mut arms = Vec::new();
        for (label, holds) in [(fork.then, true), (fork.otherwise, false)] {
            self.place(label);
            let value = arm(self, holds)?;
            arms.push((self.emit(Instruction::Skip), value));
            self.jump(fork.end);
        }
        self.place(fork.end);
        let ty = self.conditional_type(&arms[0].1, &arms[1].1);
        Ok(self.gather(arms, ty, true))
    }

    fn gather(&mut self, arms: Vec<Arm>, ty: Type, converts: bool) -> Value {
        let (local, result) = self.temporary(ty);
        for (slot, value) in arms {
            let value = if converts {
                self.convert(value, &result.ty)
            } else {
                value
            };
            self.code.instructions[slot].0 = Instruction::Assign(local, value.term);
        }
        result
    }

    pub(super) fn conditional(
        &mut self,
        conditional: &'a ConditionalExpression,
        need: Need,
    ) -> Lowered<Operand> {
        let arm = |holds: bool| {
            if holds {
                &*conditional.then_expression
            } else {
                &*conditional.else_expression
            }
        };
        let value = match self.choice(&conditional.condition.node) {
            Some(condition) if need != Need::Value => {
                let address = |this: &mut Self, holds| {
                    this.location(arm(holds), need).map(|at| Value {
                        term: at.address,
                        ty: at.ty.pointer(),
                    })
                };
                return self
                    .choose(condition, address)
                    .map(|pointer| Operand::Place(self.dereference(pointer)));
            }
            Some(condition) => self.choose(condition, |this, holds| this.value(arm(holds)))?,
            None if self.folding.is_some() => {
                let [test, then, otherwise] = [
                    self.value(&conditional.condition)?,
                    self.value(arm(true))?,
                    self.value(arm(false))?,
                ];
                let (test, ty) = (self.truth(&test), self.conditional_type(&then, &otherwise));
                let arms = [then, otherwise].map(|value| self.convert(value, &ty).term);
                self.constant_choice(test, arms, ty)
            }
            None => {
                let fork = self.fork();
                self.test(&conditional.condition, fork)?;
                self.select(fork, |this, holds| this.value(arm(holds)))?
            }
        };
        Ok(Operand::Value(value))
    }

    fn constant_choice(&mut self, test: Term, [then, otherwise]: [Term; 2], ty: Type) -> Value {
        let domain = ty.domain(self.model);
        let term = match self.terms().constant(test) {
            Some(0) => otherwise,
            None if then != otherwise => {
                self.terms().opaque("?:", domain, &[test, then, otherwise])
            }
            _ => then,
        };
        Value { term, ty }
    }

    /// The value of something that is spelled in two ways, by configuration.
    pub(super) fn choose(
        &mut self,
        condition: &Condition,
        mut arm: impl FnMut(&mut Self, bool) -> Lowered<Value>,
    ) -> Lowered<Value> {
        let arms = self.either(condition, |this, holds| {
            arm(this, holds).map(|value| (this.emit(Instruction::Skip), value))
        })?;
        let mut arms: Vec<Arm> = arms.into_iter().flatten().collect();
        let [(_, first), (_, second)] = &*arms else {
            return Ok(arms
                .pop()
                .map_or_else(|| self.nothing(), |(_, value)| value));
        };
        let (set, terms) = (self.configurations(condition), [first.term, second.term]);
        let test = self.configuration_term(set);
        let keys = [first, second].map(|value| self.full_type_key(&value.ty));
        let name = crate::flow::types::bounded_name(&format!("{CHOSEN}{test:?} {keys:?}"));
        let is_null = |this: &Self, value: &Value| {
            value.ty.pointee().is_some() && this.shared.terms.constant(value.term) == Some(0)
        };
        let ty = match (&first.ty.kind, &second.ty.kind) {
            _ if keys[0] == keys[1] => first.ty.clone(),
            (Kind::Pointer(_), _) if is_null(self, second) => first.ty.clone(),
            (_, Kind::Pointer(_)) if is_null(self, first) => second.ty.clone(),
            _ if first.ty.is_integer() && second.ty.is_integer() => Kind::SomeInt(name).into(),
            _ => Kind::Opaque(name).into(),
        };
        Ok(if self.folding.is_some() {
            self.constant_choice(test, terms, ty)
        } else {
            self.gather(arms, ty, false)
        })
    }

    /// `__builtin_choose_expr`, whose other arm does not run.
    pub(super) fn chosen_expression(
        &mut self,
        test: &'a Node<Expression>,
        arms: [&'a Node<Expression>; 2],
        need: Need,
    ) -> Lowered<Operand> {
        let term = self.constant(test)?.term;
        if let Some(value) = self.terms().constant(term) {
            return self.evaluate(arms[usize::from(value != 0)], need);
        }
        if need != Need::Value {
            return self.fail(test.span, "a place that only the compiler can choose");
        }
        let (key, text) = (
            crate::c::digest(&term),
            self.source.syntax.expanded(test.span),
        );
        let condition = Condition::Atom(crate::c::Atom { key, text }.into());
        let value = self.choose(&condition, |this, holds| {
            this.value(arms[usize::from(holds)])
        });
        value.map(Operand::Value)
    }

    pub(super) fn generic_selection(
        &mut self,
        selection: &'a Node<GenericSelection>,
        need: Need,
    ) -> Lowered<Operand> {
        let ty = self.type_of(&selection.node.expression)?.decayed();
        let (key, mut arms, mut matches, mut is_certain) =
            (self.full_type_key(&ty), Vec::new(), Vec::new(), true);
        let mut names_int = false;
        for association in &selection.node.associations {
            let (own, arm) = match &association.node {
                GenericAssociation::Type(typed) => (
                    self.type_name(&typed.node.type_name.node)
                        .map(|ty| self.full_type_key(&ty))?,
                    &*typed.node.expression,
                ),
                GenericAssociation::Default(arm) => (String::new(), &**arm),
            };
            is_certain &= !own.contains('<');
            matches.extend((own == key).then_some(arm));
            names_int |= matches!(&association.node, GenericAssociation::Type(it) if self.source.syntax.spelled(it.node.type_name.span).trim() == "int");
            arms.push((own, arm));
        }
        // Keys do not tell `long` from `long long`, `char` from `signed char`, or one enum from another.
        let may_have_twin = ty.is_integer() || key.ends_with("64");
        match (&*matches, arms.iter().find(|(own, _)| own.is_empty())) {
            (&[arm], default)
                if default.is_none() || key == "i32" && names_int || !may_have_twin =>
            {
                self.evaluate(arm, need)
            }
            ([], Some(&(_, arm))) if is_certain && !key.contains('<') => self.evaluate(arm, need),
            _ => {
                let syntax = self.source.syntax;
                let types = twins_among(syntax.all_words());
                let subject = format!("{types:x} {}", syntax.expanded(selection.span));
                self.any_association(&format!("{key} {subject}"), &arms)
                    .map(Operand::Value)
            }
        }
    }

    fn any_association(
        &mut self,
        subject: &str,
        arms: &[(String, &'a Node<Expression>)],
    ) -> Lowered<Value> {
        let [(own, first), rest @ ..] = arms else {
            return Ok(self.nothing());
        };
        if rest.is_empty() {
            return self.value(first);
        }
        let text = format!("_Generic selects {own}");
        let atom = crate::c::Atom {
            key: crate::c::digest(&(subject, own)),
            text,
        };
        self.choose(&Condition::Atom(atom.into()), |this, holds| {
            if holds {
                this.value(first)
            } else {
                this.any_association(subject, rest)
            }
        })
    }
}
