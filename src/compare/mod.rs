//! Compares the two versions of one function.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::c::Unit;
use crate::findings::{Difference, Verdict, Violation};
use crate::options::Options;
use crate::pair::{Pair, Side};
use crate::relation::Solution;

/// One version of a function.
#[derive(Clone)]
pub struct Subject {
    pub unit: Arc<Unit>,
    pub name: String,
}

/// What a comparison needs to know about the rest of the commit.
pub struct Context<'a> {
    pub options: &'a Options,
    /// Functions and variables that were renamed: the new name of each old one.
    pub renames: &'a BTreeMap<String, String>,
    /// File-scope names that are spelled alike in both versions but stand for different things,
    /// such as two files' statics when a function moves from one to the other.
    pub distinct: &'a BTreeSet<String>,
    /// Functions that must be inlined wherever they are called, as their name promises nothing.
    pub inline: &'a BTreeSet<String>,
    /// Functions that the commit adds, removes or edits: the first choice for inlining.
    pub touched: &'a BTreeSet<String>,
    /// Finds the unit that defines a non-static function which the caller's own unit does not.
    pub definer: &'a (dyn Fn(Side, &str) -> Option<Arc<Unit>> + Sync),
}

pub struct Comparison {
    pub verdict: Verdict,
    pub reason: Option<String>,
    pub notes: Vec<String>,
    pub ignored: Vec<String>,
    pub differences: Vec<Difference>,
    pub relations: Vec<Solution>,
    pub violations: Vec<Violation>,
    /// The parameter or return types differ in a way that callers can see.
    pub signature_changed: bool,
    /// The functions whose bodies were inlined.
    pub inlined: Pair<BTreeSet<String>>,
    /// The functions that are still called, or whose address is taken, by name. The verdict
    /// takes each of them to be the same in both versions.
    pub relies_on: Pair<BTreeSet<String>>,
}

pub fn compare(_subjects: &Pair<Subject>, _context: &Context) -> Comparison {
    todo!()
}

/// Checks the rules on a function that has no old version.
pub fn check_added(_subject: &Subject, _context: &Context) -> Vec<Violation> {
    todo!()
}
