//! Compares the two versions of one function.

mod attempt;
mod inlining;
mod parting;
mod prospects;
mod search;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::c::Unit;
use crate::explain::Explainer;
use crate::findings::{Difference, Verdict};
use crate::flow::{EventKind, Failure, Model};
use crate::limits::Limit;
use crate::options::Options;
use crate::pair::{Pair, Side};
use crate::relation::{self, Solution};
use crate::translate;
use attempt::Attempt;
pub use parting::Parting;

/// One version of a function.
#[derive(Clone)]
pub struct Subject {
    pub unit: Arc<Unit>,
    pub name: String,
}

/// What a comparison needs to know about the rest of the commit.
pub struct Context<'a> {
    pub options: &'a Options,
    /// Functions and variables that were renamed: the new name of each old one.
    pub renames: &'a BTreeMap<String, String>,
    /// File-scope names that are spelled alike in both versions but stand for different things,
    /// such as two files' statics when a function moves from one to the other.
    pub distinct: &'a BTreeSet<String>,
    /// Functions that must be inlined wherever they are called, as their name promises nothing.
    pub inline: &'a BTreeSet<String>,
    /// Functions that the commit adds, removes or edits: the first choice for inlining.
    pub touched: &'a BTreeSet<String>,
    /// Finds the unit that defines a non-static function which the caller's own unit does not.
    pub definer: &'a (dyn Fn(Side, &str) -> Option<Arc<Unit>> + Sync),
}

pub struct Comparison {
    pub verdict: Verdict,
    pub reason: Option<String>,
    pub notes: Vec<String>,
    pub ignored: Vec<String>,
    pub differences: Vec<Difference>,
    pub relations: Vec<Solution>,
    /// The parameter or return types differ in a way that callers can see.
    pub signature_changed: bool,
    /// Its only differences are configurations in which one version lacks the function.
    pub is_only_absent: bool,
    /// The functions that are still called, or whose address is taken, by name. The verdict
    /// takes each of them to be the same in both versions.
    pub relies_on: Pair<BTreeSet<String>>,
    pub inlined: Pair<BTreeSet<String>>,
    /// What only one version calls or stores. No proof is likely unless a helper of the other does.
    pub strays: Pair<BTreeSet<String>>,
    pub parting: Option<Parting>,
    /// Of the new version's graph.
    pub nodes: usize,
}

pub fn compare(subjects: &Pair<Subject>, context: &Context) -> Comparison {
    let request = search::request(subjects.as_ref(), context);
    let comparison = search::best_attempt(request, context).map(|attempt| Comparison {
        strays: prospects::strays(&attempt, &request),
        parting: Parting::of(&attempt),
        nodes: attempt.program.graphs.new.nodes.len(),
        ..conclude(attempt, context)
    });
    comparison.unwrap_or_else(|Failure(reason)| Comparison {
        reason: Some(reason),
        ..Comparison::bare(Verdict::Unknown)
    })
}

impl Comparison {
    pub fn bare(verdict: Verdict) -> Comparison {
        Comparison {
            verdict,
            reason: None,
            notes: Vec::new(),
            ignored: Vec::new(),
            differences: Vec::new(),
            relations: Vec::new(),
            signature_changed: false,
            is_only_absent: false,
            relies_on: Pair::default(),
            inlined: Pair::default(),
            strays: Pair::default(),
            parting: None,
            nodes: 0,
        }
    }
}

fn conclude(mut attempt: Attempt, context: &Context) -> Comparison {
    let (options, verdict) = (context.options, attempt.verdict(context.options.mode));
    let is_absence = |(side, node)| {
        attempt
            .event(side, node)
            .is_some_and(|it| it.kind == EventKind::Absent)
    };
    let is_only_absent = !attempt.trace.is_proof() && attempt.edited().all(is_absence);
    let (model, is_vacuous) = (
        attempt.model,
        options.assume.is_some() && attempt.is_vacuous(),
    );
    let mut explainer = explainer(&mut attempt, options);
    let mut differences = if verdict.is_proof() {
        Vec::new()
    } else if options.brief {
        vec![explainer.overall()]
    } else {
        explainer.differences(options.witness)
    };
    let guarded = verdict.is_proof().then(|| explainer.possible_fix());
    let mut signature = explainer.signature_change();
    for difference in differences.iter_mut().filter(|_| model != Model::ALL[0]) {
        difference.remark = Some(format!("only {}", model.description));
    }
    if let Some(signature) = signature.as_mut().filter(|_| model != Model::ALL[0]) {
        signature.remark = Some(format!("the signature changed {}", model.description));
    }

    let usage = attempt.program.usage.as_ref();
    let mut notes = inlining_notes(usage.map(|usage| &usage.inlined), context);
    notes.extend(signature.is_some().then(|| "signature changed".to_owned()));
    notes.extend(guarded.flatten());
    notes.extend(is_vacuous.then(|| "the condition of --assume never holds here".to_owned()));
    Comparison {
        notes,
        ignored: usage
            .old
            .ignored
            .union(&usage.new.ignored)
            .filter(|_| verdict != Verdict::Equivalent)
            .cloned()
            .collect(),
        signature_changed: signature.is_some(),
        is_only_absent,
        differences: signature.into_iter().chain(differences).collect(),
        relies_on: usage.map(|usage| usage.relies_on.clone()),
        inlined: usage.map(|usage| usage.inlined.clone()),
        relations: relations(attempt, options),
        ..Comparison::bare(verdict)
    }
}

fn explainer<'a>(attempt: &'a mut Attempt, options: &Options) -> Explainer<'a> {
    let most = options.limits.get(Limit::Explanation).saturating_mul(4);
    attempt.prover.withhold(most);
    Explainer::new(&attempt.program, &mut attempt.prover, &attempt.trace)
}

fn relations(mut attempt: Attempt, options: &Options) -> Vec<Solution> {
    if options.solutions == 0 {
        return Vec::new();
    }
    if let Err(limit) = attempt.make_whole() {
        return vec![Solution::cut_short(limit)];
    }
    let tests = explainer(&mut attempt, options).test_symbols();
    let product = translate::product(&attempt.program, attempt.prover, &attempt.trace, tests);
    relation::synthesize(&product, options)
}

fn inlining_notes(inlined: Pair<&BTreeSet<String>>, context: &Context) -> Vec<String> {
    let is_renamed = |name: &String| {
        context
            .renames
            .iter()
            .any(|(old, new)| old == name || new == name)
    };
    let gone = inlined
        .old
        .difference(inlined.new)
        .filter(|name| !is_renamed(name))
        .map(|name| format!("{name} inlined"));
    let come = inlined
        .new
        .difference(inlined.old)
        .filter(|name| !is_renamed(name));
    let come = come.map(|name| {
        if context.touched.contains(name) {
            format!("{name} extracted")
        } else {
            format!("now uses {name}")
        }
    });
    come.chain(gone).collect()
}
