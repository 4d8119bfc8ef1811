//! The flags. The help, the man page and the shell completions all come from this definition.

use std::env;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, ValueEnum};

use super::manual::Document;
use crate::git::Arguments;
use crate::limits::Limit;
use crate::pair::Pair;
use crate::report::Format;

pub const USAGE: &str = "\
git trace-diff [OPTIONS] [REV [REV]] [--] [PATH]...
       git trace-diff [OPTIONS] --no-index OLD NEW";

pub const EXAMPLES: [(&str, &str); 4] = [
    ("git trace-diff", "what is not yet staged"),
    ("git trace-diff main...topic -- src/", "a branch, in src/"),
    ("git trace-diff --exit-code 'HEAD^!'", "prove a refactoring"),
    (
        "git trace-diff --ignore 'log_*' HEAD~1",
        "leave out logging",
    ),
];

pub const EXIT_STATUS: &str = "\
0 when done; 1 when a rule is broken or --exit-code applies; 2 when the job could not be done.";

const DESCRIPTION: &str = "\
Finds the C functions that a change touches, proves which behave the same, and says for the others \
what they now do differently and when. It needs no build. Revisions and pathspecs mean what they \
mean to git diff.";

#[derive(Debug, Parser)]
#[command(
    name = "git-trace-diff",
    version,
    about = "Show what a change to C code does differently, and prove the rest the same",
    long_about = DESCRIPTION,
    override_usage = USAGE,
    after_help = examples() + "\n\nFor every option: git-trace-diff --help",
    after_long_help = examples() + "\n\nExit status: " + EXIT_STATUS,
    args_override_self = true,
    max_term_width = 100
)]
pub struct Args {
    /// None, REV, A B, A..B, A...B or REV^!
    #[arg(value_name = "REV", hide_short_help = true)]
    revisions: Vec<OsString>,
    /// Compare only the files that these pathspecs match
    #[arg(value_name = "PATH", last = true, hide_short_help = true)]
    paths: Vec<OsString>,
    #[arg(skip)]
    has_separator: bool,

    /// Compare REV, or HEAD, with the index
    #[arg(long, alias = "staged", conflicts_with = "Action")]
    cached: bool,
    /// Follow only first parents in --each-commit, as git log does
    #[arg(long, requires = "each_commit", hide_short_help = true)]
    pub first_parent: bool,

    #[command(flatten)]
    pub action: Action,
    #[command(flatten)]
    pub analysis: Analysis,
    #[command(flatten)]
    pub output: Output,

    /// Read the configuration from FILE, and not from .trace-diff.yml
    #[arg(long, value_name = "FILE", hide_short_help = true)]
    pub config: Option<PathBuf>,
    /// Read .trace-diff.yml from REV, so that a change cannot switch off its own check
    #[arg(
        long,
        value_name = "REV",
        conflicts_with = "config",
        hide_short_help = true
    )]
    pub config_from: Option<String>,
    /// Use N threads [default: one for each core]
    #[arg(short, long, value_name = "N", hide_short_help = true)]
    pub jobs: Option<NonZeroUsize>,
    /// Stop --pre-push after this long [default: git's setting traceDiff.deadline, or 30]
    #[arg(
        long,
        value_name = "SECONDS",
        requires = "pre_push",
        hide_short_help = true
    )]
    pub deadline: Option<u32>,
}

// What to do in place of one comparison in a repository.
#[derive(Debug, clap::Args)]
#[group(multiple = false)]
pub struct Action {
    /// Compare two files or folders, inside a repository or not
    #[arg(long, hide_short_help = true)]
    pub no_index: bool,
    /// Report each commit of A..B, then the whole range
    #[arg(long)]
    pub each_commit: bool,
    /// Check the rules in .trace-diff.yml on every push
    #[arg(long, conflicts_with = "revisions")]
    pub install_hook: bool,
    /// Remove the pre-push hook, and put back the one that was there before
    #[arg(long, conflicts_with = "revisions", hide_short_help = true)]
    pub uninstall_hook: bool,
    /// Run as a pre-push hook: check the refs on standard input
    #[arg(long, conflicts_with_all = ["format", "exit_code"], hide_short_help = true)]
    pub pre_push: bool,
    /// Write a commented .trace-diff.yml to start from
    #[arg(long, conflicts_with = "revisions", hide_short_help = true)]
    pub init_config: bool,
    /// Install the man page, and completions for bash, fish and zsh
    #[arg(long, conflicts_with = "revisions", hide_short_help = true)]
    pub install_help: bool,
    /// Print the man page, or completions for a shell
    #[arg(
        long,
        value_name = "WHAT",
        conflicts_with = "revisions",
        hide_short_help = true
    )]
    pub generate: Option<Document>,
}

#[derive(Debug, clap::Args)]
pub struct Analysis {
    /// Leave out calls that do not count, such as logging
    ///
    /// Their arguments are still evaluated.
    #[arg(long, value_name = "GLOB,...")]
    pub ignore: Vec<String>,
    /// Name events that no hypothesis of a relation may erase or replace
    #[arg(long, value_name = "GLOB,...", hide_short_help = true)]
    pub keep: Vec<String>,
    /// Compare only these functions
    #[arg(long, value_name = "GLOB")]
    pub function: Vec<String>,
    /// Compare the function OLD with the function NEW
    #[arg(long, value_name = "OLD=NEW", value_parser = pair, hide_short_help = true)]
    pub pair: Vec<Pair<String>>,
    /// How to relate the versions
    #[arg(long, default_value = "equiv", hide_short_help = true)]
    pub mode: Mode,
    /// Compare only where this C condition holds on entry
    #[arg(
        long,
        value_name = "EXPR",
        allow_hyphen_values = true,
        value_parser = condition,
        hide_short_help = true
    )]
    pub assume: Vec<String>,
    /// Compare only the configurations in which this macro is defined
    #[arg(short = 'D', value_name = "NAME[=VALUE]", value_parser = define, hide_short_help = true)]
    pub defines: Vec<String>,
    /// Compare only the configurations in which this macro is not defined
    #[arg(short = 'U', value_name = "NAME", value_parser = macro_name, hide_short_help = true)]
    pub undefines: Vec<String>,
    /// Look for headers in this folder of the repository first
    #[arg(short = 'I', value_name = "FOLDER", hide_short_help = true)]
    pub include_folders: Vec<PathBuf>,
    /// Follow callers through the whole tree, and not only the changed files
    #[arg(long, hide_short_help = true)]
    pub all_callers: bool,
    /// Raise or lower a budget; an unknown verdict names the one that ran out
    #[arg(long, value_name = "NAME=N", value_parser = limit, hide_short_help = true)]
    pub limit: Vec<(Limit, usize)>,
}

#[derive(Debug, clap::Args)]
pub struct Output {
    /// text, json, github, markdown, sarif or gitlab
    #[arg(
        long,
        default_value = "text",
        hide_possible_values = true,
        hide_default_value = true
    )]
    pub format: Format,
    /// Exit with 1 unless the change is proved
    #[arg(long)]
    pub exit_code: bool,
    /// Show every difference, however many
    #[arg(long)]
    pub all: bool,
    /// Show a whole path to each difference
    #[arg(long, hide_short_help = true)]
    pub witness: bool,
    /// Show the formal relation between the versions
    #[arg(long, hide_short_help = true)]
    pub relation: bool,
    /// Show the N best relations
    #[arg(long, value_name = "N", hide_short_help = true)]
    pub solutions: Option<NonZeroUsize>,
    /// When to use colour [default: git's setting color.diff or color.ui, or auto]
    #[arg(long, value_name = "WHEN", num_args = 0..=1, default_missing_value = "always")]
    #[arg(hide_short_help = true)]
    pub color: Option<When>,
    /// The same as --color never
    #[arg(long, overrides_with = "color", hide_short_help = true)]
    pub no_color: bool,
    /// Do not use a pager
    #[arg(long, hide_short_help = true)]
    pub no_pager: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Mode {
    /// Both have the same traces
    Equiv,
    /// Every new trace is an old one
    Refine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum When {
    Auto,
    Always,
    Never,
}

impl Args {
    /// Exits with 2 on a wrong flag, and with 0 after the help or the version.
    pub fn from_process() -> Args {
        let matches = Args::command().get_matches();
        let mut args = Args::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        // Clap cannot tell a `--` with nothing after it from none.
        args.has_separator = env::args_os().any(|word| word == "--");
        args.analysis.undefines = lasting_undefines(&matches);
        args
    }

    pub fn for_git(&self) -> Arguments<'_> {
        Arguments {
            leading: &self.revisions,
            paths: self.has_separator.then_some(&self.paths),
            cached: self.cached,
        }
    }

    /// The arguments that are not flags, on either side of `--`.
    pub fn operands(&self) -> Vec<&OsString> {
        self.revisions.iter().chain(&self.paths).collect()
    }
}

impl Output {
    pub fn shows_relations(&self) -> bool {
        self.relation || self.solutions.is_some()
    }
}

/// As for a compiler, a later `-D` undoes a `-U`.
fn lasting_undefines(matches: &ArgMatches) -> Vec<String> {
    let all = |flag| {
        let values = matches.get_many::<String>(flag).into_iter().flatten();
        matches.indices_of(flag).into_iter().flatten().zip(values)
    };
    let lasts = |(at, name): &(usize, &String)| {
        !all("defines").any(|(later, define)| later > *at && defined_name(define) == *name)
    };
    Vec::from_iter(all("undefines").filter(lasts).map(|it| it.1.clone()))
}

fn examples() -> String {
    let lines = EXAMPLES.map(|(command, purpose)| format!("\n  {command:41} {purpose}"));
    format!("Examples:{}", lines.concat())
}

fn pair(text: &str) -> Result<Pair<String>, &'static str> {
    match text.split_once('=') {
        Some((old, new)) if !old.is_empty() && !new.is_empty() => {
            Ok(Pair { old, new }.map(str::to_owned))
        }
        _ => Err("write the two names as OLD=NEW"),
    }
}

fn macro_name(text: &str) -> Result<String, &'static str> {
    let is_name = text.starts_with(|c: char| !c.is_ascii_digit())
        && text
            .chars()
            .all(|c| c.is_alphanumeric() || "_$".contains(c));
    is_name.then(|| text.to_owned()).ok_or("not a macro's name")
}

fn define(text: &str) -> Result<String, &'static str> {
    macro_name(defined_name(text))?;
    Ok(text.to_owned())
}

fn defined_name(define: &str) -> &str {
    &define[..define.find(['=', '(']).unwrap_or(define.len())]
}

fn condition(text: &str) -> Result<String, &'static str> {
    match crate::c::assigns(text) {
        true => Err("this changes a variable; write == to compare"),
        false => Ok(text.to_owned()),
    }
}

fn limit(text: &str) -> Result<(Limit, usize), String> {
    let (name, value) = text.split_once('=').unwrap_or((text, ""));
    let limit = Limit::ALL.into_iter().find(|limit| limit.name() == name);
    let names = || Limit::ALL.map(Limit::name).join(", ");
    let limit = limit.ok_or_else(|| format!("the limits are {}", names()))?;
    let value = value.parse();
    Ok((
        limit,
        value.map_err(|_| format!("write {name}=N, with a whole number"))?,
    ))
}
