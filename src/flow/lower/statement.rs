//! Statements, but for `switch` and the jumps to labels.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::config::named_call;
use super::function::Frame;
use super::pragma::pragma_text;
use super::test::Fork;
use super::{Lowered, Lowerer, Value};
use crate::c::{Condition, marker};
use crate::flow::code::{Instruction, Label};
use crate::flow::convention;
use crate::flow::types::{Kind, Type};

/// Where `break` or `continue` goes, and how many blocks stay open there.
#[derive(Clone, Copy)]
pub(super) struct Exit {
    pub label: Label,
    pub depth: usize,
    /// It is that of a macro from outside which may be no loop, so that the jump may go further.
    pub is_in_doubt: bool,
}

struct Loop<'a> {
    /// Tested before each turn.
    before: Option<&'a Node<Expression>>,
    body: &'a Node<Statement>,
    step: Option<&'a Node<Expression>>,
    /// Tested after each turn.
    after: Option<&'a Node<Expression>>,
}

/// The statements of an arm of a choice between configurations, whose braces open no scope.
pub(super) fn arm_of(choice: &IfStatement, holds: bool) -> Option<&Node<Statement>> {
    if holds {
        Some(&choice.then_statement)
    } else {
        choice.else_statement.as_deref()
    }
}

/// Whether a loop's test is a macro from outside that may as well stand for an `if`.
fn may_be_no_loop(test: &Expression) -> bool {
    let Some((marker::EACH, [head])) = named_call(test) else {
        return false;
    };
    named_call(&head.node).is_none_or(|(name, _)| !convention::is_loop(name))
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn statement(&mut self, statement: &'a Node<Statement>) -> Lowered<()> {
        self.check_size(statement.span)?;
        if let Some(text) = pragma_text(&statement.node) {
            return self.pragma(statement, text);
        }
        let is_choice = matches!(&statement.node, Statement::If(it) if self.choice(&it.node.condition.node).is_some());
        match self.frame().pragma.take_if(|_| !is_choice) {
            Some(pragma) => self.governed(statement, pragma),
            None if is_choice => self.bare_statement(statement),
            None => self.scoped_statement(statement),
        }
    }

    /// A selection or a loop is a block, which ends the life of its compound literals.
    pub(super) fn scoped_statement(&mut self, statement: &'a Node<Statement>) -> Lowered<()> {
        match statement.node {
            Statement::If(_)
            | Statement::Switch(_)
            | Statement::While(_)
            | Statement::DoWhile(_)
            | Statement::For(_) => {
                self.block(statement.span, |this| this.bare_statement(statement))
            }
            _ => self.bare_statement(statement),
        }
    }

    /// An arm or a loop's body is a block, with or without braces.
    fn body_of(&mut self, statement: &'a Node<Statement>) -> Lowered<()> {
        self.block(statement.span, |this| this.statement(statement))
    }

    pub(super) fn bare_statement(&mut self, statement: &'a Node<Statement>) -> Lowered<()> {
        match &statement.node {
            Statement::Compound(items) => self.block(statement.span, |this| this.items(items)),
            Statement::Expression(None) => Ok(()),
            Statement::Expression(Some(expression)) => {
                self.here = self.site(expression.span);
                self.for_each_meaning(|this| this.discard_or_jump(expression))
            }
            Statement::If(choice) => self.if_statement(&choice.node),
            Statement::While(turn) => self.repeat(
                statement.span,
                Loop {
                    before: Some(&turn.node.expression),
                    body: &turn.node.statement,
                    step: None,
                    after: None,
                },
            ),
            Statement::DoWhile(turn) => self.repeat(
                statement.span,
                Loop {
                    before: None,
                    body: &turn.node.statement,
                    step: None,
                    after: Some(&turn.node.expression),
                },
            ),
            Statement::For(turn) => self.for_statement(&turn.node, statement.span),
            Statement::Switch(switch) => self.switch(&switch.node),
            Statement::Labeled(labeled) => {
                match &labeled.node.label.node {
                    lang_c::ast::Label::Identifier(name) => self.define_label(name)?,
                    _ => self.define_case(&labeled.node.label)?,
                }
                self.statement(&labeled.node.statement)
            }
            Statement::Goto(name) => self.goto(&name.node.name, statement.span),
            Statement::Break => self.exit(statement.span, |frame| &frame.breaks),
            Statement::Continue => self.exit(statement.span, |frame| &frame.continues),
            Statement::Return(value) => {
                self.here = self.site(statement.span);
                self.for_each_meaning(|this| {
                    let value = value.as_ref().map(|value| this.value(value)).transpose()?;
                    this.leave(value)
                })
            }
            Statement::Asm(asm) => {
                self.here = self.site(statement.span);
                self.assembly(&asm.node)
            }
        }
    }

    /// Jumps to the innermost of the `exits`, or to any that it may be.
    fn exit(&mut self, span: Span, exits: impl for<'f> Fn(&'f Frame) -> &'f [Exit]) -> Lowered<()> {
        for at in (0..exits(self.frame()).len()).rev() {
            let exit = exits(self.frame())[at];
            let further = (exit.is_in_doubt && at > 0).then(|| {
                let (fork, site) = (
                    self.fork(),
                    self.new_site(span, "(the macro is a loop)", None),
                );
                let is_loop = self.effect("is a loop", &[], Type::int(), site);
                let is_loop = self.truth(&is_loop);
                self.branch(
                    is_loop,
                    Fork {
                        end: fork.otherwise,
                        ..fork
                    },
                    |_| site,
                );
                self.place(fork.then);
                fork.otherwise
            });
            self.run_cleanups(self.scopes.cleanups_from(exit.depth))?;
            self.jump(exit.label);
            match further {
                Some(label) => self.place(label),
                None => return Ok(()),
            }
        }
        self.fail(span, "break or continue outside a loop")
    }

    fn block<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        let outer = std::mem::replace(&mut self.frame().block_end, span.end);
        let result = self.in_block(lower);
        self.frame().block_end = outer;
        result
    }

    fn items(&mut self, items: &'a [Node<BlockItem>]) -> Lowered<()> {
        items.iter().try_for_each(|item| match &item.node {
            BlockItem::Declaration(declaration) => self.declaration(declaration),
            BlockItem::Statement(statement) => self.statement(statement),
            BlockItem::StaticAssert(_) => Ok(()),
        })
    }

    pub(super) fn statement_expression(
        &mut self,
        statement: &'a Node<Statement>,
    ) -> Lowered<Value> {
        let Statement::Compound(items) = &statement.node else {
            return self.fail(statement.span, "a statement expression has no block");
        };
        if self.frames.is_empty() || self.scopes.is_file_scope() {
            return Ok(self.unknown_constant(&self.source.syntax.expanded(statement.span)));
        }
        let (here, folding) = (self.here, self.folding.take());
        let value = self.block(statement.span, |this| this.last_value(items, None));
        (self.here, self.folding) = (here, folding.map(|_| true));
        value
    }

    /// `earlier` is the value so far, which stands in the configurations that have none of the items.
    fn last_value(
        &mut self,
        items: &'a [Node<BlockItem>],
        mut earlier: Option<Value>,
    ) -> Lowered<Value> {
        let Some((last, before)) = items.split_last() else {
            return Ok(earlier.unwrap_or_else(|| self.nothing()));
        };
        let last = match &last.node {
            BlockItem::Statement(it) if !matches!(it.node, Statement::Expression(None)) => it,
            BlockItem::Declaration(_) => return self.items(items).map(|()| self.nothing()),
            // GCC passes over what makes no code.
            _ => {
                let value = self.last_value(before, earlier)?;
                return self.items(std::slice::from_ref(last)).map(|()| value);
            }
        };
        // A choice before it may leave a configuration with nothing too.
        let first = items
            .iter()
            .rposition(|it| !self.may_be_nothing(it))
            .unwrap_or(0);
        self.items(&before[..first])?;
        for item in &before[first..] {
            earlier = Some(self.last_value(std::slice::from_ref(item), earlier)?);
        }
        self.value_of(last, earlier)
    }

    /// Whether it is a choice, an empty statement or a static assertion.
    fn may_be_nothing(&self, item: &Node<BlockItem>) -> bool {
        let BlockItem::Statement(statement) = &item.node else {
            return matches!(item.node, BlockItem::StaticAssert(_));
        };
        match &statement.node {
            Statement::If(it) => self.choice(&it.node.condition.node).is_some(),
            other => matches!(other, Statement::Expression(None)),
        }
    }

    fn value_of(
        &mut self,
        statement: &'a Node<Statement>,
        earlier: Option<Value>,
    ) -> Lowered<Value> {
        match &statement.node {
            Statement::Expression(Some(expression)) => {
                let value = self.value(expression)?;
                Ok(if value.ty.kind == Kind::Void {
                    value
                } else {
                    self.spill(value)
                })
            }
            Statement::Labeled(labeled)
                if let lang_c::ast::Label::Identifier(name) = &labeled.node.label.node =>
            {
                self.define_label(name)?;
                self.value_of(&labeled.node.statement, earlier)
            }
            Statement::If(choice)
                if let Some(condition) = self.choice(&choice.node.condition.node) =>
            {
                self.choose(condition, |this, holds| match arm_of(&choice.node, holds) {
                    Some(Node {
                        node: Statement::Compound(items),
                        ..
                    }) => this.last_value(items, earlier.clone()),
                    Some(arm) => this.value_of(arm, earlier.clone()),
                    None => this.last_value(&[], earlier.clone()),
                })
            }
            _ => self.statement(statement).map(|()| self.nothing()),
        }
    }

    fn if_statement(&mut self, choice: &'a IfStatement) -> Lowered<()> {
        if let Some(condition) = self.choice(&choice.condition.node) {
            return self.configured(condition, choice);
        }
        let fork = self.fork();
        self.here = self.site(choice.condition.span);
        self.for_each_meaning(|this| this.test(&choice.condition, fork))?;
        self.place(fork.then);
        self.body_of(&choice.then_statement)?;
        self.jump(fork.end);
        self.place(fork.otherwise);
        if let Some(otherwise) = &choice.else_statement {
            self.body_of(otherwise)?;
        }
        self.place(fork.end);
        Ok(())
    }

    /// A pragma may stand before the choice, or at the end of either arm.
    fn configured(&mut self, condition: &Condition, choice: &'a IfStatement) -> Lowered<()> {
        let before = self.frame().pragma;
        let pragmas = self.either(condition, |this, holds| {
            this.frame().pragma = before;
            match arm_of(choice, holds) {
                Some(Node {
                    node: Statement::Compound(items),
                    ..
                }) => this.items(items)?,
                Some(statement) => this.statement(statement)?,
                None => {}
            }
            Ok(this.frame().pragma)
        })?;
        self.frame().pragma = pragmas.into_iter().flatten().flatten().next();
        Ok(())
    }

    fn for_statement(&mut self, turn: &'a ForStatement, span: Span) -> Lowered<()> {
        match &turn.initializer.node {
            ForInitializer::Expression(expression) => {
                self.here = self.site(expression.span);
                self.for_each_meaning(|this| this.discard(expression))?;
            }
            ForInitializer::Declaration(declaration) => self.declaration(declaration)?,
            ForInitializer::Empty | ForInitializer::StaticAssert(_) => {}
        }
        self.repeat(
            span,
            Loop {
                before: turn.condition.as_deref(),
                body: &turn.statement,
                step: turn.step.as_deref(),
                after: None,
            },
        )
    }

    fn repeat(&mut self, span: Span, turn: Loop<'a>) -> Lowered<()> {
        let [head, body, next, end] = [(); 4].map(|()| self.label());
        let site = self.loop_site(span, turn.before.or(turn.after));
        self.here = site;
        turn.before
            .map_or(Ok(()), |test| self.start_iteration(test))?;
        self.place(head);
        self.emit(Instruction::Skip);
        let (changes, constants) = (self.changes, self.constants.len());
        let going_to = |then| Fork {
            then,
            otherwise: end,
            end,
        };
        if let Some(test) = turn.before {
            self.for_each_meaning(|this| this.loop_test(test, going_to(body)))?;
        }
        self.place(body);
        let depth = self.scopes.depth();
        let is_in_doubt = turn.before.is_some_and(|it| may_be_no_loop(&it.node));
        let exit = |label| Exit {
            label,
            depth,
            is_in_doubt,
        };
        self.frame().breaks.push(exit(end));
        self.frame().continues.push(exit(next));
        let lowered = self.body_of(turn.body);
        self.frame().breaks.pop();
        self.frame().continues.pop();
        lowered?;
        self.place(next);
        self.here = site;
        if let Some(step) = turn.step {
            self.for_each_meaning(|this| this.discard(step))?;
        }
        match turn.after {
            Some(test) => self.for_each_meaning(|this| this.test(test, going_to(head)))?,
            None => self.jump(head),
        }
        if self.changes == changes {
            // Macros end in `while (ZERO)`.
            let first = turn.before.and(self.constants.get(constants).copied());
            self.note_waiting(head, first);
        }
        self.place(end);
        Ok(())
    }
}
