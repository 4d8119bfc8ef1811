//! Code moved into and out of helpers and macros.

use super::{Edit, Leading, Replacement, Rule, Site, ensure};
use crate::program::{Block, ENTRY, Expr, Function, Name, Scalar, Statements, Stmt, Type};

pub const REWRITES: &[Edit] = &[
    ("extract-statements", Rule::Block(extract_statements)),
    (
        "extract-with-early-return",
        Rule::Block(extract_with_early_return),
    ),
    ("extract-expression", Rule::Expr(extract_expression)),
    ("inline-helper", Rule::Block(inline_helper)),
    ("expression-to-macro", Rule::Expr(expression_to_macro)),
    ("statements-to-macro", Rule::Block(statements_to_macro)),
    ("macro-to-function", Rule::Block(macro_to_function)),
    ("rename-helper", Rule::Function(rename_helper)),
    ("reorder-parameters", Rule::Function(reorder_parameters)),
    ("add-unused-parameter", Rule::Function(add_unused_parameter)),
];

/// Makes `body` a helper, and returns its call. A local that can change meanwhile is passed by address.
fn extract(mut body: Block, result: Type, site: &mut Site) -> Option<Expr> {
    ensure(!body.has_state())?;
    let written = site.facts.effects_of(&body).writes;
    let (mut parameters, mut arguments) = (vec![], vec![]);
    for local in body.free_locals() {
        let ty = site.facts.local(local).unwrap_or(site.function.result);
        let parameter = site.names.fresh("param");
        if (written.contains(&local) || site.facts.is_shared(local)) && !site.slips() {
            body.substitute(local, &Expr::Deref(Expr::Var(parameter).into()));
            parameters.push((parameter, Type::Borrowed(ty.scalar()?)));
            arguments.push(Expr::Address(Expr::Var(local).into()));
        } else {
            let slips = ty.scalar().is_some() && site.slips();
            body.substitute(local, &Expr::Var(parameter));
            parameters.push((
                parameter,
                if slips {
                    Type::Scalar(site.pick(&Scalar::INTEGERS)?)
                } else {
                    ty
                },
            ));
            arguments.push(Expr::Var(local));
        }
    }
    let name = site.names.fresh("part");
    site.helper = Some(Function {
        name,
        result,
        parameters,
        body,
    });
    Some(Expr::Call(name, arguments))
}

fn returns(run: &[Stmt]) -> bool {
    run.all().iter().any(|stmt| matches!(stmt, Stmt::Return(_)))
}

fn extract_statements(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let run = &rest[..site.rng.usize(1..=rest.len())];
    let call = if matches!(run.last()?, Stmt::Return(Some(_))) {
        Stmt::Return(Some(extract(run.to_vec(), site.function.result, site)?))
    } else {
        site.provided(!returns(run))?;
        let bare =
            run.replace(&|stmt| matches!(stmt, Stmt::Return(_)).then(|| vec![Stmt::Return(None)]));
        Stmt::Expr(extract(bare, Type::Void, site)?)
    };
    Some((run.len(), vec![call]))
}

/// The helper says whether to return, and leaves the value in an out-parameter.
fn extract_with_early_return(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let run = &rest[..site.rng.usize(1..=rest.len())];
    ensure(returns(run) && site.function.result != Type::Void)?;
    let result = site.names.fresh("result");
    let mut body = run.replace(&|stmt| match stmt {
        Stmt::Return(Some(value)) => Some(vec![
            Stmt::set(result, value.clone()),
            Stmt::Return(Some(Expr::Int(1))),
        ]),
        _ => None,
    });
    body.push(Stmt::Return(Some(Expr::Int(0))));
    let leave = Stmt::when(
        extract(body, Type::INT, site)?,
        [Stmt::Return(Some(Expr::Var(result)))],
    );
    Some((
        run.len(),
        vec![
            Stmt::declare(result, site.function.result, Expr::Int(0)),
            leave,
        ],
    ))
}

fn extract_expression(expr: &Expr, site: &mut Site) -> Option<Expr> {
    let ty = site.facts.type_of(expr).filter(|ty| ty.fits_a_variable())?;
    ensure(!expr.children().is_empty())?;
    extract(vec![Stmt::Return(Some(expr.clone()))], ty, site)
}

fn inline_helper(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let callee = |part: &Expr| site.callees.iter().find(|f| part.callee() == Some(f.name));
    let call = Leading::pick(&rest[0], site.rng, |part| callee(part).is_some())?;
    let mut helper = callee(&call.part)?.clone();
    site.provided(!helper.body.has_state())?;
    let mut own: Vec<Name> = helper.parameters.iter().map(|p| p.0).collect();
    own.extend(helper.body.decls().iter().map(|decl| decl.name));
    for name in [own, helper.body.labels()].concat() {
        helper.rename(name, site.names.fresh(name.0));
    }
    let (result, end) = (site.names.fresh("result"), site.names.fresh("end"));
    let mut block = vec![];
    for (&(name, ty), argument) in helper.parameters.iter().zip(call.part.children()) {
        match argument {
            Expr::Address(place) if place.variable().is_some() => {
                helper.body.substitute(name, argument)
            }
            _ => block.push(Stmt::declare(name, ty, argument.clone())),
        }
    }
    let has_result = helper.result != Type::Void;
    block.extend(has_result.then(|| Stmt::declare(result, helper.result, None)));
    block.extend(helper.body.replace(&|stmt| match stmt {
        Stmt::Return(None) => Some(vec![Stmt::Goto(end)]),
        Stmt::Return(Some(value)) => Some(vec![Stmt::set(result, value.clone()), Stmt::Goto(end)]),
        _ => None,
    }));
    block.push(Stmt::Label(end));
    block.extend(has_result.then(|| call.replaced(&Expr::Var(result))));
    Some((1, block))
}

fn expression_to_macro(expr: &Expr, site: &mut Site) -> Option<Expr> {
    ensure(!expr.children().is_empty() && site.facts.scalar(expr).is_some())?;
    Some(Expr::Macro(site.names.fresh("VALUE"), expr.clone().into()))
}

fn statements_to_macro(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let run = &rest[..site.rng.usize(1..=rest.len())];
    ensure(!run.has_state())?;
    Some((
        run.len(),
        vec![Stmt::Macro(site.names.fresh("STEP"), run.to_vec())],
    ))
}

fn macro_to_function(rest: &[Stmt], site: &mut Site) -> Option<Replacement> {
    let Stmt::Macro(_, body) = &rest[0] else {
        return None;
    };
    site.provided(!returns(body))?;
    Some((
        1,
        vec![Stmt::Expr(extract(body.clone(), Type::Void, site)?)],
    ))
}

fn edit_calls(
    functions: &mut [Function],
    index: usize,
    edit: impl Fn(&mut Name, &mut Vec<Expr>),
) -> Option<()> {
    let helper = functions[index].name;
    ensure(helper != ENTRY)?;
    for function in functions {
        function.body.edit_heads(&mut |head| {
            head.edit(&mut |expr| match expr {
                Expr::Call(name, arguments) if *name == helper => edit(name, arguments),
                _ => {}
            });
        });
    }
    Some(())
}

fn rename_helper(functions: &mut [Function], index: usize, site: &mut Site) -> Option<()> {
    let new = site.names.fresh("better");
    edit_calls(functions, index, |name, _| *name = new)?;
    functions[index].name = new;
    Some(())
}

fn reorder_parameters(functions: &mut [Function], index: usize, site: &mut Site) -> Option<()> {
    let turns = usize::from(!site.slips());
    ensure(functions[index].parameters.len() > 1)?;
    functions[index].parameters.rotate_left(1);
    edit_calls(functions, index, |_, arguments| {
        arguments.rotate_left(turns)
    })
}

fn add_unused_parameter(functions: &mut [Function], index: usize, site: &mut Site) -> Option<()> {
    let argument = if site.slips() {
        Expr::Port
    } else {
        Expr::Int(0)
    };
    functions[index]
        .parameters
        .insert(0, (site.names.fresh("spare"), Type::INT));
    edit_calls(functions, index, |_, arguments| {
        arguments.insert(0, argument.clone())
    })
}
