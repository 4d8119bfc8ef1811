//! What a unit tells the headers from outside the repository, and what it asks them.

use super::Unit;
use super::preprocess::Table;
use super::text::Lexer;

/// Standard headers, with the macros of theirs that code tests. `*` stands for any start or end.
const TESTED: [(&str, &str); 12] = [
    ("endian.h", "*BYTE_ORDER *_ENDIAN"),
    (
        "errno.h",
        "EAGAIN EWOULDBLOCK ENOTSUP EOPNOTSUPP EINTR ENOSYS EPROTO EOVERFLOW ETIME ENODATA",
    ),
    ("fcntl.h", "O_* F_* FD_CLOEXEC AT_*"),
    ("limits.h", "*_MAX *_MIN CHAR_BIT PIPE_BUF"),
    ("netinet/in.h", "IP_* IPV6_* IPPROTO_* INADDR_*"),
    ("netinet/tcp.h", "TCP_*"),
    ("signal.h", "SIG* SA_* NSIG"),
    (
        "stdint.h",
        "SIZE_MAX UINT* INT8_* INT16_* INT32_* INT64_* INTPTR_*",
    ),
    ("stdio.h", "BUFSIZ EOF SEEK_*"),
    ("sys/param.h", "*BYTE_ORDER *_ENDIAN MAXPATHLEN BSD"),
    ("sys/socket.h", "SO_* SOCK_* MSG_* AF_* PF_*"),
    ("unistd.h", "_POSIX_* _SC_* _PC_*"),
];

/// Standard headers that give another meaning to names which code can use without them.
const REDEFINING: [(&str, &str); 2] = [
    ("libgen.h", "basename"),
    (
        "tgmath.h",
        "fabs sqrt pow floor ceil round exp log sin cos tan fmin fmax fmod",
    ),
];

/// Whether headers from outside the repository read the macro.
pub fn steers_outside(name: &str) -> bool {
    let endings = ["_SOURCE", "_BITS", "_WINNT", "UNICODE", "_REENTRANT"];
    let is_reserved = name.starts_with('_') && endings.iter().any(|it| name.ends_with(it));
    name == "NDEBUG" || name.starts_with("__STDC_WANT_") || is_reserved
}

fn matches(pattern: &str, word: &str) -> bool {
    match (pattern.strip_prefix('*'), pattern.strip_suffix('*')) {
        (Some(end), _) => word.ends_with(end),
        (_, Some(start)) => word.starts_with(start),
        _ => pattern == word,
    }
}

impl Unit {
    /// Why headers from outside may mean something else to code with these words than in the `old` unit.
    pub fn outside_unlike(&self, old: &Unit, uses: &dyn Fn(&str) -> bool) -> Option<String> {
        let tables = [&old.table, &self.table];
        let names = tables.iter().flat_map(|table| table.macro_names());
        let differs = |name: &&str| {
            let seen = tables.map(|it| it.as_seen_outside(name));
            matches!(seen, [Some(one), Some(other)] if one != other)
                && (*name != "NDEBUG" || uses("assert") || old.path() == self.path())
        };
        if let Some(name) = names
            .filter(|name| steers_outside(name))
            .filter(differs)
            .min()
        {
            return Some(format!(
                "headers outside the repository now see another {name}"
            ));
        }
        let is_in_one = |(header, _): &&(&str, &str)| {
            old.table.includes_outside(header) != self.table.includes_outside(header)
        };
        let tested = TESTED
            .iter()
            .filter(is_in_one)
            .find_map(|&(header, patterns)| {
                let is_its_own =
                    |word: &&str| patterns.split(' ').any(|it| matches(it, word)) && uses(word);
                Some((header, self.tested_words().find(is_its_own)?))
            });
        let redefined = || {
            REDEFINING
                .iter()
                .filter(is_in_one)
                .find_map(|&(header, names)| Some((header, names.split(' ').find(|it| uses(it))?)))
        };
        let (header, name) = tested.or_else(redefined)?;
        Some(format!(
            "{name} may come from <{header}>, which only one version includes"
        ))
    }

    /// The words in the `#if` lines of the file itself.
    fn tested_words(&self) -> impl Iterator<Item = &str> {
        let file = &self.table.inclusions[Table::MAIN].file;
        let tests = file.directives.iter().filter(|it| it.is_conditional());
        tests.flat_map(|it| Lexer::words(it.operand(&file.source.text)))
    }
}
