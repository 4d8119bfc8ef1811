//! Reads objects from packs with plain reads of the few blocks that hold them.
//!
//! libgit2 and gitoxide map whole packs into memory. For the few hundred scattered objects of one
//! commit, the page faults then cost more than inflating does, and double the memory of a run.
//!
//! This is only a short cut. It gives up on whatever is not plain, and libgit2 or git then has its turn.

mod delta;
mod index;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

use libdeflater::Decompressor;

use super::ObjectId;
use super::objects::{Object, ObjectKind};
use crate::memo::lock;
use index::Index;

/// Each takes two file descriptors. The largest ones are read.
const MOST_PACKS: usize = 16;
/// Git follows no longer chain of folders that borrow from each other.
const MOST_BORROWERS: usize = 5;
/// Bytes in an object, and in all the deltas that lead to it. A damaged pack can claim any size.
const LARGEST: usize = 16 << 20;
/// Git makes no longer chain of deltas.
const LONGEST_CHAIN: usize = 4_096;
/// Holds the head of an entry, and the whole of most deltas.
const FIRST_READ: usize = 1_024;

pub struct Packs {
    all: Vec<(PathBuf, OnceLock<Option<Pack>>)>,
    idle: Mutex<Vec<Reader>>,
}

struct Pack {
    index: Index,
    data: File,
}

/// What one thread needs for unpacking, kept from one object to the next.
#[derive(Default)]
struct Reader {
    decompressor: Decompressor,
    input: Vec<u8>,
}

enum Entry {
    Whole(ObjectKind),
    /// Its base is at this offset.
    Delta(u64),
}

impl Packs {
    /// `objects` is the object folder of a SHA-1 repository.
    pub fn new(objects: &Path) -> Packs {
        let folders = with_lenders(objects).into_iter();
        let files = folders
            .flat_map(|it| fs::read_dir(it.join("pack")))
            .flatten();
        let paths = files.flatten().map(|it| it.path());
        let mut paths = Vec::from_iter(paths.filter(|it| it.extension() == Some("idx".as_ref())));
        paths.sort_by_cached_key(|it| Reverse(it.metadata().map_or(0, |it| it.len())));
        let largest = paths.into_iter().take(MOST_PACKS);
        Packs {
            all: largest.map(|it| (it, OnceLock::new())).collect(),
            idle: Mutex::default(),
        }
    }

    fn find(&self, id: ObjectId) -> Option<(&Pack, u64)> {
        let id = id.as_bytes().try_into().ok()?;
        self.all.iter().find_map(|(path, pack)| {
            let pack = pack.get_or_init(|| Pack::open(path)).as_ref()?;
            Some((pack, pack.index.find(id)?))
        })
    }

    pub fn lists(&self, id: ObjectId) -> bool {
        self.find(id).is_some()
    }

    pub fn read(&self, id: ObjectId) -> Option<Object> {
        let (pack, offset) = self.find(id)?;
        let idle = lock(&self.idle).pop();
        let mut reader = idle.unwrap_or_default();
        let object = reader.object(pack, offset);
        lock(&self.idle).push(reader);
        object
    }
}

/// The object folder, and those that it borrows from, as after `git clone --shared` or `--reference`.
fn with_lenders(objects: &Path) -> Vec<PathBuf> {
    let (mut folders, mut next) = (vec![objects.to_owned()], 0);
    while let Some(folder) = folders.get(next).filter(|_| next < MOST_BORROWERS).cloned() {
        let list = fs::read_to_string(folder.join("info/alternates")).unwrap_or_default();
        let paths = list.lines().filter(|it| !it.starts_with(['#', '"']));
        for path in paths.flat_map(|it| folder.join(it).canonicalize()) {
            folders.extend((!folders.contains(&path)).then_some(path));
        }
        next += 1;
    }
    folders
}

impl Pack {
    fn open(index: &Path) -> Option<Pack> {
        Some(Pack {
            data: File::open(index.with_extension("pack")).ok()?,
            index: Index::open(index)?,
        })
    }

    /// Takes the head off the entry at `offset`. Also gives the size of its data once inflated.
    fn head(&self, offset: u64, bytes: &mut &[u8]) -> Option<(Entry, usize)> {
        let first = *bytes.split_off_first()?;
        let high = match first & 0x80 {
            0 => 0,
            _ => delta::size(bytes)?,
        };
        let entry = match first >> 4 & 7 {
            1 => Entry::Whole(ObjectKind::Commit),
            2 => Entry::Whole(ObjectKind::Tree),
            3 => Entry::Whole(ObjectKind::Blob),
            4 => Entry::Whole(ObjectKind::Tag),
            6 => Entry::Delta(offset.checked_sub(distance(bytes)?)?),
            7 => Entry::Delta(self.index.find(bytes.split_off(..20)?.try_into().ok()?)?),
            _ => return None,
        };
        Some((entry, high.checked_mul(16)? | usize::from(first & 15)))
    }
}

/// How far back a delta's base is: seven bits a byte, the highest first, with no two spellings.
fn distance(bytes: &mut &[u8]) -> Option<u64> {
    let mut distance = 0_u64;
    loop {
        let byte = *bytes.split_off_first()?;
        distance = distance.checked_mul(0x80)? | u64::from(byte & 0x7F);
        if byte & 0x80 == 0 {
            return Some(distance);
        }
        distance = distance.checked_add(1)?;
    }
}

impl Reader {
    fn object(&mut self, pack: &Pack, mut offset: u64) -> Option<Object> {
        let (mut deltas, mut room) = (Vec::new(), LARGEST);
        let (kind, mut bytes) = loop {
            let (entry, data) = self.entry(pack, offset, room)?;
            room -= data.len();
            match entry {
                Entry::Whole(kind) => break (kind, data),
                Entry::Delta(_) if deltas.len() == LONGEST_CHAIN => return None,
                Entry::Delta(base) => offset = base,
            }
            deltas.push(data);
        };
        let mut next = Vec::new();
        for delta in deltas.iter().rev() {
            delta::apply(delta, &bytes, &mut next, LARGEST)?;
            std::mem::swap(&mut bytes, &mut next);
        }
        let bytes = bytes.into();
        Some(Object { kind, bytes })
    }

    fn entry(&mut self, pack: &Pack, offset: u64, room: usize) -> Option<(Entry, Vec<u8>)> {
        let first = &mut [0; FIRST_READ];
        let first = read_at(&pack.data, offset, first)?;
        let mut rest = first;
        let (entry, size) = pack.head(offset, &mut rest).filter(|it| it.1 <= room)?;
        let (start, mut data) = (offset + (first.len() - rest.len()) as u64, vec![0; size]);
        let mut inflates =
            |input: &[u8]| self.decompressor.zlib_decompress(input, &mut data) == Ok(size);
        // The entry does not say where it ends. Source shrinks to less than half, and nothing grows by much.
        let is_source = matches!(entry, Entry::Whole(ObjectKind::Blob));
        let lengths = [size / 2, size + size / 8].map(|it| it + FIRST_READ);
        let is_whole = size < FIRST_READ && inflates(rest)
            || lengths[usize::from(!is_source)..].iter().any(|&length| {
                self.input.resize(length.max(self.input.len()), 0);
                read_at(&pack.data, start, &mut self.input[..length]).is_some_and(&mut inflates)
            });
        is_whole.then_some((entry, data))
    }
}

/// The start of `buffer`, filled with as much as the file has there.
fn read_at<'b>(file: &File, offset: u64, buffer: &'b mut [u8]) -> Option<&'b [u8]> {
    #[cfg(unix)]
    let length = std::os::unix::fs::FileExt::read_at(file, buffer, offset);
    #[cfg(windows)]
    let length = std::os::windows::fs::FileExt::seek_read(file, buffer, offset);
    buffer.get(..length.ok()?)
}
