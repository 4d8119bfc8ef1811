//! Writes an atom as C, for when no test in the source says just that.

use rustc_hash::FxHashMap;

use crate::flow::{Program, SiteId};
use crate::value::{IntType, Linear, Op, Root, Shape, Term, Terms};

const MOST_SUBTERMS: usize = 12;
const WIDE: IntType = IntType::signed(64);

pub struct Speller<'a> {
    pub terms: &'a Terms,
    pub program: &'a Program,
    pub results: &'a FxHashMap<Term, SiteId>,
}

/// A C expression whose value is the term's.
struct Spelled {
    text: String,
    /// Its type, once promoted.
    ty: IntType,
    is_operand: bool,
}

impl Spelled {
    fn plain(text: String, ty: IntType) -> Spelled {
        Spelled {
            text,
            ty: if ty.bits < 32 { IntType::INT } else { ty },
            is_operand: true,
        }
    }

    fn operand(&self) -> String {
        if self.is_operand {
            self.text.clone()
        } else {
            format!("({})", self.text)
        }
    }

    fn cast(self, ty: IntType) -> Option<Spelled> {
        let name = match ty.bits {
            _ if ty == self.ty => return Some(self),
            8 if ty.signed => "signed char",
            8 => "char",
            16 => "short",
            32 if ty.signed => "int",
            32 => "",
            64 => "long long",
            _ if !ty.signed && ty.bits < 32 => {
                return Some(Spelled {
                    text: format!("{} & {:#x}", self.operand(), ty.modulus() - 1),
                    is_operand: false,
                    ..self
                });
            }
            _ => return None,
        };
        let name = format!("{} {name}", if ty.signed { "" } else { "unsigned" });
        Some(Spelled::plain(
            format!("({}){}", name.trim(), self.operand()),
            ty,
        ))
    }
}

impl Speller<'_> {
    /// Where it fails, and where it holds.
    pub fn predicate(&self, atom: Term) -> Option<[String; 2]> {
        let (operators, subject, bound) = match self.terms.application(atom)? {
            (Op::Config(_, text), _) => {
                let text = self.terms.text(text);
                // Some questions, such as which header a build uses, are put in words and not in C.
                let is_word = |byte: u8| byte == b'_' || byte.is_ascii_alphanumeric();
                if text
                    .as_bytes()
                    .windows(3)
                    .any(|three| is_word(three[0]) && three[1] == b' ' && is_word(three[2]))
                {
                    return None;
                }
                let is_operand = text
                    .strip_prefix("defined(")
                    .and_then(|rest| rest.strip_suffix(')'))
                    .unwrap_or(text)
                    .bytes()
                    .all(is_word);
                let operand = Spelled {
                    is_operand,
                    ..Spelled::plain(text.to_owned(), IntType::INT)
                }
                .operand();
                return Some([format!("!{operand}"), operand]);
            }
            (Op::Equals, &[subject, bound]) => (["!=", "=="], subject, self.terms.constant(bound)?),
            (Op::AtMost, &[subject, bound]) => ([">", "<="], subject, self.terms.constant(bound)?),
            _ => return None,
        };
        let is_named = |term| !matches!(self.terms.op(term), Some(Op::Load(_)));
        (self.terms.subterms(subject, is_named).len() <= MOST_SUBTERMS).then_some(())?;
        let linear = match self.terms.shape(subject) {
            Shape::Sum(None, linear) => Linear::clone(linear),
            _ => Linear::of(&[(subject, 1)]),
        };
        let side = |sign: i128, constant| Linear {
            constant,
            parts: linear
                .parts
                .iter()
                .filter(|part| part.1 * sign > 0)
                .map(|&(term, factor)| (term, factor * sign))
                .collect(),
        };
        let (operators, bound) = match (operators, bound - linear.constant) {
            ([">", _], -1) => ([">=", "<"], 0),
            other => other,
        };
        let (mut left, right) = (
            self.exact_sum(&side(1, 0))?,
            self.exact_sum(&side(-1, bound))?,
        );
        let may_be_negative =
            |linear: Linear| linear.range(&mut |term| self.terms.range(term)).low < 0;
        if (!left.ty.signed || !right.ty.signed)
            && (may_be_negative(side(1, 0)) || may_be_negative(side(-1, bound)))
        {
            left = (left.ty.bits < 64 && right.ty.bits < 64).then(|| left.cast(WIDE))??;
        }
        Some(operators.map(|operator| format!("{} {operator} {}", left.operand(), right.operand())))
    }

    /// A sum that must not wrap, in a type that is wide enough.
    fn exact_sum(&self, linear: &Linear) -> Option<Spelled> {
        match (linear.constant, &*linear.parts) {
            (constant, []) => Some(number(constant)),
            (0, &[(term, 1)]) => self.term(term),
            _ => {
                let range = linear.range(&mut |term| self.terms.range(term));
                self.sum(
                    [IntType::INT, WIDE]
                        .into_iter()
                        .find(|ty| range.within(ty.range()))?,
                    linear,
                )
            }
        }
    }

    fn sum(&self, ty: IntType, linear: &Linear) -> Option<Spelled> {
        let (mut parts, mut text) = (linear.parts.clone(), String::new());
        parts.sort_by_key(|part| part.1 < 0);
        for (term, factor) in parts {
            let scale = if factor.abs() == 1 {
                String::new()
            } else {
                format!("{} * ", factor.abs())
            };
            let sign =
                [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(factor < 0)];
            text += &format!("{sign}{scale}{}", self.term(term)?.cast(ty)?.operand());
        }
        if linear.constant != 0 {
            text += &format!(
                " {} {}",
                if linear.constant < 0 { '-' } else { '+' },
                linear.constant.abs()
            );
        }
        Some(Spelled {
            text,
            ty,
            is_operand: false,
        })
    }

    fn term(&self, term: Term) -> Option<Spelled> {
        let (op, args) = match self.terms.shape(term) {
            Shape::Int(value) => return Some(number(*value)),
            Shape::Sum(Some(ty), _) if let Some((whole, _)) = self.terms.converted(term) => {
                return self.term(whole)?.cast(*ty);
            }
            Shape::Sum(Some(ty), linear) => {
                return self
                    .sum(if ty.bits < 32 { IntType::INT } else { *ty }, linear)?
                    .cast(*ty);
            }
            Shape::Sum(None, linear) => return self.exact_sum(linear),
            Shape::Apply(op, args) => (*op, args),
            Shape::Choice(..) => return None,
        };
        let operator = match op {
            Op::Argument(_, ty) => {
                return Some(Spelled::plain(
                    self.program.argument_names.get(&term)?.clone(),
                    ty,
                ));
            }
            Op::Symbol(_, ty) | Op::Unshared(_, ty) => {
                let text = self
                    .terms
                    .text(self.program.site(*self.results.get(&term)?).text);
                let name = text
                    .split_once(" = ")
                    .map(|(name, _)| name)
                    .filter(|name| !name.contains('('));
                return Some(Spelled::plain(name.unwrap_or(text).to_owned(), ty));
            }
            Op::Load(access) => return Some(Spelled::plain(self.lvalue(args[0])?, access.domain)),
            Op::Probe(_) => return self.term(args[0]),
            Op::Mul(_) => "*",
            Op::Div => "/",
            Op::Rem => "%",
            Op::Shr => ">>",
            Op::And => "&",
            Op::Or => "|",
            Op::Xor => "^",
            _ => return None,
        };
        let operands: Vec<Spelled> = args
            .iter()
            .map(|&arg| self.term(arg))
            .collect::<Option<_>>()?;
        let holds_all = |ty: &IntType| {
            args.iter()
                .all(|&arg| self.terms.range(arg).within(ty.range()))
        };
        let ty = match op {
            Op::Mul(bits) => Some(IntType::signed(bits)).filter(|_| bits >= 32)?,
            _ => [operands[0].ty, IntType::INT, WIDE]
                .into_iter()
                .find(holds_all)?,
        };
        let operand = |(spelled, &arg): (Spelled, &Term)| {
            Some(
                if self.terms.constant(arg).is_some() {
                    spelled
                } else {
                    spelled.cast(ty)?
                }
                .operand(),
            )
        };
        let texts: Vec<String> = operands
            .into_iter()
            .zip(args)
            .map(operand)
            .collect::<Option<_>>()?;
        Some(Spelled {
            text: texts.join(&format!(" {operator} ")),
            ty,
            is_operand: false,
        })
    }

    fn lvalue(&self, address: Term) -> Option<String> {
        Some(match self.terms.application(address) {
            Some((Op::Address(Root::Global(name) | Root::Outside(name), _), _)) => {
                self.terms.text(name).to_owned()
            }
            Some((Op::Field(field), &[base]))
                if matches!(self.terms.op(base), Some(Op::Field(_) | Op::Address(..))) =>
            {
                format!("{}.{}", self.lvalue(base)?, self.terms.text(field.name))
            }
            Some((Op::Field(field), &[base])) => {
                format!("{}->{}", self.pointer(base)?, self.terms.text(field.name))
            }
            _ => format!("*{}", self.pointer(address)?),
        })
    }

    /// Pointer arithmetic is in bytes here, which is not how the source says it.
    fn pointer(&self, pointer: Term) -> Option<String> {
        self.terms
            .op(pointer)
            .and_then(|_| self.term(pointer))
            .map(|spelled| spelled.text)
            .filter(|text| !text.starts_with('*'))
    }
}

fn number(value: i128) -> Spelled {
    let ty = [IntType::INT, WIDE]
        .into_iter()
        .find(|ty| ty.range().contains(value));
    Spelled::plain(
        format!("{value}{}", if ty.is_some() { "" } else { "u" }),
        ty.unwrap_or(IntType::unsigned(64)),
    )
}
