//! Checks commits one at a time, each against its parent and against what its message says.

use std::ffi::OsString;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::Error;
use super::progress::Progress;
use super::settings::Settings;
use crate::commit::Analyzer;
use crate::config::claims::{self, Policy};
use crate::findings::{CommitFindings, Findings, Range, Status, Violation};
use crate::git::{Commit, Comparison, Merges, Repository, Version};
use crate::pair::Pair;
use crate::report;
use crate::tree::Changes;

pub struct History<'a> {
    repository: &'a Repository,
    pathspecs: &'a [OsString],
    analyzer: Analyzer,
    claims: Policy,
    annotates: bool,
}

impl<'a> History<'a> {
    pub fn new(repository: &'a Repository, pathspecs: &'a [OsString], settings: &Settings) -> Self {
        History {
            repository,
            pathspecs,
            analyzer: Analyzer::new(&settings.options),
            claims: settings.claims,
            annotates: settings.annotates,
        }
    }

    /// One comparison, with the claims and trailers of the commits that it spans.
    pub fn span(&self, versions: Pair<Version>, changes: &Changes) -> Result<Findings, Error> {
        let mut findings = analyze(&self.analyzer, changes, self.annotates);
        let commits = self.commits_between(versions, Merges::AllParents)?;
        for commit in &commits {
            claims::allow(&commit.message, &mut findings);
        }
        match &commits[..] {
            [only] if self.repository.change_of(only).ok() == Some(versions) => {
                claims::check(&only.message, self.claims, &mut findings);
            }
            _ => {
                let claiming = commits.par_iter().filter(|commit| self.claims(commit));
                let unproved = claiming.map(|commit| self.unproved_claims(commit));
                let unproved = unproved.collect::<Result<Vec<_>, _>>()?;
                findings.violations.extend(unproved.into_iter().flatten());
            }
        }
        Ok(findings)
    }

    /// The commits that `git log` lists, and then the whole way from where they branch off.
    pub fn each_commit(&self, versions: Pair<Version>, merges: Merges) -> Result<Range, Error> {
        let ends = self.repository.ends_of_log(versions)?;
        let commits = self.commits_between(versions, merges)?;
        let found = self.all(&commits, merges)?;
        let changes = self.changes(ends)?;
        let progress = Progress::counting("functions");
        let progress = |done, total| progress.show(done, total);
        let mut range = if self.pathspecs.is_empty() && self.is_unbroken_line(&commits, ends) {
            self.analyzer.chain(found, &changes, &progress)
        } else {
            Range {
                commits: found,
                overall: self.analyzer.analyze(&changes, &progress),
                chained: 0,
            }
        };
        if self.annotates {
            range.overall.edited_lines = report::edited_lines(&changes);
        }
        for commit in &commits {
            claims::allow(&commit.message, &mut range.overall);
        }
        allow_in_hindsight(&commits, &mut range.commits);
        Ok(range)
    }

    /// A merge is compared with its first parent. Unless only first parents are followed, it is
    /// not blamed for a rule that a commit on another side broke.
    pub fn commit(&self, commit: &Commit, merges: Merges) -> Result<CommitFindings, Error> {
        let mut findings = self.compare(self.repository.change_of(commit)?)?;
        for index in 1..commit.parents.len() {
            if merges == Merges::AllParents && !findings.violations.is_empty() {
                let other = self.compare(self.repository.change_from_parent(commit, index)?)?;
                let is_new = |it: &Violation| other.violations.iter().any(|o| same_fault(it, o));
                findings.violations.retain(is_new);
            }
        }
        claims::check(&commit.message, self.claims, &mut findings);
        Ok(CommitFindings {
            id: commit.id.to_string(),
            subject: commit.subject(),
            findings,
        })
    }

    pub fn compare(&self, versions: Pair<Version>) -> Result<Findings, Error> {
        Ok(self.analyzer.analyze(&self.changes(versions)?, &|_, _| {}))
    }

    pub fn claims(&self, commit: &Commit) -> bool {
        claims::is_made(&commit.message, self.claims)
    }

    fn all(&self, commits: &[Commit], merges: Merges) -> Result<Vec<CommitFindings>, Error> {
        let (progress, done) = (Progress::counting("commits"), AtomicUsize::new(0));
        let check = |commit| {
            let found = self.commit(commit, merges);
            progress.show(done.fetch_add(1, Ordering::Relaxed) + 1, commits.len());
            found
        };
        commits.par_iter().with_max_len(1).map(check).collect()
    }

    fn unproved_claims(&self, commit: &Commit) -> Result<Vec<Violation>, Error> {
        let mut violations = match self.commit(commit, Merges::FirstParent) {
            Ok(found) => found.findings.violations,
            Err(Error::Git(crate::git::Error::Shallow { fetch, .. })) => vec![unchecked(&fetch)],
            Err(error) => return Err(error),
        };
        violations.retain(is_claim);
        for violation in &mut violations {
            violation.message += &format!(" (commit {})", commit.id.abbreviated());
        }
        Ok(violations)
    }

    /// Relations can be chained only where each commit starts from what the one before it left.
    fn is_unbroken_line(&self, commits: &[Commit], ends: Pair<Version>) -> bool {
        let step = |reached, commit| {
            let change = self.repository.change_of(commit).ok()?;
            (change.old == reached).then_some(change.new)
        };
        commits.iter().try_fold(ends.old, step) == Some(ends.new)
    }

    fn commits_between(&self, ends: Pair<Version>, merges: Merges) -> Result<Vec<Commit>, Error> {
        Ok(self
            .repository
            .commits_between(ends, self.pathspecs, merges)?)
    }

    fn changes(&self, versions: Pair<Version>) -> Result<Changes, Error> {
        let pathspecs = self.pathspecs.to_vec();
        Ok(self.repository.changes(&Comparison {
            versions,
            pathspecs,
        })?)
    }
}

/// One comparison that the user waits for.
pub fn analyze(analyzer: &Analyzer, changes: &Changes, annotates: bool) -> Findings {
    let progress = Progress::counting("functions");
    let mut findings = analyzer.analyze(changes, &|done, total| progress.show(done, total));
    if annotates {
        findings.edited_lines = report::edited_lines(changes);
    }
    findings
}

/// Lets a `Trace-Diff-Allow` trailer accept what an earlier commit broke, so that no published
/// message has to be rewritten. `commits` is oldest first, and `found` is a part of it in order.
pub fn allow_in_hindsight(commits: &[Commit], found: &mut [CommitFindings]) {
    for earlier in found.iter_mut().filter(|it| is_broken(&it.findings)) {
        let onwards = commits
            .iter()
            .skip_while(|it| it.id.to_string() != earlier.id);
        for commit in onwards {
            claims::allow(&commit.message, &mut earlier.findings);
        }
    }
}

pub fn is_broken(findings: &Findings) -> bool {
    let mut violations = findings.violations.iter();
    violations.any(|violation| violation.status == Status::Broken)
}

pub fn is_claim(violation: &Violation) -> bool {
    violation.kind == "claim"
}

pub fn same_fault(a: &Violation, b: &Violation) -> bool {
    a.rule == b.rule && a.function == b.function
}

fn unchecked(fetch: &str) -> Violation {
    Violation {
        kind: "claim",
        rule: "no functional change".to_owned(),
        status: Status::Undecided,
        function: None,
        place: None,
        message: format!("this shallow clone lacks the parent; fetch it with: {fetch}"),
        when: None,
        witness: Vec::new(),
    }
}
