//! The name of a git object, in either hash.

use std::fmt;

use crate::tree::ContentId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum ObjectId {
    Sha1([u8; 20]),
    Sha256([u8; 32]),
}

impl ObjectId {
    pub(super) fn from_bytes(bytes: &[u8]) -> Option<ObjectId> {
        let sha1 = bytes.try_into().map(ObjectId::Sha1);
        sha1.or_else(|_| bytes.try_into().map(ObjectId::Sha256))
            .ok()
    }

    pub(super) fn from_hex(hex: &[u8]) -> Option<ObjectId> {
        let digit = |byte: u8| char::from(byte).to_digit(16).map(|value| value as u8);
        let (pairs, []) = hex.as_chunks() else {
            return None;
        };
        let bytes: Option<Vec<u8>> = pairs
            .iter()
            .map(|&[high, low]| Some(digit(high)? << 4 | digit(low)?))
            .collect();
        ObjectId::from_bytes(&bytes?)
    }

    /// The SHA-1 id that a blob of these bytes would have.
    pub(super) fn of_blob(bytes: &[u8]) -> Option<ObjectId> {
        let id = git2::Oid::hash_object(git2::ObjectType::Blob, bytes).ok()?;
        ObjectId::from_bytes(id.as_bytes())
    }

    pub(super) fn as_bytes(&self) -> &[u8] {
        match self {
            ObjectId::Sha1(bytes) => bytes,
            ObjectId::Sha256(bytes) => bytes,
        }
    }

    /// Git writes zeros where there is no object.
    pub(super) fn is_zero(&self) -> bool {
        self.as_bytes().iter().all(|&byte| byte == 0)
    }

    pub fn abbreviated(&self) -> String {
        format!("{self:.7}")
    }
}

/// In hexadecimal. A precision abbreviates it.
impl fmt::Display for ObjectId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let digits = self.as_bytes().iter().map(|byte| format!("{byte:02x}"));
        f.pad(&digits.collect::<String>())
    }
}

impl From<ObjectId> for ContentId {
    fn from(id: ObjectId) -> ContentId {
        let mut padded = [0; 32];
        padded[..id.as_bytes().len()].copy_from_slice(id.as_bytes());
        ContentId(padded)
    }
}
