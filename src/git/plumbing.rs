//! Runs git's own commands.

use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::Arc;
use std::thread;

use super::objects::{Object, ObjectKind};
use super::{Error, ObjectId};

/// One run of a git command. It starts in the user's folder, where their pathspecs and `GIT_*`
/// variables mean what they meant.
pub struct Git {
    name: &'static str,
    command: Command,
}

impl Git {
    pub fn new(name: &'static str) -> Git {
        Git::with_settings(name, &[])
    }

    /// Each setting is a `key=value` that overrides the user's configuration.
    pub fn with_settings(name: &'static str, settings: &[&str]) -> Git {
        let mut command = Command::new("git");
        command.args(settings.iter().flat_map(|setting| ["-c", setting]));
        // Otherwise `git status` would write a refreshed index.
        command.arg(name).env("GIT_OPTIONAL_LOCKS", "0");
        Git { name, command }
    }

    pub fn arg(mut self, arg: impl AsRef<OsStr>) -> Git {
        self.command.arg(arg);
        self
    }

    pub fn args(mut self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Git {
        self.command.args(args);
        self
    }

    pub fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Git {
        self.command.env(name, value);
        self
    }

    pub fn in_folder(mut self, folder: &Path) -> Git {
        self.command.current_dir(folder);
        self
    }

    pub fn output(self) -> Result<Vec<u8>, Error> {
        self.output_for(&[])
    }

    /// The output without its final newline.
    pub fn line(self) -> Result<Vec<u8>, Error> {
        let mut line = self.output()?;
        line.pop_if(|last| *last == b'\n');
        Ok(line)
    }

    /// The output of a command that prints an object id on each line.
    pub fn ids_for(self, input: &[u8]) -> Result<Vec<ObjectId>, Error> {
        let name = self.name;
        records(&self.output_for(input)?, b'\n')
            .map(|line| ObjectId::from_hex(line).ok_or(Error::unexpected_output(name)))
            .collect()
    }

    pub fn ids(self) -> Result<Vec<ObjectId>, Error> {
        self.ids_for(&[])
    }

    fn output_for(mut self, input: &[u8]) -> Result<Vec<u8>, Error> {
        let mut child = self.spawn(Stdio::piped())?;
        let stdin = child.stdin.take().filter(|_| !input.is_empty());
        let output = thread::scope(|scope| {
            // Git answers while it reads, so one thread doing both could fill a pipe and stall.
            // If git stops reading, its exit status tells why.
            if let Some(mut stdin) = stdin {
                scope.spawn(move || stdin.write_all(input));
            }
            child.wait_with_output().map_err(Error::NoGit)
        })?;
        if output.status.success() {
            return Ok(output.stdout);
        }
        let message = String::from_utf8_lossy(&output.stderr);
        Err(Error::Plumbing {
            command: self.name,
            message: message.trim().trim_start_matches("fatal: ").to_owned(),
        })
    }

    fn spawn(&mut self, stderr: Stdio) -> Result<Child, Error> {
        self.command.stdin(Stdio::piped()).stdout(Stdio::piped());
        self.command.stderr(stderr).spawn().map_err(Error::NoGit)
    }
}

/// The non-empty parts of a command's output.
pub fn records(output: &[u8], terminator: u8) -> impl Iterator<Item = &[u8]> {
    let parts = output.split(move |&byte| byte == terminator);
    parts.filter(|part| !part.is_empty())
}

/// A running `git cat-file --batch`.
pub struct CatFile {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl CatFile {
    /// `objects` names a folder to read in place of the repository's own objects.
    pub fn start(objects: Option<&Path>) -> Result<CatFile, Error> {
        let mut git = Git::new("cat-file").arg("--batch");
        if let Some(folder) = objects {
            git = git.env("GIT_OBJECT_DIRECTORY", folder);
        }
        let mut child = git.spawn(Stdio::null())?;
        let answers = BufReader::new(child.stdout.take().expect("the output is piped"));
        Ok(CatFile { child, answers })
    }

    pub fn read(&mut self, id: ObjectId) -> Result<Object, Error> {
        self.ask(id).ok().flatten().ok_or(Error::BadObject(id))
    }

    /// The answer is `<id> <kind> <size>`, the content and a newline, or else `<id> missing`.
    fn ask(&mut self, id: ObjectId) -> io::Result<Option<Object>> {
        let questions = self.child.stdin.as_mut().expect("the input is piped");
        questions.write_all(format!("{id}\n").as_bytes())?;
        let mut header = String::new();
        self.answers.read_line(&mut header)?;
        let mut words = header.split_whitespace().skip(1);
        let kind = words.next().and_then(ObjectKind::from_name);
        let size = words.next().and_then(|size| size.parse::<usize>().ok());
        let (Some(kind), Some(size)) = (kind, size) else {
            return Ok(None);
        };
        let mut content = vec![0; size + 1];
        self.answers.read_exact(&mut content)?;
        let bytes = Arc::new(content[..size].to_vec());
        Ok(Some(Object { kind, bytes }))
    }
}

impl Drop for CatFile {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it. How it ends no longer matters.
        let _ = self.child.wait();
    }
}
