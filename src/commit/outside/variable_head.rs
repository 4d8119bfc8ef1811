//! What stands ahead of a variable's initialiser, and which of it a probe can check.

use super::initialisers::Parts;
use super::members::points_to_array;
use crate::c::{Constant, Namespace, Syntax, Unit, is_among, is_harmless, is_standard_type};
use crate::commit::declared::{Marking, markings};
use crate::commit::definition::Definition;
use crate::commit::judge::Judge;
use crate::commit::search::Effort;
use crate::commit::sources::is_header;
use crate::commit::tokens::{braced, without_idle_int};
use crate::pair::{Pair, Side};

const KEYWORDS: &str = "signed unsigned char short int long struct union";

pub struct Head<'u, 't> {
    /// Without those that change nothing. The variable's name is blank.
    pub words: Vec<&'t str>,
    unit: &'u Unit,
}

impl<'u, 't> Head<'u, 't> {
    pub fn both(
        both: Pair<&Definition>,
        parts: &Pair<Parts<'_, 't>>,
        units: Pair<&'u Unit>,
        judge: &Judge,
    ) -> Pair<Self> {
        let is_const_idle = constness(&parts.old) != constness(&parts.new)
            && (Side::BOTH.into_iter()).all(|it| stays_unwritten(it, both[it], &parts[it], judge));
        Pair::from_fn(|side| Head::of(both[side], &parts[side], units[side], is_const_idle))
    }

    fn of(
        variable: &Definition,
        parts: &Parts<'_, 't>,
        unit: &'u Unit,
        is_const_idle: bool,
    ) -> Self {
        let is_idle = |it: &str| it == "static" || it == "const" && is_const_idle;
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

/// The declarator from its first `const` on.
fn constness<'a, 't>(parts: &Parts<'a, 't>) -> &'a [&'t str] {
    let first = parts.declarator.iter().position(|it| *it == "const");
    first.map_or(&[], |at| &parts.declarator[at..])
}

/// Whether it is a static variable that no code can write to, once it is `const`.
fn stays_unwritten(side: Side, variable: &Definition, parts: &Parts, judge: &Judge) -> bool {
    let (name, path) = (variable.name(), &variable.path);
    let words = outside_brackets(parts.declarator);
    let is_flat = !words.contains(&"*");
    let is_table = is_flat && words.len() < parts.declarator.len();
    let is_string = (parts.initialiser.first()).is_some_and(|it| it.ends_with('"'));
    let is_text = is_flat && (is_string || words.contains(&"char"));
    if !variable.is_static() || is_text || words.contains(&"section") {
        return false;
    }
    let is_alias = |it: &[&str]| it[0].contains("alias") && it[2].trim_matches('"') == name;
    let may_write = |user: &Definition| {
        judge.unit(side, &user.path).is_none_or(|unit| {
            let expanded = Vec::from_iter(user.expansions(&unit).flatten());
            let tokens = Vec::from_iter(expanded.iter().map(String::as_str));
            Constant { name, is_table }.may_be_written_by(&tokens, &unit)
                || tokens.windows(3).any(is_alias)
        })
    };
    let holders = variable.file.items_holding(name).into_iter();
    let mut holders = holders.map(|at| Definition::new(path, &variable.file, vec![at]));
    let is_written_elsewhere = || {
        let scope = judge.search.around(side, path, Effort::Everywhere);
        let found = judge.search.symbol_users(side, name, &scope);
        found.unreadable > 0 || found.users.iter().any(|it| may_write(&it.definition))
    };
    !(holders.any(|it| may_write(&it)) || is_header(path) && is_written_elsewhere())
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
