//! The composition theorems, and their use across calls and commits.

use fastrand::Rng;

use super::{options, outline, place, product, unbounded, verify};
use crate::kat::testing::{Syntax, TESTS, random_hypothesis};
use crate::kat::{Action, Expr, Hypothesis};
use crate::options::{Mode, Options};
use crate::pair::Pair;
use crate::relation::algebra::Algebra;
use crate::relation::compose::{Function, chain, whole};
use crate::relation::factored::{Label, Relation};
use crate::relation::product::TestSymbol;
use crate::relation::{Solution, synthesize};

fn algebra(rng: &mut Rng) -> Algebra {
    let mode = [Mode::Equivalence, Mode::Refinement][rng.usize(..2)];
    let mut algebra = unbounded(&Options {
        mode,
        ..Options::default()
    });
    for _ in 0..TESTS {
        let made_by = Pair::from_fn(|_| true);
        algebra.add_test(TestSymbol {
            negation: None,
            text: String::new(),
            place: place(),
            made_by,
        });
    }
    algebra
}

/// A random tuple that holds, with `old` as its old class if one is given.
fn tuple(algebra: &mut Algebra, rng: &mut Rng, old: Option<Expr>) -> Relation {
    for _ in 0..50 {
        let mut classes = Pair::from_fn(|_| Syntax::random(rng, 2).build(&mut algebra.kat));
        classes.old = old.unwrap_or(classes.old);
        let given = Vec::from_iter((0..rng.u32(..3)).map(|_| random_hypothesis(rng)));
        if algebra.holds(classes, &given).unwrap() {
            return Relation::tuple(classes, given);
        }
    }
    Relation::same(old.unwrap_or(Expr::ONE))
}

/// A random use of the operators, and the programs that the theorems say it relates.
fn composite(algebra: &mut Algebra, rng: &mut Rng, depth: u32) -> (Relation, Pair<Expr>) {
    if depth == 0 {
        let programs = Pair::from_fn(|_| Syntax::random(rng, 2).build(&mut algebra.kat));
        let leaf = match rng.u32(..10) {
            0 => algebra.unrelated(programs),
            1 | 2 => Relation::same(programs.old),
            _ => tuple(algebra, rng, None),
        };
        return (leaf.clone(), leaf.programs);
    }
    let [(first, k), (second, l)] = [(); 2].map(|()| composite(algebra, rng, depth - 1));
    let (kat, label) = (&mut algebra.kat, Label::Words(""));
    let sum = Pair::from_fn(|side| kat.sum(&[k[side], l[side]]));
    let product = Pair::from_fn(|side| kat.product(&[k[side], l[side]]));
    let star = k.map(|it| kat.star(it));
    match rng.u32(..4) {
        0 => (algebra.sequence(vec![first, second]), product),
        1 => (algebra.choice(vec![first, second]), sum),
        2 => (algebra.union(vec![(label, first), (label, second)]), sum),
        _ => (algebra.star(first), star),
    }
}

#[test]
fn every_composite_is_a_relation() {
    let (mut rng, mut counts) = (Rng::with_seed(1), [0; 2]);
    for round in 0..200 {
        let mut algebra = algebra(&mut rng);
        let (relation, programs) = composite(&mut algebra, &mut rng, 1 + round % 3);
        verify(&mut algebra, &relation, programs, &format!("round {round}"));
        counts[usize::from(relation.is_complete)] += 1;
    }
    assert!(counts.iter().all(|&count| count > 20), "{counts:?}");
}

#[test]
fn every_transitive_result_is_a_relation() {
    let (mut rng, mut defined) = (Rng::with_seed(2), 0);
    for round in 0..150 {
        let mut algebra = algebra(&mut rng);
        let earlier = [(); 2].map(|()| tuple(&mut algebra, &mut rng, None));
        let later = earlier
            .each_ref()
            .map(|it| tuple(&mut algebra, &mut rng, Some(it.programs.new)));
        let [first, second] = [earlier, later].map(|parts| match round % 2 {
            0 => algebra.sequence(parts.into()),
            _ => algebra.union(parts.map(|part| (Label::Words(""), part)).into()),
        });
        if let Some(relation) = algebra.transitive(&first, &second).unwrap() {
            let ends = Pair {
                old: first.programs.old,
                new: second.programs.new,
            };
            verify(&mut algebra, &relation, ends, &format!("round {round}"));
            defined += 1;
        }
    }
    assert!(defined > 75, "{defined}");
}

#[test]
fn the_star_of_each_tuple_alone_loses_traces() {
    let mut algebra = unbounded(&Options::default());
    let [a, b] = [0, 1].map(|it| {
        let old = algebra.kat.action(Action(it));
        Relation::tuple(
            Pair {
                old,
                new: Expr::ONE,
            },
            vec![Hypothesis::Erase(Action(it))],
        )
    });
    let as_printed = [&a, &b].map(|it| it.programs.map(|class| algebra.kat.star(class)));
    let body = algebra.union([a, b].map(|it| (Label::Words(""), it)).into());
    let repaired = algebra.star(body);
    assert_eq!(algebra.covers(&as_printed, repaired.programs), Ok(false));
    assert!(repaired.is_complete);
    verify(&mut algebra, &repaired, repaired.programs, "");
}

#[test]
fn always_and_never_do_not_cover_a_loop() {
    let claim = "(c.A + !c.B)* <= (c.A)* + (!c.B)*";
    let mixed = crate::KatAnswer::Fails(Some("c.A.!c.B".to_owned()));
    assert_eq!(crate::decide_kat(claim), Ok(mixed));
}

fn solution(text: &str) -> Solution {
    synthesize(&product(text), &options(1, &[])).remove(0)
}

/// The entry points and the relation of functions that may all call each other.
fn commit(functions: &[(&str, &str)]) -> String {
    let solutions = Vec::from_iter(functions.iter().map(|(_, text)| solution(text)));
    let functions = Vec::from_iter(functions.iter().zip(&solutions).map(
        |((name, text), solution)| {
            Function {
                name,
                solution,
                callees: (0..functions.len())
                    .filter(|&at| text.contains(functions[at].0))
                    .collect(),
            }
        },
    ));
    let found = whole(&functions, &options(1, &[]));
    let mut algebra = unbounded(&Options::default());
    let relation = algebra.copy_apart(found.solution.source.as_ref().unwrap());
    verify(&mut algebra, &relation, relation.programs, "");
    format!(
        "{}: {}",
        found.entry_points.join(", "),
        outline(&found.solution)
    )
}

#[test]
fn a_callee_is_put_into_branches_and_loops() {
    let functions = [
        ("Leaf", "1 X|Y end"),
        ("Branch", "p Leaf end, !p Z end"),
        ("Loop", "q Leaf 0, !q - end"),
    ];
    insta::assert_snapshot!(commit(&functions), @"Branch, Loop: [@Branch{[p ⊙ Leaf ⊙ @Leaf{<X | Y, X = Y>} ⊕ !p.Z]} ⊕ @Loop{[q ⊙ Leaf ⊙ @Leaf]⋆ ⊙ !q}]");
}

#[test]
fn a_recursive_call_stays_an_action() {
    let functions = [
        ("Even", "p Odd end, !p X|- end"),
        ("Odd", "q Even end, !q - end"),
    ];
    insta::assert_snapshot!(commit(&functions), @"Even: @Even{[<!p.X | !p, X = 1> ∪ p ⊙ Odd ⊙ @Odd{<q.Even + !q | q.Even + !q>}]}");
}

#[test]
fn a_callee_that_only_one_version_calls_is_an_entry_point() {
    insta::assert_snapshot!(commit(&[("Top", "1 -|Leaf end"), ("Leaf", "1 X|Y end")]), @"Top, Leaf: [@Top{<1 | Leaf, Leaf = 1>} ⊕ @Leaf{<X | Y, X = Y>}]");
}

#[test]
fn commits_are_chained_where_the_middle_agrees() {
    let chained = |texts: &[&str]| {
        let mut solutions = texts.iter().map(|text| solution(text));
        let first = solutions.next().unwrap();
        let all = solutions.try_fold(first, |so_far, next| {
            chain(&so_far, &next, &options(1, &[]))
        });
        all.as_ref().map_or("undefined".to_owned(), outline)
    };
    let (first, second) = ("p X|Y end, !p Z end", "p Y|W end, !p Z end");
    insta::assert_snapshot!(chained(&[first, second]), @"[<p.X | p.W, X = W> ∪ <!p.Z | !p.Z>]");
    insta::assert_snapshot!(chained(&[first, "p Y end, !p Z end", second, "p W|- end, !p Z end"]), @"[<p.X | p, X = 1> ∪ <!p.Z | !p.Z>]");
    insta::assert_snapshot!(chained(&[first, first]), @"undefined");
}
