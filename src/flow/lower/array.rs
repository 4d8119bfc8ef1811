//! What an initialiser makes of an array: its length, and its elements by their indexes.

use std::collections::BTreeMap;

use lang_c::ast::*;
use lang_c::span::Node;
use rustc_hash::FxHashSet;

use super::initializer::{Given, Items, fills};
use super::{Lowered, Lowerer, Value};
use crate::flow::types::{Kind, Type};
use crate::value::{Args, IntType, Op, Root, Term};

impl<'a> Lowerer<'a, '_> {
    /// Gives an array of unknown length the length of its initialiser.
    pub(super) fn completed(
        &mut self,
        mut ty: Type,
        initializer: &'a Initializer,
    ) -> Lowered<Type> {
        match (&mut ty.kind, initializer) {
            (_, Initializer::List(items)) => return self.completed_by_list(ty, items),
            (Kind::Array(_, length @ None), Initializer::Expression(text)) => {
                *length = Some(self.length_of(text)?)
            }
            _ => {}
        }
        Ok(ty)
    }

    /// Whether a constant index leaves a named array, where no other fixed place can fault.
    pub(super) fn is_out_of_bounds(
        &mut self,
        array: &'a Node<Expression>,
        start: &Value,
        index: &Value,
    ) -> Lowered<bool> {
        let terms = &self.shared.terms;
        let is_named = matches!(terms.root(start.term), Some(Root::Global(_)));
        let Some(index) = terms.constant(index.term).filter(|it| is_named && *it != 0) else {
            return Ok(false);
        };
        Ok(match self.type_of(array)?.kind {
            Kind::Array(_, Some(length)) => {
                (self.terms().constant(length)).is_some_and(|it| !(0..it).contains(&index))
            }
            _ => false,
        })
    }

    fn length_of(&mut self, text: &'a Node<Expression>) -> Lowered<Term> {
        if let Kind::Array(_, Some(length)) = self.type_of(text)?.kind {
            return Ok(length);
        }
        let (value, terms) = (self.constant(text)?.term, &self.shared.terms);
        // The two versions share no local.
        let key = match terms.has_object(value) || terms.has_placeholder(value) {
            true => self.text_key(text.span),
            false => format!("{value:?}"),
        };
        Ok(self.terms().positive(&format!("length of {key}")))
    }

    /// The only item, if it may be a string, as a macro may in `char name[] = { NAME }`.
    fn braced_text(
        &mut self,
        element: &Type,
        items: &'a Items,
    ) -> Lowered<Option<&'a Node<Expression>>> {
        if let [only] = items
            && let (Given::Expression(value), []) = (Given::of(only), &*only.node.designation)
            && element.is_integer()
            && !self.has_open_count(only)
        {
            let (ty, is_byte) = (self.type_of(value)?, element.bytes(self.model) == Some(1));
            let may_be_text = matches!(ty.kind, Kind::Array(..))
                || !ty.is_integer() && (is_byte || !self.folded(|this| this.value(value))?.1);
            return Ok(may_be_text.then_some(value));
        }
        Ok(None)
    }

    pub(super) fn completed_by_list(&mut self, mut ty: Type, items: &'a Items) -> Lowered<Type> {
        let Kind::Array(element, length @ None) = &mut ty.kind else {
            return Ok(ty);
        };
        if let Some(value) = self.braced_text(element, items)? {
            *length = Some(self.length_of(value)?);
            return Ok(ty);
        }
        let is_text = |item: &'a Node<InitializerListItem>| {
            matches!(Given::of(item), Given::Expression(value) if matches!(value.node, Expression::StringLiteral(_)))
                && (element.is_integer() || element.is_opaque() && items.len() == 1)
        };
        let is_element = |item| fills(Given::of(item), element) && !is_text(item);
        *length = Some(
            if items.iter().all(is_element)
                && let Some(indexes) = self.indexes(items)?
            {
                let last = indexes.into_iter().max();
                self.terms().int(last.map_or(0, |it| it + 1))
            } else {
                let mut shape = Vec::new();
                for item in items {
                    let text = match Given::of(item) {
                        Given::Expression(text) if is_text(item) => Some(self.length_of(text)?),
                        _ => None,
                    };
                    shape.push((
                        self.position_of(item)?,
                        matches!(Given::of(item), Given::List(_)),
                        text,
                    ));
                }
                let name = format!(
                    "length {:x}",
                    crate::c::digest(&(shape, self.layout(element)?))
                );
                self.terms().positive(&name)
            },
        );
        Ok(ty)
    }

    /// The index of each item, if all are known and none overrides another. Each must fill one element.
    pub(super) fn indexes(&mut self, items: &'a Items) -> Lowered<Option<Vec<i128>>> {
        let (mut indexes, mut seen) = (Vec::with_capacity(items.len()), FxHashSet::default());
        for item in items {
            let index = match &*item.node.designation {
                _ if self.has_open_count(item) => None,
                [] => Some(indexes.last().map_or(0, |last| last + 1)),
                [only] if let Designator::Index(index) = &only.node => {
                    let index = self.constant(index)?;
                    (self.terms().constant(index.term)).filter(|_| index.ty.is_integer())
                }
                _ => None,
            };
            let Some(index) = index.filter(|&it| it >= 0 && seen.insert(it)) else {
                return Ok(None);
            };
            indexes.push(index);
        }
        Ok(Some(indexes))
    }

    /// The array that has these elements, and zeros in all other places.
    pub(super) fn array(&mut self, ty: &Type, mut given: BTreeMap<i128, Term>) -> Term {
        let (elements, is_static) = (self.elements(ty), self.folding.is_some());
        let terms = self.terms();
        let is_within = |(&last, _): (&i128, _)| last < elements.len() as i128;
        if given.last_key_value().is_some_and(is_within) {
            // With no element left to be zero, it is the array that assignments would have filled.
            let start = terms.leaf(match given.len() == elements.len() && !is_static {
                true => Op::Undefined(None, IntType::ANY),
                false => Op::Zero,
            });
            return given.into_iter().fold(start, |array, (index, value)| {
                terms.apply(Op::With(elements[index as usize]), &[array, value])
            });
        }
        // A flexible member is as long as its initialiser, zeros and all.
        if matches!(ty.kind, Kind::Array(_, Some(_))) {
            given.retain(|_, value| !terms.is_cleared(*value));
        }
        let places = given.into_iter().flat_map(|it| [terms.int(it.0), it.1]);
        match Args::from_iter(places) {
            args if args.is_empty() => terms.leaf(Op::Zero),
            args => terms.opaque("elements", IntType::ANY, &args),
        }
    }
}
