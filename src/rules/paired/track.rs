//! Follows each acquisition through one version's steps, to where it is closed, kept or left.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Paired;
use super::object::{self, Form, Likeness, Nearness, Object};
use crate::flow::EventKind;
use crate::logic::Bdd;
use crate::pair::Side;
use crate::rules::monitor::{Call, Kind, Monitor, Step};
use crate::translate::Carried;
use crate::value::Term;

/// One acquisition, and what became of it.
pub struct Track<'r> {
    /// `None` for a parameter.
    pub open: Option<Step<'r>>,
    pub form: Form,
    pub object: Object,
    held: Bdd,
    /// Where it lies in a variable that is in memory, and so may outlast a loop's turn.
    parked: Bdd,
    pub closes: Vec<Step<'r>>,
    /// Where it is put where others can find it.
    pub stored: Bdd,
    pub loans: Vec<Loan<'r>>,
    /// The returns whose value it is.
    pub returns: Vec<Step<'r>>,
    /// The other returns, and the ends of turns, at which it is still held.
    pub exits: Vec<Step<'r>>,
}

/// A step that is given the object, and may or may not keep it.
#[derive(Clone, Copy)]
pub struct Loan<'r> {
    pub step: Step<'r>,
    pub position: usize,
    /// The argument is the object, and not the address of a variable that holds it.
    pub is_direct: bool,
}

impl<'r> Track<'r> {
    pub fn new(open: Option<Step<'r>>, form: Form, object: Object) -> Self {
        Track {
            open,
            form,
            object,
            held: open.map_or(Bdd::TRUE, |open| open.path),
            parked: Bdd::FALSE,
            closes: Vec::new(),
            stored: Bdd::FALSE,
            loans: Vec::new(),
            returns: Vec::new(),
            exits: Vec::new(),
        }
    }
}

pub struct Tracker<'m, 'r> {
    monitor: &'m mut Monitor<'r>,
    side: Side,
    likeness: Likeness,
    statics: FxHashSet<Term>,
    pub tracks: Vec<Track<'r>>,
    /// The closing calls, each on the paths where it closes nothing that was opened here.
    pub strays: Vec<Step<'r>>,
}

impl<'m, 'r> Tracker<'m, 'r> {
    pub fn new(monitor: &'m mut Monitor<'r>, side: Side) -> Self {
        let events = monitor.program.graphs[side]
            .nodes
            .iter()
            .filter_map(|it| it.event());
        let statics = events.filter(|event| event.kind == EventKind::Static);
        Tracker {
            statics: statics.map(|event| event.args[0]).collect(),
            monitor,
            side,
            likeness: Likeness::default(),
            tracks: Vec::new(),
            strays: Vec::new(),
        }
    }

    /// `forms` has the callees that open something.
    pub fn run(&mut self, rule: &Paired, forms: &FxHashMap<&str, Form>) {
        for &step in self.monitor.steps[self.side] {
            let is_close = step.callee().is_some_and(|name| rule.close.matches(name));
            if let Some(call) = step.call().filter(|_| is_close) {
                self.close(step, call);
            }
            for index in (0..self.tracks.len()).filter(|_| !is_close) {
                if self.tracks[index].held != Bdd::FALSE {
                    self.follow(index, step);
                }
            }
            if let Kind::Store { address, value } = step.kind {
                self.likeness.stores.push((address, value));
            }
            if let Some((call, &form)) = step.call().zip(step.callee().and_then(|it| forms.get(it)))
            {
                self.open(step, call, form);
            }
        }
    }

    fn is_own(&self, address: Term) -> bool {
        object::variable(&self.monitor.prover.terms, address)
            .is_some_and(|it| !self.statics.contains(&it))
    }

    fn open(&mut self, step: Step<'r>, call: Call, form: Form) {
        let mut object = Object::default();
        match form {
            Form::Result => object.values.extend(call.result),
            Form::Argument(position) => object.values.extend(call.args.get(position)),
            Form::Output(position) => match call.args.get(position) {
                Some(&home) if self.is_own(home) => object.homes.push((home, Bdd::TRUE)),
                _ => return,
            },
            Form::Global => {}
        }
        self.tracks.push(Track::new(Some(step), form, object));
    }

    fn near(&mut self, index: usize, term: Term, nearness: Nearness) -> Bdd {
        let (track, prover) = (&self.tracks[index], &mut *self.monitor.prover);
        if track.form.is_made() {
            return track.object.where_near(prover, term, nearness);
        }
        track.object.values.iter().fold(Bdd::FALSE, |any, &value| {
            let same = self.likeness.where_same(prover, value, term);
            prover.bdds.or(any, same)
        })
    }

    /// Closes the latest acquisition of the object, so that two of them need two calls.
    fn close(&mut self, step: Step<'r>, call: Call) {
        let mut rest = step.path;
        for index in (0..self.tracks.len()).rev() {
            let track = &self.tracks[index];
            let terms = &self.monitor.prover.terms;
            if call
                .args
                .iter()
                .any(|&it| track.object.may_be_element(terms, it))
            {
                let track = &mut self.tracks[index];
                track.stored = self.monitor.or(track.stored, track.held);
                track.held = Bdd::FALSE;
                continue;
            }
            let is_implied =
                track.form == Form::Global || (call.args.is_empty() && !track.form.is_made());
            let mut named = Bdd::constant(is_implied);
            for &argument in call.args {
                let near = self.near(index, argument, Nearness::Reaches);
                named = self.monitor.or(named, near);
            }
            let track = &mut self.tracks[index];
            let path = self.monitor.and(rest, named);
            let path = self.monitor.and(path, track.held);
            if path != Bdd::FALSE {
                track.held = self.monitor.and(track.held, !path);
                track.closes.push(Step { path, ..step });
                rest = self.monitor.and(rest, !path);
            }
        }
        self.strays
            .extend((rest != Bdd::FALSE).then_some(Step { path: rest, ..step }));
    }

    fn follow(&mut self, index: usize, step: Step<'r>) {
        match step.kind {
            Kind::Call(call) if self.tracks[index].form.is_made() => self.lend(index, step, call),
            Kind::Call(_) => {}
            Kind::Store { address, value } => self.store(index, step, address, value),
            Kind::Return(value) => {
                let near = value.map_or(Bdd::FALSE, |it| self.near(index, it, Nearness::Carries));
                let [given, left] = [near, !near].map(|it| self.part(index, step, it));
                self.tracks[index].returns.extend(given);
                self.tracks[index].exits.extend(left);
            }
            Kind::Enter(carried) => self.enter(index, carried),
            Kind::Repeat(entry, carried) => self.repeat(index, step, entry, carried),
        }
    }

    /// The step where the condition holds and the object is held.
    fn part(&mut self, index: usize, step: Step<'r>, condition: Bdd) -> Option<Step<'r>> {
        let path = self.monitor.and(step.path, condition);
        let path = self.monitor.and(path, self.tracks[index].held);
        (path != Bdd::FALSE).then_some(Step { path, ..step })
    }

    fn lend(&mut self, index: usize, step: Step<'r>, call: Call) {
        for (position, &argument) in call.args.iter().enumerate() {
            let [direct, any] =
                [Nearness::Carries, Nearness::Reaches].map(|it| self.near(index, argument, it));
            if let Some((name, prototype)) = call.callee.filter(|it| it.1.only_borrows) {
                // `strcpy` and its like give their first argument back.
                let gives_back = position == 0
                    && prototype.result.is_pointer()
                    && !name.ends_with("dup")
                    && (name.starts_with("str") || name.starts_with("mem"));
                if gives_back && direct != Bdd::FALSE {
                    self.tracks[index].object.values.extend(call.result);
                }
                continue;
            }
            let indirect = self.monitor.and(any, !direct);
            for (condition, is_direct) in [(direct, true), (indirect, false)] {
                let loan = self.part(index, step, condition).map(|step| Loan {
                    step,
                    position,
                    is_direct,
                });
                self.tracks[index].loans.extend(loan);
            }
        }
    }

    fn store(&mut self, index: usize, step: Step<'r>, address: Term, value: Term) {
        let near = self.near(index, value, Nearness::Carries);
        let Some(step) = self.part(index, step, near) else {
            return;
        };
        let is_own = self.is_own(address);
        let outside = !self.near(index, address, Nearness::Carries);
        let track = &mut self.tracks[index];
        match (track.form.is_made(), is_own) {
            (true, true) => {
                track.object.homes.push((address, step.path));
                track.parked = self.monitor.or(track.parked, step.path);
            }
            (true, false) => {
                let path = self.monitor.and(step.path, outside);
                track.held = self.monitor.and(track.held, !path);
                track.stored = self.monitor.or(track.stored, path);
            }
            // A counted reference goes with the pointer. A lock does not.
            (false, false) => track.loans.push(Loan {
                step,
                position: 0,
                is_direct: false,
            }),
            (false, true) => {}
        }
    }

    /// A variable that the loop changes may still hold the object.
    fn enter(&mut self, index: usize, carried: &[Carried]) {
        let side = self.side;
        for carried in carried.iter().filter(|it| it.side == side) {
            let aliases = if self.tracks[index].form.is_made() {
                let near = self.near(index, carried.before, Nearness::Carries);
                Vec::from_iter((near != Bdd::FALSE).then_some(carried.after))
            } else {
                let terms = &mut self.monitor.prover.terms;
                let mut fresh = FxHashMap::from_iter([(carried.before, carried.after)]);
                let values = self.tracks[index].object.values.first();
                Vec::from_iter(values.map(|&it| terms.substitute(it, &mut fresh)))
            };
            let values = &mut self.tracks[index].object.values;
            let aliases = Vec::from_iter(aliases.into_iter().filter(|it| !values.contains(it)));
            values.extend(aliases);
        }
    }

    fn repeat(&mut self, index: usize, step: Step<'r>, entry: usize, carried: &[Carried]) {
        let side = self.side;
        let is_inside = |open: Step| {
            open.passage > entry && self.monitor.is_in_loop(side, step.node, open.node)
        };
        if !self.tracks[index].open.is_some_and(is_inside) {
            return;
        }
        let mut outlasts = self.tracks[index].parked;
        for carried in carried.iter().filter(|it| it.side == side) {
            let near = self.near(index, carried.before, Nearness::Carries);
            if near != Bdd::FALSE && self.is_used(carried.after) {
                outlasts = self.monitor.or(outlasts, near);
            }
        }
        // `unlock(m); wait(); lock(m);` leaves the lock as the turn found it.
        let earlier = self.tracks[..index].iter().filter(|it| !it.form.is_made());
        let earlier = earlier.filter(|it| it.open.is_some_and(|open| open.passage < entry));
        let reopened = earlier.flat_map(|it| &it.closes).chain(&self.strays);
        let reopened = Vec::from_iter(reopened.filter(|it| it.passage > entry).map(|it| it.path));
        if !self.tracks[index].form.is_made() {
            outlasts = self.monitor.any(reopened.into_iter().chain([outlasts]));
        }
        let left = self.part(index, step, !outlasts);
        self.tracks[index].exits.extend(left);
    }

    fn is_used(&mut self, value: Term) -> bool {
        let object = Object {
            values: vec![value],
            homes: Vec::new(),
        };
        let side = self.side;
        let terms = |step: &Step| match step.kind {
            Kind::Call(call) => call.args.to_vec(),
            Kind::Store { value, .. } | Kind::Return(Some(value)) => vec![value],
            Kind::Enter(carried) | Kind::Repeat(_, carried) => {
                let others = carried
                    .iter()
                    .filter(|it| it.side == side && it.after != value);
                others.map(|it| it.before).collect()
            }
            Kind::Return(None) => Vec::new(),
        };
        let mut all = self.monitor.steps[side].iter().flat_map(terms);
        all.any(|term| {
            object.where_near(self.monitor.prover, term, Nearness::Carries) != Bdd::FALSE
        })
    }
}
