//! Where a report goes: standard output or git's pager, in colour or not.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::{env, fs};

use super::Error;
use super::args::{Output, When};
use crate::git::{self, Repository};
use crate::report::{Format, Style};

/// What a shell exits with when it cannot find or run a command.
const NOT_RUN: [i32; 2] = [126, 127];

pub fn style(flags: &Output, repository: Option<&Repository>) -> Style {
    Style {
        format: flags.format,
        color: flags.format == Format::Text && uses_color(flags, repository),
        all: flags.all,
        relation: flags.shows_relations(),
    }
}

fn uses_color(flags: &Output, repository: Option<&Repository>) -> bool {
    let is_refused = flags.no_color || env::var_os("NO_COLOR").is_some_and(|it| !it.is_empty());
    let when = match flags.color {
        Some(when) => when,
        None if is_refused => When::Never,
        None => configured_color(repository),
    };
    // Git sets this when it has started a pager for us, as `git -p` does.
    let is_seen = io::stdout().is_terminal() || env::var_os("GIT_PAGER_IN_USE").is_some();
    let is_dumb = env::var_os("TERM").is_some_and(|term| term == "dumb");
    when == When::Always || when == When::Auto && is_seen && !is_dumb
}

fn configured_color(repository: Option<&Repository>) -> When {
    let setting = |key| match repository {
        Some(repository) => repository.setting(key),
        None => git::setting_through_git(key),
    };
    let value = ["color.diff", "color.ui"].into_iter().find_map(setting);
    match value.unwrap_or_default().to_ascii_lowercase().as_str() {
        "always" => When::Always,
        "never" | "false" | "no" | "off" | "0" => When::Never,
        _ => When::Auto,
    }
}

/// Prints through the pager, if someone is there to read it.
pub fn show(report: &str, flags: &Output) -> Result<(), Error> {
    let wants_pager = !flags.no_pager && io::stdout().is_terminal();
    let pager = wants_pager.then(git::pager).flatten();
    match pager.filter(|pager| !matches!(pager.as_str(), "" | "cat")) {
        Some(pager) if page(report, &pager).is_some() => Ok(()),
        _ => print(report),
    }
}

/// A reader that has closed the pipe has seen all that it wants.
pub fn print(text: &str) -> Result<(), Error> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and(stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::Output(error)),
        _ => Ok(()),
    }
}

/// `None` if the pager could not be started.
fn page(text: &str, pager: &str) -> Option<()> {
    let mut command = Command::new("sh");
    command.args(["-c", pager]).stdin(Stdio::piped());
    for (name, default) in [("LESS", "FRX"), ("LV", "-c")] {
        if env::var_os(name).is_none() {
            command.env(name, default);
        }
    }
    leave_interrupts_to_the_pager();
    let mut child = command.spawn().ok()?;
    // The reader may quit before the end.
    let _ = child.stdin.take()?.write_all(text.as_bytes());
    let code = child.wait().ok()?.code();
    (!code.is_some_and(|code| NOT_RUN.contains(&code))).then_some(())
}

/// Ctrl-C does not end `less`. If it ended us, the shell and the pager would share the terminal.
fn leave_interrupts_to_the_pager() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(
        signal_hook::consts::SIGINT,
        std::sync::Arc::new(false.into()),
    );
}

/// Adds to the step summary of a GitHub Actions job, if this is one.
pub fn add_step_summary(summary: impl FnOnce() -> String) -> Result<(), Error> {
    let Some(path) = env::var_os("GITHUB_STEP_SUMMARY").filter(|path| !path.is_empty()) else {
        return Ok(());
    };
    let path = PathBuf::from(path);
    let file = fs::File::options().create(true).append(true).open(&path);
    let written = file.and_then(|mut file| file.write_all(summary().as_bytes()));
    Ok(written.map_err(git::Error::at(&path))?)
}

/// Apart from the report, which a program may read.
pub fn warn(text: &str) {
    let _ = writeln!(io::stderr(), "warning: {text}");
}
