//! How cost grows with the tree, the change and the number of threads, on generated repositories.

use std::fmt::Write;
use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::clone::Repository;
use crate::measure::{self, Cost};
use crate::{Args, Result};

const LAST_COMMIT: [&str; 2] = ["HEAD~1", "HEAD"];
const HEADER: &str = "\
struct queue { int length, limit; };
int take(struct queue *q, int n);
void put(struct queue *q, int n);
";

#[derive(Clone, Copy)]
struct Shape {
    /// C files that no commit touches.
    other_files: usize,
    /// Each commit edits this many functions, of this many branches each.
    functions: usize,
    branches: usize,
    commits: usize,
}

const SMALL: Shape = Shape {
    other_files: 0,
    functions: 3,
    branches: 8,
    commits: 1,
};

pub fn run(args: &Args) -> Result<()> {
    println!(
        "{:44}{:>10}{:>10}{:>10}",
        "", "wall ms", "CPU ms", "peak MB"
    );
    tenfold(args, "files in the tree", 1_000, |other_files| Shape {
        other_files,
        ..SMALL
    })?;
    tenfold(args, "changed functions", 200, |functions| Shape {
        functions,
        ..SMALL
    })?;
    tenfold(args, "branches in a function", 100, |branches| Shape {
        branches,
        functions: 1,
        ..SMALL
    })?;
    threads(args)?;
    no_c(args)
}

fn tenfold(args: &Args, what: &str, size: usize, shape: fn(usize) -> Shape) -> Result<()> {
    let at = |size| {
        let cost = Project::new(shape(size))?.cost(args, &LAST_COMMIT)?;
        Ok::<_, Box<dyn std::error::Error>>((format!("{size} {what}"), cost))
    };
    print_pair(at(size)?, at(size * 10)?);
    Ok(())
}

fn threads(args: &Args) -> Result<()> {
    let commits = 200;
    let project = Project::new(Shape {
        commits,
        functions: 10,
        ..SMALL
    })?;
    let range = format!("HEAD~{commits}..HEAD");
    let with = |jobs| project.cost(args, &["--each-commit", &range, "--jobs", jobs]);
    print_pair(
        (format!("{commits} commits, two threads"), with("2")?),
        (format!("{commits} commits, one thread"), with("1")?),
    );
    Ok(())
}

fn no_c(args: &Args) -> Result<()> {
    let project = Project::new(Shape {
        other_files: 1_000,
        ..SMALL
    })?;
    project.write("NEWS", "Nothing in C has changed.\n")?;
    project.commit()?;
    let mut git = project.repository().command("git");
    print_pair(
        (
            "no C change, git diff".to_owned(),
            cost(git.arg("diff").args(LAST_COMMIT), args)?,
        ),
        (
            "no C change, git-trace-diff".to_owned(),
            project.cost(args, &LAST_COMMIT)?,
        ),
    );
    Ok(())
}

fn print_pair((first, a): (String, Cost), (second, b): (String, Cost)) {
    let row = |name: &str, [wall, cpu, memory]: [f64; 3]| {
        println!("{name:44}{wall:10.2}{cpu:10.2}{memory:10.2}");
    };
    let [a, b] = [a, b].map(|cost| [cost.wall_ms, cost.cpu_ms, cost.megabytes]);
    row(&first, a);
    row(&second, b);
    row("  ratio", std::array::from_fn(|index| b[index] / a[index]));
}

fn cost(command: &mut Command, args: &Args) -> Result<Cost> {
    let run = measure::best(command, args.runs, args.timeout)?;
    run.failure().map_or(Ok(run.cost), |why| Err(why.into()))
}

struct Project(TempDir);

impl Project {
    fn new(shape: Shape) -> Result<Project> {
        let project = Project(TempDir::new()?);
        project.repository().git(&["init", "-q"])?;
        project.write("include/queue.h", HEADER)?;
        for file in 0..shape.other_files {
            let path = format!("lib/part{}/file{file}.c", file / 50);
            project.write(&path, &source(SMALL, &format!("other{file}"), 0))?;
        }
        for version in 0..=shape.commits {
            project.write("src/main.c", &source(shape, "step", version))?;
            project.commit()?;
        }
        project.repository().git(&["gc", "-q"])?;
        Ok(project)
    }

    fn repository(&self) -> Repository<'_> {
        Repository(self.0.path())
    }

    fn write(&self, path: &str, content: &str) -> Result<()> {
        let file = self.0.path().join(path);
        fs::create_dir_all(file.parent().unwrap_or(&file))?;
        Ok(fs::write(file, content)?)
    }

    fn commit(&self) -> Result<()> {
        let settings = ["user.name=Test", "user.email=test@example.org", "gc.auto=0"];
        let mut commit: Vec<_> = settings.into_iter().flat_map(|it| ["-c", it]).collect();
        commit.extend(["commit", "-q", "--no-gpg-sign", "-m", "Edit"]);
        self.repository().git(&["add", "-A"])?;
        self.repository().git(&commit).map(drop)
    }

    /// A run that gave up early would look fast, so every function must get a verdict.
    fn cost(&self, args: &Args, words: &[&str]) -> Result<Cost> {
        let mut command = self.repository().command(&args.binary);
        let report = command.args(words).output()?.stdout;
        let report = String::from_utf8_lossy(&report);
        match report.lines().find(|line| line.contains("unknown")) {
            Some(line) => Err(format!("not analysed: {line}").into()),
            None => cost(&mut command, args),
        }
    }
}

/// Each version passes another argument in the middle branch of every function.
fn source(shape: Shape, prefix: &str, version: usize) -> String {
    let mut text = "#include \"queue.h\"\n".to_owned();
    for function in 0..shape.functions {
        text += &format!("\nint {prefix}_{function}(struct queue *q, int n)\n{{\n");
        for branch in 0..shape.branches {
            let edit = if branch == shape.branches / 2 {
                version
            } else {
                0
            };
            let _ = write!(
                text,
                "    if (take(q, {branch}) < 0)\n        return -1;\n    \
                 if (q->length > q->limit)\n        put(q, n + {});\n",
                function + edit
            );
        }
        text += "    return 0;\n}\n";
    }
    text
}
