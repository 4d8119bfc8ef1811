//! Why a repository could not be read. Each message gives the cause, then the remedy.

use std::io;
use std::path::{Path, PathBuf};

use super::ObjectId;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("not in a git repository\nTo compare two files or folders, use --no-index OLD NEW.")]
    NotARepository,
    #[error("this repository has no working tree\nName two commits, as in HEAD~1 HEAD.")]
    NoWorkingTree,
    #[error("unknown revision '{0}'\nCheck its spelling, or fetch it.")]
    UnknownRevision(String),
    #[error(
        "'{0}' is neither a revision nor a path in the working tree\n\
         Check its spelling, or put paths after --."
    )]
    UnknownArgument(String),
    #[error("'{0}' is both a revision and a file\nPut revisions before -- and paths after it.")]
    AmbiguousArgument(String),
    #[error("no path '{0}' in the working tree\nPut revisions first, then --, then paths.")]
    NoSuchPath(String),
    #[error("'{0}' is not a commit\nOnly commits have parents and merge bases.")]
    NotACommit(String),
    #[error(
        "a blob cannot be compared without the headers around it\n\
         Name two commits and a path, as in HEAD~1 HEAD -- src/main.c."
    )]
    NotATree,
    #[error("{0}")]
    Usage(&'static str),
    #[error("{0} have no merge base\nTo compare the two commits directly, write A..B.")]
    NoMergeBase(String),
    #[error("this shallow clone lacks {what}\nFetch it with: {fetch}")]
    Shallow { what: String, fetch: String },
    #[error(
        "object {0} is missing or damaged\n\
         In a partial clone, check that the remote can be reached; otherwise run git fsck."
    )]
    BadObject(ObjectId),
    #[error("cannot run git: {0}\nCheck that git is installed and on PATH.")]
    NoGit(io::Error),
    #[error("git {command} failed: {message}")]
    Plumbing {
        command: &'static str,
        message: String,
    },
    #[error("{}: {source}", path.display())]
    File { path: PathBuf, source: io::Error },
    #[error(
        "{} and {} both hold hooks of yours\nMerge them into one pre-push hook, then try again.",
        hook.display(),
        kept.display()
    )]
    TwoHooks { hook: PathBuf, kept: PathBuf },
    #[error("{} is not a folder, so git runs no hooks\nChange or unset core.hooksPath.", .0.display())]
    HooksDisabled(PathBuf),
    #[error("{} has been edited\nRemove git-trace-diff from it by hand.", .0.display())]
    EditedHook(PathBuf),
    #[error(
        "cannot read the pushed ref '{0}'\n\
         --pre-push expects the lines that git gives a pre-push hook on standard input."
    )]
    BadPushLine(String),
}

impl Error {
    /// For `map_err`: names the file that an I/O error is about.
    pub fn at(path: &Path) -> impl FnOnce(io::Error) -> Error {
        move |source| Error::File {
            path: path.to_owned(),
            source,
        }
    }

    pub(super) fn unexpected_output(command: &'static str) -> Error {
        Error::Plumbing {
            command,
            message: "its output has an unknown form".to_owned(),
        }
    }
}
