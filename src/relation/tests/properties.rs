//! Whatever is synthesized for a random graph meets the definition of a relation.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::{options, outline, product, unbounded, verify};
use crate::kat::{Action, Expr, Hypothesis, Kat};
use crate::options::{Mode, Options};
use crate::pair::{Pair, Side};
use crate::relation::factored::Form;
use crate::relation::product::Product;
use crate::relation::synthesize;

/// A graph with any jumps, and with tests of its own at each node. The first edge of each node goes
/// forward, so every run can end.
fn random_graph(rng: &mut Rng, assumes: bool) -> String {
    let count = rng.isize(1..7);
    let node = |at: isize| {
        let guards: &[&str] = match rng.u32(..5) {
            0 | 1 => &["1"],
            2 => &["p", "!p"],
            3 => &["q", "!q.p", "!q.!p"],
            _ => &["o.n", "o.!n", "!o.n", "!o.!n"],
        };
        let edges = guards.iter().enumerate().map(|(nth, guard)| {
            let to = rng.isize(if nth == 0 { at + 1 } else { 0 }..=count);
            let mut actions = [(); 2].map(|()| ["A", "B", "C", "-"][rng.usize(..4)]);
            match rng.u32(..8) {
                0 if assumes && nth > 0 => actions[rng.usize(..2)] = "0",
                0..3 => {}
                _ => actions[1] = actions[0],
            }
            let target = if to == count {
                "end".to_owned()
            } else {
                (to - at).to_string()
            };
            let guard = guard.split('.').map(|literal| match literal {
                "1" => literal.to_owned(),
                _ => format!("{literal}{at}"),
            });
            let guard = Vec::from_iter(guard).join(".");
            format!("{guard} {} {target}", actions.join("|"))
        });
        Vec::from_iter(edges).join(",")
    };
    Vec::from_iter((0..count).map(node)).join(";")
}

/// One version's automaton as an expression, by Gaussian elimination.
fn program(product: &Product, side: Side, kat: &mut Kat) -> Expr {
    let end = product.nodes.len();
    let mut rows = vec![vec![Expr::ZERO; end + 1]; end];
    for (row, edges) in rows.iter_mut().zip(&product.nodes) {
        for edge in edges.iter().filter(|edge| edge.taken_by[side]) {
            let guard = kat
                .guards
                .import(&product.bdds, edge.guard, &mut FxHashMap::default());
            let action = edge.action[side].map_or(Expr::ONE, |it| kat.action(Action(it as u32)));
            let (guard, cell) = (kat.test(guard), &mut row[edge.to.unwrap_or(end)]);
            let step = kat.product(&[guard, action]);
            *cell = kat.sum(&[*cell, step]);
        }
    }
    for last in (0..end).rev() {
        let again = kat.star(std::mem::replace(&mut rows[last][last], Expr::ZERO));
        rows[last] = rows[last]
            .iter()
            .map(|&it| kat.product(&[again, it]))
            .collect();
        for row in 0..last {
            let into = std::mem::replace(&mut rows[row][last], Expr::ZERO);
            for (column, onward) in rows[last].clone().into_iter().enumerate() {
                let through = kat.product(&[into, onward]);
                rows[row][column] = kat.sum(&[rows[row][column], through]);
            }
        }
    }
    rows[0][end]
}

#[test]
fn every_solution_is_a_relation() {
    let (mut rng, mut counts) = (Rng::with_seed(1), [0; 2]);
    for round in 0..150 {
        let (keeps, assumes) = (round % 3 == 1, round % 4 == 3);
        let options = Options {
            mode: [Mode::Equivalence, Mode::Refinement][rng.usize(..2)],
            ..options(1 + round % 2 * 3, if keeps { &["A"] } else { &[] })
        };
        let text = random_graph(&mut rng, assumes);
        let product = product(&text);
        let solutions = synthesize(&product, &options);
        assert!(keeps || assumes || solutions[0].complete, "{text}");
        assert!(solutions.is_sorted_by_key(|it| !it.complete), "{text}");
        for solution in &solutions {
            let context = format!("{text} {:?} {}", options.mode, outline(solution));
            let mut algebra = unbounded(&options);
            let relation = algebra.copy_apart(solution.source.as_ref().unwrap());
            let programs = Pair::from_fn(|side| program(&product, side, &mut algebra.kat));
            let is_kept = |action: Action| keeps && product.actions[action.0 as usize].text == "A";
            for hypothesis in verify(&mut algebra, &relation, programs, &context) {
                match hypothesis {
                    Hypothesis::Erase(a) => assert!(!is_kept(a), "{context}"),
                    Hypothesis::SameAction(a, b) => {
                        assert!(!is_kept(a) && !is_kept(b), "{context}")
                    }
                    _ => {}
                }
            }
            for node in relation.nodes() {
                if let Form::Tuple(given) = &node.form {
                    assert_eq!(
                        algebra.kat.is_zero(node.programs.new, given),
                        Ok(false),
                        "{context}"
                    );
                }
            }
            counts[usize::from(solution.complete)] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 20), "{counts:?}");
}
