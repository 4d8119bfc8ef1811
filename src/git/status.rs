//! How the index and the working tree differ from `HEAD`.
//!
//! `git status` is asked, and not libgit2, because it knows every index format, sparse checkouts,
//! file-system monitors and filters.

use std::sync::Arc;

use super::folder::{Entry, Mode};
use super::plumbing::{Git, records};
use super::snapshot::{Edits, File};
use super::working_file::{Checkout, WorkingFile};
use super::{Error, ObjectId, path};
use crate::pair::Side;
use crate::tree::is_c;

#[derive(Default)]
pub struct Status(Vec<Record>);

struct Record {
    path: Vec<u8>,
    /// For a path in conflict, our side.
    staged: Option<Entry>,
    working_mode: Option<Mode>,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    AsStaged,
    Edited,
    Unmerged,
}

impl Status {
    pub fn read() -> Result<Status, Error> {
        let output = Git::new("status")
            .args(["--porcelain=v2", "-z", "--no-renames"])
            .args(["--untracked-files=no", "--ignore-submodules=dirty"])
            .output()?;
        let lines = records(&output, 0).filter(|line| !line.starts_with(b"#"));
        let parsed: Option<_> = lines.map(Record::parse).collect();
        parsed.map(Status).ok_or(Error::unexpected_output("status"))
    }

    /// As the old version, the index stands for our side of each conflict, like `git diff --ours`.
    pub fn index(&self, side: Side) -> Edits {
        self.edits(|record| match (record.state, side) {
            (State::Unmerged, Side::New) => File::Unmerged,
            _ => record.staged.into(),
        })
    }

    pub fn working_tree(&self, checkout: &Arc<Checkout>) -> Result<Edits, Error> {
        let edits = self.edits(|record| record.working_file(checkout));
        let c_files = edits.iter().filter_map(|(path, file)| match file {
            File::Working(file) if is_c(path) => Some(&**file),
            _ => None,
        });
        checkout.load(&c_files.collect::<Vec<_>>())?;
        Ok(edits)
    }

    fn edits(&self, file: impl Fn(&Record) -> File) -> Edits {
        let edit = |record: &Record| (path::to_text(&record.path).into_owned(), file(record));
        self.0.iter().map(edit).collect()
    }
}

impl Record {
    /// The fields are listed under "Changed Tracked Entries" in git-status(1).
    fn parse(line: &[u8]) -> Option<Record> {
        let count = if line.starts_with(b"u") { 11 } else { 9 };
        let fields: Vec<_> = line.splitn(count, |&byte| byte == b' ').collect();
        let (state, mode, id, working_mode, path) = match fields[..] {
            [b"1", [_, b'.'], _, _, mode, working, _, id, path] => {
                (State::AsStaged, mode, id, working, path)
            }
            [b"1", _, _, _, mode, working, _, id, path] => (State::Edited, mode, id, working, path),
            [b"u", _, _, _, mode, _, working, _, id, _, path] => {
                (State::Unmerged, mode, id, working, path)
            }
            _ => return None,
        };
        let id = ObjectId::from_hex(id)?;
        Some(Record {
            path: path.to_owned(),
            staged: Mode::from_octal(mode).map(|mode| Entry { mode, id }),
            working_mode: Mode::from_octal(working_mode),
            state,
        })
    }

    fn working_file(&self, checkout: &Arc<Checkout>) -> File {
        match self.working_mode {
            _ if self.state == State::AsStaged => self.staged.into(),
            None | Some(Mode::Folder) => File::Absent,
            Some(mode) if mode.is_regular() => {
                let staged = self.staged.filter(|_| self.state == State::Edited);
                let file = WorkingFile::new(checkout.clone(), &self.path, mode, staged);
                File::Working(Arc::new(file))
            }
            // The working tree's links and submodules are never read, so the id only has to match no other.
            Some(mode) => File::Stored(Entry {
                mode,
                id: ObjectId::Sha1([0; 20]),
            }),
        }
    }
}
