//! What the analysis may know of a repository: two trees of files and the paths that differ.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::pair::Pair;

/// What a file holds. An `Arc<[u8]>` could only be made by copying it.
pub type Bytes = Arc<Vec<u8>>;

/// Equal ids mean equal bytes, across trees too. Caches are keyed by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ContentId(pub [u8; 32]);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    #[error("no such file")]
    Missing,
    #[error("a symbolic link")]
    Symlink,
    #[error("a submodule")]
    Submodule,
    #[error("{0}")]
    Failed(String),
}

/// One version of a repository. Paths are relative to its root and use `/`.
pub trait Tree: Send + Sync {
    /// The id of the regular file at `path`. Does not list the whole tree.
    fn id(&self, path: &str) -> Option<ContentId>;

    fn read(&self, path: &str) -> Result<Bytes, ReadError>;

    /// Every path for which [`is_listed`] holds, sorted. Listed on first use.
    fn c_paths(&self) -> &[String];

    /// The target of the symbolic link at `path`, as it is written.
    fn link(&self, _path: &str) -> Option<String> {
        None
    }

    /// Whether `path` is a symbolic link to a folder with C in it, through which an `#include` may lead.
    fn is_link_to_c(&self, path: &str) -> bool {
        let folder = self.link(path).and_then(|it| join(parent(path), &it));
        folder.is_some_and(|folder| {
            let is_inside = |it: &str| {
                it.strip_prefix(&folder)
                    .is_some_and(|it| it.starts_with('/'))
            };
            self.c_paths().iter().any(|it| is_c(it) && is_inside(it))
        })
    }
}

/// The files that differ between two trees.
pub struct Changes {
    /// What to call each version: `4be1c07`, `index`, `working tree`.
    pub labels: Pair<String>,
    pub trees: Pair<Arc<dyn Tree>>,
    /// Changed C files, sorted. A side is `None` where the file is absent; a rename has two paths.
    pub files: Vec<Pair<Option<String>>>,
    /// The paths of the other changed files, which are not read unless C code includes them.
    pub not_c: Vec<String>,
    /// `None` unless pathspecs leave out a changed file that may be C.
    pub selection: Option<Selection>,
}

pub struct Selection {
    /// The changed files that may be C, and that the pathspecs do not match.
    pub left_out: Vec<String>,
    /// Every file of the new version that they match, changed or not.
    pub paths: FxHashSet<String>,
}

/// What a build's template of a C file has after that file's name.
pub const TEMPLATES: [&str; 3] = [".in", ".cmake", ".cmake.in"];

/// Whether it is a template or assembly, which may use macros but is not read as C.
pub fn is_unread_user(path: &str) -> bool {
    matches!(ending(path), "S" | "s" | "asm")
        || (TEMPLATES.iter()).any(|it| path.strip_suffix(it).is_some_and(is_c))
}

pub fn is_listed(path: &str) -> bool {
    may_be_c(path) || is_unread_user(path)
}

/// Whether a header of this name tells how a project or a library is built.
pub fn is_named_as_settings(name: &str) -> bool {
    const SIGNS: [&str; 6] = ["conf", "cfg", "feature", "options", "opts", "settings"];
    let name = name.to_lowercase();
    SIGNS.iter().any(|it| name.contains(it))
}

pub fn is_c(path: &str) -> bool {
    match ending(path) {
        "inc" => !file_name(path).to_lowercase().contains("makefile"),
        ending => matches!(ending, "c" | "h" | "inl"),
    }
}

/// Whether it is C, or ends as the tables and templates do that C code includes.
pub fn may_be_c(path: &str) -> bool {
    const ENDINGS: [&str; 16] = [
        "def", "defs", "gen", "hh", "hpp", "hxx", "i", "ic", "ipp", "list", "lst", "tab", "tbl",
        "x", "xbm", "xpm",
    ];
    is_c(path) || ENDINGS.contains(&ending(path))
}

pub fn file_name(path: &str) -> &str {
    path.rsplit_once('/').map_or(path, |(_, name)| name)
}

pub fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(folder, _)| folder)
}

/// `None` if the path leaves the repository.
pub fn join(folder: &str, name: &str) -> Option<String> {
    let mut parts = Vec::new();
    for part in folder.split('/').chain(name.split('/')) {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()?),
            _ => parts.push(part),
        }
    }
    (!parts.is_empty() && !name.starts_with('/')).then(|| parts.join("/"))
}

fn ending(path: &str) -> &str {
    let dot = path.bytes().rposition(|it| it == b'.');
    dot.map_or("", |dot| &path[dot + 1..])
}
