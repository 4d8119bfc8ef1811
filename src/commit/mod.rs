//! From the files that differ to what was found.

use crate::findings::{CommitFindings, Findings, Range};
use crate::options::Options;
use crate::tree::Changes;

/// Told how many comparisons are done, and how many are known so far.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

/// Analyses commits. One analyzer serves a whole range, so that its commits share what was read.
pub struct Analyzer {
    options: Options,
}

impl Analyzer {
    pub fn new(options: &Options) -> Self {
        Analyzer {
            options: options.clone(),
        }
    }

    pub fn analyze(&self, _changes: &Changes, _progress: Progress) -> Findings {
        todo!()
    }

    /// Joins the findings of a range's commits, oldest first. `ends` leads from its base to its tip.
    pub fn chain(&self, commits: Vec<CommitFindings>, ends: &Changes, progress: Progress) -> Range {
        Range {
            commits,
            overall: self.analyze(ends, progress),
            chained: 0,
        }
    }
}
