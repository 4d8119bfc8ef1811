//! Joins the flags and the configuration file into what the analysis is asked.

use std::path::{Component, Path};
use std::{env, fs, io};

use super::Error;
use super::args::{self, Args};
use crate::config::claims::Policy;
use crate::config::{Config, FILE_NAME};
use crate::git::{self, Repository, Version};
use crate::options::{Globs, Mode, Options};
use crate::report::Format;

pub struct Settings {
    pub options: Options,
    pub claims: Policy,
    /// Whether the report needs to know which lines were edited.
    pub annotates: bool,
}

impl Settings {
    /// Unless a flag says otherwise, the configuration is in the first of `homes` that has one.
    pub fn load(
        args: &Args,
        repository: Option<&Repository>,
        homes: &[Version],
    ) -> Result<Settings, Error> {
        let config = find_config(args, repository, homes)?.unwrap_or_default();
        let mut options = from_flags(args, repository.and_then(Repository::root))?;
        config.apply(&mut options);
        let needs_one =
            args.output.format == Format::Json || args.output.relation || !options.keep.is_empty();
        options.solutions = args.output.solutions.map_or(needs_one.into(), usize::from);

        Ok(Settings {
            options,
            claims: config.claims,
            annotates: args.output.format.annotates(),
        })
    }
}

fn find_config(
    args: &Args,
    repository: Option<&Repository>,
    homes: &[Version],
) -> Result<Option<Config>, Error> {
    if let Some(path) = &args.config {
        let bytes = fs::read(path).map_err(git::Error::at(path))?;
        return Ok(Some(Config::parse(&bytes, &path.to_string_lossy())?));
    }
    let Some(repository) = repository else {
        return match args.config_from {
            Some(_) => Err(Error::Usage(
                "--config-from needs a repository; use --config FILE",
            )),
            None => on_disk(Path::new(".")),
        };
    };
    if let Some(name) = &args.config_from {
        return stored(repository, repository.version(name)?, name);
    }
    let in_home = |&home| match home {
        Version::Commit(id) | Version::Tree(id) => stored(repository, home, &id.abbreviated()),
        Version::WorkingTree => repository.root().map_or(Ok(None), on_disk),
        Version::Index | Version::Empty => Ok(None),
    };
    let mut found = homes.iter().filter_map(|home| in_home(home).transpose());
    found.next().transpose()
}

fn on_disk(folder: &Path) -> Result<Option<Config>, Error> {
    let path = folder.join(FILE_NAME);
    match fs::read(&path) {
        Ok(bytes) => Ok(Some(Config::parse(&bytes, FILE_NAME)?)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(git::Error::at(&path)(error).into()),
    }
}

fn stored(repository: &Repository, version: Version, name: &str) -> Result<Option<Config>, Error> {
    let bytes = repository.stored_file(version, FILE_NAME)?;
    let config = bytes.map(|it| Config::parse(&it, &format!("{name}:{FILE_NAME}")));
    Ok(config.transpose()?)
}

fn from_flags(args: &Args, root: Option<&Path>) -> Result<Options, Error> {
    let flags = &args.analysis;
    let root = root.filter(|_| !args.action.no_index);
    let folders = flags.include_folders.iter();
    let mut options = Options {
        mode: match flags.mode {
            args::Mode::Equiv => Mode::Equivalence,
            args::Mode::Refine => Mode::Refinement,
        },
        ignore: globs("ignore", &flags.ignore)?,
        keep: globs("keep", &flags.keep)?,
        functions: globs("function", &flags.function)?,
        pairs: flags.pair.clone(),
        assume: conjunction(&flags.assume),
        defines: flags.defines.clone(),
        undefines: flags.undefines.clone(),
        include_folders: folders.map(|folder| from_root(folder, root)).collect(),
        relation_details: args.output.shows_relations(),
        witness: args.output.witness,
        all_callers: flags.all_callers,
        ..Options::default()
    };
    for &(limit, value) in &flags.limit {
        options.limits.set(limit, value);
    }
    Ok(options)
}

fn globs(flag: &'static str, lists: &[String]) -> Result<Globs, Error> {
    let patterns: Vec<_> = lists.iter().flat_map(|list| split_list(list)).collect();
    Globs::new(&patterns).map_err(|source| Error::Pattern { flag, source })
}

/// Splits at commas, except those of a `{a,b}` pattern.
fn split_list(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_separator = move |c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        c == ',' && depth == 0
    };
    let items = list.split(is_separator).map(str::trim);
    items.filter(|item| !item.is_empty())
}

fn conjunction(conditions: &[String]) -> Option<String> {
    match conditions {
        [] | [_] => conditions.first().cloned(),
        _ => Some(format!("({})", conditions.join(") && ("))),
    }
}

/// A folder is given from the current one, as to a compiler, but trees name theirs from the root.
fn from_root(folder: &Path, root: Option<&Path>) -> String {
    let absolute = env::current_dir().unwrap_or_default().join(folder);
    let root = root.and_then(|root| root.canonicalize().ok());
    let inside = root.and_then(|root| absolute.strip_prefix(root).ok());
    let mut names = Vec::new();
    for component in inside.unwrap_or(folder).components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if names.pop().is_some() => {}
            other => names.push(other.as_os_str().to_string_lossy()),
        }
    }
    names.join("/")
}
