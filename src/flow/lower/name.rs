//! What a name stands for where it is used: a variable, a constant, or something from outside.

use lang_c::span::Span;

use super::expression::{Need, Operand};
use super::scope::Meaning;
use super::{Location, Lowered, Lowerer, Value};
use crate::c::Namespace;
use crate::flow::convention;
use crate::flow::types::{Kind, Type};
use crate::flow::{address_key, library};
use crate::value::{IntType, Op, Root, Term};

impl<'a> Lowerer<'a, '_> {
    pub(super) fn identifier(&mut self, name: &'a str, need: Need, span: Span) -> Lowered<Operand> {
        match self.local_meaning(Namespace::Ordinary, name)? {
            Some(Meaning::Variable(_, location)) => return Ok(Operand::Place(location)),
            Some(Meaning::Constant(value)) => return Ok(Operand::Value(value)),
            Some(Meaning::Extern(ty)) => {
                self.note_use(name);
                let address = match self.global(name)? {
                    Some(it) if it.is_alias && !matches!(ty.kind, Kind::Function(_)) => {
                        self.outside_variable(name).address
                    }
                    global => self.global_address(name, global.is_some_and(|it| it.is_static)),
                };
                return Ok(Operand::Place(Location { address, ty }));
            }
            Some(Meaning::Type(ty)) => return Ok(Operand::Value(self.type_as_value(&ty)?)),
            None => {}
        }
        self.note_use(name);
        if convention::sees_its_caller(name)
            && let Some(frame) = self.frames.last_mut()
        {
            frame.keeps_own_frame = Some(name);
        }
        Ok(match self.global(name)? {
            Some(global) => match global.value.filter(|_| need == Need::Value) {
                Some(value) => Operand::Value(self.or_outside(name, value, global.exists, span)),
                None if global.is_alias && !matches!(global.ty.kind, Kind::Function(_)) => {
                    Operand::Place(Location {
                        address: self.outside_variable(name).address,
                        ty: global.ty,
                    })
                }
                // A weak variable may not exist, so reading it can fault.
                None if global.is_weak && !matches!(global.ty.kind, Kind::Function(_)) => {
                    let (own, domain) = (self.global_address(name, false), self.pointer_domain());
                    Operand::Place(Location {
                        address: self.terms().opaque("weak", domain, &[own]),
                        ty: global.ty,
                    })
                }
                None if global.is_static && self.request.distinct.contains(&address_key(name)) => {
                    Operand::Place(Location {
                        address: self.global_address(&address_key(name), true),
                        ty: global.ty,
                    })
                }
                None => Operand::Place(Location {
                    address: self.global_address(name, global.is_static),
                    ty: global.ty,
                }),
            },
            None => match self.outside_constant(name, need, span) {
                Some(constant) => constant,
                None => Operand::Place(self.outside_variable(name)),
            },
        })
    }

    /// Whether a block or the unit declares the name.
    pub(super) fn is_declared(&mut self, name: &'a str) -> Lowered<bool> {
        Ok(
            self.local_meaning(Namespace::Ordinary, name)?.is_some()
                || self.global(name)?.is_some(),
        )
    }

    pub(super) fn note_use(&mut self, name: &str) {
        if !name.is_empty() && !self.usage.relies_on.contains(name) {
            self.usage.relies_on.insert(name.to_owned());
        }
    }

    pub(super) fn global_address(&mut self, name: &str, is_static: bool) -> Term {
        let (mut known_as, unit) = (self.file_name(name), self.source.unit.path());
        if is_static && unit != self.request.subjects[self.side].0.path() {
            known_as = format!("{known_as} in {unit}");
        }
        let op = Op::Address(
            Root::Global(self.terms().name(&known_as)),
            self.pointer_domain(),
        );
        self.terms().leaf(op)
    }

    fn outside_constant(&mut self, name: &'a str, need: Need, span: Span) -> Option<Operand> {
        if let Some((value, ty)) = library::constant(name, self.model) {
            self.usage.depends_on_model |= name.contains('_');
            return Some(Operand::Value(Value {
                term: self.terms().int(value),
                ty,
            }));
        }
        let term = match name {
            "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__" => {
                return Some(Operand::Place(self.text("__func__", None)));
            }
            "__FILE__" => return Some(Operand::Place(self.text(name, None))),
            "__LINE__" => self.line_number(span),
            "__COUNTER__" => self.counter(span),
            _ if convention::is_constant(name)
                && let Some(register) = self.register(name, need == Need::Target) =>
            {
                return Some(Operand::Place(register));
            }
            _ if convention::is_error_number(name) => self.terms().positive(name),
            _ if convention::is_integer_constant(name) => {
                self.terms().opaque(name, IntType::INT, &[])
            }
            _ if convention::is_constant(name) => {
                self.constants.push(name);
                return Some(Operand::Value(self.unknown_constant(&self.file_name(name))));
            }
            _ => return None,
        };
        Some(Operand::Value(Value {
            term,
            ty: Type::int(),
        }))
    }

    /// Uses are numbered in the order of the text. The audit counts those of other definitions.
    fn counter(&mut self, span: Span) -> Term {
        let syntax = self.source.syntax;
        let before = syntax.spelled(Span::span(0, span.start));
        // A macro's argument is counted once, however often it is used.
        let written = syntax.written(&syntax.origin(Span::span(0, span.end)));
        let [rank, uses] = [before, &written].map(|it| it.matches("__COUNTER__").count());
        let key = format!("__COUNTER__ {rank} {uses}");
        self.terms().opaque(&key, IntType::INT, &[])
    }

    /// All lines count as equal, but for those of a function that uses them as labels.
    fn line_number(&mut self, span: Span) -> Term {
        let syntax = self.source.syntax;
        let lines = self.label_lines.entry(std::ptr::from_ref(syntax).addr());
        let lines = lines.or_insert_with(|| {
            syntax.has_text("case ").then_some(())?;
            let words = Vec::from_iter(syntax.all_words());
            let mut labels = words.split(|it| *it == "case").skip(1);
            let has_line = |rest: &[&str]| {
                let mut label = rest.iter().take_while(|it| **it != ":");
                label.any(|it| *it == "__LINE__")
            };
            labels.any(has_line).then(Vec::new)
        });
        let Some(lines) = lines else {
            return self.terms().positive("__LINE__");
        };
        let line = syntax.line(&syntax.origin(span));
        lines.extend(Some(line).filter(|it| !lines.contains(it)));
        let rank = lines.iter().position(|it| *it == line);
        self.terms().positive(&format!("__LINE__ {rank:?}"))
    }

    pub(super) fn outside_variable(&mut self, name: &str) -> Location {
        if let Some(ty) = library::function_type(name, self.model) {
            return Location {
                address: self.global_address(name, false),
                ty,
            };
        }
        let name = self.file_name(name);
        let op = Op::Address(
            Root::Outside(self.terms().name(&name)),
            self.pointer_domain(),
        );
        let mut ty = if name == "errno" {
            Type::int()
        } else {
            Type::opaque(&format!("typeof {name}"))
        };
        ty.is_volatile = name == "jiffies";
        Location {
            address: self.terms().leaf(op),
            ty,
        }
    }

    /// A type that is handed to a macro from outside.
    pub(super) fn type_as_value(&mut self, ty: &Type) -> Lowered<Value> {
        let name = format!("type {} {}", self.full_type_key(ty), self.layout(ty)?);
        Ok(self.unknown_constant(&name))
    }
}
