//! Runs every tool on each commit in turn, so that all of them meet the same load.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::clone::{C_FILES, Commit, Repository};
use crate::speed::Speed;
use crate::verdicts::{Report, Verdicts};
use crate::{Args, Result, ctags, measure};

struct Sweep<'a> {
    repository: Repository<'a>,
    args: &'a Args,
    difft: Option<PathBuf>,
    verdicts: Verdicts,
    speed: Speed,
    failures: Vec<String>,
    edits: ctags::Edits,
}

/// Whether nothing crashed, hung or was missed.
pub fn run(clone: &Path, args: &Args) -> Result<bool> {
    let is_installed = Command::new("difft").arg("--version").output().is_ok();
    let given = args.difft.as_ref().map(std::path::absolute).transpose()?;
    let mut sweep = Sweep {
        repository: Repository(clone),
        args,
        difft: given.or(is_installed.then(|| "difft".into())),
        verdicts: Verdicts::default(),
        speed: Speed::default(),
        failures: Vec::new(),
        edits: ctags::Edits::default(),
    };
    for commit in sweep.repository.commits(args.count, !args.no_c)? {
        sweep.count(&commit)?;
        if args.runs > 0 {
            sweep.time(&commit)?;
        }
    }
    sweep.verdicts.print();
    println!("\n{} crashes and hangs", sweep.failures.len());
    sweep.failures.iter().for_each(|it| println!("  {it}"));
    if args.ctags {
        sweep.edits.print();
    }
    sweep.speed.print();
    Ok(sweep.failures.is_empty() && sweep.edits.missed.is_empty())
}

impl Sweep<'_> {
    fn count(&mut self, commit: &Commit) -> Result<()> {
        let run = measure::once(self.ours(commit).arg("--format=json"), self.args.timeout)?;
        if let Some(failure) = run.failure() {
            self.failures.push(format!("{:.10} {failure}", commit.id));
            return Ok(());
        }
        let report: Report = serde_json::from_slice(&run.stdout)?;
        self.verdicts.add(&commit.id, &report);
        if self.args.ctags {
            self.edits.check(self.repository, commit, &report)?;
        }
        Ok(())
    }

    /// Each tool gives its usual report. Difftastic is spared the files that are not C.
    fn time(&mut self, commit: &Commit) -> Result<()> {
        let Args { runs, timeout, .. } = *self.args;
        let ours = measure::best(&mut self.ours(commit), runs, timeout)?;
        if let Some(failure) = ours.failure() {
            self.failures
                .push(format!("{:.10} as text: {failure}", commit.id));
        }
        self.speed.ours.push((ours.cost, commit.id.clone()));
        let diff = |option| {
            let mut git = self.repository.command("git");
            git.args(["diff", option, &commit.parent, &commit.id]);
            git
        };
        let git = measure::best(&mut diff("--no-ext-diff"), runs, timeout)?;
        self.speed.git.push(git.cost);
        if let Some(difft) = self.difft.as_ref().filter(|_| !self.args.no_c) {
            let mut command = diff("--ext-diff");
            command
                .env("GIT_EXTERNAL_DIFF", difft)
                .arg("--")
                .args(C_FILES);
            let run = measure::best(&mut command, runs, timeout)?;
            if run.status.is_some_and(|status| !status.success()) {
                return Err(format!("difftastic failed: {}", run.stderr).into());
            }
            self.speed.difftastic.push(run.cost);
        }
        Ok(())
    }

    fn ours(&self, commit: &Commit) -> Command {
        let mut command = self.repository.command(&self.args.binary);
        command.args([&commit.parent, &commit.id]);
        command
    }
}
