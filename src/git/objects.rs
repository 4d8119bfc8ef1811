//! Reads objects, from any number of threads at once.

use std::sync::{Arc, Mutex, Weak};

use rustc_hash::FxHashMap;

use super::folder::Folder;
use super::pack::Packs;
use super::plumbing::CatFile;
use super::{Error, ObjectId};
use crate::memo::lock;
use crate::tree::Bytes;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObjectKind {
    Blob,
    Tree,
    Commit,
    Tag,
}

impl ObjectKind {
    pub fn from_name(name: &str) -> Option<ObjectKind> {
        match name {
            "blob" => Some(ObjectKind::Blob),
            "tree" => Some(ObjectKind::Tree),
            "commit" => Some(ObjectKind::Commit),
            "tag" => Some(ObjectKind::Tag),
            _ => None,
        }
    }
}

pub struct Object {
    pub kind: ObjectKind,
    pub bytes: Bytes,
}

#[derive(Default)]
pub struct Objects {
    /// The object folder, if libgit2 can read this repository.
    location: Option<String>,
    packs: Option<Packs>,
    /// Idle readers. Each serves one request at a time, so a busy thread holds its own.
    databases: Mutex<Vec<git2::Odb<'static>>>,
    processes: Mutex<Vec<CatFile>>,
    /// Versions share the folders that they have in common. The references are weak so that a
    /// long range does not keep every folder of every commit.
    folders: Mutex<FxHashMap<ObjectId, Weak<Folder>>>,
    failure: Mutex<Option<Error>>,
}

impl Objects {
    pub fn new(location: Option<String>) -> Objects {
        Objects {
            packs: location.as_ref().map(|it| Packs::new(it.as_ref())),
            location,
            ..Objects::default()
        }
    }

    /// Git gets a second try at whatever libgit2 fails on: it can fetch into a partial clone.
    pub fn read(&self, id: ObjectId) -> Result<Object, Error> {
        let packed = self.packs.as_ref().and_then(|it| it.read(id));
        packed
            .or_else(|| self.read_with_library(id))
            .map_or_else(|| self.read_through_git(id), Ok)
    }

    pub fn read_as(&self, kind: ObjectKind, id: ObjectId) -> Result<Bytes, Error> {
        let object = self.read(id)?;
        (object.kind == kind)
            .then_some(object.bytes)
            .ok_or(Error::BadObject(id))
    }

    pub fn folder(&self, id: ObjectId) -> Result<Arc<Folder>, Error> {
        if let Some(folder) = lock(&self.folders).get(&id).and_then(Weak::upgrade) {
            return Ok(folder);
        }
        let bytes = self.read_as(ObjectKind::Tree, id)?;
        let folder = Folder::parse(&bytes, id.as_bytes().len()).ok_or(Error::BadObject(id))?;
        let folder = Arc::new(folder);
        lock(&self.folders).insert(id, Arc::downgrade(&folder));
        Ok(folder)
    }

    /// Remembers a failure that the analysis was not told of, or took for an absent file.
    pub fn record_failure(&self, error: Error) {
        lock(&self.failure).get_or_insert(error);
    }

    pub fn take_failure(&self) -> Option<Error> {
        lock(&self.failure).take()
    }

    fn read_with_library(&self, id: ObjectId) -> Option<Object> {
        // The pack may be damaged, and libgit2 crashes on an offset past its end.
        if self.packs.as_ref().is_some_and(|it| it.lists(id)) {
            return None;
        }
        let idle = lock(&self.databases).pop();
        let database = idle.or_else(|| self.open_database())?;
        let found = database.read(git2::Oid::from_bytes(id.as_bytes()).ok()?);
        let object = found.ok().and_then(|object| {
            Some(Object {
                kind: ObjectKind::from_name(object.kind().str())?,
                bytes: object.data().to_vec().into(),
            })
        });
        lock(&self.databases).push(database);
        object
    }

    /// Cheap after the first: libgit2 shares open packs and their caches between databases.
    fn open_database(&self) -> Option<git2::Odb<'static>> {
        let location = self.location.as_ref()?;
        let database = git2::Odb::new().ok()?;
        database.add_disk_alternate(location).ok()?;
        Some(database)
    }

    fn read_through_git(&self, id: ObjectId) -> Result<Object, Error> {
        let idle = lock(&self.processes).pop();
        let mut process = idle.map_or_else(|| CatFile::start(None), Ok)?;
        let object = process.read(id)?;
        lock(&self.processes).push(process);
        Ok(object)
    }
}
