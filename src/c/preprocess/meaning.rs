//! What a name stands for at some moment, in each configuration.

use std::sync::Arc;

use super::table::Action;
use super::{Table, definition};
use crate::c::Condition;
use crate::c::context::Context;
use crate::c::hash::{self, Digest};
use crate::c::text::Lexer;

/// A longer account of when a macro is defined reads worse than `defined(NAME)`.
const LARGEST_DERIVATION: usize = 3;

/// Merging compares each definition of a macro with all the others.
const MOST_MERGED: usize = 200;
/// An include guard is merged anew at each visit to its header.
const MOST_MERGED_VISITS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// The definition that this event made.
    Macro(u32),
    Undefined,
    /// Whatever the build and the system's headers make of it.
    Outside,
}

/// The first whose condition holds applies. The last condition is `True`.
pub type Meanings = Arc<[(Condition, Meaning)]>;

pub enum Lookup {
    One(Meaning),
    Several(Meanings),
}

impl Table {
    pub(super) fn look_up(&self, name: u64, time: u32) -> Lookup {
        let Some(last) = self.history(name, time).next() else {
            return Lookup::One(Meaning::Outside);
        };
        let event = self.events[last as usize];
        if event.action == Action::Define && *self.condition(event.region) == Condition::True {
            return Lookup::One(Meaning::Macro(last));
        }
        let included = self.outside[..self.outside.partition_point(|&at| at < time)].last();
        let included = included.copied().filter(|_| {
            let mut events = self.history(name, time).take(64);
            events.any(|event| self.events[event as usize].action == Action::Undefine)
        });
        let included = included.unwrap_or(0).min(last + 1);
        let meanings = self.meanings.get((last, included), || {
            let most = match event.action {
                Action::Guard => MOST_MERGED_VISITS,
                _ => MOST_MERGED,
            };
            let work_out = || self.merge(self.candidates(name, time, included), most);
            (self.prefixes.meanings).get(event.prefix, (last, included), work_out)
        });
        match *meanings {
            [(_, meaning)] => Lookup::One(meaning),
            _ => Lookup::Several(meanings),
        }
    }

    /// `included` is the last time that a header from outside could undo an `#undef`.
    fn candidates(&self, name: u64, time: u32, included: u32) -> Vec<(Condition, Meaning)> {
        let mut found = Vec::new();
        let mut initial = Meaning::Outside;
        for index in self.history(name, time) {
            let event = self.events[index as usize];
            let condition = self.condition(event.region).clone();
            let is_last = condition == Condition::True;
            match event.action {
                _ if condition == Condition::False => {}
                // `#define wide_t ...` is there for a documentation tool.
                Action::Define if self.is_placeholder(index) => {
                    found.push((condition, Meaning::Outside))
                }
                Action::Define => found.push((condition, Meaning::Macro(index))),
                Action::Guard => {
                    initial = Meaning::Undefined;
                    found.push((condition, Meaning::Macro(index)));
                }
                Action::Undefine if event.inclusion > 0 && index < included => {
                    found.push((condition, Meaning::Outside))
                }
                Action::Undefine | Action::Other => found.push((condition, Meaning::Undefined)),
                Action::Restore(then) => match self.look_up(name, then) {
                    Lookup::One(meaning) => found.push((condition, meaning)),
                    Lookup::Several(earlier) => {
                        found.extend(earlier.iter().map(|(when, meaning)| {
                            (
                                Condition::all_of([condition.clone(), when.clone()]),
                                *meaning,
                            )
                        }));
                    }
                },
            }
            if is_last {
                return found;
            }
        }
        found.push((Condition::True, initial));
        found
    }

    fn is_placeholder(&self, event: u32) -> bool {
        let line = self.operand(event);
        line.ends_with("...") && Lexer::words(line).count() == 2
    }

    /// Drops the candidates that never apply, and joins those that are spelled alike.
    fn merge(&self, candidates: Vec<(Condition, Meaning)>, most: usize) -> Meanings {
        if !(3..=most).contains(&candidates.len()) {
            return candidates.into();
        }
        let mut groups: Vec<(Condition, Meaning, u64)> = Vec::new();
        let (mut unmatched, mut anywhere) = (Context::default(), Context::default());
        for (condition, meaning) in candidates {
            let applies = unmatched.decide(&condition);
            if applies == Some(false) {
                continue;
            }
            unmatched.assume(&condition.negated());
            let key = self.key(meaning);
            match groups.iter().position(|group| group.2 == key) {
                Some(index) => {
                    let mark = anywhere.assume(&condition);
                    let between = groups[index + 1..]
                        .iter()
                        .filter(|group| anywhere.decide(&group.0) != Some(false));
                    let own = Condition::all_of(
                        between.map(|group| group.0.negated()).chain([condition]),
                    );
                    anywhere.forget(mark);
                    let joined = Condition::any_of([groups[index].0.clone(), own]);
                    groups[index].0 = joined.at_most(5_000, || "...".to_owned());
                }
                None => groups.push((condition, meaning, key)),
            }
            if applies == Some(true) {
                break;
            }
        }
        if let Some(last) = groups.last_mut() {
            last.0 = Condition::True;
        }
        groups
            .into_iter()
            .map(|(condition, meaning, _)| (condition, meaning))
            .collect()
    }

    /// A hash of what the name is defined as at the end of the unit, and when.
    pub fn final_meaning(&self, name: &str) -> u64 {
        let keyed = |digest: Digest, (when, meaning): &(Condition, Meaning)| {
            digest.number(when.key()).number(self.key(*meaning))
        };
        match self.look_up(hash::of(name), self.now()) {
            Lookup::One(meaning) => self.key(meaning),
            Lookup::Several(meanings) => meanings.iter().fold(Digest::default(), keyed).0,
        }
    }

    /// Whether the same lines define the name in both, under the same conditions, and none undefines it.
    pub fn defines_alike(&self, other: &Table, name: &str) -> bool {
        let name = hash::of(name);
        let [own, others] = [self, other].map(|table| {
            table.history(name, u32::MAX).map(move |at| {
                let event = table.events[at as usize];
                let when = table.condition(event.region);
                (event.action, table.operand(at), when)
            })
        });
        let is_plain = |at: u32| self.events[at as usize].action == Action::Define;
        own.eq(others) && self.history(name, u32::MAX).all(is_plain)
    }

    /// A hash of a name and of the very text of its definitions, at a token of an inclusion.
    pub fn meaning_at(&self, name: u64, inclusion: usize, token: usize) -> u64 {
        self.meaning_when(name, self.inclusions[inclusion].step_at(token).time)
    }

    pub fn meaning_at_end(&self, name: u64) -> u64 {
        self.meaning_when(name, self.now())
    }

    pub fn meaning_when(&self, name: u64, time: u32) -> u64 {
        let add = |digest: Digest, meaning: Meaning| match meaning {
            Meaning::Macro(event) => digest.text(self.operand(event)),
            _ => digest.number(self.key(meaning)),
        };
        let each = |digest: Digest, (when, meaning): &(Condition, Meaning)| {
            add(digest.number(when.key()), *meaning)
        };
        match self.look_up(name, time) {
            Lookup::One(meaning) => add(Digest(name), meaning).0,
            Lookup::Several(meanings) => meanings.iter().fold(Digest(name), each).0,
        }
    }

    /// Equal for meanings that are spelled alike.
    fn key(&self, meaning: Meaning) -> u64 {
        match meaning {
            Meaning::Macro(event) => definition::key(self.operand(event)),
            Meaning::Undefined => 0,
            Meaning::Outside => 1,
        }
    }

    /// When the name is a macro, given when it is one outside.
    pub(super) fn when_defined(
        &self,
        name: u64,
        time: u32,
        outside: impl Fn() -> Condition,
    ) -> Condition {
        let truth = |meaning| match meaning {
            Meaning::Macro(_) => Condition::True,
            Meaning::Undefined => Condition::False,
            Meaning::Outside => outside(),
        };
        match self.look_up(name, time) {
            Lookup::One(meaning) => truth(meaning),
            Lookup::Several(meanings) => {
                meanings
                    .iter()
                    .rev()
                    .fold(Condition::False, |rest, (when, meaning)| {
                        match truth(*meaning) {
                            Condition::True => Condition::any_of([rest, when.clone()]),
                            Condition::False => Condition::all_of([rest, when.negated()]),
                            open => Condition::any_of([
                                Condition::all_of([when.clone(), open]),
                                Condition::all_of([when.negated(), rest]),
                            ]),
                        }
                    })
            }
        }
    }

    /// The value of `defined(name)` where `context` holds.
    pub(super) fn defined(&self, name: &str, time: u32, context: &mut Context) -> Condition {
        let text = || format!("defined({name})");
        let exact = self.when_defined(hash::of(name), time, || Condition::question(text()));
        if let Some(value) = context.decide(&exact) {
            return Condition::constant(value);
        }
        match exact.size() {
            ..=LARGEST_DERIVATION => exact,
            _ => context.simplify(&exact.at_most(0, text)),
        }
    }
}
