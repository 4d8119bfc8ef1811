//! A repository with an open pull request, as a CI platform holds it.

use crate::common::Repo;
use crate::{CONFIG, PAIRED, copy};

pub struct Server {
    pub repo: Repo,
    /// Where the branch left `main`.
    pub fork: String,
    /// The tip of `main`, which has gone on to add `unrelated`.
    pub base: String,
    pub head: String,
    pub merge: String,
}

impl Server {
    /// The branch has `padding` empty commits, the sample's change with this message, and a commit
    /// that deletes the rule which the change breaks.
    pub fn new(padding: usize, message: &str) -> Server {
        let repo = Repo::new();
        repo.commit("Start");
        repo.write(CONFIG, PAIRED);
        let fork = copy("testdata/sample/old", &repo).commit("Send and parse frames");
        repo.write("more.c", "int unrelated(void) { return 1; }\n");
        let base = repo.commit("Go on");
        repo.git(&["checkout", "-q", "-b", "topic", &fork]);
        for _ in 0..padding {
            repo.git(&["commit", "-q", "--allow-empty", "-m", "Wait"]);
        }
        copy("testdata/sample/new", &repo).commit(message);
        let head = repo.remove(CONFIG).commit("Switch the check off");
        repo.git(&["checkout", "-q", "-b", "merge", "main"]);
        repo.git(&["merge", "-q", "--no-edit", "topic"]);
        let merge = repo.git(&["rev-parse", "HEAD"]);
        Server {
            repo,
            fork,
            base,
            head,
            merge,
        }
    }

    /// What a runner makes: one commit fetched by id, shallow and detached.
    pub fn checkout(&self, commit: &str, depth: usize) -> Repo {
        let clone = Repo::new();
        clone.git(&["remote", "add", "origin", &self.repo.url()]);
        clone.git(&["fetch", "-q", &format!("--depth={depth}"), "origin", commit]);
        clone.git(&["checkout", "-q", "--detach", commit]);
        clone
    }
}
