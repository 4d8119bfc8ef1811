//! What the C and POSIX standards say of the names that a repository does not declare.

use std::rc::Rc;

use super::types::{Kind, Model, Signature, Type};
use crate::value::IntType;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Behaviour {
    /// Its result depends on its arguments alone.
    Pure,
    /// Its result depends on its arguments and on memory, which it does not change.
    ReadOnly,
    NoReturn,
    /// Has effects, but keeps no pointer that it is given. It may [hand one back](handed_back).
    Borrows,
    Other,
}

/// The type of a parameter that differs between platforms.
pub const UNKNOWN_PARAMETER: &str = "parameter";

/// Each row has a signature and the functions that share it. A signature is the result, a colon
/// and the parameters, in the letters of [`coded_type`]. A full stop ends a variadic one.
const FUNCTIONS: &[(Behaviour, &str, &str)] = &[
    (Behaviour::Pure, "i:i", "abs ffs"),
    (Behaviour::Pure, "l:l", "labs"),
    (Behaviour::Pure, "q:q", "llabs"),
    (Behaviour::Pure, "d:d", "fabs floor ceil trunc round"),
    (Behaviour::Pure, "d:dd", "fmin fmax copysign"),
    (Behaviour::Pure, "i:?", "isnan isinf isfinite"),
    (Behaviour::Pure, "h:h", "htons ntohs __builtin_bswap16"),
    (Behaviour::Pure, "u:u", "htonl ntohl __builtin_bswap32"),
    (
        Behaviour::Pure,
        "i:u",
        "__builtin_popcount __builtin_clz __builtin_ctz",
    ),
    (Behaviour::ReadOnly, "z:s", "strlen"),
    (Behaviour::ReadOnly, "z:sz", "strnlen"),
    (Behaviour::ReadOnly, "z:ss", "strspn strcspn"),
    (Behaviour::ReadOnly, "z:p", "wcslen"),
    (Behaviour::ReadOnly, "i:ss", "strcmp strcasecmp wcscmp"),
    (Behaviour::ReadOnly, "i:ppz", "strncmp strncasecmp memcmp"),
    (Behaviour::ReadOnly, "s:si", "strchr strrchr"),
    (Behaviour::ReadOnly, "s:ss", "strstr strpbrk"),
    (Behaviour::ReadOnly, "p:piz", "memchr"),
    (
        Behaviour::ReadOnly,
        "i:i",
        "isalnum isalpha isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper isxdigit tolower toupper",
    ),
    (
        Behaviour::NoReturn,
        "v:i",
        "exit _exit _Exit quick_exit thrd_exit",
    ),
    (
        Behaviour::NoReturn,
        "v:",
        "abort __builtin_trap __builtin_unreachable",
    ),
    (Behaviour::NoReturn, "v:p", "pthread_exit"),
    (Behaviour::NoReturn, "v:?i", "longjmp _longjmp siglongjmp"),
    (Behaviour::NoReturn, "v:is.", "err errx"),
    (Behaviour::Borrows, "p:ppz", "memcpy memmove"),
    (Behaviour::Borrows, "p:piz", "memset"),
    (Behaviour::Borrows, "s:ss", "strcpy strcat realpath"),
    (Behaviour::Borrows, "s:ssz", "strncpy strncat"),
    (Behaviour::Borrows, "z:ssz", "strlcpy strlcat"),
    (Behaviour::Borrows, "s:s", "strdup getenv"),
    (Behaviour::Borrows, "s:sz", "strndup getcwd"),
    (Behaviour::Borrows, "s:i", "strerror"),
    (
        Behaviour::Borrows,
        "i:s",
        "atoi puts unlink rmdir chdir remove unsetenv system mkstemp",
    ),
    (Behaviour::Borrows, "l:s", "atol"),
    (Behaviour::Borrows, "l:spi", "strtol"),
    (Behaviour::Borrows, "L:spi", "strtoul"),
    (Behaviour::Borrows, "q:spi", "strtoll"),
    (Behaviour::Borrows, "Q:spi", "strtoull"),
    (Behaviour::Borrows, "d:sp", "strtod"),
    (Behaviour::Borrows, "i:s.", "printf scanf"),
    (
        Behaviour::Borrows,
        "i:ps.",
        "fprintf sprintf sscanf fscanf asprintf",
    ),
    (Behaviour::Borrows, "i:szs.", "snprintf"),
    (Behaviour::Borrows, "i:szs?", "vsnprintf"),
    (Behaviour::Borrows, "i:ps?", "vfprintf vsprintf vasprintf"),
    (Behaviour::Borrows, "p:ss", "fopen popen"),
    (Behaviour::Borrows, "p:is", "fdopen"),
    (
        Behaviour::Borrows,
        "i:p",
        "fclose pclose fflush fgetc getc feof ferror fileno closedir pipe sigemptyset sigfillset uname",
    ),
    (
        Behaviour::Borrows,
        "i:ip",
        "fputc putc ungetc fstat tcgetattr",
    ),
    (
        Behaviour::Borrows,
        "i:pp",
        "fputs stat lstat rename link symlink gettimeofday nanosleep statvfs",
    ),
    (Behaviour::Borrows, "s:sip", "fgets"),
    (Behaviour::Borrows, "z:pzzp", "fread fwrite"),
    (Behaviour::Borrows, "i:pli", "fseek"),
    (Behaviour::Borrows, "l:p", "ftell"),
    // These give an `ssize_t` on Unix and an `int` on Windows, which is a `long` on both.
    (Behaviour::Borrows, "l:ipz", "read write"),
    (Behaviour::Borrows, "l:kpzi", "recv send"),
    (Behaviour::Borrows, "l:kpzip?", "recvfrom sendto"),
    (Behaviour::Borrows, "Z:ipi", "readv writev recvmsg sendmsg"),
    (Behaviour::Borrows, "Z:ssz", "readlink"),
    (Behaviour::Borrows, "i:si.", "open"),
    (Behaviour::Borrows, "i:si", "access sigaddset"),
    (Behaviour::Borrows, "i:ssi", "setenv"),
    (Behaviour::Borrows, "i:s?", "mkdir chmod"),
    (Behaviour::Borrows, "i:kp?", "bind connect"),
    (
        Behaviour::Borrows,
        "i:kpp",
        "accept getsockname getpeername",
    ),
    (Behaviour::Borrows, "i:ipp", "sigaction sigprocmask"),
    (Behaviour::Borrows, "i:kiip?", "setsockopt getsockopt"),
    (Behaviour::Borrows, "i:p?i", "poll"),
    (
        Behaviour::Borrows,
        "i:?p",
        "clock_gettime getrlimit setrlimit",
    ),
    (Behaviour::Borrows, "v:p", "free perror"),
    (Behaviour::Borrows, "v:pzzp", "qsort"),
    (Behaviour::Borrows, "t:p", "time mktime"),
    (Behaviour::Borrows, "z:szsp", "strftime"),
    (Behaviour::Borrows, "s:ps", "strsep"),
    (Behaviour::Borrows, "Z:ppp", "getline"),
    (Behaviour::Borrows, "Z:ipz?", "pread pwrite"),
    (Behaviour::Borrows, "i:isp", "inet_pton"),
    (Behaviour::Borrows, "i:iip", "tcsetattr"),
    (Behaviour::Borrows, "i:ipi", "waitpid"),
    (Behaviour::Borrows, "i:iiip", "socketpair"),
    (Behaviour::Borrows, "i:ipppp", "select"),
    (Behaviour::Other, "p:z", "malloc"),
    (Behaviour::Other, "p:zz", "calloc"),
    (Behaviour::Other, "p:pz", "realloc"),
    (Behaviour::Other, "s:ss", "strtok"),
    (Behaviour::Other, "p:s", "opendir"),
    (
        Behaviour::Other,
        "i:i",
        "close dup isatty fsync putchar raise",
    ),
    (Behaviour::Other, "i:ii", "dup2"),
    (Behaviour::Other, "i:ki", "listen shutdown"),
    (Behaviour::Other, "i:iii", "socket"),
    (Behaviour::Other, "i:ii.", "fcntl"),
    (Behaviour::Other, "i:i?.", "ioctl"),
    (Behaviour::Other, "i:?i", "kill"),
    (Behaviour::Other, "i:", "rand getchar"),
    (
        Behaviour::Other,
        "i:p",
        "pthread_mutex_lock pthread_mutex_trylock pthread_mutex_unlock pthread_mutex_destroy pthread_cond_signal pthread_cond_broadcast",
    ),
    (
        Behaviour::Other,
        "d:d",
        "sqrt sin cos tan exp log log2 log10",
    ),
    (Behaviour::Other, "d:dd", "pow fmod atan2"),
];

fn coded_type(code: char, model: Model) -> Type {
    match code {
        'v' => Type::void(),
        'h' => IntType::unsigned(16).into(),
        'i' => Type::int(),
        // A `SOCKET` of 64-bit Windows is as wide as a pointer.
        'k' if model.long < model.pointer => IntType::signed(model.pointer).into(),
        'k' => Type::int(),
        'u' => IntType::unsigned(32).into(),
        'l' => IntType::signed(model.long).into(),
        'L' => IntType::unsigned(model.long).into(),
        'q' => IntType::signed(64).into(),
        'Q' => IntType::unsigned(64).into(),
        'z' => IntType::unsigned(model.pointer).into(),
        'Z' => IntType::signed(model.pointer).into(),
        't' => Kind::SomeInt("time_t".into()).into(),
        'd' => Kind::Float("double".into()).into(),
        's' => Type::from(IntType {
            bits: 8,
            signed: model.signed_char,
        })
        .pointer(),
        'p' => Type::void().pointer(),
        _ => Type::opaque(UNKNOWN_PARAMETER),
    }
}

fn row(name: &str) -> Option<(Behaviour, &'static str)> {
    use std::sync::LazyLock;
    static ROWS: LazyLock<rustc_hash::FxHashMap<&str, (Behaviour, &str)>> = LazyLock::new(|| {
        let rows = FUNCTIONS.iter();
        rows.flat_map(|&(behaviour, signature, names)| {
            names
                .split(' ')
                .map(move |name| (name, (behaviour, signature)))
        })
        .collect()
    });
    ROWS.get(name).copied()
}

/// Whether it is among the functions of the C library that are listed here.
pub fn is_library_function(name: &str) -> bool {
    row(name).is_some()
}

pub fn behaviour(name: &str) -> Option<Behaviour> {
    row(name).map(|(behaviour, _)| behaviour)
}

/// Whether it is undefined for an argument of zero.
pub fn refuses_zero(name: &str) -> bool {
    matches!(name, "__builtin_clz" | "__builtin_ctz")
}

/// How a function that borrows a pointer gives its caller another into the same object.
pub enum HandedBack {
    /// The result points into the argument at this position.
    AsResult(usize),
    /// The second argument receives a pointer into the first.
    AsEnd,
}

pub fn handed_back(name: &str) -> Option<HandedBack> {
    Some(match name {
        "memcpy" | "memmove" | "memset" | "strcpy" | "strcat" | "strncpy" | "strncat"
        | "getcwd" | "fgets" | "strchr" | "strrchr" | "strstr" | "strpbrk" | "memchr" => {
            HandedBack::AsResult(0)
        }
        "realpath" => HandedBack::AsResult(1),
        "strtol" | "strtoul" | "strtoll" | "strtoull" | "strtod" => HandedBack::AsEnd,
        _ => return None,
    })
}

pub fn function_type(name: &str, model: Model) -> Option<Type> {
    let (result, parameters) = row(name)?.1.split_once(':')?;
    let signature = Signature {
        result: coded_type(result.chars().next()?, model),
        parameters: parameters
            .trim_end_matches('.')
            .chars()
            .map(|code| coded_type(code, model))
            .collect(),
        is_variadic: parameters.ends_with('.'),
        convention: String::new(),
    };
    Some(Kind::Function(Rc::new(signature)).into())
}

/// Whether the headers that a unit `includes` give another meaning to the name of a known function.
pub fn is_replaced(name: &str, signature: &Signature, includes: impl Fn(&str) -> bool) -> bool {
    match name {
        // Many a logging macro has this name, and returns.
        "err" | "errx" => !includes("err.h"),
        "abs" => ["linux/kernel.h", "linux/module.h", "linux/math.h"]
            .into_iter()
            .any(includes),
        // These macros choose a function by the types of their arguments.
        _ => matches!(signature.result.kind, Kind::Float(_)) && includes("tgmath.h"),
    }
}

/// The type behind a standard typedef name.
pub fn named_type(name: &str, model: Model) -> Option<Type> {
    let sized = |prefix: &str, suffix: &str, signed: bool| {
        let bits = name
            .trim_start_matches("__")
            .strip_prefix(prefix)?
            .strip_suffix(suffix)?
            .parse()
            .ok()?;
        matches!(bits, 8 | 16 | 32 | 64).then_some(Kind::Int(IntType { bits, signed }))
    };
    let kind = match name {
        "bool" => Kind::Bool,
        "size_t" | "uintptr_t" => Kind::Int(IntType::unsigned(model.pointer)),
        "ssize_t" | "ptrdiff_t" | "intptr_t" => Kind::Int(IntType::signed(model.pointer)),
        "intmax_t" => Kind::Int(IntType::signed(64)),
        "uintmax_t" => Kind::Int(IntType::unsigned(64)),
        "u_char" => Kind::Int(IntType::unsigned(8)),
        "u_short" => Kind::Int(IntType::unsigned(16)),
        "u_int" => Kind::Int(IntType::unsigned(32)),
        "u_long" => Kind::Int(IntType::unsigned(model.long)),
        "pid_t"
        | "uid_t"
        | "gid_t"
        | "off_t"
        | "mode_t"
        | "dev_t"
        | "ino_t"
        | "time_t"
        | "socklen_t"
        | "wchar_t"
        | "wint_t"
        | "sig_atomic_t"
        | "nfds_t"
        | "__int128"
        | crate::c::marker::UINT128 => Kind::SomeInt(name.into()),
        _ => [
            ("int", "_t", true),
            ("uint", "_t", false),
            ("u_int", "_t", false),
            ("s", "", true),
            ("u", "", false),
        ]
        .into_iter()
        .find_map(|(prefix, suffix, signed)| sized(prefix, suffix, signed))?,
    };
    Some(kind.into())
}

/// The value and type of a standard constant.
pub fn constant(name: &str, model: Model) -> Option<(i128, Type)> {
    let (stem, end) = match name {
        "NULL" | "nullptr" => return Some((0, Type::void().pointer())),
        "true" | "TRUE" => return Some((1, Type::int())),
        "false" | "FALSE" | "EXIT_SUCCESS" | "STDIN_FILENO" => return Some((0, Type::int())),
        "STDOUT_FILENO" => return Some((1, Type::int())),
        "STDERR_FILENO" => return Some((2, Type::int())),
        "CHAR_BIT" => return Some((8, Type::int())),
        _ => name.rsplit_once('_')?,
    };
    let ty = match stem {
        "CHAR" => IntType {
            bits: 8,
            signed: model.signed_char,
        },
        "SCHAR" | "INT8" => IntType::signed(8),
        "UCHAR" | "UINT8" => IntType::unsigned(8),
        "SHRT" | "INT16" => IntType::signed(16),
        "USHRT" | "UINT16" => IntType::unsigned(16),
        "INT" | "INT32" => IntType::INT,
        "UINT" | "UINT32" => IntType::unsigned(32),
        "LONG" => IntType::signed(model.long),
        "ULONG" => IntType::unsigned(model.long),
        "LLONG" | "INT64" => IntType::signed(64),
        "ULLONG" | "UINT64" => IntType::unsigned(64),
        "SSIZE" => IntType::signed(model.pointer),
        "SIZE" => IntType::unsigned(model.pointer),
        _ => return None,
    };
    let value = match end {
        "MAX" => ty.range().high,
        "MIN" if ty.signed => ty.range().low,
        _ => return None,
    };
    Some((value, Type::from(ty).promoted()))
}

/// Whether a repository that declares the function itself still means the library's.
pub fn is_reserved(name: &str) -> bool {
    matches!(
        name,
        "exit" | "_exit" | "_Exit" | "abort" | "longjmp" | "abs" | "labs" | "llabs"
    ) || ["str", "mem", "is", "to"]
        .iter()
        .any(|prefix| name.starts_with(prefix))
}
