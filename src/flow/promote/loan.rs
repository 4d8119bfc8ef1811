//! Finds the instructions after which a variable's address may be held by something else.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::Promoter;
use crate::flow::code::Instruction;
use crate::flow::convention::{is_array_type, names_an_array};
use crate::flow::escape::Escape;
use crate::flow::graph::{Event, EventKind, SiteId};
use crate::flow::library::{self, HandedBack};
use crate::value::{IntType, Local, Op, Root, Term};

/// An automatic variable whose address is given out.
pub struct Loan {
    pub identity: u32,
    pub site: SiteId,
    pub scope: Range<usize>,
    /// The instructions after which other code may have kept the address.
    pub captures: Vec<usize>,
    pub is_stored: bool,
}

/// The values that an instruction puts somewhere, or gives to other code.
fn passed_on(instruction: &Instruction) -> &[Term] {
    match instruction {
        Instruction::Event(event) if matches!(event.kind, EventKind::Store(_)) => &event.args[1..],
        Instruction::Event(_) | Instruction::Assign(..) => instruction.terms(),
        _ => &[],
    }
}

impl Promoter<'_> {
    /// `moved` has the new position of each instruction.
    pub(super) fn loans(&self, moved: &[usize]) -> Vec<Loan> {
        let is_automatic = |it: &&Escape| self.code.objects[it.object].first_value.is_none();
        let automatic = Vec::from_iter(self.escapes.all.iter().filter(is_automatic));
        if automatic.is_empty() {
            return Vec::new();
        }
        let kept = self.kept_results();
        let loan = |escape| self.loan(escape, &kept, moved);
        automatic.into_iter().map(loan).collect()
    }

    /// The temporaries whose value is read through, or goes further than a comparison.
    fn kept_results(&self) -> FxHashSet<Local> {
        let terms = &*self.terms;
        let keeps = |term| terms.has_placeholder(term) && !terms.is_predicate(term);
        let mut kept = FxHashSet::default();
        // A temporary is assigned before it is used, so one pass from the end is enough.
        for (instruction, _) in self.code.instructions.iter().rev() {
            if matches!(instruction, Instruction::Assign(local, _) if !kept.contains(local)) {
                continue;
            }
            let used = match instruction {
                Instruction::Risk(_) => instruction.terms(),
                _ => passed_on(instruction),
            };
            let parts = used.iter().flat_map(|&it| terms.subterms(it, keeps));
            kept.extend(parts.filter_map(|part| match terms.op(part) {
                Some(Op::Local(local, _)) => Some(local),
                _ => None,
            }));
        }
        kept
    }

    /// The argument of a borrower that lives on in a pointer which the call makes.
    fn handed_back<'e>(&self, name: &str, call: &'e Event, kept: &FxHashSet<Local>) -> &'e [Term] {
        let arguments = &call.args[1..];
        let is_null = |&term: &Term| self.terms.constant(term) == Some(0);
        let index = match library::handed_back(name) {
            Some(HandedBack::AsResult(index))
                if call.result.is_some_and(|it| kept.contains(&it)) =>
            {
                index
            }
            Some(HandedBack::AsEnd) if !arguments.get(1).is_some_and(is_null) => 0,
            _ => return &[],
        };
        arguments.get(index..=index).unwrap_or_default()
    }

    fn loan(&self, escape: &Escape, kept: &FxHashSet<Local>, moved: &[usize]) -> Loan {
        let (object, terms) = (&self.code.objects[escape.object], &*self.terms);
        let mut loan = Loan {
            identity: self.identities[&escape.object],
            site: object.site,
            scope: moved[object.block_start]..moved[object.scope.end],
            captures: Vec::new(),
            is_stored: false,
        };
        // A member of unknown type is taken for an array only where it is used as a pointer.
        let enters = |term| {
            terms.has_object(term)
                && !terms.is_predicate(term)
                && !matches!(terms.op(term), Some(Op::Load(_)))
        };
        let own = Some(Root::Object(object.local.0));
        let open_member = |term| match terms.application(term)? {
            (Op::Load(access), &[member, _])
                if access.domain == IntType::ANY && terms.root(member) == own =>
            {
                Some(member)
            }
            _ => None,
        };
        let is_named_as_array = |member| match terms.op(member) {
            Some(Op::Field(field)) => names_an_array(terms.text(field.name)),
            _ => false,
        };
        let is_address = |term| {
            match terms.application(term) {
                Some((Op::Probe(_), &[value])) => {
                    let mut parts = terms.subterms(value, enters).into_iter();
                    parts.any(|it| open_member(it).is_some())
                }
                // So is a whole variable, which is read in this way only if nothing assigns it.
                Some((Op::Load(access), _)) if access == object.access && !object.is_assigned => {
                    open_member(term).is_some()
                }
                // And a member that is named as arrays are, or whose type is.
                Some((Op::Load(access), _)) => open_member(term).is_some_and(|member| {
                    is_named_as_array(member) || is_array_type(terms.text(access.ty))
                }),
                _ => terms.root(term) == own,
            }
        };
        for &at in &escape.exposers {
            let instruction = &self.code.instructions[at].0;
            let given = match instruction {
                Instruction::Event(event)
                    if let EventKind::Call(Some(name)) = event.kind
                        && self.code.borrowers.contains(&name) =>
                {
                    self.handed_back(terms.text(name), event, kept)
                }
                _ => passed_on(instruction),
            };
            let mut parts = given.iter().flat_map(|&term| terms.subterms(term, enters));
            if parts.any(is_address) {
                loan.captures.push(moved[at]);
                loan.is_stored |= !matches!(instruction, Instruction::Event(event) if matches!(event.kind, EventKind::Call(_)));
            }
        }
        loan
    }
}
