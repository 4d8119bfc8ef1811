//! Changes to macros.

use std::collections::BTreeSet;

use super::macro_uses::{arity, means_the_same};
use super::{Cause, Setting, became, fate, paths};
use crate::c::steers_outside;
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::search::Sense;
use crate::commit::sources::is_header;
use crate::commit::tokens::{callee_around, spell};
use crate::pair::{Pair, Side};

pub fn describe(edit: &Edit, setting: &Setting) -> Cause {
    if edit.has_only_new_blanks() {
        let mut cause = Cause::new(edit, fate(edit));
        (cause.effect, cause.is_listed) = (super::Effect::Respelled, false);
        return cause.naming([edit.name()], Sense::Expansion);
    }
    let mut cause = match edit.both() {
        Some(both) => redefined(edit, both, setting),
        None => added_or_removed(edit, setting),
    };
    let may_differ = cause.effect != super::Effect::Respelled;
    if may_differ && edit.link != Link::Moved && steers_outside_headers(edit.latest(), setting) {
        cause.change.detail += "; headers outside the repository may read it";
        cause = cause.changed();
    }
    cause.naming([edit.name()], Sense::Expansion)
}

fn redefined(edit: &Edit, both: Pair<&Definition>, setting: &Setting) -> Cause {
    let is_edited = both.old.tokens() != both.new.tokens();
    let is_hidden = is_edited && escapes_probes(both);
    let is_same = !is_hidden && means_the_same(edit.name(), paths(both), both.map(arity), setting);
    let mut cause = Cause::new(edit, became(edit, differing_bodies(both))).redefining(is_same);
    cause.is_far_reaching = !is_same || is_edited;
    if is_same && is_edited && is_undone(both.new) {
        // The probe stood after the last line, so only the users can tell.
        cause.effect = super::Effect::Meaning;
    }
    cause
}

/// Whether the versions may differ in a way that no probe shows. Each takes `NULL` for the usual one.
fn escapes_probes(both: Pair<&Definition>) -> bool {
    is_head(both.old)
        || is_head(both.new)
        || both.new.name() == "NULL"
        || yields_to_postfix(both.old) != yields_to_postfix(both.new)
}

/// Whether it starts with `*`, `&` or a cast to a pointer, so that a `[0]` or `->` behind it binds first.
fn yields_to_postfix(definition: &Definition) -> bool {
    (0..definition.positions.len()).any(|variant| {
        let body = body(definition, variant);
        match behind_parameters(definition, &body) {
            ["*" | "&", _, ..] => true,
            ["(", rest @ ..] => {
                let mut brackets = rest.split_inclusive(|it| matches!(*it, "(" | ")"));
                brackets.next().is_some_and(|it| it.ends_with(&["*", ")"]))
            }
            _ => false,
        }
    })
}

fn behind_parameters<'b, 't>(definition: &Definition, body: &'b [&'t str]) -> &'b [&'t str] {
    let end = arity(definition).and_then(|_| body.iter().position(|token| *token == ")"));
    &body[end.map_or(0, |end| end + 1)..]
}

/// Whether it ends in the head of a statement. What that does shows only with its user's body.
fn is_head(definition: &Definition) -> bool {
    (0..definition.positions.len()).any(|variant| {
        let body = body(definition, variant);
        let keyword = body.strip_suffix(&[")"]).and_then(callee_around);
        matches!(keyword, Some("for" | "switch"))
            || keyword == Some("while") && !body.contains(&"do")
    })
}

/// Whether the file takes back a definition that it gave.
fn is_undone(definition: &Definition) -> bool {
    let verbs = definition
        .items()
        .map(|it| definition.file.tokens(it).nth(1));
    verbs
        .skip_while(|it| *it != Some("define"))
        .any(|it| it == Some("undef"))
}

fn added_or_removed(edit: &Edit, setting: &Setting) -> Cause {
    let (side, definition) = edit.latest();
    let name = edit.name();
    let mut cause = Cause::new(edit, fate(edit));
    if let (Side::Old, Some(successor)) = (side, setting.successor(name)) {
        let both = Pair {
            old: definition,
            new: successor,
        };
        let arities = Pair::from_fn(|_| arity(definition));
        cause.homes.push(successor.path.clone());
        return cause.redefining(means_the_same(name, paths(both), arities, setting));
    }
    let index = setting.search.index(side, &definition.path);
    if index.is_some_and(|it| it.guard() == Some(name))
        && setting
            .judge
            .sources
            .counterpart(side, &definition.path)
            .is_none()
    {
        cause.is_listed = false;
        return cause;
    }
    // A switch matters to code that tests it, which the commit need not touch.
    let is_switch = matches!(body(definition, 0).as_slice(), [] | ["0" | "1"]);
    let is_taken_over = setting.declaring(side.other(), name).next().is_some();
    cause.is_far_reaching = is_taken_over || is_switch && !is_used_by_changed_code(edit, setting);
    cause
}

fn is_used_by_changed_code(edit: &Edit, setting: &Setting) -> bool {
    let (side, definition) = edit.latest();
    let paths = setting.judge.sources.changed_paths(side);
    let mut indexes = paths.filter_map(|path| setting.search.index(side, path));
    indexes.any(|index| {
        let is_elsewhere =
            |at| index.path != definition.path || !definition.positions.contains(&at);
        index.mentioning(edit.name()).any(is_elsewhere)
    })
}

/// Whether it is a macro such as `NDEBUG` or `_GNU_SOURCE`, whose users cannot be seen.
pub fn steers_outside_headers((side, definition): (Side, &Definition), setting: &Setting) -> bool {
    let name = definition.name();
    let overrides = || {
        definition.positions.len() > 1
            && definition.file.tokens(definition.first()).nth(1) == Some("undef")
    };
    let is_used = || {
        let files = setting.judge.sources.files_of_unit(side, &definition.path);
        let mut indexes = files
            .iter()
            .filter_map(|path| setting.search.index(side, path));
        indexes.any(|index| {
            let items = index.file.items();
            let mut users = index.mentioning(name).chain(index.governed_by(name));
            users.any(|at| items[at].name != name)
        })
    };
    steers_outside(name)
        || !is_header(&definition.path)
            && (definition.precedes_include() || overrides())
            && !is_used()
}

/// What follows the name in one of its variants.
fn body(definition: &Definition, variant: usize) -> Vec<&str> {
    let item = definition.items().nth(variant).into_iter();
    let tokens = item.flat_map(|item| definition.file.tokens(item));
    let from_name = tokens.skip_while(|token| *token != definition.name());
    from_name.skip(1).collect()
}

/// The first variant of each version that the other lacks, or else the one in the place of that.
fn differing_bodies(both: Pair<&Definition>) -> Pair<String> {
    let bodies = both.map(|it| Vec::from_iter((0..it.positions.len()).map(|at| body(it, at))));
    let is_paired = bodies.old.len() == bodies.new.len()
        && BTreeSet::from_iter(&bodies.old) != BTreeSet::from_iter(&bodies.new);
    let whole = Pair::from_fn(|side| {
        let (own, others) = (&bodies[side], &bodies[side.other()]);
        let in_place = || own.iter().zip(others).find(|(a, b)| is_paired && a != b);
        let own = (own.iter().find(|it| !others.contains(it))).or_else(|| Some(in_place()?.0));
        own.map_or(&[][..], Vec::as_slice)
    });
    let rest = Pair::from_fn(|side| behind_parameters(both[side], whole[side]));
    match rest.old == rest.new {
        true => whole.map(spell),
        false => rest.map(spell),
    }
}
