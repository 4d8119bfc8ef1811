//! The man page and the shell completions, generated from the flags' definition.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use clap::{Command, CommandFactory, ValueEnum};
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::Error;
use super::args::{Args, EXAMPLES, EXIT_STATUS};
use crate::git;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Document {
    Man,
    Bash,
    Zsh,
    Fish,
    Powershell,
}

pub fn generate(document: Document) -> String {
    match document {
        Document::Man => man_page(),
        Document::Bash => completions(Shell::Bash) + &bash_after_git(),
        Document::Zsh => completions(Shell::Zsh),
        Document::Fish => completions(Shell::Fish),
        Document::Powershell => completions(Shell::PowerShell),
    }
}

/// Writes each document where its reader looks without being told, as far as there is such a place.
pub fn install() -> Result<String, Error> {
    let binary = env::current_exe().map_err(git::Error::at(Path::new("git-trace-diff")))?;
    // For each `bin` on `PATH`, `man` looks in the `share/man` beside it.
    let prefix = binary.ancestors().nth(2).unwrap_or(Path::new("/"));
    let data = data_home().ok_or(Error::Usage("HOME is not set\nUse --generate instead."))?;
    let zsh = data.join("zsh/site-functions");
    let mut message = String::new();
    for (document, folder, name) in [
        (
            Document::Man,
            prefix.join("share/man/man1"),
            "git-trace-diff.1",
        ),
        (
            Document::Bash,
            data.join("bash-completion/completions"),
            "git-trace-diff",
        ),
        (
            Document::Fish,
            data.join("fish/vendor_completions.d"),
            "git-trace-diff.fish",
        ),
        (Document::Zsh, zsh.clone(), "_git-trace-diff"),
    ] {
        let path = folder.join(name);
        let written =
            fs::create_dir_all(folder).and_then(|()| fs::write(&path, generate(document)));
        written.map_err(git::Error::at(&path))?;
        message += &format!("Wrote {}\n", path.display());
    }
    Ok(format!(
        "{message}For zsh, add {} to fpath.\n",
        zsh.display()
    ))
}

fn data_home() -> Option<PathBuf> {
    let chosen = env::var_os("XDG_DATA_HOME").filter(|path| !path.is_empty());
    let default = || Some(env::home_dir()?.join(".local/share"));
    chosen.map(PathBuf::from).or_else(default)
}

fn man_page() -> String {
    let command =
        Args::command().mut_args(|arg| arg.hide_short_help(false).hide_possible_values(false));
    let man = Man::new(command).manual("Git Manual");
    let mut synopsis = Roff::new();
    synopsis.control("SH", ["SYNOPSIS"]).control("nf", []);
    for line in super::args::USAGE.lines() {
        synopsis.text([roman(line.trim())]);
    }
    synopsis.control("fi", []);
    let mut end = Roff::new();
    end.control("SH", ["EXAMPLES"]);
    for (command, purpose) in EXAMPLES {
        end.control("TP", [])
            .text([bold(command)])
            .text([roman(purpose)]);
    }
    end.control("SH", ["EXIT STATUS"])
        .text([roman(EXIT_STATUS)]);
    end.control("SH", ["SEE ALSO"])
        .text([bold("git-diff"), roman("(1)")]);
    written(|page| {
        man.render_title(page)?;
        man.render_name_section(page)?;
        synopsis.to_writer(page)?;
        man.render_description_section(page)?;
        man.render_options_section(page)?;
        end.to_writer(page)
    })
}

fn completions(shell: Shell) -> String {
    written(|script| {
        clap_complete::generate(shell, &mut Args::command(), "git-trace-diff", script);
        Ok(())
    })
}

/// The function that git's own completion calls for `git trace-diff`, with a space.
fn bash_after_git() -> String {
    let command: Command = Args::command();
    let flags = command.get_arguments().filter_map(|arg| arg.get_long());
    let flags: Vec<_> = flags.map(|flag| format!("--{flag}")).collect();
    let mut choices = String::new();
    for arg in command
        .get_arguments()
        .filter(|arg| arg.get_action().takes_values())
    {
        let values = arg.get_possible_values();
        let names: Vec<_> = values.iter().map(|value| value.get_name()).collect();
        if let (Some(flag), false) = (arg.get_long(), names.is_empty()) {
            choices += &format!("    --{flag},*) __gitcomp \"{}\" ;;\n", names.join(" "));
        }
    }
    format!(
        r#"
_git_trace_diff() {{
    __git_has_doubledash && return
    case "$prev,$cur" in
    *,--*) __gitcomp "{}" ;;
{choices}    *) __git_complete_revlist_file ;;
    esac
}}
"#,
        flags.join(" ")
    )
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("writing to memory cannot fail");
    String::from_utf8_lossy(&bytes).into_owned()
}
