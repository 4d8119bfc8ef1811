//! Whether two versions of a variable have the same type and start with the same value.

use super::paths;
use super::probe::{Probe, observe, observe_pointee};
use super::variable_head::Head;
use crate::c::{Namespace, Unit, is_capitals, sees_spelling};
use crate::commit::definition::{Definition, Edit};
use crate::commit::judge::Judge;
use crate::commit::tokens::{split, words_in};
use crate::findings::Verdict;
use crate::pair::{Pair, Side};

pub struct Parts<'a, 't> {
    pub declarator: &'a [&'t str],
    pub initialiser: &'a [&'t str],
}

impl<'a, 't> Parts<'a, 't> {
    pub fn of(tokens: &'a [&'t str]) -> Self {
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

fn is_choice(token: &&str) -> bool {
    token.starts_with('#')
}

/// Each of these gives zero to any scalar that it can initialise.
fn is_zero(value: &[&str]) -> bool {
    matches!(value, ["0" | "NULL" | "false"])
}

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

/// `Changed` only where two expressions in the same place are known to differ.
pub fn compare(both: Pair<&Definition>, judge: &Judge) -> Verdict {
    let tokens = both.map(|it| Vec::from_iter(it.file.code_with_choices(it.first())));
    let parts = tokens.as_ref().map(|tokens| Parts::of(tokens));
    let is_plain = |side: Side| {
        let (it, has_choice) = (both[side], parts[side].declarator.iter().any(is_choice));
        it.positions.len() == 1 && it.names().len() == 1 && !it.has_includes() && !has_choice
    };
    let units = (Side::BOTH.into_iter().all(is_plain)).then(|| judge.units(paths(both)));
    let Some(units) = units.flatten() else {
        return Verdict::Unknown;
    };
    let heads = Head::both(both, &parts, units.as_ref().map(|it| &**it), judge);
    let Some(unprobed) = Head::unprobed(&heads) else {
        return Verdict::Unknown;
    };
    let is_zeroed = parts.old.is_zeroed() && parts.new.is_zeroed();
    let leaves =
        (parts.as_ref()).map(|it| Leaves::of(if is_zeroed { &[] } else { it.initialiser }));
    let is_split = |it: &Leaves| it.values.iter().any(|it| it.iter().any(is_choice));
    if is_split(&leaves.old)
        || is_split(&leaves.new)
        || may_quote_other_blanks(both, judge)
        || !judge.has_same_surroundings(both, &[&unprobed[..], &leaves.old.unprobed].concat())
    {
        Verdict::Unknown
    } else if heads.old.words == heads.new.words && leaves.old.shape == leaves.new.shape {
        by_expression(both, &leaves, judge)
    } else if !(both.old.has_choices() || both.new.has_choices())
        && keeps_its_macros(both, judge)
        && !both
            .new
            .may_expand_so(&units.new, |it| may_hold_lists(it, &heads, &units.new))
        && as_locals(both, &parts).is_proved(judge)
    {
        Verdict::Equivalent
    } else {
        Verdict::Unknown
    }
}

/// For initialisers of one shape. The edited expressions come first, as they mostly settle it.
fn by_expression(both: Pair<&Definition>, leaves: &Pair<Leaves>, judge: &Judge) -> Verdict {
    let verdict = |only_edited: bool| {
        let mut probe = of_type(both);
        let values = leaves.old.values.iter().zip(&leaves.new.values);
        let values = values.filter(|(old, new)| !(is_zero(old) && is_zero(new)));
        for (old, new) in values.filter(|(old, new)| !only_edited || old != new) {
            probe.body.old += &observe(&old.join(" "));
            probe.body.new += &observe(&new.join(" "));
        }
        probe.run(judge)
    };
    match verdict(true) {
        Verdict::Equivalent if keeps_its_macros(both, judge) => verdict(false),
        verdict => verdict.max(Verdict::Unknown),
    }
}

/// A probe of the variable itself: its type, and the configurations in which it exists.
fn of_type<'d>(both: Pair<&'d Definition>) -> Probe<'d> {
    Probe {
        paths: paths(both),
        parameters: both.map(|it| format!("__typeof__({}) *__tdf_pointer", it.name())),
        body: both.map(|it| observe(&format!("sizeof({})", it.name()))),
    }
}

/// A probe that gives each initialiser to a static local, which matches items with members and elements.
fn as_locals<'d>(both: Pair<&'d Definition>, parts: &Pair<Parts>) -> Probe<'d> {
    let mut probe = of_type(both);
    for side in Side::BOTH {
        let value = match parts[side].initialiser {
            [] => String::new(),
            tokens => format!("= {}", tokens.join(" ")),
        };
        let name = both[side].name();
        probe.body[side] += &format!("static __typeof__({name}) __tdf_copy {value};\n");
        probe.body[side] += &(observe("&__tdf_copy") + &observe_pointee("__tdf_pointer"));
    }
    probe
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

/// Whether it calls a macro from outside, which may stand for several items. Where a length
/// comes or goes, so may a constant from outside.
fn may_hold_lists(expansion: &[String], heads: &Pair<Head>, unit: &Unit) -> bool {
    let is_counted = heads
        .as_ref()
        .map(|it| it.words.windows(2).any(|it| it == ["[", "]"]));
    let is_outside =
        |name: &str| name != "NULL" && unit.lookup(Namespace::Ordinary, name).is_empty();
    expansion.windows(2).any(|it| {
        is_capitals(&it[0])
            && (it[1] == "(" || is_counted.old != is_counted.new && is_outside(&it[0]))
    })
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

    /// The `#if` lines around an item are a part of the shape.
    fn add(&mut self, piece: &'a [&'t str], end: &'t str) {
        let (before, rest) = piece.split_at(piece.iter().take_while(|it| is_choice(it)).count());
        let behind = rest.iter().rev().take_while(|it| is_choice(it)).count();
        let (piece, behind) = rest.split_at(rest.len() - behind);
        self.add_choices(before);
        self.add_item(piece, end);
        self.add_choices(behind);
        // A comma tells whether two items under `#if` lines are one.
        let is_told = end != "," || !behind.is_empty();
        self.shape.extend(is_told.then_some(end));
    }

    fn add_choices(&mut self, lines: &[&'t str]) {
        self.shape.extend(lines);
        (self.unprobed).extend(lines.iter().flat_map(|it| words_in(it)));
    }

    fn add_item(&mut self, piece: &'a [&'t str], end: &'t str) {
        match (piece, end) {
            (_, "=" | "{") => {
                self.shape.extend(piece);
                match piece {
                    ["[", index @ .., "]"]
                        if !index.iter().any(|it| matches!(*it, "]" | "...")) =>
                    {
                        self.values.push(index)
                    }
                    _ => self
                        .unprobed
                        .extend(piece.iter().flat_map(|it| words_in(it))),
                }
            }
            ([], _) => {}
            _ => {
                self.shape.push("");
                self.values.push(piece);
            }
        }
    }
}
