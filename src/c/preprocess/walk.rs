//! Visits the directives of a unit and its headers, and fills the table.

use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use super::include::{Matches, Request};
use super::prefixes::Prefix;
use super::table::{Action, Event, Inclusion, Logic, OUTSIDE, Outside, Region, RegionId, Step};
use super::{Reader, Table};
use crate::c::hash::{self, Digest};
use crate::c::piece::spelling;
use crate::c::text::{Directive, Verb};
use crate::c::{Condition, File, Unreadable, Version, marker};
use crate::limits::{Exceeded, Limit};

/// A header inside itself defines its macros once more, and each visit then costs more than the last.
const LEVELS_PER_RECURSION: usize = 8;

pub(super) struct Walk<'v> {
    pub version: &'v Version,
    pub table: Table,
    prefix: Prefix,
    /// The headers that are being visited.
    open: Vec<u64>,
    depth: usize,
    visited: usize,
    /// The time of each `#pragma push_macro` of each name, and where it is still open.
    pub pushed: FxHashMap<u64, Vec<(u32, Condition)>>,
    /// How often a `#pragma pop_macro` has had to look past the latest push.
    pub deeper_pops: usize,
}

/// Where the walk is in one file.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub inclusion: u32,
    pub directive: u32,
    pub region: RegionId,
}

impl Table {
    pub fn new(version: &Version, path: &str, file: Arc<File>) -> Result<Table, Unreadable> {
        // Growing a table costs as much as filling it, and the units of a project are much alike.
        let events = version
            .most_events
            .load(Ordering::Relaxed)
            .clamp(1 << 10, 1 << 14);
        let table = Table {
            options: version.options.clone(),
            prefixes: version.cache.prefixes.clone(),
            inclusions: Vec::new(),
            events: Vec::with_capacity(events),
            latest: FxHashMap::with_capacity_and_hasher(events / 2, Default::default()),
            regions: Vec::with_capacity(events / 2),
            outside: Vec::new(),
            outside_by_name: FxHashMap::default(),
            meanings: Default::default(),
            spellings: Default::default(),
            macro_names: Default::default(),
        };
        let mut walk = Walk {
            version,
            table,
            prefix: Prefix::default(),
            open: Vec::new(),
            depth: 0,
            visited: 0,
            pushed: FxHashMap::default(),
            deeper_pops: 0,
        };
        for value in [true, false] {
            walk.settled(
                RegionId::ALWAYS,
                Logic::new(&Condition::True, Condition::constant(value)),
            );
        }
        walk.file(
            "<command line>".into(),
            version.command_line.clone(),
            RegionId::ALWAYS,
        )?;
        walk.file(path.into(), file, RegionId::ALWAYS)?;
        (version.most_events).fetch_max(walk.table.events.len(), Ordering::Relaxed);
        Ok(walk.table)
    }
}

impl Walk<'_> {
    fn file(
        &mut self,
        path: Arc<str>,
        file: Arc<File>,
        region: RegionId,
    ) -> Result<(), Unreadable> {
        let inclusion = self.table.inclusions.len();
        if inclusion != Table::MAIN {
            self.note(Digest(file.id).text(&path), region);
        }
        let mut steps = Vec::with_capacity(file.directives.len() + 1);
        steps.push(Step {
            time: self.table.now(),
            region,
        });
        self.table.inclusions.push(Inclusion {
            path,
            file: file.clone(),
            steps: Vec::new(),
            children: Vec::new(),
        });
        let mut here = Position {
            inclusion: inclusion as u32,
            directive: 0,
            region,
        };
        while let Some(&directive) = file.directives.get(here.directive as usize) {
            if inclusion == Table::MAIN && directive.verb != Verb::Include {
                self.note_own(directive, here);
            }
            let around = steps[directive.opener as usize].region;
            match directive.verb {
                Verb::If => {
                    here.region = match self.outer_guard(here, &file) {
                        Some(name) => self.within(around, self.first_visit(name, around)),
                        None => self.branch(here, around, None),
                    }
                }
                Verb::Guard => {
                    here.region = self.guard(here, directive.name, directive.next, &file)
                }
                Verb::Else => here.region = self.branch(here, around, Some(here.region)),
                Verb::Endif => here.region = around,
                Verb::Define => {
                    let is_guard = here.directive > 0
                        && file.directives[here.directive as usize - 1].verb == Verb::Guard;
                    match is_guard {
                        // Whether or not the guard lets this visit in, it is defined afterwards.
                        true => self.event(
                            directive.name,
                            Action::Guard,
                            Position {
                                region: steps[steps.len() - 2].region,
                                ..here
                            },
                        ),
                        false => self.event(directive.name, Action::Define, here),
                    }
                }
                Verb::Undef => self.event(directive.name, Action::Undefine, here),
                Verb::Include => self.include(here, directive, &file)?,
                Verb::Pragma => self
                    .pragma(here, directive.operand(&file.source.text), file.id)
                    .map_err(|exceeded| self.failure(here, exceeded))?,
                Verb::Error | Verb::Other => {}
            }
            let is_skipped = directive.verb == Verb::Guard && here.region == RegionId::NEVER;
            here.directive = if is_skipped {
                directive.next
            } else {
                here.directive + 1
            };
            steps.resize(
                here.directive as usize + 1,
                Step {
                    time: self.table.now(),
                    region: here.region,
                },
            );
        }
        self.table.inclusions[inclusion].steps = steps;
        Ok(())
    }

    /// Adds to the prefix what the earlier part of it does not settle.
    fn note(&mut self, news: Digest, region: RegionId) {
        let counts = [self.table.events.len(), self.table.regions.len()].map(|it| it as u64);
        let parts = [self.prefix.0, region.0.into(), counts[0], counts[1]];
        self.prefix = Prefix(parts.into_iter().fold(news, Digest::number).0);
    }

    /// The unit's own file counts by its directives, so that edits to its code keep the prefix.
    fn note_own(&mut self, directive: Directive, here: Position) {
        let Inclusion { path, file, .. } = &self.table.inclusions[Table::MAIN];
        let (text, token) = (&file.source.text, directive.token as usize);
        let mut news = Digest(directive.verb as u64).text(file.lexemes[token].text(text));
        // A long condition is named by the place of a definition.
        if directive.verb == Verb::Define {
            news = news.text(path).number(file.line(token).into());
        }
        self.note(news, here.region);
    }

    /// An event, so that what comes before it has an earlier time.
    fn outside(&mut self, here: Position) {
        self.note(Digest(OUTSIDE), here.region);
        self.table.outside.push(self.table.now());
        self.event(OUTSIDE, Action::Other, here);
    }

    fn named_outside(&mut self, here: Position, name: &str, has_many_copies: bool) {
        let include = Outside {
            time: self.table.now(),
            region: here.region,
            has_many_copies,
        };
        let earlier = self.table.outside_by_name.entry(hash::of(name));
        earlier.or_default().push(include);
        self.outside(here);
    }

    pub(super) fn event(&mut self, name: u64, action: Action, here: Position) {
        let previous = self
            .table
            .latest
            .insert(name, self.table.events.len() as u32);
        let Position {
            inclusion,
            directive,
            region,
        } = here;
        self.table.events.push(Event {
            action,
            inclusion,
            directive,
            region,
            previous,
            prefix: self.prefix,
        });
    }

    fn branch(&mut self, here: Position, parent: RegionId, sibling: Option<RegionId>) -> RegionId {
        self.table.regions.push(Region {
            parent,
            sibling,
            inclusion: here.inclusion,
            directive: here.directive,
            time: self.table.now(),
            prefix: self.prefix,
            logic: OnceLock::new(),
        });
        RegionId(self.table.regions.len() as u32 - 1)
    }

    fn settled(&mut self, parent: RegionId, logic: Logic) -> RegionId {
        self.note(logic.test.form(Digest::default()), parent);
        let id = self.branch(
            Position {
                inclusion: 0,
                directive: 0,
                region: parent,
            },
            parent,
            None,
        );
        self.table.regions[id.0 as usize].logic = logic.into();
        id
    }

    pub(super) fn within(&mut self, parent: RegionId, test: Condition) -> RegionId {
        self.settled(parent, Logic::new(self.table.condition(parent), test))
    }

    fn include(
        &mut self,
        here: Position,
        directive: Directive,
        file: &File,
    ) -> Result<(), Unreadable> {
        let text = &file.source.text;
        let is_next = directive.word(text) == "include_next";
        if directive.word(text) == "embed" {
            return Ok(());
        }
        if let Some(request) = Request::parse(directive.operand(text), is_next) {
            return self.request(here, request, request.name);
        }
        let arena = Bump::new();
        let mut reader = Reader::new(&self.table, &arena, self.table.condition(here.region));
        let names = reader
            .line(directive.operand(text), self.table.now())
            .and_then(|line| reader.configurations(&line));
        let names = names.unwrap_or_default().into_iter();
        let spelled = |name: &[_]| spelling(name).replace(marker::UNEXPANDED, "");
        let names: Vec<_> = names.map(|(when, name)| (when, spelled(&name))).collect();
        self.outside(here);
        let written = directive.operand(text).trim();
        for (when, name) in names {
            let region = self.within(here.region, when);
            let here = Position { region, ..here };
            match Request::parse(&name, is_next) {
                Some(request) => self.request(here, request, written)?,
                None => self.named_outside(here, written, false),
            }
        }
        Ok(())
    }

    /// `written` is the name as the directive has it, which may be a macro.
    fn request(
        &mut self,
        here: Position,
        request: Request,
        written: &str,
    ) -> Result<(), Unreadable> {
        let from = &self.table.inclusions[here.inclusion as usize].path;
        let Matches {
            files,
            may_be_outside,
            has_many_copies,
        } = self.version.includes.resolve(from, request);
        let choices = files.len() + usize::from(may_be_outside);
        let mut earlier_failed = Condition::True;
        for (index, (path, id)) in files.iter().enumerate() {
            if *self.table.condition(here.region) == Condition::False {
                break;
            }
            let mut region = here.region;
            if choices > 1 {
                let text = format!("__has_include(\"{path}\")");
                let key = Digest::default().text(request.name).text(path).0;
                let test = if index + 1 < choices {
                    Condition::keyed(text, key)
                } else {
                    Condition::True
                };
                region = self.within(
                    region,
                    Condition::all_of([earlier_failed.clone(), test.clone()]),
                );
                earlier_failed = Condition::all_of([earlier_failed, test.negated()]);
            }
            let file = self.version.load(path, Some(*id))?;
            self.enter(Position { region, ..here }, path, file)?;
        }
        if may_be_outside {
            self.named_outside(here, request.name, has_many_copies);
            if written != request.name {
                self.named_outside(here, written, false);
            }
        }
        Ok(())
    }

    fn enter(
        &mut self,
        here: Position,
        path: &Arc<str>,
        file: Arc<File>,
    ) -> Result<(), Unreadable> {
        let guard = file.directives.first().filter(|first| {
            first.verb == Verb::Guard
                && first.token == 0
                && file.directives[first.next as usize].token as usize + 1 == file.lexemes.len()
        });
        if guard.is_some_and(|guard| self.first_visit(guard.name, here.region) == Condition::False)
        {
            return Ok(());
        }
        let region = match self.first_visit(file.id, here.region) {
            Condition::False => return Ok(()),
            Condition::True => here.region,
            test => self.within(here.region, test),
        };
        self.visited += file.directives.len() + 1;
        let levels = match self.open.contains(&file.id) {
            true => LEVELS_PER_RECURSION,
            false => 1,
        };
        self.open.push(file.id);
        self.depth += levels;
        let limits = &self.table.options.limits;
        // Each is under another condition, and makes the next harder to decide.
        let visits = guard.map_or(0, |it| self.table.history(it.name, u32::MAX).count());
        let within = limits
            .check(Limit::IncludeDepth, self.depth)
            .and(limits.check(Limit::Expansion, self.visited))
            .and(limits.check(Limit::Configurations, visits + 1));
        within.map_err(|exceeded| self.failure(here, exceeded))?;
        let child = self.table.inclusions.len() as u32;
        self.table.inclusions[here.inclusion as usize]
            .children
            .push((here.directive, child));
        self.file(path.clone(), file, region)?;
        self.open.pop();
        self.depth -= levels;
        Ok(())
    }

    fn failure(&self, here: Position, exceeded: Exceeded) -> Unreadable {
        let Inclusion { path, file, .. } = &self.table.inclusions[here.inclusion as usize];
        let token = file.directives[here.directive as usize].token;
        Unreadable::new(exceeded, path, file.line(token as usize))
    }
}
