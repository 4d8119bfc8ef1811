//! Budgets. They count work and not time, so the same input always gives the same result.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    FileSize,
    Nesting,
    IncludeDepth,
    Expansion,
    Configurations,
    States,
    Logic,
    Precision,
    Explanation,
    Detour,
    Inlining,
    Relation,
    Users,
    Explained,
    Includers,
    Callers,
}

impl Limit {
    pub const ALL: [Limit; 16] = [
        Limit::FileSize,
        Limit::Nesting,
        Limit::IncludeDepth,
        Limit::Expansion,
        Limit::Configurations,
        Limit::States,
        Limit::Logic,
        Limit::Precision,
        Limit::Explanation,
        Limit::Detour,
        Limit::Inlining,
        Limit::Relation,
        Limit::Users,
        Limit::Explained,
        Limit::Includers,
        Limit::Callers,
    ];

    /// The name that `--limit NAME=N` takes, and the default.
    fn entry(self) -> (&'static str, usize) {
        match self {
            Limit::FileSize => ("file-size", 64 << 20),
            Limit::Nesting => ("nesting", 1_000),
            Limit::IncludeDepth => ("include-depth", 200),
            Limit::Expansion => ("expansion", 1_000_000),
            Limit::Configurations => ("configurations", 256),
            Limit::States => ("states", 200_000),
            Limit::Logic => ("logic", 6_000_000),
            Limit::Precision => ("precision", 40_000),
            Limit::Explanation => ("explanation", 100_000),
            Limit::Detour => ("detour", 10),
            Limit::Inlining => ("inlining", 1_500),
            Limit::Relation => ("relation", 200_000),
            Limit::Users => ("users", 200),
            Limit::Explained => ("explained", 16),
            Limit::Includers => ("includers", 12),
            Limit::Callers => ("callers", 24),
        }
    }

    pub fn name(self) -> &'static str {
        self.entry().0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits([usize; Limit::ALL.len()]);

impl Default for Limits {
    fn default() -> Self {
        Limits(Limit::ALL.map(|limit| limit.entry().1))
    }
}

impl Limits {
    pub fn get(&self, limit: Limit) -> usize {
        self.0[limit as usize]
    }

    pub fn set(&mut self, limit: Limit, value: usize) {
        self.0[limit as usize] = value;
    }

    pub fn exceeded(&self, limit: Limit) -> Exceeded {
        Exceeded {
            name: limit.name(),
            value: self.get(limit),
        }
    }

    pub fn check(&self, limit: Limit, used: usize) -> Result<(), Exceeded> {
        if used > self.get(limit) {
            Err(self.exceeded(limit))
        } else {
            Ok(())
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("over the {name} limit of {value}; raise it with --limit {name}=N")]
pub struct Exceeded {
    name: &'static str,
    value: usize,
}
