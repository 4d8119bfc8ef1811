//! Compiles and runs C with gcc: both versions of a case, and the conditions of its report.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::case::{self, Case};
use crate::common::{Repo, Run};

#[derive(Debug)]
pub struct Input<'a> {
    defined: Vec<&'a str>,
    a: i32,
    b: i32,
}

static WORLD: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    // Another test process may be linking the file, so it is replaced in one step.
    let fresh = tempfile::NamedTempFile::new_in(folder).unwrap();
    let source = case::folder().join("world.c");
    let mut gcc = Command::new("gcc");
    output(gcc.args(["-O1", "-c", "-o"]).arg(fresh.path()).arg(source)).unwrap();
    let object = folder.join("world.o");
    fresh.persist(&object).unwrap();
    object
});

fn output(command: &mut Command) -> Result<String, String> {
    let run = Run::of(command);
    match run.code {
        Some(0) => Ok(run.stdout),
        _ => Err(format!("does not compile or run: {:.300}", run.stderr)),
    }
}

/// For every input: do the compiled versions behave differently on it?
pub fn differences(case: &Case) -> Result<Vec<(Input<'_>, bool)>, String> {
    let macros = case.macros();
    let mut differences = Vec::new();
    for setting in 0..1_u32 << macros.len() {
        let on = (0..macros.len()).filter(|bit| setting >> bit & 1 == 1);
        let defined: Vec<&str> = on.map(|bit| macros[bit]).collect();
        let (old, new) = (run(case, "old", &defined)?, run(case, "new", &defined)?);
        for (old, new) in old.lines().zip(new.lines()) {
            let number = |index| old.split(' ').nth(index).unwrap().parse().unwrap();
            let (defined, a, b) = (defined.clone(), number(0), number(1));
            differences.push((Input { defined, a, b }, old != new));
        }
    }
    Ok(differences)
}

/// A line for each input: `a`, `b` and a hash of all that the version did.
fn run(case: &Case, side: &str, defined: &[&str]) -> Result<String, String> {
    let folder = Repo::folder();
    let mut gcc = folder.command("gcc");
    gcc.args([
        "-w",
        "-fwrapv",
        "-fsanitize-coverage=trace-pc",
        "-I.",
        "-Iinclude",
        "-o",
        "case",
    ]);
    for (path, text) in case.files(side) {
        folder.write(&path, text);
        gcc.args(path.ends_with(".c").then_some(path));
    }
    output(
        gcc.args(defined.iter().map(|it| format!("-D{it}")))
            .arg(&*WORLD),
    )?;
    let is_silent = case
        .option("args")
        .is_some_and(|it| it.contains("--ignore trace"));
    let mut program = Command::new(folder.root().join("case"));
    output(program.envs(is_silent.then_some(("SILENT_TRACE", "1"))))
}

/// Evaluates a C expression over `a`, `b` and `defined()` on each input.
pub fn holds(case: &Case, condition: &str, inputs: &[&Input]) -> Result<Vec<bool>, String> {
    let macros = case.macros();
    let parameters = String::from_iter(macros.iter().map(|it| format!(", int DEFINED_{it}")));
    let call = |Input { defined, a, b }: &&Input| {
        let flag = |name| format!(", {}", u8::from(defined.contains(name)));
        let flags = String::from_iter(macros.iter().map(flag));
        format!("putchar('0' + when({a}, {b}{flags}));\n")
    };
    let calls = String::from_iter(inputs.iter().map(call));
    let source = format!(
        "#include <stdio.h>\n#define IS_SET(name) DEFINED_##name\n\
         int when(int a, int b{parameters}) {{ return !!({}); }}\nint main(void) {{\n{calls}}}\n",
        condition.replace("defined", "IS_SET")
    );
    let folder = Repo::folder();
    let mut gcc = folder.write("when.c", source).command("gcc");
    output(gcc.args(["-w", "-fwrapv", "when.c", "-o", "when"]))
        .map_err(|_| format!("{condition} is not a C expression over a, b and defined()"))?;
    let digits = output(&mut Command::new(folder.root().join("when")))?;
    Ok(digits.chars().map(|digit| digit == '1').collect())
}
