//! Cuts a condition into the conjuncts that are needed, and spells each.

use rustc_hash::FxHashMap;

use super::Explainer;
use super::formula::{self, Cube};
use super::join::conjunction;
use super::wording::Phrase;
use crate::flow::SiteId;
use crate::logic::{Bdd, Var};

pub const MOST_CONJUNCTS: usize = 40;
const MOST_CUBES: usize = 8;
/// Earlier tests are left out to keep a condition within this many characters.
pub const LONGEST: usize = 160;

pub struct Conjunct {
    pub text: String,
    /// Orders the conjuncts as the tests run.
    pub latest: Var,
    pub site: Option<SiteId>,
}

impl Explainer<'_> {
    /// The conjuncts that do not follow from the others.
    pub(super) fn needed_conjuncts(&mut self, condition: Bdd, given: Bdd) -> Vec<Bdd> {
        let mut parts = formula::conjuncts(&mut self.prover.bdds, condition);
        parts.truncate(MOST_CONJUNCTS);
        for index in (0..parts.len()).rev() {
            let part = parts.remove(index);
            let others = parts
                .iter()
                .rev()
                .fold(given, |all, &other| self.prover.bdds.and(all, other));
            if self.prover.is_possible_given(others, !part) {
                parts.insert(index, part);
            }
        }
        parts
    }

    /// `None` if it is too long to be of use.
    pub(super) fn conjunct(
        &mut self,
        part: Bdd,
        phrases: &FxHashMap<Var, Phrase>,
    ) -> Option<Conjunct> {
        let atoms = self.prover.bdds.support(part);
        let forms = [true, false]
            .map(|is_plain| Some((is_plain, self.possible_cubes(part.signed(is_plain))?)));
        let (is_plain, cubes) = forms
            .into_iter()
            .flatten()
            .min_by_key(|(_, cubes)| cubes.iter().map(Vec::len).sum::<usize>())?;
        let words = |cube: &Cube| {
            cube.iter()
                .map(|(var, holds)| phrases[var].words[usize::from(*holds == is_plain)].clone())
                .collect::<Vec<_>>()
        };
        let bracketed =
            |text: String, count: usize| if count > 1 { format!("({text})") } else { text };
        let text = match is_plain {
            true => {
                let terms: Vec<String> = cubes
                    .iter()
                    .map(|cube| match words(cube) {
                        mut lone if lone.len() == 1 => lone.pop(),
                        all => Some(bracketed(conjunction(all)?, cubes.len())),
                    })
                    .collect::<Option<_>>()?;
                bracketed(terms.join(" || "), terms.len())
            }
            false => cubes
                .iter()
                .map(|cube| bracketed(words(cube).join(" || "), cube.len()))
                .collect::<Vec<_>>()
                .join(" && "),
        };
        Some(Conjunct {
            text,
            latest: *atoms.last()?,
            site: atoms.iter().rev().find_map(|var| phrases[var].site),
        })
        .filter(|conjunct| (1..=2 * LONGEST).contains(&conjunct.text.len()))
    }

    /// What is left to say of a part that is too long: the single tests that it implies.
    pub(super) fn implied_tests(
        &mut self,
        part: Bdd,
        phrases: &FxHashMap<Var, Phrase>,
    ) -> Vec<Conjunct> {
        let atoms = self.prover.bdds.support(part);
        let implied = |var| {
            let literal = formula::implied_literal(&mut self.prover.bdds, part, var)?;
            self.conjunct(literal, phrases)
        };
        atoms.into_iter().filter_map(implied).collect()
    }

    /// A sum of products, without what the values rule out or imply.
    fn possible_cubes(&mut self, f: Bdd) -> Option<Vec<Cube>> {
        let mut cubes = formula::cubes(&mut self.prover.bdds, f, MOST_CUBES)?;
        let mut is_possible = |cube: &Cube| {
            let all = cube.iter().fold(Bdd::TRUE, |all, &(var, holds)| {
                let literal = self.prover.bdds.var(var).signed(holds);
                self.prover.bdds.and(all, literal)
            });
            self.prover.is_possible(all)
        };
        cubes.retain(&mut is_possible);
        for cube in cubes.iter_mut().filter(|cube| cube.len() <= MOST_CUBES) {
            for index in (0..cube.len()).rev() {
                let mut opposite = cube.clone();
                opposite[index].1 ^= true;
                if cube.len() > 1 && !is_possible(&opposite) {
                    cube.remove(index);
                }
            }
        }
        Some(cubes)
    }
}
