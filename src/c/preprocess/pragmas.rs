//! The pragmas that the preprocessor obeys.

use super::table::{Action, PACK};
use super::walk::{Position, Walk};
use crate::c::context::Context;
use crate::c::text::Lexer;
use crate::c::{Condition, hash};
use crate::limits::{Exceeded, Limit};

/// A longer account of where a `push_macro` is open becomes one atom.
const LONGEST_OPEN: usize = 100;

impl Walk<'_> {
    pub(super) fn pragma(
        &mut self,
        here: Position,
        operand: &str,
        file: u64,
    ) -> Result<(), Exceeded> {
        let mut words = Lexer::words(operand);
        let (word, argument) = (words.next(), words.nth(1).unwrap_or_default());
        let name = hash::of(argument.trim_matches('"'));
        match word {
            Some("once") => self.event(file, Action::Guard, here),
            Some("pack") => self.event(PACK, Action::Other, here),
            Some("push_macro") => {
                let push = (self.table.now(), self.table.condition(here.region).clone());
                self.pushed.entry(name).or_default().push(push)
            }
            Some("pop_macro") => self.pop_macro(name, here)?,
            _ => {}
        }
        Ok(())
    }

    /// In each configuration, it undoes the latest push that is open there.
    fn pop_macro(&mut self, name: u64, here: Position) -> Result<(), Exceeded> {
        let mut pushes = self.pushed.remove(&name).unwrap_or_default();
        let mut left = self.table.condition(here.region).clone();
        for (depth, (time, open)) in pushes.iter_mut().rev().enumerate() {
            if left == Condition::False {
                break;
            }
            self.deeper_pops += usize::from(depth > 0);
            (self.table.options.limits).check(Limit::Configurations, self.deeper_pops)?;
            let both = Condition::all_of([left.clone(), open.clone()]);
            let region = match Context::new(&left).decide(open) {
                Some(false) => continue,
                Some(true) if left == *self.table.condition(here.region) => here.region,
                _ => self.within(here.region, both),
            };
            self.event(name, Action::Restore(*time), Position { region, ..here });
            let rest = |of: &Condition, without: &Condition| match of.implies(without) {
                true => Condition::False,
                false => Condition::all_of([of.clone(), without.negated()])
                    .at_most(LONGEST_OPEN, || "...".to_owned()),
            };
            (*open, left) = (rest(open, &left), rest(&left, open));
        }
        pushes.retain(|it| it.1 != Condition::False);
        self.pushed.insert(name, pushes);
        Ok(())
    }
}
