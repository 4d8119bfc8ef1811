//! Runs as the pre-push hook: checks the commits that a push would publish.
//!
//! The remote waits on an open connection meanwhile, so the work runs beside a clock. When the
//! time is up, what has been found so far is reported and the rest is counted.

use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, mpsc};
use std::time::Duration;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::args::Args;
use super::history::{History, allow_in_hindsight, is_broken, is_claim, same_fault};
use super::settings::Settings;
use super::{Error, Outcome, output, panics, pool};
use crate::findings::{CommitFindings, Findings, Status, Violation};
use crate::git::push::{Branch, Outgoing, Update};
use crate::git::{self, Commit, Merges, ObjectId, Repository, Version};
use crate::pair::Pair;
use crate::report::{self, Push};

const DEADLINE_SECONDS: u32 = 30;

pub fn run(args: Args) -> Result<Outcome, Error> {
    let repository = Repository::discover()?;
    let deadline = deadline(&args, &repository)?;
    let style = output::style(&args.output, Some(&repository));
    let outgoing = repository.outgoing(&updates(&repository)?)?;
    let pool = pool::start(args.jobs)?;
    let check = Arc::new(Check {
        args,
        repository,
        outgoing,
        found: Mutex::default(),
    });
    let (sender, receiver) = mpsc::channel();
    if !deadline.is_zero() {
        let (check, sender) = (check.clone(), sender.clone());
        // Nobody listens once the time is up.
        pool.spawn(move || drop(sender.send(panics::catch(|| check.run()))));
    }
    let ended = receiver.recv_timeout(deadline).ok();
    let mut push = check.so_far();
    if matches!(ended, Some(Err(_))) {
        // The error tells why the rest was not checked.
        (push.left_out, push.out_of_time) = (check.outgoing.left_out, false);
    }
    output::print(&report::render_push(&push, &style))?;
    // A failure lets the push through, so it must not hide a rule that is known to be broken.
    match ended {
        Some(Err(error)) if push.is_blocked() => error.print(),
        Some(Err(error)) => return Err(error),
        _ => {}
    }
    Ok(Outcome::failed_if(push.is_blocked()))
}

fn deadline(args: &Args, repository: &Repository) -> Result<Duration, Error> {
    let seconds = match (args.deadline, repository.setting("traceDiff.deadline")) {
        (Some(seconds), _) => seconds,
        (None, Some(text)) => text.parse().map_err(|_| Error::Deadline(text))?,
        (None, None) => DEADLINE_SECONDS,
    };
    Ok(Duration::from_secs(seconds.into()))
}

fn updates(repository: &Repository) -> Result<Vec<Update>, git::Error> {
    if let Some(update) = repository.update_from_pre_commit()? {
        return Ok(vec![update]);
    }
    if io::stdin().is_terminal() {
        return Ok(Vec::from_iter(repository.update_from_head()?));
    }
    let mut lines = Vec::new();
    let read = io::stdin().read_to_end(&mut lines);
    read.map_err(git::Error::at(Path::new("standard input")))?;
    Update::parse_all(&String::from_utf8_lossy(&lines))
}

/// By the branch's tip and the commit. `None` for a merge that has nothing of its own to check.
type Results = FxHashMap<(ObjectId, ObjectId), Option<CommitFindings>>;

struct Check {
    args: Args,
    repository: Repository,
    outgoing: Outgoing,
    found: Mutex<Results>,
}

impl Check {
    /// A branch that cannot be checked does not keep the others from it.
    fn run(&self) -> Result<(), Error> {
        let branches = self.outgoing.branches.iter();
        let results: Vec<_> = branches.map(|branch| self.one_branch(branch)).collect();
        results.into_iter().collect::<Result<(), _>>()?;
        Ok(self.repository.check_reads()?)
    }

    /// The rules are those that are being pushed, as the branch need not be checked out.
    fn one_branch(&self, branch: &Branch) -> Result<(), Error> {
        let homes = [Version::Commit(branch.tip), Version::WorkingTree];
        let settings = Settings::load(&self.args, Some(&self.repository), &homes)?;
        let history = History::new(&self.repository, &[], &settings);
        let newest_first = branch.commits.iter().rev().par_bridge();
        newest_first.try_for_each(|commit| {
            let found = self.one_commit(&history, commit, branch)?;
            self.found().insert((branch.tip, commit.id), found);
            Ok(())
        })
    }

    fn one_commit(
        &self,
        history: &History,
        commit: &Commit,
        branch: &Branch,
    ) -> Result<Option<CommitFindings>, Error> {
        if !history.claims(commit) && self.repository.is_plain_merge(commit)? {
            return Ok(None);
        }
        let mut found = history.commit(commit, Merges::AllParents)?;
        // A later commit may mend this one, and this one may only undo an earlier one.
        let first = branch.commits.first().filter(|first| first.id != commit.id);
        for start in (commit.id != branch.tip)
            .then_some(commit)
            .into_iter()
            .chain(first)
        {
            if found.findings.violations.iter().any(is_broken_rule) {
                let (old, new) = (
                    self.repository.change_of(start)?.old,
                    Version::Commit(branch.tip),
                );
                forget_mended(&mut found.findings, &history.compare(Pair { old, new })?);
            }
        }
        Ok(Some(found))
    }

    fn so_far(&self) -> Push {
        let found = self.found();
        let mut commits: Vec<CommitFindings> = Vec::new();
        let mut unfinished = FxHashSet::default();
        for branch in &self.outgoing.branches {
            let mut checked = Vec::new();
            for commit in &branch.commits {
                match found.get(&(branch.tip, commit.id)) {
                    Some(result) => checked.extend(result.clone()),
                    None => unfinished.extend([commit.id]),
                }
            }
            allow_in_hindsight(&branch.commits, &mut checked);
            // Branches that share a commit may judge it differently. The harsher one counts.
            for commit in checked {
                match commits.iter_mut().find(|other| other.id == commit.id) {
                    Some(other) if is_broken(&commit.findings) => *other = commit,
                    Some(_) => {}
                    None => commits.push(commit),
                }
            }
        }
        Push {
            commits,
            left_out: self.outgoing.left_out + unfinished.len(),
            out_of_time: !unfinished.is_empty(),
        }
    }

    fn found(&self) -> MutexGuard<'_, Results> {
        self.found
            .lock()
            .expect("nothing that holds the lock can panic")
    }
}

/// Drops the broken rules that the push as a whole does not have. `up_to_tip` compares some
/// version before the commit with the tip of the branch.
fn forget_mended(findings: &mut Findings, up_to_tip: &Findings) {
    // A fault under a name that the commit does not know may be the same one, renamed or moved.
    let is_known = |name: &String| findings.functions.iter().any(|it| it.name == *name);
    let continues = |fault: &Violation, later: &Violation| {
        same_fault(fault, later)
            || fault.rule == later.rule && !later.function.as_ref().is_some_and(is_known)
    };
    let remains = |fault: &Violation| up_to_tip.violations.iter().any(|it| continues(fault, it));
    findings
        .violations
        .retain(|fault| !is_broken_rule(fault) || remains(fault));
}

fn is_broken_rule(violation: &Violation) -> bool {
    violation.status == Status::Broken && !is_claim(violation)
}
