//! Works out what each opening function opens: its result, or one of its arguments.

use rustc_hash::FxHashMap;

use super::Paired;
use super::object::{Form, Likeness, Nearness, Object, plain, variable};
use crate::flow::{Passed, Prototype};
use crate::logic::Bdd;
use crate::rules::monitor::{Call, Kind, Monitor, Step};
use crate::value::Term;

/// The library's functions whose result is a descriptor.
const DESCRIPTORS: &str = "open openat creat socket accept accept4 dup mkstemp mkostemp eventfd \
    signalfd kqueue epoll_create epoll_create1 inotify_init inotify_init1 timerfd_create memfd_create shm_open";

/// The callees that the rule names, and the others that may be allocators.
pub fn forms<'r>(monitor: &mut Monitor<'r>, rule: &Paired) -> FxHashMap<&'r str, Form> {
    let steps = monitor.steps.old.iter().chain(monitor.steps.new);
    let calls = steps.clone().filter_map(Step::call);
    let is_close = |call: &Call| call.callee.is_some_and(|it| rule.close.matches(it.0));
    let closed = Vec::from_iter(
        calls
            .clone()
            .filter(is_close)
            .flat_map(|it| it.args)
            .copied(),
    );
    let mut forms = FxHashMap::default();
    for call in calls.clone() {
        if let Some((name, _)) = call
            .callee
            .filter(|it| rule.open.matches(it.0) && !forms.contains_key(it.0))
        {
            forms.extend(by_closes(monitor, call, &closed).map(|form| (name, form)));
        }
    }
    let used = Vec::from_iter(
        steps
            .flat_map(|step| match &step.kind {
                Kind::Call(call) => call.args,
                _ => &[],
            })
            .copied(),
    );
    // Most pointers are of no interest: only those that the change handles, or that a helper returns.
    let is_summary = monitor.versions.is_summary();
    let all = monitor.steps.old.iter().chain(monitor.steps.new);
    let edited = all
        .clone()
        .filter(|step| step.differs && (!is_summary || matches!(step.kind, Kind::Return(_))));
    let edited = Vec::from_iter(edited.flat_map(Step::values).copied());
    for (step, call) in all.filter_map(|step| Some((step, step.call()?))) {
        let Some((name, prototype)) = call.callee.filter(|it| !forms.contains_key(it.0)) else {
            continue;
        };
        if rule.open.matches(name) {
            let is_handle = DESCRIPTORS.split_whitespace().any(|it| it == name)
                || (!prototype
                    .parameters
                    .first()
                    .is_some_and(|it| *it == Passed::Pointer)
                    && is_result_among(monitor, call, &used));
            forms.insert(name, by_type(prototype, is_handle));
        } else if !prototype.only_borrows && !rule.close.matches(name) {
            let may_allocate =
                matches!(prototype.result, Passed::Pointer | Passed::PointerToPointer);
            let form = match output_among(monitor, call, &closed) {
                _ if is_result_among(monitor, call, &closed) => Some(Form::Result),
                None if may_allocate
                    && ((step.differs && !is_summary)
                        || is_result_among(monitor, call, &edited)) =>
                {
                    Some(Form::Result)
                }
                output => output,
            };
            forms.extend(form.map(|form| (name, form)));
        }
    }
    forms
}

fn is_among(monitor: &mut Monitor, object: &Object, terms: &[Term]) -> bool {
    let mut is_it = |term| object.where_near(monitor.prover, term, Nearness::Is) != Bdd::FALSE;
    terms.iter().any(|&term| is_it(term))
}

fn is_result_among(monitor: &mut Monitor, call: Call, terms: &[Term]) -> bool {
    let steps = monitor.steps.old.iter().chain(monitor.steps.new);
    let home = |step: &Step| match step.kind {
        Kind::Store { address, value }
            if Some(plain(&monitor.prover.terms, value)) == call.result =>
        {
            variable(&monitor.prover.terms, address).map(|_| (address, step.path))
        }
        _ => None,
    };
    let object = Object {
        values: Vec::from_iter(call.result),
        homes: steps.filter_map(home).collect(),
    };
    is_among(monitor, &object, terms)
}

/// What the closing calls of either version take.
fn by_closes(monitor: &mut Monitor, call: Call, closed: &[Term]) -> Option<Form> {
    let prototype = call.callee?.1;
    if prototype.result.is_pointer() || is_result_among(monitor, call, closed) {
        return Some(Form::Result);
    }
    if let Some(output) = output_among(monitor, call, closed) {
        return Some(output);
    }
    let arguments = || call.args.iter().copied().enumerate();
    let mut likeness = Likeness::default();
    let mut is_closed = |&(position, argument): &(usize, Term)| {
        // Flags that both calls take do not say which object is meant.
        let is_flag = position > 0
            && !prototype
                .parameters
                .get(position)
                .is_some_and(|it| it.is_pointer());
        let is_output = prototype.parameters.contains(&Passed::PointerToPointer)
            && prototype.parameters.get(position) != Some(&Passed::PointerToPointer);
        let mut is_same =
            |other| likeness.where_same(monitor.prover, argument, other) != Bdd::FALSE;
        !is_flag && !is_output && closed.iter().any(|&it| is_same(it))
    };
    arguments()
        .find(&mut is_closed)
        .map(|(position, _)| Form::Argument(position))
}

fn by_type(prototype: &Prototype, is_handle: bool) -> Form {
    let parameters = &prototype.parameters;
    match parameters
        .iter()
        .position(|&it| it == Passed::PointerToPointer)
    {
        Some(position) => Form::Output(position),
        None if is_handle => Form::Result,
        None if parameters.is_empty() => Form::Global,
        None => Form::Argument(0),
    }
}

/// The argument that is the address of something which is closed.
fn output_among(monitor: &mut Monitor, call: Call, closed: &[Term]) -> Option<Form> {
    let is_closed = |&argument: &Term| {
        let object = Object {
            values: Vec::new(),
            homes: vec![(argument, Bdd::TRUE)],
        };
        is_among(monitor, &object, closed)
    };
    call.args.iter().position(is_closed).map(Form::Output)
}
