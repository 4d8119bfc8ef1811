//! Relations in factored form, and the paper's operators on them.
//!
//! A node stands for the set of tuples that [`Relation::expand`] lists. Every class lies within
//! its program, as the composition theorems need, because a leaf's classes are its programs.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::algebra::Algebra;
use crate::kat::{Expr, Hypothesis, Kat, Spent};
use crate::pair::Pair;

#[derive(Clone)]
pub struct Relation(Arc<Node>);

pub struct Node {
    pub programs: Pair<Expr>,
    pub form: Form,
    /// No trace that must be covered lies in an unrelated part.
    pub is_complete: bool,
    /// No trace at all is covered.
    pub is_empty: bool,
    pub has_cases: bool,
}

pub enum Form {
    /// Common context.
    Same,
    Tuple(Vec<Hypothesis>),
    Unrelated,
    Union(Vec<(Label, Relation)>),
    Sequence(Vec<Relation>),
    Choice(Vec<Relation>),
    Star(Relation),
    /// A function's relation.
    Named(String, Relation),
}

/// What sets a case apart from the others.
#[derive(Clone, Copy)]
pub enum Label {
    /// The expression is a test.
    Assume(Expr),
    Words(&'static str),
}

/// A tuple of the unfactored form.
#[derive(Clone, Debug)]
pub struct Flat {
    pub classes: Pair<Expr>,
    pub hypotheses: Vec<Hypothesis>,
}

/// [`Kat::product`] or [`Kat::sum`].
type Operator = fn(&mut Kat, &[Expr]) -> Expr;

impl std::ops::Deref for Relation {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl Relation {
    /// Tells shared parts from equal ones, for as long as they live.
    pub fn id(&self) -> *const Node {
        Arc::as_ptr(&self.0)
    }

    fn new(programs: Pair<Expr>, form: Form) -> Relation {
        let parts = form.parts();
        Relation(Arc::new(Node {
            programs,
            is_complete: parts.iter().all(|part| part.is_complete),
            is_empty: !parts.is_empty() && parts.iter().all(|part| part.is_empty),
            has_cases: matches!(form, Form::Union(_)) || parts.iter().any(|part| part.has_cases),
            form,
        }))
    }

    pub fn same(context: Expr) -> Relation {
        Relation::new(Pair::from_fn(|_| context), Form::Same)
    }

    /// The tuple must have passed [`Algebra::kat_diff`].
    pub fn tuple(classes: Pair<Expr>, hypotheses: Vec<Hypothesis>) -> Relation {
        Relation::new(classes, Form::Tuple(hypotheses))
    }

    pub fn named(name: &str, body: Relation) -> Relation {
        Relation::new(body.programs, Form::Named(name.to_owned(), body))
    }

    /// Whether both versions run one and the same expression.
    pub fn is_identity(&self) -> bool {
        match &self.form {
            Form::Same => true,
            Form::Tuple(given) => given.is_empty() && self.programs.old == self.programs.new,
            _ => false,
        }
    }

    /// Each distinct node once.
    pub fn nodes(&self) -> Vec<&Relation> {
        let (mut seen, mut pending, mut nodes) = (FxHashSet::default(), vec![self], Vec::new());
        while let Some(next) = pending.pop() {
            if seen.insert(next.id()) {
                pending.extend(next.form.parts());
                nodes.push(next);
            }
        }
        nodes
    }

    /// The tuples as the paper defines them, or `None` if there are more than `most`.
    pub fn expand(&self, kat: &mut Kat, most: usize) -> Result<Option<Vec<Flat>>, Spent> {
        kat.spend(1)?;
        let mut parts = Vec::new();
        for part in self.form.parts() {
            match part.expand(kat, most)? {
                Some(tuples) => parts.push(tuples),
                None => return Ok(None),
            }
        }
        let tuples = match &self.form {
            Form::Same | Form::Tuple(_) => Some(vec![self.summed()]),
            Form::Unrelated => Some(Vec::new()),
            Form::Union(_) | Form::Named(..) => Some(parts.concat()),
            Form::Sequence(_) => Flat::across(kat, &parts, Kat::product, most),
            Form::Choice(_) => {
                parts.retain(|tuples| !tuples.is_empty());
                Flat::across(kat, &parts, Kat::sum, most)
            }
            // The paper stars each tuple alone, which loses the runs that mix them.
            Form::Star(_) => {
                let mut sum = Flat::join(kat, &Vec::from_iter(&parts[0]), Kat::sum);
                sum.classes = sum.classes.map(|class| kat.star(class));
                Some(vec![sum])
            }
        };
        Ok(tuples.filter(|tuples| tuples.len() <= most))
    }

    /// Both programs under every hypothesis. For a complete relation, this is the sum of its tuples.
    pub fn summed(&self) -> Flat {
        let given = self.nodes().into_iter().flat_map(|node| match &node.form {
            Form::Tuple(hypotheses) => &hypotheses[..],
            _ => &[],
        });
        Flat::new(self.programs, given.copied())
    }
}

impl Form {
    pub fn parts(&self) -> Vec<&Relation> {
        match self {
            Form::Same | Form::Tuple(_) | Form::Unrelated => Vec::new(),
            Form::Union(cases) => cases.iter().map(|(_, case)| case).collect(),
            Form::Sequence(parts) | Form::Choice(parts) => parts.iter().collect(),
            Form::Star(body) | Form::Named(_, body) => vec![body],
        }
    }
}

impl Flat {
    pub fn new(classes: Pair<Expr>, given: impl Iterator<Item = Hypothesis>) -> Flat {
        let mut hypotheses = Vec::from_iter(given);
        hypotheses.sort_unstable();
        hypotheses.dedup();
        Flat {
            classes,
            hypotheses,
        }
    }

    fn join(kat: &mut Kat, tuples: &[&Flat], operator: Operator) -> Flat {
        let classes = apply(kat, tuples.iter().map(|it| it.classes), operator);
        Flat::new(
            classes,
            tuples.iter().flat_map(|it| &it.hypotheses).copied(),
        )
    }

    /// Joins one tuple from each part, in every way.
    fn across(
        kat: &mut Kat,
        parts: &[Vec<Flat>],
        operator: Operator,
        most: usize,
    ) -> Option<Vec<Flat>> {
        let mut all = parts.first()?.clone();
        for part in &parts[1..] {
            if all.len() * part.len() > most {
                return None;
            }
            let pairs = all.iter().flat_map(|a| part.iter().map(move |b| [a, b]));
            all = pairs.map(|two| Flat::join(kat, &two, operator)).collect();
        }
        Some(all)
    }
}

fn apply(
    kat: &mut Kat,
    operands: impl Iterator<Item = Pair<Expr>>,
    operator: Operator,
) -> Pair<Expr> {
    let (old, new): (Vec<_>, Vec<_>) = operands.map(|it| (it.old, it.new)).unzip();
    Pair { old, new }.map(|operands| operator(kat, &operands))
}

impl Algebra {
    /// The relation with no tuples.
    pub fn unrelated(&self, programs: Pair<Expr>) -> Relation {
        let is_absent = |&side: &_| programs[side] == Expr::ZERO;
        Relation(Arc::new(Node {
            programs,
            form: Form::Unrelated,
            is_complete: self.covered_sides().iter().all(is_absent),
            is_empty: true,
            has_cases: false,
        }))
    }

    /// ⊙. With [`Relation::same`] on either side, this is the common-context corollary.
    pub fn sequence(&mut self, parts: Vec<Relation>) -> Relation {
        let programs = apply(
            &mut self.kat,
            parts.iter().map(|it| it.programs),
            Kat::product,
        );
        if parts.iter().any(|part| part.is_empty) {
            return self.unrelated(programs);
        }
        let mut joined = Vec::new();
        let is_context = |part: &Relation| matches!(part.form, Form::Same);
        for run in parts.chunk_by(|a, b| is_context(a) && is_context(b)) {
            if !is_context(&run[0]) {
                joined.push(run[0].clone());
                continue;
            }
            let factors = Vec::from_iter(run.iter().map(|part| part.programs.new));
            let context = self.kat.product(&factors);
            joined.extend((context != Expr::ONE).then(|| Relation::same(context)));
        }
        match &joined[..] {
            [] => Relation::same(Expr::ONE),
            [only] => only.clone(),
            _ => Relation::new(programs, Form::Sequence(joined)),
        }
    }

    /// ⊕
    pub fn choice(&mut self, parts: Vec<Relation>) -> Relation {
        self.alternatives(Form::Choice(parts))
    }

    /// ∪
    pub fn union(&mut self, cases: Vec<(Label, Relation)>) -> Relation {
        self.alternatives(Form::Union(cases))
    }

    fn alternatives(&mut self, form: Form) -> Relation {
        let parts = form.parts();
        let programs = apply(&mut self.kat, parts.iter().map(|it| it.programs), Kat::sum);
        match parts[..] {
            _ if parts.iter().all(|part| part.is_empty) => self.unrelated(programs),
            [only] => only.clone(),
            _ => Relation::new(programs, form),
        }
    }

    /// ⋆
    pub fn star(&mut self, body: Relation) -> Relation {
        let programs = body.programs.map(|program| self.kat.star(program));
        if !body.is_empty {
            return Relation::new(programs, Form::Star(body));
        }
        let turns = apply(
            &mut self.kat,
            [body.programs, programs].into_iter(),
            Kat::product,
        );
        let no_turn = Relation::tuple(Pair::from_fn(|_| Expr::ONE), Vec::new());
        self.union(vec![
            (Label::Words("no turn of the loop"), no_turn),
            (Label::Words("otherwise"), self.unrelated(turns)),
        ])
    }

    /// `relation` built again from the images of its parts.
    pub fn rebuild(
        &mut self,
        relation: &Relation,
        expr: &dyn Fn(Expr) -> Expr,
        part: &mut dyn FnMut(&mut Algebra, &Relation) -> Relation,
    ) -> Relation {
        let mut parts = Vec::from_iter(relation.form.parts().into_iter().map(|it| part(self, it)));
        match &relation.form {
            Form::Same => Relation::same(expr(relation.programs.new)),
            Form::Tuple(given) => Relation::tuple(relation.programs.map(expr), given.clone()),
            Form::Unrelated => self.unrelated(relation.programs.map(expr)),
            Form::Union(cases) => {
                let labels = cases.iter().map(|&(label, _)| match label {
                    Label::Assume(test) => Label::Assume(expr(test)),
                    words => words,
                });
                self.union(labels.zip(parts).collect())
            }
            Form::Sequence(_) => self.sequence(parts),
            Form::Choice(_) => self.choice(parts),
            Form::Star(_) => self.star(parts.remove(0)),
            Form::Named(name, _) => Relation::named(name, parts.remove(0)),
        }
    }
}
