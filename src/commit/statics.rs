//! What a unit has as `static`, and which of that each includer of a header has its own copy of.

use std::collections::{BTreeMap, BTreeSet};

use super::bindings::is_symbol;
use super::definition::{Definition, expansions};
use super::sources::{Sources, is_header};
use super::tokens::{nesting, split};
use crate::c::{File, Item, ItemKind, Unit, is_keyword};
use crate::pair::{Pair, Side};

/// The static functions and variables of a unit that may differ from those of the other unit.
pub struct Statics {
    pub by_name: BTreeMap<String, Static>,
    pub in_headers: Vec<Part>,
}

/// The names that an item declares, and its expanded tokens.
pub type Part = (Vec<String>, Vec<String>);

pub struct Static {
    pub path: String,
    pub is_function: bool,
    /// It is state of which each unit that includes its header has its own copy.
    pub per_unit: bool,
    /// The code of a header can see it.
    pub is_hook: bool,
}

impl Statics {
    pub fn of(side: Side, paths: Pair<&str>, is_same_unit: bool, sources: &Sources) -> Statics {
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
            let last_include = file
                .items()
                .iter()
                .rposition(|it| it.kind == ItemKind::Include);
            for (at, item) in file.items().iter().enumerate() {
                let Some((names, tokens)) = static_part(item, &file, unit.as_deref()) else {
                    continue;
                };
                let per_unit = !is_same_unit && is_header(&path) && is_state(item.kind, &tokens);
                for name in &names {
                    let own = || Static {
                        path: path.clone(),
                        per_unit,
                        is_hook: false,
                        is_function: false,
                    };
                    let known = statics.entry(name.clone()).or_insert_with(own);
                    // A definition says more than a prototype.
                    if item.kind != ItemKind::Declaration {
                        (known.path, known.per_unit) = (path.clone(), per_unit);
                    }
                    known.is_function |= item.kind == ItemKind::Function;
                    known.is_hook |= is_header(&path) || Some(at) < last_include;
                }
                uses.extend((!is_same_unit && is_header(&path)).then_some((names, tokens)));
            }
        }
        Statics {
            by_name: statics,
            in_headers: uses,
        }
    }

    /// Between two versions of one unit, only the text is read, which does not show every `static`.
    pub fn add(&mut self, definition: &Definition) {
        let own = |name: &str| {
            let entry = Static {
                path: definition.path.clone(),
                is_function: definition.kind() == ItemKind::Function,
                per_unit: false,
                is_hook: false,
            };
            (name.to_owned(), entry)
        };
        self.by_name.extend(definition.names().into_iter().map(own));
    }

    pub fn home(&self, name: &str) -> Option<&str> {
        self.by_name.get(name).map(|it| it.path.as_str())
    }
}

/// Adds the names of the parts that use any of `names`, directly or through each other.
pub fn add_users(names: &mut BTreeSet<String>, mut parts: Vec<&Part>) {
    loop {
        let uses_one = |(_, tokens): &mut &Part| tokens.iter().any(|it| names.contains(it));
        let users = Vec::from_iter(parts.extract_if(.., uses_one));
        if users.is_empty() {
            return;
        }
        names.extend(users.into_iter().flat_map(|(own, _)| own.clone()));
    }
}

/// The names and tokens of an item that declares something `static`. With a `unit`, that may also be
/// through a macro or a prototype.
fn static_part(item: &Item, file: &File, unit: Option<&Unit>) -> Option<Part> {
    let written = || {
        let names = item.declares.iter().chain([&item.name]);
        Vec::from_iter(names.filter(|it| !is_keyword(it)).cloned())
    };
    let Some(unit) = unit else {
        return (item.is_static && is_symbol(item.kind)).then(|| (written(), Vec::new()));
    };
    let may_declare =
        is_symbol(item.kind) || matches!(item.kind, ItemKind::Declaration | ItemKind::Other);
    let mut head = file.tokens(item).take_while(|it| !matches!(*it, "{" | "="));
    (may_declare && (item.is_static || head.any(|it| unit.is_macro(it)))).then_some(())?;
    let tokens = expansions(file, item, unit).concat();
    let is_head = |token: &&String| item.kind == ItemKind::Other || *token != "{";
    let is_static = item.is_static || tokens.iter().take_while(is_head).any(|it| it == "static");
    is_static.then(|| {
        (
            [written(), Vec::from_iter(unit.declared_by(item, true))].concat(),
            tokens,
        )
    })
}

/// Whether a static item with these expanded tokens holds a variable that can change.
fn is_state(kind: ItemKind, tokens: &[String]) -> bool {
    let words = || tokens.iter().map(String::as_str);
    let mut depth = 0;
    let is_only_functions = words().all(|it| {
        depth += nesting(it);
        depth > 0 || !matches!(it, ";" | "=")
    });
    let mut depth = 0;
    match kind {
        ItemKind::Declaration => false,
        ItemKind::Data => !is_constant(words()),
        ItemKind::Other if !is_only_functions || !words().any(|it| it == "{") => {
            !is_constant(words())
        }
        _ => words().any(|it| {
            depth += nesting(it);
            depth > 0 && it == "static"
        }),
    }
}

/// Whether a variable's tokens make the variable itself constant, and not what it points to.
pub fn is_constant<'t>(tokens: impl Iterator<Item = &'t str>) -> bool {
    let tokens = Vec::from_iter(tokens);
    match split(&tokens, ",")[..] {
        [only] => is_constant_declarator(only),
        [first, ..] => !tokens.contains(&"*") && is_constant_declarator(first),
        [] => false,
    }
}

fn is_constant_declarator(tokens: &[&str]) -> bool {
    let parts = split(tokens, "=");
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
