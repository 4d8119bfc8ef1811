//! Which file-scope names stand for the same thing in the old and the new version of a unit.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::definition::{Definition, Edit, Link};
use super::namesakes::configured_apart;
use super::records;
use super::sources::{Sources, is_header};
use super::tokens::{nesting, split};
use crate::c::{File, Item, ItemKind, Unit};
use crate::pair::{Pair, Side};

/// What a comparison between two units is told about names.
#[derive(Default)]
pub struct Names {
    pub renames: BTreeMap<String, String>,
    pub distinct: BTreeSet<String>,
}

/// The functions and variables that moved or were renamed.
pub struct Bindings {
    /// By their old name.
    links: FxHashMap<String, Vec<Edit>>,
    renames: Vec<Edit>,
    /// The structs and unions that moved or were renamed.
    records: Vec<Edit>,
}

/// Where a unit gets a name from: the file that defines it as `static`, or else the linker.
type Home<'a> = Option<&'a str>;

impl Bindings {
    pub fn new(edits: &[Edit]) -> Self {
        let mut links: FxHashMap<String, Vec<Edit>> = FxHashMap::default();
        let mut renames = Vec::new();
        for edit in edits.iter().filter(|edit| is_symbol(edit.kind())) {
            let Some(both) = edit.both() else { continue };
            if edit.is_renamed() {
                renames.push(edit.clone());
                continue;
            }
            for name in both.old.names() {
                links.entry(name.to_owned()).or_default().push(edit.clone());
            }
        }
        let is_record = |it: &&Edit| it.link != Link::InPlace && records::is_record(it.latest().1);
        let records = edits.iter().filter(is_record).cloned().collect();
        Bindings {
            links,
            renames,
            records,
        }
    }

    /// The renamings that proofs may rest on.
    pub fn renames(&self) -> &[Edit] {
        &self.renames
    }

    pub fn holds(&self, edit: &Edit) -> bool {
        self.renames.iter().any(|it| same_start(it, edit))
    }

    pub fn withdraw(&mut self, edit: &Edit) {
        self.renames.retain(|it| !same_start(it, edit));
    }

    pub fn names(&self, paths: Pair<&str>, sources: &Sources) -> Names {
        let is_same_unit = sources.counterpart(Side::Old, paths.old) == Some(paths.new);
        let statics = Pair::from_fn(|side| Statics::of(side, paths, is_same_unit, sources));
        let homes = |names: Pair<&str>| Pair::from_fn(|side| statics[side].home(names[side]));
        let mut names = Names::default();
        for name in statics.old.0.keys().chain(statics.new.0.keys()) {
            let homes = homes(Pair::from_fn(|_| name.as_str()));
            let has_own_copy = |side: Side| statics[side].0.get(name).is_some_and(|it| it.per_unit);
            let is_copied = !is_same_unit && Side::BOTH.into_iter().any(has_own_copy);
            if is_copied || !self.is_same(name, homes, sources) {
                names.distinct.insert(name.clone());
            }
        }
        for both in self.renames.iter().filter_map(Edit::both) {
            let spelled = both.map(Definition::name);
            // A unit that has a static of the other name would see two things under one name.
            let clashes = |side: Side| statics[side].home(spelled[side.other()]).is_some();
            if homes(spelled) == both.map(home) && !Side::BOTH.into_iter().any(clashes) {
                names.distinct.remove(spelled.old);
                names.distinct.remove(spelled.new);
                let Pair { old, new } = spelled.map(str::to_owned);
                names.renames.insert(old, new);
            }
        }
        records::bind(&self.records, paths, sources, &mut names);
        if !is_same_unit {
            names.distinct.extend(configured_apart(paths, sources));
        }
        names
    }

    fn is_same(&self, name: &str, homes: Pair<Home>, sources: &Sources) -> bool {
        let mut links = self.links.get(name).into_iter().flatten();
        let stayed = homes.old.zip(homes.new);
        stayed.is_some_and(|(old, new)| sources.counterpart(Side::Old, old) == Some(new))
            || links.any(|edit| edit.both().map(|both| both.map(home)) == Some(homes))
    }
}

/// Whether a renaming can stand in for the old name wherever that was used. It cannot where the
/// old code already used the new name for something else, or the new code still uses the old.
pub fn is_free(edit: &Edit, mentions: impl Fn(Side, &str, &str) -> bool) -> bool {
    let Some(both) = edit.both() else { return true };
    let clashes = |side: Side| mentions(side, &both[side].path, both[side.other()].name());
    edit.link == Link::InPlace || !Side::BOTH.into_iter().any(clashes)
}

pub fn is_symbol(kind: ItemKind) -> bool {
    matches!(kind, ItemKind::Function | ItemKind::Data)
}

fn home(definition: &Definition) -> Home<'_> {
    let is_static = definition.items().any(|item| item.is_static);
    is_static.then_some(&definition.path)
}

fn same_start(one: &Edit, other: &Edit) -> bool {
    let olds = one.sides.old.as_ref().zip(other.sides.old.as_ref());
    olds.is_some_and(|(one, other)| one.path == other.path && one.positions == other.positions)
}

/// The static functions and variables of a unit that may differ from those of the other unit.
struct Statics(BTreeMap<String, Static>);

struct Static {
    path: String,
    /// It is or touches state of which each unit that includes its header has its own copy.
    per_unit: bool,
}

impl Statics {
    fn of(side: Side, paths: Pair<&str>, is_same_unit: bool, sources: &Sources) -> Statics {
        let others = sources.files_of_unit(side.other(), paths[side.other()]);
        let unit = (!is_same_unit)
            .then(|| sources.versions[side].unit(paths[side]).ok())
            .flatten();
        let (mut statics, mut uses) = (BTreeMap::<String, Static>::new(), Vec::new());
        for path in sources.files_of_unit(side, paths[side]) {
            if is_same_unit && !sources.is_changed(side, &path) && others.contains(&path) {
                continue;
            }
            let Ok(file) = sources.versions[side].file(&path) else {
                continue;
            };
            for item in file.items() {
                let Some((names, tokens)) = static_part(item, &file, unit.as_deref()) else {
                    continue;
                };
                let words = || tokens.iter().map(String::as_str);
                let per_unit = !is_same_unit
                    && is_header(&path)
                    && match item.kind {
                        ItemKind::Declaration => false,
                        ItemKind::Function => {
                            words().skip_while(|it| *it != "{").any(|it| it == "static")
                        }
                        _ => !is_constant(words()),
                    };
                // A definition says more than a prototype.
                for name in &names {
                    if item.kind != ItemKind::Declaration || !statics.contains_key(name) {
                        statics.insert(
                            name.clone(),
                            Static {
                                path: path.clone(),
                                per_unit,
                            },
                        );
                    }
                }
                uses.extend((!is_same_unit && is_header(&path)).then_some((names, tokens)));
            }
        }
        let mut statics = Statics(statics);
        statics.spread_state(uses);
        statics
    }

    /// Marks what touches a unit's own state, given the names and tokens of each definition.
    fn spread_state(&mut self, mut uses: Vec<(Vec<String>, Vec<String>)>) {
        let has_state =
            |statics: &Statics, token: &String| statics.0.get(token).is_some_and(|it| it.per_unit);
        while let Some(at) = uses
            .iter()
            .position(|(_, tokens)| tokens.iter().any(|it| has_state(self, it)))
        {
            for name in uses.swap_remove(at).0 {
                self.0.entry(name).and_modify(|it| it.per_unit = true);
            }
        }
    }

    fn home(&self, name: &str) -> Home<'_> {
        self.0.get(name).map(|it| it.path.as_str())
    }
}

/// The names and tokens of an item that declares something `static`. With a `unit`, that may also be
/// through a macro or a prototype.
fn static_part(
    item: &Item,
    file: &File,
    unit: Option<&Unit>,
) -> Option<(Vec<String>, Vec<String>)> {
    let written = || Vec::from_iter(item.declares.iter().chain([&item.name]).cloned());
    let Some(unit) = unit else {
        return (item.is_static && is_symbol(item.kind)).then(|| (written(), Vec::new()));
    };
    let may_declare =
        is_symbol(item.kind) || matches!(item.kind, ItemKind::Declaration | ItemKind::Other);
    let mut head = file.tokens(item).take_while(|it| !matches!(*it, "{" | "="));
    (may_declare && (item.is_static || head.any(|it| unit.is_macro(it)))).then_some(())?;
    let tokens = unit.expanded_tokens(item).concat();
    let is_head = |token: &&String| item.kind == ItemKind::Other || *token != "{";
    let is_static = item.is_static || tokens.iter().take_while(is_head).any(|it| it == "static");
    is_static.then(|| {
        (
            [written(), Vec::from_iter(unit.declared_by(item, true))].concat(),
            tokens,
        )
    })
}

/// Whether a variable's tokens make the variable itself constant, and not what it points to.
pub fn is_constant<'t>(tokens: impl Iterator<Item = &'t str>) -> bool {
    let tokens = Vec::from_iter(tokens);
    let parts = split(&tokens, "=");
    let (mut last, mut hidden, mut previous) = ("", 0, "");
    for &token in parts.first().copied().unwrap_or_default() {
        // Members, bounds and parameters say nothing of the variable.
        if hidden > 0 || matches!((previous, token), (_, "{" | "[") | (")", "(")) {
            hidden += nesting(token);
        } else if matches!(token, "const" | "*") {
            last = token;
        }
        previous = token;
    }
    let has_literal = |value: &&[&str]| value.windows(2).any(|it| it == [")", "{"]);
    let is_writable = |value: &&[&str]| has_literal(value) && !value.contains(&"const");
    last == "const" && !parts.iter().skip(1).any(is_writable)
}
