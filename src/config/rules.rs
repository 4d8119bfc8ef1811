//! The items under `rules:`.

use super::yaml::{Fault, Node};
use super::{one_of, patterns};
use crate::options::{Globs, Rule, ScopedRule};

type Read = fn(&Node, &Node) -> Result<Rule, Fault>;

#[derive(Clone, Copy)]
enum Key {
    Rule(Read),
    Paths,
}

const KEYS: [(&str, Key); 6] = [
    (
        "paired",
        Key::Rule(|key, value| two(key, value).map(|[open, close]| Rule::Paired { open, close })),
    ),
    (
        "before",
        Key::Rule(|key, value| two(key, value).map(|[first, then]| Rule::Before { first, then })),
    ),
    (
        "never-drop",
        Key::Rule(|key, value| some(key, value).map(Rule::NeverDrop)),
    ),
    (
        "never-add",
        Key::Rule(|key, value| some(key, value).map(Rule::NeverAdd)),
    ),
    (
        "equivalent",
        Key::Rule(|key, value| some(key, value).map(Rule::Equivalent)),
    ),
    ("paths", Key::Paths),
];

const EXAMPLE: &str = "- paired: [lock, unlock]";

pub fn is_key(key: &Node) -> bool {
    let key = key.to_string();
    KEYS.iter().any(|(name, _)| *name == key)
}

pub fn list(node: &Node) -> Result<Vec<ScopedRule>, Fault> {
    node.items().iter().map(item).collect()
}

fn item(node: &Node) -> Result<ScopedRule, Fault> {
    let mut found = None;
    let mut paths = Globs::default();
    for (key, value) in node.entries(EXAMPLE)? {
        match one_of(key, "key", &KEYS)? {
            Key::Paths if value.items().is_empty() => {
                return Err(key.fault("`paths` is empty; name some, or remove it".into()));
            }
            Key::Paths => paths = patterns::paths(value)?,
            Key::Rule(_) if found.is_some() => {
                let message = format!("`{key}` is a second rule in one item; start it with `- `");
                return Err(key.fault(message));
            }
            Key::Rule(read) => found = Some((read(key, value)?, format!("{key}: {value}"))),
        }
    }
    let Some((rule, text)) = found else {
        return Err(node.fault(format!(
            "this item has no rule; write `{EXAMPLE}`, with any `paths` under it and no `-`"
        )));
    };
    Ok(ScopedRule { rule, text, paths })
}

fn some(key: &Node, value: &Node) -> Result<Globs, Fault> {
    if value.items().is_empty() {
        return Err(key.fault(format!("`{key}` lacks a name; add one, or remove the rule")));
    }
    patterns::names(value)
}

fn two(key: &Node, value: &Node) -> Result<[Globs; 2], Fault> {
    match value.items() {
        [first, second] => Ok([some(key, first)?, some(key, second)?]),
        items => Err(key.fault(format!(
            "`{key}` takes two names, not {}; write `[a, b]`, or `[[a1, a2], b]` for several",
            items.len()
        ))),
    }
}
