//! How to say that an atom holds or fails, in the words of the test that made it.

use rustc_hash::FxHashMap;

use super::Explainer;
use super::spell::Speller;
use crate::findings::Place;
use crate::flow::{Site, SiteId};
use crate::logic::{Bdd, Var};
use crate::pair::{Pair, Side};
use crate::relation::product::TestSymbol;
use crate::translate::{Act, Decision};
use crate::value::Term;

pub struct Phrase {
    /// Where it fails, and where it holds.
    pub words: [String; 2],
    pub site: Option<SiteId>,
}

/// A test that is just one atom, or its negation.
#[derive(Clone, Copy)]
struct Origin {
    site: SiteId,
    is_positive: bool,
    reads_only_arguments: bool,
}

pub struct Wordings {
    origins: FxHashMap<Var, Origin>,
    pub made_by: FxHashMap<Var, Pair<bool>>,
    /// The atoms of each decision, and its position in the trace, by side and node.
    pub decisions: Pair<Vec<(usize, Vec<Var>)>>,
    /// Tests that read the same in the two versions and ask different things.
    ambiguous: FxHashMap<crate::value::Name, Pair<Option<SiteId>>>,
    /// The text that stands for each event's result.
    results: FxHashMap<Term, SiteId>,
}

/// A test over more atoms is only ever named as a whole.
const MOST_ATOMS: usize = 24;

impl Explainer<'_> {
    pub(super) fn wordings(&self) -> &Wordings {
        self.wordings.get_or_init(|| {
            let mut wordings = Wordings {
                origins: FxHashMap::default(),
                made_by: FxHashMap::default(),
                decisions: Pair::default(),
                ambiguous: FxHashMap::default(),
                results: FxHashMap::default(),
            };
            for (index, decision) in self.trace.decisions.iter().enumerate() {
                self.learn(&mut wordings, index, decision);
            }
            for (var, origin) in &wordings.origins {
                if let Some(side) = Side::BOTH
                    .into_iter()
                    .find(|side| !wordings.made_by[var][side.other()])
                {
                    let sites = wordings
                        .ambiguous
                        .entry(self.program.site(origin.site).text)
                        .or_default();
                    sites[side] = sites[side].max(Some(origin.site));
                }
            }
            wordings
                .ambiguous
                .retain(|_, sites| sites.old.is_some() && sites.new.is_some());
            for passage in &self.trace.passages {
                let Act::Events { actions, .. } = &passage.act else {
                    continue;
                };
                wordings
                    .results
                    .extend(Side::BOTH.into_iter().filter_map(|side| {
                        let action = actions[side].as_ref()?;
                        Some((
                            action.result?,
                            self.program.node(side, action.node).event()?.shown?,
                        ))
                    }));
            }
            wordings
        })
    }

    fn learn(&self, wordings: &mut Wordings, index: usize, decision: &Decision) {
        let mut atoms = self.prover.bdds.support(decision.guard);
        atoms.drain(..atoms.len().saturating_sub(MOST_ATOMS));
        atoms
            .iter()
            .for_each(|&var| wordings.made_by.entry(var).or_default()[decision.side] = true);
        let site = self.program.node(decision.side, decision.node).site;
        if let (Some((var, _, high)), [_], Some(_)) = (
            self.prover.bdds.branch(decision.guard),
            &*atoms,
            &self.program.site(site).wording,
        ) {
            let origin = Origin {
                site,
                is_positive: high == Bdd::TRUE,
                reads_only_arguments: decision.reads_only_arguments,
            };
            let is_first_new = decision.side == Side::New
                && !wordings
                    .decisions
                    .new
                    .iter()
                    .rev()
                    .take(MOST_ATOMS)
                    .any(|(_, earlier)| *earlier == atoms);
            if is_first_new || !wordings.origins.contains_key(&var) {
                wordings.origins.insert(var, origin);
            }
        }
        wordings.decisions[decision.side].push((index, atoms));
    }

    pub(super) fn phrase(&self, var: Var) -> Option<Phrase> {
        let (wordings, atom) = (self.wordings(), self.prover.atom(var));
        let spelled = || {
            Speller {
                terms: &self.prover.terms,
                program: self.program,
                results: &wordings.results,
            }
            .predicate(atom)
        };
        let Some(origin) = wordings.origins.get(&var) else {
            return spelled().map(|words| Phrase { words, site: None });
        };
        let site = self.program.site(origin.site);
        let wording = site.wording.as_ref()?;
        let oriented = |words: &[String; 2]| {
            [
                usize::from(!origin.is_positive),
                usize::from(origin.is_positive),
            ]
            .map(|index| words[index].clone())
        };
        let expansion = |site: Option<SiteId>| {
            site.and_then(|site| self.program.site(site).wording.as_ref())
                .map(|wording| wording.expanded())
        };
        let words = match wordings.ambiguous.get(&site.text) {
            _ if !origin.reads_only_arguments && self.prover.is_known_on_entry(atom) => spelled(),
            Some(sites) if expansion(sites.old) != expansion(sites.new) => {
                Some(oriented(wording.expanded()))
            }
            Some(_) if self.prover.is_known_on_entry(atom) => spelled(),
            _ => None,
        };
        Some(Phrase {
            words: words.unwrap_or_else(|| oriented(wording.written())),
            site: Some(origin.site),
        })
    }

    /// A symbol for each atom. Those that no passage tests are left blank.
    pub fn test_symbols(&self) -> Vec<TestSymbol> {
        let guards = self.trace.passages.iter().filter_map(|passage| {
            if let Act::Guard(guard) = passage.act {
                Some(guard)
            } else {
                None
            }
        });
        let used: rustc_hash::FxHashSet<Var> = guards
            .flat_map(|guard| self.prover.bdds.support(guard))
            .collect();
        let mut users = FxHashMap::<Var, &Site>::default();
        for (index, atoms) in self
            .wordings()
            .decisions
            .old
            .iter()
            .chain(&self.wordings().decisions.new)
        {
            let decision = &self.trace.decisions[*index];
            users.extend(atoms.iter().map(|&var| {
                (
                    var,
                    self.program
                        .site(self.program.node(decision.side, decision.node).site),
                )
            }));
        }
        let symbol = |var: Var| {
            let (phrase, user) = (
                used.contains(&var).then(|| self.phrase(var)).flatten(),
                users.get(&var).copied().filter(|_| used.contains(&var)),
            );
            let site = phrase
                .as_ref()
                .and_then(|phrase| phrase.site)
                .map(|site| self.program.site(site))
                .or(user);
            let part = || {
                user.map_or_else(String::new, |site| {
                    format!("a part of {}", self.prover.terms.text(site.text))
                })
            };
            TestSymbol {
                negation: phrase.as_ref().map(|phrase| phrase.words[0].clone()),
                text: phrase.map_or_else(
                    part,
                    |Phrase {
                         words: [_, holds], ..
                     }| holds,
                ),
                place: site.map_or(
                    Place {
                        path: String::new(),
                        line: 0,
                    },
                    Site::place,
                ),
                made_by: self
                    .wordings()
                    .made_by
                    .get(&var)
                    .copied()
                    .unwrap_or_default(),
            }
        };
        (0..self.prover.atoms().len() as u32)
            .map(Var)
            .map(symbol)
            .collect()
    }
}
