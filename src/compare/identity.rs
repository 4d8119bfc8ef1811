//! Two graphs that are one but for the numbers of their locals do the same, with no walk.
//!
//! That is the usual case for a function that only shares a struct or a macro with a change.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::flow::{Captured, Event, Node, Program, Step};
use crate::pair::Pair;
use crate::value::{Op, Term, Terms};

pub fn holds(program: &Program, terms: &mut Terms) -> bool {
    let Pair { old, new } = &program.graphs;
    let nodes = || old.nodes.iter().zip(&new.nodes);
    let has_one_shape = old.nodes.len() == new.nodes.len()
        && nodes().all(|(old, new)| is_same_step(old, new))
        && old
            .captured
            .iter()
            .map(life)
            .eq(new.captured.iter().map(life));
    let Some(mut renaming) = has_one_shape.then(|| renaming(program, terms)).flatten() else {
        return false;
    };
    let mut operands = nodes().flat_map(|(old, new)| old.terms().iter().zip(new.terms()));
    operands.all(|(&old, &new)| terms.substitute(new, &mut renaming) == old)
}

/// Apart from its terms, and from which local it assigns.
fn is_same_step(old: &Node, new: &Node) -> bool {
    let head = |it: &Event| {
        (
            it.kind,
            it.args.len(),
            it.result.is_some(),
            it.shown.is_some(),
        )
    };
    old.successors().eq(new.successors())
        && match (&old.step, &new.step) {
            (Step::Event(old), Step::Event(new)) => head(old) == head(new),
            (old, new) => std::mem::discriminant(old) == std::mem::discriminant(new),
        }
}

fn life(variable: &Captured) -> impl PartialEq {
    let Captured {
        object,
        site: _,
        scope,
        exposed,
        is_given,
        aftermath,
        reborn,
        is_stored,
    } = variable;
    (
        object, scope, exposed, is_given, aftermath, reborn, is_stored,
    )
}

/// The old local for each new one, if those that the same nodes assign match one to one.
fn renaming(program: &Program, terms: &mut Terms) -> Option<FxHashMap<Term, Term>> {
    let nodes = (program.graphs.old.nodes.iter()).zip(&program.graphs.new.nodes);
    let (mut renaming, mut taken) = (FxHashMap::default(), FxHashSet::default());
    for (old, new) in nodes.filter_map(|(old, new)| old.assigned().zip(new.assigned())) {
        let [domain, other] = [old, new].map(|it| program.variables[it.0 as usize].domain);
        let [old, new] = [old, new].map(|it| terms.leaf(Op::Local(it, domain)));
        let is_one_to_one = match renaming.insert(new, old) {
            Some(earlier) => earlier == old,
            None => taken.insert(old),
        };
        (is_one_to_one && domain == other).then_some(())?;
    }
    Some(renaming)
}
