//! What was read, by content, shared by versions, threads and commits.

use std::sync::{Arc, OnceLock};

use super::File;
use super::fingerprint::Spelling;
use super::index::Expansion;
use super::items::Declared;
use super::long_enum::LongEnums;
use super::preprocess::Prefixes;
use super::readings::Readings;
use super::syntax::Expanded;
use super::text::Flaw;
use crate::memo::Generations;
use crate::tree::ContentId;

/// The source that one generation holds. Tokens and items take about five times as much.
const GENERATION_BYTES: usize = 12 << 20;

/// For each name that its reading met, a syntax tree takes about 400 bytes.
const GENERATION_PARSED: usize = 24_000;
/// What is only expanded takes less than a tenth of that.
const GENERATION_EXPANDED: usize = 400_000;

type Slot = Arc<OnceLock<Result<Arc<File>, Flaw>>>;

pub struct Cache {
    files: Generations<ContentId, Slot>,
    pub(super) prefixes: Arc<Prefixes>,
    pub(super) long_enums: LongEnums,
    pub(super) expansions: Readings<Arc<Expansion>>,
    pub(super) names: Readings<Declared>,
    pub(super) spellings: Readings<Arc<Spelling>>,
    pub(super) variants: Readings<Vec<Arc<Expanded>>>,
}

impl Default for Cache {
    fn default() -> Self {
        Cache {
            files: Generations::new(GENERATION_BYTES),
            prefixes: Arc::default(),
            long_enums: LongEnums::default(),
            expansions: Readings::new(GENERATION_EXPANDED),
            names: Readings::new(GENERATION_EXPANDED),
            spellings: Readings::new(GENERATION_EXPANDED),
            variants: Readings::new(GENERATION_PARSED),
        }
    }
}

impl Cache {
    pub(super) fn file(
        &self,
        id: ContentId,
        read: impl FnOnce() -> Result<Arc<File>, Flaw>,
    ) -> Result<Arc<File>, Flaw> {
        let (slot, is_young) = self.files.entry(id);
        let file = slot.get_or_init(read).clone()?;
        if !is_young {
            self.files.charge(file.source.text.len());
        }
        Ok(file)
    }
}
