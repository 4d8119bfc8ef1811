//! Revisions, changed files, blobs, push ranges and hook files. Knows no C beyond file endings.
//!
//! Objects and plain revision names are read in-process, by [`pack`] and libgit2, so comparing two
//! commits starts no other program. Whatever libgit2 cannot do, or might do differently from git,
//! goes to git's own plumbing: other repository formats, the index, the working tree and pathspecs.
//!
//! Nothing here writes to a repository, except [`hook`] when it is asked to.

mod changes;
mod error;
mod folder;
mod history;
pub mod hook;
pub mod no_index;
mod object_id;
mod objects;
mod pack;
mod path;
mod plumbing;
pub mod push;
mod renames;
mod repository;
mod revisions;
mod shallow;
mod snapshot;
mod status;
mod working_file;

pub use changes::{Comparison, Version};
pub use error::Error;
pub use history::{Commit, Merges};
pub use object_id::ObjectId;
pub use repository::{Repository, pager, setting_through_git};
pub use revisions::Arguments;
