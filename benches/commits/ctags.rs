//! Finds the edited functions with Universal Ctags and a lexer of its own, sharing no code with
//! the tool, and checks that each is in the tool's report.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::process::Command;

use crate::Result;
use crate::clone::{Commit, Repository};
use crate::verdicts::{Function, Report};

#[derive(Default)]
pub struct Edits {
    found: usize,
    pub missed: Vec<String>,
}

struct Definition {
    path: String,
    line: usize,
    tokens: String,
}

type Definitions = BTreeMap<String, Vec<Definition>>;

impl Edits {
    pub fn check(
        &mut self,
        repository: Repository,
        commit: &Commit,
        report: &Report,
    ) -> Result<()> {
        let paths = repository.c_files(commit)?;
        let old = definitions(repository, &commit.parent, &paths)?;
        let new = definitions(repository, &commit.id, &paths)?;
        for name in BTreeSet::from_iter(old.keys().chain(new.keys())) {
            let [old, new] = [&old, &new].map(|it| it.get(name).map_or(&[][..], Vec::as_slice));
            // A function that only moved has the same tokens.
            let has =
                |all: &[Definition], one: &Definition| all.iter().any(|it| it.tokens == one.tokens);
            let fresh: Vec<_> = new.iter().filter(|it| !has(old, it)).collect();
            let gone = old.iter().filter(|it| !has(new, it));
            let edited = if fresh.is_empty() {
                gone.collect()
            } else {
                fresh
            };
            for definition in edited {
                self.found += 1;
                if !report
                    .functions
                    .iter()
                    .any(|it| is_about(it, name, definition))
                {
                    let Definition { path, line, .. } = definition;
                    self.missed
                        .push(format!("{:.10} {path}:{line} {name}", commit.id));
                }
            }
        }
        Ok(())
    }

    pub fn print(&self) {
        let (found, missed) = (self.found, self.missed.len());
        println!("\nctags finds {found} edited functions, of which the reports lack {missed}");
        self.missed.iter().for_each(|it| println!("  {it}"));
    }
}

/// Ctags names a function that a macro defines after the macro, so then only the place or the
/// macro's arguments agree.
fn is_about(reported: &Function, name: &str, definition: &Definition) -> bool {
    let is_here = reported.path == definition.path && reported.line.abs_diff(definition.line) <= 1;
    let is_its_use = |spelled: &str| {
        spelled.ends_with(')')
            && reported.path == definition.path
            && definition.tokens.starts_with(&spelled.replace(' ', ""))
    };
    let mut old_names = reported
        .notes
        .iter()
        .filter_map(|it| it.strip_prefix("renamed from "));
    let is_named = |spelled: &str| spelled == name || is_its_use(spelled);
    is_here || is_named(&reported.name) || old_names.any(is_named)
}

fn definitions(repository: Repository, revision: &str, paths: &[String]) -> Result<Definitions> {
    let mut definitions = Definitions::new();
    for path in paths {
        // An added or removed file is in one version only.
        let Ok(source) = repository.git(&["cat-file", "blob", &format!("{revision}:{path}")])
        else {
            continue;
        };
        let tags = function_tags(&source)?;
        let lines = tokens_by_line(&source);
        for tag in tags.lines() {
            let [name, line, end] = tag.split_whitespace().collect::<Vec<_>>()[..] else {
                continue;
            };
            let (line, end) = (line.parse::<usize>()?, end.parse::<usize>()?);
            // The return type may stand on the name's line or not, so it is left out.
            let text = lines.get(line - 1..end).unwrap_or_default().concat();
            let tokens = text[text.find(name).unwrap_or(0)..].to_owned();
            let path = path.clone();
            let definition = Definition { path, line, tokens };
            definitions
                .entry(name.to_owned())
                .or_default()
                .push(definition);
        }
    }
    Ok(definitions)
}

fn function_tags(source: &[u8]) -> Result<String> {
    let mut file = tempfile::NamedTempFile::new()?;
    file.write_all(source)?;
    let output = Command::new("ctags")
        .args([
            "--language-force=C",
            "--kinds-C=f",
            "-x",
            "--_xformat=%N %n %{end}",
        ])
        .arg(file.path())
        .output()?;
    if !output.status.success() {
        return Err("--ctags needs Universal Ctags".into());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Each line without its comments and white space, except inside literals.
fn tokens_by_line(source: &[u8]) -> Vec<String> {
    let mut lines = vec![String::new()];
    let mut rest = source;
    while !rest.is_empty() {
        let (length, counts) = next_piece(rest);
        let (piece, after) = rest.split_at(length.min(rest.len()));
        if let (true, Some(line)) = (counts, lines.last_mut()) {
            line.push_str(&String::from_utf8_lossy(piece));
        }
        let line_ends = piece.iter().filter(|&&byte| byte == b'\n');
        lines.extend(line_ends.map(|_| String::new()));
        rest = after;
    }
    lines
}

/// The length of the comment, literal or single byte that comes first, and whether it counts.
fn next_piece(text: &[u8]) -> (usize, bool) {
    let find = |end: &[u8]| memchr::memmem::find(&text[2..], end).map_or(text.len(), |at| at + 2);
    match text {
        [b'/', b'*', ..] => (find(b"*/") + 2, false),
        [b'/', b'/', ..] => (find(b"\n"), false),
        [quote @ (b'"' | b'\''), ..] => {
            let mut at = 1;
            while text
                .get(at)
                .is_some_and(|byte| byte != quote && *byte != b'\n')
            {
                at += if text[at] == b'\\' { 2 } else { 1 };
            }
            (at + 1, true)
        }
        _ => (1, !text[0].is_ascii_whitespace() && text[0] != b'\\'),
    }
}
