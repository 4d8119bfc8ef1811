//! The best relation for each kind of edit.

use super::{options, outline, product};
use crate::limits::Limit;
use crate::options::{Mode, Options};
use crate::relation::synthesize;

fn best_with(text: &str, options: &Options) -> String {
    let solutions = synthesize(&product(text), options);
    solutions.first().map_or("none".to_owned(), outline)
}

fn best(text: &str, keep: &[&str]) -> String {
    best_with(text, &options(1, keep))
}

#[test]
fn equal_programs_are_one_tuple() {
    insta::assert_snapshot!(best("p A 1, !p - 1; 1 B end", &[]), @"<(p.A + !p).B | (p.A + !p).B>");
}

#[test]
fn a_restriction_confines_a_hypothesis() {
    insta::assert_snapshot!(best("1 A 1; p B|- 1, !p - 1; 1 C end", &[]), @"A ⊙ [<p.B | p, B = 1> ∪ <!p | !p>] ⊙ C");
}

#[test]
fn a_move_beats_a_false_equation() {
    let swapped = "1 A|- 1; 1 B 1; 1 -|A end";
    insta::assert_snapshot!(best(swapped, &[]), @"<A.B | B.A, A = 1>");
    insta::assert_snapshot!(best(swapped, &["A"]), @"<A.B | B.A, B = 1>");
    insta::assert_snapshot!(best(swapped, &["A", "B"]), @"none");
    insta::assert_snapshot!(best("1 A|B 1; 1 B|A end", &[]), @"<A.B | B.A, A = 1>");
}

#[test]
fn tests_are_equated_and_commuted() {
    insta::assert_snapshot!(best("o.n A|B end, o.!n A end, !o.n B end, !o.!n B|A end", &[]), @"<o.A + !o.B | n.B + !n.A, o = !n>");
    let across = "o C 1, !o C 2; n A end, !n A|B end; n B|A end, !n B end";
    insta::assert_snapshot!(best(across, &["A", "B"]), @"<o.C.A + !o.C.B | C.(n.A + !n.B), C.o = o.C, o = n>");
}

#[test]
fn a_test_is_fixed_only_where_one_version_assumes_it() {
    insta::assert_snapshot!(best("n A end, !n A|0 end", &[]), @"<A | n.A, n = 1>");
    insta::assert_snapshot!(best("p A end, !p B|0 end", &[]), @"<p.A + !p.B | p.A, p = 1>");
    insta::assert_snapshot!(best("p.n A end, p.!n -|0 end, !p B end", &[]), @"<p.n.A + p.!n + !p.B | p.n.A + !p.B, n = 1>");
    insta::assert_snapshot!(best("p.q A end, p.!q -|0 end, !p.q B end, !p.!q C end", &[]), @"partial: [?<p.!q | 0> ∪ <p.q.A + !p.q.B + !p.!q.C | p.q.A + !p.q.B + !p.!q.C>]");
    insta::assert_snapshot!(best("n A end, !n A|- end", &["A"]), @"partial: [?<!n.A | !n> ∪ <n.A | n.A>]");
}

#[test]
fn an_equation_of_tests_may_not_hide_a_path() {
    // Under `o = !n` the path that calls B would be gone, and not related.
    let text = "o - end, !o -|A 1; n - end, !n -|A 1; 1 -|B end";
    insta::assert_snapshot!(best(text, &["B"]), @"partial: [<!o | !o.A, A = 1> ⊙ [?<!n | !n.A.B> ∪ <n | n>] ∪ o]");
}

#[test]
fn a_restriction_rules_out_later_branches_until_the_loop_turns() {
    let nested = |between| format!("q {between} 1, !q - end; q Y|- end, !q Z|- end");
    insta::assert_snapshot!(best(&nested("S"), &[]), @"[q.S ⊙ <Y | 1, Y = 1> ∪ <!q | !q>]");
    insta::assert_snapshot!(best(&nested("T"), &[]), @"[q.T ⊙ [<q.Y | q, Y = 1> ∪ <!q.Z | !q, Z = 1>] ∪ !q]");
}

#[test]
fn refinement_need_not_cover_the_old_version() {
    let options = Options {
        mode: Mode::Refinement,
        ..options(1, &[])
    };
    insta::assert_snapshot!(best_with("p A end, !p B|0 end", &options), @"[?<!p.B | 0> ∪ <p.A | p.A>]");
    insta::assert_snapshot!(best_with("p A end, !p 0|B end", &options), @"<p.A | p.A + !p.B, p = 1>");
}

#[test]
fn a_loop_is_split_on_each_turn() {
    let text = "p - 1, !p R end; q A|- 1, !q -|B 1; 1 T -2";
    insta::assert_snapshot!(best(text, &[]), @"[p ⊙ [<q.A | q, A = 1> ∪ <!q | !q.B, B = 1>] ⊙ T]⋆ ⊙ !p.R");
    insta::assert_snapshot!(best(text, &["A", "B"]), @"partial: [<1 | 1> ∪ ?<p.(q.A + !q).T.(p.(q.A + !q).T)* | p.(q + !q.B).T.(p.(q + !q.B).T)*>] ⊙ !p.R");
}

#[test]
fn an_endless_loop_keeps_its_traces() {
    let server = "1 Lock 1; 1 Unlock|- 1; 1 T -2";
    insta::assert_snapshot!(best(server, &[]), @"[Lock ⊙ <Unlock | 1, Unlock = 1> ⊙ T]⋆");
    insta::assert_snapshot!(best(server, &["Unlock"]), @"partial: [<1 | 1> ∪ ?<Lock.Unlock.T.(Lock.Unlock.T)* | Lock.T.(Lock.T)*>]");
}

#[test]
fn solutions_are_ranked() {
    let solutions = synthesize(&product("p A|B end, !p C end"), &options(10, &[]));
    insta::assert_snapshot!(Vec::from_iter(solutions.iter().map(outline)).join("\n"), @"
    [<p.A | p.B, A = B> ∪ <!p.C | !p.C>]
    <p.A + !p.C | p.B + !p.C, A = B>
    [<p.A | p.B, A = 1, B = 1> ∪ <!p.C | !p.C>]
    <p.A + !p.C | p.B + !p.C, A = 1, B = 1>
    partial: [?<p.A | p.B> ∪ <!p.C | !p.C>]
    ");
}

/// Each block may return early, so that the rest of the function is reached in two ways.
fn edits(count: usize) -> String {
    let block = |i| format!("p{i} X{i} 1, !p{i} - 2; q{i} R end, !q{i} A{i}|- 1; 1 S{i} 1;");
    String::from_iter((0..count).map(block)) + "1 R end"
}

#[test]
fn independent_edits_stay_factored() {
    let [solution] = &synthesize(&product(&edits(40)), &options(1, &[]))[..] else {
        panic!("one solution was asked for");
    };
    assert!(solution.complete && solution.stopped.is_none());
    assert_eq!((solution.tuple_count, solution.hypothesis_count), (41, 40));
    assert!(outline(solution).len() < 10_000);
}

#[test]
fn a_spent_budget_is_named_and_is_never_complete() {
    for (limit, value) in [
        (Limit::Relation, 0),
        (Limit::Relation, 100),
        (Limit::Nesting, 10),
    ] {
        let mut options = options(1, &[]);
        options.limits.set(limit, value);
        let solutions = synthesize(&product(&edits(40)), &options);
        assert!(!solutions[0].complete);
        assert_eq!(solutions[0].stopped, Some(options.limits.exceeded(limit)));
    }
}
