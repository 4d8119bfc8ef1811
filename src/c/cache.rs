//! Lexed files by content, shared by versions, threads and commits.

use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::FxHashMap;

use super::File;
use super::long_enum::LongEnums;
use super::text::Flaw;
use crate::memo::lock;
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
