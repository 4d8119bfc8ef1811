//! Labels and the jumps to them.

use std::rc::Rc;

use lang_c::ast::{Expression, Identifier, Label as Written, Statement};
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};

use super::config::named_call;
use super::test::Fork;
use super::{Halt, Lowered, Lowerer, Value};
use crate::c::{is_capitals, marker};
use crate::flow::code::{Instruction, Label};
use crate::flow::graph::EventKind;
use crate::flow::types::Type;
use crate::logic::Bdd;
use crate::value::Local;

/// With more labels than this, a function's computed jumps share one [`Dispatch`].
const FEW_LABELS: usize = 8;

/// The one place that tests where a computed jump goes. An interpreter has such a jump after each
/// of its labels, and would otherwise be as many loops within each other.
#[derive(Clone, Copy)]
pub(super) struct Dispatch {
    label: Label,
    target: Local,
    /// The instruction that first sets the target.
    start: usize,
}

pub(super) struct Target {
    label: Label,
    /// The configurations in which it has been defined so far.
    defined: Bdd,
    first_use: Span,
}

/// What the text of a function has.
#[derive(Default)]
pub(super) struct Labels<'a> {
    all: Vec<&'a Node<Identifier>>,
    /// Those that a `goto` names.
    used: Vec<&'a str>,
}

impl<'a> Visit<'a> for Labels<'a> {
    fn visit_label(&mut self, label: &'a Written, _: &'a Span) {
        if let Written::Identifier(name) = label {
            self.all.push(name);
        }
    }

    fn visit_statement(&mut self, statement: &'a Statement, span: &'a Span) {
        if let Statement::Goto(name) = statement {
            self.used.push(&name.node.name);
        }
        visit::visit_statement(self, statement, span);
    }
}

impl<'a> Lowerer<'a, '_> {
    fn target(&mut self, name: &'a str, span: Span) -> &mut Target {
        let label = self.label();
        self.frame().targets.entry(name).or_insert(Target {
            label,
            defined: Bdd::FALSE,
            first_use: span,
        })
    }

    fn written_labels(&mut self) -> Rc<Labels<'a>> {
        let syntax = self.source.syntax;
        let frame = self.frame();
        let find = || {
            let mut labels = Labels::default();
            if syntax.has_text(":") {
                labels.visit_statement(&frame.body.node, &frame.body.span);
            }
            labels.into()
        };
        frame.labels.get_or_insert_with(find).clone()
    }

    /// Lowers an expression statement. A macro from outside may jump to a label that it is given,
    /// or to a later one that nothing else leads to.
    pub(super) fn discard_or_jump(&mut self, expression: &'a Node<Expression>) -> Lowered<()> {
        let Some((name, arguments)) = named_call(&expression.node) else {
            return self.discard(expression);
        };
        let (labels, mut targets) = (self.written_labels(), Vec::new());
        if labels.all.is_empty() || self.is_declared(name)? {
            return self.discard(expression);
        }
        for label in &labels.all {
            let own = label.node.name.as_str();
            let is_it = |it: &Node<Expression>| matches!(&it.node, Expression::Identifier(it) if it.node.name == own);
            let is_given =
                arguments.iter().any(is_it) && (name.contains("GOTO") || !self.is_declared(own)?);
            let is_orphan = is_capitals(name)
                && label.span.start > expression.span.start
                && !labels.used.contains(&own)
                && !self.source.syntax.has_text(marker::LABEL);
            targets.extend((is_given || is_orphan).then_some(own));
        }
        if targets.is_empty() {
            return self.discard(expression);
        }
        let outcome = self.value(expression)?;
        self.jump_by_position(&outcome, Some(&targets), expression.span)
            .map(drop)
    }

    pub(super) fn define_label(&mut self, name: &'a Node<Identifier>) -> Lowered<()> {
        let here = self.configuration;
        self.definitions += 1;
        let target = self.target(&name.node.name, name.span);
        let (label, defined) = (target.label, std::mem::replace(&mut target.defined, here));
        if self.bdds().and(defined, here) != Bdd::FALSE {
            return self.fail(
                name.span,
                format_args!("the label {} is defined twice", name.node.name),
            );
        }
        if defined != Bdd::FALSE {
            return Err(Halt::Split(defined));
        }
        self.place(label);
        let site = self.new_site(name.span, &format!("{}:", name.node.name), None);
        self.emit_at(Instruction::Skip, site);
        Ok(())
    }

    pub(super) fn goto(&mut self, name: &'a str, span: Span) -> Lowered<()> {
        let depth = self.frame().depth;
        let mut cleanups = self.scopes.cleanups_from(depth);
        if !cleanups.is_empty() {
            let labels = self.written_labels();
            cleanups.retain(|cleanup| {
                !labels.all.iter().any(|label| {
                    label.node.name == name && cleanup.extent.contains(&label.span.start)
                })
            });
            self.run_cleanups(cleanups)?;
        }
        let label = self.target(name, span).label;
        self.jump(label);
        Ok(())
    }

    /// Ends the jumps to labels that this configuration lacks, in which the code cannot be built.
    pub(super) fn close_labels(&mut self) -> Lowered<()> {
        let missing: Vec<_> = self
            .frame()
            .targets
            .iter()
            .filter(|(_, target)| target.defined == Bdd::FALSE)
            .map(|(&name, target)| (name, target.label, target.first_use))
            .collect();
        for (name, label, span) in missing {
            if !self
                .written_labels()
                .all
                .iter()
                .any(|label| label.node.name == name)
            {
                return self.fail(span, format_args!("no label {name}"));
            }
            self.place(label);
            self.hidden_event(EventKind::Absent, &[]);
        }
        Ok(())
    }

    /// A label's address is its position among the function's labels.
    pub(super) fn label_address(&mut self, name: Option<&str>, span: Span) -> Lowered<Value> {
        self.frame().keeps_own_frame = Some("a computed goto");
        let Some(index) = self
            .written_labels()
            .all
            .iter()
            .position(|label| Some(&*label.node.name) == name)
        else {
            return self.fail(span, "no such label");
        };
        Ok(Value {
            term: self.terms().int(index as i128 + 1),
            ty: Type::void().pointer(),
        })
    }

    pub(super) fn computed_goto(&mut self, target: Value, span: Span) -> Lowered<Value> {
        let depth = self.frame().depth;
        // Such a jump runs no cleanup, or is refused, as the compiler has it.
        if !self.scopes.cleanups_from(depth).is_empty() {
            self.effect("computed goto past a cleanup", &[], Type::void(), self.here);
            return self.jump_by_position(&target, None, span);
        }
        if self.written_labels().all.len() <= FEW_LABELS {
            return self.jump_by_position(&target, None, span);
        }
        let target = self.convert(target, &Type::void().pointer());
        let known = self.frame().dispatch;
        if let Some(known) = known.filter(|it| self.still_has(it)) {
            self.emit(Instruction::Assign(known.target, target.term));
            self.jump(known.label);
            return Ok(self.nothing());
        }
        let (label, (local, fixed)) = (self.label(), self.temporary(target.ty));
        self.frame().dispatch = Some(Dispatch {
            label,
            target: local,
            start: self.emit(Instruction::Assign(local, target.term)),
        });
        self.place(label);
        self.jump_by_position(&fixed, None, span)
    }

    /// Code that was lowered only for its type has been dropped again.
    fn still_has(&self, dispatch: &Dispatch) -> bool {
        let first = self.code.instructions.get(dispatch.start);
        matches!(first, Some((Instruction::Assign(local, _), _)) if *local == dispatch.target)
    }

    /// Jumps to the label at position `target` among `labels`, or else among all of them.
    pub(super) fn jump_by_position(
        &mut self,
        target: &Value,
        labels: Option<&[&'a str]>,
        span: Span,
    ) -> Lowered<Value> {
        let all: Vec<&'a str> = self
            .written_labels()
            .all
            .iter()
            .map(|label| label.node.name.as_str())
            .collect();
        for (index, name) in labels.unwrap_or(&all).iter().enumerate() {
            let (fork, position, site) = (self.fork(), self.int(index as i128 + 1), self.here);
            let test = self.comparison(&lang_c::ast::BinaryOperator::Equals, target, &position);
            self.branch(
                test,
                Fork {
                    otherwise: fork.end,
                    ..fork
                },
                |_| site,
            );
            self.place(fork.then);
            self.goto(name, span)?;
            self.place(fork.end);
        }
        if labels.is_none() {
            self.hidden_event(EventKind::Abort, &[target.term]);
        }
        Ok(self.nothing())
    }
}
