//! Types, and the members of structs.

use crate::c::{is_among, is_register_qualifier};

/// Whether a member of an outside struct is named as `sun_path` and `d_name` are.
pub fn names_an_array(member: &str) -> bool {
    [
        "_path", "_name", "_data", "buf", "bytes", "octet", "s6_addr",
    ]
    .iter()
    .any(|it| member.ends_with(it))
}

/// Whether the key is that of a type from outside which is known to be an array.
pub fn is_array_type(key: &str) -> bool {
    const NAMES: &str = "uuid_t mpz_t mpq_t mpf_t mpfr_t jmp_buf sigjmp_buf DES_cblock";
    is_among(NAMES, key.trim_matches(['<', '>']))
}

/// Whether a word from outside among a declaration's specifiers stands for `volatile`, as in CMSIS.
/// So does an address space: the same address means other bytes there.
pub fn is_volatile(word: &str) -> bool {
    const SPACES: &str = "flash memx eeprom seg_fs seg_gs xdata pdata idata";
    is_register_qualifier(word)
        || word.contains("VOLATILE")
        || is_among(SPACES, word.trim_matches('_'))
}

/// Whether a type from outside, such as `g_autoptr(T)`, brings a cleanup with it.
pub fn cleans_up(name: &str) -> bool {
    let is_sign =
        |part: &str| is_among("auto autoptr autofree cleanup scoped", &part.to_lowercase());
    name.starts_with("g_auto") || name.split('_').any(is_sign)
}

/// Whether a type with this name is a vector: by an attribute, or as the libraries of such types name theirs.
pub fn is_vector(name: &str) -> bool {
    let stem = name
        .trim_end_matches("_t")
        .trim_end_matches(|it: char| it.is_ascii_digit());
    let has_lanes = stem
        .strip_suffix('x')
        .is_some_and(|it| it.ends_with(['2', '4', '6', '8']));
    let starts = ["__m", "__v", "simd", "v128", "v256", "vec_"];
    has_lanes || name.contains("vector_") || starts.iter().any(|it| name.starts_with(it))
}
