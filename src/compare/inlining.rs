//! Chooses what to inline, round by round.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Context;
use super::attempt::Attempt;
use super::prospects::{holds_edited_code, may_give_proof, size_with};
use super::search::on_every_platform;
use crate::flow::{EventKind, Failure, NodeId, Request};
use crate::limits::Limit;
use crate::pair::{Pair, Side};
use crate::translate::Goal;

const MOST_ROUNDS: usize = 5;
/// Later rounds of inlining only look for a proof.
const MOST_ROUNDS_TOLD: usize = 2;

/// A longer graph is inlined only for a proof.
const LONGEST_TOLD: usize = 2_500;

/// Inlines only as far as the edits call for.
pub fn with_inlining(request: &Request, context: &Context) -> Result<Attempt, Failure> {
    let (mut inline, mut shortest) = (
        request.inline.clone(),
        Attempt::run(request, Goal::Explain)?,
    );
    let room = request.options.limits.get(Limit::Inlining);
    let longest = size_with(&BTreeSet::new(), &shortest, request).saturating_add(room);
    // The latest attempt, unless that is the shortest.
    let (mut latest, mut is_told) = (None::<Attempt>, true);
    for round in 0..MOST_ROUNDS {
        let attempt = latest.as_ref().unwrap_or(&shortest);
        let mut helpers = worth_inlining(attempt, &inline, request, context);
        // The inside of a helper that the commit left alone can give a proof, but is no explanation.
        is_told &= round < MOST_ROUNDS_TOLD
            && !helpers.is_empty()
            && helpers.iter().all(|name| context.touched.contains(name))
            && shortest.has_moved_text()
            && holds_edited_code(&helpers, &shortest, request)
            && size_with(&helpers, attempt, request) <= LONGEST_TOLD;
        let attempt = latest.as_mut().unwrap_or(&mut shortest);
        let is_worth_it = is_told || may_give_proof(attempt, &helpers, round > 0, request);
        if !is_worth_it || size_with(&helpers, attempt, request) > longest {
            break;
        }
        inline.append(&mut helpers);
        let deeper = Request {
            inline: &inline,
            ..*request
        };
        let Ok(attempt) = (match is_told {
            true => Attempt::run_against(&deeper, &shortest),
            false => Attempt::run(&deeper, Goal::Locate),
        }) else {
            break;
        };
        if attempt.verdict(context.options.mode).is_proof() {
            return on_every_platform(attempt, &deeper);
        }
        if is_told && attempt.size() < shortest.size() && attempt.trace.cut_short.is_none() {
            (shortest, latest) = (attempt, None);
        } else {
            // With more inlined, it would only run out sooner.
            is_told &= !attempt.is_costly();
            latest = Some(attempt);
        }
    }
    on_every_platform(shortest, request)
}

fn worth_inlining(
    attempt: &Attempt,
    inlined: &BTreeSet<String>,
    request: &Request,
    context: &Context,
) -> BTreeSet<String> {
    if attempt.verdict(context.options.mode).is_proof() {
        return BTreeSet::new();
    }
    let callee = |side: Side, node: NodeId| match attempt.event(side, node)?.kind {
        EventKind::Call(name) => Some(attempt.prover.terms.text(name?)),
        _ => None,
    };
    let mut surplus = FxHashMap::<&str, isize>::default();
    for (side, sign) in [(Side::Old, -1), (Side::New, 1)] {
        (0..attempt.program.graphs[side].nodes.len())
            .filter_map(|node| callee(side, node))
            .for_each(|name| *surplus.entry(name).or_default() += sign);
    }
    let mut candidates = Pair::<BTreeSet<&str>>::default();
    for edit in &attempt.trace.edits {
        let names = Pair::from_fn(|side| callee(side, edit.nodes[side]?));
        // A function that both versions call as often was not extracted or inlined.
        let has_moved = |name: &&str| {
            if names.old == names.new {
                context.touched.contains(*name)
            } else {
                surplus[name] != 0
            }
        };
        Side::BOTH
            .into_iter()
            .for_each(|side| candidates[side].extend(names[side].filter(has_moved)));
    }
    // A walk that stopped at the first difference has not seen the other version's call.
    for (&name, &surplus) in surplus
        .iter()
        .filter(|(_, surplus)| **surplus != 0 && attempt.goal == Goal::Locate)
    {
        candidates[if surplus < 0 { Side::Old } else { Side::New }].insert(name);
    }
    let can_inline = |side: Side, name: &str| {
        !inlined.contains(name)
            && name != request.subjects[side].1
            && !context.options.watches(name)
            && request.can_inline(side, name)
    };
    let those = |is_touched: bool| {
        Pair::from_fn(|side| {
            Vec::from_iter(candidates[side].iter().copied().filter(|&name| {
                context.touched.contains(name) == is_touched && can_inline(side, name)
            }))
        })
    };
    let names = |sides: Pair<Vec<&str>>| {
        sides
            .old
            .into_iter()
            .chain(sides.new)
            .map(str::to_owned)
            .collect::<BTreeSet<_>>()
    };
    let touched = names(those(true));
    if !touched.is_empty() {
        return touched;
    }
    // Nothing will match an event that the other version has neither in sight nor in a helper.
    let helpers = those(false);
    let is_stuck = |&(side, node): &(Side, NodeId)| {
        helpers[side.other()].is_empty()
            && callee(side, node).is_none_or(|name| !helpers[side].contains(&name))
    };
    if attempt.unmatchable().iter().any(is_stuck) {
        BTreeSet::new()
    } else {
        names(helpers)
    }
}
