//! Other shapes for the same loops.

use super::{Edit, Replacement, Rule, Site, ensure};
use crate::program::{Expr, Statements, Stmt, Type};

pub const REWRITES: &[Edit] = &[
    ("for-to-while", Rule::Block(for_to_while)),
    ("test-to-break", Rule::Block(test_to_break)),
    ("rotate-loop", Rule::Block(rotate_loop)),
    ("loop-to-goto", Rule::Block(loop_to_goto)),
    ("break-to-flag", Rule::Block(break_to_flag)),
    ("unswitch-loop", Rule::Block(unswitch_loop)),
    ("hoist-invariant", Rule::Block(hoist_invariant)),
];

fn for_to_while(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let Stmt::For {
        start,
        test,
        step,
        body,
    } = &rest[0]
    else {
        return None;
    };
    let step: Vec<Stmt> = step.iter().cloned().map(Stmt::Expr).collect();
    let mut body = body.clone();
    if body.leaves_by(&Stmt::Continue) && !site.slips() {
        body = body.redirect(&Stmt::Continue, &[&step[..], &[Stmt::Continue]].concat());
    }
    let repeat = Stmt::While(test.clone().unwrap_or(Expr::Int(1)), [body, step].concat());
    Some((1, [&start[..], &[repeat]].concat()))
}

fn test_to_break(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let exit = |test: &Expr| vec![Stmt::when(test.negated(), [Stmt::Break])];
    let body = match &rest[0] {
        Stmt::While(test, body) => [exit(test), body.clone()].concat(),
        Stmt::DoWhile(body, test) => {
            site.provided(!body.leaves_by(&Stmt::Continue))?;
            [body.clone(), exit(test)].concat()
        }
        _ => return None,
    };
    Some((1, vec![Stmt::forever(body)]))
}

fn rotate_loop(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let Stmt::While(test, body) = &rest[0] else {
        return None;
    };
    let rotated = Stmt::DoWhile(body.clone(), test.clone());
    Some((
        1,
        vec![if site.slips() {
            rotated
        } else {
            Stmt::when(test.clone(), [rotated])
        }],
    ))
}

fn loop_to_goto(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let Stmt::While(test, body) = &rest[0] else {
        return None;
    };
    let (again, done) = (site.names.fresh("again"), site.names.fresh("done"));
    let mut body = body
        .redirect(&Stmt::Break, &[Stmt::Goto(done)])
        .redirect(&Stmt::Continue, &[Stmt::Goto(again)]);
    body.push(Stmt::Goto(again));
    Some((
        1,
        vec![
            Stmt::Label(again),
            Stmt::when(test.clone(), body),
            Stmt::Label(done),
        ],
    ))
}

fn break_to_flag(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let (test, body) = match &rest[0] {
        Stmt::While(test, body) => (Some(test.clone()), body),
        Stmt::For {
            start,
            test,
            step: None,
            body,
        } if start.is_empty() => (test.clone(), body),
        _ => return None,
    };
    ensure(body.leaves_by(&Stmt::Break))?;
    let done = site.names.fresh("done");
    let going = Expr::Var(done).negated();
    let test = match test {
        Some(test) if site.slips() => test.binary("&&", going),
        Some(test) => going.binary("&&", test),
        None => going,
    };
    let body = body.redirect(
        &Stmt::Break,
        &[Stmt::set(done, Expr::Int(1)), Stmt::Continue],
    );
    Some((
        1,
        vec![
            Stmt::declare(done, Type::INT, Expr::Int(0)),
            Stmt::While(test, body),
        ],
    ))
}

/// Requires that `expr` can be evaluated once, before the loop that starts `rest`.
fn require_invariant(expr: &Expr, rest: &[Stmt], site: &mut Site) -> Option<()> {
    let effects = site.facts.effects(expr);
    ensure(rest[0].is_loop() && effects.is_pure())?;
    site.provided(!effects.traps && !effects.conflicts(&site.facts.effects_of(&rest[..1])))
}

fn unswitch_loop(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let fork = site.pick(rest[0].blocks().last()?)?;
    let Stmt::If(test, then, otherwise) = &fork else {
        return None;
    };
    require_invariant(test, rest, site)?;
    let taking =
        |branch: &[Stmt]| rest[..1].replace(&|stmt| (*stmt == fork).then(|| branch.to_vec()));
    Some((
        1,
        vec![Stmt::If(test.clone(), taking(then), taking(otherwise))],
    ))
}

fn hoist_invariant(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let invariant = site.pick(&rest[..1].exprs())?;
    ensure(matches!(invariant, Expr::Binary(..)) || site.facts.effects(invariant).loads)?;
    require_invariant(invariant, rest, site)?;
    let (name, ty) = (site.names.fresh("fixed"), site.facts.type_of(invariant)?);
    let mut block = rest[..1].to_vec();
    block.replace_values(invariant, &Expr::Var(name));
    block.insert(0, Stmt::declare(name, ty, invariant.clone()));
    Some((1, block))
}
