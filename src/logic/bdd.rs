//! Reduced ordered binary decision diagrams in one shared arena.
//!
//! The published BDD crates either fix the number of variables up front or start threads, and
//! none can stop after a given amount of work. The walk needs all three the other way round.
//!
//! Variables are numbered as a run meets them. With the earliest at the root, a path condition has
//! the shape of the code and stays small, but each new test rebuilds it. So variables come in
//! blocks: the earliest first within a block, and the latest block first. That bounds the rebuilding.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Interned;
use super::computed::{Computed, Conjunction};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

/// A Boolean function. Two from the same arena are equal exactly when their handles are.
///
/// The lowest bit negates, so `!f` is free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bdd(u32);

impl Bdd {
    pub const FALSE: Bdd = Bdd(0);
    pub const TRUE: Bdd = Bdd(1);

    pub fn constant(value: bool) -> Bdd {
        Bdd(value.into())
    }

    pub fn is_constant(self) -> bool {
        self.0 < 2
    }

    /// This function if `positive`, else its negation.
    pub fn signed(self, positive: bool) -> Bdd {
        if positive { self } else { !self }
    }

    fn is_plain(self) -> bool {
        self.0 & 1 == 0
    }
}

impl std::ops::Not for Bdd {
    type Output = Bdd;

    fn not(self) -> Bdd {
        Bdd(self.0 ^ 1)
    }
}

type Node = (Var, Bdd, Bdd);

/// Which variables to hide.
struct Quantifier<'h> {
    hides: &'h dyn Fn(Var) -> bool,
    /// Below this level it hides all variables, or none.
    floor: u32,
    hides_below: bool,
    done: FxHashMap<Bdd, Bdd>,
}

impl<'h> Quantifier<'h> {
    fn new(hides: &'h dyn Fn(Var) -> bool, floor: u32, hides_below: bool) -> Self {
        let done = FxHashMap::default();
        Quantifier {
            hides,
            floor,
            hides_below,
            done,
        }
    }
}

fn lowest(vars: &[Var]) -> u32 {
    let levels = vars.iter().map(|&it| Bdds::level(it));
    levels.min().unwrap_or(u32::MAX)
}

/// The arena. Once [`Bdds::is_exhausted`], results are meaningless and must be thrown away.
pub struct Bdds {
    nodes: Vec<Node>,
    unique: Interned,
    computed: Computed,
    fuel: usize,
}

impl Bdds {
    pub const BLOCK: u32 = 256;

    /// An arena that takes at most `budget` steps.
    pub fn new(budget: usize) -> Self {
        Bdds {
            nodes: vec![(Var(0), Bdd::FALSE, Bdd::FALSE)],
            unique: Interned::default(),
            computed: Computed::default(),
            fuel: budget,
        }
    }

    pub fn fuel(&self) -> usize {
        self.fuel
    }

    /// Does nothing once the arena is exhausted.
    pub fn set_fuel(&mut self, fuel: usize) {
        if !self.is_exhausted() {
            self.fuel = fuel;
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.fuel == 0
    }

    fn spend(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    /// Larger is nearer the root.
    pub fn level(var: Var) -> u32 {
        var.0 ^ (Bdds::BLOCK - 1)
    }

    /// The variable of either function that is nearest the root.
    pub fn top_of(&self, f: Bdd, g: Bdd) -> Option<Var> {
        self.top(f)
            .into_iter()
            .chain(self.top(g))
            .max_by_key(|&var| Bdds::level(var))
    }

    pub fn var(&mut self, var: Var) -> Bdd {
        self.node(var, Bdd::FALSE, Bdd::TRUE)
    }

    /// The root's variable, and the function where it is false and where it is true.
    pub fn branch(&self, f: Bdd) -> Option<(Var, Bdd, Bdd)> {
        let (var, low, high) = self.nodes[(f.0 >> 1) as usize];
        (!f.is_constant()).then(|| (var, low.signed(f.is_plain()), high.signed(f.is_plain())))
    }

    /// `f` where `var` is false and where it is true. No variable of `f` may be above `var`.
    pub fn cofactors(&self, f: Bdd, var: Var) -> (Bdd, Bdd) {
        match self.branch(f) {
            Some((top, low, high)) if top == var => (low, high),
            _ => (f, f),
        }
    }

    /// The upper variable of two functions that are not constant, and their cofactors by it.
    #[inline]
    fn split(&self, f: Bdd, g: Bdd) -> (Var, [Bdd; 2], [Bdd; 2]) {
        let [own, other] = [f, g].map(|it| self.nodes[(it.0 >> 1) as usize]);
        let var = std::cmp::max_by_key(own.0, other.0, |&it| Bdds::level(it));
        let halves = |f: Bdd, (top, low, high): Node| match top == var {
            true => [low, high].map(|it| it.signed(f.is_plain())),
            false => [f, f],
        };
        (var, halves(f, own), halves(g, other))
    }

    pub fn top(&self, f: Bdd) -> Option<Var> {
        self.branch(f).map(|(var, ..)| var)
    }

    fn node(&mut self, var: Var, low: Bdd, high: Bdd) -> Bdd {
        if low == high {
            return low;
        }
        let plain = low.is_plain();
        let node = (var, low.signed(plain), high.signed(plain));
        let (nodes, next) = (&self.nodes, self.nodes.len() as u32);
        let word = (u64::from(node.1.0) << 32 | u64::from(node.2.0), var.0);
        let known = (self.unique).find_or_add(&word, |at| nodes[at as usize] == node, next);
        let at = known.unwrap_or_else(|| {
            self.nodes.push(node);
            next
        });
        Bdd(at << 1).signed(plain)
    }

    pub fn and(&mut self, f: Bdd, g: Bdd) -> Bdd {
        self.and_above(f, g, 0).unwrap_or(Bdd::FALSE)
    }

    /// Gives up when the fuel falls to `reserve`.
    #[inline(always)]
    fn and_above(&mut self, f: Bdd, g: Bdd, reserve: usize) -> Option<Bdd> {
        let (f, g) = (f.min(g), f.max(g));
        if f == Bdd::FALSE || f == !g {
            return Some(Bdd::FALSE);
        }
        if f == Bdd::TRUE || f == g {
            return Some(g);
        }
        match self.computed.get(f, g) {
            Some(Conjunction::Is(known)) => Some(known),
            _ => self.new_conjunction(f, g, reserve),
        }
    }

    fn new_conjunction(&mut self, f: Bdd, g: Bdd, reserve: usize) -> Option<Bdd> {
        if !self.spend() || self.fuel <= reserve {
            return None;
        }
        let (var, [f0, f1], [g0, g1]) = self.split(f, g);
        let (low, high) = (
            self.and_above(f0, g0, reserve)?,
            self.and_above(f1, g1, reserve)?,
        );
        let result = self.node(var, low, high);
        self.computed
            .insert(f, g, Conjunction::Is(result), self.nodes.len());
        Some(result)
    }

    /// As [`Self::ite`], unless that takes more than so many steps.
    pub fn ite_within(
        &mut self,
        test: Bdd,
        then: Bdd,
        otherwise: Bdd,
        steps: usize,
    ) -> Option<Bdd> {
        let reserve = self.fuel.saturating_sub(steps);
        let then = self.and_above(test, then, reserve)?;
        let otherwise = self.and_above(!test, otherwise, reserve)?;
        Some(!self.and_above(!then, !otherwise, reserve)?)
    }

    pub fn or(&mut self, f: Bdd, g: Bdd) -> Bdd {
        !self.and(!f, !g)
    }

    pub fn ite(&mut self, test: Bdd, then: Bdd, otherwise: Bdd) -> Bdd {
        let (then, otherwise) = (self.and(test, then), self.and(!test, otherwise));
        self.or(then, otherwise)
    }

    pub fn implies(&mut self, f: Bdd, g: Bdd) -> bool {
        !self.overlap(f, !g)
    }

    /// Whether both can hold. Builds nothing, and stops at the first witness.
    pub fn overlap(&mut self, f: Bdd, g: Bdd) -> bool {
        let (f, g) = (f.min(g), f.max(g));
        if f.is_constant() || f == g || f == !g {
            return f != Bdd::FALSE && f != !g;
        }
        if let Some(known) = self.computed.get(f, g) {
            return !matches!(known, Conjunction::Is(Bdd::FALSE));
        }
        if !self.spend() {
            return false;
        }
        let (_, [f0, f1], [g0, g1]) = self.split(f, g);
        let overlap = self.overlap(f0, g0) || self.overlap(f1, g1);
        let known = if overlap {
            Conjunction::Possible
        } else {
            Conjunction::Is(Bdd::FALSE)
        };
        self.computed.insert(f, g, known, self.nodes.len());
        overlap
    }

    /// `f` with the variables that `hidden` picks quantified existentially.
    pub fn exists(&mut self, f: Bdd, hidden: &dyn Fn(Var) -> bool) -> Bdd {
        self.quantified(f, &mut Quantifier::new(hidden, 0, false))
    }

    /// As [`Self::exists`], but leaves alone all that lies below these variables.
    pub fn exists_among(&mut self, f: Bdd, hidden: &[Var]) -> Bdd {
        let is_hidden = |var| hidden.contains(&var);
        self.quantified(f, &mut Quantifier::new(&is_hidden, lowest(hidden), false))
    }

    /// What `f` says of these variables alone. It does not look below them.
    pub fn projected(&mut self, f: Bdd, kept: &[Var]) -> Bdd {
        let is_hidden = |var| !kept.contains(&var);
        self.quantified(f, &mut Quantifier::new(&is_hidden, lowest(kept), true))
    }

    fn quantified(&mut self, f: Bdd, by: &mut Quantifier) -> Bdd {
        let Some((var, low, high)) = self.branch(f) else {
            return f;
        };
        if Bdds::level(var) < by.floor {
            return if by.hides_below { Bdd::TRUE } else { f };
        }
        if let Some(&known) = by.done.get(&f) {
            return known;
        }
        let (is_hidden, new_low) = ((by.hides)(var), self.quantified(low, by));
        let result = if is_hidden && new_low == Bdd::TRUE {
            Bdd::TRUE
        } else {
            match self.quantified(high, by) {
                new_high if is_hidden => self.or(new_low, new_high),
                new_high if (new_low, new_high) == (low, high) => f,
                new_high => self.node(var, new_low, new_high),
            }
        };
        by.done.insert(f, result);
        result
    }

    /// A function, usually smaller, that agrees with `f` wherever `care` holds (Coudert and Madre).
    pub fn simplify(&mut self, f: Bdd, care: Bdd) -> Bdd {
        self.simplify_with(f, care, &mut FxHashMap::default())
    }

    fn simplify_with(&mut self, f: Bdd, care: Bdd, done: &mut FxHashMap<(Bdd, Bdd), Bdd>) -> Bdd {
        let (Some((var, f0, f1)), Some((care_var, c0, c1))) = (self.branch(f), self.branch(care))
        else {
            return f;
        };
        if f == care || f == !care {
            return Bdd::constant(f == care);
        }
        if let Some(&known) = done.get(&(f, care)) {
            return known;
        }
        if !self.spend() {
            return f;
        }
        let result = if Bdds::level(care_var) > Bdds::level(var) {
            let either = self.or(c0, c1);
            self.simplify_with(f, either, done)
        } else {
            match self.cofactors(care, var) {
                (Bdd::FALSE, c1) => self.simplify_with(f1, c1, done),
                (c0, Bdd::FALSE) => self.simplify_with(f0, c0, done),
                (c0, c1) => {
                    let (low, high) = (
                        self.simplify_with(f0, c0, done),
                        self.simplify_with(f1, c1, done),
                    );
                    self.node(var, low, high)
                }
            }
        };
        done.insert((f, care), result);
        result
    }

    /// The variables that `f` depends on, in increasing order.
    pub fn support(&self, f: Bdd) -> Vec<Var> {
        match self.branch(f) {
            None => return Vec::new(),
            Some((var, low, high)) if low.is_constant() && high.is_constant() => return vec![var],
            Some(_) => {}
        }
        let (mut seen, mut pending, mut vars) = (FxHashSet::default(), vec![f], Vec::new());
        while let Some(next) = pending.pop() {
            if let Some((var, low, high)) = self.branch(next).filter(|_| seen.insert(next.0 >> 1)) {
                vars.push(var);
                pending.extend([low, high]);
            }
        }
        vars.sort_unstable();
        vars.dedup();
        vars
    }
}
