//! Macros from outside that stand for the `case` labels of a `switch`, with their statements.
//!
//! Read as a call, one that comes first or follows a jump would be dead code, which is not compared.
//! So it gets a label of its own, whose value is a constant from outside.

use super::{Done, Repair};
use crate::c::hash::Digest;
use crate::c::piece::{Node, at, digest, flatten};
use crate::c::words::{self, Class};

/// What is known of the way to the next item of a block.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    is_in_switch: bool,
    /// Only a label can lead to it.
    is_cut_off: bool,
}

impl<'a> Repair<'_, 'a> {
    /// Writes the body of a `switch`, and returns its length.
    pub(super) fn switch_body(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        let outer = self.reach;
        (self.reach.is_in_switch, self.reach.is_cut_off) = (true, true);
        let length = self.body(list);
        self.reach = outer;
        length
    }

    /// Writes the item that `list` starts with by `write`, after a label if it may hold some.
    pub(super) fn reached(
        &mut self,
        list: &[Node<'_, 'a>],
        write: impl FnOnce(&mut Self) -> Done<usize>,
    ) -> Done<usize> {
        let (first, before) = (at(list, 0), self.reach);
        if !before.is_in_switch {
            return write(self);
        }
        if self.may_hold_labels(list) {
            let call = flatten(&list[..1 + usize::from(at(list, 1).is("("))]);
            let hash = digest(&call, Digest::default()).0;
            self.anchor = first.token().copied().unwrap_or(self.anchor);
            self.mark("case");
            self.mark_as(self.keep(&format!("__TDF_CASE_{hash:X}")), first.text());
            self.mark(": ;");
        }
        let only_groups = matches!(first.text(), "{" | ";");
        self.reach.is_cut_off &= only_groups;
        let length = write(self).inspect_err(|_| self.reach = before)?;
        if !only_groups {
            self.reach.is_cut_off =
                matches!(first.text(), "break" | "continue" | "return" | "goto");
        }
        Ok(length)
    }

    fn may_hold_labels(&self, list: &[Node]) -> bool {
        let (name, next) = (at(list, 0).text(), at(list, 1));
        let is_macro = words::ends_in_capitals(name);
        let says_so = || {
            name.split('_')
                .any(|it| matches!(it, "case" | "CASE" | "CASES"))
        };
        let is_whole =
            matches!(next.text(), "(" | ";" | "") || next.class() == Some(Class::Statement);
        let is_likely = match self.reach.is_cut_off && is_whole {
            true => is_macro || says_so(),
            false => is_macro && says_so() && (is_whole || next.is(":")),
        };
        is_likely && self.is_outside(list[0])
    }
}
