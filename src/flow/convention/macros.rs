//! Functions and function-like macros.

use crate::c::{is_among, is_capitals, marker};

pub fn may_be_macro(name: &str) -> bool {
    const KNOWN: &str = "min max clamp roundup rounddown howmany nitems countof _countof \
        pr_debug pr_devel dev_dbg netdev_dbg g_assert";
    is_capitals(name) || may_assign_arguments(name) || is_among(KNOWN, name) || evaluates_late(name)
}

/// Whether it is named as the macros are that silence a warning about an unused variable.
pub fn only_mentions(name: &str) -> bool {
    const NAMES: &str = "UNUSED UNUSED_ARG UNUSED_P UNUSED_PARAM UNUSED_PARAMETER UNUSED_VAR \
        UNUSED_VARIABLE NOTUSED NOT_USED AE_NOTUSED ARG_UNUSED LWIP_UNUSED_ARG PJ_UNUSED_ARG \
        UNREFERENCED_PARAMETER";
    is_among(NAMES, name)
}

/// Whether it is a macro that waits, retries or takes a lock, and evaluates its arguments after that.
pub fn evaluates_late(name: &str) -> bool {
    let is_sign = |part| matches!(part, "WAIT" | "UNTIL" | "WHILE" | "RETRY" | "LOCKED");
    name.starts_with("wait_event")
        || polls(name)
        || is_capitals(name) && name.split('_').any(is_sign)
}

/// As `readl_poll_timeout(address, value, test, ..)` of Linux, which assigns `value` until `test` holds.
fn polls(name: &str) -> bool {
    name.contains("_poll_timeout")
}

/// Whether a macro that governs a statement says that it is a loop.
pub fn is_loop(name: &str) -> bool {
    let name = name.to_lowercase();
    let is_sign = |part: &str| is_among("for forall forever while repeat walk", part);
    name.split('_').any(is_sign) || ["each", "iter", "loop"].iter().any(|it| name.contains(it))
}

/// Whether it is a name that the reader made for a macro call, which ends in a hash of the call.
pub fn is_made(name: &str) -> bool {
    let hash = name
        .len()
        .checked_sub(17)
        .and_then(|at| name.get(at..)?.strip_prefix('_'));
    hash.is_some_and(|it| it.bytes().all(|digit| digit.is_ascii_hexdigit()))
}

/// Whether a declarator with this name is a macro that declares another name, as `UNINIT_VAR(n)` is.
pub fn may_declare_argument(name: &str) -> bool {
    is_made(name) || name == "uninitialized_var"
}

/// Whether an iterator macro with so many arguments starts by setting the first.
pub fn sets_cursor(name: &str, count: usize) -> bool {
    // Others than Linux put the list first, and take one more argument.
    let is_plain = name.trim_start_matches('h').starts_with("list_for_each")
        && count == 2 + usize::from(name.contains("_safe"));
    let is_of_linux = is_plain || name.contains("list_for_each") && name.contains("_entry");
    let is_of_bsd = is_collection_macro(name) && name.contains("_FOREACH") && count >= 3;
    let is_known = is_of_bsd || is_of_linux;
    is_known
        && !["_FROM", "_from", "_continue"]
            .iter()
            .any(|word| name.contains(word))
}

/// The macros of BSD's `queue.h` and `tree.h`.
fn is_collection_macro(name: &str) -> bool {
    const FAMILIES: &str = "TAILQ STAILQ LIST SLIST SIMPLEQ CIRCLEQ RB SPLAY";
    const VERBS: &str = "INIT INSERT REMOVE FIRST NEXT PREV LAST EMPTY FOREACH END CONCAT SWAP \
        REPLACE FIND NFIND MIN MAX ROOT LEFT RIGHT PARENT HEAD ENTRY LOOP";
    let mut parts = name.split('_');
    [FAMILIES, VERBS]
        .iter()
        .all(|words| parts.next().is_some_and(|it| is_among(words, it)))
}

/// Whether it is one of those that read an argument again after they have written to memory.
pub fn rereads_arguments(name: &str) -> bool {
    let verb = name.split('_').nth(1).unwrap_or_default();
    is_list_macro(name) && is_among("INSERT REMOVE CONCAT SWAP REPLACE", verb)
}

/// Which of its arguments names a member.
pub fn member_argument(name: &str, count: usize) -> Option<usize> {
    let position = match name.contains("_FOREACH") {
        true => 2 + usize::from(name.contains("_REVERSE")),
        false => count.checked_sub(1)?,
    };
    let finds_owner = count == 3
        && (matches!(name, "CONTAINER_OF" | "CONTAINING_RECORD" | "rb_entry")
            || name.contains("container_of")
            || name.contains("list_") && name.ends_with("_entry"));
    (position > 0 && (finds_owner || is_list_macro(name))).then_some(position)
}

fn is_list_macro(name: &str) -> bool {
    is_collection_macro(name) && !name.starts_with("RB_") && !name.starts_with("SPLAY_")
}

/// Whether a macro is named as those are that tell the length of an array.
pub fn measures_an_array(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let signs = ["size", "len", "count", "elem", "items", "dim"];
    signs.iter().any(|it| name.contains(it))
}

/// Whether a function-like name from outside may be a macro that assigns to its arguments.
pub fn may_assign_arguments(name: &str) -> bool {
    const READERS: &str = "MIN MAX CLAMP ARRAY_SIZE IS_ERR PTR_ERR ERR_PTR BUG_ON WARN_ON \
        BUILD_BUG_ON CPU_ISSET WIFEXITED WIFSIGNALED WIFSTOPPED WIFCONTINUED";
    const WRITERS: &str = "swap do_div get_user __get_user local_irq_save local_save_flags \
        rcu_assign_pointer timeradd timersub timerclear Py_CLEAR Py_SETREF Py_XSETREF \
        getyx getbegyx getmaxyx getparyx getsyx __cpuid __cpuid_count";
    let only_reads = is_collection_macro(name)
        || name.starts_with("FD_")
        || name.starts_with("S_IS")
        || is_among(READERS, name);
    is_among(WRITERS, name)
        || name.ends_with("lock_irqsave")
        || polls(name)
        || (is_capitals(name) && !only_reads)
}

/// Whether a name from outside may do something else for an equal value of another type.
pub fn sees_types(name: &str) -> bool {
    const PREFIXES: [&str; 5] = [
        "__builtin_",
        "__sync_",
        "__atomic_",
        "__c11_atomic_",
        "atomic_",
    ];
    const NAMES: &str = "abs put_user put_unaligned get_unaligned xchg cmpxchg \
        ckd_add ckd_sub ckd_mul check_add_overflow check_sub_overflow check_mul_overflow";
    name == marker::UNREAD
        || may_be_macro(name)
        || is_among(NAMES, name)
        || PREFIXES.iter().any(|it| name.starts_with(it))
}

/// Whether it is a macro that declares a variable or takes a lock, until its block ends.
pub fn lasts_for_block(name: &str) -> bool {
    const SIGNS: &str =
        "GUARD SCOPED AUTO AUTOLOCK DEFER RAII CLEANUP PROTECT DECLARE DEFINE ONSTACK";
    is_capitals(name) && name.split('_').any(|it| is_among(SIGNS, it))
        || name.ends_with("_ON_STACK")
        || matches!(name, "LIST_HEAD" | "HLIST_HEAD" | "BLOCK_SIGNALS" | "defer")
}

/// As [`lasts_for_block`], for the kernel's macros with two lists: `guard(mutex)(&lock)`.
pub fn makes_guard(name: &str) -> bool {
    matches!(name, "guard" | "CLASS")
}

/// Whether a run may come back to it from further on, as to `setjmp`, `PG_TRY` or `BEGIN_LOOP`.
pub fn returns_twice(name: &str) -> bool {
    let has = |words: &str| name.split('_').any(|it| is_among(words, it));
    let is_try = || matches!(name.rsplit('_').next(), Some("TRY" | "CATCH"));
    let opens_loop = || has("BEGIN START") && has("LOOP FOR FOREACH WHILE ITERATE REPEAT RETRY");
    is_capitals(name) && (is_try() || opens_loop())
        || name.ends_with("setjmp")
        || matches!(name, "vfork" | "getcontext" | "swapcontext")
}

/// Whether it sets the rounding mode, or reads or clears the flags that arithmetic raises.
pub fn uses_float_state(name: &str) -> bool {
    const NAMES: &str = "fesetround fesetenv feupdateenv feholdexcept fegetenv fetestexcept \
        feclearexcept fegetexceptflag fesetexceptflag feenableexcept fedisableexcept fpsetround \
        _controlfp _controlfp_s _control87 _clearfp _statusfp _mm_setcsr _mm_getcsr _FPU_SETCW \
        _MM_SET_ROUNDING_MODE _MM_SET_FLUSH_ZERO_MODE _MM_SET_DENORMALS_ZERO_MODE";
    name.starts_with(['f', '_']) && is_among(NAMES, name)
}

/// Whether a call would do something else if its caller were inlined.
pub fn depends_on_frame(name: &str) -> bool {
    const ENDINGS: [&str; 5] = ["alloca", "alloca0", "ALLOCA", "alloca_with_align", "dupa"];
    // The reader names `static DEFINE_LOCK(x)` for its first word.
    name.starts_with("static_")
        || returns_twice(name)
        || sees_its_caller(name)
        || is_among("newa newa0 g_newa g_newa0 strjoina ALLOCA_N", name)
        || ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// Whether it gives the return address or the frame of the function that names it.
pub fn sees_its_caller(name: &str) -> bool {
    let endings = ["_return_address", "ReturnAddress", "_frame_address"];
    name == "_RET_IP_" || endings.iter().any(|it| name.ends_with(it))
}
