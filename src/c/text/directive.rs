//! The directives of a file, and how its conditionals nest.

use super::{Kind, Lexeme, Lexer};
use crate::c::hash;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    If,
    /// The `#ifndef` of an include guard.
    Guard,
    /// `#elif` and `#else`.
    Else,
    Endif,
    Define,
    Undef,
    Include,
    Pragma,
    Error,
    /// `#line`, `#warning` and whatever else has no effect on the program.
    Other,
}

#[derive(Clone, Copy, Debug)]
pub struct Directive {
    pub verb: Verb,
    /// Its index among the file's tokens.
    pub token: u32,
    /// The offsets of its first word, and of the end of the line.
    word: (u32, u32),
    end: u32,
    /// The hash of the macro that it defines, removes or guards with.
    pub name: u64,
    /// In a conditional, the index of the `#if`.
    pub opener: u32,
    /// In a conditional, the index of the directive that ends this branch, or one past the last.
    pub next: u32,
}

impl Directive {
    /// `define`, `elifdef`.
    pub fn word(self, text: &str) -> &str {
        &text[self.word.0 as usize..self.word.1 as usize]
    }

    /// What follows the word.
    pub fn operand(self, text: &str) -> &str {
        &text[self.word.1 as usize..self.end as usize]
    }

    pub fn is_conditional(self) -> bool {
        matches!(self.verb, Verb::If | Verb::Guard | Verb::Else | Verb::Endif)
    }

    /// The value of its test in every C build, where that is plain to see.
    pub fn truth(self, text: &str) -> Option<bool> {
        let operand = self.operand(text);
        if !operand.trim_start().starts_with(['0', '1', '_', 'd', '!']) {
            return None;
        }
        let mut words = Lexer::words(operand).filter(|word| !matches!(*word, "(" | ")"));
        let words: [_; 4] = std::array::from_fn(|_| words.next().unwrap_or_default());
        match (self.word(text), words) {
            ("ifdef", ["__cplusplus", ..]) => Some(false),
            ("ifndef", ["__cplusplus", ..]) => Some(true),
            ("if" | "elif", ["0" | "__cplusplus", "", ..] | ["defined", "__cplusplus", "", _]) => {
                Some(false)
            }
            ("if" | "elif", ["1", "", ..] | ["!", "defined", "__cplusplus", ""]) => Some(true),
            _ => None,
        }
    }

    fn read(text: &str, token: usize, lexeme: Lexeme) -> Directive {
        let mut words = Lexer::line(lexeme.text(text)).skip(1);
        let word = words.next().map_or((lexeme.end, lexeme.end), |word| {
            (lexeme.start + word.start, lexeme.start + word.end)
        });
        let verb = match &text[word.0 as usize..word.1 as usize] {
            "define" => Verb::Define,
            "if" | "ifdef" | "ifndef" => Verb::If,
            "elif" | "elifdef" | "elifndef" | "else" => Verb::Else,
            "endif" => Verb::Endif,
            "undef" => Verb::Undef,
            "include" | "include_next" | "import" | "embed" => Verb::Include,
            "pragma" => Verb::Pragma,
            "error" => Verb::Error,
            _ => Verb::Other,
        };
        let name = match verb {
            Verb::Define | Verb::Undef => words.next(),
            _ => None,
        };
        Directive {
            verb,
            token: token as u32,
            word,
            end: lexeme.end,
            name: name.map_or(0, |name| hash::of(name.text(lexeme.text(text)))),
            opener: 0,
            next: 0,
        }
    }
}

pub fn directives(text: &str, tokens: &[Lexeme]) -> Vec<Directive> {
    let lines = tokens.iter().enumerate();
    let mut all: Vec<Directive> = lines
        .filter(|(_, lexeme)| lexeme.kind == Kind::Directive)
        .map(|(token, &lexeme)| Directive::read(text, token, lexeme))
        .collect();
    link(&mut all);
    for index in 0..all.len() {
        if is_guard(text, &all, index, tokens.len()) {
            all[index].verb = Verb::Guard;
            all[index].name = all[index + 1].name;
        }
    }
    all
}

fn link(all: &mut [Directive]) {
    let mut open: Vec<usize> = Vec::new();
    for index in 0..all.len() {
        let verb = all[index].verb;
        all[index].opener = index as u32;
        all[index].next = all.len() as u32;
        if matches!(verb, Verb::Else | Verb::Endif) {
            let Some(previous) = open.pop() else {
                all[index].verb = Verb::Other;
                continue;
            };
            all[previous].next = index as u32;
            all[index].opener = all[previous].opener;
        }
        if matches!(verb, Verb::If | Verb::Else) {
            open.push(index);
        }
    }
}

/// No build defines a guard's macro, unlike that of `#ifndef SIZE`, `#define SIZE 1`, `#endif`.
fn is_guard(text: &str, all: &[Directive], index: usize, tokens: usize) -> bool {
    let test = all[index];
    let (Verb::If, Some(define), Some(end)) =
        (test.verb, all.get(index + 1), all.get(test.next as usize))
    else {
        return false;
    };
    if define.verb != Verb::Define || end.token <= define.token + 1 {
        return false;
    }
    let mut words = Lexer::words(test.operand(text)).filter(|word| !matches!(*word, "(" | ")"));
    let words: [_; 4] = std::array::from_fn(|_| words.next().unwrap_or_default());
    let (("ifndef", [name, ..]) | ("if", ["!", "defined", name, ""])) = (test.word(text), words)
    else {
        return false;
    };
    if hash::of(name) != define.name {
        return false;
    }
    let stem = name.trim_end_matches('_');
    let is_named_so = ["_H", "_h", "_INCLUDED"]
        .iter()
        .any(|end| stem.ends_with(end));
    let is_whole_file =
        test.token == 0 && end.verb == Verb::Endif && end.token as usize + 1 == tokens;
    let value = Lexer::words(define.operand(text)).nth(1);
    (is_whole_file || is_named_so && !name.starts_with("HAVE_"))
        && value.is_none_or(|value| value == "1" || value == name)
}
