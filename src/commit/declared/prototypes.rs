//! Declarations as text that can be compared.

use std::collections::BTreeSet;

use lang_c::ast::{
    DeclarationSpecifier, Declarator, DeclaratorKind, ExternalDeclaration, ParameterDeclaration,
    TypeQualifier,
};
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};

use crate::c::{Namespace, Syntax, Unit, declared_name, is_harmless, nested};
use crate::commit::tokens::is_word;

/// The text of each declaration of `name` in the file at `path`, with its condition. `None` if one
/// could not be read.
pub fn prototypes(unit: &Unit, name: &str, path: &str) -> Option<BTreeSet<String>> {
    let mut texts = BTreeSet::new();
    let declarations = unit.lookup(Namespace::Ordinary, name);
    for declaration in declarations.iter().filter(|it| it.place.path == path) {
        declaration.variants.first()?;
        for syntax in &declaration.variants {
            let text = words(syntax, name)?.concat();
            texts.insert(format!("{:?} {text}", syntax.condition));
        }
    }
    (!texts.is_empty()).then_some(texts)
}

/// Whether `user` declares the name only in ways that the unit which defines it does too. No
/// compiler checks that.
pub fn agree(user: &Unit, definer: &Unit, name: &str) -> bool {
    let [used, defined] = [user, definer].map(|it| it.lookup(Namespace::Ordinary, name));
    let outline = |syntax| Some(plainly(words(syntax, name)?, name));
    let known = Vec::from_iter(defined.iter().flat_map(|it| &it.variants).map(outline));
    let is_shared = |path: &str| defined.iter().any(|it| it.place.path == path);
    let mut own = used.iter().filter(|it| !is_shared(&it.place.path));
    own.all(|declaration| {
        let is_known = |it| outline(it).is_some_and(|it| known.contains(&Some(it)));
        !declaration.variants.is_empty() && declaration.variants.iter().all(is_known)
    })
}

/// Spells alike what any compiler takes for the same type.
fn plainly<'s>(words: Vec<&'s str>, name: &str) -> Vec<&'s str> {
    let (mut plain, mut words) = (Vec::new(), words.into_iter().peekable());
    while let Some(word) = words.next() {
        let (previous, is_parameter) = (plain.last().copied(), plain.contains(&"("));
        match (previous.unwrap_or_default(), word) {
            (_, "inline") | ("unsigned" | "short" | "long", "int") => {}
            (_, "const") if is_parameter => {}
            ("(", "void") if words.peek() == Some(&")") => {}
            // An array may be declared without its length, and as a parameter it is a pointer.
            (before, "[") if before == name || is_parameter && !matches!(before, "]" | ")") => {
                words.find(|it| *it == "]");
                plain.extend(if is_parameter {
                    &["*"][..]
                } else {
                    &["[", "]"]
                });
            }
            _ => plain.push(word),
        }
    }
    plain
}

/// The expanded specifiers and declarator, without `extern` or the names of parameters.
fn words<'s>(syntax: &'s Syntax, name: &str) -> Option<Vec<&'s str>> {
    let ExternalDeclaration::Declaration(declaration) = syntax.root() else {
        return None;
    };
    let all = &declaration.node.declarators;
    let own = (all.iter()).find(|it| declared_name(&it.node.declarator.node) == Some(name))?;
    let mut names = ParameterNames::default();
    names.visit_declarator(&own.node.declarator.node, &own.span);
    names.spans.sort_by_key(|span| span.start);
    let mut parts = vec![Span::span(declaration.span.start, all[0].span.start)];
    let mut start = own.span.start;
    for name in names.spans {
        parts.push(Span::span(start, name.start));
        start = name.end;
    }
    let end = own.node.initializer.as_ref().map(|it| it.span.start);
    parts.push(Span::span(start, end.unwrap_or(own.span.end)));
    let words = parts.into_iter().map(|it| syntax.spelled(it));
    let words = words.flat_map(str::split_whitespace);
    let mut words = Vec::from_iter(words.filter(|it| !matches!(*it, "extern" | "=")));
    drop_hints(&mut words);
    // Brackets around the name only keep a macro of that name away.
    if let Some(at) = words.windows(3).position(|it| it == ["(", name, ")"]) {
        words.splice(at..at + 3, [words[at + 1]]);
    }
    Some(words)
}

/// Removes each list of attributes that holds a single one, and that only a hint.
fn drop_hints(words: &mut Vec<&str>) {
    let starts = (0..words.len()).filter(|&at| words[at].starts_with("__attribute__"));
    for start in Vec::from_iter(starts).into_iter().rev() {
        let (mut depth, mut names) = (0, Vec::new());
        let length = words[start..].iter().position(|word| {
            names.extend((depth == 2 && is_word(word)).then_some(*word));
            depth += word.matches('(').count() as isize - word.matches(')').count() as isize;
            depth == 0
        });
        if let (Some(length), [name]) = (length, &names[..])
            && is_harmless(name)
        {
            words.drain(start..=start + length);
        }
    }
}

/// Finds what no caller sees: the name of a parameter, and the `const` of one that is passed by value.
#[derive(Default)]
struct ParameterNames {
    inside: bool,
    spans: Vec<Span>,
}

impl<'ast> Visit<'ast> for ParameterNames {
    fn visit_parameter_declaration(&mut self, node: &'ast ParameterDeclaration, span: &'ast Span) {
        let declarator = node.declarator.as_ref().map(|it| &it.node);
        if declarator
            .into_iter()
            .flat_map(nested)
            .all(|it| it.derived.is_empty())
        {
            let is_const = |it: &&Node<DeclarationSpecifier>| matches!(&it.node, DeclarationSpecifier::TypeQualifier(it) if it.node == TypeQualifier::Const);
            (self.spans).extend(node.specifiers.iter().filter(is_const).map(|it| it.span));
        }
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
