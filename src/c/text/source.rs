//! Bytes to text: encodings, line ends and line splices.
//!
//! A byte that is not UTF-8 becomes a private-use character, so different bytes stay different.

use std::borrow::Cow;
use std::sync::OnceLock;

use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::{memchr, memchr_iter, memchr2_iter, memmem};

/// The character that stands for byte 0.
const RAW: u32 = 0x10_FF00;

/// Why a file is not C.
#[derive(Clone, Debug)]
pub struct Flaw {
    pub reason: String,
    pub line: u32,
}

impl Flaw {
    pub fn new(reason: impl ToString, line: u32) -> Flaw {
        let reason = reason.to_string();
        Flaw { reason, line }
    }
}

pub struct Source {
    /// Lines end in `\n`, and spliced lines are joined.
    pub text: String,
    /// Where a splice was removed.
    splices: Vec<u32>,
    line_starts: OnceLock<Vec<u32>>,
    /// How to show the bytes that are not UTF-8.
    legacy: &'static Encoding,
}

impl Source {
    pub fn decode(bytes: &[u8]) -> Result<Source, Flaw> {
        let (text, legacy) = characters(bytes);
        let text = text.trim_end_matches(['\0', '\u{1a}']);
        if memchr(0, text.as_bytes()).is_some() {
            return Err(Flaw::new("a binary file", 1));
        }
        let source = Source {
            legacy,
            ..Source::new(text)
        };
        match source.conflict() {
            Some(offset) => Err(Flaw::new("conflict markers", source.line(offset))),
            None => Ok(source),
        }
    }

    pub fn new(text: &str) -> Source {
        let mut joined = String::with_capacity(text.len());
        let mut splices = Vec::new();
        let mut copied = 0;
        for at in memchr2_iter(b'\\', b'\r', text.as_bytes()) {
            if at < copied {
                continue;
            }
            let is_splice = text.as_bytes()[at] == b'\\';
            let rest = match is_splice {
                true => text[at + 1..].trim_start_matches([' ', '\t']),
                false => &text[at..],
            };
            let after = rest.strip_prefix("\r\n");
            let Some(after) = after.or_else(|| rest.strip_prefix(['\n', '\r'])) else {
                continue;
            };
            joined.push_str(&text[copied..at]);
            copied = text.len() - after.len();
            match is_splice {
                true => splices.push(joined.len() as u32),
                false => joined.push('\n'),
            }
        }
        joined.push_str(&text[copied..]);
        Source {
            text: joined,
            splices,
            line_starts: OnceLock::new(),
            legacy: WINDOWS_1252,
        }
    }

    fn conflict(&self) -> Option<u32> {
        let bytes = self.text.as_bytes();
        let marker = |mark: &[u8], from: usize| {
            let mut found = memmem::find_iter(&bytes[from..], mark).map(|at| from + at);
            found.find(|&at| at == 0 || bytes[at - 1] == b'\n')
        };
        let start = marker(b"<<<<<<<", 0)?;
        marker(b">>>>>>>", marker(b"=======", start)?).map(|_| start as u32)
    }

    pub fn line(&self, offset: u32) -> u32 {
        let starts = self.line_starts.get_or_init(|| {
            let ends = memchr_iter(b'\n', self.text.as_bytes());
            ends.map(|at| at as u32 + 1).collect()
        });
        let before = |list: &[u32]| list.partition_point(|&start| start <= offset) as u32;
        1 + before(starts) + before(&self.splices)
    }

    pub fn slice(&self, start: u32, end: u32) -> &str {
        let range = start as usize..end as usize;
        self.text.get(range).unwrap_or_default()
    }

    /// The width of the blanks that open the line of `offset`.
    pub fn indent(&self, offset: u32) -> usize {
        let line = self
            .slice(0, offset)
            .rsplit('\n')
            .next()
            .unwrap_or_default();
        let blanks = line.bytes().take_while(u8::is_ascii_whitespace);
        blanks.map(|blank| if blank == b'\t' { 8 } else { 1 }).sum()
    }

    /// A part of this file's text as its author saw it.
    pub fn display(&self, text: String) -> String {
        if text.is_ascii() || !text.chars().any(|c| raw_byte(c).is_some()) {
            return text;
        }
        let mut bytes = Vec::new();
        for c in text.chars() {
            match raw_byte(c) {
                Some(byte) => bytes.push(byte),
                None => bytes.extend(c.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
        let (decoded, _) = self.legacy.decode_without_bom_handling(&bytes);
        decoded.into_owned()
    }
}

/// The byte that `c` stands for, if the file did not hold it as UTF-8.
pub fn raw_byte(c: char) -> Option<u8> {
    u8::try_from(u32::from(c).checked_sub(RAW)?).ok()
}

fn raw(byte: u8) -> char {
    char::from_u32(RAW + u32::from(byte)).expect("the last 256 code points are characters")
}

fn characters(bytes: &[u8]) -> (Cow<'_, str>, &'static Encoding) {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((unmarked(bytes), 0));
    let bytes = &bytes[mark..];
    if encoding != UTF_8 {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        return (text.unwrap_or(Cow::Borrowed("\0binary")), UTF_8);
    }
    // 0xF4 opens the characters that stand for bytes, which must not also stand for themselves.
    match str::from_utf8(bytes) {
        Ok(text) if memchr(0xF4, bytes).is_none() => (Cow::Borrowed(text), UTF_8),
        Ok(_) => (Cow::Owned(mixed(bytes)), UTF_8),
        Err(_) if is_shift_jis(bytes) => (Cow::Owned(shift_jis(bytes)), SHIFT_JIS),
        Err(_) => (Cow::Owned(mixed(bytes)), WINDOWS_1252),
    }
}

/// UTF-16 with no byte-order mark shows in the ASCII that a C file starts with.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [9..=126, 0, 9..=126, 0, ..] => UTF_16LE,
        [0, 9..=126, 0, 9..=126, ..] => UTF_16BE,
        _ => UTF_8,
    }
}

fn mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            match raw_byte(c) {
                Some(_) => text.extend(c.encode_utf8(&mut [0; 4]).bytes().map(raw)),
                None => text.push(c),
            }
        }
        text.extend(chunk.invalid().iter().copied().map(raw));
    }
    text
}

/// Latin-1 can pass for Shift-JIS, but it has no letters among the commonest lead bytes.
fn is_shift_jis(bytes: &[u8]) -> bool {
    let is_lead = |byte: &u8| matches!(byte, 0x81..=0x9F);
    let decoded = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes);
    bytes.iter().any(is_lead) && decoded.is_some()
}

/// The second byte of a character may be `\`, which then escapes nothing.
fn shift_jis(bytes: &[u8]) -> String {
    let mut is_second = false;
    let character = |&byte: &u8| {
        let is_raw = is_second || !byte.is_ascii();
        is_second = !is_second && matches!(byte, 0x81..=0x9F | 0xE0..=0xFC);
        if is_raw { raw(byte) } else { char::from(byte) }
    };
    bytes.iter().map(character).collect()
}
