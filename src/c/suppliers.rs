//! Whether each `#if` comes after the same headers from outside in both versions.
//!
//! Nothing says what such a header defines, so its name does. Most edits to includes would be in
//! doubt if every header could define every macro.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::preprocess::{Moment, OutsideHeader, Precedence, Table};
use super::words::is_name;

/// Standard or generated headers, any of which gives these macros that code tests. `*` stands for any
/// start or end.
const TESTED: &[(&str, &str)] = &[
    ("assert.h", "assert static_assert"),
    ("dirent.h", "DT_* _DIRENT_*"),
    (
        "features.h assert.h ctype.h errno.h fcntl.h inttypes.h limits.h signal.h stdint.h stdio.h \
        stdlib.h string.h sys/param.h sys/stat.h sys/types.h time.h unistd.h",
        "__GLIBC* __UCLIBC*",
    ),
    ("linux/fs.h sys/mount.h", "BLK* FS_IOC* FICLONE* MS_* MNT_*"),
    ("math.h", "NAN INFINITY M_PI* isnan isinf isfinite signbit"),
    ("netdb.h", "AI_* NI_* EAI_*"),
    ("poll.h sys/poll.h", "POLL*"),
    (
        "sys/auxv.h elf.h",
        "AT_SECURE AT_HWCAP* AT_RANDOM AT_EXECFN AT_PAGESZ HWCAP*",
    ),
    ("sys/prctl.h linux/prctl.h", "PR_*"),
    (
        "sys/syscall.h syscall.h asm/unistd.h linux/unistd.h",
        "SYS_* __NR_*",
    ),
    ("sys/wait.h", "WCOREDUMP WIFCONTINUED WEXITSTATUS"),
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
    ("stdbool.h", "bool __bool_true_false_are_defined"),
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
const SETTINGS: [&str; 5] = ["conf", "cfg", "feature", "options", "opts"];

/// Headers, any of which gives the same macros.
struct Supplier<'t> {
    gives: Gives<'t>,
    headers: BTreeSet<&'t str>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Gives<'t> {
    /// The macros of a row of [`TESTED`].
    Listed(&'static str),
    /// Those that start with its name or its library's, as `OPENSSL_NO_EC` does.
    Named(&'t str),
    /// Those that hold a version number, for a header such as `version.h`.
    Versions,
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

struct Answers<'t> {
    table: &'t Table,
    all: BTreeMap<Question<'t>, Vec<Precedence<'t>>>,
}

impl<'t> Answers<'t> {
    fn new(table: &'t Table) -> Self {
        let all = BTreeMap::new();
        Answers { table, all }
    }

    fn note(
        &mut self,
        word: &'t str,
        at: Moment,
        is_after_undef: bool,
        answer: Option<Precedence<'t>>,
    ) {
        let question = Question {
            word,
            file: self.table.header_at(at),
            is_after_undef,
        };
        if let Some(answer) = answer {
            self.all.entry(question).or_default().push(answer);
        }
    }
}

/// A header, and a macro that it may give to an `#if` in one version only. The name of a header whose
/// copies are too many to read stands for the macros that they test.
pub fn unlike(tables: [&Table; 2]) -> Option<(&str, &str)> {
    let placings = tables.map(Table::outside_placings);
    let has_moved = |it: &&str| placings[0].get(it) != placings[1].get(it);
    let words = LazyCell::new(|| tables.map(tested_words));
    suppliers(tables).find_map(|supplier| {
        let header = supplier.headers.iter().copied().find(has_moved)?;
        let answers = [0, 1].map(|it| supplier.answers(tables[it], &words[it]));
        Some((header, first_unlike(answers)?))
    })
}

/// A macro that an `#if` finds after an `#undef` in one version only. Once a header from outside has
/// come between, the macro is open in both, but need not be the same.
pub fn unlike_undef(tables: [&Table; 2]) -> Option<&str> {
    let [old, new] = tables.map(Table::undone_macros);
    let names = old.keys().chain(new.keys()).copied();
    let names = BTreeSet::from_iter(names.filter(|it| old.get(it) != new.get(it)));
    names.first()?;
    first_unlike(tables.map(|table| {
        let mut answers = Answers::new(table);
        let is_open = |&(word, at): &_| names.contains(word) && table.may_be_outside(word, at);
        for (word, at) in tested_words(table).into_iter().filter(is_open) {
            answers.note(word, at, false, table.undone_before(word, at));
        }
        answers
    }))
}

/// A generated `config.h` that comes ahead of the C library's headers in one version only. They test
/// the macros that it may define, such as `_GNU_SOURCE` and `_FILE_OFFSET_BITS`.
pub fn unlike_features(tables: [&Table; 2]) -> Option<&str> {
    let headers = tables.iter().flat_map(|it| it.outside_headers());
    let names = headers.map(|it| it.name);
    let names = BTreeSet::from_iter(names.filter(|it| is_generated_config(it)));
    let name = *names.first()?;
    let [old, new] = tables.map(|table| {
        let places = table.first_system_headers().into_iter();
        Vec::from_iter(places.filter_map(|at| table.included_between(&names, 0, at)))
    });
    (!old.is_empty() && !new.is_empty() && !are_alike(&old, &new)).then_some(name)
}

/// Not a library's own, as `<openssl/config.h>` is.
fn is_generated_config(header: &str) -> bool {
    let name = header.trim_start_matches(['.', '/']);
    name.ends_with("config.h") && !name.contains('/')
}

/// Each word that an `#if` may ask for, by itself or through macros.
fn tested_words(table: &Table) -> Vec<(&str, Moment)> {
    let (mut all, mut known) = (Vec::new(), FxHashMap::default());
    for (operand, at) in table.tests() {
        let words = known
            .entry(operand)
            .or_insert_with(|| table.reached_from(operand));
        all.extend(
            words
                .iter()
                .filter(|it| is_name(it))
                .map(|&word| (word, at)),
        );
    }
    all
}

fn first_unlike<'t>([old, new]: [Answers<'t>; 2]) -> Option<&'t str> {
    let differs = |(question, new): &(Question, Vec<Precedence>)| {
        (old.all.get(question)).is_some_and(|old| !are_alike(old, new))
    };
    Some(new.all.into_iter().find(differs)?.0.word)
}

fn are_alike(old: &[Precedence], new: &[Precedence]) -> bool {
    let are_among = |some: &[Precedence], all: &[Precedence]| {
        some.iter().all(|one| all.iter().any(|it| it.is_like(one)))
    };
    match old.len() == new.len() {
        true => old.iter().zip(new).all(|(old, new)| old.is_like(new)),
        // Where tests came or went, there is no telling which is which.
        false => are_among(old, new) && are_among(new, old),
    }
}

fn suppliers(tables: [&Table; 2]) -> impl Iterator<Item = Supplier<'_>> {
    let (mut libraries, mut own) = (BTreeMap::<_, BTreeSet<_>>::new(), BTreeSet::new());
    for [table, other] in [tables, [tables[1], tables[0]]] {
        for header in table.outside_headers().filter(|it| !it.is_system) {
            let file = header.name.rsplit('/').next().unwrap_or_default();
            for library in [header.name, file].map(|it| it.split(['/', '.', '_', '-']).next()) {
                let names = libraries.entry(library.unwrap_or_default()).or_default();
                names.insert(header.name);
            }
            if may_give_anything(&header, table, other) {
                own.insert((header.name, Gives::Anything));
            } else if file.contains("version") {
                own.insert((header.name, Gives::Versions));
            }
        }
    }
    let listed = TESTED
        .iter()
        .map(|&(names, macros)| (Gives::Listed(macros), names.split(' ').collect()));
    let named = (libraries.into_iter()).map(|(library, names)| (Gives::Named(library), names));
    let own = (own.into_iter()).map(|(name, gives)| (gives, BTreeSet::from([name])));
    let all = listed.chain(named).chain(own);
    all.map(|(gives, headers)| Supplier { gives, headers })
}

/// A header in quotes is the project's own: generated, or in a submodule. So are a C library's `bits`.
/// One that an unedited header includes is there for that header's sake.
fn may_give_anything(header: &OutsideHeader, table: &Table, other: &Table) -> bool {
    let (name, includer) = (
        header.name.to_ascii_lowercase(),
        &table.inclusions[header.includer],
    );
    let is_edited = || {
        let mut others = other.inclusions.iter();
        others.any(|it| it.path == includer.path && it.file.id != includer.file.id)
    };
    let is_own = header.is_quoted || name.starts_with("bits/");
    SETTINGS.iter().any(|it| name.contains(it))
        || is_own && (header.includer == Table::MAIN || is_edited())
}

impl Gives<'_> {
    fn has(self, word: &str) -> bool {
        match self {
            // The build gives it, to say that there is a `config.h`.
            _ if word == "HAVE_CONFIG_H" => false,
            Gives::Listed(macros) => macros.split(' ').any(|it| matches(it, word)),
            Gives::Named(library) => (word.split_once('_'))
                .is_some_and(|(start, _)| !start.is_empty() && start.eq_ignore_ascii_case(library)),
            Gives::Versions => ["VER", "MAJOR", "MINOR", "RELEASE"]
                .iter()
                .any(|it| word.contains(it)),
            Gives::Anything => word != "defined" && !word.starts_with('_'),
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
    /// For each place that may ask for one of its macros: when it came before.
    fn answers<'t>(&self, table: &'t Table, words: &[(&'t str, Moment)]) -> Answers<'t> {
        let mut answers = Answers::new(table);
        let is_open = |&(word, at): &_| self.gives.has(word) && table.may_be_outside(word, at);
        for (word, at) in words.iter().copied().filter(is_open) {
            let since = |time| table.included_between(&self.headers, time, at);
            answers.note(word, at, false, since(0));
            answers.note(word, at, true, table.last_undef(word, at).and_then(since));
        }
        for (header, at) in table
            .unread_headers()
            .filter(|_| self.gives == Gives::Anything)
        {
            answers.note(
                header,
                at,
                false,
                table.included_between(&self.headers, 0, at),
            );
        }
        answers
    }
}
