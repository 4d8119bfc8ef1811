//! Changes between the braces of a struct or union.

use super::probe::{Probe, observe, observe_pointee};
use super::{Cause, Setting, paths};
use crate::commit::declared::markings;
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::search::Word;
use crate::commit::tokens::{
    Braced, callee_around, contrast, is_word, list, member_names, members, spell, without_idle_int,
};
use crate::pair::{Pair, Side, is_one_to_one};

pub struct Member<'a, 't> {
    pub name: &'t str,
    declaration: &'a [&'t str],
}

pub fn named_members<'a, 't>(body: &'a [&'t str]) -> Vec<Member<'a, 't>> {
    let named = |declaration| {
        let names = member_names(declaration).into_iter();
        names.map(move |name| Member { name, declaration })
    };
    members(body).into_iter().flat_map(named).collect()
}

/// A struct or union with other tokens between its braces, or around them.
pub fn describe(
    edit: &Edit,
    both: Pair<&Definition>,
    parts: &Pair<Braced>,
    setting: &Setting,
) -> Cause {
    let members = parts.as_ref().map(|parts| named_members(parts.body));
    let names = members
        .as_ref()
        .map(|all| Vec::from_iter(all.iter().map(|it| it.name)));
    let only = |side: Side| {
        let own = names[side].iter().copied();
        Vec::from_iter(own.filter(|name| !names[side.other()].contains(name)))
    };
    let (removed, added) = (only(Side::Old), only(Side::New));
    if let Some(cause) = members_renamed(edit, both, &removed, &added, setting) {
        return cause;
    }
    let mut details = Vec::from_iter(added.iter().map(|name| format!("member {name} added")));
    details.extend(removed.iter().map(|name| format!("member {name} removed")));
    let mut retyped = Vec::new();
    for new in &members.new {
        let olds = Vec::from_iter(members.old.iter().filter(|old| old.name == new.name));
        if !olds.is_empty() && olds.iter().all(|old| old.declaration != new.declaration) {
            let texts = Pair { old: olds[0], new }.map(|it| spell(it.declaration));
            details.push(format!(
                "member {}",
                contrast(texts.as_ref().map(String::as_str))
            ));
            retyped.extend([olds[0], new]);
        }
    }
    if details.is_empty() {
        let is_reordered = names.old != names.new;
        details.push(
            if is_reordered {
                "members reordered"
            } else {
                "layout or name changed"
            }
            .to_owned(),
        );
    }
    let is_respelled = setting.judge.is_respelled(edit) || respells_only_ints(edit, both, setting);
    let keeps_layout = is_respelled
        || differs_only_in_const(edit, both, setting)
        || names.old == names.new && keeps_layout(both, parts, &retyped, setting);
    let is_same = is_respelled || keeps_layout && keeps_pointees(both, parts, &retyped, setting);
    // Where the bytes of a struct go cannot be told from its users, even if they are proved.
    let cause = Cause::new(edit, list(&details)).redefining(is_same);
    let mut cause = cause.changed_if(!keeps_layout);
    cause.is_far_reaching = !is_same;
    cause
        .words
        .extend(retyped.iter().map(|it| Word::member(it.name, both.new)));
    cause.naming_layouts(edit)
}

fn respells_only_ints(edit: &Edit, both: Pair<&Definition>, setting: &Setting) -> bool {
    let Pair { old, new } = both.map(|it| without_idle_int(&it.tokens()));
    edit.link == Link::InPlace
        && old == new
        && !(both.old.has_choices() || both.new.has_choices())
        && setting.judge.has_same_surroundings(both, &new)
}

/// Then no byte moves, whatever unions and `#if`s it holds. A macro may see a `const`, though.
fn differs_only_in_const(edit: &Edit, both: Pair<&Definition>, setting: &Setting) -> bool {
    let Pair { old, new } = both.map(|it| {
        let all = it.tokens_with_directives();
        let is_argument = |at: usize| {
            let member = all[..at].rsplit(|it| matches!(*it, "{" | ";")).next();
            member.and_then(callee_around).is_some_and(is_word)
        };
        let is_kept = |&at: &usize| all[at] != "const" || is_argument(at);
        Vec::from_iter((0..all.len()).filter(is_kept).map(|at| all[at]))
    });
    edit.link == Link::InPlace
        && old == new
        && !both.new.has_includes()
        && !(Side::BOTH.iter()).any(|&side| setting.is_macro(side, both[side], "const"))
        && setting.judge.has_same_surroundings(both, &new)
}

/// The cause, if the only edit is to give members names that are new.
fn members_renamed(
    edit: &Edit,
    both: Pair<&Definition>,
    removed: &[&str],
    added: &[&str],
    setting: &Setting,
) -> Option<Cause> {
    let tokens = both.map(Definition::tokens_with_directives);
    let is_kept_or_renamed = |at: usize| {
        let (old, new) = (tokens.old[at], tokens.new[at]);
        let is_renamed = || removed.iter().zip(added).any(|it| it == (&old, &new));
        old == new || is_renamed() && declares_member(&tokens.old, at)
    };
    let is_renaming = !removed.is_empty()
        && is_one_to_one(Pair {
            old: removed,
            new: added,
        })
        && both.old.names() == both.new.names()
        && !both.new.has_includes()
        && tokens.old.len() == tokens.new.len()
        && both.old.tokens().len() == both.new.tokens().len()
        && (0..tokens.old.len()).all(is_kept_or_renamed)
        && !(removed.iter()).any(|name| setting.is_macro(Side::Old, both.old, name))
        && !(added.iter()).any(|name| setting.is_macro(Side::New, both.new, name))
        && setting.judge.has_same_surroundings(both, &tokens.new);
    let renamings = removed.iter().zip(added);
    let details =
        Vec::from_iter(renamings.map(|(old, new)| format!("member {old} renamed to {new}")));
    is_renaming.then(|| Cause::new(edit, list(&details)))
}

/// Whether a type surely stands before the word, which is then no macro that declares members.
fn declares_member(tokens: &[&str], at: usize) -> bool {
    let Some(&[before, name, after]) = tokens.get(at.saturating_sub(1)..at + 2) else {
        return false;
    };
    (is_word(before) || matches!(before, "*" | "," | ")"))
        && matches!(after, ";" | "," | "[" | ":" | ")")
        && name.contains(char::is_lowercase)
}

/// For members that have the same names in the same order.
fn keeps_layout(
    both: Pair<&Definition>,
    parts: &Pair<Braced>,
    retyped: &[&Member],
    setting: &Setting,
) -> bool {
    let is_plain = |member: &&Member| {
        let is_special = |it: &&str| {
            matches!(*it, ":" | "=" | "__attribute__" | "_Alignas" | "alignas")
                || it.trim_matches('_') == "restrict"
        };
        !member.declaration.iter().any(is_special) && !points_to_array(member.declaration)
    };
    let nesting = parts.as_ref().map(|parts| {
        let marks = parts
            .body
            .iter()
            .filter(|it| matches!(**it, "{" | "}" | "union"));
        marks.count()
    });
    let is_same_shape = parts.old.head == parts.new.head && parts.old.tail == parts.new.tail;
    let has_choices = both.old.has_choices() || both.new.has_choices();
    // `retyped` has the old and the new version of each member in turn.
    let is_aligned = |(at, member): (usize, &&Member)| {
        let unit = setting
            .judge
            .unit(Side::BOTH[at % 2], &both[Side::BOTH[at % 2]].path);
        unit.is_none_or(|unit| {
            let is_marked = |word: &&str| markings(&unit, word).iter().any(|it| !it.is_hint());
            member.declaration.iter().any(is_marked)
                || !unit
                    .alignments(member.declaration.iter().copied())
                    .is_empty()
        })
    };
    if !is_same_shape
        || has_choices
        || nesting != Pair::default()
        || !retyped.iter().all(is_plain)
        || retyped.iter().enumerate().any(is_aligned)
    {
        return false;
    }
    let spelled = type_name(both.new, &parts.new);
    let mut body = observe("sizeof(*p)");
    for Member { name, .. } in retyped {
        body += &(observe(&format!("p->{name}")) + &observe(&format!("sizeof(p->{name})")));
    }
    let mut probe = Probe::new(paths(both), &body);
    let types = retyped
        .iter()
        .map(|it| format!(", __typeof__((({spelled} *)0)->{}) *", it.name));
    let types = String::from_iter(types.enumerate().map(|(at, it)| format!("{it}m{at}")));
    probe.parameters = Pair::from_fn(|_| format!("{spelled} *p{types}"));
    probe.is_proved(setting.judge)
}

fn keeps_pointees(
    both: Pair<&Definition>,
    parts: &Pair<Braced>,
    retyped: &[&Member],
    setting: &Setting,
) -> bool {
    let members = retyped.iter().map(|it| format!("&p->{}", it.name));
    let body = String::from_iter(members.map(|it| observe_pointee(&it)));
    let mut probe = Probe::new(paths(both), &body);
    probe.parameters = Pair::from_fn(|_| format!("{} *p", type_name(both.new, &parts.new)));
    probe.is_proved(setting.judge)
}

fn type_name(record: &Definition, parts: &Braced) -> String {
    match parts.head {
        [.., keyword @ ("struct" | "union"), tag] => format!("{keyword} {tag}"),
        _ => record.name().to_owned(),
    }
}

/// A probe does not reach the bound of such an array.
pub fn points_to_array(tokens: &[&str]) -> bool {
    tokens.windows(2).any(|it| it == [")", "["])
}
