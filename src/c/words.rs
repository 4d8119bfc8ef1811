//! What a word is likely to be, from its spelling alone.

use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// `int`, `unsigned`.
    Type,
    /// `struct`, `union`, `enum`.
    Tag,
    /// `typeof`, which takes brackets and is a type.
    Typeof,
    Qualifier,
    /// Storage classes and function specifiers.
    Storage,
    /// `__attribute__` and the others that take brackets and are no type.
    Attribute,
    Statement,
    /// `sizeof` and `_Alignof`.
    Measure,
    Plain,
}

pub fn class(word: &str) -> Class {
    match standard(word) {
        "void" | "char" | "short" | "int" | "long" | "float" | "double" | "signed" | "unsigned"
        | "_Bool" | "_Complex" | "__int64" | "__int128" | "__auto_type" => Class::Type,
        "_Float16" | "_Float32" | "_Float64" | "_Float128" | "_Float32x" | "_Float64x"
        | "_Decimal32" | "_Decimal64" | "_Decimal128" => Class::Type,
        "struct" | "union" | "enum" => Class::Tag,
        "typeof" => Class::Typeof,
        "const" | "volatile" | "restrict" | "_Atomic" => Class::Qualifier,
        "typedef" | "extern" | "static" | "auto" | "register" | "inline" | "_Thread_local"
        | "_Noreturn" => Class::Storage,
        "__attribute__" | "__declspec" | "_Alignas" | "asm" => Class::Attribute,
        "if" | "else" | "for" | "while" | "do" | "switch" | "case" | "default" | "break"
        | "continue" | "return" | "goto" | "_Static_assert" => Class::Statement,
        "sizeof" | "_Alignof" | "__alignof__" => Class::Measure,
        _ => Class::Plain,
    }
}

/// Whether the word is in a list with one blank between each two.
pub fn is_among(list: &str, word: &str) -> bool {
    list.contains(word) && list.split(' ').any(|known| known == word)
}

pub fn is_keyword(word: &str) -> bool {
    class(word) != Class::Plain
}

/// Whether something may be declared under this word.
pub fn is_name(word: &str) -> bool {
    word.starts_with(|first: char| {
        !first.is_ascii() || first.is_alphabetic() || "_$".contains(first)
    }) && !is_keyword(word)
}

/// The spellings of `asm`.
pub const ASSEMBLY: [&str; 4] = ["asm", "__asm", "__asm__", "__ASM"];

/// The one spelling of a keyword that has several.
pub fn standard(word: &str) -> &str {
    match word {
        "__const" | "__const__" | "constexpr" => "const",
        "__volatile" | "__volatile__" => "volatile",
        "__restrict" | "__restrict__" => "restrict",
        "__inline" | "__inline__" | "__forceinline" | "_inline" => "inline",
        "__signed" | "__signed__" => "signed",
        "__complex" | "__complex__" => "_Complex",
        "__typeof" | "__typeof__" | "typeof_unqual" | "__typeof_unqual__" => "typeof",
        "__alignof" => "__alignof__",
        "alignof" => "_Alignof",
        "alignas" => "_Alignas",
        "__thread" => "_Thread_local",
        "static_assert" => "_Static_assert",
        "__attribute" => "__attribute__",
        "_declspec" => "__declspec",
        "__asm" | "__asm__" | "__ASM" => "asm",
        "__int8" => "char",
        "__int16" => "short",
        "__int32" => "int",
        _ => word,
    }
}

/// Whether it is a macro that quotes or pastes what its arguments expand to.
pub fn sees_spelling(name: &str) -> bool {
    const SIGNS: &str = "STRINGIFY STRINGIZE STRINGISE stringify TOSTRING XSTR XSTRING";
    name.split('_').any(|it| is_among(SIGNS, it))
        || matches!(name, "IS_ENABLED" | "IS_BUILTIN" | "STR")
        || name.starts_with("COND_CODE_")
}

pub fn is_capitals(word: &str) -> bool {
    !word.bytes().any(|byte| byte.is_ascii_lowercase())
        && word.bytes().any(|byte| byte.is_ascii_uppercase())
}

/// Spelled as macros are, and as the names of variables and functions seldom are.
pub fn is_macro_like(word: &str) -> bool {
    word.starts_with("__") || is_capitals(word)
}

/// As [`is_macro_like`], but a library's prefix may come first: `Py_END_ALLOW_THREADS`.
pub fn ends_in_capitals(word: &str) -> bool {
    is_macro_like(word) || word.split_once('_').is_some_and(|it| is_capitals(it.1))
}

/// Spelled as many types are, and few macros.
pub fn is_camel_case(word: &str) -> bool {
    word.starts_with(char::is_uppercase) && !ends_in_capitals(word)
}

/// An attribute, or a macro for one, that only steers warnings or optimisation.
pub fn is_harmless(word: &str) -> bool {
    const HARMLESS: &str = "unused maybe_unused always_unused fallthrough format format_arg printf \
        scanf deprecated warn_unused_result must_check nodiscard sentinel always_inline noinline \
        inline cold hot likely unlikely nonstring flatten artificial leaf nothrow warning user \
        kernel force iomem rcu bitwise nullable null_unspecified acquires releases must_hold";
    static WORDS: LazyLock<Vec<&str>> = LazyLock::new(|| HARMLESS.split(' ').collect());
    let word = word.trim_matches('_');
    WORDS.iter().any(|known| known.eq_ignore_ascii_case(word))
}

/// A name that is surely neither a type nor the thing declared.
pub fn is_decoration(word: &str) -> bool {
    const ENDINGS: [&str; 16] = [
        "API",
        "CALL",
        "DECL",
        "EXPORT",
        "IMPORT",
        "EXTERN",
        "INLINE",
        "UNUSED",
        "NORETURN",
        "PACKED",
        "CALLBACK",
        "STATIC",
        "PUBLIC",
        "DEPRECATED",
        "APIENTRY",
        "_ATTR",
    ];
    if !is_macro_like(word) {
        return matches!(
            word,
            "asmlinkage"
                | "thread_local"
                | "noinline"
                | "notrace"
                | "noreturn"
                | "_Nonnull"
                | "_Nullable"
        ) || word.ends_with("_unused")
            || word.starts_with("_In_")
            || word.starts_with("_Out_")
            || word.starts_with("_Inout_");
    }
    matches!(
        word,
        "__init"
            | "__exit"
            | "__stdcall"
            | "__cdecl"
            | "__fastcall"
            | "__dead"
            | "__packed"
            | "__weak"
            | "__read_mostly"
            | "PROGMEM"
            | "FAR"
            | "CONST"
    ) || ENDINGS.iter().any(|ending| word.ends_with(ending))
        || word.contains("ATTRIBUTE")
        || is_register_qualifier(word)
        || is_harmless(word)
}

/// CMSIS's words for `volatile`.
pub fn is_register_qualifier(word: &str) -> bool {
    is_among("__I __O __IO __IM __OM __IOM", word)
}

/// A macro with arguments that stands for an attribute of what follows, even on a line of its own.
pub fn is_leading_attribute(word: &str) -> bool {
    let last = word.rsplit('_').next().unwrap_or_default();
    is_among("WEAK SEC SECTION ALIGN ALIGNED", last) && !word.contains("DEFINE")
}

/// A type of the C library, whose name no program gives to a variable.
pub fn is_standard_type(word: &str) -> bool {
    const STEMS: &str = "size ssize ptrdiff off time intptr uintptr int8 int16 int32 int64 uint8 \
        uint16 uint32 uint64";
    word.strip_suffix("_t")
        .is_some_and(|it| is_among(STEMS, it))
}

/// A name from outside that is a type by convention.
pub fn is_type_like(word: &str) -> bool {
    let stem = word
        .trim_start_matches('_')
        .trim_end_matches(|c: char| c.is_ascii_digit());
    let is_sized = ["8", "16", "32", "64", "128"]
        .iter()
        .any(|bits| word.ends_with(bits));
    word.ends_with("_t")
        || word.ends_with("_PTR")
            && matches!(
                word,
                "INT_PTR" | "UINT_PTR" | "LONG_PTR" | "ULONG_PTR" | "DWORD_PTR"
            )
        || is_sized
            && matches!(
                stem,
                "u" | "s" | "i" | "le" | "be" | "sum" | "int" | "uint" | "INT" | "UINT" | "float"
            )
        || matches!(
            word,
            "bool"
                | "FILE"
                | "DIR"
                | "va_list"
                | "__builtin_va_list"
                | "jmp_buf"
                | "fd_set"
                | "uint"
                | "ulong"
                | "ushort"
                | "uchar"
        )
        || matches!(
            word,
            "u_char"
                | "u_short"
                | "u_int"
                | "u_long"
                | "BOOL"
                | "BYTE"
                | "WORD"
                | "DWORD"
                | "HANDLE"
                | "SOCKET"
                | "SIZE_T"
        )
        || matches!(
            word,
            "CHAR"
                | "WCHAR"
                | "TCHAR"
                | "UCHAR"
                | "USHORT"
                | "INT"
                | "UINT"
                | "LONG"
                | "ULONG"
                | "LONGLONG"
                | "ULONGLONG"
                | "PVOID"
                | "LPVOID"
        )
}

/// A library's name for a number or a pointer, such as `gint`, `Uint32` or `XtPointer`.
pub fn is_scalar_like(word: &str) -> bool {
    const KINDS: &str =
        "int long short char size ssize byte bytef float double boolean pointer ptr";
    let stem = word
        .trim_end_matches(|it: char| it.is_ascii_digit())
        .to_lowercase();
    let mut prefixes = KINDS.split(' ').filter_map(|it| stem.strip_suffix(it));
    prefixes.any(|it| it.is_empty() || is_among("g gu u s i f gl glu xt py_", it))
}

/// Named as a constant for a size or a limit is.
pub fn is_amount_like(word: &str) -> bool {
    ["SIZE", "SIZ", "MAX", "LEN", "COUNT", "BITS"]
        .iter()
        .any(|it| word.ends_with(it))
}

/// A variable of the C library.
pub fn is_known_variable(word: &str) -> bool {
    matches!(
        word,
        "errno"
            | "h_errno"
            | "optarg"
            | "opterr"
            | "optind"
            | "optopt"
            | "optreset"
            | "environ"
            | "timezone"
            | "daylight"
            | "tzname"
            | "signgam"
            | "stdin"
            | "stdout"
            | "stderr"
            | "program_invocation_name"
            | "program_invocation_short_name"
            | "__progname"
            | "sys_nerr"
            | "sys_errlist"
            | "sys_siglist"
    )
}

pub fn is_iterator(word: &str) -> bool {
    let word = word.to_ascii_lowercase();
    ["foreach", "for_each", "forall", "for_all", "_iter"]
        .iter()
        .any(|part| word.contains(part))
}

/// Named as `ATOMIC_BLOCK` is, which governs the next statement.
pub fn is_block_head(word: &str) -> bool {
    word.ends_with("ATOMIC_BLOCK")
}

/// Named as a macro for the head of an `if` or a loop is: `IF_DEBUG`.
pub fn is_head_like(word: &str) -> bool {
    is_if_like(word) || matches!(word.split('_').next(), Some("FOR" | "FOREACH" | "FOREVER"))
}

pub fn is_if_like(word: &str) -> bool {
    matches!(word.split('_').next(), Some("IF" | "WHEN" | "UNLESS"))
}

/// A binary operator of `iso646.h`.
pub fn is_named_operator(word: &str) -> bool {
    matches!(
        word,
        "and" | "or" | "xor" | "bitand" | "bitor" | "not_eq" | "and_eq" | "or_eq" | "xor_eq"
    )
}

/// How tightly a binary operator binds. Assignments are 1 and the comma is 0.
pub fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "," => 0,
        "=" | "+=" | "-=" | "*=" | "/=" | "%=" | "&=" | "|=" | "^=" | "<<=" | ">>=" => 1,
        "?" | ":" => 2,
        "||" => 3,
        "&&" => 4,
        "|" => 5,
        "^" => 6,
        "&" => 7,
        "==" | "!=" => 8,
        "<" | ">" | "<=" | ">=" => 9,
        "<<" | ">>" => 10,
        "+" | "-" => 11,
        "*" | "/" | "%" => 12,
        _ => return None,
    })
}

/// Whether it is an operator that writes.
pub fn is_assignment(word: &str) -> bool {
    matches!(word, "++" | "--") || precedence(word) == Some(1)
}

/// Whether an expression has such an operator.
pub fn assigns(expression: &str) -> bool {
    super::text::Lexer::words(expression).any(is_assignment)
}
