//! Finds what comes or goes with an included file, and matters even if the unit never names it.

use std::cell::LazyCell;

use super::definition::Definition;
use super::judge::Judge;
use super::regions::left_open;
use super::sources::is_header;
use super::tokens::{is_word, nesting};
use crate::c::{ASSEMBLY, File, Item, ItemKind, Namespace, Unit, is_capitals, is_macro_like};
use crate::pair::{Pair, Side};

/// Such a definition in a file that one version includes where the other does not.
pub fn live_definition(paths: Pair<&str>, judge: &Judge) -> Option<String> {
    let sources = judge.sources;
    let units = judge.units(paths)?;
    let files = units.as_ref().map(|unit| unit.conditions_of_includes());
    Side::BOTH.into_iter().find_map(|side| {
        files[side].iter().find_map(|(path, when)| {
            // One that is added or removed counts for that.
            let other = sources.counterpart(side, path)?;
            if (files[side.other()].get(other)).is_some_and(|it| when.implies(it)) {
                return None;
            }
            let other = sources.versions[side.other()].file(other).ok()?;
            let stays = |own: &Definition| {
                let is_same = |it: &Item| it.kind == own.kind() && it.name == own.name();
                other.items().iter().any(is_same)
            };
            let own = sources.versions[side].file(paths[side]).ok()?;
            let matters =
                |it: &Definition| is_live(it, &units[side]) || relinks(it, &units[side], &own);
            let mut all = sources.definitions(side, path).into_iter();
            let live = all
                .find(|it| matters(it) && stays(it))
                .map(|it| it.name().to_owned());
            live.or_else(|| left_open(&*sources.versions[side].file(path).ok()?, &units[side]))
        })
    })
}

/// Whether it is assembly or an alias, or gives the linker another word on a name that `user` has.
fn relinks(item: &Definition, unit: &Unit, user: &File) -> bool {
    let is_used = |name: &str| {
        let holders = user.items_holding(name).into_iter();
        holders
            .flat_map(|at| user.code(&user.items()[at]))
            .any(|it| it == name)
    };
    let words = Vec::from_iter(item.file.tokens(item.first()).take(4));
    match (item.kind(), &words[..]) {
        (_, [first, ..]) if ASSEMBLY.contains(first) => true,
        (ItemKind::Pragma, [_, _, "weak" | "redefine_extname", name]) => is_used(name),
        (ItemKind::Declaration, _) => {
            let marks = |tokens: &[String]| {
                let has = |word| tokens.iter().any(|it| it.trim_matches('_') == word);
                has("attribute") && (has("alias") || has("ifunc"))
                    || (has("asm") || has("attribute") && has("weak")) && is_used(item.name())
            };
            item.expansions(unit).any(|it| marks(&it))
        }
        _ => false,
    }
}

/// A generated file that holds code or is included after the definition, and so may use it unseen.
pub fn unseen_user<'d>(side: Side, definition: &'d Definition, judge: &Judge) -> Option<&'d str> {
    let Definition { path, file, .. } = definition;
    let unresolved = LazyCell::new(|| judge.sources.versions[side].unresolved_includes(path));
    let is_unseen = |&(at, item): &(usize, &Item)| {
        let is_later_and_own = || at > definition.positions[0] && file.text(item).ends_with('"');
        item.kind == ItemKind::Include
            && (is_code(&item.name) || is_later_and_own())
            && unresolved.contains(&item.name)
    };
    Some(&file.items().iter().enumerate().find(is_unseen)?.1.name)
}

/// Unlike a header, such a file is there for what it defines.
pub fn is_code(included: &str) -> bool {
    let bare = included.trim_end_matches([')', ' ', '"']);
    bare.ends_with(".c") || bare.ends_with(".inc")
}

/// Whether it matters though nothing in its unit names it.
pub fn is_live(definition: &Definition, unit: &Unit) -> bool {
    // In a header, a macro from outside that comes before the type may well stand for `static`.
    let is_decoration = |words: &[&str]| {
        is_header(&definition.path)
            && is_capitals(words[0])
            && is_word(words[1])
            && unit.lookup(Namespace::Ordinary, words[0]).is_empty()
    };
    let is_private = |word: &&str| {
        let is_part = |part: &str| {
            ["static", "inline"]
                .iter()
                .any(|it| it.eq_ignore_ascii_case(part))
        };
        is_part(word.trim_matches('_')) || is_macro_like(word) && word.split('_').any(is_part)
    };
    let is_extern = |word: &String| {
        word == "extern" || is_macro_like(word) && word.to_lowercase().contains("extern")
    };
    let is_live = |tokens: &[String]| {
        let heading = tokens.split(|it| it == "{").next().unwrap_or_default();
        let has = |word| heading.iter().any(|it| it.to_lowercase().contains(word));
        let words = specifiers_and_name(heading);
        let is_exported = !words.iter().any(is_private) && !words.windows(3).any(is_decoration);
        let has_body = definition.kind() == ItemKind::Function
            || heading.len() < tokens.len() && heading.last().is_some_and(|it| it == ")");
        match definition.kind() {
            ItemKind::Data => {
                is_exported && (has("=") || !heading.iter().any(is_extern))
                    || has("section") && has("__attribute")
            }
            _ if has_body => is_exported || has("constructor") || has("destructor"),
            // With no type before its name, it is an entry of an enum or a table.
            _ => is_exported && has("=") && words.iter().filter(|it| is_word(it)).count() > 1,
        }
    };
    matches!(
        definition.kind(),
        ItemKind::Function | ItemKind::Data | ItemKind::Other
    ) && definition.may_expand_so(unit, is_live)
}

/// Leaves out the initialiser, and all that is in brackets.
fn specifiers_and_name(heading: &[String]) -> Vec<&str> {
    let mut depth = 0;
    let is_outermost = |token: &&str| {
        depth += nesting(token);
        depth == 0 && nesting(token) == 0
    };
    let outermost = heading.iter().map(String::as_str).filter(is_outermost);
    outermost.take_while(|it| *it != "=").collect()
}
