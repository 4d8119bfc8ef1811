//! The solver against brute force: guarded strings, listed one by one.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::decide::Trace;
use super::parse::Parser;
use super::testing::{ACTIONS, Syntax, random_hypothesis};
use super::*;
use crate::logic::Var;
use crate::pair::{Pair, Side};

/// Valuations at even places and actions at odd ones.
type Strings = BTreeSet<Vec<u8>>;

/// Lists guarded strings under hypotheses, sharing no code with [`Rewriting`].
struct Model<'a> {
    hypotheses: &'a [Hypothesis],
    max_actions: usize,
}

fn bit(valuation: u8, test: Var) -> bool {
    valuation >> test.0 & 1 == 1
}

impl Model<'_> {
    fn valuations(&self) -> impl Iterator<Item = u8> {
        (0..4).filter(|&it| {
            self.hypotheses.iter().all(|hypothesis| match *hypothesis {
                Hypothesis::Fix(b, value) => bit(it, b) == value,
                Hypothesis::SameTest(a, b, sign) => (bit(it, a) == bit(it, b)) == sign,
                _ => true,
            })
        })
    }

    fn equals(&self, action: u32) -> BTreeSet<Action> {
        let mut class = BTreeSet::from([Action(action)]);
        for hypothesis in (0..ACTIONS).flat_map(|_| self.hypotheses) {
            if let Hypothesis::SameAction(a, b) = *hypothesis
                && (class.contains(&a) || class.contains(&b))
            {
                class.extend([a, b]);
            }
        }
        class
    }

    fn action(&self, action: u32) -> Strings {
        let class = self.equals(action);
        let given = |hypothesis| self.hypotheses.contains(&hypothesis);
        if class.iter().any(|&a| given(Hypothesis::Erase(a))) {
            return self.strings(&Syntax::Test(15));
        }
        let kept = |b| class.iter().any(|&a| given(Hypothesis::Commute(a, b)));
        let name = class.first().unwrap().0 as u8;
        let from = |x| self.valuations().map(move |y| vec![x, name, y]);
        let obeys = |it: &Vec<u8>| [Var(0), Var(1)].map(|b| kept(b) && bit(it[0] ^ it[2], b));
        let all = self.valuations().flat_map(from);
        all.filter(|it| obeys(it) == [false; 2]).collect()
    }

    fn product(&self, left: &Strings, right: &Strings) -> Strings {
        let mut fused = Strings::new();
        for length in 0..=self.max_actions {
            let tails: Vec<_> = right.iter().filter(|it| it.len() / 2 == length).collect();
            for head in left
                .iter()
                .filter(|it| it.len() / 2 + length <= self.max_actions)
            {
                let fitting = tails.iter().filter(|tail| head.last() == tail.first());
                fused.extend(fitting.map(|tail| [head, &tail[1..]].concat()));
            }
        }
        fused
    }

    fn strings(&self, syntax: &Syntax) -> Strings {
        match syntax {
            Syntax::Test(bits) => {
                let chosen = self.valuations().filter(|it| bits >> it & 1 == 1);
                chosen.map(|it| vec![it]).collect()
            }
            Syntax::Action(action) => self.action(*action),
            Syntax::Product(two) => self.product(&self.strings(&two[0]), &self.strings(&two[1])),
            Syntax::Sum(two) => &self.strings(&two[0]) | &self.strings(&two[1]),
            Syntax::Star(body) => {
                let (body, one) = (self.strings(body), self.strings(&Syntax::Test(15)));
                (0..self.max_actions).fold(one, |all, _| &all | &self.product(&all, &body))
            }
        }
    }

    fn trace(&self, kat: &Kat, trace: &Trace) -> Strings {
        let test = |guard| {
            let bits = (0..4).map(|it| u8::from(holds(kat, guard, it)) << it);
            self.strings(&Syntax::Test(bits.sum()))
        };
        let steps = trace.steps.iter().rev();
        steps.fold(test(trace.last), |rest, &(guard, action)| {
            self.product(&test(guard), &self.product(&self.action(action.0), &rest))
        })
    }
}

fn holds(kat: &Kat, guard: Guard, valuation: u8) -> bool {
    let plain = match kat.guards.formula(guard) {
        Formula::False => false,
        Formula::Test(test) => bit(valuation, *test),
        Formula::And(operands) => operands.iter().all(|&it| holds(kat, it, valuation)),
    };
    plain == guard.is_plain()
}

/// Two expressions that often differ only a little.
fn random_pair(rng: &mut Rng) -> Pair<Syntax> {
    let shared = Syntax::random(rng, 3);
    let join = [Syntax::Product, Syntax::Sum][rng.usize(..2)];
    Pair::from_fn(|_| join(Box::new([shared.clone(), Syntax::random(rng, 2)])))
}

#[test]
fn agrees_with_listing_guarded_strings() {
    let (mut rng, mut proved, mut refuted) = (Rng::with_seed(1), 0, 0);
    for round in 0..1_500 {
        let syntax = random_pair(&mut rng);
        let hypotheses: Vec<_> = (0..round % 4)
            .map(|_| random_hypothesis(&mut rng))
            .collect();
        let goal = [Goal::Equivalence, Goal::Inclusion][rng.usize(..2)];
        let mut kat = Kat::new(usize::MAX);
        let exprs = syntax.as_ref().map(|it| it.build(&mut kat));
        let found = kat.difference(exprs, goal, &hypotheses).unwrap();

        let length = found.as_ref().map(|it| it.trace.steps.len());
        let model = Model {
            hypotheses: &hypotheses,
            max_actions: length.unwrap_or(2).clamp(1, 3),
        };
        let strings = syntax.as_ref().map(|it| model.strings(it));
        let wrong = match goal {
            Goal::Equivalence => &strings.new ^ &strings.old,
            Goal::Inclusion => &strings.new - &strings.old,
        };
        let shortest = wrong.iter().map(|it| it.len() / 2).min();
        let context = format!("{syntax:?} {goal:?} {hypotheses:?}");
        assert_eq!(length.filter(|&it| it <= 3), shortest, "{context}");
        proved += usize::from(found.is_none());
        if let Some(Counterexample { side, trace }) = found.filter(|_| shortest.is_some()) {
            let witnesses = model.trace(&kat, &trace);
            assert!(
                !witnesses.is_empty() && witnesses.is_subset(&wrong),
                "{context}"
            );
            assert!(witnesses.is_subset(&strings[side]), "{context}");
            assert!(goal == Goal::Equivalence || side == Side::New, "{context}");
            refuted += 1;
        }
    }
    assert!(proved > 200 && refuted > 200, "{proved} {refuted}");
}

#[test]
fn concrete_refinement_agrees_with_its_definition() {
    let (mut rng, mut answers) = (Rng::with_seed(2), [0; 2]);
    // With at most three actions outside stars, these strings reach every pair of ends.
    let model = Model {
        hypotheses: &[],
        max_actions: 4,
    };
    for _ in 0..300 {
        let syntax = [(); 2].map(|()| Syntax::random(&mut rng, 2));
        let [k1, k2] = syntax.each_ref().map(|it| -> BTreeSet<(u8, u8)> {
            let strings = model.strings(it).into_iter();
            strings.map(|it| (it[0], it[it.len() - 1])).collect()
        });
        let runs = |k: &BTreeSet<(u8, u8)>, b: u8, d: u8| {
            k.iter()
                .any(|(first, last)| b >> first & d >> last & 1 == 1)
        };
        let expected = (0..16).all(|b| {
            (runs(&k1, b, 15) || !runs(&k2, b, 15))
                && (0..16).all(|d| !runs(&k1, b, d) || runs(&k2, b, d) || !runs(&k2, b, 15))
        });
        let mut kat = Kat::new(usize::MAX);
        let [k1, k2] = syntax.each_ref().map(|it| it.build(&mut kat));
        assert_eq!(
            kat.concretely_refines(k1, k2, &[Var(0), Var(1)]),
            Ok(expected),
            "{syntax:?}"
        );
        answers[usize::from(expected)] += 1;
    }
    assert!(answers.iter().all(|&count| count > 30), "{answers:?}");
}

#[test]
fn the_sat_solver_agrees_with_truth_tables() {
    let mut rng = Rng::with_seed(3);
    let mut kat = Kat::new(usize::MAX);
    let mut pool: Vec<Guard> = (0..5).map(|test| kat.guards.test(Var(test))).collect();
    for _ in 0..300 {
        let [a, b] = [(); 2].map(|()| pool[rng.usize(..pool.len())].signed(rng.bool()));
        let guard = kat.guards.and(a, b);
        let expected = (0..32).any(|valuation| holds(&kat, guard, valuation));
        assert_eq!(sat::solve(&mut kat.guards, guard), Ok(expected));
        pool.extend(expected.then_some(guard));
    }
}

#[track_caller]
fn check(claim: &str, counterexample: Option<&str>) {
    let fails = |string: &str| KatAnswer::Fails(Some(string.to_owned()));
    assert_eq!(
        decide_kat(claim),
        Ok(counterexample.map_or(KatAnswer::Holds, fails))
    );
}

#[test]
fn laws_and_non_laws() {
    check("(A + B)* == A*.(B.A*)*", None);
    check("A.(B.A)* == (A.B)*.A", None);
    check("A.(B + C) == A.B + A.C", None);
    check("(A + B)* <= A* + B*", Some("A.B"));
    check("a.M.(b.F + !b.G) <= a.M.!b.G", Some("a.M.b.F"));
    check("A.b == b.A", Some("b.A.!b"));
    check("A.b = b.A |- b.A*.!b == 0", None);
    check("A = 1 |- b.A.!b == 0", None);
    check("a = !b, A = B |- a.A + b.C == !b.B + !a.C", None);
    check("b = 0, b = 1 |- A == B", None);
    assert_eq!(decide_kat("A.b <: B.(b + c)"), Ok(KatAnswer::Holds));
    assert_eq!(decide_kat("A.(b + c) <: B.b"), Ok(KatAnswer::Fails(None)));
}

#[test]
fn three_hundred_tests_need_no_listing() {
    let each = |term: fn(usize) -> String| (0..300).map(term).collect::<Vec<_>>().join(".");
    let (left, right) = (
        each(|i| format!("(b{i}.A{i} + !b{i})")),
        each(|i| format!("(!b{i} + b{i}.A{i})")),
    );
    check(&format!("{left} == {right}"), None);
    let all = each(|i| format!("b{i}"));
    check(&format!("{all}.A <= 0"), Some(&format!("{all}.A")));
}

#[test]
fn a_spent_budget_is_no_answer() {
    // The twelfth action from the end takes thousands of states to determinise.
    let text = format!("(A + B)*.A{0} (B + A)*.A{0}", ".(A + B)".repeat(12));
    for (budget, expected) in [(1_000, Err(Spent)), (usize::MAX, Ok(true))] {
        let mut kat = Kat::new(budget);
        let mut parser = Parser::new(&mut kat, &text);
        let exprs = Pair::from_fn(|_| parser.sum().unwrap());
        let found = kat.difference(exprs, Goal::Equivalence, &[]);
        assert_eq!(found.map(|it| it.is_none()), expected);
    }
}

struct Numbered(String);

impl Names for Numbered {
    fn test(&mut self, test: Var) -> &str {
        self.0 = format!("b{}", test.0);
        &self.0
    }

    fn action(&mut self, action: Action) -> &str {
        self.0 = format!("A{}", action.0 + 2);
        &self.0
    }
}

#[test]
fn what_is_printed_reads_back() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..300 {
        let mut kat = Kat::new(usize::MAX);
        let part = Syntax::random(&mut rng, 6).build(&mut kat);
        let repeated = kat.star(part);
        let expr = kat.product(&[repeated, part]);
        let text = Printer::new(&mut kat, Numbered(String::new())).expr(expr);
        // The leading names make the parser number the actions from 2, as they were printed.
        let text = format!("b0.b1.A2.A3.A4 {text}");
        let mut other = Kat::new(usize::MAX);
        let mut parser = Parser::new(&mut other, &text);
        let [_, read] = [(); 2].map(|()| parser.sum().unwrap());
        let new = kat.absorb(&other, &[0, 1].map(Var), &[0, 0, 0, 1, 2].map(Action))(read);
        let found = kat.difference(Pair { old: expr, new }, Goal::Equivalence, &[]);
        assert!(found.unwrap().is_none(), "{text}");
    }
}

#[test]
fn shared_parts_are_printed_once() {
    let mut kat = Kat::new(usize::MAX);
    let [a, b] = [0, 1].map(|it| kat.action(Action(it)));
    let doubled = (0..60).fold(a, |expr, _| {
        let longer = kat.product(&[b, expr]);
        kat.sum(&[expr, longer])
    });
    assert!(
        Printer::new(&mut kat, Numbered(String::new()))
            .expr(doubled)
            .len()
            < 2_000
    );
}

#[test]
fn bad_claims_are_errors() {
    let deep = format!("{}A == A", "(".repeat(50_000));
    let claims = [
        "",
        "A",
        "A == ",
        "!A == A",
        "(A == A",
        "#1 == A",
        "A == é",
        "A = 0 |- A == A",
    ];
    let run = move || {
        for claim in claims.into_iter().chain([&*deep]) {
            assert!(decide_kat(claim).is_err(), "{claim}");
        }
    };
    let thread = std::thread::Builder::new().stack_size(8 << 20);
    thread.spawn(run).unwrap().join().unwrap();
}
