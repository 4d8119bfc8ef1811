//! Cuts C into tokens, with no preprocessing.

use std::ops::Range;

const OPERATORS: [&str; 23] = [
    "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##",
];

/// A whole preprocessing directive is one token.
#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub text: &'a str,
    pub start: usize,
    pub starts_line: bool,
}

pub type Tokens<'a> = &'a [Token<'a>];

impl Token<'_> {
    pub fn is_name(&self) -> bool {
        self.text
            .starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
    }

    pub fn is_directive(&self) -> bool {
        self.text.starts_with('#')
    }
}

/// The bytes from the first token to the last.
pub fn span(tokens: Tokens) -> Range<usize> {
    match tokens {
        [] => 0..0,
        [first, ..] => {
            first.start..tokens[tokens.len() - 1].start + tokens[tokens.len() - 1].text.len()
        }
    }
}

pub fn tokenize(source: &str) -> Vec<Token<'_>> {
    let mut tokens = vec![];
    let mut start = 0;
    while start < source.len() {
        let rest = &source[start..];
        let length = if rest.starts_with('#') {
            directive_length(rest)
        } else {
            length(rest)
        };
        let text = &rest[..length];
        if !text.starts_with(|c: char| c.is_whitespace() || c == '\\')
            && !text.starts_with("/*")
            && !text.starts_with("//")
        {
            tokens.push(Token {
                text,
                start,
                starts_line: source[..start].ends_with('\n'),
            });
        }
        start += length;
    }
    tokens
}

fn directive_length(text: &str) -> usize {
    let mut end = 0;
    while end < text.len() && !text[end..].starts_with('\n') {
        end += length(&text[end..]);
    }
    end
}

/// Of the token, comment or blank at the start.
fn length(text: &str) -> usize {
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let found = match text.as_bytes() {
        [b'/', b'*', ..] => text[2..].find("*/").map(|at| at + 4),
        [b'/', b'/', ..] => text.find('\n'),
        [b'\\', b'\n', ..] => Some(2),
        [b'\\', b'\r', b'\n', ..] => Some(3),
        [b'"' | b'\'', ..] => quoted_length(text.as_bytes()),
        [b' ' | b'\t' | b'\n', ..] => Some(1),
        _ if text.starts_with(is_word) => text.find(|c| !is_word(c)),
        _ => {
            let operator = OPERATORS
                .iter()
                .find(|operator| text.starts_with(**operator));
            operator
                .map(|operator| operator.len())
                .or(text.chars().next().map(char::len_utf8))
        }
    };
    found.unwrap_or(text.len())
}

fn quoted_length(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match *text.get(at)? {
            b'\n' => return Some(at),
            b'\\' => at += 2,
            byte if byte == text[0] => return Some(at + 1),
            _ => at += 1,
        }
    }
}

/// Splits `( inside ) rest`, for any kind of bracket.
pub fn bracketed<'a>(tokens: Tokens<'a>, opener: &str) -> Option<(Tokens<'a>, Tokens<'a>)> {
    tokens.first().filter(|first| first.text == opener)?;
    let end = outermost(tokens).nth(1).unwrap_or(tokens.len());
    let is_closed = end > 1 && matches!(tokens[end - 1].text, ")" | "]" | "}");
    is_closed.then(|| (&tokens[1..end - 1], &tokens[end..]))
}

/// The index of each token that no bracket encloses. An opening bracket counts, and a closing one does not.
pub fn outermost(tokens: Tokens) -> impl Iterator<Item = usize> {
    let mut depth = 0;
    (0..tokens.len()).filter(move |&at| {
        let is_outside = depth == 0;
        match tokens[at].text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
        is_outside
    })
}

pub fn split<'a>(tokens: Tokens<'a>, separator: &str) -> Vec<Tokens<'a>> {
    let ends = outermost(tokens)
        .filter(|&at| tokens[at].text == separator)
        .chain([tokens.len()]);
    let mut start = 0;
    ends.map(|end| &tokens[std::mem::replace(&mut start, end + 1)..end])
        .collect()
}

/// The name and the arguments of everything that looks like a call.
pub fn calls<'a>(tokens: Tokens<'a>) -> impl Iterator<Item = (&'a str, Tokens<'a>)> {
    const KEYWORDS: [&str; 8] = [
        "if", "while", "for", "switch", "return", "sizeof", "else", "do",
    ];
    let names = (0..tokens.len())
        .filter(|&at| tokens[at].is_name() && !KEYWORDS.contains(&tokens[at].text));
    names.filter_map(|at| Some((tokens[at].text, bracketed(&tokens[at + 1..], "(")?.0)))
}
