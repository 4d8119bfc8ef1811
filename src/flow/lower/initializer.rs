//! The value that an initialiser gives to an object.

use std::collections::BTreeMap;

use lang_c::ast::*;
use lang_c::span::Node;
use rustc_hash::FxHashSet;

use super::config::named_call;
use super::{Lowered, Lowerer, Value};
use crate::c::{is_capitals, marker};
use crate::flow::code::Sequencing;
use crate::flow::types::{Kind, Type};
use crate::value::{Args, IntType, Op, Term};

pub(super) type Items = [Node<InitializerListItem>];

#[derive(Clone, Copy)]
pub(super) enum Given<'a> {
    Expression(&'a Node<Expression>),
    List(&'a Items),
}

impl<'a> From<&'a Initializer> for Given<'a> {
    fn from(initializer: &'a Initializer) -> Self {
        match initializer {
            Initializer::Expression(expression) => Given::Expression(expression),
            Initializer::List(items) => Given::List(items),
        }
    }
}

impl<'a> Given<'a> {
    pub(super) fn of(item: &'a Node<InitializerListItem>) -> Self {
        Given::from(&item.node.initializer.node)
    }

    fn expressions(self, found: &mut Vec<&'a Node<Expression>>) {
        match self {
            Given::Expression(expression) => found.push(expression),
            Given::List(items) => items
                .iter()
                .for_each(|item| Given::of(item).expressions(found)),
        }
    }
}

fn is_scalar(ty: &Type) -> bool {
    ty.is_exact() || matches!(ty.kind, Kind::Float(_))
}

/// Whether the item initialises a whole object of the type, and not just the start of one.
pub(super) fn fills(given: Given, ty: &Type) -> bool {
    matches!(given, Given::List(_)) || is_scalar(ty) || is_text_for(given, ty)
}

fn is_text_for(given: Given, array: &Type) -> bool {
    matches!(&array.kind, Kind::Array(element, _) if element.is_integer())
        && matches!(given, Given::Expression(value) if matches!(value.node, Expression::StringLiteral(_)))
}

/// Whether it is a macro from outside that stands for rows, or whose arguments may be designators.
fn may_be_several(item: &Node<InitializerListItem>) -> bool {
    let is_unread = |it: &Node<Expression>| {
        matches!(
            named_call(&it.node),
            Some((marker::UNREAD | marker::TOKENS, _))
        )
    };
    matches!(Given::of(item), Given::Expression(value)
        if is_unread(value) || named_call(&value.node).is_some_and(|it| it.1.iter().any(is_unread)))
}

/// As in `{ DEVICE(1, 2), .data = 3 }`, where the macro likely stands for several members.
fn mixes_macros_and_designators(items: &Items) -> bool {
    let is_macro = |item: &Node<InitializerListItem>| {
        matches!(Given::of(item), Given::Expression(value)
            if named_call(&value.node).is_some_and(|it| is_capitals(it.0)))
    };
    let is_designated = |item: &Node<InitializerListItem>| !item.node.designation.is_empty();
    items.iter().any(is_designated) && items.iter().any(|it| !is_designated(it) && is_macro(it))
}

type Values<'v> = std::slice::Iter<'v, Value>;

impl<'a> Lowerer<'a, '_> {
    /// Whether the item may be none, or several.
    pub(super) fn has_open_count(&self, item: &Node<InitializerListItem>) -> bool {
        self.source.syntax.condition_at(item.span).is_some() || may_be_several(item)
    }

    /// Stands for an item's designators and the configurations that have the item.
    pub(super) fn position_of(&mut self, item: &'a Node<InitializerListItem>) -> Lowered<Term> {
        let (mut name, mut args) = (String::from("at "), Args::new());
        for designator in &item.node.designation {
            match &designator.node {
                Designator::Member(member) => name += &format!(".{}", member.node.name),
                Designator::Index(index) => {
                    name += "[]";
                    args.push(self.constant(index)?.term);
                }
                Designator::Range(range) => {
                    name += "[...]";
                    args.extend([
                        self.constant(&range.node.from)?.term,
                        self.constant(&range.node.to)?.term,
                    ]);
                }
            }
        }
        if let Some(condition) = self.source.syntax.condition_at(item.span) {
            let set = self.configurations(condition);
            args.push(self.configuration_term(set));
        }
        Ok(self.terms().opaque(&name, IntType::ANY, &args))
    }

    pub(super) fn zero(&mut self, ty: &Type) -> Term {
        if is_scalar(ty) {
            self.terms().int(0)
        } else {
            self.terms().leaf(Op::Zero)
        }
    }

    pub(super) fn initial_value(&mut self, ty: &Type, given: Given<'a>) -> Lowered<Term> {
        let mut expressions = Vec::new();
        given.expressions(&mut expressions);
        let values =
            self.unsequenced(Sequencing::Initializer, expressions.len(), |this, index| {
                this.value(expressions[index])
            })?;
        self.assemble(ty, given, &mut values.iter())
    }

    fn assemble(&mut self, ty: &Type, given: Given<'a>, values: &mut Values) -> Lowered<Term> {
        let Given::List(items) = given else {
            let value = values.next().expect("each expression has a value").clone();
            return Ok(self.convert(value, ty).term);
        };
        let is_conditional = items.iter().any(|item| self.has_open_count(item));
        let first = values
            .as_slice()
            .first()
            .filter(|value| value.ty.is_exact())
            .and_then(|value| self.shared.terms.constant(value.term));
        match items {
            // `{0}` and the members that a list leaves out clear only the start of a union.
            [] if self.folding.is_none() && self.holds_union(ty) => {
                return Ok(self.terms().opaque("all bits zero", IntType::ANY, &[]));
            }
            [] => return Ok(self.zero(ty)),
            [only]
                if !is_conditional
                    && only.node.designation.is_empty()
                    && (is_scalar(ty) || is_text_for(Given::of(only), ty)) =>
            {
                return self.assemble(ty, Given::of(only), values);
            }
            [only]
                if !is_conditional
                    && only.node.designation.is_empty()
                    && matches!(Given::of(only), Given::Expression(_))
                    && !matches!(ty.kind, Kind::Array(_, None))
                    && first == Some(0) =>
            {
                values.next();
                return Ok(self.zero(ty));
            }
            _ => {}
        }
        let mut rest = values.clone();
        if !is_conditional && let Some(record) = self.assemble_struct(ty, items, &mut rest)? {
            *values = rest;
            return Ok(record);
        }
        self.assemble_list(ty, items, values)
    }

    /// The struct, if each item is plainly one member.
    fn assemble_struct(
        &mut self,
        ty: &Type,
        items: &'a Items,
        values: &mut Values,
    ) -> Lowered<Option<Term>> {
        let Some(members) = self
            .plain_members(ty)
            .filter(|_| !mixes_macros_and_designators(items))
        else {
            return Ok(None);
        };
        let (mut record, mut next) = (self.zero(ty), 0);
        let mut given = FxHashSet::default();
        for item in items {
            let index = match &*item.node.designation {
                [] => Some(next).filter(|&next| next < members.len()),
                [
                    Node {
                        node: Designator::Member(name),
                        ..
                    },
                ] => members.iter().position(|member| *member == name.node.name),
                _ => None,
            };
            // Whether a value that a later one overrides is evaluated is up to the compiler.
            let Some(index) = index.filter(|&it| given.insert(it)) else {
                return Ok(None);
            };
            let (path, member) = self.member(ty, members[index])?;
            let is_copy = values
                .as_slice()
                .first()
                .is_some_and(|value| value.ty.kind == member.kind);
            // In a static, `int last[FLEX_ARRAY]` may be as long as its list.
            let may_be_flexible = self.folding.is_some()
                && index + 1 == members.len()
                && matches!(member.kind, Kind::Array(_, Some(it)) if self.terms().constant(it).is_none());
            if !fills(Given::of(item), &member) && !is_copy || may_be_flexible {
                return Ok(None);
            }
            let value = self.assemble(&member, Given::of(item), values)?;
            (record, next) = (
                self.terms().apply(Op::With(path[0]), &[record, value]),
                index + 1,
            );
        }
        Ok(Some(record))
    }

    fn assemble_list(&mut self, ty: &Type, items: &'a Items, values: &mut Values) -> Lowered<Term> {
        let element = match &ty.kind {
            Kind::Array(element, _) => Some(&**element).filter(|element| {
                items
                    .iter()
                    .all(|item| item.node.designation.len() <= 1 && fills(Given::of(item), element))
            }),
            _ => None,
        };
        let has_text = items.iter().any(|it| is_text_for(Given::of(it), ty));
        if let Some(element) = element.filter(|_| !has_text)
            && let Some(indexes) = self.indexes(items)?
        {
            let mut given = BTreeMap::new();
            for (item, index) in items.iter().zip(indexes) {
                given.insert(index, self.assemble(element, Given::of(item), values)?);
            }
            return Ok(self.array(ty, given));
        }
        let mut args = Args::new();
        for item in items {
            args.push(self.position_of(item)?);
            args.push(match (element, Given::of(item)) {
                (Some(element), given) => self.assemble(element, given, values)?,
                (None, Given::List(inner)) => self.assemble_list(&Type::void(), inner, values)?,
                (None, Given::Expression(_)) => {
                    self.tagged(values.next().expect("each expression has a value"))
                }
            });
        }
        // Items that are not matched with members mean what the layout makes of them.
        let name = if element.is_some() {
            "array".to_owned()
        } else {
            format!("list {}", self.layout(ty)?)
        };
        Ok(self.terms().opaque(&name, IntType::ANY, &args))
    }
}
