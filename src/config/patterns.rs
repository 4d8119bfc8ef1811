//! Lists of globs over names and paths.
//!
//! A pattern that can match nothing is refused, as it would switch a rule off in silence.

use super::yaml::{Fault, Node, Value};
use crate::options::Globs;

/// The glob compiler recurses on braces.
const LONGEST: usize = 500;

pub fn names(list: &Node) -> Result<Globs, Fault> {
    globs(list, |name| {
        let is_list = name.contains(',') && !name.contains('{');
        if name.contains(['(', ')', ';']) {
            Err("write the name alone, with no parentheses")
        } else if is_list || name.contains(char::is_whitespace) {
            Err("write several names as `[first, second]`")
        } else {
            Ok(vec![name.to_owned()])
        }
    })
}

/// A pattern that matches a folder also matches what is in it.
pub fn paths(list: &Node) -> Result<Globs, Fault> {
    globs(list, |path| {
        if path.contains(", ") {
            return Err("write several paths as `[first, second]`");
        }
        if path.split('/').any(|part| part == "..") {
            return Err("write paths from the root of the repository");
        }
        Ok(match path.trim_start_matches("./").trim_matches('/') {
            "" | "." => vec!["**".to_owned()],
            path => vec![path.to_owned(), format!("{path}/**")],
        })
    })
}

/// `spell` gives the globs that a pattern stands for, or the remedy for a wrong one.
fn globs(list: &Node, spell: fn(&str) -> Result<Vec<String>, &str>) -> Result<Globs, Fault> {
    let mut all = Vec::new();
    for item in list.items() {
        let wrong = |remedy: &str| item.fault(format!("`{item}` is not a pattern; {remedy}"));
        let text = text(item).map_err(wrong)?;
        if let Err(error) = globset::Glob::new(text) {
            return Err(wrong(&error.kind().to_string()));
        }
        all.extend(spell(text).map_err(wrong)?);
    }
    Globs::new(&all).map_err(|error| list.fault(format!("{}; simplify the list", error.kind())))
}

fn text(item: &Node) -> Result<&str, &'static str> {
    match &item.value {
        Value::Text(text) if text.is_empty() => Err("remove it"),
        Value::Text(text) if text.len() > LONGEST => Err("split it into shorter ones"),
        Value::Text(text) if text.contains('\u{fffd}') => Err("save the file as UTF-8"),
        Value::Text(text) => Ok(text),
        Value::Empty | Value::Literal(_) => Err("remove it, or put it in quotes"),
        Value::List(_) | Value::Map(_) => Err("write a flat list, as `[first, second]`"),
    }
}
