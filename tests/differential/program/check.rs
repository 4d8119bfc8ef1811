//! Decides whether a program compiles, is defined, and leaves no order of evaluation to the
//! compiler. Every edit passes through here, so a rewrite need only know when it keeps behaviour.
//! The check errs towards refusing.

use std::collections::HashMap;

use super::{Arm, Decl, Expr, Facts, Function, Name, Program, Scalar, Stmt, Type};

impl Program {
    pub fn is_well_defined(&self) -> bool {
        let mut functions = self.functions.iter().zip(Facts::of(self));
        functions.all(|(function, facts)| check(function, &facts).is_some())
    }
}

/// The locals that have a value on every path here, or `None` where no path leads.
type Assigned = Option<Vec<Name>>;

fn meet(x: Assigned, y: Assigned) -> Assigned {
    match (x, y) {
        (Some(x), Some(y)) => Some(x.into_iter().filter(|name| y.contains(name)).collect()),
        (x, y) => x.or(y),
    }
}

fn ensure(holds: bool) -> Option<()> {
    holds.then_some(())
}

#[derive(Clone, Copy, Default)]
struct Nesting {
    can_break: bool,
    can_continue: bool,
    in_macro: bool,
    /// Where the innermost block's declarations start in the scope.
    block_start: usize,
}

struct Checker<'a> {
    facts: &'a Facts,
    result: Type,
    scope: Vec<Name>,
    assigned: Assigned,
    /// The labels of the enclosing blocks. No `goto` may enter a block.
    targets: Vec<Name>,
    pending: HashMap<Name, Assigned>,
    passed: HashMap<Name, Assigned>,
}

fn check(function: &Function, facts: &Facts) -> Option<()> {
    let has_one_type = |&(name, ty): &(Name, Type)| facts.local(name) == Some(ty);
    ensure(facts.locals.iter().all(has_one_type))?;
    let parameters: Vec<Name> = function.parameters.iter().map(|p| p.0).collect();
    let mut checker = Checker {
        facts,
        result: function.result,
        scope: parameters.clone(),
        assigned: Some(parameters),
        targets: vec![],
        pending: HashMap::new(),
        passed: HashMap::new(),
    };
    checker.statements(&function.body, Nesting::default())?;
    ensure(function.result == Type::Void || checker.assigned.is_none())
}

impl Checker<'_> {
    fn statements(&mut self, block: &[Stmt], nesting: Nesting) -> Option<()> {
        let outer_targets = self.targets.len();
        for stmt in block {
            if let Stmt::Label(label) = stmt {
                self.targets.push(*label);
            }
        }
        block.iter().try_for_each(|s| self.statement(s, nesting))?;
        self.targets.truncate(outer_targets);
        Some(())
    }

    fn block(&mut self, block: &[Stmt], nesting: Nesting) -> Option<()> {
        let block_start = self.scope.len();
        let inside = Nesting {
            block_start,
            ..nesting
        };
        self.statements(block, inside)?;
        self.scope.truncate(block_start);
        Some(())
    }

    /// A block that may not run, so that what it assigns does not count afterwards.
    fn optional(&mut self, block: &[Stmt], nesting: Nesting) -> Option<Assigned> {
        let before = self.assigned.clone();
        self.block(block, nesting)?;
        Some(std::mem::replace(&mut self.assigned, before))
    }

    fn statement(&mut self, stmt: &Stmt, nesting: Nesting) -> Option<()> {
        let in_loop = Nesting {
            can_break: true,
            can_continue: true,
            ..nesting
        };
        match stmt {
            Stmt::Expr(expr) => self.effect(expr)?,
            Stmt::Decl(decl) => self.declaration(decl, nesting)?,
            Stmt::If(test, then, otherwise) => {
                self.test(test)?;
                self.branches(then, otherwise, nesting)?;
            }
            Stmt::IfDef(then, otherwise) => {
                ensure(!nesting.in_macro)?;
                self.branches(then, otherwise, nesting)?;
            }
            Stmt::While(test, body) | Stmt::DoWhile(body, test) => {
                self.test(test)?;
                self.optional(body, in_loop)?;
            }
            Stmt::For {
                start,
                test,
                step,
                body,
            } => {
                let outer = self.scope.len();
                ensure(matches!(
                    start[..],
                    [] | [Stmt::Expr(_)
                        | Stmt::Decl(Decl {
                            is_static: false,
                            ..
                        })]
                ))?;
                self.statements(start, nesting)?;
                test.iter().try_for_each(|test| self.test(test))?;
                step.iter()
                    .try_for_each(|step| self.value(step).map(drop))?;
                self.optional(body, in_loop)?;
                self.scope.truncate(outer);
            }
            Stmt::Switch(value, arms) => self.switch(value, arms, nesting)?,
            Stmt::Macro(_, body) => {
                let inside = Nesting {
                    in_macro: true,
                    ..Nesting::default()
                };
                self.block(body, inside)?;
            }
            Stmt::Label(label) => {
                self.assigned = meet(self.assigned.take(), self.pending.remove(label).flatten());
                ensure(self.passed.insert(*label, self.assigned.clone()).is_none())?;
            }
            Stmt::Goto(label) => self.goto(*label)?,
            Stmt::Break => ensure(nesting.can_break)?,
            Stmt::Continue => ensure(nesting.can_continue)?,
            Stmt::Return(None) => ensure(self.result == Type::Void)?,
            Stmt::Return(Some(value)) => ensure(self.value(value)?.converts_to(self.result))?,
        }
        if stmt.is_jump() {
            self.assigned = None;
        }
        Some(())
    }

    fn branches(&mut self, then: &[Stmt], otherwise: &[Stmt], nesting: Nesting) -> Option<()> {
        let after_then = self.optional(then, nesting)?;
        self.assigned = meet(after_then, self.optional(otherwise, nesting)?);
        Some(())
    }

    fn switch(&mut self, value: &Expr, arms: &[Arm], nesting: Nesting) -> Option<()> {
        self.value(value)?.integer()?;
        let inside = Nesting {
            can_break: true,
            ..nesting
        };
        arms.iter()
            .try_for_each(|arm| self.optional(&arm.body, inside).map(drop))
    }

    fn goto(&mut self, label: Name) -> Option<()> {
        ensure(self.targets.contains(&label))?;
        let here = self.assigned.take();
        match self.passed.get(&label) {
            Some(there) => ensure(meet(there.clone(), here) == *there),
            None => {
                let earlier = self.pending.remove(&label).flatten();
                self.pending.insert(label, meet(earlier, here));
                Some(())
            }
        }
    }

    fn declaration(&mut self, decl: &Decl, nesting: Nesting) -> Option<()> {
        ensure(!self.scope[nesting.block_start..].contains(&decl.name))?;
        ensure(decl.ty != Type::Scalar(Scalar::Varying) && !matches!(decl.ty, Type::Borrowed(_)))?;
        ensure(!decl.is_static || matches!(decl.value, Some(Expr::Int(_))))?;
        // Names are tracked and not objects, so a shadow must agree with what it hides.
        let shadows = self.scope.contains(&decl.name);
        ensure(!shadows || self.has_value(decl.name) && decl.value.is_some())?;
        if let Some(assigned) = &mut self.assigned {
            assigned.retain(|name| *name != decl.name);
        }
        self.scope.push(decl.name);
        match &decl.value {
            None => return Some(()),
            Some(list @ Expr::List(items)) => {
                ensure(self.is_sequenced(list))?;
                items
                    .iter()
                    .try_for_each(|item| self.value(item)?.integer().map(drop))?;
            }
            Some(value) => ensure(self.value(value)?.converts_to(decl.ty))?,
        }
        self.assigned.iter_mut().for_each(|all| all.push(decl.name));
        Some(())
    }

    fn effect(&mut self, expr: &Expr) -> Option<()> {
        if let Expr::Assign(None, place, value) = expr
            && let Expr::Var(name) = **place
        {
            self.value(value)?;
            self.assigned.iter_mut().for_each(|all| all.push(name));
        }
        self.value(expr).map(drop)
    }

    fn test(&self, test: &Expr) -> Option<()> {
        ensure(self.value(test)?.is_testable())
    }

    fn has_value(&self, name: Name) -> bool {
        self.assigned.as_ref().is_none_or(|all| all.contains(&name))
    }

    fn value(&self, expr: &Expr) -> Option<Type> {
        for part in expr.all() {
            if let Some(name) = part
                .variable()
                .filter(|&name| super::types::global(name).is_none())
            {
                ensure(self.scope.contains(&name) && self.has_value(name))?;
            }
            ensure(self.is_sequenced(part))?;
        }
        self.facts.type_of(expr)
    }

    /// Whether the order in which the operands of `expr` run is fixed, or does not matter.
    fn is_sequenced(&self, expr: &Expr) -> bool {
        let facts = self.facts;
        let operands = expr.children();
        match expr {
            Expr::Binary("&&" | "||" | ",", ..) | Expr::Choice(..) => true,
            Expr::Assign(None, place, value) => {
                let (whole, value) = (facts.effects(place), facts.effects(value));
                let writes_twice = value.stores && whole.loads
                    || place
                        .root()
                        .is_some_and(|name| value.writes.contains(&name));
                !writes_twice && !facts.address_effects(place).conflicts(&value)
            }
            _ if operands.len() < 2 => true,
            _ => {
                let effects: Vec<_> = operands.iter().map(|x| facts.effects(x)).collect();
                (0..effects.len()).all(|i| effects[..i].iter().all(|x| !x.conflicts(&effects[i])))
            }
        }
    }
}
