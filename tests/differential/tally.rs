//! Sums up the trials, and decides whether the test passes.

use std::collections::{BTreeMap, BTreeSet};

use crate::gcc::Runs;
use crate::shrink::shrink;
use crate::tool::Answer;
use crate::trial::{Fault, Trial};

const REQUIRED_PERCENT_PROVED: f64 = 95.0;
const REQUIRED_PERCENT_DIFFERING: f64 = 25.0;

#[derive(Clone, Copy, Default)]
struct Share {
    part: usize,
    whole: usize,
}

impl Share {
    fn add(&mut self, counts: bool) {
        self.part += usize::from(counts);
        self.whole += 1;
    }

    fn percent(self) -> f64 {
        100.0 * self.part as f64 / self.whole.max(1) as f64
    }

    fn print(self, what: &str) {
        println!(
            "{:6.2}% {:6} of {:6}  {what}",
            self.percent(),
            self.part,
            self.whole
        );
    }
}

#[derive(Default)]
pub struct Tally {
    defined: Share,
    proved: Share,
    differing: Share,
    with_condition: Share,
    unproved_by_rewrite: BTreeMap<String, Share>,
    counts: BTreeMap<Fault, usize>,
    /// The shortest trial for each fault and first edit, so that one cause does not fill the list.
    examples: BTreeMap<(Fault, String), (usize, Trial)>,
}

impl Tally {
    pub fn add(&mut self, trial: Trial) {
        let is_proved = matches!(trial.answer, Answer::Proved);
        self.defined.add(trial.runs != Runs::Undefined);
        if trial.sample.keeps {
            self.proved.add(is_proved);
            for edit in BTreeSet::from_iter(&trial.sample.edits) {
                self.unproved_by_rewrite
                    .entry(edit.clone())
                    .or_default()
                    .add(!is_proved);
            }
        } else {
            self.differing.add(trial.differs());
        }
        if trial.differs() {
            self.with_condition.add(trial.has_condition);
        }
        let Some(fault) = trial.fault() else { return };
        *self.counts.entry(fault).or_default() += 1;
        let key = (fault, trial.sample.edits[0].clone());
        let cost = trial.sample.size() * trial.sample.edits.len();
        if self
            .examples
            .get(&key)
            .is_none_or(|(least, _)| cost < *least)
        {
            self.examples.insert(key, (cost, trial));
        }
    }

    /// Shows up to `shown` examples of each fault, and the shares.
    pub fn print(&mut self, shown: usize) {
        let mut examples: Vec<_> = std::mem::take(&mut self.examples).into_values().collect();
        examples.sort_by_key(|(cost, _)| *cost);
        for (&fault, count) in &self.counts {
            println!("## {fault:?}: {count} pairs\n");
            let alike = examples.extract_if(.., |(_, trial)| trial.fault() == Some(fault));
            for (_, trial) in alike.take(shown) {
                println!("{}", shrink(trial).describe());
            }
        }
        let mut rewrites: Vec<_> = self
            .unproved_by_rewrite
            .iter()
            .filter(|(_, share)| share.part > 0)
            .collect();
        rewrites.sort_by(|x, y| y.1.percent().total_cmp(&x.1.percent()));
        for (rewrite, share) in rewrites {
            share.print(&format!("chains with {rewrite} are not proved"));
        }
        println!();
        self.defined.print("pairs have a defined run");
        self.proved.print("rewritten pairs are proved");
        self.differing.print("mutated pairs differ in some run");
        self.with_condition
            .print("differing pairs have a condition that can be checked");
        println!("faults: {:?}", self.counts);
    }

    pub fn failure(&self) -> Option<String> {
        if let Some((fault, count)) = self.counts.range(..Fault::Unknown).next() {
            Some(format!("{fault:?} in {count} pairs"))
        } else if self.proved.whole > 0 && self.proved.percent() < REQUIRED_PERCENT_PROVED {
            Some("too few rewritten pairs are proved".to_owned())
        } else if self.differing.whole >= 100
            && self.differing.percent() < REQUIRED_PERCENT_DIFFERING
        {
            Some("the runs see too few mutations to catch a false proof".to_owned())
        } else {
            None
        }
    }
}
