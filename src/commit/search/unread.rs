//! Uses of a name in files that are not read as C.

use super::{Key, Scope, Search, may_hold};
use crate::commit::sources::is_header;
use crate::commit::tokens::words_in;
use crate::pair::Side;
use crate::tree::{Bytes, file_name, is_unread_user};

impl Search<'_> {
    /// A file of assembly, or a template of a generated file, that uses the name.
    pub fn unread_user(&self, side: Side, name: &str) -> Option<String> {
        self.user_among(side, name, &self.unread(side))
    }

    /// Such files that may include the header.
    pub fn unread_includers(&self, side: Side, header: &str) -> Scope {
        let all = self.unread(side);
        let above = (!all.is_empty()).then(|| self.may_reach(side, &[header]));
        let names = above.iter().flatten().map(String::as_str).chain([header]);
        let keys = Vec::from_iter(
            names
                .filter(|it| is_header(it))
                .map(|it| Key::of_include(file_name(it))),
        );
        let includers = all
            .iter()
            .filter(|(_, sieve)| keys.iter().any(|&it| may_hold(sieve, it)));
        includers.cloned().collect()
    }

    fn unread(&self, side: Side) -> Scope {
        let paths = self.sources.trees[side].c_paths().iter();
        self.sieved(side, paths.filter(|it| is_unread_user(it)))
    }

    pub fn user_among(&self, side: Side, name: &str, unread: &Scope) -> Option<String> {
        let is_use = |line: &str| {
            let words = Vec::from_iter(words_in(line));
            let is_own =
                |it: &[&str]| matches!(it[0], "undef" | "define" | "cmakedefine") && it[1] == name;
            words.contains(&name) && !words.windows(2).any(is_own)
        };
        let uses_it = |bytes: Bytes| String::from_utf8_lossy(&bytes).lines().any(is_use);
        let tree = &self.sources.trees[side];
        let mut paths = Search::may_mention(unread, name).into_iter();
        let found = paths.find(|it| tree.read(it).is_ok_and(uses_it));
        found.map(str::to_owned)
    }
}
