//! Carries proofs and relations along the commits of a range.

use crate::findings::{CommitFindings, Findings, Range, Verdict};
use crate::options::Options;

/// `overall` compares the two ends directly.
pub fn chain(commits: Vec<CommitFindings>, mut overall: Findings, options: &Options) -> Range {
    let weakest = commits.iter().map(|it| it.findings.verdict).max();
    let proof = weakest.filter(|it| it.is_proof() && covers_everything(options));
    if let Some(proof) = proof.filter(|_| !overall.verdict.is_proof()) {
        prove(&mut overall, proof, &commits);
    }
    Range {
        commits,
        overall,
        chained: 0,
    }
}

/// A proof about a part of the code does not survive a later change to the rest.
fn covers_everything(options: &Options) -> bool {
    options.functions.is_empty() && options.exclude.is_empty() && options.assume.is_none()
}

/// Equivalence and inclusion are transitive, so what the direct comparison left open is proved.
fn prove(overall: &mut Findings, proof: Verdict, commits: &[CommitFindings]) {
    let steps = || commits.iter().flat_map(|it| &it.findings.functions);
    let ignored = std::collections::BTreeSet::from_iter(steps().flat_map(|it| &it.ignored));
    for function in overall
        .functions
        .iter_mut()
        .filter(|it| !it.verdict.is_proof())
    {
        let is_helper = steps().any(|it| it.name == function.name && !it.counts);
        if is_helper || matches!(function.verdict, Verdict::Added | Verdict::Removed) {
            function.counts = false;
            continue;
        }
        function.verdict = proof;
        function.reason = None;
        function.notes.push("proved commit by commit".to_owned());
        function.ignored = ignored.iter().map(|&it| it.clone()).collect();
        function.differences.clear();
        function.relations.clear();
    }
    for change in &mut overall.other_changes {
        change.verdict = change.verdict.min(proof);
        change.unexamined = 0;
    }
    overall.verdict = proof;
    overall.affected.clear();
    overall.relation = None;
    // What a rule makes of the ends stands only if some step broke it too.
    let stepwise = || commits.iter().flat_map(|it| &it.findings.violations);
    overall
        .violations
        .retain(|it| stepwise().any(|step| step.rule == it.rule));
}
