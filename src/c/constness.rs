//! How code can write to an object that gains `const`, with no cast and no word from the compiler.

use super::words::{is_among, is_assignment, precedence};
use super::{Namespace, Syntax, Unit};

/// A variable, for the question whether `const` would make a write to it undefined.
pub struct Constant<'n> {
    pub name: &'n str,
    /// An array of anything but pointers.
    pub is_table: bool,
}

impl Constant<'_> {
    /// Whether these expanded tokens of the unit may write to it.
    pub fn may_be_written_by(&self, tokens: &[&str], unit: &Unit) -> bool {
        self.is_handed_to_writer(tokens, unit)
            || self.is_table && (unit.file().may_search_tables() || writes_what_is_found(tokens))
    }

    fn is_handed_to_writer(&self, tokens: &[&str], unit: &Unit) -> bool {
        let counts_output = || tokens.iter().any(|it| is_format_with_n(it));
        // Each open call, and whether it has had a format.
        let mut open = Vec::<(&str, bool)>::new();
        (1..tokens.len()).any(|at| {
            match (tokens[at], open.last_mut()) {
                ("(", _) => open.push((tokens[at - 1], false)),
                (")", _) => drop(open.pop()),
                (token, Some(call)) => call.1 |= token.contains('%') && precedence(token).is_none(),
                _ => {}
            }
            let is_address = || {
                tokens[..at].iter().rfind(|it| **it != "(") == Some(&"&")
                    || self.is_table && tokens[at + 1..].iter().find(|it| **it != ")") != Some(&"[")
            };
            // A row or a member may be an array too, but beside a format it is only printed.
            let may_write = |&(callee, has_format): &(&str, bool)| {
                is_writer(callee)
                    || (is_address() || self.is_table && !has_format) && is_variadic(callee, unit)
                    || is_address() && counts_output()
            };
            tokens[at] == self.name && open.iter().any(may_write)
        })
    }
}

/// Whether it is a variadic function of the C library that writes, or one that hands a pointer back.
fn is_writer(word: &str) -> bool {
    const WRITERS: &str = "bsearch lfind memchr memrchr memmem strchr strrchr strchrnul strstr \
        strcasestr strpbrk wcschr wcsrchr wcsstr wcspbrk wmemchr ioctl fcntl prctl ptrace syscall";
    is_among(WRITERS, word) || word.ends_with("scanf") || word.starts_with("strto")
}

fn is_variadic(function: &str, unit: &Unit) -> bool {
    let has_dots = |syntax: &Syntax| syntax.all_words().any(|it| it == "...");
    let declarations = unit.lookup(Namespace::Ordinary, function);
    declarations
        .iter()
        .flat_map(|it| &it.variants)
        .any(has_dots)
}

fn is_format_with_n(token: &str) -> bool {
    let is_modifier = |it: char| it.is_ascii_digit() || "$hljzt".contains(it);
    let mut conversions = token.split('%').skip(1);
    conversions.any(|it| it.trim_start_matches(is_modifier).starts_with('n'))
}

/// Whether the tokens write through what a function hands back, whatever it was given.
fn writes_what_is_found(tokens: &[&str]) -> bool {
    let is_written = |pointer: &str| {
        tokens.windows(5).any(|it| match *it {
            [";" | "{" | "}" | ")" | "else", "*", name, operator, _]
            | [name, "[", _, "]", operator] => name == pointer && is_assignment(operator),
            _ => false,
        })
    };
    let mut finds = tokens
        .windows(3)
        .filter(|it| it[1] == "=" && is_writer(it[2]));
    finds.any(|it| is_written(it[0]))
}
