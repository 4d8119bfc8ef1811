//! Chooses what to ignore, and checks a proof on every platform.

use super::attempt::Attempt;
use super::inlining::with_inlining;
use super::{Context, Subject};
use crate::explain::unlike_heads;
use crate::findings::Verdict;
use crate::flow::{Failure, Model, Request};
use crate::pair::Pair;
use crate::translate::Goal;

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
pub fn best_attempt(request: Request, context: &Context) -> Result<Attempt, Failure> {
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

/// The attempt, unless it is a proof that fails on another platform.
pub fn on_every_platform(proof: Attempt, request: &Request) -> Result<Attempt, Failure> {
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
