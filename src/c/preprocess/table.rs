//! The directives of a unit in the order that a compiler meets them.
//!
//! Time is counted in events. The table only grows, so it answers for any moment, and the test of
//! an `#if` can wait until somebody asks.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::definition::Definition;
use super::evaluate;
use super::meaning::Meanings;
use super::prefixes::{Prefix, Prefixes};
use crate::c::hash::{self, Digest};
use crate::c::text::{Directive, Lexer};
use crate::c::{Condition, File};
use crate::memo::Memo;
use crate::options::Options;

/// Conditions with more atoms are abbreviated, so that a long chain of `#elif` stays linear.
const LARGEST_CONDITION: usize = 200;

pub struct Table {
    pub options: Arc<Options>,
    pub(super) prefixes: Arc<Prefixes>,
    /// The command line, the unit's own file, then each visit to a header.
    pub inclusions: Vec<Inclusion>,
    pub(super) events: Vec<Event>,
    /// The last event for each name.
    pub(super) latest: FxHashMap<u64, u32>,
    pub(super) regions: Vec<Region>,
    /// The times at which a header from outside was included.
    pub(super) outside: Vec<u32>,
    /// Those of each header, by the hash of its name.
    pub(super) outside_by_name: FxHashMap<u64, Vec<Outside>>,
    pub(super) meanings: Memo<(u32, u32), Meanings>,
    pub(super) spellings: Memo<usize, u64>,
    /// What [`Self::macro_names`] gives, with blanks between. It is asked only of a whole table.
    pub(super) macro_names: OnceLock<String>,
}

/// An `#include` of a header from outside.
pub(super) struct Outside {
    pub time: u32,
    pub region: RegionId,
    /// The repository has more headers of its name than are read.
    pub has_many_copies: bool,
}

/// One visit to a file.
pub struct Inclusion {
    pub path: Arc<str>,
    pub file: Arc<File>,
    /// The state before the first directive, and after each.
    pub(super) steps: Vec<Step>,
    /// The index of an `#include`, and an inclusion that it led to. Sorted.
    pub(super) children: Vec<(u32, u32)>,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub time: u32,
    pub region: RegionId,
}

#[derive(Clone, Copy)]
pub(super) struct Event {
    pub action: Action,
    pub inclusion: u32,
    pub directive: u32,
    pub region: RegionId,
    /// The event before it with the same name.
    pub previous: Option<u32>,
    pub prefix: Prefix,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Define,
    /// Defines an include guard, which nothing outside does.
    Guard,
    Undefine,
    /// `#pragma pop_macro`: the name means what it did at this time.
    Restore(u32),
    /// `#pragma pack`, or the `#include` of a header from outside.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct RegionId(pub u32);

impl RegionId {
    pub const ALWAYS: RegionId = RegionId(0);
    pub const NEVER: RegionId = RegionId(1);
}

/// One branch of a conditional, in one inclusion.
pub(super) struct Region {
    pub parent: RegionId,
    /// The branch before it.
    pub sibling: Option<RegionId>,
    pub inclusion: u32,
    pub directive: u32,
    pub time: u32,
    pub prefix: Prefix,
    pub logic: OnceLock<Logic>,
}

#[derive(Clone)]
pub(super) struct Logic {
    /// Its own test, which may count on the enclosing ones holding and the earlier ones failing.
    pub test: Condition,
    pub taken: Condition,
    /// When the next branch is tried.
    pub passed: Condition,
}

impl Logic {
    pub fn new(reached: &Condition, test: Condition) -> Logic {
        let both = |test: Condition| {
            let all = Condition::all_of([reached.clone(), test.clone()]);
            all.at_most(LARGEST_CONDITION, || abbreviation(&test))
        };
        Logic {
            taken: both(test.clone()),
            passed: both(test.negated()),
            test,
        }
    }
}

/// For a long condition that ends in this test, whose own atoms may be abbreviations.
fn abbreviation(test: &Condition) -> String {
    const MOST_ATOMS: usize = 20;
    const LONGEST: usize = 200;
    let text = (test.size() <= MOST_ATOMS).then(|| test.spelling());
    match text.filter(|it| it.len() <= LONGEST) {
        Some(text) => text + " && ...",
        None => "...".to_owned(),
    }
}

impl Inclusion {
    /// The inclusions that the directive with this index led to.
    pub fn children(&self, directive: usize) -> impl Iterator<Item = usize> {
        let first = self
            .children
            .partition_point(|&(at, _)| (at as usize) < directive);
        let own = self.children[first..]
            .iter()
            .take_while(move |&&(at, _)| at as usize == directive);
        own.map(|&(_, child)| child as usize)
    }

    pub(super) fn step_at(&self, token: usize) -> Step {
        self.steps[self.file.directives_before(token)]
    }
}

impl Table {
    /// The index of the unit's own file among the inclusions.
    pub const MAIN: usize = 1;

    pub(super) fn logic(&self, id: RegionId) -> &Logic {
        let region = &self.regions[id.0 as usize];
        let work_out = || {
            let reached = match region.sibling {
                Some(sibling) => &self.logic(sibling).passed,
                None => &self.logic(region.parent).taken,
            };
            match reached {
                Condition::False => Logic::new(reached, Condition::False),
                _ => Logic::new(reached, evaluate::test(self, region, reached)),
            }
        };
        (region.logic).get_or_init(|| self.prefixes.logic.get(region.prefix, id.0, work_out))
    }

    pub(super) fn condition(&self, region: RegionId) -> &Condition {
        &self.logic(region).taken
    }

    /// When this token of this inclusion is compiled.
    pub fn condition_at(&self, inclusion: usize, token: usize) -> &Condition {
        self.condition(self.inclusions[inclusion].step_at(token).region)
    }

    pub(super) fn directive(&self, inclusion: u32, index: u32) -> (Directive, &str) {
        let file = &self.inclusions[inclusion as usize].file;
        (file.directives[index as usize], &file.source.text)
    }

    /// What follows `#define`, `#include` or `#pragma`.
    pub(super) fn operand(&self, event: u32) -> &str {
        let event = self.events[event as usize];
        let (directive, text) = self.directive(event.inclusion, event.directive);
        directive.operand(text)
    }

    /// `config.h:12`.
    pub(super) fn place(&self, event: u32) -> String {
        let event = self.events[event as usize];
        let Inclusion { path, file, .. } = &self.inclusions[event.inclusion as usize];
        let line = file.line(file.directives[event.directive as usize].token as usize);
        format!("{}:{line}", path.rsplit('/').next().unwrap_or(path))
    }

    pub fn now(&self) -> u32 {
        self.events.len() as u32
    }

    /// The events for a name before `time`, latest first.
    pub(super) fn history(&self, name: u64, time: u32) -> impl Iterator<Item = u32> {
        let latest = self.latest.get(&name).copied();
        let all = std::iter::successors(latest, |&event| self.events[event as usize].previous);
        all.skip_while(move |&event| event >= time)
    }

    /// Whether any `#define` or `#undef` has the name with this hash.
    pub fn mentions(&self, name: u64) -> bool {
        self.latest.contains_key(&name)
    }

    /// Whether one does before this token of an inclusion.
    pub fn mentions_before(&self, name: u64, inclusion: usize, token: usize) -> bool {
        let time = || self.inclusions[inclusion].step_at(token).time;
        self.mentions(name) && self.history(name, time()).next().is_some()
    }

    pub fn is_macro(&self, name: u64) -> bool {
        let mut events = self
            .history(name, u32::MAX)
            .map(|event| self.events[event as usize]);
        events.any(|event| {
            matches!(event.action, Action::Define | Action::Guard)
                && *self.condition(event.region) != Condition::False
        })
    }

    /// The words in the bodies of the name's definitions, other than parameters.
    pub fn body_words(&self, name: &str) -> impl Iterator<Item = &str> {
        let events = self.history(hash::of(name), u32::MAX);
        events
            .filter(|&event| self.events[event as usize].action == Action::Define)
            .flat_map(|event| {
                let definition = Definition::parse(self.operand(event));
                let own = definition
                    .body
                    .iter()
                    .filter(|token| definition.parameter(token).is_none());
                Vec::from_iter(own.map(|token| token.text))
            })
    }

    /// The words of a line, and of the macros that it may expand.
    pub fn reached_from<'t>(&'t self, line: &'t str) -> BTreeSet<&'t str> {
        let (mut words, mut pending) = (BTreeSet::new(), Vec::from_iter(Lexer::words(line)));
        while let Some(word) = pending.pop() {
            if words.insert(word) {
                pending.extend(self.body_words(word));
            }
        }
        words
    }

    /// The name of each macro that some `#define` has, once. Include guards are left out.
    pub fn macro_names(&self) -> impl Iterator<Item = &str> {
        let list = || String::from_iter(self.find_macro_names().flat_map(|it| [it, " "]));
        self.macro_names.get_or_init(list).split_ascii_whitespace()
    }

    fn find_macro_names(&self) -> impl Iterator<Item = &str> {
        let is_definition =
            move |&event: &u32| self.events[event as usize].action == Action::Define;
        let earlier = move |event: u32| {
            std::iter::successors(self.events[event as usize].previous, |&event| {
                self.events[event as usize].previous
            })
        };
        let firsts = (0..self.now())
            .filter(is_definition)
            .filter(move |&event| !earlier(event).any(|other| is_definition(&other)));
        firsts.filter_map(|event| Lexer::words(self.operand(event)).next())
    }

    /// A hash of the `#pragma pack` lines in force at this token.
    pub fn packing(&self, inclusion: usize, token: usize) -> u64 {
        let time = self.inclusions[inclusion].step_at(token).time;
        let mut pops: Vec<&Condition> = Vec::new();
        let mut digest = Digest::default();
        for event in self.history(PACK, time) {
            let condition = self.condition(self.events[event as usize].region);
            let words: Vec<&str> = Lexer::words(self.operand(event)).collect();
            match words[1..] {
                _ if *condition == Condition::False => {}
                ["(", "pop", ")"] => pops.push(condition),
                ["(", "push", ..] if pops.last() == Some(&condition) => drop(pops.pop()),
                ["(", ")"] if pops.is_empty() && *condition == Condition::True => break,
                _ => {
                    digest = words
                        .into_iter()
                        .fold(digest, Digest::text)
                        .number(condition.key())
                        .number(pops.len() as u64)
                }
            }
        }
        pops.iter()
            .fold(digest, |digest, pop| digest.number(pop.key()))
            .0
    }
}

/// The name under which `#pragma pack` lines are events.
pub(super) const PACK: u64 = 1;
/// That of headers from outside.
pub(super) const OUTSIDE: u64 = 2;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn abbreviations_of_abbreviations_stay_short() {
        let atoms = (0..LARGEST_CONDITION).map(|it| Condition::question(format!("A{it}")));
        let reached = Condition::any_of(atoms);
        let mut test = Condition::question("B".to_owned());
        for _ in 0..20 {
            let Logic { taken, passed, .. } = Logic::new(&reached, test);
            test = Condition::any_of([taken, passed]);
        }
        assert!(test.spelling().len() < 1_000);
    }
}
