//! Compiles many samples into one program with `world.c`, and runs it.

use std::collections::HashMap;
use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::program::{OPTION, Program};
use crate::sample::Sample;

const PRELUDE: &str = r#"#include "world.h"
#define while(...) while (tick(), (__VA_ARGS__))
#define for(...) for (__VA_ARGS__) if (tick())
#define goto if (tick()) goto
"#;

/// Each difference comes with the input that shows it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Runs {
    /// Every run overflowed or followed a null pointer.
    Undefined,
    Same,
    Differ(String),
    /// A run differs although the sample's condition does not hold.
    Unexplained(String),
}

pub fn run(samples: &[Sample], conditions: &[Option<String>]) -> Vec<Runs> {
    let mut unit = Unit::default();
    for (index, (sample, condition)) in samples.iter().zip(conditions).enumerate() {
        unit.add_trial(index, sample, condition.as_deref(), false);
        if sample
            .versions()
            .iter()
            .any(|version| version.is_configurable())
        {
            unit.add_trial(index, sample, condition.as_deref(), true);
        }
    }
    let output = compile_and_run(&unit.source());
    assert_eq!(output.lines().count(), unit.trials.len());
    let mut all = vec![Runs::Undefined; samples.len()];
    for (line, &(index, _)) in output.lines().zip(&unit.trials) {
        let runs = match line.split_once(' ') {
            Some(("undefined", _)) => Runs::Undefined,
            Some(("same", _)) => Runs::Same,
            Some(("differs", input)) => Runs::Differ(input.to_owned()),
            Some(("unexplained", input)) => Runs::Unexplained(input.to_owned()),
            _ => panic!("world.c printed {line:?}"),
        };
        all[index] = runs.max(all[index].clone());
    }
    all
}

#[derive(Default)]
struct Unit {
    definitions: String,
    /// The number of each version, by its text and configuration.
    versions: HashMap<(String, bool), usize>,
    /// A sample's index, and the initialiser of a `struct trial`.
    trials: Vec<(usize, String)>,
}

impl Unit {
    fn add_trial(
        &mut self,
        index: usize,
        sample: &Sample,
        condition: Option<&str>,
        configured: bool,
    ) {
        let [old, new] = sample
            .versions()
            .map(|version| self.define(version, configured));
        let (number, configured) = (self.trials.len(), u8::from(configured));
        let when = condition.map_or("0".to_owned(), |condition| {
            let body = format!("int configured = {configured}; return {condition};");
            writeln!(
                self.definitions,
                "int when_{number}(int a, int b) {{ {body} }}"
            )
            .unwrap();
            format!("when_{number}")
        });
        let rounds = if sample.old.has_state() || sample.new.has_state() {
            2
        } else {
            1
        };
        self.trials
            .push((index, format!("{{f_{old}, f_{new}, {when}, {rounds}}},\n")));
    }

    fn define(&mut self, version: &Program, configured: bool) -> usize {
        let number = self.versions.len();
        *self
            .versions
            .entry((version.print(""), configured))
            .or_insert_with(|| {
                let directive = if configured { "define" } else { "undef" };
                let text = version.print(&format!("_{number}"));
                let text = text
                    .replace("    static ", "    STATIC_LOCAL ")
                    .replace("\n{\n", "\n{ tick();\n");
                write!(self.definitions, "#{directive} {OPTION}\n{text}").unwrap();
                number
            })
    }

    fn source(&self) -> String {
        let trials: String = self
            .trials
            .iter()
            .map(|(_, trial)| trial.as_str())
            .collect();
        format!(
            "{PRELUDE}{}const struct trial trials[] = {{\n{trials}{{0}}}};\n",
            self.definitions
        )
    }
}

fn compile_and_run(source: &str) -> String {
    let here = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/differential");
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("samples.c"), source).unwrap();
    let output_of = |command: &mut Command| {
        let output = command.current_dir(folder.path()).output();
        let output = output.unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        assert!(
            output.status.success(),
            "{command:?}: {}\n{}",
            output.status,
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    };
    output_of(
        Command::new("gcc")
            .args(["-O0", "-w", "-pipe", "-ftrapv", "-c", "samples.c"])
            .arg("-I")
            .arg(&here),
    );
    output_of(
        Command::new("gcc")
            .args(["-O1", "-o", "world", "samples.o"])
            .arg(here.join("world.c")),
    );
    output_of(&mut Command::new(folder.path().join("world")))
}
