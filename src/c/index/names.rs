//! The mentions of each name, in the order of the unit.

use rustc_hash::FxHashMap;

use super::{Expansion, Mention, Namespace};
use crate::c::declarator::Role;
use crate::c::preprocess::Table;
use crate::c::site::Site;
use crate::c::text::{Entry, Kind, Shape};
use crate::c::{File, hash, words};

#[derive(Default)]
pub struct Names {
    /// The first and the last mention of each name.
    ends: FxHashMap<u64, [u32; 2]>,
    /// Each with the index of the next one of its name, or zero.
    mentions: Vec<(Mention, u32)>,
}

impl Namespace {
    fn key(self, name: u64) -> u64 {
        if self == Namespace::Tag { !name } else { name }
    }
}

impl Names {
    pub fn reserve(&mut self, count: usize) {
        self.ends.reserve(count);
        self.mentions.reserve(count);
    }

    pub fn has(&self, name: u64) -> bool {
        self.ends.contains_key(&name)
    }

    pub fn get(&self, space: Namespace, name: u64) -> impl Iterator<Item = &Mention> {
        let first = self
            .ends
            .get(&space.key(name))
            .map(|&[first, _]| &self.mentions[first as usize]);
        let all = std::iter::successors(first, |&&(_, next)| {
            (next > 0).then(|| &self.mentions[next as usize])
        });
        all.map(|(mention, _)| mention)
    }

    pub fn add(&mut self, name: u64, mention: Mention) {
        let space = if mention.role == Role::Tag {
            Namespace::Tag
        } else {
            Namespace::Ordinary
        };
        let new = self.mentions.len() as u32;
        let [_, last] = self.ends.entry(space.key(name)).or_insert([new, new]);
        match self.mentions.get_mut(*last as usize) {
            Some((same, _)) if *same == mention => return,
            Some((_, next)) => (*next, *last) = (new, new),
            None => {}
        }
        self.mentions.push((mention, 0));
    }

    pub fn add_as_written(&mut self, table: &Table, site: Site, guesses: &mut Vec<(u64, Mention)>) {
        let (file, entry) = (site.file(table), site.entry(table));
        for name in &file.outline().names[entry.names.clone()] {
            let is_definition =
                matches!(entry.shape, Shape::Function(_)) && name.role == Role::Function;
            let mention = Mention {
                site,
                role: name.role,
                part: None,
                is_definition,
            };
            match name.role {
                Role::Call => guesses.extend(
                    defined_by_macro(file, name.token as usize, entry).map(|name| (name, mention)),
                ),
                Role::Maker | Role::Word => {}
                _ => self.add(name.hash, mention),
            }
        }
    }

    pub fn add_expansion(&mut self, table: &Table, site: Site, expansion: &Expansion) {
        for &(name, mention) in &expansion.mentions {
            self.add(name, Mention { site, ..mention });
        }
        if !expansion.is_whole {
            self.add_as_written(table, site, &mut Vec::new());
        }
    }
}

/// The name that `DEFINE_LOCK(name)` from outside may declare.
fn defined_by_macro(file: &File, token: usize, entry: &Entry) -> Option<u64> {
    let defines = ["DEFINE", "DECLARE", "HEAD"]
        .iter()
        .any(|word| file.spelling(token).contains(word));
    let is_name = |&at: &usize| {
        let word = file.spelling(at);
        let stands_alone = matches!(file.spelling(at - 1), "(" | ",")
            && matches!(file.spelling(at + 1), ")" | ",");
        let is_plain =
            file.lexemes[at].kind == Kind::Name && words::class(word) == words::Class::Plain;
        stands_alone && is_plain && !words::is_type_like(word) && !words::is_capitals(word)
    };
    let name = (token + 2..entry.tokens.end).find(is_name);
    name.filter(|_| defines && entry.shape == Shape::Declaration)
        .map(|at| hash::of(file.spelling(at)))
}
