//! Reads on spare threads what a unit would otherwise meet one after the other.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use rayon::Scope;
use rustc_hash::FxHashSet;

use super::preprocess::Request;
use super::words::is_name;
use super::{File, Namespace, Reading, Syntax, Unit, Version};
use crate::memo::lock;
use crate::tree::ContentId;

struct ReadAhead<'v> {
    version: &'v Version,
    seen: Mutex<FxHashSet<ContentId>>,
    is_listing: AtomicBool,
}

impl Version {
    /// Loads the headers of these files.
    pub fn read_ahead<'p>(&self, files: impl Iterator<Item = (&'p str, &'p File)>) {
        let work = ReadAhead {
            version: self,
            seen: Mutex::default(),
            is_listing: AtomicBool::new(false),
        };
        rayon::in_place_scope(|scope| {
            files.for_each(|(path, file)| work.includes_of(path, file, scope));
        });
    }
}

impl ReadAhead<'_> {
    fn includes_of<'s>(&'s self, path: &str, file: &File, scope: &Scope<'s>) {
        let includes = &self.version.includes;
        for request in Request::all_in(file).flatten() {
            match includes.resolve_nearby(path, request) {
                Some(matches) => {
                    for (path, id) in matches.files.iter().cloned() {
                        if lock(&self.seen).insert(id) {
                            scope.spawn(move |scope| self.header(&path, id, scope));
                        }
                    }
                }
                None if self.is_listing.swap(true, Ordering::Relaxed) => {}
                None => scope.spawn(|_| includes.list_tree()),
            }
        }
    }

    fn header<'s>(&'s self, path: &Arc<str>, id: ContentId, scope: &Scope<'s>) {
        // The unit that needs the file tells why it cannot be read.
        if let Ok(file) = self.version.load(path, Some(id)) {
            self.includes_of(path, &file, scope);
            file.outline();
        }
    }
}

impl Unit {
    /// Reads a function and the declarations that it likely needs. It starts with the last, as
    /// the thread that needs them starts with the first.
    pub fn read_ahead(&self, name: &str, how: &Reading, goes_on: &dyn Fn() -> bool) {
        let Some(Ok(function)) = self.function(name, how) else {
            return;
        };
        let words = Vec::from_iter(function.variants.iter().flat_map(Syntax::all_words));
        let selected = words.windows(2).filter(|it| matches!(it[0], "." | "->"));
        let members = FxHashSet::from_iter(selected.map(|it| it[1]));
        let (mut pending, mut seen) = (names(&words), FxHashSet::default());
        while let Some((space, name)) = pending.pop().filter(|_| goes_on()) {
            if !seen.insert((space, name.clone())) {
                continue;
            }
            let declarations = self.lookup(space, &name);
            let variants = declarations.iter().flat_map(|it| &it.variants);
            for syntax in variants.filter(|_| space == Namespace::Tag) {
                let words = Vec::from_iter(syntax.all_words());
                let used = words.split(|it| *it == ";");
                let used = used.filter(|it| it.last().is_some_and(|last| members.contains(last)));
                pending.extend(used.flat_map(names));
            }
        }
    }
}

/// The names of file scope that the words may refer to.
fn names(words: &[&str]) -> Vec<(Namespace, String)> {
    let name = |(before, word): (&&str, &&str)| {
        let space = match *before {
            "." | "->" => return None,
            "struct" | "union" | "enum" => Namespace::Tag,
            _ => Namespace::Ordinary,
        };
        is_name(word).then(|| (space, (*word).to_owned()))
    };
    [""].iter()
        .chain(words)
        .zip(words)
        .filter_map(name)
        .collect()
}
