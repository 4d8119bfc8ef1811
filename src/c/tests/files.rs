//! Files as people save them, and their top-level items.

use super::{MAIN, read, repaired, version_of, version_with};
use crate::options::Options;

const CLEAN: &str = "#define N \\\n 1\n/* note */\nint f(void)\n{\n  return N; // why\n}\n";

fn outcome(bytes: &[u8]) -> String {
    match read(&version_of(&[(MAIN, bytes)], &Options::default())) {
        Ok(function) => format!(
            "{}:{}",
            function.place.line,
            repaired(&function.variants[0])
        ),
        Err(error) => error.to_string(),
    }
}

fn replaced(from: &str, to: &[u8]) -> Vec<u8> {
    CLEAN
        .split(from)
        .map(str::as_bytes)
        .collect::<Vec<_>>()
        .join(to)
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let wide = |mark: &str, order: fn(u16) -> [u8; 2]| {
        format!("{mark}{CLEAN}")
            .encode_utf16()
            .flat_map(order)
            .collect()
    };
    let variants: [Vec<u8>; 11] = [
        CLEAN.into(),
        replaced("\n", b"\r\n"),
        replaced("\n", b"\r"),
        format!("\u{feff}{CLEAN}").into(),
        wide("\u{feff}", u16::to_le_bytes),
        wide("\u{feff}", u16::to_be_bytes),
        wide("", u16::to_le_bytes),
        replaced("note", b"caf\xe9"),
        // In Shift-JIS this character ends in a backslash, which would take the next line.
        replaced("why", b"\x95\x5c"),
        replaced("int f", b"\x0cint f"),
        CLEAN.trim_end().into(),
    ];
    for (number, bytes) in variants.iter().enumerate() {
        assert_eq!(outcome(bytes), "4:intf(void){return1;}", "variant {number}");
    }
}

#[test]
fn strings_keep_their_bytes() {
    assert_eq!(
        outcome(b"char *f(void) { return \"caf\xe9\"; }"),
        "1:char*f(void){return\"caf\\351\";}"
    );
    assert_eq!(
        outcome(b"char *f(void) { return \"\x95\x5c\"; }"),
        "1:char*f(void){return\"\\225\\134\";}"
    );
}

#[test]
fn what_is_not_c_gets_a_reason() {
    assert_eq!(
        outcome(b"int a;\ntemplate <class T> T f(T t) { return t; }"),
        "C++ code at main.c:2"
    );
    assert_eq!(
        outcome(b"namespace io VISIBLE(default) { int f() {} }"),
        "C++ code at main.c:1"
    );
    assert_eq!(
        outcome(b"int a;\n<<<<<<< ours\nint b;\n=======\nint c;\n>>>>>>> theirs\n"),
        "conflict markers at main.c:2"
    );
    assert_eq!(
        outcome(b"\x7fELF\x02\0\0\0\x01"),
        "a binary file at main.c:1"
    );
    assert_eq!(outcome(b"#ifdef __cplusplus\nclass c {};\nextern \"C\" {\n#endif\nint f(void) {}\n#ifdef __cplusplus\n}\n#endif"), "5:intf(void){}");
}

#[test]
fn items_have_kinds_and_names() {
    let text = "#include <a.h>\n#define M 1\ntypedef struct { int x; } point;\nenum color { RED };\nstatic int (*hook)(void) = 0;\n\
        extern int count;\nAPI(int) get(Key *k);\nDEFINE_LIST(jobs)\n\nTEST(parse, empty) { }\n#ifdef A\nint\nmain(c) int c; { }\n#endif";
    let file = version_with(text, &Options::default()).file(MAIN).unwrap();
    let items: Vec<String> = file
        .items()
        .iter()
        .map(|item| format!("{} {:?} {}", item.line, item.kind, item.name))
        .collect();
    let expected = [
        "1 Include a.h",
        "2 Macro M",
        "3 Type point",
        "4 Type color",
        "5 Data hook",
        "6 Declaration count",
        "7 Declaration get",
        "8 Other DEFINE_LIST(jobs)",
        "10 Function TEST(parse, empty)",
        "13 Function main",
    ];
    assert_eq!(items, expected);
}

#[test]
fn an_items_hash_covers_its_tokens_and_conditions_but_not_its_layout() {
    let hash = |text| {
        version_with(text, &Options::default())
            .file(MAIN)
            .unwrap()
            .items()[0]
            .hash
    };
    assert_eq!(
        hash("int f(){return 1;}"),
        hash("\n/* c */ int f ( ) {\n ret\\\nurn 1 ; }")
    );
    assert_ne!(
        hash("int f(){return a++ + b;}"),
        hash("int f(){return a + ++b;}")
    );
    assert_ne!(
        hash("#ifdef A\nint f(){}\n#endif"),
        hash("#ifdef A\n#else\nint f(){}\n#endif")
    );
    assert_ne!(hash("#define M(x) x"), hash("#define M (x) x"));
    let spacing = |text| {
        version_with(text, &Options::default())
            .file(MAIN)
            .unwrap()
            .items()[0]
            .spacing
    };
    assert_eq!(
        spacing("int x = S(a + b);"),
        spacing("\nint x =\n  S(a  +/**/b);")
    );
    assert_ne!(spacing("int x = S(a + b);"), spacing("int x = S(a+b);"));
}
