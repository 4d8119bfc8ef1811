//! Finds a function's definition and its callers in other files.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use crate::c::{ItemKind, Unit};
use crate::commit::callers::may_call;
use crate::commit::definition::Definition;
use crate::commit::functions::Functions;
use crate::commit::judge::Judge;
use crate::commit::search::{Effort, Scope, Search};
use crate::memo::Memo;
use crate::pair::Side;
use crate::tree::{file_name, is_c};

/// In a tree of more C files, only the changed ones and a function's own folder are searched.
const LARGEST_TREE: usize = 3_000;

pub struct Links<'a> {
    pub judge: &'a Judge<'a>,
    pub search: &'a Search<'a>,
    scopes: Memo<(Side, String), Scope>,
    edited_words: OnceLock<EditedWords>,
    /// By folder and name: the file, and the function's length in tokens.
    definers: Memo<(Side, String, String), Option<(String, usize)>>,
}

/// For each word, the functions whose edits bear on it.
type EditedWords = BTreeMap<String, BTreeSet<String>>;

#[derive(Default)]
pub struct Callers {
    pub all: Vec<Definition>,
    /// Its address is taken, so that there may be more.
    pub is_open: bool,
}

fn folder(path: &str) -> &str {
    &path[..path.len() - file_name(path).len()]
}

fn common_start(a: &str, b: &str) -> usize {
    let alike = |(a, b): &(u8, u8)| a == b || (*a, *b) == (b'-', b'_');
    a.bytes().zip(b.bytes()).take_while(alike).count()
}

impl<'a> Links<'a> {
    pub fn new(judge: &'a Judge<'a>, search: &'a Search<'a>) -> Self {
        Links {
            judge,
            search,
            scopes: Memo::default(),
            edited_words: OnceLock::new(),
            definers: Memo::default(),
        }
    }

    /// The name of each edited function, and the words of the statements that it gained or lost.
    pub fn edited_words(&self, functions: &Functions) -> &EditedWords {
        self.edited_words.get_or_init(|| {
            let mut words = EditedWords::new();
            for edit in functions
                .entries
                .iter()
                .filter(|it| !it.is_proved())
                .map(|it| &it.edit)
            {
                let tokens = edit
                    .sides
                    .as_ref()
                    .map(|it| it.as_ref().map_or_else(Vec::new, Definition::tokens));
                let statements = tokens.as_ref().map(|it| {
                    BTreeSet::from_iter(it.split(|token| matches!(*token, ";" | "{" | "}")))
                });
                let edited = statements.old.symmetric_difference(&statements.new);
                let is_call = |pair: &&[&str]| pair[1] == "(";
                let pairs = edited.flat_map(|it| {
                    it.windows(2)
                        .filter(|it| !is_call(it))
                        .map(|it| it[0])
                        .chain(it.last().copied())
                });
                for word in pairs.chain([edit.name()]) {
                    words
                        .entry(word.to_owned())
                        .or_default()
                        .insert(edit.name().to_owned());
                }
            }
            words
        })
    }

    fn scope(&self, side: Side, from: &str) -> Scope {
        let sources = self.judge.sources;
        let paths = sources.trees[side].c_paths();
        if paths.len() <= LARGEST_TREE {
            return self.search.tree(side);
        }
        self.scopes.get((side, folder(from).to_owned()), || {
            let is_near = |path: &&String| {
                folder(path) == folder(from) && is_c(path) || sources.is_changed(side, path)
            };
            self.search.sieved(side, paths.iter().filter(is_near))
        })
    }

    /// Of several definitions, takes the one in the nearest folder.
    pub fn definer(
        &self,
        side: Side,
        from: &str,
        name: &str,
        most_tokens: usize,
    ) -> Option<Arc<Unit>> {
        let find = || {
            let scope = self.scope(side, from);
            let mut paths = Search::may_mention(&scope, name);
            paths.retain(|path| path.ends_with(".c"));
            paths.sort_by_key(|path| {
                let nearness = common_start(folder(path), folder(from));
                Reverse((nearness, common_start(file_name(path), name)))
            });
            paths.into_iter().find_map(|path| {
                let file = self.judge.sources.versions[side].file(path).ok()?;
                let mut exported = file
                    .items()
                    .iter()
                    .filter(|it| it.kind == ItemKind::Function && !it.is_static);
                let item = exported.find(|it| it.name == name)?;
                Some((path.to_owned(), file.tokens(item).count()))
            })
        };
        let (path, tokens) = self
            .definers
            .get((side, folder(from).to_owned(), name.to_owned()), find)?;
        (tokens <= most_tokens).then(|| self.judge.unit(side, &path))?
    }

    pub fn callers(&self, callee: &Definition) -> Callers {
        let scope = if callee.is_static() && callee.path.ends_with(".c") {
            self.search.around(Side::New, &callee.path, Effort::Likely)
        } else {
            self.scope(Side::New, &callee.path)
        };
        let (name, mut callers) = (callee.name(), Callers::default());
        for user in self.search.symbol_users(Side::New, name, &scope).users {
            let user = user.definition;
            match user.kind() {
                _ if user.name() == name => {}
                _ if self.search.is_shadowed(Side::New, callee, &user.path) => {}
                ItemKind::Function if may_call(&user.tokens(), name) => callers.all.push(user),
                ItemKind::Function | ItemKind::Data => callers.is_open = true,
                _ => {}
            }
        }
        callers
    }
}
