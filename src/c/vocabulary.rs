//! Bounds the names that an expansion can hold, without making it.

use rustc_hash::FxHashSet;

use super::preprocess::Table;

/// The words of some code and of every macro that it may reach.
pub struct Vocabulary {
    words: Vec<Box<str>>,
    pastes: bool,
    pub ends_declarations: bool,
}

impl Vocabulary {
    pub fn new<'a>(table: &'a Table, code: impl Iterator<Item = &'a str>) -> Vocabulary {
        let mut vocabulary = Vocabulary {
            words: Vec::new(),
            pastes: false,
            ends_declarations: false,
        };
        let (mut seen, mut pending) = (FxHashSet::default(), Vec::from_iter(code));
        while !pending.is_empty() {
            while let Some(word) = pending.pop() {
                vocabulary.pastes |= word == "##";
                vocabulary.ends_declarations |= matches!(word, ";" | "{" | "##");
                if word.starts_with(|first: char| first.is_alphanumeric() || first == '_')
                    && seen.insert(word)
                {
                    vocabulary.words.push(word.into());
                    pending.extend(table.body_words(word));
                }
            }
            // Pasting can make the name of a macro.
            if vocabulary.pastes {
                pending.extend(
                    table
                        .macro_names()
                        .filter(|name| vocabulary.can_make(name) && !seen.contains(name)),
                );
            }
        }
        vocabulary
    }

    pub fn can_make(&self, name: &str) -> bool {
        if !self.pastes || !self.words.iter().any(|word| name.starts_with(&**word)) {
            return self.words.iter().any(|word| **word == *name);
        }
        let mut is_reached = vec![false; name.len() + 1];
        is_reached[0] = true;
        for start in 0..name.len() {
            let words = if is_reached[start] {
                &self.words[..]
            } else {
                &[]
            };
            for word in words
                .iter()
                .filter(|word| name.as_bytes()[start..].starts_with(word.as_bytes()))
            {
                is_reached[start + word.len()] = true;
            }
        }
        is_reached[name.len()]
    }
}
