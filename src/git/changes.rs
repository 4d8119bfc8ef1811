//! From two versions to the files that differ between them.

use std::ffi::OsString;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::plumbing::{Git, records};
use super::snapshot::{Edits, File, Snapshot};
use super::status::Status;
use super::{Error, ObjectId, Repository, path, renames};
use crate::pair::{Pair, Side};
use crate::tree::{Bytes, Changes, ReadError, Selection, Tree, is_c, may_be_c};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    /// What comes before a root commit.
    Empty,
    Commit(ObjectId),
    Tree(ObjectId),
    Index,
    WorkingTree,
}

impl Version {
    fn label(self) -> String {
        match self {
            Version::Empty => "empty tree".to_owned(),
            Version::Commit(id) | Version::Tree(id) => id.abbreviated(),
            Version::Index => "index".to_owned(),
            Version::WorkingTree => "working tree".to_owned(),
        }
    }

    fn is_stored(self) -> bool {
        !matches!(self, Version::Index | Version::WorkingTree)
    }
}

#[derive(Clone, Debug)]
pub struct Comparison {
    pub versions: Pair<Version>,
    /// They select among the changed files. The trees stay whole, so that headers are found.
    pub pathspecs: Vec<OsString>,
}

impl Repository {
    pub fn changes(&self, comparison: &Comparison) -> Result<Changes, Error> {
        let snapshots = self.snapshots(comparison.versions)?;
        let mut paths = Snapshot::paths_that_may_differ(snapshots.as_ref())?;
        let pathspecs = &comparison.pathspecs;
        let selected =
            (!pathspecs.is_empty()).then(|| selected_paths(comparison.versions, pathspecs));
        let selected = selected.transpose()?;
        let is_selected = |path: &str| selected.as_ref().is_none_or(|it| it.contains(path));
        paths.retain(|path| is_selected(path) || may_be_c(path));
        let (mut files, mut not_c, mut left_out) = (Vec::new(), Vec::new(), Vec::new());
        for path in paths {
            let found = Pair::try_from_fn(|side| snapshots[side].file(&path))?;
            if !File::differs(&found)? {
                continue;
            }
            if !is_selected(&path) {
                left_out.push(path);
            } else if is_c(&path) || snapshots.old.is_link_to_c(&path) {
                files.push(found.map(|file| file.exists().then(|| path.clone())));
            } else {
                not_c.push(path);
            }
        }
        let whole = Pair {
            old: Version::Empty,
            ..comparison.versions
        };
        let paths = (!left_out.is_empty()).then(|| selected_paths(whole, pathspecs));
        let trees = snapshots.map(|snapshot| Arc::new(snapshot) as Arc<dyn Tree>);
        Ok(Changes {
            labels: comparison.versions.map(Version::label),
            files: renames::join(files, &trees),
            trees,
            not_c,
            selection: paths
                .transpose()?
                .map(|paths| Selection { left_out, paths }),
        })
    }

    /// The regular file at `path` in a commit or tree, if there is one.
    pub fn stored_file(&self, version: Version, path: &str) -> Result<Option<Bytes>, Error> {
        match self.snapshot(version, Edits::new())?.read(path) {
            Ok(bytes) => Ok(Some(bytes)),
            Err(ReadError::Missing) => Ok(None),
            Err(error) => Err(Error::File {
                path: format!("{}:{path}", version.label()).into(),
                source: std::io::Error::other(error),
            }),
        }
    }

    fn snapshots(&self, versions: Pair<Version>) -> Result<Pair<Snapshot>, Error> {
        let status = if versions.new.is_stored() {
            Status::default()
        } else {
            self.checkout()?;
            Status::read()?
        };
        Pair::try_from_fn(|side: Side| match versions[side] {
            Version::Index => self.snapshot(self.head()?, status.index(side)),
            Version::WorkingTree => {
                self.snapshot(self.head()?, status.working_tree(self.checkout()?)?)
            }
            stored => self.snapshot(stored, Edits::new()),
        })
    }

    fn snapshot(&self, base: Version, edits: Edits) -> Result<Snapshot, Error> {
        let root = match base {
            Version::Commit(id) => self.objects.folder(self.commit(id)?.tree)?,
            Version::Tree(id) => self.objects.folder(id)?,
            _ => Arc::default(),
        };
        Ok(Snapshot::new(self.objects.clone(), root, edits))
    }
}

/// Git does the matching, so that every kind of pathspec magic means what it does there.
fn selected_paths(
    versions: Pair<Version>,
    pathspecs: &[OsString],
) -> Result<FxHashSet<String>, Error> {
    let Pair { old, new } = versions;
    let git = match (old, new) {
        (Version::Index, _) => Git::new("diff-files"),
        (_, Version::WorkingTree) => Git::new("diff-index").arg(name_for_git(old)?),
        (_, Version::Index) => Git::new("diff-index")
            .arg("--cached")
            .arg(name_for_git(old)?),
        _ => Git::new("diff-tree")
            .arg("-r")
            .args([name_for_git(old)?, name_for_git(new)?]),
    };
    let output = git
        .args(["-z", "--name-only", "--no-renames", "--"])
        .args(pathspecs)
        .output()?;
    let paths = records(&output, 0).map(|bytes| path::to_text(bytes).into_owned());
    Ok(paths.collect())
}

fn name_for_git(stored: Version) -> Result<String, Error> {
    if let Version::Commit(id) | Version::Tree(id) = stored {
        return Ok(id.to_string());
    }
    let empty_tree = Git::new("hash-object").args(["-t", "tree", "--stdin"]);
    Ok(String::from_utf8_lossy(&empty_tree.line()?).into_owned())
}
