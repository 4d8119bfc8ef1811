//! Cuts from both versions what a fault does not need.

use std::collections::HashSet;

use crate::program::{Expr, Program, Statements, Stmt};
use crate::sample::Sample;
use crate::trial::{self, Trial};

/// Enough to make progress in every round, at a cost of a fraction of a second.
const CANDIDATES: usize = 60;

pub fn shrink(mut best: Trial) -> Trial {
    let mut refused = HashSet::new();
    loop {
        let mut candidates = smaller(&best.sample, &refused);
        candidates.truncate(CANDIDATES);
        if candidates.is_empty() {
            return best;
        }
        let (cuts, samples): (Vec<_>, Vec<_>) = candidates.into_iter().unzip();
        let mut kept = None;
        for (cut, trial) in cuts.into_iter().zip(trial::run(samples)) {
            if trial.fault() == best.fault() {
                kept.get_or_insert(trial);
            } else {
                refused.insert(cut);
            }
        }
        best = kept.unwrap_or(best);
    }
}

/// Something that both versions have, and a smaller thing to put in its place.
#[derive(Debug)]
enum Cut<'a> {
    Stmt(&'a Stmt, &'a [Stmt]),
    Expr(&'a Expr, &'a Expr),
}

impl Cut<'_> {
    fn apply(&self, version: &Program) -> Option<Program> {
        let mut version = version.clone();
        for function in &mut version.functions {
            match *self {
                Cut::Stmt(old, new) => {
                    function.body = function
                        .body
                        .replace(&|stmt| (stmt == old).then(|| new.to_vec()))
                }
                Cut::Expr(old, new) => drop(function.body.replace_values(old, new)),
            }
        }
        version.drop_unused_helpers();
        version.is_well_defined().then_some(version)
    }
}

/// Each cut's name and result, the smallest result first.
fn smaller(sample: &Sample, refused: &HashSet<String>) -> Vec<(String, Sample)> {
    let (mut seen, size) = (refused.clone(), sample.size());
    let mut all = vec![];
    for cut in cuts(sample) {
        let name = format!("{cut:?}");
        if seen.insert(name.clone())
            && let Some(old) = cut.apply(&sample.old)
            && let Some(new) = cut.apply(&sample.new)
        {
            all.push((
                name,
                Sample {
                    old,
                    new,
                    edits: sample.edits.clone(),
                    ..*sample
                },
            ));
        }
    }
    all.retain(|(_, candidate)| candidate.size() < size);
    all.sort_by_cached_key(|(_, candidate)| candidate.size());
    all
}

fn cuts(sample: &Sample) -> Vec<Cut<'_>> {
    let [old, new] = sample.versions().map(Program::statements);
    let mut cuts = vec![];
    for &stmt in old.iter().filter(|stmt| new.contains(stmt)) {
        cuts.push(Cut::Stmt(stmt, &[]));
        cuts.extend(
            stmt.blocks()
                .into_iter()
                .map(|block| Cut::Stmt(stmt, block)),
        );
    }
    let [old, new] = [old, new].map(|all| {
        all.into_iter()
            .flat_map(Stmt::heads)
            .flat_map(Expr::all)
            .collect::<Vec<_>>()
    });
    for &expr in old.iter().filter(|expr| new.contains(expr)) {
        let parts = expr.children().into_iter().chain([&Expr::Int(0)]);
        cuts.extend(parts.map(|part| Cut::Expr(expr, part)));
    }
    cuts
}
