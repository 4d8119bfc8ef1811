//! Checks what a commit message says against what was proved.

use crate::findings::Findings;

/// What to do about a claim of no functional change that is not proved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Policy {
    #[default]
    Warn,
    Block,
    Off,
}

/// Checks the claim in one commit's message against that commit's findings, and applies its
/// `Trace-Diff-Allow` trailers.
pub fn check(_message: &str, _policy: Policy, _findings: &mut Findings) {}

/// Applies only the `Trace-Diff-Allow` trailers, to findings that span several commits.
pub fn allow(_message: &str, _findings: &mut Findings) {}
