//! Leaves compile-time checks out of macros.
//!
//! A macro may check its arguments with `if (__builtin_constant_p(x)) { ... }`, in a block that
//! only calls functions declared with the `warning` or `error` attribute. Such a block does nothing
//! in a program that compiles cleanly, and can be a thousand times as long as the call it guards.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Table;
use super::definition::Definition;
use super::meaning::{Lookup, Meaning};
use crate::c::hash;
use crate::c::piece::Token;
use crate::c::text::Kind;
use crate::c::words::{self, Class};

const DEEPEST: usize = 16;

/// One bit for each parameter of a macro.
type Parameters = u64;

pub struct Checks<'c> {
    pub table: &'c Table,
    pub time: u32,
    pub is_diagnostic: &'c dyn Fn(&str) -> Option<bool>,
    /// For each definition that has no effect of its own, the parameters that it evaluates.
    pub known: FxHashMap<u32, Option<Parameters>>,
}

/// The index after the brackets that open at `open`.
fn after_brackets(tokens: &[Token], open: usize) -> usize {
    let mut depth = 0;
    let close = (open..tokens.len()).find(|&index| {
        depth += i32::from(tokens[index].kind == Kind::Open)
            - i32::from(tokens[index].kind == Kind::Close);
        depth <= 0
    });
    close.map_or(tokens.len(), |close| close + 1)
}

fn text<'a>(tokens: &[Token<'a>], index: usize) -> &'a str {
    tokens.get(index).map_or("", |token| token.text)
}

impl Checks<'_> {
    /// The tokens of the body that lie inside such a block.
    pub fn find(&mut self, definition: &Definition) -> Option<Range<usize>> {
        let body = &definition.body;
        let is_test = |&start: &usize| {
            [0, 1, 2, 3, 5, 6, 7].map(|offset| text(body, start + offset))
                == ["if", "(", "__builtin_constant_p", "(", ")", ")", "{"]
        };
        let start = (0..body.len()).find(is_test)?;
        let block = start + 8..after_brackets(body, start + 7) - 1;
        // The parameter that was tested is a constant there.
        let tested = definition
            .parameter(&body[start + 4])
            .map_or(Some(0), bit)?;
        (self.evaluated(body.get(block.clone())?, definition, 0)? & !tested == 0).then_some(block)
    }

    /// The parameters that the tokens evaluate, or `None` if they may have an effect.
    fn evaluated(
        &mut self,
        tokens: &[Token],
        within: &Definition,
        depth: usize,
    ) -> Option<Parameters> {
        let (mut found, mut index) = (0, 0);
        while let Some(token) = tokens.get(index) {
            let is_called = text(tokens, index + 1) == "(";
            let end = if is_called {
                after_brackets(tokens, index + 1)
            } else {
                index + 1
            };
            let class = words::class(token.text);
            index = match token.text {
                "if" | "else" => index + 1,
                "_Pragma" | "__builtin_types_compatible_p" | "__builtin_constant_p" => end,
                _ if matches!(class, Class::Measure | Class::Typeof) => end,
                "++" | "--" | "##" => return None,
                other
                    if words::precedence(other) == Some(1)
                        || matches!(class, Class::Statement | Class::Attribute) =>
                {
                    return None;
                }
                _ if token.kind == Kind::Close && is_called => return None,
                _ if token.kind != Kind::Name => index + 1,
                // A name that is a whole statement is a macro for one.
                _ if text(tokens, index + 1) == ";" => return None,
                _ => {
                    found |= self.name(&tokens[index..end], within, depth)?;
                    end
                }
            };
        }
        Some(found)
    }

    /// The same for a name, with its brackets if it has any.
    fn name(&mut self, tokens: &[Token], within: &Definition, depth: usize) -> Option<Parameters> {
        if let Some(number) = within.parameter(&tokens[0]) {
            return bit(number).filter(|_| tokens.len() == 1);
        }
        let meanings = match self.table.look_up(hash::of(tokens[0].text), self.time) {
            Lookup::One(meaning) => vec![meaning],
            Lookup::Several(all) => all.iter().map(|&(_, meaning)| meaning).collect(),
        };
        let mut used = None;
        for meaning in meanings {
            match meaning {
                Meaning::Macro(event) => {
                    used = Some(used.unwrap_or(0) | self.of_macro(event, tokens.len() > 1, depth)?)
                }
                // Where it is no macro, it calls a function.
                _ if tokens.len() > 1 && (self.is_diagnostic)(tokens[0].text) == Some(false) => {
                    return None;
                }
                _ => {}
            }
        }
        let Some(used) = used else {
            return (tokens.len() == 1
                || tokens.len() == 3 && (self.is_diagnostic)(tokens[0].text) == Some(true))
            .then_some(0);
        };
        let mut level = 0;
        let arguments = tokens
            .get(2..tokens.len() - 1)
            .unwrap_or_default()
            .split(|token| {
                level += i32::from(token.text == "(") - i32::from(token.text == ")");
                level == 0 && token.text == ","
            });
        let mut arguments = arguments
            .enumerate()
            .filter(|&(number, _)| bit(number).is_none_or(|bit| used & bit != 0));
        arguments.try_fold(0, |found, (_, argument)| {
            Some(
                found
                    | self
                        .evaluated(argument, within, depth + 1)
                        .filter(|_| depth < DEEPEST)?,
            )
        })
    }

    fn of_macro(&mut self, event: u32, is_called: bool, depth: usize) -> Option<Parameters> {
        let definition = Definition::parse(self.table.operand(event));
        if depth >= DEEPEST
            || definition.is_variadic
            || definition.parameters.is_some() != is_called
        {
            return None;
        }
        if let Some(&known) = self.known.get(&event) {
            return known;
        }
        let found = self.evaluated(&definition.body, &definition, depth + 1);
        self.known.insert(event, found);
        found
    }
}

fn bit(number: usize) -> Option<Parameters> {
    1_u64.checked_shl(u32::try_from(number).ok()?)
}
