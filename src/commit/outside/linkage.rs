//! Changes to how functions and variables are declared, marked and linked.

use std::collections::BTreeSet;

use super::{Cause, Effect, Setting, became, fate, paths};
use crate::c::{ItemKind, Namespace};
use crate::commit::bindings::is_symbol;
use crate::commit::declared::{
    Linkage, Marking, linkage, marked_elsewhere, markings, prototypes, told,
};
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::search::Sense;
use crate::commit::sources::is_header;
use crate::commit::statics::is_constant;
use crate::commit::tokens::{list, uses_at_file_scope};
use crate::flow::{is_library_function, sees_its_caller};
use crate::pair::{Pair, Side};

/// What an edit to a function changes besides its body.
pub fn of_function(edit: &Edit, setting: &Setting) -> Vec<Cause> {
    let mut causes = Vec::from_iter(binding(edit));
    let Some(both) = edit.both() else {
        return causes;
    };
    if !both.old.is_static() && edit.link != Link::Forced {
        let linkages = linkages(both, setting);
        if both.new.is_static() || linkages.new < linkages.old {
            causes.push(Cause::new(edit, "now static, so no longer exported").changed());
        } else if edit.is_renamed() {
            let detail = format!("exported under this name instead of {}", both.old.name());
            causes.push(Cause::new(edit, detail).changed());
        } else if expands_to_another_name(both, setting) {
            causes.push(Cause::new(edit, "its head now exports another name").changed());
        }
    }
    let detail = relinked(both, setting)
        .or_else(|| hands_on_a_name(edit, setting))
        .or_else(|| shares_its_state(both, setting))
        .or_else(|| moved_among_other_headers(both, setting));
    causes.extend(detail.map(|it| Cause::new(edit, it).changed()));
    let paths = both.map(|it| Some(it.path.as_str()));
    causes.extend(remarked(
        edit,
        both.map(Definition::name),
        paths,
        |_| true,
        setting,
    ));
    causes
}

/// Callers take a name to mean the same in both versions, which `--pair` can make untrue.
fn hands_on_a_name(edit: &Edit, setting: &Setting) -> Option<String> {
    (edit.link == Link::Forced && edit.is_renamed()).then_some(())?;
    let is_reused = |(side, own): &(Side, &Definition)| {
        let mut others = setting.declaring(side.other(), own.name());
        others.any(|it| it.kind() == ItemKind::Function)
    };
    let name = edit.each().find(is_reused)?.1.name();
    Some(format!("{name} names another function in each version"))
}

/// The name by which it was paired is a guess from the head as written.
fn expands_to_another_name(both: Pair<&Definition>, setting: &Setting) -> bool {
    let names = |side: Side| {
        let unit = setting.judge.unit(side, &both[side].path)?;
        let each = both[side].items().flat_map(|it| unit.declared_by(it, true));
        Some(BTreeSet::from_iter(each)).filter(|it| !it.is_empty())
    };
    both.old.heading() != both.new.heading()
        && (names(Side::Old).zip(names(Side::New))).is_some_and(|(old, new)| !old.is_subset(&new))
}

fn linkages(both: Pair<&Definition>, setting: &Setting) -> Pair<Linkage> {
    Pair::from_fn(|side| {
        if both[side].is_static() {
            return Linkage::Static;
        }
        let unit = setting.judge.unit(side, &both[side].path);
        unit.map_or(Linkage::External, |it| linkage(&it, both[side].name()))
    })
}

/// Why the linker may now give other files another function or variable.
pub fn relinked(both: Pair<&Definition>, setting: &Setting) -> Option<String> {
    if both.new.is_static() {
        return None;
    }
    let linkages = linkages(both, setting);
    if linkages.new <= linkages.old {
        let has_pragma = both.map(|it| it.heading().contains("_Pragma"));
        let is_inline = |side: Side| may_be_only_inline(side, both[side], setting);
        let differs = has_pragma.old != has_pragma.new
            || linkages.new != Linkage::Static && is_inline(Side::Old) != is_inline(Side::New);
        return differs.then(|| "may now be exported in another way".to_owned());
    }
    if is_header(&both.new.path) {
        return Some("no longer static, so each file that includes it exports it".to_owned());
    }
    let (name, search) = (both.new.name(), setting.search);
    let is_rival =
        |it: &&Definition| is_symbol(it.kind()) && !it.is_static() && it.path != both.new.path;
    if let Some(rival) = setting.declaring(Side::New, name).find(is_rival) {
        return Some(format!(
            "now exported under a name that {} exports too",
            rival.path
        ));
    }
    if is_library_function(name) {
        return Some("now exported under a name of the C library".to_owned());
    }
    let users = search
        .symbol_users(Side::Old, name, &search.tree(Side::Old))
        .users;
    let has_its_own = |path: &str| {
        users
            .iter()
            .map(|it| &it.definition)
            .any(|it| it.path == path && it.is_static() && it.names().contains(&name))
    };
    let takes_the_linkers = |user: &&Definition| {
        let tokens = user.tokens();
        let is_through_macro = !tokens.contains(&name);
        let is_use = user.names().contains(&name) && user.kind() != ItemKind::Declaration
            || is_symbol(user.kind()) && (is_through_macro || uses_at_file_scope(&tokens, name));
        is_use
            && !has_its_own(&user.path)
            && !setting
                .judge
                .sources
                .unit_has(Side::Old, &user.path, &both.old.path)
            && !setting
                .judge
                .sources
                .unit_has(Side::Old, &both.old.path, &user.path)
    };
    let mut definitions = users.iter().map(|it| &it.definition);
    let path = match definitions.find(takes_the_linkers) {
        Some(user) => user.path.clone(),
        None => search.unread_user(Side::Old, name)?,
    };
    Some(format!(
        "now exported under a name that {path} already uses"
    ))
}

/// The reader drops an `inline` that only some configurations have, and a prototype would undo it.
fn may_be_only_inline(side: Side, function: &Definition, setting: &Setting) -> bool {
    let unit = setting.judge.unit(side, &function.path);
    unit.is_some_and(|unit| {
        let head = function.tokens().into_iter().take_while(|it| *it != "(");
        let macros = Vec::from_iter(head.filter(|it| unit.is_macro(it)));
        unit.lookup(Namespace::Ordinary, function.name()).len() == 1
            && ["inline", "__inline", "__inline__"]
                .iter()
                .any(|it| unit.may_make(&macros, it))
    })
}

/// Each file that includes a static function has its own copy of that function's static variables.
fn shares_its_state(both: Pair<&Definition>, setting: &Setting) -> Option<String> {
    let has_copies = both.map(|it| it.is_static() && is_header(&it.path));
    (has_copies.old != has_copies.new).then_some(())?;
    let unit = setting.judge.unit(Side::Old, &both.old.path)?;
    let has_state = |tokens: Vec<String>| {
        let body = Vec::from_iter(
            tokens
                .iter()
                .map(String::as_str)
                .skip_while(|it| *it != "{"),
        );
        let mut statements = body.split(|it| *it == ";");
        statements.any(|it| {
            it.contains(&"static")
                && !is_constant(it.iter().copied().skip_while(|it| *it != "static"))
        })
    };
    let mut expansions = both.old.expansions(&unit);
    let detail = "its static variables are shared by other files than before";
    expansions.any(has_state).then(|| detail.to_owned())
}

pub fn moved_among_other_headers(both: Pair<&Definition>, setting: &Setting) -> Option<String> {
    (both.old.path != both.new.path).then_some(())?;
    let units = setting.judge.units(paths(both))?;
    let written = both
        .new
        .items()
        .flat_map(|it| both.new.file.tokens(it))
        .map(str::to_owned);
    let expanded = both.new.expansions(&units.new).flatten();
    let words = BTreeSet::from_iter(written.chain(expanded));
    let units = units.as_ref().map(|it| &**it);
    setting
        .judge
        .outside_unlike(units, &|it| words.contains(it))
}

/// Whether the prototype decides the linkage of a definition that does not say so itself.
fn sets_linkage(side: Side, prototype: &Definition, setting: &Setting) -> bool {
    let definition = setting
        .search
        .index(side, &prototype.path)
        .and_then(|it| it.function(prototype.name()));
    prototype.is_static() && definition.is_some_and(|it| !it.is_static())
}

/// Unedited code that uses the name of a definition that came, went or moved now means another.
pub fn binding(edit: &Edit) -> Option<Cause> {
    let both = edit.both();
    let is_in_place = both.is_some_and(|both| both.old.names() == both.new.names());
    if is_in_place && edit.link == Link::InPlace {
        return None;
    }
    let names = edit.each().flat_map(|(_, it)| it.names());
    let mut cause = Cause::new(edit, fate(edit)).naming(names, Sense::Symbol);
    (cause.effect, cause.is_listed) = (Effect::Binding, false);
    // Moving an exported definition binds no name anew.
    edit.each().any(|(_, it)| it.is_static()).then_some(cause)
}

/// The attributes that were added or removed, among those that are `of_interest`.
fn remarked(
    edit: &Edit,
    names: Pair<&str>,
    paths: Pair<Option<&str>>,
    of_interest: impl Fn(&Marking) -> bool,
    setting: &Setting,
) -> Option<Cause> {
    let all = Pair::from_fn(|side| {
        let unit = paths[side].and_then(|path| setting.judge.unit(side, path));
        let mut all = unit.map_or_else(BTreeSet::new, |unit| markings(&unit, names[side]));
        all.retain(&of_interest);
        all
    });
    let changes = Pair::from_fn(|side| Vec::from_iter(all[side].difference(&all[side.other()])));
    let details = [(&changes.new, "added"), (&changes.old, "removed")]
        .map(|(own, fate)| Vec::from_iter(told(own).into_iter().map(|it| format!("{it} {fate}"))));
    let cause = Cause::new(edit, list(&details.concat()));
    let changes = [changes.new, changes.old].concat();
    let needs_its_frame = || {
        let (side, function) = edit.latest();
        let unit = setting.judge.unit(side, &function.path);
        unit.is_none_or(|it| {
            function
                .expansions(&it)
                .flatten()
                .any(|it| sees_its_caller(&it))
        })
    };
    let counts = |it: &Marking| !it.is_hint() || it.name.ends_with("inline") && needs_its_frame();
    let counts = changes.iter().copied().any(counts);
    let elsewhere = || {
        let units = setting
            .judge
            .units(Pair::try_from_fn(|side| paths[side].ok_or(())).ok()?)?;
        let text = marked_elsewhere(units.as_ref().map(|it| &**it), names)?;
        Some(Cause::new(edit, format!("{text} in other configurations")).changed())
    };
    let elsewhere = (!counts).then(elsewhere).flatten();
    elsewhere.or_else(|| (!changes.is_empty()).then(|| cause.changed_if(counts)))
}

/// A prototype or an `extern` variable.
pub fn of_declaration(edit: &Edit, setting: &Setting) -> Cause {
    let names = BTreeSet::from_iter(edit.each().flat_map(|(_, it)| it.names()));
    let follows_definition = names.iter().all(|name| setting.is_defined_by_edit(name));
    let linkages = Pair::from_fn(|side| {
        edit.sides[side]
            .as_ref()
            .is_some_and(|it| sets_linkage(side, it, setting))
    });
    if linkages.old != linkages.new && !follows_definition {
        return Cause::new(edit, "now gives its function another linkage").changed();
    }
    let Some(both) = edit.both() else {
        let (side, definition) = edit.latest();
        let mut paths = Pair::from_fn(|_| Some(definition.path.as_str()));
        paths[side.other()] = setting.judge.sources.counterpart(side, &definition.path);
        let marked = |&name: &&str| {
            let unit = paths.new.and_then(|it| setting.judge.unit(Side::New, it));
            let kept = unit.map_or_else(BTreeSet::new, |unit| markings(&unit, name));
            let counts = |it: &Marking| it.acts_alone() || it.promises() && kept.contains(it);
            remarked(edit, Pair::from_fn(|_| name), paths, counts, setting)
        };
        let cause = names
            .iter()
            .filter(|_| !follows_definition)
            .find_map(marked);
        let cause = cause.unwrap_or_else(|| Cause::new(edit, fate(edit)));
        return cause.naming(names, Sense::Use);
    };
    let spelled = both.map(|it| it.text().trim_end_matches([';', ' ']).to_owned());
    let cause = Cause::new(edit, became(edit, spelled));
    if follows_definition {
        return cause.naming(names, Sense::Use);
    }
    let prototypes = Pair::from_fn(|side| {
        let unit = setting.judge.unit(side, &both[side].path)?;
        // Only its expansion tells whether `API(Path) open(void)` declares `Path` too.
        let is_only_argument = |name: &&str| {
            matches!(both[side].tokens()[..], [_, "(", first, ..] if first == *name)
                && !unit.is_macro(name)
                && !unit.declared_by(both[side].first(), true).contains(*name)
        };
        let each = both[side].names().into_iter();
        each.filter(|it| !is_only_argument(it) || both[side].name() == *it)
            .map(|name| prototypes(&unit, name, &both[side].path))
            .collect::<Option<Vec<_>>>()
    });
    let paths = both.map(|it| Some(it.path.as_str()));
    let marks = |of_interest| {
        remarked(
            edit,
            both.map(Definition::name),
            paths,
            of_interest,
            setting,
        )
    };
    if let Some(marked) = marks(|marking: &Marking| !marking.is_hint()) {
        return marked.naming(names, Sense::Use);
    }
    let is_same = prototypes.old.is_some() && prototypes.old == prototypes.new;
    // The compiler may keep the value of a constant across calls.
    let is_constant = both.map(|it| is_constant(it.tokens().into_iter()));
    let promises = is_constant.new && !is_constant.old && !both.new.tokens().contains(&"(");
    let mut cause = cause.redefining(is_same).changed_if(promises);
    cause.is_far_reaching = !is_same;
    let is_in_place = is_same && edit.link == Link::InPlace;
    cause.naming(names.into_iter().filter(|_| !is_in_place), Sense::Use)
}
