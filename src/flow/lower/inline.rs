//! Puts the body of a callee in the place of a call.

use super::global::{BuildMarks, is_weak, makes_promises};
use super::{Halt, Lowered, Lowerer, Source, Value};
use crate::c::{self, Syntax, Unit};
use crate::flow::graph::SiteId;
use crate::flow::types::{Kind, Type};
use crate::limits::Limit;
use lang_c::ast::*;

const DEEPEST_INLINING: usize = 8;
const MOST_VARIANTS: usize = 4;

impl<'a> Lowerer<'a, '_> {
    /// The definition that a call of this name runs, if it can be found and read.
    pub(super) fn definition(&mut self, name: &str) -> Option<(&'a Unit, &'a c::Function)> {
        let reading = self.request.reading();
        let mut unit = self.source.unit;
        let function = unit.function(name, &reading).or_else(|| {
            unit = self
                .keeper
                .units
                .alloc((self.request.definer)(self.side, name)?);
            unit.function(name, &reading)
        });
        Some((unit, &**self.keeper.functions.alloc(function?.ok()?)))
    }

    /// Lowers the callee's body in place of a call, if that means the same.
    pub(super) fn inline(
        &mut self,
        name: &'a str,
        arguments: &[Value],
        site: SiteId,
    ) -> Lowered<Option<Value>> {
        let is_too_much = self.frames.len() > DEEPEST_INLINING
            || self.position() > self.request.options.limits.get(Limit::States) / 10;
        if is_too_much
            || self.has_private_global
            || self.frames.iter().any(|frame| frame.name == name)
        {
            return Ok(None);
        }
        let Some((unit, function)) = self.definition(name) else {
            return Ok(None);
        };
        let Some(syntax) = self.only_variant(function)? else {
            return Ok(None);
        };
        let ExternalDeclaration::FunctionDefinition(definition) = syntax.root() else {
            return Ok(None);
        };
        let declarations = self.declarations(unit, c::Namespace::Ordinary, name).0;
        if is_weak(&declarations, name) || makes_promises(&declarations, name) {
            return Ok(None);
        }
        let (own_unit, own_name) = self.request.subjects[self.side];
        let own = self
            .declarations(own_unit, c::Namespace::Ordinary, own_name)
            .0;
        if !BuildMarks::of(&own, own_name).admit(&BuildMarks::of(&declarations, name)) {
            return Ok(None);
        }
        let (mark, exit, saved) = (
            self.mark(),
            self.label(),
            (self.source, self.scopes.floor, self.here),
        );
        (self.source, self.scopes.floor, self.here) =
            (Source { unit, syntax }, self.scopes.depth(), site);
        let decayed = |it: &Value| Value {
            term: it.term,
            ty: it.ty.decayed(),
        };
        let result = self.in_function(name, &definition.node, Some(exit), |this, interface| {
            // With no prototype, an argument is promoted and not converted.
            let passed = |ty: &Type| match ty.decayed().promoted() {
                ty @ Type {
                    kind: Kind::Int(_), ..
                } => this.type_key(&ty).replace('u', "i"),
                ty => this.type_key(&ty),
            };
            let mut pairs = interface.parameters.iter().zip(arguments);
            let fits = !interface.is_old_style
                || pairs.all(|(parameter, it)| passed(&parameter.ty) == passed(&it.ty));
            let is_plain = fits
                && !interface.is_variadic
                && interface.attributes.is_empty()
                && !interface.parameters.iter().any(|it| it.is_marked);
            (is_plain && interface.parameters.len() == arguments.len())
                .then(|| arguments.iter().map(decayed).collect())
        });
        (self.source, self.scopes.floor, self.here) = saved;
        match result {
            Ok(Some(value)) => {
                self.place(exit);
                (self.calls, self.changes) = (self.calls + 1, self.changes + 1);
                self.usage.inlined.insert(name.to_owned());
                Ok(Some(value))
            }
            Err(split @ Halt::Split(_)) => Err(split),
            _ => {
                self.rewind(mark);
                Ok(None)
            }
        }
    }

    /// The definition that every current configuration has. Between a few, the call is split.
    fn only_variant(&mut self, function: &'a c::Function) -> Lowered<Option<&'a Syntax>> {
        let (here, mut partial) = (self.configuration, Vec::new());
        for syntax in &function.variants {
            let exists = self.configurations(&syntax.condition);
            if self.bdds().implies(here, exists) {
                return Ok(Some(syntax));
            }
            partial.extend(self.bdds().overlap(here, exists).then_some(exists));
        }
        match partial.len() {
            2..=MOST_VARIANTS => Err(Halt::Split(partial[0])),
            _ => Ok(None),
        }
    }
}
