//! Where a unit includes headers from outside the repository, and where it tests macros.

use std::collections::{BTreeMap, BTreeSet};

use super::include::{Request, is_system};
use super::meaning::{Lookup, Meaning};
use super::table::{Action, Event, Outside, RegionId, Table};
use crate::c::Condition;
use crate::c::context::Context;
use crate::c::hash::{self, Digest};
use crate::c::suppliers::is_generated_config;
use crate::c::text::Lexer;
use crate::tree::file_name;

pub struct OutsideHeader<'t> {
    pub name: &'t str,
    pub is_quoted: bool,
    /// Of the C library or a platform.
    pub is_system: bool,
    /// The inclusion that asks for it.
    pub includer: usize,
}

/// Who reads a macro that steers headers from outside.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Beholder<'t> {
    /// The first header for a feature of the C library, `assert.h` for `NDEBUG`, and else the last.
    Likeliest,
    /// The C library, which reads its features once.
    System,
    Library(&'t str),
}

/// When some directive came before a place.
pub struct Precedence<'t> {
    reached: &'t Condition,
    holds: Condition,
    /// A hash of `holds`, given `reached`.
    key: u64,
}

impl Precedence<'_> {
    /// Whether the directive came before both places or neither, wherever both are reached.
    pub fn is_like(&self, other: &Precedence) -> bool {
        let is_alike_where_both_are = || {
            let (mut context, both) = (Context::new(self.reached), other.reached);
            context.decide(both) != Some(false) && {
                context.assume(both);
                context.simplify(&self.holds).key() == context.simplify(&other.holds).key()
            }
        };
        self.key == other.key || is_alike_where_both_are()
    }
}

/// The place of a directive in a unit.
#[derive(Clone, Copy)]
pub struct Moment {
    inclusion: usize,
    time: u32,
    around: RegionId,
}

impl Table {
    pub fn includes_outside(&self, header: &str) -> bool {
        self.outside_by_name.contains_key(&hash::of(header))
    }

    /// Whether an `#include MACRO` may lead out of the repository.
    pub fn has_computed_include(&self) -> bool {
        let mut all = self.outside_by_name.values().flatten();
        all.any(|it| Request::parse(self.operand(it.time), false).is_none())
    }

    /// In no order. The macro of an `#include MACRO` stands for a name in quotes.
    pub fn outside_headers(&self) -> impl Iterator<Item = OutsideHeader<'_>> {
        self.spelled_outside().map(|(request, it)| OutsideHeader {
            name: request.name,
            is_quoted: request.is_quoted,
            is_system: is_system(request.name),
            includer: self.events[it.time as usize].inclusion as usize,
        })
    }

    fn spelled_outside(&self) -> impl Iterator<Item = (Request<'_>, &Outside)> {
        let all = self.outside_by_name.values().flatten();
        all.map(|it| {
            let operand = self.operand(it.time);
            let computed = Request {
                name: operand.trim(),
                is_quoted: true,
                is_next: false,
            };
            (Request::parse(operand, false).unwrap_or(computed), it)
        })
    }

    /// For each of those, a hash of when it is included, and of the tests and includes before it.
    pub fn outside_placings(&self) -> BTreeMap<&str, u64> {
        let tests = self.tests().map(|(operand, at)| (at.time, operand, at));
        let unread = (self.unread_headers()).map(|(name, at)| (at.time + 1, name, at));
        let mut before = Vec::from_iter(tests.chain(unread));
        before.sort_by_key(|it| it.0);
        let digests = Vec::from_iter(before.iter().scan(Digest::default(), |digest, it| {
            *digest = digest
                .text(it.1)
                .text(self.header_at(it.2).unwrap_or_default());
            Some(digest.0)
        }));
        let mut placings = BTreeMap::new();
        for (request, include) in self.spelled_outside() {
            let earlier = &digests[..before.partition_point(|it| it.0 <= include.time)];
            let placing: &mut u64 = placings.entry(request.name).or_default();
            let digest = Digest(*placing).number(self.condition(include.region).key());
            *placing = digest.number(earlier.last().copied().unwrap_or(0)).0;
        }
        placings
    }

    /// `None` in the unit's own file.
    pub fn header_at(&self, at: Moment) -> Option<&str> {
        (at.inclusion != Table::MAIN).then(|| &*self.inclusions[at.inclusion].path)
    }

    /// The test of each `#if` or `#elif`.
    pub fn tests(&self) -> impl Iterator<Item = (&str, Moment)> {
        self.regions.iter().filter_map(|region| {
            let (directive, text) = self.directive(region.inclusion, region.directive);
            let at = Moment {
                inclusion: region.inclusion as usize,
                time: region.time,
                around: region.parent,
            };
            (directive.is_conditional()).then(|| (directive.operand(text), at))
        })
    }

    /// Each `#include` of a header with more copies in the repository than are read, in order.
    pub fn unread_headers(&self) -> impl Iterator<Item = (&str, Moment)> {
        let mut unread = Vec::from_iter(self.spelled_outside().filter(|it| it.1.has_many_copies));
        unread.sort_by_key(|it| it.1.time);
        (unread.into_iter()).map(|(request, include)| (request.name, self.moment_of(include)))
    }

    /// Each `#include` that may be the unit's first of a header of the C library or a platform.
    /// Another library's header may hold that one.
    pub fn first_system_headers(&self) -> Vec<Moment> {
        let may_hold_one =
            |it: &Request| is_system(it.name) || !it.is_quoted && !is_generated_config(it.name);
        let mut all = Vec::from_iter(self.spelled_outside().filter(|it| may_hold_one(&it.0)));
        all.sort_by_key(|it| it.1.time);
        let is_certain = |(request, it): &(Request, &Outside)| {
            is_system(request.name) && *self.condition(it.region) == Condition::True
        };
        if let Some(last) = all.iter().position(is_certain) {
            all.truncate(last + 1);
        }
        Vec::from_iter(all.iter().map(|it| self.moment_of(it.1)))
    }

    /// Hashes of what the macro is where headers from outside read it. Only the readers that two
    /// units both have can be compared.
    pub fn as_seen_outside(&self, name: &str) -> BTreeMap<Beholder<'_>, BTreeSet<u64>> {
        let likeliest = match name {
            "NDEBUG" => self.assert_defined_before(self.now()),
            _ if name.starts_with('_') => self.outside.first().copied(),
            _ => self.outside.last().copied(),
        };
        let mut times = Vec::from_iter(likeliest.map(|it| (Beholder::Likeliest, it)));
        if name.starts_with('_') || name == "FD_SETSIZE" {
            let system = self.first_system_headers().into_iter();
            times.extend(system.map(|it| (Beholder::System, it.time)));
        }
        let is_of_windows = name.ends_with("UNICODE") || name.ends_with("_WINNT");
        let reads_it = |header: &str| match name {
            _ if is_of_windows => ["win", "ws2", "tchar"]
                .iter()
                .any(|it| header.starts_with(it)),
            "NDEBUG" if self.includes_outside("assert.h") => false,
            _ => !(name.starts_with('_') || is_system(header) || is_generated_config(header)),
        };
        let libraries = self.spelled_outside().filter(|it| reads_it(it.0.name));
        times.extend(
            libraries.map(|(request, it)| (Beholder::Library(file_name(request.name)), it.time)),
        );
        let mut seen = BTreeMap::<_, BTreeSet<_>>::new();
        for (beholder, time) in times {
            let meanings = seen.entry(beholder).or_default();
            meanings.insert(self.meaning_when(hash::of(name), time));
        }
        seen
    }

    fn moment_of(&self, include: &Outside) -> Moment {
        Moment {
            inclusion: self.events[include.time as usize].inclusion as usize,
            time: include.time,
            around: include.region,
        }
    }

    /// Whether the repository leaves the macro open there, in some configuration.
    pub fn may_be_outside(&self, name: &str, at: Moment) -> bool {
        self.is_open_at(name, at.time)
    }

    /// Whether no `#define` or `#undef` of the macro has come before.
    pub fn is_unmentioned(&self, name: &str, at: Moment) -> bool {
        self.history(hash::of(name), at.time).next().is_none()
    }

    pub fn is_open_at(&self, name: &str, time: u32) -> bool {
        match self.look_up(hash::of(name), time) {
            Lookup::One(meaning) => meaning == Meaning::Outside,
            Lookup::Several(all) => all.iter().any(|it| it.1 == Meaning::Outside),
        }
    }

    /// The time of the last `#undef` of the macro.
    pub fn last_undef(&self, name: &str, at: Moment) -> Option<u32> {
        let mut events = self.history(hash::of(name), at.time);
        events.find(|&it| self.events[it as usize].action == Action::Undefine)
    }

    /// When any of the headers was included from the time `since` on. `None` if `at` is never reached.
    pub fn included_between(
        &self,
        headers: &BTreeSet<&str>,
        since: u32,
        at: Moment,
    ) -> Option<Precedence<'_>> {
        let all = (headers.iter()).filter_map(|it| self.outside_by_name.get(&hash::of(it)));
        let earlier = all
            .flatten()
            .filter(|it| (since..at.time).contains(&it.time));
        self.precedence(earlier.map(|it| it.region), at)
    }

    /// Each macro that an `#undef` leaves undefined, with a hash of when.
    pub fn undone_macros(&self) -> BTreeMap<&str, u64> {
        let mut all = BTreeMap::new();
        for time in (0..self.now()).filter(|&it| self.is_lasting_undef(it)) {
            let name = Lexer::words(self.operand(time)).next();
            let when: &mut u64 = all.entry(name.unwrap_or_default()).or_default();
            let condition = self.condition(self.events[time as usize].region);
            *when = Digest(*when).number(condition.key()).0;
        }
        all
    }

    /// Those that only a header from outside can have defined.
    pub fn undone_outside_macros(&self) -> BTreeMap<&str, u64> {
        let first = self.outside.first().copied().unwrap_or(u32::MAX);
        let mut all = self.undone_macros();
        all.retain(|name, _| {
            let name = hash::of(name);
            !self.is_macro(name) && self.history(name, u32::MAX).any(|it| it > first)
        });
        all
    }

    /// When such an `#undef` came, and then a header from outside that may have undone it.
    pub fn undone_before(&self, name: &str, at: Moment) -> Option<Precedence<'_>> {
        let included = self.outside[..self.outside.partition_point(|&it| it < at.time)].last();
        let earlier = self.history(hash::of(name), included.copied().unwrap_or(0));
        let undefs = earlier.filter(|&it| self.is_lasting_undef(it));
        self.precedence(undefs.map(|it| self.events[it as usize].region), at)
    }

    /// Not one that only makes way for the `#define` after it.
    fn is_lasting_undef(&self, time: u32) -> bool {
        let event = self.events[time as usize];
        let makes_way = |next: &Event| next.previous == Some(time) && next.region == event.region;
        event.action == Action::Undefine
            && !self.events.get(time as usize + 1).is_some_and(makes_way)
    }

    fn precedence(
        &self,
        regions: impl Iterator<Item = RegionId>,
        at: Moment,
    ) -> Option<Precedence<'_>> {
        let reached = self.condition(at.around);
        let holds = Condition::any_of(regions.map(|it| self.condition(it).clone()));
        (*reached != Condition::False).then(|| Precedence {
            key: Context::new(reached).simplify(&holds).key(),
            reached,
            holds,
        })
    }
}
