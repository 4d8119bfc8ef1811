//! Git's paths are bytes; the analysis wants text, and the file system wants its own type.

use std::borrow::Cow;
use std::path::PathBuf;

/// Bytes that are not UTF-8 become octal escapes, as git prints them, so that names stay distinct.
pub fn to_text(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|byte| format!("\\{byte:03o}")));
    }
    Cow::Owned(text)
}

/// The C-style quoting that git reads from standard input, which can hold any byte.
pub fn quoted(bytes: &[u8]) -> String {
    let escapes: String = bytes.iter().map(|byte| format!("\\{byte:03o}")).collect();
    format!("\"{escapes}\"")
}

#[cfg(unix)]
pub fn to_native(bytes: &[u8]) -> PathBuf {
    use std::os::unix::ffi::OsStrExt;
    std::ffi::OsStr::from_bytes(bytes).into()
}

#[cfg(not(unix))]
pub fn to_native(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}
