//! What a unit's declarations say about a name, apart from any body or initialiser.

use std::collections::BTreeSet;

use lang_c::ast::{
    Attribute, Declarator, DeclaratorKind, Extension, FunctionDeclarator, FunctionSpecifier,
    InitDeclarator, Initializer, ParameterDeclaration, Statement, StructType,
};
use lang_c::span::Span;
use lang_c::visit::{self, Visit};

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
    let mut found = BTreeSet::new();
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

/// The expanded text of each declaration of `name` in the file at `path`, without `extern`, blanks
/// or the names of parameters. `None` if one could not be read.
pub fn prototypes(unit: &Unit, name: &str, path: &str) -> Option<BTreeSet<String>> {
    let mut texts = BTreeSet::new();
    let declarations = unit.lookup(Namespace::Ordinary, name);
    for declaration in declarations.iter().filter(|it| it.place.path == path) {
        declaration.variants.first()?;
        for syntax in &declaration.variants {
            texts.insert(format!("{:?} {}", syntax.condition, prototype(syntax)?));
        }
    }
    (!texts.is_empty()).then_some(texts)
}

fn prototype(syntax: &Syntax) -> Option<String> {
    let lang_c::ast::ExternalDeclaration::Declaration(declaration) = syntax.root() else {
        return None;
    };
    let mut names = ParameterNames::default();
    names.visit_declaration(&declaration.node, &declaration.span);
    names.spans.sort_by_key(|span| span.start);
    let mut text = String::new();
    let mut start = declaration.span.start;
    for name in names.spans {
        text += syntax.spelled(Span::span(start, name.start));
        start = name.end;
    }
    text += syntax.spelled(Span::span(start, declaration.span.end));
    let words = text.split_whitespace().filter(|word| *word != "extern");
    Some(words.collect())
}

#[derive(Default)]
struct ParameterNames {
    inside: bool,
    spans: Vec<Span>,
}

impl<'ast> Visit<'ast> for ParameterNames {
    fn visit_parameter_declaration(&mut self, node: &'ast ParameterDeclaration, span: &'ast Span) {
        let outer = std::mem::replace(&mut self.inside, true);
        visit::visit_parameter_declaration(self, node, span);
        self.inside = outer;
    }

    fn visit_declarator(&mut self, declarator: &'ast Declarator, span: &'ast Span) {
        if let (true, DeclaratorKind::Identifier(name)) = (self.inside, &declarator.kind.node) {
            self.spans.push(name.span);
        }
        visit::visit_declarator(self, declarator, span);
    }
}
