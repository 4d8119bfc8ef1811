//! Turns loads and stores of variables that nothing else can reach into uses of locals.
//!
//! A variable that will be exposed is a local until then. On the way in, one hidden store
//! publishes its value, so it does not matter when or in what order it was filled.

mod late;
mod loan;
mod order;

use rustc_hash::FxHashMap;

use super::Shared;
use super::code::{Code, Instruction, Label};
use super::edges::Edges;
use super::escape::{Escape, Escapes, object_of};
use super::graph::{Event, EventKind, SiteId, Variable};
use super::pairing::Identities;
use crate::value::{Field, IntType, Op, Root, Term, Terms};
use late::{Late, entries};
pub use loan::Loan;

/// Starts the name of what a variable in a loop holds at its declaration.
pub const INDETERMINATE: &str = "indeterminate";

pub struct Promoted {
    pub code: Code,
    pub loans: Vec<Loan>,
    /// See [`Graph::publishes_early`](super::Graph).
    pub is_early: bool,
}

/// Code as it is laid out again.
struct Output {
    instructions: Vec<(Instruction, SiteId)>,
    /// Where the labels stand that come after the code's own.
    added_labels: Vec<usize>,
    own_labels: usize,
}

impl Output {
    fn label(&mut self, at: usize) -> Label {
        self.added_labels.push(at);
        Label(self.own_labels + self.added_labels.len() - 1)
    }
}

struct Promoter<'a> {
    code: &'a Code,
    escapes: &'a Escapes,
    by_object: FxHashMap<usize, &'a Escape>,
    identities: &'a Identities,
    /// The address of each variable in memory, as both versions know it.
    addresses: FxHashMap<Term, Term>,
    terms: &'a mut Terms,
    variables: &'a mut Vec<Variable>,
    publishes_late: bool,
    late: FxHashMap<usize, Late>,
    is_early: bool,
}

pub fn promote(
    code: &Code,
    escapes: &Escapes,
    identities: &Identities,
    shared: &mut Shared,
    publishes_late: bool,
) -> Promoted {
    let Shared {
        terms, variables, ..
    } = shared;
    let mut addresses = FxHashMap::default();
    for escape in &escapes.all {
        let own = code.objects[escape.object].address;
        if let Some(Op::Address(_, pointer)) = terms.op(own) {
            addresses.insert(
                own,
                terms.leaf(Op::Address(
                    Root::Object(identities[&escape.object]),
                    pointer,
                )),
            );
        }
    }
    let by_object = escapes
        .all
        .iter()
        .map(|escape| (escape.object, escape))
        .collect();
    let mut promoter = Promoter {
        code,
        escapes,
        by_object,
        identities,
        addresses,
        terms,
        variables,
        publishes_late,
        late: FxHashMap::default(),
        is_early: false,
    };
    let mut done = FxHashMap::default();
    let promoted = |at| {
        // With no variable in memory, a term means the same everywhere.
        if !escapes.all.is_empty() && !done.is_empty() {
            done.clear();
        }
        promoter.instruction(at, &mut done)
    };
    let mut instructions = Vec::from_iter((0..code.instructions.len()).map(promoted));
    promoter.mark_open_orders(&mut instructions);
    promoter.assemble(instructions)
}

fn hidden(kind: EventKind, args: &[Term]) -> Instruction {
    Instruction::Event(Event {
        kind,
        args: args.into(),
        result: None,
        shown: None,
    })
}

impl Promoter<'_> {
    fn is_private(&self, object: usize, at: usize) -> bool {
        self.by_object
            .get(&object)
            .is_none_or(|escape| !escape.is_exposed_at(at))
    }

    fn local(&mut self, object: usize) -> Term {
        let object = &self.code.objects[object];
        self.terms
            .leaf(Op::Local(object.local, object.access.domain))
    }

    fn member(&mut self, object: usize, fields: Vec<Field>) -> Term {
        let whole = self.local(object);
        fields.into_iter().fold(whole, |record, field| {
            self.terms.apply(Op::Member(field), &[record])
        })
    }

    fn term(&mut self, term: Term, at: usize, done: &mut FxHashMap<Term, Term>) -> Term {
        if !self.terms.has_object(term) {
            return term;
        }
        if let Some(&known) = self.addresses.get(&term).or(done.get(&term)) {
            return known;
        }
        let direct = match self.terms.application(term) {
            Some((Op::Load(access), &[address, _])) => {
                self.escapes.direct(self.code, self.terms, address, access)
            }
            _ => None,
        };
        let result = match direct.filter(|&(object, _)| self.is_private(object, at)) {
            Some((object, fields)) => self.member(object, fields),
            None => {
                let mut operands = self.terms.operands(term);
                for operand in &mut operands {
                    *operand = self.term(*operand, at, done);
                }
                let rebuilt = self.terms.rebuild(term, &operands);
                match self.may_decay(term) {
                    true => {
                        self.terms
                            .opaque("value or address", IntType::ANY, &[operands[0], rebuilt])
                    }
                    false => rebuilt,
                }
            }
        };
        done.insert(term, result);
        result
    }

    /// Whether it reads a whole variable that may be an array, which gives its address.
    fn may_decay(&self, term: Term) -> bool {
        let Some((Op::Load(access), &[address, _])) = self.terms.application(term) else {
            return false;
        };
        let object = object_of(self.code, self.terms, address).map(|at| &self.code.objects[at]);
        object.is_some_and(|it| it.access == access)
            && self
                .escapes
                .direct(self.code, self.terms, address, access)
                .is_none()
    }

    fn updated(&mut self, record: Term, fields: &[Field], value: Term) -> Term {
        let [field, rest @ ..] = fields else {
            return value;
        };
        let member = self.terms.apply(Op::Member(*field), &[record]);
        let member = self.updated(member, rest, value);
        self.terms.apply(Op::With(*field), &[record, member])
    }

    /// Takes away the value of a variable whose life starts.
    fn birth(&mut self, index: usize) -> Instruction {
        let object = &self.code.objects[index];
        let escape = self.by_object.get(&index).filter(|it| it.is_in_loop);
        let Some(escape) = escape else {
            let undefined = self
                .terms
                .leaf(self.variables[object.local.0 as usize].undefined());
            return Instruction::Assign(object.local, undefined);
        };
        // An undefined value is never published, so memory would keep that of the last turn.
        let name = format!("{INDETERMINATE} {}", self.identities[&index]);
        let value = self.terms.opaque(&name, object.access.domain, &[]);
        match escape.is_pinned() {
            true => hidden(
                EventKind::Store(object.access),
                &[self.addresses[&object.address], value],
            ),
            false => Instruction::Assign(object.local, value),
        }
    }

    /// `done` holds the terms that are replaced already.
    fn instruction(&mut self, at: usize, done: &mut FxHashMap<Term, Term>) -> Instruction {
        let mut instruction = self.code.instructions[at].0.clone();
        if let Instruction::Declare(local) = instruction {
            let index = self
                .code
                .objects
                .binary_search_by_key(&local, |object| object.local)
                .expect("a declared local is an object");
            return self.birth(index);
        }
        if let Instruction::Event(Event {
            kind: EventKind::Store(access),
            args,
            ..
        }) = &instruction
            && let Some((object, fields)) =
                self.escapes.direct(self.code, self.terms, args[0], *access)
            && self.is_private(object, at)
        {
            let (whole, value) = (self.local(object), self.term(args[1], at, done));
            return Instruction::Assign(
                self.code.objects[object].local,
                self.updated(whole, &fields, value),
            );
        }
        for term in instruction.terms_mut() {
            *term = self.term(*term, at, done);
        }
        instruction
    }

    /// The variables to start anew or to publish on each edge, in the order that both versions use.
    fn publications(&mut self) -> FxHashMap<(usize, usize), Vec<(Instruction, SiteId)>> {
        let (mut on_edges, mut escapes) = (
            FxHashMap::<_, Vec<_>>::default(),
            Vec::from_iter(&self.escapes.all),
        );
        for &(edge, object) in &self.escapes.bypasses {
            let birth = (self.birth(object), self.code.objects[object].site);
            on_edges.entry(edge).or_default().push(birth);
        }
        if escapes.is_empty() {
            return on_edges;
        }
        escapes.sort_by_key(|escape| self.identities[&escape.object]);
        let edges = Edges::of(self.code);
        for escape in escapes {
            let instruction = if self.publishes_late {
                let late = Late::new(escape, self.code, &edges, self.variables);
                let clear = Instruction::Assign(late.flag, self.terms.int(0));
                self.late.insert(escape.object, late);
                clear
            } else {
                self.publication(escape.object)
            };
            for (from, to) in entries(escape, &edges) {
                self.is_early |= escape.exposers.binary_search(&to).is_err();
                let site = self.code.objects[escape.object].site;
                on_edges
                    .entry((from, to))
                    .or_default()
                    .push((instruction.clone(), site));
            }
        }
        on_edges
    }

    fn statics(&mut self) -> Vec<(Instruction, SiteId)> {
        let mut statics: Vec<_> = self
            .escapes
            .all
            .iter()
            .map(|escape| escape.object)
            .filter_map(|index| {
                Some((
                    self.identities[&index],
                    index,
                    self.code.objects[index].first_value?,
                ))
            })
            .collect();
        statics.sort_unstable();
        let event = |(_, index, value)| {
            let object: &super::code::Object = &self.code.objects[index];
            let layout = self.terms.leaf(Op::Opaque(object.layout, IntType::ANY));
            let args = [
                self.addresses[&object.address],
                layout,
                self.term(value, 0, &mut FxHashMap::default()),
            ];
            (
                Instruction::Event(Event {
                    kind: EventKind::Static,
                    args: args.into(),
                    result: None,
                    shown: Some(object.site),
                }),
                object.site,
            )
        };
        statics.into_iter().map(event).collect()
    }

    /// Lays the instructions out again, with the publications between them.
    fn assemble(mut self, instructions: Vec<Instruction>) -> Promoted {
        let mut publications = self.publications();
        let mut moved = Vec::with_capacity(instructions.len() + 1);
        let mut is_source = vec![false; instructions.len()];
        publications
            .keys()
            .for_each(|&(from, _)| is_source[from] = true);
        let mut output = Output {
            instructions: self.statics(),
            added_labels: Vec::new(),
            own_labels: self.code.labels.len(),
        };
        output.instructions.reserve(instructions.len());
        for (at, mut instruction) in instructions.into_iter().enumerate() {
            moved.push(output.instructions.len());
            if self.publishes_late {
                instruction = self
                    .with_late_variables(at, &mut output)
                    .unwrap_or(instruction);
            }
            let site = self.code.instructions[at].1;
            if !is_source[at] {
                output.instructions.push((instruction, site));
                continue;
            }
            let falls_through = !matches!(
                instruction,
                Instruction::Jump(_) | Instruction::Branch { .. }
            );
            let mut after = falls_through
                .then(|| publications.remove(&(at, at + 1)))
                .flatten()
                .unwrap_or_default();
            let mut detour = |label: &mut Label,
                              stores: Option<Vec<_>>,
                              after: &mut Vec<(Instruction, SiteId)>| {
                let Some(stores) = stores else { return };
                let start = output.label(output.instructions.len() + 1 + after.len());
                after.extend(stores);
                after.push((Instruction::Jump(*label), site));
                *label = start;
            };
            let labels = match &mut instruction {
                Instruction::Jump(label) => vec![label],
                Instruction::Branch {
                    then, otherwise, ..
                } => vec![then, otherwise],
                _ => Vec::new(),
            };
            for label in labels {
                detour(
                    label,
                    publications.get(&(at, self.code.labels[label.0])).cloned(),
                    &mut after,
                );
            }
            output.instructions.push((instruction, site));
            output.instructions.append(&mut after);
        }
        moved.push(output.instructions.len());
        let labels = self
            .code
            .labels
            .iter()
            .map(|&at| moved[at.min(moved.len() - 1)])
            .chain(output.added_labels)
            .collect();
        let loans = self.loans(&moved);
        Promoted {
            code: Code {
                instructions: output.instructions,
                labels,
                ..Code::default()
            },
            loans,
            is_early: self.is_early,
        }
    }
}
