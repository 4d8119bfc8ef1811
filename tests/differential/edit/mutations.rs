//! Small slips that are no rewrite's near miss.

use super::{Edit, Replacement, Rule, Site, ensure};
use crate::program::Expr::{self, *};
use crate::program::{
    COMPARISONS, Decl, ENTRY, Function, Op, Scalar, Statements, Stmt, Type, WIDE_LITERALS,
};

pub const MUTATIONS: &[Edit] = &[
    ("change-operator", Rule::Expr(change_operator)),
    ("change-constant", Rule::Expr(change_constant)),
    ("change-constant-type", Rule::Expr(change_constant_type)),
    ("change-variable", Rule::Expr(change_variable)),
    ("change-member", Rule::Expr(change_member)),
    ("swap-operands", Rule::Expr(swap_operands)),
    ("keep-one-operand", Rule::Expr(keep_one_operand)),
    (
        "move-term-across-comparison",
        Rule::Expr(move_term_across_comparison),
    ),
    ("add-and-take-away", Rule::Expr(add_and_take_away)),
    ("increment-first", Rule::Expr(increment_first)),
    ("drop-statement", Rule::Block(|_, _| Some((1, vec![])))),
    (
        "repeat-statement",
        Rule::Block(|rest, _| Some((0, rest[..1].to_vec()))),
    ),
    ("take-one-branch", Rule::Block(take_one_branch)),
    ("retarget-jump", Rule::Block(retarget_jump)),
    ("shadow-local", Rule::Block(shadow_local)),
    ("toggle-static", Rule::Block(toggle_static)),
    ("retype-local", Rule::Function(retype_local)),
    ("retype-result", Rule::Function(retype_result)),
];

fn change_operator(expr: &Expr, site: &mut Site) -> Option<Expr> {
    const FAMILIES: [&[Op]; 5] = [
        &COMPARISONS,
        &["+", "-", "|", "^"],
        &["&&", "||", "&"],
        &["/", "%", "*"],
        &["<<", ">>"],
    ];
    let Binary(op, x, y) = expr else { return None };
    let family = FAMILIES.iter().find(|family| family.contains(op))?;
    Some(Binary(site.pick(family)?, x.clone(), y.clone()))
}

fn change_constant(expr: &Expr, site: &mut Site) -> Option<Expr> {
    let Int(n) = expr else { return None };
    Some(Int(n + site.pick(&[-1, 1, 1, 256])?))
}

fn change_constant_type(expr: &Expr, site: &mut Site) -> Option<Expr> {
    match expr {
        Int(_) => Some(Cast(
            site.pick(&[
                Scalar::Unsigned,
                Scalar::LongLong,
                Scalar::Size,
                Scalar::Float,
            ])?,
            expr.clone().into(),
        )),
        Literal(..) => site.pick(&WIDE_LITERALS),
        _ => None,
    }
}

fn change_variable(expr: &Expr, site: &mut Site) -> Option<Expr> {
    ensure(expr.is_place())?;
    site.pick(&site.function.body.exprs())
        .filter(|other| other.is_place())
        .cloned()
}

fn change_member(expr: &Expr, site: &mut Site) -> Option<Expr> {
    let Field(base, name) = expr else { return None };
    let other = match *name {
        "word" | "low" => site.pick(&["word", "low"])?,
        "tiny" | "bits" | "big" => site.pick(&["tiny", "bits", "big"])?,
        _ => site.pick(&["fd", "len", "flags"])?,
    };
    Some(Field(base.clone(), other))
}

fn swap_operands(expr: &Expr, _: &mut Site) -> Option<Expr> {
    match expr {
        Binary(op, x, y) => Some(Binary(op, y.clone(), x.clone())),
        Call(name, arguments) if arguments.len() > 1 => {
            Some(Call(*name, arguments.iter().rev().cloned().collect()))
        }
        _ => None,
    }
}

fn keep_one_operand(expr: &Expr, site: &mut Site) -> Option<Expr> {
    site.pick(&expr.children()).cloned()
}

fn move_term_across_comparison(expr: &Expr, _: &mut Site) -> Option<Expr> {
    let Binary(comparison, sum, bound) = expr else {
        return None;
    };
    let Binary(op @ ("+" | "-" | "*"), x, term) = &**sum else {
        return None;
    };
    ensure(COMPARISONS.contains(comparison))?;
    let inverse = match *op {
        "+" => "-",
        "-" => "+",
        _ => "/",
    };
    Some(
        x.clone()
            .binary(comparison, Binary(inverse, bound.clone(), term.clone())),
    )
}

fn add_and_take_away(expr: &Expr, site: &mut Site) -> Option<Expr> {
    site.facts.scalar(expr)?;
    let (there, back) = site.pick(&[
        ("+", "-"),
        ("*", "/"),
        ("/", "*"),
        ("<<", ">>"),
        (">>", "<<"),
    ])?;
    let amount = site.pick(&[Int(2), Int(24), WIDE_LITERALS[0].clone()])?;
    Some(
        expr.clone()
            .binary(there, amount.clone())
            .binary(back, amount),
    )
}

fn increment_first(expr: &Expr, _: &mut Site) -> Option<Expr> {
    let Postfix(op, place) = expr else {
        return None;
    };
    Some(Prefix(op, place.clone()))
}

fn take_one_branch(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    Some((1, site.pick(&rest[0].blocks())?.clone()))
}

fn retarget_jump(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    ensure(rest[0].is_jump())?;
    let gotos = site.function.body.labels().into_iter().map(Stmt::Goto);
    let jumps: Vec<Stmt> = gotos.chain([Stmt::Break, Stmt::Continue]).collect();
    Some((1, vec![site.pick(&jumps)?]))
}

fn shadow_local(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let Stmt::Expr(Assign(None, place, value)) = &rest[0] else {
        return None;
    };
    let name = place.variable()?;
    Some((
        1,
        vec![Stmt::declare(name, site.facts.local(name)?, *value.clone())],
    ))
}

fn toggle_static(rest: &[Stmt], _: &mut Site) -> Option<Replacement> {
    let Stmt::Decl(
        decl @ Decl {
            value: Some(Int(_)),
            ..
        },
    ) = &rest[0]
    else {
        return None;
    };
    Some((
        1,
        vec![Stmt::Decl(Decl {
            is_static: !decl.is_static,
            ..decl.clone()
        })],
    ))
}

fn other_type(ty: Type, site: &mut Site) -> Option<Type> {
    let choices: &[Scalar] = if ty.scalar()?.is_integer() {
        &Scalar::INTEGERS
    } else {
        &[Scalar::Float, Scalar::Double]
    };
    site.pick(choices).map(Type::Scalar)
}

fn retype_local(functions: &mut [Function], index: usize, site: &mut Site) -> Option<()> {
    let (name, old) = site.pick(&site.facts.locals)?;
    let (function, new) = (&mut functions[index], other_type(old, site)?);
    function.body.edit(&mut |stmt| match stmt {
        Stmt::Decl(decl) if decl.name == name => decl.ty = new,
        _ => {}
    });
    if let Some(parameter) = function.parameters.iter_mut().find(|p| p.0 == name) {
        ensure(function.name != ENTRY)?;
        parameter.1 = new;
    }
    Some(())
}

fn retype_result(functions: &mut [Function], index: usize, site: &mut Site) -> Option<()> {
    let helper = &mut functions[index];
    ensure(helper.name != ENTRY)?;
    helper.result = other_type(helper.result, site)?;
    Some(())
}
