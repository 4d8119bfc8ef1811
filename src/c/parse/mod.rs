//! Makes lang-c's syntax tree of a draft, by recursive descent.
//!
//! The draft says which words are types, so this needs no scopes and never goes back. That makes it
//! several times faster than lang-c's own parser, against which the tests check it. It recurses as
//! deeply as the draft nests, which [`repair`](super::repair) has bounded.

mod declaration;
mod declarator;
mod expression;
mod literal;
mod specifier;
mod statement;
#[cfg(test)]
mod tests;

use lang_c::ast::{ExternalDeclaration, Identifier};
use lang_c::span::{Node, Span};
use smallvec::SmallVec;

use super::preprocess::Failure;
use super::repair::{Use, Word};
use super::text::Lexer;
pub use literal::magnitude;

pub struct Parsed {
    pub root: ExternalDeclaration,
    /// The words, each followed by a blank. The spans of the tree count its bytes.
    pub text: String,
    /// Where each word starts in the text.
    pub offsets: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct Token<'a> {
    text: &'a str,
    start: u32,
    is_type: bool,
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    at: usize,
}

/// The parser's current token does not fit.
struct Misfit;

type Read<T> = Result<T, Misfit>;

/// Gathers the nodes of a list, most of which are short, so that its vector has no spare room.
type Gathered<T> = SmallVec<[T; 3]>;

pub fn parse(words: &[Word]) -> Result<Parsed, Failure> {
    let mut text = String::with_capacity(words.iter().map(|word| word.text.len() + 1).sum());
    let mut offsets = Vec::with_capacity(words.len());
    let mut tokens = Vec::with_capacity(words.len() + words.len() / 4);
    for word in words {
        let start = text.len() as u32;
        offsets.push(start);
        text.extend([word.text, " "]);
        Token::add(word, start, &mut tokens);
    }
    let mut parser = Parser { tokens, at: 0 };
    match parser.external() {
        Ok(root) if parser.at == parser.tokens.len() => Ok(Parsed {
            root,
            text,
            offsets,
        }),
        _ => {
            let misfit = parser.start();
            let end = offsets.partition_point(|&start| start as usize <= misfit);
            Err(failure_at_last(&words[..end]))
        }
    }
}

fn failure_at_last(words: &[Word]) -> Failure {
    let own = words.iter().rfind(|word| word.role != Use::Marker);
    let token = own.or(words.last()).map(|word| word.token);
    let shown = String::from_iter(token.map_or("", |token| token.text).chars().take(60));
    Failure::new(
        format!("cannot parse `{shown}`"),
        token.map(|token| token.start),
    )
}

impl<'a> Token<'a> {
    /// A marker may be any number of tokens.
    fn add(word: &Word<'a>, start: u32, tokens: &mut Vec<Token<'a>>) {
        let (text, is_type) = (word.text, word.role == Use::Type);
        let token = |text, offset: u32| Token {
            text,
            start: start + offset,
            is_type,
        };
        match word.role {
            Use::Marker => {
                tokens.extend(Lexer::line(text).map(|it| token(it.text(text), it.start)))
            }
            _ => tokens.push(token(text, 0)),
        }
    }

    fn is_word(self) -> bool {
        let text = self.text.as_bytes();
        matches!(text.first(), Some(b'a'..=b'z' | b'A'..=b'Z' | b'_'))
            && !matches!(text.last(), Some(b'"' | b'\''))
    }
}

impl<'a> Parser<'a> {
    /// Past the end, its text is empty.
    fn ahead(&self, distance: usize) -> Token<'a> {
        let token = self.tokens.get(self.at + distance);
        token.copied().unwrap_or_default()
    }

    fn peek(&self) -> &'a str {
        self.ahead(0).text
    }

    fn skip(&mut self) {
        self.at += 1;
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek() == text;
        self.at += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, text: &str) -> Read<()> {
        self.eat(text).then_some(()).ok_or(Misfit)
    }

    /// Where the current token starts.
    fn start(&self) -> usize {
        let token = self.tokens.get(self.at);
        token.map_or_else(|| self.end(), |token| token.start as usize)
    }

    /// Where the last token that was taken ends.
    fn end(&self) -> usize {
        let last = self.tokens.get(self.at.wrapping_sub(1));
        last.map_or(0, |token| token.start as usize + token.text.len())
    }

    /// A node that reaches from `start` to here.
    fn since<T>(&self, start: usize, node: T) -> Node<T> {
        Node::new(node, Span::span(start, self.end().max(start)))
    }

    /// Takes the current token as this node.
    fn take_as<T>(&mut self, node: T) -> Node<T> {
        let start = self.start();
        self.skip();
        self.since(start, node)
    }

    fn node<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<Node<T>> {
        let start = self.start();
        let node = read(self)?;
        Ok(self.since(start, node))
    }

    fn boxed<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<Box<Node<T>>> {
        self.node(read).map(Box::new)
    }

    fn in_brackets<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        self.expect("(")?;
        self.up_to(")", read)
    }

    /// Reads something and the token that ends it.
    fn up_to<T>(&mut self, end: &str, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let inside = read(self)?;
        self.expect(end).map(|()| inside)
    }

    /// Reads something if `opener` announces it.
    fn after<T>(
        &mut self,
        opener: &str,
        read: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<Option<T>> {
        self.eat(opener).then(|| read(self)).transpose()
    }

    /// Nodes for as long as `goes_on` holds.
    fn repeated<T>(
        &mut self,
        goes_on: impl Fn(&Self) -> bool,
        mut read: impl FnMut(&mut Self) -> Read<T>,
    ) -> Read<Vec<Node<T>>> {
        let mut nodes = Gathered::new();
        while goes_on(self) {
            nodes.push(self.node(&mut read)?);
        }
        Ok(nodes.into_vec())
    }

    /// Nodes between commas, up to one of `ends`. Only a list in braces may end in a comma.
    fn separated<T>(
        &mut self,
        ends: &[&str],
        mut read: impl FnMut(&mut Self) -> Read<T>,
    ) -> Read<Vec<Node<T>>> {
        let mut nodes = Gathered::new();
        let mut goes_on = !ends.contains(&self.peek());
        while goes_on {
            nodes.push(self.node(&mut read)?);
            goes_on = self.ahead(1).text != "..." && self.eat(",") && self.peek() != "}";
        }
        Ok(nodes.into_vec())
    }

    fn identifier(&mut self) -> Read<Node<Identifier>> {
        let name = self.ahead(0).is_word().then(|| self.peek().to_owned());
        let name = name.ok_or(Misfit)?;
        Ok(self.take_as(Identifier { name }))
    }
}
