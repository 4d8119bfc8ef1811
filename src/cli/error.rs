//! Why a run could not do its job. Each message gives the cause, then the remedy.

use std::io::{self, Write};
use std::path::PathBuf;

use crate::config::ConfigError;
use crate::{git, report};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Git(#[from] git::Error),
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error("{0}")]
    Usage(&'static str),
    #[error("--{flag}: {source}\nA pattern may use *, ?, [abc] and {{a,b}}.")]
    Pattern {
        flag: &'static str,
        source: globset::Error,
    },
    #[error("traceDiff.deadline is '{0}'\nSet it to a whole number of seconds with git config.")]
    Deadline(String),
    #[error("{} exists already\nEdit it, or move it away first.", .0.display())]
    ConfigExists(PathBuf),
    #[error("cannot write the report: {0}")]
    Output(io::Error),
    #[error("cannot start threads: {0}\nAsk for fewer with --jobs, or allow more memory.")]
    Threads(rayon::ThreadPoolBuildError),
    #[error("internal error: {0}\nThis is a bug in git-trace-diff; please report it.")]
    Internal(String),
}

impl Error {
    /// Messages quote names and configuration from the repository, which must stay text.
    pub fn print(&self) {
        let message = format!("error: {self}");
        for line in message.lines() {
            // With standard error gone, the exit status is all that is left to tell.
            let _ = writeln!(io::stderr(), "{}", report::printable(line));
        }
    }
}
