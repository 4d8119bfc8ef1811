//! Expressions, and the ways to walk them.

use super::{Name, Scalar, Type};

/// An operator, as C spells it.
pub type Op = &'static str;

pub const COMPARISONS: [Op; 6] = ["<", "<=", ">", ">=", "==", "!="];

/// Constants that change the type of the arithmetic around them.
pub const WIDE_LITERALS: [Expr; 5] = [
    Literal("1u", Type::Scalar(Scalar::Unsigned)),
    Literal("0xffffffff", Type::Scalar(Scalar::Unsigned)),
    Literal("1L", Type::Scalar(Scalar::Long)),
    Literal("4294967295LL", Type::Scalar(Scalar::LongLong)),
    Literal("2ULL", Type::Scalar(Scalar::UnsignedLongLong)),
];

/// How tightly a binary operator binds.
pub fn precedence(op: &str) -> Option<u8> {
    Some(match op {
        "*" | "/" | "%" => 13,
        "+" | "-" => 12,
        "<<" | ">>" => 11,
        "<" | "<=" | ">" | ">=" => 10,
        "==" | "!=" => 9,
        "&" => 8,
        "^" => 7,
        "|" => 6,
        "&&" => 5,
        "||" => 4,
        "," => 1,
        _ => return None,
    })
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Int(i32),
    Literal(&'static str, Type),
    Var(Name),
    /// The volatile variable `port`.
    Port,
    Unary(Op, Box<Expr>),
    Binary(Op, Box<Expr>, Box<Expr>),
    Choice(Box<Expr>, Box<Expr>, Box<Expr>),
    Cast(Scalar, Box<Expr>),
    Sizeof(Box<Expr>),
    /// `=`, or with an operator `+=` and its kin.
    Assign(Option<Op>, Box<Expr>, Box<Expr>),
    Prefix(Op, Box<Expr>),
    Postfix(Op, Box<Expr>),
    Call(Name, Vec<Expr>),
    Address(Box<Expr>),
    Deref(Box<Expr>),
    Index(Box<Expr>, Box<Expr>),
    /// `((unsigned char *)pointer)[index]`, which may alias anything.
    Byte(Box<Expr>, Box<Expr>),
    Field(Box<Expr>, &'static str),
    /// A braced initialiser.
    List(Vec<Expr>),
    /// A use of a macro or an enumerator, held as its expansion. Printing makes the definition.
    Macro(Name, Box<Expr>),
}

use Expr::*;

impl Expr {
    pub fn fixed(name: &'static str) -> Expr {
        Var(Name::fixed(name))
    }

    pub fn call(name: &'static str, arguments: impl Into<Vec<Expr>>) -> Expr {
        Call(Name::fixed(name), arguments.into())
    }

    pub fn binary(self, op: Op, right: Expr) -> Expr {
        Binary(op, self.into(), right.into())
    }

    pub fn assign(self, value: Expr) -> Expr {
        Assign(None, self.into(), value.into())
    }

    pub fn field(self, name: &'static str) -> Expr {
        Field(self.into(), name)
    }

    pub fn arrow(self, name: &'static str) -> Expr {
        Deref(self.into()).field(name)
    }

    pub fn negated(&self) -> Expr {
        Unary("!", self.clone().into())
    }

    pub fn callee(&self) -> Option<Name> {
        match self {
            Call(name, _) => Some(*name),
            _ => None,
        }
    }

    pub fn variable(&self) -> Option<Name> {
        match self {
            Var(name) => Some(*name),
            _ => None,
        }
    }

    pub fn is_place(&self) -> bool {
        matches!(
            self,
            Var(_) | Port | Deref(_) | Index(..) | Byte(..) | Field(..)
        )
    }

    /// The variable that this place is a part of, unless it is reached through an address.
    pub fn root(&self) -> Option<Name> {
        match self {
            Field(base, _) => base.root(),
            _ => self.variable(),
        }
    }

    pub fn children(&self) -> Vec<&Expr> {
        match self {
            Int(_) | Literal(..) | Var(_) | Port => vec![],
            Unary(_, x) | Cast(_, x) | Prefix(_, x) | Postfix(_, x) | Macro(_, x) => vec![x],
            Sizeof(x) | Address(x) | Deref(x) | Field(x, _) => vec![x],
            Binary(_, x, y) | Assign(_, x, y) | Index(x, y) | Byte(x, y) => vec![x, y],
            Choice(x, y, z) => vec![x, y, z],
            Call(_, all) | List(all) => all.iter().collect(),
        }
    }

    pub fn children_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Int(_) | Literal(..) | Var(_) | Port => vec![],
            Unary(_, x) | Cast(_, x) | Prefix(_, x) | Postfix(_, x) | Macro(_, x) => vec![x],
            Sizeof(x) | Address(x) | Deref(x) | Field(x, _) => vec![x],
            Binary(_, x, y) | Assign(_, x, y) | Index(x, y) | Byte(x, y) => vec![x, y],
            Choice(x, y, z) => vec![x, y, z],
            Call(_, all) | List(all) => all.iter_mut().collect(),
        }
    }

    /// The nearest parts that are evaluated for their value: `p` and `n` in `*p = n`, but not `*p`.
    pub fn operands_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Sizeof(_) => vec![],
            Address(place) | Prefix(_, place) | Postfix(_, place) | Field(place, _) => {
                place.operands_mut()
            }
            Assign(_, place, value) => {
                let mut operands = place.operands_mut();
                operands.push(value);
                operands
            }
            _ => self.children_mut(),
        }
    }

    /// Visits each part that is always evaluated, and that nothing in this expression has to precede.
    pub fn edit_leading(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        let is_ordered = matches!(self, Binary("&&" | "||" | ",", ..) | Choice(..));
        let count = if is_ordered { 1 } else { usize::MAX };
        for operand in self.operands_mut().into_iter().take(count) {
            operand.edit_leading(visit);
        }
        visit(self);
    }

    /// This expression and all its parts.
    pub fn all(&self) -> Vec<&Expr> {
        let mut all = vec![self];
        let mut next = 0;
        while let Some(&expr) = all.get(next) {
            all.extend(expr.children());
            next += 1;
        }
        all
    }

    /// Visits every part, the innermost first.
    pub fn edit(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        for child in self.children_mut() {
            child.edit(visit);
        }
        visit(self);
    }

    /// Visits every part that is evaluated for its value, the innermost first.
    pub fn edit_values(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        for operand in self.operands_mut() {
            operand.edit_values(visit);
        }
        visit(self);
    }
}
