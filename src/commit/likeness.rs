//! Guesses which removed functions and static variables were only renamed.
//!
//! A wrong guess costs time but never a false proof: each guess must be proved before any other
//! proof may rest on it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::definition::{Definition, Edit, Link};
use super::pairing::{Match, by_key, home, single};
use super::sources::Sources;
use crate::c::ItemKind;
use crate::pair::{Pair, Side};

/// The share of words, in percent, that makes a pair worth comparing.
const WORTH_A_TRY: usize = 40;
/// The share that makes two functions one even if they behave differently.
const ALIKE: usize = 70;
/// Functions with fewer words look alike by chance.
const DISTINCTIVE: usize = 30;
/// How many added functions of its own file each removed one is measured against.
const NEIGHBOURS: usize = 64;

pub fn renamed(edits: &[Edit], sources: &Sources) -> Vec<Match> {
    let mut loose: Pair<FxHashSet<&str>> = Pair::default();
    for (_, side, definition) in single(edits).filter(|(.., it)| can_be_renamed(it)) {
        loose[side].insert(definition.name());
    }
    if loose.old.is_empty() || loose.new.is_empty() {
        return Vec::new();
    }
    let mut taken = vec![false; edits.len()];
    let mut matches = Vec::new();
    for same_file in [true, false] {
        let pairs = by_key(edits, &mut taken, |side, definition| {
            let is_wanted = can_be_renamed(definition)
                && (same_file || definition.kind() == ItemKind::Function);
            let home = same_file.then(|| home(side, definition, sources));
            Vec::from_iter(is_wanted.then(|| (home, blanked(definition, &loose[side]))))
        });
        let link = Link::Renamed { alike: true };
        matches.extend(pairs.into_iter().map(|at| (at, link)));
    }
    matches.extend(similar(edits, &mut taken, &loose, sources));
    matches
}

fn can_be_renamed(definition: &Definition) -> bool {
    match definition.kind() {
        ItemKind::Function => true,
        ItemKind::Data => definition.is_static() && definition.names().len() == 1,
        _ => false,
    }
}

/// Its tokens, with a blank for each name that may have been renamed.
fn blanked<'a>(definition: &'a Definition, loose: &FxHashSet<&str>) -> Vec<&'a str> {
    let tokens = definition.tokens().into_iter();
    let blank = |token| if loose.contains(token) { "_" } else { token };
    tokens.map(blank).collect()
}

struct Candidate<'a> {
    at: usize,
    /// Sorted, without punctuation.
    words: Vec<&'a str>,
    /// The positions of the edited definitions that mention it.
    users: Vec<usize>,
}

/// Pairs the functions of each file that have most in common, the closest first.
fn similar(
    edits: &[Edit],
    taken: &mut [bool],
    loose: &Pair<FxHashSet<&str>>,
    sources: &Sources,
) -> Vec<Match> {
    let users = users(edits, loose);
    let mut files: BTreeMap<&str, Pair<Vec<Candidate>>> = BTreeMap::new();
    for (at, side, definition) in single(edits) {
        if !taken[at] && definition.kind() == ItemKind::Function {
            let mut words = blanked(definition, &loose[side]);
            words.retain(|word| word.contains(|c: char| c.is_alphanumeric() || c == '_'));
            words.sort_unstable();
            let users = users[side].get(definition.name());
            let users = users.cloned().unwrap_or_default();
            let file = files.entry(home(side, definition, sources)).or_default();
            file[side].push(Candidate { at, words, users });
        }
    }
    let mut scored = Vec::new();
    for file in files.values() {
        for (rank, old) in file.old.iter().enumerate() {
            let nearest = rank * file.new.len() / file.old.len();
            let near = file.new.iter().skip(nearest.saturating_sub(NEIGHBOURS / 2));
            scored.extend(near.take(NEIGHBOURS).filter_map(|new| score(old, new)));
        }
    }
    scored.sort_by_key(|&(score, (at, _))| (Reverse(score), at));
    let mut matches = Vec::new();
    for (_, (at, link)) in scored {
        if !taken[at.old] && !taken[at.new] {
            (taken[at.old], taken[at.new]) = (true, true);
            matches.push((at, link));
        }
    }
    matches
}

fn users<'a>(
    edits: &'a [Edit],
    loose: &Pair<FxHashSet<&str>>,
) -> Pair<BTreeMap<&'a str, Vec<usize>>> {
    let mut users: Pair<BTreeMap<&str, Vec<usize>>> = Pair::default();
    for (at, edit) in edits.iter().enumerate() {
        let Some(both) = edit.both() else { continue };
        for side in Side::BOTH {
            let mut tokens = both[side].tokens();
            tokens.retain(|token| loose[side].contains(token));
            for token in tokens {
                users[side].entry(token).or_default().push(at);
            }
        }
    }
    users
}

fn score(old: &Candidate, new: &Candidate) -> Option<(usize, Match)> {
    let size = old.words.len() + new.words.len();
    let share = 200 * common(&old.words, &new.words) / size.max(1);
    let replaces = common(&old.users, &new.users) > 0;
    let alike = share >= ALIKE && (replaces || size >= 2 * DISTINCTIVE);
    let score = share + if replaces { 20 } else { 0 };
    let at = Pair {
        old: old.at,
        new: new.at,
    };
    (score >= WORTH_A_TRY).then_some((score, (at, Link::Renamed { alike })))
}

/// How many elements two sorted lists share.
fn common<T: Ord>(left: &[T], right: &[T]) -> usize {
    let mut right = right.iter().peekable();
    let is_shared = |element: &&T| {
        while right.next_if(|other| other < element).is_some() {}
        right.next_if_eq(element).is_some()
    };
    left.iter().filter(is_shared).count()
}
