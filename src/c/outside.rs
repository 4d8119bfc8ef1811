//! What a unit tells the headers from outside the repository, and what it asks them.

use std::collections::BTreeSet;

use super::preprocess::Table;
use super::words::is_among;
use super::{File, Unit, suppliers};

/// Standard headers that give another meaning to names which code can use without them.
const REDEFINING: [(&str, &str); 2] = [
    ("libgen.h", "basename"),
    (
        "tgmath.h",
        "fabs sqrt pow floor ceil round exp log sin cos tan fmin fmax fmod",
    ),
];

/// Macros that well-known headers read, besides the C library's feature macros.
const STEERING: &str = "NDEBUG UNICODE FD_SETSIZE pr_fmt dev_fmt TRACE_SYSTEM LOG_TAG LOG_NDEBUG \
    LOG_LOCAL_LEVEL G_LOG_DOMAIN GETTEXT_PACKAGE PY_SSIZE_T_CLEAN";

/// Whether headers from outside the repository read the macro.
pub fn steers_outside(name: &str) -> bool {
    let endings = ["_SOURCE", "_BITS", "_WINNT", "UNICODE", "_REENTRANT"];
    let is_reserved = name.starts_with('_') && endings.iter().any(|it| name.ends_with(it));
    is_among(STEERING, name) || name.starts_with("__STDC_WANT_") || is_reserved
}

/// The names that the versions undefine differently after a header from outside, and never define.
fn undone_in_one(tables: [&Table; 2]) -> impl Iterator<Item = &str> {
    let [old, new] = tables.map(Table::undone_outside_macros);
    let names = Vec::from_iter(old.keys().chain(new.keys()).copied());
    (names.into_iter()).filter(move |it| old.get(it) != new.get(it))
}

/// A macro that headers from outside read, and that the two units give them differently.
fn steered_unlike(tables: [&Table; 2]) -> Option<&str> {
    let names = tables.iter().flat_map(|table| table.macro_names());
    let differs = |name: &&str| {
        let [old, new] = tables.map(|it| it.as_seen_outside(name));
        (old.iter()).any(|(beholder, old)| new.get(beholder).is_some_and(|new| new != old))
    };
    names.filter(|it| steers_outside(it)).filter(differs).min()
}

impl Unit {
    /// Why headers from outside may mean something else to any code than in the `old` unit.
    pub fn outside_unlike(&self, old: &Unit) -> Option<String> {
        let tables = [&old.table, &self.table];
        if let Some(name) = steered_unlike(tables) {
            return Some(format!(
                "headers outside the repository now see another {name}"
            ));
        }
        if let Some(name) = self.asserts_unlike(old) {
            return Some(format!("assert in {name} now follows another NDEBUG"));
        }
        if let Some(text) = self.pragma_unlike(old) {
            return Some(format!("a macro changed in #pragma {text}"));
        }
        if let Some(name) = suppliers::unlike_undef(tables) {
            return Some(format!(
                "an #if finds {name} after an #undef in only one version"
            ));
        }
        if let Some((header, name)) = suppliers::unlike(tables, &|_| true) {
            return Some(depends_on(name, header));
        }
        let has_own_bool = |unit: &Unit| unit.is_type("bool");
        let has_stdbool = tables.map(|it| it.includes_outside("stdbool.h"));
        if has_stdbool[0] != has_stdbool[1] && has_own_bool(old) && has_own_bool(self) {
            return Some(depends_on("bool", "stdbool.h"));
        }
        let header = suppliers::unlike_features(tables)?;
        Some(format!(
            "{header} may choose the C library's features, and comes ahead of its headers in only one version"
        ))
    }

    /// As [`Self::outside_unlike`], for one function with these words, those of its `#if` lines too.
    pub fn is_outside_unlike_for(&self, old: &Unit, words: &BTreeSet<&str>) -> bool {
        let (tables, has) = ([&old.table, &self.table], |it: &str| words.contains(it));
        steered_unlike(tables).is_some()
            || suppliers::unlike(tables, &has).is_some()
            || suppliers::unlike_features(tables).is_some()
            || self.outside_words_unlike(old, &has).is_some()
    }

    /// Whether one of the two leaves its includers another macro that steers headers from outside.
    pub fn steers_unlike(&self, old: &Unit) -> bool {
        self.macros_unlike(old).into_iter().any(steers_outside)
    }

    /// Whether the file tests a well-known macro of a header that only one of the two includes.
    pub fn answers_unlike(&self, old: &Unit) -> Option<impl Fn(&File) -> bool + use<>> {
        let [old, new] =
            [old, self].map(|it| BTreeSet::from_iter(it.table.outside_headers().map(|it| it.name)));
        let headers = Vec::from_iter(old.symmetric_difference(&new).map(|&it| it.to_owned()));
        headers.first()?;
        let is_given =
            move |word: &str| headers.iter().any(|it| suppliers::is_listed_for(it, word));
        Some(move |file: &File| file.tests().any(|(word, _)| is_given(word)))
    }

    /// As [`Self::outside_unlike`], for what matters only to code with these words.
    pub fn outside_words_unlike(&self, old: &Unit, uses: &dyn Fn(&str) -> bool) -> Option<String> {
        let tables = [&old.table, &self.table];
        if let Some(name) = undone_in_one(tables).find(|it| uses(it)) {
            return Some(format!(
                "{name} may be a macro from outside, which only one version undefines"
            ));
        }
        let is_in_one = |(header, _): &&(&str, &str)| {
            old.table.includes_outside(header) != self.table.includes_outside(header)
        };
        let mut redefining = REDEFINING.iter().filter(is_in_one);
        redefining.find_map(|&(header, names)| {
            Some(depends_on(names.split(' ').find(|it| uses(it))?, header))
        })
    }
}

fn depends_on(name: &str, header: &str) -> String {
    format!("{name} may depend on <{header}>, which the versions do not include alike")
}
