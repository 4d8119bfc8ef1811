//! Expressions, with their side effects in order.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::config::named_call;
use super::operator::compounded;
use super::special::name_of;
use super::{Location, Lowered, Lowerer, Value};
use crate::c::is_capitals;
use crate::c::marker;
use crate::flow::code::{Instruction, Sequencing, Unsequenced};
use crate::flow::convention;
use crate::flow::types::{Kind, Type};
use crate::value::Term;

#[derive(Clone, Debug)]
pub(super) enum Operand {
    Value(Value),
    Place(Location),
}

impl Operand {
    pub fn ty(&self) -> &Type {
        match self {
            Operand::Value(Value { ty, .. }) | Operand::Place(Location { ty, .. }) => ty,
        }
    }
}

/// What the context wants of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Need {
    Value,
    Address,
    Target,
}

/// Whether it is `*port` or `uart->data[0]`, or the `DECLARE(int, name)[8]` of a macro from outside.
fn follows_pointer(expression: &Expression) -> bool {
    match expression {
        Expression::BinaryOperator(it) => it.node.operator.node == BinaryOperator::Index,
        Expression::UnaryOperator(it) => it.node.operator.node == UnaryOperator::Indirection,
        _ => false,
    }
}

/// Nobody casts a value only to drop it, so the statement `(HOOK)(n);` is no cast.
fn may_be_call(dropped: &Expression, ty: &Type) -> bool {
    matches!(dropped, Expression::Cast(_))
        && matches!(&ty.kind, Kind::Opaque(name) if is_capitals(name) && !name.contains("VOID"))
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn value(&mut self, expression: &'a Node<Expression>) -> Lowered<Value> {
        Ok(match self.evaluate(expression, Need::Value)? {
            Operand::Value(value) => value,
            Operand::Place(location) => self.read(&location, expression.span),
        })
    }

    pub(super) fn location(
        &mut self,
        expression: &'a Node<Expression>,
        need: Need,
    ) -> Lowered<Location> {
        let operand = self.evaluate(expression, need)?;
        Ok(self.locate(operand))
    }

    /// Evaluates for the side effects alone. Compilers drop a load whose value is not used.
    pub(super) fn discard(&mut self, expression: &'a Node<Expression>) -> Lowered<()> {
        if let Some((name, [variable])) = named_call(&expression.node)
            && convention::only_mentions(name)
            && name_of(variable).is_some()
            && !self.is_declared(name)?
        {
            return self.discard(variable);
        }
        let need = self.need_of(&expression.node, Need::Value)?;
        let mut location = match self.evaluate(expression, need)? {
            Operand::Place(location) => location,
            Operand::Value(value) => {
                if may_be_call(&expression.node, &value.ty) {
                    let site = self.site(expression.span);
                    self.effect("call in brackets", &[value.term], Type::void(), site);
                }
                return Ok(());
            }
        };
        // The only reason to read such a thing for nothing is that it is a device's register.
        location.ty.is_volatile |= self.is_outside_member(&location)
            || location.ty.is_opaque() && follows_pointer(&expression.node);
        if location.ty.is_volatile {
            self.read(&location, expression.span);
        }
        Ok(())
    }

    pub(super) fn type_of(&mut self, expression: &'a Node<Expression>) -> Lowered<Type> {
        let (folding, changes) = (self.folding.take(), self.changes);
        let found = self.unevaluated(|this| {
            let operand = this.evaluate(expression, Need::Value)?;
            Ok((operand.ty().clone(), this.changes != changes))
        });
        self.folding = folding;
        let (ty, has_effects) = found?;
        let is_variable = |ty: &Type| matches!(ty.kind, Kind::Array(_, Some(length)) if self.shared.terms.has_placeholder(length));
        if has_effects && std::iter::successors(Some(&ty), |it| it.pointee()).any(is_variable) {
            return self.fail(
                expression.span,
                "a side effect in the type of a variable array",
            );
        }
        // The lowering leaves out a promotion that keeps the value, but not the type.
        let may_be_narrow = matches!(ty.kind, Kind::Opaque(_) | Kind::SomeInt(_));
        match &expression.node {
            Expression::Conditional(it)
                if may_be_narrow && self.choice(&it.node.condition.node).is_none() =>
            {
                Ok(Type::opaque(&format!("promoted {}", self.type_key(&ty))))
            }
            _ => Ok(ty),
        }
    }

    /// The value of a constant expression, which reads no variable.
    pub(super) fn constant(&mut self, expression: &'a Node<Expression>) -> Lowered<Value> {
        Ok(self.folded(|this| this.value(expression))?.0)
    }

    /// Runs `lower` with no code emitted. The flag says that the result is not constant after all.
    pub(super) fn folded<T>(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<(T, bool)> {
        let outer = self.folding.replace(false);
        let result = self.unevaluated(lower);
        let is_variable = std::mem::replace(&mut self.folding, outer) == Some(true);
        Ok((result?, is_variable))
    }

    pub(super) fn array_length(&mut self, length: &'a Node<Expression>) -> Lowered<Term> {
        let size: Type = self.pointer_domain().into();
        let (constant, is_variable) = self.folded(|this| this.value(length))?;
        // Only an event can match the local in `ARRAY_SIZE(local)` with the other version's.
        let terms = &self.shared.terms;
        let is_local = terms.has_placeholder(constant.term) || terms.has_object(constant.term);
        if self.scopes.is_file_scope() || !(is_variable || is_local) {
            return Ok(self.convert(constant, &size).term);
        }
        let (value, site) = (self.value(length)?, self.site(length.span));
        let value = self.convert(value, &size);
        Ok(self.effect("array length", &[value.term], size, site).term)
    }

    pub(super) fn evaluate(
        &mut self,
        expression: &'a Node<Expression>,
        need: Need,
    ) -> Lowered<Operand> {
        let span = expression.span;
        Ok(Operand::Value(match &expression.node {
            Expression::Identifier(name) => return self.identifier(&name.node.name, need, span),
            Expression::StringLiteral(pieces) => {
                return Ok(Operand::Place(self.string(&pieces.node)));
            }
            call @ Expression::Call(_) if let Some((marker::STRING, parts)) = named_call(call) => {
                return self.joined_string(parts).map(Operand::Place);
            }
            call @ Expression::Call(_)
                if let Some(("__builtin_choose_expr", [test, then, otherwise])) =
                    named_call(call) =>
            {
                return self.chosen_expression(test, [otherwise, then], need);
            }
            Expression::Member(access) => return self.member_of(&access.node, need),
            Expression::CompoundLiteral(literal) => return self.compound_literal(literal),
            Expression::UnaryOperator(unary) => return self.unary_expression(&unary.node, span),
            Expression::BinaryOperator(binary) => {
                return self.binary_expression(expression, &binary.node, need);
            }
            Expression::Conditional(conditional) => {
                return self.conditional(&conditional.node, need);
            }
            Expression::GenericSelection(selection) => {
                return self.generic_selection(selection, need);
            }
            Expression::Comma(parts) => return self.comma(parts),
            Expression::Constant(constant) => self.literal(&constant.node),
            Expression::Call(call) => self.call(&call.node.callee, &call.node.arguments, span)?,
            Expression::Cast(cast) => self.cast(&cast.node)?,
            Expression::SizeOfTy(of) => self
                .type_name(&of.node.0.node)
                .and_then(|ty| self.size(&ty))?,
            Expression::SizeOfVal(of) => self.size_of_value(&of.node.0)?,
            Expression::AlignOf(of) => self.alignment(of)?,
            Expression::OffsetOf(of) => self.offset_of(&of.node)?,
            Expression::VaArg(access) => {
                self.next_argument(&access.node.va_list, &access.node.type_name.node, span)?
            }
            Expression::Statement(statement) => self.statement_expression(statement)?,
        }))
    }

    fn cast(&mut self, cast: &'a CastExpression) -> Lowered<Value> {
        let (ty, operand) = (self.type_name(&cast.type_name.node)?, &*cast.expression);
        if ty.kind == Kind::Void {
            return self.discard(operand).map(|()| self.nothing());
        }
        let value = self.value(operand)?;
        let mut value = self.convert(value, &ty);
        // `(void *)(n * 0)` is no `NULL`, which is how Linux tells whether `n` is a constant.
        if self.is_null(&value)
            && matches!(operand.node, Expression::BinaryOperator(_))
            && self.folded(|this| this.value(operand))?.1
        {
            let domain = self.pointer_domain();
            value.term = self.terms().opaque("computed zero", domain, &[]);
        }
        Ok(value)
    }

    fn comma(&mut self, parts: &'a [Node<Expression>]) -> Lowered<Operand> {
        let Some((last, before)) = parts.split_last() else {
            return Ok(Operand::Value(self.nothing()));
        };
        for part in before {
            self.discard(part)?;
        }
        self.value(last).map(Operand::Value)
    }

    fn unary_expression(
        &mut self,
        unary: &'a UnaryOperatorExpression,
        span: Span,
    ) -> Lowered<Operand> {
        let (operator, operand) = (&unary.operator.node, &*unary.operand);
        Ok(Operand::Value(match operator {
            UnaryOperator::Indirection => {
                let pointer = self.value(operand)?;
                return self.reached(&operand.node, pointer).map(Operand::Place);
            }
            UnaryOperator::Address
                if matches!(
                    named_call(&operand.node),
                    Some((marker::REAL | marker::IMAGINARY, _))
                ) =>
            {
                return self.fail(span, "the address of a part of a complex number");
            }
            UnaryOperator::Address => {
                let need = self.need_of(&operand.node, Need::Address)?;
                self.location(operand, need).map(|at| Value {
                    term: at.address,
                    ty: at.ty.pointer(),
                })?
            }
            UnaryOperator::Plus
            | UnaryOperator::Minus
            | UnaryOperator::Complement
            | UnaryOperator::Negate => {
                let value = self.value(operand)?;
                self.unary(operator, value)
            }
            _ => {
                let is_up = matches!(
                    operator,
                    UnaryOperator::PreIncrement | UnaryOperator::PostIncrement
                );
                let (target, one) = (self.location(operand, Need::Target)?, self.int(1));
                let [before, after] = self.update(
                    &target,
                    if is_up {
                        &BinaryOperator::Plus
                    } else {
                        &BinaryOperator::Minus
                    },
                    one,
                    span,
                )?;
                if matches!(
                    operator,
                    UnaryOperator::PreIncrement | UnaryOperator::PreDecrement
                ) {
                    after
                } else {
                    before
                }
            }
        }))
    }

    fn binary_expression(
        &mut self,
        whole: &'a Node<Expression>,
        binary: &'a BinaryOperatorExpression,
        need: Need,
    ) -> Lowered<Operand> {
        let operator = &binary.operator.node;
        if matches!(
            operator,
            BinaryOperator::LogicalAnd | BinaryOperator::LogicalOr
        ) {
            return self.logical(whole, binary).map(Operand::Value);
        }
        if *operator == BinaryOperator::Assign || compounded(operator).is_some() {
            return self.assignment(binary, whole.span).map(Operand::Value);
        }
        let [left, right] = self.operands(binary)?;
        if *operator != BinaryOperator::Index {
            return self.binary(operator, left, right).map(Operand::Value);
        }
        let is_outside =
            need == Need::Value && self.is_out_of_bounds(&binary.lhs, &left, &right)?;
        let left = self.as_lanes(left);
        let element = self.binary(&BinaryOperator::Plus, left, right)?;
        if is_outside {
            self.opaque_risk("index", &[element.term]);
        }
        self.reached(&binary.lhs.node, element).map(Operand::Place)
    }

    pub(super) fn operands(&mut self, binary: &'a BinaryOperatorExpression) -> Lowered<[Value; 2]> {
        let values = self.unsequenced(Sequencing::Operator, 2, |this, index| {
            this.value([&binary.lhs, &binary.rhs][index])
        })?;
        Ok(values.try_into().expect("two operands were asked for"))
    }

    /// Evaluates operands whose order C leaves open.
    pub(super) fn unsequenced(
        &mut self,
        kind: Sequencing,
        count: usize,
        mut operand: impl FnMut(&mut Self, usize) -> Lowered<Value>,
    ) -> Lowered<Vec<Value>> {
        if count == 1 {
            return Ok(vec![operand(self, 0)?]);
        }
        let (calls, changes) = (self.calls, self.changes);
        let (mut starts, mut values) = (Vec::new(), Vec::new());
        for index in 0..count {
            starts.push(self.emit(Instruction::Skip));
            let value = operand(self, index)?;
            values.push((self.emit(Instruction::Skip), value));
        }
        if self.changes == changes {
            self.drop_slots(starts.first().copied().unwrap_or(self.position()));
            return Ok(values.into_iter().map(|(_, value)| value).collect());
        }
        starts.push(self.emit(Instruction::Skip));
        let has_calls = self.calls != calls;
        self.code.unsequenced.push(Unsequenced {
            kind,
            starts,
            has_calls,
        });
        Ok(values
            .into_iter()
            .map(|(slot, value)| self.spill_at(slot, value))
            .collect())
    }
}
