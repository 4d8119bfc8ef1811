//! One version of a repository: a stored tree, with edits laid over it.
//!
//! The index and the working tree are `HEAD` plus what `git status` lists, so they cost as much as
//! what has changed, and hold tracked files only.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::Error;
use super::folder::{Entry, Folder, Mode};
use super::objects::{ObjectKind, Objects};
use super::working_file::WorkingFile;
use crate::pair::Pair;
use crate::tree::{Bytes, ContentId, ReadError, Tree, is_listed};

/// What a version has at a path.
#[derive(Clone)]
pub enum File {
    Absent,
    Stored(Entry),
    /// Edited since it was staged.
    Working(Arc<WorkingFile>),
    /// In conflict, so that the index has no one version of it.
    Unmerged,
}

impl File {
    pub fn exists(&self) -> bool {
        !matches!(self, File::Absent)
    }

    /// Only the new version can be the working tree, or an index with conflicts.
    pub fn differs(files: &Pair<File>) -> Result<bool, Error> {
        Ok(match (&files.old, &files.new) {
            (File::Absent, File::Absent) => false,
            (File::Stored(old), File::Stored(new)) => old != new,
            (File::Stored(old), File::Working(new)) => new.differs_from(*old)?,
            _ => true,
        })
    }
}

impl From<Option<Entry>> for File {
    fn from(entry: Option<Entry>) -> File {
        entry.map_or(File::Absent, File::Stored)
    }
}

pub type Edits = BTreeMap<String, File>;

pub struct Snapshot {
    objects: Arc<Objects>,
    root: Arc<Folder>,
    edits: Edits,
    c_paths: OnceLock<Vec<String>>,
}

impl Snapshot {
    pub fn new(objects: Arc<Objects>, root: Arc<Folder>, edits: Edits) -> Snapshot {
        Snapshot {
            objects,
            root,
            edits,
            c_paths: OnceLock::new(),
        }
    }

    pub fn file(&self, path: &str) -> Result<File, Error> {
        match self.edits.get(path) {
            Some(file) => Ok(file.clone()),
            None => Ok(self.root.find(path, &self.objects)?.into()),
        }
    }

    /// Sorted. Every other path is the same in both versions.
    pub fn paths_that_may_differ(versions: Pair<&Snapshot>) -> Result<Vec<String>, Error> {
        let edited = versions.old.edits.keys().chain(versions.new.edits.keys());
        let mut paths = edited.cloned().collect();
        let roots = versions.map(|version| &*version.root);
        Folder::differences(roots, "", &versions.new.objects, &mut paths)?;
        paths.sort();
        paths.dedup();
        Ok(paths)
    }

    fn list_c_paths(&self) -> Result<Vec<String>, Error> {
        let mut paths = Vec::new();
        self.root.list("", is_listed, &self.objects, &mut paths)?;
        paths.retain(|path| !self.edits.contains_key(path));
        let edited = self.edits.iter();
        let edited = edited.filter(|(path, file)| is_listed(path) && file.exists());
        paths.extend(edited.map(|(path, _)| path.clone()));
        paths.sort();
        Ok(paths)
    }

    /// The analysis goes on without what it cannot read, but the run must not end as if all was well.
    fn recorded<T>(&self, result: Result<T, Error>) -> Result<T, ReadError> {
        result.map_err(|error| {
            let message = error.to_string();
            self.objects.record_failure(error);
            ReadError::Failed(message)
        })
    }
}

impl Tree for Snapshot {
    fn id(&self, path: &str) -> Option<ContentId> {
        match self.recorded(self.file(path)).ok()? {
            File::Stored(entry) if entry.mode.is_regular() => Some(entry.id.into()),
            File::Working(file) => Some(self.recorded(file.content()).ok()?.id.into()),
            _ => None,
        }
    }

    fn read(&self, path: &str) -> Result<Bytes, ReadError> {
        match self.recorded(self.file(path))? {
            File::Absent => Err(ReadError::Missing),
            File::Unmerged => Err(ReadError::Failed("an unmerged path".to_owned())),
            File::Working(file) => Ok(self.recorded(file.content())?.bytes.clone()),
            File::Stored(entry) => match entry.mode {
                Mode::Symlink => Err(ReadError::Symlink),
                Mode::Submodule => Err(ReadError::Submodule),
                _ => self.recorded(self.objects.read_as(ObjectKind::Blob, entry.id)),
            },
        }
    }

    fn c_paths(&self) -> &[String] {
        self.c_paths
            .get_or_init(|| self.recorded(self.list_c_paths()).unwrap_or_default())
    }

    fn link(&self, path: &str) -> Option<String> {
        match self.recorded(self.file(path)).ok()? {
            File::Stored(entry) if entry.mode == Mode::Symlink => {
                let target = self.recorded(self.objects.read_as(ObjectKind::Blob, entry.id));
                Some(super::path::to_text(&target.ok()?).into_owned())
            }
            _ => None,
        }
    }
}
