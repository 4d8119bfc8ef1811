//! Hashes of all that a [`Reader`](super::Reader) can learn from its table.
//!
//! They cover how each condition is spelled, and not only its truth, as reports quote it.

use std::ops::Range;
use std::sync::Arc;

use super::Table;
use super::meaning::{Lookup, Meaning, Meanings};
use crate::c::hash::{self, Digest};
use crate::c::text::Verb;

impl Table {
    /// The text of the tokens and the conditions in and around it. `None` if an `#include`, a
    /// guard or a pragma stands among them.
    pub fn setting(&self, inclusion: usize, tokens: Range<usize>) -> Option<Digest> {
        let visit = &self.inclusions[inclusion];
        let (file, first) = (&visit.file, self.outermost(inclusion, &tokens));
        let (start, end) = (file.lexemes[first], file.lexemes[tokens.end - 1].end);
        let layout = [
            tokens.start - first,
            file.source.indent(start.start),
            start.spaced.into(),
            start.opens_line.into(),
        ];
        let text = Digest::default().text(file.source.slice(start.start, end));
        let mut digest = layout
            .into_iter()
            .fold(text, |all, it| all.number(it as u64));
        for index in file.directives_before(first)..file.directives_before(tokens.end) {
            digest = match file.directives[index].verb {
                Verb::If | Verb::Else => {
                    self.logic(visit.steps[index + 1].region).test.form(digest)
                }
                Verb::Endif | Verb::Define | Verb::Undef | Verb::Error | Verb::Other => digest,
                _ => return None,
            };
        }
        Some(digest)
    }

    /// What the names with these sorted hashes stand for among the tokens.
    pub fn answers(&self, inclusion: usize, tokens: Range<usize>, names: &[u64]) -> u64 {
        let visit = &self.inclusions[inclusion];
        let [first, end] = [tokens.start, tokens.end].map(|it| visit.file.directives_before(it));
        let at_start = names.iter().map(|&name| (name, visit.steps[first].time));
        let later =
            (first..end).map(|at| (visit.file.directives[at].name, visit.steps[at + 1].time));
        let later = later.filter(|(name, _)| names.binary_search(name).is_ok());
        let add = |digest: Digest, (name, time)| match self.look_up(name, time) {
            Lookup::One(Meaning::Outside) => digest.number(0),
            Lookup::One(meaning) => digest.number(name).number(self.spelling(meaning)),
            Lookup::Several(meanings) => digest.number(name).number(self.spellings(&meanings)),
        };
        at_start.chain(later).fold(Digest::default(), add).0
    }

    fn spelling(&self, meaning: Meaning) -> u64 {
        match meaning {
            Meaning::Macro(event) => hash::of(self.operand(event)),
            Meaning::Undefined => 0,
            Meaning::Outside => 1,
        }
    }

    fn spellings(&self, meanings: &Meanings) -> u64 {
        let add = |digest: Digest, (when, meaning): &(crate::c::Condition, Meaning)| {
            let digest = when.form(digest).number(self.spelling(*meaning));
            // A long condition is named by the place of its definition.
            match *meaning {
                Meaning::Macro(event) if when.is_long() => digest.text(&self.place(event)),
                _ => digest,
            }
        };
        // The table keeps each list for good, so its address stands for it.
        let address = Arc::as_ptr(meanings).addr();
        self.spellings
            .get(address, || meanings.iter().fold(Digest::default(), add).0)
    }
}
