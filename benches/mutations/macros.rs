//! What a project's macros may hide from an edit that reads only tokens.

use std::collections::{HashMap, HashSet};

use crate::token::{Token, tokenize};

/// For each macro, the tokens of all its definitions, without its parameters.
#[derive(Default)]
pub struct Macros<'a>(HashMap<&'a str, Vec<&'a str>>);

impl<'a> Macros<'a> {
    pub fn learn(&mut self, tokens: &[Token<'a>]) {
        for directive in tokens.iter().filter(|token| token.is_directive()) {
            let words: Vec<&str> = tokenize(&directive.text[1..])
                .iter()
                .map(|token| token.text)
                .collect();
            let ["define", name, rest @ ..] = &words[..] else {
                continue;
            };
            let has_parameters = directive.text.contains(&format!("{name}("));
            let count = rest
                .iter()
                .position(|word| has_parameters && *word == ")")
                .unwrap_or(0);
            let body = self.0.entry(name).or_default();
            body.extend(rest.iter().filter(|word| !rest[..count].contains(word)));
            // `tokenize` takes all that follows a `#` for one directive.
            if let Some(tail) = rest.last().filter(|word| word.starts_with('#')) {
                body.extend(
                    tail.split(|c: char| !c.is_alphanumeric() && c != '_')
                        .chain(["#"]),
                );
            }
        }
    }

    /// Whether the name is a macro of the project, or is spelled like one from outside it.
    pub fn may_define(&self, name: &str) -> bool {
        self.0.contains_key(name)
            || !name.contains(|c: char| c.is_ascii_lowercase())
            || name == "assert"
    }

    /// Every token that the macros among `names` can expand to. `#` stands for `##` too.
    pub fn hidden_in(&self, names: impl IntoIterator<Item = &'a str>) -> HashSet<&'a str> {
        let mut pending: Vec<&str> = names.into_iter().collect();
        let mut hidden = HashSet::new();
        while let Some(name) = pending.pop() {
            pending.extend(
                self.0
                    .get(name)
                    .into_iter()
                    .flatten()
                    .filter(|word| hidden.insert(**word)),
            );
        }
        hidden
    }
}
