//! Finds the names that two units both define, but may not define alike. A header's text means what
//! the macros before it make of it, and two files can each have a struct of their own.
//!
//! It goes by name and by expansion, so it errs towards finding too much.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::definition::Definition;
use super::sources::{Sources, is_header};
use super::tokens::is_word;
use crate::c::{Condition, ItemKind, Unit, digest};
use crate::memo::Memo;
use crate::pair::{Pair, Side};

pub struct Namesake {
    pub name: String,
    /// `struct`, `union` or `enum`, if the name is a tag.
    pub keyword: Option<&'static str>,
    pub both: Pair<Definition>,
    /// False if it only holds or uses something that is unlike.
    pub is_direct: bool,
}

/// A unit, and the version that it belongs to.
pub type Located<'a> = (Side, &'a Unit);

/// One live definition or declaration of a name.
struct Variant {
    definition: Definition,
    when: Condition,
    /// Empty for a prototype or an `extern`.
    contents: BTreeSet<u64>,
}

type Key = (String, Option<&'static str>);

impl Namesake {
    pub fn is_type(&self) -> bool {
        self.keyword.is_some()
            || Side::BOTH
                .iter()
                .any(|&it| self.both[it].kind() == ItemKind::Type)
    }

    pub fn is_record(&self) -> bool {
        let has = |words: &[&str]| self.both.new.tokens().iter().any(|it| words.contains(it));
        match self.keyword {
            Some(keyword) => keyword != "enum",
            None => self.is_type() && has(&["struct", "union"]) && has(&["{"]),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Among {
    All,
    /// Most items are prototypes, so this is far quicker.
    Types,
}

/// What [`unlike`] gave for each two units.
pub type Known = Memo<(Pair<(Side, String)>, Among), Arc<OnceLock<Arc<[Namesake]>>>>;

/// The functions of the units' own files are left out, as each is compared by itself.
pub fn unlike(units: Pair<Located>, among: Among, sources: &Sources) -> Arc<[Namesake]> {
    let key = units.map(|(side, unit)| (side, unit.path().to_owned()));
    let slot = sources.namesakes.get((key, among), Arc::default);
    slot.get_or_init(|| find(units, among, sources).into())
        .clone()
}

fn find(units: Pair<Located>, among: Among, sources: &Sources) -> Vec<Namesake> {
    let mut all = BTreeMap::<Key, Pair<Vec<Variant>>>::new();
    for at in Side::BOTH {
        for (key, variant) in variants(units[at], among, sources) {
            all.entry(key).or_default()[at].push(variant);
        }
    }
    let (mut found, mut alike, mut causes) = (Vec::new(), Vec::new(), BTreeSet::new());
    for ((name, keyword), variants) in all {
        let (Some(old), Some(new)) = (variants.old.first(), variants.new.first()) else {
            // The other unit may get a type of this name from outside.
            let mut own = variants.old.iter().chain(&variants.new);
            causes.extend(
                own.any(|it| it.definition.kind() == ItemKind::Type)
                    .then_some(name),
            );
            continue;
        };
        let differing = differing(&variants);
        let both = differing.unwrap_or(Pair { old, new });
        let namesake = Namesake {
            name,
            keyword,
            both: both.map(|it| it.definition.clone()),
            is_direct: differing.is_some(),
        };
        let is_edit = || {
            let is_edited = |at: Side| {
                let own = &namesake.both[at];
                is_edited(units[at].0, own, sources) && is_as_in_its_file(units[at], own, sources)
            };
            namesake.both.new.kind() == ItemKind::Function && Side::BOTH.into_iter().all(is_edited)
        };
        if namesake.is_direct && !is_edit() {
            causes.insert(namesake.name.clone());
            found.push(namesake);
        } else if !both.new.contents.is_empty() {
            alike.push(Namesake {
                is_direct: false,
                ..namesake
            });
        }
    }
    if !causes.is_empty() {
        let users = users(causes, &found, alike, units.new.1);
        found.extend(users);
    }
    found
}

/// Those of the `others` that hold one of the `causes`, and the functions that reach one of the
/// `direct` namesakes, if only through pointers.
fn users(
    causes: BTreeSet<String>,
    direct: &[Namesake],
    others: Vec<Namesake>,
    unit: &Unit,
) -> Vec<Namesake> {
    // One definition, such as an enum, can have thousands of names.
    let mut definitions = BTreeMap::<_, Vec<usize>>::new();
    for (at, Namesake { both, .. }) in others.iter().enumerate() {
        definitions
            .entry((&both.new.path, both.new.positions[0]))
            .or_default()
            .push(at);
    }
    let with_uses = |own: Vec<usize>| (uses(&others[own[0]], unit), own);
    let definitions = Vec::from_iter(definitions.into_values().map(with_uses));
    let spread = |names: BTreeSet<String>, through_pointers: bool| {
        let mut names = FxHashSet::from_iter(names.iter().map(digest));
        let mut is_user = vec![false; others.len()];
        while !names.is_empty() {
            let is_cause = |(name, is_pointee): &(u64, bool)| {
                (through_pointers || !is_pointee) && names.contains(name)
            };
            let fresh = definitions
                .iter()
                .filter(|(uses, own)| !is_user[own[0]] && uses.iter().any(is_cause));
            let fresh = Vec::from_iter(fresh.flat_map(|(_, own)| own.iter().copied()));
            fresh.iter().for_each(|&at| is_user[at] = true);
            names = fresh.iter().map(|&at| digest(&others[at].name)).collect();
        }
        is_user
    };
    let holds = spread(causes, false);
    let reaches = spread(direct.iter().map(|it| it.name.clone()).collect(), true);
    let is_user = |(at, it): &(usize, Namesake)| {
        holds[*at] || reaches[*at] && it.both.new.kind() == ItemKind::Function
    };
    others
        .into_iter()
        .enumerate()
        .filter(is_user)
        .map(|(_, it)| it)
        .collect()
}

/// For code that moves from one unit to another: the headers' functions and variables that it
/// would now get in another form. The audit sees to the types.
pub fn configured_apart(paths: Pair<&str>, sources: &Sources) -> Vec<String> {
    let units = Pair::try_from_fn(|side| sources.versions[side].unit(paths[side]));
    // A header need not be complete by itself, and is audited in its includers.
    let Some(units) = (units.ok()).filter(|_| !is_header(paths.old) && !is_header(paths.new))
    else {
        return Vec::new();
    };
    let all = unlike(
        Pair::from_fn(|side| (side, &*units[side])),
        Among::All,
        sources,
    );
    let is_shared = |it: &Namesake| {
        Side::BOTH
            .iter()
            .all(|&side| it.both[side].path != paths[side])
    };
    let symbols = all.iter().filter(|it| !it.is_type() && is_shared(it));
    symbols.map(|it| it.name.clone()).collect()
}

/// Whether the unit reads it as its file alone does.
pub fn is_as_in_its_file(
    (side, unit): Located,
    definition: &Definition,
    sources: &Sources,
) -> bool {
    let (own, item) = (
        sources.versions[side].unit(&definition.path),
        definition.first(),
    );
    own.is_ok_and(|it| it.contents(item) == unit.contents(item))
}

/// Whether the other version of its file lacks these very tokens.
pub fn is_edited(side: Side, definition: &Definition, sources: &Sources) -> bool {
    let has_twin = || {
        let path = sources.counterpart(side, &definition.path)?;
        let file = sources.versions[side.other()].file(path).ok()?;
        let mut items = file.items().iter();
        Some(items.any(|it| it.hash == definition.first().hash))
    };
    sources.is_changed(side, &definition.path) && has_twin() != Some(true)
}

fn variants((side, unit): Located, among: Among, sources: &Sources) -> Vec<(Key, Variant)> {
    let files = BTreeSet::from_iter(unit.includes().map(|it| &**it).chain([unit.path()]));
    let mut variants = Vec::new();
    for definition in files
        .into_iter()
        .flat_map(|it| sources.definitions(side, it))
    {
        let item = definition.first();
        if let ItemKind::Macro | ItemKind::Include | ItemKind::Pragma = item.kind {
            continue;
        }
        let has_body = definition.file.code(item).any(|it| it == "{");
        let may_be_type = match item.kind {
            ItemKind::Type | ItemKind::Other => true,
            kind => has_body && kind != ItemKind::Function,
        };
        if among == Among::Types && !may_be_type {
            continue;
        }
        let tokens = definition.tokens();
        let (names, contents) = match item.kind {
            ItemKind::Function if definition.path == unit.path() => continue,
            ItemKind::Declaration if item.is_static => continue,
            ItemKind::Declaration if !has_body => {
                (item.declares.iter().cloned().collect(), BTreeSet::new())
            }
            _ => (names(&definition, &tokens, unit), unit.contents(item)),
        };
        let when = unit.condition_of(item);
        let tags = tokens.windows(2).filter(|_| has_body).filter_map(|pair| {
            let keyword = ["struct", "union", "enum"]
                .into_iter()
                .find(|it| *it == pair[0]);
            Some((pair[1], keyword?))
        });
        let tags = BTreeMap::from_iter(tags);
        for name in names.into_iter().filter(|_| when != Condition::False) {
            let keyword = tags.get(name.as_str()).copied();
            let variant = Variant {
                definition: definition.clone(),
                when: when.clone(),
                contents: contents.clone(),
            };
            variants.push(((name, keyword), variant));
        }
    }
    variants
}

/// Expands it only where a macro may declare something.
fn names(definition: &Definition, tokens: &[&str], unit: &Unit) -> BTreeSet<String> {
    let item = definition.first();
    let is_made = item.kind == ItemKind::Other
        || definition.has_includes()
        || item
            .declares
            .iter()
            .chain([&item.name])
            .any(|it| !is_word(it) || unit.is_macro(it))
        || tokens.contains(&"enum") && tokens.iter().any(|it| unit.is_macro(it));
    match is_made {
        true => unit.declared_by(item, true),
        false => item.declares.iter().cloned().collect(),
    }
}

/// An old and a new variant that differ, where some configuration has the one and not its like.
fn differing(variants: &Pair<Vec<Variant>>) -> Option<Pair<&Variant>> {
    Side::BOTH.into_iter().find_map(|side| {
        let others = &variants[side.other()];
        let mut definitions = variants[side].iter().filter(|it| !it.contents.is_empty());
        definitions.find_map(|own| {
            let alike = others.iter().filter(|it| it.contents == own.contents);
            let matched = Condition::any_of(alike.map(|it| it.when.clone()));
            let rival = others.iter().find(|it| {
                let is_fine = || Condition::any_of([it.when.negated(), matched.clone()]);
                // A prototype stands for whichever exported definition there is.
                let is_rival = !it.contents.is_empty() || own.definition.is_static();
                it.contents != own.contents && is_rival && !own.when.implies(&is_fine())
            })?;
            Some(Pair::from_fn(|at| if at == side { own } else { rival }))
        })
    })
}

/// A hash of each name in it, and whether each is only what a member points to.
fn uses(user: &Namesake, unit: &Unit) -> Vec<(u64, bool)> {
    let (definition, is_type) = (&user.both.new, user.is_type());
    let mut tokens = definition.tokens();
    let has_macro = tokens.iter().any(|it| is_word(it) && unit.is_macro(it));
    let expansion = has_macro.then(|| definition.expansions(unit).flatten());
    let expansion = Vec::from_iter(expansion.into_iter().flatten());
    tokens.extend(expansion.iter().map(String::as_str));
    let mut depth = 0;
    let names = tokens.windows(2).filter_map(|pair| {
        depth += i32::from(matches!(pair[0], "[" | "=")) - i32::from(pair[0] == "]");
        is_word(pair[0]).then(|| (digest(&pair[0]), pair[1] == "*" && depth == 0 && is_type))
    });
    names.collect()
}
