//! Tells, without doing it, whether inlining more helpers may lead anywhere.
//!
//! This is only advice. A wrong "no" costs a proof or a shorter report, and never gives a false one.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::attempt::{Attempt, MOST_DEAD_SORTS};
use super::parting::Parting;
use crate::c::{Function, Syntax};
use crate::flow::{EventKind, NodeId, Request, Step};
use crate::pair::{Pair, Side};
use crate::translate::{Edit, EditKind, Sort};
use crate::value::Terms;

/// How many further functions are read to find what the helpers can come to.
const MOST_READ: usize = 8;

/// `has_failed` says that the attempt has helpers inlined already.
pub fn may_give_proof(
    attempt: &mut Attempt,
    helpers: &BTreeSet<String>,
    has_failed: bool,
    request: &Request,
) -> bool {
    if helpers.is_empty()
        || Parting::of(attempt).is_some_and(|it| it.outlasts(helpers))
        || is_beyond_inlining(attempt, request)
    {
        return false;
    }
    let strays = strays(attempt, request);
    let has_strays_supplied = |side: Side| {
        let names = strays[side].iter().map(String::as_str);
        lacking(names.collect(), side.other(), helpers, request) == 0
    };
    let count_dead = || {
        let sorts = attempt.own_sorts();
        let dead = Side::BOTH.map(|side| {
            let names = sorts[side]
                .iter()
                .filter_map(|&it| lasting_name(side, it, attempt, request));
            lacking(names.collect(), side.other(), helpers, request)
        });
        dead.iter().sum::<usize>()
    };
    Side::BOTH.into_iter().all(has_strays_supplied)
        && !(has_failed && count_dead() > MOST_DEAD_SORTS)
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

/// How many of the names are in none of the helpers, nor in the edited functions that those lead to.
fn lacking(
    mut names: FxHashSet<&str>,
    side: Side,
    helpers: &BTreeSet<String>,
    request: &Request,
) -> usize {
    let (mut all, mut next) = (Vec::from_iter(helpers), 0);
    while let Some(name) = all.get(next).filter(|_| !names.is_empty()) {
        for word in request.callee(side, name).iter().flat_map(|it| words(it)) {
            names.remove(word);
            let has_room = all.len() < helpers.len() + MOST_READ;
            all.extend(
                request
                    .touched
                    .get(word)
                    .filter(|it| has_room && !all.contains(it)),
            );
        }
        next += 1;
    }
    names.len()
}

/// About how many nodes the longer version would have.
pub fn size_with(helpers: &BTreeSet<String>, attempt: &Attempt, request: &Request) -> usize {
    const WORDS_PER_NODE: usize = 6;
    let Pair { old, new } = Pair::from_fn(|side| {
        let nodes = &attempt.program.graphs[side].nodes;
        let added = nodes.iter().filter_map(|node| {
            let EventKind::Call(name) = node.event()?.kind else {
                return None;
            };
            let name = helpers.get(attempt.prover.terms.text(name?))?;
            Some(request.callee(side, name)?.variants.first()?.word_count())
        });
        nodes.len() + added.sum::<usize>() / WORDS_PER_NODE
    });
    old.max(new)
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
