//! Whether `assert` is switched on. Each `#include <assert.h>` decides that anew, by `NDEBUG`.

use super::table::Table;
use crate::c::Condition;
use crate::c::hash::{self, Digest};

impl Table {
    /// Equal for places where `assert` is switched alike. Zero if the unit leaves that to the build.
    pub fn assertions_at(&self, inclusion: usize, token: usize) -> u64 {
        let name = hash::of("NDEBUG");
        if !self.mentions(name) {
            return 0;
        }
        let now = self.inclusions[inclusion].step_at(token).time;
        let named = self.outside_by_name.get(&hash::of("assert.h"));
        let named = named.into_iter().flatten().map(|it| it.time);
        let any = || self.outside.iter().copied().rfind(|&it| it < now);
        let read = named.filter(|&it| it < now).max().or_else(any);
        let mut digest = None;
        for event in self.history(name, read.unwrap_or(now)) {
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
