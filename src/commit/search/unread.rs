//! Uses of a name in files that are not read as C.

use super::Search;
use crate::pair::Side;
use crate::tree::{Bytes, is_unread_user};

impl Search<'_> {
    /// A file of assembly, or a template of a generated file, that uses the name.
    pub fn unread_user(&self, side: Side, name: &str) -> Option<String> {
        let is_use = |line: &str| {
            let words = Vec::from_iter(line.split(|it: char| !it.is_alphanumeric() && it != '_'));
            let is_own =
                |it: &[&str]| matches!(it[0], "undef" | "define" | "cmakedefine") && it[1] == name;
            words.contains(&name) && !words.windows(2).any(is_own)
        };
        let uses_it = |bytes: Bytes| String::from_utf8_lossy(&bytes).lines().any(is_use);
        let tree = &self.sources.trees[side];
        let scope = self.sieved(side, tree.c_paths().iter().filter(|it| is_unread_user(it)));
        let mut paths = Search::may_mention(&scope, name).into_iter();
        let found = paths.find(|it| tree.read(it).is_ok_and(uses_it));
        found.map(str::to_owned)
    }
}
