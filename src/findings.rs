//! What a run found. The analysis fills this in, and every output format reads it.

use std::collections::{BTreeMap, BTreeSet};

use crate::pair::Pair;
use crate::relation::Solution;

/// Ordered from the strongest proof to no proof at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Equivalent,
    EquivalentIgnoring,
    Refines,
    Unknown,
    Changed,
    Added,
    Removed,
}

impl Verdict {
    pub fn is_proof(self) -> bool {
        self <= Verdict::Refines
    }

    pub fn name(self) -> &'static str {
        match self {
            Verdict::Equivalent => "equivalent",
            Verdict::EquivalentIgnoring => "equivalent-ignoring",
            Verdict::Refines => "refines",
            Verdict::Unknown => "unknown",
            Verdict::Changed => "changed",
            Verdict::Added => "added",
            Verdict::Removed => "removed",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place {
    pub path: String,
    pub line: u32,
}

#[derive(Clone, Debug)]
pub struct Findings {
    pub labels: Pair<String>,
    pub verdict: Verdict,
    /// Those that matter most come first.
    pub functions: Vec<FunctionFinding>,
    pub affected: Vec<Affected>,
    pub other_changes: Vec<OtherChange>,
    pub violations: Vec<Violation>,
    /// Changed files that are not C.
    pub not_c: usize,
    /// The relation for the whole change, if relations were asked for and every part has one.
    pub relation: Option<CommitRelation>,
    /// Empty, but for the formats that attach findings to lines of the diff.
    pub edited_lines: EditedLines,
}

/// For each path of the new version, the lines that a textual diff marks.
pub type EditedLines = BTreeMap<String, BTreeSet<u32>>;

impl Findings {
    /// The functions and other changes that count, and whose verdict is `wanted`. Each comes once.
    pub fn names(&self, wanted: impl Fn(Verdict) -> bool) -> Vec<&str> {
        let functions = self.functions.iter().filter(|it| it.counts);
        let functions = functions.map(|it| (it.name.as_str(), it.verdict));
        let others = self.other_changes.iter();
        let others = others.map(|it| (it.name.as_str(), it.verdict));
        let mut seen = BTreeSet::new();
        let is_new = |&(name, verdict): &_| wanted(verdict) && seen.insert(name);
        let all = functions.chain(others).filter(is_new);
        all.map(|(name, _)| name).collect()
    }

    /// What stands between the change and a proof.
    pub fn unproved(&self) -> Vec<&str> {
        self.names(|verdict| !verdict.is_proof())
    }
}

/// The relations of a change's entry points, joined by choice.
#[derive(Clone, Debug)]
pub struct CommitRelation {
    /// The changed and affected functions that no other one among them calls.
    pub entry_points: Vec<String>,
    pub solution: Solution,
}

/// What `--each-commit` found.
#[derive(Clone, Debug)]
pub struct Range {
    /// Oldest first.
    pub commits: Vec<CommitFindings>,
    /// From the base of the range to its tip.
    pub overall: Findings,
    /// How many of the functions in `overall` were related by chaining the commits' relations.
    /// The rest had their two ends compared directly.
    pub chained: usize,
}

#[derive(Clone, Debug)]
pub struct CommitFindings {
    pub id: String,
    pub subject: String,
    pub findings: Findings,
}

#[derive(Clone, Debug)]
pub struct FunctionFinding {
    pub name: String,
    /// In the new version, unless the function was removed.
    pub place: Place,
    pub verdict: Verdict,
    /// Why the verdict is `unknown`, and where.
    pub reason: Option<String>,
    /// What happened to it: `read_field extracted`, `renamed from walk`, `signature changed`.
    pub notes: Vec<String>,
    /// The ignored calls that the proof left out.
    pub ignored: Vec<String>,
    /// For a function whose text is the same: the macros and types that moved its meaning.
    pub causes: Vec<String>,
    /// Whether it counts towards the commit's verdict. A helper whose users are all proved does not.
    pub counts: bool,
    pub differences: Vec<Difference>,
    /// The best first.
    pub relations: Vec<Solution>,
}

/// What the versions do differently under one condition.
#[derive(Clone, Debug)]
pub struct Difference {
    /// A C expression, or `None` for always.
    pub when: Option<String>,
    /// The test that decides it.
    pub decided_at: Option<Place>,
    /// In the order in which they run.
    pub lines: Vec<Line>,
    /// A remark in plain words: `only where long has 32 bits`.
    pub remark: Option<String>,
    /// A whole path from the function's entry, if one was asked for.
    pub witness: Vec<Line>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    pub role: Role,
    /// As the user wrote it, on one line.
    pub text: String,
    /// In the old version for a removed line, otherwise in the new one.
    pub place: Place,
    /// A further condition, where the line runs in only a part of its difference.
    pub only_if: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Both versions do it.
    Context,
    /// A removed line directly followed by an added one is a change of that line.
    Removed,
    Added,
    /// In a witness: a test that holds.
    Test,
}

/// An unchanged function that reaches a changed one.
#[derive(Clone, Debug)]
pub struct Affected {
    pub name: String,
    pub place: Place,
    /// The changed function that it reaches.
    pub reaches: String,
    pub when: Option<String>,
}

/// A change to C code outside any function, or a C file that could not be read.
#[derive(Clone, Debug)]
pub struct OtherChange {
    /// `macro`, `type`, `data`, `declaration`, `include`, `pragma`, `file` or `other`.
    pub kind: &'static str,
    pub name: String,
    pub place: Place,
    /// `added`, `value 10 is now 128`, `member flags removed`, `not read: binary file`.
    pub detail: String,
    /// Its part in the commit's verdict: `Equivalent` if it cannot alter behaviour.
    pub verdict: Verdict,
    /// Users that a budget left unexamined.
    pub unexamined: usize,
}

impl OtherChange {
    pub fn is_harmless(&self) -> bool {
        self.verdict.is_proof() && self.unexamined == 0
    }
}

#[derive(Clone, Debug)]
pub struct Violation {
    /// `paired`, `before`, `never-drop`, `never-add`, `equivalent` or `claim`.
    pub kind: &'static str,
    /// The rule as the configuration spells it.
    pub rule: String,
    pub status: Status,
    pub function: Option<String>,
    pub place: Option<Place>,
    /// `lock is no longer followed by unlock`.
    pub message: String,
    pub when: Option<String>,
    /// The path that breaks the rule.
    pub witness: Vec<Line>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Exits with 1, and blocks a push.
    Broken,
    Warning,
    Undecided,
    /// Broken, but accepted by a `Trace-Diff-Allow` trailer.
    Allowed,
}
