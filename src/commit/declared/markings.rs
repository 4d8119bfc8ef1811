//! The attributes of a name, and whatever else marks it.

use std::collections::BTreeSet;

use lang_c::ast::{
    Attribute, Extension, FunctionDeclarator, FunctionSpecifier, InitDeclarator, Initializer,
    Statement, StructType,
};
use lang_c::span::Span;
use lang_c::visit::{self, Visit};

use super::linkage::inlining;
use crate::c::{Namespace, Syntax, Unit};
use crate::flow::{declared_name, is_promise};

/// Attributes that steer only warnings and code generation.
const HINTS: &[&str] = &[
    "always_inline",
    "artificial",
    "cold",
    "deprecated",
    "flatten",
    "format",
    "format_arg",
    "hot",
    "maybe_unused",
    "noclone",
    "nodiscard",
    "noinline",
    "nonstring",
    "sentinel",
    "unused",
    "warn_unused_result",
];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Marking {
    pub name: String,
    /// With its arguments.
    pub text: String,
    /// A hash of the constants that they name.
    meanings: u64,
}

impl Marking {
    pub fn is_hint(&self) -> bool {
        HINTS.contains(&self.name.as_str())
    }

    /// Whether it may make a definition matter even though no code names it: `constructor`.
    pub fn acts_alone(&self) -> bool {
        !self.is_hint() && !is_promise(&self.name) && self.name != "noreturn"
    }
}

/// The attributes, promising keywords and assembler names that the unit gives to a function or variable.
pub fn markings(unit: &Unit, name: &str) -> BTreeSet<Marking> {
    let weak = unit.has_weak_pragma(name).then_some("weak");
    let plain = inlining(unit, name).into_iter().chain(weak);
    let mut found = BTreeSet::from_iter(plain.map(|text| Marking {
        name: text.to_owned(),
        text: text.to_owned(),
        meanings: unit.meanings_in(""),
    }));
    for declaration in unit.lookup(Namespace::Ordinary, name).iter() {
        for syntax in &declaration.variants {
            let found = &mut found;
            Markings {
                unit,
                name,
                syntax,
                found,
            }
            .visit_external_declaration(syntax.root(), &Span::none());
        }
    }
    found
}

struct Markings<'a> {
    unit: &'a Unit,
    name: &'a str,
    syntax: &'a Syntax,
    found: &'a mut BTreeSet<Marking>,
}

impl Markings<'_> {
    fn add(&mut self, name: &str, text: String) {
        let name = name.to_owned();
        self.found.insert(Marking {
            name,
            meanings: self.unit.meanings_in(&text),
            text,
        });
    }
}

impl<'ast> Visit<'ast> for Markings<'_> {
    fn visit_extension(&mut self, extension: &'ast Extension, span: &'ast Span) {
        let (name, arguments) = match extension {
            Extension::Attribute(Attribute { name, arguments }) => {
                let spans = arguments.iter().map(|argument| argument.span);
                (name.node.trim_matches('_'), spans.collect())
            }
            Extension::AsmLabel(label) => ("asm", vec![label.span]),
            Extension::AvailabilityAttribute(_) => ("availability", vec![*span]),
        };
        let arguments = arguments.into_iter().map(|it| self.syntax.expanded(it));
        let text = match Vec::from_iter(arguments).join(", ") {
            arguments if arguments.is_empty() => name.to_owned(),
            arguments => format!("{name}({arguments})"),
        };
        self.add(name, text);
    }

    fn visit_function_specifier(&mut self, specifier: &'ast FunctionSpecifier, _: &'ast Span) {
        if *specifier == FunctionSpecifier::Noreturn {
            self.add("noreturn", "noreturn".to_owned());
        }
    }

    fn visit_function_declarator(&mut self, function: &'ast FunctionDeclarator, _: &'ast Span) {
        for (parameter, number) in function.parameters.iter().zip(1..) {
            let mut words = self.syntax.spelled(parameter.span).split(' ');
            if words.any(|word| word == "restrict") {
                self.add("restrict", format!("restrict on parameter {number}"));
            }
        }
    }

    fn visit_init_declarator(&mut self, node: &'ast InitDeclarator, span: &'ast Span) {
        if declared_name(&node.declarator.node) == Some(self.name) {
            visit::visit_init_declarator(self, node, span);
        }
    }

    fn visit_struct_type(&mut self, _: &'ast StructType, _: &'ast Span) {}

    fn visit_initializer(&mut self, _: &'ast Initializer, _: &'ast Span) {}

    fn visit_statement(&mut self, _: &'ast Statement, _: &'ast Span) {}
}
