//! A macro that came or went in a header, and a user whose unit lacks that header as it is read here.
//!
//! The build may include the header by a flag, or find it where the reader finds another. No hash
//! of the user then shows the change.

use crate::commit::judge::Judge;
use crate::commit::outside::{Cause, Effect};
use crate::commit::search::Search;
use crate::commit::sources::is_header;
use crate::findings::Verdict;
use crate::pair::Side;

/// Makes the cause count, if the file at `user` may get it in such a way.
pub fn check(cause: &mut Cause, user: &str, judge: &Judge, search: &Search) {
    let sources = judge.sources;
    let is_open = cause.change.kind == "macro"
        && cause.effect == Effect::Presence
        && cause.change.is_harmless();
    let may_be_missed = |home: &String| {
        let is_seen = |side: Side| {
            let old = sources.counterpart(Side::New, user);
            let unit = if side == Side::Old { old } else { Some(user) };
            unit.is_some_and(|it| sources.unit_has(side, it, home))
        };
        is_header(home) && !Side::BOTH.into_iter().any(is_seen) && {
            let naming = search.may_include(Side::New, home);
            let is_included = |it: &String| it != home && sources.unit_has(Side::New, it, home);
            naming
                .iter()
                .any(|it| sources.unit_has(Side::New, user, it))
                || !naming.iter().any(is_included)
        }
    };
    if is_open && cause.homes.iter().any(may_be_missed) {
        cause.change.detail += &format!("; {user} uses it, and its build may include this file");
        cause.change.verdict = Verdict::Changed;
    }
}
