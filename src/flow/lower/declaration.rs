//! Declarations inside a function.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::config::named_call;
use super::expression::Operand;
use super::initializer::Given;
use super::scope::Meaning;
use super::specifier::Specifiers;
use super::{Location, Lowered, Lowerer, Value};
use crate::c::{Constant, Namespace, marker, nested};
use crate::flow::code::{Constancy, Instruction, Object};
use crate::flow::convention;
use crate::flow::graph::SiteId;
use crate::flow::types::{Kind, Type};
use crate::logic::Bdd;
use crate::value::{Op, Root};

/// Attributes that change nothing about a variable.
pub(super) const IDLE_ATTRIBUTES: [&str; 6] = [
    "unused",
    "maybe_unused",
    "used",
    "cleanup",
    "deprecated",
    "nonstring",
];

impl<'a> Lowerer<'a, '_> {
    pub(super) fn declaration(&mut self, declaration: &'a Node<Declaration>) -> Lowered<()> {
        let specifiers = Specifiers::of_declaration(&declaration.node.specifiers);
        let is_inferred = specifiers.types.iter().any(|ty| matches!(&ty.node, TypeSpecifier::TypedefName(name) if name.node.name == marker::AUTO));
        let base = self.base_type(&specifiers, "")?;
        for each in &declaration.node.declarators {
            let declarator = &each.node.declarator.node;
            let Some(DeclaratorKind::Identifier(name)) =
                nested(declarator).last().map(|inner| &inner.kind.node)
            else {
                continue;
            };
            let initializer = each
                .node
                .initializer
                .as_ref()
                .map(|initializer| &initializer.node);
            let ty = match initializer {
                Some(Initializer::Expression(value)) if is_inferred => {
                    self.type_of(value)?.decayed().qualified_like(&base)
                }
                _ => self.declared_type(base.clone(), &specifiers, Some(declarator))?,
            };
            if convention::may_declare_argument(&name.node.name) {
                let (key, site) = (self.full_type_key(&ty), self.site(declaration.span));
                self.effect(
                    &format!("{key} {}", name.node.name),
                    &[],
                    Type::void(),
                    site,
                );
            }
            if specifiers.has(StorageClassSpecifier::Typedef) {
                self.note_type_attributes(&specifiers, Some(declarator), declaration.span);
                self.bind(Namespace::Ordinary, &name.node.name, Meaning::Type(ty));
            } else if specifiers.has(StorageClassSpecifier::Extern)
                || matches!(ty.kind, Kind::Function(_))
            {
                let is_renamed = declarator
                    .extensions
                    .iter()
                    .any(|it| matches!(it.node, Extension::AsmLabel(_)));
                let is_marked = specifiers.attributes(Some(declarator)).iter().any(|it| {
                    matches!(
                        it.0,
                        "weak" | "weakref" | "alias" | "constructor" | "destructor"
                    )
                });
                if is_renamed || is_marked {
                    return self.fail(
                        each.span,
                        "a declaration in a block changes a name's linkage",
                    );
                }
                let attributes = specifiers.attributes(Some(declarator)).into_iter();
                let mut promises = attributes.map(|it| it.0).filter(|it| {
                    convention::may_be_promise(it)
                        || convention::is_calling_convention(it)
                        || *it == "noreturn"
                });
                if specifiers.is_noreturn || promises.next().is_some() {
                    let (text, site) = (
                        self.source.syntax.expanded(declaration.span),
                        self.site(declaration.span),
                    );
                    self.effect(&text, &[], Type::void(), site);
                }
                self.bind(Namespace::Ordinary, &name.node.name, Meaning::Extern(ty));
            } else {
                let ty = initializer.map_or(Ok(ty.clone()), |initializer| {
                    self.completed(ty, initializer)
                })?;
                let whole = if declaration.node.declarators.len() == 1 {
                    declaration.span
                } else {
                    each.span
                };
                self.local_variable(name, ty, &specifiers, each, whole)?;
            }
        }
        Ok(())
    }

    fn local_variable(
        &mut self,
        name: &'a Node<Identifier>,
        ty: Type,
        specifiers: &Specifiers<'a>,
        each: &'a Node<InitDeclarator>,
        whole: Span,
    ) -> Lowered<()> {
        let (declarator, initializer) = (
            &each.node.declarator.node,
            each.node
                .initializer
                .as_ref()
                .map(|initializer| Given::from(&initializer.node)),
        );
        let (attributes, declared_at) = (specifiers.attributes(Some(declarator)), self.site(whole));
        let is_static = specifiers.has(StorageClassSpecifier::Static)
            || attributes.iter().any(|it| it.0.ends_with("STATIC"));
        let is_plain = attributes
            .iter()
            .all(|(name, _)| IDLE_ATTRIBUTES.contains(name));
        if let (true, Some(given)) = (
            is_static && is_plain && ty.is_const && ty.is_integer() && !ty.is_volatile,
            initializer,
        ) {
            let term = self.folded(|this| this.initial_value(&ty, given))?.0;
            self.bind(
                Namespace::Ordinary,
                &name.node.name,
                Meaning::Constant(Value {
                    term,
                    ty: ty.unqualified(),
                }),
            );
            return Ok(());
        }
        let becomes_static =
            !is_static && is_plain && self.becomes_static(&name.node.name, &ty, initializer)?;
        let is_static = is_static || becomes_static;
        self.here = declared_at;
        let is_constant_text = matches!(&ty.kind, Kind::Array(element, _) if element.is_const && element.kind == Kind::Int(self.char_type()));
        let twin = self.twin(&name.node.name, &ty).filter(|_| !is_static);
        let (object, location) = match twin {
            Some(object) => (
                object,
                Location {
                    address: self.code.objects[object].address,
                    ty,
                },
            ),
            None => self.declare(Some(&name.node.name), ty, declared_at),
        };
        let registers = nested(declarator)
            .flat_map(|inner| &inner.extensions)
            .filter(|each| matches!(each.node, Extension::AsmLabel(_)));
        let registers = Vec::from_iter(registers.map(|each| self.text_key(each.span)));
        let mut marks = registers.clone();
        marks.extend(
            attributes
                .iter()
                .filter(|(name, _)| !IDLE_ATTRIBUTES.contains(name))
                .map(|(_, attribute)| self.attribute_key(attribute)),
        );
        marks.extend(
            specifiers
                .has(StorageClassSpecifier::ThreadLocal)
                .then(|| "thread".to_owned()),
        );
        marks.extend(self.aligning_typedefs(specifiers));
        // Configurations may mark one variable in different ways.
        let Object { layout, access, .. } = self.code.objects[object];
        if twin.is_some() && (!marks.is_empty() || layout != access.ty) {
            marks.push(format!("{:?}", self.configuration));
        }
        // `strchr` or the like can hand back a pointer through which it is written.
        let is_in_danger = || {
            let words = Vec::from_iter(self.source.syntax.all_words());
            let is_table =
                matches!(&location.ty.kind, Kind::Array(it, _) if it.pointee().is_none());
            let name = &name.node.name;
            let constant = Constant { name, is_table };
            is_constant_text || constant.may_be_written_by(&words, self.source.unit)
        };
        marks.extend(
            (is_static && location.ty.is_const && is_in_danger()).then(|| "const".to_owned()),
        );
        // One in a `section` takes effect by being there, once for each place that spells it.
        if is_static && !is_plain {
            marks.push(format!("{:?}", self.configuration));
            self.frame().keeps_own_frame = Some("a static variable");
        }
        // Code may use `int UNUSED(n) = 1` as `n`, which reads as a name from outside.
        let is_made = convention::is_made(&name.node.name);
        marks.extend(is_made.then(|| name.node.name.clone()));
        if !marks.is_empty() {
            let layout = format!(
                "{} {marks:?}",
                self.shared.terms.text(self.code.objects[object].layout)
            );
            self.code.objects[object].layout = self.terms().name(&layout);
            self.code.objects[object].is_pinned |= is_made || !registers.is_empty();
        }
        if is_static {
            self.code.objects[object].constancy = match (becomes_static, location.ty.is_const) {
                (true, _) => Constancy::Presumed,
                (false, true) => Constancy::Declared,
                (false, false) => Constancy::None,
            };
            return self.static_variable(object, &location.ty, initializer);
        }
        self.emit(Instruction::Declare(self.code.objects[object].local));
        if let Some(given) = initializer {
            let span = Span::span(name.span.start, each.span.end);
            self.for_each_meaning(|this| this.initialise(object, &location, given, span))?;
        }
        self.note_cleanups(name, &location, specifiers, &attributes)
    }

    fn static_variable(
        &mut self,
        object: usize,
        ty: &Type,
        initializer: Option<Given<'a>>,
    ) -> Lowered<()> {
        if !ty.is_const {
            self.frame().keeps_own_frame = Some("a static variable");
        }
        self.code.objects[object].is_pinned = true;
        let value = match initializer {
            Some(given) => self.folded(|this| this.initial_value(ty, given))?.0,
            None => self.zero(ty),
        };
        self.code.objects[object].first_value = Some(value);
        Ok(())
    }

    fn initialise(
        &mut self,
        object: usize,
        location: &Location,
        given: Given<'a>,
        span: Span,
    ) -> Lowered<()> {
        if let Given::Expression(value) = given {
            self.show_as(value, span);
        }
        let (value, site) = (self.initial_value(&location.ty, given)?, self.site(span));
        let before = self.code.objects[object].assigned_in;
        self.write(location, value, site);
        if !matches!(given, Given::Expression(value) if !may_fill(&value.node)) {
            self.code.objects[object].assigned_in = before;
        }
        Ok(())
    }

    /// Makes a variable in the current block.
    pub(super) fn declare(
        &mut self,
        name: Option<&'a str>,
        ty: Type,
        site: SiteId,
    ) -> (usize, Location) {
        let (access, pointer) = (self.access(&ty), self.pointer_domain());
        let local = self.variable(name, access.domain);
        let address = self
            .terms()
            .leaf(Op::Address(Root::Object(local.0), pointer));
        let (index, start) = (self.code.objects.len(), self.position());
        let object = Object {
            local,
            name: self.terms().name(name.unwrap_or("")),
            address,
            access,
            elements: self.elements(&ty),
            layout: access.ty,
            site,
            scope: start..start,
            block_start: start,
            is_pinned: ty.is_volatile,
            assigned_in: Bdd::FALSE,
            named_in: Bdd::FALSE,
            is_assigned: false,
            is_parameter: false,
            first_value: None,
            constancy: Constancy::None,
        };
        self.code.objects.push(object);
        self.scopes.own(index);
        let location = Location { address, ty };
        if let Some(name) = name {
            self.bind(
                Namespace::Ordinary,
                name,
                Meaning::Variable(index, location.clone()),
            );
        }
        (index, location)
    }

    pub(super) fn compound_literal(
        &mut self,
        literal: &'a Node<CompoundLiteral>,
    ) -> Lowered<Operand> {
        let (ty, items) = (
            self.type_name(&literal.node.type_name.node)?,
            &*literal.node.initializer_list,
        );
        let ty = self.completed_by_list(ty, items)?;
        if self.folding.is_some() {
            let (value, domain) = (
                self.initial_value(&ty, Given::List(items))?,
                self.pointer_domain(),
            );
            let name = format!("literal {} {}", self.full_type_key(&ty), self.layout(&ty)?);
            return Ok(Operand::Place(Location {
                address: self.terms().opaque(&name, domain, &[value]),
                ty,
            }));
        }
        let (object, location) = self.declare(None, ty, self.here);
        self.emit(Instruction::Declare(self.code.objects[object].local));
        self.initialise(object, &location, Given::List(items), literal.span)?;
        Ok(Operand::Place(location))
    }
}

/// A string or a macro from outside may be filling an array, as a list does.
fn may_fill(value: &Expression) -> bool {
    match value {
        Expression::Identifier(name) => convention::may_be_list(&name.node.name),
        Expression::StringLiteral(_) => true,
        Expression::Conditional(it)
            if matches!(
                named_call(&it.node.condition.node),
                Some((marker::CONFIG, _))
            ) =>
        {
            may_fill(&it.node.then_expression.node) || may_fill(&it.node.else_expression.node)
        }
        _ => named_call(value).is_some_and(|(name, _)| convention::may_be_list(name)),
    }
}
