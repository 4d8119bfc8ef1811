//! Compares two files or two folders on disk, with no repository.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::{Error, ObjectId, path, renames};
use crate::pair::{Pair, Side};
use crate::tree::{Bytes, Changes, ContentId, ReadError, Tree, is_c, is_listed};

pub fn changes(given: Pair<&Path>) -> Result<Changes, Error> {
    let labels = given.map(|path| path.display().to_string());
    if given.old.is_dir() && given.new.is_dir() {
        return compare_folders(given, labels);
    }
    // As in `diff`, a folder beside a file stands for its file of the same name.
    let files = Pair::from_fn(|side| match given[side.other()].file_name() {
        Some(name) if given[side].is_dir() => given[side].join(name),
        _ => given[side].to_owned(),
    });
    compare_files(files.as_ref().map(PathBuf::as_path), labels)
}

fn compare_folders(roots: Pair<&Path>, labels: Pair<String>) -> Result<Changes, Error> {
    let trees = Pair::try_from_fn(|side| DiskTree::of_folder(roots[side]))?;
    let paths: BTreeSet<_> = (trees.old.files.keys().chain(trees.new.files.keys())).collect();
    let (mut files, mut not_c) = (Vec::new(), Vec::new());
    for path in paths {
        let found = trees.as_ref().map(|tree| tree.files.get(path));
        if let (Some(old), Some(new)) = (found.old, found.new)
            && old.same_as(new)?
        {
            continue;
        }
        if is_c(path) || trees.old.is_link_to_c(path) {
            files.push(found.map(|file| file.map(|_| path.clone())));
        } else {
            not_c.push(path.clone());
        }
    }
    let trees = trees.map(|tree| Arc::new(tree) as Arc<dyn Tree>);
    Ok(Changes {
        labels,
        files: renames::join(files, &trees),
        trees,
        not_c,
        selection: None,
    })
}

fn compare_files(given: Pair<&Path>, labels: Pair<String>) -> Result<Changes, Error> {
    let own_names = given.map(name_of);
    // What the user names is C: `main.c.orig`, or the pipe of a process substitution.
    let names = Pair::from_fn(|side| {
        let names = [&own_names[side], &own_names[side.other()]];
        let c_name = names.into_iter().find(|name| is_c(name)).cloned();
        c_name.unwrap_or_else(|| format!("{}.c", own_names[side]))
    });
    let contents = Pair::try_from_fn(|side| fs::read(given[side]).map_err(Error::at(given[side])))?;
    // Even the same text is compared, as the headers beside it may differ.
    let exists = |side| given[side] != Path::new("/dev/null");
    let mut files = vec![Pair::from_fn(|side| {
        exists(side).then(|| names[side].clone())
    })];
    let trees = Pair::from_fn(|side| {
        let tree = DiskTree::around_file(given[side], &names[side], &contents[side], &own_names);
        Arc::new(tree) as Arc<dyn Tree>
    });
    let headers = Side::BOTH.map(|side| headers_named_by(&names[side], &*trees[side]));
    for header in headers[0]
        .union(&headers[1])
        .filter(|_| Side::BOTH.into_iter().all(exists))
    {
        let ids = trees.as_ref().map(|tree| tree.id(header));
        files.extend((ids.old != ids.new).then(|| ids.map(|id| id.map(|_| header.clone()))));
    }
    Ok(Changes {
        labels,
        trees,
        files,
        not_c: Vec::new(),
        selection: None,
    })
}

/// The headers of the tree whose names stand in quotes or angle brackets in the file, or in those.
fn headers_named_by(file: &str, tree: &dyn Tree) -> BTreeSet<String> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![file.to_owned()]);
    while let Some(path) = pending.pop() {
        let Ok(content) = tree.read(&path) else {
            continue;
        };
        let folder = &path[..path.rfind('/').map_or(0, |slash| slash + 1)];
        let words = content
            .split(|byte| b"\"<>\n".contains(byte))
            .filter(|word| word.ends_with(b".h") && !word.starts_with(b"/"));
        // A path that climbs could name the same header without end.
        for name in words
            .map(path::to_text)
            .filter(|name| folder.is_empty() || !name.contains("./"))
        {
            let header = [format!("{folder}{name}"), name.into_owned()]
                .into_iter()
                .find(|header| header != file && tree.id(header).is_some());
            pending.extend(header.filter(|header| found.insert(header.clone())));
        }
    }
    found
}

fn name_of(file: &Path) -> String {
    let name = file.file_name().unwrap_or_default();
    path::to_text(name.as_encoded_bytes()).into_owned()
}

#[derive(Default)]
struct DiskTree {
    files: BTreeMap<String, DiskFile>,
    c_paths: OnceLock<Vec<String>>,
    /// Where to look for a path that is not listed in `files`.
    unlisted: Option<PathBuf>,
}

impl DiskTree {
    fn of_folder(root: &Path) -> Result<DiskTree, Error> {
        let mut tree = DiskTree::default();
        let mut pending = vec![(root.to_owned(), String::new())];
        while let Some((folder, prefix)) = pending.pop() {
            for entry in fs::read_dir(&folder).map_err(Error::at(&folder))? {
                let entry = entry.map_err(Error::at(&folder))?;
                let kind = entry.file_type().map_err(Error::at(&folder))?;
                let name = name_of(&entry.path());
                if name == ".git" {
                    continue;
                }
                if kind.is_dir() {
                    pending.push((entry.path(), format!("{prefix}{name}/")));
                } else if kind.is_file() || kind.is_symlink() {
                    let file = DiskFile::new(entry.path(), kind.is_symlink());
                    tree.files.insert(format!("{prefix}{name}"), file);
                }
            }
        }
        Ok(tree)
    }

    /// One file and the headers beside it. Its folder may be huge and unrelated, so subfolders are
    /// not listed, and are entered only by an `#include` that names them.
    fn around_file(file: &Path, name: &str, content: &[u8], compared: &Pair<String>) -> DiskTree {
        let mut tree = DiskTree::default();
        let folder = Path::new(".").join(file.parent().unwrap_or(file));
        for entry in fs::read_dir(&folder).into_iter().flatten().flatten() {
            let other = name_of(&entry.path());
            let is_compared = other == compared.old || other == compared.new;
            if other.ends_with(".h") && !is_compared && entry.path().is_file() {
                tree.files.insert(other, DiskFile::new(entry.path(), false));
            }
        }
        let itself = DiskFile::new(file.to_owned(), false);
        itself.content.get_or_init(|| Ok(content.to_vec().into()));
        tree.files.insert(name.to_owned(), itself);
        tree.unlisted = Some(folder);
        tree
    }

    fn with_file<T>(&self, path: &str, use_file: impl FnOnce(&DiskFile) -> T) -> Option<T> {
        if let Some(file) = self.files.get(path) {
            return Some(use_file(file));
        }
        let location = self.unlisted.as_ref()?.join(path);
        let is_file = location.is_file();
        is_file.then(|| use_file(&DiskFile::new(location, false)))
    }
}

impl Tree for DiskTree {
    fn id(&self, path: &str) -> Option<ContentId> {
        self.with_file(path, DiskFile::id)?
    }

    fn read(&self, path: &str) -> Result<Bytes, ReadError> {
        let content = self.with_file(path, DiskFile::content);
        content.unwrap_or(Err(ReadError::Missing))
    }

    fn c_paths(&self) -> &[String] {
        let c_paths = self.files.keys().filter(|path| is_listed(path));
        self.c_paths.get_or_init(|| c_paths.cloned().collect())
    }

    fn link(&self, path: &str) -> Option<String> {
        let file = self.files.get(path).filter(|it| it.is_link)?;
        let target = fs::read_link(&file.location).ok()?;
        Some(path::to_text(target.as_os_str().as_encoded_bytes()).into_owned())
    }
}

struct DiskFile {
    location: PathBuf,
    is_link: bool,
    /// Read once, so that the id stays true if the file changes during the run.
    content: OnceLock<Result<Bytes, ReadError>>,
    id: OnceLock<Option<ContentId>>,
}

impl DiskFile {
    fn new(location: PathBuf, is_link: bool) -> DiskFile {
        DiskFile {
            location,
            is_link,
            content: OnceLock::new(),
            id: OnceLock::new(),
        }
    }

    fn content(&self) -> Result<Bytes, ReadError> {
        if self.is_link {
            return Err(ReadError::Symlink);
        }
        let read = || match fs::read(&self.location) {
            Ok(bytes) => Ok(bytes.into()),
            Err(error) => Err(ReadError::Failed(error.to_string())),
        };
        self.content.get_or_init(read).clone()
    }

    fn id(&self) -> Option<ContentId> {
        let hash = || ObjectId::of_blob(&self.content().ok()?).map(ContentId::from);
        *self.id.get_or_init(hash)
    }

    fn same_as(&self, other: &DiskFile) -> Result<bool, Error> {
        Ok(self.is_link == other.is_link && self.raw()? == other.raw()?)
    }

    /// What git would store: for a link, its target.
    fn raw(&self) -> Result<Vec<u8>, Error> {
        let bytes = if self.is_link {
            fs::read_link(&self.location).map(|target| target.into_os_string().into_encoded_bytes())
        } else {
            fs::read(&self.location)
        };
        bytes.map_err(Error::at(&self.location))
    }
}
