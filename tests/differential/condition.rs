//! Turns reported conditions into a test that gcc can run on a trial's input.
//!
//! A condition also speaks of locals, memory and results, whose values depend on where it is
//! read. Each such part counts as whatever lets the condition hold, so the test errs towards passing.

use crate::program::{Expr, Name, OPTION, Statements, Stmt};
use crate::sample::Sample;

const TYPE_WORDS: [&str; 10] = [
    "_Bool", "char", "short", "int", "long", "signed", "unsigned", "size_t", "float", "double",
];

/// A C expression over `a`, `b` and `configured`, or `None` if it would hold always.
pub fn testable(conditions: &[String], sample: &Sample) -> Option<String> {
    let mut known: Vec<&str> = ["a", "b"]
        .into_iter()
        .filter(|name| is_constant(Name::fixed(name), sample))
        .collect();
    known.push("configured");
    known.extend(TYPE_WORDS);
    let weakened = conditions.iter().map(|condition| {
        weaken(
            &condition.replace(&format!("defined({OPTION})"), "configured"),
            true,
            &known,
        )
    });
    Some(format!(
        "0{}",
        weakened
            .map(|part| Some(format!(" || {}", part?)))
            .collect::<Option<String>>()?
    ))
}

fn is_constant(name: Name, sample: &Sample) -> bool {
    let may_change = |expr: &&Expr| match expr {
        Expr::Assign(_, place, _)
        | Expr::Prefix(_, place)
        | Expr::Postfix(_, place)
        | Expr::Address(place) => place.root() == Some(name),
        _ => false,
    };
    let is_steady = |body: &[Stmt]| {
        !body.exprs().iter().any(may_change) && body.decls().iter().all(|decl| decl.name != name)
    };
    sample
        .versions()
        .iter()
        .all(|version| is_steady(&version.entry().body))
}

/// A test that holds wherever `text` has the truth value `wanted`. `None` is always.
fn weaken(text: &str, wanted: bool, known: &[&str]) -> Option<String> {
    let text = text.trim();
    let is_plain = split(text, "?").len() == 1 && split(text, ",").len() == 1;
    for (op, is_any) in [("||", wanted), ("&&", !wanted)] {
        let parts = split(text, op);
        if is_plain && parts.len() > 1 {
            let parts = parts.iter().map(|part| weaken(part, wanted, known));
            let (parts, joint): (Vec<String>, _) = if is_any {
                (parts.collect::<Option<_>>()?, " || ")
            } else {
                (parts.flatten().collect(), " && ")
            };
            return (!parts.is_empty()).then(|| format!("({})", parts.join(joint)));
        }
    }
    if let Some(inside) = unbracketed(text) {
        return weaken(inside, wanted, known);
    }
    if let Some(inside) = text.strip_prefix('!').and_then(unbracketed) {
        return weaken(inside, !wanted, known);
    }
    let mut words = text
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty());
    let is_known = text != "1"
        && words
            .all(|word| known.contains(&word) || word.starts_with(|c: char| c.is_ascii_digit()));
    is_known.then(|| format!("{}({text})", if wanted { "" } else { "!" }))
}

/// Each byte offset that is outside all brackets.
fn outermost(text: &str) -> impl Iterator<Item = usize> {
    let mut depth = 0;
    text.char_indices().filter_map(move |(at, c)| {
        let was_outside = depth == 0;
        depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
        was_outside.then_some(at)
    })
}

fn split<'a>(text: &'a str, op: &str) -> Vec<&'a str> {
    let mut parts = vec![];
    let mut start = 0;
    for at in outermost(text).filter(|&at| text[at..].starts_with(op)) {
        parts.push(&text[start..at]);
        start = at + op.len();
    }
    parts.push(&text[start..]);
    parts
}

fn unbracketed(text: &str) -> Option<&str> {
    text.strip_prefix('(')?
        .strip_suffix(')')
        .filter(|_| outermost(text).count() == 1)
}

#[test]
fn only_the_parts_that_cannot_be_evaluated_are_left_out() {
    let weakened = |text| weaken(text, true, &["a", "b"]);
    assert_eq!(
        weakened("a > 1 && get() && !(b || x1)").unwrap(),
        "((a > 1) && (!(b)))"
    );
    assert_eq!(
        weakened("(a + 1) * (b - 1)").unwrap(),
        "((a + 1) * (b - 1))"
    );
    assert_eq!(weakened("a > 1 || get()"), None);
    assert_eq!(weakened("!(a && get())"), None);
    assert_eq!(weakened("a && g ? 0 : 1"), None);
}
