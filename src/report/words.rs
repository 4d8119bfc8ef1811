//! Counts, lists and cuts, worded alike everywhere.

use crate::findings::Place;

/// A function that a macro defines is named after all its arguments.
pub const LONGEST_NAME: usize = 80;

/// `1 file`, `2 files`.
pub fn count(number: usize, noun: &str) -> String {
    match (number, noun) {
        (1, _) => format!("1 {noun}"),
        (_, "hypothesis") => format!("{number} hypotheses"),
        _ => format!("{number} {noun}s"),
    }
}

/// `a, b, c and 4 more`.
pub fn list<S: AsRef<str>>(names: &[S], at_most: usize) -> String {
    let shown: Vec<&str> = names.iter().take(at_most).map(S::as_ref).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

pub fn place(place: &Place) -> String {
    format!("{}:{}", place.path, place.line)
}

/// What stands for text that was cut.
pub fn gap(characters: usize) -> String {
    format!("[...{characters} chars...]")
}

/// Keeps about `at_most` characters of `text`, from both ends.
pub fn clip(text: &str, at_most: usize) -> String {
    let length = text.chars().count();
    let cut = length.saturating_sub(at_most);
    if cut <= gap(cut).len() {
        return text.to_owned();
    }
    let kept_head = at_most - at_most / 3;
    let head: String = text.chars().take(kept_head).collect();
    let tail: String = text.chars().skip(kept_head + cut).collect();
    format!("{head}{}{tail}", gap(cut))
}

pub fn short_id(id: &str) -> &str {
    id.get(..7).unwrap_or(id)
}
