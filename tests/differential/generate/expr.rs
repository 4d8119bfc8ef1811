//! Random expressions. Only `value` and `test` have side effects, and only where their order is fixed.

use super::Generator;
use crate::program::{COMPARISONS, Expr, Scalar, Type, WIDE_LITERALS};

impl Generator<'_> {
    pub fn constant(&mut self) -> Expr {
        Expr::Int(self.pick(&[
            0, 0, 1, 1, 2, 2, 3, 4, 5, 7, 8, 10, -1, -2, 127, 128, 255, 256, 65535,
        ]))
    }

    pub fn integer_variable(&mut self) -> Expr {
        self.variable(|ty| ty.integer().is_some())
            .unwrap_or(Expr::fixed("g"))
    }

    /// An integer in memory.
    pub fn place(&mut self) -> Expr {
        if !self.scope.places.is_empty() && self.rng.bool() {
            return self.pick(&self.scope.places.clone());
        }
        let place = self.new_place().unwrap_or(Expr::fixed("g"));
        self.scope.places.push(place.clone());
        place
    }

    fn new_place(&mut self) -> Option<Expr> {
        let is_pointer = |ty| matches!(ty, Type::Pointer(_) | Type::Borrowed(_));
        if let Some(array) = self.variable(|ty| ty == Type::Array)
            && self.rng.bool()
        {
            return Some(Expr::Index(array.into(), self.small(3).into()));
        }
        if let Some(overlay) = self.variable(|ty| ty == Type::OVERLAY)
            && self.rng.bool()
        {
            return Some(overlay.field(self.pick(&["word", "low"])));
        }
        Some(match self.rng.u8(0..14) {
            0..3 => Expr::fixed(self.pick(&["g", "g", "h"])),
            3..7 => self
                .variable(|ty| ty == Type::Link)?
                .arrow(self.pick(&["len", "len", "fd", "flags"])),
            7..10 => Expr::Deref(self.variable(is_pointer)?.into()),
            10 => Expr::Byte(self.variable(is_pointer)?.into(), self.small(3).into()),
            11 | 12 => Expr::fixed("m").field(self.pick(&["tiny", "bits", "big"])),
            _ => Expr::fixed("m")
                .field("both")
                .field(self.pick(&["word", "low"])),
        })
    }

    /// From 0 to `mask`.
    fn small(&mut self, mask: i32) -> Expr {
        if self.one_in(3) {
            self.integer_variable().binary("&", Expr::Int(mask))
        } else {
            Expr::Int(self.rng.i32(0..=mask))
        }
    }

    pub fn integer(&mut self, depth: u8) -> Expr {
        if depth == 0 || self.one_in(3) {
            return match self.rng.u8(0..20) {
                0..12 => self.integer_variable(),
                12..17 => self.place(),
                _ => self.constant(),
            };
        }
        let x = self.integer(depth - 1);
        match self.rng.u8(0..24) {
            0..6 => x.binary(
                self.pick(&["+", "+", "-", "*", "&", "|", "^"]),
                self.integer(depth - 1),
            ),
            6..11 => x.binary(self.pick(&["+", "-", "*", "&", "|"]), self.constant()),
            11 | 12 => x.binary(
                self.pick(&["/", "%"]),
                Expr::Int(self.pick(&[2, 3, 4, 8, 10, 256])),
            ),
            13 => x.binary(
                self.pick(&["/", "%"]),
                self.small(7).binary("+", Expr::Int(1)),
            ),
            14 | 15 => x.binary(self.pick(&["<<", ">>"]), self.small(31)),
            16 => Expr::Unary(self.pick(&["-", "~", "!"]), x.into()),
            17 | 18 => Expr::Cast(self.pick(&Scalar::INTEGERS), x.into()),
            19 | 20 => Expr::Choice(
                self.comparison().into(),
                x.into(),
                self.integer(depth - 1).into(),
            ),
            21 => x.binary(self.pick(&["+", "&", "*", "<"]), self.pick(&WIDE_LITERALS)),
            22 => x.binary(
                self.pick(&["+", "<"]),
                Expr::Sizeof(self.integer_variable().into()),
            ),
            _ => self.comparison(),
        }
    }

    pub fn real(&mut self, depth: u8) -> Expr {
        let ty = self.pick(&[Scalar::Double, Scalar::Double, Scalar::Float]);
        if depth == 0 {
            // Zero over zero is the source of NaNs.
            let ratio =
                Expr::Cast(ty, self.integer_variable().into()).binary("/", self.integer_variable());
            return self.real_variable().unwrap_or(ratio);
        }
        let right = match self.rng.u8(0..4) {
            0 => Expr::Literal("0.1", Type::Scalar(Scalar::Double)),
            1 => self.constant(),
            _ => self.real(0),
        };
        self.real(depth - 1)
            .binary(self.pick(&["+", "+", "-", "*", "/"]), right)
    }

    fn real_variable(&mut self) -> Option<Expr> {
        self.variable(|ty| ty.scalar().is_some_and(|scalar| !scalar.is_integer()))
    }

    /// An integer whose evaluation may have an effect.
    pub fn value(&mut self) -> Expr {
        if let Some(call) = self.helper_call(true) {
            return call;
        }
        match self.rng.u8(0..24) {
            0..3 => Expr::call("get", []),
            3..6 => Expr::call("check", [self.integer(1)]),
            6 => Expr::Port,
            7 => Expr::Postfix(self.pick(&["++", "--"]), self.integer_variable().into()),
            8 => Expr::Choice(
                self.test(0).into(),
                self.value().into(),
                self.integer(1).into(),
            ),
            9 => self.test(1).negated(),
            _ => self.integer(2),
        }
    }

    pub fn helper_call(&mut self, needs_result: bool) -> Option<Expr> {
        let index = self.rng.choice(0..self.helpers.len())?;
        let helper = &self.helpers[index];
        if needs_result == (helper.result == Type::Void) || self.rng.bool() {
            return None;
        }
        let (name, parameters) = (helper.name, helper.parameters.clone());
        let arguments = parameters.iter().map(|&(_, ty)| match ty {
            Type::Link => self.variable(|other| other == ty),
            Type::Borrowed(_) => Some(self.address()),
            _ => Some(self.integer(1)),
        });
        Some(Expr::Call(name, arguments.collect::<Option<_>>()?))
    }

    /// The address of an `int`.
    pub fn address(&mut self) -> Expr {
        let place = match self.rng.u8(0..5) {
            0 => self
                .variable(|ty| ty == Type::Link)
                .map(|link| link.arrow("len")),
            1 => None,
            _ => self.variable(|ty| ty == Type::INT),
        };
        Expr::Address(place.unwrap_or(Expr::fixed("g")).into())
    }

    fn comparison(&mut self) -> Expr {
        let op = self.pick(&COMPARISONS);
        if let Some(real) = self.real_variable()
            && self.rng.bool()
        {
            return real.binary(op, self.integer(0));
        }
        match self.rng.u8(0..12) {
            0..5 => self.integer(0).binary(op, self.constant()),
            5..8 => self.integer(0).binary(op, self.integer(0)),
            8 | 9 => self.integer(1).binary(op, self.constant()),
            10 => self.integer(1).binary(op, self.integer(0)),
            _ => self
                .integer(0)
                .binary("&", Expr::Int(self.pick(&[1, 2, 4, 6, 128]))),
        }
    }

    pub fn test(&mut self, depth: u8) -> Expr {
        if !self.scope.tests.is_empty() && self.one_in(6) {
            return self.pick(&self.scope.tests.clone());
        }
        let test = match self.rng.u8(0..20) {
            0..5 if depth > 0 => self
                .test(depth - 1)
                .binary(self.pick(&["&&", "||"]), self.test(depth - 1)),
            5 => self.test(0).negated(),
            6 | 7 => self.value(),
            8 | 9 => self
                .value()
                .binary(self.pick(&COMPARISONS), self.constant()),
            10 if let Some(link) = self.variable(|ty| ty == Type::Link) => link.arrow("next"),
            _ => self.comparison(),
        };
        self.scope.tests.push(test.clone());
        test
    }
}
