//! Changes to typedefs, and types that came, went or moved.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::members::{self, named_members, points_to_array};
use super::probe::{Probe, observe, observe_pointee};
use super::{Cause, Setting, became, enums, fate, paths};
use crate::c::{ItemKind, Namespace, Unit};
use crate::commit::declared::markings;
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::judge::{Depth, Judge};
use crate::commit::records;
use crate::commit::search::Sense;
use crate::commit::tokens::{braced, contrast, spell};
use crate::flow::is_promising_type;
use crate::pair::{Pair, Side};

pub fn describe(edit: &Edit, setting: &Setting) -> Cause {
    let Some(both) = edit.both() else {
        return added_or_removed(edit, setting);
    };
    if matches!(edit.link, Link::Renamed { .. }) {
        return renamed(edit, both, setting);
    }
    let tokens = both.map(Definition::tokens);
    let is_single = both.old.positions.len() == 1 && both.new.positions.len() == 1;
    let parts = Pair::try_from_fn(|side| braced(&tokens[side]).ok_or(()));
    match parts.ok().filter(|_| is_single) {
        Some(parts) if parts.old.head.contains(&"enum") && parts.new.head.contains(&"enum") => {
            enums::describe(edit, both, &parts, setting)
        }
        Some(parts) if tokens.old != tokens.new => members::describe(edit, both, &parts, setting),
        _ => alias(edit, both, setting),
    }
}

/// A struct with the same members under other names. A typedef that it lost or gained may now
/// be, or have been, a definition of its own.
fn renamed(edit: &Edit, both: Pair<&Definition>, setting: &Setting) -> Cause {
    let names = both.map(Definition::names);
    let all = [&names.old[..], &names.new].concat();
    let is_typedef_in_both = |name: &&&str| {
        Side::BOTH.into_iter().all(|side| {
            let unit = setting.judge.unit(side, &both[side].path);
            unit.is_none_or(|it| {
                it.is_macro(name) || !it.lookup(Namespace::Ordinary, name).is_empty()
            })
        })
    };
    let kept = BTreeSet::from_iter(all.iter().filter(is_typedef_in_both));
    let is_same = (kept.iter()).all(|name| is_same_type(name, paths(both), setting));
    let detail = match names.old.iter().any(|it| names.new.contains(it)) {
        true => contrast(both.map(title).as_ref().map(String::as_str)),
        false => format!("renamed from {}", names.old.join(", ")),
    };
    let cause = match Cause::new(edit, detail) {
        cause if kept.is_empty() => cause,
        cause => cause.redefining(is_same),
    };
    cause.naming(all, Sense::Meaning)
}

/// The definition without its members.
fn title(record: &Definition) -> String {
    let tokens = record.tokens();
    let tokens = tokens.strip_suffix(&[";"]).unwrap_or(&tokens);
    spell(&braced(tokens).map_or(Vec::new(), |it| [it.head, &["{…}"], it.tail].concat()))
}

fn added_or_removed(edit: &Edit, setting: &Setting) -> Cause {
    let (side, definition) = edit.latest();
    let cause = Cause::new(edit, fate(edit));
    if is_forward_declaration(definition) {
        return cause;
    }
    let names = definition.names();
    if records::is_record(definition) {
        let others = records::stand_ins(side, definition, setting.judge.sources);
        if let Some(other) = others.iter().find(|it| it.tokens() != definition.tokens()) {
            let detail = format!("{}, and differs from the one in {}", fate(edit), other.path);
            let cause = Cause::new(edit, detail).redefining(false).changed();
            return cause.naming_layouts(edit);
        }
    }
    let cause = cause.naming(names.iter().copied(), Sense::Meaning);
    let tokens = definition.tokens();
    let constants = braced(&tokens).filter(|it| it.head.contains(&"enum"));
    let mut constants = Vec::from_iter(constants.into_iter().flat_map(|it| it.body).copied());
    constants.retain(|name| names.contains(name));
    let by_edits = (side == Side::Old).then(|| taken_over(&constants, definition, setting));
    let by_others = has_stand_in(side, definition, &constants, setting);
    let old = definition;
    let by_a_macro = (setting.successor(old.name()))
        .filter(|it| {
            side == Side::Old && it.kind() == ItemKind::Macro && tokens.contains(&"typedef")
        })
        .map(|new| is_same_type(new.name(), paths(Pair { old, new }), setting));
    let verdicts = [by_edits.flatten(), by_others, by_a_macro];
    match verdicts.into_iter().flatten().reduce(|a, b| a && b) {
        Some(is_same) => cause.redefining(is_same),
        None => cause,
    }
}

/// If the other version gets any of its names from an unedited definition: whether they mean the same.
fn has_stand_in(
    side: Side,
    definition: &Definition,
    constants: &[&str],
    setting: &Setting,
) -> Option<bool> {
    let mut paths = Pair::from_fn(|_| definition.path.as_str());
    paths[side.other()] = (setting.judge.sources).counterpart(side, &definition.path)?;
    let unit = setting.judge.unit(side.other(), paths[side.other()])?;
    let mut names = definition.names();
    names.retain(|name| {
        setting.declaring(side.other(), name).next().is_none()
            && !unit.lookup(Namespace::Ordinary, name).is_empty()
    });
    let tokens = definition.tokens();
    let is_same = |name: &&str| match constants.contains(name) {
        true => Probe::new(paths, &observe(name)).is_proved(setting.judge),
        false => is_only_tag(name, &tokens) || is_same_type(name, paths, setting),
    };
    (!names.is_empty()).then(|| names.iter().all(is_same))
}

/// For an unedited struct or union. A macro that no function could tell from its old self may
/// still declare other members.
pub fn keeps_layout(units: Pair<&str>, record: &Definition, judge: &Judge) -> bool {
    let tokens = record.tokens();
    let size = |name: &str| {
        let mut uses = tokens.windows(2).filter(|pair| pair[1] == name);
        let tag = uses.find(|pair| matches!(pair[0], "struct" | "union"));
        observe(&format!(
            "sizeof({} {name})",
            tag.map_or("", |pair| pair[0])
        ))
    };
    let body = String::from_iter(record.names().into_iter().map(size));
    // No probe sees the members that a macro from outside makes of `LIST(MEMBER)`.
    let hands_out_a_macro = |unit: Arc<Unit>| {
        let is_argument = |it: &[String]| {
            matches!((&*it[0], &*it[2]), ("(" | ",", ")" | ",")) && unit.is_macro(&it[1])
        };
        record.may_expand_so(&unit, |tokens| tokens.windows(3).any(is_argument))
    };
    !judge
        .unit(Side::New, units.new)
        .is_none_or(hands_out_a_macro)
        && Probe::new(units, &body).is_proved(judge)
}

pub fn is_forward_declaration(definition: &Definition) -> bool {
    matches!(
        definition.tokens()[..],
        ["struct" | "union" | "enum", _, ";"]
    )
}

/// If other definitions now give any of these constants: whether they give the same values.
pub fn taken_over(names: &[&str], old: &Definition, setting: &Setting) -> Option<bool> {
    let mut bodies = std::collections::BTreeMap::<&str, String>::new();
    for name in names {
        if let Some(successor) = setting.successor(name) {
            *bodies.entry(&successor.path).or_default() += &observe(name);
        }
    }
    let is_same = |(&new, body): (&&str, &String)| {
        let old = old.path.as_str();
        Probe::new(Pair { old, new }, body).is_proved(setting.judge)
    };
    (!bodies.is_empty()).then(|| bodies.iter().all(is_same))
}

/// A typedef, a type with several variants, or one that only moved.
fn alias(edit: &Edit, both: Pair<&Definition>, setting: &Setting) -> Cause {
    let tokens = both.map(Definition::tokens);
    let has_body = tokens.old.contains(&"{") || tokens.new.contains(&"{");
    let is_same = is_forward_declaration(both.old) && tokens.old == tokens.new
        || setting.judge.is_respelled(edit)
        || edit.link == Link::Moved && survives_move(both, setting)
        || !has_body && both.old.names() == both.new.names() && is_same_alias(both, setting);
    let spelled = tokens
        .as_ref()
        .map(|it| spell(it.strip_suffix(&[";"]).unwrap_or(it)));
    let cause = Cause::new(edit, became(edit, spelled)).redefining(is_same);
    let mut cause = cause.changed_if(has_body && !is_same || gains_promise(both, setting));
    cause.is_far_reaching = !is_same;
    if records::is_record(both.new) && !is_same {
        return cause.naming_layouts(edit);
    }
    cause.naming(
        [both.old.names(), both.new.names()].concat(),
        Sense::Meaning,
    )
}

/// Whether a typedef now holds a `restrict`, or makes its objects `const`. No comparison of its users sees that.
fn gains_promise(both: Pair<&Definition>, setting: &Setting) -> bool {
    let promises = |side: Side, name: &str| {
        let unit = setting.judge.unit(side, &both[side].path);
        unit.is_some_and(|unit| is_promising_type(&unit, name))
    };
    let is_constant = both.map(|it| {
        let tokens = it.tokens();
        let own = tokens.rsplit(|it| *it == "*").next().unwrap_or_default();
        own.contains(&"const") && !tokens.contains(&"(") && !tokens.contains(&"{")
    });
    is_constant.new && !is_constant.old
        || (both.new.names().into_iter())
            .any(|it| promises(Side::New, it) && !promises(Side::Old, it))
}

/// For a struct whose new file may know more, or less, of what its members point to.
fn survives_move(both: Pair<&Definition>, setting: &Setting) -> bool {
    let tokens = both.new.tokens();
    let [keyword @ ("struct" | "union"), tag, "{", .., "}", ";"] = tokens[..] else {
        return false;
    };
    let members = braced(&tokens).map_or(Vec::new(), |parts| {
        named_members(parts.body).iter().map(|it| it.name).collect()
    });
    let body = String::from_iter(
        members
            .iter()
            .map(|name| observe(&format!("sizeof(p->{name})")) + &observe(&format!("p->{name}"))),
    );
    let mut probe = Probe::new(paths(both), &(observe("sizeof(*p)") + &body));
    probe.parameters = Pair::from_fn(|_| format!("{keyword} {tag} *p"));
    // A member may point to a type that the probe never reaches.
    let is_declared_alike = |word: &&str| {
        let paths = Pair::from_fn(|side| {
            let declarations = setting
                .judge
                .unit(side, &both[side].path)?
                .lookup(Namespace::Ordinary, word);
            Some(Vec::from_iter(
                declarations.iter().map(|it| it.place.path.clone()),
            ))
        });
        let moves_too = Side::BOTH
            .iter()
            .all(|&side| setting.declaring(side, word).next().is_some());
        members.contains(word) || paths.old == paths.new || moves_too
    };
    both.new.names() == [tag]
        && tokens.iter().all(is_declared_alike)
        && setting.judge.is_alike(both, Depth::Expansion)
        && probe.is_proved(setting.judge)
}

fn is_same_alias(both: Pair<&Definition>, setting: &Setting) -> bool {
    let tokens = both.new.tokens();
    let has_arrays = both.map(|it| points_to_array(&it.tokens())) != Pair::default();
    let mut names = both.new.names().into_iter();
    names.all(|name| {
        is_only_tag(name, &tokens) || !has_arrays && is_same_type(name, paths(both), setting)
    })
}

fn is_only_tag(name: &str, tokens: &[&str]) -> bool {
    let mut uses = tokens.windows(2).filter(|pair| pair[1] == name);
    uses.all(|pair| matches!(pair[0], "struct" | "union" | "enum"))
}

fn is_same_type(name: &str, paths: Pair<&str>, setting: &Setting) -> bool {
    let markings = Pair::from_fn(|side| {
        let unit = setting.judge.unit(side, paths[side]);
        unit.map(|unit| (markings(&unit, name), unit.alignments([name])))
    });
    let body = observe("*p") + &observe("sizeof(*p)") + &observe_pointee("p");
    let mut probe = Probe::new(paths, &body);
    probe.parameters = Pair::from_fn(|_| format!("{name} *p, {name} value"));
    markings.old == markings.new && probe.is_proved(setting.judge)
}
