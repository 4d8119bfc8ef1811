//! Tells, without doing it, whether inlining more helpers may lead anywhere.
//!
//! This is only advice. A wrong "no" costs a proof or a shorter report, and never gives a false one.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::attempt::{Attempt, MOST_DEAD_SORTS};
use crate::c::{Function, Syntax};
use crate::flow::{EventKind, NodeId, Request, Step};
use crate::limits::Limit;
use crate::pair::{Pair, Side};
use crate::translate::{Edit, EditKind, Sort};
use crate::value::Terms;

/// How many helpers are read to find what a version can come to.
const MOST_READ: usize = 16;

/// `has_failed` says that the attempt has helpers inlined already.
pub fn may_give_proof(
    attempt: &mut Attempt,
    helpers: &BTreeSet<String>,
    has_failed: bool,
    request: &Request,
) -> bool {
    if helpers.is_empty() || is_beyond_inlining(attempt, request) {
        return false;
    }
    let bodies = Pair::from_fn(|side| bodies(side, helpers, request));
    let words = bodies
        .as_ref()
        .map(|it| FxHashSet::from_iter(it.iter().flat_map(|it| words(it))));
    let is_lacking = |side: Side, name: &str| !words[side.other()].contains(name);
    let (strays, sorts) = (strays(attempt, request), attempt.own_sorts());
    let lacking = |side: Side| {
        let names = sorts[side]
            .iter()
            .filter_map(|&it| lasting_name(side, it, attempt, request));
        names.filter(|name| is_lacking(side, name)).count()
    };
    let is_stuck = |side: Side| strays[side].iter().any(|it| is_lacking(side, it));
    let is_too_long = |side: Side| {
        size_with(side, helpers, attempt, request) > request.options.limits.get(Limit::Inlining)
    };
    !(Side::BOTH
        .into_iter()
        .any(|side| is_stuck(side) || is_too_long(side))
        || has_failed && lacking(Side::Old) + lacking(Side::New) > MOST_DEAD_SORTS)
}

/// What each version's edited lines call or store, which the other has nowhere and inlining leaves.
pub fn strays(attempt: &Attempt, request: &Request) -> Pair<BTreeSet<String>> {
    let mut strays = Pair::<BTreeSet<String>>::default();
    // A variable may be in memory only for the sake of a helper.
    let is_own_store = |&(side, node): &(Side, NodeId)| attempt.is_own_store(side, node);
    for (side, node) in attempt
        .unmatchable()
        .into_iter()
        .filter(|it| !is_own_store(it))
    {
        let sort = Sort::of(attempt.program.node(side, node), &attempt.prover.terms);
        let name = sort.and_then(|it| lasting_name(side, it, attempt, request));
        strays[side].extend(name.map(str::to_owned));
    }
    strays
}

fn name_of(sort: Sort, terms: &Terms) -> Option<&str> {
    match sort {
        Sort::Store(name) | Sort::Other(EventKind::Call(name)) => Some(terms.text(name?)),
        _ => None,
    }
}

fn lasting_name<'a>(
    side: Side,
    sort: Sort,
    attempt: &'a Attempt,
    request: &Request,
) -> Option<&'a str> {
    let name = name_of(sort, &attempt.prover.terms)?;
    let is_renamed = request
        .renames
        .iter()
        .any(|(old, new)| old == name || new == name);
    let is_word = name.starts_with(|it: char| it.is_alphabetic() || it == '_');
    let is_lasting = matches!(sort, Sort::Store(_)) || !request.can_inline(side, name);
    (is_word && !is_renamed && is_lasting).then_some(name)
}

fn words(function: &Function) -> impl Iterator<Item = &str> {
    function.variants.iter().flat_map(Syntax::all_words)
}

/// The helpers, and the edited functions that they lead to.
fn bodies(side: Side, helpers: &BTreeSet<String>, request: &Request) -> Vec<Arc<Function>> {
    let mut bodies = Vec::from_iter(helpers.iter().filter_map(|it| request.callee(side, it)));
    let (mut seen, mut next) = (helpers.clone(), 0);
    while let Some(body) = bodies.get(next).cloned() {
        let is_fresh = |it: &&str| request.touched.contains(*it) && seen.insert((*it).to_owned());
        let callees = words(&body)
            .filter(is_fresh)
            .filter_map(|it| request.callee(side, it));
        let room = MOST_READ.saturating_sub(bodies.len());
        bodies.extend(callees.take(room));
        next += 1;
    }
    bodies
}

/// About how many nodes the version's graph would have.
fn size_with(
    side: Side,
    helpers: &BTreeSet<String>,
    attempt: &Attempt,
    request: &Request,
) -> usize {
    const WORDS_PER_NODE: usize = 6;
    let nodes = &attempt.program.graphs[side].nodes;
    let added = nodes.iter().filter_map(|node| {
        let EventKind::Call(name) = node.event()?.kind else {
            return None;
        };
        let name = helpers.get(attempt.prover.terms.text(name?))?;
        Some(request.callee(side, name)?.variants.first()?.word_count())
    });
    nodes.len() + added.sum::<usize>() / WORDS_PER_NODE
}

/// Whether some path parts at two events that inlining leaves as they are.
fn is_beyond_inlining(attempt: &mut Attempt, request: &Request) -> bool {
    const MOST_TRIED: usize = 8;
    let foreign = attempt.unmatchable();
    let first_loops = Pair::from_fn(|side| {
        let mut nodes = attempt.program.graphs[side].nodes.iter();
        nodes.position(|node| matches!(node.step, Step::Head { .. }))
    });
    let is_lasting = |side: Side, node: NodeId| {
        attempt
            .event(side, node)
            .is_some_and(|event| match event.kind {
                EventKind::Call(Some(name)) => {
                    !request.can_inline(side, attempt.prover.terms.text(name))
                }
                _ => event.shown.is_some(),
            })
    };
    let is_final = |edit: &Edit| {
        let is_real = |side: Side| foreign.contains(&(side, edit.at[side]));
        let is_before_loops =
            |side: Side| first_loops[side].is_none_or(|head| edit.at[side] < head);
        edit.kind == EditKind::Event
            && Side::BOTH
                .into_iter()
                .all(|side| is_lasting(side, edit.at[side]))
            && (Side::BOTH.into_iter().any(is_real)
                || !attempt.trace.is_imprecise && Side::BOTH.into_iter().all(is_before_loops))
    };
    let edits = &attempt.trace.edits;
    let finals = Vec::from_iter(
        (0..edits.len())
            .filter(|&at| is_final(&edits[at]))
            .take(MOST_TRIED),
    );
    let is_found = finals.into_iter().any(|at| {
        let mut earlier = edits[..at].iter();
        !earlier.any(|other| attempt.prover.bdds.overlap(other.path, edits[at].path))
    });
    is_found && !attempt.prover.is_exhausted()
}

/// Whether one version's helpers call or store what the other version's edited lines do.
pub fn holds_edited_code(helpers: &BTreeSet<String>, attempt: &Attempt, request: &Request) -> bool {
    let terms = &attempt.prover.terms;
    let bodies = Pair::from_fn(|side| {
        Vec::from_iter(helpers.iter().filter_map(|name| request.callee(side, name)))
    });
    let words = bodies
        .as_ref()
        .map(|it| FxHashSet::from_iter(it.iter().flat_map(|it| words(it))));
    attempt.trace.edits.iter().any(|edit| {
        let sorts =
            Pair::from_fn(|side| Sort::of(attempt.program.node(side, edit.nodes[side]?), terms));
        let is_held = |side: Side| {
            let name = sorts[side].and_then(|it| name_of(it, terms));
            name.is_some_and(|it| !helpers.contains(it) && words[side.other()].contains(it))
        };
        sorts.old != sorts.new && Side::BOTH.into_iter().any(is_held)
    })
}
