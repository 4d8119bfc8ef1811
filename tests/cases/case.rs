//! Reads case files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

const SIGNATURE: &str = "int f(int a, int b, struct conn *c, int *p)";

/// The text of each path.
pub type Files = BTreeMap<String, String>;

pub struct Case {
    pub name: String,
    pub verdict: String,
    pub options: Vec<(String, String)>,
    /// The side, the path and the text.
    sections: Vec<(String, String, String)>,
}

pub fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata/cases")
}

/// The cases whose name holds one of the comma-separated parts of `CASES`.
pub fn selected() -> Vec<Case> {
    let wanted = env::var("CASES").unwrap_or_default();
    let paths = fs::read_dir(folder()).unwrap().map(|it| it.unwrap().path());
    let mut paths = Vec::from_iter(paths.filter(|it| it.extension() == Some("cases".as_ref())));
    paths.sort();
    let mut cases: Vec<Case> = paths.iter().flat_map(|path| load(path)).collect();
    cases.retain(|case| wanted.split(',').any(|part| case.name.contains(part)));
    cases
}

fn load(path: &Path) -> Vec<Case> {
    let stem = path.file_stem().unwrap().display();
    let mut cases: Vec<Case> = Vec::new();
    for (number, line) in (1..).zip(fs::read_to_string(path).unwrap().lines()) {
        let entry = |text: &str| match text.split_once(": ") {
            Some((key, value)) => (key.to_owned(), value.to_owned()),
            None => panic!("{stem}.cases:{number}: expected `key: value`"),
        };
        if let Some(head) = line.strip_prefix("=== ") {
            let (name, verdict) = entry(head);
            cases.push(Case {
                name: format!("{stem}/{name}"),
                verdict,
                options: Vec::new(),
                sections: Vec::new(),
            });
        } else if let Some(case) = cases.last_mut() {
            if let Some(title) = line.strip_prefix("--- ") {
                let (side, path) = title.split_once(' ').unwrap_or((title, "main.c"));
                let is_side = ["old", "new", "both"].contains(&side);
                assert!(is_side, "{stem}.cases:{number}: no such side");
                case.sections.push((side.into(), path.into(), "".into()));
            } else if let Some((_, _, text)) = case.sections.last_mut() {
                *text += &format!("{line}\n");
            } else if !line.is_empty() {
                case.options.push(entry(line));
            }
        }
    }
    cases
}

impl Case {
    pub fn option(&self, wanted: &str) -> Option<&str> {
        let found = self.options.iter().find(|(key, _)| key == wanted);
        found.map(|(_, value)| value.as_str())
    }

    pub fn macros(&self) -> Vec<&str> {
        let macros = self.option("configs").unwrap_or_default();
        macros.split_whitespace().collect()
    }

    pub fn files(&self, side: &str) -> Files {
        let own = self
            .sections
            .iter()
            .filter(|it| it.0 == side || it.0 == "both");
        let mut files: Files = own.map(|it| (it.1.clone(), it.2.clone())).collect();
        let main = files.entry("main.c".into()).or_default();
        if !main.lines().any(|line| line.starts_with("int f(")) {
            *main = format!("{SIGNATURE}\n{{\n{main}}}\n");
        }
        main.insert_str(0, "#include \"env.h\"\n#include \"lib.h\"\n");
        files.entry("lib.h".into()).or_default();
        let world = fs::read_to_string(folder().join("env.h")).unwrap();
        files.insert("env.h".into(), world);
        files
    }
}
