//! Attributes, and the macros that stand for them.

use crate::c::{is_among, is_harmless};

/// Whether an attribute of a variable is known to run no code.
pub fn is_plain_attribute(attribute: &str) -> bool {
    matches!(
        attribute,
        "aligned"
            | "packed"
            | "mode"
            | "vector_size"
            | "may_alias"
            | "uninitialized"
            | "pragma_pack"
    )
}

/// Whether an attribute of a function changes when or how it is called.
pub fn changes_function(attribute: &str) -> bool {
    const NAMES: &str = "constructor destructor weak section interrupt signal naked alias ifunc stdcall fastcall ms_abi sysv_abi regparm returns_twice optimize";
    is_among(NAMES, attribute)
}

/// Whether an attribute says where a function's code lies or how it is compiled.
pub fn marks_code(attribute: &str) -> bool {
    const NAMES: &str = "naked optimize section interrupt signal no_instrument_function notrace \
        noinstr no_stack_protector target target_clones";
    is_among(NAMES, attribute) || attribute.starts_with("no_sanitize")
}

/// Whether an attribute, or the name of a section, keeps code out of flash memory.
pub fn places_in_ram(text: &str) -> bool {
    let text = text.to_lowercase();
    let mut parts = text.split(|it: char| !it.is_ascii_alphabetic());
    text.contains("not_in_flash")
        || text.contains("time_critical")
        || parts.any(|it| is_among("ram iram ramfunc ramcode itcm", it))
}

/// Whether an attribute, or a macro from outside for one, may say how arguments are passed.
pub fn is_calling_convention(attribute: &str) -> bool {
    const ENDINGS: [&str; 7] = [
        "call", "_abi", "regparm", "API", "CALL", "CALLBACK", "APIENTRY",
    ];
    ENDINGS.iter().any(|it| attribute.ends_with(it))
}

/// Whether an attribute of a parameter only tells a reader or a checker how it is used.
pub fn is_annotation(attribute: &str) -> bool {
    let first = attribute.split('_').next().unwrap_or_default();
    is_harmless(attribute)
        || attribute.to_lowercase().contains("unused")
        || is_among("In Out Inout IN OUT OPTIONAL U", first)
}

/// Whether an attribute of a function lets the compiler assume what the code does not show.
pub fn is_promise(attribute: &str) -> bool {
    const NAMES: &str = "access alloc_align alloc_size assume_aligned const leaf malloc noalias \
        nonnull nothrow pure reproducible restrict returns_nonnull unsequenced";
    is_among(NAMES, attribute)
}

/// Whether it is a promise, or a macro from outside that names one, as `G_GNUC_PURE` does.
pub fn may_be_promise(attribute: &str) -> bool {
    let name = attribute.to_lowercase();
    is_promise(&name) || name.contains("alloc_") || name.split('_').any(is_promise)
}

/// Whether the compiler may assume more because of it.
pub fn is_strong_promise(attribute: &str) -> bool {
    attribute == "noreturn" || is_promise(attribute) && !is_harmless(attribute)
}

/// Whether an attribute of a function or its type changes the code of a call.
pub fn binds_caller(attribute: &str) -> bool {
    is_calling_convention(attribute)
        || is_strong_promise(attribute)
        || is_among("asm weakref returns_twice", attribute)
}
