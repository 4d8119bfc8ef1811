//! A pragma that governs what follows it, or a header or a macro that stands for one.

use crate::c::{Condition, Digest, File, Item, ItemKind, is_among};
use crate::commit::tokens::is_word;

/// What a pragma acts on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Layout,
    /// Like the layout, but no `pack` undoes it.
    ByteOrder,
    Visibility,
    /// Types too, as `optimize("short-enums")` shows.
    Code,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Switch {
    pub words: Vec<String>,
    pub reach: Reach,
    /// The key of the condition under which it stands.
    pub when: u64,
}

impl Switch {
    pub fn new<'w>(reach: Reach, words: impl IntoIterator<Item = &'w str>) -> Switch {
        let words = words.into_iter().map(str::to_owned).collect();
        let when = Condition::True.key();
        Switch { words, reach, when }
    }

    /// `None` if the pragma is known not to govern what follows it.
    pub fn of_pragma(words: &[&str]) -> Option<Switch> {
        const OTHERS: &str = "weak comment ident omp acc intrinsic function redefine_extname \
            push_macro pop_macro poison system_header unused config deprecated error export import";
        let reach = words.iter().find_map(|it| match *it {
            "pack" | "align" => Some(Reach::Layout),
            "scalar_storage_order" | "ms_struct" => Some(Reach::ByteOrder),
            "visibility" | "attribute" => Some(Reach::Visibility),
            _ => None,
        });
        let first = words.iter().find(|it| !is_among("GCC clang", it))?;
        let is_switch = !is_among(OTHERS, first) && !is_harmless(words);
        let words = words.iter().copied().filter(|it| !is_among("( ) ,", it));
        is_switch.then(|| Switch::new(reach.unwrap_or(Reach::Code), words))
    }

    /// For the well-known headers that hold nothing but pragmas.
    pub fn of_include(name: &str) -> Option<Switch> {
        let lower = name.to_lowercase();
        let has = |parts: &str| parts.split(' ').any(|it| lower.contains(it));
        if has("pshpack bpstruct packed_section_start") {
            Some(Switch::new(Reach::Layout, ["push", name]))
        } else if has("poppack epstruct packed_section_end") {
            Some(Switch::new(Reach::Layout, ["pop"]))
        } else {
            // AUTOSAR keeps its section pragmas there.
            (name.ends_with("MemMap.h")).then(|| Switch::new(Reach::Code, [name]))
        }
    }

    /// For a macro from outside that is named as `PACKED_BEGIN` is.
    pub fn of_name(name: &str, stands_alone: bool) -> Option<Switch> {
        let has = |parts: &str| name.split('_').any(|it| is_among(parts, it));
        if !name.contains("PACK") || !has("PACK PACKED") {
            None
        } else if has("END POP OFF RESET RESTORE") {
            Some(Switch::new(Reach::Layout, ["pop"]))
        } else {
            (stands_alone || has("BEGIN START PUSH ON"))
                .then(|| Switch::new(Reach::Layout, ["push", name]))
        }
    }

    pub fn key(&self) -> u64 {
        let words = self.words.iter().map(String::as_str);
        words
            .fold(Digest(self.when).number(self.reach as u64), Digest::text)
            .0
    }

    pub fn says(&self, start: &str) -> bool {
        self.words.iter().any(|it| it.starts_with(start))
    }

    pub fn acts_on(&self, item: &Item, file: &File) -> bool {
        match (self.reach, item.kind) {
            (_, ItemKind::Macro | ItemKind::Pragma) => false,
            (_, ItemKind::Other) => true,
            (Reach::Layout | Reach::ByteOrder, kind) => {
                kind == ItemKind::Include || may_lay_out(kind, &Vec::from_iter(file.code(item)))
            }
            (_, ItemKind::Include) | (Reach::Visibility, ItemKind::Type) => false,
            (Reach::Code, ItemKind::Declaration) => self.says("optimize") || self.says("target"),
            _ => true,
        }
    }
}

/// Whether the tokens hold the body of a struct or union, or are a type that a macro may give one.
fn may_lay_out(kind: ItemKind, tokens: &[&str]) -> bool {
    let opens_body = |rest: &[&str]| {
        let mut depth = 0;
        let mut outer = rest.iter().filter(|it| {
            depth += isize::from(**it == "(") - isize::from(**it == ")");
            depth <= 0 && **it != ")" && !is_word(it)
        });
        outer.next() == Some(&"{")
    };
    let mut records = tokens.split(|it| matches!(*it, "struct" | "union")).skip(1);
    records.any(opens_body) || kind == ItemKind::Type && tokens.contains(&"(")
}

/// What follows `#pragma`.
pub fn pragma_words<'f>(item: &Item, file: &'f File) -> Vec<&'f str> {
    let words = file.tokens(item).skip_while(|it| *it != "pragma");
    Vec::from_iter(words.skip(1))
}

/// Whether a pragma only steers warnings, or says that a file is read once.
pub fn is_harmless_pragma(item: &Item, file: &File) -> bool {
    is_harmless(&pragma_words(item, file))
}

fn is_harmless(words: &[&str]) -> bool {
    const QUIET: &str = "once warning message region endregion mark hdrstop disable_message";
    match words {
        ["GCC" | "clang", second, ..] => is_among("diagnostic warning", second),
        [first, ..] => first.starts_with("diag_") || is_among(QUIET, first),
        [] => false,
    }
}
