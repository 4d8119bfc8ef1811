//! Include guards: when a visit to a header is the first.

use super::include::Request;
use super::table::{Action, RegionId};
use super::walk::{Position, Walk};
use crate::c::context::Context;
use crate::c::text::{Lexer, Verb};
use crate::c::{Condition, File, hash};

impl Walk<'_> {
    pub(super) fn guard(&mut self, here: Position, name: u64, end: u32, file: &File) -> RegionId {
        match self.first_visit(name, here.region) {
            Condition::False if file.directives[end as usize].verb == Verb::Endif => {
                RegionId::NEVER
            }
            test => self.within(here.region, test),
        }
    }

    /// The guard in `#ifndef X_H`, `#include "x.h"`, `#endif`, if it is that header's own.
    pub(super) fn outer_guard(&self, here: Position, file: &File) -> Option<u64> {
        let text = &file.source.text;
        let [test, include, ..] = file.directives[here.directive as usize..] else {
            return None;
        };
        if include.verb != Verb::Include
            || test.word(text) != "ifndef"
            || test.next != here.directive + 2
        {
            return None;
        }
        let name = hash::of(Lexer::words(test.operand(text)).next()?);
        let from = &self.table.inclusions[here.inclusion as usize].path;
        let request = Request::parse(include.operand(text), false)?;
        let matches = self.version.includes.resolve(from, request);
        let ([(path, id)], false) = (&*matches.files, matches.may_be_outside) else {
            return None;
        };
        let guard = *self
            .version
            .load(path, Some(*id))
            .ok()?
            .directives
            .first()?;
        (guard.verb == Verb::Guard && guard.name == name).then_some(name)
    }

    /// When, within `region`, the guard `name` is not yet defined.
    pub(super) fn first_visit(&self, name: u64, region: RegionId) -> Condition {
        let table = &self.table;
        let Some(&last) = table.latest.get(&name) else {
            return Condition::True;
        };
        let last = table.events[last as usize];
        let mut enclosing = std::iter::successors(Some(region), |&id| {
            (id != RegionId::ALWAYS).then(|| table.regions[id.0 as usize].parent)
        });
        if last.action == Action::Guard && enclosing.any(|id| id == last.region) {
            return Condition::False;
        }
        let defined = table.when_defined(name, table.now(), || Condition::False);
        Context::new(table.condition(region)).simplify(&defined.negated())
    }
}
