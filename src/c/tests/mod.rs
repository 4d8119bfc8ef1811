//! Tests of the reader as a whole.

mod expansion;
mod files;
mod fuzz;
mod limits;
mod meaning;
mod places;
mod repairs;

use std::sync::Arc;

use lang_c::span::Span;

use super::{Function, Reading, Syntax, Unit, Unreadable, Version};
use crate::options::Options;
use crate::tree::{Bytes, ContentId, ReadError, Tree, is_c};

const MAIN: &str = "main.c";
const EVERYTHING: Span = Span {
    start: 0,
    end: usize::MAX,
};

struct Files {
    contents: Vec<(String, Bytes)>,
    c_paths: Vec<String>,
}

impl Tree for Files {
    fn id(&self, path: &str) -> Option<ContentId> {
        let mut id = [0; 32];
        id[..8].copy_from_slice(&xxhash_rust::xxh3::xxh3_64(&self.read(path).ok()?).to_le_bytes());
        Some(ContentId(id))
    }

    fn read(&self, path: &str) -> Result<Bytes, ReadError> {
        let found = self.contents.iter().find(|(other, _)| other == path);
        found
            .map(|(_, bytes)| bytes.clone())
            .ok_or(ReadError::Missing)
    }

    fn c_paths(&self) -> &[String] {
        &self.c_paths
    }
}

fn version_of(files: &[(&str, &[u8])], options: &Options) -> Version {
    let contents = files
        .iter()
        .map(|&(path, bytes)| (path.to_owned(), bytes.to_vec().into()))
        .collect();
    let mut c_paths: Vec<String> = files
        .iter()
        .filter(|(path, _)| is_c(path))
        .map(|(path, _)| path.to_string())
        .collect();
    c_paths.sort();
    Version::new(
        Arc::new(Files { contents, c_paths }),
        Arc::default(),
        options,
    )
}

/// `fixture` is `main.c`. Each line `//- PATH` starts another file.
fn version_with(fixture: &str, options: &Options) -> Version {
    let text = format!("{MAIN}\n{fixture}");
    let files = text
        .split("\n//- ")
        .map(|file| file.split_once('\n').unwrap_or((file, "")));
    version_of(
        &files
            .map(|(path, text)| (path, text.as_bytes()))
            .collect::<Vec<_>>(),
        options,
    )
}

fn unit(fixture: &str) -> Arc<Unit> {
    version_with(fixture, &Options::default())
        .unit(MAIN)
        .unwrap()
}

/// The function `f`.
fn read(version: &Version) -> Result<Arc<Function>, Unreadable> {
    version
        .unit(MAIN)?
        .function("f", &Reading::default())
        .expect("f is defined")
}

fn function(fixture: &str) -> Arc<Function> {
    read(&version_with(fixture, &Options::default()))
        .unwrap_or_else(|error| panic!("{error} in\n{fixture}"))
}

fn reason(fixture: &str) -> String {
    let error = read(&version_with(fixture, &Options::default())).err();
    error
        .unwrap_or_else(|| panic!("this was read:\n{fixture:.300}"))
        .to_string()
}

/// What the parser was given, without blanks.
fn repaired(syntax: &Syntax) -> String {
    syntax.spelled(EVERYTHING).split_whitespace().collect()
}

/// Runs `test` on a stack like those of the product's threads.
fn with_room(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new()
        .stack_size(128 << 20)
        .spawn(test);
    thread.unwrap().join().unwrap();
}
