//! Hands a draft to lang-c.

use lang_c::ast::ExternalDeclaration;
use lang_c::driver::{Config, Flavor, parse_preprocessed};
use rustc_hash::FxHashSet;

use super::preprocess::Failure;
use super::repair::{Use, Word};

pub struct Parsed {
    pub root: ExternalDeclaration,
    pub text: String,
    /// Where each word starts in the text.
    pub offsets: Vec<u32>,
}

/// lang-c learns the typedef names from a line before the words. A variable that shares its name
/// with one is renamed, so that lang-c's own idea of scope decides nothing.
pub fn parse(words: &[Word]) -> Result<Parsed, Failure> {
    let mut types = FxHashSet::default();
    let mut text = String::with_capacity(64 + 6 * words.len());
    for word in words.iter().filter(|word| word.role == Use::Type) {
        if types.insert(word.text) {
            text.extend([
                if text.is_empty() { "typedef int " } else { "," },
                word.text,
            ]);
        }
    }
    text.push_str(if types.is_empty() { "" } else { ";" });
    let mut offsets = Vec::with_capacity(words.len());
    for word in words {
        offsets.push(text.len() as u32);
        let is_hidden = word.role == Use::Value && types.contains(word.text);
        text.extend([word.text, if is_hidden { "__value " } else { " " }]);
    }
    let config = Config {
        cpp_command: String::new(),
        cpp_options: Vec::new(),
        flavor: Flavor::GnuC11,
    };
    let offset = match parse_preprocessed(&config, text) {
        Ok(mut parse) if parse.unit.0.len() == 1 + usize::from(!types.is_empty()) => {
            let root = parse
                .unit
                .0
                .pop()
                .expect("there is one declaration after the typedefs")
                .node;
            return Ok(Parsed {
                root,
                text: parse.source,
                offsets,
            });
        }
        Ok(_) => 0,
        Err(error) => error.offset,
    };
    let before = &words[..offsets
        .partition_point(|&start| start as usize <= offset)
        .max(1)
        .min(words.len())];
    let word = before
        .iter()
        .rfind(|word| word.role != Use::Marker)
        .or(before.last());
    let shown: String = word
        .map_or("", |word| word.token.text)
        .chars()
        .take(60)
        .collect();
    Err(Failure::new(
        format!("cannot parse `{shown}`"),
        word.map(|word| word.token.start),
    ))
}
