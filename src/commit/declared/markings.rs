//! The attributes of a name, and whatever else marks it.

use std::collections::{BTreeMap, BTreeSet};

use lang_c::ast::{
    Attribute, Extension, FunctionDeclarator, FunctionSpecifier, InitDeclarator, Initializer,
    Statement, StructType,
};
use lang_c::span::Span;
use lang_c::visit::{self, Visit};

use super::linkage::{inlining, is_static};
use crate::c::{Condition, Namespace, Syntax, Unit, declared_name, is_among, marker};
use crate::flow::{binds_caller, is_promise, is_promising_type, is_strong_promise};
use crate::pair::{Pair, Side};

/// Attributes that steer only warnings and code generation.
const HINTS: &[&str] = &[
    "G_GNUC_PRINTF",
    "G_GNUC_UNUSED",
    "G_GNUC_WARN_UNUSED_RESULT",
    "always_inline",
    "always_unused",
    "artificial",
    "cold",
    "deprecated",
    "flatten",
    "format",
    "format_arg",
    "hot",
    "maybe_unused",
    "must_check",
    "noclone",
    "nodiscard",
    "noinline",
    "nonstring",
    "printf",
    "scanf",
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

    /// Whether the compiler may assume more because of it. To lose such a one is harmless.
    pub fn promises(&self) -> bool {
        is_strong_promise(&self.name)
    }

    /// Whether it may make a definition matter even though no code names it: `constructor`.
    pub fn acts_alone(&self) -> bool {
        const PASSIVE: &str = "noreturn init exit initdata initconst notrace";
        let is_passive = is_among(PASSIVE, &self.name) || self.name.ends_with("_inline");
        !self.is_hint() && !is_promise(&self.name) && !is_passive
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
            found.append(&mut of_variant(unit, name, syntax));
        }
    }
    found
}

/// Whether a function with the new markings is called in another way than with the old, or more is assumed of it.
pub fn is_called_otherwise(Pair { old, new }: &Pair<BTreeSet<Marking>>) -> bool {
    let mut lost = old.difference(new).filter(|it| !it.promises());
    new.difference(old).any(|it| binds_caller(&it.name)) || lost.any(|it| binds_caller(&it.name))
}

/// How a report names each of these. One that depends on the configuration has a hash for its argument.
pub fn told(markings: &[&Marking]) -> BTreeSet<String> {
    let choices = markings.iter().filter(|it| it.name == marker::CONFIGURED);
    let hashes = Vec::from_iter(choices.map(|it| &it.text[it.name.len()..]));
    let is_chosen = |it: &Marking| hashes.iter().any(|hash| it.text.ends_with(hash));
    let is_named = markings
        .iter()
        .any(|it| it.name != marker::CONFIGURED && is_chosen(it));
    let tell = |it: &&Marking| match &*it.name {
        marker::CONFIGURED => (!is_named).then(|| "attributes of some configurations".to_owned()),
        name if is_chosen(it) => Some(format!("attribute {name} of some configurations")),
        _ => Some(format!("attribute {}", it.text)),
    };
    markings.iter().filter_map(tell).collect()
}

fn of_variant(unit: &Unit, name: &str, syntax: &Syntax) -> BTreeSet<Marking> {
    let mut markings = Markings {
        unit,
        name,
        syntax,
        found: BTreeSet::new(),
    };
    markings.visit_external_declaration(syntax.root(), &Span::none());
    markings.found
}

/// `static`, or an attribute that acts alone, which both versions give in different configurations.
pub fn marked_elsewhere(units: Pair<&Unit>, names: Pair<&str>) -> Option<String> {
    let all = Pair::from_fn(|side| conditions(units[side], names[side]));
    all.new.marked.keys().find_map(|text| {
        let when = Pair::try_from_fn(|side| all[side].marked.get(text).ok_or(())).ok()?;
        // These define the name, so it matters even where only one version declares it.
        let defines = ["alias(", "ifunc("].iter().any(|it| text.starts_with(it));
        let carries_over = |side: Side| {
            let lacks_it = (!defines).then(|| all[side.other()].declared.negated());
            let excused = lacks_it.into_iter().chain([when[side.other()].clone()]);
            when[side].implies(&Condition::any_of(excused))
        };
        (when.old != when.new && !Side::BOTH.into_iter().all(carries_over)).then(|| text.clone())
    })
}

struct Conditions {
    declared: Condition,
    marked: BTreeMap<String, Condition>,
}

fn conditions(unit: &Unit, name: &str) -> Conditions {
    let declarations = unit.lookup(Namespace::Ordinary, name);
    let variants = || declarations.iter().flat_map(|it| &it.variants);
    let mut marked = BTreeMap::<_, Vec<_>>::new();
    for syntax in variants() {
        let marks = of_variant(unit, name, syntax).into_iter();
        let texts = marks.filter(Marking::acts_alone).map(|it| it.text);
        for text in texts.chain(is_static(syntax).then(|| "static".to_owned())) {
            marked
                .entry(text)
                .or_default()
                .push(syntax.condition.clone());
        }
    }
    let marked = marked.into_iter();
    Conditions {
        declared: Condition::any_of(variants().map(|it| it.condition.clone())),
        marked: BTreeMap::from_iter(marked.map(|(text, all)| (text, Condition::any_of(all)))),
    }
}

struct Markings<'a> {
    unit: &'a Unit,
    name: &'a str,
    syntax: &'a Syntax,
    found: BTreeSet<Marking>,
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
            let text = self.syntax.spelled(parameter.span);
            let promises = |word: &str| word == "restrict" || is_promising_type(self.unit, word);
            if text.split(' ').any(promises) {
                self.add("restrict", format!("restrict on parameter {number}"));
            }
            if text.contains("[ static ") {
                self.add("nonnull", format!("[static] on parameter {number}"));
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
