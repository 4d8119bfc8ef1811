//! A tree object, parsed once. Its subfolders are read when first entered, and after that a
//! look-up takes no lock.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::objects::Objects;
use super::{Error, ObjectId, path};
use crate::pair::Pair;

/// No system can check out a longer one. In a damaged pack, a folder can hold itself.
const LONGEST_PATH: usize = 4_096;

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
        let add =
            |bits: u32, &digit: &u8| Some(bits.checked_mul(8)? | char::from(digit).to_digit(8)?);
        let bits = digits.iter().try_fold(0, add)?;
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
    /// In [`Folder::names`].
    name: Range<u32>,
    entry: Entry,
    opened: OnceLock<Arc<Folder>>,
}

impl Child {
    fn name<'n>(&self, names: &'n str) -> &'n str {
        &names[self.name.start as usize..self.name.end as usize]
    }

    /// For searching and sorting, which then need not check where characters start.
    fn key<'n>(&self, names: &'n str) -> &'n [u8] {
        &names.as_bytes()[self.name.start as usize..self.name.end as usize]
    }

    fn is_folder(&self) -> bool {
        self.entry.mode == Mode::Folder
    }

    /// As [`Self::open`], for a walk that has come to `prefix`.
    fn enter(&self, prefix: &str, objects: &Objects) -> Result<&Folder, Error> {
        match prefix.len() {
            ..LONGEST_PATH => self.open(objects),
            _ => Err(Error::BadObject(self.entry.id)),
        }
    }

    fn open(&self, objects: &Objects) -> Result<&Folder, Error> {
        if let Some(folder) = self.opened.get() {
            return Ok(folder);
        }
        let folder = objects.folder(self.entry.id)?;
        Ok(self.opened.get_or_init(|| folder))
    }
}

#[derive(Default)]
pub struct Folder {
    /// Sorted by name.
    children: Vec<Child>,
    names: String,
}

static EMPTY: Folder = Folder {
    children: Vec::new(),
    names: String::new(),
};

impl Folder {
    /// A tree object is a series of `<octal mode> <name>\0<binary id>`.
    pub fn parse(mut bytes: &[u8], id_length: usize) -> Option<Folder> {
        let mut children = Vec::with_capacity(bytes.len() / (id_length + 16));
        let mut names = String::with_capacity(bytes.len() / 3);
        while !bytes.is_empty() {
            let (head, rest) = bytes.split_at(memchr::memchr(0, bytes)?);
            let (mode, name) = head.split_at(head.iter().position(|&it| it == b' ')?);
            let (id, rest) = rest[1..].split_at_checked(id_length)?;
            let start = names.len() as u32;
            names.push_str(&path::to_text(&name[1..]));
            children.push(Child {
                name: start..names.len().try_into().ok()?,
                entry: Entry {
                    mode: Mode::from_octal(mode)?,
                    id: ObjectId::from_bytes(id)?,
                },
                opened: OnceLock::new(),
            });
            bytes = rest;
        }
        // Git sorts a folder as if its name ended in a slash, which a search by name cannot know.
        children.sort_by_key(|child| child.key(&names));
        Some(Folder { children, names })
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
        for (name, child) in self.named() {
            if child.is_folder() {
                let prefix = [prefix, name, "/"].concat();
                child
                    .enter(&prefix, objects)?
                    .list(&prefix, wanted, objects, paths)?;
            } else if wanted(name) {
                paths.push([prefix, name].concat());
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
                    Some(child) if child.is_folder() => child.enter(prefix, objects),
                    _ => Ok(&EMPTY),
                })?;
                Folder::differences(inner, &format!("{prefix}{name}/"), objects, paths)?;
            }
        }
        Ok(())
    }

    /// Every name in either folder, with what each has under it.
    fn align(folders: Pair<&Folder>) -> impl Iterator<Item = (&str, Pair<Option<&Child>>)> {
        let mut rest = folders.map(|folder| folder.named().peekable());
        std::iter::from_fn(move || {
            let heads = [rest.old.peek().copied(), rest.new.peek().copied()];
            let name = heads.into_iter().flatten().map(|head| head.0).min()?;
            let children = Pair::from_fn(|side| Some(rest[side].next_if(|head| head.0 == name)?.1));
            Some((name, children))
        })
    }

    fn child(&self, name: &str) -> Option<&Child> {
        let index =
            (self.children).binary_search_by(|child| child.key(&self.names).cmp(name.as_bytes()));
        index.ok().map(|index| &self.children[index])
    }

    fn named(&self) -> impl Iterator<Item = (&str, &Child)> {
        self.children.iter().map(|it| (it.name(&self.names), it))
    }
}
