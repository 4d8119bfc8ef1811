//! Loads the headers of some files on all threads. A unit meets them one after the other.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use rayon::Scope;
use rustc_hash::FxHashSet;

use super::preprocess::Request;
use super::text::Verb;
use super::{File, Version};
use crate::memo::lock;
use crate::tree::ContentId;

struct ReadAhead<'v> {
    version: &'v Version,
    seen: Mutex<FxHashSet<ContentId>>,
    is_listing: AtomicBool,
}

impl Version {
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
        let lines = file.directives.iter().filter(|it| it.verb == Verb::Include);
        for request in lines.filter_map(|it| Request::parse(it.operand(&file.source.text), false)) {
            match includes.resolve_nearby(path, request) {
                Some(matches) => {
                    for (path, id) in matches.iter().cloned() {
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
