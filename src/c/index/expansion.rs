//! The names of entries that involve a macro.

use std::convert::Infallible;
use std::sync::Arc;

use bumpalo::Bump;

use super::Mention;
use crate::c::Cache;
use crate::c::piece::Node;
use crate::c::preprocess::Table;
use crate::c::readings::{Order, Questions};
use crate::c::repair::Sort;
use crate::c::site::Site;

/// An expansion of more tokens than this waits. To tell what it could hold costs about as much.
const LONG: usize = 10_000;

/// What an entry declares once its macros are expanded.
pub struct Expansion {
    /// By the hash of each name. The sites are those of the unit that came first.
    pub(super) mentions: Vec<(u64, Mention)>,
    pub(super) is_whole: bool,
}

impl Expansion {
    /// Two threads mostly index the two versions of a unit at once. If they started at the same end,
    /// one would only wait for the other.
    pub(super) fn of_each(table: &Table, cache: &Cache, sites: &[Site]) -> Vec<Arc<Expansion>> {
        let expand = |&site: &Site| {
            let allowance = if may_wait(table, site) {
                LONG
            } else {
                usize::MAX
            };
            Expansion::shared(table, cache, site, allowance)
        };
        if rayon::current_thread_index().is_none_or(|it| it % 2 == 0) {
            return sites.iter().map(expand).collect();
        }
        let mut all = Vec::from_iter(sites.iter().rev().map(expand));
        all.reverse();
        all
    }

    pub(super) fn shared(
        table: &Table,
        cache: &Cache,
        site: Site,
        allowance: usize,
    ) -> Arc<Expansion> {
        let order = Order {
            table,
            site,
            with_body: false,
            manner: allowance as u64,
            sort: &|_| Sort::Outside,
        };
        let Ok(expansion) = cache.expansions.get(order, |questions| {
            let expansion = Expansion::new(table, site, allowance, Some(questions));
            Ok::<_, Infallible>(Arc::new(expansion))
        });
        expansion
    }

    pub(super) fn new(
        table: &Table,
        site: Site,
        allowance: usize,
        questions: Option<&Questions>,
    ) -> Expansion {
        let (arena, mut mentions) = (Bump::new(), Vec::new());
        let mut reader = site.reader(table, &arena);
        (reader.allowance, reader.questions) = (allowance, questions);
        let mut note = |_: &mut _, list: &[Node]| {
            mentions.extend(Mention::all_in(site, list));
            Ok(())
        };
        let is_whole =
            !site.is_live(table) || site.each_external(&mut reader, false, &mut note).is_ok();
        Expansion { mentions, is_whole }
    }
}

/// Whether its words tell all that it could hold, as it has no directive inside.
pub fn may_wait(table: &Table, site: Site) -> bool {
    let (file, tokens) = (site.file(table), &site.entry(table).tokens);
    file.directives_before(tokens.start) == file.directives_before(tokens.end)
}
