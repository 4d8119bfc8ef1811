//! Pragmas that govern all that follows them. The reader itself follows `#pragma pack`.

use super::tokens::words_in;
use crate::c::{File, Item, ItemKind, is_among};

const WORDS: &str = "visibility scalar_storage_order ms_struct optimize target push_options \
    pop_options attribute section code_seg data_seg bss_seg const_seg float_control STDC \
    dataseg constseg default_function_attributes default_variable_attributes";

pub fn starts_region(item: &Item, file: &File) -> bool {
    match item.kind {
        ItemKind::Pragma => file.tokens(item).any(|it| is_among(WORDS, it)),
        // AUTOSAR keeps its section pragmas there.
        kind => kind == ItemKind::Include && item.name.ends_with("MemMap.h"),
    }
}

/// The words of each such `_Pragma` among the tokens, those about packing too.
pub fn of_operators<'t>(
    tokens: impl Iterator<Item = &'t str>,
) -> impl Iterator<Item = Vec<&'t str>> {
    let with_last_two = tokens.scan(["", ""], |last, it| {
        Some((std::mem::replace(last, [last[1], it]), it))
    });
    let operands = with_last_two.filter(|it| it.0 == ["_Pragma", "("]);
    let words =
        operands.map(|(_, text)| Vec::from_iter(words_in(text).filter(|it| !it.is_empty())));
    words.filter(|words| words.iter().any(|it| *it == "pack" || is_among(WORDS, it)))
}

/// The words of those that govern the item at `position`.
pub fn open_before(file: &File, position: usize) -> Vec<Vec<&str>> {
    let (mut open, with_operators) = (Vec::<Vec<&str>>::new(), file.items_holding("_Pragma"));
    for (at, item) in file.items()[..position].iter().enumerate() {
        let directive = starts_region(item, file).then(|| Vec::from_iter(file.tokens(item)));
        if directive.is_none() && with_operators.binary_search(&at).is_err() {
            continue;
        }
        let head = file.code(item).take_while(|it| !matches!(*it, "#" | "{"));
        for words in directive.into_iter().chain(of_operators(head)) {
            let has = |words: &[&str], start: &str| words.iter().any(|it| it.starts_with(start));
            match open.iter().rposition(|it| has(it, "push")) {
                Some(push) if has(&words, "pop") => open.truncate(push),
                _ => open.push(words),
            }
        }
    }
    open
}
