//! Lexed files by content, shared by versions, threads and commits.

use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::File;
use super::long_enum::LongEnums;
use super::text::Flaw;
use crate::tree::ContentId;

/// The source that one generation holds. Tokens and items take about five times as much.
const GENERATION_BYTES: usize = 12 << 20;

type Slot = Arc<OnceLock<Result<Arc<File>, Flaw>>>;

/// Keeps two generations. A file that is not asked for during a whole one is dropped.
#[derive(Default)]
pub struct Cache {
    files: Mutex<Generations>,
    pub(super) long_enums: Arc<LongEnums>,
}

#[derive(Default)]
struct Generations {
    young: FxHashMap<ContentId, Slot>,
    old: FxHashMap<ContentId, Slot>,
    young_bytes: usize,
}

impl Cache {
    pub(super) fn file(
        &self,
        id: ContentId,
        read: impl FnOnce() -> Result<Arc<File>, Flaw>,
    ) -> Result<Arc<File>, Flaw> {
        let mut generations = lock(&self.files);
        if let Some(slot) = generations.young.get(&id).cloned() {
            drop(generations);
            return slot.get_or_init(read).clone();
        }
        let slot = generations.old.remove(&id).unwrap_or_default();
        generations.young.insert(id, slot.clone());
        drop(generations);
        let file = slot.get_or_init(read).clone()?;
        let mut generations = lock(&self.files);
        generations.young_bytes += file.source.text.len();
        if generations.young_bytes > GENERATION_BYTES {
            generations.old = std::mem::take(&mut generations.young);
            generations.young_bytes = 0;
        }
        Ok(file)
    }
}

/// Remembers the results of a function. Threads may race to compute one, and all get the first.
pub struct Memo<K, V>(Mutex<FxHashMap<K, V>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Memo(Mutex::default())
    }
}

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    pub fn get(&self, key: K, compute: impl FnOnce() -> V) -> V {
        if let Some(known) = lock(&self.0).get(&key) {
            return known.clone();
        }
        let value = compute();
        lock(&self.0).entry(key).or_insert(value).clone()
    }

    pub fn forget_all_over(&self, count: usize) {
        let mut known = lock(&self.0);
        if known.len() > count {
            known.clear();
        }
    }
}

/// A panic elsewhere cannot leave these maps half changed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
