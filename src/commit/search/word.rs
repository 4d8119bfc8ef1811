//! A name to search for, and how its change passes to the items that mention it.

use crate::c::ItemKind;
use crate::commit::definition::Definition;
use crate::commit::tokens::{braced, member_names, members, split};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Word {
    pub text: String,
    pub sense: Sense,
    /// For a member, or a macro that selects one: the names of its struct.
    pub owners: Vec<String>,
}

/// What changed about a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sense {
    /// Only what it expands to. The hash of a user's expansion tells whether that is reached.
    Expansion,
    /// Only the function or variable that it stands for.
    Symbol,
    /// Only what code does with it, as with a macro that names a retyped member.
    Use,
    /// The type of the member with this name.
    Member,
    /// Only the size or the order of members, which a mere pointer to it does not depend on.
    Layout,
    /// The same, for a name that stands for the type only after `struct` or `union`.
    TagLayout,
    /// Its value or type.
    Meaning,
}

impl Word {
    pub fn new(text: &str, sense: Sense) -> Word {
        let (text, owners) = (text.to_owned(), Vec::new());
        Word {
            text,
            sense,
            owners,
        }
    }

    pub fn member(name: &str, record: &Definition) -> Word {
        Word {
            owners: record.names().into_iter().map(str::to_owned).collect(),
            ..Word::new(name, Sense::Member)
        }
    }

    /// The names of a struct, or of a typedef for one, whose layout changed.
    pub fn layouts(record: &Definition) -> Vec<Word> {
        let tokens = record.tokens();
        let word = |name: &str| {
            let mut uses = tokens.windows(2).filter(|pair| pair[1] == name);
            let is_tag = uses.all(|pair| matches!(pair[0], "struct" | "union"));
            Word::new(
                name,
                if is_tag {
                    Sense::TagLayout
                } else {
                    Sense::Layout
                },
            )
        };
        record.names().into_iter().map(word).collect()
    }

    /// Whether an item that mentions the word may depend on what changed.
    pub fn matters_to(&self, user: &Definition) -> bool {
        let is_code = matches!(user.kind(), ItemKind::Function | ItemKind::Macro);
        let selects = |pair: &[&str]| matches!(pair[0], "." | "->" | ",") && pair[1] == self.text;
        match self.sense {
            Sense::Layout => uses_by_value(&user.tokens(), &self.text, false),
            Sense::TagLayout => uses_by_value(&user.tokens(), &self.text, true),
            Sense::Member => is_code && user.tokens().windows(2).any(selects),
            Sense::Use => is_code,
            _ => true,
        }
    }

    /// The words that change with this one, because `user` defines them in terms of it.
    pub fn passed_on(&self, user: &Definition) -> Vec<Word> {
        let all = |sense| Vec::from_iter(user.names().iter().map(|it| Word::new(it, sense)));
        match (user.kind(), self.sense) {
            (ItemKind::Macro, Sense::Layout | Sense::TagLayout | Sense::Member | Sense::Use) => {
                let owned = |word| Word {
                    owners: self.owners.clone(),
                    ..word
                };
                all(Sense::Use).into_iter().map(owned).collect()
            }
            (ItemKind::Macro, sense) => all(sense),
            (ItemKind::Type, Sense::Meaning | Sense::Expansion) => self.passed_through_type(user),
            (ItemKind::Type, Sense::Layout | Sense::TagLayout) => Word::layouts(user),
            (ItemKind::Declaration, Sense::Meaning | Sense::Expansion) => all(Sense::Use),
            (ItemKind::Data, Sense::Meaning | Sense::Expansion) => {
                let tokens = user.tokens();
                let mut declarator = tokens.iter().take_while(|token| **token != "=");
                let is_typed_by_it = declarator.any(|token| *token == self.text);
                let is_scalar = !tokens.contains(&"{");
                let passes = is_typed_by_it || is_scalar && tokens.contains(&"const");
                if passes {
                    all(Sense::Meaning)
                } else {
                    Vec::new()
                }
            }
            _ => Vec::new(),
        }
    }

    fn passed_through_type(&self, user: &Definition) -> Vec<Word> {
        let words =
            |names: Vec<&str>, sense| Vec::from_iter(names.iter().map(|it| Word::new(it, sense)));
        let tokens = user.tokens();
        let word = self.text.as_str();
        let Some(parts) = braced(&tokens).filter(|it| it.body.contains(&word)) else {
            return words(user.names(), Sense::Meaning);
        };
        if parts.head.contains(&"enum") {
            let entries = split(parts.body, ",").into_iter();
            let later = entries.skip_while(|entry| !entry.contains(&word));
            return words(later.map(|entry| entry[0]).collect(), Sense::Meaning);
        }
        let mut typed_by_it = members(parts.body);
        typed_by_it.retain(|it| it.contains(&word) && !member_names(it).contains(&word));
        if typed_by_it.is_empty() {
            return Vec::new();
        }
        let names = typed_by_it.into_iter().flat_map(member_names);
        names
            .map(|it| Word::member(it, user))
            .chain(Word::layouts(user))
            .collect()
    }
}

/// Whether the tokens have a value of the type `name`, or follow a pointer to a whole one.
fn uses_by_value(tokens: &[&str], name: &str, is_tag: bool) -> bool {
    let mut pointers = Vec::new();
    for (at, _) in tokens.iter().enumerate().filter(|(_, it)| **it == name) {
        if is_tag && !matches!(tokens[..at], [.., "struct" | "union"]) {
            continue;
        }
        let mut after = tokens[at + 1..].iter().filter(|it| **it != "const");
        match (after.next(), after.next()) {
            (Some(&"*"), Some(&pointer)) => pointers.push(pointer),
            _ if at > 0 && matches!(tokens[at - 1], "->" | "." | "*") => {}
            // `struct s;` and `struct s {` only declare it, and `s->x` is a variable's name.
            (Some(&(";" | "{" | "->")), _) => {}
            _ => return true,
        }
    }
    tokens.windows(4).any(|window| match *window {
        [before, "*", pointer, after] => {
            before != name && before != "const" && after != "->" && pointers.contains(&pointer)
        }
        [_, pointer, "[", _] => pointers.contains(&pointer),
        _ => false,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_values_depend_on_a_layout() {
        let uses = |text: &str| uses_by_value(&Vec::from_iter(text.split(' ')), "s", true);
        assert!(!uses("n = f ( s ) + s ( 1 ) ;"));
        assert!(uses("n = sizeof ( struct s ) ;"));
        assert!(uses("struct s * p = get ( sizeof ( * p ) ) ;"));
        assert!(uses("f ( struct s * p , struct s * q ) { * p = * q ; }"));
        assert!(!uses(
            "f ( struct s * p ) { return * p -> n + sizeof ( int ) ; }"
        ));
    }
}
