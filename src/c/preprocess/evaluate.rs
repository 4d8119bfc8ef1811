//! Turns the test of an `#if` into a condition. What the repository decides is folded away.

use bumpalo::Bump;

use super::table::Region;
use super::{Failure, Reader, Table, arithmetic};
use crate::c::Condition;
use crate::c::context::Context;
use crate::c::hash::Digest;
use crate::c::piece::{Node, Piece, flatten, has, nodes};
use crate::c::text::{Kind, Lexer, one_line};
use crate::c::words::precedence;

/// A comparison that comes to more atoms than this is shown as it was written.
const LARGEST_COMPARISON: usize = 6;

/// The test of a branch that is tried when `reached` holds.
pub(super) fn test(table: &Table, region: &Region, reached: &Condition) -> Condition {
    let (directive, text) = table.directive(region.inclusion, region.directive);
    let operand = directive.operand(text);
    let defined = || {
        let name = Lexer::words(operand).next().unwrap_or_default();
        table.defined(name, region.time, &mut Context::new(reached))
    };
    match directive.word(text) {
        "else" => Condition::True,
        "ifdef" | "elifdef" => defined(),
        "ifndef" | "elifndef" => defined().negated(),
        _ => {
            let arena = Bump::new();
            let mut reader = Reader::new(table, &arena, reached);
            reader.in_test = true;
            let line = reader.line(operand, region.time);
            match line.and_then(|line| reader.truth(&nodes(&line), operand)) {
                Ok(test) => Context::new(reached).simplify(&test),
                Err(_) => unreadable(region, operand),
            }
        }
    }
}

/// A test that cannot be expanded equals another only after the very same directives.
fn unreadable(region: &Region, operand: &str) -> Condition {
    let text = one_line(operand);
    let key = Digest(region.prefix.0)
        .text(&text)
        .number(region.time.into())
        .0;
    Condition::keyed(text, key)
}

impl<'a> Reader<'a> {
    fn truth(&mut self, list: &[Node<'_, 'a>], written: &str) -> Result<Condition, Failure> {
        self.descend()?;
        let truth = self.connectives(list, written);
        self.ascend();
        truth
    }

    fn connectives(&mut self, list: &[Node<'_, 'a>], written: &str) -> Result<Condition, Failure> {
        if let [only] = list
            && let Some(choice) = only.choice()
        {
            let yes = self.truth(&nodes(&choice.yes), written)?;
            let no = self.truth(&nodes(&choice.no), written)?;
            return Ok(either(&choice.fork.condition, yes, no));
        }
        let is_loose = |node: Node| {
            precedence(node.text()).is_some_and(|level| level <= 4)
                || node.is_a(Kind::Close)
                || node.is_a(Kind::Open) && node.0.iter().map(Piece::step).sum::<isize>() != 0
        };
        let hides_operator = list
            .iter()
            .any(|node| node.choice().is_some_and(|choice| choice.has(&is_loose)));
        if hides_operator || has(list, &|node| matches!(node.text(), "?" | ",")) {
            return self.comparison(&flatten(list), written);
        }
        for operator in ["||", "&&"] {
            if list.iter().any(|node| node.is(operator)) {
                let parts = list
                    .split(|node| node.is(operator))
                    .map(|part| self.truth(part, written));
                let parts = parts.collect::<Result<Vec<_>, _>>()?;
                return Ok(if operator == "||" {
                    Condition::any_of(parts)
                } else {
                    Condition::all_of(parts)
                });
            }
        }
        match list {
            [only] if only.is("(") => self.truth(&only.children(), written),
            [not, rest @ ..]
                if not.is("!") && !has(rest, &|node| precedence(node.text()).is_some()) =>
            {
                Ok(self.truth(rest, written)?.negated())
            }
            _ => self.comparison(&flatten(list), written),
        }
    }

    fn comparison(&mut self, pieces: &[Piece<'a>], written: &str) -> Result<Condition, Failure> {
        let cases = self.configurations(pieces)?;
        let values: Vec<Condition> = cases.iter().map(|(_, tokens)| plain(tokens)).collect();
        if let [first, rest @ ..] = &values[..]
            && rest.iter().all(|value| value == first)
        {
            return Ok(first.clone());
        }
        let cases = cases
            .into_iter()
            .zip(values)
            .map(|((when, _), value)| Condition::all_of([when, value]));
        Ok(Condition::any_of(cases).at_most(LARGEST_COMPARISON, || one_line(written)))
    }
}

fn either(test: &Condition, yes: Condition, no: Condition) -> Condition {
    match (&yes, &no) {
        _ if yes == no => yes,
        (Condition::True, _) => Condition::any_of([test.clone(), no]),
        (_, Condition::True) => Condition::any_of([test.negated(), yes]),
        _ => Condition::any_of([
            Condition::all_of([test.clone(), yes]),
            Condition::all_of([test.negated(), no]),
        ]),
    }
}

/// The truth of tokens with no choice among them.
fn plain(pieces: &[Piece]) -> Condition {
    let words: Vec<&str> = pieces.iter().map(Piece::text).collect();
    if let Some(value) = arithmetic::evaluate(&words) {
        return Condition::constant(value);
    }
    match words[..] {
        [name, "!=", "0"] => return Condition::question(name.to_owned()),
        [name, "==", "0"] => return Condition::question(name.to_owned()).negated(),
        _ => {}
    }
    let mut text = String::new();
    for (index, word) in words.iter().enumerate() {
        let previous = index.checked_sub(1).map_or("(", |before| words[before]);
        let is_tight = matches!(previous, "(" | "!" | "~")
            || matches!(*word, ")" | ",")
            || *word == "(" && precedence(previous).is_none();
        text.extend([if is_tight { "" } else { " " }, word]);
    }
    Condition::question(text)
}
