//! Installs and removes the pre-push hook, without ever losing someone else's.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::plumbing::Git;
use super::{Error, path};

/// It only hands over to `--pre-push`, so an installed copy goes on working with later releases.
const SCRIPT: &str = include_str!("../../hooks/pre-push");
/// The line by which every release knows the script.
const MARKER: &str = "\n# git-trace-diff pre-push hook\n";

pub enum Installed {
    Fresh,
    Already,
    /// Another hook was there. It has been moved to this path, and still runs.
    BesideEarlier(PathBuf),
}

pub enum Uninstalled {
    Removed,
    EarlierRestored,
    WasNotInstalled,
}

pub struct Hook {
    path: PathBuf,
    earlier: PathBuf,
}

enum Occupant {
    Nobody,
    Ours,
    OursEdited,
    Other,
}

impl Hook {
    /// Git knows the place, whatever `core.hooksPath` and linked working trees do to it.
    pub fn locate() -> Result<Hook, Error> {
        let folder = Git::new("rev-parse").args(["--git-path", "hooks"]).line()?;
        let folder = path::to_native(&folder);
        if folder.exists() && !folder.is_dir() {
            return Err(Error::HooksDisabled(folder));
        }
        Ok(Hook {
            path: folder.join("pre-push"),
            earlier: folder.join("pre-push.before-trace-diff"),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn install(&self) -> Result<Installed, Error> {
        let outcome = match self.occupant()? {
            Occupant::Ours | Occupant::OursEdited => {
                make_executable(&self.path).map_err(Error::at(&self.path))?;
                return Ok(Installed::Already);
            }
            Occupant::Nobody => Installed::Fresh,
            Occupant::Other => {
                self.move_aside()?;
                Installed::BesideEarlier(self.earlier.clone())
            }
        };
        self.write_script().map_err(Error::at(&self.path))?;
        Ok(outcome)
    }

    pub fn uninstall(&self) -> Result<Uninstalled, Error> {
        let outcome = match self.occupant()? {
            Occupant::Nobody | Occupant::Other => Ok(Uninstalled::WasNotInstalled),
            Occupant::OursEdited => return Err(Error::EditedHook(self.path.clone())),
            Occupant::Ours if is_present(&self.earlier) => {
                fs::rename(&self.earlier, &self.path).map(|()| Uninstalled::EarlierRestored)
            }
            Occupant::Ours => fs::remove_file(&self.path).map(|()| Uninstalled::Removed),
        };
        outcome.map_err(Error::at(&self.path))
    }

    fn occupant(&self) -> Result<Occupant, Error> {
        match fs::read(&self.path) {
            Ok(text) if text == SCRIPT.as_bytes() => Ok(Occupant::Ours),
            Ok(text) if String::from_utf8_lossy(&text).contains(MARKER) => Ok(Occupant::OursEdited),
            Ok(_) => Ok(Occupant::Other),
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(Error::at(&self.path)(error))
            }
            // A link to a script that only another branch has.
            Err(_) if is_present(&self.path) => Ok(Occupant::Other),
            Err(_) => Ok(Occupant::Nobody),
        }
    }

    /// A hook manager may have put its hook back over ours; then the copy that we kept is spare.
    fn move_aside(&self) -> Result<(), Error> {
        let contents = (fs::read(&self.path), fs::read(&self.earlier));
        let is_spare = matches!(contents, (Ok(current), Ok(kept)) if current == kept);
        if is_present(&self.earlier) && !is_spare {
            return Err(Error::TwoHooks {
                hook: self.path.clone(),
                kept: self.earlier.clone(),
            });
        }
        fs::rename(&self.path, &self.earlier).map_err(Error::at(&self.path))
    }

    fn write_script(&self) -> io::Result<()> {
        if let Some(folder) = self.path.parent() {
            fs::create_dir_all(folder)?;
        }
        fs::File::create_new(&self.path)?.write_all(SCRIPT.as_bytes())?;
        make_executable(&self.path)
    }
}

/// Unlike `Path::exists`, true of a dangling link.
fn is_present(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

#[cfg(unix)]
fn make_executable(path: &Path) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    let mode = fs::metadata(path)?.permissions().mode();
    fs::set_permissions(path, fs::Permissions::from_mode(mode | 0o111))
}

#[cfg(not(unix))]
fn make_executable(_: &Path) -> io::Result<()> {
    Ok(())
}
