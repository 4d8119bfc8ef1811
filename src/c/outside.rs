//! What a unit tells the headers from outside the repository, and what it asks them.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::Unit;
use super::preprocess::Table;
use super::words::{is_among, is_capitals};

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

/// Standard headers that give another meaning to names which code can use without them.
const REDEFINING: [(&str, &str); 2] = [
    ("libgen.h", "basename"),
    (
        "tgmath.h",
        "fabs sqrt pow floor ceil round exp log sin cos tan fmin fmax fmod",
    ),
];

/// Macros that well-known headers read, besides the C library's feature macros.
const STEERING: &str = "NDEBUG UNICODE FD_SETSIZE pr_fmt dev_fmt TRACE_SYSTEM LOG_TAG LOG_NDEBUG \
    LOG_LOCAL_LEVEL G_LOG_DOMAIN GETTEXT_PACKAGE PY_SSIZE_T_CLEAN";

/// The header that holds it, if any, the standard headers, and the macro.
type Test<'a> = (Option<&'a str>, &'a str, &'a str);

/// Whether headers from outside the repository read the macro.
pub fn steers_outside(name: &str) -> bool {
    let endings = ["_SOURCE", "_BITS", "_WINNT", "UNICODE", "_REENTRANT"];
    let is_reserved = name.starts_with('_') && endings.iter().any(|it| name.ends_with(it));
    is_among(STEERING, name) || name.starts_with("__STDC_WANT_") || is_reserved
}

fn matches(pattern: &str, word: &str) -> bool {
    match (pattern.strip_prefix('*'), pattern.strip_suffix('*')) {
        (Some(end), _) => word.ends_with(end),
        (_, Some(start)) => word.starts_with(start),
        _ => pattern == word,
    }
}

/// The groups of standard headers that give this macro.
fn headers_with(word: &str) -> Vec<&'static str> {
    let has_it = |(_, patterns): &&(&str, &str)| {
        is_capitals(word) && patterns.split(' ').any(|it| matches(it, word))
    };
    TESTED.iter().filter(has_it).map(|it| it.0).collect()
}

impl Unit {
    /// Why headers from outside may mean something else to code with these words than in the `old` unit.
    pub fn outside_unlike(&self, old: &Unit, uses: &dyn Fn(&str) -> bool) -> Option<String> {
        let tables = [&old.table, &self.table];
        let names = tables.iter().flat_map(|table| table.macro_names());
        let differs = |name: &&str| {
            let seen = tables.map(|it| it.as_seen_outside(name));
            matches!(seen, [Some(one), Some(other)] if one != other)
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
        let tests = [old, self].map(Unit::outside_tests);
        let tested = tests[1]
            .iter()
            .find_map(|(key @ &(_, headers, word), new)| {
                let old = tests[0].get(key)?;
                // Where tests came or went, there is no telling which is which.
                let is_alike = match old.len() == new.len() {
                    true => old == new,
                    false => BTreeSet::from_iter(old) == BTreeSet::from_iter(new),
                };
                (!is_alike).then_some((headers.split(' ').next()?, word))
            });
        let redefined = || {
            REDEFINING
                .iter()
                .filter(is_in_one)
                .find_map(|&(header, names)| Some((header, names.split(' ').find(|it| uses(it))?)))
        };
        let (header, name) = tested.or_else(redefined)?;
        Some(format!(
            "{name} may come from <{header}>, which the versions do not include alike"
        ))
    }

    /// For each `#if` on a well-known macro: whether a header that has it came before.
    fn outside_tests(&self) -> BTreeMap<Test<'_>, Vec<u64>> {
        let (mut tests, mut known) = (BTreeMap::<_, Vec<u64>>::new(), FxHashMap::default());
        for (inclusion, operand, number) in self.table.tests() {
            let file = (inclusion != Table::MAIN).then(|| &*self.table.inclusions[inclusion].path);
            for word in self.table.reached_from(operand) {
                for &headers in known
                    .entry(word)
                    .or_insert_with(|| headers_with(word))
                    .iter()
                {
                    let included = self.table.included_before(headers, number);
                    tests
                        .entry((file, headers, word))
                        .or_default()
                        .extend(included);
                }
            }
        }
        tests.retain(|_, it| !it.is_empty());
        tests
    }
}
