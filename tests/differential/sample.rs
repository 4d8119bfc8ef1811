//! Two versions of a generated program.

use fastrand::Rng;

use crate::edit::Kind;
use crate::generate;
use crate::program::Program;

/// So many neighbouring seeds edit the same program, which gcc then compiles only once.
pub const FAMILY: u64 = 4;

const PROGRAMS_PER_KIND: usize = 60;

#[derive(Clone)]
pub struct Sample {
    pub seed: u64,
    pub old: Program,
    pub new: Program,
    pub edits: Vec<String>,
    /// Whether every edit keeps behaviour.
    pub keeps: bool,
}

impl Sample {
    /// The samples of one program: with an even number they keep behaviour, and with an odd one
    /// they start with a mutation. Each has its own chain of further rewrites.
    pub fn family(number: u64) -> Vec<Sample> {
        let rng = &mut Rng::with_seed(number).fork();
        let keeps = number.is_multiple_of(2);
        let draw = if keeps { Kind::rewrite } else { Kind::mutation };
        let (base, featured) = program_with_a_site(draw, rng);
        let sample = |member| {
            let mut sample = Sample {
                seed: number * FAMILY + member,
                old: base.clone(),
                new: base.clone(),
                edits: vec![],
                keeps,
            };
            if member >= FAMILY / 2 || !sample.try_edit(featured, rng) {
                while !sample.try_edit(draw(rng), rng) {}
            }
            for _ in 0..rng.usize(0..=if keeps { 3 } else { 1 }) {
                while !sample.try_edit(Kind::rewrite(rng), rng) {}
            }
            if rng.bool() {
                std::mem::swap(&mut sample.old, &mut sample.new);
            }
            sample
        };
        (0..FAMILY).map(sample).collect()
    }

    fn try_edit(&mut self, kind: Kind, rng: &mut Rng) -> bool {
        let Some(edited) = kind.apply(&self.new, rng) else {
            return false;
        };
        self.new = edited;
        self.edits.push(kind.name());
        true
    }

    pub fn versions(&self) -> [&Program; 2] {
        [&self.old, &self.new]
    }

    pub fn size(&self) -> usize {
        self.old.print("").len() + self.new.print("").len()
    }

    /// In the format of the files in `testdata/cases`.
    pub fn as_case(&self, verdict: &str) -> String {
        let [old, new] = self.versions().map(|version| version.print(""));
        let needs_lib = [&old, &new].iter().any(|text| {
            ["m.", "overlay", "size_t"]
                .iter()
                .any(|word| text.contains(word))
        });
        let lib = if needs_lib {
            concat!("--- both lib.h\n", include_str!("lib.h"))
        } else {
            ""
        };
        format!(
            "=== seed-{}: {verdict}\n{lib}--- old\n{old}--- new\n{new}",
            self.seed
        )
    }
}

/// Draws the kind of edit first and the program second, so that kinds with rare sites get their share.
fn program_with_a_site(draw: fn(&mut Rng) -> Kind, rng: &mut Rng) -> (Program, Kind) {
    loop {
        let kind = draw(rng);
        for _ in 0..PROGRAMS_PER_KIND {
            let program = generate::program(rng);
            if kind.apply(&program, rng).is_some() {
                return (program, kind);
            }
        }
    }
}
