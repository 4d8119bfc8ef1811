//! What a shallow clone lacks, and the command that fetches it.

use std::fs;

use super::plumbing::{Git, records};
use super::{Commit, Error, ObjectId, Repository};

const UNSHALLOW: &str = "git fetch --unshallow";

impl Repository {
    pub(super) fn is_shallow(&self) -> bool {
        !self.shallow_commits().is_empty()
    }

    /// Whether the clone's history stops at this commit, though the commit has parents.
    pub fn is_cut_off(&self, commit: &Commit) -> bool {
        !commit.parents.is_empty() && self.shallow_commits().contains(&commit.id)
    }

    fn shallow_commits(&self) -> &[ObjectId] {
        self.shallow.get_or_init(|| {
            let list = fs::read(self.common_dir.join("shallow")).unwrap_or_default();
            let ids = records(&list, b'\n').filter_map(ObjectId::from_hex);
            ids.collect()
        })
    }

    pub fn lacks_history(&self, what: String) -> Error {
        let fetch = UNSHALLOW.to_owned();
        Error::Shallow { what, fetch }
    }

    /// The error for a revision that was not found, if the clone is shallow.
    pub(super) fn missing_from_shallow_clone(&self, revision: &str) -> Option<Error> {
        if !self.is_shallow() {
            return None;
        }
        let what = format!("'{revision}'");
        let name = revision.split(['~', '^', ':', '@']).next().unwrap_or("");
        if name.is_empty() || matches!(self.find(name), Ok(Some(_))) {
            return Some(self.lacks_history(what));
        }
        // Shallow clones follow one branch, so deepening alone would not bring another ref.
        let remotes = Git::new("remote").output().ok()?;
        let remotes = String::from_utf8_lossy(&remotes);
        let fetch = format!("{UNSHALLOW} {}", source(name, remotes.lines().collect()));
        Some(Error::Shallow { what, fetch })
    }
}

/// The remote and refspec that bring `name`, going by how it is spelled.
fn source(name: &str, remotes: Vec<&str>) -> String {
    for remote in &remotes {
        if let Some(branch) = name.strip_prefix(&format!("{remote}/")) {
            return format!("{remote} {branch}:refs/remotes/{name}");
        }
    }
    let remote = match remotes[..] {
        [only] => only,
        _ => "origin",
    };
    let is_hex = name.len() >= 7 && name.chars().all(|c| c.is_ascii_hexdigit());
    let is_release = name.contains(|c: char| c.is_ascii_digit()) && name.contains(['.', '_'])
        || name
            .strip_prefix('v')
            .is_some_and(|n| n.parse::<u32>().is_ok());
    if ObjectId::from_hex(name.as_bytes()).is_some() {
        format!("{remote} {name}")
    } else if is_hex {
        // A server cannot be asked for an abbreviated id.
        format!("{remote} '+refs/heads/*:refs/remotes/{remote}/*'")
    } else if is_release {
        format!("{remote} tag {name}")
    } else {
        format!("{remote} {name}:{name}")
    }
}
