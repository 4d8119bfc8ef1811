//! Random statements.

use super::Generator;
use crate::program::{Arm, Block, Decl, Expr, Scalar, Stmt, Type};

const MAX_DEPTH: usize = 2;

impl Generator<'_> {
    /// About `length` statements, now and then with a label among them.
    pub fn statements(&mut self, length: usize) -> Block {
        let label = self
            .one_in(5 + 10 * self.scope.depth as u32)
            .then(|| self.names.fresh("label"));
        self.scope.labels.extend(label);
        let mut block: Block = (0..length).map(|_| self.statement()).collect();
        if let Some(label) = label {
            let at = self.rng.usize(..=length);
            block.insert(at, Stmt::when(Expr::call("get", []), [Stmt::Goto(label)]));
            let at = self
                .rng
                .usize(..=block.len())
                .max(self.rng.usize(..=block.len()));
            block.insert(at, Stmt::Label(label));
        }
        block
    }

    fn scoped<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let built = build(self);
        self.scope = outer;
        built
    }

    fn block(&mut self) -> Block {
        self.scoped(|this| {
            this.scope.depth += 1;
            let length = this.pick(&[1, 1, 2, 2, 3]);
            this.statements(length)
        })
    }

    fn statement(&mut self) -> Stmt {
        if !self.rng.bool() || self.scope.depth >= MAX_DEPTH {
            return if self.one_in(6) {
                self.declaration()
            } else {
                Stmt::Expr(self.action())
            };
        }
        match self.rng.u8(0..20) {
            0..4 => Stmt::when(self.test(1), self.block()),
            4..7 => Stmt::If(self.test(1), self.block(), self.block()),
            7..11 => self.exit(),
            11..16 => self.scoped(Self::repetition),
            16 | 17 => self.scoped(Self::switch),
            18 => Stmt::IfDef(
                self.block(),
                if self.rng.bool() {
                    self.block()
                } else {
                    vec![]
                },
            ),
            _ => Stmt::Macro(
                self.names.fresh("STEP"),
                vec![Stmt::Expr(self.action()), Stmt::Expr(self.action())],
            ),
        }
    }

    fn action(&mut self) -> Expr {
        if let Some(call) = self.helper_call(false) {
            return call;
        }
        match self.rng.u8(0..30) {
            0..5 => Expr::call("put", [self.value()]),
            5..9 => Expr::call("wide", [self.integer(2)]),
            9..11 => Expr::call("put2", [self.integer(1), self.integer(0)]),
            11..13 => Expr::call(self.pick(&["lock", "unlock"]), []),
            13 => Expr::call("real", [self.real(2)]),
            14 => Expr::call(
                "say",
                [Expr::Literal(
                    self.pick(&["\"on\"", "\"idle\""]),
                    Type::Text,
                )],
            ),
            15 if self.scope.variables.iter().any(|v| v.0.0 == "a") => {
                Expr::call("fill", [self.address()])
            }
            16 if self.rng.bool() => Expr::Port.assign(self.integer(0)),
            17..21 => self.place().assign(self.integer(1)),
            21..23 => {
                let place = self.place();
                self.update(place)
            }
            23..26 => {
                let variable = self.integer_variable();
                self.update(variable)
            }
            _ => match (self.integer_variable(), self.value()) {
                (_, step @ Expr::Postfix(..)) => step,
                (variable, value) => variable.assign(value),
            },
        }
    }

    fn update(&mut self, place: Expr) -> Expr {
        match self.rng.u8(0..4) {
            0 => Expr::Postfix(self.pick(&["++", "--"]), place.into()),
            _ => Expr::Assign(
                Some(self.pick(&["+", "+", "-", "|", "&", "^", "*"])),
                place.into(),
                self.integer(1).into(),
            ),
        }
    }

    pub fn declaration(&mut self) -> Stmt {
        let (stem, ty, value) = match self.rng.u8(0..24) {
            0 | 1 => (
                "r",
                Type::Scalar(self.pick(&[Scalar::Double, Scalar::Float])),
                self.real(0),
            ),
            2 => (
                "v",
                Type::Array,
                Expr::List(vec![self.integer(0), self.integer(0)]),
            ),
            3 => ("u", Type::OVERLAY, Expr::List(vec![self.integer(0)])),
            4 | 5 => ("ptr", Type::Pointer(Scalar::Int), self.address()),
            6..10 => ("x", self.integer_type(), self.constant()),
            _ => ("x", self.integer_type(), self.value()),
        };
        let name = self.names.fresh(stem);
        self.scope.variables.push((name, ty));
        Stmt::declare(name, ty, value)
    }

    pub fn static_local(&mut self) -> Stmt {
        let (name, ty) = (self.names.fresh("kept"), self.integer_type());
        self.scope.variables.push((name, ty));
        Stmt::Decl(Decl {
            name,
            ty,
            value: Some(self.constant()),
            is_static: true,
        })
    }

    pub fn return_statement(&mut self) -> Stmt {
        Stmt::Return((self.result != Type::Void).then(|| self.value()))
    }

    /// A jump under a test.
    fn exit(&mut self) -> Stmt {
        let test = self.test(1);
        let mut then = if self.rng.bool() {
            vec![]
        } else {
            vec![Stmt::Expr(self.action())]
        };
        then.push(match self.rng.u8(0..10) {
            0..4 if self.scope.can_break => Stmt::Break,
            4..6 if self.scope.can_continue => Stmt::Continue,
            0..8 if let Some(&label) = self.rng.choice(&self.scope.labels) => Stmt::Goto(label),
            8 => Stmt::Expr(Expr::call("die", [self.integer(0)])),
            _ => self.return_statement(),
        });
        Stmt::when(test, then)
    }

    fn loop_body(&mut self) -> Block {
        (self.scope.can_break, self.scope.can_continue) = (true, true);
        let mut body = self.block();
        if self.one_in(3) {
            let at = self.rng.usize(..=body.len());
            body.insert(at, self.exit());
        }
        body
    }

    fn repetition(&mut self) -> Stmt {
        let event = Expr::call("get", []).binary(self.pick(&[">", "!=", "<="]), Expr::Int(0));
        match self.rng.u8(0..12) {
            0..4 => self.counted_loop(),
            4 if let Some(link) = self.variable(|ty| ty == Type::Link) => {
                let name = self.names.fresh("node");
                self.scope.variables.push((name, Type::Link));
                Stmt::For {
                    start: vec![Stmt::declare(name, Type::Link, link)],
                    test: Some(Expr::Var(name)),
                    step: Some(Expr::Var(name).assign(Expr::Var(name).arrow("next"))),
                    body: self.loop_body(),
                }
            }
            5 => {
                let countdown = Expr::Postfix("--", self.integer_variable().into());
                Stmt::While(countdown.binary(">", Expr::Int(0)), self.loop_body())
            }
            6 => Stmt::While(self.test(1), self.loop_body()),
            7 => Stmt::DoWhile(self.loop_body(), event),
            8 => Stmt::forever(
                [
                    self.loop_body(),
                    vec![Stmt::when(self.test(0), [Stmt::Break])],
                ]
                .concat(),
            ),
            _ => Stmt::While(event, self.loop_body()),
        }
    }

    fn counted_loop(&mut self) -> Stmt {
        let (name, ty, bound) = (self.names.fresh("i"), self.integer_type(), self.integer(0));
        self.scope.variables.push((name, ty));
        Stmt::For {
            start: vec![Stmt::declare(name, ty, Expr::Int(0))],
            test: Some(Expr::Var(name).binary("<", bound)),
            step: Some(Expr::Postfix("++", Expr::Var(name).into())),
            body: self.loop_body(),
        }
    }

    fn switch(&mut self) -> Stmt {
        let value = if self.one_in(4) {
            self.value()
        } else {
            self.integer(0)
        };
        self.scope.can_break = true;
        let mut unused = vec![-1, 0, 1, 2, 3, 5, 255];
        self.rng.shuffle(&mut unused);
        let mut arms = vec![];
        for _ in 0..self.rng.usize(1..=3) {
            let cases = unused.split_off(unused.len() - self.pick(&[1, 1, 2]));
            let mut body = self.block();
            body.extend((!self.one_in(4)).then_some(Stmt::Break));
            arms.push(Arm { cases, body });
        }
        if arms.len() > 1 && self.rng.bool() {
            let default = self.rng.usize(..arms.len());
            arms[default].cases.clear();
        }
        Stmt::Switch(value, arms)
    }
}
