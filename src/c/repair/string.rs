//! Adjacent strings, among which macros from outside and choices may stand.

use super::{Done, Form, Repair};
use crate::c::hash::Digest;
use crate::c::piece::{Node, Piece, at, digest, each_token, first_token, flatten, has};
use crate::c::text::Kind;
use crate::c::{marker, words};

/// With more choices among adjacent strings than this, they are not multiplied out.
const STRING_CHOICES: usize = 3;

/// Whether it is a choice between more than two definitions of a macro for a string.
fn is_format(node: Node) -> bool {
    let (mut places, mut strings) = (Vec::new(), 0);
    each_token(node.0, &mut |token| {
        places.push((token.start, token.end));
        strings += usize::from(token.kind == Kind::String);
    });
    places.dedup();
    places.len() == 1
        && strings > 2
        && !has(&[node], &|part| !part.is_a(Kind::String) && !part.is_name())
}

impl<'a> Repair<'_, 'a> {
    /// `list` with a name for each macro such as `FORMAT_OFFSET` that continues a string, if it has any.
    /// The name stands for all its definitions, which would otherwise be branches of the code.
    pub(super) fn with_named_formats(&self, list: &[Node<'_, 'a>]) -> Option<Vec<Piece<'a>>> {
        if !list.iter().any(|node| node.is_a(Kind::String))
            || !list
                .iter()
                .any(|&node| node.choice().is_some() && is_format(node))
        {
            return None;
        }
        let rewrite = |&node: &Node<'_, 'a>| match first_token(node.0).filter(|_| is_format(node)) {
            Some(token) => {
                let name = self.keep(&format!(
                    "{}{:016x}",
                    marker::FORMAT,
                    digest(node.0, Digest::default()).0
                ));
                vec![Piece::Token(token.spelled(Kind::Name, name))]
            }
            None => flatten(&[node]),
        };
        Some(list.iter().flat_map(rewrite).collect())
    }

    /// Whether the name that `list` starts with is a macro from outside for a string.
    pub(super) fn joins_strings(&self, list: &[Node<'_, 'a>]) -> bool {
        let next = at(list, 1 + usize::from(at(list, 1).is("(")));
        (next.is_a(Kind::String) || next.is_name() && words::is_macro_like(next.text()))
            && !self.scopes.is_local(list[0].text())
    }

    /// Adjacent strings, among which macros from outside may stand.
    pub(super) fn strings(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        let is_part = |&index: &usize| {
            list[index].is_a(Kind::String)
                || list[index].is_name()
                || list[index].is("(") && list[index - 1].is_name()
        };
        let parts = &list[..(0..list.len()).take_while(is_part).count()];
        if parts.iter().all(|part| part.is_a(Kind::String)) {
            parts.iter().for_each(|&part| self.literal(part));
            return Ok(parts.len());
        }
        // With no literal among them they may be anything, as in `VALUE(n) TRAILING_CONTEXT`.
        if !parts.iter().any(|it| it.is_a(Kind::String)) && self.holds_value(parts) {
            self.unread(parts, Form::Operand);
            return Ok(parts.len());
        }
        self.open_marker(marker::STRING, list[0]);
        let is_one = |left: &Node, right: &Node| {
            right.is("(") || left.is_a(Kind::String) && right.is_a(Kind::String)
        };
        for (index, part) in parts.chunk_by(is_one).enumerate() {
            if index > 0 {
                self.mark_as(",", " ");
            }
            self.primary(part)?;
        }
        self.mark(")");
        Ok(parts.len())
    }

    pub(super) fn has_many_strings(&self, list: &[Node<'_, 'a>]) -> bool {
        list.iter().filter(|node| node.choice().is_some()).count() > STRING_CHOICES
            && list.iter().any(|node| node.is_a(Kind::String))
            && !has(list, &|node| !node.is_a(Kind::String) && !node.is_name())
    }

    pub(super) fn optional_strings(&mut self, list: &[Node<'_, 'a>]) -> Done {
        self.open_marker(marker::STRING, list[0]);
        self.mark("\"\"");
        for part in list.chunk_by(|left, right| left.is_a(Kind::String) && right.is_a(Kind::String))
        {
            self.mark_as(",", " ");
            match part[0].choice() {
                Some(choice) => self.either(
                    &choice.fork,
                    part,
                    Form::Operand,
                    &Self::optional_strings_side,
                )?,
                None => drop(self.primary(part)?),
            }
        }
        self.mark(")");
        Ok(())
    }

    fn optional_strings_side(&mut self, side: &[Node<'_, 'a>]) -> Done {
        match side {
            [] => self.mark_as("\"\"", "\"\""),
            _ if side.iter().any(|node| node.choice().is_some()) => self.optional_strings(side)?,
            _ => self.operand(side)?,
        }
        Ok(())
    }
}
