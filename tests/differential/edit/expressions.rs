//! Respellings of comparisons, arithmetic and constants.

use super::{Edit, Rule, Site, ensure};
use crate::program::Expr::{self, *};
use crate::program::{Op, Scalar};

pub const REWRITES: &[Edit] = &[
    ("mirror-comparison", Rule::Expr(mirror_comparison)),
    ("negate-comparison", Rule::Expr(negate_comparison)),
    ("respell-bound", Rule::Expr(respell_bound)),
    ("de-morgan", Rule::Expr(de_morgan)),
    ("respell-zero-test", Rule::Expr(respell_zero_test)),
    ("commute", Rule::Expr(commute)),
    ("reassociate", Rule::Expr(reassociate)),
    ("shift-for-power-of-two", Rule::Expr(shift_for_power_of_two)),
    ("respell-arithmetic", Rule::Expr(respell_arithmetic)),
    ("expand-assignment", Rule::Expr(expand_assignment)),
    ("unfold-constant", Rule::Expr(unfold_constant)),
    ("name-constant", Rule::Expr(name_constant)),
    ("index-for-star", Rule::Expr(index_for_star)),
    ("add-cast", Rule::Expr(add_cast)),
    ("invert-choice", Rule::Expr(invert_choice)),
];

fn operands(expr: &Expr) -> Option<(Expr, Op, Expr)> {
    match expr {
        Binary(op, x, y) => Some((*x.clone(), op, *y.clone())),
        _ => None,
    }
}

fn partner(op: Op, pairs: &[[Op; 2]]) -> Option<Op> {
    let pair = pairs.iter().find(|pair| pair.contains(&op))?;
    Some(pair[usize::from(pair[0] == op)])
}

fn mirror_comparison(expr: &Expr, _: &mut Site) -> Option<Expr> {
    let (x, op, y) = operands(expr)?;
    Some(y.binary(
        partner(op, &[["<", ">"], ["<=", ">="], ["=="; 2], ["!="; 2]])?,
        x,
    ))
}

fn negate_comparison(expr: &Expr, site: &mut Site) -> Option<Expr> {
    let (x, op, y) = operands(expr)?;
    let opposite = partner(op, &[["<", ">="], [">", "<="], ["==", "!="]])?;
    let common = site.facts.scalar(&x)?.common(site.facts.scalar(&y)?);
    site.provided(common.is_integer() || matches!(op, "==" | "!="))?;
    Some(x.binary(opposite, y).negated())
}

fn respell_bound(expr: &Expr, site: &mut Site) -> Option<Expr> {
    let (x, op, Int(bound)) = operands(expr)? else {
        return None;
    };
    let new_op = partner(op, &[["<", "<="], [">", ">="]])?;
    let new_bound = bound + if matches!(op, "<" | ">=") { -1 } else { 1 };
    let ty = site.facts.scalar(&x)?;
    site.provided(ty.promotes_to_signed() || ty.is_integer() && bound.min(new_bound) >= 0)?;
    Some(x.binary(new_op, Int(new_bound)))
}

fn de_morgan(expr: &Expr, _: &mut Site) -> Option<Expr> {
    let (x, op, y) = operands(expr)?;
    Some(
        x.negated()
            .binary(partner(op, &[["&&", "||"]])?, y.negated())
            .negated(),
    )
}

fn respell_zero_test(expr: &Expr, site: &mut Site) -> Option<Expr> {
    match expr {
        Unary("!", x) => Some(x.clone().binary("==", Int(0))),
        Binary("==", x, zero) if **zero == Int(0) => Some(x.negated()),
        Binary(op @ ("!=" | ">"), x, zero) if **zero == Int(0) => {
            site.provided(*op == "!=" || site.facts.scalar(x)?.promotes_to_unsigned())?;
            Some(x.negated().negated())
        }
        Binary(op @ ("&&" | "||"), x, y) => {
            Some(x.clone().binary("!=", Int(0)).binary(op, *y.clone()))
        }
        _ => None,
    }
}

fn commute(expr: &Expr, site: &mut Site) -> Option<Expr> {
    let (x, op, y) = operands(expr)?;
    let effects = site.facts.effects(expr);
    match op {
        "+" | "*" | "&" | "|" | "^" => {}
        "&&" | "||" => site.provided(effects.is_pure() && !effects.traps)?,
        _ => return None,
    }
    Some(y.binary(op, x))
}

fn reassociate(expr: &Expr, site: &mut Site) -> Option<Expr> {
    let (left, op, z) = operands(expr)?;
    let (x, inner, y) = operands(&left)?;
    ensure(op == inner && matches!(op, "+" | "*" | "&" | "|" | "^" | "&&" | "||"))?;
    let ty = site.facts.scalar(expr)?;
    let in_one_type = ty != Scalar::Varying
        && site.facts.scalar(&left)? == ty
        && site.facts.scalar(&y)?.common(site.facts.scalar(&z)?) == ty;
    let cannot_overflow = ty.promotes_to_unsigned() || !matches!(op, "+" | "*");
    site.provided(matches!(op, "&&" | "||") || in_one_type && cannot_overflow)?;
    Some(x.binary(op, y.binary(op, z)))
}

fn shift_for_power_of_two(expr: &Expr, site: &mut Site) -> Option<Expr> {
    let (x, op, Int(n @ 2..)) = operands(expr)? else {
        return None;
    };
    ensure(n.count_ones() == 1)?;
    site.provided(site.facts.scalar(&x)?.promotes_to_unsigned())?;
    match op {
        "*" => Some(x.binary("<<", Int(n.ilog2() as i32))),
        "/" => Some(x.binary(">>", Int(n.ilog2() as i32))),
        "%" => Some(x.binary("&", Int(n - 1))),
        _ => None,
    }
}

fn respell_arithmetic(expr: &Expr, site: &mut Site) -> Option<Expr> {
    let (x, op, y) = operands(expr)?;
    let ty = site.facts.scalar(&x)?.common(site.facts.scalar(&y)?);
    match (op, y) {
        ("*", Int(2)) => {
            site.provided(site.facts.effects(&x).is_pure() && ty.is_integer())?;
            Some(x.clone().binary("+", x))
        }
        ("+" | "-", Int(n)) => {
            site.provided(ty.is_integer())?;
            Some(x.binary(partner(op, &[["+", "-"]])?, Int(-n)))
        }
        ("==" | "!=" | "<" | ">", y) => {
            site.provided(matches!(op, "==" | "!=") && ty.promotes_to_unsigned())?;
            Some(x.binary("-", y).binary(op, Int(0)))
        }
        _ => None,
    }
}

fn expand_assignment(expr: &Expr, site: &mut Site) -> Option<Expr> {
    let (op, place, amount) = match expr {
        Assign(Some(op), place, amount) => (*op, *place.clone(), *amount.clone()),
        Prefix(op, place) => (&op[..1], *place.clone(), Int(1)),
        _ => return None,
    };
    site.provided(site.facts.address_effects(&place).is_pure())?;
    Some(place.clone().assign(place.binary(op, amount)))
}

fn unfold_constant(expr: &Expr, site: &mut Site) -> Option<Expr> {
    let Int(n) = *expr else { return None };
    let k = site.rng.i32(1..5);
    Some(match site.rng.u8(0..4) {
        0 if n > 0 => Int(n >> n.trailing_zeros()).binary("<<", Int(n.trailing_zeros() as i32)),
        1 => Int(n.checked_mul(k)?).binary("/", Int(k)),
        2 => Unary("~", Int(!n).into()),
        _ => Int(n - k).binary("+", Int(k)),
    })
}

fn name_constant(expr: &Expr, site: &mut Site) -> Option<Expr> {
    matches!(expr, Int(_)).then(|| Macro(site.names.fresh("LIMIT"), expr.clone().into()))
}

fn index_for_star(expr: &Expr, _: &mut Site) -> Option<Expr> {
    let Deref(pointer) = expr else { return None };
    Some(Index(pointer.clone(), Int(0).into()))
}

fn add_cast(expr: &Expr, site: &mut Site) -> Option<Expr> {
    let own = site
        .facts
        .scalar(expr)
        .filter(|&ty| ty != Scalar::Varying)?;
    let ty = if site.slips() {
        site.pick(&Scalar::INTEGERS)?
    } else {
        own
    };
    Some(Cast(ty, expr.clone().into()))
}

fn invert_choice(expr: &Expr, _: &mut Site) -> Option<Expr> {
    let Choice(test, x, y) = expr else {
        return None;
    };
    Some(Choice(test.negated().into(), y.clone(), x.clone()))
}
