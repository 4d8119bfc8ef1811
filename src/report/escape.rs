//! Keeps text from a repository from acting on the terminal, the CI runner or the reader's eye.

use std::borrow::Cow;

/// Controls, and the invisible characters that reorder or hide what is around them.
fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c,
            '\u{61c}'
            | '\u{200b}' | '\u{200e}' | '\u{200f}'
            | '\u{2028}'..='\u{202e}'
            | '\u{2060}'..='\u{206f}'
            | '\u{feff}'
            | '\u{e0000}'..='\u{e007f}')
}

/// `text` on one line, with whatever a terminal would obey spelled out: `\n`, `\u{1b}`.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::new();
    for c in text.chars() {
        if is_unprintable(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    Cow::Owned(shown)
}

/// A whole line that a GitHub runner will not take for a command. Any format may end up in its
/// log, where `::` is obeyed after leading spaces and `##[` anywhere.
pub fn inert(line: &str) -> String {
    let line = line.replace("##[", "##\\[");
    if line.trim_start().starts_with("::") {
        line.replacen("::", "\\::", 1)
    } else {
        line
    }
}

/// JSON that decodes to exactly `value`, and is also safe to print.
pub fn json(value: &impl serde::Serialize) -> String {
    let raw = serde_json::to_string_pretty(value).expect("reports have only string keys");
    let mut safe = String::with_capacity(raw.len() + 1);
    // Line ends are the only such characters outside strings.
    for c in raw.replace("##[", "##\\u005b").chars() {
        if c != '\n' && is_unprintable(c) {
            for unit in c.encode_utf16(&mut [0; 2]) {
                safe += &format!("\\u{unit:04x}");
            }
        } else {
            safe.push(c);
        }
    }
    safe + "\n"
}
