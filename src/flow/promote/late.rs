//! Keeps a variable private on each path until that path gives its address out.
//!
//! Where only some paths have given it out, a flag says which. That is exact, but adds tests, so it
//! serves a second try at a proof.

use rustc_hash::FxHashMap;

use super::{Output, Promoter, hidden};
use crate::flow::code::{Code, Instruction, Label};
use crate::flow::edges::Edges;
use crate::flow::escape::Escape;
use crate::flow::graph::{Event, EventKind, Variable};
use crate::flow::positions::{Positions, reach};
use crate::value::{IntType, Local, Op, Term};

pub struct Late {
    /// Not zero once the variable is in memory.
    pub flag: Local,
    /// The instructions at which it is exposed on some paths, and may be private on others.
    open: Positions,
}

/// The edges on which a variable that is still needed goes from private to exposed.
pub fn entries<'a>(escape: &'a Escape, edges: &'a Edges) -> impl Iterator<Item = (usize, usize)> {
    let targets = escape.exposed().filter(|&to| escape.needed.contains(to));
    targets.flat_map(move |to| {
        // A branch whose two ways meet at once is listed twice.
        let sources = edges.predecessors(to);
        sources
            .filter(|&from| !escape.is_exposed_at(from))
            .map(move |from| (from, to))
    })
}

fn new_local(variables: &mut Vec<Variable>, domain: IntType) -> Local {
    variables.push(Variable::new(None, domain));
    Local(variables.len() as u32 - 1)
}

impl Late {
    pub fn new(escape: &Escape, code: &Code, edges: &Edges, variables: &mut Vec<Variable>) -> Late {
        let starts = Vec::from_iter(entries(escape, edges).map(|(_, to)| to));
        let onward = |at: usize| {
            let is_exposer = escape.exposers.binary_search(&at).is_ok();
            code.successors(at)
                .filter(move |&next| !is_exposer && escape.is_exposed_at(next))
        };
        Late {
            flag: new_local(variables, IntType::INT),
            open: reach(&starts, onward),
        }
    }
}

impl Promoter<'_> {
    /// Puts out what must precede the instruction, and returns the instruction as it then is.
    pub(super) fn with_late_variables(
        &mut self,
        at: usize,
        output: &mut Output,
    ) -> Option<Instruction> {
        let (written, mut open) = (&self.code.instructions[at].0, FxHashMap::default());
        self.escapes
            .mentions(self.code, self.terms, written, &mut |object, exposes| {
                if self
                    .late
                    .get(&object)
                    .is_some_and(|late| late.open.contains(at))
                {
                    *open.entry(object).or_default() |= exposes;
                }
            });
        if open.is_empty() {
            return None;
        }
        let mut given = Vec::from_iter(open.extract_if(|_, exposes| *exposes).map(|it| it.0));
        given.sort_by_key(|object| self.identities[object]);
        for object in given {
            let set = Instruction::Assign(self.late[&object].flag, self.terms.int(1));
            let publication = vec![self.publication(object), set];
            self.by_flag(object, [Vec::new(), publication], at, output);
        }
        let mut loaded = self.load_by_flag(at, &open, output);
        if let Instruction::Event(Event {
            kind: EventKind::Store(access),
            args,
            ..
        }) = written
            && let Some((object, fields)) =
                self.escapes.direct(self.code, self.terms, args[0], *access)
            && open.contains_key(&object)
        {
            let [address, value] = [0, 1].map(|index| self.term(args[index], at, &mut loaded));
            let mut store = written.clone();
            store.terms_mut().copy_from_slice(&[address, value]);
            let whole = self.local(object);
            let assignment = Instruction::Assign(
                self.code.objects[object].local,
                self.updated(whole, &fields, value),
            );
            self.by_flag(object, [vec![store], vec![assignment]], at, output);
            return Some(Instruction::Skip);
        }
        Some(self.instruction(at, &mut loaded))
    }

    /// Reads each of the open variables into a temporary, and returns those by the loads.
    fn load_by_flag(
        &mut self,
        at: usize,
        open: &FxHashMap<usize, bool>,
        output: &mut Output,
    ) -> FxHashMap<Term, Term> {
        let terms = self.code.instructions[at].0.terms().iter();
        let parts =
            terms.flat_map(|&term| self.terms.subterms(term, |it| self.terms.has_object(it)));
        let mut loaded = FxHashMap::default();
        for load in Vec::from_iter(parts) {
            let Some((Op::Load(access), &[address, _])) = self.terms.application(load) else {
                continue;
            };
            let direct = self.escapes.direct(self.code, self.terms, address, access);
            let Some((object, fields)) = direct.filter(|it| open.contains_key(&it.0)) else {
                continue;
            };
            let temporary = new_local(self.variables, access.domain);
            let values = [
                self.term(load, at, &mut FxHashMap::default()),
                self.member(object, fields),
            ];
            self.by_flag(
                object,
                values.map(|it| vec![Instruction::Assign(temporary, it)]),
                at,
                output,
            );
            loaded.insert(load, self.terms.leaf(Op::Local(temporary, access.domain)));
        }
        loaded
    }

    /// Runs the first arm if the variable is in memory, and else the second.
    fn by_flag(
        &mut self,
        object: usize,
        [exposed, private]: [Vec<Instruction>; 2],
        at: usize,
        output: &mut Output,
    ) {
        let start = output.instructions.len() + 1;
        let places = [
            start,
            start + exposed.len() + 1,
            start + exposed.len() + 1 + private.len(),
        ];
        let [then, otherwise, end]: [Label; 3] = places.map(|place| output.label(place));
        let test = self
            .terms
            .leaf(Op::Local(self.late[&object].flag, IntType::INT));
        let branch = Instruction::Branch {
            test,
            then,
            otherwise,
            end,
        };
        let all = [vec![branch], exposed, vec![Instruction::Jump(end)], private].concat();
        let site = self.code.instructions[at].1;
        output
            .instructions
            .extend(all.into_iter().map(|it| (it, site)));
    }

    /// The hidden store that puts the variable's value in memory.
    pub(super) fn publication(&mut self, object: usize) -> Instruction {
        let (value, object) = (self.local(object), &self.code.objects[object]);
        hidden(
            EventKind::Store(object.access),
            &[self.addresses[&object.address], value],
        )
    }
}
