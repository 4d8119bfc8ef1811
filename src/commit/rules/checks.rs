//! Checks a rule about calls on the changed functions, and then on the callers that it concerns.
//!
//! A helper cannot be judged alone: its caller may hold the lock that it no longer releases, or
//! make the check that it lacks. So what a helper does to the rule is followed upwards, and each
//! fault is told once, in the function that is to blame.

use std::collections::{BTreeMap, BTreeSet};

use super::applies;
use super::links::Links;
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::functions::{Entry, Functions};
use crate::commit::judge::guarded;
use crate::compare::Subject;
use crate::findings::Verdict;
use crate::limits::Limit;
use crate::options::ScopedRule;
use crate::pair::{Pair, Side};
use crate::rules::{self, Answer, Blame, Codebase, Fault, Question};

struct Check {
    edit: Edit,
    host: Option<Pair<String>>,
    answer: Answer,
    /// Positions among the checks, once they were looked for.
    callers: Option<Vec<usize>>,
    /// It may have other callers than those.
    is_open: bool,
}

struct Checks<'a> {
    rule: &'a ScopedRule,
    functions: &'a Functions,
    links: &'a Links<'a>,
    codebase: Codebase<'a>,
    all: Vec<Check>,
    positions: BTreeMap<(String, String), usize>,
    through: BTreeSet<String>,
}

pub fn faults(rule: &ScopedRule, functions: &Functions, links: &Links) -> Vec<(Edit, Fault)> {
    let definer = |side, from: &str, name: &str, tokens| links.definer(side, from, name, tokens);
    let mut checks = Checks {
        rule,
        functions,
        links,
        codebase: Codebase::new(links.judge.sources.options, &definer),
        all: Vec::new(),
        positions: BTreeMap::new(),
        through: BTreeSet::new(),
    };
    let changed = functions.entries.iter().filter(|entry| is_to_check(entry));
    let changed = changed.filter_map(|entry| checks.position(entry.edit.sides.new.as_ref()?));
    let mut pending = BTreeSet::from_iter(changed);
    let most = checks.all.len() + links.judge.sources.options.limits.get(Limit::Callers);
    while !pending.is_empty() {
        let round = Vec::from_iter(pending);
        let answers = links.judge.each(&round, |&at| checks.answer(at));
        for (&at, answer) in round.iter().zip(answers) {
            checks.all[at].answer = answer;
        }
        pending = round
            .into_iter()
            .flat_map(|at| checks.go_up(at, most))
            .collect();
    }
    checks.conclude()
}

/// What an excused helper does was proved where it is used.
fn is_to_check(entry: &Entry) -> bool {
    entry.outcome.verdict != Verdict::Equivalent && (!entry.excused || entry.is_unused)
}

impl Checks<'_> {
    /// The check of a function of the new version, which is added if need be.
    fn position(&mut self, function: &Definition) -> Option<usize> {
        let key = (function.path.clone(), function.name().to_owned());
        if let Some(&known) = self.positions.get(&key) {
            return Some(known);
        }
        let entry = self.functions.position(Side::New, function);
        let entry = entry.map(|at| &self.functions.entries[at]);
        let edit = match entry {
            Some(entry) => entry.edit.clone(),
            None => Edit::between(
                self.links.search.unedited(Side::New, function)?,
                Link::InPlace,
            ),
        };
        self.positions.insert(key, self.all.len());
        self.all.push(Check {
            edit,
            host: entry.and_then(|entry| entry.host.clone()),
            answer: Answer::default(),
            callers: None,
            is_open: false,
        });
        Some(self.all.len() - 1)
    }

    fn answer(&self, at: usize) -> Answer {
        let (check, judge) = (&self.all[at], self.links.judge);
        let subject = |side: Side| {
            let Some(function) = &check.edit.sides[side] else {
                return Ok(None);
            };
            let path = check
                .host
                .as_ref()
                .map_or(&function.path, |host| &host[side]);
            let unit = judge.sources.versions[side].unit(path);
            let (unit, name) = (
                unit.map_err(|it| it.to_string())?,
                function.name().to_owned(),
            );
            Ok::<_, String>(Some(Subject { unit, name }))
        };
        let ask = || {
            let Pair { old, new } = Pair::try_from_fn(subject)?;
            let new = new.expect("only functions of the new version are checked");
            let units = old
                .as_ref()
                .map(|old| Pair { old, new: &new }.map(|it| it.unit.path()));
            let names = units.map(|units| judge.names(units)).unwrap_or_default();
            let question = Question {
                old: old.as_ref(),
                new: &new,
                renames: &names.renames,
                distinct: &names.distinct,
                through: &self.through,
                is_in_flux: &|word| self.is_in_flux(word, &check.edit),
            };
            Ok(rules::check(&self.rule.rule, &question, &self.codebase))
        };
        guarded(ask)
            .and_then(|it| it)
            .unwrap_or_else(|reason| Answer {
                faults: vec![Fault::undecided(reason)],
                ..Answer::default()
            })
    }

    fn is_in_flux(&self, word: &str, own: &Edit) -> bool {
        let editors = self.links.edited_words(self.functions).get(word);
        editors.is_some_and(|names| names.iter().any(|name| name != own.name()))
    }

    /// The callers that must now be checked with this function inlined.
    fn go_up(&mut self, at: usize, most: usize) -> Vec<usize> {
        let check = &self.all[at];
        let is_open_question = |fault: &Fault| !is_blamed_alone(fault, &check.edit);
        let concerns_callers = check.answer.concerns_callers;
        if check.callers.is_some()
            || !(concerns_callers || check.answer.faults.iter().any(is_open_question))
        {
            return Vec::new();
        }
        let found = self.links.callers(check.edit.latest().1);
        let names = check.edit.each().map(|(_, it)| it.name().to_owned());
        self.through
            .extend(names.filter(|_| check.answer.faults.iter().any(is_open_question)));
        let (mut callers, mut is_cut) = (Vec::new(), false);
        for caller in &found.all {
            let is_known = self
                .positions
                .contains_key(&(caller.path.clone(), caller.name().to_owned()));
            match is_known || self.all.len() < most {
                true => callers.extend(self.position(caller)),
                false => is_cut = true,
            }
        }
        let check = &mut self.all[at];
        if is_cut && concerns_callers {
            let exceeded = self
                .links
                .judge
                .sources
                .options
                .limits
                .exceeded(Limit::Callers);
            let reason = format!("not all its callers were checked: {exceeded}");
            check.answer.faults.push(Fault::undecided(reason));
        }
        (check.callers, check.is_open) = (Some(callers.clone()), found.is_open || is_cut);
        callers
    }

    /// Whether the fault is this function's, given what its callers make of it.
    fn stands(&self, at: usize, fault: &Fault, above: &mut Vec<usize>) -> bool {
        let check = &self.all[at];
        let callers = check.callers.as_deref().unwrap_or_default();
        if is_blamed_alone(fault, &check.edit) || callers.is_empty() || above.contains(&at) {
            return true;
        }
        above.push(at);
        let confirms = |&caller: &usize| {
            let answer = &self.all[caller].answer;
            let mut same = answer.faults.iter().filter(|it| it.call == fault.call);
            !answer.inlined.contains(check.edit.name())
                || (fault.blame != Blame::Callers && same.any(|it| self.stands(caller, it, above)))
        };
        let is_confirmed = callers.iter().any(confirms);
        is_confirmed || (check.is_open && fault.blame == Blame::UnlessMadeUp)
    }

    fn conclude(self) -> Vec<(Edit, Fault)> {
        let stands = |(at, check): (usize, &Check)| {
            let faults = check.answer.faults.iter();
            Vec::from_iter(faults.map(|fault| self.stands(at, fault, &mut Vec::new())))
        };
        let standing = Vec::from_iter(self.all.iter().enumerate().map(stands));
        let mut told = BTreeSet::new();
        for (check, standing) in self.all.iter().zip(&standing) {
            let faults = check.answer.faults.iter().zip(standing);
            let faults = faults.filter(|it| *it.1 && applies(self.rule, &check.edit.place().path));
            let inlined = &check.answer.inlined;
            told.extend(faults.filter_map(|(fault, _)| {
                Some((
                    fault.call.clone()?,
                    check.edit.name().to_owned(),
                    inlined.clone(),
                ))
            }));
        }
        let mut faults = Vec::new();
        for (check, standing) in self.all.into_iter().zip(standing) {
            let (edit, inlined) = (check.edit, check.answer.inlined);
            let is_told_below = |fault: &Fault| {
                told.iter().any(|(call, helper, below)| {
                    Some(call) == fault.call.as_ref()
                        && inlined.contains(helper)
                        && !below.contains(edit.name())
                })
            };
            let own = check.answer.faults.into_iter().zip(standing);
            let own = own.filter(|(fault, stands)| *stands && !is_told_below(fault));
            faults.extend(own.map(|(fault, _)| (edit.clone(), fault)));
        }
        faults
    }
}

fn is_blamed_alone(fault: &Fault, edit: &Edit) -> bool {
    match fault.blame {
        Blame::Here => true,
        Blame::UnlessMadeUp => !edit.is_static(),
        Blame::UnlessMoved | Blame::Callers => false,
    }
}
