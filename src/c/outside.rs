//! What a unit tells the headers from outside the repository, and what it asks them.

use std::collections::{BTreeMap, BTreeSet};

use super::Unit;
use super::preprocess::Table;
use super::text::Lexer;
use super::words::is_capitals;

/// Standard headers, with the macros of theirs that code tests. `*` stands for any start or end.
const TESTED: [(&str, &str); 12] = [
    ("endian.h", "*BYTE_ORDER *_ENDIAN"),
    (
        "errno.h",
        "EAGAIN EWOULDBLOCK ENOTSUP EOPNOTSUPP EINTR ENOSYS EPROTO EOVERFLOW ETIME ENODATA",
    ),
    ("fcntl.h", "O_* F_* FD_CLOEXEC AT_*"),
    (
        "limits.h",
        "PATH_MAX NAME_MAX HOST_NAME_MAX LOGIN_NAME_MAX IOV_MAX OPEN_MAX LINE_MAX ARG_MAX SSIZE_MAX PTHREAD_STACK_MIN \
        CHAR_* UCHAR_MAX SHRT_* USHRT_MAX INT_M* UINT_MAX LONG_* ULONG_MAX LLONG_* ULLONG_MAX PIPE_BUF",
    ),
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

/// Macros that well-known headers read, besides the C library's feature macros.
const STEERING: &str = "NDEBUG UNICODE FD_SETSIZE pr_fmt dev_fmt TRACE_SYSTEM LOG_TAG LOG_NDEBUG \
    LOG_LOCAL_LEVEL G_LOG_DOMAIN GETTEXT_PACKAGE PY_SSIZE_T_CLEAN";

/// Whether headers from outside the repository read the macro.
pub fn steers_outside(name: &str) -> bool {
    let endings = ["_SOURCE", "_BITS", "_WINNT", "UNICODE", "_REENTRANT"];
    let is_reserved = name.starts_with('_') && endings.iter().any(|it| name.ends_with(it));
    STEERING.split(' ').any(|it| it == name) || name.starts_with("__STDC_WANT_") || is_reserved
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
        let is_same_unit = old.path() == self.path();
        let tests = [old, self].map(|it| it.outside_tests(&|word| is_same_unit || uses(word)));
        let tested = tests[1]
            .iter()
            .find_map(|(key, included)| (tests[0].get(key)? != included).then_some(*key));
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

    /// For each header and well-known macro of it that an `#if` tests: whether the header came before.
    /// In other files than its own, only the words that are `wanted` count.
    fn outside_tests(
        &self,
        wanted: &dyn Fn(&str) -> bool,
    ) -> BTreeMap<(&str, &str), BTreeSet<u64>> {
        let mut tests = BTreeMap::<_, BTreeSet<u64>>::new();
        for (inclusion, operand, number) in self.table.tests() {
            let words = Lexer::words(operand).filter(|it| inclusion == Table::MAIN || wanted(it));
            for word in words.filter(|it| is_capitals(it)) {
                let has_it =
                    |(_, patterns): &&(&str, &str)| patterns.split(' ').any(|it| matches(it, word));
                for &(header, _) in TESTED.iter().filter(has_it) {
                    if let Some(included) = self.table.included_before(header, number) {
                        tests.entry((header, word)).or_default().insert(included);
                    }
                }
            }
        }
        tests
    }
}
