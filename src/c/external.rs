//! Cuts an expanded entry into declarations and function definitions. A macro may make several.

use super::declarator::{self, Role, is_name_list};
use super::piece::{Choice, Node, Token, at, flatten, nodes};
use super::preprocess::{Failure, Reader};
use super::text::{Head, Kind};

pub type Visit<'v, 'a> = dyn FnMut(&mut Reader<'a>, &[Node<'_, 'a>]) -> Result<(), Failure> + 'v;

/// Visits each in the reader's context for it. Only its brackets and initialisers hold choices.
pub fn each<'a>(
    reader: &mut Reader<'a>,
    mut list: &[Node<'_, 'a>],
    visit: &mut Visit<'_, 'a>,
) -> Result<(), Failure> {
    while let Some(first) = list.first() {
        let length = match first_end(list) {
            _ if first.is_a(Kind::Pragma) || first.is_a(Kind::Error) || first.is(";") => 1,
            // A configuration with an `#error` is not compiled.
            Ok(length) if list[..length].iter().any(|node| node.is_a(Kind::Error)) => length,
            Ok(length) => visit(reader, &list[..length]).map(|()| length)?,
            Err(choice) => {
                let length = sure_end(list);
                reader.split(&choice.fork, &flatten(&list[..length]), |reader, side| {
                    each(reader, &nodes(&side), visit)
                })?;
                length
            }
        };
        list = &list[length..];
    }
    Ok(())
}

/// The length of the first declaration or definition, or the choice that it depends on.
fn first_end<'p, 'a>(list: &[Node<'p, 'a>]) -> Result<usize, &'p Choice<'a>> {
    let (mut head, mut is_assigned) = (Head::default(), false);
    for (index, node) in list.iter().enumerate() {
        is_assigned |= node.is("=");
        match (node.token(), node.choice()) {
            (_, Some(choice)) if !is_assigned || choice.has(&|node| node.is(";")) => {
                return Err(choice);
            }
            (Some(token), _) if token.text == ";" => {
                return Ok(old_style_end(list, index).unwrap_or(index + 1));
            }
            (Some(token), _) if head.feed(token.kind, token.text) => return Ok(index + 1),
            _ => {}
        }
    }
    Ok(list.len())
}

/// The end of `f(a, b) int a; int b; { ... }`, given its first semicolon.
fn old_style_end(list: &[Node], semicolon: usize) -> Option<usize> {
    (0..semicolon).find(|&index| {
        list[index].is("(") && is_name_list(list[index]) && list[index + 1].is_a(Kind::Name)
    })?;
    let body = (semicolon..list.len()).find(|&index| list[index].is("{"))?;
    list[body - 1].is(";").then_some(body + 1)
}

/// The length of a run that holds whole declarations in every configuration.
fn sure_end(list: &[Node]) -> usize {
    let mut has_ended = true;
    let is_last = |&index: &usize| {
        has_ended = ends(&list[..=index], index, has_ended);
        // Before a body, a semicolon ends the parameters of an old-style definition.
        has_ended
            && !list[index + 1..]
                .windows(2)
                .take(64)
                .any(|pair| pair[0].is(";") && pair[1].is("{"))
            && !at(list, index + 1).is("{")
    };
    (0..list.len())
        .find(is_last)
        .map_or(list.len(), |last| last + 1)
}

/// Whether a declaration surely ends with the node at `index`, given whether one ended before it.
fn ends(list: &[Node], index: usize, before: bool) -> bool {
    match list[index].choice() {
        Some(choice) => choice.branches().iter().all(|branch| {
            let branch = nodes(branch);
            (0..branch.len()).fold(before, |before, index| ends(&branch, index, before))
        }),
        None => {
            list[index].is(";")
                || list[index].is("{")
                    && is_definition(&list[index.saturating_sub(3)..=index])
                    && index > 0
                    && list[index - 1].is("(")
        }
    }
}

pub fn is_definition(list: &[Node]) -> bool {
    let mut head = Head::default();
    let tokens = list.iter().filter_map(|node| node.token());
    tokens.fold(false, |_, token| head.feed(token.kind, token.text))
}

/// The names that it declares.
pub fn names<'a>(list: &[Node<'_, 'a>]) -> Vec<(Token<'a>, Role)> {
    let mut names = Vec::new();
    let is_definition = is_definition(list);
    declarator::declared(
        &list[..list.len() - usize::from(is_definition)],
        is_definition,
        &mut |token, role| names.push((token, role)),
    );
    names.retain(|(_, role)| !matches!(role, Role::Call | Role::Maker | Role::Word));
    names
}

/// Whether the user wrote the body, which tells it from functions that a macro before it makes.
pub fn has_own_body(list: &[Node]) -> bool {
    let braces = list
        .last()
        .into_iter()
        .flat_map(|body| [body.token(), body.last_token()]);
    braces.flatten().any(|brace| !brace.from_body)
}
