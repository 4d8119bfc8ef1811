//! The command line: reads flags, joins `git`, `commit` and `report`, and sets the exit status.

mod args;
mod compare;
mod error;
mod history;
mod manual;
mod output;
mod panics;
mod pool;
mod progress;
mod push;
mod settings;
mod setup;

use std::process::ExitCode;

use args::Args;
use error::Error;

/// How a run that did its job ends.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Passed,
    /// A rule is broken, or `--exit-code` applies.
    Failed,
}

impl Outcome {
    fn failed_if(condition: bool) -> Outcome {
        if condition {
            Outcome::Failed
        } else {
            Outcome::Passed
        }
    }
}

/// Runs `git-trace-diff` on the arguments of this process.
///
/// The status is 0 when done, 1 when a rule is broken or `--exit-code` applies, and 2 when the
/// job could not be done.
pub fn main() -> ExitCode {
    let args = Args::from_process();
    match panics::contain(|| run(args)) {
        Ok(Outcome::Passed) => ExitCode::SUCCESS,
        Ok(Outcome::Failed) => ExitCode::from(1),
        Err(error) => {
            error.print();
            ExitCode::from(2)
        }
    }
}

fn run(args: Args) -> Result<Outcome, Error> {
    let action = &args.action;
    let message = if action.install_hook {
        setup::install_hook()?
    } else if action.uninstall_hook {
        setup::uninstall_hook()?
    } else if action.init_config {
        setup::init_config()?
    } else if action.install_help {
        manual::install()?
    } else if let Some(document) = action.generate {
        manual::generate(document)
    } else if action.pre_push {
        return push::run(args);
    } else {
        return compare::run(&args);
    };
    output::print(&message)?;
    Ok(Outcome::Passed)
}
