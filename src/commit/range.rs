//! Joins the commits of a range.

use crate::findings::{CommitFindings, Findings, Range};

pub fn chain(commits: Vec<CommitFindings>, overall: Findings) -> Range {
    Range {
        commits,
        overall,
        chained: 0,
    }
}
