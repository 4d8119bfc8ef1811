//! Finds the names that two units both define, but may not define alike. A header's text means what
//! the macros before it make of it, and two files can each have a struct of their own.
//!
//! It goes by name and by expansion, so it errs towards finding too much.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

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

/// One live definition or declaration.
struct Variant {
    definition: Definition,
    /// Each with its keyword, if it is a tag.
    names: Vec<(String, Option<&'static str>)>,
    when: Condition,
    /// Empty for a prototype or an `extern`.
    contents: BTreeSet<u64>,
}

type Key<'v> = (&'v str, Option<&'static str>);

/// The variants of one name.
type Rivals<'v> = Pair<SmallVec<[&'v Variant; 1]>>;

impl Variant {
    fn is_like(&self, other: &Variant) -> bool {
        (&self.contents, &self.when, &self.names) == (&other.contents, &other.when, &other.names)
    }
}

impl Namesake {
    fn new((name, keyword): Key, both: Pair<&Variant>, is_direct: bool) -> Namesake {
        Namesake {
            name: name.to_owned(),
            keyword,
            both: both.map(|it| it.definition.clone()),
            is_direct,
        }
    }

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
    let variants = units.map(|unit| variants(unit, among, sources));
    let are_alike = |(old, new): (&Variant, &Variant)| old.is_like(new);
    if variants.old.len() == variants.new.len()
        && variants.old.iter().zip(&variants.new).all(are_alike)
    {
        return Vec::new();
    }
    let (mut found, mut alike, mut causes) = (Vec::new(), Vec::new(), BTreeSet::new());
    for (key, variants) in by_name(&variants) {
        let (Some(&old), Some(&new)) = (variants.old.first(), variants.new.first()) else {
            // The other unit may get a type of this name from outside.
            let mut own = variants.old.iter().chain(&variants.new);
            let is_type = own.any(|it| it.definition.kind() == ItemKind::Type);
            causes.extend(is_type.then(|| key.0.to_owned()));
            continue;
        };
        let differing = differing(&variants);
        let both = differing.unwrap_or(Pair { old, new });
        let is_edited = |at: Side| {
            let own = &both[at].definition;
            is_edited(units[at].0, own, sources) && is_as_in_its_file(units[at], own, sources)
        };
        let is_function = both.new.definition.kind() == ItemKind::Function;
        if differing.is_some() && !(is_function && Side::BOTH.into_iter().all(is_edited)) {
            causes.insert(key.0.to_owned());
            found.push(Namesake::new(key, both, true));
        } else if !both.new.contents.is_empty() {
            alike.push((key, both));
        }
    }
    if !causes.is_empty() {
        let indirect = |(key, both)| Namesake::new(key, both, false);
        let alike = Vec::from_iter(alike.into_iter().map(indirect));
        let users = users(causes, &found, alike, units.new.1);
        found.extend(users);
    }
    found
}

fn by_name(variants: &Pair<Vec<Variant>>) -> Vec<(Key<'_>, Rivals<'_>)> {
    let mut all = FxHashMap::<Key, Rivals>::default();
    for side in Side::BOTH {
        for variant in &variants[side] {
            for (name, keyword) in &variant.names {
                all.entry((name, *keyword)).or_default()[side].push(variant);
            }
        }
    }
    let mut all = Vec::from_iter(all);
    all.sort_unstable_by_key(|it| it.0);
    all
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

fn variants((side, unit): Located, among: Among, sources: &Sources) -> Vec<Variant> {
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
        let tokens = match has_body || item.kind != ItemKind::Declaration {
            true => definition.tokens(),
            false => Vec::new(),
        };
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
        let with_keyword = |name: String| {
            let keyword = tags.get(name.as_str()).copied();
            (name, keyword)
        };
        let names = Vec::from_iter(names.into_iter().map(with_keyword));
        if when != Condition::False {
            variants.push(Variant {
                definition,
                names,
                when,
                contents,
            });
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
fn differing<'v>(variants: &Rivals<'v>) -> Option<Pair<&'v Variant>> {
    if let ([old], [new]) = (&*variants.old, &*variants.new)
        && old.contents == new.contents
    {
        return None;
    }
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
            Some(Pair::from_fn(|at| if at == side { *own } else { *rival }))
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
