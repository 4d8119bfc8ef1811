//! Reads the plain-text syntax. Spaces and line breaks may stand between any two tokens.
//!
//! ```text
//! claim      = [hypothesis {"," hypothesis} "|-"] sum ("==" | "<=" | "<:") sum
//! hypothesis = A "=" "1" | b "=" ("0" | "1") | A "." b "=" b "." A | A "=" B | a "=" ["!"] b
//! sum        = product {"+" product}
//! product    = factor {"." factor}
//! factor     = {"!"} atom {"*"}            only a test can be negated
//! atom       = "0" | "1" | name | "(" sum ")" | "#" number ["(" sum ")"]
//! ```
//!
//! A name is a letter followed by letters, digits and `_`. It is a test if it starts with a small
//! letter, and otherwise an action. `#1(e)` is `e`, and lets a later `#1` stand for it again.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::claim::KatError;
use super::expr::{Action, Expr, Kat, Shape};
use super::guard::{Formula, Guard};
use super::hypothesis::Hypothesis;
use super::print::Names;
use crate::logic::Var;

/// Deeper brackets would overflow a thread's usual stack, here or in the solver.
const MAX_NESTING: usize = 1_000;

/// The names met so far. Tests and actions are numbered in one series.
#[derive(Default)]
pub struct Vocabulary<'a> {
    pub tests: Vec<Var>,
    names: Vec<&'a str>,
    meanings: FxHashMap<&'a str, Expr>,
}

impl Names for Vocabulary<'_> {
    fn test(&mut self, test: Var) -> &str {
        self.names[test.0 as usize]
    }

    fn action(&mut self, action: Action) -> &str {
        self.names[action.0 as usize]
    }
}

pub struct Parser<'a, 'k> {
    pub vocabulary: Vocabulary<'a>,
    kat: &'k mut Kat,
    text: &'a str,
    at: usize,
    depth: usize,
    /// Each label's expression, and how deeply it nests.
    labels: FxHashMap<&'a str, (Expr, usize)>,
    deepest: usize,
}

impl<'a, 'k> Parser<'a, 'k> {
    pub fn new(kat: &'k mut Kat, text: &'a str) -> Self {
        Parser {
            vocabulary: Vocabulary::default(),
            kat,
            text,
            at: 0,
            depth: 0,
            labels: FxHashMap::default(),
            deepest: 0,
        }
    }

    pub fn expected<T>(&self, what: &str) -> Result<T, KatError> {
        Err(KatError(format!("at byte {}: expected {what}", self.at)))
    }

    fn rest(&mut self) -> &'a [u8] {
        let rest = self.text.as_bytes()[self.at..].trim_ascii_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    pub fn take(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token.as_bytes());
        self.at += if found { token.len() } else { 0 };
        found
    }

    pub fn require(&mut self, token: &str) -> Result<(), KatError> {
        if self.take(token) {
            return Ok(());
        }
        self.expected(&format!("`{token}`"))
    }

    pub fn end(&mut self) -> Result<(), KatError> {
        if self.rest().is_empty() {
            return Ok(());
        }
        self.expected("the end")
    }

    fn word(&mut self) -> &'a str {
        let is_part = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
        let length = self.rest().iter().take_while(is_part).count();
        self.at += length;
        &self.text[self.at - length..self.at]
    }

    pub fn sum(&mut self) -> Result<Expr, KatError> {
        let terms = self.list("+", Self::product)?;
        Ok(match terms[..] {
            [only] => only,
            _ => self.kat.sum(&terms),
        })
    }

    fn product(&mut self) -> Result<Expr, KatError> {
        let factors = self.list(".", Self::factor)?;
        Ok(match factors[..] {
            [only] => only,
            _ => self.kat.product(&factors),
        })
    }

    pub fn list<T>(
        &mut self,
        separator: &str,
        item: impl Fn(&mut Self) -> Result<T, KatError>,
    ) -> Result<SmallVec<[T; 4]>, KatError> {
        let mut items = SmallVec::new();
        while items.is_empty() || self.take(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn factor(&mut self) -> Result<Expr, KatError> {
        let negations = std::iter::from_fn(|| self.take("!").then_some(())).count();
        let mut expr = self.atom()?;
        if negations > 0 {
            let Some(guard) = self.kat.as_guard(expr) else {
                return self.expected("a test after `!`");
            };
            expr = self.kat.test(guard.signed(negations % 2 == 0));
        }
        while self.take("*") {
            expr = self.kat.star(expr);
        }
        Ok(expr)
    }

    fn atom(&mut self) -> Result<Expr, KatError> {
        if self.take("(") {
            return self.bracketed();
        }
        if self.take("#") {
            return self.labelled();
        }
        match self.word() {
            "0" => Ok(Expr::ZERO),
            "1" => Ok(Expr::ONE),
            name if name.starts_with(char::is_alphabetic) => Ok(self.symbol(name)),
            _ => self.expected("a name, `0`, `1` or `(`"),
        }
    }

    fn reach(&mut self, depth: usize) -> Result<(), KatError> {
        self.deepest = self.deepest.max(depth);
        if depth > MAX_NESTING {
            return self.expected(&format!("at most {MAX_NESTING} nested brackets"));
        }
        Ok(())
    }

    fn bracketed(&mut self) -> Result<Expr, KatError> {
        self.depth += 1;
        self.reach(self.depth)?;
        let inner = self.sum()?;
        self.depth -= 1;
        self.require(")").map(|()| inner)
    }

    fn labelled(&mut self) -> Result<Expr, KatError> {
        let label = self.word();
        if self.take("(") {
            let before = std::mem::take(&mut self.deepest);
            let expr = self.bracketed()?;
            self.labels.insert(label, (expr, self.deepest - self.depth));
            return self.reach(before).map(|()| expr);
        }
        match self.labels.get(label) {
            Some(&(expr, nesting)) => self.reach(self.depth + nesting).map(|()| expr),
            None => self.expected("a label that was defined earlier"),
        }
    }

    fn symbol(&mut self, name: &'a str) -> Expr {
        let Vocabulary {
            tests,
            names,
            meanings,
        } = &mut self.vocabulary;
        *meanings.entry(name).or_insert_with(|| {
            let id = names.len() as u32;
            names.push(name);
            if name.starts_with(char::is_uppercase) {
                return self.kat.action(Action(id));
            }
            tests.push(Var(id));
            let guard = self.kat.guards.test(Var(id));
            self.kat.test(guard)
        })
    }

    pub fn hypothesis(&mut self) -> Result<Hypothesis, KatError> {
        use Leaf::{Action, Constant, Test};
        let left = self.list(".", Self::leaf)?;
        self.require("=")?;
        let right = self.list(".", Self::leaf)?;
        Ok(match (&left[..], &right[..]) {
            (&[Action(a)], &[Constant(true)]) => Hypothesis::Erase(a),
            (&[Action(a)], &[Action(b)]) => Hypothesis::SameAction(a, b),
            (&[Test(b, sign)], &[Constant(value)]) => Hypothesis::Fix(b, sign == value),
            (&[Test(a, x)], &[Test(b, y)]) => Hypothesis::SameTest(a, b, x == y),
            (&[Action(a), Test(b, _)] | &[Test(b, _), Action(a)], _)
                if left.iter().rev().eq(&right) =>
            {
                Hypothesis::Commute(a, b)
            }
            _ => return self.expected(HYPOTHESIS),
        })
    }

    fn leaf(&mut self) -> Result<Leaf, KatError> {
        let expr = self.factor()?;
        match *self.kat.shape(expr) {
            Shape::Action(action) => Ok(Leaf::Action(action)),
            Shape::Test(guard) => match *self.kat.guards.formula(guard) {
                Formula::False => Ok(Leaf::Constant(guard == Guard::TRUE)),
                Formula::Test(test) => Ok(Leaf::Test(test, guard.is_plain())),
                Formula::And(_) => self.expected(HYPOTHESIS),
            },
            _ => self.expected(HYPOTHESIS),
        }
    }
}

const HYPOTHESIS: &str = "a hypothesis: `A = 1`, `b = 0`, `b = 1`, `A.b = b.A`, `A = B` or `a = b`";

#[derive(Clone, Copy, PartialEq)]
enum Leaf {
    Constant(bool),
    Test(Var, bool),
    Action(Action),
}
