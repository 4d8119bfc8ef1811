//! Carries proofs and relations along the commits of a range.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::judge::guarded;
use super::sources::is_header;
use crate::findings::{CommitFindings, Findings, FunctionFinding, Range, Verdict};
use crate::options::Options;
use crate::relation::{Solution, compose};

/// `overall` compares the two ends directly.
pub fn chain(commits: Vec<CommitFindings>, mut overall: Findings, options: &Options) -> Range {
    let weakest = commits.iter().map(|it| it.findings.verdict).max();
    let proof = weakest.filter(|it| it.is_proof() && covers_everything(options));
    if let Some(proof) = proof.filter(|_| !overall.verdict.is_proof())
        && !has_returned_changed(&overall, &commits)
    {
        prove(&mut overall, proof, &commits);
    }
    let chained = chain_relations(&commits, &mut overall, options);
    Range {
        commits,
        overall,
        chained,
    }
}

/// Gives the chained relation to each function that has one, and returns how many do.
fn chain_relations(commits: &[CommitFindings], overall: &mut Findings, options: &Options) -> usize {
    let mut steps: FxHashMap<_, Vec<&FunctionFinding>> = FxHashMap::default();
    for step in commits.iter().flat_map(|it| &it.findings.functions) {
        steps
            .entry((&step.place.path, &step.name))
            .or_default()
            .push(step);
    }
    let chain = |function: &mut FunctionFinding| {
        let steps = steps.get(&(&function.place.path, &function.name))?;
        let chained = guarded(|| joined(steps, options)).ok()??;
        // Steps that cancel out leave hypotheses that the ends do not need.
        let direct = function.relations.first_mut()?;
        let is_as_good = chained.complete >= direct.complete
            && chained.hypothesis_count <= direct.hypothesis_count;
        is_as_good.then(|| *direct = chained)
    };
    overall.functions.par_iter_mut().filter_map(chain).count()
}

fn joined(steps: &[&FunctionFinding], options: &Options) -> Option<Solution> {
    let [first, second, rest @ ..] = steps else {
        return None;
    };
    let link = |so_far: &Solution, step: &FunctionFinding| {
        compose::chain(so_far, step.relations.first()?, options)
    };
    let start = link(first.relations.first()?, second)?;
    rest.iter()
        .try_fold(start, |so_far, step| link(&so_far, step))
}

/// A proof about a part of the code does not survive a later change to the rest.
fn covers_everything(options: &Options) -> bool {
    options.functions.is_empty() && options.exclude.is_empty() && options.assume.is_none()
}

/// Whether a name may have been given up and come back changed, which no single step shows.
fn has_returned_changed(overall: &Findings, commits: &[CommitFindings]) -> bool {
    let steps = || commits.iter().map(|it| &it.findings);
    let frees_a_name = |detail: &str| detail.contains("removed") || detail.contains("renamed");
    let mut details = steps()
        .flat_map(|it| &it.other_changes)
        .map(|it| &it.detail);
    let was_removed = |function: &FunctionFinding| {
        let mut all = steps().flat_map(|it| &it.functions);
        all.any(|it| it.name == function.name && it.verdict == Verdict::Removed)
    };
    let mut changed = overall
        .functions
        .iter()
        .filter(|it| it.verdict == Verdict::Changed);
    (overall.other_changes.iter()).any(|it| it.verdict == Verdict::Changed)
        && details.any(|it| frees_a_name(it))
        || changed.any(|it| is_header(&it.place.path) && was_removed(it))
}

/// Equivalence and inclusion are transitive, so what the direct comparison left open is proved.
fn prove(overall: &mut Findings, proof: Verdict, commits: &[CommitFindings]) {
    let steps = || commits.iter().flat_map(|it| &it.findings.functions);
    let ignored = BTreeSet::from_iter(steps().flat_map(|it| &it.ignored));
    for function in overall
        .functions
        .iter_mut()
        .filter(|it| !it.verdict.is_proof())
    {
        // A name that passed from one static function to another proves nothing of its bodies.
        let is_renamed = |it: &FunctionFinding| it.notes.iter().any(|it| it.starts_with("renamed"));
        let is_helper =
            steps().any(|it| it.name == function.name && (!it.counts || is_renamed(it)));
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
