//! Reads revisions and pathspecs from the command line, as `git diff` does.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::{Comparison, Error, ObjectId, Repository, Version};
use crate::pair::Pair;

pub struct Arguments<'a> {
    /// Revisions. Without a `--`, paths may follow them.
    pub leading: &'a [OsString],
    /// What follows `--`, if that was given.
    pub paths: Option<&'a [OsString]>,
    pub cached: bool,
}

/// One side of a comparison, as the command line gives it.
#[derive(Clone, Copy)]
enum End {
    Plain(Version),
    /// Written `^REV`, or the start of a range: the old version, wherever it stands.
    Excluded(Version),
}

impl Repository {
    pub fn comparison(&self, arguments: &Arguments) -> Result<Comparison, Error> {
        let (ends, pathspecs) = self.split(arguments)?;
        let (old, new) = match (&ends[..], arguments.cached) {
            ([], false) => (Version::Index, Version::WorkingTree),
            ([], true) => (self.head()?, Version::Index),
            (&[End::Plain(old) | End::Excluded(old)], false) => (old, Version::WorkingTree),
            (&[End::Plain(old) | End::Excluded(old)], true) => (old, Version::Index),
            (_, true) => return Err(Error::Usage("--cached takes one revision at most")),
            (&[End::Plain(new), End::Excluded(old)], _) => (old, new),
            (&[End::Plain(old) | End::Excluded(old), End::Plain(new)], _) => (old, new),
            _ => {
                return Err(Error::Usage(
                    "too many revisions\nName two, or one range; REV^! is a commit and its parent.",
                ));
            }
        };
        let versions = Pair { old, new };
        Ok(Comparison {
            versions,
            pathspecs,
        })
    }

    /// The commit or tree that `name` must stand for.
    pub fn version(&self, name: &str) -> Result<Version, Error> {
        match self.find(name) {
            Ok(Some(version)) => Ok(version),
            // Git takes any full id for a revision, whether or not the object is here.
            Ok(None) | Err(Error::BadObject(_)) => Err(self
                .missing_from_shallow_clone(name)
                .unwrap_or_else(|| Error::UnknownRevision(name.to_owned()))),
            Err(error) => Err(error),
        }
    }

    fn split(&self, arguments: &Arguments) -> Result<(Vec<End>, Vec<OsString>), Error> {
        let mut ends = Vec::new();
        for (index, argument) in arguments.leading.iter().enumerate() {
            let text = argument.to_string_lossy();
            let could_be_path = arguments.paths.is_none();
            match self.ends(&text) {
                Ok(_) if could_be_path && self.is_file(argument) => {
                    return Err(Error::AmbiguousArgument(text.into_owned()));
                }
                Ok(found) => ends.extend(found),
                Err(_) if could_be_path && self.is_pathspec(argument) => {
                    return Ok((ends, self.all_pathspecs(&arguments.leading[index..])?));
                }
                Err(Error::UnknownRevision(name)) if could_be_path && name == text => {
                    return Err(Error::UnknownArgument(name));
                }
                Err(error) => return Err(error),
            }
        }
        Ok((ends, arguments.paths.unwrap_or_default().to_vec()))
    }

    /// Once one argument is a path, all the rest must be.
    fn all_pathspecs(&self, arguments: &[OsString]) -> Result<Vec<OsString>, Error> {
        match arguments.iter().find(|word| !self.is_pathspec(word)) {
            Some(word) => Err(Error::NoSuchPath(word.to_string_lossy().into_owned())),
            None => Ok(arguments.to_vec()),
        }
    }

    fn is_file(&self, argument: &OsStr) -> bool {
        self.root().is_some() && Path::new(argument).symlink_metadata().is_ok()
    }

    fn is_pathspec(&self, argument: &OsStr) -> bool {
        let text = argument.to_string_lossy();
        text.starts_with(':') || text.contains(['*', '?', '[']) || self.is_file(argument)
    }

    fn ends(&self, argument: &str) -> Result<Vec<End>, Error> {
        let range = |Pair { old, new }| vec![End::Excluded(old), End::Plain(new)];
        if let Some((name, parent)) = split_parent_suffix(argument) {
            let commit = self.commit(self.commit_id(name)?)?;
            if parent > commit.parents.len().max(1) {
                return Err(Error::UnknownRevision(format!("{name}^{parent}")));
            }
            return Ok(range(self.change_from_parent(&commit, parent - 1)?));
        }
        if let Some((left, right)) = argument.split_once("..").filter(|_| argument != "..") {
            // Dots can also be part of one revision, such as `HEAD:../src` or `:/to be continued..`.
            let whole = |error| self.version(argument).map_err(|_| error);
            return match self.range(left, right) {
                Ok(versions) => Ok(range(versions)),
                Err(error) => Ok(vec![End::Plain(whole(error)?)]),
            };
        }
        Ok(vec![match argument.strip_prefix('^') {
            Some(name) => End::Excluded(self.version(name)?),
            None => End::Plain(self.version(argument)?),
        }])
    }

    /// `right` starts with a dot if the range had three. An end that is left out is `HEAD`.
    fn range(&self, left: &str, right: &str) -> Result<Pair<Version>, Error> {
        fn or_head(name: &str) -> &str {
            if name.is_empty() { "HEAD" } else { name }
        }
        let Some(right) = right.strip_prefix('.') else {
            return Ok(Pair {
                old: self.version(or_head(left))?,
                new: self.version(or_head(right))?,
            });
        };
        let base = self.commit_id(or_head(left))?;
        let tip = self.commit_id(or_head(right))?;
        Ok(Pair {
            old: Version::Commit(self.merge_base(base, tip)?),
            new: Version::Commit(tip),
        })
    }

    fn commit_id(&self, name: &str) -> Result<ObjectId, Error> {
        match self.version(name)? {
            Version::Commit(id) => Ok(id),
            _ => Err(Error::NotACommit(name.to_owned())),
        }
    }
}

/// `REV^!` and `REV^-` compare with parent 1, and `REV^-N` with parent N.
fn split_parent_suffix(argument: &str) -> Option<(&str, usize)> {
    match argument.rsplit_once('^')? {
        (name, "!" | "-") => Some((name, 1)),
        (name, suffix) => {
            let parent = suffix.strip_prefix('-')?.parse().ok()?;
            (parent > 0).then_some((name, parent))
        }
    }
}
