//! The shape of a Boolean function: its conjuncts, and a short sum of products.

use std::collections::BTreeSet;

use crate::logic::{Bdd, Bdds, Var};

pub type Cube = Vec<(Var, bool)>;

/// Conjuncts over more atoms are not searched for literals.
const MOST_SEARCHED_ATOMS: usize = 32;

/// Functions over separate atoms whose conjunction is `f`, the latest atoms first.
pub fn conjuncts(bdds: &mut Bdds, mut f: Bdd) -> Vec<Bdd> {
    let mut found = Vec::new();
    while !f.is_constant() {
        let (rest, atoms) = first_cut(bdds, f);
        let mut part = above(bdds, f, rest, &mut rustc_hash::FxHashMap::default());
        for &var in atoms
            .iter()
            .filter(|_| (2..=MOST_SEARCHED_ATOMS).contains(&atoms.len()))
        {
            if let Some(implied) = implied_literal(bdds, part, var) {
                found.push(implied);
                part = bdds.exists_among(part, &[var]);
            }
        }
        found.extend((!part.is_constant()).then_some(part));
        f = rest;
    }
    found.sort_by_cached_key(|&part| std::cmp::Reverse(bdds.support(part).pop()));
    found
}

/// The atom or its negation, if `f` implies either.
pub fn implied_literal(bdds: &mut Bdds, f: Bdd, var: Var) -> Option<Bdd> {
    let atom = bdds.var(var);
    [atom, !atom].into_iter().find(|&it| bdds.implies(f, it))
}

/// The first function below `f` that every path to true goes through, and the atoms above it.
fn first_cut(bdds: &Bdds, f: Bdd) -> (Bdd, Vec<Var>) {
    let ranked = |node: Bdd| (bdds.top(node).map(Bdds::level), node);
    let (mut frontier, mut atoms) = (BTreeSet::from([ranked(f)]), Vec::new());
    while let Some((var, low, high)) = frontier.pop_last().and_then(|(_, node)| bdds.branch(node)) {
        atoms.push(var);
        frontier.extend(
            [low, high]
                .into_iter()
                .filter(|&next| next != Bdd::FALSE)
                .map(ranked),
        );
        if let (1, Some(&(_, only))) = (frontier.len(), frontier.first()) {
            atoms.dedup();
            return (only, atoms);
        }
    }
    (Bdd::TRUE, atoms)
}

fn above(bdds: &mut Bdds, f: Bdd, cut: Bdd, done: &mut rustc_hash::FxHashMap<Bdd, Bdd>) -> Bdd {
    let Some((var, low, high)) = bdds.branch(f).filter(|_| f != cut) else {
        return Bdd::constant(f != Bdd::FALSE);
    };
    if let Some(&known) = done.get(&f) {
        return known;
    }
    let (test, low, high) = (
        bdds.var(var),
        above(bdds, low, cut, done),
        above(bdds, high, cut, done),
    );
    let result = bdds.ite(test, high, low);
    done.insert(f, result);
    result
}

/// An irredundant sum of products for `f` (Minato and Morreale), if one has at most `most` of them.
pub fn cubes(bdds: &mut Bdds, f: Bdd, most: usize) -> Option<Vec<Cube>> {
    let mut found = Vec::new();
    cover(bdds, f, f, &mut Vec::new(), &mut found, most)?;
    found.iter_mut().for_each(|cube| cube.sort_unstable());
    found.sort();
    Some(found)
}

/// Covers some function between `least` and `greatest`, and gives that function.
fn cover(
    bdds: &mut Bdds,
    least: Bdd,
    greatest: Bdd,
    prefix: &mut Cube,
    found: &mut Vec<Cube>,
    most: usize,
) -> Option<Bdd> {
    if least == Bdd::FALSE {
        return Some(least);
    }
    let Some(var) = bdds
        .top_of(least, greatest)
        .filter(|_| greatest != Bdd::TRUE)
    else {
        found.push(prefix.clone());
        return (found.len() <= most).then_some(Bdd::TRUE);
    };
    let (least, greatest) = (
        <[Bdd; 2]>::from(bdds.cofactors(least, var)),
        <[Bdd; 2]>::from(bdds.cofactors(greatest, var)),
    );
    let (mut covered, mut left) = ([Bdd::FALSE; 2], Bdd::FALSE);
    for half in 0..2 {
        let needed = bdds.and(least[half], !greatest[1 - half]);
        prefix.push((var, half == 1));
        covered[half] = cover(bdds, needed, greatest[half], prefix, found, most)?;
        prefix.pop();
        let uncovered = bdds.and(least[half], !covered[half]);
        left = bdds.or(left, uncovered);
    }
    let (allowed, test) = (bdds.and(greatest[0], greatest[1]), bdds.var(var));
    let (either, split) = (
        cover(bdds, left, allowed, prefix, found, most)?,
        bdds.ite(test, covered[1], covered[0]),
    );
    Some(bdds.or(either, split))
}
