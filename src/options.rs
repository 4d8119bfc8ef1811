//! What the user asked of the analysis, from flags and configuration alike.

use globset::{Glob, GlobSet, GlobSetBuilder};

use crate::limits::Limits;
use crate::pair::Pair;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Equivalence,
    /// Inclusion of the new version's traces in the old one's.
    Refinement,
}

/// A set of glob patterns over names or paths. The default matches nothing.
#[derive(Clone, Debug, Default)]
pub struct Globs(Vec<GlobSet>, Vec<String>);

impl Globs {
    pub fn new<S: AsRef<str>>(patterns: &[S]) -> Result<Self, globset::Error> {
        let mut set = GlobSetBuilder::new();
        for pattern in patterns {
            set.add(Glob::new(pattern.as_ref())?);
        }
        let written = patterns.iter().map(|it| it.as_ref().to_owned());
        Ok(Globs(vec![set.build()?], written.collect()))
    }

    pub fn extend(&mut self, more: &Globs) {
        self.0.extend_from_slice(&more.0);
        self.1.extend_from_slice(&more.1);
    }

    /// `free or xfree`
    pub fn in_words(&self) -> String {
        self.1.join(" or ")
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(GlobSet::is_empty)
    }

    pub fn matches(&self, name: &str) -> bool {
        self.0.iter().any(|set| set.is_match(name))
    }
}

#[derive(Clone, Debug)]
pub enum Rule {
    Paired { open: Globs, close: Globs },
    Before { first: Globs, then: Globs },
    NeverDrop(Globs),
    NeverAdd(Globs),
    Equivalent(Globs),
}

#[derive(Clone, Debug)]
pub struct ScopedRule {
    pub rule: Rule,
    /// The rule as the configuration spells it: `paired: [lock, unlock]`.
    pub text: String,
    /// Empty means every path.
    pub paths: Globs,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub mode: Mode,
    pub ignore: Globs,
    pub keep: Globs,
    pub exclude: Globs,
    /// Empty means every function.
    pub functions: Globs,
    pub pairs: Vec<Pair<String>>,
    pub assume: Option<String>,
    /// `-D NAME[=VALUE]` as written.
    pub defines: Vec<String>,
    pub undefines: Vec<String>,
    pub include_folders: Vec<String>,
    /// How many relations to synthesize for each function. Zero skips the search.
    pub solutions: usize,
    /// Keep each relation's symbols, programs and tuples, and not only its size.
    pub relation_details: bool,
    /// Record a whole path to each difference.
    pub witness: bool,
    /// Only say whether and when the versions differ, and spend little on it.
    pub brief: bool,
    /// Follow each path of a long function only as far as its first difference.
    pub hurried: bool,
    /// Follow callers through the whole tree, and not only the changed files.
    pub all_callers: bool,
    pub rules: Vec<ScopedRule>,
    pub limits: Limits,
}

impl Options {
    /// Whether `--keep` or a rule names the function, so that its calls must stay events.
    pub fn watches(&self, name: &str) -> bool {
        self.keep.matches(name) || self.is_ruled(name)
    }

    /// Whether a rule is about calls of this name.
    pub fn is_ruled(&self, name: &str) -> bool {
        let is_named = |scoped: &ScopedRule| match &scoped.rule {
            Rule::Paired { open: a, close: b } | Rule::Before { first: a, then: b } => {
                a.matches(name) || b.matches(name)
            }
            Rule::NeverDrop(names) | Rule::NeverAdd(names) => names.matches(name),
            Rule::Equivalent(_) => false,
        };
        self.rules.iter().any(is_named)
    }
}
