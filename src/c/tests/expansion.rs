//! Expansion, against `gcc -E` in each configuration.

use std::process::Command;

use bumpalo::Bump;
use fastrand::Rng;

use super::unit;
use crate::c::Condition;
use crate::c::piece::Piece;
use crate::c::preprocess::{Reader, Table};
use crate::c::text::{Kind, Lexer};

const FLAGS: [&str; 3] = ["A", "B", "C"];

fn holds(condition: &Condition, defined: &[&str]) -> Option<bool> {
    let each = |parts: &[Condition]| {
        parts
            .iter()
            .map(|part| holds(part, defined))
            .collect::<Option<Vec<_>>>()
    };
    Some(match condition {
        Condition::True => true,
        Condition::False => false,
        Condition::Atom(atom) => {
            let name = atom.text.strip_prefix("defined(")?.strip_suffix(')')?;
            // A long derivation of `defined(m)` has the same text and another key.
            (atom.key == crate::c::hash::of(&atom.text)).then_some(defined.contains(&name))?
        }
        Condition::Not(inner) => !holds(inner, defined)?,
        Condition::And(parts) => !each(parts)?.contains(&false),
        Condition::Or(parts) => each(parts)?.contains(&true),
    })
}

fn tokens_where(pieces: &[Piece], defined: &[&str], tokens: &mut Vec<String>) -> Option<()> {
    for piece in pieces {
        match piece {
            Piece::Token(token) if token.kind == Kind::Pragma => {}
            Piece::Token(token) => tokens.push(token.text.to_owned()),
            Piece::Choice(choice) => {
                let condition = choice
                    .fork
                    .in_full
                    .as_ref()
                    .unwrap_or(&choice.fork.condition);
                tokens_where(choice.branch(holds(condition, defined)?), defined, tokens)?;
            }
        }
    }
    Some(())
}

/// `None` if gcc refuses the text.
fn gcc(text: &str, defined: &[&str]) -> Option<Vec<String>> {
    let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    let mut gcc = Command::new("gcc");
    gcc.args(["-E", "-P", "-w", "-std=gnu2x", "-nostdinc"])
        .arg(file.path());
    let output = gcc
        .args(defined.iter().map(|name| format!("-D{name}")))
        .output()
        .unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    output
        .status
        .success()
        .then(|| Lexer::words(&text).map(str::to_owned).collect())
}

/// Returns in how many configurations the two could be compared.
fn compare(text: &str, flags: &[&str]) -> usize {
    let (unit, arena) = (unit(text), Bump::new());
    let mut reader = Reader::new(&unit.table, &arena, &Condition::True);
    let count = unit.table.inclusions[Table::MAIN].file.lexemes.len();
    let pieces = reader
        .read(0..count)
        .unwrap_or_else(|failure| panic!("{failure:?}\n{text}"));
    let agrees = |setting: u32| {
        let defined: Vec<&str> = (0..flags.len())
            .filter(|bit| setting >> bit & 1 == 1)
            .map(|bit| flags[bit])
            .collect();
        let (theirs, mut ours) = (gcc(text, &defined)?, Vec::new());
        tokens_where(&pieces, &defined, &mut ours)?;
        assert_eq!(
            ours.join(" "),
            theirs.join(" "),
            "with {defined:?} in\n{text}"
        );
        Some(())
    };
    (0..1 << flags.len()).filter_map(agrees).count()
}

#[test]
fn macros_expand_as_in_gcc() {
    for text in [
        "#define self self + other\n#define other self * 2\nself other",
        "#define f(x) x * g\n#define g(x) f(x)\nf(2)(9) f(f(1)) g",
        "#define id(x) x\n#define open id(\nid(id)(1) id(id(2)) id\n(3) id + id()",
        "#define s(x) #x\n#define xs(x) s(x)\n#define N 4\ns(N) xs(N) s( a  +\n b ) s(\"q\\n\" '\\'') s()",
        "#define cat(a, b) a ## b\n#define ab 7\ncat(a, b) cat(, b) cat(a, ) cat(,) cat(1, e3) cat(<, <=) cat(x y, z w)",
        "#define three(a, b, c) a ## b ## c\nthree(1,2,3) three(,2,) three(1,,3) three(,,)",
        "#define log(f, ...) p(f, ## __VA_ARGS__)\n#define named(rest...) q(rest)\nlog(1) log(1, 2, (3, 4)) named() named(1, 2)",
        "#define opt(a, ...) f(a __VA_OPT__(,) __VA_ARGS__) #__VA_OPT__(a b)\n#define none\nopt(1) opt(1, 2) opt(1, none)",
        "#define n(...) pick(__VA_ARGS__, 3, 2, 1)\n#define pick(a, b, c, d, ...) d\nn(x) n(x, y) n(x, y, z)",
        "#define empty()\n#define later(m) m empty()\n#define again(x) x\n#define one() 1\nlater(one)() again(later(one)())",
        "#define X 1\nX\n#undef X\nX\n#define X 2\n#pragma push_macro(\"X\")\n#undef X\n#define X 3\nX\n#pragma pop_macro(\"X\")\nX",
        "#define V 3\n#if V * 2 == 6 && -1 > 0u && (1 ? 2 : 3) << 1 == 4 && 'a' == 97\nyes\n#elif 1\nno\n#endif",
        "#define lo\\\nng /* a\nb */ 1 // c \\\n d\nlong",
    ] {
        assert_eq!(compare(text, &[]), 1, "gcc refuses {text}");
    }
}

#[test]
fn every_configuration_expands_as_in_gcc() {
    for text in [
        "#ifdef A\n#define m(x) (x + 1)\n#elif defined B\n#define m other\n#endif\nm(2) m",
        "#define two(a, b) b a\ntwo(1\n#ifdef A\n, 2)\n#else\n+ 3, 4)\n#endif",
        "#ifdef A\n#define T x\n#else\n#define T y\n#endif\n#define cat(a, b) a ## b\n#define xcat(a, b) cat(a, b)\n#define xy done\nxcat(T, y)",
        "#ifdef A\n#define N 1\n#else\n#define N 2\n#endif\n#if N == 2 && !defined(B)\none\n#elifdef B\ntwo\n#endif",
        "#define f(x) [x]\nf\n#ifdef A\n#define later 1\n#endif\nlater\n#if defined(later) || defined(B)\nseen\n#endif",
    ] {
        assert_eq!(compare(text, &FLAGS[..2]), 4, "gcc refuses {text}");
    }
}

const MACROS: [&str; 5] = ["m0", "m1", "f0", "f1", "v0"];

fn words(rng: &mut Rng, parameters: &[&str], depth: usize) -> String {
    let word = |rng: &mut Rng| match rng.u8(..12) {
        0..=2 if !parameters.is_empty() => rng.choice(parameters).unwrap().to_string(),
        3 if !parameters.is_empty() => format!(
            "{} ## {}",
            rng.choice(["m", "f", "k"]).unwrap(),
            parameters[0]
        ),
        4 if !parameters.is_empty() => format!("#{}", parameters[0]),
        5 | 6 if depth > 0 => format!(
            "{}({})",
            rng.choice(["f0", "v0", "m1"]).unwrap(),
            words(rng, parameters, depth - 1)
        ),
        7 if depth > 0 => format!(
            "f1({}, {})",
            words(rng, parameters, depth - 1),
            words(rng, parameters, depth - 1)
        ),
        8 | 9 => rng.choice(["m0", "m1"]).unwrap().to_string(),
        _ => rng.choice(["0", "1", "k", "f0"]).unwrap().to_string(),
    };
    (0..rng.usize(..4))
        .map(|_| word(rng))
        .collect::<Vec<_>>()
        .join(" ")
}

fn lines(rng: &mut Rng, depth: usize) -> String {
    let line = |rng: &mut Rng| match (rng.u8(..8), rng.usize(..MACROS.len())) {
        (0 | 1, _) if depth > 0 => {
            let [a, b] = [(); 2].map(|()| rng.choice(["A", "B", "C", "m0"]).unwrap());
            let test = rng.choice([
                format!("ifdef {a}"),
                format!("if !defined {a} && defined({b})"),
                format!("if defined({a}) || !defined({b})"),
            ]);
            format!(
                "#{}\n{}#else\n{}#endif\n",
                test.unwrap(),
                lines(rng, depth - 1),
                lines(rng, depth - 1)
            )
        }
        (0..=4, which) => {
            let (head, parameters): (_, &[&str]) = [
                ("", &[][..]),
                ("", &[]),
                ("(x)", &["x"]),
                ("(x, y)", &["x", "y"]),
                ("(...)", &["__VA_ARGS__"]),
            ][which];
            format!(
                "#undef {0}\n#define {0}{head} {1}\n",
                MACROS[which],
                words(rng, parameters, 1)
            )
        }
        _ => format!("{} ;\n", words(rng, &[], 2)),
    };
    (0..rng.usize(1..5)).map(|_| line(rng)).collect()
}

/// `EXPANSIONS=5000` makes it a long run.
#[test]
fn generated_macros_expand_as_in_gcc() {
    let count = std::env::var("EXPANSIONS").map_or(30, |count| count.parse().unwrap());
    let compared = (0..count).map(|seed| {
        let rng = &mut Rng::with_seed(seed);
        compare(
            &format!(
                "{}{}{}{} ;",
                lines(rng, 1),
                lines(rng, 2),
                lines(rng, 2),
                words(rng, &[], 2)
            ),
            &FLAGS,
        )
    });
    assert!(
        compared.sum::<usize>() > 3 * count as usize,
        "too few were compared"
    );
}
