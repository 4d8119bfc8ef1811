//! Sets the tool's answer for a sample beside its compiled runs.

use std::path::Path;

use crate::condition;
use crate::gcc::{self, Runs};
use crate::sample::Sample;
use crate::tool::{self, Answer};

pub struct Trial {
    pub sample: Sample,
    pub answer: Answer,
    is_proved_in_haste: bool,
    pub runs: Runs,
    /// Whether the reported conditions rule out any input.
    pub has_condition: bool,
}

/// The worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    FalseProof,
    Crash,
    /// A run differs, and meets no reported condition.
    Unexplained,
    /// A fault of this test: a rewrite that should keep behaviour does not.
    WrongRewrite,
    Unknown,
    Unproved,
}

pub fn run(samples: Vec<Sample>) -> Vec<Trial> {
    let answers = tool::ask(&samples, &[]);
    let mut in_haste = tool::ask(&samples, tool::IN_HASTE).into_iter();
    let condition = |(answer, sample): (&Answer, &Sample)| match answer {
        Answer::Changed(conditions) => condition::testable(conditions, sample),
        _ => None,
    };
    let conditions: Vec<_> = answers.iter().zip(&samples).map(condition).collect();
    let runs = gcc::run(&samples, &conditions);
    let rows = samples.into_iter().zip(answers).zip(runs).zip(conditions);
    rows.map(|(((sample, answer), runs), condition)| Trial {
        sample,
        answer,
        is_proved_in_haste: matches!(in_haste.next(), Some(Answer::Proved)),
        runs,
        has_condition: condition.is_some(),
    })
    .collect()
}

impl Trial {
    pub fn differs(&self) -> bool {
        matches!(self.runs, Runs::Differ(_) | Runs::Unexplained(_))
    }

    pub fn fault(&self) -> Option<Fault> {
        Some(match (&self.answer, &self.runs) {
            (Answer::Proved, _) if self.differs() => Fault::FalseProof,
            _ if self.is_proved_in_haste && self.differs() => Fault::FalseProof,
            (Answer::Crashed(_), _) => Fault::Crash,
            _ if self.sample.keeps && self.differs() => Fault::WrongRewrite,
            (_, Runs::Unexplained(_)) => Fault::Unexplained,
            (Answer::Unknown(_), _) => Fault::Unknown,
            (Answer::Changed(_), Runs::Same) if self.sample.keeps => Fault::Unproved,
            _ => return None,
        })
    }

    /// Adds the sample to the folders `FAULT/old` and `FAULT/new`, for `--no-index`.
    pub fn save_if_faulty(&self, folder: &Path) {
        if let Some(fault) = self.fault() {
            let folder = folder.join(format!("{fault:?}").to_lowercase());
            tool::write_trees(&folder, [(self.sample.seed, &self.sample)]);
        }
    }

    /// What happened, and the sample as a case.
    pub fn describe(&self) -> String {
        let answer = match &self.answer {
            Answer::Proved => "proved".to_owned(),
            _ if self.is_proved_in_haste => format!("proved with {}", tool::IN_HASTE.join(" ")),
            Answer::Changed(conditions) => format!("changed when {}", conditions.join("; ")),
            Answer::Unknown(reason) => format!("unknown: {reason}"),
            Answer::Crashed(error) => format!("crashed: {}", error.trim()),
        };
        let (runs, verdict) = match &self.runs {
            Runs::Differ(input) | Runs::Unexplained(input) => {
                (format!("differs for {input}"), "changed")
            }
            Runs::Same | Runs::Undefined => ("no run differs".to_owned(), "equivalent"),
        };
        format!(
            "# {}\n# {answer}\n# {runs}\n{}",
            self.sample.edits.join(", "),
            self.sample.as_case(verdict)
        )
    }
}
