//! Chooses what to inline and what to ignore, and checks a proof on every platform.

use std::collections::BTreeSet;

use super::attempt::Attempt;
use super::{Context, Subject};
use crate::findings::Verdict;
use crate::flow::{EventKind, Failure, Model, NodeId, Request};
use crate::pair::{Pair, Side};

const MOST_ROUNDS: usize = 5;

pub fn request<'a>(subjects: Pair<&'a Subject>, context: &Context<'a>) -> Request<'a> {
    Request {
        subjects: subjects.map(|subject| (&*subject.unit, subject.name.as_str())),
        options: context.options,
        model: Model::ALL[0],
        ignoring: !context.options.ignore.is_empty(),
        watching: false,
        renames: context.renames,
        distinct: context.distinct,
        inline: context.inline,
        definer: context.definer,
    }
}

/// A proof, or else the shortest account of the differences.
pub fn best_attempt(subjects: &Pair<Subject>, context: &Context) -> Result<Attempt, Failure> {
    let request = request(subjects.as_ref(), context);
    let lenient = with_inlining(&request, context)?;
    let (verdict, usage) = (
        lenient.verdict(context.options.mode),
        &lenient.program.usage,
    );
    // An ignored macro is not expanded, which may be all that sets the versions apart.
    if verdict == Verdict::EquivalentIgnoring
        || (verdict == Verdict::Changed && usage.old.ignored != usage.new.ignored)
    {
        let strict = with_inlining(
            &Request {
                ignoring: false,
                ..request
            },
            context,
        );
        return Ok(strict
            .ok()
            .filter(|strict| strict.verdict(context.options.mode) == Verdict::Equivalent)
            .unwrap_or(lenient));
    }
    Ok(lenient)
}

/// Inlines only as far as the edits call for.
fn with_inlining(request: &Request, context: &Context) -> Result<Attempt, Failure> {
    let (mut inline, mut latest, mut best) = (
        request.inline.clone(),
        Attempt::run(request)?,
        None::<Attempt>,
    );
    for round in 0..=MOST_ROUNDS {
        if latest.verdict(context.options.mode).is_proof() {
            return on_every_platform(
                latest,
                &Request {
                    inline: &inline,
                    ..*request
                },
            );
        }
        let more = worth_inlining(&latest, &inline, round, request, context);
        let is_last = more.is_empty() || round == MOST_ROUNDS;
        inline.extend(more);
        let next = if is_last {
            None
        } else {
            Attempt::run(&Request {
                inline: &inline,
                ..*request
            })
            .ok()
        };
        let shortest = best
            .take()
            .filter(|best| best.size() <= latest.size())
            .unwrap_or(latest);
        match next {
            Some(next) => (latest, best) = (next, Some(shortest)),
            None => return Ok(shortest),
        }
    }
    unreachable!("the last round has no next attempt")
}

fn on_every_platform(proof: Attempt, request: &Request) -> Result<Attempt, Failure> {
    let (usage, mode) = (&proof.program.usage, request.options.mode);
    for &model in Model::ALL[1..]
        .iter()
        .filter(|_| usage.old.depends_on_model || usage.new.depends_on_model)
    {
        let attempt = Attempt::run(&Request { model, ..*request })?;
        if attempt.verdict(mode) > proof.verdict(mode) {
            return Ok(attempt);
        }
    }
    Ok(proof)
}

fn worth_inlining(
    attempt: &Attempt,
    inlined: &BTreeSet<String>,
    round: usize,
    request: &Request,
    context: &Context,
) -> BTreeSet<String> {
    let callee = |side: Side, node: NodeId| match attempt.event(side, node)?.kind {
        EventKind::Call(name) => Some(attempt.prover.terms.text(name?)),
        _ => None,
    };
    let mut candidates = Pair::<BTreeSet<&str>>::default();
    for edit in &attempt.trace.edits {
        let names = Pair::from_fn(|side| callee(side, edit.nodes[side]?));
        for side in Side::BOTH {
            candidates[side].extend(
                names[side]
                    .filter(|&name| names.old != names.new || context.touched.contains(name)),
            );
        }
    }
    for side in Side::BOTH {
        candidates[side].retain(|&name| {
            !inlined.contains(name)
                && name != request.subjects[side].1
                && !context.options.watches(name)
                && request.can_inline(side, name)
        });
    }
    let all = || {
        candidates
            .old
            .union(&candidates.new)
            .map(|&name| name.to_owned())
    };
    let touched: BTreeSet<String> = all()
        .filter(|name| context.touched.contains(name))
        .collect();
    // Nothing will match an event that the other version has neither in sight nor in a helper.
    let is_stuck = |&(side, node): &(Side, NodeId)| {
        candidates[side.other()].is_empty()
            && callee(side, node).is_none_or(|name| !candidates[side].contains(name))
    };
    if round > 0 && attempt.unmatchable().iter().any(is_stuck) {
        return BTreeSet::new();
    }
    if touched.is_empty() {
        all().collect()
    } else {
        touched
    }
}
