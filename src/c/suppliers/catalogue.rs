//! Which macros a header from outside may define.
//!
//! Nothing says so, so the names do. Most edits to includes would be in doubt if every header could
//! define every macro.

use std::collections::{BTreeMap, BTreeSet};

use crate::c::preprocess::{OutsideHeader, Table};
use crate::c::words::{is_among, is_capitals};
use crate::tree::{file_name, is_named_as_settings};

/// Standard or generated headers, any of which gives these macros that code tests. `*` stands for any
/// start or end, and `+` for an end with no underscore.
const TESTED: &[(&str, &str)] = &[
    ("assert.h", "assert static_assert"),
    ("dirent.h", "DT_* _DIRENT_*"),
    (
        "features.h assert.h ctype.h errno.h fcntl.h inttypes.h limits.h signal.h stdint.h stdio.h \
        stdlib.h string.h sys/param.h sys/stat.h sys/types.h time.h unistd.h",
        "__GLIBC* __UCLIBC* __NEWLIB*",
    ),
    ("linux/fs.h sys/mount.h", "BLK* FS_IOC* FICLONE* MS_* MNT_*"),
    (
        "malloc.h",
        "M_TRIM_* M_MMAP_* M_ARENA_* M_TOP_PAD M_MXFAST M_PERTURB M_PURGE",
    ),
    ("paths.h", "_PATH_*"),
    ("sys/sysmacros.h sys/mkdev.h", "major minor makedev"),
    ("sys/time.h", "timer* timespec*"),
    ("math.h", "NAN INFINITY M_PI* isnan isinf isfinite signbit"),
    ("netdb.h", "AI_* NI_* EAI_*"),
    ("poll.h sys/poll.h", "POLL*"),
    (
        "sys/auxv.h elf.h",
        "AT_SECURE AT_HWCAP* AT_RANDOM AT_EXECFN AT_PAGESZ HWCAP*",
    ),
    ("sys/prctl.h linux/prctl.h", "PR_*"),
    ("sys/syscall.h syscall.h", "SYS_* __NR_*"),
    ("asm/unistd.h linux/unistd.h", "__NR_*"),
    ("sys/wait.h", "WCOREDUMP WIFCONTINUED WEXITSTATUS"),
    (
        "config.h ../config.h autoconf.h",
        "HAVE_* ENABLE_* USE_* WITH_* CONFIG_* SIZEOF_* WORDS_BIGENDIAN",
    ),
    ("endian.h sys/param.h", "*BYTE_ORDER *_ENDIAN"),
    ("endian.h sys/param.h sys/types.h", "*BYTE_ORDER"),
    ("errno.h", "E+ errno"),
    ("fcntl.h", "O_* F_* FD_CLOEXEC AT_*"),
    (
        "limits.h sys/param.h",
        "PATH_MAX NAME_MAX HOST_NAME_MAX LOGIN_NAME_MAX IOV_MAX OPEN_MAX LINE_MAX ARG_MAX SSIZE_MAX PTHREAD_STACK_MIN \
        CHAR_* UCHAR_MAX SHRT_* USHRT_MAX INT_M* UINT_MAX LONG_* ULONG_MAX LLONG_* ULLONG_MAX PIPE_BUF",
    ),
    (
        "netinet/in.h",
        "IP_* IPV6_* IPPROTO_* INADDR_* IN6_* *_ADDRSTRLEN",
    ),
    ("netinet/tcp.h", "TCP_*"),
    ("signal.h", "SIG* SA_* NSIG"),
    (
        "stdint.h inttypes.h",
        "SIZE_MAX UINT* INT8_* INT16_* INT32_* INT64_* INTPTR_* __WORDSIZE",
    ),
    ("inttypes.h", "PRId* PRIi* PRIu* PRIx* PRIX* SCN*"),
    ("osreldate.h sys/param.h", "__FreeBSD_version"),
    ("stdarg.h", "va_copy __va_copy"),
    ("stdbool.h", "bool __bool_true_false_are_defined"),
    ("stdio.h", "BUFSIZ EOF SEEK_*"),
    ("sys/ioctl.h", "TIOC* FION* SIOC*"),
    (
        "sys/mman.h",
        "MAP_ANON* MAP_FAILED MAP_NORESERVE MAP_POPULATE MAP_STACK MADV_*",
    ),
    (
        "sys/param.h",
        "MAXPATHLEN BSD OpenBSD __NetBSD_Version__ __DragonFly_version",
    ),
    ("sys/resource.h", "RLIMIT_* RUSAGE_*"),
    ("sys/stat.h", "S_I* UTIME_*"),
    ("sys/socket.h", "SO_* SOCK_* MSG_* AF_* PF_*"),
    ("syslog.h", "LOG_AUTHPRIV LOG_FTP LOG_PERROR"),
    ("termios.h", "TIOC* CRTSCTS IUTF8 B57600 B115200 B230400"),
    ("time.h", "CLOCK_MONOTONIC* CLOCK_REALTIME* CLOCK_BOOTTIME"),
    ("unistd.h", "_POSIX_* _SC_* _PC_*"),
];

/// As [`TESTED`], for what only some C libraries give, or what other headers give too. So these
/// headers never rule out another source.
const ALSO_TESTED: &[(&str, &str)] = &[
    (
        "arpa/inet.h ctype.h endian.h netdb.h netinet/in.h pthread.h stdlib.h sys/param.h sys/socket.h sys/types.h",
        "BYTE_ORDER BIG_ENDIAN LITTLE_ENDIAN __BYTE_ORDER __BIG_ENDIAN __LITTLE_ENDIAN",
    ),
    ("stdalign.h", "alignas alignof"),
    ("stdbool.h", "true false"),
    ("stdlib.h sys/select.h sys/time.h sys/types.h", "FD_SETSIZE"),
    ("stdnoreturn.h", "noreturn"),
    ("sys/param.h", "MIN MAX NBBY"),
];

/// Standard headers with no macro that code tests, beyond those of the tables above.
const PLAIN: &str = "alloca.h assert.h crtdbg.h ctype.h direct.h errno.h inttypes.h io.h libgen.h limits.h \
    malloc.h memory.h process.h setjmp.h stdarg.h stdbool.h stddef.h stdint.h stdio.h stdlib.h \
    string.h strings.h sys/types.h tchar.h";

/// A macro with one of these words in its name comes from the build or the compiler.
const SWITCHES: &str = "HAVE HAS USE USING WITH WITHOUT ENABLE ENABLED DISABLE DISABLED NO NEED NEEDS CONFIG \
    INCLUDED SUPPORT SIZEOF BUILD BUILDING TRACE TEST TESTS UNITTESTS FUZZ FUZZING WIN32 WIN64 MSDOS AMIGA NETWARE";

/// Headers, any of which gives the same macros.
pub struct Supplier<'t> {
    pub gives: Gives<'t>,
    pub headers: BTreeSet<&'t str>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gives<'t> {
    /// The macros of a row of [`TESTED`].
    Listed(&'static str),
    /// Those that start with its name or its library's, as `OPENSSL_NO_EC` does.
    Named(&'t str),
    /// Those that hold a version number, for a header such as `version.h`.
    Versions,
    /// Those with no likelier source: the build, the compiler, or a row of [`TESTED`] whose bit is set.
    Unclaimed(u64),
    /// Any that the compiler does not.
    Anything,
}

fn all_rows() -> impl Iterator<Item = &'static (&'static str, &'static str)> {
    TESTED.iter().chain(ALSO_TESTED)
}

pub fn suppliers(tables: [&Table; 2]) -> impl Iterator<Item = Supplier<'_>> {
    let (mut libraries, mut own) = (BTreeMap::<_, BTreeSet<_>>::new(), BTreeSet::new());
    let unclaimed = Gives::Unclaimed(rows_in_both(tables));
    for [table, other] in [tables, [tables[1], tables[0]]] {
        for header in table.outside_headers() {
            if !is_among(PLAIN, header.name) {
                own.insert((header.name, unclaimed));
            }
            if header.is_system {
                continue;
            }
            let file = file_name(header.name);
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
    let listed =
        all_rows().map(|&(names, macros)| (Gives::Listed(macros), names.split(' ').collect()));
    let named = (libraries.into_iter()).map(|(library, names)| (Gives::Named(library), names));
    let own = (own.into_iter()).map(|(name, gives)| (gives, BTreeSet::from([name])));
    let all = listed.chain(named).chain(own);
    all.map(|(gives, headers)| Supplier { gives, headers })
}

/// The first word of most of the unit's include guards, as in `JANSSON_PRIVATE_H`.
/// No header of the system gives a macro that starts so.
pub fn own_prefix(table: &Table) -> Option<&str> {
    let mut counts = BTreeMap::<&str, BTreeSet<&str>>::new();
    for guard in table.inclusions.iter().filter_map(|it| it.file.guard()) {
        let prefix = guard.trim_start_matches('_').split('_').next();
        counts
            .entry(prefix.unwrap_or_default())
            .or_default()
            .insert(guard);
    }
    let is_standard = |prefix: &str| {
        let mut macros = TESTED.iter().flat_map(|it| it.1.split(' '));
        is_among("SYS LINUX ASM NET NETINET ARPA BSD", prefix)
            || macros.any(|it| it.split('_').next() == Some(prefix))
    };
    let all: usize = counts.values().map(BTreeSet::len).sum();
    let is_usual = |it: &(&str, BTreeSet<_>)| it.1.len() > (all / 2).max(1) && !is_standard(it.0);
    counts.into_iter().find(is_usual).map(|it| it.0)
}

/// A bit for each row of [`TESTED`] that has a header in both versions.
fn rows_in_both(tables: [&Table; 2]) -> u64 {
    const { assert!(TESTED.len() <= u64::BITS as usize) };
    let is_in_both = |header: &str| tables.iter().all(|it| it.includes_outside(header));
    let rows = TESTED.iter().map(|it| it.0.split(' ').any(is_in_both));
    rows.rev().fold(0, |bits, bit| bits << 1 | u64::from(bit))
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
    is_named_as_settings(&name) || is_own && (header.includer == Table::MAIN || is_edited())
}

/// Not a library's own, as `<openssl/config.h>` is.
pub fn is_generated_config(header: &str) -> bool {
    let name = header.trim_start_matches(['.', '/']);
    (name.ends_with("config.h") || name.ends_with("conf.h")) && !name.contains('/')
}

/// Whether the macro is one of the well-known ones of that header.
pub fn is_listed_for(header: &str, word: &str) -> bool {
    let mut rows = all_rows().filter(|it| is_among(it.0, header));
    rows.any(|it| Gives::Listed(it.1).has(word))
}

impl Gives<'_> {
    pub fn has(self, word: &str) -> bool {
        match self {
            // The build gives it, to say that there is a `config.h`.
            _ if word == "HAVE_CONFIG_H" => false,
            Gives::Listed(macros) => macros.split(' ').any(|it| matches(it, word)),
            Gives::Named(library) => (word.split_once('_'))
                .is_some_and(|(start, _)| !start.is_empty() && start.eq_ignore_ascii_case(library)),
            Gives::Versions => ["VER", "MAJOR", "MINOR", "RELEASE"]
                .iter()
                .any(|it| word.contains(it)),
            Gives::Unclaimed(rows) => {
                let mut claims = (TESTED.iter().enumerate()).filter(|it| rows >> it.0 & 1 == 1);
                Gives::Anything.has(word)
                    && !is_switch(word)
                    && !claims.any(|(_, row)| Gives::Listed(row.1).has(word))
            }
            Gives::Anything => word != "defined" && (!word.starts_with('_') || is_of_cmsis(word)),
        }
    }
}

/// Whether the headers of an Arm chip give it, though it is named as the compiler's macros are.
fn is_of_cmsis(word: &str) -> bool {
    let patterns = ["__FPU_*", "__CORTEX_*", "__NVIC_*", "*_PRESENT"];
    patterns.iter().any(|it| matches(it, word))
}

/// Whether it is named as a macro of the build or the compiler is: `USE_TLS`, `NDEBUG`, `VMS`, `linux`.
fn is_switch(word: &str) -> bool {
    const LONGEST_PLATFORM: usize = 4;
    const LONG_PLATFORMS: &str = "linux sparc ultrix macintosh sequent sinix apollo pyramid convex vxworks \
        ANDROID DIAGNOSTIC UNICODE";
    let is_lower_case = !word.bytes().any(|it| it.is_ascii_uppercase());
    let is_platform = word.len() <= LONGEST_PLATFORM
        || is_among(LONG_PLATFORMS, word)
        || !is_lower_case && !is_capitals(word);
    !word.contains('_') && is_platform
        || word.contains("DEBUG")
        || word.split('_').any(|it| is_among(SWITCHES, it))
}

fn matches(pattern: &str, word: &str) -> bool {
    match (pattern.strip_prefix('*'), pattern.strip_suffix('*')) {
        (Some(end), _) => word.ends_with(end),
        (_, Some(start)) => word.starts_with(start),
        _ if let Some(start) = pattern.strip_suffix('+') => {
            word.starts_with(start) && !word.contains('_')
        }
        _ => pattern == word,
    }
}
