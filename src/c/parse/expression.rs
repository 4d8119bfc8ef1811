//! Expressions. Brackets leave no node, and only widen the span of the one that they hold.

use lang_c::ast::*;
use lang_c::span::Node;

use super::{Misfit, Parser, Read};
use crate::c::words::precedence;

fn binary_operator(text: &str) -> Option<BinaryOperator> {
    use BinaryOperator::*;
    Some(match text {
        "*" => Multiply,
        "/" => Divide,
        "%" => Modulo,
        "+" => Plus,
        "-" => Minus,
        "<<" => ShiftLeft,
        ">>" => ShiftRight,
        "<" => Less,
        ">" => Greater,
        "<=" => LessOrEqual,
        ">=" => GreaterOrEqual,
        "==" => Equals,
        "!=" => NotEquals,
        "&" => BitwiseAnd,
        "^" => BitwiseXor,
        "|" => BitwiseOr,
        "&&" => LogicalAnd,
        "||" => LogicalOr,
        _ => return None,
    })
}

fn assignment_operator(text: &str) -> Option<BinaryOperator> {
    use BinaryOperator::*;
    Some(match text {
        "=" => Assign,
        "*=" => AssignMultiply,
        "/=" => AssignDivide,
        "%=" => AssignModulo,
        "+=" => AssignPlus,
        "-=" => AssignMinus,
        "<<=" => AssignShiftLeft,
        ">>=" => AssignShiftRight,
        "&=" => AssignBitwiseAnd,
        "^=" => AssignBitwiseXor,
        "|=" => AssignBitwiseOr,
        _ => return None,
    })
}

fn prefix_operator(text: &str) -> Option<UnaryOperator> {
    use UnaryOperator::*;
    Some(match text {
        "++" => PreIncrement,
        "--" => PreDecrement,
        "&" => Address,
        "*" => Indirection,
        "+" => Plus,
        "-" => Minus,
        "~" => Complement,
        "!" => Negate,
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Read<Expression> {
        let first = self.node(Self::assignment)?;
        if self.peek() != "," {
            return Ok(first.node);
        }
        let mut all = vec![first];
        while self.eat(",") {
            all.push(self.node(Self::assignment)?);
        }
        Ok(Expression::Comma(Box::new(all)))
    }

    pub(super) fn assignment(&mut self) -> Read<Expression> {
        let first = self.node(Self::operand)?;
        let Some(operator) = assignment_operator(self.peek()) else {
            return self.conditional_after(first);
        };
        if matches!(first.node, Expression::Cast(_)) {
            return Err(Misfit);
        }
        let operator = self.take_as(operator);
        let value = self.node(Self::assignment)?;
        Ok(self.joined(first, operator, value).node)
    }

    pub(super) fn conditional(&mut self) -> Read<Expression> {
        let first = self.node(Self::operand)?;
        self.conditional_after(first)
    }

    fn conditional_after(&mut self, first: Node<Expression>) -> Read<Expression> {
        let (start, condition) = (first.span.start, self.binary_after(first, 0)?);
        if !self.eat("?") {
            return Ok(condition.node);
        }
        let choice = ConditionalExpression {
            condition: Box::new(condition),
            then_expression: self.up_to(":", |this| this.boxed(Self::expression))?,
            else_expression: self.boxed(Self::conditional)?,
        };
        Ok(Expression::Conditional(self.boxed_since(start, choice)))
    }

    /// Takes the operators that bind tighter than `floor`.
    fn binary_after(&mut self, mut left: Node<Expression>, floor: u8) -> Read<Node<Expression>> {
        while let Some(operator) = binary_operator(self.peek())
            && let Some(level) = precedence(self.peek()).filter(|&level| level > floor)
        {
            let operator = self.take_as(operator);
            let first = self.node(Self::operand)?;
            let right = self.binary_after(first, level)?;
            left = self.joined(left, operator, right);
        }
        Ok(left)
    }

    fn joined(
        &self,
        left: Node<Expression>,
        operator: Node<BinaryOperator>,
        right: Node<Expression>,
    ) -> Node<Expression> {
        let (start, lhs, rhs) = (left.span.start, Box::new(left), Box::new(right));
        let whole = self.boxed_since(start, BinaryOperatorExpression { operator, lhs, rhs });
        self.since(start, Expression::BinaryOperator(whole))
    }

    fn boxed_since<T>(&self, start: usize, node: T) -> Box<Node<T>> {
        Box::new(self.since(start, node))
    }

    /// What stands between binary operators.
    fn operand(&mut self) -> Read<Expression> {
        let start = self.start();
        if let Some(operator) = prefix_operator(self.peek()) {
            let (operator, operand) = (self.take_as(operator), self.boxed(Self::operand)?);
            let whole = self.boxed_since(start, UnaryOperatorExpression { operator, operand });
            return Ok(Expression::UnaryOperator(whole));
        }
        match self.peek() {
            "sizeof" | "_Alignof" | "__alignof__" => self.measure(),
            "(" if self.is_specifier(1) => self.cast_or_literal(),
            _ => {
                let primary = self.node(Self::primary)?;
                self.postfix_after(primary)
            }
        }
    }

    fn measure(&mut self) -> Read<Expression> {
        let (start, is_size) = (self.start(), self.peek() == "sizeof");
        self.skip();
        if is_size && !(self.peek() == "(" && self.is_specifier(1)) {
            let of = SizeOfVal(self.boxed(Self::operand)?);
            return Ok(Expression::SizeOfVal(self.boxed_since(start, of)));
        }
        let of = self.in_brackets(Self::type_name)?;
        Ok(match is_size {
            true => Expression::SizeOfTy(self.boxed_since(start, SizeOfTy(of))),
            false => Expression::AlignOf(self.boxed_since(start, AlignOf(Box::new(of)))),
        })
    }

    fn cast_or_literal(&mut self) -> Read<Expression> {
        let (start, type_name) = (self.start(), self.in_brackets(Self::type_name)?);
        if self.peek() != "{" {
            let cast = CastExpression {
                type_name,
                expression: self.boxed(Self::operand)?,
            };
            return Ok(Expression::Cast(self.boxed_since(start, cast)));
        }
        let literal = CompoundLiteral {
            type_name,
            initializer_list: self.initializer_list()?,
        };
        let literal = Expression::CompoundLiteral(self.boxed_since(start, literal));
        self.postfix_after(self.since(start, literal))
    }

    fn postfix_after(&mut self, mut operand: Node<Expression>) -> Read<Expression> {
        let start = operand.span.start;
        loop {
            let whole = match self.peek() {
                "." => self.member(operand, MemberOperator::Direct)?,
                "->" => self.member(operand, MemberOperator::Indirect)?,
                "++" => self.stepped(operand, UnaryOperator::PostIncrement),
                "--" => self.stepped(operand, UnaryOperator::PostDecrement),
                "(" => {
                    let (callee, arguments) = (Box::new(operand), self.arguments()?);
                    Expression::Call(self.boxed_since(start, CallExpression { callee, arguments }))
                }
                "[" => {
                    let (open, index) = (self.start(), self.subscript()?);
                    let operator = self.since(open, BinaryOperator::Index);
                    self.joined(operand, operator, index).node
                }
                _ => return Ok(operand.node),
            };
            operand = self.since(start, whole);
        }
    }

    fn member(&mut self, owner: Node<Expression>, operator: MemberOperator) -> Read<Expression> {
        let start = owner.span.start;
        let member = MemberExpression {
            expression: Box::new(owner),
            operator: self.take_as(operator),
            identifier: self.identifier()?,
        };
        Ok(Expression::Member(self.boxed_since(start, member)))
    }

    fn stepped(&mut self, operand: Node<Expression>, operator: UnaryOperator) -> Expression {
        let (start, operand) = (operand.span.start, Box::new(operand));
        let operator = self.take_as(operator);
        let whole = self.boxed_since(start, UnaryOperatorExpression { operator, operand });
        Expression::UnaryOperator(whole)
    }

    pub(super) fn arguments(&mut self) -> Read<Vec<Node<Expression>>> {
        self.in_brackets(|this| this.separated(&[")"], Self::assignment))
    }

    fn subscript(&mut self) -> Read<Node<Expression>> {
        self.expect("[")?;
        self.up_to("]", |this| this.node(Self::expression))
    }

    fn primary(&mut self) -> Read<Expression> {
        Ok(match self.peek() {
            "(" if self.ahead(1).text == "{" => {
                Expression::Statement(self.in_brackets(|this| this.boxed(Self::block))?)
            }
            "(" => self.in_brackets(Self::expression)?,
            "_Generic" => Expression::GenericSelection(self.built_in(Self::selection)?),
            "__builtin_va_arg" => Expression::VaArg(self.built_in(Self::next_argument)?),
            "__builtin_offsetof" => Expression::OffsetOf(self.built_in(Self::offset)?),
            _ if self.is_at_string() => Expression::StringLiteral(Box::new(self.strings()?)),
            _ if self.ahead(0).is_word() => Expression::Identifier(Box::new(self.identifier()?)),
            _ => Expression::Constant(Box::new(self.constant()?)),
        })
    }

    fn built_in<T>(&mut self, inside: fn(&mut Self) -> Read<T>) -> Read<Box<Node<T>>> {
        self.boxed(|this| {
            this.skip();
            this.in_brackets(inside)
        })
    }

    fn selection(&mut self) -> Read<GenericSelection> {
        Ok(GenericSelection {
            expression: self.up_to(",", |this| this.boxed(Self::assignment))?,
            associations: self.separated(&[], Self::association)?,
        })
    }

    fn association(&mut self) -> Read<GenericAssociation> {
        if self.eat("default") {
            self.expect(":")?;
            return self
                .boxed(Self::assignment)
                .map(GenericAssociation::Default);
        }
        let typed = self.node(|this| {
            Ok(GenericAssociationType {
                type_name: this.up_to(":", Self::type_name)?,
                expression: this.boxed(Self::assignment)?,
            })
        });
        typed.map(GenericAssociation::Type)
    }

    fn next_argument(&mut self) -> Read<VaArgExpression> {
        Ok(VaArgExpression {
            va_list: self.up_to(",", |this| this.boxed(Self::assignment))?,
            type_name: self.type_name()?,
        })
    }

    fn offset(&mut self) -> Read<OffsetOfExpression> {
        let step = |this: &mut Self| match this.peek() {
            "[" => this.subscript().map(OffsetMember::Index),
            _ if this.eat("->") => this.identifier().map(OffsetMember::IndirectMember),
            _ => (this.expect(".").and_then(|()| this.identifier())).map(OffsetMember::Member),
        };
        Ok(OffsetOfExpression {
            type_name: self.up_to(",", Self::type_name)?,
            designator: self.node(|this| {
                Ok(OffsetDesignator {
                    base: this.identifier()?,
                    members: this.repeated(|this| this.peek() != ")", step)?,
                })
            })?,
        })
    }
}
