//! Puts a macro's arguments into its body: `#`, `##` and `__VA_OPT__`.

use std::ops::Range;

use super::definition::Definition;
use super::meaning::{Lookup, Meaning};
use super::{Failure, Reader, Stop};
use crate::c::piece::{Binding, Fork, Piece, Token, each_token, first_choice};
use crate::c::text::{Kind, Lexer};
use crate::c::words::is_capitals;
use crate::c::{Condition, marker};

/// One use of a macro.
pub struct Call<'c, 'a> {
    name: Token<'a>,
    /// The closing bracket, or the name again.
    last: Token<'a>,
    definition: &'c Definition<'a>,
    arguments: Vec<&'c [Piece<'a>]>,
    /// The variable arguments are left out, and not just empty.
    lacks_rest: bool,
    expanded: Vec<Option<Vec<Piece<'a>>>>,
}

impl<'c, 'a> Call<'c, 'a> {
    /// `written` is the arguments with their brackets. `None` if their number is wrong.
    pub fn new(
        name: Token<'a>,
        definition: &'c Definition<'a>,
        written: &'c [Piece<'a>],
    ) -> Option<Self> {
        let (mut arguments, mut lacks_rest) = (Vec::new(), false);
        if let Some(parameters) = &definition.parameters {
            let inside = &written[1..written.len() - 1];
            let mut depth = 0;
            let is_separator = |piece: &Piece| {
                depth += isize::from(piece.text() == "(") - isize::from(piece.text() == ")");
                depth == 0 && piece.text() == ","
            };
            let most = if definition.is_variadic {
                parameters.len()
            } else {
                usize::MAX
            };
            if !(inside.is_empty() && parameters.is_empty()) {
                arguments.extend(inside.splitn(most, is_separator));
            }
            lacks_rest = arguments.len() < parameters.len() || inside.is_empty();
            if definition.is_variadic && arguments.len() + 1 == parameters.len() {
                arguments.push(&[]);
            }
            if arguments.len() != parameters.len() {
                return None;
            }
        }
        Some(Call {
            name,
            last: written
                .last()
                .and_then(Piece::token)
                .copied()
                .unwrap_or(name),
            definition,
            lacks_rest,
            expanded: vec![None; arguments.len()],
            arguments,
        })
    }

    /// A token of the body, placed at the use.
    fn own(&self, token: &Token<'a>) -> Token<'a> {
        Token {
            start: self.name.start.min(self.last.start),
            end: self.name.end.max(self.last.end),
            from_body: true,
            ..*token
        }
    }
}

impl<'a> Reader<'a> {
    /// The replacement, not yet rescanned, or the choice that must be made first.
    pub(super) fn substitute(
        &mut self,
        mut call: Call<'_, 'a>,
    ) -> Result<Result<Vec<Piece<'a>>, Fork>, Failure> {
        let whole = 0..call.definition.body.len();
        let mut pieces = match self.replace(&mut call, whole) {
            Ok(pieces) => pieces,
            Err(Stop::Split(fork)) => return Ok(Err(fork)),
            Err(Stop::Failed(failure)) => return Err(failure),
        };
        let Call { name, last, .. } = call;
        if !name.from_body && name.start < last.end {
            self.uses.push((name.start, last.end));
        }
        self.expansions.push((name.text, last.expansion));
        let (expansion, mut count) = (self.expansions.len() as u32, 1);
        change_each(&mut pieces, &mut |token| {
            (token.expansion, token.time, token.opens_line) = (expansion, last.time, false);
            count += 1;
        });
        if let Some(Piece::Token(first)) = pieces.first_mut() {
            (first.spaced, first.opens_line) = (name.spaced, name.opens_line);
        }
        self.spend(count).map(|()| Ok(pieces))
    }

    fn replace(
        &mut self,
        call: &mut Call<'_, 'a>,
        range: Range<usize>,
    ) -> Result<Vec<Piece<'a>>, Stop> {
        let body = &call.definition.body[..range.end];
        let mut pieces = Vec::with_capacity(range.len());
        let mut index = range.start;
        // Where the left operand of a `##` starts.
        let mut left = 0;
        while index < body.len() {
            let is_pasted =
                body[index].text == "##" && index > range.start && index + 1 < body.len();
            index += usize::from(is_pasted);
            let (start, first) = (pieces.len(), body[index]);
            index = self.operand(call, index..range.end, is_pasted, &mut pieces)?;
            if let Some(Piece::Token(token)) = pieces.get_mut(start) {
                token.spaced = first.spaced && !is_pasted;
            }
            let is_rest = call.definition.is_variadic
                && call.definition.parameter(&first) == Some(call.arguments.len() - 1);
            if !is_pasted {
                left = start;
            } else if is_rest && left < start && pieces[start - 1].text() == "," {
                // GNU's `, ## __VA_ARGS__` drops the comma before nothing.
                if call.lacks_rest {
                    pieces.truncate(start - 1);
                }
            } else if left < start && start < pieces.len() {
                self.paste(call, &mut pieces, start)?;
            }
            self.table
                .options
                .limits
                .check(crate::limits::Limit::Expansion, pieces.len())
                .map_err(Failure::from)?;
        }
        Ok(pieces)
    }

    /// Appends the replacement of what `rest` of the body starts with, and returns where that ends.
    fn operand(
        &mut self,
        call: &mut Call<'_, 'a>,
        rest: Range<usize>,
        is_pasted: bool,
        pieces: &mut Vec<Piece<'a>>,
    ) -> Result<usize, Stop> {
        let definition = call.definition;
        let (body, index) = (&definition.body[..rest.end], rest.start);
        let (token, next) = (&body[index], body.get(index + 1));
        let is_option = |token: &Token| definition.is_variadic && token.text == "__VA_OPT__";
        if token.text == "#"
            && next.is_some_and(|next| definition.parameter(next).is_some() || is_option(next))
        {
            let mut operand = Vec::new();
            let end = self.operand(call, index + 1..rest.end, true, &mut operand)?;
            pieces.push(Piece::Token(
                call.own(token)
                    .spelled(Kind::String, self.stringize(&operand)?),
            ));
            return Ok(end);
        }
        if is_option(token) && next.is_some_and(|next| next.text == "(") {
            let mut depth = 0;
            let close = (index + 1..body.len()).find(|&at| {
                depth += isize::from(body[at].text == "(") - isize::from(body[at].text == ")");
                depth == 0
            });
            let close = close.unwrap_or(body.len());
            let rest = self.expanded(call, call.arguments.len() - 1)?;
            if rest.iter().any(|piece| piece.token().is_some()) {
                self.descend()?;
                let inner = self.replace(call, index + 2..close);
                self.ascend();
                pieces.extend(inner?);
            } else if let Some(choice) = first_choice(rest) {
                return Err(Stop::Split(choice.fork.clone()));
            }
            return Ok(close + 1);
        }
        let start = pieces.len();
        match definition.parameter(token) {
            None => {
                pieces.push(Piece::Token(call.own(token)));
                return Ok(index + 1);
            }
            Some(number) if is_pasted || next.is_some_and(|next| next.text == "##") => {
                pieces.extend_from_slice(call.arguments[number])
            }
            Some(number) => pieces.extend_from_slice(self.expanded(call, number)?),
        }
        for piece in &mut pieces[start..] {
            if let Piece::Token(token) = piece {
                token.from_argument = true;
            }
        }
        Ok(index + 1)
    }

    fn expanded<'c>(
        &mut self,
        call: &'c mut Call<'_, 'a>,
        number: usize,
    ) -> Result<&'c [Piece<'a>], Failure> {
        if call.expanded[number].is_none() {
            self.descend()?;
            let expanded = self.expand(call.arguments[number].to_vec());
            self.ascend();
            call.expanded[number] = Some(expanded?);
        }
        Ok(call.expanded[number].as_deref().unwrap_or_default())
    }

    fn stringize(&mut self, pieces: &[Piece<'a>]) -> Result<&'a str, Stop> {
        if let Some(choice) = first_choice(pieces) {
            return Err(Stop::Split(choice.fork.clone()));
        }
        let (mut text, mut is_open) = (String::from('"'), false);
        each_token(pieces, &mut |token| {
            is_open |= may_have_expanded(token);
            if token.spaced && text.len() > 1 {
                text.push(' ');
            }
            match token.kind {
                Kind::String | Kind::Character => {
                    text.push_str(&token.text.replace('\\', "\\\\").replace('"', "\\\""))
                }
                _ => text.push_str(token.text),
            }
        });
        text.extend(is_open.then_some(marker::UNEXPANDED));
        text.push('"');
        self.spend(text.len() / 8)?;
        Ok(self.arena.alloc_str(&text))
    }

    /// `IS_ENABLED(x)` pastes the value of a setting, to find a macro such as `PLACEHOLDER_1`.
    fn value_to_paste(&mut self, start: &str, setting: &Token<'a>) -> Result<&'a str, Stop> {
        for value in ["1", "0"] {
            let name = self.asked(&[start, value].concat());
            if matches!(
                self.table.look_up(name, setting.time),
                Lookup::One(Meaning::Outside)
            ) {
                continue;
            }
            let has_it = Condition::question(match value {
                "1" => format!("{} == 1", setting.text),
                _ => format!("defined({0}) && !{0}", setting.text),
            });
            match self.context.decide(&has_it) {
                Some(true) => return Ok(value),
                Some(false) => {}
                None => return Err(Stop::Split(self.fork(has_it))),
            }
        }
        Ok(setting.text)
    }

    /// Joins the piece at `right` to the one before it.
    fn paste(
        &mut self,
        call: &Call<'_, 'a>,
        pieces: &mut Vec<Piece<'a>>,
        right: usize,
    ) -> Result<(), Stop> {
        let pair = &pieces[right - 1..=right];
        if let Some(choice) = first_choice(pair) {
            return Err(Stop::Split(choice.fork.clone()));
        }
        let text = match pair {
            [left, Piece::Token(right)] if may_have_expanded(right) => {
                [left.text(), self.value_to_paste(left.text(), right)?].concat()
            }
            _ => [pair[0].text(), pair[1].text()].concat(),
        };
        self.spend(text.len() / 8)?;
        // Two tokens that make no one token stay as they are, as compilers that accept them do.
        let joined = Lexer::line(&text)
            .next()
            .filter(|lexeme| lexeme.start == 0 && lexeme.end as usize == text.len());
        if let (Some(lexeme), Piece::Token(left)) = (joined, &pair[0]) {
            let token = call
                .own(left)
                .spelled(lexeme.kind, self.arena.alloc_str(lexeme.text(&text)));
            pieces[right - 1] = Piece::Token(token);
            pieces.remove(right);
        }
        Ok(())
    }
}

/// Whether it stands in an argument that was expanded, and may be a macro from outside.
fn may_have_expanded(token: &Token) -> bool {
    token.binding == Binding::Outside && is_capitals(token.text)
}

fn change_each<'a>(pieces: &mut [Piece<'a>], change: &mut impl FnMut(&mut Token<'a>)) {
    for piece in pieces {
        match piece {
            Piece::Token(token) => change(token),
            Piece::Choice(choice) => {
                let (mut yes, mut no) = (choice.yes.clone(), choice.no.clone());
                change_each(&mut yes, change);
                change_each(&mut no, change);
                *piece = Piece::choice(choice.fork.clone(), yes, no);
            }
        }
    }
}
