//! What a push would publish.

use std::collections::BTreeSet;
use std::env;

use super::plumbing::{Git, records};
use super::{Commit, Error, ObjectId, Repository, Version, path};
use crate::tree::is_c;

/// Of a longer history, only this many of the newest commits are checked.
const MAX_COMMITS: usize = 100;

/// One ref that a push creates or moves.
#[derive(Debug)]
pub struct Update {
    local: ObjectId,
    remote: Option<ObjectId>,
}

impl Update {
    /// Reads the lines `<local ref> <local id> <remote ref> <remote id>`, leaving out deletions.
    pub fn parse_all(input: &str) -> Result<Vec<Update>, Error> {
        let lines = input.lines().filter(|line| !line.trim().is_empty());
        let parse = |line: &str| Update::parse(line).ok_or(Error::BadPushLine(line.to_owned()));
        let mut updates = lines.map(parse).collect::<Result<Vec<_>, _>>()?;
        updates.retain(|update| !update.local.is_zero());
        Ok(updates)
    }

    /// From the right, because the local ref is whatever was typed, and may hold spaces.
    fn parse(line: &str) -> Option<Update> {
        let mut words = line.trim_end().rsplit(' ');
        let remote = ObjectId::from_hex(words.next()?.as_bytes())?;
        Some(Update {
            local: ObjectId::from_hex(words.nth(1)?.as_bytes())?,
            remote: (!remote.is_zero()).then_some(remote),
        })
    }
}

/// What a push would make public.
pub struct Outgoing {
    /// One for each pushed ref that has anything to check.
    pub branches: Vec<Branch>,
    /// How many older commits were left out.
    pub left_out: usize,
}

pub struct Branch {
    pub tip: ObjectId,
    /// Parents come before their children. Branches may share some.
    pub commits: Vec<Commit>,
}

impl Repository {
    /// The update that the pre-commit framework describes, having read standard input itself.
    pub fn update_from_pre_commit(&self) -> Result<Option<Update>, Error> {
        let variable = |name| env::var(name).ok().filter(|value| !value.is_empty());
        // It gives no ids when a root commit is pushed.
        let local = variable("PRE_COMMIT_TO_REF").or_else(|| variable("PRE_COMMIT_LOCAL_BRANCH"));
        let Some(local) = local else {
            return Ok(None);
        };
        let remote = variable("PRE_COMMIT_FROM_REF").and_then(|name| self.find(&name).ok()?);
        Ok(update(self.version(&local)?, remote))
    }

    /// As if the commit that is checked out were pushed to a new branch.
    pub fn update_from_head(&self) -> Result<Option<Update>, Error> {
        Ok(update(self.head()?, None))
    }

    /// The pushed commits that the remote does not have, and no remote-tracking ref either.
    pub fn outgoing(&self, updates: &[Update]) -> Result<Outgoing, Error> {
        let tips = self.tips(updates)?;
        let published = updates.iter().filter_map(|update| update.remote);
        let ends = tips.iter().map(|id| format!("{id}\n"));
        let ends: String = ends.chain(published.map(|id| format!("^{id}\n"))).collect();
        // Someone else may have moved the remote ref to a commit that is not here.
        let ids = Git::new("rev-list")
            .args(["--date-order", "--ignore-missing", "--stdin"])
            .args(["--not", "--remotes", "--"])
            .ids_for(ends.as_bytes())?;
        let newest = ids.iter().take(MAX_COMMITS).map(|&id| self.commit(id));
        let mut commits = newest.collect::<Result<Vec<_>, _>>()?;
        commits.retain(|commit| !self.is_cut_off(commit));
        let branches = tips.into_iter().map(|tip| Branch::within(&commits, tip));
        Ok(Outgoing {
            branches: branches.filter(|it| !it.commits.is_empty()).collect(),
            left_out: ids.len() - commits.len(),
        })
    }

    /// A tag stands for its commit. Tags on trees and blobs publish none.
    fn tips(&self, updates: &[Update]) -> Result<BTreeSet<ObjectId>, Error> {
        let tip = |update: &Update| match self.peel(update.local) {
            Ok(Version::Commit(tip)) => Some(Ok(tip)),
            Ok(_) | Err(Error::NotATree) => None,
            Err(error) => Some(Err(error)),
        };
        updates.iter().filter_map(tip).collect()
    }

    /// Whether this is a merge that takes every C file as one of its parents has it.
    pub fn is_plain_merge(&self, commit: &Commit) -> Result<bool, Error> {
        if !commit.is_merge() {
            return Ok(false);
        }
        let own = Git::new("diff-tree")
            .args(["-r", "-c", "-z", "--name-only", "--no-commit-id"])
            .arg(commit.id.to_string())
            .output()?;
        Ok(!records(&own, 0).any(|name| is_c(&path::to_text(name))))
    }
}

impl Branch {
    /// `commits` has children before their parents.
    fn within(commits: &[Commit], tip: ObjectId) -> Branch {
        let mut reached = BTreeSet::from([tip]);
        let mut own = Vec::new();
        for commit in commits {
            if reached.contains(&commit.id) {
                reached.extend(&commit.parents);
                own.push(commit.clone());
            }
        }
        own.reverse();
        Branch { tip, commits: own }
    }
}

fn update(local: Version, remote: Option<Version>) -> Option<Update> {
    let commit = |version| match version {
        Version::Commit(id) => Some(id),
        _ => None,
    };
    Some(Update {
        local: commit(local)?,
        remote: remote.and_then(commit),
    })
}
