//! Numbers, characters and strings.

use lang_c::ast::*;
use lang_c::span::Node;

use super::{Gathered, Misfit, Parser, Read};

impl Parser<'_> {
    pub(super) fn constant(&mut self) -> Read<Node<Constant>> {
        let text = self.peek();
        let constant = match text.ends_with('\'') {
            true => is_character(text).then(|| Constant::Character(text.to_owned())),
            false => number(text),
        };
        Ok(self.take_as(constant.ok_or(Misfit)?))
    }

    pub(super) fn is_at_string(&self) -> bool {
        self.peek().ends_with('"')
    }

    /// Strings that stand side by side.
    pub(super) fn strings(&mut self) -> Read<Node<StringLiteral>> {
        self.node(|this| {
            let mut parts = Gathered::new();
            while parts.is_empty() || this.is_at_string() {
                if !this.is_at_string() || !has_whole_escapes(this.peek()) {
                    return Err(Misfit);
                }
                parts.push(this.peek().to_owned());
                this.skip();
            }
            Ok(parts.into_vec())
        })
    }
}

fn is_character(text: &str) -> bool {
    let quoted = text.trim_start_matches(['L', 'u', 'U', '8']);
    quoted.starts_with('\'') && quoted.len() > "''".len() && has_whole_escapes(quoted)
}

/// The draft has replaced each `\u` that names a character.
fn has_whole_escapes(mut text: &str) -> bool {
    while let Some((_, escape)) = text.split_once('\\') {
        let mut rest = escape.chars();
        match rest.next() {
            Some('u' | 'U') => return false,
            Some('x') if !rest.as_str().starts_with(is_hexadecimal) => return false,
            _ => text = rest.as_str(),
        }
    }
    true
}

/// `None` if it is imaginary or too large for any type.
pub fn magnitude(integer: &Integer) -> Option<i128> {
    let radix = match integer.base {
        IntegerBase::Decimal => 10,
        IntegerBase::Octal => 8,
        IntegerBase::Hexadecimal => 16,
        IntegerBase::Binary => 2,
    };
    let value = u64::from_str_radix(&integer.number, radix).ok()?;
    (!integer.suffix.imaginary).then_some(value.into())
}

fn is_hexadecimal(letter: char) -> bool {
    letter.is_ascii_hexdigit()
}

fn number(text: &str) -> Option<Constant> {
    let (radix, rest) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &text[2..]),
        [b'0', b'b' | b'B', ..] => (2, &text[2..]),
        _ => (10, text),
    };
    let (digits, suffix) = split_digits(rest, radix);
    let is_float = match radix {
        16 => suffix.starts_with(['.', 'p', 'P']),
        10 => suffix.starts_with(['.', 'e', 'E']),
        _ => false,
    };
    if is_float {
        return float(rest, radix).map(Constant::Float);
    }
    let (base, digits) = match (radix, digits.strip_prefix('0')) {
        (16, _) => (IntegerBase::Hexadecimal, digits),
        (2, _) => (IntegerBase::Binary, digits),
        (_, None | Some("")) => (IntegerBase::Decimal, digits),
        (_, Some(octal)) if octal.contains(['8', '9']) => return None,
        (_, Some(octal)) => (IntegerBase::Octal, octal),
    };
    let suffix = integer_suffix(suffix).filter(|_| !digits.is_empty())?;
    Some(Constant::Integer(Integer {
        base,
        number: digits.into(),
        suffix,
    }))
}

fn split_digits(text: &str, radix: u32) -> (&str, &str) {
    let end = text.find(|letter: char| !letter.is_digit(radix));
    text.split_at(end.unwrap_or(text.len()))
}

const IMAGINARY: [char; 4] = ['i', 'I', 'j', 'J'];

/// The suffix without one of these letters at either end, and whether it had one.
fn without<'a>(suffix: &'a str, letters: &[char]) -> (&'a str, bool) {
    let rest = suffix
        .strip_prefix(letters)
        .or(suffix.strip_suffix(letters));
    (rest.unwrap_or(suffix), rest.is_some())
}

fn integer_suffix(suffix: &str) -> Option<IntegerSuffix> {
    let (suffix, unsigned) = without(suffix, &['u', 'U']);
    let (suffix, imaginary) = without(suffix, &IMAGINARY);
    let size = match suffix {
        "" => IntegerSize::Int,
        "l" | "L" => IntegerSize::Long,
        "ll" | "LL" => IntegerSize::LongLong,
        _ => return None,
    };
    Some(IntegerSuffix {
        size,
        unsigned,
        imaginary,
    })
}

fn float(text: &str, radix: u32) -> Option<Float> {
    let (whole, rest) = split_digits(text, radix);
    let (fraction, rest) =
        (rest.strip_prefix('.')).map_or(("", rest), |it| split_digits(it, radix));
    let (base, exponent) = match radix {
        16 => (FloatBase::Hexadecimal, Some(rest.strip_prefix(['p', 'P'])?)),
        _ => (FloatBase::Decimal, rest.strip_prefix(['e', 'E'])),
    };
    let (power, suffix) = exponent.map_or(("0", rest), |signed| {
        split_digits(signed.strip_prefix(['+', '-']).unwrap_or(signed), 10)
    });
    if power.is_empty() || whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let (format, imaginary) = without(suffix, &IMAGINARY);
    let format = float_format(&format.to_ascii_lowercase())?;
    Some(Float {
        base,
        number: text[..text.len() - suffix.len()].into(),
        suffix: FloatSuffix { format, imaginary },
    })
}

fn float_format(suffix: &str) -> Option<FloatFormat> {
    let sized = match suffix {
        "" => return Some(FloatFormat::Double),
        "f" => return Some(FloatFormat::Float),
        "l" => return Some(FloatFormat::LongDouble),
        "df" => "d32",
        "dd" => "d64",
        "dl" => "d128",
        _ => suffix,
    };
    sized_float(sized, ["f", "d"]).map(FloatFormat::TS18661Format)
}

/// Such as `_Float64x` or the suffix `d32`, given the stems of the binary and the decimal kind.
pub fn sized_float(name: &str, [binary, decimal]: [&str; 2]) -> Option<TS18661FloatType> {
    let size = name.strip_prefix(binary).or(name.strip_prefix(decimal))?;
    let (width, extended) = split_digits(size, 10);
    let format = match (name.starts_with(binary), extended) {
        (true, "") => TS18661FloatFormat::BinaryInterchange,
        (true, "x") => TS18661FloatFormat::BinaryExtended,
        (false, "") => TS18661FloatFormat::DecimalInterchange,
        (false, "x") => TS18661FloatFormat::DecimalExtended,
        _ => return None,
    };
    let width = width.parse().ok()?;
    matches!(width, 16 | 32 | 64 | 128).then_some(TS18661FloatType { format, width })
}
