//! What a unit's directives say about code whose own tokens do not show it.

use super::text::Lexer;
use super::{File, Unit, hash};

impl Unit {
    /// Equal for units in which `assert` is switched alike. Zero if the unit leaves that to the build.
    pub fn assertion_setting(&self) -> u64 {
        let name = hash::of("NDEBUG");
        if !self.table.mentions(name) {
            return 0;
        }
        let seen = self.table.as_seen_outside("NDEBUG");
        seen.unwrap_or_else(|| self.table.meaning_at_end(name))
    }

    /// Whether `#pragma weak` or its `_Pragma` has the name, in any configuration.
    pub fn has_weak_pragma(&self, name: &str) -> bool {
        let mut files = self.table.inclusions.iter().map(|it| &it.file);
        files.any(|file| {
            file.weak
                .get_or_init(|| weak_names(file))
                .iter()
                .any(|it| it == name)
        })
    }
}

fn weak_names(file: &File) -> Vec<String> {
    const WORD: &str = "weak";
    let text = &file.source.text;
    let named = |at: usize| {
        let before = text[..at].trim_end_matches([' ', '\t', '(', '"']);
        (before.ends_with("pragma") || before.ends_with("_Pragma")).then_some(())?;
        let after = text[at + WORD.len()..].split(['\n', '"']).next()?;
        Lexer::words(after).next().map(str::to_owned)
    };
    memchr::memmem::find_iter(text.as_bytes(), WORD)
        .filter_map(named)
        .collect()
}
