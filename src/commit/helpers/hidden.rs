//! The ways to use a helper that no search for its name finds.

use std::collections::BTreeSet;

use crate::c::{ASSEMBLY, ItemKind, Namespace, Unit, is_keyword, is_macro_like, steers_outside};
use crate::commit::definition::Definition;
use crate::commit::inclusions::unseen_user;
use crate::commit::judge::{Judge, guarded};
use crate::commit::search::Search;
use crate::commit::sources::is_header;
use crate::commit::tokens::{callee_around, is_word, words_in};
use crate::pair::Side;

/// A shorter word matches the start or the end of a name by chance.
const SHORTEST_END: usize = 4;

/// In assembly or a `_Pragma`, or by its start in an `alias` whose macro quotes the rest.
pub fn is_named_in_a_string(side: Side, helper: &Definition, search: &Search) -> bool {
    let names_it = |text: &str| {
        let text = text.replace("\\t", " ").replace("\\n", " ");
        words_in(&text).any(|it| it == helper.name())
    };
    let starts_it =
        |text: &str| text.len() > 2 && helper.name().starts_with(text.trim_matches('"'));
    let holds = |keywords: &[&str], test: &dyn Fn(&str) -> bool| {
        search.index(side, &helper.path).is_some_and(|index| {
            let mut users = keywords.iter().flat_map(|it| index.mentioning(it));
            users.any(|at| {
                (index.definition(at).tokens().iter()).any(|it| it.starts_with('"') && test(it))
            })
        })
    };
    holds(&ASSEMBLY, &names_it)
        || holds(&["_Pragma"], &names_it)
        || holds(&["alias", "__alias__"], &starts_it)
}

/// Whether the user hands it on to code that is not read in its place: a macro for a template or a
/// library that is included later, or a macro call in a head, as in `int old(int) __alias(helper);`.
pub fn is_hook(side: Side, user: &Definition, helper: &Definition, judge: &Judge) -> bool {
    let is_argument = || {
        let head = Vec::from_iter(user.tokens().into_iter().take_while(|it| *it != "{"));
        head.windows(2).any(|it| it == ["(", helper.name()])
    };
    match user.kind() {
        _ if user.name() == helper.name() => false,
        ItemKind::Macro => {
            let sees_it = || judge.sources.unit_has(side, &user.path, &helper.path);
            steers_outside(user.name()) || user.precedes_include() && sees_it()
        }
        ItemKind::Function | ItemKind::Declaration => is_argument(),
        _ => false,
    }
}

/// As `DEVICE_ATTR_RO(temp)` names `temp_show`.
pub fn may_be_pasted_outside(
    side: Side,
    helper: &Definition,
    judge: &Judge,
    search: &Search,
) -> bool {
    let path = &helper.path;
    let Some((unit, index)) = judge.unit(side, path).zip(search.index(side, path)) else {
        return true;
    };
    parts_of(helper.name()).into_iter().any(|part| {
        let mut users = index.mentioning(part).map(|at| index.definition(at));
        users.any(|user| hands_out(&user, part, &unit))
    })
}

/// The shorter runs of the name from underscore to underscore, and its longer starts and ends.
fn parts_of(name: &str) -> BTreeSet<&str> {
    let gaps = || name.match_indices('_').map(|(at, _)| at);
    let starts = [0].into_iter().chain(gaps().map(|at| at + 1));
    let from = |start| (gaps().chain([name.len()])).filter_map(move |end| name.get(start..end));
    let cuts = (1..name.len()).filter_map(|at| name.split_at_checked(at));
    let ends = cuts
        .flat_map(<[&str; 2]>::from)
        .filter(|it| it.len() >= SHORTEST_END);
    let parts = starts.flat_map(from).chain(ends);
    parts
        .filter(|it| (1..name.len()).contains(&it.len()))
        .collect()
}

/// Whether the definition may give the word to a macro from outside.
fn hands_out(user: &Definition, word: &str, unit: &Unit) -> bool {
    let is_unknown = |word: &str| {
        is_word(word)
            && !is_keyword(word)
            && !unit.is_macro(word)
            && unit.lookup(Namespace::Ordinary, word).is_empty()
    };
    let is_call_with_it = |tokens: &[&str]| {
        let mut words = tokens.iter().filter(|it| !is_keyword(it));
        words.next().is_some_and(|it| is_unknown(it)) && words.any(|it| *it == word)
    };
    let tokens = user.tokens();
    if user.kind() == ItemKind::Other {
        let borrowed =
            |it: &Vec<String>| is_call_with_it(&Vec::from_iter(it.iter().map(String::as_str)));
        return is_call_with_it(&tokens) || user.expansions(unit).any(|it| borrowed(&it));
    }
    // Here it must be a word that nothing declares. In a function, a later argument is mostly a member.
    let is_argument = |at: usize| {
        let is_in_place =
            tokens[at - 1] == "(" || tokens[at - 1] == "," && user.kind() == ItemKind::Data;
        is_in_place && matches!(tokens.get(at + 1), Some(&(")" | ",")))
    };
    let is_outside_macro = |at: usize| {
        callee_around(&tokens[..at]).is_some_and(|it| is_macro_like(it) && is_unknown(it))
    };
    let uses = Vec::from_iter((1..tokens.len()).filter(|&at| tokens[at] == word));
    matches!(user.kind(), ItemKind::Data | ItemKind::Function)
        && uses.iter().all(|&at| is_argument(at))
        && is_unknown(word)
        && uses.into_iter().any(is_outside_macro)
}

/// Whether it expands to such a word in some configuration. One that cannot be read may.
pub fn expands_to(
    side: Side,
    user: &Definition,
    is_such: impl Fn(&str) -> bool,
    judge: &Judge,
) -> bool {
    let holds = || {
        let unit = judge.unit(side, &user.path)?;
        Some(user.may_expand_so(&unit, |tokens| tokens.iter().any(|it| is_such(it))))
    };
    guarded(holds).ok().flatten().unwrap_or(true)
}

/// The definitions whose macros paste its name together from parts, or `None` if one does so only
/// in a unit that includes it, or a generated file may use it.
pub fn pasting(
    side: Side,
    helper: &Definition,
    judge: &Judge,
    search: &Search,
) -> Option<Vec<Definition>> {
    let (name, path, sources) = (helper.name(), &helper.path, judge.sources);
    let items = helper.file.items().iter();
    let mut later = items.skip_while(|it| !it.declares.iter().any(|it| it == name));
    // A header can use it only if that comes later.
    let mut files = match later.any(|it| it.kind == ItemKind::Include) {
        true => sources.files_of_unit(side, path),
        false => [path.clone()].into(),
    };
    let mut hosts = vec![path.clone()];
    if !is_header(path) {
        hosts.extend(search.all_includers(side, path));
    }
    let mut found = Vec::new();
    for host in &hosts {
        if host != path {
            files = sources.files_of_unit(side, host);
            let first = sources.definitions(side, host).into_iter().next()?;
            unseen_user(side, &first, judge).is_none().then_some(())?;
        }
        let unit = judge.unit(side, host)?;
        for user in files.iter().flat_map(|it| search.all_in(side, it)) {
            if pastes(&user, name, &unit) {
                expands_to(side, &user, |it| it == name, judge).then_some(())?;
                found.push(user);
            }
        }
    }
    Some(found)
}

fn pastes(user: &Definition, name: &str, unit: &Unit) -> bool {
    let is_code = matches!(
        user.kind(),
        ItemKind::Function | ItemKind::Data | ItemKind::Other
    );
    let holds = || user.may_expand_so(unit, |tokens| tokens.iter().any(|it| it == name));
    is_code
        && !user.tokens().contains(&name)
        && (user.has_includes() || unit.may_make(&user.tokens(), name))
        && guarded(holds).unwrap_or(true)
}
