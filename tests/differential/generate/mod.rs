//! Writes random programs. Tests and loads recur on purpose, as rewrites and their near misses need them to.

mod expr;
mod stmt;

use fastrand::Rng;

use crate::program::{ENTRY, Expr, Function, Name, Names, Program, Scalar, Stmt, Type};

pub fn program(rng: &mut Rng) -> Program {
    loop {
        let program = Generator::new(rng).program();
        if program.is_well_defined() {
            return program;
        }
    }
}

/// What the code at one point can refer to.
#[derive(Clone, Default)]
struct Scope {
    variables: Vec<(Name, Type)>,
    tests: Vec<Expr>,
    places: Vec<Expr>,
    labels: Vec<Name>,
    can_break: bool,
    can_continue: bool,
    depth: usize,
}

struct Generator<'a> {
    rng: &'a mut Rng,
    names: Names,
    helpers: Vec<Function>,
    result: Type,
    scope: Scope,
}

impl<'a> Generator<'a> {
    fn new(rng: &'a mut Rng) -> Self {
        Generator {
            rng,
            names: Names::default(),
            helpers: vec![],
            result: Type::INT,
            scope: Scope::default(),
        }
    }

    fn program(mut self) -> Program {
        while self.helpers.len() < 2 && self.one_in(4) {
            let helper = if self.one_in(5) {
                self.list_walker()
            } else {
                self.helper()
            };
            self.helpers.push(helper);
        }
        let parameters = [
            ("a", Type::INT),
            ("b", Type::INT),
            ("c", Type::Link),
            ("p", Type::Pointer(Scalar::Int)),
        ];
        let parameters = parameters.map(|(name, ty)| (Name::fixed(name), ty));
        let length = self.rng.usize(1..=5);
        let entry = self.function(ENTRY, Type::INT, parameters.into(), length);
        self.helpers.push(entry);
        let mut program = Program {
            functions: self.helpers,
            names: self.names,
        };
        program.drop_unused_helpers();
        program
    }

    fn helper(&mut self) -> Function {
        let mut parameters = vec![(self.names.fresh("n"), self.integer_type())];
        for ty in [self.integer_type(), Type::Link, Type::Borrowed(Scalar::Int)] {
            if self.one_in(3) {
                parameters.push((self.names.fresh("q"), ty));
            }
        }
        let result = if self.one_in(3) {
            Type::Void
        } else {
            self.integer_type()
        };
        let (name, length) = (self.names.fresh("helper"), self.rng.usize(1..=2));
        self.function(name, result, parameters, length)
    }

    fn list_walker(&mut self) -> Function {
        let (name, node) = (self.names.fresh("walk"), self.names.fresh("node"));
        let mut walker = self.function(name, Type::Void, vec![(node, Type::Link)], 1);
        let rest = Expr::Call(name, vec![Expr::Var(node).arrow("next")]);
        walker.body.insert(
            0,
            Stmt::when(Expr::Var(node).negated(), [Stmt::Return(None)]),
        );
        walker.body.push(Stmt::Expr(rest));
        walker
    }

    fn function(
        &mut self,
        name: Name,
        result: Type,
        parameters: Vec<(Name, Type)>,
        length: usize,
    ) -> Function {
        self.result = result;
        self.scope = Scope {
            variables: parameters.clone(),
            ..Scope::default()
        };
        let mut body = vec![];
        if self.one_in(25) {
            body.push(self.static_local());
        }
        for _ in 0..self.rng.usize(0..=2) {
            body.push(self.declaration());
        }
        body.extend(self.statements(length));
        if result != Type::Void {
            body.push(self.return_statement());
        }
        Function {
            name,
            result,
            parameters,
            body,
        }
    }

    fn integer_type(&mut self) -> Type {
        Type::Scalar(match self.rng.u8(0..10) {
            0..5 => Scalar::Int,
            5 => Scalar::Unsigned,
            _ => self.pick(&Scalar::INTEGERS),
        })
    }

    fn one_in(&mut self, n: u32) -> bool {
        self.rng.u32(0..n) == 0
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    /// A variable of a fitting type, more often a recent one.
    fn variable(&mut self, fits: impl Fn(Type) -> bool) -> Option<Expr> {
        let variables = self.scope.variables.iter();
        let names: Vec<Name> = variables.filter(|v| fits(v.1)).map(|v| v.0).collect();
        let mut index = || self.rng.choice(0..names.len());
        Some(Expr::Var(names[index().max(index())?]))
    }
}
