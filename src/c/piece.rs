//! Code in every configuration at once: tokens, and choices between runs of them.

use std::rc::Rc;

use super::Condition;
use super::hash::Digest;
use super::text::{Kind, Lexeme};
use super::words::{self, Class};

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub text: &'a str,
    pub kind: Kind,
    pub spaced: bool,
    pub opens_line: bool,
    /// The range of the user's file: the token itself, or the macro use whose body holds it.
    pub start: u32,
    pub end: u32,
    pub from_body: bool,
    pub from_argument: bool,
    /// How many `#define` and `#undef` lines of the unit come before it.
    pub time: u32,
    /// The innermost macro that was being expanded when it was made, or zero.
    pub expansion: u32,
    pub binding: Binding,
}

/// Which macro a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Open,
    /// None, now or later.
    Never,
    /// None of the repository's. The build or a header from outside may have one.
    Outside,
    /// The definition with this index.
    To(u32),
}

impl<'a> Token<'a> {
    pub fn new(lexeme: Lexeme, text: &'a str) -> Self {
        Token {
            text: lexeme.text(text),
            kind: lexeme.kind,
            spaced: lexeme.spaced,
            opens_line: lexeme.opens_line,
            start: lexeme.start,
            end: lexeme.end,
            from_body: false,
            from_argument: false,
            time: 0,
            expansion: 0,
            binding: Binding::Open,
        }
    }

    /// Another token in the same place.
    pub fn spelled(self, kind: Kind, text: &'a str) -> Self {
        Token {
            kind,
            text,
            binding: Binding::Open,
            ..self
        }
    }

    /// Short, fixed words in the same place, given with blanks between them.
    pub fn followed_by(self, words: &'static str) -> impl Iterator<Item = Piece<'a>> {
        super::text::Lexer::line(words).map(move |lexeme| {
            let token = self.spelled(lexeme.kind, lexeme.text(words));
            Piece::Token(Token {
                opens_line: false,
                ..token
            })
        })
    }
}

#[derive(Clone, Debug)]
pub enum Piece<'a> {
    Token(Token<'a>),
    Choice(Rc<Choice<'a>>),
}

/// The question of a choice. Copies keep the id, so that they can be counted.
#[derive(Clone, Debug)]
pub struct Fork {
    pub id: u32,
    pub condition: Condition,
    /// What `condition` stands for, if it is an abbreviation.
    pub in_full: Option<Condition>,
}

#[derive(Debug)]
pub struct Choice<'a> {
    pub fork: Fork,
    pub yes: Vec<Piece<'a>>,
    pub no: Vec<Piece<'a>>,
}

impl<'a> Choice<'a> {
    pub fn branch(&self, holds: bool) -> &[Piece<'a>] {
        if holds { &self.yes } else { &self.no }
    }

    pub fn branches(&self) -> [&[Piece<'a>]; 2] {
        [&self.yes, &self.no]
    }

    /// Whether `test` holds for a node outside brackets, in any branch.
    pub fn has(&self, test: &impl Fn(Node<'_, 'a>) -> bool) -> bool {
        self.branches()
            .iter()
            .any(|branch| has(&nodes(branch), test))
    }
}

impl<'a> Piece<'a> {
    pub fn choice(fork: Fork, yes: Vec<Piece<'a>>, no: Vec<Piece<'a>>) -> Self {
        Piece::Choice(Rc::new(Choice { fork, yes, no }))
    }

    pub fn token(&self) -> Option<&Token<'a>> {
        match self {
            Piece::Token(token) => Some(token),
            Piece::Choice(_) => None,
        }
    }

    /// Empty for a choice.
    pub fn text(&self) -> &'a str {
        self.token().map_or("", |token| token.text)
    }

    /// How it changes the depth of brackets, if it is a token.
    pub fn step(&self) -> isize {
        match self.token().map(|token| token.kind) {
            Some(Kind::Open) => 1,
            Some(Kind::Close) => -1,
            _ => 0,
        }
    }
}

/// Visits the tokens of all branches in order.
pub fn each_token<'a>(pieces: &[Piece<'a>], visit: &mut impl FnMut(&Token<'a>)) {
    for piece in pieces {
        match piece {
            Piece::Token(token) => visit(token),
            Piece::Choice(choice) => {
                each_token(&choice.yes, visit);
                each_token(&choice.no, visit);
            }
        }
    }
}

pub fn first_choice<'p, 'a>(pieces: &'p [Piece<'a>]) -> Option<&'p Choice<'a>> {
    pieces.iter().find_map(|piece| match piece {
        Piece::Choice(choice) => Some(&**choice),
        Piece::Token(_) => None,
    })
}

/// The first token of any branch.
pub fn first_token<'a>(pieces: &[Piece<'a>]) -> Option<Token<'a>> {
    pieces.iter().find_map(|piece| match piece {
        Piece::Token(token) => Some(*token),
        Piece::Choice(choice) => choice.branches().into_iter().find_map(first_token),
    })
}

/// The tokens outside choices, with the blanks that they were written with.
pub fn spelling(pieces: &[Piece]) -> String {
    let mut text = String::new();
    for token in pieces.iter().filter_map(Piece::token) {
        if token.spaced && !text.is_empty() {
            text.push(' ');
        }
        text.push_str(token.text);
    }
    text
}

/// A hash of the tokens and the conditions.
pub fn digest(pieces: &[Piece], start: Digest) -> Digest {
    pieces.iter().fold(start, |so_far, piece| match piece {
        Piece::Token(token) => so_far.text(token.text),
        Piece::Choice(choice) => digest(
            &choice.no,
            digest(&choice.yes, so_far.number(choice.fork.condition.key())).number(0),
        )
        .number(0),
    })
}

pub fn same(left: &[Piece], right: &[Piece]) -> bool {
    let is_same = |pair: (&Piece, &Piece)| match pair {
        (Piece::Token(a), Piece::Token(b)) => a.text == b.text && a.kind == b.kind,
        (Piece::Choice(a), Piece::Choice(b)) => {
            a.fork.condition == b.fork.condition && same(&a.yes, &b.yes) && same(&a.no, &b.no)
        }
        _ => false,
    };
    left.len() == right.len() && left.iter().zip(right).all(is_same)
}

/// A token, a choice, or a pair of brackets with all between them. The default is the end of input.
#[derive(Clone, Copy, Debug, Default)]
pub struct Node<'p, 'a>(pub &'p [Piece<'a>]);

/// The length of the node that `pieces` starts with. An unclosed bracket takes the rest.
pub fn node_length(pieces: &[Piece]) -> usize {
    let mut depth = 0;
    let last = pieces.iter().position(|piece| {
        depth += piece.step();
        depth <= 0
    });
    last.map_or(pieces.len(), |last| last + 1)
}

pub fn nodes<'p, 'a>(mut pieces: &'p [Piece<'a>]) -> Vec<Node<'p, 'a>> {
    let mut nodes = Vec::with_capacity(pieces.len().min(16));
    while !pieces.is_empty() {
        let (node, rest) = pieces.split_at(node_length(pieces));
        nodes.push(Node(node));
        pieces = rest;
    }
    nodes
}

pub fn flatten<'a>(nodes: &[Node<'_, 'a>]) -> Vec<Piece<'a>> {
    nodes.iter().flat_map(|node| node.0).cloned().collect()
}

pub fn at<'p, 'a>(nodes: &[Node<'p, 'a>], index: usize) -> Node<'p, 'a> {
    nodes.get(index).copied().unwrap_or_default()
}

/// Whether `test` holds for one of `nodes`, looking into choices and not into brackets.
pub fn has<'a>(nodes: &[Node<'_, 'a>], test: &impl Fn(Node<'_, 'a>) -> bool) -> bool {
    nodes.iter().any(|&node| {
        node.choice()
            .map_or_else(|| test(node), |choice| choice.has(test))
    })
}

/// Whether `test` holds for what comes first in some configuration. That may be the end of input.
pub fn may_start<'a>(following: &[Node<'_, 'a>], test: &impl Fn(Node<'_, 'a>) -> bool) -> bool {
    /// `None` if it does not, and some configuration has nothing here.
    fn search<'a>(list: &[Node<'_, 'a>], test: &impl Fn(Node<'_, 'a>) -> bool) -> Option<bool> {
        list.iter().find_map(|&node| match node.choice() {
            None => Some(test(node)),
            Some(choice) => match choice.branches().map(|branch| search(&nodes(branch), test)) {
                [Some(true), _] | [_, Some(true)] => Some(true),
                [yes, no] => yes.and(no),
            },
        })
    }
    search(following, test).unwrap_or_else(|| test(Node::default()))
}

impl<'p, 'a> Node<'p, 'a> {
    /// The token, or the opening bracket.
    pub fn token(self) -> Option<&'p Token<'a>> {
        self.0.first()?.token()
    }

    /// The token, or the closing bracket.
    pub fn last_token(self) -> Option<&'p Token<'a>> {
        self.0.last()?.token()
    }

    pub fn choice(self) -> Option<&'p Choice<'a>> {
        first_choice(self.0.get(..1)?)
    }

    pub fn text(self) -> &'a str {
        self.token().map_or("", |token| token.text)
    }

    pub fn is(self, text: &str) -> bool {
        self.text() == text
    }

    pub fn is_end(self) -> bool {
        self.0.is_empty()
    }

    pub fn is_a(self, kind: Kind) -> bool {
        self.token().is_some_and(|token| token.kind == kind)
    }

    /// `None` unless it is a word.
    pub fn class(self) -> Option<Class> {
        self.is_a(Kind::Name).then(|| words::class(self.text()))
    }

    /// A word that is no keyword.
    pub fn is_name(self) -> bool {
        self.class() == Some(Class::Plain)
    }

    /// `[[...]]`.
    pub fn is_attribute_list(self) -> bool {
        self.is("[")
            && self
                .inside()
                .first()
                .is_some_and(|first| first.text() == "[")
    }

    /// What lies between the brackets.
    pub fn inside(self) -> &'p [Piece<'a>] {
        self.0
            .get(1..self.0.len().saturating_sub(1))
            .unwrap_or_default()
    }

    /// The first piece in the brackets, without cutting the rest into nodes.
    pub fn first_inside(self) -> Node<'p, 'a> {
        Node(self.inside().get(..1).unwrap_or_default())
    }

    pub fn children(self) -> Vec<Node<'p, 'a>> {
        nodes(self.inside())
    }
}
