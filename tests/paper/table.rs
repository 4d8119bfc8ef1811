//! The rows of `testdata/paper/table.tsv`.

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/paper");

pub struct Row {
    pub name: &'static str,
    pub flags: &'static str,
    /// Seconds, solutions, tuples and hypotheses, as the paper has them.
    pub paper: [&'static str; 4],
}

pub fn rows() -> Vec<Row> {
    let row = |line: &'static str| {
        let cells = Vec::from_iter(line.split('\t'));
        Row {
            name: cells[0],
            flags: cells[1],
            paper: cells[2..].try_into().expect("a row has six cells"),
        }
    };
    let lines = include_str!("../../testdata/paper/table.tsv").lines();
    lines.skip(1).map(row).collect()
}

impl Row {
    pub fn files(&self) -> [String; 2] {
        ["old", "new"].map(|side| format!("{FOLDER}/{}/{side}.c", self.name))
    }

    pub fn args(&self, solutions: usize) -> Vec<String> {
        let flags = format!(
            "{} --relation --solutions {solutions} --no-index",
            self.flags
        );
        flags
            .split(' ')
            .map(str::to_owned)
            .chain(self.files())
            .collect()
    }

    pub fn is_refinement(&self) -> bool {
        self.flags.contains("refine")
    }

    /// The cells of the table in the docs that do not depend on the machine.
    pub fn cells(&self, function: &serde_json::Value) -> String {
        let count = |key: &str| function["relation"][key].as_u64().unwrap_or(0);
        let [_, _, tuples, hypotheses] = self.paper;
        format!(
            "| `{}` | {} | {} | {tuples} | {} | {hypotheses} |",
            self.name,
            if self.is_refinement() { "≤" } else { "=" },
            count("tuple_count"),
            count("hypothesis_count"),
        )
    }
}
