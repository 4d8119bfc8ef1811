//! An edited file in the working tree, read as `git add` would store it: after line-ending
//! conversion, `working-tree-encoding`, `ident` and clean filters.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::{env, fs};

use super::folder::{Entry, Mode};
use super::plumbing::{CatFile, Git};
use super::{Error, ObjectId, path};
use crate::tree::Bytes;

/// Where a working tree is. Both paths are absolute.
pub struct Checkout {
    pub root: PathBuf,
    pub git_dir: PathBuf,
}

pub struct Content {
    pub id: ObjectId,
    pub bytes: Bytes,
}

pub struct WorkingFile {
    checkout: Arc<Checkout>,
    path: Vec<u8>,
    mode: Mode,
    /// What the index holds, which git has found it to differ from.
    staged: Option<Entry>,
    content: OnceLock<Content>,
}

impl WorkingFile {
    pub fn new(checkout: Arc<Checkout>, path: &[u8], mode: Mode, staged: Option<Entry>) -> Self {
        WorkingFile {
            checkout,
            path: path.to_owned(),
            mode,
            staged,
            content: OnceLock::new(),
        }
    }

    pub fn differs_from(&self, entry: Entry) -> Result<bool, Error> {
        if self.staged == Some(entry) || self.mode != entry.mode {
            return Ok(true);
        }
        let id = match self.content.get() {
            Some(content) => content.id,
            None => self.checkout.hash(&[self], Git::new("hash-object"))?[0],
        };
        Ok(id != entry.id)
    }

    pub fn content(&self) -> Result<&Content, Error> {
        if self.content.get().is_none() {
            self.checkout.load(&[self])?;
        }
        Ok(self.content.get().expect("it has been loaded"))
    }

    fn fill(&self, id: ObjectId, bytes: Bytes) {
        self.content.get_or_init(|| Content { id, bytes });
    }
}

impl Checkout {
    /// Reads many files for the price of one run of git, or three if git converts some of them.
    pub fn load(&self, files: &[&WorkingFile]) -> Result<(), Error> {
        let mut converted = Vec::new();
        for (&file, id) in files.iter().zip(self.hash(files, Git::new("hash-object"))?) {
            let location = self.root.join(path::to_native(&file.path));
            let bytes = fs::read(&location).map_err(Error::at(&location))?;
            if ObjectId::of_blob(&bytes) == Some(id) {
                file.fill(id, bytes.into());
            } else {
                converted.push(file);
            }
        }
        self.load_converted(&converted)
    }

    /// Git hands out converted content only by storing it, so it gets a scratch folder to store in.
    fn load_converted(&self, files: &[&WorkingFile]) -> Result<(), Error> {
        if files.is_empty() {
            return Ok(());
        }
        let scratch = tempfile::tempdir().map_err(Error::at(&env::temp_dir()))?;
        // A conversion that loses line endings matters only to a real `git add`.
        let store = Git::with_settings("hash-object", &["core.safecrlf=false"])
            .arg("-w")
            .env("GIT_OBJECT_DIRECTORY", scratch.path());
        let ids = self.hash(files, store)?;
        let mut objects = CatFile::start(Some(scratch.path()))?;
        for (file, id) in files.iter().zip(ids) {
            file.fill(id, objects.read(id)?.bytes);
        }
        Ok(())
    }

    /// One id for each file.
    fn hash(&self, files: &[&WorkingFile], hash_object: Git) -> Result<Vec<ObjectId>, Error> {
        if files.is_empty() {
            return Ok(Vec::new());
        }
        let lines = files.iter().map(|file| path::quoted(&file.path) + "\n");
        let ids = hash_object
            .arg("--stdin-paths")
            .in_folder(&self.root)
            .env("GIT_DIR", &self.git_dir)
            .env("GIT_WORK_TREE", &self.root)
            .ids_for(lines.collect::<String>().as_bytes())?;
        (ids.len() == files.len())
            .then_some(ids)
            .ok_or(Error::unexpected_output("hash-object"))
    }
}
