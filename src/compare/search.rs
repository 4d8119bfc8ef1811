//! Chooses what to inline and what to ignore, and checks a proof on every platform.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::attempt::Attempt;
use super::{Context, Subject};
use crate::explain::unlike_heads;
use crate::findings::Verdict;
use crate::flow::{EventKind, Failure, Model, NodeId, Request};
use crate::pair::{Pair, Side};
use crate::translate::{Edit, Goal, Sort};

const MOST_ROUNDS: usize = 5;
/// Later rounds of inlining only look for a proof.
const MOST_ROUNDS_TOLD: usize = 2;

pub fn request<'a>(subjects: Pair<&'a Subject>, context: &Context<'a>) -> Request<'a> {
    Request {
        subjects: subjects.map(|subject| (&*subject.unit, subject.name.as_str())),
        options: context.options,
        model: Model::ALL[0],
        ignoring: !context.options.ignore.is_empty(),
        watching: false,
        publishes_late: false,
        renames: context.renames,
        distinct: context.distinct,
        inline: context.inline,
        touched: context.touched,
        definer: context.definer,
    }
}

/// A proof, or else the shortest account of the differences.
pub fn best_attempt(subjects: &Pair<Subject>, context: &Context) -> Result<Attempt, Failure> {
    let request = request(subjects.as_ref(), context);
    if context.options.brief {
        return on_every_platform(Attempt::run(&request, Goal::Locate)?, &request);
    }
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
    let (mut inline, mut shortest) = (
        request.inline.clone(),
        Attempt::run(request, Goal::Explain)?,
    );
    let mut more = worth_inlining(&shortest, &inline, request, context);
    let mut told_with = inline.clone();
    let can_inline = |side: Side, name: &str| request.can_inline(side, name);
    let mut is_hopeless = !more.is_empty() && shortest.is_beyond_inlining(can_inline);
    for round in 0..MOST_ROUNDS {
        if more.is_empty() {
            break;
        }
        // The inside of a helper that the commit left alone can give a proof, but is no explanation.
        let is_news = inline == told_with
            && round < MOST_ROUNDS_TOLD
            && shortest.has_moved_text()
            && more.iter().all(|name| context.touched.contains(name))
            && holds_edited_code(&more, &shortest, request);
        if is_hopeless && !is_news {
            break;
        }
        inline.append(&mut more);
        let deeper = Request {
            inline: &inline,
            ..*request
        };
        let Ok(mut attempt) =
            Attempt::run(&deeper, if is_news { Goal::Explain } else { Goal::Locate })
        else {
            break;
        };
        if attempt.verdict(context.options.mode).is_proof() {
            return on_every_platform(attempt, &deeper);
        }
        more = worth_inlining(&attempt, &inline, request, context);
        is_hopeless = !more.is_empty() && attempt.is_beyond_inlining(can_inline);
        if is_news {
            told_with.clone_from(&inline);
            shortest = if attempt.size() < shortest.size() && attempt.trace.cut_short.is_none() {
                attempt
            } else {
                shortest
            };
        }
    }
    on_every_platform(shortest, request)
}

/// Whether one version's helpers call or store what the other version's edited lines do.
fn holds_edited_code(helpers: &BTreeSet<String>, attempt: &Attempt, request: &Request) -> bool {
    let terms = &attempt.prover.terms;
    let bodies = Pair::from_fn(|side| {
        Vec::from_iter(helpers.iter().filter_map(|name| request.callee(side, name)))
    });
    let words = bodies.as_ref().map(|bodies| {
        let variants = bodies.iter().flat_map(|function| &function.variants);
        FxHashSet::from_iter(variants.flat_map(|syntax| syntax.all_words()))
    });
    let is_unpaired = |edit: &&Edit| {
        let sorts =
            Pair::from_fn(|side| Sort::of(attempt.program.node(side, edit.nodes[side]?), terms));
        sorts.old != sorts.new
    };
    attempt.trace.edits.iter().filter(is_unpaired).any(|edit| {
        Side::BOTH.into_iter().any(|side| {
            let node = edit.nodes[side].map(|node| attempt.program.node(side, node));
            match node.and_then(|node| Sort::of(node, terms)) {
                Some(Sort::Store(Some(name)) | Sort::Other(EventKind::Call(Some(name)))) => {
                    let name = terms.text(name);
                    !helpers.contains(name) && words[side.other()].contains(name)
                }
                _ => false,
            }
        })
    })
}

/// The attempt, unless it is a proof that fails on another platform.
fn on_every_platform(proof: Attempt, request: &Request) -> Result<Attempt, Failure> {
    let (usage, mode) = (&proof.program.usage, request.options.mode);
    let is_in_doubt = proof.verdict(mode).is_proof()
        && (usage.old.depends_on_model || usage.new.depends_on_model);
    let has_new_head = |attempt: &Attempt| unlike_heads(&attempt.program).is_some();
    if !is_in_doubt {
        return Ok(proof);
    }
    let (verdict, had_new_head) = (proof.verdict(mode), has_new_head(&proof));
    let run = |model: Model| Attempt::run(&Request { model, ..*request }, Goal::Explain);
    let fails = |it: &Attempt| it.verdict(mode) > verdict || has_new_head(it) && !had_new_head;
    // An attempt cannot leave its thread, so one that fails on another is made again.
    let (mut holds_on_last, [_, second, last]) = (false, Model::ALL);
    let attempt = rayon::in_place_scope(|scope| {
        scope.spawn(|_| holds_on_last = run(last).is_ok_and(|it| !fails(&it)));
        run(second)
    })?;
    if fails(&attempt) {
        return Ok(attempt);
    }
    if !holds_on_last {
        return run(last);
    }
    Ok(proof)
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
