//! Where the order of operands can show, puts events between them that only a like expression has.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Promoter, hidden};
use crate::flow::code::Instruction;
use crate::flow::graph::EventKind;
use crate::value::{Access, IntType, Local, Op, Term};

/// A read or a write that an operand makes.
struct Touch {
    operand: usize,
    /// `None` for a function of the library, which may read any memory.
    place: Option<(Term, Access)>,
    /// The variable, if nothing but its name can reach it.
    private: Option<usize>,
    is_write: bool,
}

fn acts(operand: &[Instruction]) -> bool {
    operand.iter().any(|it| matches!(it, Instruction::Event(_)))
}

/// The only operand with events, if it surely makes a call. That gives a fresh memory, so no
/// other expression reads beside the same one.
fn sole_caller(operands: &[&[Instruction]]) -> Option<usize> {
    let mut actors = operands.iter().enumerate().filter(|it| acts(it.1));
    let (index, operand) = actors.next().filter(|_| actors.next().is_none())?;
    let is_plain = |it: &Instruction| match it {
        Instruction::Event(event) => matches!(event.kind, EventKind::Call(_)),
        other => !matches!(other, Instruction::Branch { .. } | Instruction::Jump(_)),
    };
    operand.iter().all(is_plain).then_some(index)
}

fn terms_of(operand: &[Instruction]) -> impl Iterator<Item = Term> {
    operand.iter().flat_map(Instruction::terms).copied()
}

fn assigned(operand: &[Instruction]) -> impl Iterator<Item = Local> {
    operand.iter().filter_map(|it| match it {
        Instruction::Assign(local, _) => Some(*local),
        _ => None,
    })
}

impl Promoter<'_> {
    pub(super) fn mark_open_orders(&mut self, instructions: &mut [Instruction]) {
        for group in &self.code.unsequenced {
            let operands = Vec::from_iter(group.starts.windows(2).map(|ends| ends[0]..ends[1]));
            let every = || Vec::from_iter(0..operands.len());
            let promoted = Vec::from_iter(operands.iter().map(|it| &instructions[it.clone()]));
            let (marked, caller) = if !group.has_calls {
                (self.clashing(&operands), None)
            } else if self.lends_what_another_uses(&operands) || self.share_a_local(&promoted) {
                (every(), None)
            } else {
                (
                    self.open_around_calls(&promoted, &operands),
                    sole_caller(&promoted),
                )
            };
            if marked.is_empty() {
                continue;
            }
            let (kind, may_write) = (self.terms.int(group.kind as i128), caller.is_none());
            for index in marked.into_iter().chain([operands.len()]) {
                if let Some((caller, range)) =
                    caller.filter(|&it| it != index).zip(operands.get(index))
                {
                    self.read_at_any_time(&mut instructions[range.clone()], index, caller);
                }
                instructions[group.starts[index]] = hidden(EventKind::Order { may_write }, &[kind]);
            }
        }
    }

    /// Has an operand beside the sole caller read a memory of which nothing is known. The caller
    /// keeps the one that it starts with, so `p->q->n = f(x->y)` may get a local for `x->y`.
    fn read_at_any_time(&mut self, operand: &mut [Instruction], index: usize, caller: usize) {
        let (memory, name) = (
            self.terms.leaf(Op::Memory),
            format!("for {index} beside {caller}"),
        );
        let unknown = self.terms.opaque(&name, IntType::ANY, &[memory]);
        let mut replacements = FxHashMap::from_iter([(memory, unknown)]);
        for term in operand.iter_mut().flat_map(Instruction::terms_mut) {
            *term = self.terms.substitute(*term, &mut replacements);
        }
    }

    /// Whether an operand gives a call the address of a variable that is still a local in another.
    fn lends_what_another_uses(&self, operands: &[Range<usize>]) -> bool {
        let (mut lent, mut used, code) = (Vec::new(), Vec::new(), self.code);
        for (operand, range) in operands
            .iter()
            .enumerate()
            .filter(|_| !self.by_object.is_empty())
        {
            let instructions = &code.instructions[range.clone()];
            let acts = instructions
                .iter()
                .any(|(it, _)| matches!(it, Instruction::Event(_)));
            for (at, (instruction, _)) in range.clone().zip(instructions) {
                let mut note = |object, exposes| match exposes {
                    true => lent.extend(acts.then_some((object, operand))),
                    false => used.extend(self.is_private(object, at).then_some((object, operand))),
                };
                self.escapes
                    .mentions(code, self.terms, instruction, &mut note);
            }
        }
        lent.iter()
            .any(|own| used.iter().any(|it| it.0 == own.0 && it.1 != own.1))
    }

    fn share_a_local(&self, operands: &[&[Instruction]]) -> bool {
        let mut writers = FxHashMap::default();
        for (index, operand) in operands.iter().enumerate() {
            writers.extend(assigned(operand).map(|local| (local, index)));
        }
        operands.iter().enumerate().any(|(index, operand)| {
            terms_of(operand)
                .flat_map(|term| self.terms.locals(term))
                .chain(assigned(operand))
                .any(|local| writers.get(&local).is_some_and(|&writer| writer != index))
        })
    }

    /// The operands whose order shows, where some make calls.
    fn open_around_calls(
        &self,
        operands: &[&[Instruction]],
        ranges: &[Range<usize>],
    ) -> Vec<usize> {
        let may_not_finish = |index: usize| {
            let Range { start, end } = ranges[index];
            let mut targets = (start..end).flat_map(|at| self.code.successors(at));
            operands[index]
                .iter()
                .any(|it| matches!(it, Instruction::Risk(_)))
                || targets.any(|at| !(start..=end).contains(&at))
        };
        let is_sensitive = |&index: &usize| {
            acts(operands[index])
                || may_not_finish(index)
                || terms_of(operands[index]).any(|it| self.terms.reads_memory(it))
        };
        let sensitive = Vec::from_iter((0..operands.len()).filter(is_sensitive));
        if sensitive.len() > 1 && operands.iter().any(|operand| acts(operand)) {
            sensitive
        } else {
            Vec::new()
        }
    }

    /// All the operands, if one may write what another reads or writes. Otherwise none.
    fn clashing(&self, operands: &[Range<usize>]) -> Vec<usize> {
        let mut touches = Vec::new();
        for (operand, range) in operands.iter().enumerate() {
            range
                .clone()
                .for_each(|at| self.add_touches(operand, at, &mut touches));
        }
        let clash = |write: &Touch, other: &Touch| {
            let places = write.place.zip(other.place);
            write.operand != other.operand
                && write.private == other.private
                && places.is_none_or(|(a, b)| !self.terms.are_disjoint(a, b))
        };
        let mut writes = touches.iter().filter(|it| it.is_write);
        if writes.any(|write| touches.iter().any(|other| clash(write, other))) {
            (0..operands.len()).collect()
        } else {
            Vec::new()
        }
    }

    /// Reads the code as it was lowered, where the members of a private struct are still apart.
    fn add_touches(&self, operand: usize, at: usize, touches: &mut Vec<Touch>) {
        let (instruction, terms) = (&self.code.instructions[at].0, &*self.terms);
        let mut add = |place: Option<(Term, Access)>, is_write| {
            let private = place
                .and_then(|(address, access)| {
                    self.escapes.direct(self.code, terms, address, access)
                })
                .map(|(object, _)| object)
                .filter(|&object| self.is_private(object, at));
            touches.push(Touch {
                operand,
                place,
                private,
                is_write,
            });
        };
        if let Instruction::Event(event) = instruction
            && let EventKind::Store(access) = event.kind
        {
            add(Some((event.args[0], access)), true);
        }
        let parts = |&term: &Term| terms.subterms(term, |it| terms.has_placeholder(it));
        for part in instruction.terms().iter().flat_map(parts) {
            match terms.application(part) {
                Some((Op::Load(access), &[address, _])) => add(Some((address, access)), false),
                Some((_, &[.., last])) if terms.op(last) == Some(Op::Memory) => add(None, false),
                _ => {}
            }
        }
    }
}
