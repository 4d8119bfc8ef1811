//! Respells the literals that the parser does not know.

use std::borrow::Cow;
use std::fmt::Write;

use super::{Repair, Use};
use crate::c::hash;
use crate::c::piece::Node;
use crate::c::text::{Kind, raw_byte};

impl<'a> Repair<'_, 'a> {
    pub(super) fn literal(&mut self, node: Node<'_, 'a>) {
        let text = match node.is_a(Kind::Number) {
            true => number(node.text()),
            false => characters(node.text()),
        };
        let text = match text {
            Cow::Borrowed(text) => text,
            Cow::Owned(text) => self.keep(&text),
        };
        match node.is_a(Kind::Number) && !has_known_suffix(text) {
            // Its suffix may be a macro from outside, so it is a value from outside.
            true => self.write(
                node,
                self.keep(&format!("__tdf_number_{:016x}", hash::of(text))),
                Use::Value,
            ),
            false => self.write(node, text, Use::Plain),
        }
    }
}

/// A string literal that holds `text`.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// Drops C23's digit separators, and rewrites MSVC's suffixes.
fn number(text: &str) -> Cow<'_, str> {
    if !text.contains(['\'', 'i', 'I']) {
        return text.into();
    }
    let text = text.replace('\'', "");
    let suffixes = [("i64", "ll"), ("I64", "ll"), ("i32", ""), ("I32", "")];
    let respelled = suffixes
        .iter()
        .find_map(|(theirs, ours)| Some(format!("{}{ours}", text.strip_suffix(theirs)?)));
    respelled.unwrap_or(text).into()
}

fn has_known_suffix(number: &str) -> bool {
    let digits = number.strip_prefix("0x").or(number.strip_prefix("0X"));
    let is_digit =
        |letter: char| letter.is_ascii_digit() || digits.is_some() && letter.is_ascii_hexdigit();
    let suffix = digits.unwrap_or(number).trim_start_matches(is_digit);
    suffix.chars().all(|letter| {
        letter.is_ascii_digit()
            || "uUlLiIjJ.+-eEpPfFdDbBx".contains(letter)
            || digits.is_some() && letter.is_ascii_hexdigit()
    })
}

fn characters(text: &str) -> Cow<'_, str> {
    if text.is_ascii() && !text.contains('\\') {
        return text.into();
    }
    let (mut result, mut rest) = (String::with_capacity(text.len()), text.chars());
    while let Some(letter) = rest.next() {
        match letter {
            '\\' => escape(&mut rest, &mut result),
            _ => push(letter, &mut result),
        }
    }
    result.into()
}

fn push(letter: char, result: &mut String) {
    match raw_byte(letter) {
        Some(byte) => drop(write!(result, "\\{byte:03o}")),
        None => result.push(letter),
    }
}

/// Rewrites what follows a backslash.
fn escape(rest: &mut std::str::Chars, result: &mut String) {
    let Some(letter) = rest.next() else { return };
    let digits = if letter == 'u' { 4 } else { 8 };
    let code = rest
        .as_str()
        .get(..digits)
        .and_then(|digits| u32::from_str_radix(digits, 16).ok());
    match (letter, code.and_then(char::from_u32)) {
        ('e' | 'E', _) => result.push_str("\\033"),
        ('u' | 'U', Some(named)) => {
            rest.nth(digits - 1);
            match named.is_ascii() {
                true => drop(write!(result, "\\{:03o}", u32::from(named))),
                false => result.push(named),
            }
        }
        (
            '\''
            | '"'
            | '?'
            | '\\'
            | 'a'
            | 'b'
            | 'f'
            | 'n'
            | 'r'
            | 't'
            | 'v'
            | 'x'
            | 'u'
            | 'U'
            | '0'..='7',
            _,
        ) => result.extend(['\\', letter]),
        // Compilers warn, and take the character itself.
        _ => push(letter, result),
    }
}
