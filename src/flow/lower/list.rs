//! Lists in brackets, as in `PRINT(("%d", n))`. To C that is a comma operator, which drops all
//! items but the last. A macro from outside may use each.

use lang_c::ast::{BinaryOperator, Expression, UnaryOperator};
use lang_c::span::Node;

use super::{Halt, Lowered, Lowerer};
use crate::c::is_capitals;

/// Arguments, with the items of each list in its place.
#[derive(Default)]
pub(super) struct Flat<'a> {
    /// Each is the last of its list so far.
    items: Vec<&'a [Node<Expression>]>,
    /// Where the lists start and end. Empty if there are none.
    pub shape: String,
}

impl<'a> Flat<'a> {
    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn item(&self, index: usize) -> &'a Node<Expression> {
        self.up_to(index).last().expect("it ends with the item")
    }

    /// The item, and those before it in its list.
    pub fn up_to(&self, index: usize) -> &'a [Node<Expression>] {
        self.items[index]
    }
}

impl<'a> Lowerer<'a, '_> {
    /// Whether it is a list in some configuration.
    pub(super) fn is_list(&self, argument: &Node<Expression>) -> bool {
        match &argument.node {
            Expression::Conditional(it) if self.choice(&it.node.condition.node).is_some() => {
                self.is_list(&it.node.then_expression) || self.is_list(&it.node.else_expression)
            }
            other => matches!(other, Expression::Comma(_)),
        }
    }

    /// Whether it is an lvalue in some configuration, which a macro may assign to or measure.
    fn may_be_place(&self, argument: &Node<Expression>) -> bool {
        match &argument.node {
            Expression::Conditional(it) if self.choice(&it.node.condition.node).is_some() => {
                self.may_be_place(&it.node.then_expression)
                    || self.may_be_place(&it.node.else_expression)
            }
            Expression::Identifier(name) => !is_capitals(&name.node.name),
            Expression::UnaryOperator(it) => it.node.operator.node == UnaryOperator::Indirection,
            Expression::BinaryOperator(it) => it.node.operator.node == BinaryOperator::Index,
            other => matches!(other, Expression::Member(_)),
        }
    }

    pub(super) fn flat(&mut self, arguments: &'a [Node<Expression>]) -> Lowered<Flat<'a>> {
        let mut flat = Flat::default();
        self.flatten(arguments, &mut flat).map(|()| flat)
    }

    pub(super) fn flatten(
        &mut self,
        list: &'a [Node<Expression>],
        flat: &mut Flat<'a>,
    ) -> Lowered<()> {
        for (index, item) in list.iter().enumerate() {
            match &item.node {
                Expression::Comma(items) => {
                    flat.shape += &format!(" ({}", flat.len());
                    self.flatten(items, flat)?;
                    flat.shape += &format!(" {})", flat.len());
                }
                Expression::Conditional(choice)
                    if let Some(condition) = self.choice(&choice.node.condition.node)
                        && (self.is_list(item)
                            || self.may_be_place(item) && !self.is_variable(&item.node)?) =>
                {
                    let (here, set) = (self.configuration, self.configurations(condition));
                    let arm = match [set, !set].map(|it| self.bdds().implies(here, it)) {
                        [true, _] => &*choice.node.then_expression,
                        [_, true] => &*choice.node.else_expression,
                        _ => return Err(Halt::Split(set)),
                    };
                    self.flatten(std::slice::from_ref(arm), flat)?;
                }
                _ => flat.items.push(&list[..=index]),
            }
        }
        Ok(())
    }
}
