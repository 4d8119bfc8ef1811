//! Reserved names that encode, in plain C, what lang-c's tree has no place for.

/// `if (__tdf_config(K)) { A } else { B }` chooses between runs of block items, and its braces open
/// no scope. `(__tdf_config(K) ? (A) : (B))` chooses between operands, and converts neither.
pub const CONFIG: &str = "__tdf_config";
/// `__attribute__((configured(HASH)))` stands for attributes that depend on the configuration.
/// Each of those follows, with the same argument.
pub const CONFIGURED: &str = "configured";
/// `__tdf_given(E);` opens a body that was read with [`Reading::assume`](super::Reading::assume).
pub const GIVEN: &str = "__tdf_given";
/// `__tdf_elvis(A, B)` is `A ?: B`.
pub const ELVIS: &str = "__tdf_elvis";
/// `__tdf_real(E)` is `__real__ E`, which unlike `creal` keeps the precision of any type.
pub const REAL: &str = "__tdf_real";
/// `__tdf_imaginary(E)` is `__imag__ E`.
pub const IMAGINARY: &str = "__tdf_imaginary";
/// `__tdf_goto(E);` is `goto *E;`.
pub const GOTO: &str = "__tdf_goto";
/// `__tdf_label(NAME)` is `&&NAME`.
pub const LABEL: &str = "__tdf_label";
/// `__tdf_asm_goto(L1, L2);` follows an `asm goto` statement.
pub const ASM_GOTO: &str = "__tdf_asm_goto";
/// `__tdf_type(sizeof(T))` is a type passed to a name from outside.
pub const TYPE: &str = "__tdf_type";
/// `__tdf_tokens("...")` is an argument that is no expression and has no effect.
pub const TOKENS: &str = "__tdf_tokens";
/// `__tdf_block(({ ... }))` is statements passed to a name from outside.
pub const BLOCK: &str = "__tdf_block";
/// `while (__tdf_each(NAME(args))) STMT` is an iterator macro from outside.
pub const EACH: &str = "__tdf_each";
/// `__tdf_string("a", PRIu64)` is adjacent strings with names from outside among them.
pub const STRING: &str = "__tdf_string";
/// The typedef name for `__auto_type` and C23's `auto`.
pub const AUTO: &str = "__tdf_auto";
/// The typedef name for `unsigned __int128`. The signed type is `__int128`.
pub const UINT128: &str = "__tdf_uint128";
/// `if (__tdf_try()) { .. }` is `__try { .. }`.
pub const TRY: &str = "__tdf_try";
/// `else if (__tdf_except(E)) { .. }` is `__except (E) { .. }`.
pub const EXCEPT: &str = "__tdf_except";
/// `if (__tdf_finally()) { .. }` is `__finally { .. }`.
pub const FINALLY: &str = "__tdf_finally";
/// `__tdf_leave();` is `__leave;`.
pub const LEAVE: &str = "__tdf_leave";
/// `__tdf_pragma("omp parallel");` is a pragma that may change what the code does.
pub const PRAGMA: &str = "__tdf_pragma";
/// `__tdf_error();` stands for code that holds an `#error`.
pub const ERROR: &str = "__tdf_error";
/// The typedef name for the result of a function that a macro from outside defines.
pub const RESULT: &str = "__tdf_result";
/// `__tdf_unread(HASH, &local, global)` stands for code that is no C in this one configuration.
pub const UNREAD: &str = "__tdf_unread";
/// Opens a name that stands for every definition of a macro for part of a string.
pub const FORMAT: &str = "__tdf_format_";
/// Ends a string that quotes what a macro from outside expands to. As it is no ASCII, nothing is
/// known of that string but its spelling.
pub const UNEXPANDED: char = '…';
