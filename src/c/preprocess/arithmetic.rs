//! The integer arithmetic of `#if`.

use crate::c::words::precedence;

/// Deeper expressions stay open questions.
const DEEPEST: usize = 200;

#[derive(Clone, Copy)]
struct Value {
    bits: i64,
    is_unsigned: bool,
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value {
            bits: truth.into(),
            is_unsigned: false,
        }
    }
}

/// `None` if the expression has a name in it, is malformed or is undefined.
pub fn evaluate(mut words: &[&str]) -> Option<bool> {
    let value = binary(&mut words, 0, 0)?;
    words.is_empty().then_some(value.bits != 0)
}

fn binary(words: &mut &[&str], lowest: u8, depth: usize) -> Option<Value> {
    let mut left = unary(words, depth)?;
    while let Some((&operator, level)) = words
        .first()
        .and_then(|word| Some((word, precedence(word)?)))
    {
        if level < lowest || operator == ":" {
            break;
        }
        words.split_off_first();
        left = if operator == "?" {
            let yes = binary(words, 0, depth + 1)?;
            words.split_off_first().filter(|word| **word == ":")?;
            let no = binary(words, level, depth + 1)?;
            let bits = if left.bits != 0 { yes.bits } else { no.bits };
            Value {
                bits,
                is_unsigned: yes.is_unsigned || no.is_unsigned,
            }
        } else {
            apply(operator, left, binary(words, level + 1, depth + 1)?)?
        };
    }
    Some(left)
}

fn unary(words: &mut &[&str], depth: usize) -> Option<Value> {
    let word = *words.split_off_first().filter(|_| depth < DEEPEST)?;
    match word {
        "(" => {
            let value = binary(words, 0, depth + 1)?;
            words
                .split_off_first()
                .filter(|word| **word == ")")
                .and(Some(value))
        }
        "+" => unary(words, depth + 1),
        "-" => unary(words, depth + 1).map(|value| Value {
            bits: value.bits.wrapping_neg(),
            ..value
        }),
        "~" => unary(words, depth + 1).map(|value| Value {
            bits: !value.bits,
            ..value
        }),
        "!" => unary(words, depth + 1).map(|value| (value.bits == 0).into()),
        _ => literal(word),
    }
}

fn literal(word: &str) -> Option<Value> {
    if let [b'\'', character @ b' '..=b'~', b'\''] = word.as_bytes() {
        return Some(Value {
            bits: (*character).into(),
            is_unsigned: false,
        });
    }
    let word = word
        .starts_with(|c: char| c.is_ascii_digit())
        .then(|| word.replace('\'', "").to_ascii_lowercase())?;
    let digits = word.trim_end_matches(['u', 'l']);
    let (radix, number) = match digits.as_bytes() {
        [b'0', b'x', ..] => (16, &digits[2..]),
        [b'0', b'b', ..] => (2, &digits[2..]),
        [b'0', ..] => (8, digits),
        _ => (10, digits),
    };
    let bits = u64::from_str_radix(number, radix).ok()? as i64;
    Some(Value {
        bits,
        is_unsigned: bits < 0 || word.contains('u'),
    })
}

fn apply(operator: &str, left: Value, right: Value) -> Option<Value> {
    let is_unsigned = left.is_unsigned || right.is_unsigned;
    let widen = |value: Value, is_unsigned| {
        if is_unsigned {
            i128::from(value.bits as u64)
        } else {
            value.bits.into()
        }
    };
    let (a, b) = (widen(left, is_unsigned), widen(right, is_unsigned));
    let number = |result: i128| Value {
        bits: result as i64,
        is_unsigned,
    };
    let shifted = |result: i128| Value {
        bits: result as i64,
        ..left
    };
    Some(match operator {
        "||" => (a != 0 || b != 0).into(),
        "&&" => (a != 0 && b != 0).into(),
        "==" => (a == b).into(),
        "!=" => (a != b).into(),
        "<" => (a < b).into(),
        ">" => (a > b).into(),
        "<=" => (a <= b).into(),
        ">=" => (a >= b).into(),
        "|" => number(a | b),
        "^" => number(a ^ b),
        "&" => number(a & b),
        "+" => number(a + b),
        "-" => number(a - b),
        "*" => number(a.wrapping_mul(b)),
        "/" => number(a.checked_div(b)?),
        "%" => number(a.checked_rem(b)?),
        "<<" if (0..64).contains(&b) => shifted(a << b),
        ">>" if (0..64).contains(&b) => shifted(widen(left, left.is_unsigned) >> b),
        _ => return None,
    })
}
