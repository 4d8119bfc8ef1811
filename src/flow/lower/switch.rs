//! `switch`, as a chain of tests followed by the body.

use lang_c::ast::{
    BinaryOperator, BlockItem, Expression, Label as Written, Statement, SwitchStatement,
};
use lang_c::span::Node;

use super::statement::{Exit, arm_of};
use super::test::Fork;
use super::{Lowered, Lowerer, Value};
use crate::flow::code::Label;
use crate::flow::types::Kind;
use crate::logic::Bdd;
use crate::value::{Range, Term};

/// A comparison that the subject must pass: the operator, how it reads, and the other operand.
type Bound<'a> = (BinaryOperator, [&'static str; 2], &'a Node<Expression>);

/// Where a `case` or `default` leads.
pub(super) struct Case {
    label: Label,
    values: Vec<Term>,
}

fn bounds(label: &Written) -> Vec<Bound<'_>> {
    match label {
        Written::Case(value) => vec![(BinaryOperator::Equals, ["!=", "=="], value)],
        Written::CaseRange(range) => vec![
            (BinaryOperator::GreaterOrEqual, ["<", ">="], &range.node.low),
            (BinaryOperator::LessOrEqual, [">", "<="], &range.node.high),
        ],
        Written::Identifier(_) | Written::Default => Vec::new(),
    }
}

impl<'a> Lowerer<'a, '_> {
    /// Collects the labels that belong to one `switch`, with the configurations that have them.
    fn find_cases(
        &mut self,
        statement: &'a Node<Statement>,
        exists: Bdd,
        found: &mut Vec<(&'a Node<Written>, Bdd)>,
    ) {
        match &statement.node {
            Statement::Labeled(labeled) => {
                if !matches!(labeled.node.label.node, Written::Identifier(_)) {
                    found.push((&labeled.node.label, exists));
                }
                self.find_cases(&labeled.node.statement, exists, found);
            }
            Statement::Compound(items) => {
                for item in items {
                    if let BlockItem::Statement(inner) = &item.node {
                        self.find_cases(inner, exists, found);
                    }
                }
            }
            Statement::If(choice) => {
                let set = self
                    .choice(&choice.node.condition.node)
                    .map(|condition| self.configurations(condition));
                for holds in [true, false] {
                    let exists =
                        set.map_or(exists, |set| self.bdds().and(exists, set.signed(holds)));
                    if let Some(arm) = arm_of(&choice.node, holds).filter(|_| exists != Bdd::FALSE)
                    {
                        self.find_cases(arm, exists, found);
                    }
                }
            }
            Statement::While(turn) => self.find_cases(&turn.node.statement, exists, found),
            Statement::DoWhile(turn) => self.find_cases(&turn.node.statement, exists, found),
            Statement::For(turn) => self.find_cases(&turn.node.statement, exists, found),
            _ => {}
        }
    }

    fn case_values(&mut self, label: &'a Written) -> Lowered<Vec<Value>> {
        bounds(label)
            .into_iter()
            .map(|(.., value)| self.constant(value))
            .collect()
    }

    /// A label takes the promoted type of the subject. Where that is unknown, most labels compare as
    /// they would with `==`, and are left alone so that a `switch` can match an `if`.
    fn as_subject(&mut self, label: Value, subject: &Value, operator: &BinaryOperator) -> Value {
        const NATURAL: Range = Range {
            low: 0,
            high: i32::MAX as i128,
        };
        let ty = subject.ty.promoted();
        let converts = match (&ty.kind, label.ty.promoted().kind) {
            (Kind::Int(_), _) => label.ty.is_integer(),
            (_, Kind::Int(own)) => {
                (own.bits > 32 || !own.signed && *operator != BinaryOperator::Equals)
                    && !self.terms().range(label.term).within(NATURAL)
            }
            _ => false,
        };
        if converts {
            self.convert(label, &ty)
        } else {
            label
        }
    }

    pub(super) fn switch(&mut self, switch: &'a SwitchStatement) -> Lowered<()> {
        self.here = self.site(switch.expression.span);
        let (subject, outer, end, depth) = (
            self.value(&switch.expression)?,
            self.configuration,
            self.label(),
            self.scopes.depth(),
        );
        let mut found = Vec::new();
        self.find_cases(&switch.statement, outer, &mut found);
        let mut cases = Vec::new();
        for (written, exists) in found {
            self.configuration = exists;
            let values = self.case_values(&written.node);
            self.configuration = outer;
            cases.push((written, exists, values?));
        }
        // Labels differ, so their order is free. Nothing else says so of constants from outside.
        let terms = &self.shared.terms;
        cases.sort_by_key(|(.., values)| {
            (
                values.is_empty(),
                values
                    .first()
                    .map(|value| value.term)
                    .filter(|&term| terms.constant(term).is_none()),
            )
        });
        for (written, exists, values) in cases {
            let (label, next) = (self.label(), self.label());
            if exists != outer {
                let (present, set) = (self.label(), self.bdds().simplify(exists, outer));
                self.branch_on_configuration(set, present, next, end);
                self.place(present);
            }
            for ((operator, words, bound), value) in bounds(&written.node).into_iter().zip(&values)
            {
                let value = self.as_subject(value.clone(), &subject, &operator);
                let (test, then) = (self.comparison(&operator, &subject, &value), self.label());
                self.branch(
                    test,
                    Fork {
                        then,
                        otherwise: next,
                        end,
                    },
                    |this| {
                        let (label, subject) = (written.span, switch.expression.span);
                        let site = this.comparison_site(label, subject, words, bound.span);
                        this.shared.sites[site.0].is_case = words[1] == "==";
                        site
                    },
                );
                self.place(then);
            }
            self.jump(label);
            self.place(next);
            let case = Case {
                label,
                values: values.iter().map(|value| value.term).collect(),
            };
            self.frame().cases.insert(written.span.start, case);
        }
        self.jump(end);
        self.frame().breaks.push(Exit {
            label: end,
            depth,
            is_in_doubt: false,
        });
        let lowered = self.statement(&switch.statement);
        self.frame().breaks.pop();
        self.place(end);
        lowered
    }

    pub(super) fn define_case(&mut self, written: &'a Node<Written>) -> Lowered<()> {
        let Some(case) = self.frame().cases.remove(&written.span.start) else {
            return self.fail(written.span, "case outside a switch");
        };
        if !self
            .case_values(&written.node)?
            .iter()
            .map(|value| value.term)
            .eq(case.values)
        {
            return self.fail(
                written.span,
                "a case depends on a declaration inside its switch",
            );
        }
        self.place(case.label);
        Ok(())
    }
}
