//! Joins each removed file with the added file that it became.
//!
//! As in git, that is a file with the same content, or else one that shares at least half of its
//! bytes, counted in whole lines. Only the files given are read, and those are all C.

use std::cmp::Reverse;
use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::pair::{Pair, Side};
use crate::tree::Tree;

type FilePair = Pair<Option<String>>;

/// With more pairs of candidates than this, only exact renames are found. It is git's default too.
const MAX_PAIRS: usize = 1000 * 1000;

/// The result is sorted by new path, or by old path where there is no new one.
pub fn join(files: Vec<FilePair>, trees: &Pair<Arc<dyn Tree>>) -> Vec<FilePair> {
    let mut joined = Vec::new();
    let mut single: Pair<Vec<String>> = Pair::default();
    for file in files {
        match (file.old, file.new) {
            (Some(old), None) => single.old.push(old),
            (None, Some(new)) => single.new.push(new),
            (old, new) => joined.push(Pair { old, new }),
        }
    }
    for find in [identical, similar] {
        if !single.old.is_empty() && !single.new.is_empty() {
            let candidates = find(&single, trees);
            take_best(candidates, &mut single, &mut joined);
        }
    }
    for side in Side::BOTH {
        joined.extend(single[side].drain(..).map(|path| {
            let mut file = FilePair::default();
            file[side] = Some(path);
            file
        }));
    }
    joined.sort_by_cached_key(|file| file.new.clone().or_else(|| file.old.clone()));
    joined
}

struct Candidate {
    percent_shared: usize,
    /// Positions in the lists of removed and added paths.
    indices: Pair<usize>,
}

fn identical(paths: &Pair<Vec<String>>, trees: &Pair<Arc<dyn Tree>>) -> Vec<Candidate> {
    let mut removed: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    for (old, path) in paths.old.iter().enumerate() {
        if let Some(id) = trees.old.id(path) {
            removed.entry(id).or_default().push(old);
        }
    }
    let mut candidates = Vec::new();
    for (new, path) in paths.new.iter().enumerate() {
        let sources = trees.new.id(path).and_then(|id| removed.get(&id));
        candidates.extend(sources.into_iter().flatten().map(|&old| Candidate {
            percent_shared: 100,
            indices: Pair { old, new },
        }));
    }
    candidates
}

fn similar(paths: &Pair<Vec<String>>, trees: &Pair<Arc<dyn Tree>>) -> Vec<Candidate> {
    if paths.old.len().saturating_mul(paths.new.len()) > MAX_PAIRS {
        return Vec::new();
    }
    let mut old_sizes = Vec::new();
    let mut holders: FxHashMap<u64, Vec<(usize, usize)>> = FxHashMap::default();
    for (old, path) in paths.old.iter().enumerate() {
        let lines = bytes_by_line(&*trees.old, path);
        old_sizes.push(lines.values().sum::<usize>());
        for (line, bytes) in lines {
            holders.entry(line).or_default().push((old, bytes));
        }
    }
    let mut candidates = Vec::new();
    for (new, path) in paths.new.iter().enumerate() {
        let lines = bytes_by_line(&*trees.new, path);
        let size: usize = lines.values().sum();
        let mut shared = vec![0; paths.old.len()];
        for (line, bytes) in lines {
            for &(old, old_bytes) in holders.get(&line).into_iter().flatten() {
                shared[old] += bytes.min(old_bytes);
            }
        }
        let all = shared.iter().enumerate().map(|(old, bytes)| Candidate {
            percent_shared: bytes * 100 / size.max(old_sizes[old]).max(1),
            indices: Pair { old, new },
        });
        candidates.extend(all.filter(|candidate| candidate.percent_shared >= 50));
    }
    candidates
}

/// For the hash of each distinct line, the bytes that its copies take. Line endings do not count.
fn bytes_by_line(tree: &dyn Tree, path: &str) -> FxHashMap<u64, usize> {
    let content = tree.read(path).unwrap_or_default();
    let mut lines = FxHashMap::default();
    for line in content.split_inclusive(|&byte| byte == b'\n') {
        let line = line.trim_ascii_end();
        *lines.entry(FxBuildHasher.hash_one(line)).or_default() += line.len() + 1;
    }
    lines
}

/// Moves pairs from `single` to `joined`: the most alike first, then those that keep their name.
fn take_best(
    mut candidates: Vec<Candidate>,
    single: &mut Pair<Vec<String>>,
    joined: &mut Vec<FilePair>,
) {
    candidates.sort_by_key(|candidate| {
        let name = |side| single[side][candidate.indices[side]].rsplit('/').next();
        let keeps_name = name(Side::Old) == name(Side::New);
        Reverse((candidate.percent_shared, keeps_name))
    });
    let mut free = std::mem::take(single).map(|paths| Vec::from_iter(paths.into_iter().map(Some)));
    for Candidate { indices, .. } in candidates {
        if free.old[indices.old].is_some() && free.new[indices.new].is_some() {
            joined.push(Pair::from_fn(|side| free[side][indices[side]].take()));
        }
    }
    *single = free.map(|paths| paths.into_iter().flatten().collect());
}
