//! Whether `assert` is switched on. Each `#include <assert.h>` decides that anew, by `NDEBUG`.

use super::table::Table;
use crate::c::Condition;
use crate::c::hash::{self, Digest};

impl Table {
    /// The time of the last `#include <assert.h>`, or else of the last header that may hold one.
    pub(super) fn assert_defined_before(&self, now: u32) -> Option<u32> {
        let named = self.outside_by_name.get(&hash::of("assert.h"));
        let mut named = named.into_iter().flatten().map(|it| it.time);
        let any = || self.outside.iter().copied().rfind(|&it| it < now);
        named.rfind(|&it| it < now).or_else(any)
    }

    /// Equal for places where `assert` is switched alike. Zero if the unit leaves that to the build.
    pub fn assertions_at(&self, inclusion: usize, token: usize) -> u64 {
        let name = hash::of("NDEBUG");
        if !self.mentions(name) {
            return 0;
        }
        let now = self.inclusions[inclusion].step_at(token).time;
        let mut digest = None;
        for event in self.history(name, self.assert_defined_before(now).unwrap_or(now)) {
            let event = self.events[event as usize];
            let when = self.condition(event.region);
            if *when != Condition::False {
                let (directive, text) = self.directive(event.inclusion, event.directive);
                let before: Digest = digest.unwrap_or_default();
                digest = Some(before.text(directive.word(text)).number(when.key()));
            }
            if *when == Condition::True {
                break;
            }
        }
        digest.map_or(0, |it| it.0)
    }
}
