//! Turns a range of a file's tokens into pieces: each open `#if` becomes a choice.

use std::ops::Range;

use super::definition::Definition;
use super::table::{Inclusion, RegionId};
use super::{Failure, Reader, Table};
use crate::c::Condition;
use crate::c::hash::Digest;
use crate::c::piece::{self, Binding, Piece, Token, each_token};
use crate::c::text::{Kind, Lexeme, Lexer, Verb, one_line};

/// A conditional being read: what came before it, and its branches so far.
struct Open<'a> {
    before: Vec<Piece<'a>>,
    branches: Vec<(&'a Condition, Vec<Piece<'a>>)>,
    test: &'a Condition,
}

impl Table {
    /// `tokens.start`, or the earliest `#if` whose later branches or end lie within `tokens`.
    pub(super) fn outermost(&self, inclusion: usize, tokens: &Range<usize>) -> usize {
        let file = &self.inclusions[inclusion].file;
        let inside = &file.directives
            [file.directives_before(tokens.start)..file.directives_before(tokens.end)];
        let openers = inside
            .iter()
            .map(|directive| file.directives[directive.opener as usize].token as usize);
        openers.fold(tokens.start, usize::min)
    }

    /// When any of these tokens is compiled. It is the context to read them in.
    pub fn condition_around(&self, inclusion: usize, tokens: &Range<usize>) -> &Condition {
        self.condition_at(inclusion, self.outermost(inclusion, tokens))
    }
}

impl<'a> Reader<'a> {
    /// The expansion of these tokens of the reader's file.
    pub fn read(&mut self, tokens: Range<usize>) -> Result<Vec<Piece<'a>>, Failure> {
        let pieces = self.unexpanded(self.inclusion, tokens, None)?;
        self.expand(pieces)
    }

    /// The expansion of text that is in no file.
    pub fn line(&mut self, text: &'a str, time: u32) -> Result<Vec<Piece<'a>>, Failure> {
        let token = |lexeme| {
            Piece::Token(Token {
                time,
                start: 0,
                end: 0,
                ..Token::new(lexeme, text)
            })
        };
        self.expand(Lexer::line(text).map(token).collect())
    }

    /// The same, as if a macro at `place` had made the text.
    pub fn line_at(&mut self, text: &'a str, place: Token<'a>) -> Result<Vec<Piece<'a>>, Failure> {
        let token = |lexeme: Lexeme| {
            Piece::Token(Token {
                from_body: true,
                ..place.spelled(lexeme.kind, lexeme.text(text))
            })
        };
        self.expand(Lexer::line(text).map(token).collect())
    }

    /// The expansion of a macro's body at the end of the unit, with numbers for its parameters.
    pub fn body(&mut self, line: &'a str) -> Result<Vec<Piece<'a>>, Failure> {
        let definition = Definition::parse(line);
        let count = definition.parameters.as_ref().map(Vec::len);
        let head = self
            .arena
            .alloc_str(&format!("{count:?} {}", definition.is_variadic));
        let mut pieces = Vec::new();
        for (index, token) in definition.body.iter().enumerate() {
            let mut token = match definition.parameter(token) {
                Some(number) => {
                    token.spelled(Kind::Name, self.arena.alloc_str(&format!("${number}")))
                }
                None => *token,
            };
            let mut neighbours = definition
                .body
                .iter()
                .take(index + 2)
                .skip(index.saturating_sub(1));
            if neighbours.any(|neighbour| neighbour.text == "##") {
                token.binding = Binding::Never;
            }
            pieces.push(Piece::Token(Token {
                time: self.table.now(),
                ..token
            }));
        }
        let mut pieces = self.expand(pieces)?;
        pieces.extend(Lexer::line(head).map(|lexeme| Piece::Token(Token::new(lexeme, head))));
        Ok(pieces)
    }

    /// `place` is the `#include` that stands for these tokens in the user's file.
    fn unexpanded(
        &mut self,
        index: usize,
        tokens: Range<usize>,
        place: Option<Token<'a>>,
    ) -> Result<Vec<Piece<'a>>, Failure> {
        let table = self.table;
        let inclusion = &table.inclusions[index];
        let file = &*inclusion.file;
        let first = table.outermost(index, &tokens);
        self.spend(tokens.end - first)?;
        let mut directive = file.directives_before(first);
        let mut pieces = Vec::with_capacity(tokens.len());
        let mut open: Vec<Open<'a>> = Vec::new();
        for at in first..tokens.end {
            let mut token = Token::new(file.lexemes[at], &file.source.text);
            token.time = inclusion.steps[directive].time;
            if let Some(place) = place {
                (token.start, token.end, token.from_body) = (place.start, place.end, true);
            }
            if token.kind != Kind::Directive {
                pieces.extend((at >= tokens.start).then_some(Piece::Token(token)));
                continue;
            }
            let test = || &table.logic(inclusion.steps[directive + 1].region).test;
            match file.directives[directive].verb {
                Verb::If | Verb::Guard => {
                    self.check_depth(open.len())?;
                    open.push(Open {
                        before: std::mem::take(&mut pieces),
                        branches: Vec::new(),
                        test: test(),
                    });
                }
                Verb::Else => {
                    if let Some(open) = open.last_mut() {
                        open.branches.push((
                            std::mem::replace(&mut open.test, test()),
                            std::mem::take(&mut pieces),
                        ));
                    }
                }
                Verb::Endif => pieces = self.close(&mut open, pieces)?,
                _ if at < tokens.start => {}
                _ => self.directive(inclusion, directive, token, &mut pieces)?,
            }
            directive += 1;
        }
        while !open.is_empty() {
            pieces = self.close(&mut open, pieces)?;
        }
        Ok(pieces)
    }

    fn close(
        &mut self,
        all: &mut Vec<Open<'a>>,
        last: Vec<Piece<'a>>,
    ) -> Result<Vec<Piece<'a>>, Failure> {
        let Some(mut open) = all.pop() else {
            return Ok(last);
        };
        open.branches.push((open.test, last));
        self.check_depth(all.len() + open.branches.len())?;
        let branches = open.branches.into_iter().rev();
        open.before
            .extend(branches.fold(Vec::new(), |rest, (test, branch)| {
                self.choose(test, branch, rest)
            }));
        Ok(open.before)
    }

    pub(super) fn choose(
        &mut self,
        test: &Condition,
        yes: Vec<Piece<'a>>,
        no: Vec<Piece<'a>>,
    ) -> Vec<Piece<'a>> {
        match test {
            Condition::True => yes,
            Condition::False => no,
            _ if yes.is_empty() && no.is_empty() => no,
            _ => vec![Piece::choice(self.fork(test.clone()), yes, no)],
        }
    }

    fn directive(
        &mut self,
        inclusion: &'a Inclusion,
        index: usize,
        token: Token<'a>,
        pieces: &mut Vec<Piece<'a>>,
    ) -> Result<(), Failure> {
        let directive = inclusion.file.directives[index];
        let operand = directive.operand(&inclusion.file.source.text);
        let arena = self.arena;
        let line = |text| &*arena.alloc_str(&one_line(text));
        match directive.verb {
            Verb::Pragma => {
                let text = self.pragma(line(operand), token.time)?;
                pieces.push(Piece::Token(token.spelled(Kind::Pragma, text)));
            }
            Verb::Error => pieces.push(Piece::Token(token.spelled(Kind::Error, "#error"))),
            Verb::Include if inclusion.children(index).next().is_none() => {
                pieces.push(Piece::Token(token.spelled(Kind::Other, line(token.text))));
            }
            Verb::Include => {
                for child in inclusion.children(index) {
                    let included = &self.table.inclusions[child];
                    let tokens =
                        self.unexpanded(child, 0..included.file.lexemes.len(), Some(token))?;
                    let test =
                        self.test_between(inclusion.steps[index].region, included.steps[0].region);
                    pieces.extend(self.choose(&test, tokens, Vec::new()));
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// OpenMP and OpenACC expand macros. The words of all configurations then stand side by side.
    pub(super) fn pragma(&mut self, text: &'a str, time: u32) -> Result<&'a str, Failure> {
        let has_macro = || Lexer::words(text).any(|it| self.table.mentions(self.asked(it)));
        if !matches!(Lexer::words(text).next(), Some("omp" | "acc")) || !has_macro() {
            return Ok(text);
        }
        let uses = self.uses.len();
        let (pieces, mut words) = (self.line(text, time)?, String::new());
        self.uses.truncate(uses);
        each_token(&pieces, &mut |token| words.extend([token.text, " "]));
        let digest = piece::digest(&pieces, Digest::default());
        Ok(self.arena.alloc_str(&format!("{words}{}", digest.0)))
    }

    fn test_between(&self, outer: RegionId, inner: RegionId) -> Condition {
        let regions = std::iter::successors(Some(inner), |region| {
            Some(self.table.regions[region.0 as usize].parent)
        });
        let between = regions.take_while(|&region| region != outer && region != RegionId::ALWAYS);
        Condition::all_of(between.map(|region| self.table.logic(region).test.clone()))
    }
}
