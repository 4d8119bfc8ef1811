//! What runs when a variable's block ends.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::declaration::IDLE_ATTRIBUTES;
use super::pragma::words;
use super::scope::Cleanup;
use super::specifier::Specifiers;
use super::test::Fork;
use super::{Location, Lowered, Lowerer, Value};
use crate::c::{Namespace, marker};
use crate::flow::convention;
use crate::flow::types::Type;
use crate::value::{IntType, Term};

impl<'a> Lowerer<'a, '_> {
    /// Notes what runs when the variable's block ends, or what a name from outside may make run.
    pub(super) fn note_cleanups(
        &mut self,
        name: &'a Node<Identifier>,
        location: &Location,
        specifiers: &Specifiers<'a>,
        attributes: &[(&'a str, &'a Attribute)],
    ) -> Lowered<()> {
        for function in attributes
            .iter()
            .filter(|(name, _)| *name == "cleanup")
            .filter_map(|(_, attribute)| attribute.arguments.first())
        {
            let text = format!(
                "{}(&{})",
                self.source.syntax.expanded(function.span),
                name.node.name
            );
            self.on_exit(Some(function), location.address, name.span, &text);
        }
        let unknown = attributes.iter().filter(|(name, attribute)| {
            !IDLE_ATTRIBUTES.contains(name)
                && !convention::is_plain_attribute(name)
                && !crate::c::is_harmless(&attribute.name.node)
        });
        for argument in unknown.clone().flat_map(|it| &it.1.arguments) {
            let text = self.source.syntax.spelled(argument.span);
            self.share("argument of an attribute", text, self.here)?;
        }
        let mut keys = Vec::from_iter(unknown.map(|(_, it)| self.attribute_key(it)));
        for ty in &specifiers.types {
            if let TypeSpecifier::TypedefName(own) = &ty.node
                && own.node.name != marker::AUTO
                && convention::cleans_up(&own.node.name)
                && self
                    .source
                    .unit
                    .lookup(Namespace::Ordinary, &own.node.name)
                    .is_empty()
            {
                keys.push(self.source.syntax.expanded(ty.span));
            }
        }
        for key in keys {
            // It may name the function that cleans up.
            words(&key).for_each(|word| self.note_use(word));
            let argument = self.terms().opaque(&key, IntType::ANY, &[location.address]);
            let text = format!("{key} of {}", name.node.name);
            self.on_exit(None, argument, name.span, &text);
        }
        Ok(())
    }

    pub(super) fn on_exit(
        &mut self,
        function: Option<&'a Node<Expression>>,
        argument: Term,
        span: Span,
        text: &str,
    ) {
        let (site, extent) = (
            self.new_site(span, text, None),
            span.start..self.frame().block_end,
        );
        self.scopes.on_exit(Cleanup {
            function,
            argument,
            exists: self.configuration,
            site,
            extent,
        });
    }

    pub(super) fn run_cleanups(&mut self, cleanups: Vec<Cleanup<'a>>) -> Lowered<()> {
        for cleanup in cleanups {
            let callee = cleanup
                .function
                .map(|function| self.named_callee(function, 1))
                .transpose()?
                .flatten();
            let (fork, here) = (self.fork(), self.configuration);
            let exists = self.bdds().simplify(cleanup.exists, here);
            let exists = self.configuration_term(exists);
            self.branch(
                exists,
                Fork {
                    otherwise: fork.end,
                    ..fork
                },
                |_| cleanup.site,
            );
            self.place(fork.then);
            match callee {
                Some(callee) => self.apply(
                    &callee,
                    vec![Value {
                        term: cleanup.argument,
                        ty: Type::void().pointer(),
                    }],
                    cleanup.site,
                )?,
                None => self.effect(
                    "leave scope",
                    &[cleanup.argument],
                    Type::void(),
                    cleanup.site,
                ),
            };
            self.place(fork.end);
        }
        Ok(())
    }
}
