//! Real repositories in temporary folders, and the real binary run inside them.
//!
//! ```ignore
//! let repo = Repo::with_change("int f(void) { return 1; }", "int f(void) { return 2; }");
//! assert_eq!(repo.json(&["HEAD~1", "HEAD"])["verdict"], "changed");
//! ```

// Every test binary compiles this module and uses a different part of it.
#![allow(dead_code)]

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::{env, fs};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_git-trace-diff");

/// A folder, usually a repository, that knows nothing of the user's git configuration.
/// Dates and authors are fixed, so the same steps always give the same commit ids.
pub struct Repo {
    home: Arc<TempDir>,
    root: PathBuf,
}

impl Repo {
    /// An empty repository on the branch `main`.
    pub fn new() -> Repo {
        Repo::init(&[])
    }

    /// An empty repository made with these options of `git init`.
    pub fn init(options: &[&str]) -> Repo {
        let repo = Repo::folder();
        repo.git(&[&["init", "-q", "--template=", "-b", "main"], options].concat());
        repo
    }

    /// An empty folder that is not a repository.
    pub fn folder() -> Repo {
        let home = Arc::new(TempDir::new().unwrap());
        let root = home.path().join("repo");
        fs::create_dir(&root).unwrap();
        Repo { home, root }
    }

    /// A repository with two commits, `old` and `new`, each holding one `main.c`.
    pub fn with_change(old: &str, new: &str) -> Repo {
        let repo = Repo::new();
        repo.write("main.c", old).commit("old");
        repo.write("main.c", new).commit("new");
        repo
    }

    /// Another place in the same temporary folder: a subfolder, or `../clone`.
    pub fn at(&self, path: &str) -> Repo {
        Repo {
            home: self.home.clone(),
            root: self.root.join(path),
        }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// A `file://` URL, which shallow and partial clones need.
    pub fn url(&self) -> String {
        format!("file://{}", self.root.display())
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) -> &Repo {
        let file = self.root.join(path);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, content).unwrap();
        self
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.root.join(path)).unwrap()
    }

    pub fn remove(&self, path: &str) -> &Repo {
        fs::remove_file(self.root.join(path)).unwrap();
        self
    }

    /// Commits everything in the working tree and returns the commit's id.
    pub fn commit(&self, message: &str) -> String {
        self.git(&["add", "-A"]);
        self.git(&["commit", "-q", "--allow-empty", "-m", message]);
        self.git(&["rev-parse", "HEAD"])
    }

    /// Runs git, which must succeed, and returns its trimmed output.
    pub fn git(&self, args: &[&str]) -> String {
        let run = self.try_git(args).expect_code(0);
        run.stdout.trim().to_owned()
    }

    pub fn try_git(&self, args: &[&str]) -> Run {
        Run::of(self.command("git").args(args))
    }

    /// Runs the binary, however it ends.
    pub fn run(&self, args: &[&str]) -> Run {
        Run::of(self.command(BINARY).args(args))
    }

    /// The report of a run that must exit with 0.
    pub fn text(&self, args: &[&str]) -> String {
        self.run(args).expect_code(0).stdout
    }

    /// The JSON report of a run that must exit with 0 or 1.
    pub fn json(&self, args: &[&str]) -> Value {
        let run = self.run(&[&["--format", "json"], args].concat());
        assert!(matches!(run.code, Some(0 | 1)), "{run:#?}");
        serde_json::from_str(&run.stdout).unwrap_or_else(|error| panic!("{error}: {run:#?}"))
    }

    /// A command that runs here with a bare environment, and the binary first on its `PATH`.
    pub fn command(&self, program: &str) -> Command {
        let inherited = env::var_os("PATH").unwrap_or_default();
        let first = Path::new(BINARY).parent().unwrap().to_owned();
        let path = env::join_paths([first].into_iter().chain(env::split_paths(&inherited)));
        let mut command = Command::new(program);
        command
            .current_dir(&self.root)
            .env_clear()
            .env("PATH", path.unwrap())
            .env("HOME", self.home.path())
            .env("GIT_CONFIG_NOSYSTEM", "1")
            .env("GIT_CEILING_DIRECTORIES", self.home.path());
        for role in ["AUTHOR", "COMMITTER"] {
            command
                .env(format!("GIT_{role}_NAME"), "Test")
                .env(format!("GIT_{role}_EMAIL"), "test@example.org")
                .env(format!("GIT_{role}_DATE"), "2024-01-01T00:00:00Z");
        }
        command
    }
}

/// How a command ended.
#[derive(Debug)]
pub struct Run {
    pub command: String,
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        Run::with_input(command, "")
    }

    pub fn with_input(command: &mut Command, input: &str) -> Run {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(input.as_bytes()).unwrap();
        drop(stdin);
        let output = child.wait_with_output().unwrap();
        let args: Vec<_> = command.get_args().collect();
        Run {
            command: format!("{:?} {args:?}", command.get_program()),
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    #[track_caller]
    pub fn expect_code(self, code: i32) -> Run {
        assert_eq!(self.code, Some(code), "{self:#?}");
        self
    }
}
