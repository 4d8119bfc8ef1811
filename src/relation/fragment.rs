//! Fragments: regular expressions over the product's edges, each a pair of aligned programs.

use rustc_hash::FxHashMap;

use crate::kat::{Action, Expr, Guard, Kat};
use crate::pair::{Pair, Side};

/// A sequence up to this long is spliced into its parent. A longer one stays shared.
const SHORT: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fragment(u32);

/// An edge of the product: a guard, and then what each version does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub guard: Guard,
    pub action: Pair<Option<Action>>,
    pub taken_by: Pair<bool>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Layout {
    Step(Step),
    Sequence(Vec<Fragment>),
    Choice(Vec<Fragment>),
    Star(Fragment),
}

pub struct Facts {
    pub layout: Layout,
    pub programs: Pair<Expr>,
    /// Whether each version has any path through it.
    pub taken_by: Pair<bool>,
    pub extent: Extent,
    /// How deeply choices and stars nest.
    pub depth: usize,
}

/// Sizes with shared parts written out. They stop at the largest number.
#[derive(Clone, Copy)]
pub struct Extent {
    pub steps: u64,
    /// The steps in which the versions differ.
    pub edits: u64,
    /// With at most one turn of each loop.
    pub paths: u64,
}

#[derive(Default)]
pub struct Fragments {
    facts: Vec<Facts>,
    unique: FxHashMap<Layout, Fragment>,
}

impl Step {
    /// The step that tests `guard` and does nothing else.
    fn only(guard: Guard) -> Step {
        Step {
            guard,
            action: Pair::default(),
            taken_by: Pair::from_fn(|_| true),
        }
    }

    pub fn is_shared(&self) -> bool {
        self.taken_by.old && self.taken_by.new
    }

    pub fn is_edit(&self) -> bool {
        self.action.old != self.action.new || !self.is_shared()
    }

    pub fn program(&self, side: Side, kat: &mut Kat) -> Expr {
        if !self.taken_by[side] {
            return Expr::ZERO;
        }
        let action = self.action[side].map_or(Expr::ONE, |action| kat.action(action));
        let factors = [kat.test(self.guard), action];
        kat.product(&factors)
    }
}

impl Extent {
    pub const NOTHING: Extent = Extent {
        steps: 0,
        edits: 0,
        paths: 1,
    };

    pub fn then(self, next: Extent) -> Extent {
        Extent {
            paths: self.paths.saturating_mul(next.paths),
            ..self.or(next)
        }
    }

    fn or(self, other: Extent) -> Extent {
        Extent {
            steps: self.steps.saturating_add(other.steps),
            edits: self.edits.saturating_add(other.edits),
            paths: self.paths.saturating_add(other.paths),
        }
    }

    /// Whether it can be searched as a whole, and not only part by part.
    pub fn is_small(self) -> bool {
        self.paths <= 32 && self.steps <= 96
    }
}

impl Layout {
    pub fn parts_mut(&mut self) -> &mut [Fragment] {
        match self {
            Layout::Step(_) => &mut [],
            Layout::Sequence(parts) | Layout::Choice(parts) => parts,
            Layout::Star(body) => std::slice::from_mut(body),
        }
    }

    pub fn parts(&self) -> &[Fragment] {
        match self {
            Layout::Step(_) => &[],
            Layout::Sequence(parts) | Layout::Choice(parts) => parts,
            Layout::Star(body) => std::slice::from_ref(body),
        }
    }
}

impl std::ops::Index<Fragment> for Fragments {
    type Output = Facts;

    fn index(&self, fragment: Fragment) -> &Facts {
        &self.facts[fragment.0 as usize]
    }
}

impl Fragments {
    pub fn add(&mut self, layout: Layout, kat: &mut Kat) -> Fragment {
        let layout = match layout {
            Layout::Sequence(parts) => Layout::Sequence(self.spliced(&parts, kat)),
            other => other,
        };
        if let Layout::Sequence(parts) | Layout::Choice(parts) = &layout
            && let [only] = parts[..]
        {
            return only;
        }
        if let Some(&known) = self.unique.get(&layout) {
            return known;
        }
        let fragment = Fragment(self.facts.len() as u32);
        self.unique.insert(layout.clone(), fragment);
        self.facts.push(self.measure(layout, kat));
        fragment
    }

    /// Also joins a step that only tests with the step after it.
    fn spliced(&mut self, parts: &[Fragment], kat: &mut Kat) -> Vec<Fragment> {
        let inner = parts.iter().flat_map(|part| match &self[*part].layout {
            Layout::Sequence(inner) if inner.len() <= SHORT => inner,
            Layout::Step(step) if *step == Step::only(Guard::TRUE) => &[][..],
            _ => std::slice::from_ref(part),
        });
        let mut all: Vec<Fragment> = Vec::with_capacity(parts.len());
        for mut part in Vec::from_iter(inner.copied()) {
            if let (Some(&Layout::Step(test)), &Layout::Step(step)) = (
                all.last().map(|&last| &self[last].layout),
                &self[part].layout,
            ) && test == Step::only(test.guard)
            {
                let guard = kat.guards.and(test.guard, step.guard);
                part = self.add(Layout::Step(Step { guard, ..step }), kat);
                all.pop();
            }
            all.push(part);
        }
        all
    }

    fn measure(&self, layout: Layout, kat: &mut Kat) -> Facts {
        let parts = || layout.parts().iter().map(|&part| &self[part]);
        let programs = Pair::from_fn(|side| {
            let operands = Vec::from_iter(parts().map(|part| part.programs[side]));
            match &layout {
                Layout::Step(step) => step.program(side, kat),
                Layout::Sequence(_) => kat.product(&operands),
                Layout::Choice(_) => kat.sum(&operands),
                Layout::Star(_) => kat.star(operands[0]),
            }
        });
        let taken_by = Pair::from_fn(|side| match &layout {
            Layout::Step(step) => step.taken_by[side],
            Layout::Sequence(_) => parts().all(|part| part.taken_by[side]),
            Layout::Choice(_) => parts().any(|part| part.taken_by[side]),
            Layout::Star(_) => true,
        });
        let extents = parts().map(|part| part.extent);
        let extent = match &layout {
            Layout::Step(step) => Extent {
                steps: 1,
                edits: step.is_edit().into(),
                paths: 1,
            },
            Layout::Sequence(_) => extents.fold(Extent::NOTHING, Extent::then),
            Layout::Choice(_) => extents.reduce(Extent::or).unwrap_or(Extent::NOTHING),
            Layout::Star(_) => extents.fold(Extent::NOTHING, Extent::or),
        };
        let nests = matches!(layout, Layout::Choice(_) | Layout::Star(_));
        Facts {
            depth: parts().map(|part| part.depth).max().unwrap_or(0) + usize::from(nests),
            layout,
            programs,
            taken_by,
            extent,
        }
    }

    /// Those that [`Extent::paths`] counts. Only for a fragment that is small or has one path.
    pub fn paths(&self, fragment: Fragment) -> Vec<Vec<Step>> {
        match &self[fragment].layout {
            Layout::Step(step) => vec![vec![*step]],
            Layout::Choice(parts) => parts.iter().flat_map(|&part| self.paths(part)).collect(),
            Layout::Star(body) => [vec![Vec::new()], self.paths(*body)].concat(),
            Layout::Sequence(parts) => parts.iter().fold(vec![Vec::new()], |mut heads, &part| {
                match &self.paths(part)[..] {
                    [only] => heads.iter_mut().for_each(|head| head.extend(only)),
                    tails => {
                        let after = |head| tails.iter().map(move |tail| [head, &tail[..]].concat());
                        heads = heads.iter().map(Vec::as_slice).flat_map(after).collect();
                    }
                }
                heads
            }),
        }
    }

    /// The guard under which a run enters.
    pub fn entry(&self, fragment: Fragment) -> Guard {
        match &self[fragment].layout {
            Layout::Step(step) => step.guard,
            Layout::Sequence(parts) if !parts.is_empty() => self.entry(parts[0]),
            _ => Guard::TRUE,
        }
    }
}
