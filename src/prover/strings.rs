//! A string cannot equal two different literals, as in a chain of `else if (!strcmp(..))`.

use rustc_hash::FxHashMap;

use super::theory::Subjects;
use crate::value::{Op, PURE_CALL, Root, Term, Terms};

pub fn conflict(terms: &Terms, subjects: &Subjects) -> bool {
    let zeros = subjects.iter().filter(|it| it.1.range.single() == Some(0));
    let mut known = FxHashMap::default();
    let mut equations = zeros.filter_map(|(&term, _)| compared(terms, term));
    equations.any(|(string, literal)| *known.entry(string).or_insert(literal) != literal)
}

/// For a call of `strcmp` with a literal: the other string's address and memory, and the literal.
fn compared(terms: &Terms, call: Term) -> Option<([Term; 2], &str)> {
    let (Op::Opaque(name, _), &[callee, left, right, .., memory]) = terms.application(call)? else {
        return None;
    };
    let Op::Address(Root::Global(callee), _) = terms.op(callee)? else {
        return None;
    };
    ([name, callee].map(|it| terms.text(it)) == [PURE_CALL, "strcmp"]).then_some(())?;
    let equation = |string, literal| Some(([string, memory], terms.plain_string(literal)?));
    equation(left, right).or_else(|| equation(right, left))
}
