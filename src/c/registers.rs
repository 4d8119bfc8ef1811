//! The names in capitals that a file uses as no constant is used, and so must be a device's registers.

use rustc_hash::FxHashSet;

use super::text::{Kind, Lexeme};
use super::words::precedence;
use super::{File, Unit, hash, is_capitals};

impl Unit {
    /// Whether the code of its own file assigns to this name in capitals, or waits for it to change.
    pub fn has_register(&self, name: &str) -> bool {
        let file = self.file();
        let registers = file.registers.get_or_init(|| registers(file));
        registers.contains(&hash::of(name))
    }
}

fn registers(file: &File) -> FxHashSet<u64> {
    let is_register = |&at: &usize| {
        file.lexemes[at].kind == Kind::Name
            && is_capitals(file.spelling(at))
            && (is_assigned(file, at) || is_awaited(file, at) || is_polled(file, at))
    };
    let all = (1..file.lexemes.len()).filter(is_register);
    all.map(|at| hash::of(file.spelling(at))).collect()
}

fn is_assigned(file: &File, at: usize) -> bool {
    let (before, after) = (file.spelling(at - 1), file.spelling(at + 1));
    let starts_statement = matches!(before, ";" | "{" | "}" | ")" | ":" | "else" | "=")
        || file.lexemes[at - 1].kind == Kind::Directive;
    matches!(after, "++" | "--") || starts_statement && precedence(after) == precedence("=")
}

/// Whether it starts the test of a loop as in `while (!(READY & 1))`, `while (COUNT < 9)` or `while (BUSY);`.
fn is_awaited(file: &File, at: usize) -> bool {
    let head = (0..at).rfind(|&it| !matches!(file.spelling(it), "(" | "!"));
    let Some(head) = head.filter(|&it| file.spelling(it) == "while") else {
        return false;
    };
    let is_number = |it: &Lexeme| it.kind == Kind::Number;
    match file.spelling(at + 1) {
        "&" => true,
        "==" | "!=" | "<" | ">" => file.lexemes.get(at + 2).is_some_and(is_number),
        // Macros end in `} while (ZERO);`.
        ")" => file.spelling(at + 2) == ";" && file.spelling(head.saturating_sub(1)) != "}",
        _ => false,
    }
}

/// Whether a loop does nothing but copy it and test the copy: `do { s = STATUS; } while (!(s & 1))`,
/// `while (!((s = STATUS) & 1));`.
fn is_polled(file: &File, at: usize) -> bool {
    /// How far ahead the end of the statement and the copy are looked for.
    const NEAR: usize = 8;
    let word = |back: usize| at.checked_sub(back).map_or("", |it| file.spelling(it));
    if word(1) != "=" || !matches!(file.spelling(at + 1), ";" | ")" | "&") {
        return false;
    }
    let mut before = (3..=at).map(word);
    if word(3) == "(" {
        return before.find(|it| !matches!(*it, "(" | "!")) == Some("while");
    }
    let mut after = (at..at + 2 * NEAR).map(|it| file.spelling(it));
    before.find(|it| *it != "{") == Some("do")
        && after.by_ref().take(NEAR).any(|it| it == ";")
        && after.find(|it| *it != "}") == Some("while")
        && after.any(|it| it == word(2))
}
