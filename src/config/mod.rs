//! Reads `.trace-diff.yml`.

pub mod claims;
mod patterns;
mod rules;
#[cfg(test)]
mod tests;
mod yaml;

use crate::options::{Globs, Options, ScopedRule};
use crate::report::printable;
use claims::Policy;
use yaml::{Fault, Node, Value};

pub const FILE_NAME: &str = ".trace-diff.yml";

/// A commented configuration to start from. As it stands it changes nothing.
pub const STARTER: &str = include_str!("starter.yml");

#[derive(Clone, Debug, Default)]
pub struct Config {
    pub claims: Policy,
    ignore: Globs,
    keep: Globs,
    exclude: Globs,
    rules: Vec<ScopedRule>,
}

#[derive(Debug, thiserror::Error)]
#[error("{}:{line}: {}", printable(.file), printable(.message))]
pub struct ConfigError {
    file: String,
    line: usize,
    /// The cause, and then the remedy.
    message: String,
}

#[derive(Clone, Copy)]
enum Key {
    Ignore,
    Keep,
    Exclude,
    Claims,
    Rules,
}

const KEYS: [(&str, Key); 5] = [
    ("ignore", Key::Ignore),
    ("keep", Key::Keep),
    ("exclude", Key::Exclude),
    ("claims", Key::Claims),
    ("rules", Key::Rules),
];

const POLICIES: [(&str, Policy); 3] = [
    ("warn", Policy::Warn),
    ("block", Policy::Block),
    ("off", Policy::Off),
];

impl Config {
    /// `name` is what errors call the file.
    pub fn parse(bytes: &[u8], name: &str) -> Result<Config, ConfigError> {
        yaml::read(bytes, Config::of).map_err(|(line, message)| ConfigError {
            file: name.to_owned(),
            line,
            message,
        })
    }

    /// Adds to what the flags have already put in `options`.
    pub fn apply(&self, options: &mut Options) {
        options.ignore.extend(&self.ignore);
        options.keep.extend(&self.keep);
        options.exclude.extend(&self.exclude);
        options.rules.extend_from_slice(&self.rules);
    }

    fn of(root: &Node) -> Result<Config, Fault> {
        let mut config = Config::default();
        for (key, value) in root.entries("ignore: [log_*]")? {
            if rules::is_key(key) {
                let remedy = "move it into an item under `rules:`";
                return Err(key.fault(format!("`{key}` is part of a rule; {remedy}")));
            }
            match one_of(key, "key", &KEYS)? {
                Key::Ignore => config.ignore = patterns::names(value)?,
                Key::Keep => config.keep = patterns::names(value)?,
                Key::Exclude => config.exclude = patterns::paths(value)?,
                Key::Claims => config.claims = policy(value)?,
                Key::Rules => config.rules = rules::list(value)?,
            }
        }
        Ok(config)
    }
}

fn policy(node: &Node) -> Result<Policy, Fault> {
    match node.value {
        Value::Empty => Ok(Policy::default()),
        _ => one_of(node, "value", &POLICIES),
    }
}

/// The choice that `node` names, or a fault that names the nearest one.
fn one_of<T: Copy>(node: &Node, what: &str, choices: &[(&str, T)]) -> Result<T, Fault> {
    let word = node.to_string();
    if let Some((_, choice)) = choices.iter().find(|(name, _)| *name == word) {
        return Ok(*choice);
    }
    let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
    let typed = word.to_lowercase();
    let likeness = |name: &str| strsim::jaro_winkler(name, &typed);
    let nearest = names
        .iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    Err(node.fault(format!(
        "unknown {what} `{word}`; the nearest is `{}` (valid: {})",
        nearest.expect("there is always a choice"),
        names.join(", ")
    )))
}
