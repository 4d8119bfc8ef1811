//! Finds where each variable is exposed: where something but its name may reach it.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Shared;
use super::bypass::{self, Bypass};
use super::code::{Code, Instruction, Object};
use super::edges::Edges;
use super::graph::{EventKind, SiteId};
use super::positions::{Positions, reach};
use crate::value::{Access, Field, Op, Root, Shape, Term, TermSet, Terms};

/// A variable that is in memory for a part of its life.
pub struct Escape {
    /// Its position among the code's objects.
    pub object: usize,
    /// The instructions that give its address out, in order.
    pub exposers: Vec<usize>,
    /// The instructions at which it is in memory. `None` means all.
    exposed: Option<Positions>,
    /// The instructions from which some use of it can be reached.
    pub needed: Positions,
    /// Its life may start more than once, so that memory may hold an earlier value.
    pub is_in_loop: bool,
}

impl Escape {
    pub fn is_exposed_at(&self, at: usize) -> bool {
        self.exposed
            .as_ref()
            .is_none_or(|exposed| exposed.contains(at))
    }

    pub fn is_pinned(&self) -> bool {
        self.exposed.is_none()
    }

    pub fn exposed(&self) -> impl Iterator<Item = usize> {
        self.exposed.iter().flat_map(Positions::iter)
    }
}

pub struct Escapes {
    pub all: Vec<Escape>,
    /// The automatic variables that a pointer reaches after their block has ended.
    pub dangling: Vec<SiteId>,
    pub bypasses: Vec<Bypass>,
    opaque_types: FxHashSet<crate::value::Name>,
}

impl Escapes {
    /// The variable and the members, if the access is to just those, as the types they have.
    pub fn direct(
        &self,
        code: &Code,
        terms: &Terms,
        address: Term,
        access: Access,
    ) -> Option<(usize, Vec<Field>)> {
        if let Some((object, element)) =
            element_at(code, terms, address).filter(|(_, element)| element.access == access)
        {
            return Some((object, vec![element]));
        }
        let index = object_of(code, terms, terms.base(address))?;
        let (object, fields) = (&code.objects[index], terms.split_fields(address).1);
        let reached = fields.iter().try_fold(object.access, |outer, field| {
            (field.exclusive && field.record == outer.ty).then_some(field.access)
        })?;
        // To read an array is to take its address.
        let may_be_array =
            self.opaque_types.contains(&access.ty) && !(fields.is_empty() && object.is_assigned);
        (reached == access && !may_be_array).then_some((index, fields))
    }

    /// Visits each variable that an instruction names, and says whether it gives the address out.
    pub fn mentions(
        &self,
        code: &Code,
        terms: &Terms,
        instruction: &Instruction,
        visit: &mut dyn FnMut(usize, bool),
    ) {
        let mut pending: SmallVec<[Term; 8]> = instruction
            .terms()
            .iter()
            .copied()
            .filter(|&term| terms.has_object(term))
            .collect();
        if let Instruction::Event(event) = instruction
            && let EventKind::Store(access) = event.kind
            && let Some((object, _)) = self.direct(code, terms, event.args[0], access)
        {
            pending.remove(0);
            visit(object, false);
        }
        let mut seen = TermSet::default();
        while let Some(term) = pending.pop() {
            if let Some((Op::Load(access), &[address, _])) = terms.application(term)
                && let Some((object, _)) = self.direct(code, terms, address, access)
            {
                visit(object, false);
            } else if let Some(object) = object_of(code, terms, term) {
                visit(object, true);
            } else {
                terms.shape(term).each_operand(|operand| {
                    if terms.has_object(operand) && seen.insert(operand) {
                        pending.push(operand);
                    }
                });
            }
        }
    }

    fn uses(&self, code: &Code, terms: &Terms) -> Vec<Uses> {
        let mut uses = vec![Uses::default(); code.objects.len()];
        for (at, (instruction, _)) in code.instructions.iter().enumerate() {
            if !instruction.terms().iter().any(|&it| terms.has_object(it)) {
                continue;
            }
            self.mentions(code, terms, instruction, &mut |object, exposes| {
                uses[object].all.push(at);
                uses[object].exposers.extend(exposes.then_some(at));
            });
            if let Instruction::Event(event) = instruction
                && let EventKind::Store(_) = event.kind
                && let Some(object) = object_of(code, terms, event.args[0])
            {
                uses[object].stores.push(at);
            }
        }
        uses
    }
}

#[derive(Clone, Default)]
struct Uses {
    all: Vec<usize>,
    exposers: Vec<usize>,
    stores: Vec<usize>,
}

impl Uses {
    /// Whether every use follows this instruction, in the text and on every path.
    fn all_follow(&self, store: usize, object: &Object, edges: &Edges) -> bool {
        let is_after = |at: usize| store <= at && at < object.scope.end;
        let before = |at: usize| {
            let goes_on = at != store && is_after(at);
            edges.predecessors(at).filter(move |_| goes_on)
        };
        reach(&self.all, before).iter().all(is_after)
    }
}

pub fn object_of(code: &Code, terms: &Terms, address: Term) -> Option<usize> {
    let Op::Address(Root::Object(id), _) = terms.op(address)? else {
        return None;
    };
    code.objects
        .binary_search_by_key(&id, |object| object.local.0)
        .ok()
}

/// The array and its element, if the address is a constant index into a short local one.
fn element_at(code: &Code, terms: &Terms, address: Term) -> Option<(usize, Field)> {
    let (base, offset) = match terms.shape(address) {
        Shape::Sum(_, linear) if let [(base, 1)] = *linear.parts => {
            (base, usize::try_from(linear.constant).ok()?)
        }
        _ => (address, 0),
    };
    let object = object_of(code, terms, base)?;
    let elements = &code.objects[object].elements;
    let size = usize::from(elements.first()?.access.bytes?);
    Some((
        object,
        *elements.get(offset / size).filter(|_| offset % size == 0)?,
    ))
}

pub(super) fn analyse(code: &mut Code, shared: &mut Shared) -> Escapes {
    let mut escapes = Escapes {
        all: Vec::new(),
        dangling: Vec::new(),
        bypasses: Vec::new(),
        opaque_types: shared.opaque_types.clone(),
    };
    let mut uses = escapes.uses(code, &shared.terms);
    let is_lent = Vec::from_iter(uses.iter().map(|it| !it.exposers.is_empty()));
    // Forwarding moves no edge.
    let mut edges = is_lent.contains(&true).then(|| Edges::of(code));
    if !code.pins_variables
        && let Some(edges) = &edges
        && forward_addresses(code, edges, &uses, &mut shared.terms)
    {
        uses = escapes.uses(code, &shared.terms);
    }
    let last_uses = uses.iter().map(|it| it.all.last().copied().unwrap_or(0));
    escapes.bypasses = bypass::find(code, &Vec::from_iter(last_uses));
    for (index, (object, uses)) in code.objects.iter().zip(uses).enumerate() {
        let is_pinned = object.is_pinned || code.pins_variables;
        if is_lent[index]
            && object.first_value.is_none()
            && uses.all.last() >= Some(&object.scope.end)
        {
            escapes.dangling.push(object.site);
        }
        if uses.exposers.is_empty()
            && !(is_pinned
                && (!uses.all.is_empty()
                    || object
                        .first_value
                        .is_some_and(|_| object.layout != object.access.ty)))
        {
            continue;
        }
        let edges: &Edges = edges.get_or_insert_with(|| Edges::of(code));
        let around = || {
            edges
                .backward
                .iter()
                .filter(|&&(from, to)| to <= object.scope.start && object.scope.start <= from)
        };
        // A jump back over a declaration, within its block, does not end the variable's life.
        let is_reborn = !around().any(|&(from, _)| from < object.scope.end);
        let starts_life = |at: usize| {
            is_reborn
                && matches!(code.instructions[at].0, Instruction::Declare(local) if local == object.local)
        };
        // Outside its life a variable is neither exposed nor needed, which keeps the searches short.
        let end = uses
            .all
            .last()
            .map_or(0, |last| last + 1)
            .max(object.scope.end);
        let is_alive = |at: &usize| !is_reborn || (object.scope.start..end).contains(at);
        escapes.all.push(Escape {
            object: index,
            exposed: (!is_pinned).then(|| {
                reach(&uses.exposers, |at| {
                    code.successors(at)
                        .filter(is_alive)
                        .filter(|&next| !starts_life(next))
                })
            }),
            needed: reach(&uses.all, |at| {
                edges
                    .predecessors(at)
                    .filter(is_alive)
                    .filter(|&before| !starts_life(before))
            }),
            exposers: if uses.exposers.is_empty() {
                uses.all
            } else {
                uses.exposers
            },
            is_in_loop: around().next().is_some(),
        });
    }
    // A static variable can be named by another's first value alone.
    let named: Vec<Term> = code
        .objects
        .iter()
        .filter_map(|object| object.first_value)
        .flat_map(|value| {
            shared
                .terms
                .subterms(value, |term| shared.terms.has_object(term))
        })
        .collect();
    for object in named
        .into_iter()
        .filter_map(|term| object_of(code, &shared.terms, term))
    {
        if !escapes.all.iter().any(|escape| escape.object == object) {
            escapes.all.push(Escape {
                object,
                exposers: Vec::new(),
                exposed: None,
                needed: Positions::default(),
                is_in_loop: false,
            });
        }
    }
    escapes
}

/// Replaces each pointer that only ever holds one variable's address by that address. So an
/// out-parameter of an inlined helper exposes nothing.
fn forward_addresses(code: &mut Code, edges: &Edges, uses: &[Uses], terms: &mut Terms) -> bool {
    let only_stores: FxHashMap<usize, (&Object, &Uses)> = (code.objects.iter().zip(uses))
        .filter(|(object, uses)| {
            uses.stores.len() == 1 && uses.exposers.is_empty() && !object.is_pinned
        })
        .map(|(object, uses)| (uses.stores[0], (object, uses)))
        .collect();
    let mut assignments = FxHashMap::default();
    for (instruction, _) in &code.instructions {
        if let Instruction::Assign(local, _) = instruction {
            *assignments.entry(*local).or_insert(0) += 1;
        }
    }
    let (mut replacements, mut has_forwarded, memory) =
        (FxHashMap::default(), false, terms.leaf(Op::Memory));
    for (at, (instruction, _)) in code.instructions.iter_mut().enumerate() {
        for term in instruction.terms_mut().iter_mut().filter(|_| has_forwarded) {
            *term = terms.substitute(*term, &mut replacements);
        }
        let address = instruction.terms().last().copied().filter(|&value| {
            matches!(
                terms.op(terms.base(value)),
                Some(Op::Address(Root::Object(_), _))
            )
        });
        let Some(address) = address else { continue };
        let Some(Op::Address(_, pointer)) = terms.op(terms.base(address)) else {
            continue;
        };
        let holder = match instruction {
            Instruction::Risk(_) => address,
            Instruction::Assign(local, _) if assignments[local] == 1 => {
                terms.leaf(Op::Local(*local, pointer))
            }
            Instruction::Event(event)
                if let EventKind::Store(access) = event.kind
                    && let Some((object, uses)) = only_stores.get(&at)
                    && (event.args[0], access) == (object.address, object.access)
                    && uses.all_follow(at, object, edges) =>
            {
                terms.apply(Op::Load(access), &[event.args[0], memory])
            }
            _ => continue,
        };
        replacements.insert(holder, address);
        (*instruction, has_forwarded) = (Instruction::Skip, true);
    }
    has_forwarded
}
