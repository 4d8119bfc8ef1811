//! Types that a macro from outside the repository makes of its arguments.

use lang_c::ast::{BinaryOperator, Expression, Identifier};
use lang_c::span::Node;

use super::config::named_call;
use super::pragma::words;
use super::scope::Meaning;
use super::{Location, Lowered, Lowerer};
use crate::c::{Namespace, declared_name};
use crate::flow::convention;
use crate::flow::types::Type;

impl<'a> Lowerer<'a, '_> {
    /// The type `VECTOR(item, SIZE)`, which changes with what its words stand for.
    pub(super) fn made_type(&mut self, name: &'a Node<Identifier>) -> Lowered<Type> {
        let ty = self.typedef(&name.node.name)?;
        if ty != Type::opaque(&name.node.name) {
            return Ok(ty);
        }
        let meanings = self.meanings_of(words(&self.source.syntax.expanded(name.span)).skip(1))?;
        Ok(Type::opaque(&format!("{}{meanings}", name.node.name)))
    }

    /// A key for the constants, types and variables among words that are not lowered.
    pub(super) fn meanings_of<'w>(
        &mut self,
        words: impl Iterator<Item = &'w str>,
    ) -> Lowered<String> {
        let mut key = String::new();
        for word in words {
            self.note_use(word);
            key += &match self.meaning(word)? {
                Some(Meaning::Constant(value)) => format!(" {:?}", value.term),
                Some(Meaning::Type(ty) | Meaning::Variable(_, Location { ty, .. })) => {
                    format!(" {}", self.deep_type_key(&ty))
                }
                _ => continue,
            };
        }
        Ok(key)
    }

    /// What the word means in a block, or as a type or an enumerator of file scope.
    fn meaning(&mut self, word: &str) -> Lowered<Option<Meaning>> {
        for space in [Namespace::Ordinary, Namespace::Tag] {
            if let Some(meaning) = self.local_meaning(space, word)? {
                return Ok(Some(meaning));
            }
        }
        let (all, _) = self.declarations(self.source.unit, Namespace::Ordinary, word);
        let typedef = all
            .iter()
            .find_map(|it| declared_name(&it.declarator(word)?.declarator.node));
        Ok(match typedef.filter(|it| self.source.unit.is_type(it)) {
            Some(name) => Some(Meaning::Type(self.typedef(name)?)),
            None => (self.enumerator(&all, word)?).map(|(value, _)| Meaning::Constant(value)),
        })
    }

    /// For the operand of `sizeof` or `typeof`. `Pixel[3]` and `UINT(32)` read as expressions, but
    /// may be types whose size depends on the numbers.
    pub(super) fn type_or_type_of(&mut self, operand: &'a Node<Expression>) -> Lowered<Type> {
        let (ty, mut core, mut numbers) = (self.type_of(operand)?, operand, Vec::new());
        if !ty.is_opaque() {
            return Ok(ty);
        }
        while let Expression::BinaryOperator(binary) = &core.node
            && binary.node.operator.node == BinaryOperator::Index
        {
            numbers.push((&*binary.node.rhs, true));
            core = &binary.node.lhs;
        }
        let mut key = self.type_key(&ty);
        let name = match (&core.node, named_call(&core.node)) {
            (Expression::Identifier(name), _) => &*name.node.name,
            (_, Some((name, arguments))) if convention::may_be_macro(name) => {
                let flat = self.flat(arguments)?;
                numbers.extend((0..flat.len()).map(|at| (flat.item(at), false)));
                key += &flat.shape;
                name
            }
            _ => return Ok(ty),
        };
        if numbers.is_empty() || self.is_declared(name)? {
            return Ok(ty);
        }
        for (number, is_length) in numbers {
            let term = match is_length {
                true => self.array_length(number)?,
                false => self.constant(number)?.term,
            };
            let terms = &self.shared.terms;
            if !terms.has_placeholder(term) && !terms.has_object(term) {
                key += &format!(" {term:?}");
            }
        }
        Ok(Type::opaque(&key).qualified_like(&ty))
    }
}
