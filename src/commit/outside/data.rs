//! Changes to variables and tables.

use std::collections::BTreeSet;

use similar::{Algorithm, DiffOp, capture_diff_slices};

use super::linkage::{moved_among_other_headers, relinked};
use super::probe::{Probe, observe};
use super::types::taken_over;
use super::{Cause, Effect, Setting, became, fate, paths};
use crate::c::{ItemKind, sees_spelling};
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::functions::acts_alone;
use crate::commit::judge::Judge;
use crate::commit::search::Sense;
use crate::commit::sources::is_header;
use crate::commit::statics::is_constant;
use crate::commit::tokens::{braced, contrast, list, shorten, spell, split, without_idle_int};
use crate::findings::Verdict;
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
            let own = variable(definition, name);
            let others = in_other_version(side, definition, name, setting);
            let is_same = |it: &Definition| own.is_some() && variable(it, name) == own;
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

struct Parts<'a, 't> {
    declarator: &'a [&'t str],
    initialiser: &'a [&'t str],
}

impl<'a, 't> Parts<'a, 't> {
    fn of(tokens: &'a [&'t str]) -> Self {
        let tokens = tokens.strip_suffix(&[";"]).unwrap_or(tokens);
        let declarator = split(tokens, "=").first().copied().unwrap_or_default();
        let initialiser = tokens.get(declarator.len() + 1..).unwrap_or_default();
        Parts {
            declarator,
            initialiser,
        }
    }

    fn is_zeroed(&self) -> bool {
        let (["{", value @ .., "}"] | value) = self.initialiser;
        (value.is_empty() || is_zero(value))
            && !self.declarator.windows(2).any(|it| it == ["[", "]"])
    }
}

/// Each of these gives zero to any scalar that it can initialise.
fn is_zero(value: &[&str]) -> bool {
    matches!(value, ["0" | "NULL" | "false"])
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

/// Whether both versions of a variable have the same type and start with the same value.
pub fn is_same(edit: &Edit, judge: &Judge) -> bool {
    edit.both().is_some_and(|both| {
        let distinct = &judge.names(paths(both)).distinct;
        let is_rebound =
            |it: &String| distinct.contains(it) && !both.old.names().contains(&it.as_str());
        let names_a_rebound = || {
            let unit = judge.unit(Side::Old, &both.old.path);
            unit.is_none_or(|unit| {
                both.old
                    .expansions(&unit)
                    .flatten()
                    .any(|it| is_rebound(&it))
            })
        };
        (distinct.is_empty() || !names_a_rebound()) && judge.is_respelled(edit)
            || means_the_same(both, judge)
    })
}

pub fn means_the_same(both: Pair<&Definition>, judge: &Judge) -> bool {
    compare(both, judge).is_proof()
}

/// Compares the initialisers, expression by expression.
pub fn compare(both: Pair<&Definition>, judge: &Judge) -> Verdict {
    let tokens = both.map(Definition::tokens);
    let parts = tokens.as_ref().map(|tokens| Parts::of(tokens));
    let declarators = Pair::from_fn(|side| {
        let stays_unwritten =
            || both[side].is_static() && !may_be_handed_back(both[side], &parts[side]);
        let is_idle = |it: &str| it == "static" || it == "const" && stays_unwritten();
        let tokens = without_idle_int(parts[side].declarator)
            .into_iter()
            .filter(|it| !is_idle(it));
        Vec::from_iter(tokens.map(|it| if it == both[side].name() { "" } else { it }))
    });
    let is_zeroed = Side::BOTH.into_iter().all(|side| parts[side].is_zeroed());
    let initialisers = parts
        .as_ref()
        .map(|it| if is_zeroed { &[] } else { it.initialiser });
    let leaves = initialisers.map(Leaves::of);
    let is_plain = |side: Side| {
        both[side].positions.len() == 1
            && both[side].names().len() == 1
            && !both[side].has_choices()
    };
    let unprobed = [
        outside_brackets(&declarators.old),
        leaves.old.unprobed.clone(),
    ]
    .concat();
    if declarators.old != declarators.new
        || leaves.old.shape != leaves.new.shape
        || may_quote_other_blanks(both, judge)
        || !Side::BOTH.into_iter().all(is_plain)
        || !judge.has_same_surroundings(both, &unprobed)
    {
        return Verdict::Unknown;
    }
    let verdict = |only_edited: bool| {
        let mut probe = Probe::new(paths(both), "");
        let values = leaves.old.values.iter().zip(&leaves.new.values);
        let values = values.filter(|(old, new)| !(is_zero(old) && is_zero(new)));
        for (old, new) in values.filter(|(old, new)| !only_edited || old != new) {
            probe.body.old += &observe(&old.join(" "));
            probe.body.new += &observe(&new.join(" "));
        }
        // The variable itself: its type, and the configurations in which it exists.
        probe.parameters = both.map(|it| format!("__typeof__({}) *p", it.name()));
        for side in Side::BOTH {
            probe.body[side] += &observe(&format!("sizeof({})", both[side].name()));
        }
        probe.run(judge)
    };
    match verdict(true) {
        Verdict::Equivalent if keeps_its_macros(both, judge) => verdict(false),
        verdict => verdict.max(Verdict::Unknown),
    }
}

/// Writing to a constant takes a cast, unless `strchr`, `bsearch` or the like hands it back.
fn may_be_handed_back(variable: &Definition, parts: &Parts) -> bool {
    let (file, words) = (&variable.file, outside_brackets(parts.declarator));
    let is_string = parts
        .initialiser
        .first()
        .is_some_and(|it| it.ends_with('"'));
    let mut searchers = ["bsearch", "lfind"]
        .iter()
        .flat_map(|it| file.items_holding(it));
    !words.contains(&"*") && (is_string || words.contains(&"char"))
        || searchers.any(|at| file.code(&file.items()[at]).any(|it| it == variable.name()))
}

/// A probe is written from the tokens, and so has lost the blanks that `#` quotes.
fn may_quote_other_blanks(both: Pair<&Definition>, judge: &Judge) -> bool {
    let strings = Pair::from_fn(|side| {
        let unit = judge.unit(side, &both[side].path);
        let tokens = unit.iter().flat_map(|it| both[side].expansions(it));
        Vec::from_iter(tokens.flatten().filter(|it| it.ends_with('"')))
    });
    let without_blanks = |side: Side| strings[side].concat().replace([' ', '"'], "");
    let joined = |side: Side| strings[side].concat().replace('"', "");
    let is_quoted_outside = || {
        let unit = judge.unit(Side::New, &both.new.path);
        unit.is_some_and(|unit| {
            both.new
                .may_expand_so(&unit, |all| all.iter().any(|it| sees_spelling(it)))
        })
    };
    both.old.first().spacing != both.new.first().spacing && is_quoted_outside()
        || joined(Side::Old) != joined(Side::New)
            && without_blanks(Side::Old) == without_blanks(Side::New)
}

/// A probe checks the bounds of an array by its size.
fn outside_brackets<'t>(declarator: &[&'t str]) -> Vec<&'t str> {
    let mut depth = 0;
    let is_outside = |token: &&str| {
        depth += i32::from(*token == "[") - i32::from(*token == "]");
        depth == 0
    };
    declarator.iter().copied().filter(is_outside).collect()
}

/// A probe stands at the end of the file, so it cannot see a macro that is gone by then.
pub fn keeps_its_macros(both: Pair<&Definition>, judge: &Judge) -> bool {
    Side::BOTH.into_iter().all(|side| {
        let unit = judge.unit(side, &both[side].path);
        unit.is_some_and(|unit| unit.keeps_macros_of(both[side].first()))
    })
}

/// An initialiser as its braces and designators, and the expressions between them.
#[derive(Default)]
struct Leaves<'a, 't> {
    shape: Vec<&'t str>,
    values: Vec<&'a [&'t str]>,
    /// The tokens of the designators that are not among the values.
    unprobed: Vec<&'t str>,
}

impl<'a, 't> Leaves<'a, 't> {
    fn of(initialiser: &'a [&'t str]) -> Self {
        let mut leaves = Leaves::default();
        let (mut start, mut brackets) = (0, 0);
        for (at, &token) in initialiser.iter().chain(&[","]).enumerate() {
            match token {
                "(" | "[" => brackets += 1,
                ")" | "]" => brackets -= 1,
                "{" | "}" | "," | "=" if brackets == 0 => {
                    leaves.add(&initialiser[start..at], token);
                    start = at + 1;
                }
                _ => {}
            }
        }
        leaves
    }

    fn add(&mut self, piece: &'a [&'t str], end: &'t str) {
        match (piece, end) {
            (_, "=" | "{") => {
                self.shape.extend(piece);
                match piece {
                    ["[", index @ .., "]"]
                        if !index.iter().any(|it| matches!(*it, "]" | "...")) =>
                    {
                        self.values.push(index)
                    }
                    _ => self.unprobed.extend(piece),
                }
            }
            ([], _) => {}
            _ => {
                self.shape.push("");
                self.values.push(piece);
            }
        }
        self.shape.extend(Some(end).filter(|end| *end != ","));
    }
}
