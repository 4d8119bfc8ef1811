//! From the two versions of a function to two graphs of tests, assignments and events.
//!
//! Each version is lowered alone, with every variable in memory. Variables then become locals for
//! as long as nothing else can reach them. The versions meet only to agree on names: for terms,
//! parameters, members, and the variables that stay in memory.

mod bypass;
mod captured;
mod code;
mod convention;
mod edges;
mod escape;
mod finish;
mod graph;
mod library;
mod lower;
mod pairing;
mod positions;
mod promote;
mod prototype;
mod types;
mod wording;

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::c::Unit;
use crate::limits::{Exceeded, Limit};
use crate::options::Options;
use crate::pair::{Pair, Side};
use crate::value::{Name, Op, Term, Terms};
pub use convention::{binds_caller, is_promise, is_strong_promise, sees_its_caller};
pub use graph::{Event, EventKind, Graph, Node, NodeId, Site, SiteId, Step, Variable};
pub use library::is_library_function;
pub use lower::is_promising_type;
pub use prototype::{Passed, Prototype};
pub use types::Model;

/// The text of the configuration in which `assert` does nothing.
pub const NO_ASSERTIONS: &str = "defined(NDEBUG)";

/// The name of the hazard of dividing by its operand.
const DIVISION: &str = "division";

/// What must not be zero, if the hazard is that of a division.
pub fn divisor_of(hazard: Term, terms: &Terms) -> Option<Term> {
    match terms.application(hazard)? {
        (Op::Opaque(name, _), &[divisor]) if terms.text(name) == DIVISION => Some(divisor),
        _ => None,
    }
}

/// Whether an opaque constant of this name comes from the layout of a type.
pub fn is_layout_fact(name: &str) -> bool {
    let first = name.split(' ').next();
    matches!(first, Some("sizeof" | "stride" | "offset" | "alignment"))
}

/// What [`Request::distinct`] calls a function whose code is the same, but not its address.
pub fn address_key(function: &str) -> String {
    format!("&{function}")
}

/// Why a function could not be analysed.
#[derive(Debug)]
pub struct Failure(pub String);

impl From<Exceeded> for Failure {
    fn from(exceeded: Exceeded) -> Self {
        Failure(exceeded.to_string())
    }
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub subjects: Pair<(&'a Unit, &'a str)>,
    pub options: &'a Options,
    pub model: Model,
    /// Leave out the calls that `--ignore` names.
    pub ignoring: bool,
    /// Leave the macros that rules name as calls, and note each callee's [`Prototype`].
    pub watching: bool,
    /// Put a variable in memory only once the path has given its address out.
    pub publishes_late: bool,
    pub renames: &'a BTreeMap<String, String>,
    pub distinct: &'a BTreeSet<String>,
    pub inline: &'a BTreeSet<String>,
    /// The functions whose definitions the change edits.
    pub touched: &'a BTreeSet<String>,
    pub definer: &'a (dyn Fn(Side, &str) -> Option<Arc<Unit>> + Sync),
}

impl Request<'_> {
    /// How to read a function that is called.
    fn reading(&self) -> crate::c::Reading {
        crate::c::Reading {
            keep_ignored: self.ignoring,
            keep_watched: self.watching,
            assume: false,
        }
    }

    /// The definition that a call to `name` would be replaced with.
    pub fn callee(&self, side: Side, name: &str) -> Option<Arc<crate::c::Function>> {
        let read = |unit: &Unit| unit.function(name, &self.reading());
        read(self.subjects[side].0)
            .or_else(|| read(&*(self.definer)(side, name)?))?
            .ok()
    }

    pub fn can_inline(&self, side: Side, name: &str) -> bool {
        self.subjects[side].0.defines(name) || (self.definer)(side, name).is_some()
    }
}

/// What one version's graph rests on.
#[derive(Default)]
pub struct Usage {
    /// The graph may be another on another platform.
    pub depends_on_model: bool,
    /// The names of file scope that it refers to.
    pub relies_on: BTreeSet<String>,
    pub inlined: BTreeSet<String>,
    pub ignored: BTreeSet<String>,
    pub prototypes: BTreeMap<String, Prototype>,
    /// One for each definition.
    pub interfaces: Vec<Interface>,
}

/// What a caller must know of a function.
pub struct Interface {
    pub site: SiteId,
    result: String,
    pointee: Option<Pointee>,
    parameters: Vec<Parameter>,
    is_variadic: bool,
    /// It gives its callers no prototype.
    is_old_style: bool,
    attributes: BTreeSet<String>,
    is_static: bool,
    /// Its head says `static`, for a reader of the tokens to see.
    is_plainly_static: bool,
}

/// What a function's result points to.
struct Pointee {
    key: String,
    /// The key with a struct's members for its name, if the other version lacks that name.
    nameless: Option<String>,
}

impl Pointee {
    fn is_like(&self, other: &Pointee) -> bool {
        self.key == other.key || self.nameless.is_some() && self.nameless == other.nameless
    }
}

#[derive(Clone)]
struct Parameter {
    name: String,
    /// How it is passed.
    class: String,
    /// It has a word from outside that may be its true type.
    is_marked: bool,
    ty: types::Type,
}

impl Interface {
    /// Whether callers of this version can call the `other`, newer one in the same way.
    pub fn is_like(&self, other: &Interface) -> bool {
        let loses_prototype = other.is_old_style && !self.is_old_style;
        if loses_prototype || !self.is_static && other.is_static && !other.is_plainly_static {
            return false;
        }
        let classes = [self, other].map(|it| {
            it.parameters
                .iter()
                .map(|parameter| &parameter.class)
                .collect::<Vec<_>>()
        });
        let pointees = self.pointee.as_ref().zip(other.pointee.as_ref());
        classes[0] == classes[1]
            && pointees.is_none_or(|(old, new)| old.is_like(new))
            && (&self.result, self.is_variadic, &self.attributes)
                == (&other.result, other.is_variadic, &other.attributes)
    }
}

/// What the lowerings of the two versions have in common.
struct Shared {
    terms: Terms,
    sites: Vec<Site>,
    variables: Vec<Variable>,
    argument_names: FxHashMap<Term, String>,
    /// The types that might be arrays.
    opaque_types: FxHashSet<Name>,
    configurations: lower::Configurations,
    old_members: FxHashMap<String, Vec<Rc<str>>>,
    old_parameters: Option<Vec<Parameter>>,
    /// The names in capitals that only their use in these functions shows to be no constants.
    registers: BTreeSet<String>,
}

/// Both versions of a function. Their terms live in a [`Terms`] of their own.
pub struct Program {
    pub graphs: Pair<Graph>,
    pub usage: Pair<Usage>,
    captures: captured::Captures,
    pub sites: Vec<Site>,
    pub variables: Vec<Variable>,
    pub argument_names: FxHashMap<Term, String>,
    /// Variables in memory that kept their name and changed their type.
    pub retyped: Vec<Pair<SiteId>>,
    /// A variable of the new version that is used after its life, if the old has fewer such.
    pub dangling: Option<SiteId>,
    last_tests: OnceCell<Pair<FxHashMap<Name, NodeId>>>,
}

impl Program {
    pub fn node(&self, side: Side, node: NodeId) -> &Node {
        &self.graphs[side].nodes[node]
    }

    pub fn site(&self, site: SiteId) -> &Site {
        &self.sites[site.0]
    }

    /// Whether it is an event after which the run aborts.
    pub fn is_fatal(&self, side: Side, node: NodeId) -> bool {
        let node = self.node(side, node);
        let next = node
            .event()
            .and_then(|_| self.node(side, node.next).event());
        next.is_some_and(|it| it.kind == EventKind::Abort)
    }

    /// Whether a variable in a loop's body loses the value of the last turn there.
    pub fn is_rebirth(&self, side: Side, node: NodeId, terms: &Terms) -> bool {
        let value = self.node(side, node).terms().last();
        matches!(value.and_then(|&it| terms.op(it)), Some(Op::Opaque(name, _))
            if terms.text(name).starts_with(promote::INDETERMINATE))
    }

    pub fn has_test(&self, side: Side, text: Name) -> bool {
        self.last_test(side, text).is_some()
    }

    pub fn last_test(&self, side: Side, text: Name) -> Option<NodeId> {
        let by_text = |graph: &Graph| {
            let nodes = graph.nodes.iter().enumerate();
            let tests = nodes.filter(|(_, node)| matches!(node.step, Step::Branch { .. }));
            (tests.map(|(at, node)| (self.site(node.site).text, at))).collect()
        };
        let all = (self.last_tests).get_or_init(|| self.graphs.as_ref().map(by_text));
        all[side].get(&text).copied()
    }

    /// What a report shows for the node.
    pub fn text(&self, side: Side, node: NodeId) -> Name {
        self.site(self.node(side, node).site).text
    }
}

pub fn build(request: &Request) -> Result<(Program, Terms), Failure> {
    build_with(request, BTreeSet::new())
}

fn build_with(request: &Request, registers: BTreeSet<String>) -> Result<(Program, Terms), Failure> {
    let known = registers.len();
    let limits = &request.options.limits;
    let mut shared = Shared {
        terms: Terms::default(),
        sites: Vec::new(),
        variables: Vec::new(),
        argument_names: FxHashMap::default(),
        opaque_types: FxHashSet::default(),
        configurations: lower::Configurations::new(limits.get(Limit::Logic)),
        old_members: FxHashMap::default(),
        old_parameters: None,
        registers,
    };
    let keeper = lower::Keeper::default();
    let Pair { old, new } =
        Pair::try_from_fn(|side| lower::lower(&mut shared, request, &keeper, side))?;
    if shared.registers.len() > known {
        // An earlier use may have taken one for a constant.
        return build_with(request, shared.registers);
    }
    if shared.configurations.bdds.is_exhausted() {
        return Err(limits.exceeded(Limit::Logic).into());
    }
    let (mut codes, usage) = (
        Pair {
            old: old.0,
            new: new.0,
        },
        Pair {
            old: old.1,
            new: new.1,
        },
    );
    pairing::note_namesakes(codes.as_ref(), &mut shared.variables);
    pairing::share_assignments(&mut codes, &mut shared.configurations.bdds);
    let escapes = Pair::from_fn(|side| escape::analyse(&mut codes[side], &mut shared));
    let (identities, retyped) = pairing::pair(codes.as_ref(), escapes.as_ref());
    let graphs = Pair::from_fn(|side| {
        let promoted = promote::promote(
            &codes[side],
            &escapes[side],
            &identities[side],
            &mut shared,
            request.publishes_late,
        );
        finish::graph(promoted, &shared.terms)
    });
    let Shared {
        terms,
        sites,
        variables,
        argument_names,
        ..
    } = shared;
    Ok((
        Program {
            captures: captured::Captures::new(&graphs),
            last_tests: OnceCell::new(),
            graphs,
            usage,
            sites,
            variables,
            argument_names,
            retyped,
            dangling: escapes
                .new
                .dangling
                .get(escapes.old.dangling.len())
                .copied(),
        },
        terms,
    ))
}
