//! Which helpers lead to a watched call, from syntax alone. Most functions are dismissed here.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use lang_c::ast::{Attribute, CallExpression, Expression};
use lang_c::span::Span;
use lang_c::visit::{self, Visit};

use super::codebase::{Codebase, READING};
use super::monitor::Versions;
use crate::compare::Subject;
use crate::flow::Failure;
use crate::pair::{Pair, Side};

/// A function in another file is a wrapper if it has at most this many tokens.
const LONGEST_WRAPPER: usize = 100;

/// The helpers to follow. Those in the caller's own unit always are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// In other files: wrappers, and any function that just one version calls.
    Near,
    /// Also any function that is called directly.
    Far,
}

/// What one version of a function calls, and what its helpers do.
pub struct CallGraph {
    pub callees: BTreeSet<String>,
    pub helpers: BTreeMap<String, Helper>,
}

pub struct Helper {
    pub subject: Subject,
    pub callees: BTreeSet<String>,
}

impl CallGraph {
    pub fn both(
        versions: &Versions,
        scope: Scope,
        codebase: &Codebase,
    ) -> Result<Pair<CallGraph>, Failure> {
        let direct = Pair::try_from_fn(|side| callees(versions.subjects[side]))?;
        Ok(Pair::from_fn(|side| {
            let is_wanted = |name: &str| {
                scope == Scope::Far || versions.is_added || !direct[side.other()].contains(name)
            };
            let root = versions.subjects[side];
            let tree = versions.trees[side];
            CallGraph::new(tree, root, direct[side].clone(), &is_wanted, codebase)
        }))
    }

    fn new(
        tree: Side,
        root: &Subject,
        direct: BTreeSet<String>,
        is_wanted: &dyn Fn(&str) -> bool,
        codebase: &Codebase,
    ) -> CallGraph {
        let first = |name: &String| (root.unit.clone(), name.clone(), is_wanted(name));
        let mut pending = VecDeque::from_iter(direct.iter().map(first));
        let (mut seen, mut helpers) = (BTreeSet::from([root.name.clone()]), BTreeMap::new());
        while let Some((unit, name, is_wanted)) = pending.pop_front() {
            if codebase.options.is_ruled(&name) || !seen.insert(name.clone()) {
                continue;
            }
            let longest = if is_wanted {
                usize::MAX
            } else {
                LONGEST_WRAPPER
            };
            let Some(subject) = codebase.callee(tree, &unit, &name, longest) else {
                continue;
            };
            let callees = callees(&subject).unwrap_or_default();
            let next = |name: &String| (subject.unit.clone(), name.clone(), false);
            pending.extend(callees.iter().map(next));
            helpers.insert(name, Helper { subject, callees });
        }
        CallGraph {
            callees: direct,
            helpers,
        }
    }

    pub fn calls_any(&self, is_named: &dyn Fn(&str) -> bool) -> bool {
        let indirect = self.helpers.values().flat_map(|it| &it.callees);
        self.callees.iter().chain(indirect).any(|it| is_named(it))
    }

    pub fn leading_to(&self, is_named: &dyn Fn(&str) -> bool) -> BTreeSet<String> {
        let mut callers = BTreeMap::<&str, Vec<&str>>::new();
        for (name, helper) in &self.helpers {
            for callee in &helper.callees {
                callers.entry(callee).or_default().push(name);
            }
        }
        let mut pending = Vec::from_iter(callers.keys().copied().filter(|it| is_named(it)));
        let mut found = BTreeSet::new();
        while let Some(name) = pending.pop() {
            let callers = callers.get(name).into_iter().flatten();
            pending.extend(callers.filter(|&&caller| found.insert(caller.to_owned())));
        }
        found
    }
}

fn callees(subject: &Subject) -> Result<BTreeSet<String>, Failure> {
    let Subject { unit, name } = subject;
    let function = unit.function(name, &READING);
    let function = function
        .ok_or_else(|| Failure(format!("no definition of {name} in {}", unit.path())))?
        .map_err(|error| Failure(error.to_string()))?;
    let mut found = Callees::default();
    for syntax in &function.variants {
        found.visit_external_declaration(syntax.root(), &Span::none());
    }
    Ok(found.0)
}

#[derive(Default)]
struct Callees(BTreeSet<String>);

impl Callees {
    fn note(&mut self, callee: &Expression) {
        match callee {
            Expression::Identifier(name) => drop(self.0.insert(name.node.name.clone())),
            Expression::Conditional(choice) => {
                self.note(&choice.node.then_expression.node);
                self.note(&choice.node.else_expression.node);
            }
            _ => {}
        }
    }
}

impl<'ast> Visit<'ast> for Callees {
    fn visit_call_expression(&mut self, call: &'ast CallExpression, span: &'ast Span) {
        self.note(&call.callee.node);
        visit::visit_call_expression(self, call, span);
    }

    /// `cleanup(f)` is a call too.
    fn visit_attribute(&mut self, attribute: &'ast Attribute, _: &'ast Span) {
        let arguments = attribute.arguments.iter();
        arguments.for_each(|argument| self.note(&argument.node));
    }
}
