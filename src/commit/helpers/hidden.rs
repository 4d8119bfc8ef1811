//! The ways to use a helper that no search for its name finds.

use crate::c::{Item, ItemKind, Namespace, is_keyword, is_macro_like};
use crate::commit::definition::{Definition, expansions};
use crate::commit::judge::{Judge, guarded};
use crate::commit::search::Search;
use crate::commit::tokens::is_word;
use crate::pair::Side;

/// A shorter word matches the start or the end of a name by chance.
const SHORTEST_END: usize = 4;

pub fn is_named_in_assembly(side: Side, helper: &Definition, search: &Search) -> bool {
    let names_it = |text: &str| {
        let mut words = text.split(|it: char| !it.is_alphanumeric() && it != '_');
        text.starts_with('"') && words.any(|it| it == helper.name())
    };
    search.index(side, &helper.path).is_some_and(|index| {
        let keywords = ["asm", "__asm", "__asm__"].into_iter();
        let mut users = keywords.flat_map(|it| index.mentioning(it));
        users.any(|at| index.definition(at).tokens().into_iter().any(names_it))
    })
}

/// As `DEVICE_ATTR_RO(temp)` names `temp_show`.
pub fn may_be_pasted_outside(side: Side, helper: &Definition, judge: &Judge) -> bool {
    let (name, file) = (helper.name(), &helper.file);
    let Some(unit) = judge.unit(side, &helper.path) else {
        return true;
    };
    let parts = parts_of(name);
    let is_part = |word: &str| {
        let is_an_end = || name.starts_with(word) || name.ends_with(word);
        parts.contains(&word) || (SHORTEST_END..name.len()).contains(&word.len()) && is_an_end()
    };
    let is_unknown =
        |word: &str| !unit.is_macro(word) && unit.lookup(Namespace::Ordinary, word).is_empty();
    let holds_part = |item: &&Item| file.code(item).any(is_part);
    let is_code = |item: &&Item| {
        matches!(
            item.kind,
            ItemKind::Other | ItemKind::Data | ItemKind::Function
        )
    };
    let mut items = file.items().iter().filter(is_code).filter(holds_part);
    items.any(|item| {
        if item.kind == ItemKind::Other {
            let takes_part = |tokens: &Vec<String>| {
                let mut words = tokens.iter().filter(|it| *it != "static");
                words
                    .next()
                    .is_some_and(|it| is_word(it) && is_unknown(it) && !is_keyword(it))
                    && words.any(|it| is_part(it))
            };
            return expansions(file, item, &unit).iter().any(takes_part);
        }
        // Here the part must be a word that nothing declares, or it is just an argument.
        let tokens = Vec::from_iter(file.code(item));
        let is_bare = |word: &str| {
            let mut uses = tokens.windows(3).filter(|it| it[1] == word);
            uses.all(|it| matches!(*it, ["(" | ",", _, ")" | ","])) && is_unknown(word)
        };
        let is_outside_macro =
            |it: &[&str]| it[1] == "(" && is_macro_like(it[0]) && is_unknown(it[0]);
        tokens.iter().any(|it| is_part(it) && is_bare(it))
            && tokens.windows(2).any(is_outside_macro)
    })
}

/// Each shorter run of the name that starts and ends at an underscore or at an end.
fn parts_of(name: &str) -> Vec<&str> {
    let gaps = || name.match_indices('_').map(|(at, _)| at);
    let starts = [0].into_iter().chain(gaps().map(|at| at + 1));
    let from = |start| (gaps().chain([name.len()])).filter_map(move |end| name.get(start..end));
    let shorter = starts.flat_map(from).filter(|it| it.len() < name.len());
    shorter.collect()
}

/// Whether it expands to the word in some configuration. One that cannot be read may.
pub fn expands_to(side: Side, user: &Definition, word: &str, judge: &Judge) -> bool {
    let holds = || {
        let unit = judge.unit(side, &user.path)?;
        Some(user.may_expand_so(&unit, |tokens| tokens.iter().any(|it| it == word)))
    };
    guarded(holds).ok().flatten().unwrap_or(true)
}

/// The definitions in its unit whose macros paste its name together from parts.
pub fn pasting(side: Side, helper: &Definition, judge: &Judge, search: &Search) -> Vec<Definition> {
    let (name, unit) = (helper.name(), judge.unit(side, &helper.path));
    let items = helper.file.items().iter();
    let mut later = items.skip_while(|it| !it.declares.iter().any(|it| it == name));
    // A header can use it only if that comes later.
    let files = match later.any(|it| it.kind == ItemKind::Include) {
        true => judge.sources.files_of_unit(side, &helper.path),
        false => [helper.path.clone()].into(),
    };
    let mut all = Vec::from_iter(files.iter().flat_map(|it| search.all_in(side, it)));
    all.retain(|user| {
        let is_code = matches!(
            user.kind(),
            ItemKind::Function | ItemKind::Data | ItemKind::Other
        );
        is_code
            && !user.tokens().contains(&name)
            && unit
                .as_ref()
                .is_none_or(|unit| user.has_includes() || unit.may_make(&user.tokens(), name))
            && expands_to(side, user, name, judge)
    });
    all
}
