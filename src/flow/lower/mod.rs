//! From lang-c's syntax tree to [`Code`], with every side effect in order.

mod array;
mod assembly;
mod assignment;
mod call;
mod cleanup;
mod config;
mod contents;
mod convert;
mod declaration;
mod enum_type;
mod enums;
mod expression;
mod file_scope;
mod function;
mod global;
mod goto;
mod initializer;
mod inline;
mod key;
mod layout;
mod list;
mod literal;
mod made_type;
mod measure;
mod member_name;
mod name;
mod operator;
mod outside_macro;
mod place;
mod pointee;
mod pragma;
mod record;
mod register;
mod scope;
mod site;
mod special;
mod specifier;
mod split;
mod statement;
mod switch;
mod table;
mod test;

use std::rc::Rc;
use std::sync::Arc;

use lang_c::span::Span;
use rustc_hash::FxHashMap;
use typed_arena::Arena;

use super::code::{Code, Instruction, Label};
use super::graph::{Event, EventKind, SiteId, Variable};
use super::types::{Model, Type};
use super::{Failure, Request, Shared, Usage};
use crate::c::{self, Syntax, Unit};
use crate::limits::Limit;
use crate::logic::Bdd;
use crate::pair::Side;
use crate::value::{Access, IntType, Local, Op, Term, Terms};

pub use config::Configurations;
pub use global::is_promising_type;

/// Keeps what the C reader hands out alive for as long as the lowering refers to it.
#[derive(Default)]
pub struct Keeper {
    units: Arena<Arc<Unit>>,
    functions: Arena<Arc<c::Function>>,
    declarations: Arena<Arc<[Arc<c::Declaration>]>>,
}

/// The tree being read, and the unit in which its names are looked up.
#[derive(Clone, Copy)]
struct Source<'a> {
    unit: &'a Unit,
    syntax: &'a Syntax,
}

#[derive(Clone, Debug)]
struct Value {
    term: Term,
    ty: Type,
}

/// An lvalue.
#[derive(Clone, Debug)]
struct Location {
    address: Term,
    ty: Type,
}

enum Halt {
    Failed(Failure),
    /// A name means different things on the two sides of this condition.
    Split(Bdd),
}

type Lowered<T> = Result<T, Halt>;

struct Lowerer<'a, 's> {
    shared: &'s mut Shared,
    request: &'a Request<'a>,
    keeper: &'a Keeper,
    side: Side,
    model: Model,
    source: Source<'a>,
    code: Code,
    usage: Usage,
    /// The function being lowered, and then each one that is being inlined into it.
    frames: Vec<function::Frame<'a>>,
    scopes: scope::Scopes<'a>,
    file: file_scope::FileScope<'a>,
    records: record::Records<'a>,
    /// The configurations in which the function exists.
    present: Bdd,
    /// Those in which the current code exists.
    configuration: Bdd,
    sites: FxHashMap<(usize, u32, u32), SiteId>,
    /// By the address of each tree, a copy that outlives the lowering.
    syntaxes: FxHashMap<usize, Rc<Syntax>>,
    /// The statement or test being lowered.
    here: SiteId,
    /// An expression that reports show as the whole assignment of which it is the value.
    assigned_value: Option<(Span, SiteId)>,
    /// Inside the arguments of an ignored call.
    is_ignoring: bool,
    /// A pragma has given each thread a copy of a variable of file scope, which no callee sees.
    has_private_global: bool,
    /// Inside a constant expression: whether it has turned out to read a variable.
    folding: Option<bool>,
    /// By the address of each tree with a `case __LINE__`, the lines that it has used so far.
    label_lines: FxHashMap<usize, Option<Vec<u32>>>,
    /// Where the latest label stands.
    last_label: usize,
    /// How many labels and types the blocks have defined.
    definitions: usize,
    /// The undeclared names in capitals that have been taken for constants, in order.
    constants: Vec<&'a str>,
    /// How many calls, and how many events of any kind, have been lowered.
    calls: usize,
    changes: usize,
}

/// Lowers one version of the function that `request` names.
pub fn lower<'a>(
    shared: &mut Shared,
    request: &'a Request<'a>,
    keeper: &'a Keeper,
    side: Side,
) -> Result<(Code, Usage), Failure> {
    let (unit, name) = request.subjects[side];
    let reading = c::Reading {
        assume: request.options.assume.is_some(),
        ..request.reading()
    };
    let missing = || Failure(format!("no definition of {name} in {}", unit.path()));
    let function = unit
        .function(name, &reading)
        .ok_or_else(missing)?
        .map_err(|error| Failure(error.to_string()))?;
    let function: &c::Function = keeper.functions.alloc(function);
    let mut lowerer = Lowerer {
        shared,
        request,
        keeper,
        side,
        model: request.model,
        source: Source {
            unit,
            syntax: function.variants.first().ok_or_else(missing)?,
        },
        code: Code::default(),
        usage: Usage::default(),
        frames: Vec::new(),
        scopes: scope::Scopes::default(),
        file: file_scope::FileScope::default(),
        records: record::Records::default(),
        present: Bdd::TRUE,
        configuration: Bdd::TRUE,
        sites: FxHashMap::default(),
        syntaxes: FxHashMap::default(),
        here: SiteId(0),
        assigned_value: None,
        is_ignoring: false,
        has_private_global: false,
        folding: None,
        label_lines: FxHashMap::default(),
        last_label: 0,
        definitions: 0,
        constants: Vec::new(),
        calls: 0,
        changes: 0,
    };
    lowerer.function(function)?;
    let bdds = &mut lowerer.shared.configurations.bdds;
    for object in &mut lowerer.code.objects {
        object.is_assigned |=
            object.assigned_in != Bdd::FALSE && bdds.implies(object.named_in, object.assigned_in);
    }
    Ok((lowerer.code, lowerer.usage))
}

impl Lowerer<'_, '_> {
    fn terms(&mut self) -> &mut Terms {
        &mut self.shared.terms
    }

    fn fail<T>(&self, span: Span, reason: impl std::fmt::Display) -> Lowered<T> {
        let syntax = self.source.syntax;
        Err(Halt::Failed(Failure(format!(
            "{reason} at {}:{}",
            syntax.path(),
            syntax.line(&syntax.origin(span))
        ))))
    }

    fn position(&self) -> usize {
        self.code.instructions.len()
    }

    fn emit(&mut self, instruction: Instruction) -> usize {
        self.emit_at(instruction, self.here)
    }

    fn emit_at(&mut self, instruction: Instruction, site: SiteId) -> usize {
        if let Instruction::Event(event) = &instruction {
            self.changes += 1;
            self.calls += usize::from(matches!(
                event.kind,
                EventKind::Call(_) | EventKind::Effect(_)
            ));
        }
        self.code.instructions.push((instruction, site));
        self.position() - 1
    }

    /// Removes the placeholders from `start` on, unless something may refer to a position there.
    fn drop_slots(&mut self, start: usize) {
        let is_plain =
            |(it, _): &(Instruction, _)| matches!(it, Instruction::Skip | Instruction::Risk(_));
        let all = &mut self.code.instructions;
        if self.last_label <= start && all[start..].iter().rev().all(is_plain) {
            all.extract_if(start.., |(it, _)| matches!(it, Instruction::Skip))
                .for_each(drop);
        }
    }

    fn check_size(&self, span: Span) -> Lowered<()> {
        // Most instructions are placeholders that never become a state.
        const INSTRUCTIONS_PER_STATE: usize = 8;
        let size = self
            .request
            .options
            .limits
            .check(Limit::States, self.position() / INSTRUCTIONS_PER_STATE);
        size.or_else(|exceeded| self.fail(span, exceeded))
    }

    fn label(&mut self) -> Label {
        self.code.labels.push(0);
        Label(self.code.labels.len() - 1)
    }

    fn place(&mut self, label: Label) {
        self.last_label = self.position();
        self.code.labels[label.0] = self.last_label;
    }

    fn jump(&mut self, label: Label) {
        self.emit(Instruction::Jump(label));
    }

    /// Emits an event that reports show as `site`.
    fn event(&mut self, kind: EventKind, args: &[Term], result: Option<Local>, site: SiteId) {
        let event = Event {
            kind,
            args: args.into(),
            result,
            shown: Some(site),
        };
        self.emit_at(Instruction::Event(event), site);
    }

    fn hidden_event(&mut self, kind: EventKind, args: &[Term]) {
        self.hidden_event_at(kind, args, self.here);
    }

    fn hidden_event_at(&mut self, kind: EventKind, args: &[Term], site: SiteId) {
        let event = Event {
            kind,
            args: args.into(),
            result: None,
            shown: None,
        };
        self.emit_at(Instruction::Event(event), site);
    }

    /// Emits an event of which nothing is known, and gives its result.
    fn effect(&mut self, name: &str, args: &[Term], ty: Type, site: SiteId) -> Value {
        let (kind, (local, result)) = (
            EventKind::Effect(self.terms().name(name)),
            self.temporary(ty),
        );
        self.event(kind, args, Some(local), site);
        result
    }

    fn risk(&mut self, hazard: Term) {
        if !self.is_ignoring {
            self.emit(Instruction::Risk(hazard));
        }
    }

    fn opaque_risk(&mut self, operation: &str, args: &[Term]) {
        let hazard = self.terms().opaque(operation, IntType::ANY, args);
        self.risk(hazard);
    }

    fn hidden_effect(&mut self, name: &str) -> Value {
        let (kind, (local, result)) = (
            EventKind::Effect(self.terms().name(name)),
            self.temporary(Type::int()),
        );
        self.emit(Instruction::Event(Event {
            kind,
            args: Default::default(),
            result: Some(local),
            shown: None,
        }));
        result
    }

    fn variable(&mut self, name: Option<&str>, domain: IntType) -> Local {
        let name = name.map(|name| self.terms().name(name));
        self.shared.variables.push(Variable::new(name, domain));
        Local(self.shared.variables.len() as u32 - 1)
    }

    fn temporary(&mut self, ty: Type) -> (Local, Value) {
        let domain = ty.domain(self.model);
        let local = self.variable(None, domain);
        (
            local,
            Value {
                term: self.terms().leaf(Op::Local(local, domain)),
                ty,
            },
        )
    }

    /// Fixes a value, so that later instructions do not change it.
    fn spill(&mut self, value: Value) -> Value {
        let slot = self.emit(Instruction::Skip);
        self.spill_at(slot, value)
    }

    fn spill_at(&mut self, slot: usize, value: Value) -> Value {
        if !self.terms().has_placeholder(value.term) {
            return value;
        }
        let (local, fixed) = self.temporary(value.ty);
        self.code.instructions[slot].0 = Instruction::Assign(local, value.term);
        fixed
    }

    /// Runs `lower` for its result alone, and drops the code that it emits.
    fn unevaluated<T>(&mut self, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        let (mark, counts) = (self.mark(), (self.calls, self.changes));
        let result = lower(self);
        (self.calls, self.changes) = counts;
        self.rewind(mark);
        result
    }

    fn mark(&self) -> [usize; 3] {
        [
            self.position(),
            self.code.objects.len(),
            self.code.unsequenced.len(),
        ]
    }

    fn rewind(&mut self, [instructions, objects, unsequenced]: [usize; 3]) {
        self.code.instructions.truncate(instructions);
        self.code.objects.truncate(objects);
        self.code.unsequenced.truncate(unsequenced);
        self.scopes.forget_objects_from(objects);
    }

    fn int(&mut self, value: i128) -> Value {
        Value {
            term: self.terms().int(value),
            ty: Type::int(),
        }
    }

    fn nothing(&mut self) -> Value {
        Value {
            term: self.terms().int(0),
            ty: Type::void(),
        }
    }

    fn pointer_domain(&self) -> IntType {
        IntType::unsigned(self.model.pointer)
    }

    fn access(&mut self, ty: &Type) -> Access {
        let key = self.type_key(ty);
        let name = self.terms().name(&key);
        if ty.is_opaque() {
            self.shared.opaque_types.insert(name);
        }
        Access {
            ty: name,
            domain: ty.domain(self.model),
            bytes: ty.bytes(self.model),
        }
    }
}
