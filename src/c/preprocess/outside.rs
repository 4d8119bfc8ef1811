//! Where a unit includes headers from outside the repository, and where it tests macros.

use std::collections::{BTreeMap, BTreeSet};

use super::include::{Request, is_system};
use super::meaning::{Lookup, Meaning};
use super::table::{Action, Outside, RegionId, Table};
use crate::c::Condition;
use crate::c::context::Context;
use crate::c::hash::{self, Digest};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct OutsideHeader<'t> {
    pub name: &'t str,
    pub is_quoted: bool,
    /// Of the C library or a platform.
    pub is_system: bool,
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

    /// Those that an `#include` spells, in no order.
    pub fn outside_headers(&self) -> impl Iterator<Item = OutsideHeader<'_>> {
        self.spelled_outside().map(|(request, _)| OutsideHeader {
            name: request.name,
            is_quoted: request.is_quoted,
            is_system: is_system(request.name),
        })
    }

    fn spelled_outside(&self) -> impl Iterator<Item = (Request<'_>, &Outside)> {
        let all = self.outside_by_name.values().flatten();
        all.filter_map(|it| Some((Request::parse(self.operand(it.time), false)?, it)))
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
        unread.into_iter().map(|(request, include)| {
            let at = Moment {
                inclusion: self.events[include.time as usize].inclusion as usize,
                time: include.time,
                around: include.region,
            };
            (request.name, at)
        })
    }

    /// Whether the repository leaves the macro open there, in some configuration.
    pub fn may_be_outside(&self, name: &str, at: Moment) -> bool {
        match self.look_up(hash::of(name), at.time) {
            Lookup::One(meaning) => meaning == Meaning::Outside,
            Lookup::Several(all) => all.iter().any(|it| it.1 == Meaning::Outside),
        }
    }

    /// The time of the last `#undef` of the macro.
    pub fn last_undef(&self, name: &str, at: Moment) -> Option<u32> {
        let mut events = self.history(hash::of(name), at.time);
        events.find(|&it| self.events[it as usize].action == Action::Undefine)
    }

    /// A hash of when any of the headers was included from the time `since` on, if `at` is reached.
    pub fn included_between(
        &self,
        headers: &BTreeSet<&str>,
        since: u32,
        at: Moment,
    ) -> Option<u64> {
        let reached = self.condition(at.around);
        let all = (headers.iter()).filter_map(|it| self.outside_by_name.get(&hash::of(it)));
        let earlier = all
            .flatten()
            .filter(|it| (since..at.time).contains(&it.time));
        let when = Condition::any_of(earlier.map(|it| self.condition(it.region).clone()));
        (*reached != Condition::False).then(|| Context::new(reached).simplify(&when).key())
    }
}
