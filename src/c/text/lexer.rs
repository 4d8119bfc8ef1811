//! Text to preprocessing tokens. Any text has tokens: what C lacks is [`Kind::Other`].

use memchr::{memchr, memchr_iter};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Number,
    Character,
    String,
    Open,
    Close,
    Punctuator,
    /// A whole directive. Its words are lexed when they are needed.
    Directive,
    /// After preprocessing: a pragma's words.
    Pragma,
    /// After preprocessing: an `#error`.
    Error,
    Other,
}

#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub start: u32,
    pub end: u32,
    pub kind: Kind,
    /// White space or a comment comes before it.
    pub spaced: bool,
    pub opens_line: bool,
    may_be_digraph: bool,
}

impl Lexeme {
    /// Its spelling in `text`, with digraphs undone.
    #[inline]
    pub fn text(self, text: &str) -> &str {
        let spelling = &text[self.start as usize..self.end as usize];
        match self.may_be_digraph {
            true => without_digraph(spelling).unwrap_or(spelling),
            false => spelling,
        }
    }

    /// Adds that spelling to `bytes`. A copy of a fixed length is a few instructions, and no call.
    #[inline]
    pub fn write(self, text: &str, bytes: &mut Vec<u8>) {
        const SHORT: usize = 24;
        let length = (self.end - self.start) as usize;
        match text.as_bytes()[self.start as usize..].first_chunk::<SHORT>() {
            Some(chunk) if length <= SHORT && !self.may_be_digraph => {
                let end = bytes.len() + length;
                bytes.extend_from_slice(chunk);
                bytes.truncate(end);
            }
            _ => bytes.extend_from_slice(self.text(text).as_bytes()),
        }
    }
}

#[cold]
fn without_digraph(spelling: &str) -> Option<&'static str> {
    Some(match spelling {
        "<:" => "[",
        "<%" => "{",
        ":>" => "]",
        "%>" => "}",
        "%:" => "#",
        "%:%:" => "##",
        _ => return None,
    })
}

const IN_NAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] =
            matches!(byte as u8, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'$' | 128..);
        byte += 1;
    }
    table
};

pub struct Lexer<'a> {
    bytes: &'a [u8],
    at: usize,
    opens_line: bool,
}

impl<'a> Lexer<'a> {
    pub fn file(text: &'a str) -> Self {
        Lexer {
            opens_line: true,
            ..Lexer::line(text)
        }
    }

    /// Lexes from the middle of a line, where `#` is an operator.
    pub fn line(text: &'a str) -> Self {
        Lexer {
            bytes: text.as_bytes(),
            at: 0,
            opens_line: false,
        }
    }

    /// The spelling of each token of a line.
    pub fn words(text: &'a str) -> impl Iterator<Item = &'a str> {
        Lexer::line(text).map(|lexeme| lexeme.text(text))
    }

    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    #[inline]
    fn skip_blanks(&mut self) {
        while let Some(&byte) = self.bytes.get(self.at) {
            match byte {
                b' ' | b'\t' | 0x0B | 0x0C | b'\r' => self.at += 1,
                b'\n' => {
                    self.at += 1;
                    self.opens_line = true;
                }
                b'/' | 0xEF | 0xC2 => match self.rest() {
                    [b'/', b'*' | b'/', ..] => self.skip_comment(),
                    // A byte-order mark where files were joined, and a no-break space.
                    [0xEF, 0xBB, 0xBF, ..] => self.at += 3,
                    [0xC2, 0xA0, ..] => self.at += 2,
                    _ => return,
                },
                _ => return,
            }
        }
    }

    fn skip_comment(&mut self) {
        let rest = self.rest();
        let length = match rest[1] {
            b'/' => memchr(b'\n', rest),
            _ => memchr_iter(b'/', rest)
                .find(|&at| at >= 3 && rest[at - 1] == b'*')
                .map(|at| at + 1),
        };
        self.at += length.unwrap_or(rest.len());
    }

    fn directive(&mut self) -> Kind {
        loop {
            let rest = self.rest();
            let is_special = |byte: &u8| matches!(byte, b'\n' | b'/' | b'"' | b'\'');
            self.at += rest.iter().position(is_special).unwrap_or(rest.len());
            match self.rest() {
                [] | [b'\n', ..] => return Kind::Directive,
                [b'/', b'*' | b'/', ..] => self.skip_comment(),
                [b'/', ..] => self.at += 1,
                [b'\'', ..] if self.is_digit_separator() => self.at += 1,
                _ => drop(self.literal()),
            }
        }
    }

    fn is_digit_separator(&self) -> bool {
        let before = self.bytes[..self.at].iter().rev();
        let word = before.take_while(|&&byte| IN_NAME[usize::from(byte)]);
        word.last().is_some_and(u8::is_ascii_hexdigit)
    }

    /// A literal that its line does not close takes the rest of the line, as in gcc.
    fn literal(&mut self) -> Kind {
        let quote = self.bytes[self.at];
        self.at += 1;
        loop {
            match self.rest() {
                [] | [b'\n', ..] => return Kind::Other,
                [b'\\', next, ..] if *next != b'\n' => self.at += 2,
                [byte, ..] => {
                    self.at += 1;
                    match *byte {
                        b'"' if quote == b'"' => return Kind::String,
                        b'\'' if quote == b'\'' => return Kind::Character,
                        _ => {}
                    }
                }
            }
        }
    }

    #[inline]
    fn name(&mut self) -> Kind {
        let rest = self.rest();
        let ends = |&byte: &u8| !IN_NAME[usize::from(byte)];
        let length = rest.iter().position(ends).unwrap_or(rest.len());
        self.at += length;
        match rest.split_at(length) {
            (b"L" | b"u" | b"U" | b"u8", [b'"' | b'\'', ..]) => self.literal(),
            _ => Kind::Name,
        }
    }

    fn number(&mut self) -> Kind {
        loop {
            self.at += match self.rest() {
                [b'e' | b'E' | b'p' | b'P', b'+' | b'-', ..] => 2,
                [b'\'', next, ..] if next.is_ascii_alphanumeric() => 2,
                [byte, ..] if *byte == b'.' || IN_NAME[usize::from(*byte)] => 1,
                _ => return Kind::Number,
            };
        }
    }

    #[inline]
    fn punctuator(&mut self) -> Kind {
        let (length, kind) = match self.rest() {
            [b'(' | b'[' | b'{', ..] => (1, Kind::Open),
            [b')' | b']' | b'}', ..] => (1, Kind::Close),
            [b',' | b';', ..] => (1, Kind::Punctuator),
            [b'<', b':' | b'%', ..] => (2, Kind::Open),
            [b':' | b'%', b'>', ..] => (2, Kind::Close),
            [b'%', b':', b'%', b':', ..] => (4, Kind::Punctuator),
            [b'.', b'.', b'.', ..] | [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => {
                (3, Kind::Punctuator)
            }
            [b'-', b'>', ..] | [b'%', b':', ..] => (2, Kind::Punctuator),
            [
                b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^',
                b'=',
                ..,
            ]
            | [b'<' | b'>' | b'=' | b'!', b'=', ..] => (2, Kind::Punctuator),
            [
                first @ (b'+' | b'-' | b'&' | b'|' | b'<' | b'>' | b'#'),
                second,
                ..,
            ] if first == second => (2, Kind::Punctuator),
            [b'@' | b'`' | b'\\' | ..=0x1F | 0x7F, ..] => (1, Kind::Other),
            _ => (1, Kind::Punctuator),
        };
        self.at += length;
        kind
    }
}

impl Iterator for Lexer<'_> {
    type Item = Lexeme;

    #[inline(always)]
    fn next(&mut self) -> Option<Lexeme> {
        let before = self.at;
        self.skip_blanks();
        let start = self.at;
        let opens_line = std::mem::take(&mut self.opens_line);
        let mut may_be_digraph = false;
        let kind = match self.rest() {
            [] => return None,
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number(),
            [byte, ..] if IN_NAME[usize::from(*byte)] => self.name(),
            [b'"' | b'\'', ..] => self.literal(),
            [b'#', ..] | [b'%', b':', ..] if opens_line => self.directive(),
            [b'<' | b':' | b'%', b':' | b'%' | b'>', ..] => {
                may_be_digraph = true;
                self.punctuator()
            }
            _ => self.punctuator(),
        };
        Some(Lexeme {
            start: start as u32,
            end: self.at as u32,
            kind,
            spaced: start > before,
            opens_line,
            may_be_digraph,
        })
    }
}

/// `text` with its comments dropped and its blanks collapsed.
pub fn one_line(text: &str) -> String {
    // Without these bytes it has no comment, digraph or blank other than a space.
    let is_plain = |byte: u8| matches!(byte, b' '..=b'~') & !matches!(byte, b'/' | b'%' | b':');
    let bytes = text.as_bytes();
    if bytes.iter().fold(true, |all, &it| all & is_plain(it))
        && !bytes.windows(2).fold(false, |any, it| any | (it == b"  "))
        && !(text.starts_with(' ') || text.ends_with(' '))
    {
        return text.to_owned();
    }
    let mut line = String::with_capacity(text.len());
    for lexeme in Lexer::line(text) {
        if lexeme.spaced && !line.is_empty() {
            line.push(' ');
        }
        match lexeme.kind {
            Kind::Directive => line.push_str(&one_line(lexeme.text(text))),
            _ => line.push_str(lexeme.text(text)),
        }
    }
    line
}
