//! A private checkout of a clone, in which edits are tried.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::{self, Path};
use std::rc::Rc;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::common::{self, Result, git, list};
use crate::edit::{self, Edit, Kind, Subject};
use crate::macros::Macros;
use crate::syntax;
use crate::token::{calls, tokenize};

/// Enough to spread the cost of starting the tool, and few enough to stay within its budgets.
const EDITS_PER_RUN: usize = 100;

pub struct Project {
    pub name: String,
    checkout: TempDir,
    /// By path.
    sources: BTreeMap<String, String>,
}

pub struct Mutant<'a> {
    pub kind: Kind,
    pub project: &'a Project,
    pub path: &'a str,
    pub function: String,
    callees: Rc<[String]>,
    edit: Edit,
}

impl Project {
    pub fn check_out(clone: &Path) -> Result<Project> {
        let (clone, checkout) = (path::absolute(clone)?, TempDir::new()?);
        git(
            checkout.path(),
            &[
                "clone",
                "--quiet",
                "--shared",
                &clone.to_string_lossy(),
                ".",
            ],
        )?;
        let paths = git(checkout.path(), &["ls-files", "-z", "*.c", "*.h"])?;
        let read = |path: &str| {
            let file = Some(checkout.path().join(path)).filter(|file| !file.is_symlink())?;
            Some((path.to_owned(), fs::read_to_string(file).ok()?))
        };
        let sources = paths.split('\0').filter_map(read).collect();
        let name = clone
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        Ok(Project {
            name,
            checkout,
            sources,
        })
    }

    /// Every edit of these kinds in the `.c` files.
    pub fn mutants(&self, kinds: &[Kind]) -> Vec<Mutant<'_>> {
        let files: Vec<_> = self
            .sources
            .iter()
            .map(|(path, source)| (path, source, tokenize(source)))
            .collect();
        let mut macros = Macros::default();
        files.iter().for_each(|(_, _, tokens)| macros.learn(tokens));
        let mut mutants = vec![];
        for (path, source, tokens) in files.iter().filter(|(path, ..)| path.ends_with(".c")) {
            for function in &syntax::functions(tokens) {
                let subject = Subject {
                    source,
                    function,
                    macros: &macros,
                };
                let callees: Rc<[String]> = calls(function.tokens)
                    .map(|(name, _)| name.to_owned())
                    .collect();
                for &kind in kinds {
                    let mutant = |edit| Mutant {
                        kind,
                        project: self,
                        path,
                        function: function.name.to_owned(),
                        callees: callees.clone(),
                        edit,
                    };
                    mutants.extend(kind.edits(&subject).into_iter().map(mutant));
                }
            }
        }
        mutants
    }

    /// Each mutant with its function's entry in the report, which is null if it has none.
    pub fn judge<'a>(
        &self,
        mut pending: Vec<&'a Mutant<'a>>,
        binary: &Path,
    ) -> Result<Vec<(&'a Mutant<'a>, Value)>> {
        let mut judged = vec![];
        while !pending.is_empty() {
            judged.extend(self.judge_together(&take_independent(&mut pending), binary)?);
        }
        Ok(judged)
    }

    /// Halves a batch on which the tool fails, so that one edit takes the blame.
    fn judge_together<'a>(
        &self,
        batch: &[&'a Mutant<'a>],
        binary: &Path,
    ) -> Result<Vec<(&'a Mutant<'a>, Value)>> {
        match (self.report_on(batch, binary)?, batch) {
            (Ok(report), _) => Ok(batch
                .iter()
                .map(|&mutant| (mutant, mutant.entry_in(&report)))
                .collect()),
            (Err(error), &[mutant]) => Ok(vec![(
                mutant,
                json!({"verdict": "failed", "reason": error.to_string()}),
            )]),
            (Err(_), _) => {
                let halves = batch
                    .chunks(batch.len().div_ceil(2))
                    .map(|half| self.judge_together(half, binary));
                Ok(halves.collect::<Result<Vec<_>>>()?.concat())
            }
        }
    }

    /// The inner error is the tool's.
    fn report_on(&self, batch: &[&Mutant], binary: &Path) -> Result<Result<Value>> {
        let root = self.checkout.path();
        let paths: HashSet<&str> = batch.iter().map(|mutant| mutant.path).collect();
        for &path in &paths {
            let splices = batch
                .iter()
                .filter(|mutant| mutant.path == path)
                .flat_map(|mutant| &mutant.edit);
            fs::write(root.join(path), edit::apply(&self.sources[path], splices))?;
        }
        let report = common::report(binary, root, "HEAD");
        for path in paths {
            fs::write(root.join(path), &self.sources[path])?;
        }
        Ok(report)
    }
}

/// Edits in different functions, none of which calls another.
fn take_independent<'a>(pending: &mut Vec<&'a Mutant<'a>>) -> Vec<&'a Mutant<'a>> {
    let mut batch: Vec<&Mutant> = vec![];
    pending.retain(|&mutant| {
        let meets = |other: &&Mutant| {
            other.function == mutant.function
                || other.callees.contains(&mutant.function)
                || mutant.callees.contains(&other.function)
        };
        let waits = batch.len() == EDITS_PER_RUN || batch.iter().any(meets);
        batch.extend((!waits).then_some(mutant));
        waits
    });
    batch
}

impl Mutant<'_> {
    fn entry_in(&self, report: &Value) -> Value {
        let is_it = |entry: &&Value| entry["name"] == self.function && entry["path"] == self.path;
        list(&report["functions"])
            .iter()
            .find(is_it)
            .cloned()
            .unwrap_or_default()
    }

    pub fn line(&self) -> usize {
        self.project.sources[self.path][..self.edit[0].0.start]
            .matches('\n')
            .count()
            + 1
    }

    /// For `git apply`.
    pub fn patch(&self) -> String {
        let old = &self.project.sources[self.path];
        let new = edit::apply(old, &self.edit);
        let diff = similar::TextDiff::from_lines(old, &new);
        diff.unified_diff()
            .header(&format!("a/{}", self.path), &format!("b/{}", self.path))
            .to_string()
    }
}
