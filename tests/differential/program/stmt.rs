//! Statements, and the ways to walk them.

use super::{Expr, Name, Type, types};

pub type Block = Vec<Stmt>;

#[derive(Clone, Debug, PartialEq)]
pub struct Decl {
    pub name: Name,
    pub ty: Type,
    pub value: Option<Expr>,
    pub is_static: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Arm {
    /// Empty for `default`.
    pub cases: Vec<i32>,
    pub body: Block,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Stmt {
    Expr(Expr),
    Decl(Decl),
    If(Expr, Block, Block),
    IfDef(Block, Block),
    While(Expr, Block),
    DoWhile(Block, Expr),
    For {
        /// At most one statement.
        start: Block,
        test: Option<Expr>,
        step: Option<Expr>,
        body: Block,
    },
    Switch(Expr, Vec<Arm>),
    /// A use of a `do { … } while (0)` macro, held as its expansion.
    Macro(Name, Block),
    Label(Name),
    Goto(Name),
    Break,
    Continue,
    Return(Option<Expr>),
}

impl Stmt {
    pub fn declare(name: Name, ty: Type, value: impl Into<Option<Expr>>) -> Stmt {
        Stmt::Decl(Decl {
            name,
            ty,
            value: value.into(),
            is_static: false,
        })
    }

    pub fn set(name: Name, value: Expr) -> Stmt {
        Stmt::Expr(Expr::Var(name).assign(value))
    }

    pub fn when(test: Expr, then: impl Into<Block>) -> Stmt {
        Stmt::If(test, then.into(), vec![])
    }

    pub fn forever(body: Block) -> Stmt {
        Stmt::For {
            start: vec![],
            test: None,
            step: None,
            body,
        }
    }

    pub fn is_jump(&self) -> bool {
        use Stmt::*;
        matches!(self, Goto(_) | Break | Continue | Return(_))
    }

    pub fn is_loop(&self) -> bool {
        matches!(self, Stmt::While(..) | Stmt::DoWhile(..) | Stmt::For { .. })
    }

    /// Whether a `jump` inside this statement, `break` or `continue`, stays inside it.
    fn catches(&self, jump: &Stmt) -> bool {
        match jump {
            Stmt::Break => self.is_loop() || matches!(self, Stmt::Switch(..)),
            Stmt::Continue => self.is_loop(),
            _ => false,
        }
    }

    /// Its own expressions, without those of nested statements.
    pub fn heads(&self) -> Vec<&Expr> {
        use Stmt::*;
        match self {
            Expr(e) | If(e, ..) | While(e, _) | DoWhile(_, e) | Switch(e, _) => vec![e],
            Decl(self::Decl { value, .. }) | Return(value) => value.iter().collect(),
            For { test, step, .. } => test.iter().chain(step).collect(),
            IfDef(..) | Macro(..) | Label(_) | Goto(_) | Break | Continue => vec![],
        }
    }

    pub fn heads_mut(&mut self) -> Vec<&mut Expr> {
        use Stmt::*;
        match self {
            Expr(e) | If(e, ..) | While(e, _) | DoWhile(_, e) | Switch(e, _) => vec![e],
            Decl(self::Decl { value, .. }) | Return(value) => value.iter_mut().collect(),
            For { test, step, .. } => test.iter_mut().chain(step).collect(),
            IfDef(..) | Macro(..) | Label(_) | Goto(_) | Break | Continue => vec![],
        }
    }

    /// The expression that runs first and exactly once.
    pub fn leading_mut(&mut self) -> Option<&mut Expr> {
        let is_constant = matches!(self, Stmt::Decl(decl) if decl.is_static);
        if self.is_loop() || is_constant {
            None
        } else {
            self.heads_mut().pop()
        }
    }

    pub fn blocks(&self) -> Vec<&Block> {
        use Stmt::*;
        match self {
            If(_, x, y) | IfDef(x, y) => vec![x, y],
            While(_, body) | DoWhile(body, _) | Macro(_, body) => vec![body],
            For { start, body, .. } => vec![start, body],
            Switch(_, arms) => arms.iter().map(|arm| &arm.body).collect(),
            Expr(_) | Decl(_) | Label(_) | Goto(_) | Break | Continue | Return(_) => vec![],
        }
    }

    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        use Stmt::*;
        match self {
            If(_, x, y) | IfDef(x, y) => vec![x, y],
            While(_, body) | DoWhile(body, _) | Macro(_, body) => vec![body],
            For { start, body, .. } => vec![start, body],
            Switch(_, arms) => arms.iter_mut().map(|arm| &mut arm.body).collect(),
            Expr(_) | Decl(_) | Label(_) | Goto(_) | Break | Continue | Return(_) => vec![],
        }
    }
}

/// Walks over a run of statements, at every depth.
pub trait Statements {
    fn all(&self) -> Vec<&Stmt>;
    fn exprs(&self) -> Vec<&Expr>;
    fn decls(&self) -> Vec<&Decl>;
    fn has_state(&self) -> bool;
    fn labels(&self) -> Vec<Name>;
    /// The locals that are used here and declared elsewhere, in order of first use.
    fn free_locals(&self) -> Vec<Name>;
    /// Whether a `jump`, `break` or `continue`, leaves these statements.
    fn leaves_by(&self, jump: &Stmt) -> bool;
    /// A copy with `with` for each `jump` that leaves these statements.
    fn redirect(&self, jump: &Stmt, with: &[Stmt]) -> Block;
    /// A copy with each statement replaced for which `with` has a replacement.
    fn replace(&self, with: &dyn Fn(&Stmt) -> Option<Block>) -> Block;
    fn edit_heads(&mut self, visit: &mut dyn FnMut(&mut Expr));
    /// Visits every statement, the outermost first.
    fn edit(&mut self, visit: &mut dyn FnMut(&mut Stmt));
    fn substitute(&mut self, name: Name, with: &Expr);
    /// Replaces each evaluation of `old`, and returns how many there were.
    fn replace_values(&mut self, old: &Expr, new: &Expr) -> usize;
    /// Renames a local or a label.
    fn rename(&mut self, from: Name, to: Name);
}

impl Statements for [Stmt] {
    fn all(&self) -> Vec<&Stmt> {
        let mut all = vec![];
        for stmt in self {
            all.push(stmt);
            all.extend(stmt.blocks().into_iter().flat_map(|block| block.all()));
        }
        all
    }

    fn exprs(&self) -> Vec<&Expr> {
        let heads = self.all().into_iter().flat_map(Stmt::heads);
        heads.flat_map(Expr::all).collect()
    }

    fn decls(&self) -> Vec<&Decl> {
        let decls = self.all().into_iter().filter_map(|stmt| match stmt {
            Stmt::Decl(decl) => Some(decl),
            _ => None,
        });
        decls.collect()
    }

    fn has_state(&self) -> bool {
        self.decls().iter().any(|decl| decl.is_static)
    }

    fn labels(&self) -> Vec<Name> {
        let labels = self.all().into_iter().filter_map(|stmt| match stmt {
            Stmt::Label(label) => Some(*label),
            _ => None,
        });
        labels.collect()
    }

    fn free_locals(&self) -> Vec<Name> {
        let decls = self.decls();
        let mut free = vec![];
        for name in self.exprs().into_iter().filter_map(Expr::variable) {
            let is_bound = types::global(name).is_some() || decls.iter().any(|d| d.name == name);
            if !is_bound && !free.contains(&name) {
                free.push(name);
            }
        }
        free
    }

    fn leaves_by(&self, jump: &Stmt) -> bool {
        self.iter().any(|stmt| {
            stmt == jump || !stmt.catches(jump) && stmt.blocks().iter().any(|b| b.leaves_by(jump))
        })
    }

    fn redirect(&self, jump: &Stmt, with: &[Stmt]) -> Block {
        self.replace(&|stmt| {
            if stmt == jump {
                Some(with.to_vec())
            } else {
                stmt.catches(jump).then(|| vec![stmt.clone()])
            }
        })
    }

    fn replace(&self, with: &dyn Fn(&Stmt) -> Option<Block>) -> Block {
        let inside = |stmt: &Stmt| {
            let mut stmt = stmt.clone();
            for block in stmt.blocks_mut() {
                *block = block.replace(with);
            }
            vec![stmt]
        };
        self.iter()
            .flat_map(|stmt| with(stmt).unwrap_or_else(|| inside(stmt)))
            .collect()
    }

    fn edit_heads(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        self.edit(&mut |stmt| stmt.heads_mut().into_iter().for_each(&mut *visit));
    }

    fn edit(&mut self, visit: &mut dyn FnMut(&mut Stmt)) {
        for stmt in self {
            visit(stmt);
            for block in stmt.blocks_mut() {
                block.edit(visit);
            }
        }
    }

    fn replace_values(&mut self, old: &Expr, new: &Expr) -> usize {
        let mut count = 0;
        self.edit_heads(&mut |head| {
            head.edit_values(&mut |value| {
                if value == old {
                    *value = new.clone();
                    count += 1;
                }
            });
        });
        count
    }

    fn rename(&mut self, from: Name, to: Name) {
        self.substitute(from, &Expr::Var(to));
        self.edit(&mut |stmt| match stmt {
            Stmt::Decl(Decl { name, .. }) | Stmt::Label(name) | Stmt::Goto(name)
                if *name == from =>
            {
                *name = to
            }
            _ => {}
        });
    }

    fn substitute(&mut self, name: Name, with: &Expr) {
        self.edit_heads(&mut |head| {
            head.edit(&mut |expr| {
                if *expr == Expr::Var(name) {
                    *expr = with.clone();
                }
            });
        });
    }
}
