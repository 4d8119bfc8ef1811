//! Results that threads share.

use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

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
            let dropped = std::mem::take(&mut *known);
            drop((known, dropped));
        }
    }
}

/// Keeps two generations of values. One that is not asked for during a whole generation is dropped.
pub struct Generations<K, V> {
    capacity: usize,
    ages: Mutex<Ages<K, V>>,
}

struct Ages<K, V> {
    young: FxHashMap<K, V>,
    old: FxHashMap<K, V>,
    young_weight: usize,
}

impl<K: Eq + Hash, V: Clone + Default> Generations<K, V> {
    pub fn new(capacity: usize) -> Self {
        let (young, old, young_weight) = Default::default();
        let ages = Mutex::new(Ages {
            young,
            old,
            young_weight,
        });
        Generations { capacity, ages }
    }

    /// The value, and whether this generation has been charged for it.
    pub fn entry(&self, key: K) -> (V, bool) {
        let mut ages = lock(&self.ages);
        if let Some(value) = ages.young.get(&key) {
            return (value.clone(), true);
        }
        let value = ages.old.remove(&key).unwrap_or_default();
        ages.young.insert(key, value.clone());
        (value, false)
    }

    /// No value weighs more than a quarter of a generation, or two large ones would evict each other.
    pub fn charge(&self, weight: usize) {
        let mut ages = lock(&self.ages);
        ages.young_weight += weight.min(self.capacity / 4);
        if ages.young_weight > self.capacity {
            let young = std::mem::take(&mut ages.young);
            let dropped = std::mem::replace(&mut ages.old, young);
            ages.young_weight = 0;
            // Freeing is slow, so the lock goes first.
            drop((ages, dropped));
        }
    }
}

/// For a lock whose every step leaves the value whole, so that poison means nothing.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
