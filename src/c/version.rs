//! One version of a repository, read as C.

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, OnceLock};

use super::preprocess::{Includes, Request, Table};
use super::text::{Flaw, Kind, Shape, Source, Verb};
use super::{Cache, File, Unit, hash};
use crate::findings::Place;
use crate::limits::Limit;
use crate::memo::{Generations, Memo};
use crate::options::Options;
use crate::tree::{ContentId, Tree, file_name};

/// A unit takes about a megabyte, and is cheap to make again.
const GENERATION_UNITS: usize = 8;

#[derive(Clone, Debug, thiserror::Error)]
#[error("{reason} at {}:{}", place.path, place.line)]
pub struct Unreadable {
    pub reason: String,
    pub place: Place,
}

impl Unreadable {
    pub(super) fn new(reason: impl ToString, path: &str, line: u32) -> Unreadable {
        let path = path.to_owned();
        Unreadable {
            reason: reason.to_string(),
            place: Place { path, line },
        }
    }
}

type Slot<T> = Arc<OnceLock<Result<Arc<T>, Unreadable>>>;

pub struct Version {
    tree: Arc<dyn Tree>,
    pub(super) cache: Arc<Cache>,
    pub(super) options: Arc<Options>,
    pub(super) includes: Includes,
    /// `-D` and `-U`, as a file that every unit starts with.
    pub(super) command_line: Arc<File>,
    /// In any table so far.
    pub(super) most_events: AtomicUsize,
    units: Generations<String, Slot<Unit>>,
    /// Kept when a unit is dropped.
    included: Memo<String, Arc<[Arc<str>]>>,
}

impl Version {
    pub fn new(tree: Arc<dyn Tree>, cache: Arc<Cache>, options: &Options) -> Version {
        let mut lines = String::from("#undef __cplusplus\n");
        for define in &options.defines {
            let (name, value) = define.split_once('=').unwrap_or((define, "1"));
            lines += &format!("#define {name} {}\n", value.replace('\n', " "));
        }
        lines.extend(
            options
                .undefines
                .iter()
                .map(|name| format!("#undef {name}\n")),
        );
        Version {
            includes: Includes::new(tree.clone(), &options.include_folders),
            tree,
            cache,
            options: Arc::new(options.clone()),
            command_line: Arc::new(File::new(hash::of(&lines), Source::new(&lines))),
            most_events: AtomicUsize::new(0),
            units: Generations::new(GENERATION_UNITS),
            included: Memo::default(),
        }
    }

    /// The file alone, with no includes and no expansion.
    pub fn file(&self, path: &str) -> Result<Arc<File>, Unreadable> {
        let file = self.load(path, self.tree.id(path))?;
        match *file.cplusplus.get_or_init(|| cplusplus(&file)) {
            Some(token) => Err(Unreadable::new("C++ code", path, file.line(token))),
            None => Ok(file),
        }
    }

    /// The file as a translation unit, with the repository's headers.
    pub fn unit(&self, path: &str) -> Result<Arc<Unit>, Unreadable> {
        let read = || {
            let table = Table::new(self, path, self.file(path)?)?;
            for visit in &table.inclusions {
                let find = || macro_restored_by_operator(&visit.file);
                if let Some(line) = *visit.file.restores_macro.get_or_init(find) {
                    return Err(Unreadable::new("pop_macro in a _Pragma", &visit.path, line));
                }
            }
            Ok(Arc::new(Unit::new(table, self.cache.clone())))
        };
        let (slot, is_young) = self.units.entry(path.to_owned());
        self.units.charge(usize::from(!is_young));
        slot.get_or_init(read).clone()
    }

    /// As [`Unit::includes`], and nothing if the unit cannot be read.
    pub fn included_by(&self, path: &str) -> Arc<[Arc<str>]> {
        self.included.get(path.to_owned(), || {
            let unit = self.unit(path);
            unit.iter().flat_map(|it| it.includes()).cloned().collect()
        })
    }

    /// Whether a directive of the one file may lead straight to the other. It builds no unit.
    pub fn may_ask_for(&self, from: &str, path: &str) -> bool {
        let (Ok(file), name) = (self.file(from), file_name(path)) else {
            return false;
        };
        let finds_it = |request: Request| {
            let found = || self.includes.resolve(from, request).files;
            request.name.ends_with(name) && found().iter().any(|it| *it.0 == *path)
        };
        let mut defines = file.directives.iter().filter(|it| it.verb == Verb::Define);
        Request::all_in(&file).any(|it| it.is_none_or(finds_it))
            || defines.any(|it| it.operand(&file.source.text).contains(name))
    }

    /// Whether several files have its name.
    pub fn has_namesakes(&self, path: &str) -> bool {
        self.includes.has_namesakes(path)
    }

    /// Whether so many files have its name that an `#include` of that may read none.
    pub fn has_many_namesakes(&self, path: &str) -> bool {
        self.includes.has_many_namesakes(path)
    }

    /// Whether an `#include` of the one file may mean the other, among too many to read.
    pub fn skips(&self, from: &str, path: &str) -> bool {
        let skips_it = |request: Request| {
            file_name(request.name) == file_name(path) && {
                let matches = self.includes.resolve(from, request);
                matches.has_many_copies && matches.files.iter().all(|it| *it.0 != *path)
            }
        };
        (self.file(from)).is_ok_and(|file| Request::all_in(&file).flatten().any(skips_it))
    }

    /// The names in its `#include` lines that may lead out of the repository.
    pub fn unresolved_includes(&self, path: &str) -> Vec<String> {
        let file = self.file(path);
        let requests = file.iter().flat_map(|it| Request::all_in(it)).flatten();
        let unresolved = requests.filter(|&it| self.includes.resolve(path, it).may_be_outside);
        unresolved.map(|it| it.name.to_owned()).collect()
    }

    pub(super) fn load(&self, path: &str, id: Option<ContentId>) -> Result<Arc<File>, Unreadable> {
        let read = || {
            let bytes = self.tree.read(path).map_err(|error| Flaw::new(error, 1))?;
            let limits = &self.options.limits;
            limits
                .check(Limit::FileSize, bytes.len())
                .map_err(|error| Flaw::new(error, 1))?;
            // Offsets have 32 bits, and decoding may make four bytes of one.
            if bytes.len() >= 1 << 30 {
                return Err(Flaw::new("a file of a gigabyte or more", 1));
            }
            let id = xxhash_rust::xxh3::xxh3_64(&bytes);
            Ok(Arc::new(File::new(id, Source::decode(&bytes)?)))
        };
        let file = match id {
            Some(id) => self.cache.file(id, read),
            None => read(),
        };
        file.map_err(|flaw| Unreadable::new(flaw.reason, path, flaw.line))
    }
}

/// The table of macros follows only the directive.
fn macro_restored_by_operator(file: &File) -> Option<u32> {
    let text = &file.source.text;
    let is_operand = |&at: &usize| {
        let before = text[..at].trim_end_matches([' ', '"']).strip_suffix('(');
        before.is_some_and(|it| {
            it.trim_end()
                .ends_with(|it: char| it.is_alphanumeric() || it == '_')
        })
    };
    let at = memchr::memmem::find_iter(text.as_bytes(), b"pop_macro").find(is_operand)?;
    Some(file.source.line(at as u32))
}

/// The first token of an item that only C++ has, unless the file is written for both languages.
fn cplusplus(file: &File) -> Option<usize> {
    let code = file
        .outline()
        .entries
        .iter()
        .filter(|entry| matches!(entry.shape, Shape::Function(_) | Shape::Declaration));
    let is_cplusplus = |&token: &usize| {
        let is_name = |ahead: usize| {
            file.lexemes
                .get(token + ahead)
                .is_some_and(|next| next.kind == Kind::Name)
        };
        matches!(file.spelling(token), "class" | "namespace") && is_name(1) && is_name(2)
            || matches!(
                [0, 1, 2].map(|ahead| file.spelling(token + ahead)),
                ["template", "<", _]
                    | ["using", "namespace", _]
                    | ["namespace", "{", _]
                    | ["class" | "namespace", _, "{" | ":"]
                    | ["enum", "class", _]
                    | ["struct", _, ":"]
                    | [_, ":", ":"]
            )
    };
    let is_for_cplusplus = |&token: &usize| {
        let before = &file.directives[..file.directives_before(token)];
        let text = &file.source.text;
        before.iter().any(|directive| {
            let end = file.directives.get(directive.next as usize);
            directive.is_conditional()
                && directive.operand(text).contains("cplusplus")
                && end.is_some_and(|end| end.token as usize > token)
        })
    };
    let opens_raw_string = |at: usize| {
        let token = file
            .lexemes
            .binary_search_by_key(&(at as u32 + 1), |it| it.end)
            .ok()?;
        let is_prefix = matches!(file.spelling(token), "R" | "LR" | "uR" | "UR" | "u8R");
        (is_prefix && file.spelling(token + 1).contains('(')).then_some(token)
    };
    let raw =
        memchr::memmem::find_iter(file.source.text.as_bytes(), b"R\"").filter_map(opens_raw_string);
    code.map(|entry| entry.tokens.start)
        .filter(is_cplusplus)
        .chain(raw)
        .find(|token| !is_for_cplusplus(token))
}
