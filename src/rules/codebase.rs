//! What the checks of one commit share: where functions are defined, and what is known of them.

use std::sync::Arc;

use super::paired::Summaries;
use crate::c::{Namespace, Reading, Unit};
use crate::compare::Subject;
use crate::options::Options;
use crate::pair::Side;

/// Finds the unit that exports a function to the file `from`, if its body has at most so many
/// tokens: `(side, from, name, tokens)`.
pub type Definer<'a> = &'a (dyn Fn(Side, &str, &str, usize) -> Option<Arc<Unit>> + Sync);

pub const READING: Reading = Reading {
    keep_ignored: false,
    keep_watched: true,
    assume: false,
};

/// Serves a single rule.
pub struct Codebase<'a> {
    pub(super) options: &'a Options,
    definer: Definer<'a>,
    pub(super) summaries: Summaries,
}

impl<'a> Codebase<'a> {
    pub fn new(options: &'a Options, definer: Definer<'a>) -> Self {
        Codebase {
            options,
            definer,
            summaries: Summaries::default(),
        }
    }

    /// The function that a call in `unit` runs. One in another file may have `most_tokens`.
    pub(super) fn callee(
        &self,
        side: Side,
        unit: &Arc<Unit>,
        name: &str,
        most_tokens: usize,
    ) -> Option<Subject> {
        let unit = match unit.function(name, &READING) {
            Some(_) => unit.clone(),
            None if unit.lookup(Namespace::Ordinary, name).is_empty() => return None,
            None => self.exporter(side, unit, name, most_tokens)?,
        };
        let name = name.to_owned();
        Some(Subject { unit, name })
    }

    pub(super) fn exporter(
        &self,
        side: Side,
        user: &Unit,
        name: &str,
        most_tokens: usize,
    ) -> Option<Arc<Unit>> {
        (self.definer)(side, user.path(), name, most_tokens)
    }
}
