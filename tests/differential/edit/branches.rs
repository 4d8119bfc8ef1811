//! Other shapes for the same decisions.

use super::{Edit, Leading, Replacement, Rule, Site, ensure};
use crate::program::{Arm, Block, Expr, Function, Scalar, Statements, Stmt, Type};

pub const REWRITES: &[Edit] = &[
    ("invert-if", Rule::Block(invert_if)),
    ("split-condition", Rule::Block(split_condition)),
    ("choice-to-if", Rule::Block(choice_to_if)),
    ("else-after-jump", Rule::Block(else_after_jump)),
    ("if-to-goto", Rule::Block(if_to_goto)),
    (
        "copy-next-into-branches",
        Rule::Block(copy_next_into_branches),
    ),
    (
        "copy-previous-into-branches",
        Rule::Block(copy_previous_into_branches),
    ),
    ("test-to-flag", Rule::Block(test_to_flag)),
    ("switch-to-if", Rule::Block(switch_to_if)),
    ("single-exit", Rule::Function(single_exit)),
];

fn invert_if(rest: &[Stmt], _: &mut Site) -> Option<Replacement> {
    let Stmt::If(test, then, otherwise) = &rest[0] else {
        return None;
    };
    Some((
        1,
        vec![Stmt::If(test.negated(), otherwise.clone(), then.clone())],
    ))
}

fn split_condition(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let Stmt::If(Expr::Binary(op, x, y), then, otherwise) = &rest[0] else {
        return None;
    };
    let second = vec![Stmt::If(*y.clone(), then.clone(), otherwise.clone())];
    let split = match *op {
        "&&" if site.slips() => Stmt::when(*x.clone(), second),
        "&&" => Stmt::If(*x.clone(), second, otherwise.clone()),
        "||" => Stmt::If(*x.clone(), then.clone(), second),
        _ => return None,
    };
    Some((1, vec![split]))
}

fn choice_to_if(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    ensure(matches!(rest[0], Stmt::Expr(_) | Stmt::Return(_)))?;
    let choice = Leading::pick(&rest[0], site.rng, |part| matches!(part, Expr::Choice(..)))?;
    let Expr::Choice(test, x, y) = &choice.part else {
        return None;
    };
    let ty = site
        .facts
        .scalar(&choice.part)
        .filter(|&ty| ty != Scalar::Varying)?;
    let [then, otherwise] = [x, y].map(|arm| {
        let is_bare = site.facts.scalar(arm) == Some(ty) || site.slips();
        vec![choice.replaced(&if is_bare {
            *arm.clone()
        } else {
            Expr::Cast(ty, arm.clone())
        })]
    });
    Some((1, vec![Stmt::If(*test.clone(), then, otherwise)]))
}

fn else_after_jump(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let [Stmt::If(test, then, otherwise), after @ ..] = rest else {
        return None;
    };
    ensure(otherwise.is_empty() && !after.is_empty())?;
    site.provided(then.last()?.is_jump())?;
    Some((
        rest.len(),
        vec![Stmt::If(test.clone(), then.clone(), after.to_vec())],
    ))
}

fn if_to_goto(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let Stmt::If(test, then, otherwise) = &rest[0] else {
        return None;
    };
    ensure(otherwise.is_empty())?;
    let skip = site.names.fresh("skip");
    let guard = Stmt::when(test.negated(), [Stmt::Goto(skip)]);
    Some((1, [&[guard], &then[..], &[Stmt::Label(skip)]].concat()))
}

fn copy_next_into_branches(rest: &[Stmt], _: &mut Site) -> Option<Replacement> {
    let [fork @ (Stmt::If(..) | Stmt::IfDef(..)), next, ..] = rest else {
        return None;
    };
    ensure(!matches!(next, Stmt::Decl(_)))?;
    let mut fork = fork.clone();
    for branch in fork.blocks_mut() {
        branch.push(next.clone());
    }
    Some((2, vec![fork]))
}

fn copy_previous_into_branches(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let [previous @ Stmt::Expr(action), fork @ Stmt::If(test, ..), ..] = rest else {
        return None;
    };
    site.provided(
        !site
            .facts
            .effects(action)
            .conflicts(&site.facts.effects(test)),
    )?;
    let mut fork = fork.clone();
    for branch in fork.blocks_mut() {
        branch.insert(0, previous.clone());
    }
    Some((2, vec![fork]))
}

fn test_to_flag(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let Stmt::If(test, then, otherwise) = &rest[0] else {
        return None;
    };
    let flag = site.names.fresh("ok");
    let mut block = match site.rng.u8(0..3) {
        0 => vec![Stmt::declare(
            flag,
            Type::Scalar(Scalar::Bool),
            test.clone(),
        )],
        1 if site.slips() => vec![Stmt::declare(
            flag,
            Type::Scalar(Scalar::Char),
            test.clone(),
        )],
        _ => vec![
            Stmt::declare(flag, Type::INT, Expr::Int(0)),
            Stmt::when(test.clone(), [Stmt::set(flag, Expr::Int(1))]),
        ],
    };
    block.push(Stmt::If(Expr::Var(flag), then.clone(), otherwise.clone()));
    Some((1, block))
}

fn switch_to_if(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let Stmt::Switch(value, arms) = &rest[0] else {
        return None;
    };
    let (key, ty) = (site.names.fresh("key"), site.facts.type_of(value)?);
    let reach = if site.slips() { 1 } else { arms.len() };
    let run_from = |at: usize| fall_through(&arms[at..arms.len().min(at + reach)]);
    let default = arms.iter().position(|arm| arm.cases.is_empty());
    let mut chain = default.map_or(Some(vec![]), run_from)?;
    for (at, arm) in arms.iter().enumerate().rev() {
        let tests = arm
            .cases
            .iter()
            .map(|&case| Expr::Var(key).binary("==", Expr::Int(case)));
        if let Some(test) = tests.reduce(|x, y| x.binary("||", y)) {
            chain = vec![Stmt::If(test, run_from(at)?, chain)];
        }
    }
    chain.insert(0, Stmt::declare(key, ty, value.clone()));
    Some((1, chain))
}

/// What runs from the first arm up to a `break`, unless one is nested.
fn fall_through(arms: &[Arm]) -> Option<Block> {
    let statements = arms.iter().flat_map(|arm| arm.body.clone());
    let run: Block = statements.take_while(|stmt| *stmt != Stmt::Break).collect();
    (!run.leaves_by(&Stmt::Break)).then_some(run)
}

fn single_exit(functions: &mut [Function], index: usize, site: &mut Site) -> Option<()> {
    let function = &mut functions[index];
    ensure(function.result != Type::Void)?;
    let (result, out) = (site.names.fresh("rc"), site.names.fresh("out"));
    let ty = if site.slips() {
        Type::Scalar(site.pick(&Scalar::INTEGERS)?)
    } else {
        function.result
    };
    let mut body = function.body.replace(&|stmt| match stmt {
        Stmt::Return(Some(value)) => Some(vec![Stmt::set(result, value.clone()), Stmt::Goto(out)]),
        _ => None,
    });
    body.pop_if(|last| *last == Stmt::Goto(out));
    body.insert(
        0,
        Stmt::declare(result, ty, site.rng.bool().then_some(Expr::Int(-1))),
    );
    body.extend([Stmt::Label(out), Stmt::Return(Some(Expr::Var(result)))]);
    function.body = body;
    Some(())
}
