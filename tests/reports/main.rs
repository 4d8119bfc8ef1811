//! Reports, rules and CI jobs, end to end.

mod claims;
#[path = "../common/mod.rs"]
mod common;
mod docs;
mod github;
mod gitlab;
mod review;
mod server;

use std::fs;
use std::path::{Path, PathBuf};

use common::Repo;

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Every file under `folder`, by its path from there.
fn files(folder: &Path) -> Vec<String> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().display();
        if path.is_dir() {
            found.extend(files(&path).iter().map(|inner| format!("{name}/{inner}")));
        } else {
            found.push(name.to_string());
        }
    }
    found.sort();
    found
}

/// Copies the content of one of the project's folders into `repo`.
fn copy<'a>(folder: &str, repo: &'a Repo) -> &'a Repo {
    let folder = project(folder);
    for path in files(&folder) {
        repo.write(&path, fs::read(folder.join(&path)).unwrap());
    }
    repo
}

/// The sample as two commits, the second with this message. It breaks [`PAIRED`] in `conn_send`.
fn sample(message: &str) -> Repo {
    let repo = Repo::new();
    copy("testdata/sample/old", &repo).commit("Send and parse frames");
    copy("testdata/sample/new", &repo).commit(message);
    repo
}

const CONFIG: &str = ".trace-diff.yml";
const PAIRED: &str = "rules:\n  - paired: [lock, unlock]\n";
