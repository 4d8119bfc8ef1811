//! Enumerators. Some enums have thousands, so each is worked out only when it is needed.

use lang_c::ast::EnumType;
use lang_c::span::Span;
use rustc_hash::FxHashMap;

use super::file_scope::Found;
use super::{Lowered, Lowerer, Value};
use crate::c::{Condition, digest};
use crate::flow::types::{Kind, Type};
use crate::logic::Bdd;
use crate::value::{IntType, Range, Term, Terms};

/// By the identity of each definition.
pub(super) type Enums = FxHashMap<[usize; 2], Progress>;

#[derive(Default)]
pub(super) struct Progress {
    /// By the position of each enumerator that was needed.
    steps: FxHashMap<usize, Step>,
    pub(super) ty: Option<Type>,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) value: Term,
    /// The value of the next enumerator, unless it has one of its own.
    next: Term,
    /// The values that `next` can have.
    bounds: Range,
}

impl Step {
    /// The next enumerator, which has this value and exists under this condition.
    fn followed_by(self, value: Term, condition: Option<&Condition>, terms: &mut Terms) -> Step {
        let own = if value == self.next {
            self.bounds
        } else {
            terms.range(value)
        };
        let next = match (terms.constant(value), terms.int(1)) {
            (Some(value), _) => terms.int(value + 1),
            // To count on past the largest `int` is an error.
            (None, one) if own.within(IntType::INT.range()) => terms.add(IntType::INT, value, one),
            (None, one) => terms.add(IntType::signed(64), value, one),
        };
        let bounds = own.plus(1, Range::point(1)).meet(terms.range(next));
        let Some(condition) = condition else {
            return Step {
                value,
                next,
                bounds,
            };
        };
        // What follows an enumerator that may be missing has a value that only a build knows.
        let (name, bounds) = (
            format!("after {:x}", digest(condition)),
            bounds.hull(self.bounds),
        );
        let mut domains = [IntType::unsigned(30), IntType::INT].into_iter();
        let domain = domains.find(|it| bounds.within(it.range()));
        let next = terms.opaque(&name, domain.unwrap_or(IntType::ANY), &[self.next, next]);
        Step {
            value,
            next,
            bounds,
        }
    }
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn progress(&mut self, definition: &EnumType) -> &mut Progress {
        let key = self.identity(definition);
        self.file.enums.entry(key).or_default()
    }

    pub(super) fn enumerator_step(
        &mut self,
        definition: &'a EnumType,
        index: usize,
    ) -> Lowered<Step> {
        let (syntax, all) = (self.source.syntax, &definition.enumerators);
        let starts_afresh = |index: usize| {
            all[index].node.expression.is_some() && syntax.condition_at(all[index].span).is_none()
        };
        let steps = &self.progress(definition).steps;
        let first = (0..=index)
            .rev()
            .find(|&at| steps.contains_key(&at) || starts_afresh(at))
            .unwrap_or(0);
        let zero = self.terms().int(0);
        let mut step = Step {
            value: zero,
            next: zero,
            bounds: Range::point(0),
        };
        for (at, enumerator) in all.iter().enumerate().take(index + 1).skip(first) {
            if let Some(&known) = self.progress(definition).steps.get(&at) {
                step = known;
                continue;
            }
            let value = match enumerator
                .node
                .expression
                .as_ref()
                .map(|value| self.constant(value))
                .transpose()?
            {
                Some(value) if value.ty.is_integer() => value.term,
                Some(value) => self.convert(value, &IntType::signed(64).into()).term,
                None => step.next,
            };
            step = step.followed_by(value, syntax.condition_at(enumerator.span), self.terms());
            self.progress(definition).steps.insert(at, step);
        }
        Ok(step)
    }

    /// The values that one definition gives to a name, each with a digest of its condition.
    pub(super) fn values_in(
        &mut self,
        definition: &'a EnumType,
        name: &str,
        outer: u64,
    ) -> Lowered<Vec<(u64, Term)>> {
        let all = self.source.syntax.enumerators(definition);
        let value = |&index: &usize| {
            let condition = self
                .source
                .syntax
                .condition_at(definition.enumerators[index].span);
            Ok((
                digest(&(outer, condition)),
                self.enumerator_step(definition, index)?.value,
            ))
        };
        all.positions(name).iter().map(value).collect()
    }

    /// The current source holds the enum.
    pub(super) fn one_of(
        &mut self,
        values: &[(u64, Term)],
        definition: &'a EnumType,
    ) -> Option<Value> {
        let mut term = values.first()?.1;
        if values.iter().any(|value| value.1 != term) {
            let mut ranges = values.iter().map(|it| self.shared.terms.range(it.1));
            let are_ints = ranges.all(|it| it.within(IntType::INT.range()));
            let domain = if are_ints { IntType::INT } else { IntType::ANY };
            term = self
                .terms()
                .opaque(&format!("one of {:x}", digest(&values)), domain, &[]);
        }
        let ty = self.enumerator_type(self.shared.terms.range(term), definition);
        Some(Value { term, ty })
    }

    /// An enumerator that is no `int` has the type of its enum.
    fn enumerator_type(&mut self, range: Range, definition: &'a EnumType) -> Type {
        let all = self.source.syntax.enumerators(definition);
        self.usage.depends_on_model |= all.is_wide;
        let is_int = range.within(IntType::INT.range());
        let unsigned = |bits| IntType::unsigned(bits).into();
        match range.single() {
            _ if let Some(ty) = all.underlying => {
                Kind::SomeInt(format!("enum of {ty:x}").into()).into()
            }
            _ if is_int && !(all.is_wide && self.model.typed_enumerators) => Type::int(),
            None => Kind::SomeInt("enumerator".into()).into(),
            Some(..0) => IntType::signed(64).into(),
            Some(value) if !all.may_be_negative && value >> 32 > 0 => unsigned(64),
            Some(_) if !all.may_be_negative && all.is_exact && all.highest >> 32 > 0 => {
                unsigned(64)
            }
            Some(_) if !all.may_be_negative && all.is_exact || is_int => unsigned(32),
            Some(_) => Kind::SomeInt(format!("enum {:x}", all.digest).into()).into(),
        }
    }

    /// With the configurations that have it.
    pub(super) fn enumerator(
        &mut self,
        declarations: &[Found<'a>],
        name: &str,
    ) -> Lowered<Option<(Value, Bdd)>> {
        let (mut values, mut exists, mut code) = (Vec::new(), Bdd::FALSE, Vec::new());
        for found in declarations {
            let syntax = found.source.syntax;
            for definition in found.enums() {
                values.extend(self.in_file_scope(found.source, |this| {
                    this.values_in(definition, name, found.condition)
                })?);
                for &at in syntax.enumerators(definition).positions(name) {
                    let own = syntax.condition_at(definition.enumerators[at].span);
                    let [outer, own] = [&syntax.condition, own.unwrap_or(&Condition::True)]
                        .map(|it| self.configurations(it));
                    let both = self.bdds().and(outer, own);
                    exists = self.bdds().or(exists, both);
                    code.push((found, definition));
                }
            }
        }
        let (mut term, mut types) = (None, Vec::new());
        for (found, definition) in code {
            let value =
                self.in_file_scope(found.source, |this| Ok(this.one_of(&values, definition)))?;
            term = value.as_ref().map(|it| it.term);
            types.extend(value.map(|it| (found.condition, it.ty)));
        }
        Ok(term.map(|term| {
            (
                Value {
                    term,
                    ty: self.common_type(types),
                },
                exists,
            )
        }))
    }

    /// Where an enumerator is missing, its name is one from outside that it stands in for.
    pub(super) fn or_outside(
        &mut self,
        name: &str,
        mut value: Value,
        exists: Bdd,
        span: Span,
    ) -> Value {
        let (syntax, mut here) = (self.source.syntax, self.configuration);
        if self.bdds().implies(here, exists) {
            return value;
        }
        for condition in [&syntax.condition]
            .into_iter()
            .chain(syntax.condition_at(span))
        {
            let own = self.configurations(condition);
            here = self.bdds().and(here, own);
        }
        if !self.bdds().implies(here, exists) {
            let domain = value.ty.domain(self.model);
            value.term = self.terms().opaque(name, domain, &[value.term]);
        }
        value
    }
}
