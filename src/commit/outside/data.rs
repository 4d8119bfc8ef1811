//! Changes to variables and tables.

use std::collections::BTreeSet;
use std::sync::Arc;

use similar::{Algorithm, DiffOp, capture_diff_slices};

use super::initialisers::{Parts, is_same};
use super::linkage::{moved_among_other_headers, relinked};
use super::types::taken_over;
use super::{Cause, Effect, Setting, became, fate};
use crate::c::{ItemKind, Unit};
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::functions::acts_alone;
use crate::commit::search::Sense;
use crate::commit::sources::is_header;
use crate::commit::statics::is_constant;
use crate::commit::tokens::{braced, contrast, list, shorten, spell, split};
use crate::pair::{Pair, Side};

pub fn describe(edit: &Edit, setting: &Setting) -> Cause {
    let judge = setting.judge;
    let Some(both) = edit
        .both()
        .filter(|it| it.old.names() == it.new.names() || edit.link != Link::InPlace)
    else {
        return regrouped(edit, setting);
    };
    if let Some(detail) =
        relinked(both, setting).or_else(|| moved_among_other_headers(both, setting))
    {
        return Cause::new(edit, detail).changed();
    }
    let tokens = both.map(Definition::tokens);
    let parts = tokens.as_ref().map(|tokens| Parts::of(tokens));
    let is_hidden = !both.old.is_static() && both.new.is_static();
    let is_same = !is_hidden && is_same(edit, judge);
    let detail = match (braced(parts.old.initialiser), braced(parts.new.initialiser)) {
        _ if edit.is_renamed() => fate(edit),
        (Some(old), Some(new)) if old.body != new.body => entries(old.body, new.body),
        _ if parts.old.declarator != parts.new.declarator => {
            became(edit, parts.as_ref().map(|it| spell(it.declarator)))
        }
        _ => became(edit, parts.as_ref().map(|it| spell(it.initialiser))),
    };
    let mut cause = Cause::new(edit, detail).changed_if(!is_same);
    // Code that reads a variable does the same whatever it starts with, unless it is a constant.
    let is_folded = is_constant(tokens.old.iter().copied()) && !tokens.old.contains(&"{");
    if !is_same && (is_folded || parts.old.declarator != parts.new.declarator) {
        cause.effect = Effect::Meaning;
        cause = cause.naming(both.old.names(), Sense::Meaning);
    } else if parts.old.declarator != parts.new.declarator && !edit.is_renamed() {
        // `_Generic` can see a qualifier.
        cause.effect = Effect::Respelled;
        cause = cause.naming(both.old.names(), Sense::Meaning);
    }
    cause
}

/// A definition that came or went, or one of several variables that now has others beside it.
fn regrouped(edit: &Edit, setting: &Setting) -> Cause {
    let (mut details, mut counts) = (BTreeSet::new(), false);
    for (side, definition) in edit.each() {
        for name in definition.names() {
            let others = in_other_version(side, definition, name, setting);
            let variable =
                |side, it| variable(it, name).filter(|_| !hides_stars(side, it, setting));
            let own = variable(side, definition);
            let is_same = |it| own.is_some() && variable(side.other(), it) == own;
            let stands_alike = |other: &Definition| {
                let both = Pair::from_fn(|at| if at == side { definition } else { other });
                setting
                    .judge
                    .has_same_surroundings(both, own.as_deref().unwrap_or_default())
            };
            let detail = if others.is_empty() {
                let has_another_value = || {
                    side == Side::Old
                        && is_header(&definition.path)
                        && taken_over(&[name], definition, setting) == Some(false)
                };
                counts |= !definition.is_static()
                    || acts_alone(side, definition, setting.judge)
                    || has_another_value();
                Pair {
                    old: "removed",
                    new: "added",
                }[side]
            } else if others
                .iter()
                .any(|it| is_same(it) && is_under_the_same_ifs(definition, it) && stands_alike(it))
            {
                "declared elsewhere"
            } else {
                counts = true;
                "defined in another way"
            };
            details.insert(match definition.names()[..] {
                [_] if edit.both().is_none() => detail.to_owned(),
                _ => format!("{name} {detail}"),
            });
        }
    }
    Cause::new(edit, list(&Vec::from_iter(details))).changed_if(counts)
}

/// The definitions of the variable in the other version of its file.
fn in_other_version(
    side: Side,
    definition: &Definition,
    name: &str,
    setting: &Setting,
) -> Vec<Definition> {
    let path = setting.judge.sources.counterpart(side, &definition.path);
    let index = path.and_then(|path| setting.search.index(side.other(), path));
    let all = index
        .iter()
        .flat_map(|index| index.mentioning(name).map(|at| index.definition(at)));
    all.filter(|it| it.kind() == ItemKind::Data && it.names().contains(&name))
        .collect()
}

fn is_under_the_same_ifs(one: &Definition, other: &Definition) -> bool {
    let is_plain = |it: &Definition| it.positions.len() == 1 && !it.has_choices();
    is_plain(one) && is_plain(other) && one.first().conditions == other.first().conditions
}

/// Whether it is a list whose type is a macro for a pointer, which only the first variable gets.
fn hides_stars(side: Side, list: &Definition, setting: &Setting) -> bool {
    let written = list.tokens().iter().filter(|it| **it == "*").count();
    let has_more = |tokens: &[String]| tokens.iter().filter(|it| *it == "*").count() > written;
    let may_have_more = |unit: Arc<Unit>| list.may_expand_so(&unit, has_more);
    list.names().len() > 1 && (setting.judge.unit(side, &list.path)).is_none_or(may_have_more)
}

/// The tokens that define one variable of a list: for `b` in `int a, *b = 0;`, `int *b = 0`.
fn variable<'d>(definition: &'d Definition, name: &str) -> Option<Vec<&'d str>> {
    let tokens = definition.tokens();
    let parts = split(tokens.strip_suffix(&[";"])?, ",");
    let names = definition.names();
    let starts_declarator = |it: &&str| matches!(*it, "*" | "(") || *it == names[0];
    let (specifiers, first) = parts
        .first()?
        .split_at(parts[0].iter().position(starts_declarator)?);
    let at = names
        .iter()
        .position(|it| *it == name)
        .filter(|_| names.len() == parts.len())?;
    Some([specifiers, if at == 0 { first } else { parts[at] }].concat())
}

/// Names the entries of a table that differ.
fn entries(old: &[&str], new: &[&str]) -> String {
    let entries = Pair { old, new }.map(|body| split(body, ","));
    let mut details = Vec::new();
    for operation in capture_diff_slices(Algorithm::Myers, &entries.old, &entries.new) {
        if let DiffOp::Equal { .. } = operation {
            continue;
        }
        let (mut olds, mut news) = (operation.old_range(), operation.new_range());
        let text = |side: Side, at: usize| spell(entries[side][at]);
        details.extend(std::iter::from_fn(|| {
            Some(match (olds.next(), news.next()) {
                (Some(old), Some(new)) => {
                    let texts = Pair {
                        old: text(Side::Old, old),
                        new: text(Side::New, new),
                    };
                    format!(
                        "entry {new}: {}",
                        contrast(texts.as_ref().map(String::as_str))
                    )
                }
                (Some(old), None) => {
                    format!("entry {old} removed: {}", shorten(&text(Side::Old, old)))
                }
                (None, Some(new)) => {
                    format!("entry {new} added: {}", shorten(&text(Side::New, new)))
                }
                (None, None) => return None,
            })
        }));
    }
    if details.is_empty() {
        return "respelled".to_owned();
    }
    list(&details)
}
