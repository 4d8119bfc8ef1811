//! The types and effects of one function's expressions.

use super::{ENTRY, Expr, Function, Name, Op, Program, Scalar, Statements, Stmt, Type, types};

/// What running some code may do. All memory counts as one place.
#[derive(Clone, Default)]
pub struct Effects {
    reads: Vec<Name>,
    pub writes: Vec<Name>,
    pub loads: bool,
    pub stores: bool,
    /// Calls the outside, or touches the volatile variable.
    pub calls: bool,
    /// Dereferences or divides, so it must not move to a path that did not.
    pub traps: bool,
    /// Jumps, is jumped to, or may never end.
    pub diverts: bool,
}

impl Effects {
    fn and(mut self, other: Effects) -> Effects {
        self.reads.extend(other.reads);
        self.writes.extend(other.writes);
        self.loads |= other.loads;
        self.stores |= other.stores;
        self.calls |= other.calls;
        self.traps |= other.traps;
        self.diverts |= other.diverts;
        self
    }

    pub fn is_pure(&self) -> bool {
        self.writes.is_empty() && !self.stores && !self.calls
    }

    /// Whether it matters which of the two runs first.
    pub fn conflicts(&self, other: &Effects) -> bool {
        self.disturbs(other) || other.disturbs(self)
    }

    fn disturbs(&self, other: &Effects) -> bool {
        let touches = |name| other.reads.contains(name) || other.writes.contains(name);
        self.writes.iter().any(touches)
            || (self.stores || self.calls) && (other.loads || other.stores || other.calls)
            || self.calls && other.traps
    }
}

#[derive(Clone)]
struct Signature {
    name: Name,
    result: Type,
    parameters: Vec<Type>,
    effects: Effects,
}

pub struct Facts {
    pub locals: Vec<(Name, Type)>,
    address_taken: Vec<Name>,
    /// The locals that live for the whole run, and so may be shown to the outside.
    lasting: Vec<Name>,
    /// The helpers that can be called from here.
    helpers: Vec<Signature>,
}

impl Facts {
    /// The facts of each function, in the program's order.
    pub fn of(program: &Program) -> Vec<Facts> {
        let mut helpers = vec![];
        let mut all = vec![];
        for function in &program.functions {
            let facts = Facts::new(function, helpers.clone());
            helpers.push(facts.summarize(function));
            all.push(facts);
        }
        all
    }

    fn new(function: &Function, mut helpers: Vec<Signature>) -> Facts {
        let decls = function.body.decls();
        let address_of = |expr: &Expr| match expr {
            Expr::Address(place) => place.root(),
            _ => None,
        };
        let is_only_at_top = |name: Name| {
            let is_it = |stmt: &Stmt| matches!(stmt, Stmt::Decl(decl) if decl.name == name);
            function.body.iter().any(is_it) && decls.iter().filter(|d| d.name == name).count() == 1
        };
        let names = decls.iter().map(|decl| decl.name);
        let lasting = names.filter(|&name| function.name == ENTRY && is_only_at_top(name));
        let recursion = Effects {
            calls: true,
            ..Effects::default()
        };
        helpers.push(Signature::new(function, recursion));
        let parameters = function.parameters.iter().copied();
        let exprs = function.body.exprs();
        Facts {
            locals: parameters
                .chain(decls.iter().map(|d| (d.name, d.ty)))
                .collect(),
            address_taken: exprs.into_iter().filter_map(address_of).collect(),
            lasting: lasting.collect(),
            helpers,
        }
    }

    /// The function as its callers see it.
    fn summarize(&self, function: &Function) -> Signature {
        let statements = function.body.all();
        let may_hang = |stmt: &&Stmt| stmt.is_loop() || matches!(stmt, Stmt::Goto(_));
        let inside = self.effects_of(&function.body);
        let effects = Effects {
            reads: vec![],
            writes: vec![],
            calls: inside.calls || function.body.has_state() || statements.iter().any(may_hang),
            diverts: false,
            ..inside
        };
        Signature::new(function, effects)
    }

    pub fn local(&self, name: Name) -> Option<Type> {
        let found = self.locals.iter().find(|(local, _)| *local == name);
        found.map(|&(_, ty)| ty)
    }

    /// Whether a store or a call could change the variable.
    pub fn is_shared(&self, name: Name) -> bool {
        types::global(name).is_some() || self.address_taken.contains(&name)
    }

    fn helper(&self, name: Name) -> Option<&Signature> {
        self.helpers.iter().find(|helper| helper.name == name)
    }

    pub fn effects(&self, expr: &Expr) -> Effects {
        let mut own = Effects::default();
        match expr {
            Expr::Var(name) => {
                own.reads.push(*name);
                own.loads = self.is_shared(*name);
            }
            Expr::Call(name, _) if let Some(helper) = self.helper(*name) => {
                own = helper.effects.clone();
            }
            Expr::Call(..) | Expr::Port => own.calls = true,
            Expr::Deref(_) | Expr::Index(..) | Expr::Byte(..) => {
                (own.loads, own.traps) = (true, true);
            }
            Expr::Binary("/" | "%", ..) => own.traps = true,
            Expr::Assign(_, place, _) | Expr::Prefix(_, place) | Expr::Postfix(_, place) => {
                own.writes.extend(place.root());
                own.stores = place.root().is_none_or(|name| self.is_shared(name));
            }
            _ => {}
        }
        let children = expr.children().into_iter();
        children.fold(own, |sum, child| sum.and(self.effects(child)))
    }

    /// The effects of finding a place, without reading or writing it.
    pub fn address_effects(&self, place: &Expr) -> Effects {
        match place {
            Expr::Port => self.effects(place),
            Expr::Field(base, _) => self.address_effects(base),
            _ => (place.children().into_iter())
                .fold(Effects::default(), |sum, part| sum.and(self.effects(part))),
        }
    }

    pub fn effects_of(&self, statements: &[Stmt]) -> Effects {
        let mut sum = Effects::default();
        for stmt in statements.all() {
            sum.diverts |= stmt.is_jump() || stmt.is_loop() || matches!(stmt, Stmt::Label(_));
            if let Stmt::Decl(decl) = stmt {
                sum.writes.push(decl.name);
                sum.stores |= self.is_shared(decl.name);
            }
            for head in stmt.heads() {
                sum = sum.and(self.effects(head));
            }
        }
        sum
    }

    pub fn scalar(&self, expr: &Expr) -> Option<Scalar> {
        self.type_of(expr)?.scalar()
    }

    /// `None` if the expression is ill-typed, or undefined for some value of its operands.
    pub fn type_of(&self, expr: &Expr) -> Option<Type> {
        use Expr::*;
        let place = |place: &Expr| self.type_of(place).filter(|_| place.is_place());
        let typed = |holds: bool, ty: Type| holds.then_some(ty);
        match expr {
            Int(_) | Port => Some(Type::INT),
            Literal(_, ty) => Some(*ty),
            Var(name) => self.local(*name).or(types::global(*name)),
            Unary("!", x) => typed(self.type_of(x)?.is_testable(), Type::INT),
            Unary("~", x) => Some(Type::Scalar(self.type_of(x)?.integer()?.promoted())),
            Unary(_, x) => Some(Type::Scalar(self.scalar(x)?.promoted())),
            Binary(op, x, y) => self.type_of_binary(op, x, y),
            Choice(test, x, y) if self.type_of(test)?.is_testable() => {
                match (self.type_of(x)?, self.type_of(y)?) {
                    (Type::Scalar(x), Type::Scalar(y)) => Some(Type::Scalar(x.common(y))),
                    (x, y) => typed(x == y && x.is_testable(), x),
                }
            }
            Cast(to, x) => Some(Type::Scalar(*to)).filter(|&to| self.converts(x, to)),
            Sizeof(x) => typed(matches!(**x, Var(_) | Deref(_)), Type::Scalar(Scalar::Size)),
            Assign(None, x, y) => place(x).filter(|&ty| self.converts(y, ty)),
            Assign(Some(op), x, y) => {
                let result = self.type_of_binary(op, x, y)?;
                place(x).filter(|&ty| result.converts_to(ty) && **x != Port)
            }
            Prefix(_, x) | Postfix(_, x) => {
                place(x).filter(|t| t.scalar().is_some() && **x != Port)
            }
            Call(name, arguments) => self.type_of_call(*name, arguments),
            Address(x) => Some(self.pointer_to(x)?(place(x)?.scalar()?)),
            Deref(pointer) => target(self.type_of(pointer)?),
            Index(base, index) => match self.type_of(base)? {
                Type::Array => typed(self.lies_in(index, 0, 3), Type::INT),
                pointer => target(pointer).filter(|_| **index == Int(0)),
            },
            Byte(pointer, index) => typed(
                target(self.type_of(pointer)?)? == Type::INT && self.lies_in(index, 0, 3),
                Type::Scalar(Scalar::UnsignedChar),
            ),
            Field(base, name) => place(base)?.field(name),
            Macro(_, body) => self.type_of(body),
            Choice(..) | List(_) => None,
        }
    }

    pub fn converts(&self, expr: &Expr, to: Type) -> bool {
        self.type_of(expr).is_some_and(|ty| ty.converts_to(to))
    }

    fn type_of_binary(&self, op: Op, left: &Expr, right: &Expr) -> Option<Type> {
        let (x, y) = (self.type_of(left)?, self.type_of(right)?);
        let scalar = match op {
            "," => return Some(y).filter(|y| y.is_testable()),
            "&&" | "||" if x.is_testable() && y.is_testable() => Scalar::Int,
            "==" | "!=" if x.is_testable() && (x == y || *right == Expr::Int(0)) => Scalar::Int,
            "==" | "!=" | "<" | "<=" | ">" | ">=" => {
                x.scalar().and(y.scalar()).map(|_| Scalar::Int)?
            }
            "+" | "-" | "*" => x.scalar()?.common(y.scalar()?),
            "/" if !x.scalar()?.common(y.scalar()?).is_integer() => x.scalar()?.common(y.scalar()?),
            "/" | "%" if self.lies_in(right, 1, i32::MAX) => x.integer()?.common(y.integer()?),
            "<<" | ">>" if self.lies_in(right, 0, 31) => x.integer()?.promoted(),
            "&" | "|" | "^" => x.integer()?.common(y.integer()?),
            _ => return None,
        };
        Some(Type::Scalar(scalar))
    }

    fn type_of_call(&self, name: Name, arguments: &[Expr]) -> Option<Type> {
        let (result, parameters) = match self.helper(name) {
            Some(helper) => (helper.result, &helper.parameters[..]),
            None => types::external(name)?,
        };
        let mut passed = arguments.iter().zip(parameters);
        (arguments.len() == parameters.len() && passed.all(|(x, &ty)| self.converts(x, ty)))
            .then_some(result)
    }

    /// The kind of pointer that the address of `place` is.
    fn pointer_to(&self, place: &Expr) -> Option<fn(Scalar) -> Type> {
        let lasts = match place {
            Expr::Port | Expr::Field(_, "bits") => return None,
            Expr::Var(name) => self.lasting.contains(name) || types::global(*name).is_some(),
            Expr::Field(base, _) => return self.pointer_to(base),
            Expr::Index(base, _) if self.type_of(base)? == Type::Array => {
                return self.pointer_to(base);
            }
            Expr::Deref(pointer) | Expr::Index(pointer, _) | Expr::Byte(pointer, _) => {
                !matches!(self.type_of(pointer)?, Type::Borrowed(_))
            }
            _ => return None,
        };
        Some(if lasts { Type::Pointer } else { Type::Borrowed })
    }

    fn lies_in(&self, expr: &Expr, low: i32, high: i32) -> bool {
        self.type_of(expr).is_some()
            && range(expr).is_some_and(|(least, most)| low <= least && most <= high)
    }
}

impl Signature {
    fn new(function: &Function, effects: Effects) -> Signature {
        Signature {
            name: function.name,
            result: function.result,
            parameters: function.parameters.iter().map(|&(_, ty)| ty).collect(),
            effects,
        }
    }
}

fn target(pointer: Type) -> Option<Type> {
    match pointer {
        Type::Pointer(to) | Type::Borrowed(to) => Some(Type::Scalar(to)),
        Type::Link => Some(Type::CONN),
        _ => None,
    }
}

/// Bounds for the forms in which divisors, shift counts and indices are written.
fn range(expr: &Expr) -> Option<(i32, i32)> {
    match expr {
        Expr::Int(n) => Some((*n, *n)),
        Expr::Macro(_, body) => range(body),
        Expr::Binary("&", _, mask) => range(mask).filter(|r| r.0 >= 0).map(|r| (0, r.1)),
        Expr::Binary("+", x, y) => {
            let (x, y) = (range(x)?, range(y)?);
            Some((x.0.checked_add(y.0)?, x.1.checked_add(y.1)?))
        }
        _ => None,
    }
}
