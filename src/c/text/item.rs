//! Top-level items: each entry of the outline with a name, a kind and a hash.

use super::outline::Name;
use super::{Directive, Entry, File, Kind, Lexer, Shape, Verb, one_line};
use crate::c::declarator::Role;
use crate::c::hash::Digest;
use crate::c::words;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum ItemKind {
    Function,
    Macro,
    Type,
    Data,
    Declaration,
    Include,
    Pragma,
    Other,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub kind: ItemKind,
    /// What a macro defines is named after the use: `TEST(parse)`.
    pub name: String,
    /// Its declarators, enumerators and tags.
    pub declares: Vec<String>,
    pub line: u32,
    pub is_static: bool,
    /// Covers its tokens and the `#if` lines in and around it, and not where it stands.
    pub hash: u64,
    /// Covers only the `#if` lines around it.
    pub conditions: u64,
    /// Covers which tokens have blanks before them, which matters only where a macro quotes them.
    pub spacing: u64,
    pub(in crate::c) file: u64,
    pub(in crate::c) entry: usize,
}

pub fn items(file: &File) -> Vec<Item> {
    let conditions = conditions(file);
    let mut buffer = Vec::new();
    let item = |(index, entry): (usize, &Entry)| {
        let around = conditions[file.directives_before(entry.tokens.start)];
        let names = &file.outline().names[entry.names.clone()];
        let (kind, name, declares) = match entry.shape {
            Shape::Directive(at) | Shape::Inner(at) => {
                describe_directive(file, file.directives[at])?
            }
            _ => {
                let (kind, name) = describe(file, entry, names);
                (kind, name, declares(file, names))
            }
        };
        let mut head = entry
            .tokens
            .clone()
            .map(|token| file.spelling(token))
            .take_while(|text| !matches!(*text, "{" | "[" | "="));
        Some(Item {
            kind,
            name,
            declares,
            line: file.line(file.name_token(entry)),
            is_static: head.any(|text| text == "static"),
            hash: digest(file, entry, around, &mut buffer).0,
            conditions: around.0,
            spacing: spacing(file, entry, &mut buffer),
            file: file.id,
            entry: index,
        })
    };
    file.outline()
        .entries
        .iter()
        .enumerate()
        .filter_map(item)
        .collect()
}

impl File {
    /// The token that gives an entry its line.
    pub(in crate::c) fn name_token(&self, entry: &Entry) -> usize {
        match entry.shape {
            Shape::Function(_) => self
                .function_name(entry)
                .map_or(entry.tokens.start, |name| name.token as usize),
            _ => entry.tokens.start,
        }
    }

    fn function_name(&self, entry: &Entry) -> Option<&Name> {
        let names = &self.outline().names[entry.names.clone()];
        names
            .iter()
            .find(|name| matches!(name.role, Role::Function | Role::Variable | Role::Call))
    }

    /// The name of the function that `entry` defines.
    pub(in crate::c) fn function(&self, entry: &Entry) -> Option<std::borrow::Cow<'_, str>> {
        let (Shape::Function(body), Some(name)) = (entry.shape, self.function_name(entry)) else {
            return None;
        };
        let token = name.token as usize;
        if name.role != Role::Call {
            return Some(self.spelling(token).into());
        }
        let mut depth = 0;
        let close = (token + 1..body).find(|&at| {
            depth += i32::from(self.lexemes[at].kind == Kind::Open)
                - i32::from(self.lexemes[at].kind == Kind::Close);
            depth <= 0
        });
        let mut text = String::new();
        let mut after_word = false;
        for at in token..=close.unwrap_or(token) {
            let is_word = self.lexemes[at].kind == Kind::Name;
            if is_word && after_word || text.ends_with(',') {
                text.push(' ');
            }
            text.push_str(self.spelling(at));
            after_word = is_word;
        }
        Some(self.source.display(text).into())
    }
}

/// The hash of the enclosing `#if` lines before the first directive and after each.
fn conditions(file: &File) -> Vec<Digest> {
    // A guard leaves its items as they are, and marks the others, which a second visit repeats.
    let mut is_ahead_of_guard = file.directives.iter().any(|it| it.verb == Verb::Guard);
    let mut after = vec![Digest(is_ahead_of_guard.into())];
    for (index, directive) in file.directives.iter().enumerate() {
        let token = directive.token as usize;
        after.push(match directive.verb {
            Verb::If | Verb::Else => file
                .words(token..token + 1)
                .fold(after[index], Digest::text),
            Verb::Guard if after[index] == after[0] && std::mem::take(&mut is_ahead_of_guard) => {
                Digest::default()
            }
            Verb::Endif => after[directive.opener as usize],
            _ => after[index],
        });
    }
    after
}

fn digest(file: &File, entry: &Entry, around: Digest, bytes: &mut Vec<u8>) -> Digest {
    bytes.clear();
    // UTF-8 has no bytes from 0xFD up, so they can separate.
    for lexeme in &file.lexemes[entry.tokens.clone()] {
        if lexeme.kind != Kind::Directive {
            lexeme.write(&file.source.text, bytes);
            bytes.push(0xFF);
            continue;
        }
        let text = lexeme.text(&file.source.text);
        for (index, word) in Lexer::line(text).enumerate() {
            let spelling = word.text(text);
            bytes.extend_from_slice(spelling.as_bytes());
            // The blank in `#define A (x)` has a meaning.
            let opens_parameters = index == 3 && !word.spaced && spelling == "(";
            bytes.push(0xFF - u8::from(opens_parameters));
        }
        bytes.push(0xFD);
    }
    around.number(xxhash_rust::xxh3::xxh3_64(bytes))
}

fn spacing(file: &File, entry: &Entry, bits: &mut Vec<u8>) -> u64 {
    bits.clear();
    for lexeme in &file.lexemes[entry.tokens.clone()] {
        match lexeme.kind {
            Kind::Directive => bits.extend(
                Lexer::line(lexeme.text(&file.source.text)).map(|word| u8::from(word.spaced)),
            ),
            _ => bits.push(lexeme.spaced.into()),
        }
    }
    xxhash_rust::xxh3::xxh3_64(bits.get(1..).unwrap_or_default())
}

fn describe_directive(
    file: &File,
    directive: Directive,
) -> Option<(ItemKind, String, Vec<String>)> {
    let text = &file.source.text;
    let operand = directive.operand(text);
    let line = || file.source.display(one_line(operand));
    Some(match directive.verb {
        Verb::Define | Verb::Undef => {
            let name = Lexer::words(operand).next().unwrap_or_default().to_owned();
            (ItemKind::Macro, name.clone(), vec![name])
        }
        Verb::Include => (
            ItemKind::Include,
            line().trim_matches(['"', '<', '>']).to_owned(),
            Vec::new(),
        ),
        Verb::Pragma => (ItemKind::Pragma, line(), Vec::new()),
        _ if directive.word(text).is_empty() => return None,
        _ => (
            ItemKind::Other,
            format!("#{}", directive.word(text)),
            Vec::new(),
        ),
    })
}

fn describe(file: &File, entry: &Entry, names: &[Name]) -> (ItemKind, String) {
    if let Some(name) = file.function(entry) {
        return (ItemKind::Function, name.into_owned());
    }
    let find = |role| {
        names
            .iter()
            .find(|name| name.role == role)
            .map(|name| name.token as usize)
    };
    let has = |word| {
        entry
            .tokens
            .clone()
            .any(|token| file.spelling(token) == word)
    };
    let spelled = |token| file.spelling(token).to_owned();
    let first = entry.tokens.start;
    if let Some(token) =
        leading_call(file, entry).filter(|_| find(Role::Function).or(find(Role::Typedef)).is_some())
    {
        (ItemKind::Other, spelled(token))
    } else if let Some(token) = find(Role::Typedef) {
        (ItemKind::Type, spelled(token))
    } else if let Some(token) = find(Role::Variable) {
        let is_defined = has("=") || !has("extern");
        (
            if is_defined {
                ItemKind::Data
            } else {
                ItemKind::Declaration
            },
            spelled(token),
        )
    } else if let Some(token) = find(Role::Function) {
        // With no type, `unlock();` is more likely a statement of an included body.
        let kind = match token == first {
            true => ItemKind::Other,
            false => ItemKind::Declaration,
        };
        (kind, spelled(token))
    } else if let Some(token) = find(Role::Tag).or(find(Role::Enumerator)) {
        (ItemKind::Type, spelled(token))
    } else if let Some(token) = find(Role::Call) {
        let argument = file.spelling(token + 2).trim_start_matches(')');
        (
            ItemKind::Other,
            format!("{}({argument})", file.spelling(token)),
        )
    } else if matches!(file.spelling(first), "struct" | "union" | "enum") && entry.tokens.len() == 3
    {
        (ItemKind::Declaration, spelled(first + 1))
    } else {
        (ItemKind::Other, file.written(first..first + 1))
    }
}

/// A call that is no type or attribute, ahead of what looks like a declaration: `module_init(start)`.
fn leading_call(file: &File, entry: &Entry) -> Option<usize> {
    let token = entry.tokens.start + usize::from(file.spelling(entry.tokens.start) == "static");
    let word = file.spelling(token);
    let is_plain =
        words::is_name(word) && !words::ends_in_capitals(word) && !words::is_type_like(word);
    let close = || (token..entry.tokens.end).find(|&it| file.spelling(it) == ")");
    let stands_alone = |close: usize| {
        file.spelling(close + 1) == ";"
            || file.lexemes.get(close + 1).is_none_or(|it| it.opens_line)
    };
    let is_call = is_plain
        && file.spelling(token + 1) == "("
        && file
            .lexemes
            .get(token + 2)
            .is_some_and(|it| it.kind == Kind::Name);
    (is_call && close().is_some_and(stands_alone)).then_some(token)
}

fn declares(file: &File, names: &[Name]) -> Vec<String> {
    let spelled = |name: &Name| {
        let token = name.token as usize;
        // A macro mostly declares its first argument.
        let token = match name.role {
            Role::Call | Role::Maker => token + 2,
            _ => token,
        };
        let is_name =
            file.lexemes.get(token)?.kind == Kind::Name && !words::is_keyword(file.spelling(token));
        (is_name && name.role != Role::Word).then(|| file.spelling(token).to_owned())
    };
    names.iter().filter_map(spelled).collect()
}
