//! Finds the repository around the current folder, and looks up names and settings in it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};
use std::{env, fs};

use super::objects::{ObjectKind, Objects};
use super::plumbing::{Git, records};
use super::working_file::Checkout;
use super::{Error, ObjectId, Version, path};

/// These move parts of a repository, and libgit2 does not follow git in every detail of that.
const LAYOUT_VARIABLES: [&str; 6] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_COMMON_DIR",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_REPLACE_REF_BASE",
];

/// These carry settings, as `git -c` does, that libgit2 does not read.
const SETTING_VARIABLES: [&str; 2] = ["GIT_CONFIG_PARAMETERS", "GIT_CONFIG_COUNT"];

pub struct Repository {
    /// `None` where only git itself can read the repository.
    library: Option<Mutex<git2::Repository>>,
    checkout: Option<Arc<Checkout>>,
    /// The folder that linked working trees share.
    pub(super) common_dir: PathBuf,
    pub(super) objects: Arc<Objects>,
    /// The commits at which a shallow clone's history stops.
    pub(super) shallow: OnceLock<Vec<ObjectId>>,
}

impl Repository {
    pub fn discover() -> Result<Repository, Error> {
        Repository::open_in_process().map_or_else(Repository::open_through_git, Ok)
    }

    fn open_in_process() -> Option<Repository> {
        if any_is_set(&LAYOUT_VARIABLES) {
            return None;
        }
        // Git does not hash what it reads either, and that would double the cost of a read.
        git2::opts::strict_hash_verification(false);
        let library = git2::Repository::open_from_env().ok()?;
        let common_dir = library.commondir().to_owned();
        if has_replacements(&common_dir) {
            return None;
        }
        let objects = common_dir.join("objects").to_str()?.to_owned();
        let checkout = library.workdir().map(|root| Checkout {
            root: root.to_owned(),
            git_dir: library.path().to_owned(),
        });
        Some(Repository {
            library: Some(Mutex::new(library)),
            checkout: checkout.map(Arc::new),
            common_dir,
            objects: Arc::new(Objects::new(Some(objects))),
            shallow: OnceLock::new(),
        })
    }

    fn open_through_git() -> Result<Repository, Error> {
        let output = Git::new("rev-parse")
            .args(["--absolute-git-dir", "--git-common-dir", "--show-cdup"])
            .arg("--is-inside-work-tree")
            // The message is matched below, so it must not be translated.
            .env("LC_ALL", "C")
            .output()
            .map_err(|error| match error {
                Error::Plumbing { message, .. } if message.starts_with("not a git repository") => {
                    Error::NotARepository
                }
                other => other,
            })?;
        // The way up is empty at the root, and left out where there is no working tree.
        let (git_dir, common_dir, way_up) = match records(&output, b'\n').collect::<Vec<_>>()[..] {
            [git_dir, common_dir, b"false"] => (git_dir, common_dir, None),
            [git_dir, common_dir, b"true"] => (git_dir, common_dir, Some(&b"."[..])),
            [git_dir, common_dir, way_up, _] => (git_dir, common_dir, Some(way_up)),
            _ => return Err(Error::unexpected_output("rev-parse")),
        };
        let root = way_up.map(path::to_native);
        let root = root.map(|root| std::path::absolute(&root).map_err(Error::at(&root)));
        let git_dir = path::to_native(git_dir);
        Ok(Repository {
            library: None,
            checkout: root
                .transpose()?
                .map(|root| Arc::new(Checkout { root, git_dir })),
            common_dir: path::to_native(common_dir),
            objects: Arc::default(),
            shallow: OnceLock::new(),
        })
    }

    /// The top of the working tree, unless the repository is bare.
    pub fn root(&self) -> Option<&Path> {
        self.checkout.as_ref().map(|checkout| &*checkout.root)
    }

    pub(super) fn checkout(&self) -> Result<&Arc<Checkout>, Error> {
        self.checkout.as_ref().ok_or(Error::NoWorkingTree)
    }

    /// Fails if the analysis has gone on without an object that could not be read.
    pub fn check_reads(&self) -> Result<(), Error> {
        self.objects.take_failure().map_or(Ok(()), Err)
    }

    /// A value from git's configuration.
    pub fn setting(&self, key: &str) -> Option<String> {
        match &self.library {
            Some(library) if !any_is_set(&SETTING_VARIABLES) => {
                library.lock().ok()?.config().ok()?.get_string(key).ok()
            }
            _ => setting_through_git(key),
        }
    }

    /// The commit that is checked out, or the empty tree before the first commit.
    pub fn head(&self) -> Result<Version, Error> {
        Ok(self.find("HEAD")?.unwrap_or(Version::Empty))
    }

    /// The commit or tree that a revision names, if it is here.
    pub(super) fn find(&self, name: &str) -> Result<Option<Version>, Error> {
        let found = match self.resolve_in_process(name) {
            Some(id) => Some(id),
            None => resolve_through_git(name)?,
        };
        found.map(|id| self.peel(id)).transpose()
    }

    /// Only names and ancestry. The rarer syntax has corners where libgit2 differs from git.
    fn resolve_in_process(&self, name: &str) -> Option<ObjectId> {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "/._-~^".contains(c);
        let library = self.library.as_ref().filter(|_| name.chars().all(is_plain));
        let id = library?.lock().ok()?.revparse_single(name).ok()?.id();
        ObjectId::from_bytes(id.as_bytes())
    }

    /// Follows tags to a commit or tree.
    pub(super) fn peel(&self, id: ObjectId) -> Result<Version, Error> {
        let object = self.objects.read(id)?;
        match object.kind {
            ObjectKind::Commit => Ok(Version::Commit(id)),
            ObjectKind::Tree => Ok(Version::Tree(id)),
            ObjectKind::Blob => Err(Error::NotATree),
            ObjectKind::Tag => {
                let first_line = records(&object.bytes, b'\n').next();
                let target = first_line.and_then(|line| line.strip_prefix(b"object "));
                let target = target.and_then(ObjectId::from_hex);
                self.peel(target.ok_or(Error::BadObject(id))?)
            }
        }
    }
}

/// The commit or other object that git takes `name` for.
fn resolve_through_git(name: &str) -> Result<Option<ObjectId>, Error> {
    let verify = Git::new("rev-parse").args(["--verify", "--quiet", "--end-of-options", name]);
    match verify.line() {
        Ok(line) => Ok(ObjectId::from_hex(&line)),
        Err(Error::Plumbing { .. }) => Ok(None),
        Err(error) => Err(error),
    }
}

/// A value from git's configuration, inside a repository or not.
pub fn setting_through_git(key: &str) -> Option<String> {
    String::from_utf8(Git::new("config").args(["--get", key]).line().ok()?).ok()
}

/// The command that git would page through: `GIT_PAGER`, `core.pager`, `PAGER` or its default.
pub fn pager() -> Option<String> {
    String::from_utf8(Git::new("var").arg("GIT_PAGER").line().ok()?).ok()
}

fn any_is_set(variables: &[&str]) -> bool {
    variables.iter().any(|name| env::var_os(name).is_some())
}

/// Whether `git replace` is in use, which libgit2 would overlook.
fn has_replacements(common_dir: &Path) -> bool {
    let loose = fs::read_dir(common_dir.join("refs/replace"));
    loose.is_ok_and(|mut refs| refs.next().is_some())
        || fs::read(common_dir.join("packed-refs"))
            .is_ok_and(|refs| memchr::memmem::find(&refs, b" refs/replace/").is_some())
}
