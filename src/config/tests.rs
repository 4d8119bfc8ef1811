use super::*;
use crate::options::Rule;

/// Every release must go on reading this file, and with the same meaning.
const VERSION_1: &str = include_str!("../../testdata/formats/config-1.yml");

fn options(bytes: &[u8]) -> Options {
    let mut options = Options::default();
    Config::parse(bytes, "c.yml").unwrap().apply(&mut options);
    options
}

fn error(text: impl AsRef<[u8]>) -> String {
    let error = Config::parse(text.as_ref(), "c.yml").unwrap_err();
    error.to_string()
}

fn check_version_1(bytes: &[u8]) {
    assert_eq!(Config::parse(bytes, "").unwrap().claims, Policy::Block);
    let options = options(bytes);
    assert!(options.ignore.matches("log_info") && options.ignore.matches("net_debug"));
    assert!(!options.ignore.matches("send") && options.keep.matches("send"));
    assert!(options.exclude.matches("vendor/a/b.c") && options.exclude.matches("tests/t.c"));
    assert!(!options.exclude.matches("src/vendor/a.c") && !options.exclude.matches("tests.c"));
    let rules: Vec<&Rule> = options.rules.iter().map(|it| &it.rule).collect();
    let [
        Rule::Paired { open, close },
        Rule::Paired { open: several, .. },
        Rule::Before { first, then },
        Rule::NeverDrop(kept),
        Rule::NeverAdd(banned),
        Rule::Equivalent(frozen),
    ] = rules[..]
    else {
        panic!("{rules:?}");
    };
    assert!(open.matches("lock") && close.matches("unlock") && !open.matches("unlock"));
    assert!(several.matches("malloc") && several.matches("strdup"));
    assert!(first.matches("check_auth") && then.matches("send"));
    assert!(kept.matches("audit_log") && banned.matches("strcpy") && frozen.matches("crypto_a"));
    assert_eq!(options.rules[1].text, "paired: [[malloc, strdup], free]");
    assert!(options.rules[3].paths.is_empty());
    let paths = &options.rules[4].paths;
    assert!(paths.matches("src/net/tcp.c") && !paths.matches("src/main.c"));
}

#[test]
fn version_1_is_read_however_it_was_saved() {
    let windows = format!("\u{feff}{}", VERSION_1.replace('\n', "\r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| Vec::from_iter(windows.encode_utf16().flat_map(bytes));
    check_version_1(VERSION_1.as_bytes());
    check_version_1(VERSION_1.trim_end().as_bytes());
    check_version_1(windows.as_bytes());
    check_version_1(&utf16(u16::to_le_bytes));
    check_version_1(&utf16(u16::to_be_bytes));
    check_version_1(&[b"# caf\xe9\n", VERSION_1.as_bytes()].concat());
}

#[test]
fn flags_and_configuration_add_up() {
    let mut options = options(b"ignore: trace");
    let config = Config::parse(b"ignore: [log]", "").unwrap();
    config.apply(&mut options);
    assert!(options.ignore.matches("trace") && options.ignore.matches("log"));
}

#[test]
fn empty_files_and_the_starter_change_nothing() {
    for text in ["", "# nothing\n", "---\n", "rules:\nignore: []\n", STARTER] {
        let options = options(text.as_bytes());
        assert!(
            options.rules.is_empty() && options.ignore.is_empty(),
            "{text}"
        );
    }
}

#[test]
fn the_starters_examples_are_valid() {
    let is_example = |line: &&str| line.contains(": [") || !line.contains('#');
    let lines = STARTER.lines().filter(is_example);
    let text: String = lines.map(|it| it.replacen("# ", "", 1) + "\n").collect();
    assert_eq!(options(text.as_bytes()).rules.len(), 6);
}

#[test]
fn errors_give_the_line_and_the_remedy() {
    let errors = [
        "keep: [a]\nignroe: [a]",
        "\nclaims: blok",
        "claims: false",
        "rules:\n  - paired: [a, b]\n  - never_drop: [a]",
        "rules:\n  - never-add: [a]\n    path: [src]",
        "rules:\n  - never-add: [a]\n  - paths: [src]",
        "rules:\n  - never-add: [a]\n    never-drop: [b]",
        "rules:\n  - paired: [a, b, c]",
        "rules:\n  - before: [[], b]",
        "rules:\n  - lock",
        "paired: [a, b]",
        "ignore: [a]\nignore: [b]",
        "ignore: a, b",
        "ignore:\n  - a\n  - lock()",
        "ignore: [\"a[\"]",
        "exclude: [2024]",
        "keep: [a]\nignore: [*_debug]",
        "exclude: [**/test]",
        "rules:\n\t- paired: [a, b]",
        "ignore: [a, b\n",
        "\"\\e[2J\": 1",
    ];
    let shown = errors.map(|text| format!("{text:?}\n  {}\n", error(text)));
    insta::assert_snapshot!(shown.concat());
}

#[test]
fn huge_inputs_are_refused() {
    assert!(error("[".repeat(500_000)).contains("too many open brackets"));
    assert!(error("#".repeat(2 << 20)).contains("over 1 MiB"));
    assert!(error(b"i\0g\0n\0").contains("UTF-8"));
    let level = |n: usize| format!("a{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(9));
    let doubling = "a0: &a0 x\n".to_owned() + &String::from_iter((1..20).map(level));
    assert!(error(doubling).contains("not valid YAML"));
}

#[test]
fn damaged_files_give_a_configuration_or_an_error_on_one_of_their_lines() {
    const PIECES: &[u8] = b"[]{}:,-*&!|>'\"#%@?\\\n\r\t \0\xff\xfe\x1b";
    let mut random = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    for _ in 0..2_000 {
        let mut bytes = VERSION_1.as_bytes().to_vec();
        for _ in 0..random.usize(1..5) {
            let start = random.usize(..bytes.len());
            let end = bytes.len().min(start + random.usize(..6));
            let piece = PIECES[random.usize(..PIECES.len())];
            bytes.splice(start..end, vec![piece; random.usize(..3)]);
        }
        if let Err(error) = Config::parse(&bytes, "c.yml") {
            refused += 1;
            let lines = bytes.split(|byte| b"\r\n".contains(byte)).count();
            assert!((1..=lines).contains(&error.line), "{error}");
            assert!(!error.to_string().contains(char::is_control), "{error}");
        }
    }
    assert!((500..2_000).contains(&refused), "{refused}");
}
