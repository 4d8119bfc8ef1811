//! Commits, and the walks between them.

use std::ffi::OsString;

use super::objects::ObjectKind;
use super::plumbing::Git;
use super::{Error, ObjectId, Repository, Version};
use crate::pair::Pair;

#[derive(Clone, Debug)]
pub struct Commit {
    pub id: ObjectId,
    pub(super) tree: ObjectId,
    /// As the commit records them, even where a shallow clone lacks them.
    pub parents: Vec<ObjectId>,
    pub message: String,
}

impl Commit {
    fn parse(id: ObjectId, bytes: &[u8]) -> Option<Commit> {
        let end = memchr::memmem::find(bytes, b"\n\n").unwrap_or(bytes.len());
        let (header, message) = bytes.split_at(end);
        let field = |name: &'static [u8]| {
            let lines = header.split(|&byte| byte == b'\n');
            lines.filter_map(move |line| line.strip_prefix(name))
        };
        let encoding = field(b"encoding ").find_map(encoding_rs::Encoding::for_label);
        let (message, ..) = encoding.unwrap_or(encoding_rs::UTF_8).decode(message);
        Some(Commit {
            id,
            tree: field(b"tree ").find_map(ObjectId::from_hex)?,
            parents: field(b"parent ").filter_map(ObjectId::from_hex).collect(),
            message: message.trim_start().to_owned(),
        })
    }

    /// The first paragraph of the message, on one line.
    pub fn subject(&self) -> String {
        let lines = self.message.lines().map(str::trim);
        let paragraph: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
        paragraph.join(" ")
    }

    pub fn is_merge(&self) -> bool {
        self.parents.len() > 1
    }
}

/// Which parents of a merge a walk goes on to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Merges {
    AllParents,
    FirstParent,
}

impl Repository {
    pub fn commit(&self, id: ObjectId) -> Result<Commit, Error> {
        let bytes = self.objects.read_as(ObjectKind::Commit, id)?;
        Commit::parse(id, &bytes).ok_or(Error::BadObject(id))
    }

    /// The versions before and after a commit. For a merge, the first parent comes before.
    pub fn change_of(&self, commit: &Commit) -> Result<Pair<Version>, Error> {
        self.change_from_parent(commit, 0)
    }

    pub fn change_from_parent(
        &self,
        commit: &Commit,
        index: usize,
    ) -> Result<Pair<Version>, Error> {
        let old = match commit.parents.get(index) {
            None => Version::Empty,
            Some(&parent) if self.is_cut_off(commit) && self.commit(parent).is_err() => {
                let what = format!("the parent of {}", commit.id.abbreviated());
                return Err(self.lacks_history(what));
            }
            Some(&parent) => Version::Commit(parent),
        };
        let new = Version::Commit(commit.id);
        Ok(Pair { old, new })
    }

    /// What `git log old..new -- pathspecs` lists, with parents before their children.
    /// The index and the working tree stand for `HEAD`, and a tree has no history.
    pub fn commits_between(
        &self,
        versions: Pair<Version>,
        pathspecs: &[OsString],
        merges: Merges,
    ) -> Result<Vec<Commit>, Error> {
        let ends = self.committed(versions)?;
        let (base, tip) = match (ends.old, ends.new) {
            (old, new) if old == new => return Ok(Vec::new()),
            (Version::Commit(base), Version::Commit(tip)) => (Some(base), self.commit(tip)?),
            (Version::Empty, Version::Commit(tip)) => (None, self.commit(tip)?),
            _ => return Ok(Vec::new()),
        };
        // The commonest range by far is one commit, which is not worth starting git for.
        if tip.parents == base.as_slice() {
            return Ok(vec![tip]);
        }
        let walk = Git::new("rev-list")
            .args(["--topo-order", "--reverse"])
            .args((merges == Merges::FirstParent).then_some("--first-parent"))
            .arg(tip.id.to_string())
            .args(base.map(|base| format!("^{base}")))
            .arg("--")
            .args(pathspecs);
        walk.ids()?.into_iter().map(|id| self.commit(id)).collect()
    }

    /// Where the commits that `git log old..new` lists branch off, and where they lead.
    pub fn ends_of_log(&self, versions: Pair<Version>) -> Result<Pair<Version>, Error> {
        let new = self.committed(versions)?.new;
        let old = match (versions.old, new) {
            (Version::Empty, ..) => Version::Empty,
            (Version::Commit(base), Version::Commit(tip)) => match self.merge_base(base, tip) {
                Err(Error::NoMergeBase(_)) => Version::Empty,
                found => Version::Commit(found?),
            },
            _ => {
                return Err(Error::Usage(
                    "--each-commit needs a range of commits, such as main..HEAD",
                ));
            }
        };
        Ok(Pair { old, new })
    }

    fn committed(&self, versions: Pair<Version>) -> Result<Pair<Version>, Error> {
        Pair::try_from_fn(|side| match versions[side] {
            Version::Index | Version::WorkingTree => self.head(),
            stored => Ok(stored),
        })
    }

    pub(super) fn merge_base(&self, a: ObjectId, b: ObjectId) -> Result<ObjectId, Error> {
        let found = Git::new("merge-base").args([a.to_string(), b.to_string()]);
        let base = match found.ids() {
            Ok(bases) => bases.first().copied(),
            // Git fails without a word when there is none.
            Err(Error::Plumbing { message, .. }) if message.is_empty() => None,
            Err(error) => return Err(error),
        };
        base.ok_or_else(|| {
            let both = format!("{} and {}", a.abbreviated(), b.abbreviated());
            if self.is_shallow() {
                self.lacks_history(format!("the merge base of {both}"))
            } else {
                Error::NoMergeBase(both)
            }
        })
    }
}
