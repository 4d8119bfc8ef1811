//! Locals renamed, introduced, removed, rescoped and reordered.

use super::{Edit, Leading, Replacement, Rule, Site, ensure};
use crate::program::{Block, Decl, Expr, Function, Scalar, Statements, Stmt, Type};

pub const REWRITES: &[Edit] = &[
    ("rename-local", Rule::Function(rename_local)),
    ("add-temporary", Rule::Block(add_temporary)),
    ("reuse-value", Rule::Block(reuse_value)),
    ("propagate-assignment", Rule::Block(propagate_assignment)),
    ("swap-statements", Rule::Block(swap_statements)),
    ("declare-at-top", Rule::Function(declare_at_top)),
    ("add-dead-local", Rule::Block(add_dead_local)),
    ("respell-increment", Rule::Block(respell_increment)),
];

fn rename_local(functions: &mut [Function], index: usize, site: &mut Site) -> Option<()> {
    let (from, _) = site.pick(&site.facts.locals)?;
    functions[index].rename(from, site.names.fresh("renamed"));
    Some(())
}

fn add_temporary(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let value = Leading::pick(&rest[0], site.rng, |part| {
        site.facts.type_of(part).is_some_and(Type::fits_a_variable)
    })?;
    let ty = if site.slips() {
        Type::Scalar(site.pick(&Scalar::INTEGERS)?)
    } else {
        site.facts.type_of(&value.part)?
    };
    let name = site.names.fresh("tmp");
    Some((
        1,
        vec![
            Stmt::declare(name, ty, value.part.clone()),
            value.replaced(&Expr::Var(name)),
        ],
    ))
}

/// Whether `expr` has one value wherever `run` evaluates it. A call or store that ends the run comes too late to matter.
pub fn is_stable(expr: &Expr, run: &[Stmt], site: &Site) -> bool {
    let mut run = run.to_vec();
    match run.last() {
        Some(Stmt::Expr(Expr::Call(_, arguments))) => {
            let arguments = Stmt::Expr(Expr::List(arguments.clone()));
            run.pop();
            run.push(arguments);
        }
        Some(Stmt::Expr(Expr::Assign(_, place, value))) => {
            let operands = Stmt::Expr(Expr::List(vec![*place.clone(), *value.clone()]));
            run.pop();
            run.push(operands);
        }
        _ => {}
    }
    let effects = site.facts.effects(expr);
    effects.is_pure() && run.labels().is_empty() && !effects.conflicts(&site.facts.effects_of(&run))
}

fn some_prefix(rest: &[Stmt], site: &mut Site) -> Option<Block> {
    Some(rest[..site.rng.choice(1..rest.len() + 1)?].to_vec())
}

fn reuse_value(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let mut run = some_prefix(rest, site)?;
    let is_worth_it = |part: &Expr| {
        let is_trivial =
            part.children().is_empty() && !site.facts.effects(part).loads && *part != Expr::Port;
        !is_trivial && run.exprs().iter().filter(|other| **other == part).count() > 1
    };
    let value = Leading::pick(&rest[0], site.rng, is_worth_it)?.part;
    site.provided(is_stable(&value, &run, site))?;
    let (name, ty) = (site.names.fresh("saved"), site.facts.type_of(&value)?);
    ensure(ty.fits_a_variable() && run.replace_values(&value, &Expr::Var(name)) > 1)?;
    Some((
        run.len(),
        [vec![Stmt::declare(name, ty, value)], run].concat(),
    ))
}

/// After `x = e`, writes `e` for `x`.
fn propagate_assignment(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let (place, value) = match &rest[0] {
        Stmt::Expr(Expr::Assign(None, place, value)) => (*place.clone(), *value.clone()),
        Stmt::Decl(Decl {
            name,
            value: Some(value),
            is_static: false,
            ..
        }) => (Expr::Var(*name), value.clone()),
        _ => return None,
    };
    let mut run = some_prefix(&rest[1..], site)?;
    let ty = site.facts.scalar(&place)?;
    let is_bit_field = matches!(place, Expr::Field(_, "bits"));
    let survives =
        is_stable(&value, &[&rest[..1], &run].concat(), site) && is_stable(&place, &run, site);
    site.provided(survives && !is_bit_field && !site.facts.address_effects(&place).loads)?;
    let is_bare = site.facts.scalar(&value) == Some(ty) || site.slips();
    let value = if is_bare {
        value
    } else {
        Expr::Cast(ty, value.into())
    };
    ensure(run.replace_values(&place, &value) > 0)?;
    Some((1 + run.len(), [&rest[..1], &run].concat()))
}

fn swap_statements(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let [first, second, ..] = rest else {
        return None;
    };
    let [x, y] = [&rest[..1], &rest[1..2]].map(|one| site.facts.effects_of(one));
    site.provided(!x.diverts && !y.diverts && !x.conflicts(&y))?;
    Some((2, vec![second.clone(), first.clone()]))
}

fn declare_at_top(functions: &mut [Function], index: usize, site: &mut Site) -> Option<()> {
    let decl = site.pick(&site.function.body.decls())?;
    ensure(decl.ty.fits_a_variable())?;
    site.provided(!decl.is_static)?;
    let body = &mut functions[index].body;
    *body = body.replace(&|stmt| match stmt {
        Stmt::Decl(Decl { name, value, .. }) if *name == decl.name => Some(
            value
                .iter()
                .map(|value| Stmt::set(*name, value.clone()))
                .collect(),
        ),
        _ => None,
    });
    body.insert(0, Stmt::declare(decl.name, decl.ty, None));
    Some(())
}

fn add_dead_local(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let value = Leading::pick(&rest[0], site.rng, |part| site.facts.scalar(part).is_some())?.part;
    site.provided(site.facts.effects(&value).is_pure())?;
    Some((
        0,
        vec![Stmt::declare(
            site.names.fresh("unused"),
            site.facts.type_of(&value)?,
            value,
        )],
    ))
}

fn respell_increment(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let mut stmt = rest[0].clone();
    let (Stmt::Expr(step)
    | Stmt::For {
        step: Some(step), ..
    }) = &mut stmt
    else {
        return None;
    };
    let Expr::Postfix(op, place) = step.clone() else {
        return None;
    };
    *step = if site.rng.bool() {
        Expr::Prefix(op, place)
    } else {
        Expr::Assign(Some(&op[..1]), place, Expr::Int(1).into())
    };
    Some((1, vec![stmt]))
}
