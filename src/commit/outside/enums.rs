//! Changes to enumerations.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::initialisers::keeps_its_macros;
use super::types::taken_over;
use super::{Cause, Setting, fate, paths};
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::outside::probe::{Probe, observe};
use crate::commit::search::Sense;
use crate::commit::tokens::{Braced, is_word, list, spell, split};
use crate::pair::{Pair, Side};

/// An enumerator's value: the last expression written, and how many entries ago that was.
#[derive(PartialEq)]
struct Value {
    base: String,
    offset: i128,
}

impl Value {
    fn is_negative(&self) -> bool {
        self.base.is_empty() && self.offset < 0
    }

    fn text(&self) -> String {
        match (self.base.as_str(), self.offset) {
            ("", offset) => offset.to_string(),
            (base, 0) => base.to_owned(),
            (base, offset) => format!("{base} + {offset}"),
        }
    }
}

fn values<'t>(body: &[&'t str], declared: &[&str]) -> BTreeMap<&'t str, Value> {
    let (mut base, mut offset) = (String::new(), -1);
    let mut values = BTreeMap::new();
    for entry in split(body, ",") {
        offset += 1;
        let equals = entry.iter().position(|token| *token == "=");
        if let Some(equals) = equals {
            let written = spell(&entry[equals + 1..]);
            let is_octal = written.trim_start_matches('-').starts_with('0') && written != "0";
            let number = written.parse().ok().filter(|_| !is_octal);
            (base, offset) = number.map_or((written, 0), |it| (String::new(), it));
        }
        let mut names = entry[..equals.unwrap_or(entry.len())].iter();
        let name = names.clone().find(|it| declared.contains(it));
        if let Some(name) = name.or_else(|| names.rfind(|it| is_word(it))) {
            let base = base.clone();
            values.insert(*name, Value { base, offset });
        }
    }
    values
}

pub fn describe(
    edit: &Edit,
    both: Pair<&Definition>,
    parts: &Pair<Braced>,
    setting: &Setting,
) -> Cause {
    let names = both.map(Definition::names);
    let values = Pair::from_fn(|side| values(parts[side].body, &names[side]));
    let only = |side: Side| {
        let own = values[side].keys().copied();
        Vec::from_iter(own.filter(|it| !values[side.other()].contains_key(it)))
    };
    let (removed, added) = (only(Side::Old), only(Side::New));
    let kept = Vec::from_iter(
        values
            .old
            .keys()
            .copied()
            .filter(|it| !removed.contains(it)),
    );
    let mut renumbered = kept.clone();
    renumbered.retain(|name| values.old[name] != values.new[name]);

    let renumbering = |name: &&str| {
        let Pair { old, new } = values.as_ref().map(|values| values[name].text());
        format!("{name} was {old}, is now {new}")
    };
    let mut details = Vec::from_iter(added.iter().map(|name| format!("{name} added")));
    details.extend(removed.iter().map(|name| format!("{name} removed")));
    details.extend(renumbered.iter().map(renumbering));
    let detail = if details.is_empty() {
        fate(edit)
    } else {
        list(&details)
    };

    let body = String::from_iter(kept.iter().map(|name| observe(name)));
    let has_base_type = |side: Side| parts[side].head.iter().any(|it| matches!(*it, ":" | "("));
    let is_decorated = |side: Side| {
        let mut around = parts[side].head.iter().chain(parts[side].tail);
        around.any(|it| {
            it.starts_with("__")
                || !(matches!(*it, "typedef" | "enum" | "," | ";") || names[side].contains(it))
                || setting.is_macro(side, both[side], it)
        })
    };
    let is_same_type = parts.old.head == parts.new.head && parts.old.tail == parts.new.tail
        || !Side::BOTH
            .into_iter()
            .any(|side| has_base_type(side) || is_decorated(side));
    // Each entry is one enumerator, which the text alone then numbers.
    let is_listed = |side: Side| {
        let is_enumerator = |entry: &&[&str]| {
            entry.get(1).is_none_or(|it| *it == "=")
                && !setting.is_macro(side, both[side], entry[0])
        };
        !both[side].has_choices() && split(parts[side].body, ",").iter().all(is_enumerator)
    };
    let mut shared = parts.old.body.to_vec();
    shared.retain(|it| parts.new.body.contains(it));
    let is_plain = edit.link == Link::InPlace
        && Side::BOTH.into_iter().all(is_listed)
        && setting.judge.has_same_surroundings(both, &shared);
    let moved_out = taken_over(&removed, both.old, setting);
    // Compilers choose an enum's sign and width by its values.
    let is_signed = Side::BOTH
        .into_iter()
        .all(|side| values[side].values().any(Value::is_negative));
    let most: i128 = if Side::BOTH.into_iter().any(is_decorated) {
        i8::MAX.into()
    } else {
        i32::MAX.into()
    };
    let range = if is_signed { -most - 1 } else { 0 }..=most;
    let keeps_type = |side: Side| {
        let own = Pair {
            old: &removed,
            new: &added,
        }[side]
            .iter()
            .chain(&renumbered)
            .copied();
        are_within(
            own.map(|name| (name, &values[side][name])),
            &range,
            side,
            both,
            setting,
        )
    };
    let is_same_type = is_same_type && Side::BOTH.into_iter().all(keeps_type);
    // The probe stands at the end of the file, where a macro may hide an enumerator.
    let is_macro =
        |name: &&str| (Side::BOTH.iter()).any(|&it| setting.is_macro(it, both[it], name));
    let is_visible = || !kept.iter().any(is_macro) || keeps_its_macros(both, setting.judge);
    let is_same = is_same_type
        && moved_out != Some(false)
        && (is_plain && renumbered.is_empty()
            || is_visible() && Probe::new(paths(both), &body).is_proved(setting.judge));
    // No search can find the users of the enumerators that a macro from outside lists.
    let has_hidden = |side: Side| {
        let is_list = |entry: &&[&str]| {
            entry.get(1) == Some(&"(") && !setting.is_macro(side, both[side], entry[0])
        };
        split(parts[side].body, ",").iter().any(is_list)
    };
    let hides_changes = parts.old.body != parts.new.body && Side::BOTH.into_iter().any(has_hidden);
    // A macro call after the braces may define a variable.
    let has_new_call = parts.old.tail != parts.new.tail
        && Side::BOTH.iter().any(|&it| parts[it].tail.contains(&"("));
    let mut cause = Cause::new(edit, detail)
        .redefining(is_same)
        .changed_if(hides_changes || has_new_call);
    cause.is_far_reaching = !is_same || !renumbered.is_empty() || moved_out.is_some();
    let suspects = if !is_same && renumbered.is_empty() {
        kept
    } else {
        renumbered
    };
    let retyped = if is_same_type { &[][..] } else { &names.new };
    cause.naming(
        [&added, &removed, &suspects, retyped].concat(),
        Sense::Meaning,
    )
}

/// Whether one version's enumerators are all proved to lie in the range.
fn are_within<'v>(
    enumerators: impl Iterator<Item = (&'v str, &'v Value)>,
    range: &RangeInclusive<i128>,
    side: Side,
    both: Pair<&Definition>,
    setting: &Setting,
) -> bool {
    let (mut probe, mut is_needed) = (Probe::new(paths(both), ""), false);
    for (name, _) in
        enumerators.filter(|(_, it)| !(it.base.is_empty() && range.contains(&it.offset)))
    {
        let test = observe(&format!(
            "(long long){name} >= {} && (long long){name} <= {}",
            range.start(),
            range.end()
        ));
        probe.body[side] += &test;
        probe.body[side.other()] += &observe("1");
        is_needed = true;
    }
    !is_needed || probe.is_proved(setting.judge)
}
