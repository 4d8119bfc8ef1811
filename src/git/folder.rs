//! A tree object, parsed once. Its subfolders are read when first entered, and after that a
//! look-up takes no lock.

use std::sync::{Arc, OnceLock};

use super::objects::Objects;
use super::{Error, ObjectId, path};
use crate::pair::Pair;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    File,
    Executable,
    Symlink,
    Submodule,
    Folder,
}

impl Mode {
    /// `None` for the zeros that stand for an absent file.
    pub fn from_octal(digits: &[u8]) -> Option<Mode> {
        let bits = u32::from_str_radix(str::from_utf8(digits).ok()?, 8).ok()?;
        match bits & 0o170_000 {
            0o100_000 if bits & 0o100 == 0 => Some(Mode::File),
            0o100_000 => Some(Mode::Executable),
            0o120_000 => Some(Mode::Symlink),
            0o160_000 => Some(Mode::Submodule),
            0o040_000 => Some(Mode::Folder),
            _ => None,
        }
    }

    pub fn is_regular(self) -> bool {
        matches!(self, Mode::File | Mode::Executable)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub mode: Mode,
    pub id: ObjectId,
}

struct Child {
    name: Box<str>,
    entry: Entry,
    opened: OnceLock<Arc<Folder>>,
}

impl Child {
    fn is_folder(&self) -> bool {
        self.entry.mode == Mode::Folder
    }

    fn open(&self, objects: &Objects) -> Result<&Folder, Error> {
        if let Some(folder) = self.opened.get() {
            return Ok(folder);
        }
        let folder = objects.folder(self.entry.id)?;
        Ok(self.opened.get_or_init(|| folder))
    }
}

/// Sorted by name.
#[derive(Default)]
pub struct Folder(Vec<Child>);

static EMPTY: Folder = Folder(Vec::new());

impl Folder {
    /// A tree object is a series of `<octal mode> <name>\0<binary id>`.
    pub fn parse(mut bytes: &[u8], id_length: usize) -> Option<Folder> {
        let mut children = Vec::new();
        while !bytes.is_empty() {
            let (head, rest) = bytes.split_at(memchr::memchr(0, bytes)?);
            let (mode, name) = head.split_at(memchr::memchr(b' ', head)?);
            let (id, rest) = rest[1..].split_at_checked(id_length)?;
            children.push(Child {
                name: path::to_text(&name[1..]).into(),
                entry: Entry {
                    mode: Mode::from_octal(mode)?,
                    id: ObjectId::from_bytes(id)?,
                },
                opened: OnceLock::new(),
            });
            bytes = rest;
        }
        // Git sorts a folder as if its name ended in a slash, which a search by name cannot know.
        children.sort_by(|a, b| a.name.cmp(&b.name));
        Some(Folder(children))
    }

    /// What is at `path`, unless that is a folder.
    pub fn find(&self, path: &str, objects: &Objects) -> Result<Option<Entry>, Error> {
        let Some((name, rest)) = path.split_once('/') else {
            let file = self.child(path).filter(|child| !child.is_folder());
            return Ok(file.map(|child| child.entry));
        };
        match self.child(name) {
            Some(child) if child.is_folder() => child.open(objects)?.find(rest, objects),
            _ => Ok(None),
        }
    }

    /// Adds the path of every file whose name is `wanted`.
    pub fn list(
        &self,
        prefix: &str,
        wanted: fn(&str) -> bool,
        objects: &Objects,
        paths: &mut Vec<String>,
    ) -> Result<(), Error> {
        for child in &self.0 {
            if child.is_folder() {
                let prefix = format!("{prefix}{}/", child.name);
                child.open(objects)?.list(&prefix, wanted, objects, paths)?;
            } else if wanted(&child.name) {
                paths.push([prefix, &child.name].concat());
            }
        }
        Ok(())
    }

    /// Adds the path of every file that differs. Folders with equal ids are not read.
    pub fn differences(
        folders: Pair<&Folder>,
        prefix: &str,
        objects: &Objects,
        paths: &mut Vec<String>,
    ) -> Result<(), Error> {
        for (name, children) in Folder::align(folders) {
            if children.old.map(|child| child.entry) == children.new.map(|child| child.entry) {
                continue;
            }
            // A name can be a file on one side and a folder on the other.
            let present = || children.old.into_iter().chain(children.new);
            if present().any(|child| !child.is_folder()) {
                paths.push([prefix, name].concat());
            }
            if present().any(Child::is_folder) {
                let inner = Pair::try_from_fn(|side| match children[side] {
                    Some(child) if child.is_folder() => child.open(objects),
                    _ => Ok(&EMPTY),
                })?;
                Folder::differences(inner, &format!("{prefix}{name}/"), objects, paths)?;
            }
        }
        Ok(())
    }

    /// Every name in either folder, with what each has under it.
    fn align(folders: Pair<&Folder>) -> impl Iterator<Item = (&str, Pair<Option<&Child>>)> {
        let mut rest = folders.map(|folder| folder.0.iter().peekable());
        std::iter::from_fn(move || {
            let heads = [rest.old.peek().copied(), rest.new.peek().copied()];
            let name = heads.into_iter().flatten().map(|head| &*head.name).min()?;
            let children = Pair::from_fn(|side| rest[side].next_if(|head| &*head.name == name));
            Some((name, children))
        })
    }

    fn child(&self, name: &str) -> Option<&Child> {
        let index = self.0.binary_search_by(|child| (*child.name).cmp(name));
        index.ok().map(|index| &self.0[index])
    }
}
