//! The main job: compares two versions, or each commit of a range, and shows the report.

use std::num::NonZeroUsize;
use std::path::Path;

use super::args::Args;
use super::history::{self, History, is_broken, is_claim};
use super::settings::Settings;
use super::{Error, Outcome, output, pool};
use crate::commit::Analyzer;
use crate::findings::{Findings, Range, Status};
use crate::git::{Merges, Repository, Version, no_index};
use crate::pair::Pair;
use crate::report::{self, Format, Style};
use crate::tree::Changes;

enum Found {
    Comparison(Findings),
    Range(Range),
}

pub fn run(args: &Args) -> Result<Outcome, Error> {
    let repository = match Repository::discover() {
        Ok(repository) => Some(repository),
        // As with `git diff`, two paths outside a repository need no flag.
        Err(_) if args.action.no_index || names_two_paths(args) => None,
        Err(error) => return Err(error.into()),
    };
    let found = match &repository {
        Some(repository) if !args.action.no_index => {
            let found = in_repository(args, repository)?;
            repository.check_reads()?;
            found
        }
        _ => on_disk(args, repository.as_ref())?,
    };
    let style = output::style(&args.output, repository.as_ref());
    if style.format == Format::Github {
        output::add_step_summary(|| found.step_summary(&style))?;
    }
    output::show(&found.render(&style), &args.output)?;
    if !args.analysis.function.is_empty() && found.is_empty() {
        output::warn("--function matches nothing that changed; check the pattern");
    }
    let outcome = found.outcome(args.output.exit_code);
    // The process is about to end, and freeing takes a while.
    std::mem::forget((found, repository));
    Ok(outcome)
}

fn in_repository(args: &Args, repository: &Repository) -> Result<Found, Error> {
    let comparison = repository.comparison(&args.for_git())?;
    let versions = comparison.versions;
    // First, so that the configuration is looked for in a tree that has been read.
    let changes = (!args.action.each_commit).then(|| repository.changes(&comparison));
    let settings = Settings::load(
        args,
        Some(repository),
        &[Version::WorkingTree, versions.new],
    )?;
    let history = History::new(repository, &comparison.pathspecs, &settings);
    let found = if let Some(changes) = changes.transpose()? {
        let pool = pool::start(jobs_for(&changes, args))?;
        let findings = pool.install(|| history.span(versions, &changes))?;
        std::mem::forget((pool, changes));
        Found::Comparison(findings)
    } else {
        let merges = if args.first_parent {
            Merges::FirstParent
        } else {
            Merges::AllParents
        };
        let range = pool::start(args.jobs)?.install(|| history.each_commit(versions, merges));
        Found::Range(range?)
    };
    // The process is about to end, and freeing all that was read takes a while.
    std::mem::forget(history);
    Ok(found)
}

fn on_disk(args: &Args, repository: Option<&Repository>) -> Result<Found, Error> {
    let [old, new] = args.operands()[..] else {
        return Err(Error::Usage(
            "--no-index takes two files or folders, OLD and NEW",
        ));
    };
    let settings = Settings::load(args, repository, &[Version::WorkingTree])?;
    let changes = no_index::changes(Pair { old, new }.map(Path::new))?;
    let analyze = || {
        history::analyze(
            &Analyzer::new(&settings.options),
            &changes,
            settings.annotates,
        )
    };
    let pool = pool::start(jobs_for(&changes, args))?;
    Ok(Found::Comparison(pool.install(analyze)))
}

fn names_two_paths(args: &Args) -> bool {
    let operands = args.operands();
    operands.len() == 2 && operands.iter().all(|path| Path::new(path).exists())
}

/// With no C to compare, starting threads would be most of the work.
fn jobs_for(changes: &Changes, args: &Args) -> Option<NonZeroUsize> {
    let alone = changes.files.is_empty().then_some(NonZeroUsize::MIN);
    args.jobs.or(alone)
}

impl Found {
    fn render(&self, style: &Style) -> String {
        match self {
            Found::Comparison(findings) => report::render(findings, style),
            Found::Range(range) => report::render_range(range, style),
        }
    }

    fn step_summary(&self, style: &Style) -> String {
        match self {
            Found::Comparison(findings) => report::step_summary(findings, style),
            Found::Range(range) => report::step_summary_range(range, style),
        }
    }

    fn is_empty(&self) -> bool {
        let is_empty = |it: &Findings| it.functions.is_empty() && it.other_changes.is_empty();
        match self {
            Found::Comparison(findings) => is_empty(findings),
            Found::Range(range) => {
                is_empty(&range.overall) && range.commits.iter().all(|it| is_empty(&it.findings))
            }
        }
    }

    fn outcome(&self, needs_proof: bool) -> Outcome {
        let (overall, commits) = match self {
            Found::Comparison(findings) => (findings, &[][..]),
            Found::Range(range) => (&range.overall, &range.commits[..]),
        };
        // A later commit can mend a rule that an earlier one broke, but not a false claim.
        let mut of_commits = commits.iter().flat_map(|it| &it.findings.violations);
        Outcome::failed_if(
            is_broken(overall)
                || of_commits.any(|it| is_claim(it) && it.status == Status::Broken)
                || needs_proof && !overall.verdict.is_proof(),
        )
    }
}
