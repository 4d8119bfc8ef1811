//! Calls of functions.

use std::rc::Rc;

use lang_c::ast::Expression;
use lang_c::span::{Node, Span};

use super::config::named_call;
use super::scope::Meaning;
use super::special::name_of;
use super::{Lowered, Lowerer, Value};
use crate::c::{Namespace, digest, marker};
use crate::flow::code::Sequencing;
use crate::flow::convention;
use crate::flow::graph::{EventKind, SiteId};
use crate::flow::library::{self, Behaviour};
use crate::flow::types::{Kind, Signature, Type};
use crate::flow::{DIVISION, Prototype};
use crate::value::{Args, IntType, Op, PURE_CALL, Term};

pub(super) struct Callee<'a> {
    /// `None` for a call through a pointer.
    pub name: Option<&'a str>,
    address: Term,
    signature: Rc<Signature>,
    behaviour: Behaviour,
    /// Nothing declares it, so it may be a macro.
    is_outside: bool,
    is_declared_in_block: bool,
    /// It stands alone as a statement, so it runs only if it is a macro.
    lacks_brackets: bool,
}

impl Callee<'_> {
    fn sees_types(&self) -> bool {
        self.is_outside && self.name.is_some_and(convention::sees_types)
    }
}

fn unprototyped(result: &str) -> Rc<Signature> {
    Rc::new(Signature {
        result: Type::opaque(&format!("{result}()")),
        parameters: Vec::new(),
        is_variadic: true,
        convention: String::new(),
    })
}

/// The unknown type of a macro's result may follow the types that it is given.
fn with_dependent_name(result: &Type, given: &str) -> Type {
    match &result.kind {
        Kind::Opaque(name) => Type::opaque(&format!("{name} {:x}", digest(&given))),
        _ => result.clone(),
    }
}

/// Whether it is passed in another way than an `int` is.
fn is_unlike_int(ty: &Type) -> bool {
    matches!(
        ty.kind,
        Kind::Float(_) | Kind::Record(_) | Kind::Int(IntType { bits: 33.., .. })
    )
}

fn signature_of(ty: &Type) -> Option<Rc<Signature>> {
    match &ty.pointee().unwrap_or(ty).kind {
        Kind::Function(signature) => Some(signature.clone()),
        _ => None,
    }
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn call(
        &mut self,
        callee: &'a Node<Expression>,
        arguments: &'a [Node<Expression>],
        span: Span,
    ) -> Lowered<Value> {
        if let Expression::Conditional(choice) = &callee.node
            && let Some(condition) = self.choice(&choice.node.condition.node)
        {
            let arms = [&choice.node.else_expression, &choice.node.then_expression];
            return self.choose(condition, |this, holds| {
                this.call(arms[usize::from(holds)], arguments, span)
            });
        }
        let Some(mut callee) = self.named_callee(callee, arguments.len())? else {
            return self.indirect_call(callee, arguments, span);
        };
        let name = callee.name.expect("the callee has a name");
        if (callee.is_outside || (name == "assume" && self.definition(name).is_none()))
            && let Some(value) = self.special(name, arguments, span)?
        {
            return Ok(value);
        }
        callee.lacks_brackets = arguments.is_empty() && self.source.syntax.ends_with_marker(span);
        let is_type =
            |it: &&Node<Expression>| matches!(named_call(&it.node), Some((marker::TYPE, _)));
        for ty in arguments.iter().filter(is_type) {
            let result = with_dependent_name(&callee.signature.result, &self.text_key(ty.span));
            Rc::make_mut(&mut callee.signature).result = result;
        }
        if let (marker::UNREAD, [hash, ..]) = (name, arguments) {
            let result = with_dependent_name(
                &callee.signature.result,
                self.source.syntax.spelled(hash.span),
            );
            Rc::make_mut(&mut callee.signature).result = result;
        }
        let site = self.shown_site(span);
        if callee.is_outside && convention::lasts_for_block(name) && self.is_in_inner_block() {
            let key = self.terms().opaque(name, IntType::ANY, &[]);
            self.on_exit(None, key, span, &format!("end of {name}"));
        }
        let takes_list =
            callee.signature.parameters.is_empty() && arguments.iter().any(|it| self.is_list(it));
        let may_be_macro = convention::may_be_macro(name) || takes_list;
        if callee.is_outside && may_be_macro && !self.is_ignored(&callee) {
            // Other libraries than BSD's have a `LIST_REMOVE`, and assign to the list.
            let may_assign = convention::may_assign_arguments(name)
                || name.starts_with("LIST_") && !self.source.unit.includes_outside("sys/queue.h");
            return self.outside_macro(&callee, arguments, may_assign, site);
        }
        let was_ignoring = self.is_ignoring;
        self.is_ignoring |= self.is_ignored(&callee);
        let values = self.unsequenced(Sequencing::Arguments, arguments.len(), |this, index| {
            let value = this.value(&arguments[index])?;
            let name = if callee.is_outside { name } else { "" };
            Ok(this.with_member_name(value, name, arguments.len(), &arguments[..=index]))
        });
        self.is_ignoring = was_ignoring;
        self.apply(&callee, values?, site)
    }

    fn indirect_call(
        &mut self,
        callee: &'a Node<Expression>,
        arguments: &'a [Node<Expression>],
        span: Span,
    ) -> Lowered<Value> {
        let site = self.shown_site(span);
        let mut values = self.callee_and_arguments(callee, arguments)?;
        let pointer = values.remove(0);
        if named_call(&callee.node).is_some_and(|(name, _)| convention::makes_guard(name))
            && !self.frames.is_empty()
        {
            let zero = self.terms().int(0);
            self.on_exit(None, zero, span, "end of guard");
        }
        let signature =
            signature_of(&pointer.ty).unwrap_or_else(|| unprototyped(&self.type_key(&pointer.ty)));
        // A function whose type depends on the configuration is called like a pointer.
        let is_noreturn = match name_of(callee) {
            Some(name) if self.local_meaning(Namespace::Ordinary, name)?.is_none() => {
                (self.global(name)?).is_some_and(|it| it.is_noreturn && it.ty.is_opaque())
            }
            _ => false,
        };
        self.apply(
            &Callee {
                name: None,
                address: pointer.term,
                signature,
                behaviour: if is_noreturn {
                    Behaviour::NoReturn
                } else {
                    Behaviour::Other
                },
                is_outside: false,
                is_declared_in_block: false,
                lacks_brackets: false,
            },
            values,
            site,
        )
    }

    /// What is no known function may be a macro in two parts, as in `LOG(level)(("%d", n))`.
    fn callee_and_arguments(
        &mut self,
        callee: &'a Node<Expression>,
        arguments: &'a [Node<Expression>],
    ) -> Lowered<Vec<Value>> {
        let all = Vec::from_iter([callee].into_iter().chain(arguments));
        if !all.iter().any(|it| self.is_list(it)) || signature_of(&self.type_of(callee)?).is_some()
        {
            let operand = |this: &mut Self, index: usize| this.value(all[index]);
            return self.unsequenced(Sequencing::Arguments, all.len(), operand);
        }
        let mut flat = self.flat(std::slice::from_ref(callee))?;
        self.flatten(arguments, &mut flat)?;
        let operand = |this: &mut Self, index: usize| this.value(flat.item(index));
        let mut values = self.unsequenced(Sequencing::Arguments, flat.len(), operand)?;
        // The first item may be a function, whose parameters would convert the others.
        values.insert(0, self.unknown_constant(&flat.shape));
        Ok(values)
    }

    /// The callee, if the expression is the name of a function or a name from outside.
    pub(super) fn named_callee(
        &mut self,
        callee: &'a Node<Expression>,
        count: usize,
    ) -> Lowered<Option<Callee<'a>>> {
        let Expression::Identifier(identifier) = &callee.node else {
            return Ok(None);
        };
        let name = identifier.node.name.as_str();
        let global = self.global(name)?;
        let local = self.local_meaning(Namespace::Ordinary, name)?;
        let is_declared_in_block = local.is_some() && global.is_none();
        let declared = match local {
            Some(Meaning::Extern(ty)) => Some(ty),
            Some(_) => return Ok(None),
            None => global.as_ref().map(|global| global.ty.clone()),
        };
        if declared
            .as_ref()
            .is_some_and(|ty| !matches!(ty.kind, Kind::Function(_)))
        {
            return Ok(None);
        }
        if global.as_ref().is_some_and(|it| it.returns_twice)
            && let Some(frame) = self.frames.last_mut()
        {
            (frame.keeps_own_frame, self.code.pins_variables) = (Some(name), true);
        }
        let (is_static, is_noreturn) = global.map_or((false, false), |global| {
            (global.is_static, global.is_noreturn)
        });
        let takes = |signature: &Rc<Signature>| {
            signature.parameters.len() == count
                || (signature.is_variadic && signature.parameters.len() < count)
        };
        let standard = library::function_type(name, self.model)
            .as_ref()
            .and_then(signature_of)
            .filter(takes);
        let includes = |header: &str| self.source.unit.includes_outside(header);
        let standard = standard.filter(|it| !library::is_replaced(name, it, includes));
        let standard = standard.filter(|_| {
            declared.is_none()
                || (!is_static && library::is_reserved(name) && self.definition(name).is_none())
        });
        self.usage.depends_on_model |= standard.is_some();
        let behaviour = match library::behaviour(name).filter(|_| standard.is_some()) {
            _ if is_noreturn => Behaviour::NoReturn,
            Some(Behaviour::Pure | Behaviour::ReadOnly) if self.request.options.watches(name) => {
                Behaviour::Borrows
            }
            known => known.unwrap_or(Behaviour::Other),
        };
        let is_outside = declared.is_none();
        let signature = declared
            .as_ref()
            .and_then(signature_of)
            .or(standard)
            .unwrap_or_else(|| unprototyped(&self.file_name(name)));
        Ok(Some(Callee {
            name: Some(name),
            address: self.global_address(name, is_static),
            signature,
            behaviour,
            is_outside,
            is_declared_in_block,
            lacks_brackets: false,
        }))
    }

    fn is_ignored(&self, callee: &Callee) -> bool {
        let options = self.request.options;
        self.request.ignoring
            && callee.behaviour != Behaviour::NoReturn
            && callee
                .name
                .is_some_and(|name| options.ignore.matches(name) && name != marker::UNREAD)
    }

    pub(super) fn apply(
        &mut self,
        callee: &Callee<'a>,
        values: Vec<Value>,
        site: SiteId,
    ) -> Lowered<Value> {
        let name = callee.name.unwrap_or("");
        let is_ignored = self.is_ignored(callee);
        if self.request.inline.contains(name)
            && !is_ignored
            && !callee.is_declared_in_block
            && self.folding.is_none()
            && let Some(result) = self.inline(name, &values, site)?
        {
            if callee.behaviour == Behaviour::NoReturn {
                self.hidden_event(EventKind::Abort, &[]);
            }
            return Ok(result);
        }
        self.note_use(name);
        if self.request.watching && callee.name.is_some() {
            let prototype = Prototype::of(name, &callee.signature, values.iter().map(|it| &it.ty));
            self.usage.prototypes.insert(name.to_owned(), prototype);
        }
        let mut ty = callee.signature.result.clone();
        if callee.sees_types() {
            let given = Vec::from_iter(values.iter().map(|it| self.deep_type_key(&it.ty)));
            ty = with_dependent_name(&ty, &given.join(","));
        }
        let args = self.passed(callee, values);
        if is_ignored {
            self.usage.ignored.insert(name.to_owned());
        }
        if let Some(is_variable) = &mut self.folding {
            *is_variable |= !callee.is_outside || !convention::may_be_macro(name);
        }
        let (memory, domain) = (self.terms().leaf(Op::Memory), ty.domain(self.model));
        let term = match callee.behaviour {
            Behaviour::ReadOnly
                if name == "strlen"
                    && !is_ignored
                    && let Some(length) = self.literal_length(args[1]) =>
            {
                length
            }
            _ if callee.behaviour == Behaviour::Pure || self.folding.is_some() => {
                if library::refuses_zero(name) && self.folding.is_none() {
                    self.risk_of_zero(args[1]);
                }
                self.terms().opaque(PURE_CALL, domain, &args)
            }
            _ if callee.behaviour == Behaviour::ReadOnly || is_ignored => {
                if !is_ignored {
                    self.risk_of_reading(callee, &args);
                }
                // An ignored macro is not expanded, though its value may be used.
                let body = is_ignored
                    .then(|| self.source.unit.macro_meaning(name))
                    .flatten();
                let key = body.map_or(PURE_CALL.into(), |it| format!("call {it:x}"));
                self.terms()
                    .opaque(&key, domain, &[&*args, &[memory]].concat())
            }
            _ => return Ok(self.call_event(callee, &args, ty, site)),
        };
        Ok(Value { term, ty })
    }

    /// Zero is as undefined here as it is for a divisor.
    fn risk_of_zero(&mut self, argument: Term) {
        if self.terms().range(argument).low < 1 {
            self.opaque_risk(DIVISION, &[argument]);
        }
    }

    fn risk_of_reading(&mut self, callee: &Callee, args: &[Term]) {
        let mut parameters = callee.signature.parameters.iter();
        if parameters.any(|ty| ty.pointee().is_some()) {
            // How far it reads depends on what it finds.
            let memory = self.terms().leaf(Op::Memory);
            return self.opaque_risk("call", &[args, &[memory]].concat());
        }
        // `isalpha` and its kin index a table that has room for any `char`.
        let index = self.terms().range(args[1]);
        if index.low < -128 || index.high > 255 {
            self.opaque_risk("character class", &args[1..2]);
        }
    }

    /// The callee and the arguments as it receives them.
    fn passed(&mut self, callee: &Callee, values: Vec<Value>) -> Args {
        let (mut args, mut classes) = (Args::from_slice(&[callee.address]), String::new());
        let sees_types = callee.sees_types();
        if callee.lacks_brackets {
            classes += "no brackets";
        }
        // That of a function with a name is an attribute, whose change counts by itself.
        if callee.name.is_none() {
            classes += &callee.signature.convention;
        }
        // Where a prototype changes and its function does not, the callee reads other bits.
        let may_be_misdeclared = !self.request.watching
            && callee
                .name
                .is_none_or(|it| !self.request.touched.contains(it));
        // Room for a struct may be passed ahead of the arguments, and a float has its own register.
        let result = &callee.signature.result;
        if may_be_misdeclared && matches!(result.kind, Kind::Record(_) | Kind::Float(_)) {
            classes += &self.type_key(result);
        }
        // The audit holds only the declarations of file scope against an edited definition.
        if !may_be_misdeclared && callee.is_declared_in_block {
            classes += &self.deep_type_key(&Kind::Function(callee.signature.clone()).into());
        }
        for (index, value) in values.into_iter().enumerate() {
            let value = match callee
                .signature
                .parameters
                .get(index)
                .filter(|ty| **ty != Type::opaque(library::UNKNOWN_PARAMETER))
            {
                Some(ty) => {
                    if may_be_misdeclared && is_unlike_int(ty) {
                        classes += &format!(" {index}:{}", self.type_key(ty).replace('u', "i"));
                    }
                    self.convert(value, ty)
                }
                None if sees_types => {
                    classes += &format!(" {}", self.deep_type_key(&value.ty));
                    value
                }
                // With no parameter to convert it, an argument's width reaches the callee.
                None => {
                    classes += &match value.ty.promoted().kind {
                        Kind::Int(ty) => format!(" {}", ty.bits),
                        _ => format!(" {}", self.type_key(&value.ty)),
                    };
                    value
                }
            };
            args.push(value.term);
        }
        if !classes.is_empty() {
            args.push(self.terms().opaque(&classes, IntType::ANY, &[]));
        }
        args
    }

    fn call_event(&mut self, callee: &Callee<'a>, args: &[Term], ty: Type, site: SiteId) -> Value {
        let name = callee.name.map(|name| self.terms().name(name));
        if callee.behaviour == Behaviour::Borrows {
            self.code.borrowers.extend(name);
        }
        self.code.pins_variables |= (callee.name)
            .is_some_and(|it| convention::returns_twice(it) || convention::uses_float_state(it));
        if let Some(name) = callee
            .name
            .filter(|&name| convention::depends_on_frame(name))
        {
            self.frame().keeps_own_frame = Some(name);
        }
        let (local, result) = self.temporary(ty);
        self.event(EventKind::Call(name), args, Some(local), site);
        if callee.behaviour == Behaviour::NoReturn {
            self.hidden_event(EventKind::Abort, &[]);
        }
        result
    }
}
