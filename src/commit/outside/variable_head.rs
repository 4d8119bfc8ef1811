//! What stands ahead of a variable's initialiser, and which of it a probe can check.

use super::initialisers::Parts;
use super::members::points_to_array;
use crate::c::{
    Namespace, Syntax, Unit, hands_to_writer, is_among, is_harmless, is_standard_type,
    writes_what_is_found,
};
use crate::commit::declared::{Marking, markings};
use crate::commit::definition::{Definition, expansions};
use crate::commit::tokens::{braced, without_idle_int};
use crate::pair::Pair;

const KEYWORDS: &str = "signed unsigned char short int long struct union";

pub struct Head<'u, 't> {
    /// Without those that change nothing. The variable's name is blank.
    pub words: Vec<&'t str>,
    unit: &'u Unit,
}

impl<'u, 't> Head<'u, 't> {
    pub fn of(variable: &Definition, parts: &Parts<'_, 't>, unit: &'u Unit) -> Self {
        let stays_unwritten = || variable.is_static() && !may_be_handed_back(variable, parts, unit);
        let is_idle = |it: &str| it == "static" || it == "const" && stays_unwritten();
        let all = without_idle_int(&without_unused(parts.declarator, variable.name(), unit));
        let kept = all.into_iter().filter(|it| !is_idle(it));
        let words = Vec::from_iter(kept.map(|it| if it == variable.name() { "" } else { it }));
        Head { words, unit }
    }

    /// The words that no probe checks, if both versions have the same.
    pub fn unprobed(both: &Pair<Self>) -> Option<Vec<&'t str>> {
        if both.old.words == both.new.words {
            return Some(outside_brackets(&both.new.words));
        }
        let (old, new) = (both.old.without_type()?, both.new.without_type()?);
        (old == new).then_some(new)
    }

    /// Without its bounds and the words that only name its type. `None` if it has other square brackets.
    fn without_type(&self) -> Option<Vec<&'t str>> {
        if points_to_array(&self.words) || self.words.windows(2).any(|it| it == ["[", "["]) {
            return None;
        }
        let (head, unit) = (outside_brackets(&self.words), self.unit);
        let is_type = |at: usize| {
            let (word, is_tag) = (head[at], matches!(head[..at], [.., "struct" | "union"]));
            !unit.is_macro(word)
                && (is_tag || is_among(KEYWORDS, word) || is_unqualified_typedef(unit, word))
                && markings(unit, word).is_empty()
                && unit.alignments([word]).is_empty()
        };
        let kept = (0..head.len()).filter(|&at| head.contains(&"(") || !is_type(at));
        Some(Vec::from_iter(kept.map(|at| head[at])))
    }
}

/// Writing to a constant takes a cast, unless `strchr`, `bsearch` or the like hands it back.
fn may_be_handed_back(variable: &Definition, parts: &Parts, unit: &Unit) -> bool {
    let (file, name) = (&variable.file, variable.name());
    let words = outside_brackets(parts.declarator);
    let is_flat = !words.contains(&"*");
    let is_table = is_flat && words.len() < parts.declarator.len();
    let is_string = (parts.initialiser.first()).is_some_and(|it| it.ends_with('"'));
    let is_given_away = |at: usize| {
        let expanded = expansions(file, &file.items()[at], unit).concat();
        let tokens = Vec::from_iter(expanded.iter().map(String::as_str));
        is_table && writes_what_is_found(&tokens)
            || hands_to_writer(&tokens, name)
            || (tokens.windows(3))
                .any(|it| it[0].contains("alias") && it[2].trim_matches('"') == name)
    };
    is_flat && (is_string || words.contains(&"char"))
        || words.contains(&"section")
        || is_table && file.may_search_tables()
        || file.items_holding(name).into_iter().any(is_given_away)
}

/// Without `__attribute__((unused))` or a macro for it, if that is all that marks the variable.
fn without_unused<'t>(head: &[&'t str], name: &str, unit: &Unit) -> Vec<&'t str> {
    const UNPROBED: &str = "static extern const volatile _Atomic register _Thread_local __thread";
    let says_so = |word: &&str| {
        *word != name
            && is_harmless(word)
            && word.to_lowercase().contains("unused")
            && markings(unit, name).iter().all(Marking::is_hint)
            && !UNPROBED.split(' ').any(|it| unit.may_make(&[word], it))
    };
    let Some(at) = head.iter().position(says_so) else {
        return head.to_vec();
    };
    let (([before @ .., "__attribute__", "(", "("], [")", ")", after @ ..]) | (before, after)) =
        (&head[..at], &head[at + 1..]);
    [before, after].concat()
}

fn is_unqualified_typedef(unit: &Unit, name: &str) -> bool {
    let is_plain = |syntax: &Syntax| {
        let words = Vec::from_iter(syntax.all_words().filter(|it| !it.is_empty()));
        let around = braced(&words).map_or(words.clone(), |it| [it.head, it.tail].concat());
        around.windows(2).all(|pair| {
            matches!(pair[0], "struct" | "union")
                || [name, "*", ";"].contains(&pair[1])
                || is_among(KEYWORDS, pair[1])
                || is_standard_type(pair[1])
        }) && around.first() == Some(&"typedef")
    };
    let declarations = unit.lookup(Namespace::Ordinary, name);
    (is_standard_type(name) || !declarations.is_empty())
        && (declarations.iter())
            .all(|it| !it.variants.is_empty() && it.variants.iter().all(is_plain))
}

/// A probe checks the bounds of an array by its size.
fn outside_brackets<'t>(declarator: &[&'t str]) -> Vec<&'t str> {
    let mut depth = 0;
    let is_outside = |token: &&str| {
        depth += i32::from(*token == "[") - i32::from(*token == "]");
        depth == 0
    };
    declarator.iter().copied().filter(is_outside).collect()
}
