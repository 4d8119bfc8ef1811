//! The repository that is measured.

use std::path::Path;
use std::process::Command;

use crate::Result;

pub const C_FILES: [&str; 2] = ["*.c", "*.h"];

#[derive(Clone, Copy)]
pub struct Repository<'a>(pub &'a Path);

pub struct Commit {
    pub id: String,
    pub parent: String,
}

impl Repository<'_> {
    pub fn command(self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0).env_remove("RUST_BACKTRACE");
        command
    }

    pub fn git(self, args: &[&str]) -> Result<Vec<u8>> {
        let output = self.command("git").args(args).output()?;
        if !output.status.success() {
            let message = String::from_utf8_lossy(&output.stderr);
            return Err(format!("git {}: {}", args.join(" "), message.trim()).into());
        }
        Ok(output.stdout)
    }

    /// The latest commits with one parent that change C, or else that change none.
    pub fn commits(self, count: usize, with_c: bool) -> Result<Vec<Commit>> {
        let mut commits = Vec::new();
        let walk = self.git(&["rev-list", "--parents", "--no-merges", "HEAD"])?;
        for line in String::from_utf8(walk)?.lines() {
            let Some((id, parent)) = line.split_once(' ') else {
                continue;
            };
            let (id, parent) = (id.to_owned(), parent.to_owned());
            let commit = Commit { id, parent };
            if self.c_files(&commit)?.is_empty() != with_c {
                commits.push(commit);
            }
            if commits.len() == count {
                break;
            }
        }
        Ok(commits)
    }

    pub fn c_files(self, commit: &Commit) -> Result<Vec<String>> {
        let list = [
            "diff-tree",
            "-r",
            "-z",
            "--name-only",
            &commit.parent,
            &commit.id,
            "--",
        ];
        let names = self.git(&[&list[..], &C_FILES].concat())?;
        let names = String::from_utf8_lossy(&names);
        Ok(names.split_terminator('\0').map(str::to_owned).collect())
    }
}
