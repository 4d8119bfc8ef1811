//! What a unit's directives say about code whose own tokens do not show it.

use super::text::Lexer;
use super::{Unit, hash};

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
        self.table.inclusions.iter().any(|inclusion| {
            let text: &str = &inclusion.file.source.text;
            text.match_indices("weak").any(|(at, word)| {
                let before = text[..at].trim_end_matches([' ', '\t', '(', '"']);
                let after = text[at + word.len()..].lines().next().unwrap_or_default();
                let named = after
                    .split('"')
                    .next()
                    .and_then(|it| Lexer::words(it).next());
                (before.ends_with("pragma") || before.ends_with("_Pragma")) && named == Some(name)
            })
        })
    }
}
