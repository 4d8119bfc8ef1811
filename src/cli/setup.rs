//! The only changes that the tool makes in a repository, each on request. They say what they did.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::Error;
use crate::config::{FILE_NAME, STARTER};
use crate::git::hook::{Hook, Installed, Uninstalled};
use crate::git::{self, Repository};

pub fn install_hook() -> Result<String, Error> {
    let repository = Repository::discover()?;
    let hook = Hook::locate()?;
    let path = hook.path().display();
    let mut message = match hook.install()? {
        Installed::Fresh => format!("Installed {path}\n"),
        Installed::Already => format!("Already installed: {path}\n"),
        Installed::BesideEarlier(earlier) => format!(
            "Installed {path}\nThe hook that was there is now {}, and still runs first.\n",
            earlier.display()
        ),
    };
    if repository
        .root()
        .is_some_and(|root| !root.join(FILE_NAME).exists())
    {
        message += "There are no rules yet. Start with: git trace-diff --init-config\n";
    }
    Ok(message)
}

pub fn uninstall_hook() -> Result<String, Error> {
    Repository::discover()?;
    let hook = Hook::locate()?;
    let path = hook.path().display();
    Ok(match hook.uninstall()? {
        Uninstalled::Removed => format!("Removed {path}\n"),
        Uninstalled::EarlierRestored => format!("Put the earlier hook back at {path}\n"),
        Uninstalled::WasNotInstalled => format!("Not installed at {path}\n"),
    })
}

pub fn init_config() -> Result<String, Error> {
    let repository = Repository::discover().ok();
    let root = repository.as_ref().and_then(Repository::root);
    let path = root.unwrap_or(Path::new("")).join(FILE_NAME);
    match File::create_new(&path).and_then(|mut file| file.write_all(STARTER.as_bytes())) {
        Ok(()) => Ok(format!("Wrote {}\n", path.display())),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            Err(Error::ConfigExists(path))
        }
        Err(error) => Err(git::Error::at(&path)(error).into()),
    }
}
