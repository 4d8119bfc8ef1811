//! The parameters and the body of a `#define`.

use crate::c::hash::Digest;
use crate::c::piece::Token;
use crate::c::text::{Kind, Lexer};

pub struct Definition<'a> {
    /// `None` for an object-like macro.
    pub parameters: Option<Vec<&'a str>>,
    pub is_variadic: bool,
    pub body: Vec<Token<'a>>,
}

impl<'a> Definition<'a> {
    /// `line` is what follows `#define`.
    pub fn parse(line: &'a str) -> Self {
        let mut tokens = Lexer::line(line)
            .skip(1)
            .map(|lexeme| Token::new(lexeme, line))
            .peekable();
        let mut is_variadic = false;
        let parameters = tokens
            .next_if(|next| next.text == "(" && !next.spaced)
            .map(|_| {
                let mut names = Vec::new();
                let mut after_name = false;
                for token in tokens.by_ref().take_while(|token| token.text != ")") {
                    is_variadic |= token.text == "...";
                    if token.kind == Kind::Name {
                        names.push(token.text);
                    } else if token.text == "..." && !after_name {
                        names.push("__VA_ARGS__");
                    }
                    after_name = token.kind == Kind::Name;
                }
                names
            });
        Definition {
            parameters,
            is_variadic,
            body: tokens.collect(),
        }
    }

    pub fn parameter(&self, token: &Token) -> Option<usize> {
        self.parameters
            .as_ref()?
            .iter()
            .position(|name| *name == token.text)
    }
}

/// Equal for definitions that are spelled alike.
pub fn key(line: &str) -> u64 {
    let has_parameters = Lexer::line(line).nth(1).is_some_and(|next| !next.spaced);
    Lexer::words(line)
        .fold(Digest(has_parameters.into()), Digest::text)
        .0
}
