//! Adds tests whose outcome is already known.

use super::locals::is_stable;
use super::{Edit, Replacement, Rule, Site, ensure};
use crate::program::Expr::{self, Binary, Int};
use crate::program::{Block, Decl, Stmt, Type};

pub const REWRITES: &[Edit] = &[
    (
        "known-test",
        Rule::Block(|rest, site| retest(rest, site, |test, _| Some(test.clone()))),
    ),
    (
        "known-interval",
        Rule::Block(|rest, site| retest(rest, site, wider_interval)),
    ),
    (
        "known-order",
        Rule::Block(|rest, site| retest(rest, site, weaker_order)),
    ),
    (
        "known-mask",
        Rule::Block(|rest, site| retest(rest, site, wider_mask)),
    ),
    ("known-equality", Rule::Block(known_equality)),
    ("known-constant", Rule::Block(known_constant)),
];

/// Inside an `if` or a loop, tests something that its condition implies.
fn retest(
    rest: &[Stmt],
    site: &mut Site,
    implied: fn(&Expr, &mut Site) -> Option<Expr>,
) -> Option<Replacement> {
    let mut stmt = rest[0].clone();
    let (Stmt::If(test, body, _)
    | Stmt::While(test, body)
    | Stmt::For {
        test: Some(test),
        body,
        ..
    }) = &mut stmt
    else {
        return None;
    };
    site.provided(site.facts.effects(test).is_pure())?;
    let known = match &*test {
        Binary("&&", x, y) => site.pick(&[x, y])?,
        _ => &*test,
    };
    *body = guard_one(body, implied(known, site)?, site)?;
    Some((1, vec![stmt]))
}

/// Makes one of the statements depend on `fact`, which holds before the first.
fn guard_one(block: &[Stmt], fact: Expr, site: &mut Site) -> Option<Block> {
    let at = site.rng.choice(0..block.len())?;
    let before = [&block[..at], &[Stmt::Expr(fact.clone())]].concat();
    site.provided(is_stable(&fact, &before, site))?;
    let mut block = block.to_vec();
    if site.rng.bool() && !matches!(block[at], Stmt::Decl(_)) {
        block[at] = Stmt::when(fact, [block[at].clone()]);
    } else {
        block.insert(
            at,
            Stmt::when(fact.negated(), [Stmt::Expr(Expr::call("die", [Int(9)]))]),
        );
    }
    Some(block)
}

fn wider_interval(test: &Expr, site: &mut Site) -> Option<Expr> {
    let Binary(op, x, bound) = test else {
        return None;
    };
    let Int(bound) = **bound else { return None };
    let slack = site.rng.i32(1..4);
    let (op, wider) = match *op {
        "<" | "<=" => (site.pick(&["<", "!="])?, bound + slack),
        ">" | ">=" | "==" => (site.pick(&[">", "!="])?, bound - slack),
        _ => return None,
    };
    let ty = site.facts.scalar(x)?;
    site.provided(ty.promotes_to_signed() || ty.is_integer() && bound.min(wider) >= 0)?;
    Some(x.clone().binary(op, Int(wider)))
}

fn weaker_order(test: &Expr, site: &mut Site) -> Option<Expr> {
    let Binary(op, x, y) = test else { return None };
    ensure(!matches!(**y, Int(_)))?;
    let weaker = match *op {
        "<" => ["<=", "!="],
        ">" => [">=", "!="],
        "==" => ["<=", ">="],
        "<=" | ">=" if site.slips() => ["!=", &op[..1]],
        _ => return None,
    };
    Some(x.clone().binary(site.pick(&weaker)?, *y.clone()))
}

fn wider_mask(test: &Expr, site: &mut Site) -> Option<Expr> {
    let Binary("&", x, mask) = test else {
        return None;
    };
    let Int(mask) = **mask else { return None };
    let wider = site.pick(&[1, 3, 7, 12, 255])?;
    site.provided(mask & wider == mask)?;
    Some(x.clone().binary("&", Int(wider)))
}

/// Tests a copy of what was tested.
fn known_equality(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let Stmt::If(test @ Binary(op, x, y), then, otherwise) = &rest[0] else {
        return None;
    };
    ensure(site.facts.effects(test).is_pure())?;
    let (copy, ty) = (site.names.fresh("copy"), site.facts.type_of(x)?);
    let ty = if site.slips() { Type::INT } else { ty };
    let mut then = guard_one(then, Expr::Var(copy).binary(op, *y.clone()), site)?;
    then.insert(0, Stmt::declare(copy, ty, *x.clone()));
    Some((1, vec![Stmt::If(test.clone(), then, otherwise.clone())]))
}

fn known_constant(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let (place, value) = match &rest[0] {
        Stmt::Expr(Expr::Assign(None, place, value)) => (*place.clone(), &**value),
        Stmt::Decl(Decl {
            name,
            value: Some(value),
            is_static,
            ..
        }) => {
            site.provided(!is_static)?;
            (Expr::Var(*name), value)
        }
        _ => return None,
    };
    let Int(n) = *value else { return None };
    let fits = matches!(n, 0 | 1) || site.facts.type_of(&place)? == Type::INT;
    site.provided(fits && !site.facts.address_effects(&place).loads)?;
    let after = guard_one(&rest[1..], place.binary("==", Int(n)), site)?;
    Some((rest.len(), [&rest[..1], &after].concat()))
}
