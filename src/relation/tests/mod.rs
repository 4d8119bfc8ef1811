//! Relations against the decision procedure, on products that are written out or random.

mod composition;
mod examples;
mod properties;

use super::algebra::Algebra;
use super::factored::Relation;
use super::product::{ActionKind, ActionSymbol, Edge, Product, TestSymbol};
use super::solution::{Solution, Tree};
use crate::findings::Place;
use crate::kat::{Expr, Hypothesis};
use crate::logic::{Bdd, Bdds, Var};
use crate::options::{Globs, Options};
use crate::pair::Pair;

fn options(solutions: usize, keep: &[&str]) -> Options {
    Options {
        solutions,
        keep: Globs::new(keep).unwrap(),
        relation_details: true,
        ..Options::default()
    }
}

/// Reads nodes that `;` separates, each with edges that `,` separates: `GUARD OLD|NEW TARGET`.
///
/// A guard is `1` or literals joined by `.`. Only the old version makes a test that starts with
/// `o`, and only the new one a test with `n`. An action is a call, `T` for a turn, `-` for
/// none, or `0` where that version lacks the edge; one alone stands for both. The target is a
/// distance, or `end`.
fn product(text: &str) -> Product {
    let mut product = Product {
        bdds: Bdds::new(usize::MAX),
        tests: Vec::new(),
        actions: Vec::new(),
        nodes: Vec::new(),
    };
    for (at, node) in text.split(';').enumerate() {
        let edges = node.split(',').map(|text| edge(&mut product, at, text));
        let edges = edges.collect();
        product.nodes.push(edges);
    }
    product
}

fn edge(product: &mut Product, from: usize, text: &str) -> Edge {
    let [guard, actions, to] = text.split_whitespace().collect::<Vec<_>>()[..] else {
        panic!("not an edge: {text}");
    };
    let (old, new) = actions.split_once('|').unwrap_or((actions, actions));
    let literals = guard.split('.').filter(|&literal| literal != "1");
    Edge {
        guard: literals.fold(Bdd::TRUE, |all, literal| {
            let test = test(product, literal.trim_start_matches('!'));
            product
                .bdds
                .and(all, test.signed(!literal.starts_with('!')))
        }),
        action: Pair { old, new }
            .map(|name| (name != "-" && name != "0").then(|| action(product, name))),
        taken_by: Pair { old, new }.map(|name| name != "0"),
        to: to.parse().ok().and_then(|by| from.checked_add_signed(by)),
    }
}

fn place() -> Place {
    let path = "main.c".to_owned();
    Place { path, line: 1 }
}

fn test(product: &mut Product, name: &str) -> Bdd {
    let known = product.tests.iter().position(|it| it.text == name);
    let at = known.unwrap_or_else(|| {
        product.tests.push(TestSymbol {
            negation: None,
            text: name.to_owned(),
            place: place(),
            made_by: Pair { old: 'n', new: 'o' }.map(|foreign| !name.starts_with(foreign)),
        });
        product.tests.len() - 1
    });
    product.bdds.var(Var(at as u32))
}

fn action(product: &mut Product, name: &str) -> usize {
    let known = product.actions.iter().position(|it| it.text == name);
    known.unwrap_or_else(|| {
        product.actions.push(ActionSymbol {
            text: name.to_owned(),
            place: place(),
            kind: match name {
                "T" => ActionKind::Turn,
                _ => ActionKind::Call(name.to_owned()),
            },
        });
        product.actions.len() - 1
    })
}

/// The tree on one line, in the names that the product gave its symbols.
fn outline(solution: &Solution) -> String {
    let details = solution.details.as_ref().unwrap();
    let text = written(&details.tree);
    let words = text.split_inclusive(|it: char| !it.is_alphanumeric());
    let respelled = words.map(|word| {
        let name = word.trim_end_matches(|it: char| !it.is_alphanumeric());
        let symbol = details.symbols.iter().find(|it| it.name == name);
        symbol.map_or(word.to_owned(), |it| word.replacen(name, &it.text, 1))
    });
    let coverage = if solution.complete { "" } else { "partial: " };
    coverage.to_owned() + &String::from_iter(respelled)
}

fn written(tree: &Tree) -> String {
    let group =
        |parts: Vec<&Tree>, operator| Vec::from_iter(parts.into_iter().map(written)).join(operator);
    match tree {
        Tree::Same(context) => context.clone(),
        Tree::Tuple(tuple) => {
            let Pair { old, new } = &tuple.restrictions;
            let given = tuple.hypotheses.iter().map(|it| format!(", {it}"));
            format!("<{old} | {new}{}>", String::from_iter(given))
        }
        Tree::Unrelated(Pair { old, new }) => format!("?<{old} | {new}>"),
        Tree::Cases(cases) => format!(
            "[{}]",
            group(cases.iter().map(|it| &it.tree).collect(), " ∪ ")
        ),
        Tree::Choice(parts) => format!("[{}]", group(parts.iter().collect(), " ⊕ ")),
        Tree::Sequence(parts) => group(parts.iter().collect(), " ⊙ "),
        Tree::Star(body) => format!("[{}]⋆", written(body)),
        Tree::Shared { name, tree: None } => format!("@{name}"),
        Tree::Shared {
            name,
            tree: Some(body),
        } => format!("@{name}{{{}}}", written(body)),
    }
}

/// Checks the definition of a relation between `programs` on its unfactored tuples.
/// Gives their hypotheses.
#[track_caller]
fn verify(
    algebra: &mut Algebra,
    relation: &Relation,
    programs: Pair<Expr>,
    context: &str,
) -> Vec<Hypothesis> {
    let tuples = relation
        .expand(&mut algebra.kat, usize::MAX)
        .unwrap()
        .unwrap();
    let Algebra { kat, goal, .. } = algebra;
    for tuple in &tuples {
        let found = kat.difference(tuple.classes, *goal, &tuple.hypotheses);
        assert!(found.unwrap().is_none(), "a tuple fails: {context}");
        let within = Pair::from_fn(|side| kat.includes(programs[side], tuple.classes[side], &[]));
        assert_eq!(within, Pair::from_fn(|_| Ok(true)), "{context}");
    }
    let classes = Vec::from_iter(tuples.iter().map(|tuple| tuple.classes));
    let is_covered = algebra.covers(&classes, programs).unwrap();
    assert!(
        is_covered || !relation.is_complete,
        "not covered: {context}"
    );
    tuples.into_iter().flat_map(|it| it.hypotheses).collect()
}

fn unbounded(options: &Options) -> Algebra {
    Algebra::new(options, usize::MAX)
}
