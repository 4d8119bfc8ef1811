//! Whether each `#if` comes after the same headers from outside in both versions.
//!
//! Nothing says what such a header defines, so its name does. Most edits to includes would be in
//! doubt if every header could define every macro.

use std::collections::{BTreeMap, BTreeSet};

use super::preprocess::{OutsideHeader, Table};
use super::words::{is_capitals, is_name};

/// Standard or generated headers, any of which gives these macros that code tests. `*` stands for any
/// start or end.
const TESTED: [(&str, &str); 20] = [
    (
        "config.h ../config.h autoconf.h",
        "HAVE_* ENABLE_* USE_* WITH_* CONFIG_* SIZEOF_* WORDS_BIGENDIAN",
    ),
    ("endian.h sys/param.h", "*BYTE_ORDER *_ENDIAN"),
    (
        "errno.h",
        "EAGAIN EWOULDBLOCK ENOTSUP EOPNOTSUPP EINTR ENOSYS EPROTO EOVERFLOW ETIME ENODATA",
    ),
    ("fcntl.h", "O_* F_* FD_CLOEXEC AT_*"),
    (
        "limits.h sys/param.h",
        "PATH_MAX NAME_MAX HOST_NAME_MAX LOGIN_NAME_MAX IOV_MAX OPEN_MAX LINE_MAX ARG_MAX SSIZE_MAX PTHREAD_STACK_MIN \
        CHAR_* UCHAR_MAX SHRT_* USHRT_MAX INT_M* UINT_MAX LONG_* ULONG_MAX LLONG_* ULLONG_MAX PIPE_BUF",
    ),
    ("netinet/in.h", "IP_* IPV6_* IPPROTO_* INADDR_*"),
    ("netinet/tcp.h", "TCP_*"),
    ("signal.h", "SIG* SA_* NSIG"),
    (
        "stdint.h inttypes.h",
        "SIZE_MAX UINT* INT8_* INT16_* INT32_* INT64_* INTPTR_*",
    ),
    ("stdio.h", "BUFSIZ EOF SEEK_*"),
    ("sys/ioctl.h termios.h", "TIOC* FION* SIOC*"),
    (
        "sys/mman.h",
        "MAP_ANON* MAP_FAILED MAP_NORESERVE MAP_POPULATE MAP_STACK MADV_*",
    ),
    ("sys/param.h", "MAXPATHLEN BSD"),
    ("sys/resource.h", "RLIMIT_* RUSAGE_*"),
    ("sys/stat.h", "S_I* UTIME_*"),
    ("sys/socket.h", "SO_* SOCK_* MSG_* AF_* PF_*"),
    ("syslog.h", "LOG_AUTHPRIV LOG_FTP LOG_PERROR"),
    ("termios.h", "CRTSCTS IUTF8 B57600 B115200 B230400"),
    ("time.h", "CLOCK_MONOTONIC* CLOCK_REALTIME* CLOCK_BOOTTIME"),
    ("unistd.h", "_POSIX_* _SC_* _PC_*"),
];

/// A header with one of these in its name tells how the project or a library was built.
const SETTINGS: [&str; 6] = ["conf", "cfg", "version", "feature", "options", "opts"];

/// Headers, any of which gives the same macros.
struct Supplier<'t> {
    gives: Gives<'t>,
    headers: BTreeSet<&'t str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Gives<'t> {
    /// The macros of a row of [`TESTED`].
    Listed(&'static str),
    /// Those that start with the name of its library, as `OPENSSL_NO_EC` does.
    Named(&'t str),
    /// Any that the compiler does not.
    Anything,
}

/// The places that ask for one macro in one file.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Question<'t> {
    word: &'t str,
    /// `None` for the unit's own file.
    file: Option<&'t str>,
    /// Only headers after the macro's last `#undef` count.
    is_after_undef: bool,
}

/// A header, and a macro that it may give to an `#if` in one version only. The name of a header whose
/// copies are too many to read stands for the macros that they test.
pub fn unlike(tables: [&Table; 2]) -> Option<(&str, &str)> {
    let headers = BTreeSet::from_iter(tables.iter().flat_map(|it| it.outside_headers()));
    let placings = tables.map(Table::outside_placings);
    let has_moved = |it: &&str| placings[0].get(it) != placings[1].get(it);
    let mut moved = suppliers(&headers).filter_map(|supplier| {
        let header = supplier.headers.iter().copied().find(has_moved)?;
        Some((header, supplier))
    });
    moved.find_map(|(header, supplier)| {
        let [old, new] = tables.map(|it| supplier.answers(it));
        let differs = |(question, new): &(Question, Vec<u64>)| {
            old.get(question).is_some_and(|old| !are_alike(old, new))
        };
        Some((header, new.into_iter().find(differs)?.0.word))
    })
}

fn are_alike(old: &[u64], new: &[u64]) -> bool {
    match old.len() == new.len() {
        true => old == new,
        // Where tests came or went, there is no telling which is which.
        false => BTreeSet::from_iter(old) == BTreeSet::from_iter(new),
    }
}

fn suppliers<'t>(headers: &BTreeSet<OutsideHeader<'t>>) -> impl Iterator<Item = Supplier<'t>> {
    let listed = TESTED.iter().map(|&(headers, macros)| Supplier {
        gives: Gives::Listed(macros),
        headers: headers.split(' ').collect(),
    });
    let others = Vec::from_iter(headers.iter().filter(|it| !it.is_system));
    let mut libraries = BTreeMap::<_, BTreeSet<_>>::new();
    for OutsideHeader { name, .. } in &others {
        let library = name.split(['/', '.', '_', '-']).next().unwrap_or(name);
        libraries.entry(library).or_default().insert(*name);
    }
    let named = libraries.into_iter().map(|(library, headers)| Supplier {
        gives: Gives::Named(library),
        headers,
    });
    let own = others.into_iter().filter(|it| may_give_anything(it));
    let own = Vec::from_iter(own.map(|it| Supplier {
        gives: Gives::Anything,
        headers: BTreeSet::from([it.name]),
    }));
    listed.chain(named).chain(own)
}

/// A header in quotes is the project's own: generated, or in a submodule. So are a C library's `bits`.
fn may_give_anything(header: &OutsideHeader) -> bool {
    let name = header.name.to_ascii_lowercase();
    header.is_quoted || name.starts_with("bits/") || SETTINGS.iter().any(|it| name.contains(it))
}

impl Gives<'_> {
    fn has(self, word: &str) -> bool {
        match self {
            // The build gives it, to say that there is a `config.h`.
            _ if word == "HAVE_CONFIG_H" => false,
            Gives::Listed(macros) => {
                is_capitals(word) && macros.split(' ').any(|it| matches(it, word))
            }
            Gives::Named(library) => (word.split_once('_'))
                .is_some_and(|(start, _)| !start.is_empty() && start.eq_ignore_ascii_case(library)),
            Gives::Anything => is_name(word) && word != "defined" && !word.starts_with('_'),
        }
    }
}

fn matches(pattern: &str, word: &str) -> bool {
    match (pattern.strip_prefix('*'), pattern.strip_suffix('*')) {
        (Some(end), _) => word.ends_with(end),
        (_, Some(start)) => word.starts_with(start),
        _ => pattern == word,
    }
}

impl Supplier<'_> {
    /// For each place that may ask for one of its macros: a hash of when it came before.
    fn answers<'t>(&self, table: &'t Table) -> BTreeMap<Question<'t>, Vec<u64>> {
        let mut answers = BTreeMap::<_, Vec<u64>>::new();
        let mut note = |word, at, is_after_undef, answer: Option<u64>| {
            let question = Question {
                word,
                file: table.header_at(at),
                is_after_undef,
            };
            if let Some(answer) = answer {
                answers.entry(question).or_default().push(answer);
            }
        };
        for (operand, at) in table.tests() {
            let words = table.reached_from(operand).into_iter();
            for word in words.filter(|it| self.gives.has(it) && table.may_be_outside(it, at)) {
                let since = |time| table.included_between(&self.headers, time, at);
                note(word, at, false, since(0));
                let undone = table.last_undef(word, at);
                note(word, at, true, undone.and_then(since));
            }
        }
        for (header, at) in table
            .unread_headers()
            .filter(|_| self.gives == Gives::Anything)
        {
            let answer = table.included_between(&self.headers, 0, at);
            note(header, at, false, answer);
        }
        answers
    }
}
