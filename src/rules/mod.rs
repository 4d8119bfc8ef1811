//! Decides the configuration's rules on the walk of a function's two versions.
//!
//! The runs that are alive at one time have disjoint path conditions, and the trace lists its
//! passages in order. So a monitor needs no copy of the automaton: its state is one condition,
//! such as "the lock is held", which each passage updates. A fault is reported where it holds of
//! the new version and not of the old. A function with no old version is walked against itself.
//!
//! Unlike a verdict, a finding here is no proof. C does not say who owns a pointer or when an
//! acquisition has failed, so [`paired`] reads that from what the code does.

mod before;
mod calls;
mod codebase;
mod count;
mod monitor;
mod paired;
mod tell;

use std::collections::{BTreeMap, BTreeSet};

use crate::compare::Subject;
use crate::findings::{Line, Place, Status};
use crate::flow::Failure;
use crate::options::{Globs, Rule};
use crate::pair::{Pair, Side};
use calls::{CallGraph, Scope};
pub use codebase::Codebase;
use monitor::{Effort, Monitor, Versions};

/// One function to check.
pub struct Question<'a> {
    pub old: Option<&'a Subject>,
    pub new: &'a Subject,
    pub renames: &'a BTreeMap<String, String>,
    pub distinct: &'a BTreeSet<String>,
    /// Helpers with a fault that their callers may make up for, or may have had before.
    pub through: &'a BTreeSet<String>,
    /// Whether the change edits another function that has this name, or its use of such a variable.
    pub is_in_flux: &'a dyn Fn(&str) -> bool,
}

#[derive(Default)]
pub struct Answer {
    pub faults: Vec<Fault>,
    /// The helpers whose bodies were checked as a part of it.
    pub inlined: BTreeSet<String>,
    /// The change may break the rule in a caller, though it does not here.
    pub concerns_callers: bool,
}

pub struct Fault {
    /// `Broken` or `Undecided`.
    pub status: Status,
    pub message: String,
    /// The call that it is about, which is the same for a helper and its callers.
    pub call: Option<Place>,
    /// Where to point in the new version, if not at the function.
    pub place: Option<Place>,
    pub when: Option<String>,
    pub witness: Vec<Line>,
    pub blame: Blame,
}

/// Whose fault it is, if the function has callers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Blame {
    Here,
    /// Here, unless the function is static and every caller makes up for it.
    UnlessMadeUp,
    /// Here, unless every caller did the same before: the code has only moved.
    UnlessMoved,
    /// The function exists to acquire something for its callers.
    Callers,
}

impl Fault {
    pub fn undecided(reason: String) -> Fault {
        Fault {
            status: Status::Undecided,
            message: reason,
            call: None,
            place: None,
            when: None,
            witness: Vec::new(),
            blame: Blame::Here,
        }
    }
}

/// Checks one rule about calls.
pub fn check(rule: &Rule, question: &Question, codebase: &Codebase) -> Answer {
    let versions = Versions::of(question);
    let answer = match rule {
        Rule::Paired { open, close } => {
            let rule = paired::Paired::new(open, close, codebase);
            rule.check(&versions, question)
        }
        Rule::Before { first, then } => {
            let decide = |monitor: &mut Monitor| before::check(monitor, first, then);
            through_helpers(&versions, &[first, then], codebase, decide)
        }
        Rule::NeverDrop(names) | Rule::NeverAdd(names) => {
            let side = match rule {
                Rule::NeverDrop(_) => Side::Old,
                _ => Side::New,
            };
            let decide = |monitor: &mut Monitor| count::check(monitor, names, side);
            through_helpers(&versions, &[names], codebase, decide)
        }
        Rule::Equivalent(_) => Ok(Answer::default()),
    };
    answer.unwrap_or_else(|Failure(reason)| Answer {
        faults: vec![Fault::undecided(reason)],
        ..Answer::default()
    })
}

/// Decides with every helper inlined that leads to one of the names. Looks further before it
/// reports a fault.
fn through_helpers(
    versions: &Versions,
    names: &[&Globs],
    codebase: &Codebase,
    decide: impl Fn(&mut Monitor) -> Answer,
) -> Result<Answer, Failure> {
    let is_named = |name: &str| names.iter().any(|globs| globs.matches(name));
    let helpers = |scope| -> Result<Option<BTreeSet<String>>, Failure> {
        let Pair { old, new } = CallGraph::both(versions, scope, codebase)?;
        let is_concerned = old.calls_any(&is_named) || new.calls_any(&is_named);
        Ok(is_concerned.then(|| &old.leading_to(&is_named) | &new.leading_to(&is_named)))
    };
    let Some(near) = helpers(Scope::Near)? else {
        return Ok(Answer::default());
    };
    let answer = monitor::answer(versions, &near, codebase, Effort::Full, &decide)?;
    if !answer.faults.is_empty()
        && let Some(far) = helpers(Scope::Far)?.filter(|far| *far != near)
    {
        return monitor::answer(versions, &far, codebase, Effort::Full, &decide);
    }
    Ok(answer)
}
