//! Writes expressions and hypotheses in the syntax that [`super::parse`] reads.

use rustc_hash::FxHashMap;

use super::expr::{Action, Expr, Kat, Shape};
use super::guard::{Formula, Guard};
use super::hypothesis::Hypothesis;
use crate::logic::Var;

/// A part with more symbols than this is written once and then referred to. That keeps the text
/// linear in the size of the shared expression.
const LONG: usize = 24;

pub trait Names {
    fn test(&mut self, test: Var) -> &str;
    fn action(&mut self, action: Action) -> &str;
}

/// How tightly the context binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Sum,
    Product,
    Atom,
}

/// Guards and expressions as one kind of tree.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Guard(Guard),
    Expr(Expr),
}

#[derive(Default)]
struct Usage {
    symbols: usize,
    uses: usize,
    label: Option<usize>,
}

pub struct Printer<'a, N> {
    pub kat: &'a mut Kat,
    pub names: N,
    usage: FxHashMap<Item, Usage>,
    labels: usize,
    out: String,
}

impl<'a, N: Names> Printer<'a, N> {
    pub fn new(kat: &'a mut Kat, names: N) -> Self {
        Printer {
            kat,
            names,
            usage: FxHashMap::default(),
            labels: 0,
            out: String::new(),
        }
    }

    pub fn expr(&mut self, expr: Expr) -> String {
        (self.usage, self.labels) = Default::default();
        let item = self.item(expr);
        self.measure(item);
        self.write(item, Level::Sum);
        std::mem::take(&mut self.out)
    }

    pub fn hypothesis(&mut self, hypothesis: Hypothesis) -> String {
        match hypothesis {
            Hypothesis::Erase(a) => format!("{} = 1", self.names.action(a)),
            Hypothesis::Fix(b, value) => format!("{} = {}", self.names.test(b), u8::from(value)),
            Hypothesis::Commute(a, b) => {
                let a = self.names.action(a).to_owned();
                format!("{a}.{b} = {b}.{a}", b = self.names.test(b))
            }
            Hypothesis::SameAction(a, b) => {
                let a = self.names.action(a).to_owned();
                format!("{a} = {}", self.names.action(b))
            }
            Hypothesis::SameTest(a, b, sign) => {
                let (a, not) = (self.names.test(a).to_owned(), if sign { "" } else { "!" });
                format!("{a} = {not}{}", self.names.test(b))
            }
        }
    }

    fn item(&mut self, expr: Expr) -> Item {
        match self.kat.as_guard(expr) {
            Some(guard) => Item::Guard(self.kat.guards.simplified(guard)),
            None => Item::Expr(expr),
        }
    }

    /// The operands of `item`, and how tightly it binds them.
    fn parts(&mut self, item: Item) -> (Level, Vec<Item>) {
        match item {
            Item::Guard(guard) => match self.kat.guards.formula(guard) {
                Formula::False | Formula::Test(_) => (Level::Atom, Vec::new()),
                Formula::And(operands) => {
                    let plain = guard.is_plain();
                    let parts = operands.iter().map(|it| Item::Guard(it.signed(plain)));
                    (
                        if plain { Level::Product } else { Level::Sum },
                        parts.collect(),
                    )
                }
            },
            Item::Expr(expr) => {
                let shape = self.kat.shape(expr).clone();
                let mut parts: Vec<_> = shape.operands().iter().map(|&it| self.item(it)).collect();
                let level = match shape {
                    Shape::Sum(_) => Level::Sum,
                    Shape::Product(_) => {
                        parts.retain(|&part| part != Item::Guard(Guard::TRUE));
                        Level::Product
                    }
                    _ => Level::Atom,
                };
                (level, parts)
            }
        }
    }

    fn measure(&mut self, item: Item) -> usize {
        if !self.usage.contains_key(&item) {
            let parts = self.parts(item).1.into_iter();
            let symbols = parts.fold(0_usize, |sum, it| sum.saturating_add(self.measure(it)));
            self.usage.entry(item).or_default().symbols = symbols.max(1);
        }
        let usage = self.usage.entry(item).or_default();
        usage.uses += 1;
        usage.symbols
    }

    fn write(&mut self, item: Item, mut context: Level) {
        let (level, parts) = self.parts(item);
        let usage = self.usage.entry(item).or_default();
        if let Some(label) = usage.label {
            return self.out.push_str(&format!("#{label}"));
        }
        let labelled = usage.uses > 1 && usage.symbols > LONG;
        if labelled {
            self.labels += 1;
            usage.label = Some(self.labels);
            self.out.push_str(&format!("#{}(", self.labels));
            context = Level::Sum;
        }
        let bracketed = level < context;
        self.out.extend(bracketed.then_some('('));
        for (at, &part) in parts.iter().enumerate() {
            let operator = if level == Level::Sum { " + " } else { "." };
            self.out.extend((at > 0).then_some(operator));
            self.write(part, level);
        }
        if level == Level::Atom {
            self.write_symbol(item);
        }
        self.out.extend((bracketed || labelled).then_some(')'));
    }

    fn write_symbol(&mut self, item: Item) {
        let symbol = match item {
            Item::Guard(guard) => match *self.kat.guards.formula(guard) {
                Formula::Test(test) => {
                    self.out.extend((!guard.is_plain()).then_some('!'));
                    self.names.test(test)
                }
                _ if guard == Guard::TRUE => "1",
                _ => "0",
            },
            Item::Expr(expr) => match *self.kat.shape(expr) {
                Shape::Action(action) => self.names.action(action),
                _ => "*",
            },
        };
        self.out.push_str(symbol);
    }
}
