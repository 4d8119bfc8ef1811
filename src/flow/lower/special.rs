//! Names with a meaning of their own: the reader's markers, compiler built-ins and `assert`.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::config::named_call;
use super::expression::Need;
use super::key::twins_among;
use super::scope::Meaning;
use super::test::Fork;
use super::{Location, Lowered, Lowerer, Value};
use crate::c::{Namespace, marker};
use crate::flow::NO_ASSERTIONS;
use crate::flow::convention;
use crate::flow::graph::EventKind;
use crate::flow::types::{Kind, Type};
use crate::value::{Args, IntType, Op};

pub(super) fn name_of(expression: &Node<Expression>) -> Option<&str> {
    match &expression.node {
        Expression::Identifier(identifier) => Some(&identifier.node.name),
        _ => None,
    }
}

impl<'a> Lowerer<'a, '_> {
    /// The test inside a hint to the branch predictor.
    pub(super) fn hinted(&mut self, test: &'a Expression) -> Lowered<Option<&'a Node<Expression>>> {
        let (name, inner) = match named_call(test) {
            Some((name @ ("likely" | "unlikely" | "G_LIKELY" | "G_UNLIKELY"), [inner])) => {
                (name, inner)
            }
            // A negation is 0 or 1, which the conversion to `long` keeps.
            Some((name @ "__builtin_expect", [inner, hint]))
                if matches!(hint.node, Expression::Constant(_))
                    && matches!(&inner.node, Expression::UnaryOperator(it) if it.node.operator.node == UnaryOperator::Negate) =>
            {
                (name, inner)
            }
            _ => return Ok(None),
        };
        Ok((!self.is_declared(name)?).then_some(inner))
    }

    /// Lowers a call of an undeclared name, if that name is special.
    pub(super) fn special(
        &mut self,
        name: &'a str,
        arguments: &'a [Node<Expression>],
        span: Span,
    ) -> Lowered<Option<Value>> {
        Ok(Some(match (name, arguments) {
            ("likely" | "unlikely", [inner]) => self
                .value(inner)
                .map(|value| self.convert(value, &Kind::Bool.into()))?,
            ("fallthrough" | "__fallthrough" | "G_GNUC_FALLTHROUGH", []) => self.nothing(),
            ("INT64_C" | "UINT64_C", [number])
                if matches!(number.node, Expression::Constant(_)) =>
            {
                let (value, signed) = (self.value(number)?, name == "INT64_C");
                self.convert(value, &IntType { signed, bits: 64 }.into())
            }
            ("__builtin_expect", [inner, hint]) => {
                self.discard(hint)?;
                let (value, long) = (self.value(inner)?, IntType::signed(self.model.long));
                self.usage.depends_on_model = true;
                self.convert(value, &long.into())
            }
            ("assume" | marker::GIVEN, [test]) => self.require(test, span, None)?,
            ("__builtin_assume" | "__assume", [test]) => {
                let changes = self.changes;
                let nothing = self.require(test, span, None)?;
                // The compiler drops the effects of the test.
                if self.changes > changes + 1 {
                    self.effect(name, &[], Type::void(), self.here);
                }
                nothing
            }
            ("assert", [_])
                if self.request.ignoring && self.request.options.ignore.matches(name)
                    || self.request.watching && self.request.options.is_ruled(name) =>
            {
                return Ok(None);
            }
            ("assert", [test]) => self.require(test, span, Some(name))?,
            ("__builtin_constant_p", _) => self.compile_time(name, arguments, Type::int())?,
            ("__builtin_types_compatible_p", [one, other])
                if self.is_array_and_pointer([one, other])? =>
            {
                self.int(0)
            }
            ("__builtin_types_compatible_p", _) => {
                let types = twins_among(self.source.syntax.spelled(span).split(' '));
                self.compile_time(&format!("{name} {types:x}"), arguments, Type::int())?
            }
            ("__builtin_object_size" | "__builtin_dynamic_object_size", [pointer, _]) => {
                let changes = self.changes;
                let acts = |this: &mut Self| this.value(pointer).map(|_| this.changes != changes);
                return match self.unevaluated(acts)? {
                    true => self.fail(span, "a side effect in an operand that is not evaluated"),
                    false => Ok(None),
                };
            }
            ("__builtin_classify_type", [operand]) => {
                let ty = self.type_of(operand)?;
                self.unknown_constant(&format!("class of {}", self.type_key(&ty)))
            }
            ("offsetof", _) => self.compile_time(name, arguments, self.pointer_domain().into())?,
            (marker::ELVIS, [first, second]) => self.elvis(first, second)?,
            (
                marker::TYPE,
                [
                    Node {
                        node: Expression::SizeOfTy(of),
                        ..
                    },
                ],
            ) => self
                .type_name(&of.node.0.node)
                .and_then(|ty| self.type_as_value(&ty))?,
            (marker::TOKENS, _) => self.unknown_constant(&self.text_key(span)),
            (marker::BLOCK, [block]) => self.passed_block(block)?,
            (marker::LABEL, [label]) => self.label_address(name_of(label), span)?,
            (marker::GOTO, [target]) => self
                .value(target)
                .and_then(|target| self.computed_goto(target, span))?,
            (marker::ASM_GOTO, _) => {
                let labels: Vec<&str> = arguments.iter().filter_map(name_of).collect();
                let target =
                    self.effect(&format!("asm goto {labels:?}"), &[], Type::int(), self.here);
                self.jump_by_position(&target, Some(&labels), span)?
            }
            (marker::TRY | marker::EXCEPT | marker::FINALLY | marker::LEAVE, _) => {
                (self.code.pins_variables, self.frame().keeps_own_frame) = (true, Some("__try"));
                let args: Args = arguments
                    .iter()
                    .map(|each| Ok(self.value(each)?.term))
                    .collect::<Lowered<_>>()?;
                let site = self.site(span);
                self.effect(name, &args, Type::int(), site)
            }
            ("va_arg", [list, ty])
                if let Some((
                    marker::TYPE,
                    [
                        Node {
                            node: Expression::SizeOfTy(of),
                            ..
                        },
                    ],
                )) = named_call(&ty.node) =>
            {
                self.next_argument(list, &of.node.0.node, span)?
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn next_argument(
        &mut self,
        list: &'a Node<Expression>,
        ty: &'a TypeName,
        span: Span,
    ) -> Lowered<Value> {
        // Whether the caller's list moves on with a parameter depends on the platform.
        if let Some(name) = name_of(list)
            && let Some(Meaning::Variable(object, _)) =
                self.local_meaning(Namespace::Ordinary, name)?
            && self.code.objects[object].is_parameter
        {
            self.frame().keeps_own_frame = Some("va_arg");
        }
        let (list, ty) = (self.value(list)?, self.type_name(ty)?);
        let (name, site) = (
            format!("va_arg {}", self.type_key(&ty)),
            self.shown_site(span),
        );
        Ok(self.effect(&name, &[list.term], ty, site))
    }

    /// Adjacent strings with names from outside among them: an array of unknown length.
    pub(super) fn joined_string(&mut self, parts: &'a [Node<Expression>]) -> Lowered<Location> {
        let element = Type::from(self.char_type());
        let address = self
            .compile_time(marker::STRING, parts, element.clone().pointer())?
            .term;
        let length = self.terms().positive(&format!("length of {address:?}"));
        Ok(Location {
            address,
            ty: Kind::Array(element.into(), Some(length)).into(),
        })
    }

    /// What many an `ARRAY_SIZE` asks, to refuse a pointer. Such types are never compatible.
    fn is_array_and_pointer(&mut self, types: [&'a Node<Expression>; 2]) -> Lowered<bool> {
        let mut kinds = Vec::new();
        for argument in types {
            if let Some((marker::TYPE, [size])) = named_call(&argument.node)
                && let Expression::SizeOfTy(of) = &size.node
            {
                kinds.push(
                    self.unevaluated(|this| this.type_name(&of.node.0.node))?
                        .kind,
                );
            }
        }
        Ok(matches!(
            kinds[..],
            [Kind::Array(..), Kind::Pointer(_)] | [Kind::Pointer(_), Kind::Array(..)]
        ))
    }

    /// A constant that the compiler works out from arguments that it does not evaluate.
    fn compile_time(
        &mut self,
        name: &str,
        arguments: &'a [Node<Expression>],
        ty: Type,
    ) -> Lowered<Value> {
        let mut args = Args::new();
        for argument in arguments {
            // What is constant about a local is its spelling: the two versions share no local.
            let term = self.constant(argument)?.term;
            let is_local = self.terms().has_object(term) || self.terms().has_placeholder(term);
            // A macro among strings may quote its arguments.
            let is_quoted = name == marker::STRING && named_call(&argument.node).is_some();
            if is_local || is_quoted {
                let spelling = self.source.syntax.expanded(argument.span);
                args.push(self.unknown_constant(&spelling).term);
            }
            args.extend((!is_local).then_some(term));
        }
        let domain = ty.domain(self.model);
        Ok(Value {
            term: self.terms().opaque(name, domain, &args),
            ty,
        })
    }

    /// Ends the run where the test fails: by calling `failure`, or else as if it never ran.
    fn require(
        &mut self,
        test: &'a Node<Expression>,
        span: Span,
        failure: Option<&str>,
    ) -> Lowered<Value> {
        let ([checked, failed, end], site) = ([(); 3].map(|()| self.label()), self.site(span));
        if failure.is_some() {
            let setting = self.source.syntax.assertions;
            let text = self.terms().name(NO_ASSERTIONS);
            let is_off = self.terms().leaf(Op::Config(setting, text));
            self.branch(
                is_off,
                Fork {
                    then: end,
                    otherwise: checked,
                    end,
                },
                |_| site,
            );
        }
        self.place(checked);
        self.test(
            test,
            Fork {
                then: end,
                otherwise: failed,
                end,
            },
        )?;
        self.place(failed);
        match failure {
            Some(name) => {
                let (kind, address) = (
                    EventKind::Call(Some(self.terms().name(name))),
                    self.global_address(name, false),
                );
                self.event(kind, &[address], None, site);
                self.hidden_event(EventKind::Abort, &[]);
            }
            None => self.event(EventKind::Blocked, &[], None, site),
        }
        self.place(end);
        Ok(self.nothing())
    }

    fn elvis(
        &mut self,
        first: &'a Node<Expression>,
        second: &'a Node<Expression>,
    ) -> Lowered<Value> {
        let value = self.value(first)?;
        let (value, fork) = (self.spill(value), self.fork());
        let truth = self.truth(&value);
        self.branch(truth, fork, |this| this.test_site(first, false));
        self.select(fork, |this, holds| {
            if holds {
                Ok(value.clone())
            } else {
                this.value(second)
            }
        })
    }

    /// A macro from outside may run the statements that it is given any number of times.
    fn passed_block(&mut self, block: &'a Node<Expression>) -> Lowered<Value> {
        let (head, fork, site) = (self.label(), self.fork(), self.here);
        self.place(head);
        let again = self.hidden_effect("run block");
        let again = self.truth(&again);
        self.branch(
            again,
            Fork {
                otherwise: fork.end,
                ..fork
            },
            |_| site,
        );
        self.place(fork.then);
        self.discard(block)?;
        self.jump(head);
        self.place(fork.end);
        Ok(self.nothing())
    }

    /// Runs before the loop, if its test is an iterator macro from outside.
    pub(super) fn start_iteration(&mut self, test: &'a Node<Expression>) -> Lowered<()> {
        let Some((marker::EACH, [iterator])) = named_call(&test.node) else {
            return Ok(());
        };
        self.hidden_effect("start iteration");
        let syntax = self.source.syntax;
        if let Some((name, all @ [cursor, others @ ..])) = named_call(&iterator.node)
            && convention::sets_cursor(name, all.len())
            && let Some(word) = name_of(cursor)
            && !others
                .iter()
                .any(|it| syntax.spelled(it.span).split(' ').any(|it| it == word))
        {
            let (cursor, zero) = (self.location(cursor, Need::Address)?, self.terms().int(0));
            let kind = EventKind::Store(self.access(&cursor.ty));
            self.hidden_event(kind, &[cursor.address, zero]);
        }
        Ok(())
    }

    /// Lowers a loop's test, which may be an iterator macro from outside.
    pub(super) fn loop_test(&mut self, test: &'a Node<Expression>, fork: Fork) -> Lowered<()> {
        let Some((marker::EACH, [iterator])) = named_call(&test.node) else {
            return self.test(test, fork);
        };
        let (callee, arguments) = match &iterator.node {
            Expression::Call(call) => (&*call.node.callee, &*call.node.arguments),
            _ => (iterator, &[][..]),
        };
        let Some(callee) = self.named_callee(callee, arguments.len())? else {
            return self.fail(test.span, "a call is followed by a block");
        };
        let site = self.site(iterator.span);
        let has_more = self.outside_macro(&callee, arguments, true, site)?;
        let has_more = self.truth(&has_more);
        self.branch(has_more, fork, |this| this.test_site(iterator, false));
        Ok(())
    }
}
