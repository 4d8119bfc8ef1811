//! The types and signatures of this layer. Until the reader is in, every file is unreadable.

use std::sync::Arc;

use lang_c::ast::ExternalDeclaration;
use lang_c::span::Span;

use super::Condition;
use crate::findings::Place;
use crate::options::Options;
use crate::tree::Tree;

#[derive(Default)]
pub struct Cache {
    _files: (),
}

pub struct Version {
    tree: Arc<dyn Tree>,
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{reason} at {}:{}", place.path, place.line)]
pub struct Unreadable {
    pub reason: String,
    pub place: Place,
}

fn unread(path: &str) -> Unreadable {
    Unreadable {
        reason: "not read".to_owned(),
        place: Place {
            path: path.to_owned(),
            line: 1,
        },
    }
}

impl Version {
    pub fn new(tree: Arc<dyn Tree>, _cache: Arc<Cache>, _options: &Options) -> Version {
        Version { tree }
    }
    pub fn tree(&self) -> &dyn Tree {
        &*self.tree
    }
    pub fn file(&self, path: &str) -> Result<Arc<File>, Unreadable> {
        Err(unread(path))
    }
    pub fn unit(&self, path: &str) -> Result<Arc<Unit>, Unreadable> {
        Err(unread(path))
    }
}

pub struct File {
    items: Vec<Item>,
}

impl File {
    pub fn items(&self) -> &[Item] {
        &self.items
    }
    pub fn tokens(&self, _item: &Item) -> impl Iterator<Item = &str> {
        std::iter::empty()
    }
    pub fn text(&self, item: &Item) -> String {
        item.name.clone()
    }
}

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
    pub name: String,
    pub declares: Vec<String>,
    pub line: u32,
    pub is_static: bool,
    pub hash: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Ordinary,
    Tag,
}

pub struct Unit {
    path: String,
}

impl Unit {
    pub fn path(&self) -> &str {
        &self.path
    }
    pub fn includes(&self) -> impl Iterator<Item = &str> {
        std::iter::empty()
    }
    pub fn function(
        &self,
        _name: &str,
        _how: &Reading,
    ) -> Option<Result<Arc<Function>, Unreadable>> {
        Some(Err(unread(&self.path)))
    }
    pub fn lookup(&self, _space: Namespace, _name: &str) -> Arc<[Arc<Declaration>]> {
        Arc::new([])
    }
    pub fn fingerprint(&self, _item: &Item) -> Result<u64, Unreadable> {
        Err(unread(&self.path))
    }
    pub fn is_macro(&self, _name: &str) -> bool {
        false
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Reading {
    pub keep_ignored: bool,
    pub assume: bool,
}

pub struct Function {
    pub name: String,
    pub place: Place,
    pub variants: Vec<Syntax>,
}

pub struct Declaration {
    pub place: Place,
    pub fingerprint: u64,
    pub variants: Vec<Syntax>,
}

pub struct Syntax {
    pub root: ExternalDeclaration,
    pub condition: Condition,
    text: String,
}

impl Syntax {
    pub fn choice(&self, _k: usize) -> &Condition {
        &self.condition
    }
    pub fn condition_at(&self, _span: Span) -> Option<&Condition> {
        None
    }
    pub fn origin(&self, _span: Span) -> Origin {
        Origin {
            line: 1,
            start: 0,
            end: 0,
            inside_macro: false,
        }
    }
    pub fn path(&self) -> &str {
        ""
    }
    pub fn written(&self, _origin: &Origin) -> String {
        String::new()
    }
    pub fn expanded(&self, span: Span) -> String {
        self.spelled(span).to_owned()
    }
    pub fn spelled(&self, span: Span) -> &str {
        &self.text[span.start..span.end]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    pub line: u32,
    pub start: u32,
    pub end: u32,
    pub inside_macro: bool,
}
