//! Finds the users that a change may reach by a way which the reader does not follow: a flag of the
//! build, an `#include MACRO`, or one of too many files of a name.

use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use crate::c::{File, ItemKind, is_sample};
use crate::commit::judge::Judge;
use crate::commit::outside::{Cause, Effect};
use crate::commit::search::{Effort, Search, Sense, Word};
use crate::commit::sources::is_header;
use crate::pair::Side;
use crate::tree::{file_name, join, parent};

#[derive(Clone, Copy)]
pub struct Unfollowed<'a> {
    pub judge: &'a Judge<'a>,
    pub search: &'a Search<'a>,
}

impl Unfollowed<'_> {
    /// `users` are the files that name what the cause defines.
    pub fn user_of<'u>(
        self,
        cause: &Cause,
        users: impl Iterator<Item = &'u str>,
    ) -> Option<String> {
        let users = BTreeSet::from_iter(users);
        cause.homes.iter().find_map(|home| match is_header(home) {
            true => self.user_of_header(cause, home, &users),
            false => self.user_of_fragment(cause, home),
        })
    }

    /// Whether it is a macro or an include of a header that hands on the rows of a table, and that the
    /// build chooses. What the rows mean shows only in the table.
    pub fn may_change_rows(self, cause: &Cause) -> bool {
        let sources = self.judge.sources;
        let ends_in_comma = |side: Side, path: &str| {
            let file = sources.versions[side].file(path);
            let is_row = |file: Arc<File>| {
                let mut code = file.items().iter().filter(|it| it.kind != ItemKind::Macro);
                code.any(|it| file.code(it).last() == Some(","))
            };
            file.is_ok_and(is_row)
        };
        let has_rows = |header: &str| {
            Side::BOTH.into_iter().any(|side| {
                let files = sources.versions[side].included_by(header);
                files.iter().any(|it| ends_in_comma(side, it))
            })
        };
        let is_unguarded = |header: &str| {
            let index = self.search.index(Side::New, header);
            is_header(header) && index.is_some_and(|it| it.guard().is_none())
        };
        let is_of_a_macro = cause.change.kind == "macro" && cause.effect != Effect::Respelled;
        (is_of_a_macro || cause.includer.is_some())
            && (cause.homes.iter()).any(|it| is_unguarded(it) && has_rows(it) && self.is_loose(it))
    }

    fn user_of_header(self, cause: &Cause, header: &str, users: &BTreeSet<&str>) -> Option<String> {
        let is_macro = cause.is_presence_of_macro(header, self.judge);
        if !is_macro && cause.includer.is_none() {
            return None;
        }
        let words =
            LazyCell::new(|| cause.words(Effort::Everywhere, self.judge.sources, self.search));
        let is_loose = LazyCell::new(|| self.is_loose(header));
        let homes = LazyCell::new(|| self.homes(cause, header));
        let lacks_it = |user: &str| !homes.iter().any(|it| self.has(user, it));
        let is_forced =
            |user: &&&str| is_macro && lacks_it(user) && self.may_be_forced(header, user);
        if let Some(user) = users.iter().find(is_forced) {
            return Some((*user).to_owned());
        }
        let may_get_it = |user: &str| {
            let has_computed_include = || {
                let unit = self.judge.unit(Side::New, user);
                unit.is_some_and(|it| it.has_computed_include())
            };
            *is_loose || is_macro && (has_computed_include() || self.is_skipped_after(header, user))
        };
        let tree = (is_macro || *is_loose).then(|| self.search.tree(Side::New))?;
        let mut macros = words.iter().filter(|it| it.sense == Sense::Expansion);
        macros.find_map(|Word { text, .. }| {
            let is_missed = |it: &&str| lacks_it(it) && self.asks_for(it, text) && may_get_it(it);
            let files = Search::may_mention(&tree, text).into_iter();
            // A file that only gives the macro a default has no code that uses it.
            let mut files = files.filter(|it| users.contains(it) || self.is_tested_in(it, text));
            files.find(is_missed).map(str::to_owned)
        })
    }

    /// The header, and the files that came or went with its `#include`. The change is no news to a
    /// unit that has one of them anyway.
    fn homes(self, cause: &Cause, header: &str) -> Vec<String> {
        let paths = cause
            .includer
            .as_ref()
            .map(|it| it.as_ref().map(String::as_str));
        let files = paths.map(|it| self.judge.sources.included_by_one(it));
        let files = files.into_iter().flat_map(|it| [it.old, it.new]).flatten();
        files.chain([header.to_owned()]).collect()
    }

    /// A `.c` file that is included has no private names.
    fn user_of_fragment(self, cause: &Cause, fragment: &str) -> Option<String> {
        let counts = cause.effect == Effect::Meaning
            || cause.change.kind == "macro" && cause.effect == Effect::Presence;
        (counts && !self.skippers(fragment).is_empty()).then_some(())?;
        let tree = self.search.tree(Side::New);
        cause.words.iter().find_map(|word| {
            let mut files = Search::may_mention(&tree, &word.text).into_iter();
            let uses_it = |it: &&str| {
                self.is_tested_in(it, &word.text)
                    || self.search.file_mentions(Side::New, it, &word.text)
            };
            let user = files.find(|it| file_name(it) != file_name(fragment) && uses_it(it));
            user.map(str::to_owned)
        })
    }

    /// Whether either version of the unit includes the file.
    fn has(self, unit: &str, file: &str) -> bool {
        let sources = self.judge.sources;
        let old = sources.counterpart(Side::New, unit);
        sources.unit_has(Side::New, unit, file)
            || old.is_some_and(|it| sources.unit_has(Side::Old, it, file))
    }

    fn is_tested_in(self, path: &str, name: &str) -> bool {
        (self.search.index(Side::New, path)).is_some_and(|it| it.is_tested(name))
    }

    /// Whether the file takes the macro from whoever defines it. A header that merely uses a macro
    /// may count on its includers.
    fn asks_for(self, user: &str, name: &str) -> bool {
        let unit = LazyCell::new(|| self.judge.unit(Side::New, user));
        match self.is_tested_in(user, name) {
            true => unit.iter().any(|it| it.leaves_open(name)),
            false => {
                !is_header(user)
                    && self.search.file_mentions(Side::New, user, name)
                    && unit.iter().any(|it| !it.is_macro(name))
            }
        }
    }

    /// The files whose `#include` may mean this one, among too many to read.
    fn skippers(self, path: &str) -> Vec<String> {
        let version = &self.judge.sources.versions.new;
        let files = version
            .has_many_namesakes(path)
            .then(|| self.search.may_include(Side::New, path));
        Vec::from_iter(
            files
                .into_iter()
                .flatten()
                .filter(|it| version.skips(it, path)),
        )
    }

    fn is_skipped_after(self, header: &str, user: &str) -> bool {
        self.skippers(user).iter().any(|it| self.has(it, header))
    }

    /// Whether the build chooses the header, or one that includes it: as one of many copies, or
    /// where no file but a test or sample includes that.
    fn is_loose(self, header: &str) -> bool {
        let above = self.search.may_reach(Side::New, &[header]);
        let mut headers = above.iter().map(String::as_str).chain([header]);
        headers.any(|path| {
            let askers = self.search.askers(Side::New, path);
            is_header(path)
                && !is_sample(path, header)
                && askers.iter().all(|it| is_sample(it, path))
                || !self.skippers(path).is_empty()
        })
    }

    /// Whether a flag may include the header where no file does, or find it where the reader finds another.
    fn may_be_forced(self, header: &str, user: &str) -> bool {
        let sources = self.judge.sources;
        // No flag overrides a namesake that stands beside the file which names it.
        let has_its_own = |path: &str| {
            let beside = join(parent(path), file_name(header));
            beside.is_some_and(|it| sources.trees.new.id(&it).is_some())
        };
        let naming = self.search.may_include(Side::New, header);
        (naming.iter()).any(|it| !has_its_own(it) && sources.unit_has(Side::New, user, it))
            || self.search.askers(Side::New, header).is_empty()
    }
}
