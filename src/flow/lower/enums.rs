//! Enums. Some have thousands of enumerators, so each is worked out only when it is needed.

use lang_c::ast::EnumType;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::file_scope::Found;
use super::scope::Meaning;
use super::specifier::Specifiers;
use super::{Lowered, Lowerer, Value};
use crate::c::{Condition, Namespace, Syntax, digest};
use crate::flow::types::{Kind, Type};
use crate::value::{IntType, Range, Term, Terms};

/// By the identity of each definition.
pub(super) type Enums<'a> = FxHashMap<[usize; 2], Progress<'a>>;

pub(super) struct Progress<'a> {
    /// A name has several positions if configurations give it different ones.
    positions: FxHashMap<&'a str, SmallVec<[usize; 1]>>,
    steps: Vec<Option<Step>>,
    ty: Option<Type>,
}

#[derive(Clone, Copy)]
struct Step {
    value: Term,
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
    fn progress(&mut self, definition: &'a EnumType) -> &mut Progress<'a> {
        let key = self.identity(definition);
        self.file.enums.entry(key).or_insert_with(|| {
            let mut positions = FxHashMap::<_, SmallVec<_>>::with_capacity_and_hasher(
                definition.enumerators.len(),
                Default::default(),
            );
            for (index, each) in definition.enumerators.iter().enumerate() {
                positions
                    .entry(each.node.identifier.node.name.as_str())
                    .or_default()
                    .push(index);
            }
            Progress {
                positions,
                steps: vec![None; definition.enumerators.len()],
                ty: None,
            }
        })
    }

    fn enumerator_step(&mut self, definition: &'a EnumType, index: usize) -> Lowered<Step> {
        let (syntax, all) = (self.source.syntax, &definition.enumerators);
        let starts_afresh = |index: usize| {
            all[index].node.expression.is_some() && syntax.condition_at(all[index].span).is_none()
        };
        let steps = &self.progress(definition).steps;
        let first = (0..=index)
            .rev()
            .find(|&at| steps[at].is_some() || starts_afresh(at))
            .unwrap_or(0);
        let zero = self.terms().int(0);
        let mut step = Step {
            value: zero,
            next: zero,
            bounds: Range::point(0),
        };
        for (at, enumerator) in all.iter().enumerate().take(index + 1).skip(first) {
            if let Some(known) = self.progress(definition).steps[at] {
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
                Some(value) => self.convert(value, &Type::int()).term,
                None => step.next,
            };
            step = step.followed_by(value, syntax.condition_at(enumerator.span), self.terms());
            self.progress(definition).steps[at] = Some(step);
        }
        Ok(step)
    }

    /// The values that one definition gives to a name, each with a digest of its condition.
    fn values_in(
        &mut self,
        definition: &'a EnumType,
        name: &str,
        outer: u64,
    ) -> Lowered<Vec<(u64, Term)>> {
        let positions = self
            .progress(definition)
            .positions
            .get(name)
            .cloned()
            .unwrap_or_default();
        let value = |index: usize| {
            let condition = self
                .source
                .syntax
                .condition_at(definition.enumerators[index].span);
            Ok((
                digest(&(outer, condition)),
                self.enumerator_step(definition, index)?.value,
            ))
        };
        positions.into_iter().map(value).collect()
    }

    fn one_of(&mut self, values: &[(u64, Term)], width: &dyn Fn() -> Option<u64>) -> Option<Value> {
        let mut term = values.first()?.1;
        if values.iter().any(|value| value.1 != term) {
            term = self
                .terms()
                .opaque(&format!("one of {:x}", digest(&values)), IntType::INT, &[]);
        }
        let (range, types) = (
            self.terms().range(term),
            [32, 64].map(|bits| [IntType::signed(bits), IntType::unsigned(bits)]),
        );
        // An enumerator that is no `int` has the type of its enum.
        let is_unsigned =
            !range.within(IntType::INT.range()) && range.within(IntType::unsigned(32).range());
        if let Some(width) = is_unsigned.then(width).flatten() {
            let ty = Kind::SomeInt(format!("enum {width:x}").into()).into();
            return Some(Value { term, ty });
        }
        let fitting = types
            .into_iter()
            .flatten()
            .find(|ty| range.within(ty.range()));
        Some(Value {
            term,
            ty: fitting.map_or_else(|| Kind::SomeInt("enumerator".into()).into(), Type::from),
        })
    }

    pub(super) fn enumerator(
        &mut self,
        declarations: &[Found<'a>],
        name: &str,
    ) -> Lowered<Option<Value>> {
        let mut values = Vec::new();
        for found in declarations {
            for definition in found.enums() {
                values.extend(self.in_file_scope(found.source, |this| {
                    this.values_in(definition, name, found.condition)
                })?);
            }
        }
        let width = || {
            declarations
                .iter()
                .find_map(|it| wide_enum(it.source.syntax))
        };
        Ok(self.one_of(&values, &width))
    }

    pub(super) fn enum_type(
        &mut self,
        enumeration: &'a EnumType,
        specifiers: &Specifiers<'a>,
    ) -> Lowered<Type> {
        let tag = enumeration
            .identifier
            .as_ref()
            .map_or("", |tag| tag.node.name.as_str());
        if !enumeration.enumerators.is_empty() {
            return self.define_enum(enumeration, tag, specifiers);
        }
        if let Some(Meaning::Type(ty)) = self.local_meaning(Namespace::Tag, tag)? {
            return Ok(ty);
        }
        let (declarations, unread) = self.declarations(self.source.unit, Namespace::Tag, tag);
        let mut types = Vec::new();
        for found in declarations.iter().filter(|_| unread.is_none()) {
            for definition in found.enums().into_iter().filter(|each| {
                each.identifier
                    .as_ref()
                    .is_some_and(|own| own.node.name == tag)
            }) {
                types.push((
                    found.condition,
                    self.in_file_scope(found.source, |this| {
                        this.define_enum(definition, tag, &found.specifiers())
                    })?,
                ));
            }
        }
        Ok(if types.is_empty() {
            Kind::SomeInt(format!("enum {tag} {unread:?}").into()).into()
        } else {
            self.common_type(types)
        })
    }

    /// The type that holds the enumerators. Inside a function, also brings them into scope.
    fn define_enum(
        &mut self,
        definition: &'a EnumType,
        tag: &'a str,
        specifiers: &Specifiers<'a>,
    ) -> Lowered<Type> {
        let is_local = !self.scopes.is_file_scope();
        if let Some(known) = self.progress(definition).ty.clone().filter(|_| !is_local) {
            return Ok(known);
        }
        // Broken code can use the type among its own enumerators.
        self.progress(definition).ty = Some(Type::int());
        let (syntax, mut terms) = (self.source.syntax, Vec::new());
        for (index, enumerator) in definition.enumerators.iter().enumerate() {
            terms.push(self.enumerator_step(definition, index)?.value);
            let name = enumerator.node.identifier.node.name.as_str();
            if is_local
                && let Some(value) = self
                    .values_in(definition, name, 0)
                    .map(|values| self.one_of(&values, &|| wide_enum(syntax)))?
            {
                self.bind(Namespace::Ordinary, name, Meaning::Constant(value));
            }
        }
        let range = terms.iter().fold(Range::point(0), |range, &term| {
            range.hull(self.shared.terms.range(term))
        });
        let attributes = specifiers
            .attributes(None)
            .into_iter()
            .filter(|(name, _)| matches!(*name, "packed" | "underlying_type" | "mode"));
        let attributes: Vec<String> = attributes
            .map(|(_, attribute)| self.attribute_key(attribute))
            .collect();
        // A constant from outside may be negative or not.
        let ranges = || terms.iter().map(|&it| self.shared.terms.range(it));
        let is_written = definition
            .enumerators
            .iter()
            .map(|it| it.node.expression.is_some());
        let unsure = terms.iter().zip(ranges()).zip(is_written);
        let unsure = unsure.filter(|((_, range), is_written)| *is_written && range.low < 0);
        let unsure = Vec::from_iter(unsure.map(|((term, _), _)| term));
        let has_open_sign = !unsure.is_empty() && ranges().all(|it| it.high >= 0);
        let ty: Type = match [IntType::unsigned(32), IntType::INT]
            .into_iter()
            .find(|ty| attributes.is_empty() && range.within(ty.range()))
        {
            Some(_) if self.model.signed_enums => Type::int(),
            Some(_) if has_open_sign => Kind::SomeInt(format!("enum {unsure:?}").into()).into(),
            Some(ty) => ty.into(),
            None => Kind::SomeInt(format!("enum {:x}", digest(&(attributes, terms))).into()).into(),
        };
        self.progress(definition).ty = Some(ty.clone());
        if is_local {
            self.bind(Namespace::Tag, tag, Meaning::Type(ty.clone()));
        }
        Ok(ty)
    }
}

/// A digest of the code, if an enum in it may need more than 32 bits. To work out its other
/// enumerators instead could lead back to the one that asks.
fn wide_enum(syntax: &Syntax) -> Option<u64> {
    let is_wide = |word: &str| match word.starts_with(|it: char| it.is_ascii_digit()) {
        true => word.contains(['l', 'L']) || word.trim_end_matches(['u', 'U']).len() > 10,
        false => matches!(word, "long" | "-") || word.ends_with("_t") || word.contains("64"),
    };
    (syntax.all_words().any(is_wide)).then(|| digest(&Vec::from_iter(syntax.all_words())))
}
