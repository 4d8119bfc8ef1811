//! Numbers, characters and strings.

use std::rc::Rc;

use lang_c::ast::{Constant, Float, FloatBase, FloatFormat, Integer, IntegerBase, IntegerSize};

use super::{Location, Lowerer, Value};
use crate::c::magnitude;
use crate::flow::types::{Kind, Type};
use crate::value::{IntType, Op, Root, Term};

/// Splits a character or string literal into its prefix and its code units. The units are `None`
/// where they depend on an encoding.
fn decode(literal: &str) -> (&str, Option<Vec<u32>>) {
    let open = literal.find(['"', '\'']).unwrap_or(0);
    let body = literal
        .get(open + 1..literal.len().saturating_sub(1))
        .filter(|body| body.is_ascii());
    (&literal[..open], body.and_then(unescape))
}

fn unescape(body: &str) -> Option<Vec<u32>> {
    let (mut units, mut rest) = (Vec::new(), body.as_bytes());
    while let [first, after @ ..] = rest {
        let number = |digits: &[u8], radix: u32, most: usize| {
            let count = digits
                .iter()
                .take(most)
                .take_while(|&&digit| char::from(digit).is_digit(radix))
                .count();
            Some((
                u32::from_str_radix(std::str::from_utf8(&digits[..count]).ok()?, radix).ok()?,
                count,
            ))
        };
        let (unit, used) = match (first, after) {
            (b'\\', [b'x', digits @ ..]) => {
                number(digits, 16, usize::MAX).map(|(unit, count)| (unit, count + 1))?
            }
            (b'\\', [b'0'..=b'7', ..]) => number(after, 8, 3)?,
            (b'\\', [b'u' | b'U', ..]) => return None,
            (b'\\', [letter, ..]) => {
                let named = b"abtnvfr"
                    .iter()
                    .position(|known| known == letter)
                    .map(|index| index as u32 + 7);
                (
                    named.unwrap_or(if matches!(letter, b'e' | b'E') {
                        27
                    } else {
                        (*letter).into()
                    }),
                    1,
                )
            }
            _ => ((*first).into(), 0),
        };
        units.push(unit);
        rest = &after[used..];
    }
    Some(units)
}

impl Lowerer<'_, '_> {
    pub(super) fn literal(&mut self, constant: &Constant) -> Value {
        let known = match constant {
            Constant::Integer(integer) => self.integer(integer),
            Constant::Float(float) => self.float(float),
            Constant::Character(text) => self.character(text),
        };
        known.unwrap_or_else(|| self.unknown_constant(&format!("{constant:?}")))
    }

    pub(super) fn unknown_constant(&mut self, name: &str) -> Value {
        Value {
            term: self.terms().opaque(name, IntType::ANY, &[]),
            ty: Type::opaque(&format!("typeof {name}")),
        }
    }

    fn integer(&mut self, integer: &Integer) -> Option<Value> {
        let value = magnitude(integer)?;
        self.usage.depends_on_model |= integer.suffix.size == IntegerSize::Long;
        let widths = [32, self.model.long, 64]
            .into_iter()
            .skip(integer.suffix.size as usize);
        let is_allowed = |ty: &IntType| {
            if ty.signed {
                !integer.suffix.unsigned
            } else {
                integer.suffix.unsigned || integer.base != IntegerBase::Decimal
            }
        };
        let mut types = widths
            .flat_map(|bits| [IntType::signed(bits), IntType::unsigned(bits)])
            .filter(is_allowed);
        Some(Value {
            ty: types.find(|ty| ty.range().contains(value))?.into(),
            term: self.terms().int(value),
        })
    }

    fn float(&mut self, float: &Float) -> Option<Value> {
        let name = match float.suffix.format {
            _ if float.suffix.imaginary => return None,
            FloatFormat::Float => "float",
            FloatFormat::Double => "double",
            FloatFormat::LongDouble => "long double",
            FloatFormat::TS18661Format(_) => return None,
        };
        let ty: Type = Kind::Float(name.into()).into();
        let number = float
            .number
            .parse::<f64>()
            .ok()
            .filter(|_| float.base == FloatBase::Decimal && name == "double");
        let whole = float.number.split_once('.').filter(|(_, fraction)| {
            float.base == FloatBase::Decimal && fraction.bytes().all(|digit| digit == b'0')
        });
        if let Some(whole) = whole.and_then(|(whole, _)| whole.parse::<u32>().ok()) {
            let whole = Value {
                term: self.terms().int(whole.into()),
                ty: IntType::signed(64).into(),
            };
            return Some(self.convert(whole, &ty));
        }
        let spelling = number.map_or_else(
            || format!("{:?} {}", float.base, float.number),
            |number| number.to_string(),
        );
        Some(Value {
            term: self
                .terms()
                .opaque(&format!("{name} {spelling}"), IntType::ANY, &[]),
            ty,
        })
    }

    fn character(&mut self, text: &str) -> Option<Value> {
        let (prefix, units) = decode(text);
        let &[unit] = &*units? else { return None };
        let (value, ty) = match prefix {
            "" => (self.char_type().wrap(unit.into()), IntType::INT),
            _ if unit >= 128 => return None,
            "L" if !self.model.short_wchar => (unit.into(), IntType::INT),
            "L" | "u" => (unit.into(), IntType::unsigned(16)),
            "u8" => (unit.into(), IntType::unsigned(8)),
            _ => return None,
        };
        self.usage.depends_on_model |= unit > 127 || prefix == "L";
        Some(Value {
            term: self.terms().int(value),
            ty: ty.into(),
        })
    }

    pub(super) fn char_type(&self) -> IntType {
        IntType {
            bits: 8,
            signed: self.model.signed_char,
        }
    }

    pub(super) fn string(&mut self, pieces: &[String]) -> Location {
        let (prefixes, units): (Vec<&str>, Vec<_>) =
            pieces.iter().map(|piece| decode(piece)).unzip();
        let prefix = prefixes.into_iter().max().unwrap_or("");
        let units = units
            .into_iter()
            .collect::<Option<Vec<_>>>()
            .map(|units| units.concat());
        let contents = units.as_ref().and_then(|units| {
            units
                .iter()
                .map(|&unit| char::from_u32(unit))
                .collect::<Option<String>>()
        });
        let name = contents.map_or_else(
            || format!("spelled {pieces:?}"),
            |contents| format!("{prefix}\"{contents}"),
        );
        // Such a `char` is negative on some platforms.
        self.usage.depends_on_model |= units
            .as_ref()
            .is_none_or(|all| all.iter().any(|&it| it > 127));
        let mut text = self.text(&name, units.map(|units| units.len() + 1));
        if let (Kind::Array(element, _), "L" | "u" | "U") = (&mut text.ty.kind, prefix) {
            *element = Rc::new(
                Kind::SomeInt(if prefix == "L" { "wchar_t" } else { prefix }.into()).into(),
            );
        }
        text
    }

    /// What `strlen` gives, if this is the address of a plain literal in ASCII.
    pub(super) fn literal_length(&mut self, address: Term) -> Option<Term> {
        let length = self.terms().plain_string(address)?.len();
        Some(self.terms().int(length as i128))
    }

    /// An array of `char` that is known by its contents.
    pub(super) fn text(&mut self, contents: &str, length: Option<usize>) -> Location {
        let length = match length {
            Some(length) => self.terms().int(length as i128),
            None => self.terms().positive(contents),
        };
        let op = Op::Address(
            Root::Text(self.terms().name(contents)),
            self.pointer_domain(),
        );
        Location {
            address: self.terms().leaf(op),
            ty: Kind::Array(Rc::new(self.char_type().into()), Some(length)).into(),
        }
    }
}
